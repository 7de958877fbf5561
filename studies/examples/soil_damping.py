"""The 10 MW monopile of Linde and Sæland (2022), assessed with and without soil damping."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from distributions.messages import merged, note
from studies.analyses.assess.plots import CASE_COLOURS, probabilities
from studies.analyses.assess.result import Assessment
from studies.analyses.assess.run import assess
from studies.analyses.check.page import damping_table
from studies.report.figures import LEVEL, Axes
from studies.report.page import Block, Column, Fact, Figure, Page, Section, Table, Verdict, number
from studies.report.result import Result
from studies.schema.study import Study
from uq.propagation.runner import Progress

WITHOUT, WITH = "without soil damping", "with soil damping"
_NOTES = (
    "The hot spots are the thesis's two sections. The profile shows that the thin top of the tower "
    "fares worse under the rotor's moments; a design would watch it too.",
    "The thesis found that soil damping lengthens the life by 77 % at the mudline and 16 % at the "
    "transition piece. Compare the trend only: its lives come from an aero-elastic code and an S-N "
    "curve anchored on yield, and its fore-aft soil damping from energy losses about a static "
    "offset, which overstates it.",
)


@dataclass(frozen=True, repr=False)
class SoilDamping(Result):
    """The same study and samples, assessed without and with its soil's damping."""

    command = "example"

    study: Study
    seed: int
    cases: Mapping[str, Assessment]

    @property
    def comparison(self) -> pd.DataFrame:
        """The nominal `life` [years] and the POF with its interval, by case and hot spot."""
        columns = ["life", "pof", "low", "high"]
        parts = {name: case.hotspots[columns] for name, case in self.cases.items()}
        return pd.concat(parts, names=["case", "hotspot"])

    def figures(self) -> dict[str, Any]:
        return {
            "cases": {
                name: {"pof": case.pof, "hotspots": self.comparison.loc[name].to_dict("index")}
                for name, case in self.cases.items()
            }
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        curves = pd.concat({name: case.curve for name, case in self.cases.items()}, names=["case"])
        modes = self.cases[WITH].check.modes
        return {"cases": self.comparison, "curves": curves.droplevel(1), "modes": modes}


def with_and_without(study: Study, progress: Progress | None = None) -> SoilDamping:
    """Assess the study twice, on the same samples."""
    studies = {
        WITHOUT: study.with_values({"soil.damping": 0.0, "soil.cyclic_strain": None}),
        WITH: study,
    }
    cases = {name: assess(each, progress=progress) for name, each in studies.items()}
    messages = merged((note("soil", text) for text in _NOTES), cases[WITH].messages)
    return SoilDamping(study, study.analysis.seed, cases, messages=messages, layout=_page)


def _page(result: SoilDamping) -> Page:
    bare, damped = result.cases[WITHOUT], result.cases[WITH]
    short, long = (case.hotspots.loc[bare.governing, "life"] for case in (bare, damped))
    verdict = Verdict(
        f"Soil damping takes the life at the {bare.governing} from {number(short)} to "
        f"{number(long)} years, and the POF from {number(bare.pof)} to {number(damped.pof)}.",
        f"The POF is over {result.study.life:g} years, and the life is on the design S-N curve.",
    )
    first = damped.check.modes.iloc[0]
    facts = [
        Fact("First frequency", f"{first['frequency']:.3f} Hz", "the thesis has 0.252"),
        Fact("Its energy in the soil", f"{100 * first['soil_share']:.1f} %", "the thesis has 22.6"),
        Fact("Its soil damping", f"{100 * first['soil']:.2f} %", "of critical"),
    ]
    lives = {
        "case": Column("Case"),
        "hotspot": Column("Hot spot"),
        "life": Column("Life [years]"),
        "pof": Column("POF"),
        "low": Column("95 % low"),
        "high": Column("95 % high"),
    }
    overview: list[Block] = [
        Table(result.comparison, lives, "Life on the design S-N curve, and POF.", terminal=True),
        Figure(
            partial(probabilities, result.cases, False),
            "POF over the years, with its 95 % interval.",
        ),
        Figure(
            partial(_draw_profile, result), "Nominal damage of a plain weld along the structure."
        ),
    ]
    sections = [
        Section("Life and POF", overview),
        Section("Damping", [damping_table(damped.check)]),
    ]
    return Page(result.study.title, "Worked example", verdict, facts, sections)


def _draw_profile(result: SoilDamping, axes: Axes) -> None:
    for (name, case), colour in zip(result.cases.items(), CASE_COLOURS, strict=True):
        profile = case.check.profile
        axes.plot(profile["damage"], profile["z"], color=colour, label=name)
    axes.set(xlabel="Damage over the life [-]", ylabel=LEVEL)
    axes.legend()
