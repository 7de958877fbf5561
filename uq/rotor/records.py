"""Periodic records of the loads on a hub that is held still, and their spectra."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import fft
from scipy.ndimage import gaussian_filter1d

from distributions.errors import InputError
from uq.loads import bands
from uq.loads.waves import Array
from uq.rotor.elements import Air
from uq.rotor.linear import Complex
from uq.rotor.machine import Machine
from uq.rotor.stepping import AZIMUTH, DISC_WIND, ROTOR_SPEED, STILL, SWAY, Sway
from uq.rotor.turbulence import HIGHEST_FREQUENCY

LOADS = 6
CHANNELS = 8
DURATION = 600.0
"""Of a stored record, in s."""
_SHORTEST, _LONGEST = 20.0, 21_600.0
_FADE = 5.0
"""Over this time [s] the lead-in replaces a record's end, since the azimuth does not repeat."""
_RUNAWAY = 2.0
"""Times rated speed."""
_GALE = 25.0
"""No sound rotor feels the force of such a wind [m/s] on a wall as large as its disc."""
_SMOOTHING = 0.03


@dataclass(frozen=True, eq=False)
class Record:
    """Periodic loads on a hub held still, and tower gusts.

    Channel c is `mean[c] + sum(real(lines[c] * exp(2j pi frequency t)))`. `lines` is
    (CHANNELS, n), at 1 to n cycles in the `duration` [s], and ends at 2.5 Hz.
    """

    duration: float
    mean: Array
    lines: Complex

    @property
    def frequency(self) -> Array:
        """(n,) in Hz."""
        return np.arange(1, self.lines.shape[1] + 1) / self.duration


def check_duration(duration: float) -> None:
    """Refuse a record that would be too short to mean anything, or too long to hold."""
    if not _SHORTEST <= duration <= _LONGEST:
        raise InputError(
            f"rotor: a record of {duration:g} s was asked for; it must last from {_SHORTEST:g} "
            f"to {_LONGEST:,g} s."
        )


def lead_in(machine: Machine) -> int:
    """The steps before a record. A larger rotor's loops take longer to forget their start."""
    return machine.steps(40 + machine.turbine.radius / 3)


def simulate(
    machine: Machine,
    air: Air,
    wind: float,
    state: Array,
    azimuth: float,
    duration: float,
    sway: Sway = STILL,
    impedance: Callable[[Array], Complex] | None = None,
) -> tuple[Record, float]:
    """One period of the wind from a settled `state`, and the deviation of the disc's mean wind.

    The lead-in ends at the air's `start`, but the record's time is the air's. The loads on a hub
    that follows a `sway` get back what its `impedance`, a function of frequency, takes from them
    in that motion.
    """
    steps, fade = machine.steps(duration), machine.steps(_FADE)
    lead = lead_in(machine)
    states = state[None].copy()
    states[0, AZIMUTH] = azimuth
    first = air.start
    air = air._replace(start=first - lead * machine.body.step)
    outputs = machine.run(air, np.array([wind]), states, lead + steps, sway=sway)[0]
    fastest = outputs[:, ROTOR_SPEED].max()
    if machine.operating and fastest > _RUNAWAY * machine.control.pitch_speed:
        raise InputError(
            f"rotor: it runs away, to {fastest * 30 / np.pi:.3g} rpm, in a turbulent wind of "
            f"{wind:.3g} m/s. Check the pitch loop's gains and rate limit, and the turbulence."
        )
    turbine = machine.turbine
    wall = turbine.air_density * np.pi * (turbine.radius * max(wind + 3 * air.gain, _GALE)) ** 2
    if not np.abs(outputs[:, :3]).max() < wall:
        raise InputError(
            f"rotor: its blades flutter in a turbulent wind of {wind:.3g} m/s. Check their mass, "
            "stiffness, damping and polars."
        )
    kept = outputs.T[[*range(CHANNELS), SWAY]]
    loads = kept[:, lead:]
    weight = (np.arange(fade) + 0.5) / fade
    loads[:, -fade:] += weight * (kept[:, lead - fade : lead] - loads[:, -fade:])
    lines = fft.rfft(loads, norm="forward")[:, : int(HIGHEST_FREQUENCY * duration) + 1]
    record = Record(duration, lines[:-1, 0].real.copy(), 2 * lines[:-1, 1:])
    if impedance is not None and sway.angular > 0:
        record.lines[:LOADS] += 2 * lines[-1, 1:] * (impedance(record.frequency) @ sway.shape).T
    record.lines[:] *= np.exp(-2j * np.pi * record.frequency * first)
    return record, float(outputs[lead:, DISC_WIND].std())


def cross_spectra(lines: NDArray[np.complexfloating], smooth_below: float) -> Complex:
    """(bands.WIND, CHANNELS, CHANNELS) from the `lines` (records, CHANNELS, n) of stored records.

    Only what lies below a frequency [Hz] is smoothed: the peaks of blades and drivetrain must stay
    where the impedance cancels them.
    """
    lines = lines.astype(complex).transpose(2, 1, 0)
    power = lines @ lines.conj().transpose(0, 2, 1) / (2 * lines.shape[2])
    power = power.reshape(len(power), -1).view(float)
    edges = np.r_[bands.WIND, bands.WIND[-1] * np.exp(bands.STEP)] * np.exp(-bands.STEP / 2)
    place = np.clip(edges * DURATION - 0.5, 0.0, len(power) - 1e-9)
    line = place.astype(int)
    within = np.diff(
        np.cumsum(power, axis=0)[line] - (line + 1 - place)[:, None] * power[line], axis=0
    )
    low = within * (smooth_below > bands.WIND)[:, None]
    within += gaussian_filter1d(low, _SMOOTHING / bands.STEP, axis=0, mode="constant") - low
    return (within / np.diff(edges)[:, None]).view(complex).reshape(-1, CHANNELS, CHANNELS)
