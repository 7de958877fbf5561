"""The sheets of an Excel workbook, as grids of text."""

import datetime
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import numpy as np

from distributions.errors import InputError
from studies.readers.tables.cells import plain_name, shown
from studies.readers.tables.grid import MAX_COLUMNS, Grid, find_decimal

MAX_UNPACKED_BYTES = 500_000_000
SHEET_ROWS = 1_048_576

_LOOKS_GROUPED = re.compile(r"-?\d{1,3}\.\d{3}")
_UNSAVED_FORMULA = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def split_workbook(
    content: bytes, source: str, sheet: str | None, decimal: str | None
) -> list[Grid]:
    """The named sheet, or else every visible sheet that is not empty."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return list(_grids(content, source, sheet, decimal))
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its zip and XML parsers raise
        raise InputError(
            f"{source} is not a readable Excel workbook ({type(error).__name__}). "
            "Save it again as .xlsx or as CSV."
        ) from error


def _grids(content: bytes, source: str, name: str | None, decimal: str | None) -> Iterator[Grid]:
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{source} unpacks to more than {MAX_UNPACKED_BYTES / 1e6:.0f} MB, which is the "
                "limit for a workbook. Save the sheet as CSV."
            )
        parts = [part for part in archive.namelist() if part.startswith("xl/worksheets/")]
        unsaved = any(_UNSAVED_FORMULA.search(archive.read(part)) for part in parts)
    book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
    # A formula that was never calculated must not pass for an empty cell.
    formulas = openpyxl.load_workbook(io.BytesIO(content), read_only=True) if unsaved else None
    if name is None:
        sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
    else:
        sheets = [sheet for sheet in book.worksheets if sheet.title == name] or [
            sheet for sheet in book.worksheets if plain_name(sheet.title) == plain_name(name)
        ]
        if len(sheets) != 1:
            titles = ", ".join(shown(sheet.title) for sheet in book.worksheets)
            raise InputError(f"{source} has no sheet {shown(name)}. Its sheets are {titles}.")
    for sheet in sheets:
        values = _values(sheet)
        if formulas is not None:
            values = (
                [typed if value is None else value for value, typed in zip(*pair, strict=True)]
                for pair in zip(values, _values(formulas[sheet.title]), strict=True)
            )
        rows, lines = [], []
        for line, row in enumerate(values, 1):
            if text := "\t".join(map(_text, row[:MAX_COLUMNS])).rstrip("\t"):
                rows.append(text)
                lines.append(line)
        if rows:
            yield Grid(
                f"{source}, sheet {shown(sheet.title)}",
                rows,
                np.array(lines),
                "\t",
                frozenset(i for i, row in enumerate(rows) if re.match(r"#[^A-Z]", row)),
                decimal=decimal or find_decimal(rows, "\t"),
                settled=decimal is not None,
                sheet=sheet.title,
            )


def _values(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # some programs state them wrongly
    return itertools.islice(sheet.iter_rows(values_only=True), SHEET_ROWS)


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        text = repr(value)
        return text + "0" if _LOOKS_GROUPED.fullmatch(text) else text
    if isinstance(value, datetime.datetime):
        # Dates are stored as fractions of a day, so midnight can come back just short of it.
        if value.microsecond > 990_000:
            value += datetime.timedelta(microseconds=1_000_000 - value.microsecond)
        return value.isoformat(" ")
    return " ".join(str(value).split())
