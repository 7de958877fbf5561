"""Sequential linear programming (SLP) with adaptive move limits.

The variables are logarithms of sizes and the responses are logarithms too. Log damage is then
close to linear, and a limit on a ratio of two sizes is exactly so (Haftka and Gürdal, Elements of
Structural Optimization, 1992, chapter 6; Laustsen, 2014).
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse, special
from scipy.optimize import OptimizeResult, linprog

from distributions.errors import InputError
from uq.structure.frame import Array

TOLERANCE = 5e-4
"""A constraint is met up to this value."""

_LEAST_GAIN = 2e-4  # in the objective, from one step
_LONGEST_MOVE, _SHORTEST_MOVE = 0.4, 1e-5
_SHRINK, _GROW = 0.5, 1.4
# On a constraint that no step within the move limits can meet. A far higher one would buy any
# trifle of relief with any amount of steel.
_PENALTY = 10.0
_OUTSIDE = 1e3  # on leaving the region


@dataclass(frozen=True, eq=False)
class Region:
    """The linear limits `rows` (limits, variables) @ x <= `ceilings`, each with its name."""

    rows: Array
    ceilings: Array
    names: tuple[str, ...]

    def nearest(self, x: Array) -> Array:
        """The point inside that changes `x` least. Limits that leave no room are an error."""
        count, size = self.rows.shape
        answer = _solve(
            np.r_[np.ones(2 * size), np.full(count, _OUTSIDE)],
            np.hstack([self.rows, -self.rows, -np.eye(count)]),
            self.ceilings - self.rows @ x,
            (0, None),
        )
        if answer.x[2 * size :].max(initial=0.0) > 1e-9:
            clashing = np.flatnonzero(-answer.ineqlin.marginals > _OUTSIDE / 10)
            names = "; ".join(self.names[row] for row in clashing)
            raise InputError(f"sizing: these limits cannot all be met: {names}. Widen one.")
        return np.asarray(x + answer.x[:size] - answer.x[size : 2 * size])


@dataclass(frozen=True, eq=False)
class Linearisation:
    """An objective and `constraints`, which are met at or below zero, with their derivatives."""

    objective: float
    gradient: Array
    constraints: Array
    jacobian: Array

    @property
    def violation(self) -> float:
        """The largest constraint."""
        return float(self.constraints.max(initial=-np.inf))


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where the search ended, and its `history` (iterations, 2) of objective and violation.

    `prices` (constraints,) and `region_prices` (limits,) say how much each one holds the design
    back: the objective, or if that comes first the violation.
    """

    x: Array
    at: Linearisation
    converged: bool
    history: Array
    prices: Array
    region_prices: Array

    @property
    def feasible(self) -> bool:
        """Whether every constraint is met."""
        return self.at.violation <= TOLERANCE


def minimise(
    linearise: Callable[[Array], Linearisation],
    start: Array,
    region: Region,
    move: float = 0.2,
    iterations: int = 120,
) -> Optimum:
    """The least objective inside the region that meets the constraints, or else comes nearest.

    Each variable has its own move limit, at first `move`. It is halved when the variable turns
    back and grows while it presses on. A step to a design that `linearise` refuses is shortened;
    short steps then prove nothing, so such a search does not count as converged.
    """
    x = region.nearest(start)
    at = linearise(x)
    limits, previous = np.full(len(x), move), np.zeros(len(x))
    history, refused = [(at.objective, at.violation)], False
    while True:
        step, prices, region_prices = _best_step(at, region, x, limits)
        settled = _settled(at, step)
        if settled or len(history) > iterations or limits.max() < _SHORTEST_MOVE:
            converged = settled and not refused
            return Optimum(x, at, converged, np.array(history), prices, region_prices)
        try:
            at = linearise(x + step)
        except InputError:
            limits, refused = _SHRINK * np.minimum(limits, np.abs(step).max()), True
            continue
        x = x + step
        history.append((at.objective, at.violation))
        turned = step * previous < 0
        pressing = (step * previous > 0) & (np.abs(step) > 0.99 * limits)
        limits = np.minimum(
            limits * np.select([turned, pressing], [_SHRINK, _GROW], 1.0), _LONGEST_MOVE
        )
        previous = step


def aggregate(values: Array, jacobian: Array, exponent: float) -> tuple[float, Array]:
    """A smooth upper bound on the largest of some logarithms, and its gradient.

    This is the function of Kreisselmeier and Steinhauser (1979): the logarithm of a p-norm.
    """
    bound = float(special.logsumexp(exponent * values)) / exponent
    return bound, np.exp(exponent * (values - bound)) @ jacobian


def _best_step(
    at: Linearisation, region: Region, x: Array, limits: Array
) -> tuple[Array, Array, Array]:
    """The linear programme's step, and the prices of the constraints and of the region."""
    near = np.flatnonzero(at.constraints + np.abs(at.jacobian) @ limits > 0)
    count, size = len(near), len(x)
    rows = np.vstack([at.jacobian[near], region.rows])
    answer = _solve(
        np.r_[at.gradient, np.full(count, _PENALTY)],
        sparse.hstack([sparse.csr_array(rows), -sparse.eye_array(len(rows), count)]),
        np.r_[-at.constraints[near], np.maximum(region.ceilings - region.rows @ x, 0.0)],
        [*zip(-limits, limits, strict=True), *[(0, None)] * count],
    )
    prices = np.zeros(len(at.constraints))
    prices[near] = -answer.ineqlin.marginals[:count]
    return answer.x[:size], prices, -answer.ineqlin.marginals[count:]


def _settled(at: Linearisation, step: Array) -> bool:
    """Whether the step promises neither a lower objective nor, before that, less violation."""
    if at.violation <= TOLERANCE:
        return bool(-at.gradient @ step < _LEAST_GAIN)
    now, then = (
        np.maximum(at.constraints + at.jacobian @ each, 0).sum() for each in (0 * step, step)
    )
    return bool(now - then < 1e-3 * now)


def _solve(costs: Array, rows: object, ceilings: Array, bounds: object) -> OptimizeResult:
    answer = linprog(costs, A_ub=rows, b_ub=ceilings, bounds=bounds, method="highs")
    if not answer.success:
        raise RuntimeError(f"the linear programme failed: {answer.message}")
    return answer
