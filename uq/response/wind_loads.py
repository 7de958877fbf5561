"""Where the wind loads a structure."""

import numpy as np

from uq.loads.morison import heading_across
from uq.response.mounting import MountedRotor
from uq.structure.assembly import Assembly
from uq.structure.frame import Array
from uq.structure.strips import Strips, strips_between

HUB_X, HUB_Y, HUB_Z, ABOUT_X, ABOUT_Y, ABOUT_Z, DRAG_X, DRAG_Y = range(8)
PATTERNS = 8
"""Load shapes in fixed axes: forces and moments on the tower's axis at hub height, and drag on all
that is dry. In a wind towards x they are the channels of a `MountedRotor`."""


def wind_patterns(assembly: Assembly, rotor: MountedRotor | None) -> Array:
    """(free, PATTERNS). Without a rotor, the hub is the top and there is no drag."""
    frame = assembly.mesh.frame
    top = frame.joints[frame.top, 2]
    hub = assembly.motion(frame.top, (0.0, 0.0, 0.0 if rotor is None else rotor.hub_height - top))
    patterns = np.zeros((hub.shape[1], PATTERNS))
    patterns[:, :DRAG_X] = hub.T
    if rotor is not None:
        strips, drag = tower_drag(assembly, rotor)
        for pattern, direction in ((DRAG_X, 0.0), (DRAG_Y, np.pi / 2)):
            forces = drag[:, None] * heading_across(strips.across, direction)
            patterns[:, pattern] = strips.on_structure @ forces.ravel()
    return patterns


def tower_drag(assembly: Assembly, rotor: MountedRotor) -> tuple[Strips, Array]:
    """The dry strips, and the force on each per unit of hub wind times gust [N s^2/m^2]."""
    turbine = rotor.hub.turbine
    strips = strips_between(assembly, [0.0, assembly.mesh.frame.joints[:, 2].max() + 1.0])
    profile = (strips.position[:, 2] / rotor.hub_height) ** turbine.shear
    return strips, turbine.air_density * rotor.tower_cd * strips.diameter * strips.length * profile


def turned(heading: Array | float) -> Array:
    """(..., CHANNELS, PATTERNS): the rotor's channels as patterns, for wind towards `heading`."""
    cosine, sine = np.cos(heading), np.sin(heading)
    mixing = np.tile(np.eye(PATTERNS), (*np.shape(heading), 1, 1))
    for x in (HUB_X, ABOUT_X, DRAG_X):
        mixing[..., x, x], mixing[..., x, x + 1] = cosine, sine
        mixing[..., x + 1, x], mixing[..., x + 1, x + 1] = -sine, cosine
    return mixing
