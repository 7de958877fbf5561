"""Weighted means of probabilities, with their 95 % intervals. Every sampling method ends here.

Memory does not grow with the samples. Intervals come from a jackknife over the independent
replicates, and are symmetric in the reliability index, so they lean the way a small
probability's error does and never leave 0 to 1.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from distributions.families import normal_density
from distributions.messages import Messages, void
from uq.propagation.reliability.curves import Band, reliability_index
from uq.propagation.reliability.proposal import WeightedSample
from uq.propagation.sampling import REPLICATES

FEWEST_EFFECTIVE = 8.0
"""Below this many effective samples, the error estimate of a search's samples is not believed."""

_ALL = np.ones(REPLICATES, dtype=bool)


def student(degrees_of_freedom: float | np.ndarray) -> np.ndarray:
    """The factor from a standard error to half a 95 % interval."""
    return special.stdtrit(degrees_of_freedom, 0.975)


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


def half_in_beta(probability: np.ndarray, half: np.ndarray) -> np.ndarray:
    """The same of half an interval. Near 1 the index is so steep that its slope would overshoot."""
    lower = np.clip(probability - half, 1e-300, 1.0)
    step = special.ndtri(np.clip(probability, 1e-300, 1 - 1e-16)) - special.ndtri(lower)
    return np.minimum(in_beta(probability, half), np.abs(step))


class Accumulator:
    """Running sums, by replicate, of an array of probabilities a sample."""

    def __init__(self) -> None:
        self.counts, self._weights = np.zeros((2, REPLICATES))
        self.bound: float | None = None
        self._ordinary = 0
        self._sums = self._largest = self._total = self._squares = np.zeros(())

    def add(self, sample: WeightedSample, probabilities: np.ndarray) -> None:
        """Count `probabilities` (n, ...)."""
        member = np.arange(REPLICATES)[:, None] == sample.replicate
        self._sums = self._sums + np.tensordot(member * sample.weight, probabilities, 1)
        self.counts += member.sum(axis=1)
        self._weights += member @ sample.weight
        self._ordinary += int(np.count_nonzero(sample.stream == 0))
        self.bound = sample.bound
        # The shares are summed in units of the largest, lest their squares underflow.
        shares = (probabilities.T * sample.weight).T
        largest = np.maximum(np.maximum(self._largest, shares.max(axis=0)), 1e-300)
        rescale, shares = self._largest / largest, shares / largest
        self._total = self._total * rescale + shares.sum(axis=0)
        self._squares = self._squares * rescale**2 + np.einsum("n...,n...->...", shares, shares)
        self._largest = largest

    @property
    def replicates(self) -> np.ndarray:
        """The numbers of those that have samples."""
        return np.flatnonzero(self.counts)

    @property
    def effective(self) -> np.ndarray:
        """How many equal samples would carry each probability as evenly (Kish)."""
        return self._total**2 / np.maximum(self._squares, 1e-300)

    @property
    def heaviest(self) -> np.ndarray:
        """The greatest share of each probability that one sample carries."""
        return 1 / np.maximum(self._total, 1.0)

    @property
    def aimed(self) -> bool:
        """Whether any sample is not an ordinary one."""
        return self.bound is not None or self._ordinary < self.counts.sum()

    @property
    def unseen(self) -> float:
        """Clopper and Pearson's bound on a probability that no ordinary sample has shown."""
        return float(1 - 0.025 ** (1 / self._ordinary))

    def mean(self, kept: np.ndarray = _ALL) -> np.ndarray:
        """From the replicates in the mask `kept` (..., replicates), whose axes come first."""
        shares = kept / np.maximum(kept @ self.counts, 1)[..., None]
        mean = np.tensordot(shares, self._sums, 1)
        # Dividing by the weights' mean would add its noise to a rare event, and not dividing would
        # take a sure one past 1. So it is divided out in proportion to the probability.
        weight = (shares @ self._weights)[..., *[None] * (self._sums.ndim - 1)]
        mean = mean / (1 + mean * (1 - 1 / weight))
        return np.where(mean > 1 - 1e-14, 1.0, np.maximum(mean, 0.0))

    def estimate(
        self,
        function: Callable[[np.ndarray], np.ndarray] = np.asarray,
        floor: np.ndarray | float = 0.0,
    ) -> tuple[np.ndarray, np.ndarray]:
        """Probabilities that are a `function` of the means, and their half intervals in beta.

        The function must carry a leading axis through. `floor` is a further relative error.
        """
        used, value = self.replicates, function(self.mean())
        partial = function(self.mean(used[:, None] != np.arange(REPLICATES)))
        relative = np.minimum(partial / np.maximum(value, 1e-300), 1e100)
        error = np.sqrt((len(used) - 1) * relative.var(axis=0))
        if self.bound is not None:
            # A search's replicates may scatter widely, and are then skewed too.
            error = error * (1 + np.minimum(error, 1e3))
        return value, half_in_beta(value, student(len(used) - 1) * value * np.hypot(error, floor))


@dataclass(frozen=True)
class Reliability:
    """A probability of failure with its 95 % interval.

    If the method has not `converged`, the `warnings` say why and only the interval holds.
    """

    probability: float
    interval: tuple[float, float]
    runs: int
    converged: bool
    warnings: Messages = ()

    @property
    def beta(self) -> float:
        """The reliability index."""
        return float(reliability_index(self.probability))


def reliability(sample: WeightedSample, values: np.ndarray, runs: int, method: str) -> Reliability:
    """The probability that a limit state, which has these `values` (n,), is negative."""
    sums = Accumulator()
    sums.add(sample, 1.0 * (values < 0))
    band = widened(*sums.estimate())
    value, low, high = float(band.value), float(band.low), float(band.high)
    if sums.effective >= FEWEST_EFFECTIVE:
        return Reliability(value, (1 - sums.unseen if all(values < 0) else low, high), runs, True)
    high = min(1.0, max(sample.bound or 0.0, 10 * value))
    lost = void(
        "sampling",
        f"{method} did not converge: it met {'too few failures' if value else 'no failure'} in "
        f"{runs:,} runs. The probability is below about {high:.1e}. Check that failure is "
        "possible, and that the limit state falls steadily towards it.",
    )
    return Reliability(value, (0.0, high), runs, False, (lost,))
