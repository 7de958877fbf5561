"""Orthonormal polynomials of standardised variables, and their quick evaluation.

chaospy supplies the three-term recurrences. Its symbolic polynomials are never built: they are
slow to evaluate, lose digits at high order, and depend on the version of numpoly.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numba
import numpy as np
import pandas as pd
from scipy import linalg

from distributions.errors import InputError
from distributions.families import Constant, Noise, Uniform
from distributions.inputs import Inputs

MAX_ORDER = 30
_BLOCK = 1024  # points evaluated at once, so that the terms stay in the cache
_FURTHEST = 8.5  # the normal score given to a value that sits on a bound


def basis_variables(inputs: Inputs) -> dict[str, str]:
    """The family of polynomials for each input that the output depends on smoothly.

    Legendre for an independent uniform input; Hermite in the normal score for any other.
    """
    return {
        name: "legendre" if isinstance(m, Uniform) and inputs.is_independent(name) else "hermite"
        for name, m in inputs.marginals.items()
        if not isinstance(m, Noise | Constant)
    }


@cache
def _recurrence(family: str) -> np.ndarray:
    """b (MAX_ORDER + 1,) in b[k + 1] p[k + 1] = x p[k] - b[k] p[k - 1]; the germs are even."""
    import chaospy

    germ = chaospy.Uniform(-1, 1) if family == "legendre" else chaospy.Normal(0, 1)
    return np.sqrt(np.abs(germ.ttr(np.arange(MAX_ORDER + 1)[None])[1].ravel()))


def standardise(inputs: Inputs, table: pd.DataFrame) -> np.ndarray:
    """The independent standardised variables (n, v) of samples in their own units."""
    variables = basis_variables(inputs)
    points = np.empty((len(table), len(variables)), order="F")
    for column, (name, family) in enumerate(variables.items()):
        values = checked_column(inputs, table, name)
        marginal = inputs.marginals[name]
        if family == "legendre":
            low, high = marginal.support
            np.subtract(values, (low + high) / 2, out=points[:, column])
            points[:, column] *= 2 / (high - low)
        else:
            points[:, column] = np.nan_to_num(
                marginal.to_normal(values), posinf=_FURTHEST, neginf=-_FURTHEST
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
    values = table[name].to_numpy(dtype=float)
    low, high = inputs.marginals[name].support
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
        b = recurrences[v]
        for i in range(count):
            single[v, 0, i] = 1.0
            single[v, 1, i] = points[v, i] * (1.0 / b[1])
        for k in range(1, order):
            back, scale = b[k], 1.0 / b[k + 1]
            for i in range(count):
                single[v, k + 1, i] = scale * (
                    points[v, i] * single[v, k, i] - back * single[v, k - 1, i]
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


def term_values(families: tuple[str, ...], exponents: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The value (terms, n) of each orthonormal term at standardised `points` (n, v)."""
    return _evaluator(families, exponents, points.shape[1])(points)


def _evaluator(
    families: tuple[str, ...], exponents: np.ndarray, variables: int
) -> Callable[[np.ndarray], np.ndarray]:
    """`term_values` with its checks done, once for many blocks of points."""
    if not exponents.shape[1] == variables == len(families):
        raise ValueError("the exponents, points and families must have the same variables")
    if not families:
        return lambda points: np.ones((len(exponents), len(points)))
    if not 0 <= exponents.min() <= exponents.max() <= MAX_ORDER:
        raise ValueError(f"exponents must lie between 0 and {MAX_ORDER}")
    recurrences = np.array([_recurrence(family) for family in families])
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

    families: tuple[str, ...]
    exponents: np.ndarray
    coefficients: np.ndarray

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The value (n, ...) at standardised `points` (n, v)."""
        flat = self.coefficients.reshape(len(self.exponents), -1)
        out = np.empty((len(points), flat.shape[1]))
        terms = _evaluator(self.families, self.exponents, points.shape[1])
        for start in range(0, len(points), _BLOCK):
            block = slice(start, start + _BLOCK)
            out[block] = terms(points[block]).T @ flat
        return out.reshape(len(points), *self.coefficients.shape[1:])
