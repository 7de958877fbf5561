"""The blade's shape, polars, mass and stiffness in a windIO file of version 1 or 2."""

from dataclasses import dataclass, replace

import numpy as np

from distributions.messages import MessageList
from studies.readers.parts import STIFFEST_BLADE
from studies.readers.windio.document import Node
from studies.readers.windio.layout import elastic_properties
from studies.readers.windio.top import mass_per_length
from uq.loads.waves import Array
from uq.rotor import typical
from uq.rotor.blade import blade_modes
from uq.rotor.description import BladeShape, BladeStructure, Polar, Turbine
from uq.rotor.tables import shares

_PLACES = np.linspace(0.0, 1.0, 101)
_ANGLES = np.radians(np.r_[-180:-30:2, -30:30:0.25, 30:181:2])
_LARGEST_COEFFICIENT = 5.0
_MOST_AIRFOILS = 200
_REYNOLDS = 1.2e5
"""Per metre of blade, at mid-span near rated wind."""
_TRIANGLE = {"K33": 11, "K34": 12, "K35": 13, "K44": 15, "K55": 18}
"""Places in version 1's rows, which hold a matrix's upper triangle."""


@dataclass(frozen=True, eq=False)
class _Section:
    """An airfoil on the blade: its `entry` under airfoils, and (2, angles) lift and drag."""

    entry: Node
    coefficients: Array


def read_shape(root: Node, second: bool, messages: MessageList) -> BladeShape:
    """The aerodynamic blade. Its span is along the pitch axis."""
    blade = root["components.blade"]
    shape = blade["outer_shape" if second else "outer_shape_bem"]
    axis = (blade if second else shape)["reference_axis"]
    span = _along(axis["z"])
    if np.any(np.diff(span) <= 0) or not 5 <= span[-1] <= 250 or abs(span[0]) > 0.02 * span[-1]:
        raise axis["z.values"].error("it must rise from 0 to the blade's length, of 5 to 250 m.")
    chord, length = _along(shape["chord"]), span[-1]
    if chord.min() < 0 or not length / 100 < chord.max() < length / 2:
        raise shape["chord.values"].error(f"these are not chords of a blade of {length:g} m, in m.")
    twist = _twist(shape["twist"], second)
    if np.ptp(twist) < np.radians(1.0):
        messages.warn(
            f"The blade in {root.path.name} twists by less than a degree. Version 1 gives twist in "
            "radians, and version 2 in degrees."
        )
    prebend = _along(axis["x"]) if axis["x"] else 0 * span
    if np.abs(prebend).max() > length / 4:
        raise axis["x.values"].error(f"this is too much prebend for a blade of {length:g} m.")
    polars = _polars(root["airfoils"], shape, second, _REYNOLDS * length, messages)
    return BladeShape(span - span[0], chord, twist, prebend, polars)


def _along(node: Node, places: Array = _PLACES) -> Array:
    return np.asarray(np.interp(places, *node.distribution()))


def _twist(node: Node, second: bool, places: Array = _PLACES) -> Array:
    twist = _along(node, places) * (np.radians(1.0) if second else 1.0)
    if np.abs(twist).max() > np.pi / 2:
        unit = "degrees" if second else "radians"
        raise node["values"].error(f"the twist exceeds a right angle; this version has {unit}.")
    return np.asarray(twist)


def _polars(
    airfoils: Node, shape: Node, second: bool, reynolds: float, messages: MessageList
) -> tuple[Polar, ...]:
    """One at each place: between the airfoils by the blade's thickness, or else by their places."""
    listed = shape["airfoils" if second else "airfoil_position.labels"]
    uses = listed.items()
    if len(uses) > _MOST_AIRFOILS:
        raise listed.error(f"a blade may have up to {_MOST_AIRFOILS} airfoils.")
    named = {each["name"].text(): each for each in airfoils.items()}
    sections = []
    for use in uses:
        name = use["name"] if second else use
        if name.text() not in named:
            raise name.error(f"there is no airfoil called {name.text()[:40]!r} under airfoils.")
        entry = named[name.text()]
        sections.append(_Section(entry, _blend(entry, use, second, reynolds, messages)))

    thicknesses = [each.entry["rthick" if second else "relative_thickness"] for each in sections]
    unique = {
        (thickness.number(0.0), each.coefficients.tobytes()): each.coefficients
        for thickness, each in zip(thicknesses, sections, strict=True)
    }
    keys = sorted(unique)
    nodes = np.array([thickness for thickness, _ in keys])
    if shape["rthick"] and nodes[0] > 0 and np.all(np.diff(nodes) > 0):
        points, tables = _along(shape["rthick"]), [unique[key] for key in keys]
        if not 0 < points.min() <= points.max() < 1.5:
            raise shape["rthick.values"].error("thickness is a share of the chord, from 0 to 1.")
    else:
        points, tables = _PLACES, [each.coefficients for each in sections]
        if second:
            nodes = np.array([use["spanwise_position"].number() for use in uses])
        else:
            nodes = shape["airfoil_position.grid"].numbers(len(uses))
        if np.any(np.diff(nodes) < 0) or nodes[0] < 0 or nodes[-1] > 1 + 1e-6:
            raise listed.error("the airfoils' places must rise from 0 to 1.")
    blended = np.tensordot(shares(points, nodes), np.array(tables), 1)
    return tuple(Polar(_ANGLES, lift, drag) for lift, drag in blended)


def _blend(entry: Node, use: Node, second: bool, reynolds: float, messages: MessageList) -> Array:
    """The weighted configurations that the blade asks for, or else the airfoil's first."""
    sets: dict[str, list[Node]] = {}
    for polar in entry["polars"].items():
        name = polar["configuration"].text() if polar["configuration"] else "default"
        sets.setdefault(name, []).extend(polar["re_sets"].items() if second else [polar])
    names, weights = list(sets)[:1], np.ones(1)
    if use["configuration"]:
        names = [each.text() for each in use["configuration"].items()]
        if len(names) > 1 or use["weight"]:
            weights = use["weight"].numbers(len(names))
        if abs(weights.sum() - 1) > 0.01 or weights.min() < 0:
            raise use["weight"].error("the weights must sum to 1.")
        if unknown := [name for name in names if name not in sets]:
            raise use["configuration"].error(
                f"{entry['name'].text()[:40]} has no polar called {unknown[0][:40]!r}."
            )
    elif len(sets) > 1:
        messages.note("Of an airfoil's several configurations, the first is used.")
    total = np.zeros((2, len(_ANGLES)))
    for name, weight in zip(names, weights, strict=True):
        polar = sets[name][0]
        if len(sets[name]) > 1:
            polar = min(sets[name], key=lambda each: abs(np.log(each["re"].positive() / reynolds)))
            messages.note(f"Polars are those nearest to a Reynolds number of {reynolds:.2g}.")
        lift, drag = (polar[key] for key in (("cl", "cd") if second else ("c_l", "c_d")))
        total[0] += weight * _coefficient(lift, second, -_LARGEST_COEFFICIENT)
        total[1] += weight * _coefficient(drag, second, 0.0)
    return total


def _coefficient(node: Node, second: bool, least: float) -> Array:
    angle = node["grid"].numbers() * (np.radians(1.0) if second else 1.0)
    if np.any(np.diff(angle) < 0) or np.abs(angle[[0, -1]] - [-np.pi, np.pi]).max() > 0.02:
        span = "-180 to 180 degrees" if second else "-pi to pi radians"
        raise node["grid"].error(f"the angle of attack must rise from {span}.")
    values = node["values"].numbers(len(angle))
    if (wrong := np.flatnonzero((values < least) | (values > _LARGEST_COEFFICIENT))).size:
        raise (
            node["values"]
            .items()[wrong[0]]
            .error(f"no airfoil has a coefficient of {values[wrong[0]]:g}.")
        )
    return np.asarray(np.interp(_ANGLES, angle, values))


def with_structure(
    turbine: Turbine, root: Node, second: bool, speed: float, messages: MessageList
) -> Turbine:
    """The turbine's typical blade, with as much as the file gives in its place.

    `speed` [rad/s] is the rated one.
    """
    holder, usual = elastic_properties(root, second), turbine.structure
    inertia = holder["inertia_matrix"]
    stiffness = holder["stiffness_matrix" if second else "stiff_matrix"]
    if not inertia:
        messages.warn(
            f"{root.path.name} does not give the blade's mass, so mass and stiffness are a typical "
            "blade's. Set rotor.inertia if you know it."
        )
        return typical.with_frequencies(turbine, speed)
    grid, mass = mass_per_length(inertia, second)
    places = np.unique(np.r_[_PLACES, grid, stiffness.grid() if stiffness else []].clip(0, 1))
    span, mass = np.interp(places, _PLACES, turbine.shape.span), np.interp(places, grid, mass)
    total = np.trapezoid(mass, span)
    if not 0.1 < total / np.trapezoid(usual.mass, usual.span) < 10:
        raise inertia.error(f"a blade of {span[-1]:g} m cannot weigh {total:,.0f} kg; give kg/m.")
    twist = np.interp(places, _PLACES, turbine.shape.twist)
    if not second and holder["twist"]:
        twist = _twist(holder["twist"], second, places)
    if not stiffness:
        messages.warn(
            f"{root.path.name} does not give the blade's stiffness. Its first flapwise and "
            f"edgewise frequencies are taken as {typical.FLAP_PER_TURN:g} and "
            f"{typical.EDGE_PER_TURN:g} times rated speed."
        )
        flap, edge = (
            np.interp(span, usual.span, each)
            for each in (usual.flap_stiffness, usual.edge_stiffness)
        )
        blade = BladeStructure(span, mass, flap, edge, twist, usual.damping)
        return typical.with_frequencies(replace(turbine, structure=blade), speed)

    both = [np.interp(places, stiffness.grid(), each) for each in _bending(stiffness, second)]
    # The schema calls K44 flapwise, and the published blades K55. Flapwise is the softer.
    flapwise = int(np.argmin([np.median(each / np.maximum(sum(both), 1.0)) for each in both]))
    blade = BladeStructure(span, mass, both[flapwise], both[1 - flapwise], twist, usual.damping)
    turbine = replace(turbine, structure=blade)
    angular = blade_modes(turbine).angular
    if not 1 < angular[0] / speed < 30:
        raise stiffness.error(
            f"the blade's first mode would be at {angular[0] / 2 / np.pi:.3g} Hz, or "
            f"{angular[0] / speed:.3g} times rated speed. Give stiffness in N m^2."
        )
    given = holder["structural_damping.mu"]
    factors = given.numbers(6)[[3 + flapwise, 3 + flapwise, 4 - flapwise]] if given else np.zeros(3)
    if not factors.any():
        messages.note(f"The blades' damping is taken as {100 * typical.BLADE_DAMPING:g} %.")
        return turbine
    first, other, edgewise = factors * angular[[0, 2, 1]] / 2
    if not 0 <= min(first, edgewise) <= max(other, edgewise) < 0.2:
        raise given.error("times half a frequency in rad/s, each must be a ratio from 0 to 0.2.")
    return replace(turbine, structure=replace(blade, damping=(first, other, edgewise)))


def _bending(matrix: Node, second: bool) -> Array:
    """(2, places): K44 and K55, moved from the reference axis to the centre of tension."""
    count = len(matrix.grid())
    if second:
        terms = {
            name: matrix[name].numbers(count)
            if matrix[name] or name in ("K44", "K55")
            else np.zeros(count)
            for name in _TRIANGLE
        }
    else:
        rows = np.array([row.numbers(21) for row in matrix["values"].items()])
        if len(rows) != count:
            raise matrix["values"].error("give a row at each place of the grid.")
        terms = {name: rows[:, at] for name, at in _TRIANGLE.items()}
    axial = np.where(terms["K33"] > 0, terms["K33"], np.inf)
    bending = np.array([terms[f"K{k}{k}"] - terms[f"K3{k}"] ** 2 / axial for k in (4, 5)])
    if (wrong := np.flatnonzero((bending[:, :-1] <= 0).any(axis=0))).size or bending.min() < 0:
        at = wrong[0] if wrong.size else count - 1
        raise matrix.error(f"the bending stiffness at place {at + 1} must be above zero.")
    if bending.max() > STIFFEST_BLADE:
        raise matrix.error(f"no blade has a stiffness of {bending.max():.3g}; give it in N m^2.")
    return bending
