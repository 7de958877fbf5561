"""One record in the time domain: from a sample and a load case to stress histories."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from distributions.errors import InputError
from uq.loads.rotor import DAMPED
from uq.response.draws import Draws
from uq.response.model import PASCAL
from uq.response.setting import Setting
from uq.response.time_domain import excitation
from uq.response.time_domain.simulation import Clock, Simulation, Waves
from uq.response.time_domain.stepping import newmark, step_exactly
from uq.response.wind_loads import PATTERNS, turned
from uq.structure.frame import Array
from uq.structure.strips import Strips, wet_strips
from uq.structure.system import recover

_DECAYS = 7.0
"""The start-up lasts until the slowest mode has decayed by this many factors of e."""
_MOST_ITERATIONS = 30
_SETTLED = 1e-3


@dataclass(frozen=True, eq=False)
class History:
    """A record after its start-up: `stress` (points, times) in MPa, without any stress factor.

    Rows for the shear of multiaxial points follow the normal stresses. `displacement` and
    `velocity` (freedoms, times) are of the nominal modes, or of the unreduced model's freedoms;
    they have no rows unless they were asked for.
    """

    time: Array
    stress: Array
    displacement: Array
    velocity: Array


class Solver:
    """Steps the reduced system exactly; or, if not `reduced`, the whole mesh by Newmark's method.

    Every load is projected on rows: the freedoms that are stepped, then the static part of the
    stress at each point.
    """

    def __init__(self, setting: Setting, simulation: Simulation, reduced: bool = True) -> None:
        self.setting, self.simulation, self.reduced = setting, simulation, reduced
        system, assembly = setting.system, setting.system.assembly
        recovery = recover(system, setting.hotspots, shear=True)
        self.stress = PASCAL * (recovery.modal if reduced else recovery.direct.toarray())
        self.size = self.stress.shape[1]
        stepped = system.shapes.T if reduced else np.eye(self.size)
        onto = np.vstack([stepped, PASCAL * recovery.remainder * reduced])

        def project(strips: Strips) -> Array:
            rows = onto @ strips.on_structure
            rows[self.size :] += PASCAL * (recovery.fixed_end @ strips.on_elements).toarray()
            return np.ascontiguousarray(rows, dtype=np.float32)

        self.on_strips = project(setting.strips)
        if setting.hydro.stretching:
            self.on_lifted = project(wet_strips(assembly, lifted=True))
        self.on_patterns = onto @ setting.patterns
        self.on_top = onto @ assembly.motion(assembly.mesh.frame.top).T
        self.__setstate__(self.__dict__)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in self.__dict__.items() if name != "_sea"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self._sea = lru_cache(maxsize=4)(self._sea_tables)

    def run(
        self,
        draws: Draws,
        sample: int,
        case: int,
        clock: Clock,
        random: np.random.Generator,
        motion: bool = False,
    ) -> History:
        """Simulate one load case of one sample; with `motion`, keep that as well as the stress."""
        setting, simulation = self.setting, self.simulation
        cases, state = setting.cases, setting.cases.state[case]
        sea = (draws.hs[sample, state], draws.tp[sample, state], draws.gamma[sample, state])
        waves = simulation.waves or excitation.random_waves(*sea, clock, random)
        direction = float(cases.directions[cases.direction[case]])
        flow, linear = self._wave_loads(waves, clock, direction)
        wind: np.ndarray = np.zeros((PATTERNS, 0))
        mean: Array = np.zeros(PATTERNS)
        dashpots = np.zeros(len(DAMPED))
        if simulation.top_loads is None and setting.rotor is not None:
            wind, mean = excitation.random_wind(setting, case, clock, random)
            dashpots = setting.aero_dashpots[cases.wind[case]] * draws.aero[sample]
        hub = self.on_patterns @ turned(cases.heading[case])[list(DAMPED)].T
        damping, reaction = np.split(hub * dashpots @ hub[: self.size].T, [self.size])
        step = self._stepper(draws, sample, clock)
        relative = setting.hydro.relative_velocity and setting.hydro.cd > 0
        # The dashpots' forces have a static part in the stress, like any other load.
        outputs = np.hstack([draws.stiffening[sample] * self.stress, -reaction])
        if motion or relative:
            outputs = np.vstack([outputs, np.eye(2 * self.size)])
        edges = [len(self.stress), len(self.stress) + self.size]

        velocity = None
        for _ in range(_MOST_ITERATIONS):
            nonlinear, water = self._nonlinear_loads(flow, velocity, clock)
            loads = self._all_loads(clock, linear, nonlinear, wind, self.on_patterns @ mean)
            # Drag on relative velocity is iterated; its mean damping goes into the exact step.
            if velocity is not None:
                loads[: self.size] += water @ velocity
            before = velocity
            response = step(damping + water, loads[: self.size], outputs)
            stress, displacement, velocity = np.split(response, edges)
            if not relative:
                break
            if before is not None and np.std(velocity - before) <= _SETTLED * np.std(velocity):
                break
        else:
            raise InputError("hydro.relative_velocity: the drag does not settle. Check hydro.cd.")

        stress += loads[self.size :]
        kept = slice(self._left_out(draws, sample, clock), None)
        return History(clock.time[kept], stress[:, kept], displacement[:, kept], velocity[:, kept])

    def _sea_tables(
        self, duration: float, count: int, direction: float
    ) -> tuple[excitation.Kinematics, Array]:
        given = self.simulation.waves
        frequency = np.arange(1, count + 1) / duration if given is None else given.frequency
        motion = excitation.kinematics(self.setting, frequency, direction)
        return motion, (self.on_strips @ motion.inertia.view(np.float32)).view(np.complex64)

    def _wave_loads(
        self, waves: Waves, clock: Clock, direction: float
    ) -> tuple[excitation.Flow | None, np.ndarray]:
        """The flow at the drag's rate, and the inertia load on the rows.

        That load is given as harmonics, or as a history if the waves are the user's.
        """
        hydro, given = self.setting.hydro, self.simulation.waves is not None
        motion, inertia = self._sea(round(clock.duration, 6), len(waves.frequency), direction)
        amplitude = waves.amplitude.astype(np.complex64)

        def history(transfer: np.ndarray) -> np.ndarray:
            if given:
                return excitation.from_components(transfer * amplitude, waves.frequency, clock.time)
            return excitation.from_harmonics(transfer * amplitude, clock.count // clock.stride)

        linear = history(inertia) if given else inertia * amplitude
        if not (hydro.cd or hydro.stretching):
            return None, linear
        velocity = excitation.with_current(self.setting, history(motion.flow), direction)
        if not hydro.stretching:
            return excitation.Flow(velocity), linear
        return excitation.Flow(velocity, history(motion.inertia), history(motion.elevation)), linear

    def _nonlinear_loads(
        self, flow: excitation.Flow | None, moving: Array | None, clock: Clock
    ) -> tuple[np.ndarray | None, Array]:
        """Drag and stretching on the rows, at the drag's rate; and the drag's mean damping."""
        water = np.zeros((self.size, self.size))
        if flow is None:
            return None, water
        motion, velocity = self.on_strips[: self.size], flow.velocity
        if moving is not None:
            velocity = velocity - motion.T @ moving[:, :: clock.stride].astype(np.float32)
        drag, slope = excitation.drag_forces(self.setting, velocity)
        if self.setting.hydro.relative_velocity:
            water = (motion * slope) @ motion.T.astype(float)
        if flow.inertia is None or flow.elevation is None:
            return self.on_strips @ drag, water
        more, lift = excitation.stretched(self.setting, drag + flow.inertia, flow.elevation)
        return self.on_strips @ (drag + more) + self.on_lifted @ lift, water

    def _all_loads(
        self,
        clock: Clock,
        linear: np.ndarray,
        nonlinear: np.ndarray | None,
        wind: np.ndarray,
        mean: Array,
    ) -> np.ndarray:
        """(rows, times) at the full rate."""
        gusts = self.on_patterns.astype(np.float32) @ wind.astype(np.complex64).view(np.float32)
        harmonics = [gusts.view(np.complex64)]
        histories: list[np.ndarray] = []
        (histories if self.simulation.waves is not None else harmonics).append(linear)
        if nonlinear is not None and clock.stride == 1:
            histories.append(nonlinear)
        elif nonlinear is not None:
            varying, steady = excitation.to_harmonics(nonlinear)
            harmonics.append(varying)
            mean = mean + steady
        top = self.simulation.top_loads
        if top is not None:
            histories.append(
                self.on_top @ [np.interp(clock.time, top.time, row) for row in top.loads]
            )

        total = np.zeros(
            (len(linear), max(part.shape[1] for part in harmonics)), dtype=np.complex64
        )
        for part in harmonics:
            total[:, : part.shape[1]] += part
        # Straight lines between steps weaken each harmonic by a known factor: make up for it.
        total[: self.size] *= (
            np.sinc(np.arange(1, total.shape[1] + 1, dtype=np.float32) / clock.count) ** -2
        )
        loads = excitation.from_harmonics(total, clock.count, mean)
        for part in histories:
            loads += part
        return loads

    def _stepper(
        self, draws: Draws, sample: int, clock: Clock
    ) -> Callable[[Array, Array, Array], Array]:
        """A function from further damping, loads and output rows to the outputs' histories."""
        angular, mixing = draws.angular[sample], draws.mixing[sample]
        ratios = draws.damping[sample] - draws.drag_damping[sample]
        lead_in = 0 if self.simulation.replays else _start_up(draws, sample, clock, _DECAYS)

        def exactly(damping: Array, loads: Array, outputs: Array) -> Array:
            stiffness, own = (
                mixing * each @ mixing.T for each in (angular**2, 2 * ratios * angular)
            )
            return step_exactly(stiffness, own + damping, loads, clock.step, outputs, lead_in)

        def unreduced(damping: Array, loads: Array, outputs: Array) -> Array:
            system = self.setting.system
            mass, soil = system.assembly.mass.toarray(), system.assembly.soil.toarray()
            stiffness = system.assembly.stiffness + (draws.soil_stiffness[sample] - 1) * soil
            stiffness *= draws.stiffening[sample]
            # The kept modes have their own ratios; the rest are damped in proportion to stiffness.
            share = 2 * ratios[-1] / angular[-1]
            loaded = mass @ system.shapes @ mixing
            own = (loaded * (2 * ratios * angular - share * angular**2)) @ loaded.T
            total = damping + own + share * stiffness
            return outputs @ newmark(mass, total, stiffness, loads, clock.step, lead_in)

        return exactly if self.reduced else unreduced

    def _left_out(self, draws: Draws, sample: int, clock: Clock) -> int:
        """The steps of start-up within the record: none if it has had a lead-in."""
        if not self.simulation.replays:
            return 0
        if self.simulation.start is None:
            return min(_start_up(draws, sample, clock, 3.0), clock.count // 3)
        return round(self.simulation.start / clock.step)


def _start_up(draws: Draws, sample: int, clock: Clock, decays: float) -> int:
    slowest = (draws.damping[sample] * draws.angular[sample]).min()
    return int(min(decays / slowest / clock.step, decays * clock.count))
