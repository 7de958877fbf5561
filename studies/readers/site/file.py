"""Read a site's file: a record in time, a list of sea states or a scatter matrix."""

from pathlib import Path

from distributions.errors import InputError
from studies.readers.site.headings import HS, words_of
from studies.readers.site.matrix import find_matrix, read_matrix
from studies.readers.site.reading import Reading
from studies.readers.site.rows import read_rows
from studies.readers.tables.cells import is_value, shown
from studies.readers.tables.grid import Grid
from studies.readers.tables.table import read_grids, to_table
from studies.schema.site import Climate


def read_site(path: Path, climate: Climate, hub_height: float | None) -> Reading:
    """What a file says of the seas and, if there is a `hub_height` in metres, of the wind."""
    grids = read_grids(path, sheet=climate.sheet, decimal=climate.decimal)
    if len(grids) > 1:
        fitting = [grid for grid in grids if _holds_seas(grid)] or grids
        if len(fitting) > 1:
            titles = ", ".join(shown(grid.sheet or "") for grid in fitting)
            raise InputError(f"{path} has several sheets. Set site.sheet to one of {titles}.")
        grids = fitting
    named = climate.columns.hs is not None
    if not named and (frame := find_matrix(grids[0])):
        return read_matrix(grids[0], frame, climate)
    return read_rows(to_table(grids[0]), climate, hub_height)


def _holds_seas(grid: Grid) -> bool:
    head = [grid.cells(row) for row in range(min(60, len(grid.rows)))]
    heights = any(HS.search(words_of(cell)) for row in head for cell in row)
    numbers = any(sum(map(is_value, row)) > 1 for row in head)
    return (heights and numbers) or find_matrix(grid) is not None
