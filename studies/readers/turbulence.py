"""A site's measured turbulence intensity against wind speed."""

from pathlib import Path

import numpy as np

from distributions.errors import InputError
from studies.readers.sheets import read_sheet
from studies.readers.tables.table import Table

MAX_ROWS = 500

_WIND = ("wind speed", "wind", "ws", "hub wind speed", "v", "u")
_INTENSITY = ("intensity", "turbulence intensity", "TI", "mean TI", "TI mean", "mean intensity")
_SCATTER = ("std", "TI std", "std TI", "intensity std", "standard deviation", "sd", "TI sd")
_HINTS = ("std", "dev", "sigma")


def read_turbulence(path: Path) -> np.ndarray:
    """(rows, 3): the mean wind [m/s], the intensity's mean, and its standard deviation."""
    remedy = "Save the one that is meant as a file of its own."
    table = read_sheet(path, None, (_WIND, _INTENSITY), remedy)
    wind, mean, scatter = (table.find(*names) for names in (_WIND, _INTENSITY, _SCATTER))
    if wind is None or mean is None or not 1 <= len(table) <= MAX_ROWS:
        raise InputError(
            f'{table.source} needs the columns "Wind speed [m/s]" and "Intensity", and may have '
            f'"Std", in 1 to {MAX_ROWS} rows. It has {len(table):,} rows of {table.listing()}.'
        )
    known = {wind, mean, scatter}
    for column in range(len(table.names)) if scatter is None else ():
        if column not in known and any(word in table.names[column].lower() for word in _HINTS):
            raise InputError(
                f'{table.source}: if "{table.names[column]}" is the standard deviation of the '
                'intensity, head it "Std". If not, remove it.'
            )
    speeds = table.numbers(wind) * table.factor(wind, "wind speed", "m/s")
    for row, speed in enumerate(speeds):
        if not 0 < speed <= 100:
            raise table.refusal(row, wind, "must lie above 0 and below 100 m/s")
        if speed in speeds[:row]:
            raise table.refusal(row, wind, "is there twice; keep one row")
    spread = np.zeros(len(table)) if scatter is None else _ratios(table, scatter, 0.5)
    return np.column_stack([speeds, _ratios(table, mean, 1.0), spread])


def _ratios(table: Table, column: int, most: float) -> np.ndarray:
    per_cent = table.units[column].strip() == "%"
    values = table.numbers(column) * (0.01 if per_cent else table.factor(column, "ratio", "-"))
    if (wrong := np.flatnonzero((values < 0) | (values > most))).size:
        reason = f"must lie between 0 and {most:g}; for per cent, put [%] in the heading"
        raise table.refusal(int(wrong[0]), column, reason)
    return values
