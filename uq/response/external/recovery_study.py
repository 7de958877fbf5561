"""Damage in a substructure by every basis and recovery method, against the unreduced model.

The study of de Valk (2013), in the frequency domain and for one load case. The structure's damping
is a loss factor, which is the same however the structure is split or reduced.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.interpolate import make_interp_spline
from scipy.sparse.linalg import splu

from distributions.errors import InputError
from uq.fatigue.spectral import spectral_damage
from uq.loads import bands
from uq.loads.waves import Complex, band_taper, jonswap
from uq.response.convergence import wave_forces
from uq.response.model import PASCAL
from uq.response.setting import Setting
from uq.response.wind_loads import turned
from uq.rotor.hub import LOADS
from uq.structure.assembly import assemble
from uq.structure.frame import Array
from uq.structure.substructuring.recovery import DETAILED, receiver
from uq.structure.substructuring.reduction import constraint_modes
from uq.structure.substructuring.substructure import split, without_tower
from uq.structure.system import recover

METHODS = ("expansion", "corrected", "DFC", "QsFC", "DDC", "QsDC")
UNREDUCED = "unreduced"
FREQUENCIES = np.r_[bands.WIND[bands.WIND < 0.1][::-4][::-1], bands.WIND[bands.WIND >= 0.1]]


@dataclass(frozen=True, eq=False)
class HarmonicLoads:
    """Independent sources at each `frequency` [Hz], scaled so that their variances add.

    `waves` is (2 strips, frequencies). On the `ports` (free, ports) of rotor and dampers act the
    wind's `sizes` (ports, sources, frequencies) and an `impedance` (frequencies, ports, ports).
    """

    frequency: Array
    waves: Complex
    ports: Array
    sizes: Complex
    impedance: Complex


def harmonic_loads(setting: Setting, case: int, frequency: Array = FREQUENCIES) -> HarmonicLoads:
    """The waves and the rotor's loads of one load case, without the wind's drag."""
    cases, width = setting.cases, np.gradient(frequency)
    tp = setting.states.tp[cases.state[case]]
    hs, gamma = setting.seas(setting.states.hs[cases.state[case]], tp)

    def sea(at: Array) -> Array:
        return np.asarray(jonswap(at, hs, tp, gamma) * band_taper(at) ** 2)

    direction = cases.directions[cases.direction[case]]
    wavy = (frequency >= bands.WAVES[0]) & (frequency <= bands.WAVES[-1])
    variance = sea(bands.WAVES) * bands.WAVES * bands.STEP
    waves = np.zeros((2 * len(setting.strips), len(frequency)), dtype=complex)
    waves[:, wavy] = wave_forces(setting, direction, frequency[wavy], variance)
    waves[:, wavy] *= np.sqrt(sea(frequency[wavy]) * width[wavy])

    inflow, heading = cases.inflows[cases.wind[case]], float(cases.heading[case])
    ports = setting.feedback.ports
    sizes = np.zeros((ports.shape[1], LOADS, len(frequency)), dtype=complex)
    if setting.rotor is not None:
        crossed = setting.rotor.spectra(inflow)[:, :LOADS, :LOADS]
        crossed = make_interp_spline(bands.WIND, crossed, k=1)(frequency) * width[:, None, None]
        values, vectors = np.linalg.eigh(crossed)
        roots = turned(heading)[:LOADS, :LOADS].T @ (vectors * np.sqrt(np.abs(values))[:, None])
        sizes[:LOADS] = roots.transpose(1, 2, 0)
    impedance = setting.feedback.impedance(frequency, inflow, heading)
    return HarmonicLoads(frequency, waves, ports, sizes, impedance)


def recovered_stress(
    setting: Setting, loads: HarmonicLoads, bases: Mapping[str, Array], highest: float = DETAILED
) -> dict[tuple[str, str], Complex]:
    """Stress [Pa] (points, sources, frequencies) by basis and method; the waves are source 0.

    Each basis is of the whole structure, and the `UNREDUCED` model is added. The hot spots lie in
    the substructure, whose members have to come before the tower's. `highest` is as in `receiver`.
    """
    system, assembly, strips = setting.system, setting.system.assembly, setting.strips
    frame = without_tower(assembly.mesh.frame)
    if any(
        each.member >= len(frame.members) for spot in setting.hotspots for each in spot.sections
    ):
        raise ValueError("The hot spots must lie in the substructure's own members.")
    by_force, by_motion = (
        receiver(frame, setting.hotspots, each, highest) for each in (False, True)
    )
    alone, sides = assemble(frame), split(assembly)
    if loads.ports[sides.below].any():
        raise InputError("structure.dampers: this comparison needs them above the interface.")
    recovery = recover(system, setting.hotspots)
    static = assembly.solve(recovery.direct.T.toarray()).T

    # The interface force is the work of what the substructure lacks for balance, on its own
    # constraint modes.
    own = np.sort(np.r_[sides.below, sides.interface])
    shapes = constraint_modes(assembly.stiffness, sides.below, sides.interface)
    elastic, inertia = np.zeros((2, 6, len(assembly.free)))
    elastic[:, own], inertia[:, own] = (shapes[own].T @ m for m in (alone.stiffness, alone.mass))
    rows = [
        recovery.direct.toarray(),
        static @ assembly.mass,
        assembly.motion(assembly.free[sides.interface[0]] // 6),
        elastic,
        inertia,
    ]
    edges = np.cumsum([len(each) for each in rows])[:-1]

    angular, loss = 2 * np.pi * loads.frequency, 1 + 2j * setting.damping.structure
    squares = angular**2 / loss
    on_strips = np.zeros((len(loads.waves), 1 + LOADS, len(angular)), dtype=complex)
    on_strips[:, 0] = loads.waves
    waves = strips.on_structure @ loads.waves

    def applied(matrix: Array, on_ports: Complex) -> Complex:
        result = np.tensordot(matrix @ loads.ports, on_ports, 1)
        result[:, 0] += matrix @ waves
        return np.asarray(result)

    local = np.tensordot((recovery.fixed_end @ strips.on_elements).toarray(), on_strips, 1)
    stress = {}
    for name, basis in {UNREDUCED: None, **bases}.items():
        seen, on_ports = _solve(setting, loads, basis, np.vstack(rows), squares, loss)
        plain, swung, motion, spring, mass = np.split(seen, edges)
        force = spring - squares * mass - applied(shapes.T, on_ports)
        found = [plain + local, applied(static, on_ports) + squares * swung + local]
        for driven, signals in ((by_force, force), (by_motion, motion)):
            inputs = np.concatenate([signals, -squares * signals, on_strips])
            inputs = inputs.reshape(len(inputs), -1)
            found.append(driven.harmonic(np.tile(squares, signals.shape[1]), inputs))
            found.append(driven.quasi_static(inputs))
        for method, each in zip(METHODS, found, strict=True):
            stress[name, method] = each.reshape(plain.shape)
    return stress


def damage_errors(
    setting: Setting, frequency: Array, stress: Mapping[tuple[str, str], Complex]
) -> pd.DataFrame:
    """By basis and method, the relative error in damage at each hot spot, which has one point."""
    powers = frequency[:, None] ** np.array([0, 1, 2, 4])
    damage = {}
    for key, each in stress.items():
        moments = (np.abs(PASCAL * each) ** 2).sum(axis=1) @ powers
        damage[key] = {
            spot.name: spectral_damage(
                own * spot.curve.thickness_factor(spot.thickness) ** 2, spot.curve, setting.method
            ).item()
            for spot, own in zip(setting.hotspots, moments, strict=True)
        }
    table = pd.DataFrame(damage).T.rename_axis(["basis", "method"])
    return table / table.loc[(UNREDUCED, METHODS[0])] - 1


def _solve(
    setting: Setting,
    loads: HarmonicLoads,
    basis: Array | None,
    rows: Array,
    squares: np.ndarray,
    loss: complex,
) -> tuple[Complex, Complex]:
    """`rows` times the coupled model's response, and the whole loads on the ports.

    Both are (..., sources, frequencies).
    """
    assembly = setting.system.assembly
    matrices = [assembly.stiffness, assembly.mass]
    waves, ports = setting.strips.on_structure @ loads.waves, loads.ports
    if basis is not None:
        matrices = [sparse.csc_array(basis.T @ (each @ basis)) for each in matrices]
        waves, ports, rows = basis.T @ waves, basis.T @ ports, rows @ basis
    stiffness, mass = matrices
    seen = np.empty((len(rows), 1 + LOADS, len(squares)), dtype=complex)
    on_ports = np.pad(loads.sizes, ((0, 0), (1, 0), (0, 0)))
    for index, square in enumerate(squares):
        unit = splu(stiffness - square * mass).solve(np.column_stack([waves[:, index], ports]))
        resisted, net = loads.impedance[index] / loss @ (ports.T @ unit), on_ports[:, :, index]
        net[:, 0] = -resisted[:, 0]
        net[:] = np.linalg.solve(np.eye(len(net)) + resisted[:, 1:], net)
        seen[:, :, index] = rows @ unit @ np.vstack([np.eye(1, 1 + LOADS), net])
    return seen, on_ports
