"""From the [measurements] table to sensors on the frame, and to their recordings."""

from collections.abc import Sequence

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages
from studies.problem.hotspots import section_of
from studies.readers.loads.record import read_record
from studies.schema.measurements import LONGEST_RECORD, MeasurementsTable, RecordTable
from uq.monitoring.sensors import Conditions, Recording, Sensor
from uq.structure.frame import Frame

SHORTEST_RECORD = 60.0
LONGEST_STEP = 1.0

# A deviation outside these is no vibration of a support structure in SI units.
_PLAUSIBLE = {"acceleration": (1e-6, 5.0), "strain": (1e-9, 2e-3)}
_UNITS = {"acceleration": "[m/s2], [g] or [mg]", "strain": "[microstrain] or [-]"}


def build_sensors(table: MeasurementsTable, frame: Frame) -> tuple[Sensor, ...]:
    """The study's sensors, placed on this frame."""
    return tuple(
        Sensor(
            name=sensor.channel,
            kind=sensor.kind,
            section=section_of(frame, sensor, f"measurements.sensors.{index}"),
            angle=np.radians(sensor.angle),
            tilt=sensor.tilt,
        )
        for index, sensor in enumerate(table.sensors)
    )


def conditions_of(table: RecordTable) -> Conditions:
    """A record's weather. Waves with no angle of their own follow the wind."""
    return Conditions(
        wind=table.wind,
        operating=bool(table.operating),
        rotor_speed=None if table.rpm is None else table.rpm / 60,
        wind_angle=np.radians(table.wind_angle),
        wave_angle=np.radians(table.wind_angle if table.wave_angle is None else table.wave_angle),
    )


def read_recording(table: RecordTable, sensors: Sequence[Sensor]) -> tuple[Recording, Messages]:
    """The channels of a record's file that belong to sensors, and warnings about them."""
    assert table.file is not None
    record = read_record(table.file).between(table.start, table.end)
    source, step = record.source, record.step
    if step is None:
        raise InputError(
            f"{source}: its time steps are uneven, or it has gaps. Give a start and an end that "
            "hold an unbroken stretch, or resample it."
        )
    if not SHORTEST_RECORD <= record.duration <= LONGEST_RECORD or step > LONGEST_STEP:
        raise InputError(
            f"{source} lasts {record.duration:,.6g} s, with a sample every {step:.3g} s. A record "
            f"must last {SHORTEST_RECORD:g} to {LONGEST_RECORD:,.0f} s, with steps of at most "
            f"{LONGEST_STEP:g} s. Check the unit of its time; start and end pick a part."
        )
    present = [sensor for sensor in sensors if record.has(sensor.name)] or sensors
    messages = MessageList("measurements", record.messages)
    for name in (sensor.name for sensor in sensors if sensor not in present):
        messages.warn(
            f"{source} has no channel {name!r}, so that sensor is left out of this record."
        )
    values = np.array([record.si(sensor.name, sensor.kind) for sensor in present])
    for sensor, row in zip(present, values, strict=True):
        low, high = _PLAUSIBLE[sensor.kind]
        if not low <= row.std() <= high:
            raise InputError(
                f"{source}: in SI units the {sensor.kind} {sensor.name!r} varies by "
                f"{row.std():.3g}, which no support structure does. Put its unit in the heading, "
                f"as {_UNITS[sensor.kind]}; if the sensor is dead, remove it."
            )
        if (peak := np.abs(row - row.mean()).max() / row.std()) > 12:
            messages.warn(
                f"{source}: {sensor.name!r} has a peak of {peak:.0f} standard deviations. If that "
                "is a fault of the sensor, it spoils the damage: cut it out with start or end."
            )
    recording = Recording(table.file.name, tuple(present), values, step, conditions_of(table))
    return recording, tuple(messages)
