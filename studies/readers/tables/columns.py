"""A table's columns: found by name, and read as text or as numbers."""

import csv
import io
import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from distributions.errors import InputError
from studies.readers.tables import cells
from studies.readers.tables.grid import Grid, sample
from studies.readers.units import required_factor

_COMMON_GAPS = ["", "MM", "NA", "NaN", "nan", "N/A", "n/a", "#N/A"]


@dataclass(frozen=True, eq=False)
class Table:
    """Columns under headings. A column is addressed by its index, counted from zero.

    `names` are the headings without their `units` ("" where none is stated); a table with no
    headings has the names "column 1", "column 2", and so on. `lines` holds each row's line in the
    file, `preamble` the text above the headings, and `skipped` the lines of totals and comments
    that were left out below the data. `groups` has what stands over each heading, if such a row
    is there.
    """

    grid: Grid
    names: tuple[str, ...]
    units: tuple[str, ...]
    rows: list[str]
    lines: np.ndarray
    preamble: tuple[str, ...]
    skipped: tuple[int, ...]
    groups: tuple[str, ...] = ()

    @property
    def source(self) -> str:
        """The file, and the sheet if there is one, for the start of a message."""
        return self.grid.source

    def __len__(self) -> int:
        return len(self.rows)

    def where(self, row: int) -> str:
        """The file and line of a row, for the start of a message."""
        return self.grid.at_line(int(self.lines[row]))

    def listing(self) -> str:
        """The names of the columns, for a message."""
        text = cells.listed([name for name in self.names if name], 40)
        if self.preamble and self.names[0] == "column 1":
            text += f" (as {cells.shown(self.preamble[-1])} does not have one heading for each)"
        return text

    def find(self, *names: str) -> int | None:
        """The column with the first of `names` that occurs, ignoring case and punctuation."""
        for name in names:
            found = cells.columns_called(name, self.names, self.units, str, cells.plain_name)
            if len(found) == 1:
                return found[0]
            if found:
                places = " and ".join(str(index + 1) for index in found[:5])
                raise InputError(
                    f"{self.source}: columns {places} are each called {cells.shown(name)}. "
                    "Rename all but one."
                )
        return None

    def column(self, name: str | int) -> int:
        """The column that a user asked for, by its name or by its position counted from 1."""
        if isinstance(name, int):
            found = name - 1 if 1 <= name <= len(self.names) else None
        else:
            found = self.find(name)
        if found is None:
            hint = cells.did_you_mean(str(name), self.names)
            raise InputError(
                f"{self.source} has no column {cells.shown(str(name))}.{hint} "
                f"Its columns are {self.listing()}."
            )
        return found

    def cell(self, row: int, column: int) -> str:
        """One cell as it was typed."""
        row_cells = self.rows[row].split(self.grid.separator)
        return cells.clean(row_cells[column]) if column < len(row_cells) else ""

    def texts(self, column: int) -> list[str]:
        """A column as it was typed."""
        separator = self.grid.separator
        padding = separator * column
        texts = [(row + padding).split(separator, column + 1)[column] for row in self.rows]
        joined = "|".join(["", *texts, ""])
        if joined.isascii() and not any(odd in joined for odd in ("| ", " |", "  ", "\t")):
            return texts
        return [cells.clean(text) for text in texts]

    def is_numeric(self, column: int) -> bool:
        """Whether most of what a column holds is numbers."""
        return self._mostly(column, cells.is_number)

    def is_dated(self, column: int) -> bool:
        """Whether most of what a column holds is dates or times of day."""
        return self._mostly(column, cells.is_date)

    def is_clock(self, column: int) -> bool:
        """Whether most of what a column holds is times of day with no date."""
        return self._mostly(column, lambda cell: re.match(r"\d\d?:\d\d", cell) is not None)

    def numbers(self, column: int, *, gaps: bool = False) -> np.ndarray:
        """A column as floats, in the file's own unit.

        An empty cell, "NaN", "n/a", "MM" and the like are refused, or are NaN if `gaps` is true.
        Other text and infinity are always refused.
        """
        held = self._frame.get(str(column))
        if held is not None and held.dtype.kind in "fiu":
            values = np.array(held, dtype=float)
        else:
            decimal, unit = self.grid.decimal, self.units[column]
            values = self.parsed(column, lambda cell: cells.to_number(cell, decimal, unit))
        known = values[np.isfinite(values)]
        if not self.grid.settled and (known >= 0).all() and (known[known < 1] == 0).all():
            self._refuse_ambiguous_point(column, known)
        bad = np.isinf(values) if gaps else ~np.isfinite(values)
        if bad.any():
            raise self.refusal(int(bad.argmax()), column, "is not a finite number")
        return values

    def parsed(self, column: int, parse: Callable[[str], float]) -> np.ndarray:
        """A column through `parse`, with NaN for gaps. Its ValueError is the reason to refuse."""
        codes, distinct = pd.factorize(np.array(self.texts(column), dtype=object))
        values = np.empty(len(distinct))
        for code, cell in enumerate(distinct):
            try:
                values[code] = np.nan if cells.is_gap(cell) else parse(cell)
            except ValueError as error:
                raise self.refusal(int(np.argmax(codes == code)), column, str(error)) from None
        return values[codes]

    def factor(self, column: int, quantity: str, unstated: str = "") -> float:
        """From a column's unit of `quantity`, or else from the `unstated` one, to SI."""
        subject = f"{self.source}: {self.names[column]}"
        return required_factor(self.units[column] or unstated, quantity, subject)

    def refusal(self, row: int, column: int, reason: str) -> InputError:
        """An error that names the file, the line, the column and the value."""
        cell, name = self.cell(row, column), cells.shown(self.names[column])
        if not cell:
            return InputError(f"{self.where(row)}: {name} is empty. Fill it in, or remove the row.")
        return InputError(f"{self.where(row)}: {cells.shown(cell)} under {name} {reason}.")

    def _refuse_ambiguous_point(self, column: int, known: np.ndarray) -> None:
        whole = known == known.round()
        if whole.any() and not whole.all() and 20 <= known[whole].max() < 1000:
            probe = sample(len(self), 2000)
            row = cells.ambiguous_point([self.cell(row, column) for row in probe])
            if row is not None:
                raise self.refusal(probe[row], column, cells.AMBIGUOUS)

    def _mostly(self, column: int, test: Callable[[str], bool]) -> bool:
        probe = [cells.clean(row[column]) for row in self._probe if column < len(row)]
        filled = [cell for cell in probe if not cells.is_gap(cell)]
        return 2 * sum(map(test, filled)) > len(filled)

    @cached_property
    def _probe(self) -> list[list[str]]:
        return [self.rows[row].split(self.grid.separator) for row in sample(len(self), 61)]

    @cached_property
    def _frame(self) -> pd.DataFrame:
        """Columns of plain numbers as numbers, and others as text; dates, being slow, left out."""
        separator, width = self.grid.separator, len(self.names)
        heading = separator.join(map(str, range(width)))
        middle = map(cells.clean, self.rows[len(self) // 2].split(separator))
        dated = {str(column) for column, cell in enumerate(middle) if cells.is_date(cell)}
        return pd.read_csv(
            io.BytesIO("\n".join([heading, *self.rows, ""]).encode(errors="replace")),
            sep=separator,
            decimal="," if self.grid.decimal == "," and separator != "," else ".",
            quoting=csv.QUOTE_NONE,
            index_col=False,
            usecols=lambda name: name not in dated,
            skip_blank_lines=False,
            skipinitialspace=True,
            keep_default_na=False,
            na_values=_COMMON_GAPS,
            low_memory=False,
        )
