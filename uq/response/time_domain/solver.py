"""One record in the time domain: from a sample and a load case to stress histories."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.fft import next_fast_len

from distributions.errors import InputError
from uq.response.draws import Draws
from uq.response.model import PASCAL
from uq.response.setting import Setting
from uq.response.time_domain import excitation
from uq.response.time_domain.coupling import Coupling, hub_impedance, require_stable
from uq.response.time_domain.simulation import Clock, Simulation, Waves
from uq.response.time_domain.stepping import newmark, step_exactly
from uq.response.time_domain.wind import Wind
from uq.structure.frame import Array
from uq.structure.strips import Strips, wet_strips
from uq.structure.system import HIGHEST_MODE, recover

_DECAYS = 7.0
"""The start-up lasts until the slowest mode has decayed by this many factors of e."""
_MOST_ITERATIONS = 30
_SETTLED = 1e-3
_FADE = 20.0
"""In seconds."""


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
    stress at each point, and then that of the motion of any ports.
    """

    def __init__(self, setting: Setting, simulation: Simulation, reduced: bool = True) -> None:
        self.setting, self.simulation, self.reduced = setting, simulation, reduced
        system, assembly = setting.system, setting.system.assembly
        recovery = recover(system, setting.hotspots, shear=True)
        self.stress = PASCAL * (recovery.modal if reduced else recovery.direct.toarray())
        self.size = self.stress.shape[1]
        stepped = system.shapes.T if reduced else np.eye(self.size)
        onto = np.vstack([stepped, PASCAL * recovery.remainder * reduced])
        self.points = slice(self.size, len(onto))
        self.coupled = bool(setting.dampers) or (
            setting.rotor is not None and simulation.top_loads is None
        )
        if self.coupled:
            ports = setting.feedback.ports
            self.motion = ports.T @ system.shapes
            static = assembly.solve(ports).T - self.motion / system.angular**2 @ system.shapes.T
            onto = np.vstack([onto, static * (system.corrected or not reduced)])
            self.on_ports = onto @ ports
            self.modes = np.eye(self.size) if reduced else system.shapes

        def project(strips: Strips) -> Array:
            rows = onto @ strips.on_structure
            rows[self.points] += PASCAL * (recovery.fixed_end @ strips.on_elements).toarray()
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
        wind: Wind | None = None,
        motion: bool = False,
    ) -> History:
        """Simulate one load case of one sample; with `motion`, keep that as well as the stress."""
        setting, simulation = self.setting, self.simulation
        cases, state = setting.cases, setting.cases.state[case]
        sea = (draws.hs[sample, state], draws.tp[sample, state], draws.gamma[sample, state])
        waves = simulation.waves or excitation.random_waves(*sea, clock, random)
        direction = float(cases.directions[cases.direction[case]])
        flow, linear = self._wave_loads(waves, clock, direction)
        coupling = self._coupling(draws, sample, wind) if self.coupled else None
        step = self._stepper(draws, sample, clock)
        relative = setting.hydro.relative_velocity and setting.hydro.cd > 0
        outputs = np.hstack([draws.stiffening[sample] * self.stress, np.zeros_like(self.stress)])
        if motion or relative:
            outputs = np.vstack([outputs, np.eye(2 * self.size)])
        edges = [len(self.stress), len(self.stress) + self.size]

        velocity = None
        for _ in range(_MOST_ITERATIONS):
            nonlinear, water = self._nonlinear_loads(flow, velocity, clock)
            harmonics, histories, mean = self._all_loads(clock, linear, nonlinear, wind)
            # Drag on relative velocity is iterated; its mean damping goes into the exact step.
            wet = coupling
            if coupling is not None and relative:
                # The coupling knows each mode's own part of it alone; the rest is iterated too.
                shapes = self.modes @ draws.mixing[sample]
                friction = (water @ shapes * shapes).sum(axis=0)
                water = shapes * friction @ shapes.T if self.reduced else water
                wet = replace(coupling, friction=coupling.friction + friction)
            if velocity is not None:
                histories.append(water @ velocity)
            if wet is None:
                loads = self._summed(clock.count, harmonics, histories, mean)
            else:
                loads = self._resisted(draws, sample, clock, wet, harmonics, histories, mean)
            before = velocity
            response = step(water, loads[: self.size], outputs)
            stress, displacement, velocity = np.split(response, edges)
            if not relative:
                break
            if before is not None and np.std(velocity - before) <= _SETTLED * np.std(velocity):
                break
        else:
            raise InputError("hydro.relative_velocity: the drag does not settle. Check hydro.cd.")

        stress += loads[self.points]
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
        self, clock: Clock, linear: np.ndarray, nonlinear: np.ndarray | None, wind: Wind | None
    ) -> tuple[np.ndarray, list[np.ndarray], Array]:
        """On the rows: the clock's harmonics, histories at its full rate, and the mean."""
        harmonics, mean = [np.zeros((len(linear), 0))], np.zeros(len(linear))
        histories: list[np.ndarray] = []
        (histories if self.simulation.waves is not None else harmonics).append(linear)
        if nonlinear is not None and clock.stride == 1:
            histories.append(nonlinear)
        elif nonlinear is not None:
            varying, steady = excitation.to_harmonics(nonlinear)
            harmonics.append(varying)
            mean += steady
        top = self.simulation.top_loads
        if top is not None:
            histories.append(
                self.on_top @ [np.interp(clock.time, top.time, row) for row in top.loads]
            )
        if wind is not None:
            mean += self.on_patterns @ wind.loads.mean
            lines = (self.on_patterns @ wind.loads.lines).astype(np.complex64)
            turns = clock.duration / wind.loads.duration
            if abs(turns - round(turns)) < 1e-6:
                harmonics.append(np.zeros((len(lines), lines.shape[1] * round(turns)), lines.dtype))
                harmonics[-1][:, round(turns) - 1 :: round(turns)] = lines
            else:
                period = self._summed(round(wind.loads.duration / clock.step), lines)
                histories.append(period.take(np.arange(clock.count), axis=1, mode="wrap"))
        total = np.zeros((len(linear), max(part.shape[1] for part in harmonics)), np.complex64)
        for part in harmonics:
            total[:, : part.shape[1]] += part
        return total, histories, mean

    def _summed(
        self,
        count: int,
        harmonics: np.ndarray,
        histories: Sequence[np.ndarray] = (),
        mean: Array | float = 0.0,
    ) -> np.ndarray:
        """(rows, count). The harmonics are overwritten; a history may have the first rows alone."""
        # Straight lines between steps weaken each harmonic by a known factor: make up for it.
        harmonics[: self.size] *= _sinc(harmonics.shape[1], count) ** -2
        loads = excitation.from_harmonics(harmonics, count, mean)
        for part in histories:
            loads[: len(part)] += part[: len(loads)]
        return loads

    def _coupling(self, draws: Draws, sample: int, wind: Wind | None) -> Coupling:
        inflow, heading = (None, 0.0) if wind is None else (wind.inflow, wind.heading)
        angular, ratios = draws.angular[sample], draws.damping[sample] - draws.drag_damping[sample]
        coupling = Coupling(
            angular=angular,
            friction=2 * ratios * angular,
            motion=self.motion @ draws.mixing[sample],
            residual=self.on_ports[self.points.stop :] / draws.stiffening[sample],
            hub=hub_impedance(self.setting.feedback, inflow, heading, draws.aero[sample]),
            dampers=self.setting.dampers,
        )
        if inflow is not None:
            require_stable(coupling, inflow, heading)
        return coupling

    def _resisted(
        self,
        draws: Draws,
        sample: int,
        clock: Clock,
        coupling: Coupling,
        harmonics: np.ndarray,
        histories: Sequence[np.ndarray],
        mean: Array,
    ) -> np.ndarray:
        """As `_summed`, with the loads that the ports answer with. These leave the mean alone."""
        shapes = (self.modes @ draws.mixing[sample]).astype(np.float32)
        on_ports = self.on_ports[: self.points.stop].astype(np.float32)

        def reaction(others: np.ndarray, count: int) -> np.ndarray:
            frequency = np.arange(1, others.shape[1] + 1) / (count * clock.step)
            modal = (shapes.T @ others[: self.size].view(np.float32)).view(np.complex64)
            static = others[self.points.stop :] / draws.stiffening[sample]
            forces = coupling.reaction(frequency, modal, static)
            return (on_ports @ forces.view(np.float32)).view(np.complex64)

        def analysed(history: np.ndarray, size: int) -> np.ndarray:
            lines = excitation.to_harmonics(history.astype(np.float32))[0][:, :size].copy()
            lines[: self.size] *= _sinc(lines.shape[1], history.shape[1]) ** 2
            return lines

        if self.simulation.repeats:
            others = harmonics.copy() if histories else harmonics
            for part in histories:
                others[: len(part)] += analysed(part, others.shape[1])
            harmonics = harmonics[: self.points.stop] + reaction(others, clock.count)
            return self._summed(clock.count, harmonics, histories, mean[: self.points.stop])
        # The motion starts at rest. After the record the loads fade, and it has time to die out.
        loads = self._summed(clock.count, harmonics, histories, mean)
        fade = np.cos(np.linspace(0.0, np.pi / 2, round(_FADE / clock.step) + 2)) ** 2
        count = clock.count + len(fade) + _start_up(draws, sample, clock, _DECAYS)
        padded = np.zeros((len(loads), next_fast_len(count, real=True)), np.float32)
        padded[:, : clock.count] = loads - loads[:, :1]
        padded[:, clock.count :][:, : len(fade)] = padded[:, clock.count - 1, None] * fade
        count = padded.shape[1]
        lines = reaction(analysed(padded, int(HIGHEST_MODE * count * clock.step)), count)
        return loads[: self.points.stop] + self._summed(count, lines)[:, : clock.count]

    def _stepper(
        self, draws: Draws, sample: int, clock: Clock
    ) -> Callable[[Array, Array, Array], Array]:
        """A function from further damping, loads and output rows to the outputs' histories."""
        angular, mixing = draws.angular[sample], draws.mixing[sample]
        ratios = draws.damping[sample] - draws.drag_damping[sample]
        lead_in = _start_up(draws, sample, clock, _DECAYS) if self.simulation.repeats else 0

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
        if self.simulation.closes:
            return 0
        if self.simulation.start is None:
            return min(_start_up(draws, sample, clock, 3.0), clock.count // 3)
        return round(self.simulation.start / clock.step)


def _sinc(harmonics: int, count: int) -> np.ndarray:
    """The root of what straight lines between `count` steps leave of each harmonic."""
    return np.asarray(np.sinc(np.arange(1, harmonics + 1, dtype=np.float32) / count))


def _start_up(draws: Draws, sample: int, clock: Clock, decays: float) -> int:
    slowest = (draws.damping[sample] * draws.angular[sample]).min()
    return int(min(decays / slowest / clock.step, decays * clock.count))
