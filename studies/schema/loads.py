"""The [loads] table: bending moments from elsewhere, as a set of runs or as Markov matrices."""

import math
from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from studies.schema.base import (
    ONE_OR_MORE,
    File,
    Fraction,
    Length,
    Name,
    NonNegative,
    Number,
    Positive,
    Table,
)

LOADS = "loads"
"""The name of their source of damage."""
MAX_SECTIONS = 200

_OF_MATRICES = ("sheet", "unit", "rows", "years")
_OF_BINS = ("edges", "cut_in", "cut_out", "availability")
_OF_RUNS = ("wind", *_OF_BINS, "start", "end", "angle_step", "long_cycles")
_CLOSEST = 0.11  # m, between two sections

Speed = Annotated[NonNegative, Field(le=100)]
Flag = Annotated[bool, Field(strict=True)]


class WindTable(Table):
    """A Weibull distribution of the mean wind at the hub, by its `scale` or its `mean` [m/s]."""

    scale: Annotated[Number, Field(ge=1, le=30)] | None = None
    mean: Annotated[Number, Field(ge=1, le=30)] | None = None
    shape: Annotated[Number, Field(ge=1, le=10)] = 2.0

    def _check(self) -> None:
        self._require_either("scale", "mean")

    def between(self, low: float, high: float) -> float:
        """The probability of a wind between two speeds."""
        scale = self.scale or (self.mean or 0.0) / math.gamma(1 + 1 / self.shape)
        above = [math.exp(-((speed / scale) ** self.shape)) for speed in (low, high)]
        return max(above[0] - above[1], 0.0)


class SectionTable(Table):
    """The bending moment at a level: the runs' channels about x and y, or a `markov` matrix.

    `unit` serves a matrix that states none, `rows` says what its rows are, and its cycles are
    those of so many `years`; by default, of the life.
    """

    z: Length
    mx: Name | None = None
    my: Name | None = None
    markov: File | None = None
    sheet: str | None = None
    unit: str | None = None
    rows: Literal["range", "mean"] | None = None
    years: Positive | None = None

    def _check(self) -> None:
        if (self.markov is None) == (self.mx is None and self.my is None):
            raise ValueError("give either the channels mx and my, or a markov file")
        if self.mx is not None and self.mx == self.my:
            raise ValueError("mx and my name the same channel")
        for key in _OF_MATRICES if self.markov is None else ():
            if getattr(self, key) is not None:
                raise ValueError(f"{key} goes with markov; a channel is read as its file has it")


class LoadsTable(Table):
    """`cases` lists the runs, and `start` and `end` [s] serve those that have none of their own.

    `edges`, `cut_in` and `cut_out` [m/s] bound the bins of `wind`. Moments are counted every
    `angle_step` degrees round the wall. With `long_cycles` the runs follow one another, as listed
    or as a `wind_record` orders them. `extrapolate` lets hot spots beyond the outermost sections
    take those sections' loads.
    """

    sections: Annotated[
        tuple[SectionTable, ...], Field(min_length=1, max_length=MAX_SECTIONS), ONE_OR_MORE
    ]
    cases: File | None = None
    wind: WindTable | None = None
    edges: Annotated[tuple[Speed, ...], Field(min_length=2, max_length=500)] | None = None
    cut_in: Speed | None = None
    cut_out: Speed | None = None
    availability: Annotated[Fraction, Field(gt=0)] | None = None
    start: Number | None = None
    end: Number | None = None
    angle_step: Literal[5, 10, 15, 30] = 5
    long_cycles: Flag = False
    wind_record: File | None = None
    wind_channel: Name | None = None
    extrapolate: Literal["none", "above", "both"] = "none"

    @property
    def rising(self) -> tuple[SectionTable, ...]:
        """The sections, from the lowest up."""
        return tuple(sorted(self.sections, key=lambda section: section.z))

    def _check(self) -> None:
        for low, high in pairwise(self.rising):
            if high.z - low.z < _CLOSEST:
                raise ValueError(f"two sections lie at z = {low.z:g} m; keep one")
        counted = any(section.markov is None for section in self.sections)
        if counted and self.cases is None:
            raise ValueError("a section names channels, so give the table of runs as cases")
        if self.cases is not None and not counted:
            raise ValueError("no section names a channel of the runs in cases; give mx and my")
        given = self.model_dump(exclude_defaults=True)
        for needed, keys in (
            ("cases", _OF_RUNS),
            ("wind", (*_OF_BINS, "wind_record")),
            ("long_cycles", ("wind_record",)),
            ("wind_record", ("wind_channel",)),
        ):
            for key in keys:
                if key in given and needed not in given:
                    raise ValueError(f"{key} has no effect without {needed}")
        if any(low >= high for low, high in pairwise(self.edges or ())):
            raise ValueError("edges must rise")
        if self.cut_out is not None and self.cut_out <= (self.cut_in or 0.0):
            raise ValueError("cut_out must lie above cut_in")
