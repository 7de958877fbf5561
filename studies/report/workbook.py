"""A table as an Excel workbook, in which numbers are numbers and text is never a formula."""

import io
import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

from studies.report.page import Table, number
from studies.report.sketch import NOT_XML


def to_workbook(table: Table, about: Mapping[str, str]) -> bytes:
    """Every row, in the units of the headings and at full precision; `about` is a second sheet."""
    from openpyxl import Workbook
    from openpyxl.styles import Alignment, Font

    book = Workbook()
    sheet, notes = book.active, book.create_sheet("about")
    sheet.title = table.name
    frame, columns = table.picked(len(table.frame))
    for place, (name, column) in enumerate(columns.items(), 1):
        heading = _write(sheet, 1, place, column.heading)
        heading.font, heading.alignment = Font(bold=True), Alignment(wrap_text=True)
        for row, value in enumerate(frame[name].tolist(), 2):
            _write(sheet, row, place, column.scaled(value))
        longest = max((len(each) for each in frame[name] if isinstance(each, str)), default=0)
        sheet.column_dimensions[heading.column_letter].width = min(max(longest, 11) + 2, 50)
    sheet.freeze_panes, sheet.auto_filter.ref = "B2", sheet.dimensions
    for row, pair in enumerate(about.items(), 1):
        for place, text in enumerate(pair, 1):
            _write(notes, row, place, text).alignment = Alignment(wrap_text=True, vertical="top")
    notes.column_dimensions["A"].width, notes.column_dimensions["B"].width = 18, 110
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _write(sheet: Any, row: int, place: int, value: object) -> Any:
    cell = sheet.cell(row, place)
    if isinstance(value, Real) and not isinstance(value, bool) and not math.isinf(value):
        cell.value = None if math.isnan(value) else value
    elif value is not None:
        cell.value = NOT_XML.sub(" ", number(value))
        cell.data_type = "s"
        if cell.value.startswith(("=", "+", "-", "@")):
            cell.quotePrefix = True  # so that it stays text once the cell is edited, too
    return cell
