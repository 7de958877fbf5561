"""Named random inputs, joined by a Gaussian copula."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from distributions.arrays import unmasked
from distributions.errors import InputError
from distributions.families import Marginal, Noise
from distributions.marginals import as_marginals


@dataclass(frozen=True)
class Inputs:
    """Marginals by name, and the correlations between their normal scores.

    A scipy.stats or chaospy distribution may stand for a marginal. Pairs left out are uncorrelated.
    `between` is the correlation of an input's normal score from one component to another.
    """

    marginals: Mapping[str, Marginal]
    correlations: Mapping[tuple[str, str], float] = field(default_factory=dict)
    between: Mapping[str, float] = field(default_factory=dict, kw_only=True, repr=False)
    _factor: np.ndarray = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "marginals", as_marginals(self.marginals))
        object.__setattr__(self, "correlations", dict(self.correlations))
        self._check_pairs()
        for name, value in self.between.items():
            if name not in self.marginals or not 0 <= value <= 1:
                raise InputError(f"between: {name} must be a random input, and have 0 to 1.")
        try:
            object.__setattr__(self, "_factor", np.linalg.cholesky(self.correlation_matrix))
        except np.linalg.LinAlgError:
            raise InputError(
                "correlations: they contradict each other (their matrix is not positive "
                "definite). Weaken them, or give the pairs that they imply."
            ) from None

    def _check_pairs(self) -> None:
        for (first, second), value in self.correlations.items():
            place = f"correlation of {first} and {second}"
            for name in (first, second):
                if name not in self.marginals:
                    known = ", ".join(self.names) or "none"
                    raise InputError(f"{place}: {name} is not a random input; those are: {known}.")
                if isinstance(self.marginals[name], Noise):
                    raise InputError(f"{place}: {name} only seeds a draw and has no size.")
            if first == second or (second, first) in self.correlations:
                raise InputError(f"{place}: name two different inputs, and each pair once.")
            if not -1 < value < 1:
                raise InputError(f"{place}: it is {value:g}, and must lie between -1 and 1.")

    @property
    def names(self) -> tuple[str, ...]:
        """The inputs, in the order of the columns."""
        return tuple(self.marginals)

    @property
    def correlation_matrix(self) -> np.ndarray:
        """The correlations (d, d) of the normal scores."""
        matrix = np.eye(len(self.names))
        for pair, value in self.correlations.items():
            row, column = map(self.names.index, pair)
            matrix[row, column] = matrix[column, row] = value
        return matrix

    @property
    def correlated_groups(self) -> tuple[tuple[str, ...], ...]:
        """Sets of two or more inputs that depend on each other, and on no other."""
        group = {name: {name} for name in self.names}
        for (first, second), value in self.correlations.items():
            if value != 0:
                joined = group[first] | group[second]
                group.update(dict.fromkeys(joined, joined))
        ordered = (tuple(name for name in self.names if name in group[key]) for key in self.names)
        return tuple(dict.fromkeys(names for names in ordered if len(names) > 1))

    def is_independent(self, name: str) -> bool:
        """Whether `name` is correlated with no other input."""
        return not any(name in group for group in self.correlated_groups)

    def from_normal(self, u: ArrayLike, index: ArrayLike | None = None) -> pd.DataFrame:
        """Samples from independent standard normals `u` (n, d), numbered by `index`."""
        u = np.atleast_2d(unmasked(u, "The normal score"))
        if u.ndim != 2 or u.shape[1] != len(self.names):
            raise ValueError(f"expected shape (n, {len(self.names)}), not {u.shape}")
        values = np.empty(u.shape, order="F")
        for column, marginal in enumerate(self.marginals.values()):
            # Not a matrix product, whose rounding may change with the number of rows.
            row = self._factor[column]
            score = sum(row[other] * u[:, other] for other in np.flatnonzero(row))
            values[:, column] = marginal.from_normal(score)
        return pd.DataFrame(values, columns=list(self.names), index=index)

    def from_uniform(self, p: ArrayLike, index: ArrayLike | None = None) -> pd.DataFrame:
        """Samples from independent uniforms `p` (n, d); 0 and 1 are moved just inside."""
        p = unmasked(p, "The probability")
        return self.from_normal(special.ndtri(np.clip(p, 2.0**-53, 1 - 2.0**-53)), index)

    def without(self, *names: str) -> "Inputs":
        """The other inputs, with the correlations among them. Absent names are passed over."""
        return Inputs(
            {name: marginal for name, marginal in self.marginals.items() if name not in names},
            {pair: v for pair, v in self.correlations.items() if set(pair).isdisjoint(names)},
            between={name: value for name, value in self.between.items() if name not in names},
        )

    def replace(self, name: str, marginal: Marginal) -> "Inputs":
        """These inputs with one marginal changed, or added at the end."""
        return Inputs({**self.marginals, name: marginal}, self.correlations, between=self.between)

    def shared(self, between: Mapping[str, float]) -> Self:
        """These inputs with another `between`."""
        return replace(self, between=dict(between))

    def describe(self) -> pd.DataFrame:
        """One row an input: its distribution, moments, 5 % and 95 % values, and bounds."""
        rows = [
            (name, m.family, m.mean, m.std, m.median, *m.ppf([0.05, 0.95]), m.bounded_note or "")
            for name, m in self.marginals.items()
        ]
        columns = ["input", "distribution", "mean", "std", "median", "p05", "p95", "bounded"]
        return pd.DataFrame(rows, columns=columns)
