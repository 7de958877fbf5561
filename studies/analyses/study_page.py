"""The section that says what was analysed, so that a report can be reviewed on its own."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from studies.problem.rotor.messages import turbulence_text
from studies.problem.sources.table import SOURCES
from studies.report.page import MISSING, Block, Column, Keys, Later, Section, Table, Text, number
from studies.schema.study import Study

_ALWAYS = ("structure", "soil", "site", "fatigue")
_FOR_SOME = ("analysis", "sizing", "measurements", "detection")
_SHOWN_ELSEWHERE = ("format", "title", "revision")
_LEADING = ("name", "start", "end", "z")
_MOST_ROWS, _MOST_ITEMS = 400, 40
_HEADINGS = {
    "structure.stations": {"z": "m", "diameter": "m", "thickness": "m"},
    "soil.layers": {
        "bottom": "m below the mudline",
        "unit_weight": "N/m³",
        "friction_angle": "°",
        "subgrade_modulus": "N/m³",
        "shear_strength": "Pa",
        "strength_gradient": "Pa/m",
        "y": "m",
        "p": "N/m",
        "stiffness": "N/m²",
    },
    "site.states": {"hs": "m", "tp": "s", "tz": "s", "wind": "m/s"},
    "rotor.curve": {"wind": "m/s", "thrust": "N"},
}


def study_section(study: Study, *also: str, title: str = "What was analysed") -> Section:
    """Every value of the study. A table that only some commands go by is shown if in `also`."""
    return Section(title, [Later(partial(_study_blocks, study, also))])


def _study_blocks(study: Study, also: Sequence[str]) -> list[Block]:
    wanted = {*_ALWAYS, *also, *(study.model_fields_set - set(_FOR_SOME))}
    if study.site.states or study.site.files:
        wanted.add("hydro")
    if study.structure.members or study.structure.jacket:
        wanted |= {"joints", "reduction"}
    if (source := SOURCES.get(study.analysis.model)) and source.solver_runs:
        wanted.add("time_domain")
    text = (
        f"The study's values for a life of {study.life:g} years, under the keys of its file, with "
        "defaults filled in and with what was read from a turbine's file or tuned. Units are SI; "
        "angles are in degrees, and z runs upwards from still water."
    )
    if study.rotor is not None:
        text += f" The turbulence is {turbulence_text(study.rotor)}."
    blocks: list[Block] = [Text(text)]
    for name, table in study.model_dump(by_alias=True, exclude=set(_SHOWN_ELSEWHERE)).items():
        if name in wanted and isinstance(table, dict | tuple):
            blocks += _table_blocks(name, table)
    return blocks


def _table_blocks(name: str, table: Any) -> Iterator[Block]:
    if name == "random":
        values = {key: _text(each) for key, each in table.items()}
        frame = pd.DataFrame(values.items(), columns=["input", "as given"])
        columns = {"input": Column("input"), "as given": Column("as given")}
        yield from [Table(frame, columns, "[random]", _MOST_ROWS)] * bool(values)
        return
    entries = dict(_flat(table)) if isinstance(table, dict) else {"": table}
    lists = {key: rows for key, rows in entries.items() if rows and _is_rows(rows)}
    if values := {k: _text(each) for k, each in entries.items() if k and k not in lists}:
        yield Keys(f"[{name}]", values)
    for key, rows in lists.items():
        yield _rows_table(f"{name}.{key}".rstrip("."), rows)


def _rows_table(name: str, rows: Sequence[Mapping[str, Any]]) -> Table:
    frame = pd.DataFrame([{k: v for k, v in row.items() if _is_given(v)} for row in rows])
    columns, units = {}, _HEADINGS.get(name, {})
    for key in sorted(frame.columns, key=lambda key: key not in _LEADING or "x" in frame):
        heading = f"{key} [{units[key]}]" if key in units else key
        if frame[key].dtype.kind not in "iuf":
            frame[key] = frame[key].map(_text, na_action="ignore")
        columns[key] = Column(heading, ".7g")
    whole = " results.json holds them all." * (len(rows) > _MOST_ROWS)
    return Table(frame, columns, f"[[{name}]]{whole}", _MOST_ROWS)


def _flat(table: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    """What is given, by dotted key."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from ((f"{key}.{inner}", each) for inner, each in _flat(value))
        elif _is_given(value):
            yield key, value


def _is_given(value: object) -> bool:
    return value is not None and value != ()


def _is_rows(value: object) -> bool:
    return isinstance(value, tuple) and all(isinstance(each, dict) for each in value)


def _text(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_text(each)}" for key, each in _flat(value)) or MISSING
    if isinstance(value, tuple | list):
        more = [f"… {len(value):,} in all"] * (len(value) > _MOST_ITEMS)
        return f"[{', '.join([*map(_text, value[:_MOST_ITEMS]), *more])}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return number(value, ".7g")
    return value.name if isinstance(value, Path) else str(value)
