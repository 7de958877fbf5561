"""Which rows of a grid are its title, headings, units, data and totals."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from distributions.errors import InputError
from studies.readers.tables import cells
from studies.readers.tables.grid import HEAD, Grid, sample

_FOOT = 30  # rows at the end that may be totals or comments


@dataclass(frozen=True, eq=False)
class Layout:
    """`body` and `skipped` index the grid's rows. A row of data has at least `needed` cells.

    `split_time` says that a date and its time of day have a heading each.
    """

    names: tuple[str, ...]
    units: tuple[str, ...]
    preamble: tuple[str, ...]
    body: np.ndarray
    skipped: tuple[int, ...]
    needed: int
    split_time: bool


def find_layout(grid: Grid) -> Layout:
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
    named = [
        index for index in range(len(above)) if index in headings and not _is_units(above[index])
    ]
    if headings and not named:  # the units were taken for the headings
        named = [
            i
            for i in range(headings[-1])
            if i == headings[-1] - 1 and _is_heading(above[i], valued)
        ] or headings
    if named:
        top = named[-1]
        names, units, last = _headings(above, top, span)
        start = offset + last + 1
    else:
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
    return Layout(
        tuple(names),
        tuple(units),
        tuple(" ".join(filter(None, row)) for row in above[:top]),
        body[: len(body) - len(skipped)],
        skipped,
        min(needed, len(names)),
        split_time,
    )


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


def _headings(above: list[list[str]], top: int, span: int) -> tuple[list[str], list[str], int]:
    """The names, the units, and the last of the rows that hold them."""
    row = above[top]
    pairs = [cells.split_heading(cell) for cell in row]
    names, units = [name for name, _ in pairs], [unit for _, unit in pairs]
    last = top
    if top + 1 < len(above) and _is_units(above[top + 1]):
        last = top + 1
        for column, cell in enumerate(above[last][: len(row)]):
            units[column] = units[column] or cell.strip("()[] ")
    if top > 0 and sum(map(bool, above[top - 1])) > 1:
        # A row of groups, such as Wind and Wave, tells apart names that are the same.
        group, counts = "", Counter(names)
        for column, name in enumerate(names):
            over = above[top - 1][column] if column < len(above[top - 1]) else ""
            group = over or group
            if not name:
                names[column], units[column] = cells.split_heading(over)
            elif counts[name] > 1:
                names[column] = f"{group} {name}".strip()
    return names, units, last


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
