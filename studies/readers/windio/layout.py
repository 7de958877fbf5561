"""Where each release of windIO keeps the hub and the nacelle. `second` is version 2 or later."""

from studies.readers.windio.document import Node

_NACELLE_SHAPES = ("drivetrain.outer_shape", "nacelle.drivetrain", "nacelle.outer_shape_bem")
_NACELLE_BODIES = (
    "drivetrain.elastic_properties",
    "nacelle.elastic_properties_mb",
    "nacelle.drivetrain.elastic_properties_mb",
)
_HUB_BODIES = ("hub.elastic_properties", "hub.elastic_properties_mb")
_BODY = {
    "mass": ("mass", "system_mass", "above_yaw_mass"),
    "centre": ("location", "system_center_mass", "center_mass"),
    "inertia": ("inertia", "system_inertia"),
}


def hub_shape(root: Node, key: str) -> Node:
    """The hub's `diameter` or `cone_angle`."""
    return root["components.hub"].first(key, f"outer_shape_bem.{key}")


def nacelle_shape(root: Node, second: bool, key: str) -> Node:
    """The nacelle's `uptilt`, `overhang` or `distance_tt_hub`."""
    names = (key, "uptilt_angle") if key == "uptilt" else (key,)
    shapes = _NACELLE_SHAPES[:1] if second else _NACELLE_SHAPES[1:]
    return root["components"].first(*(f"{shape}.{name}" for shape in shapes for name in names))


def body_of(root: Node, part: str) -> dict[str, Node]:
    """The `mass`, `centre` and `inertia` of the hub, the nacelle or the yaw system."""
    places = {"hub": _HUB_BODIES, "nacelle": _NACELLE_BODIES, "yaw": ("yaw.elastic_properties",)}
    blocks = [root["components"][place] for place in places[part]]
    weighed = (block for block in blocks if block.first(*_BODY["mass"]).number(0.0))
    block = next(weighed, root["components"].first(*places[part]))
    body = {name: block.first(*keys) for name, keys in _BODY.items()}
    if part == "yaw" and not body["mass"]:
        body["mass"] = root["components"].first(*(f"{at}.yaw_mass" for at in _NACELLE_BODIES))
    return body


def elastic_properties(root: Node, second: bool) -> Node:
    """Where the blade's matrices are."""
    blade = root["components.blade"]
    if second:
        return blade.first("structure.elastic_properties", "elastic_properties")
    return blade["elastic_properties_mb.six_x_six"]
