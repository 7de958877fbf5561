"""Load histories of one record: irregular waves with quadratic drag."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from uq.loads.morison import flow_across, heading_across
from uq.loads.waves import HIGHEST, Complex, band_taper, jonswap
from uq.response.setting import Setting
from uq.response.time_domain.simulation import Clock, Waves
from uq.structure.frame import Array
from uq.structure.strips import STEEP

_SUM_AT_ONCE = 2_000_000


@dataclass(frozen=True, eq=False)
class Kinematics:
    """Per metre of amplitude at some frequencies: the flow across the strips (2 strips,
    frequencies), the `elevation` above them (strips, frequencies), and the flow's `inertia` force.
    """

    flow: np.ndarray
    elevation: np.ndarray
    inertia: np.ndarray


def kinematics(setting: Setting, frequency: Array, direction: float) -> Kinematics:
    """In single precision, which halves the work of the transforms."""
    hydro, strips = setting.hydro, setting.strips
    flow, elevation = flow_across(frequency, hydro.depth, strips.position, strips.across, direction)
    inertia = hydro.inertia(frequency, strips.diameter, strips.length)[:, None] * flow
    rows = (flow, elevation if hydro.stretching else elevation[:0], inertia)
    return Kinematics(*(each.reshape(-1, len(frequency)).astype(np.complex64) for each in rows))


def gaussian_amplitudes(density: Array, clock: Clock, random: np.random.Generator) -> Complex:
    """Amplitudes at the clock's harmonics, for a Gaussian process of this spectral density.

    They are Rayleigh distributed: fixed ones would understate the damage of a narrow resonance.
    """
    normal = random.standard_normal((*density.shape, 2)).view(complex)[..., 0]
    return np.sqrt(density / clock.duration) * normal


def random_waves(
    hs: float, tp: float, gamma: float, clock: Clock, random: np.random.Generator
) -> Waves:
    """One irregular sea."""
    frequency = clock.harmonics(HIGHEST)
    density = jonswap(frequency, hs, tp, gamma) * band_taper(frequency) ** 2
    return Waves(frequency, gaussian_amplitudes(density, clock, random))


def from_harmonics(amplitudes: np.ndarray, count: int, mean: Array | float = 0.0) -> np.ndarray:
    """Histories (rows, count) from amplitudes (rows, harmonics) that start at the first."""
    spectrum = np.zeros((len(amplitudes), count // 2 + 1), dtype=amplitudes.dtype)
    spectrum[:, 0] = mean
    np.multiply(amplitudes, 0.5, out=spectrum[:, 1 : amplitudes.shape[1] + 1])
    return np.asarray(fft.irfft(spectrum, count, norm="forward", overwrite_x=True))


def to_harmonics(histories: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The inverse of `from_harmonics`, and the histories' means."""
    spectrum = fft.rfft(histories, norm="forward")
    return 2 * spectrum[:, 1 : histories.shape[1] // 2], spectrum[:, 0].real


def from_components(amplitudes: np.ndarray, frequency: Array, time: Array) -> np.ndarray:
    """Histories (rows, times) from amplitudes at any frequencies, at evenly spaced times."""
    size = max(1, _SUM_AT_ONCE // len(frequency))
    phases = np.exp(2j * np.pi * np.outer(frequency, time[:size] - time[0])).astype(
        amplitudes.dtype
    )
    parts = []
    for start in range(0, len(time), size):
        shifted = amplitudes * np.exp(2j * np.pi * frequency * time[start]).astype(amplitudes.dtype)
        parts.append((shifted @ phases[:, : len(time) - start]).real)
    return np.hstack(parts)


@dataclass(frozen=True, eq=False)
class Flow:
    """Histories at the strips: `velocity` (2 strips, times) across them, current included.

    With stretching there are also the `inertia` force and the `elevation` (strips, times).
    """

    velocity: np.ndarray
    inertia: np.ndarray | None = None
    elevation: np.ndarray | None = None


def with_current(setting: Setting, velocity: np.ndarray, direction: float) -> np.ndarray:
    """Add the steady current to the waves' velocity across the strips, in place."""
    velocity += setting.hydro.current * heading_across(setting.strips.across, direction).reshape(
        -1, 1
    )
    return velocity


def drag_forces(setting: Setting, velocity: np.ndarray) -> tuple[np.ndarray, Array]:
    """Quadratic drag (2 strips, times), and its mean slope with velocity (2 strips,)."""
    strips = setting.strips
    pairs = velocity.reshape(len(strips), 2, -1)
    resistance = np.sqrt(np.einsum("sat,sat->st", pairs, pairs))
    resistance *= setting.hydro.drag(strips.diameter, strips.length)[:, None].astype(pairs.dtype)
    forces = (resistance[:, None] * pairs).reshape(velocity.shape)
    return forces, np.repeat(2 * resistance.mean(axis=1), 2)


def stretched(
    setting: Setting, force: np.ndarray, elevation: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """What Wheeler's stretching adds to the strips' whole `force`, and that force times its rise.

    The water column from the seabed to still water is stretched to the surface. A strip keeps its
    kinematics, grows with the column and rises with it.
    """
    strips, depth = setting.strips, setting.hydro.depth
    steep = np.abs(np.cross(strips.across[:, 0], strips.across[:, 1])[:, 2]) > STEEP
    growth = np.repeat(np.maximum(elevation / depth, -1.0) * steep[:, None], 2, axis=0)
    height = np.repeat(strips.position[:, 2] + depth, 2)[:, None].astype(force.dtype)
    return force * growth, force * (1 + growth) * growth * height
