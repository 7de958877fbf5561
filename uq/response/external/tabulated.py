"""The damage of loads that were counted once, as a function of a factor on their stress."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy

from uq.response.draws import positive_column
from uq.response.model import DamageModel, Response
from uq.structure.frame import Array

SCALES = np.exp(np.arange(-80, 81) / 20)
"""Between these, and beyond them, damage is taken to follow a power of the stress."""


class TabulatedModel(DamageModel):
    """From the life's `damage` (SCALES, hot spots) and the DELs `moment` (hot spots,)."""

    def __init__(self, names: tuple[str, ...], damage: Array, moment: Array) -> None:
        self.names, self.moment, self.loaded = names, moment, damage.all(axis=0)
        self.log_damage = scipy.interpolate.make_interp_spline(
            np.log(SCALES), np.log(damage + ~self.loaded), k=1
        )

    def evaluate(
        self, table: pd.DataFrame, scales: Sequence[float] = (1.0,), moments: bool = False
    ) -> Response:
        factors = np.maximum(np.outer(positive_column(table, "stress_factor"), scales), 1e-30)
        damage = np.exp(self.log_damage(np.log(factors))) * self.loaded
        return Response(damage, np.tile(self.moment, (len(table), 1)) if moments else None)
