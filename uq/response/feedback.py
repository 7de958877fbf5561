"""What resists a structure's motion besides its own matrices: rotor, nacelle and dampers.

    load on the ports = load with the ports held - impedance @ motion of the ports

The frame carries all that stands on its top joint as a rigid body that faces +x, with the rotor
locked. The impedance turns that body into the wind, and frees the rotor. The structure's own
dashpots stay those that give the frame's modes their damping ratios.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from distributions.errors import InputError
from uq.loads.waves import Complex
from uq.response.mounting import MountedRotor
from uq.response.wind_loads import ABOUT_Y, HUB_X, HUB_Y, tower_drag, turned
from uq.rotor.blade import RotorInertia
from uq.rotor.hub import LOADS, Inflow
from uq.structure.dampers import Damper, damper_impedance, damper_ports, equivalent_damping
from uq.structure.frame import Array, Frame, rigid_arm
from uq.structure.system import System, residual_flexibility

FORE_AFT = (HUB_X, ABOUT_Y)
"""The motions, in wind axes, whose impedance a given damping or `aero_damping` scales."""

_REACH, _DEGREE, _ITERATIONS = 0.3, 4, 10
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
        """(frequencies, LOADS, LOADS): the air's part in wind axes, scaled as the study asks."""
        gain = fore_aft_gain(self.fore_aft_scale(inflow))
        return np.asarray(self._unscaled(inflow, frequency) * np.outer(gain, gain))

    def added_mass(self, heading: float = 0.0) -> Array:
        """(LOADS, LOADS) in fixed axes: the top's mass in that wind, less that in the frame."""
        if self.rotor is None:
            return np.zeros((LOADS, LOADS))
        turn = turned(heading)[:LOADS, :LOADS]
        locked, free = self._top_masses
        return np.asarray(turn.T @ free @ turn - locked)

    @property
    def top_mass(self) -> float:
        """All that stands on the top joint under a rotor, in kg."""
        return float(self._top_masses[0][HUB_X, HUB_X])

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
        [rad/s] and `damping`, both (n,). The dampers' part is that of equal variance, and leaves
        the frequency as it is.
        """
        shapes = mixture @ (self.system.shapes.T @ self.ports)
        pole = angular.astype(complex)
        if self.rotor is not None and inflow is not None:
            pole = self._poles(mixture, angular, inflow)(aero * self.fore_aft_scale(inflow))
        air = pole.imag / np.abs(pole)
        frequency, tuned = np.abs(pole) / (2 * np.pi), np.zeros(len(shapes))
        for row, own in enumerate(np.maximum(damping + air, 1e-6) if self.dampers else ()):
            tuned[row] = equivalent_damping(self.dampers, shapes[row, LOADS:], frequency[row], own)
            tuned[row] -= own
        return CoupledMode(frequency, damping, air, tuned)

    def _unscaled(self, inflow: Inflow, frequency: Array) -> Complex:
        """The rotor's impedance, and that of the air on a tower that sways along and across it."""
        assert self.rotor is not None
        dashpots = inflow.wind * self._tower_dashpot * np.diag([1.0, 0.5, 0.0, 0.0, 0.0, 0.0])
        rate = 2j * np.pi * frequency[:, None, None]
        return np.asarray(self.rotor.impedance(inflow, frequency) + rate * dashpots)

    @cached_property
    def _tower_dashpot(self) -> float:
        """At the hub, per m/s of wind: it damps the first modes as the tower's drag does."""
        assert self.rotor is not None
        strips, drag = tower_drag(self.system.assembly, self.rotor)
        dashpots = []
        for pattern in (HUB_X, HUB_Y):
            shape = self.system.shapes @ self.sway(pattern)[0]
            motion = (shape @ strips.on_structure) / (shape @ self.hub[:, pattern])
            dashpots.append(np.repeat(drag, 2) @ motion**2)
        return float(np.mean(dashpots))

    @cached_property
    def _residual(self) -> Array:
        return residual_flexibility(self.system, self.hub)

    @cached_property
    def _top_masses(self) -> tuple[Array, Array]:
        assert self.rotor is not None
        frame, hub = self.system.assembly.mesh.frame, self.rotor.hub
        return top_masses(frame, self.rotor.hub_height, hub.inertia, hub.turbine.tilt)

    def _poles(
        self, mixture: Array, angular: Array, inflow: Inflow
    ) -> Callable[[Array | float], Complex]:
        """From a fore-aft factor to the complex rad/s (n,) of modes with no damping of their own.

        Each is solved together with the first mode across it, which the rotor couples to it. The
        others, whose frequencies keep their proportion to its own, only yield under the hub.
        """
        nominal, motion = self.system.angular, self.system.shapes.T @ self.hub
        sways = np.array([self.sway(pattern)[0] for pattern in (HUB_X, HUB_Y)])
        across = sways[np.abs(mixture @ sways.T).argmin(axis=1)]
        across = across - mixture * (mixture * across).sum(axis=1, keepdims=True)
        pair = np.stack([mixture, across / np.linalg.norm(across, axis=1, keepdims=True)], axis=1)
        squares, shapes = pair**2 @ nominal**2, pair @ motion
        softer = squares[:, :1] / angular[:, None] ** 2
        detuning = nominal**2 * (1 + 0.02j) - squares[:, :1]
        others = (motion.T * (((pair**2).sum(axis=1) < 0.25) / detuning)[:, None]) @ motion
        others = softer[:, :, None] * (others + self._residual)
        stiffness = (squares / softer)[:, :, None] * np.eye(2)
        frequency = np.outer(angular / (2 * np.pi), 1 + _REACH * _STENCIL)
        near = self._unscaled(inflow, frequency.ravel()).reshape(*frequency.shape, -1)
        terms, mass = _FIT @ near, self.added_mass()

        def poles(factor: Array | float) -> Complex:
            gain, pole = fore_aft_gain(factor), angular.astype(complex)
            for _ in range(_ITERATIONS):
                powers = ((pole / angular - 1) / _REACH)[:, None, None] ** np.arange(_DEGREE + 1)
                rotor = (
                    (powers @ terms).reshape(-1, LOADS, LOADS)
                    * gain[..., None]
                    * gain[..., None, :]
                )
                impedance = rotor - pole[:, None, None] ** 2 * mass
                yielding = np.linalg.solve(np.eye(LOADS) + impedance @ others, impedance)
                values, vectors = np.linalg.eig(stiffness + shapes @ yielding @ shapes.mT)
                pole = np.sqrt(values[np.arange(len(pole)), np.abs(vectors[:, 0]).argmax(axis=1)])
            return pole

        return poles

    def _scale(self, inflow: Inflow) -> float:
        rotor = self.rotor
        if rotor is None or (rotor.aero_damping is None and rotor.thrust_slope is None):
            return 1.0
        mixture, angular = self.sway()
        poles = self._poles(mixture[None], np.array([angular]), inflow)

        def air(factor: float) -> float:
            pole = poles(factor)[0]
            return float(pole.imag / abs(pole))

        if rotor.aero_damping is not None:
            key, given, own = "aero_damping", rotor.aero_damping, air(1.0)
        else:
            assert rotor.thrust_slope is not None
            impedance = self._unscaled(inflow, np.array([angular / (2 * np.pi)]))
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
            step = wanted / max(air(factor), wanted / 2)
            factor *= step
            if abs(step - 1) < 1e-4:
                break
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
