"""Orthonormal polynomials of standardised variables, and their quick evaluation.

They are evaluated by their recurrences. Written out in powers, they would be slow and would lose
digits at high order.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numba
import numpy as np
import pandas as pd
from scipy import linalg

from distributions.discrete import Discrete
from distributions.errors import InputError
from distributions.families import Constant, Noise
from distributions.inputs import Inputs
from distributions.threads import one_thread
from uq.propagation.surrogates.polynomials import MAX_ORDER, Family

_BLOCK = 1024  # points evaluated at once, so that the terms stay in the cache
_FURTHEST = 8.5  # the normal score given to a value that sits on a bound


def basis_variables(inputs: Inputs) -> tuple[str, ...]:
    """The inputs that have polynomials: all but constants and mere seeds."""
    return tuple(n for n, m in inputs.marginals.items() if not isinstance(m, Noise | Constant))


def standardise(inputs: Inputs, families: Sequence[Family], table: pd.DataFrame) -> np.ndarray:
    """The independent standardised variables (n, v) of samples in their own units."""
    variables = basis_variables(inputs)
    points = np.empty((len(table), len(variables)), order="F")
    for column, (name, family) in enumerate(zip(variables, families, strict=True)):
        values = checked_column(inputs, table, name)
        if family.scale:
            np.subtract(values, family.centre, out=points[:, column])
            points[:, column] *= 1 / family.scale
        else:
            points[:, column] = np.nan_to_num(
                inputs.marginals[name].to_normal(values), posinf=_FURTHEST, neginf=-_FURTHEST
            )
    if inputs.correlations:
        kept = [inputs.names.index(name) for name in variables]
        factor = np.linalg.cholesky(inputs.correlation_matrix[np.ix_(kept, kept)])
        points = linalg.solve_triangular(factor, points.T, lower=True).T
    return points


def checked_column(inputs: Inputs, table: pd.DataFrame, name: str) -> np.ndarray:
    """One input's values, which must lie where its distribution does."""
    if name not in table:
        raise InputError(f"The table has no column {name}, which the expansion needs.")
    values, marginal = table[name].to_numpy(dtype=float), inputs.marginals[name]
    low, high = marginal.support
    if isinstance(marginal, Discrete):
        nearest = marginal.values[
            np.searchsorted((marginal.values[:-1] + marginal.values[1:]) / 2, values)
        ]
        if (strays := ~np.isclose(values, nearest, 1e-6, 1e-9 * (high - low))).any():
            raise InputError(
                f"sample {table.index[strays][0]}: {name} is {values[strays][0]:g}, which is none "
                "of the values of its discrete distribution."
            )
        return nearest
    ends = np.array([values.min(), values.max()] if len(values) else [])
    if not (np.isfinite(ends) & (ends >= low) & (ends <= high)).all():
        row = int(np.argmin(np.isfinite(values) & (values >= low) & (values <= high)))
        raise InputError(
            f"sample {table.index[row]}: {name} is {values[row]:g}, and the expansion holds only "
            f"between {low:g} and {high:g}."
        )
    return values


def total_degree(variables: int, order: int) -> np.ndarray:
    """The exponents (terms, variables) whose sum is at most `order`, the constant first."""
    exponents = np.zeros((1, variables), dtype=np.int64)
    for _ in range(order):
        exponents = unique_terms(exponents, raised(exponents, 1))
    return exponents


def raised(exponents: np.ndarray, step: int) -> np.ndarray:
    """Each term with each of its exponents in turn raised by `step`."""
    variables = exponents.shape[1]
    return (exponents[:, None] + step * np.eye(variables, dtype=np.int64)).reshape(-1, variables)


def unique_terms(*exponents: np.ndarray) -> np.ndarray:
    """The distinct terms, in rising degree."""
    terms = np.unique(np.concatenate(exponents), axis=0)
    return terms[np.argsort(terms.sum(axis=1), kind="stable")]


@numba.njit(cache=True, error_model="numpy")
def _fill_terms(
    points: np.ndarray, recurrences: np.ndarray, exponents: np.ndarray, out: np.ndarray
) -> None:
    variables, count = points.shape
    order = max(exponents.max(), 1)
    single = np.empty((variables, order + 1, count))
    for v in range(variables):
        a, b = recurrences[v, 0], recurrences[v, 1]
        for i in range(count):
            single[v, 0, i] = 1.0
            single[v, 1, i] = (points[v, i] - a[0]) * (1.0 / b[1])
        for k in range(1, order):
            shift, back, scale = a[k], b[k], 1.0 / b[k + 1]
            for i in range(count):
                single[v, k + 1, i] = scale * (
                    (points[v, i] - shift) * single[v, k, i] - back * single[v, k - 1, i]
                )
    for term in range(len(exponents)):
        first = np.argmax(exponents[term])
        row, factor = out[term], single[first, exponents[term, first]]
        for i in range(count):
            row[i] = factor[i]
        for v in range(variables):
            if v != first and exponents[term, v] > 0:
                factor = single[v, exponents[term, v]]
                for i in range(count):
                    row[i] *= factor[i]


def term_values(
    families: tuple[Family, ...], exponents: np.ndarray, points: np.ndarray
) -> np.ndarray:
    """The value (terms, n) of each orthonormal term at standardised `points` (n, v)."""
    return _evaluator(families, exponents, points.shape[1])(points)


def _evaluator(
    families: tuple[Family, ...], exponents: np.ndarray, variables: int
) -> Callable[[np.ndarray], np.ndarray]:
    """`term_values` with its checks done, once for many blocks of points."""
    if not exponents.shape[1] == variables == len(families):
        raise ValueError("the exponents, points and families must have the same variables")
    if not families:
        return lambda points: np.ones((len(exponents), len(points)))
    if not 0 <= exponents.min() <= exponents.max() <= MAX_ORDER:
        raise ValueError(f"exponents must lie between 0 and {MAX_ORDER}")
    recurrences = np.array([family.recurrence for family in families])
    powers = np.ascontiguousarray(exponents, dtype=np.int64)

    def evaluate(points: np.ndarray) -> np.ndarray:
        out = np.empty((len(powers), len(points)))
        _fill_terms(np.ascontiguousarray(points.T, dtype=float), recurrences, powers, out)
        return out

    return evaluate


@dataclass(frozen=True, eq=False)
class Polynomial:
    """Orthonormal terms with `exponents` (terms, v) and `coefficients` (terms, ...).

    The first term is the constant.
    """

    families: tuple[Family, ...]
    exponents: np.ndarray
    coefficients: np.ndarray

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The value (n, ...) at standardised `points` (n, v)."""
        flat = self.coefficients.reshape(len(self.exponents), -1)
        out = np.empty((len(points), flat.shape[1]))
        terms = _evaluator(self.families, self.exponents, points.shape[1])
        with one_thread():
            for start in range(0, len(points), _BLOCK):
                block = slice(start, start + _BLOCK)
                out[block] = terms(points[block]).T @ flat
        return out.reshape(len(points), *self.coefficients.shape[1:])
