"""A table of simulated or measured runs: a row a run, with what it stands for in a life."""

import os
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages
from studies.readers.tables import cells
from studies.readers.tables.columns import Table
from studies.readers.tables.grid import HEAD, Grid
from studies.readers.tables.table import read_grids

MAX_RUNS = 100_000

Kind = Literal["producing", "idling", "event"]

_HEADINGS = {
    "file": ("file", "file name", "path", "files"),
    "wind": ("wind", "wind speed", "mean wind", "mean wind speed", "ws", "wsp", "vhub"),
    "probability": ("probability", "prob", "share"),
    "count": ("count", "counts", "occurrences", "count per year", "occurrences per year"),
    "start": ("start", "start time", "t start"),
    "end": ("end", "end time", "t end"),
    "kind": ("kind", "state"),
    "weight": ("weight",),
    "group": ("group",),
}
_KINDS: dict[Kind, tuple[str, ...]] = {
    "producing": ("producing", "production", "powerproduction", "operating", "operation"),
    "idling": ("idling", "idle", "parked", "standstill"),
    "event": ("event", "events", "transient", "start", "startup", "stop", "shutdown"),
}
_WEIGHING = re.compile(
    r"prob|occur|hour|count|weight|share|freq|event|year|repe|^(?:start|end|stop|kind)"
)
_YEARLY = re.compile(r"(?:\bper ?|/ ?|^per)(?:years?|yr|y|a|annum)\b|annual|yearly", re.IGNORECASE)


@dataclass(frozen=True)
class Case:
    """One run, listed at `where`, and used from `start` to `end` [s].

    It stands for its own `probability`, for a `count` of events in the life, or else for the bin
    of its `wind` [m/s], in which it has a relative `weight`. Runs of one `group` are seeds.
    """

    where: str
    name: str
    file: Path
    kind: Kind
    wind: float | None = None
    probability: float | None = None
    count: float | None = None
    start: float | None = None
    end: float | None = None
    weight: float = 1.0
    group: str = ""


def is_yearly(heading: str) -> bool:
    """Whether a heading or a unit says that its numbers are those of one year."""
    return _YEARLY.search(heading.replace("_", " ")) is not None


def read_cases(path: Path, life: float) -> tuple[tuple[Case, ...], Messages]:
    """The runs, whose files are named from the table's own folder. `life` is in years."""
    tables = [table for grid in read_grids(path) if (table := _headed(grid)) is not None]
    if len(tables) != 1:
        raise InputError(
            f"{path} has {'several tables' if tables else 'no table'} of runs. It needs one, with "
            'a column headed "file", and one headed "wind", "probability" or "count".'
        )
    table, messages = tables[0], MessageList("file")
    if not 0 < len(table) <= MAX_RUNS:
        raise InputError(f"{table.source} lists {len(table):,} runs; give 1 to {MAX_RUNS:,}.")
    found = {key: table.find(*names) for key, names in _HEADINGS.items()}
    columns = {key: column for key, column in found.items() if column is not None}
    if not columns.keys() & {"wind", "probability", "count"}:
        raise InputError(
            f'{table.source} needs a column "wind", "probability" or "count", to say what each '
            f"run stands for. It has {table.listing()}."
        )
    unused = [name for at, name in enumerate(table.names) if name and at not in found.values()]
    if unused:
        tell = messages.warn if any(_WEIGHING.search(n.lower()) for n in unused) else messages.note
        tell(
            f"Not used in {path.name}: the columns {cells.listed(unused, 8)}. It is read for "
            f"{', '.join(_HEADINGS)}."
        )
    if "kind" not in columns:
        _require_no_kinds(table, [at for at in range(len(table.names)) if at not in found.values()])
    texts = {key: columns.pop(key, None) for key in ("file", "kind", "group")}
    numbers = {key: _numbers(table, key, column, life) for key, column in columns.items()}
    cases = []
    for row in range(len(table)):
        given = {key: float(own[row]) for key, own in numbers.items() if not np.isnan(own[row])}
        cases.append(_case(table, row, path.parent, texts, given))
    return tuple(cases), tuple(messages)


def _require_no_kinds(table: Table, unused: list[int]) -> None:
    """Refuse to take runs as producing which a column under another heading calls idling."""
    for column in unused:
        if set(map(cells.plain_name, table.texts(column))) & set(_KINDS["idling"]):
            raise InputError(
                f"{table.source}: the column {cells.shown(table.names[column])} seems to say which "
                'runs idle. Head it "kind".'
            )


def _headed(grid: Grid) -> Table | None:
    """Every row under the headings is a run, however few of its cells are numbers."""
    wanted = set(map(cells.plain_name, _HEADINGS["file"]))
    for top in range(min(len(grid.rows), HEAD)):
        names, units = map(list, zip(*map(cells.split_heading, grid.cells(top)), strict=True))
        if wanted & set(map(cells.plain_name, names)) and not any(map(cells.is_number, names)):
            break
    else:
        return None
    body = [
        row
        for row in range(top + 1, len(grid.rows))
        if row not in grid.comments and grid.rows[row] != grid.rows[top]
    ]
    if body and all(cells.is_unit(cell) for cell in grid.cells(body[0]) if cell):
        for column, cell in enumerate(grid.cells(body.pop(0))[: len(units)]):
            units[column] = units[column] or cell.strip("()[] ")
    if body and cells.is_total(first := grid.cells(body[-1])[0]) and first.strip(":").isalpha():
        body.pop()
    rows = []
    for row in body:
        parts = grid.rows[row].split(grid.separator)
        if any(map(str.strip, parts[len(names) :])) or (grid.spaced and len(parts) < len(names)):
            raise InputError(
                f"{grid.where(row)}: the row has {len(parts)} cells where the table has "
                f"{len(names)}. A value may be missing, or a decimal comma may have split one."
            )
        rows.append(grid.separator.join((parts + [""] * len(names))[: len(names)]))
    return Table(grid, tuple(names), tuple(units), rows, grid.lines[body], (), ())


def _numbers(table: Table, key: str, column: int, life: float) -> np.ndarray:
    """In SI, with a count that of the life; NaN for an empty cell."""
    unit, decimal = table.units[column], table.grid.decimal
    if key == "probability":
        unit = unit or "%" * ("%" in table.names[column])

        def share(cell: str) -> float:
            own = "%" if cell.endswith("%") else unit
            return cells.to_number(cell, decimal, own) / (100 if own == "%" else 1)

        values = table.parsed(column, share)
        values *= 1.0 if unit == "%" else table.factor(column, "ratio", "-")
    else:
        values = table.numbers(column, gaps=True)
    if key in ("start", "end"):
        return values * table.factor(column, "time", "s")
    if key == "wind":
        values = values * table.factor(column, "wind speed", "m/s")
    elif key == "count" and is_yearly(f"{table.names[column]} {unit}"):
        values = values * life
    elif key == "count" and "life" not in unit.lower():
        values = values * table.factor(column, "ratio", "-")
    most, hint = {
        "wind": (100.0, "must lie between 0 and 100 m/s"),
        "probability": (1.0, "must lie between 0 and 1; for per cent, put [%] in the heading"),
    }.get(key, (np.inf, "cannot be negative"))
    if (wrong := (values < 0) | (values > most)).any():
        raise table.refusal(int(wrong.argmax()), column, hint)
    return values


def _case(
    table: Table, row: int, folder: Path, texts: dict[str, int | None], given: dict[str, float]
) -> Case:
    where, parts = table.where(row), table.rows[row].split(table.grid.separator)
    name, said, group = ("" if at is None else parts[at].strip() for at in texts.values())
    if not name:
        raise InputError(f"{where}: the run has no file. Name it, or remove the row.")
    for key, other in (("count", "probability"), ("probability", "count")):
        if given.get(key) == 0 and (other in given or (key == "count" and "wind" in given)):
            del given[key]  # a nought that fills an empty cell
    counted, plain = "count" in given, cells.plain_name(said)
    kinds = [kind for kind, names in _KINDS.items() if plain in names]
    if plain and not kinds and given.keys().isdisjoint({"probability", "count"}):
        raise InputError(f"{where}: the kind is {cells.shown(said)}; use {', '.join(_KINDS)}.")
    if counted and "probability" in given:
        raise InputError(f"{where}: give a probability or a count, not both.")
    if kinds == ["event"] and given.keys().isdisjoint({"probability", "count"}):
        raise InputError(f"{where}: an event needs its count, the number of them in the life.")
    if given.keys().isdisjoint({"wind", "probability", "count"}):
        raise InputError(f"{where}: give the run a wind, a probability or a count.")
    if given.get("weight", 1) != 1 and (counted or "probability" in given):
        raise InputError(f"{where}: a weight divides a bin of wind; this run has its own share.")
    if given.get("weight") == 0:
        raise InputError(f"{where}: the weight is 0. Remove the row if the run is not meant.")
    kind: Kind = kinds[0] if kinds else "event" if counted else "producing"
    file = Path(folder, os.path.expanduser(name.replace("\\", "/")))
    return Case(where, name, file, kind, group=group, **given)
