"""Whether a crack changes the modes, as some sensors see them, by more than they scatter anyway.

The features are each visible mode's frequency and its shape at the sensors. Their change is
measured in deviations of their joint scatter (Mahalanobis's distance), so a pattern that softer
soil would give as well counts for little. The test is the best there is for this very crack, so a
positive finding is a hopeful one.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import optimize, special

from uq.monitoring.sensors import Sensor, mode_readings
from uq.structure.assembly import Assembly
from uq.structure.cracks import Crack, cracked
from uq.structure.frame import Array, tube_area, tube_inertia
from uq.structure.modes import Modes, lowest_modes, modes_below
from uq.structure.sections import to_local

FALSE_ALARMS = 0.01
DETECTED = 0.9
"""A crack is detectable if it is found this often, by a test with that share of false alarms."""

NEEDED = float(special.ndtri(DETECTED) - special.ndtri(FALSE_ALARMS))
"""The distance, in deviations, at which it is."""

VISIBLE = 0.05
"""A mode is seen if a sensor reads this share of the most that one could read anywhere."""

_CLOSE = 0.02  # modes this near in frequency mix freely, so only their span is compared
_SPARE = 12  # modes past the highest, among which one that has moved is sought


@dataclass(frozen=True)
class Scatter:
    """Between two surveys, as shares: of the `soil`'s stiffness, and each `frequency` and `shape`.

    A survey lasts `duration` [s], with `noise` on the sensors and `damping` in the modes.
    """

    soil: float
    frequency: float
    shape: float
    noise: float
    duration: float
    damping: float


@dataclass(frozen=True, eq=False)
class Effect:
    """A crack's relative `shift` of each frequency, and the size of its `change` of each shape.

    `distance` is that of all visible features together, in deviations of their scatter.
    """

    shift: Array
    change: Array
    distance: float

    @property
    def probability(self) -> float:
        """Of detection, at `FALSE_ALARMS`."""
        return float(special.ndtr(self.distance + special.ndtri(FALSE_ALARMS)))


class Survey:
    """The modes up to `highest` [Hz] of an intact structure, and their scatter at the sensors.

    By mode: `visibility`, and the deviations of the relative frequency from the soil
    (`soil_scatter`) and from all else (`own_scatter`), and of each entry of the `shape_scatter`.
    """

    def __init__(
        self, assembly: Assembly, sensors: Sequence[Sensor], scatter: Scatter, highest: float
    ) -> None:
        self.assembly, self.sensors = assembly, tuple(sensors)
        modes = modes_below(assembly.stiffness, assembly.mass, highest, at_least=2)
        self.modes = modes = _facing(assembly, modes, sensors)
        self.close = np.abs(np.log(modes.angular / modes.angular[:, None])) < _CLOSE
        self.scale = _greatest(assembly, modes, sensors)
        self.seen = mode_readings(assembly, sensors, modes.shapes, modes.angular) / self.scale
        self.visibility = np.abs(self.seen).max(axis=0)
        self.visible = self.visibility >= VISIBLE

        # Two surveys are compared, and each rests on the cycles within the resonance's width.
        width = scatter.damping * modes.angular * scatter.duration
        self.own_scatter = np.hypot(scatter.frequency, scatter.damping * np.sqrt(2 / width))
        noise = scatter.noise / np.maximum(self.visibility, VISIBLE)
        self.shape_scatter = np.hypot(scatter.shape, noise * np.sqrt(2 / width))
        soft, stiff = (
            self._features(replace(assembly, stiffness=assembly.stiffness + more * assembly.soil))
            for more in np.expm1([-scatter.soil, scatter.soil])
        )
        # The soil's effect is a parabola in its normal score, whose two terms are uncorrelated.
        self._soil = np.array([(stiff - soft) / 2, (stiff + soft) / np.sqrt(2)])
        self.soil_scatter = np.linalg.norm(self._soil[:, 0], axis=0)

    def effect(self, crack: Crack) -> Effect:
        """What a crack does, and how far that stands out."""
        features = self._features(cracked(self.assembly, crack))
        own = np.vstack([self.own_scatter, *[self.shape_scatter] * len(self.sensors)])
        change = (features / own)[:, self.visible].ravel()
        soil = (self._soil / own)[:, :, self.visible].reshape(2, -1)
        explained = np.linalg.solve(np.eye(2) + soil @ soil.T, soil @ change)
        distance = np.hypot(np.linalg.norm(change - explained @ soil), np.linalg.norm(explained))
        return Effect(features[0], np.linalg.norm(features[1:], axis=0), float(distance))

    def _features(self, changed: Assembly) -> Array:
        """(1 + sensors, modes): the change of log frequency, and of the shape at unit length."""
        modes = self.modes
        other = lowest_modes(changed.stiffness, changed.mass, len(modes.angular) + _SPARE)
        overlap = modes.shapes.T @ (changed.mass @ other.shapes)
        match = optimize.linear_sum_assignment(overlap**2, maximize=True)[1]
        read = mode_readings(changed, self.sensors, other.shapes, other.angular)
        features = np.zeros((1 + len(self.sensors), len(match)))
        features[0] = np.log(other.angular[match] / modes.angular)
        for mode in np.flatnonzero(self.visible):
            group = np.flatnonzero(self.close[mode])
            shape = read[:, match[group]] @ overlap[mode, match[group]] / self.scale[:, mode]
            span = self.seen[:, group] * self.scale[:, group] / self.scale[:, [mode]]
            shape -= span @ np.linalg.lstsq(span, shape, rcond=1e-6)[0]
            features[1:, mode] = shape / np.linalg.norm(self.seen[:, mode])
        return features


def _facing(assembly: Assembly, modes: Modes, sensors: Sequence[Sensor]) -> Modes:
    """Turn each pair of modes with one frequency, so that the sensors see the most of the first."""
    shapes = modes.shapes.copy()
    seen = mode_readings(assembly, sensors, shapes, modes.angular)
    seen /= _greatest(assembly, modes, sensors)
    for first in np.flatnonzero(np.diff(np.log(modes.angular)) < 1e-6):
        pair = slice(first, first + 2)
        shapes[:, pair] = shapes[:, pair] @ np.linalg.svd(seen[:, pair])[2].T
    return Modes(modes.angular, shapes)


def _greatest(assembly: Assembly, modes: Modes, sensors: Sequence[Sensor]) -> Array:
    """(sensors, modes): the greatest acceleration, or for a gauge strain, anywhere in each mode."""
    mesh, count = assembly.mesh, len(modes.angular)
    motion = (assembly.expansion @ modes.shapes).reshape(-1, 6, count)[:, :3]
    local = (to_local(assembly) @ modes.shapes).reshape(-1, 12, count)
    forces = (assembly.element_stiffness @ local).reshape(-1, 2, 6, count)
    diameter, thickness = mesh.diameter[..., None], mesh.thickness[..., None]
    stress = np.abs(forces[:, :, 0]) / tube_area(diameter, thickness)
    moment = np.hypot(forces[:, :, 4], forces[:, :, 5])
    stress += moment * diameter / 2 / tube_inertia(diameter, thickness)
    moduli = np.array([member.material.youngs_modulus for member in mesh.frame.members])
    strain = (stress.max(axis=1) / moduli[mesh.member, None]).max(axis=0)
    acceleration = np.linalg.norm(motion, axis=1).max(axis=0) * modes.angular**2
    return np.array([strain if sensor.is_gauge else acceleration for sensor in sensors])
