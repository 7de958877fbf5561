"""Reading a study file."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from distributions.errors import InputError
from distributions.messages import Message, note, warning
from studies.problem.deck_damping import with_deck_damping
from studies.problem.examples import DEFAULT, example_path
from studies.problem.sources.table import SOURCES
from studies.readers.parts import TurbineFile
from studies.readers.toml import read_toml
from studies.readers.turbine import holds_blades, read_turbine
from studies.report.provenance import noting_files
from studies.schema.analysis import usual_spelling
from studies.schema.base import File, Table
from studies.schema.loads import LOADS
from studies.schema.origin import FILE_KEYS, given_keys
from studies.schema.study import Study
from studies.schema.validation import validated

StudyLike = Study | str | Path
MAX_STUDY_BYTES = 20_000_000
_OF_THE_TOWER = ("hub_height", "tower_cd", "turbulence_class")
"""What a structure's file still says about a rotor that has a turbine file of its own."""
_READ_WITH = ("structure.top_mass", "soil.model", "soil.embedment", "site.depth")
"""The study's own keys that change what is made of a structure's file."""
_SAME_DEPTH = 0.05


class _Files(Table):
    file: File
    blade_file: File | None = None


@noting_files
def load_study(path: str | Path) -> Study:
    """Read and validate a study file. Paths in it are relative to the file."""
    tables, messages = read_toml(path, MAX_STUDY_BYTES)
    study = parse_study(tables, Path(path).parent, source=str(path))
    return study.noting(messages=messages)


def load_example(name: str = DEFAULT) -> Study:
    """An example as a study; by default the NREL 5 MW turbine on the OC3 monopile."""
    return load_study(example_path(name))


@noting_files
def parse_study(
    tables: Mapping[str, Any], folder: str | Path = ".", *, source: str = "study"
) -> Study:
    """Validate a study given as nested dictionaries, with the keys of a study file."""
    merged, turbine = dict(tables), TurbineFile()
    structure = merged.get("structure")
    if isinstance(structure, Mapping) and "file" in structure:
        merged, turbine = _over_turbine_file(merged, Path(folder), source)
    study = validated(Study, merged, source, Path(folder), SOURCES)
    deciding: tuple[str, ...] = FILE_KEYS
    if study.structure.file is not None:
        deciding += _READ_WITH + ("rotor",) * (study.rotor is None)
    study = study.noting(
        source=source,
        models=tuple(SOURCES),
        derived=frozenset(given_keys(merged) - given_keys(tables)),
        derived_messages=(
            *turbine.messages,
            *_moved_mudline(study, turbine),
            *_overruled(study, merged),
        ),
        deciding=deciding,
        parse=parse_study,
    )
    if turbine.bare_tower is None or "damping" in study.structure.model_fields_set:
        return study
    study = study.noting(deciding=(*deciding, "structure", "soil"))
    with study.naming_errors():
        return with_deck_damping(study, turbine.bare_tower)


def _overruled(study: Study, tables: Mapping[str, Any]) -> Iterator[Message]:
    analysis = tables.get("analysis")
    asked = analysis.get("model") if isinstance(analysis, Mapping) else None
    if study.loads is not None and usual_spelling(asked) not in (None, LOADS):
        yield note("model", f"analysis.model = {asked!r} is not used: the study has [loads].")


def _moved_mudline(study: Study, turbine: TurbineFile) -> Iterator[Message]:
    """A warning if the study's own depth changes how much of the file's pile is in the soil."""
    was, depth = turbine.tables.get("site", {}).get("depth"), study.site.depth
    stations = study.structure.stations
    if was is None or abs(depth - was) < _SAME_DEPTH or study.structure.members or not stations:
        return
    tip = -min(station.z for station in stations)
    if tip >= depth and not study.soil.embedment:
        yield warning(
            "structure",
            f"site.depth is {depth:g} m, and {was:g} m in the structure's file. The pile's tip "
            f"stays at z = {-tip:g} m, so its embedded length is {tip - depth:.4g} m, and not the "
            f"file's {max(tip - was, 0.0):.4g} m. With a soil that holds a pile, soil.embedment "
            "sets that length.",
        )


def as_study(study: StudyLike | None) -> Study:
    """A study, from itself or from its file; by default the built-in example."""
    if study is None:
        return load_example()
    return study if isinstance(study, Study) else load_study(study)


def _over_turbine_file(
    tables: dict[str, Any], folder: Path, source: str
) -> tuple[dict[str, Any], TurbineFile]:
    """The study's own keys laid over those that the structure's file gives, and that file."""
    names = {key: value for key, value in tables["structure"].items() if key in _Files.model_fields}
    files = validated(_Files, names, f"{source}, structure", folder)
    turbine = read_turbine(
        files.file, {**tables["structure"], **files.model_dump(exclude_none=True)}
    ).under(tables)
    for key, request in turbine.missing.items():
        table, _, name = key.partition(".")
        wanted = table != "rotor" or table in tables
        if wanted and not (isinstance(tables.get(table), Mapping) and name in tables[table]):
            raise InputError(f"{source}, {key}: {request}")
    merged = dict(tables)
    for name, read in turbine.tables.items():
        own = tables.get(name, {})
        if not isinstance(own, Mapping) or not isinstance(read, Mapping):
            merged.setdefault(name, read)
        elif name == "soil" and own.get("model", read.get("model")) != read.get("model"):
            continue
        elif name == "rotor" and holds_blades(Path(str(own.get("file")))):
            merged[name] = {key: read[key] for key in _OF_THE_TOWER if key in read} | dict(own)
        elif name != "rotor" or name in tables:
            merged[name] = {**read, **own}
    if turbine.ignored:
        turbine.messages.note(f"Ignored in {files.file.name}: {'; '.join(turbine.ignored)}.")
    return merged, turbine
