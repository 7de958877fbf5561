"""Text split into rows and cells, before anything is known about headings."""

import csv
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from distributions.errors import InputError
from studies.readers.tables import cells

MAX_ROWS = 10_000_000
MAX_COLUMNS = 5_000
HEAD = 500  # rows within which a table must start
WHITESPACE = " "

_COMMENT = re.compile(r"\s*(?:#(?!N/?A|NV|DIV/0|VALUE!|REF!|NUM!|NAME\?|NULL!)+|%+|!+|//)")
_QUOTED = re.compile(r'"[^"]*"')
_FILLER = ' \t\xa0\x0c\u3000\ufeff,;|"=-_*+:'  # a line of these alone is a rule or is empty
_DATE_THEN_TIME = re.compile(r"(?<=[-/.]\d\d) (?=\d\d?:\d\d)|(?<=[-/.]\d{4}) (?=\d\d?:\d\d)")


@dataclass(frozen=True, eq=False)
class Grid:
    """The rows of a file or a sheet that are not empty, with their line numbers.

    `rows` are unquoted, so they split at every `separator`. `comments` indexes those that had a
    comment mark. `spaced` says that the file had only spaces between cells, so it cannot show an
    empty one. `decimal` is as `cells.to_number` takes it, and `settled` says that it leaves
    no doubt about 1.234.
    """

    source: str
    rows: list[str]
    lines: np.ndarray
    separator: str
    comments: frozenset[int] = frozenset()
    spaced: bool = False
    decimal: str | None = None
    settled: bool = False
    sheet: str | None = None

    def cells(self, row: int) -> list[str]:
        return [cells.clean(cell) for cell in self.rows[row].split(self.separator, MAX_COLUMNS)]

    def where(self, row: int) -> str:
        return self.at_line(int(self.lines[row]))

    def at_line(self, line: int) -> str:
        return f"{self.source}, {'line' if self.sheet is None else 'row'} {line}"


def sample(count: int, size: int = 120) -> list[int]:
    """Up to `size` indices spread evenly over `count` rows."""
    return np.linspace(0, count - 1, min(size, count)).round().astype(int).tolist()


def split_text(text: str, source: str, decimal: str | None = None) -> Grid:
    """Find the separator and the decimal mark of delimited text."""
    if text.count("\n") > MAX_ROWS:
        raise InputError(f"{source} has more than {MAX_ROWS:,} lines, which is the limit.")
    lines = text.split("\n")
    declared = re.fullmatch(r'"?sep=(.)"?\s*', lines[0][:20], re.IGNORECASE)
    if declared:
        lines[0] = ""
    comments = set()
    for index in [i for i, line in enumerate(lines) if not line[:1].isdigit()]:
        line = lines[index]
        if line.startswith("```") or not line.strip(_FILLER):
            lines[index] = ""
        elif mark := _COMMENT.match(line):
            lines[index] = line[mark.end() :].lstrip(" ")
            comments.add(index)
    filled = [index for index, line in enumerate(lines) if line]
    probe = [lines[filled[i]][:20_000] for i in sample(len(filled)) if filled[i] not in comments]
    separator = (
        declared[1] if declared else _separator(probe, lines[: filled[0] + HEAD] if filled else [])
    )
    found = separator
    if separator == WHITESPACE:
        lines, separator = _split_at_spaces(lines, text, source, comments), "\t"
    elif '"' in text or not separator.isascii():
        lines, separator = _unquote(lines, separator, source, comments), "\t"
    kept = np.flatnonzero(np.fromiter(map(bool, lines), bool, len(lines)))
    rows = [line for line in lines if line]
    marked = np.searchsorted(kept, [index for index in comments if lines[index]]).tolist()
    mark_found = decimal or find_decimal(rows, separator)
    settled = decimal is not None or mark_found == "," or (found == "," and '"' not in text)
    spaced = found == WHITESPACE
    return Grid(source, rows, kept + 1, separator, frozenset(marked), spaced, mark_found, settled)


def find_decimal(rows: list[str], separator: str) -> str | None:
    """The decimal mark, from a sample of rows."""
    probe = [
        cells.clean(cell)
        for index in sample(len(rows))
        for cell in rows[index].split(separator, 60)[:60]
    ]
    return cells.decimal_mark(probe)


def _separator(probe: list[str], head: list[str]) -> str:
    probe = [_QUOTED.sub("0", line) for line in probe]
    data = [line for line in probe if re.search(r"\d", line)] or probe
    data = data[len(data) // 3 :]  # titles come first
    scores = {
        mark: _share_of_values(cell for line in data for cell in line.split(mark, 60)[:60])
        for mark in "\t;|,"
        if 2 * sum(mark in line.strip(" ") for line in data) >= max(len(data), 1)
    }
    spaced = [line.split()[:60] for line in data]
    by_spaces = _share_of_values(cell for row in spaced for cell in row)
    if not scores:
        # One column of "1.5 m" or of "Turbine A" is not two columns.
        return (
            "\t"
            if all(cells.is_value(cells.clean(line)) for line in data[-1:])
            and not any(len(row) > 1 and all(map(cells.is_number, row)) for row in spaced)
            else WHITESPACE
        )
    best = max(scores, key=lambda mark: scores[mark])
    if best == "\t" and scores[best] < 0.5 < by_spaces:
        return WHITESPACE
    if best == "," and by_spaces == 1:
        # Decimal commas between spaces, or in one column, unless the heading has a comma too.
        headed = any(re.search(r"\D,\S|,[^\d\s]", line) for line in head)
        if scores[best] < 1 or not headed:
            return WHITESPACE
    return best


def _share_of_values(row: Iterable[str]) -> float:
    """Of the cells that hold a digit, the share that make sense."""
    verdicts = [cells.is_value(cells.clean(cell)) for cell in row if re.search(r"\d", cell)]
    return sum(verdicts) / max(len(verdicts), 1)


def _split_at_spaces(lines: list[str], text: str, source: str, comments: set[int]) -> list[str]:
    """The same rows with tabs between the cells."""
    if ":" in text:
        lines = [_DATE_THEN_TIME.sub("T", line) for line in lines]
    if '"' in text:
        rows = _unquote([" ".join(line.split()) for line in lines], " ", source, comments)
    else:
        rows = ["\t".join(line.split()) for line in lines]
    # Headings of several words are told apart by the wider gaps between them.
    width = next((row.count("\t") + 1 for row in reversed(rows) if row[:1].isdigit()), 0)
    for index, line in enumerate(lines[:HEAD]):
        phrases = re.split(r"\s{2,}", line.strip())
        if rows[index].count("\t") >= width == len(phrases) and not cells.is_value(phrases[-1]):
            rows[index] = "\t".join(" ".join(phrase.split()) for phrase in phrases)
        short = index and 0 < len(line.split()) < width == len(lines[index - 1].split())
        if (
            short
            and all(map(cells.is_unit, line.split()[:2]))
            and not comments & {index - 1, index}
        ):
            rows[index] = _under_headings(line, lines[index - 1]) or rows[index]
    return rows


def _under_headings(units: str, headings: str) -> str | None:
    """A row of units that leaves some columns blank, with each under the nearest heading."""
    own, over = (
        np.array([sum(word.span()) for word in re.finditer(r"\S+", line.expandtabs())])
        for line in (units, headings)
    )
    if len(over) > MAX_COLUMNS:
        return None
    placed = dict(zip([np.abs(over - at).argmin() for at in own], units.split(), strict=True))
    row = "\t".join(placed.get(column, "") for column in range(len(over)))
    return row if len(placed) == len(own) else None


def _unquote(lines: list[str], separator: str, source: str, comments: set[int]) -> list[str]:
    """The same rows, each at its first line, with no quotes and with tabs between the cells."""
    rows = [""] * len(lines)
    feed = (
        (line.replace('"', "") if index in comments else line) + "\n"
        for index, line in enumerate(lines)
    )
    reader = csv.reader(feed, delimiter=separator, skipinitialspace=True)
    start = 0
    try:
        for row in reader:
            if reader.line_num > start + 1 and any(
                "\n" in cell and cell.count(separator) >= len(row) - 1 and separator != " "
                for cell in row
            ):
                raise csv.Error
            text = "\t".join(row)
            if "\n" in text or text.count("\t") >= len(row):
                text = "\t".join(" ".join(cell.split()) for cell in row)
            rows[start] = text if text.strip() else ""
            start = reader.line_num
    except (csv.Error, ValueError):
        raise InputError(
            f"{source}, line {start + 1}: a quotation mark opens here and does not close in its "
            "row. Remove it, or close it."
        ) from None
    return rows
