"""The rotor and nacelle of a windIO turbine, as one rigid body."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from studies.readers.parts import Body, Shaft, TurbineFile, combine, complete_top
from studies.readers.windio.document import Node
from studies.readers.windio.layout import body_of, elastic_properties, hub_shape, nacelle_shape

_SAME_HEIGHT = 0.01
"""A share of the hub's height."""


def read_top(root: Node, second: bool, given: Mapping[str, Any], turbine: TurbineFile) -> None:
    """Fill in the top mass of a structure that has its stations, or ask for it."""
    height = _hub_above_tower(root, second, turbine)
    parts = _top_parts(root, second, height, turbine)
    known = [body for body in parts.values() if body]
    lacking = [name for name in ("blades", "hub", "nacelle") if not parts[name]]
    if not lacking:
        turbine.tables["structure"].update(combine(known).keys("top_"))
        return
    names = " and ".join(filter(None, [", ".join(lacking[:-1]), lacking[-1]]))
    turbine.missing["structure.top_mass"] = (
        f"{root.path} does not give the mass of the {names}. Set structure.top_mass to "
        "that of the whole rotor and nacelle, in kg."
    )
    if top := complete_top(known, given, np.array([0.0, 0.0, height]), "parts on the tower"):
        turbine.tables["structure"].update(top.keys("top_"))
        if not {"top_offset", "top_inertia"} <= set(given):
            turbine.messages.note(
                f"The file does not place the {names}, so their part of the top mass is a point "
                f"{height:g} m above the tower. structure.top_offset and top_inertia replace this."
            )


def _hub_above_tower(root: Node, second: bool, turbine: TurbineFile) -> float:
    top, hub = turbine.tables["structure"]["stations"][-1]["z"], root["assembly.hub_height"]
    implied = hub.number(0.0) - top if hub.number(0.0) else None
    if not (own := nacelle_shape(root, second, "distance_tt_hub")):
        return round(implied, 6) if implied and 0 < implied < 20 else 0.0
    if implied is not None and abs(implied - own.number()) > _SAME_HEIGHT * hub.number():
        turbine.warn(
            f"In {root.path.name}, assembly.hub_height is {hub.number():g} m, but the tower and "
            f"distance_tt_hub come to {top + own.number():g} m. The tower is not stretched to fit: "
            "the top mass stands on it, and the wind acts at hub_height."
        )
    return float(own.number())


def _top_parts(
    root: Node, second: bool, height: float, turbine: TurbineFile
) -> dict[str, Body | None]:
    angle, orientation = np.radians(1.0) if second else 1.0, root["assembly.rotor_orientation"]
    side = 1.0 if orientation and orientation.text().lower() == "downwind" else -1.0
    overhang, tilt = (nacelle_shape(root, second, key) for key in ("overhang", "uptilt"))
    cone = hub_shape(root, "cone_angle")
    for node in (tilt, cone):
        if abs(angle * node.number(0.0)) > np.radians(30):
            raise node.error(f"it must be within 30 degrees{'' if second else ', in radians'}.")
    apex = np.array([side * abs(overhang.number(0.0)), 0.0, height])
    shaft = Shaft(apex, side * angle * tilt.number(0.0))
    nodes = {name: body_of(root, name) for name in ("hub", "nacelle", "yaw")}
    parts = {name: _body(**each) for name, each in nodes.items()}
    if hub := parts["hub"]:
        parts["hub"] = shaft.body(hub.mass, hub.centre[0], hub.inertia[0], hub.inertia[1])
    parts["blades"] = _blades(root, shaft, side * angle * cone.number(0.0), second)
    unplaced = [overhang] * bool(parts["hub"] or parts["blades"])
    unplaced += [nodes["nacelle"]["centre"]] * bool(parts["nacelle"])
    if absent := [".".join(node.keys) for node in unplaced if not node]:
        turbine.warn(
            f"{root.path.name} has no {' or '.join(absent)}, so zero is taken in placing the top "
            "mass. structure.top_offset and top_inertia replace this.",
            "structure.top_offset",
        )
    return parts


def _body(mass: Node, centre: Node, inertia: Node) -> Body | None:
    if not mass.number(0.0):
        return None
    moments = inertia.numbers(3, 6)[:3] if inertia else np.zeros(3)
    if moments.min() < 0:
        raise inertia.error("the first three terms cannot be negative.")
    place = np.r_[centre.numbers(1, 3), 0, 0][:3] if centre else np.zeros(3)
    return Body(mass.positive(), place, moments)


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
    span = hub_shape(root, "diameter").number(0.0) / 2 + np.interp(grid, *axis.distribution())
    if not np.trapezoid(density, span) > 0:
        raise axis.error("it must rise from the blade's root to its tip.")
    return shaft.blades(blade_count(root), span, density, cone)


def blade_count(root: Node) -> int:
    """Three, unless the file says two."""
    count = root["assembly.number_of_blades"]
    if count.number(3) not in (2, 3):
        raise count.error("a rotor has 2 or 3 blades.")
    return round(count.number(3))
