import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError
from scipy.optimize import fsolve

from distributions.errors import InputError
from studies.problem.soil import found
from studies.schema.soil import SoilTable
from uq.structure.assembly import assemble
from uq.structure.damping import seed_idriss
from uq.structure.frame import Frame, Member, RigidLink, Support

BENDING = 210e9 * np.pi / 64 * (6.0**4 - 5.88**4)
SPRINGS = {"model": "springs", "lateral": 2.5e9, "coupling": -2.2e10, "rocking": 2.6e11}
SAND = {
    "model": "p-y",
    "embedment": 36.0,
    "load": {"shear": 1e6, "moment": 30e6},
    "layers": [
        {
            "kind": "sand",
            "unit_weight": 1e4,
            "bottom": z,
            "friction_angle": a,
            "subgrade_modulus": k,
        }
        for z, a, k in [(5.0, 33.0, 16e6), (14.0, 35.0, 24e6), (36.0, 38.5, 35e6)]
    ],
}
CLAY = {"kind": "clay", "bottom": 40, "unit_weight": 7e3, "shear_strength": 60e3, "strain_50": 0.01}
STUB = Frame(
    joints=np.array([[0.0, 0.0, -20.0], [0.0, 0.0, -19.0]]),
    members=(Member(0, 1, (6.0, 6.0), (0.06, 0.06)),),
    supports=(Support(0),),
    top=1,
    beam="bernoulli",
    gravity=False,
)


def founded(keys, frame=STUB, embedded=()):
    return found(frame, SoilTable(**keys), 20.0, embedded)


def flexibility(keys, frame=STUB, embedded=(), joint=0):
    assembly = assemble(founded(keys, frame, embedded).frame)
    return assembly.motion(joint) @ assembly.solve(assembly.motion(joint).T)


def largest_moment(keys, load):
    assembly = assemble(founded(keys).frame)
    motion = assembly.expansion @ assembly.solve(assembly.motion(0).T @ load)
    local = assembly.mesh.rotation @ motion[assembly.mesh.dofs][:, :, None]
    return np.abs((assembly.element_stiffness @ local)[:, [4, 10]]).max()


def uniform(stiffness, length):
    layer = {"kind": "linear", "bottom": length, "stiffness": stiffness}
    return {"model": "p-y", "embedment": length, "layers": [layer]}


@pytest.mark.parametrize("length", [15.0, 36.0, 120.0])
def test_pile_matches_the_beam_on_uniform_springs(length):
    """Hetényi's (1946) beam of finite length with free ends."""
    stiffness = 4e8
    rate = (stiffness / (4 * BENDING)) ** 0.25
    sin, cos, sinh, cosh = (f(rate * length) for f in (np.sin, np.cos, np.sinh, np.cosh))
    scale = 2 * rate / stiffness / (sinh**2 - sin**2)
    cross = rate * (sinh**2 + sin**2)
    exact = [[sinh * cosh - sin * cos, cross], [cross, 2 * rate**2 * (sinh * cosh + sin * cos)]]
    ours = flexibility(uniform(stiffness, length))
    assert ours[np.ix_([0, 4], [0, 4])] == pytest.approx(scale * np.array(exact), rel=0.005, abs=0)
    assert ours[1, 3] == pytest.approx(-scale * cross, rel=0.005, abs=0)


@pytest.mark.parametrize(
    ("loading", "shear", "reference"),
    [
        ("cyclic", 1e6, (0.0051712, 0.00056483, 3.3928e7)),
        ("cyclic", 12e6, (0.084319, 0.0081089, 4.3365e8)),
        ("static", 12e6, (0.066718, 0.0070721, 4.1296e8)),
    ],
)
def test_pile_in_layered_sand_matches_openpile(loading, shear, reference):
    """Deflection, rotation and largest moment by openpile 1.0.3: benchmarks/pile_on_sand.py."""
    keys = SAND | {"loading": loading, "load": {"shear": shear, "moment": 30 * shear}}
    load = np.array([shear, 0, 0, 0, 30 * shear, 0])
    motion = flexibility(keys) @ load
    assert (motion[0], motion[4], largest_moment(keys, load)) == pytest.approx(reference, rel=0.01)


def test_own_curve_is_linearised_at_its_secant():
    """A rigid pile turns about some depth, at which the curve's forces balance the load."""
    y, p, depth = [0, 0.01, 0.05], [0, 1e5, 2e5], np.linspace(0, 2, 4001)

    def imbalance(motion):
        deflection = motion[0] - motion[1] * depth
        force = np.sign(deflection) * np.interp(np.abs(deflection), y, p)
        return [np.trapezoid(force, depth) - 1e5, np.trapezoid(force * depth, depth)]

    curve = {"kind": "curve", "bottom": 2.0, "y": y, "p": p}
    keys = {"model": "p-y", "embedment": 2.0, "layers": [curve], "load": {"shear": 1e5}}
    motion = 1e5 * flexibility(keys, replace(STUB, element_length=0.5))[[0, 4], 0]
    assert motion == pytest.approx(fsolve(imbalance, [0.02, 0.015]), rel=0.005)


@pytest.mark.parametrize("beam", ["bernoulli", "timoshenko"])
def test_springs_in_clay_give_back_the_deflection_that_they_were_found_at(beam):
    keys, frame = SAND | {"layers": [CLAY]}, replace(STUB, beam=beam)
    millimetres = 1e3 * flexibility(keys, frame)[0] @ [1e6, 0, 0, 0, 30e6, 0]
    assert f"move the head {millimetres:.3g} mm" in founded(keys, frame).notes[0]


def test_springs_of_an_equivalent_beam_act_as_that_beam():
    length = 17.5
    beam = {"lateral": 12 / length**3, "coupling": -6 / length**2, "rocking": 4 / length}
    springs = {"model": "springs"} | {key: BENDING * value for key, value in beam.items()}
    plane = np.ix_([0, 1, 3, 4], [0, 1, 3, 4])
    assert flexibility(springs)[plane] == pytest.approx(
        flexibility({"scour": length})[plane], rel=1e-9, abs=1e-20
    )


def test_scour_adds_a_free_length_above_the_springs():
    scour, arm = 4.0, np.array([[1.0, 4.0], [0.0, 1.0]])
    soil = np.linalg.inv([[2.5e9, -2.2e10], [-2.2e10, 2.6e11]])
    free = np.array([[scour**3 / 3, scour**2 / 2], [scour**2 / 2, scour]]) / BENDING
    assert flexibility(SPRINGS | {"scour": scour})[np.ix_([0, 4], [0, 4])] == pytest.approx(
        arm @ soil @ arm.T + free, rel=1e-9, abs=0
    )


def test_vertical_and_torsion_are_rigid_unless_given():
    assert np.diag(flexibility(SPRINGS))[[2, 5]].tolist() == [0, 0]
    given_ones = flexibility(SPRINGS | {"vertical": 4e9, "torsion": 5e10})
    assert 1 / np.diag(given_ones)[[2, 5]] == pytest.approx([4e9, 5e10])


@given(st.sampled_from([0.0, 0.01, 3.0, 4.99, 5.0]), st.floats(0, 0.02))
def test_flexibility_grows_smoothly_with_scour_even_through_a_layer(start, more):
    before, after = (flexibility(SAND | {"scour": s})[0, 0] for s in (start, start + more))
    assert -2e-4 < after / before - 1 < 0.2 * more + 1e-3


def test_elastic_soil_takes_the_pile_from_the_table():
    """Brauer (2014), Eqs. 2.42 to 2.44 and 2.49."""
    keys = {"model": "elastic", "shear_modulus": 80e6 / 2.6, "embedment": 45.0}
    foundation = founded(keys | {"pile_diameter": 2.082, "pile_thickness": 0.06})
    matrix = foundation.frame.supports[0].stiffness
    assert matrix[[0, 0, 4, 2], [0, 4, 4, 2]] == pytest.approx(
        [6.7821e8, -1.7969e9, 1.3061e10, 2.1940e9], rel=5e-5
    )
    assert not foundation.warnings
    assert "flexible pile" in founded(keys | {"embedment": 20.0}).warnings[0]


def test_embedded_stations_are_the_pile():
    embedded = [(-56.0, 6.0, 0.04), (-30.0, 6.0, 0.04), (-30.0, 6.0, 0.08), (-20.0, 6.0, 0.06)]
    frame = founded(SAND | {"embedment": None}, embedded=embedded).frame
    steel = np.pi * (26 * 0.04 * 5.96 + 10 * (6 * 0.07 - 0.07**2 - 0.02**2 / 12))
    assert frame.steel_mass - STUB.steel_mass == pytest.approx(7850 * steel)
    assert frame.joints[:, 2].min() == -56.0


@pytest.mark.parametrize("keys", [SPRINGS | {"vertical": 2e9, "scour": 2.0}, SAND])
def test_every_foot_of_a_jacket_gets_the_soil(keys):
    corners = [(x, y) for x in (-9.0, 9.0) for y in (-9.0, 9.0)]
    jacket = replace(
        STUB,
        joints=np.array([(x, y, z) for z in (-20.0, -19.0) for x, y in corners] + [(0, 0, -19.0)]),
        members=tuple(replace(STUB.members[0], start=leg + 4, end=leg) for leg in range(4)),
        supports=tuple(Support(leg) for leg in range(4)),
        links=(RigidLink(8, (4, 5, 6, 7)),),
        top=8,
    )
    four, one = flexibility(keys, jacket, joint=8), flexibility(keys, joint=1)
    assert np.linalg.inv(four)[[0, 2], [0, 2]] == pytest.approx(
        4 * np.diag(np.linalg.inv(one[:5, :5]))[[0, 2]], rel=1e-6
    )


def test_dashpots_are_laid_out_like_the_springs():
    dashpots = {key: SPRINGS[key] / 100 for key in ("lateral", "coupling", "rocking")}
    support = founded(SPRINGS | {"dashpots": dashpots}).frame.supports[0]
    assert support.dashpot == pytest.approx(support.stiffness / 100)


def test_foundation_damping_comes_from_the_curve_and_the_table():
    radiation = [{"frequency": 0.0, "damping": 0.0}, {"frequency": 2.0, "damping": 0.07}]
    keys = SPRINGS | {"damping": "seed-idriss", "cyclic_strain": 1e-4, "radiation": radiation}
    damping = pickle.loads(pickle.dumps(founded(keys).damping))
    assert np.ravel(damping(np.array([1.0]))) == pytest.approx([0.05877, 0.035], abs=1e-5)


def test_damping_at_a_load_is_the_mean_over_the_energy_in_the_springs():
    """A rigid pile pushed at its head has y = (4 - 6 z / L) H / (k L)."""
    keys = uniform(1e7, 2.0) | {"damping": "seed-idriss", "load": {"shear": 1e4}}
    y = (4 - 6 * np.linspace(0, 1, 2001)) * 1e4 / 2e7
    expected = np.average(seed_idriss(1.3 * y / (2.5 * 6.0)), weights=y**2)
    assert founded(keys).damping.hysteretic == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        (SAND, "too soft"),
        (SAND | {"load": {"shear": 17e6, "moment": 500e6}}, "everyday load"),
        (
            SAND
            | {
                "layers": [{"kind": "sand", "bottom": 40, "unit_weight": 1e4, "friction_angle": 43}]
            },
            "Give subgrade_modulus",
        ),
    ],
)
def test_doubtful_curves_are_warned_of(keys, warning):
    assert any(warning in line for line in founded(keys).warnings)


def test_foot_away_from_the_mudline_is_warned_of():
    assert "8 m from the mudline" in found(STUB, SoilTable(**uniform(1e8, 30.0)), 12.0).warnings[0]


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        (SAND | {"embedment": None}, "soil.embedment"),
        (SAND | {"embedment": 50.0}, "to the pile's tip"),
        (SAND | {"scour": 35.5}, "soil.scour"),
        (SAND | {"pile_thickness": 60.0}, "both are in metres"),
        (SAND | {"load": {"shear": 1e9}}, "cannot hold"),
        (SAND | {"layers": [CLAY], "load": {"shear": 4e7}}, "cannot hold"),
        ({"model": "elastic", "shear_modulus": 1e8, "embedment": 3.0}, "too short"),
        ({"lateral": 1e9}, "does not use lateral"),
        (SPRINGS | {"rocking": None}, "needs rocking"),
        (SPRINGS | {"coupling": 2.2e10}, "must be negative"),
        (SPRINGS | {"rocking": 2.6e8}, "Check the units"),
        (SPRINGS | {"damping": "seed-idriss"}, "needs cyclic_strain"),
        (SPRINGS | {"dashpots": {"coupling": -1.0}}, "feeds motion"),
        (SAND | {"load": None}, "load level"),
        (SAND | {"layers": SAND["layers"][::-1]}, "below that of the layer above"),
        (SAND | {"layers": [CLAY | {"unit_weight": 7.0}]}, "unit_weight"),
        (SAND | {"layers": [CLAY | {"friction_angle": 30.0}]}, "does not use friction_angle"),
        (SAND | {"layers": [*uniform(1e8, 5.0)["layers"], CLAY]}, "presses on the layers below"),
        (
            SAND | {"layers": [{"kind": "curve", "bottom": 40, "y": [1, 2], "p": [1, 2]}]},
            "starts at",
        ),
    ],
)
def test_bad_soil_is_refused_by_name(keys, cause):
    with pytest.raises((InputError, ValidationError), match=cause):
        founded(keys)
