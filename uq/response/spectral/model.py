"""The spectral model: every mode that matters, the static remainder and linearised drag."""

from collections.abc import Sequence
from copy import copy

import numpy as np
import pandas as pd

from uq.fatigue.spectral import METHODS, damage_rates
from uq.response.draws import Draws, draw
from uq.response.model import DEL_CURVE, DamageModel, Response, StressPoints
from uq.response.setting import Setting
from uq.response.spectral.coupled.solver import CoupledSolver
from uq.response.spectral.kernel import WaveSolver
from uq.response.spectral.seas import Samples
from uq.structure.frame import Array
from uq.structure.hotspots import HotSpot

_VALUES_AT_ONCE = 1_000_000


class SpectralModel(DamageModel):
    """Damage from the stress spectrum of every load case."""

    def __init__(self, setting: Setting) -> None:
        self.setting = setting
        self.solver: CoupledSolver | WaveSolver = (
            CoupledSolver.of(setting) if setting.feedback.acts else WaveSolver.of(setting)
        )
        self._watch(setting.hotspots)

    def _watch(self, hotspots: Sequence[HotSpot]) -> None:
        self.hotspots = tuple(hotspots)
        self.names = tuple(spot.name for spot in hotspots)
        self.points = StressPoints.of(hotspots)
        modes, cases = len(self.setting.system.angular), len(self.setting.cases)
        work = modes**2 * len(self.setting.cases.directions) + cases * len(self.points.angles)
        self.batch_size = 2 ** int(np.clip(np.log2(5e5 / work), 3, 10))

    def only(self, kept: dict[int, list[int]]) -> "SpectralModel":
        """The model of some hot spots at some of their points, both given by number."""
        rows = [
            self.points.edges[spot] + point for spot, points in kept.items() for point in points
        ]
        model = copy(self)
        model.solver = self.solver.only(np.array(rows))
        model._watch([self.hotspots[spot].only(points) for spot, points in kept.items()])
        model.setting = self.setting.watching(model.hotspots)
        return model

    def evaluate(
        self, table: pd.DataFrame, scales: Sequence[float] = (1.0,), moments: bool = False
    ) -> Response:
        damage, rate = self.at_points(table, scales, moments)
        return Response(
            self.points.worst(damage), None if rate is None else self.points.moment(rate)
        )

    def at_points(
        self, table: pd.DataFrame, scales: Sequence[float] = (1.0,), moments: bool = False
    ) -> tuple[Array, Array | None]:
        """Life damage (samples, scales, points), and with `moments` the rate on `DEL_CURVE`."""
        points, count = self.points, len(scales)
        curves = np.repeat(points.curves[None], count + moments, axis=0)
        factors = np.ones((count + moments, len(points.modulus)))
        factors[:count] = np.outer(scales, points.thickness_factor)
        curves[count:] = DEL_CURVE.packed
        result = np.empty((len(table), *factors.shape))
        width = len(self.setting.cases) + len(self.setting.system.angular) ** 2
        rows = max(1, _VALUES_AT_ONCE // width)
        for start in range(0, len(table), rows):
            draws = draw(self.setting, table.iloc[start : start + rows])
            own = draws.stress[:, None, None] * factors
            method = METHODS[self.setting.method]
            rates = self.solver.life_damage(self._samples(draws), curves, own, method)
            rates[:, :count] *= draws.exposure[:, None, None]
            result[start : start + rows] = rates
        return result[:, :count], result[:, count] if moments else None

    def by_case(self, draws: Draws, sample: int = 0) -> tuple[Array, Array]:
        """One sample's life damage (points, cases), and its stress moments (points, 4, cases)."""
        moments = self.solver.stress_moments(self._samples(draws), sample)
        rates = np.empty((len(moments), moments.shape[2]))
        factors = draws.stress[sample] * self.points.thickness_factor
        for point, curve in enumerate(self.points.curves):
            method = METHODS[self.setting.method]
            damage_rates(moments[point], factors[point], curve, method, rates[point])
        weights = self.setting.cases.weights(draws.probability[sample])
        return rates * weights * draws.exposure[sample], moments

    def _samples(self, draws: Draws) -> Samples:
        fields = (draws.angular, draws.damping, draws.mixing, draws.stiffening, draws.aero)
        seas = (draws.hs, draws.tp, draws.gamma, self.setting.cases.weights(draws.probability))
        return Samples(*(np.require(values, float, ["C", "W"]) for values in (*fields, *seas)))
