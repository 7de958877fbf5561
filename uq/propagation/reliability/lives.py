"""Weighted lives: what every method hands to the estimator."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from distributions.families import Constant
from uq.propagation.model import OFFSET, RESISTANCE
from uq.propagation.reliability.curves import FailureCurves, governing, report_years
from uq.propagation.reliability.estimator import Estimator
from uq.propagation.reliability.limit_state import LimitState
from uq.propagation.reliability.proposal import WeightedSample
from uq.propagation.reliability.sharing import sharing
from uq.propagation.reliability.validation import Validation
from uq.propagation.sampling import Design

_SHOWN = 4096


@dataclass(frozen=True)
class Lives:
    """The `damage` (n, components, years) of each of a weighted `sample` of lives.

    If that is a surrogate's, the `validation` corrects the probabilities.
    """

    limit: LimitState
    sample: WeightedSample
    damage: np.ndarray
    validation: Validation | None = None

    @property
    def final(self) -> np.ndarray:
        """The damage over the life, (n, components)."""
        return self.limit.timeline.at_end(self.damage)

    @cached_property
    def estimator(self) -> Estimator:
        """With these lives counted, for each year of the life."""
        estimator = Estimator(
            self.limit, report_years(self.limit.timeline.life), 0.0, self.validation
        )
        estimator.add(self.sample, self.damage)
        return estimator

    def governing(self, curves: FailureCurves) -> int:
        """The governing component, by the `curves` that these lives gave."""
        return governing(self.sample.mean(self.final), curves)

    def ordinary(self, seed: int) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
        """Equally likely lives to plot: all inputs, damage (n, components, years) and POF (n,).

        The integrated inputs are drawn here, for show. The POF is given the life's offset.
        """
        limit, sample, capacity = self.limit, self.sample, self.limit.capacity
        rows = np.flatnonzero(sample.stream == 0)
        if (
            sample.bound is not None and not sample.stream.any()
        ):  # a search left none ordinary, so pick them by rejection
            rng = np.random.default_rng(seed)
            rows = rng.permutation(
                rows[rng.random(len(rows)) * sample.weight.max() < sample.weight]
            )
        elif len(rows) == 1 and limit.inputs.names != limit.sampled.names:
            rows = np.zeros(_SHOWN // 4, dtype=int)
        u, damage = sample.u[rows[:_SHOWN]], self.damage[rows[:_SHOWN]]
        table = limit.sampled.from_normal(u)
        offset, resistance = Design("latin-hypercube", 2, seed, 2).normal(0, len(u)).T
        if sharing(limit.inputs):
            pof = capacity.probabilities(limit.timeline.at_end(damage), 1.0, u)[:, 0, 0]
            return (*self._as_given(table, damage, u, offset, resistance), pof)
        if capacity.offset is not None:
            table[OFFSET] = limit.inputs.marginals[OFFSET].from_normal(offset)
            damage = damage / 10 ** table[OFFSET].to_numpy()[:, None, None]
        table[RESISTANCE] = capacity.drawn(u, resistance)
        pof = replace(capacity, offset=None).probabilities(limit.timeline.at_end(damage), 1.0, u)
        return table[list(limit.inputs.names)], damage, pof[:, 0, 0]

    def _as_given(
        self,
        table: pd.DataFrame,
        damage: np.ndarray,
        u: np.ndarray,
        offset: np.ndarray,
        resistance: np.ndarray,
    ) -> tuple[pd.DataFrame, np.ndarray]:
        """With the user's own offset and resistance at these scores, where others stood in."""
        inputs, capacity = self.limit.inputs, self.limit.capacity
        given = inputs.marginals.get(OFFSET, Constant(0.0))
        if self.limit.sampled.marginals.get(OFFSET) is not given:
            applied, table[OFFSET] = table.get(OFFSET, 0.0), given.from_normal(offset)
            damage = damage * 10 ** (applied - table[OFFSET]).to_numpy()[:, None, None]
        own = inputs.marginals.get(RESISTANCE, Constant(1.0))
        table[RESISTANCE] = replace(capacity, resistance=own).drawn(u, resistance)
        return table[list(inputs.names)], damage
