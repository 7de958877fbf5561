"""Where the wind loads a structure, and how the rotor damps it."""

from collections.abc import Sequence

import numpy as np

from uq.loads.morison import heading_across
from uq.loads.rotor import DAMPED, SIDE_FORCE, SOURCES, THRUST, TILT, TOWER_DRAG, YAW, Rotor
from uq.structure.assembly import Assembly
from uq.structure.frame import Array
from uq.structure.strips import strips_between
from uq.structure.system import System

HUB_X, HUB_Y, ABOUT_X, ABOUT_Y, ABOUT_Z, DRAG_X, DRAG_Y = range(7)
PATTERNS = 7
"""Load shapes in fixed axes: forces and moments at the hub, and drag on all that is dry."""


def wind_patterns(assembly: Assembly, rotor: Rotor | None) -> Array:
    """(free, PATTERNS). Without a rotor, the hub is the top and there is no drag."""
    frame = assembly.mesh.frame
    top = frame.joints[frame.top, 2]
    hub = assembly.motion(frame.top, (0.0, 0.0, 0.0 if rotor is None else rotor.hub_height - top))
    patterns = np.zeros((hub.shape[1], PATTERNS))
    patterns[:, :DRAG_X] = hub[[0, 1, 3, 4, 5]].T
    if rotor is not None:
        strips = strips_between(assembly, [0.0, frame.joints[:, 2].max() + 1.0])
        profile = (strips.position[:, 2] / rotor.hub_height) ** rotor.shear
        drag = rotor.air_density * rotor.tower_cd * strips.diameter * strips.length * profile
        for pattern, direction in ((DRAG_X, 0.0), (DRAG_Y, np.pi / 2)):
            forces = drag[:, None] * heading_across(strips.across, direction)
            patterns[:, pattern] = strips.on_structure @ forces.ravel()
    return patterns


def turned(heading: Array) -> Array:
    """(..., SOURCES, PATTERNS): the rotor's sources as patterns, for wind towards `heading`."""
    cosine, sine = np.cos(heading), np.sin(heading)
    mixing = np.zeros((*np.shape(heading), SOURCES, PATTERNS))
    for source, first in ((THRUST, HUB_X), (TOWER_DRAG, DRAG_X)):
        mixing[..., source, first], mixing[..., source, first + 1] = cosine, sine
    for source, first in ((SIDE_FORCE, HUB_X), (TILT, ABOUT_X)):
        mixing[..., source, first], mixing[..., source, first + 1] = -sine, cosine
    mixing[..., YAW, ABOUT_Z] = 1.0
    return mixing


def mean_wind_loads(rotor: Rotor | None, wind: float, operating: bool, heading: float) -> Array:
    """(PATTERNS,), in a steady wind towards `heading`."""
    mean = np.zeros(SOURCES)
    if rotor is not None:
        mean[THRUST], mean[TOWER_DRAG] = rotor.mean_thrust(wind, operating), wind**2 / 2
    return np.asarray(turned(np.array(heading)).T @ mean)


def aerodynamic_dashpots(
    system: System, patterns: Array, rotor: Rotor | None, winds: Sequence[tuple[float, bool]]
) -> Array:
    """(winds, 3): the dashpots on the hub's DAMPED motions, for each (wind, operating).

    A given damping ratio scales the two that act on the fore-aft mode.
    """
    if rotor is None:
        return np.zeros((len(winds), len(DAMPED)))
    dashpots = np.array([rotor.dashpots(*wind) for wind in winds])
    if rotor.damping is None:
        return dashpots
    sway = (patterns[:, HUB_X] @ system.shapes / system.angular) ** 2
    first = system.angular[np.argmax(sway)]
    # An axisymmetric structure shares its fore-aft mode between two of equal frequency.
    unit = damping_ratios(system, patterns)[:2, np.abs(system.angular / first - 1) < 1e-3].sum(
        axis=1
    )
    shape = rotor.dashpots(rotor.rated_wind, True)[:2]
    for row, (wind, operating) in zip(dashpots, winds, strict=True):
        if operating:
            row[:2] = shape * np.interp(wind, *rotor.damping) / (shape @ unit)
    return dashpots


def damping_ratios(system: System, patterns: Array) -> Array:
    """(3, modes): each mode's damping ratio per unit of each dashpot, in a wind along x."""
    motion = turned(np.array(0.0))[list(DAMPED)] @ patterns.T @ system.shapes
    return np.asarray(motion**2 / (2 * system.angular))
