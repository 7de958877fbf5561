"""Joints found from the geometry, and their stress under the loads that each formula assumes."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from tests.jackets import frame_of, small
from uq.fatigue.curves import named_curve
from uq.fatigue.efthymiou import Side
from uq.structure.assembly import assemble
from uq.structure.frame import Frame, Member, Support, tube_area, tube_inertia
from uq.structure.hotspots import stress_matrix
from uq.structure.joint_stress import Rules, weld_factors, weld_toe
from uq.structure.joints import find_welds
from uq.structure.sections import section_forces

# d/D = 0.5, D/2T = 12, t/T = 0.5 and 2L/D = 16, with braces at 45 degrees.
CHORD, BRACE = (1.0, 1 / 24), (0.5, 1 / 48)
AREA, MODULUS = tube_area(*BRACE), tube_inertia(*BRACE) / 0.25
UP, DOWN = np.array([1.0, 0, 1]) / np.sqrt(2), np.array([1.0, 0, -1]) / np.sqrt(2)
RAW = Rules(fixity=0.5, min_scf=0.0, chord_scf=0.0)
HEEL, SADDLE, TOE, FAR_SADDLE = 0, 2, 4, 6


def joint(*braces, turn=(0.0, 0.0, 0.0), flipped=False):
    """An upright chord, clamped at its foot, with braces whose far ends are joints 3, 4, ..."""
    points = [(0, 0, 0), (0, 0, -8), (0, 0, 8), *(5 * away for away in braces)]
    tubes = [CHORD, CHORD] + [BRACE] * len(braces)
    members = tuple(
        Member(*((far, 0) if flipped else (0, far)), (diameter,) * 2, (wall,) * 2)
        for far, (diameter, wall) in enumerate(tubes, start=1)
    )
    joints = Rotation.from_rotvec(turn).apply(np.array(points, dtype=float))
    return Frame(joints, members, (Support(1),), 2, gravity=False, element_length=10.0)


def stress(frame, loads, side="chord", rules=RAW, own=None):
    """Round the first brace's weld, under six-component loads by joint."""
    spot = weld_toe(frame, find_welds(frame)[0], side, "", named_curve("DNV-T-air"), rules, own)
    assembly = assemble(frame)
    load = sum(assembly.motion(at).T @ each for at, each in loads.items())
    sections, weights = stress_matrix([spot])
    return weights @ section_forces(assembly, sections) @ assembly.solve(load)


def pull(away):
    return np.r_[AREA * away, 0, 0, 0]


def bend(away, towards):
    """The moment that stretches the fibre on the side `towards` by 1 Pa."""
    return np.r_[0, 0, 0, MODULUS * np.cross(towards, away)]


SIDEWAYS = np.array([0.0, 1.0, 0.0])


@pytest.mark.parametrize(
    ("side", "saddle", "crown", "in_plane", "out_of_plane"),
    [("chord", 3.565, 2.447, 1.627, 2.703), ("brace", 3.384, 2.587, 2.654, 2.638)],
)
def test_a_y_joint_has_its_factors_at_the_eight_points(side, saddle, crown, in_plane, out_of_plane):
    frame, half = joint(UP), np.sqrt(0.5)
    between = (saddle + crown) / 2
    assert stress(frame, {3: pull(UP)}, side) == pytest.approx(
        [crown, between, saddle, between] * 2, abs=1e-3
    )
    wave = np.array([1, half, 0, -half, -1, -half, 0, half])
    assert stress(frame, {3: bend(UP, -DOWN)}, side) == pytest.approx(in_plane * wave, abs=1e-3)
    assert stress(frame, {3: bend(UP, SIDEWAYS)}, side) == pytest.approx(
        out_of_plane * np.roll(wave, 2), abs=1e-3
    )


@pytest.mark.parametrize(
    ("side", "saddle", "crown", "out_of_plane"),
    [("chord", 5.235, 1.740, 2.544), ("brace", 3.841, 2.487, 2.482)],
)
def test_load_through_an_x_joint_meets_the_x_factors(side, saddle, crown, out_of_plane):
    frame = joint(UP, -UP)
    pulled = stress(frame, {3: pull(UP), 4: pull(-UP)}, side)
    assert pulled[[SADDLE, HEEL]] == pytest.approx([saddle, crown], abs=1e-3)
    bent = stress(frame, {3: bend(UP, SIDEWAYS), 4: bend(-UP, SIDEWAYS)}, side)
    assert bent[[SADDLE, FAR_SADDLE]] == pytest.approx([out_of_plane, -out_of_plane], abs=1e-3)


def test_a_k_joint_acts_as_a_k_in_balance_and_as_a_y_alone():
    """The gap is D cot 45 - d / sin 45 = 0.2929 D, where the table's example has 0.1 D."""
    frame, gap = joint(UP, DOWN), 1 - np.sqrt(0.5)
    balanced = 2.487 * np.divide(*(1.64 + 0.29 * 0.5**-0.38 * np.arctan(8 * np.array([gap, 0.1]))))
    assert stress(frame, {3: pull(UP), 4: -pull(DOWN)}) == pytest.approx(balanced, abs=1e-3)
    assert stress(frame, {3: pull(UP)})[[SADDLE, TOE]] == pytest.approx([3.565, 2.447], abs=1e-3)
    x = 1 + gap * np.sqrt(2)
    together = 2.703 * (1 - 0.08 * np.sqrt(6) * np.exp(-0.8 * x))
    together *= 1 + 2.05 * np.sqrt(0.5) * np.exp(-1.3 * x)
    bent = stress(frame, {3: bend(UP, SIDEWAYS), 4: bend(DOWN, SIDEWAYS)})
    assert bent[SADDLE] == pytest.approx(together, abs=1e-3)


def test_the_chords_own_stress_reaches_its_crowns_only():
    load, rules = {2: np.r_[0, 0, tube_area(*CHORD), 0, 0, 0]}, Rules(chord_scf=1.2)
    assert stress(joint(UP), load, rules=rules) == pytest.approx([1.2, 0.6, 0, 0.6] * 2, abs=1e-9)
    assert stress(joint(UP), load, "brace", rules) == pytest.approx(0, abs=1e-9)


def test_own_factors_ignore_the_other_braces_and_the_floor_raises_the_formulas():
    frame, loads = joint(UP, DOWN), {3: pull(UP), 4: -pull(DOWN)}
    assert stress(frame, loads, own=Side(5, 3, 1, 1))[:3] == pytest.approx([3, 4, 5])
    assert stress(frame, loads, rules=Rules(0.5, 4.0, 0.0)) == pytest.approx(4.0)


@given(st.tuples(*[st.floats(-3, 3)] * 3), st.booleans())
def test_stress_does_not_depend_on_how_the_joint_is_turned_or_listed(turn, flipped):
    loads = dict(enumerate(np.random.default_rng(1).standard_normal((4, 6)), start=2))
    rotation = np.kron(np.eye(2), Rotation.from_rotvec(turn).as_matrix())
    turned = {at: rotation @ load for at, load in loads.items()}
    braces, rules = (UP, DOWN, -UP), Rules()
    assert stress(joint(*braces, turn=turn, flipped=flipped), turned, rules=rules) == pytest.approx(
        stress(joint(*braces), loads, rules=rules), abs=1e-4
    )


@pytest.mark.parametrize(
    ("braces", "kinds"),
    [
        ([np.array([1.0, 0, 0])], ["T"]),
        ([UP, np.array([0, 1, -1]) / np.sqrt(2)], ["Y", "Y"]),
        ([UP, np.array([1.0, 0, 0]), DOWN], ["KT"] * 3),
        ([UP, -UP], ["X", "X"]),
    ],
)
def test_a_joints_kind_goes_by_the_braces_in_its_plane(braces, kinds):
    assert [weld.kind for weld in find_welds(joint(*braces))] == kinds


def test_a_two_bay_jacket_has_its_welds_counted_by_hand():
    """Four legs with four Y ends and four K ends each; eight crossings with four ends each."""
    kinds = Counter(weld.kind for weld in find_welds(frame_of(small())))
    assert kinds == {"Y": 16, "K": 16, "X": 32}


def test_a_can_thickens_the_chord_alone():
    ratios = find_welds(joint(UP), can=1.5)[0].brace.ratios
    assert (ratios.beta, ratios.gamma, ratios.tau) == pytest.approx((0.5, 8.0, 1 / 3))


def test_outside_the_formulas_range_no_credit_is_taken():
    """A can of 3 gives D/2T = 4 and t/T = 1/6, where the limits are 8 and 0.2.

    The chord's saddle factor goes as D/2T (t/T)^1.1. The brace's crown factor falls with D/2T, so
    there the joint's own ratios give the larger one.
    """
    weld = find_welds(joint(UP), can=3.0)[0]
    factors, warnings = weld_factors(weld, RAW), weld.out_of_range.values()
    assert factors.chord.axial_saddle == pytest.approx(3.565 * 8 / 12 * 0.4**1.1, abs=1e-3)
    crown = 3 + (2.487 - 3) * (4 / 12) ** 1.2 + 0.4 / 12
    assert factors.brace.axial_crown == pytest.approx(crown, abs=1e-3)
    assert [line.split(",")[0] for line in warnings] == ["t/T is 0.167", "D/2T is 4"]
