"""The [analysis] table: how the probability of failure is computed."""

from collections.abc import Collection
from numbers import Real
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field, ValidationError, ValidationInfo, field_validator
from pydantic_core import PydanticCustomError

from distributions.errors import InputError
from studies.schema.base import Table

MAX_SAMPLES = 100_000_000

_SPELLINGS = {
    "mc": "monte-carlo",
    "montecarlo": "monte-carlo",
    "random": "monte-carlo",
    "lhs": "latin-hypercube",
    "latin": "latin-hypercube",
    "qmc": "sobol",
    "chaos": "pce",
}


def usual_spelling(value: object) -> object:
    """A choice in lower case and with hyphens, under its usual name."""
    if not isinstance(value, str):
        return value
    name = value.strip().lower().replace("_", "-").replace(" ", "-")
    return _SPELLINGS.get(name, name)


def _whole(value: object) -> object:
    """Lets 1e6 stand for a million, and a NumPy integer for an integer."""
    if isinstance(value, Real) and not isinstance(value, bool) and value % 1 == 0:
        return int(value)  # type: ignore[call-overload]
    return value


MethodName = Literal[
    "sobol", "latin-hypercube", "monte-carlo", "pce", "form", "importance", "subset"
]
Samples = Annotated[int, Field(strict=True, ge=1, le=MAX_SAMPLES), BeforeValidator(_whole)]


class AnalysisTable(Table):
    """Options on the command line override these.

    `precision` is the half-width of the POF's 95 % interval, as a share of the POF. With
    `samples` alone, exactly that many are drawn; with both, `samples` is the most to draw.
    `target_beta` is the annual reliability index that the verdict is held against.
    `focus` moves every other sample towards failure, and weights it. `solver_samples` fixes
    the number of time-domain lives in a two-level assessment.
    """

    model: Annotated[str, BeforeValidator(usual_spelling)] = "spectral"
    method: Annotated[MethodName, BeforeValidator(usual_spelling)] = "sobol"
    samples: Samples | None = None
    seed: Annotated[int, Field(strict=True, ge=0, lt=2**63), BeforeValidator(_whole)] = 0
    precision: Annotated[float, Field(strict=True, gt=0, lt=1)] | None = None
    target_beta: Annotated[float, Field(strict=True, gt=0, le=8)] = 3.3
    focus: Annotated[bool, Field(strict=True)] = True
    solver_samples: Annotated[int, Field(strict=True, ge=4, le=100_000)] | None = None

    @field_validator("model")
    @classmethod
    def _a_source(cls, name: str, info: ValidationInfo) -> str:
        """The table of sources lies above the schema, so its names come with the context."""
        if (known := (info.context or {}).get("models")) and name not in known:
            raise PydanticCustomError("literal_error", f"Input should be one of {', '.join(known)}")
        return name

    def overridden(self, models: Collection[str], **options: object) -> "AnalysisTable":
        """These settings under the options that are not None, checked like a study's.

        `models` are the names of the damage sources.
        """
        given = {name: value for name, value in options.items() if value is not None}
        if "samples" in given or "precision" in given:
            # They say together when to stop: the study's half of that must not undo the option.
            given = {"samples": None, "precision": None} | given
        try:
            return AnalysisTable.model_validate(
                self.model_dump() | given, context={"models": models}
            )
        except ValidationError as error:
            first = error.errors()[0]
            name, rule = first["loc"][0], first["msg"].removeprefix("Input ")
            hint = " It is a fraction: 0.05 is 5 %." if name == "precision" else ""
            raise InputError(
                f"The option {name} is {first['input']!r}, but {rule}.{hint}"
            ) from None
