"""Loads, reduction and recovery on a frame, each against a calculation of its own."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import quad_vec
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve

from studies.problem.problem import build_problem
from tests.jackets import ROTOR, chain, small
from tests.response.peer import over_plain, plain_moments
from uq.fatigue.spectral import spectral_damage
from uq.response.convergence import governing_points, residual_ratio, wave_forces
from uq.response.draws import nominal_table
from uq.response.external.recovery_study import (
    UNREDUCED,
    damage_errors,
    harmonic_loads,
    recovered_stress,
)
from uq.response.guided import GuidedModel
from uq.response.model import DamageModel, Response
from uq.response.wind_loads import HUB_X
from uq.structure.assembly import assemble
from uq.structure.frame import PointMass, Water
from uq.structure.hotspots import girth_weld
from uq.structure.sections import Section
from uq.structure.substructuring.recovery import receiver
from uq.structure.substructuring.reduction import substructure_basis, unreduced_at, with_tower
from uq.structure.system import recover, reduce_structure

RANDOM = {
    "frequency_ratio": {"dist": "normal", "mean": 1.0, "std": 0.05},
    "damping": {"dist": "lognormal", "mean": 0.01, "cov": 0.3},
    "stress_factor": {"dist": "lognormal", "mean": 1.0, "cov": 0.2},
    "hs_factor": {"dist": "lognormal", "mean": 1.0, "cov": 0.1},
}


@pytest.fixture(scope="module")
def problem():
    return build_problem(small(rotor=ROTOR | {"tower_cd": 0.0, "availability": 1.0}, random=RANDOM))


@pytest.fixture(scope="module")
def governing(problem):
    damage = problem.full.at_points(nominal_table())[0][0, 0]
    damage[: problem.full.points.edges[1]] = 0.0  # the tower's
    return problem.full.only(governing_points(problem.full, damage, 6))


def test_wave_load_on_a_skew_member_matches_a_hand_integration(problem):
    start, end, heading, period = np.array([-9.0, 4, -30]), np.array([14.0, -7, 6]), 0.6, 6.0
    frame = replace(chain([start, end], 0.8, 0.02, divisions=12), water=Water(30.0))
    hydro = replace(problem.setting.hydro, cd=0.0, diffraction=False)
    setting = replace(problem.setting, system=reduce_structure(assemble(frame)), hydro=hydro)
    forces = wave_forces(setting, heading, np.array([1 / period]), setting.typical_seas[:, 0, 0])
    strips = setting.strips
    each = np.einsum("sa,sax->sx", forces.reshape(-1, 2), strips.across)

    w, axis = 2 * np.pi / period, (end - start) / np.linalg.norm(end - start)
    k = brentq(lambda k: 9.81 * k * np.tanh(30 * k) - w**2, 1e-3, 9)
    along = np.array([np.cos(heading), np.sin(heading), 0.0])

    def load(distance):
        point = start + distance * axis
        depth, phase = k * (point[2] + 30), np.exp(-1j * k * point @ along)
        flow = w * (np.cosh(depth) * along + [0, 0, 1j * np.sinh(depth)]) / np.sinh(30 * k) * phase
        force = 1025 * 2 * np.pi * 0.4**2 * 1j * w * (flow - (flow @ axis) * axis)
        return np.r_[force, np.cross(point, force)]

    expected = quad_vec(load, 0, 30 / axis[2])[0]
    found = np.r_[each.sum(axis=0), np.cross(strips.position, each).sum(axis=0)]
    assert found == pytest.approx(expected, rel=2e-3)


def test_turning_wind_and_waves_by_a_quarter_moves_the_damage_to_the_next_leg(problem):
    def damage(direction):
        states = replace(problem.setting.states, direction=np.array([direction]))
        model = type(problem.full)(replace(problem.setting, states=states))
        return pd.Series(model(nominal_table())[0], model.names)

    first, turned = damage(0.4), damage(0.4 + np.pi / 2)
    onward = first.rename(lambda name: name.translate(str.maketrans("ABCD", "BCDA")))
    assert turned[onward.index].to_numpy() == pytest.approx(onward.to_numpy(), rel=1e-4)
    assert not np.allclose(turned, first, rtol=0.5)


def test_default_damage_matches_a_direct_solve_of_the_unreduced_model(governing):
    assert over_plain(governing) == pytest.approx(1.0, abs=0.01)


def test_the_recovery_studys_reference_is_the_unreduced_model_with_a_loss_factor(governing):
    setting, curve = governing.setting, governing.hotspots[0].curve
    loads = harmonic_loads(setting, 0)
    stress = recovered_stress(setting, loads, {})[UNREDUCED, "expansion"] / 1e6
    moments = (np.abs(stress) ** 2).sum(axis=1) @ loads.frequency[:, None] ** [0, 1, 2, 4]
    plain = plain_moments(setting, [0], loss=True)[:, :, 0]
    assert spectral_damage(moments.T, curve) == pytest.approx(
        spectral_damage(plain.T, curve), rel=0.01
    )


@pytest.mark.parametrize("frequency", [0.2, 1.0, 2.5])
def test_the_reference_of_the_convergence_check_is_the_unreduced_model(governing, frequency):
    assembly, square = governing.setting.system.assembly, (2 * np.pi * frequency) ** 2
    system = unreduced_at(assembly, governing.hotspots)
    recovery = recover(system, governing.hotspots)
    load = np.random.default_rng(0).standard_normal(len(assembly.free))
    found = recovery.modal @ (system.shapes.T @ load / (system.angular**2 - square))
    direct = recovery.direct @ spsolve(assembly.stiffness - square * assembly.mass, load)
    assert found + recovery.remainder @ load == pytest.approx(direct, rel=1e-4)


def test_dynamic_recovery_from_the_detailed_model_returns_its_solution(governing):
    setting = governing.setting
    assembly = setting.system.assembly
    loads = harmonic_loads(setting, 0, np.array([0.02, 0.15, 0.4, 1.1, 2.0]))
    guyan = {"Guyan": with_tower(assembly, substructure_basis(assembly, 0))}
    stress = recovered_stress(setting, loads, guyan, highest=1e9)
    exact = stress[UNREDUCED, "expansion"]
    for method in ("corrected", "DFC", "DDC"):
        assert stress[UNREDUCED, method] == pytest.approx(exact, abs=1e-6 * np.abs(exact).max())
    errors = damage_errors(setting, loads.frequency, stress).abs().max(axis=1)
    assert errors["Guyan", "corrected"] < errors["Guyan", "expansion"]
    assert errors[UNREDUCED, "QsDC"] < errors[UNREDUCED, "QsFC"]


def test_quasi_static_over_dynamic_amplitude_of_one_degree_of_freedom(problem):
    frame = chain([(0, 0, 0), (0, 0, 20)], 2.0, 0.03, density=1e-6)
    frame = replace(frame, masses=(PointMass(1, 2e5),))
    natural = 3 * 210e9 * np.pi / 64 * (2**4 - 1.94**4) / 20**3 / 2e5
    spot = girth_weld(frame, Section(0, 0.0), "", problem.full.hotspots[0].curve, angle=0.0)
    driven, ratios = receiver(frame, [spot], by_motion=False), np.array([0.1, 0.7, 1.3, 2.0])
    inputs = np.outer(np.eye(12)[0], np.ones(4))
    found = driven.quasi_static(inputs) / driven.harmonic(natural * ratios**2, inputs)
    assert np.abs(found[0]) == pytest.approx(np.abs(1 - ratios**2), rel=1e-6)


def test_the_residual_vanishes_at_rest_only_with_the_static_remainder(problem):
    system, load = problem.setting.system, problem.setting.patterns[:, [HUB_X]] + 0j
    plain = replace(system, corrected=False)
    assert residual_ratio(system, np.zeros(1), load, 0.01) < 1e-7
    assert residual_ratio(plain, np.zeros(1), load, 0.01) > 0.01


def test_a_basis_grows_until_it_converges_and_a_fixed_one_is_warned_of():
    def built(**reduction):
        return build_problem(small(reduction=reduction))

    guyan, grown = built(method="guyan", corrected=False), built(tolerance=1e-4)
    assert guyan.convergence.error > 0.02 and "not converged" in guyan.warnings[0]
    assert (guyan.convergence.frequencies["error"] > -1e-9).all()
    assert grown.convergence.error < 1e-4 and grown.solved.reduction.modes is not None
    augmented = built(method="augmented", modes=10, corrected=False)
    plain = built(method="craig-bampton", modes=10, corrected=False)
    assert augmented.convergence.error < 0.01 < plain.convergence.error


class Doubled(DamageModel):
    """Stands for a solver whose damage is twice the spectral one, and records what it counts."""

    def __init__(self, spectral, counted):
        self.spectral, self.names, self.counted = spectral, spectral.names, counted

    def evaluate(self, table, scales=(1.0,), moments=False):
        self.counted.append((self.names, len(self.spectral.points.angles)))
        found = self.spectral.evaluate(table, scales, moments)
        return Response(2 * found.damage, found.moment)


def test_a_slow_model_counts_each_lifes_own_worst_points_and_scales_the_rest(problem):
    normal = 2 * np.random.default_rng(3).standard_normal((4, len(problem.inputs.names)))
    table, counted = problem.inputs.from_normal(normal), []
    every = problem.full.points.worst(problem.full.at_points(table)[0])[:, 0]
    model = GuidedModel(lambda spectral: Doubled(spectral, counted), problem.full, 5)
    assert model(table) == pytest.approx(2 * every, rel=1e-3)
    for (names, points), damage in zip(counted, every, strict=True):
        left = [value for name, value in zip(model.names, damage, strict=True) if name not in names]
        assert len(names) == 5 and points <= 40 and max(left) <= np.sort(damage)[-5]


def test_an_input_that_is_named_by_its_key_reaches_every_weld():
    """The upper braces govern only where they come out thin."""
    tubes = [{"diameter": 0.6, "thickness": 0.02}, {"diameter": 0.6, "thickness": 0.04}]
    wall = {"dist": "uniform", "lower": 0.008, "upper": 0.072}
    study = small(
        structure__jacket__brace=tubes,
        joints__sampled=4,
        reduction={"modes": 12},
        structure__jacket__legs=3,
    )
    varied = build_problem(
        study.with_values({"random": {"structure.jacket.brace.1.thickness": wall}})
    )
    table = pd.DataFrame({"structure.jacket.brace.1.thickness": [0.01]})
    thin = build_problem(study.with_values({"structure.jacket.brace.1.thickness": 0.01}))
    damage = pd.Series(thin.full(nominal_table())[0], thin.full.names)
    assert varied.model(table)[0] == pytest.approx(damage.to_numpy())
