"""The one estimator: weighted lives become curves of failure over the years, with intervals.

However the lives were drawn, that is in their weights. Survival is a condition on the curves,
and a surrogate's error is a correction to them.
"""

from collections.abc import Callable, Iterator

import numpy as np
from scipy import special

from uq.propagation.reliability.accumulator import (
    FEWEST_EFFECTIVE,
    Accumulator,
    half_in_beta,
    widened,
)
from uq.propagation.reliability.curves import Band, FailureCurves
from uq.propagation.reliability.limit_state import LimitState
from uq.propagation.reliability.proposal import WeightedSample
from uq.propagation.reliability.validation import Validation

Probabilities = Callable[[LimitState, np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""As `LimitState.probabilities`. No column may exceed the first."""

_CELLS = 2048  # samples times components in one step, which keeps the work in the cache
_ALMOST_ONE = 1 - 1e-12
# A region that no aimed life has met may hold as much as 3.7 of the heaviest (Poisson, 97.5 %).
_UNMET = 3.7 / 2.13  # as a standard error
_NOISE_ERROR = 0.25  # share of the correction for seed noise that goes into the interval


class Estimator:
    """The curves at the rising `years`, among them the end of the life, given `survived` years.

    If the lives' damage is a surrogate's, its `validation` corrects every probability.
    """

    def __init__(
        self,
        limit: LimitState,
        years: np.ndarray,
        survived: float = 0.0,
        validation: Validation | None = None,
        probabilities: Probabilities = LimitState.probabilities,
    ) -> None:
        self.limit, self.years, self.sums = limit, years, Accumulator()
        life = limit.timeline.life
        ends, starts = np.maximum(years, survived), np.maximum(years - 1, survived)
        times = np.unique([0.0, survived, life, *ends, *starts])
        self._ends, self._life = np.searchsorted(times, ends), np.searchsorted(times, life) - 1
        self._starts = np.searchsorted(times, [0 * ends + survived, starts])
        self._ahead = np.reshape(ends > survived, (-1, 1))
        self._failing = lambda limit, damage, u: probabilities(limit, damage, times[1:], u)
        self._ratio, self._spread = np.ones(2), np.zeros(2)
        if validation is not None:
            self._ratio, self._spread = validation.ratio(
                lambda *life: np.stack(self._periods(self._failing(*life)), axis=1), limit
            )

    def failing(
        self, sample: WeightedSample, damage: np.ndarray, halves: np.ndarray | None = None
    ) -> Iterator[tuple[slice, np.ndarray]]:
        """What `sums` counts of these lives, some rows at a time; see `add`."""
        step = max(1, _CELLS // damage.shape[1])
        for start in range(0, len(damage), step):
            rows = slice(start, start + step)
            u = sample.u[rows]
            layers = [self._failing(self.limit, damage[rows], u)]
            if halves is not None:
                first, second = (self._failing(self.limit, halves[rows, k], u) for k in (0, 1))
                layers.append((first + second) / 2)
            yield rows, np.stack(layers, axis=1)

    def add(
        self, sample: WeightedSample, damage: np.ndarray, halves: np.ndarray | None = None
    ) -> None:
        """Count `damage` (n, components, years), and a noisy model's `halves` (n, 2, ...)."""
        for rows, failing in self.failing(sample, damage, halves):
            self.sums.add(sample[rows], failing)

    def recount(self, sample: WeightedSample, failing: np.ndarray) -> None:
        """Start again from lives whose `failing` is known, since their weights have changed."""
        self.sums = Accumulator()
        step = max(1, 64 * _CELLS // failing[0].size)
        for start in range(0, len(failing), step):
            self.sums.add(sample[start : start + step], failing[start : start + step])

    @property
    def effective_samples(self) -> float:
        """Of the system's probability over the life."""
        return float(self.sums.effective[0, 0, self._life])

    @property
    def noise_shift(self) -> float:
        """What taking out the seed noise added to the system's reliability index."""
        mean = self.sums.mean()[:, 0, self._life]
        if not 0 < mean[0] < 1:
            return 0.0
        return float(special.ndtri(mean[0]) - special.ndtri(_denoised(mean)))

    def _periods(self, failed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Failure before and within each period, from failure by each time (..., columns, times).

        Both are (..., 2, years, columns): all the time not yet survived, and then its last year.
        """
        failed = np.insert(failed.swapaxes(-1, -2), 0, 0.0, axis=-2)
        failed = np.maximum.accumulate(np.minimum(failed, failed[..., :1]), axis=-2)
        before = failed[..., self._starts, :]
        return before, failed[..., None, self._ends, :] - before

    def _conditional(self, mean: np.ndarray) -> np.ndarray:
        """The probabilities of `_periods` given survival, from (..., layers, columns, times)."""
        before, within = self._periods(_denoised(np.moveaxis(mean, -3, 0)))
        before, within = before * self._ratio[0], within * self._ratio[1]
        hazard = np.clip(within / (1 - np.minimum(before, _ALMOST_ONE)), 0.0, 1.0)
        hazard[..., 0, :, :] = np.maximum.accumulate(hazard[..., 0, :, :], axis=-2)
        return np.where(before < _ALMOST_ONE, hazard, 1.0) * self._ahead

    def curves(self, other_error: np.ndarray | float = 0.0, exact: bool = False) -> FailureCurves:
        """The curves so far; `exact` if nothing is sampled, so that there is no sampling error.

        `other_error` (columns,) is half the 95 % interval of an independent error in the
        reliability index.
        """
        mean = self.sums.mean()
        if exact or len(self.sums.replicates) < 2:
            value = self._conditional(mean)
            unknown = Band(value, np.zeros_like(value), np.ones_like(value))
            return self._curves(widened(value, np.asarray(other_error)) if exact else unknown)
        # Stratified replicates can all count the same few failures, and so show no scatter.
        floor: np.ndarray | float = self.limit.capacity.has_threshold / max(
            self.effective_samples, 1.0
        )
        if self.sums.aimed:
            floor = np.hypot(floor, _UNMET * self.sums.heaviest[0].T[self._ends - 1])
        value, half = self.sums.estimate(self._conditional, floor)
        # The ratio's error acts on the failures within a period, and on the survivors before it.
        before = np.minimum(self._periods(mean[0])[0] * self._ratio[0], _ALMOST_ONE)
        spread = np.hypot(self._spread[1], self._spread[0] * before / (1 - before))
        half = np.hypot(np.hypot(half, other_error), half_in_beta(value, value * spread))
        if len(mean) > 1:
            moved = _scores(value) - _scores(self._conditional(mean[:1]))
            half = np.hypot(half, _NOISE_ERROR * moved * ((value > 0) & (value < 1)))
        return self._bounded(widened(value, half))

    def _bounded(self, band: Band) -> FailureCurves:
        """Put bounds where the samples do not resolve a probability."""
        value, low, high = band.value.copy(), band.low.copy(), band.high.copy()
        threshold, sums = self.limit.capacity.has_threshold, self.sums
        end = np.searchsorted(self.years, self.limit.timeline.life)
        may_miss = np.full(value.shape[-1], threshold)
        may_miss[0] |= value[0, end, 0] == 0
        unresolved = (value == 0) & may_miss
        if sums.bound is not None:
            unresolved |= sums.effective[0].T[self._ends - 1] < FEWEST_EFFECTIVE
        unresolved &= self._ahead
        bound = np.clip(10 * value, sums.unseen if sums.bound is None else sums.bound, 1.0)
        low[unresolved], high[unresolved] = 0.0, bound[unresolved]
        if threshold:
            low[value == 1] = 1 - sums.unseen
        # No year can exceed a later one, and no component the system.
        later = np.minimum.accumulate(high[0, ::-1])[::-1]
        high[0] = np.where(unresolved[0], np.minimum(later, later[:, :1]), high[0])
        high[1] = np.where(unresolved[1], np.minimum(high[1], high[0]), high[1])
        high = np.maximum(high, value)

        unseen = unresolved & (value == 0)
        upper_bound = unseen[0, end]
        value = np.where(unseen & upper_bound, high, value)
        value = np.where(upper_bound, np.minimum(value, value[..., :1]), value)
        return self._curves(Band(value, low, high), upper_bound)

    def _curves(self, both: Band, upper_bound: np.ndarray | None = None) -> FailureCurves:
        cumulative, annual = map(Band, both.value, both.low, both.high)
        return FailureCurves(self.years, self.limit.timeline.life, cumulative, annual, upper_bound)


def _scores(probability: np.ndarray) -> np.ndarray:
    return special.ndtri(np.clip(probability, 1e-300, _ALMOST_ONE))


def _denoised(mean: np.ndarray) -> np.ndarray:
    """The probabilities that a noise-free model would give, from the layers on axis 0.

    A half has twice the noise variance of the mean of both, so the two extrapolate to none
    (Quenouille, 1956; Cook and Stefanski, 1994). That is done on beta / sqrt(1 + beta^2), which
    for a lognormal margin is close to linear in the variance, at small and at large beta alike.
    """
    if len(mean) == 1:
        return mean[0]
    scores = _scores(mean)
    whole, half = scores / np.hypot(1, scores)
    none = np.clip(2 * whole - half, -_ALMOST_ONE, _ALMOST_ONE)
    limit = 3 * np.abs(scores[0] - scores[1])  # where noise is all the scatter, there is no end
    score = np.clip(none / np.sqrt(1 - none**2), scores[0] - limit, scores[0] + limit)
    inside = ((mean > 0) & (mean < _ALMOST_ONE)).all(axis=0)
    return np.where(inside, special.ndtr(score), mean[0])
