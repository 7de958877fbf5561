"""What a study adds to a built rotor. It is cheap, so every sample may have its own."""

from collections.abc import Callable

import numpy as np

from distributions.errors import InputError
from studies.schema.rotor import RotorTable
from uq.loads import turbulence
from uq.loads.wind import REFERENCE_INTENSITY
from uq.response.mounting import MountedRotor
from uq.rotor.hub import Rotor

_IMBALANCE = 0.001
"""Times the cube of the diameter, in kg m: one blade about half a per cent too heavy."""
_BY_CLASS: dict[str, Callable[[float], turbulence.Turbulence]] = {
    "design": turbulence.DesignTurbulence,
    "weibull": turbulence.WeibullTurbulence,
    "lognormal": turbulence.LognormalTurbulence,
}
MOUNTING_KEYS = frozenset(
    {
        "availability",
        "turbulence_intensity",
        "turbulence_table",
        "aero_damping",
        "thrust_slope",
        "imbalance",
        "tower_shadow",
        "tower_cd",
        "idling_thrust_coefficient",
    }
)
"""Those numbers of [rotor] that leave the built rotor as it is."""


def mount(table: RotorTable, hub: Rotor) -> MountedRotor:
    """Of a table whose files have been read into it."""
    usual = _IMBALANCE * (2 * hub.turbine.radius) ** 3
    return MountedRotor(
        hub=hub,
        cut_in=hub.turbine.cut_in,
        cut_out=hub.turbine.cut_out,
        availability=table.availability,
        turbulence=_turbulence(table),
        tower_cd=table.tower_cd,
        imbalance=usual if table.imbalance is None else table.imbalance,
        tower_shadow=table.tower_shadow or 0.0,
        idling_thrust_coefficient=table.idling_thrust_coefficient,
        aero_damping=_given_damping(table),
        thrust_slope=given_slopes(table),
    )


def given_slopes(table: RotorTable) -> np.ndarray | None:
    """(2, n): the curve's winds and thrust slopes, if it has them."""
    rows = [(each.wind, each.thrust_slope) for each in table.curve if each.thrust_slope is not None]
    if 0 < len(rows) < len(table.curve):
        raise InputError("rotor.curve: give thrust_slope at every wind speed, or at none.")
    return np.array(sorted(rows)).T if rows else None


def _turbulence(table: RotorTable) -> turbulence.Turbulence:
    if table.turbulence_table:
        rows = sorted((row.wind, row.intensity, row.std) for row in table.turbulence_table)
        wind, mean, scatter = np.array(rows).T
        return turbulence.MeasuredTurbulence(wind, wind * mean, wind * scatter)
    if table.turbulence_intensity is not None:
        return turbulence.ConstantIntensity(table.turbulence_intensity)
    return _BY_CLASS[table.turbulence](REFERENCE_INTENSITY[table.turbulence_class])


def _given_damping(table: RotorTable) -> np.ndarray | None:
    if isinstance(table.aero_damping, float):
        return np.array([[0.0], [table.aero_damping]])
    if not table.aero_damping:
        return None
    return np.array(sorted((each.wind, each.damping) for each in table.aero_damping)).T
