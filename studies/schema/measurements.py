"""The [measurements] table, which `update` reads, and the [detection] table of `detect`."""

from typing import Annotated, Literal

from pydantic import Field

from studies.schema.base import (
    ONE_OR_MORE,
    Count,
    Degrees,
    File,
    Fraction,
    Label,
    Length,
    Name,
    NonNegative,
    Number,
    Positive,
    Table,
)

MAX_SENSORS = 64
MAX_RECORDS = 200
LONGEST_RECORD = 12 * 3600.0

Wind = Annotated[Number, Field(ge=0, le=80)]
Scatter = Annotated[Number, Field(ge=0, le=0.5)]
Flag = Annotated[bool, Field(strict=True)]


class Place(Table):
    """A level of the pile or tower, or a fraction `at` of a frame's member.

    `angle` [degrees] is measured as a hot spot's.
    """

    z: Length | None = None
    member: Name | None = None
    at: Fraction = 0.0
    angle: Degrees = 0.0

    def _check(self) -> None:
        self._require_either("z", "member")


class SensorTable(Place):
    """A channel of the records. An accelerometer is level, and points along `angle` from x to y.

    With `tilt` its record still holds the gravity that it feels as the tower leans.
    """

    channel: Label
    kind: Literal["acceleration", "strain"]
    tilt: Flag = False


class RecordTable(Table):
    """A record of steady weather. Wind and waves travel towards their angles [degrees]."""

    file: File | None = None
    start: Number | None = None
    end: Number | None = None
    wind: Wind | None = None
    operating: Flag | None = None
    rpm: Annotated[NonNegative, Field(le=60)] | None = None
    wind_angle: Degrees = 0.0
    wave_angle: Degrees | None = None

    def _check(self) -> None:
        if self.wind is not None and self.operating is None:
            raise ValueError("with a wind, say whether the rotor was operating = true or false")


class Measured(Table):
    """A value and the standard deviation of its error, in the same unit."""

    value: Number
    std: Positive


class MeasuredFrequency(Measured):
    """In Hz, of the first mode in a direction, or of a mode by the number that `check` shows.

    Without a `wind`, the rotor stands still.
    """

    value: Annotated[Positive, Field(le=100)]
    mode: Literal["fore-aft", "side-side"] | Count = "fore-aft"
    wind: Wind | None = None
    operating: Flag = False

    def _check(self) -> None:
        if not 1e-6 * self.value <= self.std <= self.value:
            raise ValueError("std must lie between a millionth of the value and the value itself")
        if self.operating and self.wind is None:
            raise ValueError("an operating rotor's effect depends on the wind: give wind [m/s]")


class MeasuredDamping(MeasuredFrequency):
    """A mode's whole damping ratio."""

    value: Annotated[Positive, Field(lt=0.5)]


class SimulationTable(Table):
    """Stands in for the files: records of a structure whose random inputs have the `truth`."""

    truth: dict[str, Number] = Field(default_factory=dict)
    duration: Annotated[Number, Field(ge=60, le=3 * 3600)] = 3600.0
    noise: Fraction = 0.1


class MeasurementsTable(Table):
    """What is known of the built structure.

    The two errors say by what share the frequency and damping during the records may differ from
    those over the life. More records do not average them out.
    """

    survived: Annotated[NonNegative, Field(le=200)] = 0.0
    frequency: Annotated[tuple[MeasuredFrequency, ...], ONE_OR_MORE, Field(max_length=50)] = ()
    damping: Annotated[tuple[MeasuredDamping, ...], ONE_OR_MORE, Field(max_length=50)] = ()
    inputs: dict[str, Measured] = Field(default_factory=dict)
    sensors: Annotated[tuple[SensorTable, ...], Field(max_length=MAX_SENSORS)] = ()
    records: Annotated[tuple[RecordTable, ...], ONE_OR_MORE, Field(max_length=MAX_RECORDS)] = ()
    simulation: SimulationTable | None = None
    frequency_error: Scatter = 0.005
    damping_error: Scatter = 0.15

    def _check(self) -> None:
        channels = [sensor.channel for sensor in self.sensors]
        if twice := [name for name in channels if channels.count(name) > 1]:
            raise ValueError(f"two sensors have the channel {twice[0]!r}")
        if self.records and not self.sensors:
            raise ValueError("records need sensors, which say what each channel measures and where")
        if self.simulation is not None and not self.records:
            raise ValueError(
                "a simulation needs records, which give the wind and the rotor's state"
            )
        if any((record.file is None) != (self.simulation is not None) for record in self.records):
            raise ValueError("give every record a file, or else none and a simulation table")


class DetectionTable(Place):
    """A crack `depth` [m] deep, and the scatter between two surveys that it must stand out from.

    `soil_scatter` is that of the soil's stiffness, and the other two of each mode's frequency and
    shape, all as shares. A survey lasts `duration` seconds and finds modes up to `highest` Hz.
    """

    depth: Positive
    model: Literal["shell", "strips"] = "shell"
    soil_scatter: Scatter = 0.1
    frequency_scatter: Scatter = 0.002
    shape_scatter: Annotated[Scatter, Field(ge=1e-4)] = 0.01
    noise: Fraction = 0.1
    duration: Annotated[Number, Field(ge=60, le=1e8)] = 3600.0
    highest: Annotated[Positive, Field(le=200)] = 3.0
