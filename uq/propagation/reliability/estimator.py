"""Running sums of failure probabilities, and the curves and intervals that follow from them.

Memory does not grow with the samples. Intervals come from a jackknife over the independent
replicates, and are symmetric in the reliability index, so they lean the way a small
probability's error does and never leave 0 to 1.
"""

import numpy as np
from scipy import special

from distributions.families import normal_density
from uq.propagation.reliability.curves import Band, FailureCurves, report_years
from uq.propagation.reliability.limit_state import Capacity
from uq.propagation.reliability.shift import Points
from uq.propagation.sampling import REPLICATES

_CELLS = 2048  # samples times components in one step, which keeps the work in the cache
_ALMOST_ONE = 1 - 1e-12
_DOUBT = 0.25  # share of the correction for seed noise that goes into the interval
_ALL = np.ones(REPLICATES, dtype=bool)


def student(degrees: float) -> float:
    """The factor from a standard error to half a 95 % interval."""
    return float(special.stdtrit(degrees, 0.975))


def widened(value: np.ndarray, half: np.ndarray) -> Band:
    """The band that lies `half` to either side of `value`, in units of reliability index."""
    with np.errstate(invalid="ignore"):
        low, high = (special.ndtr(special.ndtri(value) + side * half) for side in (-1, 1))
    still = half == 0
    return Band(value, *(np.where(still, value, end) for end in (low, high)))


def in_beta(probability: np.ndarray, error: np.ndarray) -> np.ndarray:
    """A small error of a probability, as one of its reliability index; 0 at 0 and at 1."""
    slope = normal_density(special.ndtri(probability))
    return np.divide(error, slope, out=np.zeros(np.shape(slope)), where=slope > 1e-300)


class Tally:
    """Sums by stream and replicate, for the system and each component, at every time needed."""

    def __init__(
        self, capacity: Capacity, life: float, survived: float = 0.0, horizon: float | None = None
    ) -> None:
        self.capacity, self.life = capacity, life
        self.years = report_years(life, horizon)
        ends, starts = np.maximum(self.years, survived), np.maximum(self.years - 1, survived)
        self._times = np.unique([0.0, survived, life, *ends, *starts])
        self._ends, self._starts, self._survived, self._life = (
            np.searchsorted(self._times, times)
            for times in (ends, starts, 0 * ends + survived, life)
        )
        self._counts, self._weights = np.zeros((2, 2, REPLICATES))
        self._sums = np.zeros(())  # becomes (2, replicates, layers, 1 + components, times - 1)
        self._largest = self._total = self._squares = 0.0

    @property
    def samples(self) -> int:
        return int(self._counts.sum())

    @property
    def effective_samples(self) -> float:
        """How many equal samples would carry the system's probability as evenly (Kish)."""
        return self._total**2 / self._squares if self._squares > 0 else 0.0

    def add(self, points: Points, damage: np.ndarray, halves: np.ndarray | None = None) -> None:
        """Count `damage` (n, components), and a noisy model's `halves` (n, 2, components)."""
        step = max(1, _CELLS // damage.shape[1])
        for start in range(0, len(damage), step):
            rows = slice(start, start + step)
            some = points[rows]
            layers = [self._probabilities(damage[rows], some)]
            if halves is not None:
                first, second = (self._probabilities(halves[rows, k], some) for k in (0, 1))
                layers.append((first + second) / 2)
            member = np.arange(2 * REPLICATES)[:, None] == some.stream * REPLICATES + some.replicate
            sums = np.tensordot(member * some.weight, np.stack(layers, axis=1), 1)
            self._sums = self._sums + sums.reshape(2, REPLICATES, *sums.shape[1:])
            self._counts += member.sum(axis=1).reshape(2, REPLICATES)
            self._weights += (member @ some.weight).reshape(2, REPLICATES)
            self._count_shares(some.weight * layers[0][:, 0, self._life - 1])

    def _probabilities(self, damage: np.ndarray, points: Points) -> np.ndarray:
        return self.capacity.probabilities(damage, self._times[1:] / self.life, points.u)

    def _count_shares(self, shares: np.ndarray) -> None:
        """Sum the shares and their squares in units of the largest, lest the squares underflow."""
        if (largest := max(self._largest, shares.max())) > 0:
            rescale, shares = self._largest / largest, shares / largest
            self._total = self._total * rescale + shares.sum()
            self._squares = self._squares * rescale**2 + shares @ shares
            self._largest = largest

    def _mean(self, kept: np.ndarray = _ALL) -> np.ndarray:
        """Probabilities (layers, ..., 1 + components, times - 1) from the `kept` replicates.

        `kept` is a mask (..., replicates). Each stream counts equally, whatever its length.
        """
        counts = kept[..., None, :] * self._counts
        totals = counts.sum(axis=-1, keepdims=True)
        streams = (totals > 0).sum(axis=-2, keepdims=True)
        shares = (counts > 0) / np.maximum(totals * streams, 1)
        mean = np.tensordot(shares, self._sums, 2)
        # The weights average 1 but for chance, which would swamp a small chance of survival. As in
        # `WeightedSample.mean`, it is divided out in proportion to the probability.
        weight = np.tensordot(shares, self._weights, 2)[..., None, None, None]
        mean = mean / (1 + mean * (1 - 1 / weight))
        return np.moveaxis(np.clip(mean, 0.0, 1.0), -3, 0)

    @property
    def noise_shift(self) -> float:
        """What taking out the seed noise added to the system's reliability index."""
        mean = self._mean()[:, 0, self._life - 1]
        if not 0 < mean[0] < 1:
            return 0.0
        return float(special.ndtri(mean[0]) - special.ndtri(_denoised(mean)))

    def _conditional(self, mean: np.ndarray) -> np.ndarray:
        """Cumulative and annual probabilities (2, ..., years, 1 + components), given survival."""
        failed = np.insert(_denoised(mean).swapaxes(-1, -2), 0, 0.0, axis=-2)
        failed = np.minimum(failed, failed[..., :1])
        failed = np.maximum.accumulate(failed, axis=-2)
        before = np.stack([failed[..., self._survived, :], failed[..., self._starts, :]])
        hazard = (failed[..., self._ends, :] - before) / (1 - np.minimum(before, _ALMOST_ONE))
        return np.where(before < _ALMOST_ONE, np.clip(hazard, 0.0, 1.0), 1.0) * self._ahead

    @property
    def _ahead(self) -> np.ndarray:
        """Which years (years, 1) have not been survived."""
        return np.reshape(self._ends > self._survived, (-1, 1))

    def exact_curves(self, other_error: np.ndarray | float = 0.0) -> FailureCurves:
        """The curves when nothing is sampled, so that there is no sampling error."""
        half = np.asarray(other_error)
        bands = (widened(value, half) for value in self._conditional(self._mean()))
        return FailureCurves(self.years, self.life, next(bands), next(bands))

    def curves(self, other_error: np.ndarray | float = 0.0) -> FailureCurves:
        """The curves so far.

        `other_error` (1 + components,) is half the 95 % interval of an independent error in the
        reliability index.
        """
        mean = self._mean()
        value = self._conditional(mean)
        used = np.flatnonzero(self._counts.sum(axis=0))
        if len(used) < 2:
            cumulative, annual = (Band(v, np.zeros_like(v), np.ones_like(v)) for v in value)
            return FailureCurves(self.years, self.life, cumulative, annual)
        partial = self._conditional(self._mean(used[:, None] != np.arange(REPLICATES)))
        scale = np.maximum(value, 1e-300)
        relative = np.minimum(partial / scale[:, None], 1e100)
        error = scale * np.sqrt((len(used) - 1) * relative.var(axis=1))
        if self.capacity.has_threshold:
            # Stratified replicates can all count the same few failures, and so show no scatter.
            error = np.hypot(error, value / max(self.effective_samples, 1.0))
        half = np.hypot(student(len(used) - 1) * in_beta(value, error), other_error)
        if len(mean) > 1:
            moved = _scores(value) - _scores(self._conditional(mean[:1]))
            half = np.hypot(half, _DOUBT * moved * ((value > 0) & (value < 1)))
        return self._bounded(widened(value, half))

    def _bounded(self, band: Band) -> FailureCurves:
        """Where no sample failed, or all did, put the bound of Clopper and Pearson."""
        bound = 1 - 0.025 ** (1 / self._counts[0].sum())
        value, low, high = band.value.copy(), band.low.copy(), band.high.copy()
        may_miss = np.full(value.shape[-1], self.capacity.has_threshold)
        end = np.searchsorted(self.years, self.life)
        may_miss[0] |= value[0, end, 0] == 0
        unseen = (value == 0) & may_miss & self._ahead
        high[unseen] = bound
        if self.capacity.has_threshold:
            low[value == 1] = 1 - bound
        # No year can exceed a later one, and no component the system.
        later = np.minimum.accumulate(high[0, ::-1])[::-1]
        ceiling = np.minimum(later, later[:, :1])
        high[0] = np.where(unseen[0], ceiling, high[0])
        high[1] = np.where(unseen[1], np.minimum(bound, high[0]), high[1])

        upper_bound = unseen[0, end]
        value = np.where(unseen & upper_bound, high, value)
        value[..., 1:] = np.where(
            upper_bound[1:], np.minimum(value[..., 1:], value[..., :1]), value[..., 1:]
        )
        cumulative, annual = (Band(*parts) for parts in zip(value, low, high, strict=True))
        return FailureCurves(self.years, self.life, cumulative, annual, upper_bound)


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
