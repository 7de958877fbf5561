"""From the [rotor] table to a rotor."""

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages
from studies.readers.thrust import read_thrust_table
from studies.schema.rotor import OperatingPoint, RotorTable
from uq.loads.rotor import Rotor, fixed_pitch_slope
from uq.loads.wind import REFERENCE_INTENSITY

_IMBALANCE = 0.001
"""Times the cube of the diameter, in kg m: one blade about half a per cent too heavy."""


def with_curve(table: RotorTable) -> tuple[RotorTable, Messages]:
    """The table with its file read into `curve`, and the reader's messages."""
    if table.file is None:
        return table, ()
    read = read_thrust_table(table.file, table.diameter, table.air_density)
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
    return table.model_copy(update={"file": None, "curve": curve}), tuple(messages)


def build_rotor(table: RotorTable, shear: float) -> Rotor:
    """The rotor of a table that holds its `curve`."""
    points = sorted(table.curve, key=lambda point: point.wind)
    wind, thrust, rpm = np.array([(each.wind, each.thrust, each.rpm) for each in points]).T
    _require_plausible(table, wind, thrust, rpm)
    slopes = [each.thrust_slope for each in points]
    if None in slopes and any(slope is not None for slope in slopes):
        raise InputError("rotor.curve: give thrust_slope at every wind speed, or at none.")
    slope = fixed_pitch_slope(thrust, rpm / 60, table.diameter) if None in slopes else slopes
    running = wind[(thrust > 0) & (rpm > 0)]
    cut_in = running[0] if table.cut_in is None else table.cut_in
    cut_out = running[-1] if table.cut_out is None else table.cut_out
    if not running[0] - 1.01 <= cut_in < cut_out <= running[-1] + 1.01:
        raise InputError(
            f"rotor.cut_in: the rotor runs from {cut_in:g} to {cut_out:g} m/s, which must be a "
            f"rising range within its thrust curve ({running[0]:g} to {running[-1]:g} m/s)."
        )
    inside = (wind >= running[0]) & (wind <= running[-1])
    return Rotor(
        diameter=table.diameter,
        hub_height=table.hub_height,
        wind=wind[inside],
        thrust=thrust[inside],
        speed=rpm[inside] / 60,
        slope=np.array(slope)[inside],
        cut_in=float(cut_in),
        cut_out=float(cut_out),
        blades=table.blades,
        availability=table.availability,
        reference_intensity=REFERENCE_INTENSITY[table.turbulence_class],
        intensity=table.turbulence_intensity,
        shear=shear,
        damping=_given_damping(table),
        imbalance=_IMBALANCE * table.diameter**3 if table.imbalance is None else table.imbalance,
        tower_shadow=table.tower_shadow,
        tower_cd=table.tower_cd,
        idling_thrust_coefficient=table.idling_thrust_coefficient,
        air_density=table.air_density,
    )


def _given_damping(table: RotorTable) -> np.ndarray | None:
    if isinstance(table.aero_damping, float):
        return np.array([[0.0], [table.aero_damping]])
    if not table.aero_damping:
        return None
    return np.array(sorted((each.wind, each.damping) for each in table.aero_damping)).T


def _require_plausible(
    table: RotorTable, wind: np.ndarray, thrust: np.ndarray, rpm: np.ndarray
) -> None:
    """Catch the slips of unit that would otherwise give a believable, wrong answer."""
    if len(wind) < 2 or (np.diff(wind) == 0).any():
        raise InputError("rotor.curve: give two or more wind speeds, each once.")
    if table.hub_height <= table.diameter / 2:
        raise InputError(
            f"rotor.hub_height: at {table.hub_height:g} m, a rotor of {table.diameter:g} m would "
            "dip into the sea. The height is above still water."
        )
    peak = np.argmax(thrust)
    pressure = table.air_density / 2 * max(wind[peak], 0.1) ** 2
    coefficient = thrust[peak] / (pressure * np.pi / 4 * table.diameter**2)
    if not 0.01 < coefficient < 3:
        raise InputError(
            f"rotor.curve: a peak thrust of {thrust[peak]:g} N at {wind[peak]:g} m/s is a thrust "
            f"coefficient of {coefficient:.2g}. Thrust is in newtons, and the diameter in metres."
        )
    tip_speed = np.pi * table.diameter * rpm[peak] / 60
    if not 20 < tip_speed < 200:
        raise InputError(
            f"rotor.curve: {rpm[peak]:g} rpm at peak thrust is a tip speed of {tip_speed:.0f} m/s. "
            "Rotor speed is in revolutions a minute."
        )
