"""The four cases of Bolado Fernández (2018), with the thesis's figures.

The thesis prints neither its sea states nor its measured frequencies, so its damage cannot be
recomputed. Here the S-N curve is shifted to give that damage; everything that follows from it is
then computed.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from distributions.messages import note
from studies.analyses.assess import plots as assess_plots
from studies.analyses.assess.result import Assessment
from studies.analyses.assess.run import assess
from studies.analyses.check.run import check
from studies.report.figures import BLUE, Axes, band, dots, reference_line
from studies.report.page import Column, Fact, Figure, Page, Section, Table, Verdict, number
from studies.report.result import Result
from studies.schema.study import Study
from uq.propagation.runner import Progress

PUBLISHED_DAMAGE = 0.1581
SAMPLES = 4096

# Each case's random input beside the resistance, its published POF, and whether the thesis
# prints enough to repeat it. For sea states it gives only a range: -3 % to +4 % of the first POF.
CASES = {
    "deterministic": (None, 4.7070e-5, True),
    "frequency": ("frequency_ratio", 2.4575e-5, False),
    "damping": ("damping", 2.1919e-4, True),
    "sea states": ("sea_state", math.nan, False),
}
_NOTES = (
    f"The damage of {PUBLISHED_DAMAGE} is the thesis's own, and is not recomputed: its sea-state "
    "table is not printed. The S-N curve is shifted until the nominal damage equals it.",
    "The frequency case uses a made-up histogram, as the measured one is not printed. It also "
    "scales the stiffness with the frequency, where the thesis holds the stiffness fixed. The "
    "thesis's damage falls as the frequency rises; on the substitute seas it does not.",
    "The sea-state case draws lives of three-hour states from five K13 cases. The thesis found "
    "POFs from 3 % below to 4 % above the deterministic one over 30 lives of its own table.",
    "The thesis's damping case has 1,000 samples, which leave an error of about 25 %.",
    "The resistance is lognormal with a median of 1, as in the thesis's script; its text says a "
    "mean of 1, which would raise the deterministic POF 2.6-fold.",
    "The closed form is that of Seidel (2014). The thesis's script departs from it in four places, "
    "which change the size of the damage but not how it varies with damping.",
)


@dataclass(frozen=True, repr=False)
class FourCases(Result):
    """An assessment for each case, and the damage before it was shifted to the published one."""

    command = "example"

    study: Study
    seed: int
    cases: Mapping[str, Assessment]
    own_damage: float

    @property
    def comparison(self) -> pd.DataFrame:
        """One row a case: our POF and its interval, the thesis's, and whether they compare."""
        rows = {
            name: (case.pof, *case.pof_interval, *CASES[name][1:])
            for name, case in self.cases.items()
        }
        columns = ["pof", "low", "high", "published", "comparable"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("case")

    def figures(self) -> dict[str, Any]:
        return {"cases": self.comparison.to_dict("index")}

    def tables(self) -> dict[str, pd.DataFrame]:
        lives = {name: case.samples for name, case in self.cases.items() if CASES[name][0]}
        return {"cases": self.comparison, "samples": pd.concat(lives, names=["case"]).droplevel(1)}


def four_cases(study: Study, progress: Progress | None = None) -> FourCases:
    """Assess the four cases, each with the nominal damage that the thesis published."""
    damage = float(check(study).hotspots["damage"].iloc[0])
    random = study.to_dict()["random"]
    shared = {
        "resistance": random["resistance"],
        "sn_offset": math.log10(damage / PUBLISHED_DAMAGE),
    }
    cases = {}
    for case, (name, *_) in CASES.items():
        own = {} if name is None else {name: random[name]}
        varied = study.with_values({"random": shared | own})
        cases[case] = assess(varied, samples=SAMPLES, progress=progress)
    notes = tuple(note("model", text) for text in _NOTES)
    return FourCases(study, study.analysis.seed, cases, damage, messages=notes, layout=_page)


def _page(result: FourCases) -> Page:
    table = result.comparison
    gaps = 100 * (table["pof"] / table["published"] - 1)
    verdict = Verdict(
        "Two of the four cases can be repeated from what the thesis prints. From its damage, "
        f"our POF differs by {gaps['deterministic']:+.1f} % in the deterministic case and by "
        f"{gaps['damping']:+.1f} % with random damping.",
        "The other two run on substitute data, and show the method only.",
    )
    first = 2 * math.pi * result.cases["deterministic"].check.frequencies[0]
    facts = [
        Fact("Damage", number(PUBLISHED_DAMAGE, ".4f"), "taken from the thesis"),
        Fact("Damage before the shift", number(result.own_damage), "on the substitute seas"),
        Fact("First frequency", f"{first:.3f} rad/s", "the thesis's assumed mode: 1.227"),
    ]
    columns = {
        "case": Column("Case"),
        "pof": Column("POF"),
        "low": Column("95 % low"),
        "high": Column("95 % high"),
        "published": Column("Thesis"),
        "comparable": Column("Same data"),
    }
    overview: list[Table | Figure] = [
        Table(table, columns, "The POF over 25 years in each case.", terminal=True),
        Figure(partial(_pof_against_damage, result.cases["deterministic"]), "POF against damage."),
    ]
    sections = [Section("The four cases", overview)] + [
        Section(f"Random {name}", _case_figures(result, name))
        for name in CASES
        if name != "deterministic"
    ]
    return Page(result.study.title, "Worked example", verdict, facts, sections)


def _case_figures(result: FourCases, case: str) -> list[Figure]:
    lives, name = result.cases[case], str(CASES[case][0])
    base = result.cases["deterministic"].pof
    plots = []
    if name != "sea_state":
        nominal = result.study.structure.damping if name == "damping" else 1.0
        against = f"Damage against {case}, each over its design value."
        plots += [
            (partial(assess_plots.density, {case: lives}, name), "The density of the input."),
            (partial(_relative_damage, lives, name, nominal), against),
        ]
    pof = "The POF over the deterministic one, as simulations are added, with its 95 % interval."
    plots += [
        (partial(_damage_density, lives), "The density of relative damage."),
        (partial(_relative_pof, lives, base), pof),
    ]
    return [Figure(draw, caption, height=2.7) for draw, caption in plots]


def _pof_against_damage(case: Assessment, axes: Axes) -> None:
    damage = np.geomspace(0.08, 5, 200)
    axes.loglog(damage, case.inputs.marginals["resistance"].cdf(damage))
    reference_line(axes, "the thesis's damage", x=PUBLISHED_DAMAGE)
    axes.set(xlabel=assess_plots.DAMAGE, ylabel="POF [-]")


def _relative_damage(case: Assessment, name: str, nominal: float, axes: Axes) -> None:
    dots(axes, case.samples[name] / nominal, case.samples["damage"] / PUBLISHED_DAMAGE)
    axes.set(xlabel=f"Relative {name.removesuffix('_ratio')} [-]", ylabel="Relative damage [-]")


def _damage_density(case: Assessment, axes: Axes) -> None:
    import seaborn

    relative = case.samples["damage"] / PUBLISHED_DAMAGE
    seaborn.histplot(x=relative, bins=40, stat="density", element="step", color=BLUE, ax=axes)
    axes.set(xlabel="Relative damage [-]", ylabel="Probability density [-]")


def _relative_pof(case: Assessment, base: float, axes: Axes) -> None:
    steps = case.convergence.set_index("samples") / base
    band(axes, steps.index, steps["pof"], steps["low"], steps["high"], marker="o", markersize=3)
    axes.set(xscale="log", xlabel="Simulations [-]", ylabel="Relative POF [-]")
