"""The time-domain model: rainflow counts of simulated records.

A life's records are shared among the load cases in proportion to their spectral damage, and
weighted back to the cases' probabilities. So the cost does not grow with the number of sea states.

Every life simulates the rotor anew. The records that it keeps for its spectra would leave all lives
the same error, of several per cent in damage, which no number of them would show or reduce.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numba import njit
from scipy.fft import next_fast_len

from distributions.errors import InputError
from uq.propagation.model import REALISATION
from uq.response.counting import count_damage
from uq.response.draws import Draws, draw
from uq.response.model import DamageModel, Response
from uq.response.setting import Setting
from uq.response.spectral.model import SpectralModel
from uq.response.time_domain.simulation import Clock, Simulation
from uq.response.time_domain.solver import History, Solver
from uq.response.time_domain.wind import LONGEST_PERIOD, Wind, given_wind, random_wind
from uq.rotor.hub import DURATION
from uq.structure.frame import Array

DRAG_STEP = 0.25
"""Drag is sampled this often [s]: four times in the shortest wave."""
STEPS_A_CYCLE = 16
"""With a parabola through each peak, this many clip it by under 0.02 % on average."""
_ROUGH_STEPS_A_CYCLE = 40
"""For multiaxial paths and the user's own loads, whose peaks are taken as sampled: 0.1 %."""
_LONGEST_REPLAY_STEP = 0.02
_LONGEST_STRETCH = 4
_SAFEGUARD = 0.15
_MOST_KEPT = 20_000_000  # values of a replay's stress
_LONGEST_WIND_STEP = 0.05
"""Slow gusts hold most of the variance, and so hide how sharp the rotor's peaks are."""
_SEAS_A_WIND = 2
"""Records that share one run of the rotor, which costs as much as they do together."""


class TimeDomainModel(DamageModel):
    """Its random numbers come from the input `realisation`, or else from the sample's number.

    A pure replay draws none, and samples of one structure share its solution. It still counts as
    noisy, which keeps a slow model to few samples, unless no input acts on it and `once` will do.
    """

    batch_size = 1

    def __init__(
        self,
        spectral: SpectralModel,
        simulation: Simulation,
        reduced: bool = True,
        once: bool = False,
    ) -> None:
        self.spectral, self.simulation = spectral, simulation
        self.setting, self.names, self.points = spectral.setting, spectral.names, spectral.points
        multiaxial = any(spot.shear is not None for spot in spectral.hotspots)
        self.smooth = not multiaxial and simulation.top_loads is None
        top = simulation.top_loads
        if top is not None and top.includes_inertia and self.setting.dampers:
            raise InputError(
                "structure.dampers: tower-top loads that include the inertia already hold the "
                "turbine's resonance, which a damper can then no longer reduce. Leave the dampers "
                "to the simulation that made the loads, or give loads without the inertia."
            )
        self.windless = self.setting.rotor is None or top is not None
        self.solver = Solver(self.setting, simulation, reduced)
        self.replay = is_replay(self.setting, simulation)
        self.noisy = not (self.replay and once)
        self._kept: dict[str, tuple[Any, Any]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_kept": {}}

    def evaluate(
        self, table: pd.DataFrame, scales: Sequence[float] = (1.0,), moments: bool = False
    ) -> Response:
        draws = draw(self.setting, table)
        rates = np.empty((len(table), 2, len(scales) + 1, len(self.points.modulus)))
        for sample, seed in enumerate(_seeds(table)):
            rates[sample] = self._life(draws, sample, scales, np.random.default_rng(int(seed)))
        halves = rates[:, :, :-1] * draws.exposure[:, None, None, None]
        worst = self.points.worst_index(halves.mean(axis=1))
        halves = np.take_along_axis(halves, worst[:, None], axis=-1)
        moment = self.points.moment(rates[:, :, -1].mean(axis=1)) if moments else None
        return Response(halves.mean(axis=1), moment, halves if self.noisy else None)

    def history(self, table: pd.DataFrame, case: int = 0, seed: int = 0) -> History:
        """One record of one load case, for the table's first sample."""
        draws = draw(self.setting, table)
        clock = self.clock(draws, 0, *self.spectral.by_case(draws))
        random = np.random.default_rng(seed)
        wind = self._wind(draws, 0, case, clock, random)
        return self.solver.run(draws, 0, case, clock, random, wind, motion=True)

    def clock(self, draws: Draws, sample: int, damage: Array, moments: Array) -> Clock:
        """Steps fine enough for the stress's peaks, over a time that resolves its resonances."""
        simulation = self.simulation
        weights = damage / np.maximum(moments[:, 0] * damage.sum(axis=1, keepdims=True), 1e-300)
        sharpness = (weights * moments[:, 3]).sum(axis=1) ** 0.25
        matters = damage.sum(axis=1) >= 0.01 * damage.sum(axis=1).max()
        steps = STEPS_A_CYCLE if self.smooth else _ROUGH_STEPS_A_CYCLE
        step = simulation.time_step or 1 / (steps * max(sharpness[matters].max(), 0.2))
        top = simulation.top_loads
        if top is not None:
            own = float(np.median(np.diff(top.time)))
            step = own / math.ceil(own / min(step, _LONGEST_REPLAY_STEP) - 1e-6)
            return Clock(int((top.time[-1] - top.time[0]) / step + 1e-6) + 1, step, 1, top.time[0])
        field = simulation.wind
        if not self.windless:
            step = min(step, _LONGEST_WIND_STEP)
        stride = max(2, math.ceil(DRAG_STEP / step - 1e-6))
        if simulation.waves is not None:
            return Clock(round(simulation.duration * stride / DRAG_STEP), DRAG_STEP / stride)
        duration = simulation.duration if field is None else field.velocity.shape[1] * field.step
        doublings = np.ceil(np.log2(_resolving(draws, sample) / duration)) * simulation.closes
        duration *= 2 ** np.clip(doublings, 0, _LONGEST_STRETCH)
        coarse = next_fast_len(math.ceil(duration / DRAG_STEP), real=True)
        stride = next_fast_len(stride, real=True)
        drag_step = DRAG_STEP if field is None else duration / coarse
        return Clock(coarse * stride, drag_step / stride, stride)

    def _wind(
        self, draws: Draws, sample: int, case: int, clock: Clock, random: np.random.Generator
    ) -> Wind | None:
        """The user's, or else ten minutes or more of turbulence that fit the clock."""
        if self.windless:
            return None
        if self.simulation.wind is not None:
            return given_wind(self.setting, draws, sample, case, self.simulation.wind, random)
        turns = clock.duration / np.clip(_resolving(draws, sample), DURATION, LONGEST_PERIOD)
        period = clock.duration / max(int(turns + 1e-6), 1)
        return random_wind(self.setting, draws, sample, case, period, random)

    def _life(
        self, draws: Draws, sample: int, scales: Sequence[float], random: np.random.Generator
    ) -> Array:
        """Damage a second (2 halves, scales and then the DEL's, points)."""
        damage, moments = self.spectral.by_case(draws, sample)
        clock = self.clock(draws, sample, damage, moments)
        weights = self.setting.cases.weights(draws.probability[sample])
        if self.replay:
            return np.stack([self._replayed(draws, sample, clock, weights, scales)] * 2)
        chances = _chances(damage, weights, draws.hs[sample, self.setting.cases.state])
        count = math.ceil(self.simulation.records / 2)
        shared = not (self.windless or self.simulation.replays)
        seas = min(_SEAS_A_WIND, count) if shared else 1
        count = math.ceil(count / seas)
        if self.simulation.wind is not None:
            chances = chances / chances.sum() + weights
        if self.simulation.waves is not None:
            chances = weights
        levels = (np.arange(count) + random.random((2, 1))) / count
        picked = np.searchsorted(np.cumsum(chances), levels * chances.sum(), side="right")
        shares = chances.sum() / (chances[picked] * count)
        rates = np.zeros((2, len(scales) + 1, len(damage)))
        for index in range(count):
            for half, case in enumerate(picked[:, index]):
                wind = self._wind(draws, sample, case, clock, random)
                share = shares[half, index] * weights[case] / seas
                for _ in range(seas):
                    history = self.solver.run(draws, sample, case, clock, random, wind)
                    rates[half] += share * self._rates(history, draws.stress[sample], scales)
        if self.simulation.wind is not None:
            # Every case has the field's damage, so the picked ones must add up to the whole life.
            return rates / (shares * weights[picked]).sum(axis=1)[:, None, None]
        if self.simulation.replays:
            return rates
        # The luck of the pick shows in the spectral damage as well, and is divided out.
        lucky, whole = (damage[:, picked] * shares).sum(axis=2).T, damage.sum(axis=1)
        return rates * np.divide(whole, lucky, out=np.ones_like(lucky), where=lucky > 0)[:, None]

    def _replayed(
        self, draws: Draws, sample: int, clock: Clock, weights: Array, scales: Sequence[float]
    ) -> Array:
        """The user's record from each of the site's directions, for its share of the life."""
        direction, stress = self.setting.cases.direction, draws.stress[sample]
        cases, unused = np.unique(direction, return_index=True)[1], np.random.default_rng(0)
        parts = draws.angular, draws.mixing, draws.damping, draws.stiffening, draws.soil_stiffness
        structure = clock, np.concatenate([np.ravel(each[sample]) for each in parts]).tobytes()

        def counted() -> Array:
            records: Iterable[History] = (
                self.solver.run(draws, sample, case, clock, unused) for case in cases
            )
            if len(cases) * clock.count * len(self.points.modulus) <= _MOST_KEPT:
                records = self._latest("records", structure, partial(list, records))
            return np.array([self._rates(each, stress, scales) for each in records])

        rates = self._latest("rates", (structure, stress, tuple(scales)), counted)
        return np.tensordot(np.bincount(direction, weights) / weights.sum(), rates, 1)

    def _latest(self, name: str, key: Any, work: Callable[[], Any]) -> Any:
        """What `work` gives, unless it was last asked for with the same `key`."""
        kept = self._kept.get(name)
        if kept is None or kept[0] != key:
            kept = self._kept[name] = key, work()
        return kept[1]

    def _rates(self, history: History, factor: float, scales: Sequence[float]) -> Array:
        """A record's damage a second (scales and then the DEL's, points)."""
        periodic = self.simulation.closes
        duration = (len(history.time) - 1 + periodic) * (history.time[1] - history.time[0])
        normal, shear = np.split(factor * history.stress, [len(self.points.modulus)])
        for row in normal if self.smooth else ():
            _restore_peaks(row)
        damage = count_damage(
            self.setting.hotspots,
            normal,
            shear,
            strength=self.setting.strength,
            scales=scales,
            residue="repeat" if periodic else "half",
        )
        return damage / duration


def is_replay(setting: Setting, simulation: Simulation) -> bool:
    """Whether all the loads are the user's own, so that nothing is left to draw at random."""
    top = simulation.top_loads is not None
    if simulation.waves is None:
        return top and not setting.states.hs.any()
    return top or setting.rotor is None


@njit(cache=True, error_model="numpy")
def _restore_peaks(history: Array) -> None:
    """Move each turning point, in place, to the vertex of the parabola through its neighbours."""
    before = history[0]
    for i in range(1, len(history) - 1):
        rise, fall = history[i] - before, history[i] - history[i + 1]
        before = history[i]
        if rise * fall > 0:
            history[i] += (rise - fall) ** 2 / (8 * (rise + fall))


def _resolving(draws: Draws, sample: int) -> float:
    """The time [s] whose harmonics lie the half-width of the sharpest resonance apart."""
    return float(2 * np.pi / (draws.damping[sample] * draws.angular[sample]).min())


def _seeds(table: pd.DataFrame) -> np.ndarray:
    if REALISATION in table:
        return np.array(table[REALISATION], dtype=float).view(np.uint64)
    return np.array(table.index, dtype=np.uint64)


def _chances(damage: Array, weights: Array, hs: Array) -> Array:
    """How often to simulate each case: by its damage, and by its waves in case drag adds more."""
    totals = damage.sum(axis=1, keepdims=True)
    shares = (damage / np.maximum(totals, 1e-300) * np.sqrt(totals)).sum(axis=0)
    storms = weights * (hs**4 + 1e-3 * (weights @ hs**4) + 1e-12)
    return (1 - _SAFEGUARD) * shares / max(
        shares.sum(), 1e-300
    ) + _SAFEGUARD * storms / storms.sum()
