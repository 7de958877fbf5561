"""The most likely points of failure.

The search is that of Hasofer, Lind, Rackwitz and Fiessler with the line search of Zhang and
Der Kiureghian (1995). Many searches advance together, so that the model sees large batches.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from distributions.discrete import Discrete
from distributions.errors import InputError
from distributions.inputs import Inputs
from uq.propagation.groups import independent_groups, membership
from uq.propagation.standard import smooth_columns

Limits = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""Maps points (n, d), and the number (n,) of the search that each belongs to, to values (n,)."""

NOTICEABLE = 1.1
"""The factor on a probability by which a plane may miss without a warning."""

_MAX_ITERATIONS = 60
_MAX_HALVINGS = 8
_LONGEST_STEP = 3.0
_FURTHEST = 30.0  # a reliability index past which nothing is left to find


@dataclass(frozen=True)
class DesignPoints:
    """For each search: the unit `direction` (k, d) towards failure and the index `beta` (k,).

    `slope` (k,) is the length of the limit state's gradient there. `ends` (k, d) are where the
    searches stopped, converged or not.
    """

    direction: np.ndarray
    beta: np.ndarray
    slope: np.ndarray
    converged: np.ndarray
    ends: np.ndarray

    @property
    def points(self) -> np.ndarray:
        return self.direction * self.beta[:, None]


def find_design_points(
    limits: Limits,
    starts: np.ndarray,
    free: np.ndarray,
    step: float,
    tolerance: float,
    iterations: int = _MAX_ITERATIONS,
) -> DesignPoints:
    """Search from each of `starts` (k, d), moving only the `free` (d,) variables.

    `step` is that of the central differences and `tolerance` the error allowed in beta, both in
    standard deviations.
    """
    points, count = starts * free, len(starts)
    offsets = step * np.eye(len(free))[free]
    values = limits(points, np.arange(count)).copy()
    direction, beta, slopes = np.zeros(points.shape), np.full(count, np.nan), np.ones(count)
    converged, active = np.zeros(count, dtype=bool), np.arange(count)
    for _ in range(iterations):
        probes = points[active, None] + np.concatenate([offsets, -offsets])
        probed = limits(probes.reshape(-1, len(free)), np.repeat(active, probes.shape[1]))
        ahead, behind = probed.reshape(len(active), 2, -1).transpose(1, 0, 2)
        gradient = (ahead - behind) @ offsets / (2 * step**2)
        slope = np.linalg.norm(gradient, axis=1)
        sloped = slope > 1e-12 * np.abs(values[active])
        active, gradient, slope = active[sloped], gradient[sloped], slope[sloped]
        direction[active] = -gradient / slope[:, None]
        along, gap = np.sum(direction[active] * points[active], axis=1), values[active] / slope
        beta[active], slopes[active] = along + gap, slope
        aside = np.linalg.norm(points[active] - along[:, None] * direction[active], axis=1)
        converged[active] = (np.abs(gap) < tolerance) & (aside**2 < tolerance)
        going = ~converged[active] & (np.linalg.norm(points[active], axis=1) < _FURTHEST)
        active, slope = active[going], slope[going]
        moves = beta[active, None] * direction[active] - points[active]
        active = _line_search(limits, points, values, active, moves, slope)
        if len(active) == 0:
            break
    return DesignPoints(direction, beta, slopes, converged, points)


def _line_search(
    limits: Limits,
    points: np.ndarray,
    values: np.ndarray,
    active: np.ndarray,
    moves: np.ndarray,
    slope: np.ndarray,
) -> np.ndarray:
    """Advance `points` and `values` along `moves`; return the searches that could advance."""
    lengths = np.maximum(np.linalg.norm(moves, axis=1), 1e-300)
    moves = moves * np.minimum(1.0, _LONGEST_STEP / lengths)[:, None]
    reach = np.maximum(*(np.linalg.norm(points[active] + m, axis=1) for m in (0.0, moves)))
    penalty = (2 * reach + 1) / slope
    merit = 0.5 * np.sum(points[active] ** 2, axis=1) + penalty * np.abs(values[active])
    waiting = np.arange(len(active))
    for halving in range(_MAX_HALVINGS):
        if len(waiting) == 0:
            break
        trial = points[active[waiting]] + moves[waiting] / 2**halving
        found = limits(trial, active[waiting])
        new_merit = 0.5 * np.sum(trial**2, axis=1) + penalty[waiting] * np.abs(found)
        # Asking for a real gain stops a search from hopping across a curved surface for ever.
        gain = 0.1 * np.sum(moves[waiting] ** 2, axis=1) / 2**halving
        better = new_merit < merit[waiting] - gain
        moved = active[waiting[better]]
        points[moved], values[moved] = trial[better], found[better]
        waiting = waiting[~better]
    return np.delete(active, waiting)


def free_variables(inputs: Inputs) -> np.ndarray:
    """Which inputs (d,) a search moves: noise has no gradient, and stays where it is."""
    for name, marginal in inputs.marginals.items():
        if isinstance(marginal, Discrete):
            raise InputError(
                f"{name} is discrete, and FORM needs a slope along every input. "
                "Use importance sampling or subset simulation."
            )
    free = smooth_columns(inputs)
    if not free.any():
        raise InputError("FORM needs a random input that is more than noise. Add one, or sample.")
    return free


def importance_factors(inputs: Inputs, direction: np.ndarray) -> pd.Series:
    """Each input's share of the linearised variance; correlated inputs share one."""
    groups = independent_groups(inputs)
    shares = membership(inputs.names, groups) @ direction**2
    factors = pd.Series(shares, pd.Index(list(groups), name="input"), name="importance")
    return factors.sort_values(ascending=False, kind="stable")
