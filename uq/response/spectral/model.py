"""The spectral model: every mode that matters, the static remainder and linearised drag."""

from collections.abc import Iterator, Sequence
from copy import copy
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from uq.fatigue.spectral import METHODS, damage_rates
from uq.response.draws import Draws, draw
from uq.response.model import DEL_CURVE, DamageModel, Response, StressPoints
from uq.response.setting import Setting
from uq.response.spectral.coupled.solver import CoupledSolver
from uq.response.spectral.kernel import WaveSolver
from uq.response.spectral.seas import Samples
from uq.response.spectral.slabs import Slab, slabs_of
from uq.response.spectral.threads import share_out
from uq.response.spectral.worst import Curves, curves_of, stress_moments, worst_rates
from uq.structure.frame import Array
from uq.structure.hotspots import HotSpot
from uq.structure.mesh import Indices

_VALUES_AT_ONCE = 1_000_000
_FORMS_AT_ONCE = 20_000
"""Moments that one call of a kernel finds, unless a single sample has more."""


class SpectralModel(DamageModel):
    """Damage from the stress spectrum of every load case."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.solver: CoupledSolver | WaveSolver
        self.solver, self.stresses = (CoupledSolver if setting.feedback.acts else WaveSolver).of(
            setting
        )
        self._watch(setting.hotspots)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_slabs"}

    def _watch(self, hotspots: Sequence[HotSpot]) -> None:
        self.hotspots = tuple(hotspots)
        self.names = tuple(spot.name for spot in hotspots)
        self.points = StressPoints.of(hotspots)
        modes, cases = len(self.setting.system.angular), len(self.setting.cases)
        work = modes**2 * len(self.setting.cases.directions) + cases * len(self.points.angles)
        self.batch_size = 2 ** int(np.clip(np.log2(5e5 / work), 7 if work < 1e6 else 4, 10))

    def only(self, kept: dict[int, list[int]]) -> "SpectralModel":
        """The model of some hot spots at some of their points, both given by number."""
        rows = [
            self.points.edges[spot] + point for spot, points in kept.items() for point in points
        ]
        model = copy(self)
        model.stresses = self.stresses.only(np.array(rows))
        model._watch([self.hotspots[spot].only(points) for spot, points in kept.items()])
        model.setting = self.setting.watching(model.hotspots)
        return model

    def evaluate(
        self, table: pd.DataFrame, scales: Sequence[float] = (1.0,), moments: bool = False
    ) -> Response:
        """Each hot spot's damage is that of its worst point, in each life and at each scale."""
        points = self.points
        spots = np.repeat(np.arange(len(self.names)), np.diff(points.edges))
        damage, rate = self._worst_of(spots, table, scales, moments)
        return Response(damage, None if rate is None else points.moment(rate[:, spots]))

    def at_points(
        self, table: pd.DataFrame, scales: Sequence[float] = (1.0,), moments: bool = False
    ) -> tuple[Array, Array | None]:
        """Life damage (samples, scales, points), and with `moments` the rate on `DEL_CURVE`."""
        return self._worst_of(np.arange(len(self.points.angles)), table, scales, moments)

    def by_case(self, draws: Draws, sample: int = 0) -> tuple[Array, Array]:
        """One sample's life damage (points, cases), and its stress moments (points, 4, cases)."""
        cases, method = len(self.setting.cases), METHODS[self.setting.method]
        moments = np.empty((len(self.points.angles), 4, cases))
        samples = Samples.of(draws)
        job = self.solver.alike(samples, np.array([sample]))[0]
        for slab in self._slabs:
            with slab.worker(self.solver.worker) as solve:
                forms = solve(samples, *job)
            moments[slab.numbers] = stress_moments(slab.points, forms[0])[:, :, :cases]
        rates = np.empty((len(moments), cases))
        factors = draws.stress[sample] * self.points.thickness_factor
        for point, curve in enumerate(self.points.curves):
            damage_rates(moments[point], factors[point], curve, method, rates[point])
        weights = self.setting.cases.weights(draws.probability[sample])
        return rates * weights * draws.exposure[sample], moments

    @cached_property
    def _slabs(self) -> list[Slab]:
        return slabs_of(self.stresses, self.setting.yaws)

    def _worst_of(
        self, groups: Indices, table: pd.DataFrame, scales: Sequence[float], moments: bool
    ) -> tuple[Array, Array | None]:
        """As `at_points`, for the worst of each of the points' rising `groups`."""
        points, method = self.points, METHODS[self.setting.method]
        sums = [(points.curves, points.thickness_factor, scales)]
        if moments:
            count = len(groups)
            sums.append((np.tile(DEL_CURVE.packed, (count, 1)), np.ones(count), (1.0,)))
        rates = [np.zeros((len(table), len(own), groups[-1] + 1)) for _, _, own in sums]
        width = len(self.setting.cases) + len(self.setting.system.angular) ** 2
        rows = max(1, _VALUES_AT_ONCE // width)
        for start in range(0, len(table), rows):
            draws = draw(self.setting, table.iloc[start : start + rows])
            found = [each[start : start + rows] for each in rates]
            for slab in self._slabs:
                curves = [
                    curves_of(slab.numbers, groups, points.angles, *each, method) for each in sums
                ]
                self._raise(slab, draws, curves, found)
            found[0] *= draws.exposure[:, None, None]
        return rates[0], rates[1][:, 0] if moments else None

    def _raise(self, slab: Slab, draws: Draws, curves: list[Curves], rates: list[Array]) -> None:
        """Raise each of the `rates` (samples, scales, groups) to that of a slab's worst points."""
        samples, size = Samples.of(draws), max(_FORMS_AT_ONCE // int(np.prod(slab.shape)), 1)
        weights = np.zeros((len(draws.stress), slab.shape[2]))
        weights[:, : len(self.setting.cases)] = self.setting.cases.weights(draws.probability)
        jobs = [
            (shared, alike[start : start + size])
            for shared, alike in self.solver.alike(samples, np.arange(len(weights)))
            for start in range(0, len(alike), size)
        ]

        def work(own: Iterator[tuple[Any, Indices]]) -> None:
            with slab.worker(self.solver.worker) as solve:
                for shared, chosen in own:
                    forms = solve(samples, shared, chosen)
                    for each, out in zip(curves, rates, strict=True):
                        worst_rates(slab.points, each, forms, chosen, weights, draws.stress, out)

        share_out(work, jobs)
