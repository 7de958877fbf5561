"""What would be measured on a study's structure, as a quick function of its random inputs."""

import itertools
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.families import Constant
from studies.problem.problem import Problem
from studies.problem.rebuilding import rebuild
from uq.monitoring.predictions import (
    DAMPING_INPUTS,
    STIFFNESS_INPUTS,
    ModalTable,
    Quantity,
    modal_values,
)
from uq.propagation.sampling import Design
from uq.response.draws import nominal_table
from uq.response.setting import Setting

_REACH = 3.5  # deviations of the prior, over which the structure is rebuilt
_NO_EFFECT, _TANGENT = 1e-5, 1e-3
_ROWS = 6  # values of the named inputs, tried on each rebuilt structure


def setting_at(problem: Problem, values: Mapping[str, float], watch: bool = False) -> Setting:
    """The setting with these values at the dotted keys among them; with `watch`, its hot spots."""
    keys = {name: float(value) for name, value in values.items() if "." in name}
    if not keys:
        return problem.setting
    chosen = problem.chosen if watch else None
    return rebuild(problem.solved, keys, problem.setting, chosen)[1]


class ModalModel:
    """Predicts the `quantities` (samples, quantities) from the inputs that are `informed` by them.

    An input named by a study key needs the structure rebuilt. Its effect is fitted by a polynomial,
    whose relative `error` (quantities,) is to be added to the measurements'.
    """

    def __init__(self, problem: Problem, quantities: Sequence[Quantity]) -> None:
        self.problem, self.quantities, self.prior = problem, quantities, problem.inputs
        marginals = problem.inputs.marginals
        self.medians = {name: each.median for name, each in marginals.items() if "." in name}
        self.setting = setting_at(problem, self.medians)
        self.table = ModalTable(self.setting, problem.inputs, quantities)
        damped = any(each.kind == "damping" for each in quantities)
        varied = [name for name, each in marginals.items() if not isinstance(each, Constant)]
        acting: tuple[str, ...] = STIFFNESS_INPUTS[: 1 + bool(self.setting.system.soil.any())]
        if self.setting.rotor is not None and any(q.conditions.operating for q in quantities):
            acting = (*acting, "aero_damping")
        self.named = [name for name in varied if name in acting + DAMPING_INPUTS * damped]
        self.keys = [name for name in varied if "." in name and self._matters(name)]
        self.informed = (*self.named, *self.keys)
        self.error = np.zeros(len(quantities))
        if self.keys:
            self._fit()

    def __call__(self, table: pd.DataFrame) -> np.ndarray:
        values = self.table(table)
        if not self.keys:
            return values
        # Past the range that was fitted, the effect goes on along its tangent.
        scaled = self._scaled(table)
        inside = scaled.clip(-1.0, 1.0)
        at, behind = (
            self._terms(each) @ self.coefficients
            for each in (inside, inside - _TANGENT * (scaled - inside))
        )
        return values * np.exp(at + (at - behind) / _TANGENT)

    def _effect(self, keys: Mapping[str, float], rows: pd.DataFrame) -> np.ndarray:
        """The log of the quantities with these keys, over those with the keys at their medians."""
        rebuilt = setting_at(self.problem, {**self.medians, **keys})
        own, usual = (modal_values(s, rows, self.quantities) for s in (rebuilt, self.setting))
        return np.log(own / usual)

    def _matters(self, key: str) -> bool:
        ends = self.prior.marginals[key].from_normal(np.array([-2.0, 2.0]))
        return any(abs(self._effect({key: x}, nominal_table())).max() > _NO_EFFECT for x in ends)

    def _fit(self) -> None:
        degree = {1: 5, 2: 4, 3: 3}.get(len(self.keys), 2)
        self.powers = list(
            itertools.combinations_with_replacement(range(len(self.keys) + 1), degree)
        )
        count = 16 * -(-len(self.powers) // 6)
        design = Design("sobol", len(self.informed), seed=0)
        scores = _REACH * (2 * design.uniform(0, count * _ROWS) - 1)
        scores[:, len(self.named) :] = np.repeat(scores[:count, len(self.named) :], _ROWS, axis=0)
        columns = zip(self.informed, scores.T, strict=True)
        table = pd.DataFrame({n: self.prior.marginals[n].from_normal(u) for n, u in columns})
        effects = np.full((len(table), len(self.quantities)), np.nan)
        for _, rows in table.groupby(table.index // _ROWS):
            try:
                effects[rows.index] = self._effect(rows.iloc[0][self.keys].to_dict(), rows)
            except InputError:  # The corners of the design may be structures that cannot stand.
                continue
        built = np.isfinite(effects).all(axis=1)
        if built.mean() < 0.7:
            raise InputError(
                f"random: the structure cannot be built over much of the range of "
                f"{', '.join(self.keys)}. Bound the distributions with lower and upper."
            )
        self.range = table.min(), table.max()
        terms = self._terms(self._scaled(table[built]))
        self.coefficients = np.linalg.lstsq(terms, effects[built])[0]
        spare = 1 - len(self.powers) * _ROWS / built.sum()
        self.error = np.sqrt(np.mean((effects[built] - terms @ self.coefficients) ** 2, 0) / spare)

    def _scaled(self, table: pd.DataFrame) -> np.ndarray:
        """(samples, informed): -1 to 1 over the range that is fitted, and at most twice as far."""
        scaled = []
        for name in self.informed:
            low, high = self.range[0][name], self.range[1][name]
            form = np.log if low > 0.02 * high else np.asarray
            own = form(
                np.maximum(table[name].to_numpy(), 1e-9 * low if form is np.log else -np.inf)
            )
            scaled.append(2 * (own - form(low)) / (form(high) - form(low)) - 1)
        return np.column_stack(scaled).clip(-2.0, 2.0)

    def _terms(self, values: np.ndarray) -> np.ndarray:
        """A polynomial in the scaled keys, and its lower terms times each named input."""
        scaled = dict(zip(self.informed, values.T, strict=True))
        factors = np.array([np.ones(len(values)), *(scaled[key] for key in self.keys)])
        terms = [factors[list(power)].prod(axis=0) for power in self.powers]
        terms += [factor * scaled[name] for name in self.named for factor in factors]
        terms += [f * scaled[name] ** 2 for name in self.named for f in factors[1:]]
        return np.column_stack(terms)
