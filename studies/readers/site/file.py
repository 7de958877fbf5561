"""Read a site's file: a record in time, a list of sea states or a scatter matrix."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from distributions.errors import InputError
from studies.readers.packing import Content, contents
from studies.readers.site.frame import find_matrix, labels_on_left
from studies.readers.site.joining import join
from studies.readers.site.matrix import read_matrix
from studies.readers.site.netcdf.record import is_netcdf, netcdf_records
from studies.readers.site.reading import Reading
from studies.readers.site.rows import read_rows
from studies.readers.site.tabular import table_record
from studies.readers.site.vocabulary import HS, words_of
from studies.readers.tables.cells import is_value, shown
from studies.readers.tables.grid import Grid
from studies.readers.tables.table import read_grids, to_table
from studies.schema.site import Climate


def read_site(paths: Path | Sequence[Path], climate: Climate, hub_height: float | None) -> Reading:
    """What files say of the seas and, if there is a `hub_height` in metres, of the wind."""
    paths = [paths] if isinstance(paths, Path) else paths
    files = [content for path in paths for content in contents(path)]
    source = str(paths[0]) + f" and {len(paths) - 1} more" * (len(paths) > 1)
    netcdf = dict.fromkeys(filter(is_netcdf, files))
    with ExitStack() as opened:
        records = netcdf_records(list(netcdf), climate, opened)
        for file in files:
            if file not in netcdf:
                grid = _only_grid(file, climate)
                frame = find_matrix(grid) if climate.columns.hs is None else None
                if frame and len(files) > 1:
                    raise InputError(f"{file.name} is a scatter matrix; only records are joined.")
                if frame:
                    return read_matrix(grid, frame, climate)
                records.append(table_record(to_table(grid), climate))
        return read_rows(join(records, source), climate, hub_height)


def _only_grid(file: Content, climate: Climate) -> Grid:
    grids = read_grids(file, sheet=climate.sheet, decimal=climate.decimal)
    if len(grids) > 1:
        grids = [grid for grid in grids if _holds_seas(grid)] or grids
    if len(grids) > 1:
        titles = ", ".join(shown(grid.sheet or "") for grid in grids)
        raise InputError(f"{file.name} has several sheets. Set site.sheet to one of {titles}.")
    if len(grids[0].rows) == 1 and HS.search(words_of(grids[0].rows[0])):
        raise InputError(f"{file.name} has headings, but no rows under them.")
    return labels_on_left(grids[0])


def _holds_seas(grid: Grid) -> bool:
    head = [grid.cells(row) for row in range(min(60, len(grid.rows)))]
    heights = any(HS.search(words_of(cell)) for row in head for cell in row)
    numbers = any(sum(map(is_value, row)) > 1 for row in head)
    return (heights and numbers) or find_matrix(grid) is not None
