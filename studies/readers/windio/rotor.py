"""The rotor, drivetrain and control of a windIO turbine of version 1 or 2."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages, merged
from studies.readers.ignored.report import unused_of_rotor
from studies.readers.windio.blade import read_shape, with_structure
from studies.readers.windio.document import Node, read_yaml
from studies.readers.windio.layout import body_of, elastic_properties, hub_shape, nacelle_shape
from studies.readers.windio.settings import WindioSettings
from studies.readers.windio.turbine import rotor_keys
from uq.loads.waves import Array
from uq.rotor import typical
from uq.rotor.blade import rotor_inertia
from uq.rotor.controller import LowPass
from uq.rotor.description import Drivetrain, TowerShape, Turbine
from uq.rotor.machine import USUAL_TIP_SPEED
from uq.rotor.operation import (
    RPM,
    USUAL_EFFICIENCY,
    Operation,
    Untuned,
    untuned_rotor,
)
from uq.rotor.tuning import with_gains

_DEGREE = float(np.radians(1.0))
_STEEPEST = 30 * _DEGREE
_DIRECT_SHARE, _GEARED_SHARE = 0.01, 0.1
"""A generator's inertia, as the rotor feels it, over the rotor's own."""
_SHAFT_DAMPING = 0.05


@dataclass(frozen=True, eq=False)
class WindioRotor:
    """The `turbine` has a controller if the file has pitch gains. Otherwise it is `untuned`."""

    turbine: Turbine
    messages: Messages
    untuned: Untuned | None
    turbulence_class: str | None = None


def read_windio_rotor(
    path: Path,
    *,
    inertia: float | None = None,
    rated_speed: float | None = None,
    minimum_speed: float | None = None,
    rated_power: float | None = None,
    air_density: float | None = None,
) -> WindioRotor:
    """What is given replaces the file's: the drivetrain's `inertia` [kg m^2] as the rotor feels
    it, speeds in rad/s, and electrical power in W."""
    root, messages = read_yaml(path), MessageList("rotor")
    blade, control = root["components.blade"], root["control"]
    if not (blade["outer_shape"] or blade["outer_shape_bem"]):
        raise blade.error(
            "it has no outer_shape (version 2) or outer_shape_bem (version 1). Without blades, "
            "give the rotor as a thrust curve."
        )
    second = not blade["outer_shape_bem"]
    keys = rotor_keys(root, second)
    turbine = _geometry(root, second, messages)
    turbine = replace(turbine, air_density=air_density or turbine.air_density)
    if not rated_speed:
        tip_speed = control["supervisory.maxTS"].number(0.0)
        limits = keys.get("rated_rpm", 0.0) * RPM, tip_speed / turbine.radius
        rated_speed = min(filter(None, limits), default=None)
    if minimum_speed is None and "min_rpm" in keys:
        minimum_speed = keys["min_rpm"] * RPM
    speed = rated_speed or USUAL_TIP_SPEED / turbine.radius
    if not 20 < speed * turbine.radius < 200:
        raise control.error(
            f"{speed / RPM:.3g} rpm is a rated tip speed of {speed * turbine.radius:.3g} m/s. "
            "Version 1 gives speeds in rad/s, and version 2 in rpm."
        )
    if inertia is not None and not elastic_properties(root, second)["inertia_matrix"]:
        turbine = typical.with_inertia(turbine, inertia)
    turbine = with_structure(turbine, root, second, speed, messages)
    turbine = replace(turbine, drivetrain=_drivetrain(turbine, root, second, inertia, messages))

    power = control["rated_power"] or root["assembly.rated_power"]
    angle = _DEGREE if second else 1.0
    fine = control["fine_pitch"] or control["pitch.min_pitch"]
    rate = control["max_pitch_rate"] or control["pitch.max_pitch_rate"]
    if not rate:
        messages.note(f"The pitch rate is limited to {Operation.pitch_rate / _DEGREE:.0f} deg/s.")
    settings = {
        "efficiency": _generator_efficiency(root, messages),
        "tip_speed_ratio": _within(control["optimal_tsr"] or control["torque.tsr"], 0, 20, 0.0),
        "fine": _within(fine, -10 * _DEGREE, 10 * _DEGREE, 0.0, angle),
        "peak_shaving": _within(control["pitch.ps_percent"], 0.5, 1.0, 1.0),
        "pitch_rate": _within(rate, 0.5 * _DEGREE, 1.0, Operation.pitch_rate, angle),
        "rated_power": rated_power or _within(power, 0.0, 1e8, 0.0),
    }
    floor = _table(control["min_pitch_table"], "wind_speed", "min_pitch", 90.0)
    try:
        untuned = untuned_rotor(
            turbine,
            rated_speed=rated_speed,
            minimum_speed=minimum_speed,
            curve=None,
            floor=None if floor is None else floor * [[1.0], [_DEGREE]],
            **settings,
        )
    except InputError as error:
        raise InputError(f"{path}, {error}") from None
    untuned = replace(untuned, operation=_with_filters(untuned.operation, control))
    found = merged(messages, unused_of_rotor(WindioSettings(root, second), path), untuned.messages)
    turbulence = keys.get("turbulence_class")
    if (gains := _pitch_gains(control)) is not None:
        return WindioRotor(with_gains(untuned, gains), found, None, turbulence)
    return WindioRotor(untuned.turbine, found, replace(untuned, messages=found), turbulence)


def _within(node: Node, least: float, most: float, default: float, unit: float = 1.0) -> float:
    """A number in SI, where the file's is in `unit`."""
    if not node:
        return default
    if not least <= (number := unit * node.number()) <= most:
        raise node.error(
            f"{node.number():g} must lie between {least / unit:.4g} and {most / unit:.4g}; check "
            "its unit."
        )
    return number


def _geometry(root: Node, second: bool, messages: MessageList) -> Turbine:
    """With a typical blade structure and drivetrain."""
    orientation, components = root["assembly.rotor_orientation"], root["components"]
    if orientation and orientation.text().lower() != "upwind":
        raise orientation.error("only upwind rotors are modelled.")
    shape, keys = read_shape(root, second, messages), rotor_keys(root, second)
    places = ("distance_tt_hub", "overhang", "uptilt")
    nacelle = {key: nacelle_shape(root, second, key) for key in places}
    length, angle = float(shape.span[-1]), _DEGREE if second else 1.0

    def read(node: Node, most: float, usual: float, unit: float, shown: str) -> float:
        if not node:
            value = usual / _DEGREE if shown == "degrees" else usual
            messages.note(f"{'.'.join(node.keys)} is missing, and taken as {value:.3g} {shown}.")
        return abs(_within(node, -most, most, usual, unit))

    hub = read(hub_shape(root, "diameter"), length, 2 * typical.HUB_RADIUS * length, 1.0, "m") / 2
    radius, tower = hub + length, _tower(components["tower"], second)
    if abs(keys.get("diameter", 2 * radius) / (2 * radius) - 1) > 0.03:
        messages.warn(
            f"assembly.rotor_diameter is {keys['diameter']:g} m, but hub and blades make "
            f"{2 * radius:.4g} m, which is used."
        )
    height = keys.get("hub_height")
    if height is None and tower is not None and nacelle["distance_tt_hub"]:
        height = float(tower.height[-1]) + nacelle["distance_tt_hub"].number()
    if height is None or not radius < height <= 500:
        raise root["assembly.hub_height"].error(
            f"give the hub's height above still water, between {radius:.4g} and 500 m."
        )
    if tower is None:
        messages.note(f"{root.path.name} has no tower, so the blades pass a typical one.")
    cut_in, cut_out = keys.get("cut_in", Turbine.cut_in), keys.get("cut_out", Turbine.cut_out)
    if not {"cut_in", "cut_out"} <= set(keys):
        messages.note(f"Unless the study says, the rotor runs from {cut_in:g} to {cut_out:g} m/s.")
    if not 0 < cut_in < cut_out <= 50:
        raise root["assembly" if second else "control.supervisory"].error(
            f"cut-in and cut-out winds of {cut_in:g} and {cut_out:g} m/s must rise, up to 50."
        )
    return Turbine(
        shape=shape,
        structure=typical.typical_structure(shape, radius, keys["blades"]),
        drivetrain=Drivetrain(0.0, 0.0, 0.0),
        controller=None,
        hub_radius=hub,
        hub_height=height,
        overhang=read(nacelle["overhang"], length / 2, typical.OVERHANG * radius, 1.0, "m"),
        tilt=read(nacelle["uptilt"], _STEEPEST, typical.TILT, angle, "degrees"),
        precone=-read(hub_shape(root, "cone_angle"), _STEEPEST, -typical.PRECONE, angle, "degrees"),
        blades=keys["blades"],
        tower=tower or typical.typical_tower(radius, height),
        cut_in=cut_in,
        cut_out=cut_out,
        air_density=_within(root["environment.air_density"], 0.5, 2.0, Turbine.air_density),
    )


def _tower(tower: Node, second: bool) -> TowerShape | None:
    shape = tower["outer_shape" if second else "outer_shape_bem"]
    if not shape:
        return None
    grid, diameter = shape["outer_diameter"].distribution()
    levels = (tower if second else shape)["reference_axis.z"]
    height = np.interp(grid, *levels.distribution())
    if np.any(np.diff(height) < 0) or not 0 < diameter.min() <= diameter.max() < 50:
        raise tower.error("its levels must rise, and its diameters be in metres.")
    return TowerShape(height, diameter)


def _drivetrain(
    turbine: Turbine, root: Node, second: bool, inertia: float | None, messages: MessageList
) -> Drivetrain:
    components, usual = root["components"], typical.typical_drivetrain(turbine)
    train = components["drivetrain" if second else "nacelle.drivetrain"]
    mass, spin = (body_of(root, "hub")[key] for key in ("mass", "inertia"))
    hub_mass = _within(mass, 0.0, 20 * usual.hub_mass, 0.0)
    hub_inertia = _first(spin, 1e3 * usual.hub_inertia)
    if not (hub_mass and hub_inertia):
        hub_mass, hub_inertia = hub_mass or usual.hub_mass, hub_inertia or usual.hub_inertia
        messages.note(
            f"{root.path.name} lacks the hub's mass or inertia. They are taken as "
            f"{hub_mass / 1e3:,.0f} t and {hub_inertia:.2g} kg m2."
        )
    gear = _within(train["gearbox.gear_ratio" if second else "gear_ratio"], 1.0, 1e3, 1.0)
    bare = Drivetrain(hub_mass, hub_inertia, 0.0)
    rotor = rotor_inertia(replace(turbine, drivetrain=bare)).polar
    generator = gear**2 * _first(train["generator.elastic_properties.inertia"], rotor / gear**2)
    if inertia is not None:
        if not 0.98 * rotor <= inertia <= 2 * rotor:
            raise InputError(
                f"rotor.inertia: {inertia:.3g} kg m2 must include the {rotor:.3g} of the blades "
                f"and hub in {root.path.name}, and be at most twice that."
            )
        generator = max(inertia - rotor, 0.0)
    elif not generator:
        kind = root["assembly.drivetrain"]
        geared = gear > 1 or (bool(kind) and "direct" not in kind.text().lower())
        share = _GEARED_SHARE if geared else _DIRECT_SHARE
        generator = share * rotor
        messages.note(
            f"{root.path.name} does not give the generator's inertia. It is taken as "
            f"{100 * share:g} % of the rotor's, which makes {rotor + generator:.3g} kg m2 in all; "
            "rotor.inertia replaces that."
        )
    box = train["gearbox.elastic_properties"]
    whole = train.first("elastic_properties", "elastic_properties_mb")
    stiffness = _within(whole["spring_constant"] or box["torsional_stiffness"], 0.0, 1e14, 0.0)
    damping = _within(whole["damping_coefficient"] or box["torsional_damping"], 0.0, 1e11, 0.0)
    if stiffness and not damping:
        damping = 2 * _SHAFT_DAMPING * np.sqrt(stiffness * rotor * generator / (rotor + generator))
        messages.note(f"The shaft's damping is taken as {100 * _SHAFT_DAMPING:g} % of critical.")
    elif not stiffness:
        messages.note(f"{root.path.name} does not give the shaft's stiffness, so it is rigid.")
    efficiency = train["gearbox.efficiency" if second else "gearbox_efficiency"]
    return replace(
        bare,
        generator_inertia=generator / gear**2,
        gear_ratio=gear,
        stiffness=stiffness or None,
        damping=damping,
        efficiency=_within(efficiency, 0.5, 1.0, 1.0),
    )


def _first(inertia: Node, most: float) -> float:
    """A body's inertia about the shaft, or zero."""
    return _within(inertia.items()[0], 0.0, most, 0.0) if inertia else 0.0


def _generator_efficiency(root: Node, messages: MessageList) -> float:
    for place in (
        "drivetrain.generator.rpm_efficiency",
        "nacelle.generator.generator_rpm_efficiency_user",
        "nacelle.drivetrain.generator_rpm_efficiency_user",
    ):
        if (table := root[f"components.{place}.values"]) and table.numbers()[-1]:
            return _within(table.items()[-1], 0.5, 1.0, 1.0)
    messages.note(f"The generator's efficiency is taken as {100 * USUAL_EFFICIENCY:g} %.")
    return USUAL_EFFICIENCY


def _table(node: Node, argument: str, value: str, most: float) -> Array | None:
    """(2, n), by rising argument."""
    if not node:
        return None
    arguments = node[argument].numbers()
    if np.any(np.diff(arguments) <= 0) or np.abs(arguments).max() > 100:
        raise node[argument].error("it must rise, and stay below 100.")
    if np.abs(values := node[value].numbers(len(arguments))).max() > most:
        raise node[value].error(f"no value may be larger than {most:g}; check the unit.")
    return np.array([arguments, values])


def _with_filters(operation: Operation, control: Node) -> Operation:
    speed, actuator = (
        LowPass(
            _within(control[f"{name}_frequency"], 0.05, 1e6, 0.0),
            _within(control[f"{name}_damping"], 0.0, 5.0, 0.0) or None,
        )
        if control[f"{name}_frequency"].number(0.0)
        else None
        for name in ("lpf", "pitch_actuator")
    )
    constant = bool(control["constant_power"].number(0.0))
    return replace(operation, speed_filter=speed, actuator=actuator, constant_power=constant)


def _pitch_gains(control: Node) -> Array | None:
    """(3, n): pitches, and the two gains. The file's are in degrees per rpm, of either sign."""
    tables = [_table(control[f"pitch_{name}"], "pitch_angle", name, 1e3) for name in ("kp", "ki")]
    proportional, integral = tables
    if proportional is None and integral is None:
        return None
    if proportional is None or integral is None:
        raise control.error("give both pitch_kp and pitch_ki, or neither.")
    sign = np.sign(integral[1, 0])
    if np.any(sign * integral[1] <= 0):
        raise control["pitch_ki.ki"].error("the gains must all have one sign, and none be zero.")
    angles = np.unique(np.r_[proportional[0], integral[0]])
    gains = [sign * np.interp(angles, *each) / RPM for each in (proportional, integral)]
    return np.asarray(_DEGREE * np.array([angles, *gains]))
