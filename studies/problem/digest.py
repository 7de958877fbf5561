"""The name by which a checkpoint knows a study. It changes when the study's numbers do."""

import hashlib
import json
from importlib import metadata
from pathlib import Path
from typing import Any

from distributions.stored import file_digest
from studies.problem.sources.outside.runs import run_files
from studies.readers.loads.pairs import partner
from studies.readers.openfast.rotor import read_deck_rotor
from studies.readers.turbine import is_deck, is_windio
from studies.schema.study import Study
from uq.rotor.description import digest

_ADDED = (
    *(f"site.{key}" for key in ("location", "good_flags", "wave_convention", "wind_convention")),
    *(f"site.columns.{key}" for key in ("te", "tm01", "flag")),
    *(f"hotspots.{key}" for key in ("misalignment", "face", "ground", "dff")),
    *(f"hotspots.{key}" for key in ("effective_thickness", "weld_width")),
    "welds",
    "structure.dampers",
    "hotspots.driving_damage",
    "hotspots.corrosion",
    "hydro.ca",
    "loads",
    "rotor.sheet",
    "time_domain.wind_field",
    "measurements.frequency.wind",
    "measurements.frequency.operating",
)
"""Keys that the first release lacked. They count only where they are used."""
_BLADES = 1
"""The checkpoints' revision that gave the rotor blades, and a deck its true damping."""
EVERY_POINT = 2
"""The one since which no study's damage rests on screening."""
_ALWAYS_SAMPLED = 24  # hot spots, before that; more were screened, which changed a run's name


def study_digest(study: Study) -> str:
    """What the damage depends on: the study's values, the files it names, and our release.

    Files count by their content, so a checkpoint outlives a move of the study's folder.
    """
    tables = study.model_dump(exclude={"title", "analysis", "revision"})
    for key in _ADDED:
        _drop_unused(tables, *key.split("."))
    for table in tables["random"].values():
        _drop_unused(table, "between")
    parts: list[Any] = [metadata.version("fatigue-uq"), tables]
    if study.loads is not None:
        parts.append(run_files(study.loads))
    if study.rotor is not None:
        parts.append(_BLADES)
        if study.rotor.file is not None and is_deck(study.rotor.file):
            deck = read_deck_rotor(study.rotor.file)
            parts.append(digest((deck.turbine, deck.generator)))
    return hashlib.sha256(json.dumps(parts, default=_content).encode()).hexdigest()


def corrected_in(study: Study) -> int:
    """The last revision of the checkpoints that may have changed this study's name."""
    from_deck = study.structure.file is not None and not is_windio(study.structure.file)
    many = (
        len(study.hotspots) > _ALWAYS_SAMPLED or study.structure.members or study.structure.jacket
    )
    return EVERY_POINT if study.rotor is not None or from_deck or many else 0


def _drop_unused(node: Any, key: str, *further: str) -> None:
    if isinstance(node, tuple):
        for entry in node:
            _drop_unused(entry, key, *further)
    elif node is not None and further:
        _drop_unused(node[key], *further)
    elif node is not None and (node[key] is None or node[key] is False or node[key] == ()):
        del node[key]


def _content(value: object) -> str:
    if isinstance(value, Path) and value.is_file():
        paths = filter(None, [value, partner(value)])  # a header and its numbers
        return " ".join(map(file_digest, paths))
    return str(value)
