"""A factor on stress of which each component has its own, with no run of the model for it.

A life is run at one factor. What another would do to a component is read off that component's
curve of damage against stress, at the place where it has the life's damage. That is exact for one
S-N slope, and for two as long as the stress ranges keep the shape of their distribution.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special
from scipy.interpolate import PchipInterpolator

from distributions.errors import InputError
from distributions.inputs import Inputs
from uq.propagation.model import OFFSET
from uq.propagation.reliability.sharing import STRESS

_SOLVED = np.linspace(-4.0, 4.0, 33)  # logarithms of the factors at which the model is run
_LOG_STRESS = np.r_[-200.0, np.linspace(-4.0, 4.0, 321), 200.0]


def stress_curves(damage: Callable[[pd.DataFrame], np.ndarray], life: pd.DataFrame) -> np.ndarray:
    """Log damage (components, points) against stress, in one `life` of a model of `damage`."""
    table = life.iloc[[0] * len(_SOLVED)].reset_index(drop=True)
    found = damage(table.assign(**{STRESS: np.exp(_SOLVED)})).T
    logs = np.log(np.maximum(found, 1e-250))
    logs[~found.any(axis=1)] = 4 * _SOLVED  # an unloaded component, which any curve serves
    if np.any(np.diff(logs) < -1e-9) or np.any(logs[:, -1] <= logs[:, 0]):
        raise InputError(f"{STRESS}: between needs a model whose damage rises with it.")
    inner = PchipInterpolator(_SOLVED, logs + 1e-9 * _SOLVED, axis=1)(_LOG_STRESS[1:-1])
    first, last = np.diff(logs)[:, [0, -1]].T.clip(0.1) / (_SOLVED[1] - _SOLVED[0])
    beyond = _LOG_STRESS[-1] - _LOG_STRESS[-2]
    return np.column_stack([inner[:, 0] - first * beyond, inner, inner[:, -1] + last * beyond])


@dataclass(frozen=True)
class OwnStress:
    """The normal scores of the components' factors have the correlation `between`.

    Their common part is the score of the factor among the `sampled` inputs.
    """

    sampled: Inputs
    between: float
    curves: np.ndarray

    @cached_property
    def deviation(self) -> float:
        """About what the own part adds to log damage, where that is 1."""
        low, high = self.sampled.marginals[STRESS].from_normal([-1.0, 1.0])
        ends = np.array([np.interp([-0.5, 0.5], curve, _LOG_STRESS) for curve in self.curves])
        slope = float(np.median(1 / np.diff(ends)))
        return slope * math.sqrt(1 - self.between) * math.log(high / low) / 2

    def typical(self, log_damage: np.ndarray, u: np.ndarray) -> np.ndarray:
        """The median of `log_damage` (n, components) over the own parts."""
        run, common, offset = self._lives(u)
        move = np.log(self.sampled.marginals[STRESS].from_normal(common) / run)
        moved = [
            np.interp(np.interp(own + offset, curve, _LOG_STRESS) + move, _LOG_STRESS, curve)
            for own, curve in zip(log_damage.T[..., None], self.curves, strict=True)
        ]
        return np.hstack(moved) - offset

    def exceeding(
        self, u: np.ndarray, levels: np.ndarray
    ) -> Callable[[int, np.ndarray], np.ndarray]:
        """A function of a component's number and its log damage (n,) in the lives `u`: the
        probability (n, levels) that its own factor takes that past each level."""
        run, common, offset = self._lives(u)
        marginal, spread = self.sampled.marginals[STRESS], math.sqrt(1 - self.between)

        def probability(component: int, log_damage: np.ndarray) -> np.ndarray:
            curve = self.curves[component]
            now = np.interp(log_damage[:, None] + offset, curve, _LOG_STRESS)
            needed = run * np.exp(np.interp(levels + offset, curve, _LOG_STRESS) - now)
            return special.ndtr((common - marginal.to_normal(needed)) / spread)

        return probability

    def _lives(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each (n, 1): the factor that was run, the common part of the score, and the logarithm
        of what a sampled offset divided the damage by, of which one may stand for all."""
        table = self.sampled.from_normal(u)
        score = u[:, [self.sampled.names.index(STRESS)]]
        offset = math.log(10) * table[[OFFSET]].to_numpy() if OFFSET in table else np.zeros((1, 1))
        offset = offset if np.ptp(offset) else offset[:1]
        return table[[STRESS]].to_numpy(), math.sqrt(self.between) * score, offset
