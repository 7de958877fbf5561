"""The syntax that all OpenFAST input files share: `value Name - comment` lines, and tables."""

import re
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from distributions.errors import InputError
from distributions.messages import MessageList
from studies.readers.parts import MAX_TURBINE_BYTES, parse_number
from studies.readers.text import read_text

MAX_ROWS = 5_000

_WORD = re.compile(r'"[^"]*"|\'[^\']*\'|[!#%].*|[^\s;]+')
_NAME = re.compile(r"[A-Za-z]\w*(\(\d+\))?")
_RULE, _UNIT = re.compile(r"[-=]([-=]|$)"), re.compile(r"\(.*\)")
_DECIMAL_COMMA = re.compile(r"[-+]?\d+,\d+([eEdD][-+]?\d+)?")


def _words(line: str) -> tuple[str, ...]:
    """Split as Fortran does, but keep `0,06` whole, to be refused and not read as 0 and 6."""
    words: list[str] = []
    for word in _WORD.findall(line):
        if word[0] in "!#%":
            break
        if word[0] in "\"'" or _DECIMAL_COMMA.fullmatch(word):
            words.append(word)
        else:
            words += filter(None, word.split(","))
    return tuple(words)


def parse_logical(word: str) -> float | None:
    """A number, or 1 and 0 for any of Fortran's spellings of true and false."""
    named = {"true": 1.0, "t": 1.0, "false": 0.0, "f": 0.0}
    return named.get(word.lower().strip("."), parse_number(word))


def _key(name: str) -> str:
    """`BldFile(1)` and `BldFile1` are both in use."""
    return name.lower().replace("(", "").replace(")", "")


@dataclass(frozen=True)
class Row:
    """One line of a file, with the header of its table if it is in one."""

    path: Path
    line: int
    words: tuple[str, ...]
    header: tuple[str, ...] = ()

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {message}")

    def has(self, column: str) -> bool:
        return _key(column) in map(_key, self.header)

    def text(self, column: int | str) -> str:
        """The entry at a position, or under a column's name."""
        if isinstance(column, str):
            if not self.has(column):
                raise self.error(f"the header of this table has no column {column}.")
            column = [*map(_key, self.header)].index(_key(column))
        if column >= len(self.words):
            raise self.error(
                f"{self._name(column)} is missing. Check the row, and the count above its table."
            )
        return self.words[column].strip("\"'")

    def number(self, column: int | str) -> float:
        number = parse_number(self.text(column))
        if number is None:
            raise self.error(
                f"{self._name(column)} is {self.text(column)[:40]!r}; it must be a number, "
                "written with a decimal point."
            )
        return number

    def positive(self, column: int | str) -> float:
        number = self.number(column)
        if number <= 0:
            raise self.error(f"{self._name(column)} is {number:g}; it must be above zero.")
        return number

    def non_negative(self, column: int | str) -> float:
        number = self.number(column)
        if number < 0:
            raise self.error(f"{self._name(column)} is {number:g}; it cannot be negative.")
        return number

    def whole(self, column: int | str) -> int:
        number = self.number(column)
        if not number.is_integer():
            raise self.error(f"{self._name(column)} is {number:g}; it must be a whole number.")
        return int(number)

    def logical(self, column: int | str) -> bool:
        """A flag, or a switch that is on unless it is 0."""
        if (value := parse_logical(self.text(column))) is None:
            raise self.error(
                f"{self._name(column)} is {self.text(column)[:40]!r}; it must be True or False."
            )
        return value != 0

    def _name(self, column: int | str) -> str:
        if isinstance(column, str):
            return column
        return self.header[column] if column < len(self.header) else f"column {column + 1}"


def _is_turned(words: tuple[str, ...]) -> bool:
    """Whether a line has its name before its value, as OpenFAST's newer parser allows."""
    if len(words) < 2 or not _NAME.fullmatch(words[0]) or parse_logical(words[0]) is not None:
        return False
    value = words[1]
    return words[0].lower() != "default" and (
        parse_logical(value) is not None
        or value[0] in "\"'"
        or value.lower() == "default"
        or bool(_DECIMAL_COMMA.fullmatch(value))
    )


class InputFile:
    """An input file, whose entries are found by name so that any version's layout will do."""

    def __init__(self, path: Path) -> None:
        self.path = path
        lines = enumerate(read_text(path, MAX_TURBINE_BYTES).split("\n"), start=1)
        self._rows = [Row(path, number, words) for number, line in lines if (words := _words(line))]
        self._places: dict[str, int] = {}
        turned: dict[str, int] = {}
        for index, (row, after) in enumerate(zip_longest(self._rows, self._rows[1:])):
            first, *others = row.words
            if _RULE.match(first) or (after and _UNIT.fullmatch(after.words[0])):
                continue  # the heading of a section or of a table
            # A file opens with free text, which may hold any word.
            if _is_turned(row.words) and (row.line > 2 or len(others) == 1):
                turned.setdefault(_key(first), index)
                self._rows[index] = Row(path, row.line, (others[0], first, *others[1:]))
                continue
            name = next((word for word in others if parse_number(word) is None), "")
            if (row.line > 2 or parse_number(first) is not None) and _NAME.fullmatch(name):
                self._places.setdefault(_key(name), index)
        self._places = turned | self._places

    def has(self, name: str) -> bool:
        return _key(name) in self._places

    def flag(self, name: str, default: bool = False) -> bool:
        """A logical entry, or a switch that is on unless it is 0."""
        return self.entry(name).logical(0) if self.has(name) else default

    def entry(self, *names: str) -> Row:
        """The line of an entry, under the first of its names that the file uses."""
        row = self._rows[self._place(*names)]
        return Row(row.path, row.line, row.words, (names[0],))

    def number(self, name: str, default: float | None = None) -> float:
        """An entry's value; `default` where the file's layout lacks it or it says "default"."""
        if default is not None and (
            not self.has(name) or self.entry(name).text(0).lower() == "default"
        ):
            return default
        return self.entry(name).number(0)

    def table(self, *counts: str, first_column: str | None = None) -> list[Row]:
        """The rows that an entry counts. They follow it, unless `first_column` finds them."""
        entry = self.entry(*counts)
        count = entry.whole(0)
        if not 0 <= count <= MAX_ROWS:
            raise entry.error(f"{counts[0]} is {count}; it must be between 0 and {MAX_ROWS:,}.")
        if count == 0:
            return []
        start = self._header(first_column) if first_column else self._place(*counts) + 1
        rows = self._rows_under(start, count + 1)
        if len(rows) != count:
            found = "more" if len(rows) > count else f"only {len(rows)}"
            raise entry.error(f"{counts[0]} is {count}, but its table has {found} rows.")
        return rows

    def rows_from(self, name: str, count: int) -> list[Row]:
        """A list with no header: an entry's own line and those after it, `count` at most."""
        start = self._place(name)
        return self._rows[start : start + count]

    def first_row(self, *first_column: str) -> Row:
        """The row of a table that always has one, by any name of its first column."""
        start = self._header(*first_column)
        if rows := self._rows_under(start, 1):
            return rows[0]
        raise self._rows[start].error("this table has no row of numbers.")

    def locate(self, row: Row, column: int = 0) -> Path | None:
        """The file that a row names, or else one of that name beside this file, in any case."""
        named = Path(row.text(column).replace("\\", "/"))
        try:
            if (self.path.parent / named).is_file():
                return self.path.parent / named
            for folder in (self.path.parent / named.parent, self.path.parent):
                for path in sorted(folder.iterdir()) if folder.is_dir() else ():
                    if path.name.lower() == named.name.lower() and path.is_file():
                        return path
        except (OSError, ValueError):
            return None
        return None

    def follow(self, row: Row, messages: MessageList, column: int = 0) -> "InputFile":
        """Read the file that a row names, and note it if it was found somewhere else."""
        named, path = row.text(column), self.locate(row, column)
        if path is None:
            raise row.error(
                f'there is no file "{named}". Mend the name, or put the file beside this one.'
            )
        if path != self.path.parent / named.replace("\\", "/"):
            messages.note(f'"{named}" is not where {self.path.name} says; {path} was read for it.')
        return InputFile(path)

    def module(self, switch: str, name: str) -> "InputFile | None":
        """The file of a module that is switched on, if it is there."""
        path = self.number(switch, 0.0) and self.has(name) and self.locate(self.entry(name))
        return InputFile(path) if path else None

    def _place(self, *names: str) -> int:
        for name in names:
            if self.has(name):
                return self._places[_key(name)]
        raise InputError(
            f"{self.path}: there is no line for {names[0]}. Check that the file is whole, and "
            "that each value is followed by its name."
        )

    def _header(self, *first_column: str) -> int:
        for index, row in enumerate(self._rows):
            if _key(row.words[0]) in map(_key, first_column):
                return index
        raise InputError(f"{self.path}: there is no table that starts with {first_column[0]}.")

    def _rows_under(self, header: int, most: int) -> list[Row]:
        """Up to `most` rows of numbers under a header and its line of units."""
        rows = []
        for row in self._rows[header + 2 : header + 2 + most]:
            if not re.match(r"[-+]?\.?\d", row.words[0]):
                break
            rows.append(Row(row.path, row.line, row.words, self._rows[header].words))
        return rows


def by_id(rows: list[Row]) -> dict[int, Row]:
    """The rows of a table by their first column, which must not repeat."""
    found: dict[int, Row] = {}
    for row in rows:
        if found.setdefault(row.whole(0), row) is not row:
            raise row.error(f"{row.header[0]} {row.whole(0)} is used twice.")
    return found


def referred(row: Row, column: int, rows: dict[int, Row], what: str) -> Row:
    """The row of another table that an entry refers to."""
    if row.whole(column) not in rows:
        raise row.error(f"there is no {what} {row.whole(column)}.")
    return rows[row.whole(column)]
