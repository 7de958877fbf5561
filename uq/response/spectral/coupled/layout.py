"""The arrays that the coupled loop reads and writes.

The loads are the two of tower drag, then the ports: the hub's, then the dampers'. The outputs are
the ports' motions, then the stress rows. Frequencies come in chunks of LANES.
"""

from typing import NamedTuple

import numpy as np

from uq.response.wind_loads import ABOUT_X, ABOUT_Y, ABOUT_Z, HUB_X, HUB_Y, HUB_Z
from uq.structure.frame import Array
from uq.structure.mesh import Indices

DRAGS = 2
HUB_PORTS = (HUB_X, HUB_Y, ABOUT_X, ABOUT_Y, ABOUT_Z, HUB_Z)
"""The pairs that turn with the wind come first."""
FACING = 5
"""So many of them serve a round pile that faces the wind. It is too stiff along its axis for heave
to bend it, and by itself it keeps fore-aft and side-side apart."""
Lanes = np.ndarray


class Loading(NamedTuple):
    """On one grid. The waves are on its chunks from `start`, for as many as they have."""

    angular: Lanes  # (chunks, 2): i w, and minus w squared
    powers: Lanes  # (chunks, 2): each step in Hz, times 1 + i f and f^2 + i f^4
    impedance: Lanes  # (inflows, chunks, hub ports, hub ports), in wind axes
    gusts: Lanes  # (inflows, chunks, pairs): the spectra's lower triangular root, by columns
    dampers: Lanes  # (chunks, damper ports)
    start: int
    frequency: Array  # (wave frequencies,)
    probes: Array  # (3, wave frequencies)
    waves: Lanes  # (wave chunks, directions, PARTS, loaded modes)


class Plan(NamedTuple):
    """A pose is an inflow at a heading, and a group is a wave direction within a pose."""

    pose_inflow: Indices
    pose_heading: Array
    pose_mass: Array  # (poses, hub ports, hub ports): what is added, in fixed axes
    pose_edges: Indices  # (poses + 1,) among the groups
    group_direction: Indices
    group_edges: Indices  # (groups + 1,) in `order`
    order: Indices  # (cases,)
    state: Indices  # (cases,)
    yaw: Array  # (2, cases): cosine and sine
    loaded: Indices
    same_period: Indices
    current: float


class Sizes(NamedTuple):
    """Tuples, so that their lengths are known to the compiler and the smallest loops unroll."""

    ports: tuple[int, ...]
    loads: tuple[int, ...]
    hub: tuple[int, ...]


class Slab(NamedTuple):
    """Some bundles of points. Each pair of rows within a bundle has a form: its four moments."""

    loads: Array  # (loads, modes)
    outputs: Array  # (outputs, modes)
    static: Array  # (outputs, loads)
    pairs: Indices  # (pairs, 2)
    points: Indices  # their numbers among all
    point_pairs: Indices  # (points, 2): where each one's pairs start and end
    weights: Array  # (points, 3, rows of the widest bundle)


class Work(NamedTuple):
    """Memory that one sample after another uses."""

    modal: Lanes  # (2, modes)
    transfer: Lanes  # (chunks, outputs, loads)
    swell: Lanes  # (directions, wave chunks, outputs, PARTS)
    seas: Lanes  # (states, wave chunks)
    roots: Lanes  # (rows, channels)
    reaction: Lanes  # (chunks, rows, ports): the stress lost per unit of free motion
    waves: Lanes  # (wave chunks, rows, PARTS)
    sea: Lanes  # (rows, wave chunks)
    gusty: Lanes  # (pairs, 2)
    sums: Lanes  # (1, 2)
    forms: Array  # (pairs, 4, cases)
