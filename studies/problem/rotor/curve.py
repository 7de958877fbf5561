"""A generic rotor, from a study that has only its thrust curve."""

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages
from studies.readers.thrust import read_thrust_table
from studies.readers.turbine import holds_blades
from studies.schema.rotor import OperatingPoint, RotorTable
from uq.rotor.generic import generic_rotor
from uq.rotor.operation import RPM, Untuned


def with_curve(table: RotorTable) -> tuple[RotorTable, Messages]:
    """The table with a thrust table read into `curve`, and the reader's messages."""
    if table.file is None or holds_blades(table.file):
        return table, ()
    read = read_thrust_table(table.file, size_of(table)[0], table.air_density, table.sheet)
    messages = MessageList("rotor", read.messages)
    if read.rotor_speed is not None:
        rpm = read.rotor_speed * 30 / np.pi
    elif table.rated_rpm is None or table.min_rpm is None:
        raise InputError(
            f"rotor.rated_rpm: {table.file} has no rotor speeds. Give rotor.min_rpm and "
            "rotor.rated_rpm."
        )
    else:
        rated = read.wind[np.argmax(read.thrust)]
        rpm = np.clip(table.rated_rpm * read.wind / rated, table.min_rpm, table.rated_rpm)
        messages.note(f"Rotor speed rises in proportion to the wind, up to {rated:g} m/s.")
    curve = tuple(
        OperatingPoint.model_construct(wind=float(wind), thrust=float(thrust), rpm=float(speed))
        for wind, thrust, speed in zip(read.wind, read.thrust, rpm, strict=True)
    )
    return table.model_copy(update={"file": None, "sheet": None, "curve": curve}), tuple(messages)


def size_of(table: RotorTable) -> tuple[float, float]:
    """The diameter and the hub's height, in m."""
    if table.diameter is None or table.hub_height is None:
        raise InputError(
            f"rotor.{'hub_height' if table.diameter else 'diameter'}: this key is missing. Only an "
            "OpenFAST main file (.fst) or a windIO turbine (.yaml) gives it."
        )
    return table.diameter, table.hub_height


def rotor_on_curve(table: RotorTable, shear: float) -> Untuned:
    """Of a table that holds its `curve`."""
    points = sorted(table.curve, key=lambda point: point.wind)
    wind, thrust, rpm = np.array([(each.wind, each.thrust, each.rpm) for each in points]).T
    _require_plausible(table, wind, thrust, rpm)
    running = wind[(thrust > 0) & (rpm > 0)]
    cut_in = running[0] if table.cut_in is None else table.cut_in
    cut_out = running[-1] if table.cut_out is None else table.cut_out
    if not running[0] - 1.01 <= cut_in < cut_out <= running[-1] + 1.01:
        raise InputError(
            f"rotor.cut_in: the rotor runs from {cut_in:g} to {cut_out:g} m/s, which must be a "
            f"rising range within its thrust curve ({running[0]:g} to {running[-1]:g} m/s)."
        )
    return generic_rotor(
        *size_of(table),
        wind,
        thrust,
        rpm * RPM,
        blades=table.blades,
        cut_in=float(cut_in),
        cut_out=float(cut_out),
        air_density=table.air_density,
        shear=shear,
        inertia=table.inertia,
    )


def _require_plausible(
    table: RotorTable, wind: np.ndarray, thrust: np.ndarray, rpm: np.ndarray
) -> None:
    """Catch the slips of unit that would otherwise give a believable, wrong answer."""
    diameter, hub_height = size_of(table)
    if len(wind) < 2 or (np.diff(wind) == 0).any():
        raise InputError("rotor.curve: give two or more wind speeds, each once.")
    if hub_height <= diameter / 2:
        raise InputError(
            f"rotor.hub_height: at {hub_height:g} m, a rotor of {diameter:g} m would "
            "dip into the sea. The height is above still water."
        )
    peak = np.argmax(thrust)
    pressure = table.air_density / 2 * max(wind[peak], 0.1) ** 2
    coefficient = thrust[peak] / (pressure * np.pi / 4 * diameter**2)
    if not 0.01 < coefficient < 3:
        raise InputError(
            f"rotor.curve: a peak thrust of {thrust[peak]:g} N at {wind[peak]:g} m/s is a thrust "
            f"coefficient of {coefficient:.2g}. Thrust is in newtons, and the diameter in metres."
        )
    tip_speed = np.pi * diameter * rpm[peak] / 60
    if not 20 < tip_speed < 200:
        raise InputError(
            f"rotor.curve: {rpm[peak]:g} rpm at peak thrust is a tip speed of {tip_speed:.0f} m/s. "
            "Rotor speed is in revolutions a minute."
        )
