"""What a study assumes about its rotor, and how far that rotor can be trusted."""

from collections.abc import Iterator

from distributions.messages import Message, note, warning
from studies.problem.rotor.levels import Levels
from studies.schema.rotor import RotorTable
from studies.schema.study import Study
from uq.response.setting import Setting

_CURVE_ALONE, _WITH_INERTIA, _WITH_LOOP = 23, 19, 12
"""The generic rotor's worst shortfall from OpenFAST's lifetime DEL in per cent, fore-aft at mudline
and tower base: from the curve alone, with the inertia, and with the pitch loop's damping too."""
_WIDE_SCALE = 2.0


def rotor_messages(study: Study, setting: Setting, levels: Levels) -> Iterator[Message]:
    """Of a study whose tables have been read in."""
    table, rotor = study.rotor, setting.rotor
    if table is None or rotor is None:
        yield note(
            "rotor",
            "There is no rotor: waves act alone, with no wind load and no aerodynamic damping.",
        )
        return
    blades = "generic blades" if table.file is None else f"the blades of {table.file.name}"
    yield note(
        "rotor",
        f"Wind: {blades}, which bend, under torque and pitch control. The rotor operates "
        f"{rotor.availability:.0%} of the time from {rotor.cut_in:g} to {rotor.cut_out:g} m/s and "
        "idles otherwise. Starts, stops, yaw error and changes of the ten-minute mean are not "
        "counted.",
    )
    yield note("rotor", f"Turbulence: {turbulence_text(table)}.")
    if table.imbalance is None:
        yield note("rotor", f"The rotor's imbalance is taken as {rotor.imbalance:,.0f} kg m.")
    if table.file is None and study.time_domain.top_loads is None:
        yield _generic_error(table, "rotor.pitch_damping" in levels)
    if rotor.hub.turbine.blades == 2:
        yield warning(
            "rotor",
            "A rotor of two blades resists the tower differently as it turns, and only its average "
            "over a turn is used. No such rotor has been checked against an aero-elastic code.",
        )
    if 0 < (top := setting.feedback.top_mass) < rotor.hub.inertia.mass:
        yield warning(
            "structure",
            f"structure.top_mass is {top:,.0f} kg, but the blades and hub alone are taken to weigh "
            f"{rotor.hub.inertia.mass:,.0f} kg. It must include them and the nacelle, or the "
            "frequencies and the damage are wrong.",
        )
    if (missing := setting.feedback.missing_inertia) > 0.05 * rotor.hub.inertia.diametral:
        yield note(
            "structure",
            f"structure.top_inertia is less than the rotor's own, so the response has "
            f"{missing:.3g} kg m2 more about the axis of nodding than the listed modes.",
        )
    yield from _scalings(table, setting)
    for key, values in levels.items():
        yield note(
            "inputs",
            f"A rotor is built for each of {key} = {', '.join(f'{each:g}' for each in values)}, "
            "and a life's damage is interpolated in theirs.",
        )


def turbulence_text(table: RotorTable) -> str:
    """Where the turbulence comes from, as a phrase."""
    if table.turbulence_table or table.turbulence_file:
        return "as measured at each wind speed"
    if table.turbulence_intensity is not None:
        return f"an intensity of {table.turbulence_intensity:g} at every wind speed"
    if table.turbulence == "design":
        return f"the design value of class {table.turbulence_class}, which is its 90 % quantile"
    return f"the {table.turbulence.title()} distribution of class {table.turbulence_class}"


def _generic_error(table: RotorTable, random_loop: bool) -> Message:
    lacking = [key for key in ("inertia", "pitch_damping") if getattr(table, key) is None]
    error = _WITH_INERTIA if lacking or random_loop else _WITH_LOOP
    error = _CURVE_ALONE if "inertia" in lacking else error
    remedies = ["the turbine's OpenFAST deck as rotor.file"]
    if lacking:
        remedies.append(f"else {' and '.join(f'rotor.{key}' for key in lacking)}")
    return warning(
        "accuracy",
        f"The rotor is a generic one. On two reference turbines, its fore-aft wind DEL at mudline "
        f"and tower base was up to {error} % below OpenFAST's: the true damage from wind may be "
        f"{(1 - error / 100) ** -4:.1f} times what is counted here. To reduce that error, give "
        f"{', or '.join(remedies)}.",
    )


def _scalings(table: RotorTable, setting: Setting) -> Iterator[Message]:
    """Of the keys that overrule what the blades give."""
    rotor, feedback = setting.rotor, setting.feedback
    assert rotor is not None
    scales = [feedback.fore_aft_scale(each) for each in setting.cases.inflows if each.operating]
    if scales and (rotor.aero_damping is not None or rotor.thrust_slope is not None):
        key = "thrust_slope" if rotor.aero_damping is None else "aero_damping"
        wide = not 1 / _WIDE_SCALE <= min(scales) <= max(scales) <= _WIDE_SCALE
        yield (warning if wide else note)(
            "rotor",
            f"To give its {key}, the rotor's fore-aft impedance is scaled by {min(scales):.2g} to "
            f"{max(scales):.2g}. Without that key, the blades and the controller set the damping.",
        )
    if rotor.aero_damping is not None and rotor.thrust_slope is not None:
        yield warning("rotor", "thrust_slope is not used: rotor.aero_damping replaces it.")
    if table.tower_shadow is not None:
        yield note("rotor", "rotor.tower_shadow takes the place of the flow round the tower.")
    if table.idling_thrust_coefficient is not None:
        scale = rotor.idling_scale(rotor.cut_out)
        yield (warning if scale > _WIDE_SCALE else note)(
            "rotor",
            f"To give its idling_thrust_coefficient, the idling rotor's thrust is scaled by "
            f"{scale:.3g}. Without that key, the blades set it, as they do its other loads.",
        )
