"""The [random] table and the [[correlations]] between its inputs."""

import difflib
from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, model_validator

from studies.schema.base import Count, File, NonNegative, Number, Positive, Table
from studies.schema.presets import with_preset

RESPONSE_INPUTS = (
    "frequency_ratio",
    "damping",
    "soil_damping",
    "aero_damping",
    "soil_stiffness",
    "hs_factor",
    "tp_factor",
    "sea_state",
)
"""The named inputs that change the loads themselves."""
NAMED_INPUTS = (*RESPONSE_INPUTS, "protection_factor", "stress_factor", "sn_offset", "resistance")
SEA_STATE_MODES = ("states", "years")

_SHAREABLE = ("sn_offset", "stress_factor", "resistance")
_COV_IN_PER_CENT = 5.0
_MOMENTS = ("mean", "std", "cov")
_BOUNDS = ("lower", "upper")
PARAMETERS = {
    "normal": _MOMENTS + _BOUNDS,
    "lognormal": ("median", *_MOMENTS, *_BOUNDS),
    "truncated-normal": _MOMENTS + _BOUNDS,
    "uniform": _BOUNDS,
    "beta": (*_MOMENTS, "alpha", "beta", *_BOUNDS),
    "weibull": (*_MOMENTS, "shape", "scale", *_BOUNDS),
    "gumbel": (*_MOMENTS, "location", "scale", *_BOUNDS),
    "kernel": ("values", "weights", "file", "column", "bandwidth", *_BOUNDS),
    "constant": ("value",),
    "states": (),
    "years": (),
}
_FAMILY_SPELLINGS = {
    "gaussian": "normal",
    "log-normal": "lognormal",
    "truncnormal": "truncated-normal",
    "truncnorm": "truncated-normal",
    "kde": "kernel",
    "kernel-density": "kernel",
    "fixed": "constant",
}
_MODE_SPELLINGS = {
    **dict.fromkeys(["state", "sea-states", "three-hour", "scatter", "independent"], "states"),
    **dict.fromkeys(["three-hour-states", "multinomial"], "states"),
    **dict.fromkeys(["year", "yearly", "whole-years", "annual"], "years"),
}
_KEY_SPELLINGS = {"distribution": "dist", "min": "lower", "max": "upper"}
_KEY_SPELLINGS |= {"low": "lower", "high": "upper"}


def _plain(name: str) -> str:
    return name.strip().lower().replace("_", "-").replace(" ", "-")


def _renamed(table: dict[str, Any], spellings: dict[str, str]) -> dict[str, Any]:
    """The table under its usual keys; unchanged, and so refused, if one is given twice."""
    renamed = {spellings.get(key, key): value for key, value in table.items()}
    return renamed if len(renamed) == len(table) else table


def nearest(name: str, known: Any) -> str:
    """A sentence that offers the closest of the `known` names, or lists them."""
    close = difflib.get_close_matches(name.lower(), list(known), n=1)
    return f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(known)}."


class DistributionTable(Table):
    """One random input. A bare number is a constant."""

    dist: str
    mean: Number | None = None
    median: Number | None = None
    std: NonNegative | None = None
    cov: NonNegative | None = None
    lower: Number | None = None
    upper: Number | None = None
    alpha: Positive | None = None
    beta: Positive | None = None
    shape: Positive | None = None
    scale: Positive | None = None
    location: Number | None = None
    value: Number | None = None
    values: tuple[Number, ...] | None = None
    weights: tuple[NonNegative, ...] | None = None
    file: File | None = None
    column: str | Count | None = None
    bandwidth: Positive | None = None
    between: Annotated[NonNegative, Field(le=1)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _usual_spelling(cls, data: Any) -> Any:
        if isinstance(data, int | float) and not isinstance(data, bool):
            return {"dist": "constant", "value": data}
        if isinstance(data, dict):
            data = _renamed(data, _KEY_SPELLINGS)
            if isinstance(data.get("dist"), str):
                name = _plain(data["dist"])
                return {**data, "dist": _FAMILY_SPELLINGS.get(name, name)}
        return data

    def _check(self) -> None:
        if self.dist not in PARAMETERS:
            families = [name for name in PARAMETERS if name not in SEA_STATE_MODES]
            raise ValueError(
                f"there is no distribution {self.dist!r}. {nearest(self.dist, families)}"
            )
        for name in self.parameters:
            if name not in PARAMETERS[self.dist]:
                takes = ", ".join(PARAMETERS[self.dist]) or "no parameters"
                raise ValueError(f"{name} does not apply to {self.dist}, which takes {takes}")
        if self.cov is not None and self.cov >= _COV_IN_PER_CENT:
            raise ValueError(
                f"cov is a fraction: for {self.cov:g} %, write {self.cov / 100:g}. "
                "If the scatter really is that wide, give std"
            )

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters that were given."""
        others = ("dist", "between")
        return {name: value for name, value in self if name not in others and value is not None}


def _sea_state(value: Any) -> Any:
    """`"states"`, `"years"` or `true`, bare or in a table under dist, mode or draw."""
    if isinstance(value, DistributionTable):
        value = value.model_dump(exclude_none=True)
    if isinstance(value, dict):
        value = {key: item for key, item in value.items() if item is not None}
        if set(value) <= {"dist", "mode", "draw"}:
            value = value.get("mode", value.get("draw", value.get("dist", True)))
    mode = "states" if value is True else _plain(str(value))
    mode = _MODE_SPELLINGS.get(mode, mode)
    if mode not in SEA_STATE_MODES:
        raise ValueError(
            'write sea_state = "states" for independent three-hour states, or '
            'sea_state = "years" for whole years of a record'
        )
    return {"dist": mode}


def _is_branch(table: dict[str, Any]) -> bool:
    """Whether a table holds further inputs, rather than the parameters of one."""
    parameters = {*DistributionTable.model_fields, *_KEY_SPELLINGS}
    return all(isinstance(item, dict) or key not in parameters for key, item in table.items())


def _flattened(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads an unquoted soil.scour as a table within a table: join such keys again."""
    for key, value in table.items():
        nested = isinstance(value, dict) and value and key not in NAMED_INPUTS
        if nested and _is_branch(value):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _named_inputs(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    inputs: dict[str, Any] = {}
    for name, value in _flattened(with_preset(table)):
        if name not in NAMED_INPUTS and "." not in name:
            raise ValueError(
                f"{name} is not a random input. {nearest(name, NAMED_INPUTS)} "
                'Any other number of the study goes by its full key, such as "soil.scour"'
            )
        if isinstance(value, dict) and value.get("between") is not None and name not in _SHAREABLE:
            raise ValueError(
                f"{name} is the same at every hot spot, so it takes no between. Only "
                f"{', '.join(_SHAREABLE)} do"
            )
        if name in inputs:
            raise ValueError(f"{name} is given twice")
        if name != "sea_state":
            inputs[name] = value
        elif value is not False:
            inputs[name] = _sea_state(value)
    return inputs


RandomTable = Annotated[dict[str, DistributionTable], BeforeValidator(_named_inputs)]


class CorrelationTable(Table):
    """The correlation between the normal scores of two random inputs."""

    inputs: tuple[str, str]
    coefficient: Annotated[float, Field(strict=True, gt=-1, lt=1)]

    @model_validator(mode="before")
    @classmethod
    def _usual_spelling(cls, data: Any) -> Any:
        spellings = {"between": "inputs", "rho": "coefficient", "value": "coefficient"}
        return _renamed(data, spellings) if isinstance(data, dict) else data
