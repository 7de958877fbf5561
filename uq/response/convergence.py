"""How well a reduced system stands for the unreduced model, in frequencies, loads and damage."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from uq.loads import bands
from uq.loads.morison import drag_speeds, flow_across
from uq.loads.waves import Complex
from uq.response.draws import nominal_table
from uq.response.setting import Setting
from uq.response.spectral.model import SpectralModel
from uq.response.wind_loads import HUB_X
from uq.structure.frame import Array
from uq.structure.substructuring.reduction import load_shapes, unreduced_at
from uq.structure.system import System

GOVERNING = 8
"""The number of hot spots at which damage is compared."""
_SNAPSHOT_STRIDE = 8


@dataclass(frozen=True, eq=False)
class Convergence:
    """Three comparisons, of which the first decides.

    `damage`, by governing hot spot: `reduced`, `unreduced` and the relative `error`.
    `frequencies`, by mode [Hz]: the same three columns. `residuals`: at each `frequency`, the
    load that is out of balance over the elastic force, under `waves` and under `thrust`.
    """

    vectors: int
    dofs: int
    damage: pd.DataFrame
    frequencies: pd.DataFrame
    residuals: pd.DataFrame

    @property
    def error(self) -> float:
        """The largest relative error in damage at a governing hot spot."""
        return float(self.damage["error"].abs().max())


def wave_forces(setting: Setting, direction: float, frequency: Array, variance: Array) -> Complex:
    """(2 strips, frequencies): Morison's force per metre of amplitude, with drag linearised.

    `variance` is the elevation's, in each of `bands.WAVES`.
    """
    hydro, strips = setting.hydro, setting.strips
    place = (hydro.depth, strips.position, strips.across, direction)
    usual = flow_across(bands.WAVES, *place)[0]
    speeds = drag_speeds(usual, variance[:, None], setting.current_across(direction))
    per_flow = hydro.inertia(frequency, strips.diameter, strips.length)
    per_flow = per_flow + hydro.drag(strips.diameter, strips.length)[:, None] * speeds
    return (per_flow[:, None] * flow_across(frequency, *place)[0]).reshape(-1, len(frequency))


def wave_shapes(setting: Setting, count: int) -> Array:
    """(free, up to count): the leading shapes of the wave load, over all the site's directions.

    Four instants of each harmonic, a quarter period apart, have the covariance of a long record.
    """
    variance, some = _typical_sea(setting), slice(None, None, _SNAPSHOT_STRIDE)
    snapshots = []
    for direction, share in zip(setting.cases.directions, _direction_shares(setting), strict=True):
        forces = wave_forces(setting, direction, bands.WAVES[some], variance)
        loads = setting.strips.on_structure @ forces * np.sqrt(share * variance[some])
        snapshots += [loads.real, loads.imag, -loads.real, -loads.imag]
    return load_shapes(np.hstack(snapshots), count)[0]


def governing_points(model: SpectralModel, damage: Array, count: int) -> dict[int, list[int]]:
    """The worst point of each of the worst hot spots, by the `damage` (points,) of a model."""
    worst = model.points.worst_index(damage)
    spots = np.argsort(-damage[worst], kind="stable")[:count].tolist()
    return {spot: [int(worst[spot] - model.points.edges[spot])] for spot in spots}


def check_convergence(model: SpectralModel, damage: Array) -> Convergence:
    """Compare a model, whose nominal `damage` (points,) is known, with the unreduced one."""
    reduced = model.only(governing_points(model, damage, GOVERNING))
    system, feedback = model.setting.system, model.setting.feedback
    exact = unreduced_at(
        system.assembly, reduced.hotspots, feedback.ports if feedback.acts else None
    )
    unreduced = SpectralModel(replace(reduced.setting, system=exact))
    count = min(exact.converged, len(system.angular))
    nominal, turn = nominal_table(), 2 * np.pi
    names, modes = pd.Index(reduced.names, name="name"), pd.RangeIndex(1, count + 1, name="mode")
    return Convergence(
        vectors=len(system.angular),
        dofs=len(system.assembly.free),
        damage=_compared(reduced(nominal)[0], unreduced(nominal)[0], names),
        frequencies=_compared(system.angular[:count] / turn, exact.angular[:count] / turn, modes),
        residuals=_residuals(model.setting),
    )


def residual_ratio(system: System, frequency: Array, loads: np.ndarray, damping: float) -> Array:
    """The spatial check, |Z u - f| / |K u|, for loads (free, frequencies).

    Every mode has the one `damping` ratio, and u includes any static remainder.
    """
    assembly, shapes, angular = system.assembly, system.shapes, system.angular[:, None]
    forcing, modal_loads = 2 * np.pi * frequency, shapes.T @ loads
    friction = 2j * damping * angular * forcing
    modal = modal_loads / (angular**2 - forcing**2 + friction)
    motion = shapes @ modal
    if system.corrected:
        static = assembly.solve(loads.real) + 1j * assembly.solve(loads.imag)
        motion += static - shapes @ (modal_loads / angular**2)
    elastic = assembly.stiffness @ motion
    residual = elastic + assembly.mass @ (shapes @ (friction * modal) - forcing**2 * motion) - loads
    size = np.maximum(np.linalg.norm(elastic, axis=0), 1e-300)
    return np.asarray(np.linalg.norm(residual, axis=0) / size)


def _compared(reduced: Array, unreduced: Array, index: pd.Index) -> pd.DataFrame:
    error = (reduced - unreduced) / np.maximum(unreduced, 1e-300)
    return pd.DataFrame({"reduced": reduced, "unreduced": unreduced, "error": error}, index=index)


def _typical_sea(setting: Setting) -> Array:
    return np.asarray(setting.typical_seas[:, 0].mean(axis=1))


def _direction_shares(setting: Setting) -> Array:
    cases = setting.cases
    return np.bincount(cases.direction, cases.weights(setting.states.probability)).astype(float)


def _residuals(setting: Setting) -> pd.DataFrame:
    frequency = np.geomspace(0.05, bands.WIND[-1], 60)
    wavy = frequency[frequency <= bands.WAVES[-1]]
    direction = setting.cases.directions[_direction_shares(setting).argmax()]
    forces = wave_forces(setting, direction, wavy, _typical_sea(setting))
    thrust = np.outer(setting.patterns[:, HUB_X], np.ones(len(frequency), dtype=complex))
    table = pd.DataFrame({"frequency": frequency})
    for name, loads in (("waves", setting.strips.on_structure @ forces), ("thrust", thrust)):
        own = frequency[: loads.shape[1]]
        table[name] = pd.Series(
            residual_ratio(setting.system, own, loads, setting.damping.structure)
        )
    return table
