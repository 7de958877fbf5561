"""A whole study."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, PrivateAttr, field_validator, model_validator

from distributions.errors import InputError
from distributions.messages import Message, Messages, Reporting
from studies.schema.analysis import AnalysisTable
from studies.schema.base import Count, Number, Table
from studies.schema.hotspots import FatigueTable, HotSpots
from studies.schema.hydro import HydroTable
from studies.schema.interface import InterfaceTable
from studies.schema.joints import JointsTable
from studies.schema.loads import LOADS, LoadsTable
from studies.schema.measurements import DetectionTable, MeasurementsTable
from studies.schema.origin import FILE_KEYS, Origin, apart, given_keys, holder
from studies.schema.random import CorrelationTable, RandomTable
from studies.schema.reduction import ReductionTable
from studies.schema.revision import RevisionTable
from studies.schema.rotor import RotorTable
from studies.schema.site import SiteTable
from studies.schema.sizing import SizingTable
from studies.schema.soil import SoilTable
from studies.schema.solver import TimeDomainTable
from studies.schema.structure import StructureTable
from studies.schema.validation import validated
from studies.schema.welds import Welds

FORMAT = 1
_GEOMETRY = ("stations", "joints", "members", "jacket")


class Study(Table):
    """A structure, a site and what is uncertain about them. `life` is in years."""

    format: Count = FORMAT
    title: str = "Untitled study"
    life: Annotated[Number, Field(ge=1, le=200)] = 25.0
    structure: StructureTable
    soil: SoilTable = Field(default_factory=SoilTable)
    site: SiteTable
    hydro: HydroTable = Field(default_factory=HydroTable)
    rotor: RotorTable | None = None
    hotspots: HotSpots = ()
    welds: Welds = None
    joints: JointsTable = Field(default_factory=JointsTable)
    fatigue: FatigueTable = Field(default_factory=FatigueTable)
    random: RandomTable = Field(default_factory=dict)
    correlations: tuple[CorrelationTable, ...] = ()
    analysis: AnalysisTable = Field(default_factory=AnalysisTable)
    reduction: ReductionTable = Field(default_factory=ReductionTable)
    interface: InterfaceTable | None = None
    loads: LoadsTable | None = None
    time_domain: TimeDomainTable = Field(default_factory=TimeDomainTable)
    measurements: MeasurementsTable | None = None
    detection: DetectionTable | None = None
    sizing: SizingTable = Field(default_factory=SizingTable)
    revision: RevisionTable | None = None

    _origin: Origin = PrivateAttr(Origin())

    @model_validator(mode="before")
    @classmethod
    def _by_its_loads(cls, tables: Any) -> Any:
        """With [loads], they are the model."""
        if isinstance(tables, dict) and tables.get("loads") is not None:
            analysis = tables.get("analysis", {})
            if isinstance(analysis, AnalysisTable):
                analysis = analysis.model_dump(exclude_unset=True)
            if isinstance(analysis, Mapping):
                return tables | {"analysis": {**analysis, "model": LOADS}}
        return tables

    @field_validator("format")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version > FORMAT:
            raise ValueError(f"this release reads formats up to {FORMAT}; upgrade fatigue-uq")
        return version

    @property
    def source(self) -> str:
        """The file that the study came from, as messages name it."""
        return self._origin.source

    @property
    def messages(self) -> Messages:
        """What was assumed, ignored or suspect in reading the study and its structure's file."""
        return self._origin.messages + self._origin.derived_messages

    @property
    def files_read(self) -> Mapping[Path, Any]:
        """The files that were opened for it so far; see `Origin`."""
        return self._origin.files

    # As a base, Reporting would make `messages` a key of the study file.
    notes, warnings = Reporting.notes, Reporting.warnings

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Put the study's file in front of any message that starts with one of its keys."""
        try:
            yield
        except InputError as error:
            named = re.split(r"[.: ]", str(error))[0] in Study.model_fields
            raise InputError(f"{self.source}, {error}" if named else str(error)) from None

    def to_dict(self) -> dict[str, Any]:
        """The keys that were given, as plain values that can be written as TOML."""
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)

    def with_values(self, values: Mapping[str, Any]) -> "Study":
        """A validated copy with other values at dotted keys, such as "soil.layers.0.bottom".

        It is the study that its file would give with these values: whatever came from a turbine
        file, or was tuned, is found again if it hangs on them.
        """
        origin = self._origin
        if origin.parse is None or len(apart(values, origin.deciding)) == len(values):
            return self._changed(values, apart(origin.derived, values))
        # An entry within a list or table of the file's is changed once the file has been read.
        within = tuple(f"{key}." for key in origin.derived)
        first = {key: value for key, value in values.items() if not key.startswith(within)}
        later = {key: value for key, value in values.items() if key not in first or value is None}
        tables = self._set(self.to_dict(), first)
        file = tables["structure"].get("file") if isinstance(tables["structure"], dict) else None
        if file is None and apart(["rotor.file"], values):  # what any file gave stays, as its own
            return self._changed(values, frozenset()).noting(deciding=FILE_KEYS)
        for key in apart(origin.derived, first) | {key for key in first if key in later}:
            node, place = holder(tables, key)
            if isinstance(node, dict):
                node.pop(place, None)
        if file is not None and "structure.file" in first:
            self._require_room_for(file, apart(given_keys(tables), first))
        study = origin.parse(tables, source=origin.source).noting(messages=origin.messages)
        return study._changed(later, apart(study._origin.derived, later))

    def with_found(self, values: Mapping[str, Any]) -> "Study":
        """A copy with values that were tuned or drawn, for which no file is read again."""
        tables = self.to_dict()
        held = {key: holder(tables, key) for key in values}
        new = {key for key, (node, at) in held.items() if isinstance(node, dict) and at not in node}
        return self._changed(values, self._origin.derived | new)

    def telling(self, message: Message) -> "Study":
        """A copy with one more message on what was derived."""
        return self.noting(derived_messages=(*self._origin.derived_messages, message))

    def noting(self, **origin: Any) -> "Study":
        """A copy that remembers these fields of its `Origin`."""
        copy = self.model_copy()
        copy._origin = replace(self._origin, **origin)
        return copy

    def _changed(self, values: Mapping[str, Any], derived: frozenset[str]) -> "Study":
        origin, tables = self._origin, self._set(self.to_dict(), values)
        study = validated(Study, tables, origin.source, models=origin.models)
        study._origin = replace(origin, derived=derived)
        return study

    def _set(self, tables: dict[str, Any], values: Mapping[str, Any]) -> dict[str, Any]:
        for key, value in values.items():
            try:
                node, place = holder(tables, key)
                node[place] = deepcopy(value)
            except (AttributeError, IndexError, TypeError, ValueError):
                raise InputError(
                    f"{self.source}, {key}: the study has no such entry. Lists count from 0."
                ) from None
        return tables

    def _require_room_for(self, file: object, kept: frozenset[str]) -> None:
        """Refuse another structure's file where the study's own keys would hide its structure."""
        hiding = sorted(kept & {f"structure.{key}" for key in _GEOMETRY})
        if hiding and Path(str(file)).absolute() != self.structure.file:
            raise InputError(
                f"{self.source}, structure.file: the study's own {' and '.join(hiding)} would "
                'stand in place of the new file\'s. Replace the whole table, with {"structure": '
                '{"file": ...}}.'
            )
