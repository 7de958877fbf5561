"""An expansion as a JSON file that holds numbers and names only, its inputs included."""

import json
import os
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from distributions import marginals
from distributions.discrete import Discrete
from distributions.errors import InputError
from distributions.families import Marginal, Truncated, normal_density
from distributions.inputs import Inputs
from distributions.stored import Format, write_whole
from uq.propagation.surrogates.basis import Polynomial, basis_variables
from uq.propagation.surrogates.expansion import Expansion
from uq.propagation.surrogates.polynomials import MAX_ORDER, Family, usual_families

FORMAT = Format("fatigue-uq chaos expansion", 2, "saved chaos expansion", "Fit it again.")
_FIRST = replace(FORMAT, version=1)  # has the usual polynomials only, and no names of outputs
MAX_BYTES = 200_000_000

_BY_PARAMETERS: dict[str, Any] = {
    "beta": marginals.Beta,
    "constant": marginals.Constant,
    "gumbel": marginals.Gumbel,
    "lognormal": marginals.Lognormal,
    "noise": marginals.Noise,
    "normal": marginals.Normal,
    "uniform": marginals.Uniform,
    "weibull": marginals.Weibull,
}


@dataclass(frozen=True, eq=False)
class _Tabulated(Marginal):
    """Any other marginal, as its rising `values` at the normal `scores`."""

    scores: np.ndarray
    values: np.ndarray
    bounds: tuple[float, float]
    family = "tabulated"

    @property
    def support(self) -> tuple[float, float]:
        return self.bounds

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(u, dtype=float), self.scores, self.values)

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        return np.interp(np.asarray(x, dtype=float), self.values, self.scores)

    def pdf(self, x: ArrayLike) -> np.ndarray:
        slope = np.gradient(self.scores, self.values)
        at = np.asarray(x, dtype=float)
        return normal_density(self.to_normal(at)) * np.interp(at, self.values, slope, 0.0, 0.0)


def save_expansion(expansion: Expansion, path: str | os.PathLike[str]) -> None:
    """Write the expansion, whole or not at all."""
    record = {
        **FORMAT.header,
        "inputs": {name: _describe(m) for name, m in expansion.inputs.marginals.items()},
        "correlations": [[*pair, value] for pair, value in expansion.inputs.correlations.items()],
        "families": [vars(family) for family in expansion.polynomial.families],
        "outputs": expansion.outputs,
        "gap": expansion.gap,
        "log": expansion.log,
        "runs": expansion.runs,
        "polynomials": [
            {"exponents": polynomial.exponents, "coefficients": polynomial.coefficients}
            for polynomial in (expansion.polynomial, *expansion.replicas)
        ],
        "leave_one_out": expansion.leave_one_out,
        "misfit": expansion.misfit,
        "noise": dict(expansion.noise),
        "averaged": dict(expansion.averaged),
    }
    text = json.dumps(record, default=lambda array: array.tolist(), allow_nan=False) + "\n"
    FORMAT.check_target(Path(path))
    try:
        write_whole(Path(path), text.encode())
    except OSError as error:
        raise InputError(f"{path}: cannot write the expansion ({error.strerror}).") from error


def load_expansion(path: str | os.PathLike[str]) -> Expansion:
    """Read an expansion that `save_expansion` wrote."""
    try:
        record = FORMAT.read(Path(path), MAX_BYTES)
    except InputError:
        record = _FIRST.read(Path(path), MAX_BYTES)
    try:
        return _expansion(record)
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(f"{path}: the expansion is damaged ({error}). Fit it again.") from None


def _describe(marginal: Marginal) -> dict[str, Any]:
    for kind, family in _BY_PARAMETERS.items():
        if type(marginal) is family:
            return {"kind": kind} | {
                f.name: getattr(marginal, f.name) for f in fields(_BY_PARAMETERS[kind])
            }
    if isinstance(marginal, Truncated):
        bounds = _open_bounds((marginal.lower, marginal.upper))
        return {"kind": "truncated", "base": _describe(marginal.base), "bounds": bounds}
    if isinstance(marginal, Discrete):
        return {"kind": "discrete", "values": marginal.values, "shares": marginal.probabilities}
    scores = np.linspace(-10.0, 10.0, 10_241)
    values = np.maximum.accumulate(marginal.from_normal(scores))
    values, first = np.unique(values, return_index=True)
    bounds = _open_bounds(marginal.support)
    return {"kind": "table", "scores": scores[first], "values": values, "bounds": bounds}


def _open_bounds(bounds: tuple[float, float]) -> list[float | None]:
    return [bound if np.isfinite(bound) else None for bound in bounds]


def _marginal(record: dict[str, Any]) -> Marginal:
    kind = record.pop("kind")
    if kind == "discrete":
        values = _finite(record["values"], (len(record["values"]),))
        shares = _finite(record["shares"], values.shape)
        if not (np.diff(values).min() > 0 and shares.min() > 0 and np.isclose(shares.sum(), 1)):
            raise ValueError("a discrete distribution has impossible parameters")
        return Discrete(values, shares)
    if kind in _BY_PARAMETERS:
        numbers = {key: float(_finite(value, ())) for key, value in record.items() if key != "mode"}
        marginal = _BY_PARAMETERS[kind](**record | numbers)
    else:
        low, high = record["bounds"]
        bounds = (-np.inf if low is None else float(low), np.inf if high is None else float(high))
        if kind == "truncated":
            marginal = Truncated(_marginal(record["base"]), *bounds)
        else:
            scores = _finite(record["scores"])
            marginal = _Tabulated(scores, _finite(record["values"], scores.shape), bounds)
    if kind != "constant" and not marginal.from_normal(-1.0) < marginal.from_normal(1.0):
        raise ValueError(f"a {kind} distribution has impossible parameters")
    return marginal


def _finite(values: Any, shape: tuple[int, ...] | None = None) -> np.ndarray:
    array = np.array(values, dtype=float)
    if not np.isfinite(array).all() or shape not in (None, array.shape):
        raise ValueError("an array has the wrong shape, or a value that is not finite")
    return array


def _family(record: dict[str, Any]) -> Family:
    recurrence = _finite(record["recurrence"], (2, MAX_ORDER + 1))
    centre, scale, order = _finite([record[key] for key in ("centre", "scale", "order")], (3,))
    if recurrence[1].min() <= 0 or scale < 0:
        raise ValueError("a family of polynomials is impossible")
    return Family(recurrence, float(centre), float(scale), int(order))


def _expansion(record: dict[str, Any]) -> Expansion:
    inputs = Inputs(
        {name: _marginal(item) for name, item in record["inputs"].items()},
        {(first, second): value for first, second, value in record["correlations"]},
    )
    if record["format_version"] == _FIRST.version:
        families = usual_families(inputs)
    else:
        families = tuple(map(_family, record["families"]))
    misfit, outputs = _finite(record["misfit"]), tuple(map(str, record.get("outputs", ())))
    if len(families) != len(basis_variables(inputs)) or (outputs and len(outputs) != len(misfit)):
        raise ValueError("the families do not match the inputs, or the names the outputs")

    def polynomial(item: dict[str, Any]) -> Polynomial:
        count = len(item["exponents"])
        exponents = _finite(item["exponents"], (count, len(families)))
        if not np.isin(exponents, np.arange(MAX_ORDER + 1)).all() or exponents[0].any():
            raise ValueError("the exponents are not those of a basis")
        coefficients = _finite(item["coefficients"], (count, *misfit.shape))
        return Polynomial(families, exponents.astype(np.int64), coefficients)

    def variances(key: str) -> dict[str, np.ndarray]:
        found = {name: _finite(value, misfit.shape) for name, value in record[key].items()}
        if any((value < 0).any() for value in found.values()):
            raise ValueError("a variance is negative")
        return found

    if not isinstance(record["log"], bool) or not set(record["noise"]) <= set(inputs.names):
        raise ValueError("log must be true or false, and noise must name inputs")
    first, *replicas = map(polynomial, record["polynomials"])
    return Expansion(
        inputs,
        first,
        record["log"],
        int(record["runs"]),
        _finite(record["leave_one_out"], misfit.shape),
        misfit,
        variances("noise"),
        variances("averaged"),
        tuple(replicas),
        outputs,
        str(record.get("gap", "")),
    )
