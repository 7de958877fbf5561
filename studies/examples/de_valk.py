"""Damage in the OC4 jacket across reduction bases and recovery methods, after de Valk (2013)."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from distributions.messages import note
from studies.problem.problem import build_problem
from studies.report.figures import Axes, reference_line
from studies.report.page import Column, Figure, Page, Section, Table, Text, Verdict
from studies.report.result import Result
from studies.schema.study import Study
from uq.propagation.runner import Progress
from uq.response.convergence import governing_points, wave_shapes
from uq.response.draws import draw, nominal_table
from uq.response.external.recovery_study import (
    METHODS,
    damage_errors,
    harmonic_loads,
    recovered_stress,
)
from uq.structure.substructuring.reduction import substructure_basis, with_tower

DEFAULT = "modal"
_HOTSPOTS, _ACCURATE = 12, 0.01
_LEGEND = (
    "The unreduced model is solved directly at every frequency. CB10 is a Craig-Bampton jacket "
    "with ten modes, and 10 MTA adds ten shapes for the wave load. The modal basis has the whole "
    "structure's lowest modes; corrected, it is the default. DFC and QsFC drive the detailed "
    "jacket by the interface's forces, dynamically and quasi-statically; DDC and QsDC by its "
    "displacements."
)
_NOTES = (
    "De Valk found QsFC 25 to 30 % low on every basis, QsDC 1 to 2 % off, plain Guyan expansion "
    "over 2 % off, and CB20 and CB10 + 10 MTA within 1 %. Compare the trend only: the thesis does "
    "not give its loads, and counted bending stress in three members, not hot-spot stress.",
    "The structure has a loss factor of twice its damping ratio, no gravity softening and no wind "
    "drag, so that it splits exactly at the tower's base.",
)


@dataclass(frozen=True, repr=False)
class Comparison(Result):
    """`errors`, by load case, basis, method and hot spot, is the relative `error` in damage."""

    command = "example"

    study: Study
    errors: pd.DataFrame

    def worst(self, case: str) -> pd.DataFrame:
        """Bases by methods: the error at the hot spot where it is largest."""
        own = self.errors["error"][self.errors.index.isin([case], "case")]
        own = own.groupby(["basis", "method"], sort=False)
        table = own.agg(lambda errors: max(errors, key=abs)).unstack(sort=False)
        return table[list(METHODS)]

    @property
    def cases(self) -> list[str]:
        """The load cases."""
        return list(self.errors.index.unique("case"))

    @property
    def default_error(self) -> float:
        """The largest error of the default basis with its static correction."""
        return max(abs(float(self.worst(case).loc[DEFAULT, "corrected"])) for case in self.cases)

    def figures(self) -> dict[str, Any]:
        errors = {case: self.worst(case).to_dict("index") for case in self.cases}
        return {"default_error": self.default_error, "errors": errors}

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"errors": self.errors}


def compare(study: Study, progress: Progress | None = None) -> Comparison:
    """The comparison for a clamped jacket, in its most damaging load case and its highest sea."""
    study = study.with_values({"structure.gravity": False})
    model = build_problem(study).full
    setting, assembly = model.setting, model.setting.system.assembly
    parts = {
        "Guyan": substructure_basis(assembly, 0),
        "CB10": substructure_basis(assembly, 10),
        "CB20": substructure_basis(assembly, 20),
        "CB10 + 10 MTA": substructure_basis(assembly, 10, wave_shapes(setting, 10)),
    }
    bases = {name: with_tower(assembly, basis) for name, basis in parts.items()}
    bases[DEFAULT] = setting.system.shapes

    frame, cases, states = assembly.mesh.frame, setting.cases, setting.states
    damage = model.by_case(draw(setting, nominal_table()))[0]
    heights = np.repeat([spot.position[2] for spot in model.hotspots], np.diff(model.points.edges))
    damage[heights >= frame.joints[frame.interface, 2]] = 0.0
    chosen = dict.fromkeys([int(damage.max(axis=0).argmax()), int(states.hs[cases.state].argmax())])
    errors = {}
    for done, case in enumerate(chosen, start=1):
        watched = model.only(governing_points(model, damage[:, case], _HOTSPOTS)).setting
        loads = harmonic_loads(watched, case)
        table = damage_errors(watched, loads.frequency, recovered_stress(watched, loads, bases))
        wind, operating = cases.speed[case], cases.operating[case]
        name = f"{'operating' if operating else 'idling'} at {wind:g} m/s"
        errors[f"{name}, Hs {states.hs[cases.state[case]]:g} m"] = table.stack()
        if progress is not None:
            progress(done, len(chosen))
    names = ["case", "basis", "method", "hotspot"]
    table = pd.concat(errors).rename_axis(names).to_frame("error")
    notes = tuple(note("model", text) for text in _NOTES)
    return Comparison(study, table, messages=notes, layout=_page)


def _page(result: Comparison) -> Page:
    crude = result.worst(result.cases[0]).loc["unreduced", "QsFC"]
    verdict = Verdict(
        f"The default is within {result.default_error:.2%} of the unreduced model's damage at "
        "the governing hot spots.",
        f"Quasi-static recovery from the interface's forces is off by {crude:+.0%}, even when "
        "those forces are exact.",
        "good" if result.default_error < _ACCURATE else "bad",
    )
    columns = {"basis": Column("Basis")} | {
        method: Column(f"{method[0].upper()}{method[1:]} [%]", "+.2f", 100) for method in METHODS
    }
    sections = [Section("What is compared", [Text(_LEGEND)])]
    for case in result.cases:
        caption = f"The largest error in damage among the {_HOTSPOTS} worst hot spots: {case}."
        table = Table(result.worst(case), columns, caption, terminal=True)
        figure = Figure(partial(_draw, result, case), "The size of those errors.", wide=True)
        sections.append(Section(case[0].upper() + case[1:], [table, figure]))
    return Page(result.study.title, "Worked example", verdict, (), sections)


def _draw(result: Comparison, case: str, axes: Axes) -> None:
    import seaborn

    sizes = (100 * result.worst(case).abs()).stack().rename("size").reset_index()
    seaborn.barplot(sizes, x="method", y="size", hue="basis", errorbar=None, ax=axes)
    axes.set(yscale="log", ylim=(1e-3, None), xlabel="Method", ylabel="Error in damage [%]")
    reference_line(axes, "1 %", y=100 * _ACCURATE)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5))
