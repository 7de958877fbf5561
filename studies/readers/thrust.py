"""A rotor's steady thrust against wind speed, from a table whose headings give the units."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages, Reporting, warning
from studies.readers.sheets import read_sheet
from studies.readers.tables.table import Table

MAX_POINTS = 5_000

_WIND = ("wind speed", "wind", "ws", "wsp", "hub wind speed", "Wind1VelX", "v", "u")
_AERODYNAMIC = ("RtAeroFxh", "RtFldFxh", "aerodynamic thrust", "aero thrust", "rotor aero thrust")
_THRUST = ("thrust", "rotor thrust", "thrust force", "T")
_ON_SHAFT = ("RotThrust", "LSShftFxa")  # these include the rotor's weight along a tilted shaft
_COEFFICIENT = ("Ct", "RtAeroCt", "RtFldCt", "thrust coefficient", "rotor thrust coefficient")
_SPEED = ("rotor speed", "RotSpeed", "rotor rotational speed", "rotational speed", "rpm", "omega")

_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False)
class ThrustTable(Reporting):
    """Rising wind speeds [m/s], with thrust [N] and, if the file has it, rotor speed [rad/s]."""

    wind: np.ndarray
    thrust: np.ndarray
    rotor_speed: np.ndarray | None
    messages: Messages


def read_thrust_table(
    path: str | Path,
    diameter: float | None = None,
    air_density: float = 1.225,
    sheet: str | None = None,
) -> ThrustTable:
    """Read a thrust table, and check its thrust against its thrust coefficient.

    With the rotor's `diameter` [m], the coefficient alone is enough.
    """
    loads = (*_THRUST, *_AERODYNAMIC, *_ON_SHAFT, *_COEFFICIENT)
    table = read_sheet(path, sheet, (_WIND, loads), "Name the one that is meant in rotor.sheet.")
    if not 2 <= len(table) <= MAX_POINTS:
        raise InputError(
            f"{table.source} has {len(table):,} rows; a thrust table has one for each of 2 to "
            f"{MAX_POINTS:,} wind speeds."
        )
    column = table.find(*_WIND)
    if column is None:
        raise _lacking(table, "wind speed", "Wind speed [m/s]")
    wind = _values(table, column, "wind speed", 100.0, "m/s")
    order = np.argsort(wind, kind="stable")
    if (repeats := np.flatnonzero(np.diff(wind[order]) == 0)).size:
        raise table.refusal(int(order[repeats[0] + 1]), column, "is there twice; keep one row")
    messages = MessageList("rotor")
    thrust, source = _thrust(table, 0.5 * air_density * wind**2, diameter, messages)
    speed = None
    if (column := table.find(*_SPEED)) is not None:
        named = "rpm" if table.names[column].lower() == "rpm" else ""
        speed = _values(table, column, "rotor speed", 20.0, named)[order]
    place = Path(path).name + table.source.removeprefix(str(path))
    messages.note(f"The rotor's thrust comes from {source} in {place}.")
    return ThrustTable(wind[order], thrust[order], speed, tuple(messages))


def _thrust(
    table: Table, pressure: np.ndarray, diameter: float | None, messages: MessageList
) -> tuple[np.ndarray, str]:
    """The thrust, and the column that it came from."""
    force, coefficient = table.find(*_AERODYNAMIC, *_THRUST, *_ON_SHAFT), table.find(*_COEFFICIENT)
    area = None if diameter is None else np.pi / 4 * diameter**2
    if coefficient is None:
        if force is None:
            raise _lacking(table, "thrust or thrust coefficient", "Thrust [kN]")
        thrust = _values(table, force, "force", 1e8)
        messages += _check_force(table, force, thrust, pressure, area)
        return thrust, table.names[force]

    per_area = pressure * _values(table, coefficient, "ratio", 5.0, "-")
    if force is None:
        if area is None:
            raise InputError(f"{table.source} has only a thrust coefficient; set rotor.diameter.")
        return area * per_area, table.names[coefficient]

    thrust = _values(table, force, "force", 1e8)
    names = f"{table.source}: {table.names[force]} and {table.names[coefficient]}"
    if not (thrust.any() and per_area.any()):
        raise InputError(f"{names} cannot be zero throughout. Remove the empty column.")
    # Whatever the rotor, the two columns agree only if one area turns the one into the other.
    implied = thrust @ per_area / (per_area @ per_area)
    misfit = np.abs(thrust - implied * per_area).max() / thrust.max()
    weighed = table.find(*_ON_SHAFT) == force
    if misfit > _TOLERANCE or (weighed and area):
        if area is None:
            raise InputError(f"{names} disagree. Remove the wrong one, or set rotor.diameter.")
        worst = int(np.argmax(np.abs(thrust - area * per_area)))
        messages.warn(
            f"{names} disagree: {thrust[worst] / 1e3:,.0f} against "
            f"{area * per_area[worst] / 1e3:,.0f} kN on line {table.lines[worst]}. The coefficient "
            "is used, as a thrust column often includes the rotor's weight; remove it if it is the "
            "wrong one."
        )
        return area * per_area, table.names[coefficient]
    messages += _check_force(table, force, thrust, pressure, area)
    if area is not None and abs(implied / area - 1) > _TOLERANCE:
        messages.warn(
            f"{names} belong to a rotor of {np.sqrt(4 * implied / np.pi):.4g} m, but "
            f"rotor.diameter is {diameter:g} m. The thrust is used as it stands; check the file, "
            "the diameter and rotor.air_density."
        )
    return thrust, table.names[force]


def _check_force(
    table: Table, column: int, thrust: np.ndarray, pressure: np.ndarray, area: float | None
) -> Messages:
    name = f"{table.source}: {table.names[column]}"
    if area is not None:
        peak = int(np.argmax(thrust))
        if not 0.02 * area * pressure[peak] <= thrust[peak] <= 2 * area * pressure[peak]:
            raise InputError(
                f"{name} peaks at {thrust[peak] / 1e3:,.4g} kN, which no rotor of this diameter "
                "gives at that wind. Check the unit in its heading, and rotor.diameter."
            )
    if table.find(*_ON_SHAFT) == column:
        text = f"{name} includes the rotor's weight along the shaft; RtAeroFxh does not."
        return (warning("rotor", text),)
    return ()


def _values(table: Table, column: int, quantity: str, most: float, unit: str = "") -> np.ndarray:
    """A column in SI, each value between zero and `most`. It is in `unit` if it states none."""
    factor, values = table.factor(column, quantity, unit), table.numbers(column)
    if (wrong := np.flatnonzero((values < 0) | (values > most / factor))).size:
        reason = "is negative" if values[wrong[0]] < 0 else "is too large; check its unit"
        raise table.refusal(int(wrong[0]), column, reason)
    return factor * values


def _lacking(table: Table, what: str, heading: str) -> InputError:
    return InputError(
        f'{table.source} has no column of {what}; head it "{heading}". '
        f"Its columns are {table.listing()}."
    )
