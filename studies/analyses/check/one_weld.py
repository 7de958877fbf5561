"""One weld of a nominal check, looked at closely: round its wall, and cycle by cycle."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from studies.analyses.check.result import Check
from uq.fatigue.collective import Collective, Counted, spectral_collective
from uq.response.ageing import Twins
from uq.response.draws import draw, nominal_table
from uq.response.setting import YEAR
from uq.response.spectral.model import SpectralModel
from uq.structure.hotspots import HotSpot
from uq.structure.sections import Section


@dataclass(frozen=True, eq=False)
class Phase:
    """A weld as built, or once it corrodes, for a `share` of its life.

    `damage` (points,) is that of a whole life so. It is by the outside loads if there are any, and
    else by the spectral `model`.
    """

    check: Check
    model: SpectralModel
    share: float
    damage: np.ndarray

    @property
    def spot(self) -> HotSpot:
        return self.model.hotspots[0]

    @property
    def point(self) -> int:
        """The number of its worst point."""
        return int(np.argmax(self.damage >= (1 - 1e-9) * self.damage.max()))

    @property
    def is_joint(self) -> bool:
        """Whether it is a tubular joint's, whose stress comes from several members."""
        return self.spot.name in self.check.joints.index

    @property
    def cut(self) -> int:
        """Of the hot spot's sections, the one that bears most on the worst point."""
        return int(np.abs(self.spot.weights[self.point]).sum(axis=1).argmax())

    @property
    def section(self) -> Section:
        return self.spot.sections[self.cut]

    def cycles(self) -> tuple[Collective, pd.DataFrame]:
        """The ranges at the worst point over a whole life, and any load cases behind them.

        Those are the check's `states`, with the stress's `deviation` [MPa] and `crossings` [Hz].
        """
        if (outside := self.check.problem.outside) is not None:
            places = outside.collectives.places([self.spot], self.check.frame)
            moments, counts = outside.collectives.at(places, self.point)
            return Counted(places.stress[self.point] * moments, counts), pd.DataFrame()
        model = self.model.only({0: [self.point]})
        setting, states = model.setting, self.check.states
        (damage,), (moments,) = model.by_case(draw(setting, nominal_table()))
        seconds = states["probability"].to_numpy() * setting.life * YEAR
        crossings = np.sqrt(moments[2] / np.maximum(moments[0], 1e-300))
        cases = states.assign(damage=damage, deviation=np.sqrt(moments[0]), crossings=crossings)
        return spectral_collective(moments, seconds, setting.method), cases


def phases_of(check: Check, name: str) -> list[Phase]:
    """As built, and then any corroded; none if the source sums its cycles as it counts them."""
    full, outside = check.problem.full, check.problem.outside
    if check.problem.source.own_loads and outside is None:
        return []
    number = full.names.index(name)
    points = list(range(len(full.hotspots[number].angles)))
    twins = Twins([full.hotspots[number]], check.study.life)
    both, phases = twins.spectral(full.only({number: points})), []
    for place, share in enumerate(twins.shares):
        model = both.only({place: points})
        if outside is None:
            damage = model.at_points(nominal_table())[0][0, 0]
        else:
            damage = outside.at_points(model.hotspots, check.frame)[0][0]
        phases.append(Phase(check, model, float(share), damage))
    return phases


def damage_round(phases: list[Phase]) -> tuple[np.ndarray, np.ndarray] | None:
    """Degrees round the whole wall and the service damage there, unless it is alike all round."""
    first = phases[0]
    spot, damage = first.spot, np.sum([each.share * each.damage for each in phases], axis=0)
    kept = (np.abs(spot.weights[:, first.cut]).sum(axis=1) > 0) | first.is_joint
    if (outside := first.check.problem.outside) is not None:
        apart = np.sin(np.subtract.outer(spot.angles, outside.collectives.angles))
        kept &= np.abs(apart).min(axis=1) < 1e-6  # the others were not counted
    degrees, damage = np.degrees(spot.angles[kept]), damage[kept]
    if len(degrees) < 4 or not np.ptp(damage) > 1e-6 * damage.max():
        return None
    if np.ptp(degrees) < 180:  # under bending alone, opposite points are alike
        degrees, damage = np.r_[degrees, degrees + 180], np.tile(damage, 2)
    order = np.argsort(degrees % 360)
    return degrees[order] % 360, damage[order]
