"""What every table of a study file has in common."""

import os
from pathlib import Path
from typing import Annotated, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    model_validator,
)


class Table(BaseModel):
    """An immutable table that refuses unknown keys, NaN and infinity."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="after")
    def _checked(self) -> Self:
        self._check()
        return self

    def _check(self) -> None:
        """Raise a ValueError if keys that are each valid do not fit together.

        A table that extends another calls that one's check too.
        """

    def _require_either(self, first: str, second: str) -> None:
        if (getattr(self, first) is None) == (getattr(self, second) is None):
            raise ValueError(f"give either {first} or {second}")


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path())
    # Path.expanduser raises on a name such as ~waves.csv.
    return Path(folder, os.path.expanduser(str(path).replace("\\", "/"))).absolute()


def _not_in_tonnes(density: float) -> float:
    if 1 < density < 25:
        raise ValueError(f"{density:g} looks like t/m3; give it in kg/m3, as {1000 * density:g}")
    return density


# Strict, so that `true` or "0,5" is never taken for a number.
Number = Annotated[float, Field(strict=True)]
Positive = Annotated[float, Field(strict=True, gt=0)]
NonNegative = Annotated[float, Field(strict=True, ge=0)]
Fraction = Annotated[float, Field(strict=True, ge=0, le=1)]
Density = Annotated[Positive, AfterValidator(_not_in_tonnes)]
Count = Annotated[int, Field(strict=True, ge=1)]
File = Annotated[Path, AfterValidator(_beside_study)]
Length = Annotated[Number, Field(ge=-1000, le=1000)]
Degrees = Annotated[Number, Field(ge=-360, le=360)]
DampingRatio = Annotated[NonNegative, Field(lt=0.5)]
Scf = Annotated[Positive, Field(le=100)]
Name = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]
Label = Annotated[Name, Field(min_length=1, max_length=100)]
ONE_OR_MORE = BeforeValidator(lambda given: [given] if isinstance(given, dict) else given)
