"""A factor on stress of which each component has its own, with no run of the model for it.

A life is run at one factor. What another would do to a component is read off that component's
curve of damage against stress, at the place where it has the life's damage. That is exact for one
S-N slope, and for two as long as the stress ranges keep the shape of their distribution. Where
damage does not grow evenly, each of the numbers that describe it has such a curve.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import special
from scipy.interpolate import PchipInterpolator

from distributions.errors import InputError
from distributions.inputs import Inputs
from uq.propagation.model import OFFSET
from uq.propagation.reliability.sharing import STRESS
from uq.propagation.reliability.timeline import Timeline

_SOLVED = np.linspace(-4.0, 4.0, 33)  # logarithms of the factors at which the model is run
_LOG_STRESS = np.r_[-200.0, np.linspace(-4.0, 4.0, 321), 200.0]
_FLAT = 1e-6  # rise of log damage over all the factors, below which it does not follow stress


@dataclass(frozen=True)
class StressCurves:
    """Log damage against stress: the `final` one (components, points), and unless it grows evenly
    its `parts` (components, years, points) at the years of its timeline."""

    final: np.ndarray
    parts: np.ndarray | None


def stress_curves(
    damage: Callable[[pd.DataFrame], np.ndarray], life: pd.DataFrame, timeline: Timeline
) -> StressCurves:
    """In one `life` of a model of `damage` (n, components, years)."""
    table = life.iloc[[0] * len(_SOLVED)].reset_index(drop=True)
    found = damage(table.assign(**{STRESS: np.exp(_SOLVED)}))
    final, fixed = timeline.at_end(found).T, timeline.fixed(found[0])
    logs = np.log(np.maximum(final, 1e-250))
    logs[~final.any(axis=1)] = 4 * _SOLVED  # an unloaded component, which any curve serves
    if np.any(np.diff(logs) < -1e-9) or np.any((logs[:, -1] <= logs[:, 0]) & (fixed == 0)):
        raise InputError(f"{STRESS}: between needs a model whose damage rises with it.")
    if timeline.even:
        return StressCurves(_refined(logs), None)
    each = np.log(np.maximum(found.reshape(len(_SOLVED), -1).T, 1e-250))
    parts = np.where(np.ptp(each, axis=1, keepdims=True) > _FLAT, _refined(each), 0.0)
    return StressCurves(_refined(logs), parts.reshape(*found.shape[1:], -1))


def _refined(logs: np.ndarray) -> np.ndarray:
    """At `_LOG_STRESS`, from `_SOLVED`."""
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
    curves: StressCurves

    def of(self, components: Sequence[int]) -> "OwnStress":
        """That of the components with these numbers."""
        rows, own = list(components), self.curves
        parts = None if own.parts is None else own.parts[rows]
        return replace(self, curves=replace(own, final=own.final[rows], parts=parts))

    @cached_property
    def deviation(self) -> float:
        """About what the own part adds to log damage, where that is 1."""
        low, high = self.sampled.marginals[STRESS].from_normal([-1.0, 1.0])
        ends = np.array([np.interp([-0.5, 0.5], curve, _LOG_STRESS) for curve in self.curves.final])
        slope = float(np.median(1 / np.diff(ends)))
        return slope * math.sqrt(1 - self.between) * math.log(high / low) / 2

    def typical(self, log_damage: np.ndarray, u: np.ndarray) -> np.ndarray:
        """The median of `log_damage` (n, components) over the own parts."""
        run, common, offset = self._lives(u)
        move = np.log(self.sampled.marginals[STRESS].from_normal(common) / run)
        moved = [
            np.interp(np.interp(own + offset, curve, _LOG_STRESS) + move, _LOG_STRESS, curve)
            for own, curve in zip(log_damage.T[..., None], self.curves.final, strict=True)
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
            curve = self.curves.final[component]
            now = np.interp(log_damage[:, None] + offset, curve, _LOG_STRESS)
            needed = run * np.exp(np.interp(levels + offset, curve, _LOG_STRESS) - now)
            return special.ndtr((common - marginal.to_normal(needed)) / spread)

        return probability

    def moved(self, damage: np.ndarray, u: np.ndarray, own: np.ndarray) -> np.ndarray:
        """(components, n, scores, years): a `damage` (n, components, years) that does not grow
        evenly, at each of the scores of the components' `own` parts."""
        (run, common, offset), parts = self._lives(u), self.curves.parts
        assert parts is not None
        factors = self.sampled.marginals[STRESS].from_normal(
            common + math.sqrt(1 - self.between) * own
        )
        moves = np.log(np.maximum(factors / run, 1e-9))
        moved = np.repeat(damage.transpose(2, 1, 0)[..., None], len(own), axis=-1)
        logs = np.log(np.maximum(damage, 1e-250)) + offset[..., None]
        for component, part in np.argwhere(parts.any(axis=-1)):
            curve = parts[component, part]
            now = np.interp(logs[:, component, part, None], curve, _LOG_STRESS)
            moved[part, component] = np.exp(np.interp(now + moves, _LOG_STRESS, curve) - offset)
        return np.moveaxis(moved, 0, -1)

    def _lives(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each (n, 1): the factor that was run, the common part of the score, and the logarithm
        of what a sampled offset divided the damage by, of which one may stand for all."""
        table = self.sampled.from_normal(u)
        score = u[:, [self.sampled.names.index(STRESS)]]
        offset = math.log(10) * table[[OFFSET]].to_numpy() if OFFSET in table else np.zeros((1, 1))
        offset = offset if np.ptp(offset) else offset[:1]
        return table[[STRESS]].to_numpy(), math.sqrt(self.between) * score, offset
