from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.spatial.transform import Rotation

from distributions.errors import InputError
from studies.analyses.modes.run import modes
from studies.problem.problem import build_problem
from studies.problem.setting import build_foundation
from tests.monopiles import OC3, OC3_SPRINGS, UNIFORM, variant
from uq.structure.assembly import assemble
from uq.structure.frame import Frame, Growth, Material, Member, PointMass, Support, Water
from uq.structure.modes import lowest_modes
from uq.structure.system import modes_on_soil, reduce_structure

E, G = 210e9, 210e9 / 2.6


def cantilever(end=(0.0, 0.0, 30.0), diameter=(2.0, 2.0), wall=(0.02, 0.02), **options):
    joints = np.array([(0.0, 0.0, 0.0), end])
    settings = {"beam": "bernoulli", "gravity": False} | options
    return Frame(joints, (Member(0, 1, diameter, wall),), (Support(0),), top=1, **settings)


def inertia(diameter, wall):
    return np.pi / 64 * (diameter**4 - (diameter - 2 * wall) ** 4)


def angular(frame, count=3):
    assembly = assemble(frame)
    return lowest_modes(assembly.stiffness, assembly.mass, count).angular


def tip_flexibility(frame):
    assembly = assemble(frame)
    tip = assembly.motion(1)
    return tip @ assembly.solve(tip.T)


def fore_aft(study):
    return modes(study).modes.query("kind == 'fore-aft'")["frequency"].to_numpy()


def test_cantilever_frequency_matches_beam_theory():
    scale = np.sqrt(E * inertia(2.0, 0.02) / (7850 * np.pi * 0.02 * 1.98 * 30**4))
    assert angular(cantilever())[[0, 2]] == pytest.approx(
        np.array([1.875104, 4.694091]) ** 2 * scale, rel=1e-4
    )


def test_one_tapered_element_has_the_exact_tip_deflection():
    frame = cantilever(diameter=(3.0, 2.0), wall=(0.04, 0.02), element_length=100.0)
    exact = quad(lambda z: (30 - z) ** 2 / (E * inertia(3 - z / 30, 0.04 - z / 1500)), 0, 30)[0]
    assert tip_flexibility(frame)[0, 0] == pytest.approx(exact, rel=1e-5)


def test_thin_timoshenko_tube_shears_on_half_its_area():
    frame = cantilever(end=(0.0, 0.0, 4.0), wall=(0.002, 0.002), beam="timoshenko")
    exact = 4**3 / (3 * E * inertia(2.0, 0.002)) + 4 / (G * np.pi * 0.002 * 1.998 / 2)
    assert tip_flexibility(frame)[1, 1] == pytest.approx(exact, rel=1e-4)


@given(st.tuples(*[st.floats(-3, 3)] * 3))
def test_flexibility_turns_with_the_beam(turn):
    rotation = Rotation.from_rotvec(turn).as_matrix()
    both = np.kron(np.eye(2), rotation)
    upright = tip_flexibility(cantilever(element_length=11.0))
    turned = tip_flexibility(cantilever(end=rotation @ (0.0, 0.0, 30.0), element_length=11.0))
    assert turned == pytest.approx(both @ upright @ both.T, abs=1e-7 * upright.max())


def test_weight_buckles_the_column_at_eulers_load():
    critical = np.pi**2 * E * inertia(2.0, 0.02) / (4 * 30**2) / 9.81
    light = replace(cantilever().members[0], material=Material(density=1e-3))
    frame = replace(cantilever(gravity=True), members=(light,))
    assert angular(replace(frame, masses=(PointMass(1, 0.999 * critical),)))[0] > 0
    with pytest.raises(InputError, match="buckles"):
        angular(replace(frame, masses=(PointMass(1, 1.001 * critical),)))


def test_water_and_growth_add_their_mass_where_they_reach():
    joints = np.array([(0.0, 0.0, -12.0), (0.0, 0.0, 9.0)])
    water = Water(12.0, growth=(Growth(-12.0, 9.0, 0.1, 1300.0),))
    member = Member(0, 1, (2.0, 2.0), (0.02, 0.02), flooded=True)
    sprung = Support(0, (False,) * 6, np.eye(6))
    assembly = assemble(Frame(joints, (member,), (sprung,), 1, water=water, gravity=False))
    sideways, upwards = (assembly.free % 6 == axis for axis in (0, 2))
    solid = 21 * np.pi * (7850 * 0.02 * 1.98 + 1300 * 0.1 * 2.1)
    liquid = 12 * 1025 * np.pi / 4 * (2.2**2 + 1.96**2)
    assert upwards @ assembly.mass @ upwards == pytest.approx(solid)
    assert sideways @ assembly.mass @ sideways == pytest.approx(solid + liquid)


def test_uniform_monopile_has_the_exact_beams_frequencies():
    assert 2 * np.pi * fore_aft(variant(UNIFORM))[:3] == pytest.approx(
        [1.211629, 11.458, 35.573], rel=1e-4
    )


@pytest.mark.parametrize(
    ("offset", "top_inertia", "gravity", "clamped", "sprung"),
    [
        (0.0, 0.0, False, (0.2915, 2.421), (0.2550, 1.769)),
        (1.967, 2.353e7, False, (0.2797, 1.870), (0.2464, 1.511)),
        (1.967, 2.353e7, True, (0.2738, 1.863), (0.2405, 1.503)),
    ],
)
def test_oc3_frequency_table(offset, top_inertia, gravity, clamped, sprung):
    study = variant(
        OC3,
        structure__beam="bernoulli",
        structure__top_offset=offset,
        structure__top_inertia=top_inertia,
        structure__gravity=gravity,
        hydro__added_mass=False,
    )
    assert fore_aft(study)[:2] == pytest.approx(clamped, rel=1e-3)
    assert fore_aft(study.with_values({"soil": OC3_SPRINGS}))[:2] == pytest.approx(sprung, rel=1e-3)


@pytest.mark.parametrize("factor", [0.2, 0.7, 5.0])
def test_small_system_follows_the_soil_like_a_rebuilt_mesh(factor):
    scaled = {
        key: value if key == "model" else value * factor for key, value in OC3_SPRINGS.items()
    }
    system = reduce_structure(assemble(build_foundation(variant(OC3, soil=OC3_SPRINGS)).frame))
    small = modes_on_soil(system.angular, system.soil, np.array([factor]))[0][0]
    assert small[:4] == pytest.approx(
        angular(build_foundation(variant(OC3, soil=scaled)).frame, 4), rel=1e-4
    )


def test_stations_a_millimetre_apart_are_a_step():
    nearly = variant(OC3, structure__stations__2__z=10.001, structure__beam="bernoulli")
    assert fore_aft(nearly) == pytest.approx(fore_aft(variant(OC3, structure__beam="bernoulli")))


def test_slips_of_unit_are_warned_of_and_errors_name_the_study():
    assert "tonnes" in " ".join(build_problem(variant(OC3, structure__top_mass=350.0)).warnings)
    assert not build_problem(variant(OC3)).warnings
    with pytest.raises(InputError, match=r"^study, structure: its lowest point"):
        modes(variant(OC3, site__depth=30.0))
