"""Loads that were counted once, following the structure and the sea by a spectral ratio."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from uq.propagation.model import OFFSET
from uq.response.draws import positive_column
from uq.response.external.tabulated import SCALES, TabulatedModel
from uq.response.model import DamageModel, Response
from uq.response.spectral.model import SpectralModel
from uq.structure.frame import Array

_LEAST_SHARE = 1e-4  # of the fixed DEL, below which the spectral one is rounding, and is not used


class RatioModel(DamageModel):
    """Each hot spot's ranges are multiplied by its `spectral` DEL over the `nominal` one [N m]."""

    def __init__(self, fixed: TabulatedModel, spectral: SpectralModel, nominal: Array) -> None:
        self.fixed, self.spectral, self.nominal = fixed, spectral, nominal
        self.follows = nominal > _LEAST_SHARE * fixed.moment
        self.names, self.batch_size = fixed.names, spectral.batch_size

    def evaluate(
        self, table: pd.DataFrame, scales: Sequence[float] = (1.0,), moments: bool = False
    ) -> Response:
        loads = table.drop(columns=["stress_factor", OFFSET], errors="ignore")
        moment = self.spectral.evaluate(loads, moments=True).moment
        assert moment is not None
        ratio = np.divide(moment, self.nominal, out=np.ones_like(moment), where=self.follows)
        factors = np.outer(positive_column(table, "stress_factor"), scales)[..., None]
        logs, values = np.log(SCALES), self.fixed.log_damage.c
        place = (np.log(np.maximum(factors * ratio[:, None], 1e-30)) - logs[0]) / np.diff(logs[:2])
        row, spots = np.clip(place, 0, len(logs) - 2).astype(int), np.arange(len(self.names))
        low, high = values[row, spots], values[row + 1, spots]
        damage = np.exp(low + (place - row) * (high - low)) * self.fixed.loaded
        return Response(damage, self.fixed.moment * ratio if moments else None)
