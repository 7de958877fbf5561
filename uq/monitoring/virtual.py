"""Stress where there is no sensor: a Kalman smoother on the modes and the unknown loads together.

Stress is recovered as in the response models, from the modes and the static remainder of the
estimated loads. What the sensors cannot see, such as a slow gust on accelerometers, is drawn from
the loads' fitted spectra, and kept apart from what they did see.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import linalg, signal

from uq.monitoring.kalman import StateSpace
from uq.monitoring.latent_loads import STATES, Component, load_components
from uq.monitoring.load_fit import LoadFit, Spectra, fit_loads
from uq.monitoring.ports import attachments
from uq.monitoring.sensors import Conditions, Recording, readings
from uq.monitoring.synthetic import nearest_case
from uq.response.draws import Draws, draw
from uq.response.model import PASCAL
from uq.response.setting import Setting
from uq.response.wind_loads import turned
from uq.rotor.hub import Inflow
from uq.structure.frame import Array
from uq.structure.system import recover

RATE = 10.0
"""A record of twice this many samples a second, or more, is thinned; the loads end at 2.5 Hz."""

_HIGHEST_FITTED = 3.5
_DRAWN = 1800.0  # seconds at least, over all draws of what is not seen
_NEGLIGIBLE = 1e-5  # share of every output's variance, below which a load is left out


@dataclass(frozen=True, eq=False)
class VirtualStress:
    """Stress [MPa] about its mean at the hot spots' points, every `step` seconds.

    It is `weights` (points, rank) times a history (rank, times): `seen`, the mean given the
    sensors, or one of `likely` (draws, rank, times), which add what they cannot see. `mean`
    (points,) is the model's, under the steady wind, since the sensors' zero is unknown. By sensor,
    `misfit` is what the filter could not follow, as a share of the liveliest channel of its kind.
    `loads` has each source's fitted size over the size that the study suggests.
    """

    step: float
    weights: Array
    mean: Array
    seen: Array
    likely: Array
    misfit: Array
    loads: dict[str, float]


def estimate_stress(
    setting: Setting, inputs: pd.DataFrame, recording: Recording, random: np.random.Generator
) -> VirtualStress:
    """Filter a recording, on whichever of the structures in `inputs` it makes the likeliest.

    A column `score` gives their standard normal scores before the recording is seen.
    """
    values, step = _thinned(recording)
    size = values.std(axis=1)
    values, count = values / size[:, None], len(size)
    components = load_components(setting, recording.conditions)
    spectra = Spectra.of(values, step, min(_HIGHEST_FITTED, 0.35 / step))

    def plant_of(setting: Setting, row: int, gain: Array | float = 1.0) -> _Plant:
        draws = draw(setting, inputs.iloc[[row]])
        plant = _Plant.of(setting, draws, recording, components, 0.45 / step)
        return plant.scaled(np.r_[gain / size, np.ones(len(plant.outputs) - count)])

    fits: list[LoadFit] = []
    lean = setting.watching([setting.hotspots[0].only([0])])
    for row in range(len(inputs)):
        responses = plant_of(lean, row).responses(spectra.frequency, components, np.arange(count))
        fits.append(fit_loads(spectra, responses, components, fits[-1] if fits else None))
    best = int(np.argmin([fit.cost for fit in fits] + np.square(inputs.get("score", 0.0)) / 2))
    variances = fits[best].variances
    plant = plant_of(setting, best, fits[best].gain)
    rates, intensity, rows = plant.joined(components, variances, count)
    model = StateSpace.sampled(rates, intensity, rows[:count], fits[best].noise, step)

    left, strength, right = np.linalg.svd(rows[count:], full_matrices=False)
    rank = strength > 1e-6 * strength[0]
    fitted, seen = np.split(model.smooth(values, np.vstack([rows[:count], right[rank]])), [count])
    draws = int(np.ceil(_DRAWN / recording.duration))
    errors = model.errors(draws * values.shape[1], right[rank], random)
    likely = seen + np.array(np.split(errors, draws, axis=1))
    kinds = np.array([sensor.kind for sensor in recording.sensors])
    return VirtualStress(
        step=step,
        weights=left[:, rank] * strength[rank],
        mean=_mean_stress(setting, recording.conditions),
        seen=seen,
        likely=likely,
        misfit=(values - fitted).std(axis=1)
        * size
        / (size * (kinds == kinds[:, None])).max(axis=1),
        loads=_load_sizes(components, variances),
    )


def _inflow(setting: Setting, conditions: Conditions) -> Inflow | None:
    """In an unknown wind, that of the site's likeliest case."""
    if setting.rotor is None:
        return None
    if conditions.wind is None:
        return setting.cases.inflows[setting.cases.wind[nearest_case(setting, conditions)]]
    return setting.rotor.inflow(conditions.wind, conditions.operating)


def _mean_stress(setting: Setting, conditions: Conditions) -> Array:
    inflow, loads = _inflow(setting, conditions), np.zeros(setting.patterns.shape[1])
    if setting.rotor is not None and inflow is not None:
        loads = setting.rotor.mean_loads(inflow) @ turned(conditions.wind_angle)
    motion = setting.system.assembly.solve(setting.patterns @ loads)
    return np.asarray(PASCAL * (recover(setting.system, setting.hotspots).direct @ motion))


def _thinned(recording: Recording) -> tuple[Array, float]:
    """Without the sensors' offsets and drift, and at no more than twice `RATE`."""
    values = signal.detrend(recording.values)
    factor = max(1, int(1.001 / (RATE * recording.step)))
    if factor > 1:
        values = signal.resample_poly(values, 1, factor, axis=1, padtype="reflect")
    return values, factor * recording.step


def _load_sizes(components: list[Component], variances: Array) -> dict[str, float]:
    source = np.array([each.source for each in components])
    expected = np.array([each.variance for each in components])
    return {
        str(name): float(np.sqrt(variances[source == name].sum() / expected[source == name].sum()))
        for name in dict.fromkeys(source)
    }


@dataclass(frozen=True, eq=False)
class _Plant:
    """The modes that are followed in time, and any dampers. The state is (w q, dq/dt).

    `outputs` (sensors and then points, states) are per unit state. `forces` (states, components)
    and `direct` (outputs, components) are complex, per unit load.
    """

    rates: Array
    forces: np.ndarray
    outputs: Array
    direct: np.ndarray

    @classmethod
    def of(
        cls,
        setting: Setting,
        draws: Draws,
        recording: Recording,
        components: list[Component],
        highest: float,
    ) -> "_Plant":
        system, strips, sensors = setting.system, setting.strips, recording.sensors
        frame = system.assembly.mesh.frame
        angular, shapes = draws.angular[0], system.shapes @ draws.mixing[0]
        on_strips, on_patterns = _shapes(setting, components)
        # The last loads are on the ports, per unit of what rotor, nacelle and dampers put there.
        own, ports = len(components), setting.feedback.ports
        nodal = np.hstack([setting.patterns @ on_patterns, ports])
        on_strips = np.pad(on_strips, ((0, 0), (0, ports.shape[1])))
        forces = shapes.T @ (strips.on_structure @ on_strips + nodal)

        gauges = [sensor for sensor in sensors if sensor.is_gauge]
        recovery = recover(system, [*(gauge.weld(frame) for gauge in gauges), *setting.hotspots])
        moving, static = (rows @ shapes for rows in readings(system.assembly, sensors))
        points = len(recovery.modal) - len(gauges)
        moving, static = (np.pad(rows, ((0, points), (0, 0))) for rows in (moving, static))
        direct = np.zeros((len(static), forces.shape[1]), dtype=complex)
        stressed = np.r_[[sensor.is_gauge for sensor in sensors], np.ones(points, dtype=bool)]
        unit = np.r_[[1 / gauge.youngs_modulus(frame) for gauge in gauges], [PASCAL] * points]
        static[stressed] = unit[:, None] * draws.stiffening[0] * recovery.modal @ draws.mixing[0]
        remainder = recovery.of_strips(strips) @ on_strips
        remainder += recovery.remainder @ nodal
        direct[stressed] = unit[:, None] * remainder

        # Modes that are too quick for the record follow their loads at once.
        slow = (angular < 2 * np.pi * highest) | (np.arange(len(angular)) < 2)
        direct += static[:, ~slow] / angular[~slow] ** 2 @ forces[~slow]
        angular, forces, conditions = angular[slow], forces[slow], recording.conditions
        added = attachments(
            setting,
            _inflow(setting, conditions),
            conditions.wind_angle,
            draws.aero[0],
            angular.min(),
        )
        swinging = np.diag(added.mass)[ports.shape[1] :]
        motion = linalg.block_diag(forces[:, own:].real.T, np.diag(swinging**-0.5))
        mass, damping, stiffness = (
            np.diag(np.r_[modal, 0 * swinging]) + motion.T @ matrix @ motion
            for modal, matrix in (
                (np.ones_like(angular), added.mass),
                (2 * draws.damping[0, slow] * angular, added.damping),
                (angular**2, added.stiffness),
            )
        )
        angular = np.sqrt(np.diag(stiffness))
        pushed = np.linalg.solve(mass, np.pad(forces[:, :own], ((0, len(swinging)), (0, 0))))
        falling = -np.linalg.solve(mass, np.hstack([stiffness / angular, damping]))
        rates = np.vstack([np.hstack([0 * mass, np.diag(angular)]), falling])
        static, moving = (
            np.pad(a[:, slow], ((0, 0), (0, len(swinging)))) for a in (static, moving)
        )
        felt = -np.pad(direct[:, own:].real, ((0, 0), (0, len(swinging))))
        moving += felt @ added.mass @ motion
        static += felt @ added.stiffness @ motion
        outputs = np.hstack([static / angular, felt @ added.damping @ motion]) + moving @ falling
        return cls(
            rates, np.vstack([0 * pushed, pushed]), outputs, direct[:, :own] + moving @ pushed
        )

    def scaled(self, factors: Array) -> "_Plant":
        """With each output times its factor."""
        column = factors[:, None]
        return replace(self, outputs=column * self.outputs, direct=column * self.direct)

    def responses(
        self, frequency: Array, components: list[Component], rows: np.ndarray
    ) -> np.ndarray:
        """(frequencies, outputs, components): roots of the one-sided spectra at unit variance."""
        rate = 2j * np.pi * frequency[:, None, None]
        banks = np.array([each.rates for each in components])
        states = np.linalg.inv(rate[..., None] * np.eye(STATES) - banks)[..., 1]
        states *= np.sqrt([2 * each.intensity for each in components])[:, None]

        def loaded(shape: np.ndarray) -> np.ndarray:
            return shape.real * states[:, None, :, 2] + shape.imag * states[:, None, :, 3]

        motion = np.linalg.solve(rate * np.eye(len(self.rates)) - self.rates, loaded(self.forces))
        return self.outputs[rows] @ motion + loaded(self.direct[rows])

    def joined(
        self, components: list[Component], variances: Array, sensors: int
    ) -> tuple[Array, Array, Array]:
        """Rates, noise intensities and output rows of the modes with the loads that matter.

        Every state is scaled to a variance of about one.
        """
        frequency = np.geomspace(1e-3, _HIGHEST_FITTED, 200)
        some = np.r_[:sensors, sensors : len(self.outputs) : 1 + len(self.outputs) // 60]
        power = np.abs(self.responses(frequency, components, some)) ** 2
        parts = np.tensordot(frequency, power, 1) * variances
        kept = np.flatnonzero((parts > _NEGLIGIBLE * parts.sum(axis=1, keepdims=True)).any(axis=0))

        def spread(shape: np.ndarray) -> Array:
            columns = np.zeros((len(shape), len(kept), STATES))
            columns[..., 2], columns[..., 3] = shape[:, kept].real, shape[:, kept].imag
            return (columns * np.sqrt(variances[kept, None])).reshape(len(shape), -1)

        modes = len(self.rates)
        rates = linalg.block_diag(self.rates, *(components[index].rates for index in kept))
        rates[:modes, modes:] = spread(self.forces)
        intensity = np.zeros(len(rates))
        intensity[modes + 1 :: STATES] = [components[index].intensity for index in kept]
        variance = np.diag(linalg.solve_continuous_lyapunov(rates, -np.diag(intensity)))
        scale = np.ones(len(rates))
        scale[:modes] = np.sqrt(np.maximum(variance[:modes], 1e-8 * variance[:modes].max()))
        rows = np.hstack([self.outputs, spread(self.direct)])
        return rates * scale / scale[:, None], intensity, rows * scale


def _shapes(setting: Setting, components: list[Component]) -> tuple[np.ndarray, Array]:
    """The components' forces on the strips, and their wind patterns."""
    on_strips = np.zeros((2 * len(setting.strips), len(components)), dtype=complex)
    on_patterns = np.zeros((setting.patterns.shape[1], len(components)))
    for column, component in enumerate(components):
        if component.strips is not None:
            on_strips[:, column] = component.strips
        else:
            on_patterns[:, column] = component.patterns
    return on_strips, on_patterns
