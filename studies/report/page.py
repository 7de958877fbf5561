"""What a report says, as plain data: a page of sections that hold text, tables and figures.

One page feeds both the HTML report and the terminal. Every string is plain text, never markup.
Building a page draws nothing, so it costs no plotting imports.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import TYPE_CHECKING, Literal

import pandas as pd

from distributions.messages import Messages, Reporting

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from studies.report.sketch import Sketch

MISSING = "\N{EN DASH}"


def number(value: object, spec: str = "") -> str:
    """A value as a reader wants it: three figures unless `spec` is given, a dash if missing."""
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return MISSING
    if type(value).__name__ in ("bool", "bool_"):
        return "yes" if value else "no"
    if not isinstance(value, Real):
        return str(value)
    if math.isnan(value):
        return MISSING
    if math.isinf(value):
        return "\N{INFINITY}" if float(value) > 0 else "-\N{INFINITY}"
    if spec:
        text = format(value, spec)
    elif isinstance(value, Integral) or 999.5 <= abs(float(value)) < 1e6:
        text = format(value, ",.0f")
    elif float(value) == 0:
        text = "0"
    else:
        text = format(value, ".2e" if abs(float(value)) < 0.01 else "#.3g").rstrip(".")
    if not any(digit in text for digit in "123456789"):
        text = text.lstrip("+-")  # what rounds to nothing has no sign
    return text.replace("e+00", "").replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")


def bounded(value: float, is_bound: bool) -> str:
    """A probability that may be only an upper bound."""
    return ("below " if is_bound else "") + number(value)


@dataclass(frozen=True)
class Text:
    """A paragraph."""

    text: str
    terminal: bool = False


@dataclass(frozen=True)
class Items:
    """A bulleted list. An empty one is left out."""

    items: Sequence[str]
    terminal: bool = False


@dataclass(frozen=True)
class Column:
    """How a table shows a column: its heading with the unit, a format and a factor to that unit.

    A value outside `span` is shown as "< 1e-12", say, where its digits would mean nothing.
    """

    heading: str
    spec: str = ""
    scale: float = 1.0
    span: tuple[float, float] = (-math.inf, math.inf)

    def scaled(self, value: object) -> object:
        """A value in the unit of the heading."""
        return float(value) * self.scale if self.scale != 1 and isinstance(value, Real) else value

    def show(self, value: object) -> str:
        """The text of one cell."""
        value = self.scaled(value)
        low, high = self.span
        if isinstance(value, float) and (value < low or value > high):
            return f"< {low:g}" if value < low else f"> {high:g}"
        return number(value, self.spec)


@dataclass(frozen=True)
class Table:
    """A data frame. A named index counts as a column.

    `columns` picks, orders and labels the columns, and passes over those that the frame lacks;
    left empty, all are shown. Past `limit` rows the table is cut, and says so. One with a
    `name` can be sorted by its reader, and is also written as NAME.xlsx. With `total`, the last
    row is a sum.
    """

    frame: pd.DataFrame
    columns: Mapping[str, Column | str] = field(default_factory=dict)
    caption: str = ""
    limit: int = 40
    terminal: bool = False
    name: str = ""
    total: bool = False

    def picked(self, limit: int | None = None) -> tuple[pd.DataFrame, dict[str, Column]]:
        """The rows that are shown, and the columns."""
        frame = with_index(self.frame).head(self.limit if limit is None else limit)
        wanted = self.columns or {name: str(name) for name in frame.columns}
        return frame, {
            name: column if isinstance(column, Column) else Column(column)
            for name, column in wanted.items()
            if name in frame.columns
        }

    def cells(self, limit: int | None = None) -> tuple[list[str], list[bool], list[list[str]]]:
        """The headings, whether each column is numeric, and the rows as text."""
        frame, columns = self.picked(limit)
        text = [[column.show(value) for value in frame[name]] for name, column in columns.items()]
        return (
            [column.heading for column in columns.values()],
            [frame[name].dtype.kind in "iuf" for name in columns],
            [list(row) for row in zip(*text, strict=True)],
        )


@dataclass(frozen=True)
class Figure:
    """A plot. `draw` gets one set of axes, and runs only when the HTML report is written.

    Figures stand two abreast unless `wide`; `height` is in inches. For a grid of plots give
    `panels` = (rows, columns), and `draw` gets a flat list of axes. Each is a picture of its own,
    so that they can stand below each other on a narrow screen.
    """

    draw: Callable[[Axes], object] | Callable[[list[Axes]], object]
    caption: str
    wide: bool = False
    height: float = 3.3
    panels: tuple[int, int] | None = None


@dataclass(frozen=True)
class Drawing:
    """Sketches side by side, under one caption. One alone is half as wide as the page."""

    sketches: Sequence[Sketch]
    caption: str


@dataclass(frozen=True)
class Keys:
    """Names and their values, set close in columns."""

    title: str
    values: Mapping[str, str]


@dataclass(frozen=True)
class Step:
    """A step of a calculation: its title, and lines of (what, how it is found, value)."""

    title: str
    text: str = ""
    lines: Sequence[tuple[str, str, str]] = ()


@dataclass(frozen=True)
class Later:
    """Blocks that take work, which is done only when the HTML report is written."""

    make: Callable[[], Sequence[Block]]


Block = Text | Items | Table | Figure | Drawing | Keys | Step | Later


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it. Blocks marked `terminal` are printed there too."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Fact:
    """A headline figure: what it is, its value as text, and small print."""

    label: str
    value: str
    detail: str = ""


@dataclass(frozen=True)
class Verdict:
    """The answer in one sentence, and what qualifies it."""

    text: str
    detail: str = ""
    level: Literal["good", "bad", "caution", "neutral"] = "neutral"


@dataclass(frozen=True)
class Page(Reporting):
    """A report: the verdict and headline facts, the sections, then warnings and assumptions."""

    title: str
    subtitle: str = ""
    verdict: Verdict | None = None
    facts: Sequence[Fact] = ()
    sections: Sequence[Section] = ()
    messages: Messages = ()

    @property
    def named_tables(self) -> list[Table]:
        """Those that can be sorted, and are written as workbooks."""
        blocks = (block for section in self.sections for block in section.blocks)
        return [block for block in blocks if isinstance(block, Table) and block.name]

    def in_full(self) -> Page:
        """With all that was left for `Later`, and without any section that proves empty."""

        def made(blocks: Sequence[Block]) -> list[Block]:
            parts = (made(each.make()) if isinstance(each, Later) else [each] for each in blocks)
            return [block for part in parts for block in part]

        sections = (Section(each.title, made(each.blocks)) for each in self.sections)
        return replace(self, sections=[each for each in sections if each.blocks])


def with_index(frame: pd.DataFrame) -> pd.DataFrame:
    """The frame with its index as leading columns, unless the index only counts rows."""
    names = [name for name in frame.index.names if name is not None]
    if any(name in frame.columns for name in names):
        return frame
    return frame.reset_index() if names or frame.index.dtype.kind not in "iu" else frame
