"""A fitted polynomial chaos expansion, with its moments and its own error."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import special

from distributions.errors import InputError
from distributions.inputs import Inputs
from distributions.messages import Message, warning
from uq.propagation.surrogates.basis import Polynomial, checked_column, standardise

POOR_FIT = 0.02
"""The share of the variance that a trusted expansion may leave unexplained, noise aside."""

_ROWS = 32_768  # standardised at once, so that a large table is never copied whole


@dataclass(frozen=True, eq=False)
class Expansion:
    """A polynomial surrogate of a model; it is a model itself.

    With `log`, the polynomial, the moments and the errors are those of the output's logarithm.
    `noise` has the variance that each `Noise` input adds, taken as normal; `averaged` has that
    of the ones that were averaged out. The errors are mean squares. `misfit` is the error on
    runs that the fit never saw, less what noise accounts for. Arrays have the output's shape.
    `replicas` are refits, each without a fifth of the runs. `outputs` are the names that the model
    gave, if any. `gap` says what runs made elsewhere leave unseen, if anything.
    """

    inputs: Inputs
    polynomial: Polynomial
    log: bool
    runs: int
    leave_one_out: np.ndarray
    misfit: np.ndarray
    noise: Mapping[str, np.ndarray] = field(default_factory=dict)
    averaged: Mapping[str, np.ndarray] = field(default_factory=dict)
    replicas: tuple[Polynomial, ...] = ()
    outputs: tuple[str, ...] = ()
    gap: str = ""

    batch_size = 65_536

    def __call__(self, table: pd.DataFrame) -> np.ndarray:
        """The model's output (n, ...). A noise input that the table lacks adds nothing."""
        parts = (table.iloc[row : row + _ROWS] for row in range(0, max(len(table), 1), _ROWS))
        fitted = np.concatenate([self.polynomial(self._points(part)) for part in parts])
        for name, variance in self.noise.items():
            if name in table:
                draw = np.clip(checked_column(self.inputs, table, name), 1e-16, 1 - 1e-16)
                fitted += np.multiply.outer(special.ndtri(draw), np.sqrt(variance))
        # Far outside the runs a polynomial may grow without bound.
        return np.exp(np.clip(fitted, -300.0, 300.0)) if self.log else fitted

    def _points(self, table: pd.DataFrame) -> np.ndarray:
        return standardise(self.inputs, self.polynomial.families, table)

    def replica_changes(self, table: pd.DataFrame) -> np.ndarray:
        """How much each refit differs from the polynomial: (n, replicas, ...)."""
        points = self._points(table)
        refits = np.stack([replica(points) for replica in self.replicas], axis=1)
        return refits - self.polynomial(points)[:, None]

    @property
    def order(self) -> int:
        """The highest degree of any term."""
        return int(self.polynomial.exponents.sum(axis=1).max())

    @property
    def terms(self) -> int:
        return len(self.polynomial.exponents)

    @property
    def mean(self) -> np.ndarray:
        return self.polynomial.coefficients[0]

    @property
    def variance(self) -> np.ndarray:
        return np.sum(self.polynomial.coefficients[1:] ** 2, axis=0) + sum(self.noise.values())

    @property
    def std(self) -> np.ndarray:
        return np.sqrt(self.variance)

    @property
    def loo_error(self) -> float:
        """The worst output's leave-one-out error, noise included, as a share of its variance."""
        return self._share(self.leave_one_out, self.variance + sum(self.averaged.values()))

    @property
    def error(self) -> float:
        """The worst output's misfit, as a share of its variance."""
        return self._share(self.misfit, self.variance)

    def _share(self, error: np.ndarray, variance: np.ndarray) -> float:
        rounding = (1e-10 * self.mean) ** 2 + 1e-300
        return float(np.max(np.where(error > rounding, error / (variance + error + 1e-300), 0.0)))

    @property
    def warning(self) -> Message | None:
        """Why the expansion must not be trusted, if it must not."""
        if self.gap:
            return warning("surrogate", self.gap)
        if self.error <= POOR_FIT:
            return None
        return warning(
            "surrogate",
            f"The chaos expansion fits poorly: from {self.runs:,} runs it leaves "
            f"{100 * self.error:.2g} % of the variance unexplained, where {100 * POOR_FIT:g} % is "
            "the limit. A resonance, kink or jump in the inputs' range does this, or too few runs.",
        )

    def output(self, *index: str | int | slice | np.ndarray) -> "Expansion":
        """The expansion of the outputs at `index`, or of the one with that name."""
        for name in index:
            if isinstance(name, str) and name not in self.outputs:
                known = ", ".join(self.outputs) or "the model named none"
                raise InputError(f"There is no output {name} ({known}).")
        places = tuple(self.outputs.index(at) if isinstance(at, str) else at for at in index)
        names = np.array(self.outputs, dtype=object)[places[:1]] if self.outputs else ()

        def of(polynomial: Polynomial) -> Polynomial:
            return replace(polynomial, coefficients=polynomial.coefficients[:, *places])

        def pick(values: np.ndarray) -> np.ndarray:
            return values[places]

        return replace(
            self,
            polynomial=of(self.polynomial),
            outputs=() if isinstance(names, str) else tuple(names),
            replicas=tuple(map(of, self.replicas)),
            leave_one_out=pick(self.leave_one_out),
            misfit=pick(self.misfit),
            noise={name: pick(variance) for name, variance in self.noise.items()},
            averaged={name: pick(variance) for name, variance in self.averaged.items()},
        )
