"""A rough and quick regression of a few outputs on standard normal inputs, to aim samples by.

It is a sum of a line and of broad and narrow bumps along each input, so that it follows both sides
of a resonance, and of a term for each pair of inputs. Each group of terms is shrunk as far as the
evidence allows (MacKay, 1992). No result rests on it.
"""

from dataclasses import dataclass
from itertools import combinations

import numpy as np

_BUMPS = ((np.arange(-6.0, 6.1, 2.0), 2.0), (np.arange(-5.6, 5.7, 0.7), 0.55))  # centres, width
_MOST_CURVED, _MOST_PAIRED = 10, 6  # inputs, of those with the steepest lines
_ITERATIONS = 4


@dataclass(frozen=True)
class Emulator:
    """`curved` numbers the inputs that have bumps."""

    curved: np.ndarray
    coefficients: np.ndarray

    def __call__(self, u: np.ndarray) -> np.ndarray:
        """The outputs (n, k) at `u` (n, d)."""
        return np.hstack(_terms(u, self.curved)) @ self.coefficients


def emulate(u: np.ndarray, values: np.ndarray, weights: np.ndarray) -> Emulator:
    """A fit to `values` (n, k), whose first column sets the shrinkage."""
    slopes = np.abs(u.T @ (weights * (values[:, 0] - np.average(values[:, 0], weights=weights))))
    curved = np.argsort(-slopes, kind="stable")[:_MOST_CURVED]
    terms = _terms(u, curved)
    group = np.repeat(np.arange(len(terms)), [term.shape[1] for term in terms])
    root, mean = np.sqrt(weights)[:, None], np.average(values, axis=0, weights=weights)
    basis, target = np.hstack(terms) * root, (values - mean) * root
    gram, moments = basis.T @ basis, basis.T @ target
    variance = float(np.mean(target[:, 0] ** 2)) + 1e-12
    prior, noise = np.full(len(terms), 0.1 * variance), 0.05 * variance
    for _ in range(_ITERATIONS):
        prior[:2] = 100 * variance, variance
        covariance = np.linalg.inv(gram / noise + np.diag(1 / prior[group]))
        coefficients = covariance @ moments / noise
        used = np.bincount(group, 1 - np.diag(covariance) / prior[group])
        energy = np.bincount(group, coefficients[:, 0] ** 2)
        prior = np.clip(energy / np.maximum(used, 1e-6), 1e-6 * variance, 30 * variance)
        residual = np.sum((target[:, 0] - basis @ coefficients[:, 0]) ** 2)
        noise = max(residual / max(len(u) - used.sum(), 1.0), 1e-4 * variance)
    coefficients[0] += mean
    return Emulator(curved, coefficients)


def _terms(u: np.ndarray, curved: np.ndarray) -> list[np.ndarray]:
    """Groups of columns: the constant, the lines, the bumps, and the pairs."""
    terms = [np.ones((len(u), 1)), u]
    for centres, width in _BUMPS:
        terms += [np.exp(-0.5 * ((u[:, [axis]] - centres) / width) ** 2) for axis in curved]
    sides = {axis: _sides(u[:, axis]) for axis in curved[:_MOST_PAIRED]}
    pairs = combinations(sides.values(), 2)
    return terms + [(one[:, :, None] * other[:, None]).reshape(len(u), -1) for one, other in pairs]


def _sides(scores: np.ndarray) -> np.ndarray:
    """(n, 2): how far each lies above the median, and below it."""
    return np.logaddexp(0.0, np.outer(scores, [2.0, -2.0])) / 6
