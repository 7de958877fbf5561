"""The arrays that the coupled loop reads and writes.

The loads are the two of tower drag, then the ports: the hub's, then the dampers'. The columns are
the loads, and then the PARTS of the waves from each direction. Frequencies come in chunks of LANES.
"""

from typing import NamedTuple

import numpy as np

from uq.response.spectral.lanes import Lanes
from uq.response.wind_loads import ABOUT_X, ABOUT_Y, ABOUT_Z, HUB_X, HUB_Y, HUB_Z
from uq.structure.frame import Array
from uq.structure.mesh import Indices

DRAGS = 2
HUB_PORTS = (HUB_X, HUB_Y, ABOUT_X, ABOUT_Y, ABOUT_Z, HUB_Z)
"""The pairs that turn with the wind come first."""
FACING = 5
"""So many of them serve a round pile that faces the wind. It is too stiff along its axis for heave
to bend it, and by itself it keeps fore-aft and side-side apart."""
FORE, SIDE = 1, 2
"""Those two planes, as bits."""
POSES_IN_A_VALUE = 8
"""A complex value has room for the four moments of so many."""
Single = np.ndarray


class Sizes(NamedTuple):
    """Tuples, so that their lengths are known to the compiler and the smallest loops unroll."""

    ports: tuple[int, ...]
    loads: tuple[int, ...]
    hub: tuple[int, ...]


class Hats(NamedTuple):
    """From a table's frequencies to a grid's, as `resample` takes it for each chunk."""

    starts: Indices  # (chunks, LANES)
    edges: Indices  # (chunks + 1,) in the weights
    weights: Single  # (n, LANES)


class Band(NamedTuple):
    """A grid. The waves are on its chunks from `start`, for as many as they have."""

    angular: Lanes  # (chunks, 2): i w, and minus w squared
    powers: Single  # (chunks x 4 x LANES,): each step in Hz, times f to the 0, 1, 2 and 4
    dampers: Lanes  # (chunks, damper ports)
    from_waves: Hats
    from_impedance: Hats
    from_spectra: Hats
    start: int
    frequency: Array  # (wave frequencies,)
    probes: Array  # (3, wave frequencies): those of `Tables`, times each step in Hz


class Loading(NamedTuple):
    """Complex tables. The rotor's are in wind axes, with their entries in groups of COLUMNS."""

    impedance: Single  # (inflows, groups, IMPEDANCE_GRID, COLUMNS): row after row
    spectra: Single  # (inflows, groups, bands.WIND, COLUMNS): the upper triangle
    waves: Single  # (directions, loaded modes, bands.WAVES, PARTS)


class Plan(NamedTuple):
    """A pose is an inflow at a heading. A case's waves are its `shares` of some directions, from
    its own `direction` on. A block is four cases with one direction; the last may be repeated."""

    pose_inflow: Indices
    pose_heading: Array
    pose_mass: Single  # (poses, hub ports, hub ports): what is added, in fixed axes
    pose_edges: Indices  # (poses + 1,) in `order`
    order: Indices  # (cases,)
    pose: Indices  # (cases,), in that order
    blocks: Indices  # (blocks, 4)
    place: Indices  # (cases,) among all the blocks' entries
    state: Indices  # (cases,)
    direction: Indices  # (cases,)
    shares: Array  # (cases, 1 or 2)
    loaded: Indices
    same_period: Indices
    current: float


class Rows(NamedTuple):
    """Motions or stresses, per unit of each nominal mode and their remainders under the loads."""

    modal: Single  # (rows, modes)
    static: Single  # (rows, loads)
    pairs: Indices  # (pairs, 2): those whose spectral moments are wanted


class Structure(NamedTuple):
    """The wind's moments are found for the `windy` rows. Those are the `stresses` themselves, or
    fewer rows, which the `expansion` turns into them. A tile is a few whole bundles."""

    loads: Array  # (loads, modes)
    ports: Rows
    stresses: Rows
    windy: Rows
    expansion: Single  # (rows, windy rows), or with no columns
    wave_static: Single  # (rows, directions, bands.WAVES, PARTS)
    planes: Indices  # (rows,): those in which a load can cause each stress
    batches: Indices  # (n, 6): four windy pairs of one kind, that kind, and its number of terms
    terms: Indices  # (kinds, pairs of loads, 3): two loads that bear on it, and their pair's number
    tiles: Indices  # (tiles + 1, 2): the first row and pair of each


class Work(NamedTuple):
    """Memory that one sample after another uses. A span is some chunks of the waves."""

    loads: Single  # (loads, modes): on the sample's own modes
    to_own: Single  # (modes, loaded modes)
    to_nominal: Single  # (modes, modes)
    spectra: Array  # (states, wave frequencies)
    speeds: Array  # (states, 3)
    seas: Single  # as the spectra
    calm: Indices  # (states,): the chunks at the start in which a sea is nothing
    mixtures: Single  # (cases, terms): of the columns from the case's direction on
    scratch: Lanes  # (2 + PARTS, modes)
    modal: Lanes  # (span, columns, modes): the nominal modes' motion, with nothing on the ports
    motion: Lanes  # (columns, ports): the ports' motion then
    impedance: Lanes  # (chunks, inflows, entries): on the grid; or one chunk, if all are too many
    gusts: Lanes  # the same of the spectra
    reactions: Lanes  # (blocks, span, 4 x ports): the loads on the ports, in each case's waves
    covariance: Lanes  # (poses, pairs of loads): the cross-spectra of all loads in the wind
    transfer: Lanes  # (loads, windy rows)
    products: Lanes  # (4, pairs of loads)
    gusty: Single  # (poses / POSES_IN_A_VALUE, windy pairs, 4 POSES_IN_A_VALUE)
    crossed: Lanes  # (windy rows, windy rows): one group of those, as a whole matrix
    halfway: Lanes  # (windy rows, rows of a tile): that, times the expansion
    expanded: Lanes  # (1,)
    response: Lanes  # (span, ports + terms, rows of a tile)
    stress: Lanes  # (4, rows of a tile, span)
