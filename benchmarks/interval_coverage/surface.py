"""The log damage of every point of every weld, on a grid that is refined where failure lies.

The axes are the normal scores of the inputs that change the response, and last that of the
stress factor. Each point's damage is smooth and is interpolated; a weld's is the worst of them.
"""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import interpolate, stats

from benchmarks.interval_coverage.laws import Capacity, at_scores

REACH, LEAST_STRESS = 7.0, -5.0
"""In deviations. A stress factor below the second is rare and safe."""
SMALLEST_POF = 1e-10
"""A weld's POF below this is too near what lies beyond the grid to be known."""
_NEAR_WORST = 0.03  # a point that comes this near its weld's log damage may govern between knots
_FIRST_CELL = {"frequency_ratio": 0.5, "tp_factor": 0.5, "soil_stiffness": 1.0, "damping": 1.0}
_STRESS_CELL = 0.15  # in the logarithm of stress
_CELL_ERROR = {1: 1e-4, 2: 2e-4, 3: 1e-3}  # a share of the POF, by the number of inputs
_SMALLEST_CELL = {1: 2.0**-11, 2: 2.0**-6, 3: 2.0**-4}


class Surface:
    """`model` is a problem's `full`. `laws` are those of the inputs that change the response,
    and `stress` is that of the stress factor, or None to hold it at 1."""

    def __init__(self, model: Any, laws: Mapping[str, Any], stress: Any) -> None:
        self.model, self.laws, self.stress = model, laws, stress
        self.knots = [*(_first_knots(name, law) for name, law in laws.items()), np.zeros(1)]
        self._scales = np.ones(1)
        if stress is not None:
            span = np.ptp(np.log(at_scores(stress, np.array([LEAST_STRESS, REACH]))))
            self.knots[-1] = np.linspace(LEAST_STRESS, REACH, max(7, int(span / _STRESS_CELL)))
            self._scales = at_scores(stress, self.knots[-1])
        self.values = self._evaluate(self.knots[:-1])  # (*knots, points)

    @property
    def is_cheap(self) -> bool:
        return self.values.shape[-1] < 300

    def _evaluate(self, knots: Sequence[np.ndarray]) -> np.ndarray:
        shape = [len(each) for each in knots]
        values = [at_scores(law, own) for law, own in zip(self.laws.values(), knots, strict=True)]
        columns = zip(self.laws, np.meshgrid(*values, indexing="ij"), strict=True)
        table = pd.DataFrame({name: own.ravel() for name, own in columns}, range(math.prod(shape)))
        damage = self.model.at_points(table, tuple(self._scales))[0]
        if not np.isfinite(damage).all():
            raise ValueError("The model gives a damage that is not finite.")
        return np.log(np.maximum(damage, 1e-300)).reshape(*shape, *damage.shape[1:])

    def exactly(self, model: Any, scores: np.ndarray) -> np.ndarray:
        """(n, welds) of log damage by that model itself, at scores (n, axes)."""
        laws = dict(self.laws) | ({} if self.stress is None else {"stress_factor": self.stress})
        columns = {name: at_scores(laws[name], scores[:, axis]) for axis, name in enumerate(laws)}
        return weld_log_damage(model, pd.DataFrame(columns, range(len(scores))))

    def on(self, nodes: Sequence[np.ndarray], degree: int = 5) -> np.ndarray:
        """(*nodes, welds) of log damage, by splines of that degree."""
        *across, by_stress = (
            np.eye(len(own))
            if own is new or len(own) == 1
            else interpolate.make_interp_spline(own, np.eye(len(own)), degree)(new)
            for own, new in zip(self.knots, nodes, strict=True)
        )
        welds = []
        for first, last in pairwise(self.model.points.edges):
            points = self.values[..., first:last]
            near = points > points.max(axis=-1, keepdims=True) - _NEAR_WORST
            worst = -np.inf
            for point in np.flatnonzero(near.reshape(-1, last - first).any(axis=0)):
                values = points[..., point]
                for matrix in across:  # each pass moves the first axis to the end
                    values = np.tensordot(values, matrix, (0, 1))
                worst = np.maximum(worst, values)
            welds.append(np.tensordot(worst, by_stress, (0, 1)))
        return np.stack(welds, axis=-1)

    def refine(self, capacity: Capacity, shift: float) -> None:
        """Halve the cells in whose middle two splines disagree about any weld's POF."""
        settled = False
        while not settled:
            settled = True
            for axis in range(len(self.laws)):
                new = self._doubtful(axis, capacity, shift)
                if len(new):
                    settled = False
                    added = self._evaluate([*self.knots[:axis], new, *self.knots[axis + 1 : -1]])
                    knots = np.append(self.knots[axis], new)
                    order = np.argsort(knots)
                    self.knots[axis] = knots[order]
                    self.values = np.concatenate([self.values, added], axis).take(order, axis)

    def _doubtful(self, axis: int, capacity: Capacity, shift: float) -> np.ndarray:
        widths = np.diff(self.knots[axis])
        nodes = list(self.knots)
        nodes[axis] = self.knots[axis][:-1] + widths / 2
        weights = weights_on(nodes)[..., None]
        rough, fine = (weights * capacity.alone(self.on(nodes, k) + shift) for k in (3, 5))
        others = tuple(each for each in range(len(nodes)) if each != axis)
        pofs = fine.sum(axis=others).sum(axis=0)
        scale = np.minimum(10 * pofs, pofs.max()) + SMALLEST_POF
        error = (np.abs(rough - fine).sum(axis=others) / scale).max(axis=1)
        count = len(self.laws)
        # Two splines differ by little even across a jump, so a cheap model is held to more.
        allowed = _CELL_ERROR[count] / (10 if count == 1 and self.is_cheap else 1)
        return nodes[axis][(error > allowed) & (widths > _SMALLEST_CELL[count])]


def _first_knots(name: str, law: Any) -> np.ndarray:
    """Close enough to see the skirts of any peak. A rotor can undamp the side-side mode, which
    puts a narrow one at a small structural damping."""
    knots = np.linspace(-REACH, REACH, 1 + round(2 * REACH / _FIRST_CELL.get(name, 2.0)))
    while name == "damping":
        values = at_scores(law, knots)
        wide = np.diff(values) > np.maximum(0.75 * values[:-1], 1.5e-4)
        if not wide.any():
            break
        knots = np.sort(np.append(knots, (knots[:-1] + knots[1:])[wide] / 2))
    return knots


def weights_on(nodes: Sequence[np.ndarray]) -> np.ndarray:
    """(*nodes): the trapezoidal rule for independent standard normals. One node is a constant."""
    each = [stats.norm.pdf(u) * np.gradient(u) if len(u) > 1 else np.ones(1) for u in nodes]
    return reduce(np.multiply.outer, each)


def weld_log_damage(model: Any, table: pd.DataFrame) -> np.ndarray:
    """(samples, welds), each at the worst of all its points."""
    damage = model.at_points(table, (1.0,))[0][:, 0]
    return np.log(np.maximum.reduceat(damage, model.points.edges[:-1], axis=1))
