"""The ratio of a fine model's damage to a coarse one's, fitted to a few runs of both."""

from dataclasses import dataclass

import numpy as np

from uq.propagation.reliability.proposal import WeightedSample
from uq.propagation.sampling import Design

_PENALTIES = (0.1, 0.5, 2.0, 8.0, 32.0)
_USUAL_SLOPE = 0.2  # of the log ratio, per deviation of an input
_SCATTER_STREAM = 3


@dataclass(frozen=True)
class Correction:
    """The log ratio of each output, linear in the standard normal inputs.

    What the fit leaves over is split in two. Seed `noise` is no property of the structure and
    is dropped. `lack_of_fit` is one, and goes back in as scatter. Both are variances of the log
    ratio, (outputs,).
    """

    smooth: np.ndarray
    coefficients: np.ndarray
    """(1 + smooth inputs, outputs)"""
    inverse: np.ndarray
    """With `covariance` of the residuals, the covariance of the coefficients."""
    covariance: np.ndarray
    degrees_of_freedom: float
    noise: np.ndarray
    lack_of_fit: np.ndarray
    lack_of_fit_error: np.ndarray
    seed: int

    def basis(self, u: np.ndarray) -> np.ndarray:
        return _basis(u, self.smooth)

    def ratio(self, u: np.ndarray) -> np.ndarray:
        """Fine over coarse damage (n, outputs)."""
        return np.exp(self.basis(u) @ self.coefficients)

    def __call__(self, points: WeightedSample, damage: np.ndarray) -> np.ndarray:
        """The corrected damage of samples in rising order."""
        first, last = map(int, points.index[[0, -1]])
        draws = Design("monte-carlo", 1, self.seed, _SCATTER_STREAM).normal(first, last + 1)
        scatter = draws[points.index - first] * np.sqrt(self.lack_of_fit)
        return damage * self.ratio(points.u) * np.exp(scatter)


def _basis(u: np.ndarray, smooth: np.ndarray) -> np.ndarray:
    return np.column_stack([np.ones(len(u)), u[:, smooth]])


def fit_correction(
    u: np.ndarray,
    coarse: np.ndarray,
    halves: np.ndarray,
    smooth: np.ndarray,
    importance: np.ndarray,
    seed: int,
) -> Correction:
    """Ridge regression, with the penalty that has the least leave-one-out error.

    `coarse` (n, outputs) and the fine model's `halves` (n, 1 or 2, outputs) are damages at
    `u` (n, d). `importance` (outputs,) weighs the outputs in the choice of the penalty.
    A pair in which either model finds no damage has no ratio, and counts as agreeing.
    """
    fine = halves.mean(axis=1)
    both = (fine > 0) & (coarse > 0)
    fine, coarse = np.where(both, fine, 1.0), np.where(both, coarse, 1.0)
    noise = both * ((halves[:, 0] - halves[:, -1]) / (2 * fine)) ** 2
    # Noise lowers the mean of a logarithm by half its variance.
    target = np.log(fine / coarse) + noise / 2
    basis = _basis(u, smooth)

    def solve(penalty: float) -> tuple[float, np.ndarray]:
        inverse = np.linalg.inv(basis.T @ basis + np.diag([0.0] + [penalty] * int(smooth.sum())))
        left_out = (target - basis @ (inverse @ (basis.T @ target))) / (1 - leverage(inverse))
        return float((left_out**2).sum(axis=0) @ importance), inverse

    def leverage(inverse: np.ndarray) -> np.ndarray:
        return (basis @ inverse * basis).sum(axis=1, keepdims=True)

    # Aimed runs lie close together, where a few noisy ones can suggest any slope.
    least = float(noise.mean(axis=0) @ importance) / _USUAL_SLOPE**2
    inverse = min((solve(max(each, least)) for each in _PENALTIES), key=lambda fit: fit[0])[1]
    coefficients = inverse @ (basis.T @ target)
    residual = (target - basis @ coefficients) / np.sqrt(1 - leverage(inverse))
    # Where every run has the same inputs, all that differs is the seed.
    excess = (residual**2 - noise) * bool(np.ptp(u, axis=0).any())
    return Correction(
        smooth=smooth,
        coefficients=coefficients,
        inverse=inverse,
        covariance=residual.T @ residual / len(u),
        degrees_of_freedom=max(float(len(u) - leverage(inverse).sum()), 1.0),
        noise=noise.mean(axis=0),
        lack_of_fit=np.maximum(excess.mean(axis=0), 0.0),
        lack_of_fit_error=excess.std(axis=0, ddof=1) / np.sqrt(len(u)),
        seed=seed,
    )
