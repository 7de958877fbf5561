"""What resists a structure's motion besides its own matrices: rotor, nacelle and dampers.

    load on the ports = load with the ports held - impedance @ motion of the ports

The frame carries all that stands on its top joint as a rigid body that faces +x, with the rotor
locked. The impedance turns that body into the wind, and frees the rotor.
"""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from distributions.errors import InputError
from uq.loads.waves import Complex
from uq.response.mounting import MountedRotor
from uq.response.wind_loads import ABOUT_Y, HUB_X, turned
from uq.rotor.blade import RotorInertia
from uq.rotor.hub import LOADS, Inflow
from uq.structure.dampers import Damper, damper_impedance, damper_ports, equivalent_damping
from uq.structure.frame import Array, Frame, rigid_arm
from uq.structure.system import System

FORE_AFT = (HUB_X, ABOUT_Y)
"""The motions, in wind axes, whose impedance a given damping or `aero_damping` scales."""

_REACH, _DEGREE = 0.3, 4
_STENCIL = np.linspace(-1.0, 1.0, 13)
_FIT = np.linalg.pinv(np.vander(_STENCIL, _DEGREE + 1, increasing=True))
"""A polynomial through the impedance within _REACH of a mode carries it on to the mode's pole."""


@dataclass(frozen=True, eq=False)
class CoupledMode:
    """A mode's natural `frequency` [Hz] with the rotor on it, and the damping ratios that it gets
    from the `structure` (with soil and water), the `air` and the `dampers`."""

    frequency: Array
    structure: Array
    air: Array
    dampers: Array

    @property
    def damping(self) -> Array:
        """The whole."""
        return self.structure + self.air + self.dampers


@dataclass(frozen=True, eq=False)
class Feedback:
    """The ports are the first LOADS wind patterns, `hub` (free, LOADS), then two a damper."""

    system: System
    hub: Array
    rotor: MountedRotor | None
    dampers: tuple[Damper, ...]
    _scales: dict[Inflow, float] = field(default_factory=dict, init=False, repr=False)

    @property
    def acts(self) -> bool:
        """Whether there is any."""
        return self.rotor is not None or bool(self.dampers)

    @cached_property
    def ports(self) -> Array:
        """(free, ports): unit loads in fixed axes. The transpose gives the ports' motion."""
        return np.hstack([self.hub, damper_ports(self.system.assembly, self.dampers)])

    def impedance(
        self, frequency: Array, inflow: Inflow | None, heading: float = 0.0, aero: float = 1.0
    ) -> Complex:
        """(frequencies, ports, ports) at [Hz], for wind towards `heading` [rad].

        `aero` is a factor on the fore-aft impedance. Without an inflow the dampers act alone.
        """
        size = self.ports.shape[1]
        total = np.zeros((len(frequency), size, size), complex)
        own = np.arange(LOADS, size)
        total[:, own, own] = damper_impedance(self.dampers, frequency)
        if self.rotor is not None and inflow is not None:
            turn, gain = turned(heading)[:LOADS, :LOADS], fore_aft_gain(aero)
            rotor = self.rotor_impedance(frequency, inflow) * np.outer(gain, gain)
            inertia = (2 * np.pi * frequency[:, None, None]) ** 2 * self.added_mass(heading)
            total[:, :LOADS, :LOADS] = turn.T @ rotor @ turn - inertia
        return total

    def rotor_impedance(self, frequency: Array, inflow: Inflow) -> Complex:
        """(frequencies, LOADS, LOADS): the rotor's part in wind axes, scaled as the study asks."""
        assert self.rotor is not None
        gain = fore_aft_gain(self.fore_aft_scale(inflow))
        return np.asarray(self.rotor.impedance(inflow, frequency) * np.outer(gain, gain))

    def added_mass(self, heading: float = 0.0) -> Array:
        """(LOADS, LOADS) in fixed axes: the top's mass in that wind, less that in the frame."""
        if self.rotor is None:
            return np.zeros((LOADS, LOADS))
        turn = turned(heading)[:LOADS, :LOADS]
        locked, free = self._top_masses
        return np.asarray(turn.T @ free @ turn - locked)

    @property
    def missing_inertia(self) -> float:
        """What the top lacks [kg m^2] of the rotor's diametral inertia, and is given here."""
        return float(self.added_mass()[ABOUT_Y, ABOUT_Y])

    def fore_aft_scale(self, inflow: Inflow) -> float:
        """The factor that gives the study's own damping or thrust slope, or else one."""
        if inflow not in self._scales:
            self._scales[inflow] = self._scale(inflow) if inflow.operating else 1.0
        return self._scales[inflow]

    def sway(self, pattern: int = HUB_X) -> tuple[Array, float]:
        """The first mode along a hub pattern: its mixture of the nominal modes, and its rad/s."""
        angular = self.system.angular
        motion = self.hub[:, pattern] @ self.system.shapes
        first = angular[np.argmax(np.abs(motion) / angular)]
        # An axisymmetric structure shares that mode between two of equal frequency.
        mixture = motion * (np.abs(angular / first - 1) < 1e-5)
        return mixture / np.linalg.norm(mixture), float(first)

    def coupled_mode(
        self,
        mixture: Array,
        angular: Array,
        damping: Array,
        inflow: Inflow | None,
        aero: Array | float = 1.0,
    ) -> CoupledMode:
        """What becomes of modes in a wind towards x. Every array of the result is (n,).

        They are unit `mixture`s (n, modes) of the nominal modes, with their own `angular` frequency
        [rad/s] and `damping`, both (n,). Each keeps its shape, which suits the first modes only.
        The dampers' part is that of equal variance, and leaves the frequency as it is.
        """
        shapes = mixture @ (self.system.shapes.T @ self.ports)
        pole = angular * (np.sqrt(np.maximum(1 - damping**2, 0.0)) + 1j * damping)
        air = np.zeros(len(shapes))
        if self.rotor is not None and inflow is not None:
            factor = aero * self.fore_aft_scale(inflow)
            pole = self._pole(shapes[:, :LOADS], angular, damping, inflow, factor)
            air = pole.imag / np.abs(pole) - damping
        frequency, tuned = np.abs(pole) / (2 * np.pi), np.zeros(len(shapes))
        for row, own in enumerate(np.maximum(damping + air, 1e-6) if self.dampers else ()):
            tuned[row] = equivalent_damping(self.dampers, shapes[row, LOADS:], frequency[row], own)
            tuned[row] -= own
        return CoupledMode(frequency, damping, air, tuned)

    @cached_property
    def _top_masses(self) -> tuple[Array, Array]:
        assert self.rotor is not None
        frame, hub = self.system.assembly.mesh.frame, self.rotor.hub
        return top_masses(frame, self.rotor.hub_height, hub.inertia, hub.turbine.tilt)

    def _pole(
        self, shapes: Array, angular: Array, damping: Array, inflow: Inflow, factor: Array | float
    ) -> Complex:
        """(n,): the complex angular frequency at which each mode needs no load."""
        assert self.rotor is not None
        ratio = 1 + _REACH * _STENCIL
        impedance = self.rotor.impedance(inflow, np.outer(angular / (2 * np.pi), ratio).ravel())
        impedance = impedance.reshape(len(shapes), len(ratio), LOADS, LOADS)
        scaled = shapes * fore_aft_gain(factor)
        modal = np.einsum("ni,nfij,nj->nf", scaled, impedance, scaled) / angular[:, None] ** 2
        mass = 1 + (shapes @ self.added_mass() * shapes).sum(axis=1, keepdims=True)
        terms = _FIT @ (1 - mass * ratio**2 + 2j * damping[:, None] * ratio + modal).T
        slopes, place = np.polynomial.polynomial.polyder(terms), np.zeros(len(shapes), complex)
        for _ in range(8):
            value, slope = (
                np.polynomial.polynomial.polyval(place, each, False) for each in (terms, slopes)
            )
            place -= value / slope
        return np.asarray(angular * (1 + _REACH * place))

    def _scale(self, inflow: Inflow) -> float:
        rotor = self.rotor
        if rotor is None or (rotor.aero_damping is None and rotor.thrust_slope is None):
            return 1.0
        mixture, angular = self.sway()
        shapes = (mixture @ self.system.shapes.T @ self.hub)[None]

        def air(factor: float) -> float:
            pole = self._pole(shapes, np.array([angular]), np.zeros(1), inflow, factor)[0]
            return float(pole.imag / abs(pole))

        if rotor.aero_damping is not None:
            key, given, own = "aero_damping", rotor.aero_damping, air(1.0)
        else:
            assert rotor.thrust_slope is not None
            impedance = rotor.impedance(inflow, np.array([angular / (2 * np.pi)]))
            key, given = "thrust_slope", rotor.thrust_slope
            own = float(impedance[0, HUB_X, HUB_X].imag) / angular
        wanted = float(np.interp(inflow.wind, given[0], given[1]))
        if own <= 0:
            raise InputError(
                f"rotor.{key}: at {inflow.wind:g} m/s the rotor does not damp this tower, so "
                "there is nothing to scale. Check its pitch loop, or leave the key out."
            )
        factor = wanted / own
        for _ in range(12 if key == "aero_damping" and wanted > 0 else 0):
            factor *= wanted / max(air(factor), wanted / 2)
        return factor


def fore_aft_gain(factor: Array | float) -> Array:
    """(..., LOADS): gains on both the rows and the columns of an impedance in wind axes."""
    gain = np.ones((*np.shape(factor), LOADS))
    gain[..., FORE_AFT] = np.sqrt(factor)[..., None]
    return gain


def top_masses(
    frame: Frame, height: float, rotor: RotorInertia, tilt: float
) -> tuple[Array, Array]:
    """The top joint's mass matrix (LOADS, LOADS) at `height` [m] on its axis: as the frame has it,
    and with the rotor free.

    A free rotor takes its polar inertia away, as far as the top has it. It needs its diametral
    inertia, part of which its bending blades take back, so a top with less is made up to that.
    """
    bodies = (body.matrix for body in frame.masses if body.joint == frame.top)
    down = rigid_arm(np.array([0.0, 0.0, frame.joints[frame.top, 2] - height]))
    locked = down.T @ sum(bodies, np.zeros((LOADS, LOADS))) @ down
    own = np.diag(locked)[3:] - (locked[:3, 3:] ** 2).sum(axis=0) / max(locked[0, 0], 1e-300)
    shaft = np.array([np.cos(tilt), 0.0, np.sin(tilt)]) ** 2
    freed = np.maximum(own - rotor.polar * shaft, rotor.diametral * (1 - shaft))
    return locked, locked + np.diag(np.r_[np.zeros(3), freed - own])
