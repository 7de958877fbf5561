"""The rows above a history's numbers, put in the form that the reader of tables expects."""

import re
from dataclasses import replace

from studies.readers.loads.names import is_load_unit, is_time_name, known_factor
from studies.readers.tables import cells
from studies.readers.tables.grid import HEAD, Grid

_LABEL = re.compile(r"(?:y_)?units?(?:_label)?:?", re.IGNORECASE)


def with_plain_head(grid: Grid) -> Grid:
    """Names, then units in brackets, then numbers.

    Loggers put the units above the names or below, spell them as they like, and add rows of
    settings. The column of times shows which row is which.
    """
    body = grid.cells(len(grid.rows) * 3 // 4)
    lead = next((column for column, cell in enumerate(body) if _kind(cell)), 0)
    head = []
    for index in range(min(HEAD, len(grid.rows))):
        row = grid.cells(index)
        if len(row) == len(body) and _kind(row[lead]) == _kind(body[lead]):
            break
        head.append(row)
    width = sum(map(bool, body))
    worded = [i for i, row in enumerate(head) if len(row) >= width and not any(map(_kind, row))]
    timed = [i for i in worded if any(map(is_time_name, head[i]))]
    top = next((i for i in reversed(timed) if not any(map(is_load_unit, head[i]))), None)
    if top is None:
        return grid
    clock = next(column for column, name in enumerate(head[top]) if is_time_name(name))
    found = [
        index
        for index in worded
        if index != top and _is_units(head[index], clock)
        if index >= top - 1 or _LABEL.fullmatch(head[index][0])
    ]
    kind = _kind_at(body, clock)
    # A row with a time is one of numbers, whatever else it holds.
    rows = (i for i, row in enumerate(head) if len(row) >= width and _kind_at(row, clock) == kind)
    first = next(rows, len(head))
    if not found or not kind or first < max(top, found[-1]):
        return grid
    units = ["" if _LABEL.fullmatch(cell) else cell.strip("()[] ") for cell in head[found[-1]]]
    if is_time_name(units[clock]):
        units[clock] = ""
    if found[-1] == top + 1 == first - 1 and all(map(cells.is_unit, head[top + 1])):
        return grid
    old, new = grid.rows[found[-1]], grid.separator.join(f"[{unit}]" for unit in units)
    kept = [*range(top + 1), found[-1], *range(first, len(grid.rows))]
    later = (index - first + top + 2 for index in grid.comments if index >= first)
    return replace(
        grid,
        rows=[new if grid.rows[index] == old else grid.rows[index] for index in kept],
        lines=grid.lines[kept],
        comments=frozenset([*range(top), *later]),
    )


def _kind(cell: str) -> str:
    return "date" if cells.is_date(cell) else "number" if cells.is_number(cell) else ""


def _kind_at(row: list[str], column: int) -> str:
    return _kind(row[column]) if column < len(row) else ""


def _is_units(row: list[str], clock: int) -> bool:
    cell = row[clock].strip("()[] ") if clock < len(row) else ""
    if known_factor(cell, "time") or cell == "Y_Unit_Label":  # the second is LabVIEW's
        return True
    open_ended = not cell or is_time_name(cell) or _LABEL.fullmatch(cell) or ":" in cell
    return bool(open_ended) and any(map(is_load_unit, row))
