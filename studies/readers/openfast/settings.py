"""A deck's keys, as the table of unused keys judges them."""

import math
from dataclasses import dataclass, field
from itertools import takewhile

from studies.readers.ignored.report import Setting
from studies.readers.openfast.format import MAX_ROWS, InputFile, Row, parse_logical
from studies.readers.parts import MAX_TURBINE_BYTES, parse_number
from studies.readers.text import read_bytes

_MATRICES = ("AddF0", "AddCLin", "AddBLin", "AddBQuad", "GuyanDampSize")
_HEAVE = 2


@dataclass(frozen=True)
class DeckSettings:
    """The `files` of the modules that are on, and what the readers have `measured` in tables."""

    files: dict[str, InputFile | None] = field(default_factory=dict)
    measured: dict[str, Setting] = field(default_factory=dict)

    def __call__(self, module: str, key: str) -> Setting | None:
        file = self.files.get(module)
        if file is None:
            return None
        if key in self.measured:
            return self.measured[key]
        if not file.has(key):
            return None
        row = file.entry(key)
        if key in _MATRICES:
            return _matrix(file, key)
        if key[:-3] in ("BldFile", "ADBlFile", "PreCone", "TipMass"):
            return self._other_blade(file, key)
        if key == "RayleighDamp":
            numbers = _numbers(row)
            said = f"{key} is {', '.join(f'{each:g}' for each in numbers)}"
            return Setting(file.path, max(map(abs, numbers), default=0.0), said)
        word = row.text(0)
        if word.lower() == "default":
            return None
        value = parse_logical(word)
        return Setting(file.path, math.nan if value is None else value, f"{key} is {word[:20]}")

    def measure(self, file: InputFile, key: str, value: float, said: str) -> None:
        """Give a key of a table the value by which it is judged."""
        self.measured[key] = Setting(file.path, value, said)

    def _other_blade(self, file: InputFile, key: str) -> Setting | None:
        count, first = self("ElastoDyn", "NumBl"), f"{key[:-3]}(1)"
        if not file.has(first) or (count and count.value < int(key[-2])):
            return None
        one, other = (_content(file, file.entry(name)) for name in (first, key))
        return Setting(file.path, float(one != other), f"the blades differ in {key}")


def _content(file: InputFile, row: Row) -> float | bytes | str:
    if (number := parse_number(row.text(0))) is not None:
        return number
    path = file.locate(row)
    return read_bytes(path, MAX_TURBINE_BYTES) if path else row.text(0)


def _numbers(row: Row) -> list[float]:
    leading = takewhile(lambda number: number is not None, map(parse_number, row.words))
    return [number or 0.0 for number in leading]


def _matrix(file: InputFile, key: str) -> Setting:
    """Its largest term but that of heave, which decks damp for the solver's sake alone."""
    first, *others = file.rows_from(key, MAX_ROWS)
    under = takewhile(lambda row: len(_numbers(row)) == len(row.words), others)
    rows = [_numbers(row) for row in (first, *under)][key == "GuyanDampSize" :]
    terms = [
        abs(term)
        for line, row in enumerate(rows)
        for column, term in enumerate(row)
        if (len(rows) > 1 and line % 6 != _HEAVE) or (len(row) >= 6 and column % 6 != _HEAVE)
    ]
    name = "the matrix of GuyanDampMod 2" if key == "GuyanDampSize" else key
    largest = max(terms, default=0.0)
    return Setting(file.path, largest, f"{name} has terms up to {largest:g}")
