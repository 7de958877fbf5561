import math
from dataclasses import astuple, replace

import pytest

from distributions.errors import InputError
from uq.fatigue.efthymiou import Joint, k_joint, range_warnings, x_joint, y_joint

JOINT = Joint(beta=0.5, gamma=12, tau=0.5, alpha=16, theta=math.radians(45))


@pytest.mark.parametrize(
    ("factors", "chord", "brace"),
    [
        (y_joint(JOINT, 0.5), (3.565, 2.447, 1.627, 2.703), (3.384, 2.587, 2.654, 2.638)),
        (x_joint(JOINT), (5.235, 1.740, 1.627, 2.544), (3.841, 2.487, 2.654, 2.482)),
        (k_joint(JOINT, JOINT, 0.1), (2.487, 2.487, 1.627, 3.309), (2.397, 2.397, 2.654, 3.229)),
    ],
    ids=["Y", "X", "K"],
)
def test_factors_match_an_independent_evaluation(factors, chord, brace):
    assert astuple(factors.chord) == pytest.approx(chord, abs=5.1e-4)
    assert astuple(factors.brace) == pytest.approx(brace, abs=5.1e-4)
    assert range_warnings(JOINT, [0.1]) == {}


def test_general_fixity_adds_the_bending_of_the_chord():
    factors = y_joint(JOINT, 0.7)
    assert factors.chord.axial_saddle == pytest.approx(3.565 + 0.4 * 6.8 * 0.125 * 0.866, abs=1e-3)
    assert factors.chord.axial_crown == pytest.approx(2.447 + 0.25 * 1.6 * 0.7071, abs=1e-3)
    assert factors.brace.axial_crown == pytest.approx(2.587 + 0.25 * 0.64, abs=1e-3)


def test_unequal_braces_raise_the_axial_factor_of_a_k_joint():
    other = replace(JOINT, beta=0.25, theta=math.pi / 2)
    expected = 2.487 * (2 * math.sqrt(2)) ** 0.3
    assert k_joint(JOINT, other, 0.1).chord.axial_saddle == pytest.approx(expected, 1e-3)


def test_distant_braces_of_a_k_joint_bend_as_single_ones():
    factors = k_joint(JOINT, replace(JOINT, beta=0.9), 20)
    assert factors.chord.out_of_plane == pytest.approx(2.703, abs=5e-4)
    assert "gap/D is 20" in range_warnings(JOINT, [20])["gap"]


def test_ratios_out_of_range_are_warned_of():
    warnings = range_warnings(replace(JOINT, gamma=40, theta=0.2)).values()
    assert [warning.split(",")[0] for warning in warnings] == [
        "D/2T is 40",
        "the angle in degrees is 11.5",
    ]
    assert "overlap" in range_warnings(JOINT, [-0.1])["overlap"]


@pytest.mark.parametrize("change", [{"beta": 1.2}, {"tau": 0}, {"theta": 45}, {"gamma": math.nan}])
def test_an_impossible_joint_is_refused(change):
    with pytest.raises(InputError):
        replace(JOINT, **change)
