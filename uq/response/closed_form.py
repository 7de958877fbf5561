"""Seidel's (2014) closed form: one assumed mode, at resonance, under the waves' inertia load.

It drops the quasi-static wave moment, drag, wind, direction and dampers: it is for screening.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from distributions.errors import InputError
from uq.fatigue.spectral import NARROW_BAND, damage_rates
from uq.loads.morison import flow_across
from uq.loads.waves import jonswap
from uq.response.draws import Draws, draw
from uq.response.model import DEL_CURVE, PASCAL, DamageModel, Response, StressPoints
from uq.response.setting import Setting
from uq.structure.frame import Array, Frame
from uq.structure.hotspots import HotSpot
from uq.structure.sections import normal_stress
from uq.structure.system import recover


class ClosedFormModel(DamageModel):
    """The mode is 1 - cos(pi z / 2 L), plus the sway that its base loads cause in the soil."""

    def __init__(self, setting: Setting) -> None:
        system, assembly = setting.system, setting.system.assembly
        if not assembly.mesh.frame.is_monopile:
            raise InputError("The closed form holds for a monopile only; use the spectral model.")
        self.setting = setting
        self.names = tuple(spot.name for spot in setting.hotspots)
        facing = [_facing_the_waves(spot, assembly.mesh.frame) for spot in setting.hotspots]
        self.points = StressPoints.of(facing)

        bending, self.base_loads = _assumed_mode(setting)
        shapes = np.column_stack([bending, system.shapes])
        self.mass = shapes.T @ (assembly.mass @ shapes)
        self.stiffness = shapes.T @ (assembly.stiffness @ shapes)
        self.soil = shapes.T @ (assembly.soil @ shapes)
        inertial = assembly.solve(assembly.mass @ shapes)
        self.stress = PASCAL * (recover(system, facing).direct @ inertial)
        self.on_strips = shapes.T @ setting.strips.on_structure

    def evaluate(
        self, table: pd.DataFrame, scales: Sequence[float] = (1.0,), moments: bool = False
    ) -> Response:
        draws = draw(self.setting, table)
        spectra = self.stress_moments(draws)
        points = self.points

        def rate(point: int, factor: float, curve: Array) -> Array:
            rates = np.empty(draws.hs.size)
            damage_rates(spectra[point].reshape(4, -1), factor, curve, NARROW_BAND, rates)
            return (rates.reshape(draws.hs.shape) * draws.probability).sum(axis=1)

        every = range(len(self.names))
        damage = [
            [rate(p, scale * points.thickness_factor[p], points.curves[p]) for p in every]
            for scale in scales
        ]
        moment = None
        if moments:
            moment = points.moment(np.transpose([rate(p, 1.0, DEL_CURVE.packed) for p in every]))
        return Response(np.transpose(damage, (2, 0, 1)) * draws.exposure[:, None, None], moment)

    def mode(self, draws: Draws) -> tuple[Array, Array, Array]:
        """Each sample's mode as a mixture of the shapes, its modal mass, and its rad/s."""
        designed = draws.angular**2 / draws.stiffening[:, None]
        sway = draws.mixing @ (self.base_loads @ draws.mixing / designed)[:, :, None]
        shape = np.column_stack([np.ones(len(sway)), sway[:, :, 0]])
        mass, stiffness, soil = (
            (shape @ matrix * shape).sum(axis=1)
            for matrix in (self.mass, self.stiffness, self.soil)
        )
        stiffness = stiffness + (draws.soil_stiffness - 1) * soil
        return shape, mass, np.sqrt(draws.stiffening * stiffness / mass)

    def stress_moments(self, draws: Draws) -> Array:
        """(hot spots, 4, samples, states): the moments of a line at the natural frequency."""
        hydro, strips = self.setting.hydro, self.setting.strips
        shape, mass, angular = self.mode(draws)
        frequency = angular / (2 * np.pi)
        flow, _ = flow_across(frequency, hydro.depth, strips.position, strips.across, 0.0)
        inertia = np.abs(hydro.inertia(frequency, strips.diameter, strips.length))
        # As published, diffraction only ever lowers the inertia coefficient.
        plain = hydro.density * hydro.cm * np.pi / 4 * strips.diameter**2 * strips.length
        forces = np.minimum(inertia, np.outer(plain, angular))[:, None] * flow.real
        force = (shape * (self.on_strips @ forces.reshape(-1, len(angular))).T).sum(axis=1)
        sea = jonswap(frequency[:, None], draws.hs, draws.tp, draws.gamma)
        width = np.pi * frequency / (4 * draws.damping[:, 0])
        variance = sea * ((draws.stress * force / mass) ** 2 * width)[:, None]
        powers = frequency[:, None] ** np.array([0, 1, 2, 4])[:, None, None]
        return ((self.stress @ shape.T) ** 2)[:, None, :, None] * powers * variance


def _facing_the_waves(spot: HotSpot, frame: Frame) -> HotSpot:
    """Its first point, turned into the plane of the assumed mode, whatever its own angle."""
    point = spot.only([0])
    facing = np.vstack([normal_stress(frame, cut, np.eye(3)[:1]) for cut in spot.sections])
    facing[:, 0] = 0.0
    size = np.linalg.norm(point.weights[0, :, 4:], axis=1) / np.linalg.norm(facing, axis=1)
    return replace(point, weights=(size[:, None] * facing)[None], angles=np.zeros(1))


def _assumed_mode(setting: Setting) -> tuple[Array, Array]:
    """The bending shape on the free dofs, and the modal loads of its base shear and moment."""
    assembly = setting.system.assembly
    nodes, frame = assembly.mesh.nodes, assembly.mesh.frame
    base = int(np.argmin(np.abs(frame.joints[:, 2] + setting.hydro.depth)))
    height = nodes[frame.top, 2] - nodes[base, 2]
    phase = np.pi / 2 * np.maximum(nodes[:, 2] - nodes[base, 2], 0.0) / height
    motion = np.zeros((len(nodes), 6))
    motion[:, 0], motion[:, 4] = 1 - np.cos(phase), np.pi / (2 * height) * np.sin(phase)
    bending = assembly.expansion.T @ motion.ravel()
    shear = bending @ (assembly.stiffness @ bending)
    loads = assembly.motion(base).T @ np.array([shear, 0, 0, 0, shear * height, 0])
    return bending, loads @ setting.system.shapes
