"""Runs that were made elsewhere, checked before an expansion is fitted to them.

No error measured on the runs can show what lies where there is none, so their cover is checked.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from distributions.discrete import Discrete
from distributions.errors import InputError
from distributions.families import Noise
from distributions.inputs import Inputs
from uq.propagation.surrogates.basis import basis_variables, checked_column, standardise
from uq.propagation.surrogates.polynomials import usual_families

_REMEDY = "The expansion is a guess there, whatever its error says. Add runs."
_LEAST_SPREAD = 0.1  # of what the distributions have, along any combination of inputs


def read_runs(
    table: pd.DataFrame, outputs: str | Sequence[str] | ArrayLike, inputs: Inputs
) -> tuple[pd.DataFrame, np.ndarray, tuple[str, ...]]:
    """The different runs in a fixed, shuffled order; their outputs (n, ...); and those's names.

    Repeats of one run are averaged, since a twin among the others would flatter the fit.
    """
    if not isinstance(table, pd.DataFrame):
        raise InputError("Give the runs as a pandas DataFrame, with a column for each input.")
    for name, marginal in inputs.marginals.items():
        if isinstance(marginal, Noise):
            raise InputError(
                f"{name} is noise, which only runs made in pairs can measure. Leave it out; its "
                "scatter then counts as error."
            )
    names = list(basis_variables(inputs))
    if not names:
        raise InputError("No input is random, so there is nothing to expand in.")
    found = _outputs(table, outputs)
    labels = tuple(map(str, found.columns)) if isinstance(found, pd.DataFrame) else ()
    values = _numbers(found, table.index, "the output")
    table = pd.DataFrame(
        {name: _numbers(_column(table, name), table.index, name) for name in names}, table.index
    )
    points = np.column_stack([checked_column(inputs, table, name) for name in names])
    _, first, group, counts = np.unique(points, True, True, True, axis=0)
    means = np.zeros((len(first), *values.shape[1:]))
    np.add.at(means, group.ravel(), values)
    order = np.random.default_rng(0).permutation(len(first))
    return table.iloc[first[order]], (means.T / counts).T[order], labels


def _column(table: pd.DataFrame, name: str) -> pd.Series:
    if (count := list(table.columns).count(name)) != 1:
        known = ", ".join(map(str, table.columns))
        raise InputError(f"The table has {count or 'no'} columns named {name}; it has: {known}.")
    return table[name]


def _outputs(table: pd.DataFrame, outputs: str | Sequence[str] | ArrayLike) -> ArrayLike:
    if isinstance(outputs, str):
        return _column(table, outputs)
    if isinstance(outputs, list | tuple | pd.Index) and all(isinstance(n, str) for n in outputs):
        return pd.DataFrame({name: _column(table, str(name)) for name in outputs})
    if isinstance(outputs, dict):
        outputs = pd.DataFrame({name: _outputs(table, each) for name, each in outputs.items()})
    if isinstance(outputs, pd.Series | pd.DataFrame) and not outputs.index.equals(table.index):
        labels = outputs.index
        if not (labels.is_unique and table.index.is_unique and set(labels) == set(table.index)):
            raise InputError(
                "The outputs' index is not the table's, so it is unclear which is whose. Give "
                "them the same labels, or give an array in the table's order."
            )
        return outputs.loc[table.index]
    return outputs


def _numbers(found: ArrayLike, runs: pd.Index, what: str) -> np.ndarray:
    try:
        if np.iscomplexobj(found):
            raise TypeError("they are complex")
        values: np.ndarray = np.ma.filled(np.ma.asarray(found, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"The values of {what} are not all numbers ({error}).") from None
    if values.shape[:1] != (len(runs),) or values.size == 0:
        raise InputError(f"There are {len(runs)} runs, but {what} has the shape {values.shape}.")
    if not np.isfinite(values).all():
        row = np.argwhere(~np.isfinite(values))[0][0]
        raise InputError(
            f"run {runs[row]}: {what} is missing or not finite. Mend that run, or leave it out."
        )
    return values


def unseen_values(inputs: Inputs, table: pd.DataFrame) -> str:
    """What to say if values of a discrete input that carry its variance are in no run."""
    for name, marginal in inputs.marginals.items():
        if isinstance(marginal, Discrete):
            values, seen = marginal.values, checked_column(inputs, table, name)
            parts = marginal.probabilities * (values - marginal.mean) ** 2 / marginal.std**2
            if parts[(values < seen.min()) | (values > seen.max())].sum() > 0.5:
                return (
                    f"The runs have {name} only from {seen.min():g} to {seen.max():g}, and most of "
                    f"its variance is from rarer values. {_REMEDY}"
                )
    return ""


def unseen(inputs: Inputs, table: pd.DataFrame) -> str:
    """What to say if the runs leave out part of the distributions, which random ones would not."""
    names = basis_variables(inputs)
    for name in names:
        marginal, seen = inputs.marginals[name], np.unique(checked_column(inputs, table, name))
        if isinstance(marginal, Discrete):
            own = marginal.probabilities * ~np.isin(marginal.values, seen)
            gaps = np.bincount(np.searchsorted(seen, marginal.values), own, len(seen) + 1)
        else:
            gaps = np.diff(marginal.cdf(seen), prepend=0.0, append=1.0)
        # Random runs leave so wide a gap once in a thousand times. A grid may have coarse steps.
        inner = np.log(1000 * len(table)) / len(table)
        limits = np.pad(np.full(len(seen) - 1, max(inner, 0.34)), 1)
        limits[[0, -1]] = max(7 / len(table), 0.05)
        if (gaps > limits).any():
            place = int(np.argmax(gaps - limits))
            ends = [f"above {seen[place - 1]:.4g}"] * (place > 0)
            ends += [f"below {seen[min(place, len(seen) - 1)]:.4g}"] * (place < len(seen))
            return (
                f"No run has {name} {' and '.join(ends)}, where {100 * gaps[place]:.0f} % of its "
                f"distribution lies. {_REMEDY}"
            )
    return _unseen_together(inputs, table)


def _unseen_together(inputs: Inputs, table: pd.DataFrame) -> str:
    """Whether the runs tell inputs apart, and show each pair's joint effect."""
    names = basis_variables(inputs)
    points = standardise(inputs, usual_families(inputs), table)
    points = (points - points.mean(axis=0)) / np.maximum(points.std(axis=0), 1e-300)
    for i, j in combinations(range(len(names)), 2):
        x, y = points[:, i], points[:, j]
        for columns, effect in (([x], y), ([x, y, x**2, y**2], x * y)):
            basis = np.column_stack([np.ones(len(x)), *columns])
            if np.std(effect - basis @ np.linalg.lstsq(basis, effect)[0]) < _LEAST_SPREAD:
                return (
                    f"The runs do not vary {names[i]} and {names[j]} freely: they move in step, or "
                    f"one at a time. Their other combinations are unseen. {_REMEDY}"
                )
    spreads, axes = np.linalg.eigh(points.T @ points / len(points))
    if spreads[0] < _LEAST_SPREAD**2:
        tied = ", ".join(np.array(names)[np.abs(axes[:, 0]) > 0.1])
        return f"In the runs, {tied} move in step. Their other combinations are unseen. {_REMEDY}"
    return ""
