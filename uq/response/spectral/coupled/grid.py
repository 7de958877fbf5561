"""Frequency grids that many samples share, and the way to them from the tables of loads.

Rotor, nacelle and dampers move every resonance, and each wind moves it differently. So a grid is
evenly fine over a window round the first modes, and again where blades and higher modes ring.
A sample's grid depends on that sample alone.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from uq.loads import bands
from uq.response.spectral.coupled.layout import Hats
from uq.response.spectral.lanes import LANES
from uq.rotor.tables import IMPEDANCE_GRID
from uq.structure.dampers import Damper
from uq.structure.frame import Array
from uq.structure.mesh import Indices

_BLADES = math.log(0.4)
"""From here up [ln Hz] the rotor's own resonances need every band."""
_BETWEEN, _WIDEN_BELOW = 0.03, math.log(0.06)
_WINDOW, _MARGIN, _DAMPER_MARGIN = 0.08, 0.02, 0.1
"""In the logarithm of frequency: the step between windows, and what each has to spare."""
_OVER_DAMPING = (0.8, 1.2)
"""The most spacing for a damping ratio, in the window and above. The sum over a resonance is then
within 0.08 % and 1.1 % of its integral."""
_MOST_HALVINGS = 6
_FLARE = 0.3


class GridKey(NamedTuple):
    """A window from `low` to `high` steps of _MARGIN, and how often the bands are halved in it and
    above it."""

    low: int
    high: int
    first: int
    upper: int


def grid_keys(angular: Array, damping: Array, dampers: Sequence[Damper]) -> np.ndarray:
    """(samples, 4): each one's `GridKey`, from its modes' rad/s and damping (samples, modes)."""
    places = np.log(angular / (2 * np.pi))
    lowest = places.min(axis=1, keepdims=True)
    first = places <= np.maximum(_BLADES, lowest + _WINDOW)
    span = np.where(first, places - lowest, 0.0).max(axis=1)
    low = np.floor(lowest[:, 0] / _WINDOW) * _WINDOW - _MARGIN
    high = low + _WINDOW + (np.ceil(span / _MARGIN + 0.01) + 2) * _MARGIN
    least = min((each.damping for each in dampers), default=1.0)
    for damper in dampers:
        own = np.log(damper.frequency)
        low = np.minimum(low, own)
        high = np.maximum(high, min(own, _BLADES))
    spare = _DAMPER_MARGIN * bool(dampers)
    upper = ~first & (places < np.log(bands.WIND[-1]))
    halvings = [
        np.log2(bands.STEP / share / np.clip(np.where(own, damping, 1.0).min(axis=1), 1e-9, least))
        for own, share in zip((first, upper), _OVER_DAMPING, strict=True)
    ]
    edges = np.round([(low - spare) / _MARGIN, (high + spare) / _MARGIN])
    # The window is always halved once: it is short, and fewer grids have to be made.
    return np.vstack([edges, np.clip(np.ceil(halvings), [[1], [0]], _MOST_HALVINGS)]).T.astype(int)


@dataclass(frozen=True, eq=False)
class Grid:
    """Rising `places` [ln Hz] and the `steps` that they stand for, in whole chunks of LANES."""

    places: Array
    steps: Array

    @staticmethod
    @lru_cache(maxsize=256)
    def of(key: GridKey, lowest: float, highest: float) -> "Grid":
        """Over a band of frequencies [Hz], from whose top it is stepped down."""

        def spacing(place: float) -> float:
            outside = max(key.low * _MARGIN - place, place - key.high * _MARGIN, 0.0)
            first = math.hypot(bands.STEP / 2**key.first, _FLARE * outside)
            upper = math.hypot(bands.STEP / 2**key.upper, _FLARE * max(_BLADES - place, 0.0))
            return float(min(first, upper, _BETWEEN + 0.15 * max(_WIDEN_BELOW - place, 0.0)))

        places, end = [float(np.log(highest))], float(np.log(lowest))
        while places[-1] > end or len(places) % LANES:
            place = places[-1]
            places.append(place - spacing(place - spacing(place) / 2))
        rising = np.array(places[::-1])
        steps = np.gradient(rising)
        # The slope of place against count, to fourth order: the plain sum then converges fast.
        steps[1:-1] -= np.diff(steps, 2) / 6
        return Grid(rising, steps)

    @cached_property
    def frequency(self) -> Array:
        """In Hz."""
        return np.exp(self.places)

    def chunks_within(self, band: Array) -> slice:
        """The chunks that a band of frequencies [Hz] touches."""
        first, last = np.searchsorted(self.frequency, band[[0, -1]])
        return slice(int(first) // LANES, -(-int(last) // LANES))

    @cached_property
    def from_waves(self) -> Hats:
        """From bands.WAVES: linear between that table's frequencies, and zero beyond."""
        return self._hats(bands.WAVES, np.full(len(self.places), bands.STEP), 0)

    @cached_property
    def from_spectra(self) -> Hats:
        """The same from bands.WIND, but averaged where the grid is the coarser of the two."""
        return self._hats(bands.WIND, np.maximum(self.steps, bands.STEP), 1)

    @cached_property
    def from_impedance(self) -> Hats:
        """From IMPEDANCE_GRID: linear in frequency, and held beyond its ends."""
        place = np.interp(self.frequency, IMPEDANCE_GRID, np.arange(len(IMPEDANCE_GRID)))
        columns = np.floor(place).astype(int)[:, None] + np.arange(2)
        return _in_chunks(columns, 1 - np.abs(columns - place[:, None]), len(IMPEDANCE_GRID))

    def _hats(self, band: Array, widths: Array, power: int) -> Hats:
        """What is weighted is the table times this `power` of frequency."""
        reach = np.ceil(widths / bands.STEP).reshape(-1, LANES).max(axis=1).repeat(LANES)
        place, parts = (self.places - np.log(band[0])) / bands.STEP, []
        for own in np.split(np.arange(len(place)), np.flatnonzero(np.diff(reach)) + 1):
            at = place[own, None]
            columns = (np.floor(at) + np.arange(-reach[own[0]], reach[own[0]] + 1)).astype(int)
            hats = 1 - np.abs(columns - at) * bands.STEP / widths[own, None]
            inside = (at >= 0) & (at <= len(band) - 1 + 1e-6)
            hats *= (hats > 1e-6) & (columns >= 0) & (columns < len(band)) & inside
            hats /= np.maximum(hats.sum(axis=1, keepdims=True), 1e-300)
            hats *= (band.take(columns, mode="clip") / self.frequency[own, None]) ** power
            parts.append(_in_chunks(columns, hats, len(band)))
        starts, edges, weights = zip(*parts, strict=True)
        counts = np.concatenate([np.diff(each) for each in edges])
        return Hats(np.vstack(starts), np.r_[0, np.cumsum(counts)], np.vstack(weights))


def _in_chunks(columns: Indices, hats: Array, size: int) -> Hats:
    """From each frequency's `hats` (frequencies, n) on a run of `columns`, of a table's `size`."""
    used = hats != 0
    counts = np.maximum(used.sum(axis=1).reshape(-1, LANES).max(axis=1), 1)
    starts = np.clip(columns[:, 0] + used.argmax(axis=1), 0, size - counts.repeat(LANES))
    edges, (rows, within) = np.r_[0, np.cumsum(counts)], np.nonzero(used)
    weights = np.zeros((edges[-1], LANES), np.float32)
    weights[edges[rows // LANES] + columns[rows, within] - starts[rows], rows % LANES] = hats[used]
    return Hats(starts.reshape(-1, LANES), edges, weights)
