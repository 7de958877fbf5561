"""Mass, first frequency and nominal damage of a trial design, and their derivatives.

Mass and frequency have analytic derivatives. That of log damage is semi-analytic: the slope of
damage in stress times the analytic derivative of static stress, plus its slope in frequency times
that of the frequency. What this leaves out (the wave load, the mode shapes and the SCFs, which all
follow the sizes) changes slowly, and is measured now and then by finite differences.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.stages import counted
from studies.analyses.size.groups import Layout
from studies.analyses.size.welds import on_each_side, scf_slopes
from studies.problem.hotspots import build_hotspots
from studies.problem.rebuilding import rebuild
from studies.problem.setting import build_foundation
from studies.schema.hotspots import HotSpotTable
from studies.schema.study import Study
from uq.design.sizing.gradients import Sensitivity, member_sizes
from uq.loads.morison import heading_across
from uq.response.ageing import Twins
from uq.response.draws import nominal_table
from uq.response.model import StressPoints
from uq.response.setting import Setting
from uq.response.spectral.model import SpectralModel
from uq.response.wind_loads import DRAG_X
from uq.structure.frame import Array, Frame
from uq.structure.hotspots import HotSpot

NO_DAMAGE = 1e-12
"""Added to every damage, so that it has a logarithm."""

_STEP = 0.002  # of a finite difference, in a logarithm
_MOST_POINTS, _POINT_SHARE, _POINT_GAP = 3, 0.5, np.radians(40.0)

Followed = Mapping[str, Sequence[int]]
"""By the name of a hot spot, the points round it that are followed. One not named has all."""


@dataclass(frozen=True, eq=False)
class Slopes:
    """Derivatives of logarithms: mass and frequency (variables,), damage (rows, variables)."""

    mass: Array
    frequency: Array
    damage: Array


@dataclass(frozen=True, eq=False)
class Remainder:
    """What finite differences add to the slopes: of the frequency, and of each row's damage."""

    frequency: Array
    damage: dict[tuple[str, int], Array]


@dataclass(frozen=True, eq=False)
class Trial:
    """One design. It has one of its `rows` for each point followed, as (name, point).

    A weld at a step is two hot spots here, and `owners` (rows,) has the study's name for each.
    The `model` is of the hot spots and their `twins`.
    """

    x: Array
    study: Study
    twins: Twins
    model: SpectralModel
    rows: tuple[tuple[str, int], ...]
    owners: tuple[str, ...]
    rates: Array

    @property
    def frame(self) -> Frame:
        """The structure on its soil."""
        return self.model.setting.system.assembly.mesh.frame

    @property
    def frequency(self) -> float:
        """The first, in Hz."""
        return float(self.model.setting.system.angular[0] / (2 * np.pi))

    @property
    def hotspots(self) -> tuple[HotSpot, ...]:
        return self.twins.hotspots

    @cached_property
    def points(self) -> StressPoints:
        """One for each of the rows."""
        return StressPoints.of(self.hotspots)

    @cached_property
    def log_damage(self) -> Array:
        """(rows,), of the whole life."""
        return self._logs(nominal_table(), (1.0,))[0, 0]

    def _logs(self, table: pd.DataFrame, scales: Sequence[float]) -> Array:
        return np.log(self.twins.at_points(self.model.at_points(table, scales)[0]) + NO_DAMAGE)

    @property
    def dffs(self) -> dict[str, float]:
        """The design fatigue factors of the study's hot spots that have their own, by name."""
        firsts = (self.owners[row] for row in self.points.edges[:-1])
        return {
            name: spot.dff for name, spot in zip(firsts, self.hotspots, strict=True) if spot.dff
        }

    @property
    def damage(self) -> pd.Series:
        """Of each of the study's hot spots, by name."""
        return pd.Series(np.exp(self.log_damage), self.owners).groupby(level=0, sort=False).max()

    def peaks(self) -> Followed:
        """The worst point round each hot spot, and those apart from it that might overtake it."""
        found, edges = {}, self.points.edges
        for spot, first, last in zip(self.hotspots, edges, edges[1:], strict=False):
            values, kept = self.log_damage[first:last], list[int]()
            left = values >= values.max() + np.log(_POINT_SHARE)
            section = np.abs(spot.weights).sum(axis=2).argmax(axis=1) * (len(values) > 8)
            while left.any() and len(kept) < _MOST_POINTS:
                point = int(np.argmax(np.where(left, values, -np.inf)))
                kept.append(self.rows[first + point][1])
                turn = np.abs(np.angle(np.exp(1j * (spot.angles - spot.angles[point]))))
                left &= (turn > _POINT_GAP) | (section != section[point])
            found[spot.name] = kept
        return found

    def slopes(self, remainder: Remainder | None = None) -> Slopes:
        """The analytic derivatives, with a `remainder` if one has been measured."""
        system = self.model.setting.system
        sensitivity = Sensitivity(system.assembly, self.rates)
        frequency = (
            sensitivity.frequency(system.angular[0], system.shapes[:, 0]) / system.angular[0]
        )
        table = pd.DataFrame({"frequency_ratio": [1.0, np.exp(_STEP)]})
        nudged = self._logs(table, (1.0, np.exp(_STEP)))
        in_stress, in_frequency = (nudged[[0, 1], [1, 0]] - nudged[0, 0]) / _STEP
        damage = in_stress[:, None] * self._stress_slopes(sensitivity).T
        damage += np.outer(in_frequency, frequency)
        if remainder is not None:
            frequency = frequency + remainder.frequency
            damage += [remainder.damage.get(row, np.zeros(len(self.x))) for row in self.rows]
        return Slopes(sensitivity.mass() / self.frame.steel_mass, frequency, damage)

    def _stress_slopes(self, sensitivity: Sensitivity) -> Array:
        """(variables, rows): of log static stress under typical loads, with thickness effect."""
        hotspots = self.hotspots
        stress, change = sensitivity.stress(hotspots, _typical_loads(self.model.setting))
        slopes = (stress * change).sum(axis=2) / np.maximum((stress**2).sum(axis=1), 1e-300)
        slopes += scf_slopes(self.study, self.frame, hotspots, self.rates)
        exponents = [
            spot.curve.thickness_exponent * (spot.thickness > spot.curve.reference_thickness)
            for spot in hotspots
        ]
        walls = sensitivity.wall([spot.sections[0] for spot in hotspots]) * exponents
        return np.asarray(slopes + np.repeat(walls, np.diff(self.points.edges), axis=1))


@dataclass(frozen=True, eq=False)
class Bench:
    """Where trial designs are analysed: a layout with the hot spots `welds`, at the site and under
    the rotor of the `nominal` setting.

    `frame` is the structure as given, and `rates` (variables, 2, members, 2) are the derivatives
    of its sizes. `tick` is called for each analysis.
    """

    layout: Layout
    nominal: Setting
    frame: Frame
    rates: Array
    welds: tuple[HotSpotTable, ...] = ()
    tick: Callable[[], None] = lambda: None
    solve: Callable[[Setting], SpectralModel] = SpectralModel

    @classmethod
    def of(cls, layout: Layout, nominal: Setting) -> Bench:
        """Sizes are linear in the factors, so one difference gives their rates exactly."""
        frame = build_foundation(layout.study).frame
        steps = np.log1p(-_STEP) * np.eye(len(layout.variables))
        sizes = [member_sizes(build_foundation(layout.sized(step)).frame) for step in steps]
        rates = (member_sizes(frame) - np.array(sizes)) / _STEP
        return cls(layout, nominal, frame, np.where(np.abs(rates) > 1e-9, rates, 0.0))

    @property
    def sized_members(self) -> set[int]:
        """Those whose sizes vary."""
        return set(np.flatnonzero(self.rates.any(axis=(0, 1, 3))).tolist())

    def with_welds(self, more: Sequence[HotSpotTable]) -> Bench:
        """The same with more hot spots, each of which has a name."""
        return replace(self, welds=(*self.welds, *more))

    @cached_property
    def _sides(self) -> tuple[tuple[HotSpotTable, ...], dict[str, str]]:
        """Each side of each weld under a name of its own, and the weld's name by that."""
        sides = [
            (side.model_copy(update={"name": f"{weld.name}\0{index}"}), str(weld.name))
            for weld in self.welds
            for index, side in enumerate(on_each_side(weld, self.frame))
        ]
        return tuple(side for side, _ in sides), {str(side.name): owner for side, owner in sides}

    def trial(self, x: Array, points: Followed | None = None) -> Trial:
        """Analyse a design."""
        self.tick()
        study, setting = rebuild(self.layout.study, self.layout.sizes(x), self.nominal, None)
        frame = setting.system.assembly.mesh.frame
        sides, owners = self._sides
        hotspots: list[HotSpot] = []
        rows: list[tuple[str, int]] = []
        for spot in build_hotspots(study.model_copy(update={"hotspots": sides}), frame, ()):
            every = range(len(spot.angles))
            kept = [point for point in (points or {}).get(spot.name, ()) if point in every] or every
            hotspots.append(spot.only(kept))
            rows += [(spot.name, point) for point in kept]
        twins = Twins(hotspots, study.life)
        return Trial(
            x=x,
            study=study.model_copy(update={"hotspots": self.welds}),
            twins=twins,
            model=self.solve(setting.watching(twins.both)),
            rows=tuple(rows),
            owners=tuple(owners.get(name, name) for name, _ in rows),
            rates=self.rates * np.exp(x)[:, None, None, None],
        )

    def remainder(self, trial: Trial, points: Followed) -> Remainder:
        """Forward differences at a trial, less its analytic slopes."""
        slopes, size = trial.slopes(), len(trial.x)
        frequency, damage = np.zeros(size), np.zeros_like(slopes.damage)
        for variable, direction in enumerate(counted("Measuring slopes", np.eye(size))):
            try:
                step, other = _STEP, self.trial(trial.x + _STEP * direction, points)
            except InputError:
                step, other = -_STEP, self.trial(trial.x - _STEP * direction, points)
            moved = dict(zip(other.rows, other.log_damage, strict=True))
            change = np.array([moved.get(row, np.nan) for row in trial.rows]) - trial.log_damage
            damage[:, variable] = np.nan_to_num(change / step - slopes.damage[:, variable])
            # Only these soils have springs that follow the pile's sizes.
            if trial.study.soil.model in ("elastic", "p-y"):
                rise = np.log(other.frequency / trial.frequency) / step
                frequency[variable] = rise - slopes.frequency[variable]
        return Remainder(frequency, dict(zip(trial.rows, damage, strict=True)))


def _typical_loads(setting: Setting) -> Array:
    """(free, cases): forces and moments at the hub, and an even push on all that is wet."""
    frame, strips = setting.system.assembly.mesh.frame, setting.strips
    arm = 0.1 * np.ptp(frame.joints[:, 2])
    share = strips.length[:, None] / max(strips.length.sum(), 1e-300)
    waves = [
        strips.on_structure @ (share * heading_across(strips.across, direction)).ravel()
        for direction in (0.0, np.pi / 2)
    ]
    return np.column_stack([setting.patterns[:, :DRAG_X] * [1, 1, 0, arm, arm, arm], *waves])
