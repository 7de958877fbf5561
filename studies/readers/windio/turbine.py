"""A monopile and its turbine from a windIO file of version 1 or 2."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from studies.readers.ignored.report import name_unused
from studies.readers.parts import SAME_LEVEL, Keys, TurbineFile, merge_steps
from studies.readers.windio.document import Node, read_yaml
from studies.readers.windio.settings import WindioSettings
from studies.readers.windio.top import blade_count, read_top
from uq.loads.wind import REFERENCE_INTENSITY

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
    read_top(root, second, given, turbine)
    turbine.tables["rotor"].update(rotor_keys(root, second))
    _require_known_class(root, turbine)
    _read_environment(root, turbine)
    turbine.ignored.append(
        "the blades' shape and stiffness, the airfoils, the drivetrain's parts and the control, "
        "unless rotor.file names this file too"
    )
    name_unused(WindioSettings(root, second, turbine.tables["structure"]), "structure", turbine)
    turbine.ignored.extend(_others(components, _USED_COMPONENTS))
    turbine.ignored.extend(_others(root, _USED_SECTIONS | {"environment"}))
    return turbine


def _require_known_class(root: Node, turbine: TurbineFile) -> None:
    """A class that has no intensity matters only to a study that gives no other turbulence."""
    rotor, key = turbine.tables["rotor"], "rotor.turbulence_intensity"
    if rotor.get("turbulence_class", "B") not in REFERENCE_INTENSITY:
        turbine.missing[key] = (
            f"{root.path} has turbulence class {rotor.pop('turbulence_class')[:10]}, for which "
            f"IEC 61400-1 gives no intensity. Set {key}, or rotor.turbulence_class."
        )
        kinds = ("intensity", "class", "table", "file")
        turbine.answers[key] = tuple(f"rotor.turbulence_{kind}" for kind in kinds)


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
                turbine.warn(
                    f"{'.'.join(node.keys)} runs from {values.min():g} to {values.max():g}. "
                    f"{table}.{key} takes its mean over the whole length.",
                    f"{table}.{key}",
                )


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
            if not 100 <= material["rho"].positive() <= 1e5:
                raise material["rho"].error("no tube has this density; give it in kg/m3.")
            isotropic = modulus / (2 + 2 * material["nu"].positive(0.3))
            return {
                "youngs_modulus": modulus,
                "shear_modulus": material["G"].positive(isotropic),
                "density": material["rho"].positive(),
            }
    raise name.error(f"there is no material called {name.text()[:40]!r} under materials.")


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
    rotor["blades"] = blade_count(root)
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
