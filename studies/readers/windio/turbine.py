"""A monopile and its turbine from a windIO file of version 1 or 2."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from studies.readers.parts import (
    SAME_LEVEL,
    Body,
    Keys,
    Shaft,
    TurbineFile,
    combine,
    complete_top,
    merge_steps,
)
from studies.readers.windio.document import Node, read_yaml

_RPM = 30 / np.pi
_USED_COMPONENTS = {"blade", "hub", "nacelle", "drivetrain", "yaw", "tower", "monopile"}
_USED_SECTIONS = {
    "name",
    "windIO_version",
    "assembly",
    "components",
    "materials",
    "control",
    "airfoils",
}
_USED_ENVIRONMENT = {"water_depth", "water_density", "air_density"}


def read_windio(path: Path, given: Mapping[str, Any]) -> TurbineFile:
    """Read a windIO turbine. `given` is the study's own [structure] table."""
    root = read_yaml(path)
    components, turbine = root["components"], TurbineFile()
    if not components["monopile"]:
        other = next((name for name in ("jacket", "floating_platform") if components[name]), None)
        raise components["monopile"].error(
            f"this is missing{f', and the file has a {other} instead' if other else ''}. Only "
            "monopiles are read from windIO; a jacket can come from SubDyn or from the study."
        )
    # Version 2 renamed the blocks, and gives angles in degrees and rotor speeds in rpm.
    second = not components["monopile.outer_shape_bem"]
    _read_column(root, second, turbine)
    _read_top(root, second, given, turbine)
    turbine.tables["rotor"].update(rotor_keys(root, second))
    if root["assembly.lifetime"]:
        turbine.ignored.append("assembly.lifetime (the study's life is used)")
    _read_environment(root, turbine)
    turbine.ignored.append(
        "the blades' shape and stiffness, the airfoils, the drivetrain's parts and the control, "
        "unless rotor.file names this file too"
    )
    turbine.ignored.extend(_others(components, _USED_COMPONENTS))
    turbine.ignored.extend(_others(root, _USED_SECTIONS | {"environment"}))
    return turbine


def _others(node: Node, used: set[str]) -> list[str]:
    names = node.value if isinstance(node.value, dict) else {}
    return [".".join((*node.keys, name)) for name in names if name not in used]


def _read_column(root: Node, second: bool, turbine: TurbineFile) -> None:
    monopile, tower = root["components.monopile"], root["components.tower"]
    below, above = (
        _stations(part, root["materials"], second, turbine) for part in (monopile, tower)
    )
    base = below[-1]["z"]
    if abs(above[0]["z"] - base) >= SAME_LEVEL:
        raise tower.error(
            f"it starts at z = {above[0]['z']:g} m, but the monopile ends at {base:g} m. "
            "Both reference axes must be measured from still water, and meet."
        )
    structure = turbine.tables["structure"]
    structure.update(stations=merge_steps(below + above), tower_base=base)
    if monopile["transition_piece_mass"].number(0.0):
        mass = monopile["transition_piece_mass"].positive()
        ring = mass * above[0]["diameter"] ** 2 / 8
        structure["point_masses"] = [{"z": base, "mass": mass, "inertia": [ring, ring, 2 * ring]}]
    if monopile["gravity_foundation_mass"].number(0.0):
        turbine.ignored.append("components.monopile.gravity_foundation_mass")
    for part in (monopile, tower):
        if elastic := part["structure.elastic_properties"] or part["elastic_properties_mb"]:
            turbine.ignored.append(f"{'.'.join(elastic.keys)} (the tube's own are used)")

    drag = "outer_shape.cd" if second else "outer_shape_bem.drag_coefficient"
    for node, table, key, offset in (
        (monopile[drag], "hydro", "cd", 0.0),
        (monopile["outer_shape.ca"], "hydro", "cm", 1.0),
        (tower[drag], "rotor", "tower_cd", 0.0),
    ):
        if node:
            grid, values = node.distribution()
            turbine.tables[table][key] = offset + float(np.trapezoid(values, grid))
            if np.ptp(values) > 0:
                turbine.messages.note(f"{table}.{key} is the mean of {'.'.join(node.keys)}.")


def _stations(part: Node, materials: Node, second: bool, turbine: TurbineFile) -> list[Keys]:
    shape = part["outer_shape" if second else "outer_shape_bem"]
    wall = part["structure" if second else "internal_structure_2d_fem"]
    axis = (part if second else shape)["reference_axis"]
    if any(axis[name] and np.any(axis[name]["values"].numbers()) for name in "xy"):
        raise axis.error("x and y must be zero: the tube stands upright at the origin.")
    layers = wall["layers"].items()
    if len(layers) > 20 or len({layer["material"].text() for layer in layers}) > 1:
        raise wall["layers"].error("the wall must be of one material, in at most 20 layers.")
    material = _material(layers[0]["material"], materials)
    if (outfitting := wall["outfitting_factor"].positive(1.0)) != 1:
        material["density"] *= outfitting
        turbine.messages.note(
            f"The {part.keys[-1]}'s density includes its outfitting factor of {outfitting:g}."
        )

    nodes = [axis["z"], shape["outer_diameter"], *(layer["thickness"] for layer in layers)]
    curves = [node.distribution() for node in nodes]
    levels = curves[0][1]
    if np.any(np.diff(levels) < 0) or levels[-1] - levels[0] < 1:
        raise axis["z.values"].error("the levels must rise from the foot to the top, in metres.")
    places = np.unique(np.concatenate([grid for grid, _ in curves]))
    # Each place is seen from below and from above, since a grid may repeat it for a step.
    sides = np.add.outer(places, [-1e-12, 1e-12]).ravel()
    z, diameter, *walls = (np.interp(sides, *curve) for curve in curves)
    rows = np.column_stack([z, diameter, np.sum(walls, axis=0)]).round(7).tolist()
    return [dict(zip(("z", "diameter", "thickness"), row, strict=True)) | material for row in rows]


def _material(name: Node, materials: Node) -> Keys:
    for material in materials.items():
        if material["name"].value == name.text():
            modulus = material["E"].positive()
            isotropic = modulus / (2 + 2 * material["nu"].positive(0.3))
            return {
                "youngs_modulus": modulus,
                "shear_modulus": material["G"].positive(isotropic),
                "density": material["rho"].positive(),
            }
    raise name.error(f"there is no material called {name.text()[:40]!r} under materials.")


def _read_top(root: Node, second: bool, given: Mapping[str, Any], turbine: TurbineFile) -> None:
    components = root["components"]
    drivetrain = components["drivetrain.outer_shape" if second else "nacelle.drivetrain"]
    known: list[Body] = []
    height = drivetrain["distance_tt_hub"].number(0.0)
    lacking = ["blades", "hub", "nacelle"]
    if drivetrain["distance_tt_hub"] and drivetrain["overhang"]:
        parts = _top_parts(root, drivetrain, second)
        known = [body for body in parts.values() if body]
        lacking = [name for name in lacking if not parts[name]]
    if not lacking:
        turbine.tables["structure"].update(combine(known).keys("top_"))
        return
    names = " and ".join(filter(None, [", ".join(lacking[:-1]), lacking[-1]]))
    turbine.missing["structure.top_mass"] = (
        f"{components.path} does not give the mass of the {names}. Set structure.top_mass to "
        "that of the whole rotor and nacelle, in kg."
    )
    if top := complete_top(known, given, np.array([0.0, 0.0, height]), "parts on the tower"):
        turbine.tables["structure"].update(top.keys("top_"))
        if not {"top_offset", "top_inertia"} <= set(given):
            turbine.messages.note(
                f"The file does not place the {names}, so their part of the top mass is a point "
                f"{height:g} m above the tower. structure.top_offset and top_inertia replace this."
            )


def _top_parts(root: Node, drivetrain: Node, second: bool) -> dict[str, Body | None]:
    angle = np.radians(1.0) if second else 1.0
    components, orientation = root["components"], root["assembly.rotor_orientation"]
    side = 1.0 if orientation and orientation.text().lower() == "downwind" else -1.0
    apex = [
        side * abs(drivetrain["overhang"].number()),
        0.0,
        drivetrain["distance_tt_hub"].number(),
    ]
    shaft = Shaft(np.array(apex), side * angle * drivetrain["uptilt"].number(0.0))
    if second:
        hub, nacelle, yaw = (
            _body(components[f"{name}.elastic_properties"], "mass", "location", "inertia")
            for name in ("hub", "drivetrain", "yaw")
        )
    else:
        keys = ("system_mass", "system_center_mass", "system_inertia")
        hub, nacelle = (
            _body(components[f"{n}.elastic_properties_mb"], *keys) for n in ("hub", "nacelle")
        )
        yaw = Body(components["nacelle.elastic_properties_mb.yaw_mass"].number(0.0), np.zeros(3))
    if hub:
        hub = shaft.body(hub.mass, hub.centre[0], hub.inertia[0], hub.inertia[1])
    cone = side * angle * components["hub.cone_angle"].number(0.0)
    return {
        "blades": _blades(root, shaft, cone, second),
        "hub": hub,
        "nacelle": nacelle,
        "yaw": yaw,
    }


def _body(node: Node, mass: str, centre: str, inertia: str) -> Body | None:
    if not node[mass].number(0.0):
        return None
    return Body(
        node[mass].positive(),
        np.r_[node[centre].numbers(1, 3), 0, 0][:3] if node[centre] else np.zeros(3),
        node[inertia].numbers(3, 6)[:3] if node[inertia] else np.zeros(3),
    )


def elastic_properties(root: Node, second: bool) -> Node:
    """Where the blade's matrices are."""
    blade = root["components.blade"]
    if second:
        return blade["structure.elastic_properties"] or blade["elastic_properties"]
    return blade["elastic_properties_mb.six_x_six"]


def mass_per_length(inertia: Node, second: bool) -> tuple[np.ndarray, np.ndarray]:
    """The places from 0 to 1, and the mass [kg/m] at each."""
    grid = inertia.grid()
    if second:
        mass = inertia["mass"].numbers()
    else:
        mass = np.array([row.items()[0].number() for row in inertia["values"].items()])
    if len(mass) != len(grid) or np.any(mass < 0) or not np.trapezoid(mass, grid) > 0:
        raise inertia.error("give a mass per length, not below zero, at each place of the grid.")
    return grid, mass


def _blades(root: Node, shaft: Shaft, cone: float, second: bool) -> Body | None:
    blade = root["components.blade"]
    holder = elastic_properties(root, second)
    if not holder["inertia_matrix"]:
        return None
    grid, density = mass_per_length(holder["inertia_matrix"], second)
    axis = blade["reference_axis.z"]
    if not second:
        axis = holder["reference_axis.z"] or blade["outer_shape_bem.reference_axis.z"]
    span = root["components.hub.diameter"].number(0.0) / 2 + np.interp(grid, *axis.distribution())
    if not np.trapezoid(density, span) > 0:
        raise axis.error("it must rise from the blade's root to its tip.")
    return shaft.blades(_blade_count(root), span, density, cone)


def _blade_count(root: Node) -> int:
    count = root["assembly.number_of_blades"]
    if count.number(3) not in (2, 3):
        raise count.error("a rotor has 2 or 3 blades.")
    return round(count.number(3))


def rotor_keys(root: Node, second: bool) -> Keys:
    """The study's [rotor] keys that the file gives."""
    rotor: Keys = {}
    for key, places, factor in (
        ("diameter", ["assembly.rotor_diameter"], 1.0),
        ("hub_height", ["assembly.hub_height"], 1.0),
        ("cut_in", ["assembly.cut_in_wind_speed", "control.supervisory.Vin"], 1.0),
        ("cut_out", ["assembly.cut_out_wind_speed", "control.supervisory.Vout"], 1.0),
        ("min_rpm", ["control.torque.VS_minspd"], 1.0 if second else _RPM),
        ("rated_rpm", ["control.torque.VS_maxspd"], 1.0 if second else _RPM),
        ("min_rpm", ["control.min_rotor_speed"], 1.0),
        ("rated_rpm", ["control.rated_rotor_speed"], 1.0),
        ("air_density", ["environment.air_density"], 1.0),
    ):
        for place in places:
            # The format writes zero for "work it out", except where zero is a real speed.
            if root[place] and (root[place].number() or key == "min_rpm"):
                rotor[key] = factor * root[place].number()
    rotor["blades"] = _blade_count(root)
    if root["assembly.turbulence_class"]:
        rotor["turbulence_class"] = root["assembly.turbulence_class"].text().upper()
    return rotor


def _read_environment(root: Node, turbine: TurbineFile) -> None:
    environment, site = root["environment"], turbine.tables["site"]
    if environment["water_depth"].number(0.0):
        site["depth"] = environment["water_depth"].positive()
    else:
        turbine.missing["site.depth"] = (
            f"{root.path} does not say where the mudline is. Set site.depth, in metres."
        )
    if environment["water_density"]:
        site["water_density"] = environment["water_density"].positive()
    turbine.ignored.extend(_others(environment, _USED_ENVIRONMENT))
