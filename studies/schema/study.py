"""A whole study."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Annotated, Any

from pydantic import Field, PrivateAttr, field_validator

from distributions.errors import InputError
from distributions.messages import Message, Messages, Reporting
from studies.schema.analysis import AnalysisTable
from studies.schema.base import Count, Number, Table
from studies.schema.hotspots import FatigueTable, HotSpotTable
from studies.schema.hydro import HydroTable
from studies.schema.interface import InterfaceTable
from studies.schema.joints import JointsTable
from studies.schema.measurements import DetectionTable, MeasurementsTable
from studies.schema.random import CorrelationTable, RandomTable
from studies.schema.reduction import ReductionTable
from studies.schema.rotor import RotorTable
from studies.schema.site import SiteTable
from studies.schema.sizing import SizingTable
from studies.schema.soil import SoilTable
from studies.schema.solver import TimeDomainTable
from studies.schema.structure import StructureTable
from studies.schema.validation import validated

FORMAT = 1
MAX_HOTSPOTS = 2_000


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
    hotspots: Annotated[tuple[HotSpotTable, ...], Field(max_length=MAX_HOTSPOTS)] = ()
    joints: JointsTable = Field(default_factory=JointsTable)
    fatigue: FatigueTable = Field(default_factory=FatigueTable)
    random: RandomTable = Field(default_factory=dict)
    correlations: tuple[CorrelationTable, ...] = ()
    analysis: AnalysisTable = Field(default_factory=AnalysisTable)
    reduction: ReductionTable = Field(default_factory=ReductionTable)
    interface: InterfaceTable | None = None
    time_domain: TimeDomainTable = Field(default_factory=TimeDomainTable)
    measurements: MeasurementsTable | None = None
    detection: DetectionTable | None = None
    sizing: SizingTable = Field(default_factory=SizingTable)

    _source: str = PrivateAttr("study")
    _messages: Messages = PrivateAttr(())
    _models: tuple[str, ...] = PrivateAttr(())

    @field_validator("format")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version > FORMAT:
            raise ValueError(f"this release reads formats up to {FORMAT}; upgrade fatigue-uq")
        return version

    @property
    def source(self) -> str:
        """The file that the study came from, as messages name it."""
        return self._source

    @property
    def messages(self) -> Messages:
        """What was assumed, ignored or suspect in reading the study and its structure's file."""
        return self._messages

    # As a base, Reporting would make `messages` a key of the study file.
    notes, warnings = Reporting.notes, Reporting.warnings

    @contextmanager
    def naming_errors(self) -> Iterator[None]:
        """Put the study's file in front of any message that starts with one of its keys."""
        try:
            yield
        except InputError as error:
            named = re.split(r"[.: ]", str(error))[0] in Study.model_fields
            raise InputError(f"{self._source}, {error}" if named else str(error)) from None

    def to_dict(self) -> dict[str, Any]:
        """The keys that were given, as plain values that can be written as TOML."""
        return self.model_dump(mode="json", exclude_unset=True, exclude_none=True)

    def with_values(self, values: Mapping[str, Any]) -> "Study":
        """A validated copy with other values at dotted keys, such as "soil.layers.0.bottom"."""
        tables = self.to_dict()
        for key, value in values.items():
            *parents, last = key.split(".")
            node: Any = tables
            try:
                for part in parents:
                    node = node[int(part)] if isinstance(node, list) else node.setdefault(part, {})
                node[int(last) if isinstance(node, list) else last] = value
            except (AttributeError, IndexError, TypeError, ValueError):
                raise InputError(
                    f"{self._source}, {key}: the study has no such entry. Lists count from 0."
                ) from None
        study = validated(Study, tables, self._source, models=self._models)
        return study.read_from(self._source, self._messages, self._models)

    def telling(self, message: Message) -> "Study":
        """A copy with one more message."""
        return self.read_from(self._source, (*self._messages, message), self._models)

    def read_from(self, source: str, messages: Messages, models: tuple[str, ...]) -> "Study":
        """A copy that remembers its file, its reader's messages and the damage sources' names."""
        copy = self.model_copy()
        copy._source, copy._messages, copy._models = source, messages, models
        return copy
