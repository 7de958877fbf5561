"""Simple structures that stand for the real one while a site's seas are reduced to a few states.

Each gauge has a resonance, a broad quasi-static response with some drag, a point on its
circumference, an S-N curve with slopes 5 and 3 either side of a knee and, where there is wind, a
rotor that loads it and damps its fore-aft motion. Like a jacket, it may take weather from one side
harder than from the other. Their parameters are spread over all that real support structures have,
so the reduction need not know the structure, and stays valid when random inputs change it.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
from numba import njit
from scipy import sparse

from distributions.metocean.binning import Breaks
from distributions.metocean.seastates import Seas
from uq.loads.waves import jonswap

LOWEST_RESONANCE, HIGHEST_RESONANCE = 0.13, 0.55  # Hz

_FREQUENCIES = np.geomspace(0.03, 0.9, 284)  # 1.2 % apart
_COUNTS = (480, 1080, 1440, 1920)  # gauges, by how many of wind and its two directions there are
_BLOCK = 256  # seas
_LEAN = 0.15  # on variance; a jacket's damage changes by up to a third when the weather is reversed


@dataclass(frozen=True, eq=False)
class GaugeFamily:
    """The `Gauges` of the binning.

    `draws` (parameters, gauges) are uniform numbers that set the gauges' parameters. `scales` are
    the site's mean variances of the resonant, quasi-static and wind-driven stress. `lean`
    is the most by which a variance changes with the side that the weather comes from.
    """

    draws: np.ndarray
    gamma: float | None
    breaks: Breaks
    scales: tuple[np.ndarray | float, ...] = (1.0, 1.0, 1.0)
    lean: float = 0.0

    def rates(self, seas: Seas, most: int | None = None) -> np.ndarray:
        step = 1 if most is None else max(1, self.draws.shape[1] // most)
        scales = tuple(s[::step] if isinstance(s, np.ndarray) else s for s in self.scales)
        few = replace(self, draws=self.draws[:, ::step], scales=scales)
        return few.sums(seas, sparse.eye_array(len(seas), format="csc"))

    def sums(self, seas: Seas, shares: sparse.csc_array) -> np.ndarray:
        # Each distinct sea is worked out once, and its rows together, while it is in the cache.
        sea, pairs = pd.factorize(seas.hs + 1j * seas.tp)
        order = np.argsort(sea.astype(np.min_scalar_type(len(pairs))), kind="stable")
        seas, sea, shares = seas.take(order), sea[order], shares[:, order]
        if seas.wind is None:
            speed, damping = np.zeros_like(sea), np.ones_like(self.draws[:1], np.float32)
            load = 0 * damping
        else:
            speed, winds = pd.factorize(seas.wind)
            damping, load = self._rotor(winds[:, None])
        waves = np.zeros(len(seas)) if seas.direction is None else seas.direction
        wind = waves if seas.wind_direction is None else seas.wind_direction
        turns = np.array([wind, waves - wind], np.float32)
        angles = np.column_stack([f(turn) for turn in turns for f in (np.cos, np.sin)])
        point, floor, coherence = self.draws[6:9]
        point = point * (0.0 if seas.direction is None else np.pi)
        knee = _log_uniform(self.draws[0], 0.03, 1000.0)
        leans = self.lean * (2 * self.draws[19:21] - 1)
        # The floor, because a point that no stress reaches needs no accuracy.
        floor = 0.05 + 0.2 * floor
        gauges = np.array([np.cos(point), np.sin(point), floor, knee, *leans], np.float32)
        rotors = np.stack([1 / damping, 4 * coherence / (1 + damping), load], 1, dtype=np.float32)
        out = np.zeros((shares.shape[0], len(knee)))
        starts, targets = shares.indptr.astype(np.int64), shares.indices.astype(np.int64)
        for first in range(0, len(pairs), _BLOCK):
            block = pairs[first : first + _BLOCK]
            rows = slice(*np.searchsorted(sea, [first, first + _BLOCK]))
            variances = self.wave_variances(block.real, block.imag)
            weather = sea[rows] - first, speed[rows], angles[rows]
            mixture = starts[rows.start :], targets, shares.data
            _add_rates(out, *variances, rotors, gauges, *weather, *mixture)
        return out

    def wave_variances(self, hs: np.ndarray, tp: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The resonant and the quasi-static variance of stress, each (rows, gauges)."""
        place, (share, drag) = self.draws[1], self.draws[4:6]
        spectra = jonswap(_FREQUENCIES, hs[:, None], tp[:, None], self.gamma)
        spectra = np.where(spectra > 1e-9, spectra, 0).astype(np.float32)
        natural = _log_uniform(place**1.4, LOWEST_RESONANCE, HIGHEST_RESONANCE)
        resonant = spectra.take(np.searchsorted(_FREQUENCIES, natural), axis=1)
        dragged = 1 + np.outer((hs**2).astype(np.float32), (0.1 * drag**4).astype(np.float32))
        static = (spectra @ self._bands) * dragged
        mix = np.clip(1.3 * share - 0.2, 0.0, 1.0) ** 2  # from all resonant to all quasi-static
        return (
            resonant * ((1 - mix) / self.scales[0]).astype(np.float32),
            static * (mix / self.scales[1]).astype(np.float32),
        )

    @cached_property
    def _bands(self) -> np.ndarray:
        """The quasi-static gains, (frequencies, gauges)."""
        centre, width = self.draws[2:4]
        offset = np.log(_FREQUENCIES[:, None] / _log_uniform(centre, 0.07, 0.35))
        band = np.exp(-0.5 * (offset / _log_uniform(width, 0.25, 1.5)) ** 2) * _FREQUENCIES[:, None]
        return np.where(band < 1e-12, 0, band).astype(np.float32)  # subnormal numbers are slow

    def _rotor(self, wind: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Fore-aft damping over that of the idling rotor, and the variance from turbulence."""
        level, trend, share, growth, peak, ripple, phase, idling = self.draws[9:17]
        cut_in, rated, cut_out = self.breaks
        running = (wind >= cut_in) & (wind < cut_out) & (idling > 0.15)
        ratio = np.maximum(wind, 0.1) / rated
        damping = 1 + running * _log_uniform(level, 1.0, 12.0) * np.minimum(ratio, 1) ** trend
        thrust = np.minimum(ratio, 1) ** growth * np.maximum(ratio, 1) ** (0.7 * peak - 0.4)
        thrust = thrust * np.exp(0.25 * ripple * np.sin(2 * np.pi * (ratio + phase)))
        load = (np.where(running, thrust, 0.1 * ratio) * (0.75 * wind + 5.6)) ** 2
        # In a third of the gauges, blade passing meets the resonance at some rotor speed.
        tuned, height = self.draws[17:19]
        centre = 0.25 + 0.8 * tuned
        detuning = (np.minimum(ratio, 1) - centre) / np.where(centre > 0.55, 0.045, 0.1)
        load *= 1 + running * (height > 2 / 3) * 300 ** (3 * height - 2) / (1 + detuning**2) ** 2
        strength = np.where(share < 0.2, 0.0, _log_uniform(share, 0.01, 10.0))
        return damping.astype(np.float32), (load * strength / self.scales[2]).astype(np.float32)


def gauge_family(seas: Seas, gamma: float | None, breaks: Breaks) -> GaugeFamily:
    """Gauges scaled to a site, and as many of them as its variables call for."""
    count = _COUNTS[sum(v is not None for v in (seas.wind, seas.direction, seas.wind_direction))]
    generator = np.random.default_rng(0)
    draws = (generator.permuted(np.tile(np.arange(count), (21, 1)), axis=1) + 0.5) / count
    angles = [each for each in (seas.direction, seas.wind_direction) if each is not None]
    both_sides = any(angle.max() >= np.pi for angle in angles)
    family = GaugeFamily(draws, gamma, breaks, lean=_LEAN * both_sides)
    # Evenly through the wave energy, so that the order of the rows does not matter.
    order = np.argsort(seas.hs + 1e-6 * seas.tp)
    ladder = np.cumsum((seas.weight * (seas.hs**2 + 1e-6))[order])
    typical = seas.take(order[np.searchsorted(ladder, np.linspace(0.002, 0.998, 250) * ladder[-1])])
    even = draws.copy()
    even[4] = (np.sqrt(0.5) + 0.2) / 1.3
    variances = replace(family, draws=even).wave_variances(typical.hs, typical.tp)
    resonant, static = (np.maximum(2 * part.mean(axis=0), 1e-9) for part in variances)
    return replace(family, scales=(resonant, static, (0.75 * breaks[1] + 5.6) ** 2))


@njit(cache=True, fastmath=True, error_model="numpy")
def _add_rates(
    out: np.ndarray,
    resonant: np.ndarray,
    static: np.ndarray,
    rotors: np.ndarray,
    gauges: np.ndarray,
    sea: np.ndarray,
    speed: np.ndarray,
    angles: np.ndarray,
    starts: np.ndarray,
    targets: np.ndarray,
    shares: np.ndarray,
) -> None:
    """Add each row's damage rates to the sums that it has a share in, as a sparse column lists.

    The stress is that of a fore-aft and a side-to-side mode of equal frequency.
    """
    cosine, sine, floor, knee = gauges[0], gauges[1], gauges[2], gauges[3]
    wave_lean, wind_lean = gauges[4], gauges[5]
    rates = np.empty(len(knee), np.float32)
    for row in range(len(sea)):
        wind_x, wind_y = angles[row, 0], angles[row, 1]
        along, across = angles[row, 2], angles[row, 3]
        ringing, forced, rotor = resonant[sea[row]], static[sea[row]], rotors[speed[row]]
        calmed, coupled, gusty = rotor[0], rotor[1], rotor[2]
        for i in range(len(knee)):
            facing = cosine[i] * wind_x + sine[i] * wind_y
            fore, side = along * facing, across * (sine[i] * wind_x - cosine[i] * wind_y)
            modes = (fore * fore + floor[i]) * calmed[i] + side * (side + coupled[i] * fore)
            variance = ringing[i] * modes + forced[i] * ((fore + side) * (fore + side) + floor[i])
            variance += variance * wave_lean[i] * (fore + side)
            gusts = gusty[i] * (facing * facing + floor[i])
            variance += gusts + gusts * wind_lean[i] * facing
            rates[i] = min(variance, knee[i]) * variance * np.sqrt(variance)
        for entry in range(starts[row], starts[row + 1]):
            total, share = out[targets[entry]], shares[entry]
            for i in range(len(knee)):
                total[i] += share * rates[i]


def _log_uniform(draw: np.ndarray, low: float, high: float) -> np.ndarray:
    return low * (high / low) ** draw
