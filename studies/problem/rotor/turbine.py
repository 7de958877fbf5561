"""The turbine that a [rotor] table describes: that of its file, with the study's keys over it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages
from studies.problem.rotor.curve import rotor_on_curve, with_curve
from studies.readers.openfast.rotor import read_deck_rotor
from studies.readers.turbine import is_deck
from studies.readers.windio.rotor import read_windio_rotor
from studies.schema.rotor import RotorTable
from uq.rotor.description import Turbine
from uq.rotor.operation import RPM, Untuned, untuned_rotor
from uq.rotor.steady import steady_curves
from uq.rotor.tuning import DEFAULT_DAMPING, with_controller

_SAME_DIAMETER = 0.02
"""A share. Files differ by this much over whether cone and prebend count."""
_SAME_HEIGHT = 0.05
_HIGHEST_CUT_OUT = 40.0
_OWN_CONTROLLER = "the turbine's file has a controller of its own"
_GENTLE_LOOP = 0.15
"""In rad/s. Steady speeds do not depend on it."""


def describe(table: RotorTable, shear: float) -> tuple[Turbine | Untuned, Messages]:
    """A turbine under its own controller, or else one that lacks it. Its file is read here."""
    messages = MessageList("rotor")
    if table.file is None:
        _name_unused(table, "the curve sets it", messages, "rated_power")
        rotor = rotor_on_curve(table, shear)
    elif is_deck(table.file):
        deck = read_deck_rotor(table.file)
        messages += deck.messages
        turbine = _overridden(deck.turbine, table, table.file, shear, messages)
        _refuse(table, f"{table.file.name} gives the drivetrain", "inertia")
        if turbine.controller is not None:
            _name_unused(table, _OWN_CONTROLLER, messages, "min_rpm", "rated_rpm", "rated_power")
            _refuse(table, _OWN_CONTROLLER, "pitch_damping", "pitch_frequency")
            return turbine, tuple(messages)
        law = {} if deck.generator is None else vars(deck.generator)
        rotor = untuned_rotor(turbine, **law, **_ratings(table))
    else:
        density = table.air_density if "air_density" in table.model_fields_set else None
        read = read_windio_rotor(
            table.file, inertia=table.inertia, air_density=density, **_ratings(table)
        )
        turbine = _overridden(read.turbine, table, table.file, shear, messages)
        _compare_class(table, read.turbulence_class, table.file, messages)
        if read.untuned is None:
            _refuse(table, _OWN_CONTROLLER, "pitch_damping", "pitch_frequency")
            return turbine, (*messages, *read.messages)
        rotor = replace(read.untuned, turbine=turbine)
    return rotor, (*messages, *rotor.messages)


def controlled(rotor: Turbine | Untuned, table: RotorTable) -> Turbine:
    """The turbine to simulate. The table holds the gains of one that has no controller."""
    turbine = rotor if isinstance(rotor, Turbine) else with_controller(rotor, loop_frequency(table))
    return turbine if table.tower_shadow is None else replace(turbine, tower=None)


def loop_frequency(table: RotorTable) -> float:
    """Where a tuned pitch loop is placed, in rad/s."""
    given, damping = table.pitch_frequency, table.pitch_damping or DEFAULT_DAMPING
    assert given is not None
    if isinstance(given, float):
        return given
    dampings, frequencies = np.array(sorted((row.damping, row.frequency) for row in given)).T
    if dampings[0] <= damping <= dampings[-1]:
        return float(np.interp(np.log(damping), np.log(dampings), frequencies))
    raise InputError(
        f"rotor.pitch_frequency: it fixes the gains, and has none for a pitch_damping of "
        f"{damping:g}. Leave it out, and the loop is tuned afresh."
    )


def speed_bands(table: RotorTable, shear: float) -> dict[str, tuple[float, float]]:
    """As `Rotor.bands`, with no need to tune or build the rotor."""
    rotor = describe(with_curve(table)[0], shear)[0]
    turbine = rotor if isinstance(rotor, Turbine) else with_controller(rotor, _GENTLE_LOOP)
    low, high = steady_curves(turbine, [turbine.cut_in, turbine.cut_out]).speed / (2 * np.pi)
    return {f"{count}P": (count * float(low), count * float(high)) for count in (1, turbine.blades)}


def _ratings(table: RotorTable) -> dict[str, Any]:
    return {
        "rated_speed": table.rated_rpm and table.rated_rpm * RPM,
        "minimum_speed": table.min_rpm and table.min_rpm * RPM,
        "rated_power": table.rated_power,
    }


def _overridden(
    turbine: Turbine, table: RotorTable, file: Path, shear: float, messages: MessageList
) -> Turbine:
    """The blades are the file's; where they stand, and in what air, is the study's to say."""
    given, diameter = table.model_fields_set, 2 * turbine.radius
    for key, own, same in (
        ("diameter", diameter, abs((table.diameter or diameter) / diameter - 1) < _SAME_DIAMETER),
        ("blades", turbine.blades, "blades" not in given or table.blades == turbine.blades),
    ):
        if not same:
            raise InputError(
                f"rotor.{key}: it is {getattr(table, key):g}, but that of {file.name} is "
                f"{own:.4g}. Leave the key out, or give a thrust curve in place of the file."
            )
    rise = (table.hub_height or turbine.hub_height) - turbine.hub_height
    if abs(rise) > _SAME_HEIGHT:
        if turbine.hub_height + rise <= turbine.radius:
            raise InputError(
                f"rotor.hub_height: at {table.hub_height:g} m, a rotor of {diameter:.4g} m would "
                "dip into the sea. The height is above still water."
            )
        messages.note(
            f"The hub stands at the study's {table.hub_height:g} m, and not at the "
            f"{turbine.hub_height:.4g} m of {file.name}."
        )
        tower = turbine.tower and replace(turbine.tower, height=turbine.tower.height + rise)
        turbine = replace(turbine, hub_height=turbine.hub_height + rise, tower=tower)
    keys = {key: getattr(table, key) for key in given & {"cut_in", "cut_out", "air_density"}}
    turbine = replace(turbine, shear=shear, **{k: v for k, v in keys.items() if v is not None})
    if not 1 <= turbine.cut_in < turbine.cut_out <= _HIGHEST_CUT_OUT:
        raise InputError(
            f"rotor.cut_in: the rotor runs from {turbine.cut_in:g} to {turbine.cut_out:g} m/s, "
            f"which must be a rising range within 1 to {_HIGHEST_CUT_OUT:g} m/s."
        )
    return turbine


def _compare_class(table: RotorTable, own: str | None, file: Path, messages: MessageList) -> None:
    """The class is that of the study or of its structure's file, and never the rotor's."""
    given = (
        table.turbulence_table or table.turbulence_file or table.turbulence_intensity is not None
    )
    settled = given or "turbulence_class" in table.model_fields_set
    if not settled and own not in (None, table.turbulence_class):
        messages.warn(
            f"{file.name} has turbulence_class {own!s:.10}, but class {table.turbulence_class} is "
            "used. Set rotor.turbulence_class or rotor.turbulence_intensity."
        )


def _refuse(table: RotorTable, reason: str, *keys: str) -> None:
    for key in keys:
        if getattr(table, key) is not None:
            raise InputError(f"rotor.{key}: {reason}. Leave the key out, or change the file.")


def _name_unused(table: RotorTable, reason: str, messages: MessageList, *keys: str) -> None:
    for key in keys:
        if getattr(table, key) is not None:
            messages.warn(f"rotor.{key} is not used: {reason}.")
