import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.distance import cdist

from distributions.errors import InputError
from uq.fatigue.curves import named_curve
from uq.fatigue.damage import miner_damage
from uq.fatigue.multiaxial import findley_curve, findley_damage, findley_stress
from uq.fatigue.path_geometry import bounding_circles, first_as_far, longest_chord_ends
from uq.fatigue.rainflow import count_cycles
from uq.fatigue.wang_brown import count_reversals

CURVE = named_curve("DNV-D-air")
# The worked example of Laustsen (2014): strains in per cent, at a Poisson's ratio of 0.4.
STRAIN, SHEAR_STRAIN = np.array([[2, -2, 2, -1, 2, -2], [2, 0, 1, 2, -2, -2]])
PLANES = np.radians(np.arange(0, 180, 0.01))


def on_plane(normal, shear, angle):
    cosine, sine = np.cos(2 * angle), np.sin(2 * angle)
    return normal / 2 * (1 + cosine) + shear * sine, shear * cosine - normal / 2 * sine


def response(seed, size=4000):
    noise = np.random.default_rng(seed).normal(size=size)
    return 15 * np.convolve(noise, np.hanning(15), "same")


def test_the_published_form_counts_the_worked_example():
    counted = count_reversals(STRAIN, SHEAR_STRAIN / 2.8, strict=False)
    distances = [4.7035, 4.1870, 3.8538, 3.7376, 2.4370, 4.7035]
    assert counted.mises_ranges == pytest.approx(distances, abs=5e-5)
    assert counted.normal_ranges == pytest.approx([4, 4, 3.3776, 2.8834, 2.4370, 4], abs=5e-5)
    assert 2.8 * counted.shear_ranges == pytest.approx([4, 4, 4, 3.8445, 0, 4], abs=5e-5)


def test_the_strict_form_stops_at_counted_pieces_of_the_worked_example():
    counted = count_reversals(STRAIN, SHEAR_STRAIN / 2.8)
    distances = [4.7035, 4.1870, 3.0631, 3.7376, 3.3776, 4.7035]
    assert counted.mises_ranges == pytest.approx(distances, abs=5e-5)
    assert 2.8 * counted.shear_ranges[1] == pytest.approx(3)


@pytest.mark.parametrize(
    ("strict", "ranges"), [(True, [20, 5, 5, 9, 9, 20]), (False, [20, 7, 5, 7, 9, 20])]
)
def test_only_the_strict_form_is_rainflow_for_one_stress(strict, ranges):
    counted = count_reversals([10, 0, 5, -2, 7, -10, 10], np.zeros(7), strict=strict)
    assert counted.normal_ranges == pytest.approx(ranges)


@settings(max_examples=300)
@given(
    st.lists(st.integers(-6, 6), min_size=1, max_size=60),
    st.sampled_from([(1, 0), (0, 1), (0.3, -0.7)]),
)
def test_proportional_loading_is_counted_as_rainflow(series, direction):
    counted = count_reversals(*np.outer(direction, series))
    expected = np.sort(np.repeat(count_cycles(series, "repeat").ranges, 2))
    assert np.sort(counted.normal_ranges) == pytest.approx(abs(direction[0]) * expected)
    assert np.sort(counted.shear_ranges) == pytest.approx(abs(direction[1]) * expected)


@pytest.mark.parametrize("seed", range(3))
def test_a_normal_stress_alone_gives_the_damage_of_its_curve(seed):
    normal = response(seed) + 40
    expected = miner_damage(count_cycles(normal, "repeat"), CURVE, 1.3)
    assert findley_damage(normal, 0 * normal, CURVE, 1.3) == pytest.approx(expected, 1e-10, 0)
    slight = findley_damage(normal, 1e-3 * response(9), CURVE, 1.3)
    assert slight == pytest.approx(expected, 1e-3, 0)


@pytest.mark.parametrize("strict", [True, False])
def test_a_circle_is_two_reversals_a_turn(strict):
    angle = 2 * np.pi * np.arange(50 * 24) / 24
    counted = count_reversals(np.cos(angle), np.sin(angle) / math.sqrt(3), strict=strict)
    assert counted.mises_ranges == pytest.approx(np.full(100, 2))


@pytest.mark.parametrize(
    ("normal", "shear", "published"), [(100, 0, 66.305), (0, 100, 104.009), (100, 50, 87.846)]
)
def test_findley_stress_is_the_greatest_over_all_planes(normal, shear, published):
    across, along = on_plane(normal, shear, PLANES + math.atan2(2 * shear, normal) / 2)
    searched = np.abs(along) + 0.286 * np.abs(across)
    assert findley_stress(normal, shear) == pytest.approx(published, abs=5e-4)
    assert findley_stress(normal, shear) == pytest.approx(searched.max(), 1e-7)


def test_given_constants_give_basquins_life_in_torsion():
    shear = np.tile([150.0, -150.0], 10)
    reversals_to_failure = (150 / 600) ** (1 / -0.1)
    damage = findley_damage(0 * shear, shear, findley_curve(600, -0.1, 0.2), sensitivity=0.2)
    assert damage == pytest.approx(20 / reversals_to_failure)


@pytest.mark.parametrize("share", [0.2, 1.0])
def test_unrelated_stresses_do_at_least_the_damage_of_the_worst_single_plane(share):
    normal, shear = response(1), share * response(2)
    worst = 0
    for angle in PLANES[::500]:
        across, along = on_plane(normal, shear, angle)
        for sign in (1, -1):
            cycles = count_cycles((sign * along + 0.286 * across) / 0.66305, "repeat")
            worst = max(worst, miner_damage(cycles, CURVE))
    assert worst < findley_damage(normal, shear, CURVE) < 2 * worst


@given(st.lists(st.tuples(st.integers(-4, 4), st.integers(-4, 4)), min_size=2, unique=True))
def test_calipers_find_every_longest_chord(corners):
    points = np.array(corners, dtype=float)
    lengths = cdist(points, points)
    expected = np.flatnonzero(lengths.max(axis=1) == lengths.max())
    assert longest_chord_ends(points).tolist() == expected.tolist()


def test_the_tree_of_circles_finds_what_a_plain_scan_does():
    random = np.random.default_rng(0)
    points = random.normal(size=(3000, 2)).cumsum(axis=0)
    circles = bounding_circles(points)
    for origin, start, radius in random.integers([0, 0, 1], [3000, 3000, 90], (300, 3)):
        far = np.append(np.hypot(*(points[start:] - points[origin]).T) >= radius, True)
        found = first_as_far(points, circles, origin, float(radius**2), start, 3000)
        assert found == start + far.argmax()


@pytest.mark.parametrize("size", [0, 1, 5])
def test_constant_stresses_do_no_damage(size):
    assert findley_damage(np.full(size, 3.0), np.full(size, 2.0), CURVE) == 0


def test_bad_histories_and_constants_are_refused():
    with pytest.raises(InputError, match="shear stress is nan at index 1"):
        findley_damage([1, 2], [0, np.nan], CURVE)
    with pytest.raises(InputError, match="same times"):
        findley_damage([1, 2, 3], [0, 1], CURVE)
    with pytest.raises(InputError, match="Findley's k"):
        findley_damage([1, 2], [0, 1], CURVE, sensitivity=-1)
    with pytest.raises(InputError, match="in MPa"):
        findley_curve(600e6, -0.1)
