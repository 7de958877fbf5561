"""The wind on the rings that a rotor's stations sweep."""

from dataclasses import dataclass
from functools import cache, lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.integrate import cumulative_trapezoid
from scipy.special import jv

from distributions.errors import InputError
from uq.loads.waves import Array
from uq.loads.wind import kaimal, length_scale
from uq.rotor.blade import STATIONS, blade_stations
from uq.rotor.compiling import entry
from uq.rotor.description import Turbine
from uq.rotor.elements import Air

HIGHEST_FREQUENCY = 2.5
LONGEST_GUST = 1200.0
"""Slower changes [s] belong to the distribution of the ten-minute mean."""
_HARMONICS = 20
_AZIMUTHS = 64
_FIELD_AZIMUTHS = 128
_COMPONENTS = ((1.0, 1.0), (0.8, 2.7 / 8.1), (0.5, 0.66 / 8.1))
"""IEC 61400-1's deviations and lengths: along the wind, across it and upwards, over the first's."""
_DECAYS = np.geomspace(0.02, 2e4, 400)
"""Of the coherence, per rotor radius."""
_PHASES = np.exp(2j * np.pi * np.arange(256) / 256).astype(np.complex64)[:, None].view(np.float32)
_LARGEST_FIELD = 200_000
"""Time steps."""


@dataclass(frozen=True, eq=False)
class WindField:
    """A wind on a grid across it, sampled every `step` seconds and taken as periodic.

    `velocity` (3, times, len(z), len(y)) is the whole wind, mean and shear included: downwind, to
    the left and upwards. `y` is to the left of the hub and `z` above still water; both rise evenly.
    """

    y: Array
    z: Array
    step: float
    velocity: NDArray[np.floating]


def sheared_air(turbine: Turbine) -> Air:
    """A steady wind, with the tower in it."""
    stations = blade_stations(turbine)
    height = _rings(turbine, _AZIMUTHS)[2]
    foot, tower = height[_AZIMUTHS // 2], turbine.tower
    # The tower's gusts count as their drag does in the moment about the water line.
    below = stations.width * foot ** (1 + turbine.shear)
    return Air(
        profile=(height / turbine.hub_height) ** turbine.shear,
        gusts=np.zeros((_AZIMUTHS, 1, 3 * STATIONS), np.float32),
        tower=np.interp(foot, tower.height, tower.diameter) / 2 if tower else np.zeros(STATIONS),
        below=below / below.sum(),
        tilt=float(turbine.tilt),
        overhang=float(turbine.overhang),
    )


def turbulent_air(
    turbine: Turbine, wind: float, duration: float, random: np.random.Generator
) -> Air:
    """One periodic field of Kaimal's turbulence, whose deviation [m/s] is the result's `gain`.

    Only the phases are random. All three components have the coherence that IEC 61400-1 gives for
    the first.
    """
    samples = 2 * int(fft.next_fast_len(int(np.ceil(HIGHEST_FREQUENCY * duration)), real=True))
    frequency = np.arange(1, np.ceil(HIGHEST_FREQUENCY * duration)) / duration
    decay = (
        12 * turbine.radius * np.hypot(frequency / wind, 0.12 / length_scale(turbine.hub_height))
    )
    nearest = np.rint(np.interp(np.log(decay), np.log(_DECAYS), np.arange(len(_DECAYS))))
    spectra = [
        kaimal(frequency, wind / length, deviation, turbine.hub_height)
        for deviation, length in _COMPONENTS
    ]
    share = np.clip((frequency - 1 / LONGEST_GUST) * duration + 0.5, 0.0, 1.0)
    # Linear interpolation, in time and in azimuth, will take the two sinc factors back.
    amplitude = np.sqrt(share * np.array(spectra) / (2 * duration))
    amplitude /= np.sinc(frequency * duration / samples) ** 2
    harmonics = np.arange(_HARMONICS + 1)
    angle = np.outer(np.arange(_AZIMUTHS), harmonics) * 2 * np.pi / _AZIMUTHS
    waves = np.c_[np.cos(angle), np.sin(angle)] / np.tile(np.sinc(harmonics / _AZIMUTHS) ** 2, 2)

    draws = random.integers(
        256, size=(len(harmonics), len(frequency), 3, STATIONS, 2), dtype=np.uint8
    )
    lines = np.zeros((2, len(harmonics), samples // 2 + 1, 3 * STATIONS), np.complex64)
    _mix(
        _ring_factors(turbine),
        nearest.astype(np.intp),
        amplitude,
        _PHASES,
        draws,
        lines.view(np.float32),
    )
    series = fft.irfft(lines, samples, axis=2, norm="forward").reshape(2 * len(harmonics), -1)
    gusts = (waves.astype(np.float32) @ series).reshape(_AZIMUTHS, samples, 3 * STATIONS)
    return sheared_air(turbine)._replace(gusts=gusts, gust_step=duration / samples, gain=1.0)


@entry
def _mix(
    factors: NDArray[np.float32],
    nearest: NDArray[np.intp],
    amplitude: Array,
    phases: NDArray[np.float32],
    draws: NDArray[np.uint8],
    lines: NDArray[np.float32],
) -> None:
    """Fill the real and imaginary parts of the `lines` of each harmonic's cosine and sine.

    A harmonic turns both ways, with a phase for each: the cosine has their sum, and the sine
    their difference.
    """
    for harmonic in range(len(draws)):
        both = np.float32(harmonic > 0)
        for line in range(len(nearest)):
            for component in range(3):
                size = np.float32(amplitude[component, line])
                for k in range(STATIONS):
                    real = imaginary = back_real = back_imaginary = np.float32(0.0)
                    for source in range(STATIONS):
                        factor = factors[harmonic, nearest[line], k, source]
                        one = draws[harmonic, line, component, source, 0]
                        other = draws[harmonic, line, component, source, 1]
                        real += factor * phases[one, 0]
                        imaginary += factor * phases[one, 1]
                        back_real += factor * phases[other, 0]
                        back_imaginary += factor * phases[other, 1]
                    at = 2 * (component * STATIONS + k)
                    lines[0, harmonic, line + 1, at] = size * (real + both * back_real)
                    lines[0, harmonic, line + 1, at + 1] = size * (
                        imaginary + both * back_imaginary
                    )
                    lines[1, harmonic, line + 1, at] = size * (back_imaginary - imaginary)
                    lines[1, harmonic, line + 1, at + 1] = size * (real - back_real)


@lru_cache(maxsize=1)
def field_air(turbine: Turbine, field: WindField) -> tuple[Air, float, float]:
    """A given field on the rings, and its mean and standard deviation at the hub.

    It is carried past the tower's axis at that mean, and so reaches the blades a little earlier.
    """
    times = field.velocity.shape[1]
    if not np.isfinite(field.velocity).all():
        raise InputError("wind field: it holds a value that is not a number.")
    if times > _LARGEST_FIELD:
        raise InputError(
            f"wind field: it has {times:,} time steps; the limit is {_LARGEST_FIELD:,}."
        )
    x, y, z = _rings(turbine, _FIELD_AZIMUTHS)
    if (
        y.min() < field.y[0]
        or y.max() > field.y[-1]
        or z.min() < field.z[0]
        or z.max() > field.z[-1]
    ):
        raise InputError(
            f"wind field: its grid spans {field.y[0]:.4g} to {field.y[-1]:.4g} m across and "
            f"{field.z[0]:.4g} to {field.z[-1]:.4g} m in height, but the blades need "
            f"{y.min():.4g} to {y.max():.4g} m and {z.min():.4g} to {z.max():.4g} m. "
            "Make a larger one."
        )
    velocity = np.moveaxis(field.velocity, (2, 3), (0, 1)).astype(np.float32, order="C")
    wind = float(_at(field, velocity, 0.0, turbine.hub_height)[0].mean(dtype=float))
    if wind <= 0:
        raise InputError(
            f"wind field: its mean wind at the hub is {wind:.3g} m/s; it must be positive."
        )
    # Between grid points the gusts partly cancel, so the deviation is that of the nearest.
    nearest = np.argmin(np.abs(field.z - turbine.hub_height)), np.argmin(np.abs(field.y))
    deviation = float(velocity[nearest][0].std(dtype=float))
    gusts = np.empty((_FIELD_AZIMUTHS, times, 3 * STATIONS), np.float32)
    for azimuth in range(_FIELD_AZIMUTHS):
        spoke = [
            np.roll(_at(field, velocity, across, up), round(along / wind / field.step), axis=1)
            for along, across, up in zip(x[azimuth], y[azimuth], z[azimuth], strict=True)
        ]
        gusts[azimuth] = np.stack(spoke, axis=1).reshape(3 * STATIONS, times).T
    profile = gusts[:, :, :STATIONS].mean(axis=1, dtype=float)
    gusts[:, :, :STATIONS] -= profile[:, None].astype(np.float32)
    air = sheared_air(turbine)._replace(
        profile=profile / wind, gusts=gusts, gust_step=float(field.step), gain=1.0
    )
    return air, wind, deviation


def _at(field: WindField, velocity: NDArray[np.float32], y: float, z: float) -> NDArray[np.float32]:
    """(3, times) between the four nearest points."""
    row, column = (
        float(np.interp(at, axis, np.arange(len(axis))))
        for at, axis in ((z, field.z), (y, field.y))
    )
    i, j = min(int(row), len(field.z) - 2), min(int(column), len(field.y) - 2)
    level = velocity[i, j : j + 2] + (row - i) * (
        velocity[i + 1, j : j + 2] - velocity[i, j : j + 2]
    )
    return np.asarray(level[0] + (column - j) * (level[1] - level[0]))


def _rings(turbine: Turbine, azimuths: int) -> tuple[Array, Array, Array]:
    """(azimuths, STATIONS): downwind of the tower's axis, to its left, and above still water."""
    stations, angle = blade_stations(turbine), np.arange(azimuths)[:, None] * 2 * np.pi / azimuths
    up, cosine, sine = stations.radius * np.cos(angle), np.cos(turbine.tilt), np.sin(turbine.tilt)
    height = turbine.hub_height + up * cosine - stations.offset * sine
    if height.min() <= 0:
        raise InputError(
            f"rotor: blades of {turbine.radius:.4g} m on a hub at {turbine.hub_height:.4g} m reach "
            "the water. The hub's height is measured from still water."
        )
    return (
        stations.offset * cosine + up * sine - turbine.overhang,
        -stations.radius * np.sin(angle),
        height,
    )


@lru_cache(maxsize=4)
def _ring_factors(turbine: Turbine) -> NDArray[np.float32]:
    """(harmonics, decays, STATIONS, STATIONS): roots of the coherence between the strips' means.

    The coherence exp(-a d) is a mixture of J0(k d) with density a k / (a^2 + k^2)^1.5, and J0
    splits into harmonics Jn(k r) Jn(k r'). The roots are by principal components: the first then
    carries most of a load, whose amplitude so varies little from one field to the next.
    """
    stations = blade_stations(turbine)
    edges = 1 - np.r_[np.cumsum(stations.width[::-1])[::-1], 0.0] / turbine.radius
    argument, integrals = _bessel_integrals()
    number = np.r_[np.geomspace(1e-4, 5.0, 220, endpoint=False), np.arange(5.0, argument[-1], 0.25)]
    reach = np.outer(edges, number)
    means = np.diff([np.interp(reach, argument, each) for each in integrals], axis=1) / np.diff(
        reach, axis=0
    )
    decay = _DECAYS[:, None]
    density = decay * number * np.gradient(number) / (decay**2 + number**2) ** 1.5
    products = (means[:, :, None] * means[:, None]).reshape(_HARMONICS + 1, STATIONS**2, -1)
    coherence = (density @ products.transpose(0, 2, 1)).reshape(
        _HARMONICS + 1, -1, STATIONS, STATIONS
    )
    values, vectors = np.linalg.eigh(coherence)
    vectors *= np.where(vectors[..., -1:, :] < 0, -1, 1)
    return np.asarray(vectors * np.sqrt(np.maximum(values, 0.0))[..., None, :], np.float32)


@cache
def _bessel_integrals() -> tuple[Array, Array]:
    """Arguments, and the integrals from zero of each harmonic's Bessel function."""
    argument = np.r_[0.0, np.geomspace(1e-5, 2.0, 300, endpoint=False), np.arange(2.0, 250.0, 0.1)]
    return argument, cumulative_trapezoid(
        jv(np.arange(_HARMONICS + 1)[:, None], argument), argument, initial=0
    )
