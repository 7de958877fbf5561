"""The importance shift: defensive importance sampling of ordinary samples (Hesterberg, 1995).

Blocks of ordinary samples alternate with blocks that are shifted towards failure. Weighting both
by the even mixture of the two densities keeps the estimate right wherever the shift points, and
no weight exceeds 2, so a poor shift costs at most half the samples. The shift is found from the
first block, so it too follows from the seed, and never from how the work was divided.
"""

import numpy as np

from distributions.families import normal_density
from uq.propagation.reliability.capacity import Capacity
from uq.propagation.reliability.proposal import Mixture, WeightedSample
from uq.propagation.sampling import REPLICATES, Design

BLOCK = 64
_LEAST_SHIFT = 0.4  # deviations; a shorter shift adds more scatter than it takes away
_WIDE = 2.0  # deviation of the shifted samples, along an input that may fail at either end
_TURNING = 4.0  # deviations within which log damage must turn, for an input to be such
_SCORES = np.linspace(-8.0, 8.0, 161)


class ShiftedDesign:
    """One stream of points, or if they may be `shifted` two in alternating blocks."""

    def __init__(self, method: str, dimensions: int, seed: int, shifted: bool) -> None:
        self._streams = [Design(method, dimensions, seed, stream) for stream in range(1 + shifted)]
        self._dimensions = dimensions

    def points(self, start: int, stop: int, shift: Mixture | None = None) -> WeightedSample:
        """Samples `start` to `stop` - 1, the second stream shifted if there is a `shift`."""
        index = np.arange(start, stop)
        pair, stream = np.divmod(index // BLOCK, len(self._streams))
        place = pair * BLOCK + index % BLOCK
        u = np.empty((len(index), self._dimensions))
        for number, design in enumerate(self._streams):
            if (rows := np.flatnonzero(stream == number)).size:
                u[rows] = design.normal(int(place[rows[0]]), int(place[rows[-1]]) + 1)
        if shift is None:
            return WeightedSample(index, u, np.ones(len(u)), 0 * stream, index % REPLICATES)
        mean, scale = shift.centres[1], shift.spreads[1]
        # A Sobol sequence is most even in its first axes: give them to the inputs that move most.
        axes = np.argsort(np.argsort(-np.hypot(mean, scale - 1), kind="stable"))
        u[stream == 1] = mean + scale * u[stream == 1][:, axes]
        return WeightedSample(index, u, shift.weights(u), stream, index % REPLICATES)


def find_shift(
    u: np.ndarray, damage: np.ndarray, smooth: np.ndarray, capacity: Capacity
) -> Mixture | None:
    """The ordinary density, and one where the failures would lie were log damage linear in `u`.

    None if they are not out of the way. `damage` is (n, components), over the life. The
    components count by their probabilities of failure.
    """
    basis = np.column_stack([np.ones(len(u)), u[:, smooth]])
    spare = len(u) - basis.shape[1]
    if not smooth.any() or spare < len(u) // 4 or damage.max() <= 0:
        return None
    resistance = capacity.resistance
    load = np.log(np.maximum(damage, 1e-12 * damage.max()))
    load -= np.log(resistance.from_normal(capacity.centre(u)) / resistance.median)
    fit = np.linalg.lstsq(basis, load)[0]
    residual = ((load - basis @ fit) ** 2).sum(axis=0) / spare
    deviation = np.sqrt((fit[1:] ** 2).sum(axis=0) + residual) + 1e-12
    line = np.exp(np.clip(fit[0] + _SCORES[:, None] * deviation, -700, 700))
    failing = capacity.probabilities(line, 1.0, np.zeros((len(line), u.shape[1])))[:, 1:, 0]
    failing *= normal_density(_SCORES)[:, None]
    if failing.sum() == 0:
        return None
    share = failing.sum(axis=0) / failing.sum()
    centres = fit[1:] / deviation * (_SCORES @ failing / np.maximum(failing.sum(axis=0), 1e-300))
    mean = centres @ share
    turns = _turning(u[:, smooth], load, deviation) @ share > 0.01
    if np.linalg.norm(centres, axis=0) @ share < _LEAST_SHIFT and not turns.any():
        return None
    means, scales = np.zeros((2, u.shape[1])), np.ones((2, u.shape[1]))
    means[1, smooth] = np.where(turns, mean / 3, mean)
    scales[1, smooth] = np.where(turns, _WIDE, np.sqrt(1 + (centres - mean[:, None]) ** 2 @ share))
    return Mixture(means, scales, np.full(2, 0.5))


def _turning(u: np.ndarray, load: np.ndarray, deviation: np.ndarray) -> np.ndarray:
    """A mask (d, components) of where log damage has a clear trough or peak, as at a resonance."""
    basis = np.column_stack([np.ones(len(u)), u, u**2])
    spare = len(u) - basis.shape[1]
    if spare < len(u) // 4:
        return np.zeros((u.shape[1], load.shape[1]), dtype=bool)
    inverse = np.linalg.pinv(basis)
    fit = inverse @ load
    residual = ((load - basis @ fit) ** 2).sum(axis=0) / spare
    error = np.sqrt((inverse**2).sum(axis=1, keepdims=True) * residual)[-u.shape[1] :]
    slope, curvature = np.split(np.abs(fit[1:]), 2)
    return (slope < 2 * _TURNING * curvature) & (
        curvature > np.maximum(3 * error, 0.08 * deviation)
    )
