"""The keys that say how a weld ages: the damage of pile driving, and corrosion."""

from typing import Annotated

from pydantic import AfterValidator, Discriminator, Field, Tag

from studies.schema.base import File, NonNegative, Positive, Table
from studies.schema.curve import CurveSpec

LARGEST_RANGE = 2000.0
"""In MPa. No steel bears more, so a larger range is in another unit."""
_FASTEST_LOSS = 0.005


def _in_megapascals(stress: float) -> float:
    if stress > LARGEST_RANGE:
        raise ValueError(f"{stress:g} is no stress range of steel; give it in MPa")
    return stress


def _in_metres(rate: float) -> float:
    if rate > _FASTEST_LOSS:
        raise ValueError(f"{rate:g} looks like mm a year; give it in metres, as {rate / 1000:g}")
    return rate


class DrivingTable(Table):
    """Nominal stress `ranges` [MPa] and their `cycles`, or a `file` of them, for each of `blows`.

    They are summed on the `curve`, by default the weld's own class in air.
    """

    ranges: tuple[Annotated[NonNegative, AfterValidator(_in_megapascals)], ...] | None = None
    cycles: tuple[NonNegative, ...] | None = None
    file: File | None = None
    blows: Positive = 1.0
    curve: CurveSpec | None = None

    def _check(self) -> None:
        self._require_either("ranges", "file")
        if self.file is not None and self.cycles is not None:
            raise ValueError("the file holds the cycles; to repeat them, give blows")
        if self.ranges is not None and not 0 < len(self.ranges) == len(self.cycles or ()):
            raise ValueError("give one or more ranges, and as many numbers in cycles")


class CorrosionTable(Table):
    """The weld is `protected` for so many years. Then the `curve` holds, by default its own class
    in free corrosion, and the wall thins at a `rate` [m a year]."""

    protected: Annotated[NonNegative, Field(le=1000)]
    curve: CurveSpec | None = None
    rate: Annotated[NonNegative, AfterValidator(_in_metres), Field(le=_FASTEST_LOSS)] = 0.0


Driving = Annotated[
    Annotated[NonNegative, Field(le=1), Tag("<number>")] | Annotated[DrivingTable, Tag("<table>")],
    Discriminator(lambda value: "<table>" if isinstance(value, dict | Table) else "<number>"),
]


class AgeingKeys(Table):
    """`driving_damage` is a Miner sum that is there from year 0, or the ranges that make it."""

    driving_damage: Driving | None = None
    corrosion: CorrosionTable | None = None
