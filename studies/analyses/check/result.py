"""The result of `check`."""

from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from studies.analyses.modes.result import ModalResult
from studies.problem.problem import Problem
from studies.schema.study import Study
from uq.propagation.reliability.curves import governing
from uq.response.convergence import Convergence
from uq.structure.frame import Frame


@dataclass(frozen=True, eq=False)
class Check(ModalResult):
    """A study with every random input at its nominal value.

    `hotspots`, by name: `x`, `y`, `z`, `angle` (degrees round the weld, of the worst point),
    `curve`, `del` (1 Hz moment range of slope 4, N m), `stress_del` (the same as a stress, MPa),
    `damage` over the life, which is `driving_damage` plus `service_damage`, and `life` (years to a
    damage of one).
    `modes`, by number: `frequency` (Hz), `kind`, `soil_share` and the damping ratios `structure`,
    `water`, `soil`, `radiation`, `air` (an operating rotor, on average), any `dampers`, and
    `total`. Rotor and dampers are listed for the first two modes only.
    `shapes`: the first modes' sway along the pile and tower, by level `z`.
    `states`: one row a load case, with the governing hot spot's service `damage` in it.
    `profile`: `del` and `damage` of a plain weld at each level `z`.
    Those two are by the spectral model, whichever `model` gave the hot spots' numbers.
    `winds`: at each of the site's operating `wind`s, the steady `thrust` (N), `rpm`, `pitch`
    (degrees) and `power` (W); the first fore-aft mode's `frequency`, `damping`, the `aero_damping`
    in that, and its `idling_damping`; and the `side_frequency` and `side_damping`.
    `operation`: the same from cut-in to cut-out.
    `campbell`: at each steady `wind` and its `rpm`, the `frequency` and `damping` of every mode
    of structure and rotor together, and the `part` whose mode it mostly is.
    `joints`, by hot spot: a tubular joint's `kind`, ratios and SCFs; empty for a monopile.
    `convergence`: the basis against the unreduced model, for a frame or a chosen [reduction].
    """

    command = "check"

    study: Study
    model: str
    hotspots: pd.DataFrame
    states: pd.DataFrame
    profile: pd.DataFrame
    winds: pd.DataFrame
    operation: pd.DataFrame
    campbell: pd.DataFrame
    frame: Frame
    joints: pd.DataFrame
    convergence: Convergence | None = None
    source_tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    problem: Problem = field(kw_only=True, repr=False)

    @property
    def governing(self) -> str:
        """The hot spot with the most damage."""
        return str(self.hotspots.index[governing(self.hotspots["damage"])])

    def figures(self) -> dict[str, Any]:
        return {
            "title": self.study.title,
            "model": self.model,
            "frequencies": self.frequencies,
            "mass": self.mass,
            "governing": self.governing,
            "hotspots": self.hotspots.to_dict(orient="index"),
        } | ({"reduction_error": self.convergence.error} if self.convergence else {})

    def tables(self) -> dict[str, pd.DataFrame]:
        names = (
            "hotspots",
            "modes",
            "states",
            "profile",
            "winds",
            "operation",
            "campbell",
            "joints",
        )
        own = {name: getattr(self, name) for name in names if len(getattr(self, name))}
        return own | self.source_tables
