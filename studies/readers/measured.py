"""A column of measurements, such as built over designed frequencies."""

from pathlib import Path

import numpy as np

from distributions.errors import InputError
from studies.readers.tables.table import read_table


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
