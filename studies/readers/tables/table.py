"""The one reader of tables: delimited text or an Excel sheet, as people save them.

table = read_table("thrust.csv")
column = table.find("wind speed", "wind", "ws")  # or table.column(name), which must exist
speeds, unit = table.numbers(column), table.units[column]
"""

import re
from collections import Counter
from itertools import accumulate
from pathlib import Path

import numpy as np

from distributions.errors import InputError
from studies.readers.packing import Content, only_content
from studies.readers.tables import cells
from studies.readers.tables.columns import Table
from studies.readers.tables.grid import HEAD, MAX_COLUMNS, Grid, sample, split_text
from studies.readers.tables.workbook import split_workbook
from studies.readers.text import decode

MAX_CELLS = 200_000_000

_FOOT = 30  # rows at the end that may be totals or comments
_OTHER_FORMATS = {
    (b"\xd0\xcf\x11\xe0",): "an old or password-protected Excel file. Save it as .xlsx or as CSV",
    (b"CDF\x01", b"CDF\x02", b"\x89HDF"): "NetCDF, which is read for a site only. Save it as CSV",
    (b"GRIB",): "GRIB. Download it as NetCDF",
    (b"7z\xbc\xaf", b"Rar!", b"\xfd7zXZ", b"BZh9"): "packed, but not by gzip or zip. Unpack it",
}


def read_table(path: str | Path) -> Table:
    """The table in a text file, or in a workbook's only sheet with numbers."""
    grids = read_grids(path)
    if len(grids) > 1:
        grids = [grid for grid in grids if _holds_numbers(grid)] or grids[:1]
    if len(grids) > 1:
        titles = ", ".join(cells.shown(grid.sheet or "") for grid in grids)
        raise InputError(
            f"{path} has tables in several sheets: {titles}. "
            "Save the one that is meant as a file of its own."
        )
    return to_table(grids[0])


def read_measured(path: Path, column: str | int | None) -> np.ndarray:
    """The numbers in a column, by name or position; a table with one of numbers needs neither."""
    table = read_table(path)
    if column is not None:
        return table.numbers(table.column(column))
    numeric = [index for index in range(len(table.names)) if table.is_numeric(index)]
    if len(numeric) != 1:
        raise InputError(
            f"{table.source}: say which column holds the measurements, with the key column. "
            f"It has {table.listing()}."
        )
    return table.numbers(numeric[0])


def read_grids(
    file: str | Path | Content, *, sheet: str | None = None, decimal: str | None = None
) -> list[Grid]:
    """The cells of a text file, or of each sheet of a workbook. The content tells which it is."""
    file = file if isinstance(file, Content) else only_content(file)
    path, content = file.name, file.read()
    for marks, kind in _OTHER_FORMATS.items():
        if content.startswith(marks):
            raise InputError(f"{path} is {kind}.")
    if content.startswith(b"PK\x03\x04"):
        grids = split_workbook(content, path, sheet, decimal)
    elif sheet is not None:
        raise InputError(f"{path} is not a workbook, so it has no sheet {cells.shown(sheet)}.")
    else:
        grids = [split_text(decode(content, path), path, decimal)]
    if not grids or not grids[0].rows:
        raise InputError(f"{path} is empty.")
    return grids


def to_table(grid: Grid) -> Table:
    """Start from the columns that hold values, and look above their first row for headings."""
    live = np.setdiff1d(np.arange(len(grid.rows)), list(grid.comments), assume_unique=True)
    probe = [grid.cells(live[index]) for index in sample(len(live))]
    probe = [row for row in probe if any(map(cells.is_value, row))]
    probe = probe[len(probe) // 4 :]  # details of an export come first
    tally = Counter(i for row in probe for i, cell in enumerate(row) if cells.is_value(cell))
    valued = [column for column, count in tally.items() if 2 * count > max(tally.values())]
    first = next((int(row) for row in live[:HEAD] if _is_data(grid.cells(row), valued)), None)
    if first is None:
        raise InputError(f"{grid.source} holds no rows of numbers.")
    span = Counter(len(row) for row in reversed(probe)).most_common(1)[0][0]
    needed = span if grid.spaced else max(valued) + 1

    above = [grid.cells(row) for row in range(max(0, first - HEAD), first)]
    offset = first - len(above)
    split_time = False
    if grid.spaced:
        above = [_attach_units(row) if len(row) > span else row for row in above]
        joined = any(cells.is_date(cell) and "T" in cell for cell in grid.cells(first))
        split_time = joined and bool(above) and len(above[-1]) == span + 1
        needed = span = span + split_time
    headings = [
        index
        for index, row in enumerate(above)
        if _is_heading(row, valued) and (len(row) == span or not grid.spaced)
    ]
    # Comments may follow the headings, but headings may be commented too.
    headings = [i for i in headings if offset + i not in grid.comments][-1:] or headings
    named = [index for index in headings if not _is_units(above[index])]
    if headings and not named:  # the units were taken for the headings
        over = headings[-1] - 1
        named = [over] if over >= 0 and _is_heading(above[over], valued) else headings
    if named:
        top = named[-1]
        names, units, groups, last = _headings(above, top)
        if grid.spaced and len(names) > span:
            raise InputError(
                f"{grid.where(first)}: the row has {span} cells under {len(names)} headings, and "
                "spaces cannot show which are empty. Write NaN in those, or save the file as CSV."
            )
        # A title may split at its spaces or commas too.
        titled = len(above[top - 1]) < len(names) and all(above[top - 1])
        groups = () if grid.spaced or titled or offset + top - 1 in grid.comments else groups
        start = offset + last + 1
    else:
        groups = ()
        top, start = len(above), first
        names, units = [f"column {index + 1}" for index in range(span)], [""] * span

    for column in valued:
        beside = {cells.unit_beside(row[column]) for row in probe if column < len(row)} - {""}
        if column < len(units) and not units[column] and len(beside) == 1:
            units[column] = beside.pop() if _all_have_unit(probe, column) else ""

    body = live[live >= start]
    repeated = set(grid.rows[offset + top : start])  # files joined end to end repeat their headings
    body = body[[grid.rows[row] not in repeated for row in body.tolist()]]
    skipped = _footer(grid, body, first, valued)
    body = body[: len(body) - len(skipped)]
    return Table(
        grid,
        tuple(names),
        tuple(units),
        _aligned(grid, body, len(names), min(needed, len(names)), split_time),
        grid.lines[body],
        tuple(" ".join(filter(None, row)) for row in above[:top]),
        tuple(int(grid.lines[index]) for index in skipped),
        groups,
    )


def _aligned(grid: Grid, body: np.ndarray, width: int, needed: int, split_time: bool) -> list[str]:
    """The rows that `body` indexes, each checked to have from `needed` to `width` cells.

    `split_time` says that a date and its time of day have a heading each.
    """
    if width > MAX_COLUMNS or width * len(body) > MAX_CELLS:
        raise InputError(
            f"{grid.source} is past the limit of {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. "
            "Leave out what is not needed."
        )
    rows = [grid.rows[index] for index in body.tolist()]
    if split_time:
        rows = [re.sub(r"(?<=\d)T(?=\d\d?:)", grid.separator, row) for row in rows]
    counts = np.array([row.count(grid.separator) for row in rows]) + 1
    usual = Counter(counts[:: len(counts) // 100 + 1].tolist()).most_common(1)[0][0]
    for index in np.flatnonzero((counts > width) | (counts < needed)).tolist():
        parts = rows[index].split(grid.separator, width)
        padded = counts[index] > width and not parts[-1].strip(grid.separator + " ")
        # A sheet's cells cannot shift.
        if grid.sheet is None and not (padded and (counts[index] <= usual or usual <= width)):
            remedy = (
                "A value may be missing, or the file cut short."
                if counts[index] < width
                else "A decimal comma or a thousands separator may have split a number."
            )
            raise InputError(
                f"{grid.where(body[index])}: the row has {counts[index]} cells where the "
                f"table has {width}. {remedy}"
            )
        rows[index] = grid.separator.join(parts[:width])
    return rows


def _under(row: list[str], columns: list[int]) -> list[str]:
    return [row[column] for column in columns if column < len(row)]


def _is_data(row: list[str], valued: list[int]) -> bool:
    held = _under(row, valued)
    values = sum(map(cells.is_value, held))
    return values > 0 and 2 * (values + sum(cells.is_gap(c) for c in held if c)) > len(valued)


def _is_heading(row: list[str], valued: list[int]) -> bool:
    words = [c for c in _under(row, valued) if c and not cells.is_value(c)]
    worded = any(not cells.is_gap(word) for word in words)
    return worded and 2 * len(words) > len(valued)


def _is_units(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return bool(filled) and 2 * sum(map(cells.is_unit, filled)) >= len(filled) + (len(filled) < 3)


def _all_have_unit(probe: list[list[str]], column: int) -> bool:
    held = [row[column] for row in probe if column < len(row) and cells.is_number(row[column])]
    return all(map(cells.unit_beside, held))


def _attach_units(row: list[str]) -> list[str]:
    """Join "Hs", "(m)" again, where spaces separate the cells."""
    joined: list[str] = []
    for cell in row:
        if joined and cell.startswith(("(", "[")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _headings(
    above: list[list[str]], top: int
) -> tuple[list[str], list[str], tuple[str, ...], int]:
    """The names, the units, the groups, and the last of the rows that hold them."""
    row = above[top]
    pairs = [cells.split_heading(cell) for cell in row]
    names, units = [name for name, _ in pairs], [unit for _, unit in pairs]
    last = top
    if top + 1 < len(above) and _is_units(above[top + 1]):
        last = top + 1
        for column, cell in enumerate(above[last][: len(row)]):
            units[column] = units[column] or cell.strip("()[] ")
    # A row of groups, such as Wind and Wave, tells apart names that are the same.
    over = above[top - 1] if top and any(above[top - 1][1:]) else []
    over = (over + [""] * len(names))[: len(names)]
    groups = tuple(accumulate(over, _own_or_left))
    counts = Counter(names)
    for column, name in enumerate(names):
        if not name and over[column]:
            names[column], units[column] = cells.split_heading(over[column])
        elif name and counts[name] > 1:
            names[column] = f"{groups[column]} {name}".strip()
    return names, units, groups, last


def _own_or_left(left: str, own: str) -> str:
    return own or left


def _footer(grid: Grid, body: np.ndarray, first: int, valued: list[int]) -> tuple[int, ...]:
    """The rows of totals and comments that end the table."""
    skipped: list[int] = []
    for index in body[: -_FOOT - 1 : -1].tolist():
        row = grid.cells(index)
        filled = [cell for cell in row if cell]
        comment = (
            len(valued) > 1
            and not any(map(cells.is_value, _under(row, valued)[:1] if grid.spaced else row))
            and not all(map(cells.is_gap, filled))
            and not _is_data(row, valued)
        )
        # A label such as "all" that other rows have too is data.
        total = any(
            cells.is_total(cell) and _under(grid.cells(first), [column]) != [cell]
            for column, cell in enumerate(row)
        )
        if index <= first or not (comment or total):
            break
        skipped.append(index)
    return tuple(reversed(skipped))


def _holds_numbers(grid: Grid) -> bool:
    rows = range(0, len(grid.rows), len(grid.rows) // 100 + 1)
    return 2 * sum(any(map(cells.is_number, grid.cells(row))) for row in rows) >= len(rows)
