"""The cracked element and tube against Brauer (2014), and against closed forms."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from distributions.errors import InputError
from uq.structure.assembly import assemble
from uq.structure.cracks import (
    Crack,
    crack_flexibility,
    cracked,
    shell_flexibility,
    strip_flexibility,
)
from uq.structure.frame import Frame, Material, Member, PointMass, Support, tube_area, tube_inertia
from uq.structure.modes import lowest_modes
from uq.structure.sections import Section

STEEL = 2.1e11
RIGIDITY = STEEL * float(tube_inertia(0.8, 0.02))
DEPTHS = [0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.4]
IN_PLANE = (False, True, False, True, False, True)
BRACE = Section(25, 0.5)


def tube(start, end, diameter, thickness, youngs=STEEL, density=7850.0):
    material = Material(youngs, youngs / 2.6, density)
    return Member(start, end, (diameter,) * 2, (thickness,) * 2, material, divisions=1)


def cantilever(length, divisions=1, beam="bernoulli"):
    member = replace(tube(0, 1, 0.8, 0.02), divisions=divisions)
    joints = np.array([[0, 0, 0], [0, 0, length]], dtype=float)
    return assemble(Frame(joints, (member,), (Support(0),), top=1, beam=beam, gravity=False))


@pytest.fixture(scope="module")
def jacket():
    """Brauer's plane jacket of 96 degrees of freedom, with the values of his listing."""
    half = [6.0, 6.0, 5.967, 5.939, 5.333, 4.820, 4.385, 4.016, 4.0]
    level = [0, 0.5, 1.499, 2.373, 20.886, 36.578, 49.878, 61.151, 61.65]
    left, right = [1, 2, 3, 4, 5, 11, 12, 13, 14], [6, 7, 8, 9, 10, 15, 16, 17, 18]
    joints = np.zeros((32, 3))
    for nodes, side in ((left, -1), (right, 1)):
        joints[np.array(nodes) - 1] = np.c_[side * np.array(half), np.zeros(9), level]
    joints[18:22, 2] = [12.127, 29.129, 43.542, 55.762]
    joints[22:31, 2] = [61.65, 62.65, 73.65, 83.65, 95.65, 105.65, 115.65, 124.65, 129.65]
    joints[31] = [4.218, 0, 35.647]

    sizes = [(*pair, 1.2, 0.05) for leg in (left, right) for pair in pairwise(leg[:5])]
    sizes += [(*pair, 1.2, 0.035) for leg in (left, right) for pair in pairwise(leg[4:])]
    starts = [3, 4, 9, 19, 19, 5, 10, 20, 20, 32, 11, 15, 21, 21, 12, 16, 22, 22]
    ends = [8, 19, 19, 5, 10, 20, 20, 11, 32, 15, 21, 21, 12, 16, 22, 22, 13, 17]
    sizes += [(*pair, 0.8, 0.02) for pair in zip(starts, ends, strict=True)]
    members = []
    for number, (start, end, diameter, wall) in enumerate(sizes, 1):
        wet = number <= 10 or number in (13, 14) or 17 <= number <= 30
        added = wet * 1025 * 0.6 * np.pi / 4 * diameter**2 / tube_area(diameter, wall)
        members.append(tube(start - 1, end - 1, diameter, wall, density=7850 + added))
    # A solid bar with the transition piece's radius of gyration, and its area in the material.
    diameter = 4 * np.sqrt(25.6 / 20.8125)
    scale = 20.8125 / (np.pi / 4 * diameter**2)
    for start, end in ((13, 22), (22, 17)):
        members.append(tube(start, end, diameter, diameter / 2, 3e10 * scale, 2000 * scale))
    diameters = [5.6, 5.577, 5.318, 5.082, 4.8, 4.565, 4.329, 4.118, 4.0]
    walls = np.array([32, 32, 30, 28, 24, 22, 20, 30, 30]) / 1000
    for i in range(8):
        members.append(tube(22 + i, 23 + i, np.mean(diameters[i : i + 2]), walls[i : i + 2].mean()))

    soil = np.diag([6.7821e8, 0, 2.1940e9, 0, 1.3061e10, 0])
    soil[0, 4] = soil[4, 0] = -1.7969e9
    supports = [Support(joint, IN_PLANE, soil * (joint in (0, 5))) for joint in range(32)]
    masses = (
        PointMass(30, 350e3 / 1.5 + 1000, inertia=(0, 1.133125e8 / 3, 0)),
        PointMass(22, 1900),
        PointMass(26, 1400),
    )
    frame = Frame(joints, tuple(members), tuple(supports), 30, masses=masses)
    return assemble(replace(frame, beam="bernoulli", gravity=False))


def frequencies(assembly):
    return lowest_modes(assembly.stiffness, assembly.mass, 40).frequencies


def as_published(intact, crack):
    """Brauer's element leaves out the energy in the spring: take that out of ours."""
    ours = cracked(intact, crack)
    loss = intact.element_stiffness - ours.element_stiffness
    length = intact.mesh.length[crack.section.member]
    coefficient = RIGIDITY * strip_flexibility(0.8, 0.02, crack.depth, STEEL)
    in_spring = loss * length / (length + coefficient)
    return replace(
        ours,
        stiffness=ours.stiffness - intact.scatter(in_spring),
        element_stiffness=ours.element_stiffness - in_spring,
    )


def test_intact_jacket_matches_brauer(jacket):
    """Table 6.2."""
    assert len(jacket.free) == 96
    found = frequencies(jacket)[[0, 1, 2, 27, 34, 37, 39]]
    assert found == pytest.approx([0.304, 1.064, 2.507, 52.562, 72.456, 83.628, 89.755], abs=5e-4)


def test_cracked_jacket_matches_brauer(jacket):
    """Table 6.2, for a crack through half of the brace."""
    intact = frequencies(jacket)
    found = frequencies(as_published(jacket, Crack(BRACE, 0.4, model="strips")))
    assert found[[27, 34, 37, 39]] == pytest.approx([52.459, 72.104, 83.399, 89.408], abs=5e-4)
    shifts = 1 - found / intact
    assert shifts.argmax() == 34
    assert shifts[34] == pytest.approx(4.9e-3, abs=5e-5)
    assert shifts[[0, 2]] == pytest.approx([5.6e-7, 2.4e-7], abs=5e-9)


def test_crack_coefficients_match_brauer():
    """Table 3.1 and Appendix E.1."""
    found = [1000 * RIGIDITY * strip_flexibility(0.8, 0.02, depth, STEEL) for depth in DEPTHS]
    published = [1.57821, 8.71166, 21.5477, 32.0845, 43.8089, 50.2119, 56.0688]
    assert found == pytest.approx(published, rel=1e-4)


def test_stiffness_ratios_match_brauer():
    """Table 3.1."""
    intact = cantilever(1.109)
    cracks = [Crack(Section(0, 0.5), depth, model="strips") for depth in DEPTHS]
    own = np.array([as_published(intact, crack).element_stiffness[0, 4] for crack in cracks])
    k22, k24 = (own[:, [4, 10]] / intact.element_stiffness[0, 4, [4, 10]]).T
    assert k22 == pytest.approx([0.999, 0.996, 0.991, 0.986, 0.981, 0.979, 0.977], abs=5e-4)
    assert k24 == pytest.approx([1.001, 1.008, 1.019, 1.028, 1.037, 1.042, 1.047], abs=5e-4)


def test_element_holds_the_energy_of_its_spring():
    length = 2.5
    own = cracked(cantilever(length), Crack(Section(0, 0.5), 0.4, model="strips"))
    softened = 1 / (length + 0.0560688)
    expected = RIGIDITY * (3 / length + np.array([softened, -softened]))
    assert own.element_stiffness[0, 4, [4, 10]] == pytest.approx(expected, rel=1e-6)


@given(
    at=st.floats(0, 1),
    depth=st.floats(0.005, 0.4),
    angle=st.floats(0, 6.28),
    divisions=st.integers(1, 3),
    beam=st.sampled_from(["bernoulli", "timoshenko"]),
)
def test_cantilever_gives_way_as_a_hinge_would(at, depth, angle, divisions, beam):
    """The tip moves by the crack's rotation times its lever, in the crack's own plane alone."""
    intact, crack = cantilever(7.0, divisions, beam), Crack(Section(0, at), depth, angle)
    damaged, tip = cracked(intact, crack), intact.motion(1)[:2]
    more = tip @ (damaged.solve(tip.T) - intact.solve(tip.T))
    hinge = np.trace(crack_flexibility(intact.mesh.frame, crack)[4:, 4:])
    plane = np.outer(*[[np.cos(angle), np.sin(angle)]] * 2)
    assert more == pytest.approx(hinge * (7 * (1 - at)) ** 2 * plane, abs=1e-9 * 7**3 / RIGIDITY)


def test_tension_bends_a_tube_away_from_its_crack():
    damaged = cracked(cantilever(7.0), Crack(Section(0, 0.2), 0.2, angle=0.0))
    tip = damaged.motion(1)
    sway = tip[:2] @ damaged.solve(tip[2])
    assert sway[0] < 0
    assert abs(sway[1]) < 1e-9 * abs(sway[0])


def test_short_crack_through_the_wall_is_griffiths():
    """In a plate, a crack of length 2a releases pi a^2 t stress^2 / E."""
    half = 0.002
    area, radius = tube_area(0.8, 0.02), 0.39
    stress = np.array([1 / area, radius / tube_inertia(0.8, 0.02)])
    expected = 2 * np.pi * (half * radius) ** 2 * 0.02 / STEEL * np.outer(stress, stress)
    assert shell_flexibility(0.8, 0.02, half, STEEL) == pytest.approx(expected, rel=1e-3, abs=0)


def test_deeper_cracks_are_softer():
    frame = cantilever(7.0).mesh.frame
    cracks = [Crack(Section(0, 0.5), depth) for depth in [*np.linspace(0.002, 0.4, 60), 0.8]]
    matrices = np.array([crack_flexibility(frame, crack) for crack in cracks])
    assert (np.diff(matrices[:, 4, 4]) > 0).all()
    energies = np.linalg.eigvalsh(matrices)
    assert (energies[:, 0] > -1e-14 * energies[:, -1]).all()


def test_severed_brace_carries_nothing(jacket):
    own = cracked(jacket, Crack(BRACE, 0.8)).element_stiffness[25]
    assert np.abs(own).max() < 1e-8 * np.abs(jacket.element_stiffness[25]).max()


def test_crack_past_the_middle_is_refused():
    with pytest.raises(InputError, match="half the diameter"):
        strip_flexibility(0.8, 0.02, 0.5, STEEL)
