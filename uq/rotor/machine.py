"""A turbine made ready for time stepping."""

from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.linalg import eigh

from distributions.errors import InputError
from uq.loads.waves import Array
from uq.rotor.aerodynamics import FEATHERED, ForceTable, idling_forces, operating_forces
from uq.rotor.blade import (
    MODES,
    STATIONS,
    Modes,
    Stations,
    blade_modes,
    blade_stations,
    rotor_inertia,
)
from uq.rotor.control import (
    NO_CONTROL,
    NO_ESTIMATOR,
    Control,
    Estimator,
    control_of,
    control_state,
    estimator_of,
)
from uq.rotor.description import Turbine
from uq.rotor.elements import Air, work_for
from uq.rotor.stepping import (
    CONTROL,
    GENERATOR,
    MOTIONS,
    OUTPUTS,
    SPEED,
    STILL,
    TWIST,
    Body,
    Sway,
    advance,
)

LONGEST_STEP = 0.05
AIRFOIL_DELAY = 2.2
"""In chords of travel: 1.7 of Leishman and Beddoes's indicial lift and 1.0 of their filter on the
angle of attack, less 0.5 that added mass takes back."""
_STIFF_SHAFT = 2 * np.pi * 6.0
"""A shaft on which the generator swings faster than this [rad/s] is taken as rigid."""
_MOST_SUBSTEPS = 16
_MARGIN = 1.1
_MOST_AIR_DAMPING = 1.3
"""Per step, over a mode's mass. At 1.7, the lagging air on a light blade makes it grow."""
USUAL_TIP_SPEED = 85.0
_TIP_SPEEDS = 20.0, 200.0
_LOWEST_PITCH = np.radians(-5.0)
_SETTLING_DAMPING = 0.2


@dataclass(frozen=True, eq=False)
class Machine:
    """What the time step needs, for a rotor that operates, idles or is held."""

    turbine: Turbine
    body: Body
    stations: Stations
    modes: Modes
    forces: ForceTable
    delay: float = 0.0
    control: Control = NO_CONTROL
    estimator: Estimator = NO_ESTIMATOR
    equilibria: dict[float, Array] = field(default_factory=dict, init=False, repr=False)

    @property
    def operating(self) -> bool:
        return self.control is not NO_CONTROL

    def steps(self, duration: float) -> int:
        return max(round(duration / self.body.step), 1)

    def state(
        self, wind: float, speed: float, pitch: float = FEATHERED, torque: float = 0.0
    ) -> Array:
        """A start with unbent blades."""
        state = np.r_[np.zeros(CONTROL), control_state(self.control, wind, speed, pitch, torque)]
        state[SPEED] = speed
        if self.body.stiffness:
            state[[TWIST, GENERATOR]] = torque / self.body.efficiency / self.body.stiffness, speed
        return state

    def run(
        self,
        air: Air,
        winds: Array,
        states: Array,
        steps: int,
        motions: Array | None = None,
        sway: Sway = STILL,
    ) -> Array:
        """Step `states` (runs, n) in place. The result is (runs, steps, OUTPUTS)."""
        outputs = np.empty((len(states), steps, OUTPUTS))
        advance(
            self.body,
            self.modes,
            self.forces,
            self.control,
            self.estimator,
            air,
            np.array(winds, dtype=float),
            np.zeros((len(states), MOTIONS)) if motions is None else motions,
            sway,
            states,
            outputs,
            work_for(self.stations, self.modes, air, self.turbine.air_density, self.delay),
        )
        lost = ~(np.abs(states[:, 1:CONTROL]).max(axis=1) < 1e9)
        if lost.any():
            raise InputError(
                f"rotor: its motion grows without bound in a wind of {winds[np.argmax(lost)]:.3g} "
                "m/s. Check the blades' mass, stiffness and polars, and the controller's gains."
            )
        return outputs


@lru_cache(maxsize=8)
def machine_of(turbine: Turbine, operating: bool) -> Machine:
    """The rotor under its controller, or feathered and turning freely."""
    if not operating:
        body, modes = _body(turbine), blade_modes(turbine)
        return Machine(
            turbine,
            body,
            blade_stations(turbine),
            modes,
            idling_forces(turbine),
        )
    controller = turbine.controller
    if controller is None:
        raise InputError("rotor: the turbine has no controller, and so cannot operate.")
    if not _TIP_SPEEDS[0] < (tip := controller.pitch.speed * turbine.radius) < _TIP_SPEEDS[1]:
        raise InputError(
            f"rotor: at its rated {controller.pitch.speed * 30 / np.pi:.4g} rpm, its tips move at "
            f"{tip:.4g} m/s. Check the rated speed's unit, the diameter and the gear ratio."
        )
    held = held_machine(turbine)
    radius = controller.estimator.radius if controller.estimator else turbine.radius
    return replace(
        held,
        turbine=turbine,
        body=held.body._replace(held=False),
        modes=blade_modes(turbine),
        control=control_of(controller, radius, held.body.step),
        estimator=estimator_of(controller.estimator),
    )


def held_machine(turbine: Turbine) -> Machine:
    """The rotor at a fixed speed and pitch, with blades damped so that they soon settle.

    Turbines that differ only in their controllers share one.
    """
    fine = turbine.controller.pitch.fine if turbine.controller else 0.0
    bare = replace(turbine, controller=None)
    return _held_machine(
        min(fine, _LOWEST_PITCH), *(getattr(bare, each.name) for each in fields(bare))
    )


@lru_cache(maxsize=4)
def _held_machine(lowest_pitch: float, *parts: Any) -> Machine:
    turbine = Turbine(*parts)
    return Machine(
        turbine,
        _body(turbine)._replace(held=True),
        blade_stations(turbine),
        blade_modes(turbine)._replace(damping=np.full(MODES, _SETTLING_DAMPING)),
        operating_forces(turbine, lowest_pitch),
        AIRFOIL_DELAY if turbine.unsteady else 0.0,
    )


def with_three_blades(machine: Machine) -> Machine:
    """Three blades that together count as the rotor's own: its average over a turn."""
    return replace(machine, body=machine.body._replace(blades=3, share=machine.turbine.blades / 3))


def uniform_air() -> Air:
    """A steady wind along the shaft, without shear or tower."""
    nothing = np.zeros(STATIONS)
    return Air(np.ones((1, STATIONS)), np.zeros((1, 1, 3 * STATIONS), np.float32), nothing, nothing)


def _body(turbine: Turbine) -> Body:
    train, polar = turbine.drivetrain, rotor_inertia(turbine).polar
    generator = train.gear_ratio**2 * train.generator_inertia
    flexible = train.stiffness is not None and train.stiffness < _STIFF_SHAFT**2 * generator
    stiffness = float(train.stiffness or 0.0) if flexible else 0.0
    damping = train.damping if flexible else 0.0
    return Body(
        step=_step(turbine, polar, generator, stiffness, damping),
        blades=int(turbine.blades),
        share=1.0,
        held=False,
        cone=float(np.tan(turbine.precone)),
        polar=polar,
        generator=float(train.generator_inertia),
        gear=float(train.gear_ratio),
        stiffness=stiffness,
        damping=float(damping),
        efficiency=float(train.efficiency),
    )


def _step(
    turbine: Turbine, polar: float, generator: float, stiffness: float, damping: float
) -> float:
    """The longest step at which leapfrog, with a margin, follows blades and shaft together."""
    modes = blade_modes(turbine)
    twist = np.array([0.0, 0.0, 0.0, 1.0, -1.0])
    shaft = np.outer(twist, twist)
    spring = np.diag([*modes.angular**2, 0.0, 0.0]) + stiffness * shaft
    dashpot = np.diag([*(2 * modes.damping * modes.angular), 0.0, 0.0]) + damping * shaft
    stations = blade_stations(turbine)
    passing = USUAL_TIP_SPEED * stations.radius / turbine.radius
    air = np.pi * turbine.air_density * passing * stations.chord * stations.width
    flapping = eigh(modes.shape[0] * air @ modes.shape[0].T, eigvals_only=True)[-1]
    for substeps in range(1, _MOST_SUBSTEPS + 1):
        step = _MARGIN * LONGEST_STEP / substeps
        worst = step * flapping / _MOST_AIR_DAMPING
        for moment in modes.moment:
            mass = np.diag(
                [1, 1, 1, *((polar, generator) if stiffness else (polar + generator, 1))]
            )
            mass[3, :3] = mass[:3, 3] = np.sqrt(turbine.blades) * moment
            # A motion that changes sign at each step is the first to grow.
            alternating = step**2 * spring / 4 + step * dashpot
            worst = max(worst, eigh(alternating, mass, eigvals_only=True)[-1])
        settling = step * modes.angular[-1]
        if max(worst, settling**2 / 4 + 2 * _SETTLING_DAMPING * settling) < 1:
            return LONGEST_STEP / substeps
    raise InputError(
        "rotor: its blades or shaft move far faster than a large turbine's. Check the units of "
        "their stiffness, mass and damping."
    )
