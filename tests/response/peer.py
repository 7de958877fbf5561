"""The spectral model in plain numpy: the whole mesh, all six hub loads, and no short cut."""

import numpy as np
import pandas as pd
from scipy.interpolate import make_interp_spline
from scipy.linalg import eigh

from uq.fatigue.spectral import spectral_damage
from uq.loads import bands
from uq.loads.waves import band_taper, jonswap
from uq.response.convergence import wave_forces
from uq.response.draws import draw
from uq.response.wind_loads import turned
from uq.structure.system import recover

FINE = np.geomspace(bands.WIND[0], bands.WIND[-1], 5000)


def plain_moments(setting, cases, soil=1.0, ratio=1.0, damping=0.01, aero=1.0, loss=False):
    """(points, 4, cases), with one damping ratio in every mode of the mesh.

    With `loss` that damping is a loss factor, and does not grow with frequency as a dashpot's does.
    """
    f = FINE
    assembly, strips, ports = setting.system.assembly, setting.strips, setting.feedback.ports
    stiffness = ratio**2 * (assembly.stiffness + (soil - 1) * assembly.soil).toarray()
    inverse, shapes = eigh(assembly.mass.toarray(), stiffness)
    recovery, w = recover(setting.system, setting.hotspots), 2 * np.pi * f[:, None]
    modal = 1 / (1 - w**2 * inverse + 2j * damping * (1 if loss else w * np.sqrt(np.abs(inverse))))
    outputs = np.vstack([ports.T, 1e-6 * ratio**2 * recovery.direct.toarray()]) @ shapes
    count, width = ports.shape[1], f * np.gradient(np.log(f))

    def transfer(loads):
        return np.einsum("om,fm,ml->fol", outputs, modal, shapes.T @ loads, optimize=True)

    to_ports, to_wind = transfer(ports), transfer(setting.patterns)
    moments = []
    for case in cases:
        inflow, heading = (
            setting.cases.inflows[setting.cases.wind[case]],
            setting.cases.heading[case],
        )
        state, direction = setting.cases.state[case], setting.cases.direction[case]
        hs, tp = setting.states.hs[state], setting.states.tp[state]
        usual = (
            jonswap(bands.WAVES, hs, tp) * band_taper(bands.WAVES) ** 2 * bands.WAVES * bands.STEP
        )
        wavy = (f > bands.WAVES[0]) & (f < 1.0)
        forces = np.zeros((2 * len(strips), len(f)), complex)
        forces[:, wavy] = wave_forces(setting, setting.cases.directions[direction], f[wavy], usual)
        swell = (modal * (shapes.T @ (strips.on_structure @ forces)).T) @ outputs.T
        swell[:, count:] += 1e-6 * (recovery.fixed_end @ strips.on_elements @ forces).T
        free = np.concatenate([swell[:, :, None], to_wind @ turned(heading).T], axis=2)

        impedance = setting.feedback.impedance(f, inflow, heading, aero)
        loop = np.eye(count) + impedance @ to_ports[:, :count]
        reaction = np.linalg.solve(loop, impedance @ free[:, :count])
        stress = free[:, count:] - to_ports[:, count:] @ reaction
        density = np.abs(stress[:, :, 0]) ** 2 * (jonswap(f, hs, tp) * band_taper(f) ** 2)[:, None]
        if setting.rotor is not None:
            spectra = make_interp_spline(np.log(bands.WIND), setting.rotor.spectra(inflow), 1)
            gusts = stress[:, :, 1:]
            density += (gusts @ spectra(np.log(f)) * gusts.conj()).sum(axis=2).real
        moments.append(density.T @ (width[:, None] * f[:, None] ** np.array([0, 1, 2, 4])))
    return np.stack(moments, axis=2)


def over_plain(model, soil=1.0, ratio=1.0, damping=0.01, aero=1.0):
    """(points, cases): a model's damage over the plain solution's."""
    inputs = {"soil_stiffness": soil, "frequency_ratio": ratio, "damping": damping}
    ours = model.by_case(draw(model.setting, pd.DataFrame([inputs | {"aero_damping": aero}])))[1]
    plain = plain_moments(model.setting, range(ours.shape[2]), soil, ratio, damping, aero)
    ours, plain = (
        spectral_damage(each.transpose(1, 0, 2), model.hotspots[0].curve) for each in (ours, plain)
    )
    return ours / plain
