"""One weld of a nominal check, looked at closely: round its wall, and cycle by cycle."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from studies.analyses.check.result import Check
from studies.problem.sources.spectral import Spectral
from uq.fatigue.collective import Collective, spectral_collective
from uq.response.draws import draw, nominal_table
from uq.response.setting import YEAR
from uq.response.spectral.model import SpectralModel
from uq.structure.hotspots import HotSpot
from uq.structure.sections import Section


@dataclass(frozen=True)
class Weld:
    """The hot spot with this `number` among a check's."""

    check: Check
    number: int

    @property
    def spot(self) -> HotSpot:
        return self.check.problem.full.hotspots[self.number]

    @property
    def point(self) -> int:
        """The number of its worst point."""
        return int(self.check.problem.nominal[1][self.number])

    @property
    def is_joint(self) -> bool:
        """Whether it is a tubular joint's, whose stress comes from several members."""
        return self.spot.name in self.check.joints.index

    @cached_property
    def cut(self) -> int:
        """Of the hot spot's sections, the one that bears most on the worst point."""
        return int(np.abs(self.spot.weights[self.point]).sum(axis=1).argmax())

    @property
    def section(self) -> Section:
        return self.spot.sections[self.cut]

    @property
    def ring(self) -> list[int]:
        """Its points on that section."""
        acting = np.abs(self.spot.weights[:, self.cut]).sum(axis=1) > 0
        return np.flatnonzero(acting | self.is_joint).tolist()

    def model(self, points: list[int]) -> SpectralModel:
        return self.check.problem.full.only({self.number: points})


def weld_of(check: Check, name: str) -> Weld:
    return Weld(check, check.problem.full.names.index(name))


def damage_round(weld: Weld) -> tuple[np.ndarray, np.ndarray, str] | None:
    """Degrees round the whole wall, the damage there and its model; None for a single point."""
    degrees = np.degrees(weld.spot.angles[weld.ring])
    if len(degrees) < 4 or weld.check.problem.source.own_loads:
        return None
    damage = weld.model(weld.ring).at_points(nominal_table())[0][0, 0]
    if np.ptp(degrees) < 180:  # under bending alone, opposite points are alike
        degrees, damage = np.r_[degrees, degrees + 180], np.tile(damage, 2)
    order = np.argsort(degrees % 360)
    return (degrees[order] % 360, damage[order], Spectral.name) if damage.max() > 0 else None


def spectral_cycles(weld: Weld) -> tuple[pd.DataFrame, Collective]:
    """The ranges at its worst point over the life, and the load cases that they come from.

    Those are the check's `states`, with the stress's `deviation` [MPa] and `crossings` [Hz].
    """
    model = weld.model([weld.point])
    setting, states = model.setting, weld.check.states
    (damage,), (moments,) = model.by_case(draw(setting, nominal_table()))
    seconds = states["probability"].to_numpy() * setting.life * YEAR
    crossings = np.sqrt(moments[2] / np.maximum(moments[0], 1e-300))
    cases = states.assign(damage=damage, deviation=np.sqrt(moments[0]), crossings=crossings)
    return cases, spectral_collective(moments, seconds, setting.method)
