"""Frequency grids that many samples share, so that the rotor's tables are resampled seldom.

Rotor, nacelle and dampers move every resonance, and each wind moves it differently. So a grid is
evenly fine over a window round the first modes, and again where blades and higher modes ring.
A sample's grid depends on that sample alone.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from uq.loads import bands
from uq.response.spectral.coupled.lanes import LANES
from uq.structure.dampers import Damper
from uq.structure.frame import Array

_BLADES = np.log(0.4)
"""From here up [ln Hz] the rotor's own resonances need every band."""
_BETWEEN, _WIDEN_BELOW = 0.025, np.log(0.06)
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
    return np.vstack([edges, np.clip(np.ceil(halvings), 0, _MOST_HALVINGS)]).T.astype(int)


@dataclass(frozen=True, eq=False)
class Grid:
    """Rising `places` [ln Hz] and the `steps` that they stand for, in whole chunks of LANES."""

    places: Array
    steps: Array

    @classmethod
    def of(cls, key: GridKey, band: Array) -> "Grid":
        """Over a band of frequencies [Hz], from whose top it is stepped down."""

        def spacing(place: float) -> float:
            outside = max(key.low * _MARGIN - place, place - key.high * _MARGIN, 0.0)
            first = np.hypot(bands.STEP / 2**key.first, _FLARE * outside)
            upper = np.hypot(bands.STEP / 2**key.upper, _FLARE * max(_BLADES - place, 0.0))
            return float(min(first, upper, _BETWEEN + 0.1 * max(_WIDEN_BELOW - place, 0.0)))

        places, end = [float(np.log(band[-1]))], float(np.log(band[0]))
        while places[-1] > end or len(places) % LANES:
            place = places[-1]
            places.append(place - spacing(place - spacing(place) / 2))
        rising = np.array(places[::-1])
        steps = np.gradient(rising)
        # The slope of place against count, to fourth order: the plain sum then converges fast.
        steps[1:-1] -= np.diff(steps, 2) / 6
        return cls(rising, steps)

    @cached_property
    def frequency(self) -> Array:
        """In Hz."""
        return np.exp(self.places)

    def chunks_within(self, band: Array) -> slice:
        """The chunks that a band of frequencies [Hz] touches."""
        first, last = np.searchsorted(self.frequency, band[[0, -1]])
        return slice(int(first) // LANES, -(-int(last) // LANES))

    def interpolation(self, band: Array) -> sparse.csr_array:
        """(frequencies, band): linear between a table's frequencies, and zero beyond them."""
        return self._hats(band, np.full(len(self.places), bands.STEP))

    def averaging(self, band: Array) -> sparse.csr_array:
        """The same for a spectrum, which is averaged where the grid is the coarser of the two."""
        hats = self._hats(band, np.maximum(self.steps, bands.STEP))
        return sparse.csr_array(hats * band / self.frequency[:, None])

    def _hats(self, band: Array, widths: Array) -> sparse.csr_array:
        distance = np.abs(np.log(band) - self.places[:, None])
        hats = np.maximum(1 - distance / widths[:, None] - 1e-9, 0.0)
        inside = (self.frequency >= band[0]) & (self.frequency <= band[-1] * (1 + 1e-9))
        return sparse.csr_array(hats * (inside / np.maximum(hats.sum(axis=1), 1e-300))[:, None])
