"""Histories in a table: a spreadsheet's, a data logger's, or OpenFAST's text output."""

import re
from itertools import pairwise
from pathlib import Path

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList
from studies.readers.loads.clock import read_clock, under_other_clocks
from studies.readers.loads.head import with_plain_head
from studies.readers.loads.histories import Histories
from studies.readers.loads.markers import declared_markers
from studies.readers.loads.order import is_even, unrounded
from studies.readers.tables import cells
from studies.readers.tables.columns import Table
from studies.readers.tables.grid import Grid
from studies.readers.tables.table import read_grids, read_table, to_table

_CAMPBELL_FORMATS = ("TOA5", "TOACI1")
_COUNTERS = ("RECORD", "RECNBR")
_OUT_OF_RANGE = re.compile(
    r"[+-]?(?:inf(?:inity)?|nan\(ind\)|1\.#(?:inf|ind|qnan)0*|over(?:load|flow|range)?|under|burnout)"
    r"|\*{2,}|\+{3,}|-{4,}",
    re.IGNORECASE,
)


def read_tabular(path: Path, ended: bool) -> Histories:
    """The named columns of a table, beside its times. `ended` says that its last line is."""
    grids = read_grids(path)
    grid = grids[0] if len(grids) == 1 else read_table(path).grid
    campbell = _campbell_table(grid)
    table = campbell or to_table(with_plain_head(grid))
    messages = MessageList("file")
    time, clock = read_clock(table, messages)
    columns = [
        index
        for index, name in enumerate(table.names)
        if name and index not in clock and not (campbell and name in _COUNTERS)
    ]
    if not is_even(time) and (even := unrounded(time)) is not None:
        _refuse_stacked(table, time, columns)
        time = even
        messages.warn(
            f"{table.source}: its times have too few digits, and are taken as evenly spaced, "
            f"{abs(time[1] - time[0]):.6g} s apart."
        )
    if table.skipped:
        messages.warn(
            f"{table.grid.at_line(table.skipped[0])}: not read as data "
            f"({len(table.skipped):,} such in all)."
        )
    foreign = under_other_clocks(table, clock)
    cut = not ended and grid.sheet is None and _ends_within_a_number(table)

    def column(index: int) -> np.ndarray:
        values = _numbers(table, columns[index])
        if cut and columns[index] == table.rows[-1].count(grid.separator):
            values[-1] = np.nan
        return values

    return Histories(
        table.source,
        time,
        tuple(table.names[index] for index in columns),
        tuple(table.units[index] for index in columns),
        column,
        table.where,
        tuple(messages),
        faults={
            place: f"has times of its own, under {cells.shown(foreign[index])}; save the two apart"
            for place, index in enumerate(columns)
            if index in foreign
        },
        markers=declared_markers(table.preamble),
    )


def _campbell_table(grid: Grid) -> Table | None:
    """A line on the logger, then names, units and processing. Strain(2) is a name, with no unit.

    None for any other table. The first line may have been deleted, and titles added.
    """
    firsts = [grid.cells(row)[0] for row in range(min(len(grid.rows), 40))]
    tops = [row + 1 for row, first in enumerate(firsts) if first in _CAMPBELL_FORMATS]
    tops += [row for row, pair in enumerate(pairwise(firsts)) if pair == ("TIMESTAMP", "TS")]
    if not tops:
        return None
    top = min(tops)
    head = [row for row in range(top, min(top + 3, len(firsts))) if not firsts[row][:1].isdigit()]
    headings = {grid.rows[row] for row in head}
    body = [
        index
        for index, row in enumerate(grid.rows[top:], top)  # joined files repeat their headings
        if row not in headings and not row.startswith(_CAMPBELL_FORMATS)
        if index not in grid.comments
    ]
    if not head or not body:
        raise InputError(f"{grid.source} has a logger's heading, but no rows of numbers.")
    names = grid.cells(top)
    units = [*(grid.cells(top + 1) if top + 1 in head else []), *[""] * len(names)][: len(names)]
    if units[0] == "TS":
        units[0] = ""
    # A spreadsheet pads every row to the width of the first line.
    while len(names) > 1 and not names[-1]:
        del names[-1], units[-1]
    rows = [grid.rows[index] for index in body]
    for index, row in zip(body, rows, strict=True):
        count = row.count(grid.separator) + 1
        if count > len(names):
            count = max(len(names), row.rstrip(f"{grid.separator} ").count(grid.separator) + 1)
        if count != len(names) and grid.sheet is None:
            remedy = "The file may be cut short, or the logger's program changed."
            raise InputError(
                f"{grid.where(index)}: the row has {count} cells where the table has "
                f"{len(names)}. {remedy}"
            )
    if any(row.count(grid.separator) >= len(names) for row in rows):
        rows = [grid.separator.join(row.split(grid.separator)[: len(names)]) for row in rows]
    return Table(grid, tuple(names), tuple(units), rows, grid.lines[body], (), ())


def _numbers(table: Table, column: int) -> np.ndarray:
    """A column in which an instrument's words for a value out of range are gaps too."""

    def number(cell: str) -> float:
        if _OUT_OF_RANGE.fullmatch(cell):
            return np.nan
        return cells.to_number(cell, table.grid.decimal, table.units[column])

    try:
        return table.numbers(column, gaps=True)
    except InputError:
        if not any(map(_OUT_OF_RANGE.fullmatch, set(table.texts(column)))):
            raise
    return table.parsed(column, number)


def _ends_within_a_number(table: Table) -> bool:
    """Whether the last cell lacks digits after its point that all those above it have."""
    ends = (row.rpartition(table.grid.separator)[2].strip() for row in table.rows[-200:])
    *above, last = (len(end.lstrip("+-0123456789")) for end in ends)
    return len(above) >= 50 and len(set(above)) == 1 and last < above[0]


def _refuse_stacked(table: Table, time: np.ndarray, columns: list[int]) -> None:
    """Times repeat too where each sensor has a row of its own, and a column says which."""
    period = round(time.size / np.unique(time).size)
    for column in columns[:20] if period > 1 else []:
        labels = [table.cell(row, column) for row in range(min(len(table), 20 * period, 5000))]
        fraction = re.fullmatch(r"[mu]s|m?sec|milli\w*|sub\w*", table.names[column].lower())
        if len(set(labels)) == period and labels[period:] == labels[:-period] and not fraction:
            raise InputError(
                f"{table.source}: each time has {period} rows, which "
                f"{cells.shown(table.names[column])} tells apart. Give each channel a column."
            )
