"""The time-domain model: rainflow counts of simulated records.

A life's records are shared among the load cases in proportion to their spectral damage, and
weighted back to the cases' probabilities. So the cost does not grow with the number of sea states.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from numba import njit
from scipy.fft import next_fast_len

from uq.propagation.model import REALISATION
from uq.response.counting import count_damage
from uq.response.draws import Draws, draw
from uq.response.model import DamageModel, Response
from uq.response.spectral.model import SpectralModel
from uq.response.time_domain.simulation import Clock, Simulation
from uq.response.time_domain.solver import History, Solver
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


class TimeDomainModel(DamageModel):
    """Its random numbers come from the input `realisation`, or else from the sample's number."""

    noisy = True
    batch_size = 1

    def __init__(
        self, spectral: SpectralModel, simulation: Simulation, reduced: bool = True
    ) -> None:
        self.spectral, self.simulation = spectral, simulation
        self.setting, self.names, self.points = spectral.setting, spectral.names, spectral.points
        multiaxial = any(spot.shear is not None for spot in spectral.hotspots)
        self.smooth = not multiaxial and simulation.top_loads is None
        self.solver = Solver(self.setting, simulation, reduced)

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
        return Response(halves.mean(axis=1), moment, halves)

    def history(self, table: pd.DataFrame, case: int = 0, seed: int = 0) -> History:
        """One record of one load case, for the table's first sample."""
        draws = draw(self.setting, table)
        clock = self.clock(draws, 0, *self.spectral.by_case(draws))
        return self.solver.run(draws, 0, case, clock, np.random.default_rng(seed), motion=True)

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
        stride = max(2, math.ceil(DRAG_STEP / step - 1e-6))
        if simulation.waves is not None:
            return Clock(round(simulation.duration * stride / DRAG_STEP), DRAG_STEP / stride)
        # Harmonics must lie no further apart than the half-width of the sharpest resonance.
        needed = 2 * np.pi / (draws.damping[sample] * draws.angular[sample]).min()
        doublings = np.clip(np.ceil(np.log2(needed / simulation.duration)), 0, _LONGEST_STRETCH)
        coarse = next_fast_len(math.ceil(simulation.duration * 2**doublings / DRAG_STEP), real=True)
        stride = next_fast_len(stride, real=True)
        return Clock(coarse * stride, DRAG_STEP / stride, stride)

    def _life(
        self, draws: Draws, sample: int, scales: Sequence[float], random: np.random.Generator
    ) -> Array:
        """Damage a second (2 halves, scales and then the DEL's, points)."""
        damage, moments = self.spectral.by_case(draws, sample)
        clock = self.clock(draws, sample, damage, moments)
        weights = self.setting.cases.weights(draws.probability[sample])
        chances = _chances(damage, weights, draws.hs[sample, self.setting.cases.state])
        count = math.ceil(self.simulation.records / 2)
        windless = self.setting.rotor is None or self.simulation.top_loads is not None
        if self.simulation.waves is not None:
            chances = weights
            if windless and len(self.setting.cases.directions) == 1:
                history = self.solver.run(draws, sample, 0, clock, random)
                return np.stack([self._rates(history, draws.stress[sample], scales)] * 2)
        levels = (np.arange(count) + random.random((2, 1))) / count
        picked = np.searchsorted(np.cumsum(chances), levels * chances.sum(), side="right")
        shares = chances.sum() / (chances[picked] * count)
        rates = np.zeros((2, len(scales) + 1, len(damage)))
        for index in range(count):
            for half, case in enumerate(picked[:, index]):
                history = self.solver.run(draws, sample, case, clock, random)
                share = shares[half, index] * weights[case]
                rates[half] += share * self._rates(history, draws.stress[sample], scales)
        if self.simulation.replays:
            return rates
        # The luck of the pick shows in the spectral damage as well, and is divided out.
        lucky, whole = (damage[:, picked] * shares).sum(axis=2).T, damage.sum(axis=1)
        return rates * np.divide(whole, lucky, out=np.ones_like(lucky), where=lucky > 0)[:, None]

    def _rates(self, history: History, factor: float, scales: Sequence[float]) -> Array:
        """A record's damage a second (scales and then the DEL's, points)."""
        periodic = not self.simulation.replays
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


@njit(cache=True, error_model="numpy")
def _restore_peaks(history: Array) -> None:
    """Move each turning point, in place, to the vertex of the parabola through its neighbours."""
    before = history[0]
    for i in range(1, len(history) - 1):
        rise, fall = history[i] - before, history[i] - history[i + 1]
        before = history[i]
        if rise * fall > 0:
            history[i] += (rise - fall) ** 2 / (8 * (rise + fall))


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
