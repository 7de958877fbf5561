"""Markov matrices and range histograms: rows of range and cycles, or a matrix of range by mean."""

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from distributions.errors import InputError, located
from distributions.messages import MessageList, Messages
from studies.readers import markov_words
from studies.readers.cases import is_yearly
from studies.readers.tables import cells
from studies.readers.tables.columns import Table
from studies.readers.tables.grid import HEAD, Grid
from studies.readers.tables.table import read_grids, to_table
from studies.readers.units import UNITS, si_factor

_QUANTITIES = ("moment", "stress")
_RANGE = re.compile(rf"range|{markov_words.AMPLITUDE}|delta|\u03b4", re.IGNORECASE)
_MEAN = re.compile(r"mean|average", re.IGNORECASE)
_CYCLES = re.compile(r"cycle|count|occurrence|^n$|^n ?i$|^number", re.IGNORECASE)
_NOT_CYCLES = re.compile(r"cum|exceed|allow|failure|endur|%", re.IGNORECASE)
_PLACE = re.compile(r"channel|component|sensor|signal|load|z|elevation|level|height|section|angle")
_LOWER = re.compile(r"\b(?:from|low|lower|min)\b", re.IGNORECASE)
_UPPER = re.compile(r"\b(?:to|high|upper|max)\b", re.IGNORECASE)
_ROWS_ARE = re.compile(
    r"rows?\W+(?:are\W+)?(range|ampl|mean)|(range|ampl|mean)[^,;]*?(?:down|rows)"
)
_SIGNED_CLASS = re.compile(r"[\[(]?-\d[\d.,e+]* ?(?:to|-|\.\.\.?|;) ?-?\d[\d.,e+]*[\])]?")
_GROUPED = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_AMBIGUOUS = cells.AMBIGUOUS.partition(" (")[0]
_IN_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_LOAD_UNIT = re.compile(r"(?<![a-z])(?:[kmg]?n[ .*\u00b7-]?m{1,2}|[kmg]?pa|n/mm\^?2)(?![a-z])")


@dataclass(frozen=True, eq=False)
class Histogram:
    """`counts` (n,) of whole cycles at `ranges` (n,), in N m or, for a `stress`, in Pa.

    `yearly` counts are those of one year. `unit` is "" where none was stated, and SI taken.
    `periods` are any words of the file on the time that it covers, with their years.
    """

    source: str
    ranges: np.ndarray
    counts: np.ndarray
    stress: bool
    unit: str
    yearly: bool
    periods: tuple[tuple[str, float | None], ...]
    messages: Messages


@dataclass(frozen=True, eq=False)
class _Found:
    """Numbers as typed, with the words that go with each, and the `units` that were stated."""

    ranges: np.ndarray
    counts: np.ndarray
    range_words: str
    count_words: str
    title: str
    units: list[str]
    layout: str


def read_markov(
    path: Path, sheet: str | None = None, unit: str | None = None, rows: str | None = None
) -> Histogram:
    """The cycles by range, over all means. `unit` and `rows` say what the file does not."""
    grids = read_grids(path, sheet=sheet)
    if len(grids) > 1:
        grids = [grid for grid in grids if len(_numbered(grid)) > 1] or grids[:1]
    if len(grids) > 1:
        titles = cells.listed([grid.sheet or "" for grid in grids], 12)
        raise InputError(f"{path} has numbers in the sheets {titles}. Name one, as sheet.")
    grid, messages = grids[0], MessageList("loads")
    found = _as_matrix(grid, rows) or _as_rows(to_table(grid))
    factor, quantity, unit = _unit(grid.source, found.units, unit)
    read = [found.layout, f"in {unit}" if unit else "in N m, as it states no unit"]
    if markov_words.are_amplitudes(grid.source, found.range_words, found.title):
        factor *= 2
        read.append("with amplitudes doubled")
    counts, said = found.counts, (found.count_words, found.title)
    markov_words.require_plain_counts(grid.source, *said)
    if markov_words.are_halves(*said):
        counts = counts / 2
        read.append("with two half cycles to a cycle")
    ranges, kept = found.ranges * factor, (found.ranges > 0) & (counts > 0)
    if not kept.any():
        raise InputError(f"{grid.source} holds no cycle with a range above 0.")
    name = path.name + grid.source.removeprefix(str(path))
    messages.note(f"{name} is read as {', '.join(read)}: {counts[kept].sum():.4g} cycles.")
    yearly, stress = markov_words.are_yearly(*said), quantity == "stress"
    periods = markov_words.periods(*said)
    return Histogram(
        name, ranges[kept], counts[kept], stress, unit, yearly, periods, tuple(messages)
    )


def _unit(source: str, stated: list[str], given: str | None) -> tuple[float, str, str]:
    """The factor to SI, its quantity and the unit, on which the file and the study must agree."""
    known = {}
    for unit in [*stated, *[given or ""] * bool(given)]:
        factors = [(si_factor(unit, quantity), quantity) for quantity in _QUANTITIES]
        fitting = [(factor, quantity) for factor, quantity in factors if factor]
        if not fitting:
            choices = ", ".join(name for quantity in _QUANTITIES for name in UNITS[quantity])
            raise InputError(
                f"{source}: the ranges are in {cells.shown(unit)}, which is no unit of a bending "
                f"moment or a stress. Use one of {choices}."
            )
        known[fitting[0]] = unit
    if len(known) > 1:
        units = " and ".join(known.values())
        raise InputError(f"{source}: the ranges are said to be in both {units}. Keep one.")
    (factor, quantity), unit = next(iter(known.items()), ((1.0, "moment"), ""))
    return factor, quantity, unit


def _units_in(text: str) -> list[str]:
    """Those of a moment or a stress in some words; failing them, any bracketed one of a force."""
    found = [text[slice(*at.span())] for at in _LOAD_UNIT.finditer(text.lower().replace("_", " "))]
    return found or [unit for unit in _IN_BRACKETS.findall(text) if si_factor(unit, "force")]


def _is_label(cell: str) -> bool:
    return cells.is_value(cell) or _SIGNED_CLASS.fullmatch(cell.lower()) is not None


def _numbered(grid: Grid) -> list[int]:
    """Of the first rows, those with two numbers or more."""
    rows = range(min(len(grid.rows), HEAD))
    return [row for row in rows if sum(map(_is_label, grid.cells(row))) > 1]


def _is_title(grid: Grid, row: int) -> bool:
    """Whether words follow a row's first number, as in "Level, -20, Life, 25"."""
    filled = [cell for cell in grid.cells(row) if cell]
    later = filled[next(at for at, cell in enumerate(filled) if _is_label(cell)) :]
    return not all(_is_label(cell) or cells.is_total(cell) for cell in later)


def _centre(cell: str, decimal: str | None) -> float:
    """A range, or the middle of a class of them."""
    if cells.is_number(cell) or (bounds := cells.class_bounds(cell)) is None:
        return cells.to_number(cell, decimal)
    if math.isinf(bounds[1]):
        raise ValueError("is a class with no upper end; give its largest range")
    if re.search(r"\d[.,]\d{3}(?!\d)", cell) and decimal not in set(cell):
        raise ValueError(_AMBIGUOUS)
    return (max(bounds[0], 0.0) + bounds[1]) / 2


def _as_rows(table: Table) -> _Found:
    words = [
        f"{n} {u}".replace("_", " ").strip() for n, u in zip(table.names, table.units, strict=True)
    ]
    names = [name.replace("_", " ") for name in table.names]
    ranges = [at for at, name in enumerate(names) if _RANGE.search(name)]
    counts = [
        at
        for at, name in enumerate(names)
        if _CYCLES.search(name)
        and not (at in ranges or _MEAN.search(name) or _NOT_CYCLES.search(words[at]))
    ]
    ends = [[at for at in ranges if end.search(words[at])] for end in (_LOWER, _UPPER)]
    classes = len(ranges) == 2 and sorted(ends) == [ranges[:1], ranges[1:]]
    if len(counts) != 1 or (len(ranges) != 1 and not classes):
        raise InputError(
            f'{table.source} needs one column of ranges and one of cycles, such as "range [kN m]" '
            'and "cycles", which are not cumulative; or a matrix of cycles, with the ranges along '
            f"one side and the means along the other. It has {table.listing()}."
        )
    _require_one_load(table)
    columns = []
    for at in (*ranges, *counts):
        if at in ranges and any(map(cells.class_bounds, table.texts(at))):
            values = table.parsed(at, lambda cell: _centre(cell, table.grid.decimal))
        else:
            values = table.numbers(at)
        if (wrong := ~(values >= 0)).any():
            raise table.refusal(int(wrong.argmax()), at, "cannot be negative")
        columns.append(values)
    unit, title = table.units[counts[0]], "\n".join(table.preamble)
    if unit and not (is_yearly(unit) or re.fullmatch(r"-|1|#|n|(half.)?cycles|.*life.*", unit)):
        raise InputError(
            f"{table.source}: the cycles are in {cells.shown(unit)}. Give those of the life or "
            "of a year as plain numbers, or say with the section's years what time they cover."
        )
    units = [u for at in ranges for u in filter(None, [table.units[at]])] or (
        _units_in(" ".join(names[at] for at in ranges)) or _units_in(title)
    )
    said = " ".join(words[at] for at in ranges), words[counts[0]], title
    return _Found(np.mean(columns[:-1], axis=0), columns[-1], *said, units, "rows of ranges")


def _require_one_load(table: Table) -> None:
    """Refuse the histograms of several channels or levels, listed one under another."""
    for at, name in enumerate(table.names):
        if _PLACE.fullmatch(name.lower()) and 1 < len(set(table.texts(at))) < len(table):
            raise InputError(
                f"{table.source} has the cycles of more than one {cells.shown(name)}, which cannot "
                "be added. Keep one moment at one level in a file or a sheet."
            )


def _as_matrix(grid: Grid, rows: str | None) -> _Found | None:
    """None unless the first row of numbers has an empty or worded corner, over more numbers."""
    top = next((row for row in _numbered(grid) if not _is_title(grid, row)), len(grid.rows))
    if top + 1 >= len(grid.rows):
        return None
    head, first = grid.cells(top), grid.cells(top + 1)
    names = [cell for cell in grid.cells(top - 1) if cell] if top else []
    if len(names) >= len(head) and any(map(_CYCLES.search, names)) and not grid.spaced:
        return None
    side = next((at for at, cell in enumerate(first) if _is_label(cell)), None)
    if side is None:
        return None
    if grid.spaced:  # the corner may be empty, or several words
        labels = [cell for cell in head if _is_label(cell)]
        if len(labels) != len(first) - 1:
            return None
        head = [" ".join(cell for cell in head if not _is_label(cell)), *labels]
    above = [cell for row in range(top) for cell in grid.cells(row) if cell]
    if side >= len(head) or (_is_label(head[side]) and not _is_zero_corner(head, above)):
        return None
    across = [at for at in range(side + 1, len(head)) if _is_label(head[at])]
    if not across:
        return None
    body, beside = [], list(head[: side + 1])
    for row in range(top + 1, len(grid.rows)):
        own = grid.cells(row)
        short, own = len(own) <= across[-1], own + [""] * (len(head) - len(own))
        if _is_label(own[side]) and row not in grid.comments:
            if short and grid.sheet is None:
                raise InputError(
                    f"{grid.where(row)}: the row has fewer cells than the matrix has columns. A "
                    "count may be missing, or the file cut short."
                )
            body.append((row, own))
            beside += own[:side]
            loose = [c for at, c in enumerate(own[side + 1 :], side + 1) if at not in across and c]
            if len(loose) > sum(map(cells.is_total, head[side + 1 :])):
                raise InputError(f"{grid.where(row)}: {cells.shown(loose[0])} has no heading.")
        elif any(map(cells.is_number, own)) and not any(map(cells.is_total, own[: side + 1])):
            raise InputError(
                f"{grid.where(row)}: this row of the matrix has no range or mean at its start. "
                "Keep one matrix in a file or a sheet."
            )
    corner, over = " ".join(filter(None, beside)), " ".join(above)
    down = [(row, own[side]) for row, own in body]
    along = [(top, head[at]) for at in across]
    by_rows = _rows_are_ranges(grid, corner, over, rows, down, along)
    _require_clear(grid, [(row, own[at]) for row, own in body for at in across])
    _require_clear(grid, down if by_rows else along)
    counts = np.array([[_count(grid, row, own[at]) for at in across] for row, own in body])
    ranges = []
    for row, label in down if by_rows else along:
        with located(f"{grid.where(row)}:"):
            ranges.append(_number(label, grid.decimal, "range"))
    words = f"{corner} {over}"
    layout = f"a matrix with a {'row' if by_rows else 'column'} for each range"
    title = "\n".join(" ".join(filter(None, grid.cells(row))) for row in range(top))
    return _Found(
        np.array(ranges), counts.sum(int(by_rows)), corner, corner, title, _units_in(words), layout
    )


def _is_zero_corner(head: list[str], above: list[str]) -> bool:
    """Whether a program has filled the corner with 0, in a table too wide for rows of ranges."""
    headed = any(_CYCLES.search(cell) for cell in above) and len(above) >= len(head)
    nought = re.fullmatch(r"0(?:[.,]0*)?(?:e.?0+)?", head[0].lower()) is not None
    return nought and len(head) > 4 and not headed


def _rows_are_ranges(
    grid: Grid,
    corner: str,
    over: str,
    rows: str | None,
    down: list[tuple[int, str]],
    along: list[tuple[int, str]],
) -> bool:
    """By the study, by the sign that only a mean can have, or by the words round the matrix."""
    if re.search(r"\bfrom\b.{0,20}\bto\b", corner.lower()):
        raise InputError(
            f"{grid.source} is a from-to matrix, whose counts may be whole or half cycles. Give "
            "it by range and mean."
        )
    if rows is not None:
        return rows == "range"
    signed = [any(label.lstrip("[(")[:1] == "-" for _, label in side) for side in (down, along)]
    if signed[0] != signed[1]:
        return signed[1]
    if said := _ROWS_ARE.search(f"{corner}; {over}".lower()):
        return (said[1] or said[2]) != "mean"
    ranged, meant = _RANGE.search(corner), _MEAN.search(corner)
    if ranged and meant:
        return ranged.start() < meant.start()
    if (ranged and _MEAN.search(over)) or (meant and _RANGE.search(over)):
        return ranged is not None
    if ranged:
        return True
    raise InputError(
        f"{grid.where(along[0][0])}: nothing says whether the matrix has its ranges down the side "
        'or along the top. Write "range \\ mean" in its corner, or give the section rows = "range" '
        'or rows = "mean".'
    )


def _require_clear(grid: Grid, typed: list[tuple[int, str]]) -> None:
    """Refuse a number such as 1.234 where the file leaves open whether it is over a thousand."""
    texts = [cell for _, cell in typed]
    at = None if grid.settled else cells.ambiguous_point(texts)
    if grid.decimal == "both":
        at = next((n for n, cell in enumerate(texts) if _GROUPED.fullmatch(cell)), None)
    if at is not None:
        raise InputError(f"{grid.where(typed[at][0])}: {cells.shown(texts[at])} {_AMBIGUOUS}.")


def _count(grid: Grid, row: int, cell: str) -> float:
    with located(f"{grid.where(row)}:"):
        return 0.0 if cell in ("", "-") else _number(cell, grid.decimal, "count")


def _number(cell: str, decimal: str | None, what: str) -> float:
    try:
        value = _centre(cell, decimal) if what == "range" else cells.to_number(cell, decimal)
    except ValueError as error:
        raise InputError(f"the {what} {cells.shown(cell)} {error}.") from None
    if value < 0:
        raise InputError(f"the {what} {cells.shown(cell)} cannot be negative.")
    return value
