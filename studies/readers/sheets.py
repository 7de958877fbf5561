"""The one table of a workbook that has the columns which a reader needs."""

from collections.abc import Sequence
from pathlib import Path

from distributions.errors import InputError
from studies.readers.tables.cells import shown
from studies.readers.tables.table import Table, read_grids, to_table


def read_sheet(
    path: str | Path, sheet: str | None, columns: Sequence[Sequence[str]], remedy: str
) -> Table:
    """A text file's table, the named `sheet`, or the only one with a heading for all `columns`."""
    grids = read_grids(path, sheet=sheet)
    if len(grids) == 1:
        return to_table(grids[0])
    fitting = {}
    for grid in grids:
        try:
            table = to_table(grid)
        except InputError:
            continue
        if all(any(_has(table, name) for name in names) for names in columns):
            fitting[grid.sheet or ""] = table
    if len(fitting) == 1:
        return next(iter(fitting.values()))
    titles = ", ".join(shown(title) for title in fitting or (grid.sheet or "" for grid in grids))
    wanted = " and ".join(names[0] for names in columns)
    raise InputError(
        f"{path} has columns of {wanted} in {'each' if fitting else 'none'} of the sheets "
        f"{titles}. {remedy}"
    )


def _has(table: Table, name: str) -> bool:
    try:
        return table.find(name) is not None
    except InputError:  # it has the name twice
        return True
