from collections import Counter

import numpy as np
import pytest
import rainflow as peer
from hypothesis import given, settings
from hypothesis import strategies as st

from distributions.errors import InputError
from uq.fatigue.curves import Curve, named_curve
from uq.fatigue.damage import equivalent_range, goodman, miner_damage
from uq.fatigue.rainflow import Cycles, count_cycles

ASTM = [-2, 1, -3, 5, -1, 3, -4, 4, -2]
histories = st.lists(st.integers(-5, 5), min_size=2, max_size=40)


def rows(cycles):
    return list(zip(cycles.ranges, cycles.means, cycles.counts, strict=True))


def tally(counted):
    totals = Counter()
    for size, mean, count, *_ in counted:
        if size:
            totals[size, mean] += count
    return totals


def test_the_astm_example_is_counted_exactly():
    published = zip(
        [3, 4, 4, 6, 8, 8, 9], [-0.5, -1, 1, 1, 0, 1, 0.5], [0.5, 0.5, 1] + [0.5] * 4, strict=True
    )
    assert sorted(rows(count_cycles(ASTM))) == list(published)


@pytest.mark.parametrize("size", [3, 100, 2048, 2049, 2050, 4097, 20_000])
def test_random_records_match_the_rainflow_package(size):
    noise = np.random.default_rng(size).normal(size=size)
    for series in (noise, noise.cumsum(), np.round(3 * noise)):
        assert tally(rows(count_cycles(series))) == tally(peer.extract_cycles(series))


@settings(max_examples=200)
@given(histories)
def test_repeat_counts_what_one_more_period_adds(series):
    def endless(periods):
        return tally(peer.extract_cycles(series * periods))

    assert tally(rows(count_cycles(series, "repeat"))) == endless(4) - endless(3)


@given(histories)
def test_cycles_cover_the_whole_path_in_either_direction(series):
    cycles = count_cycles(series)
    assert 2 * cycles.counts @ cycles.ranges == np.abs(np.diff(series)).sum()
    assert tally(rows(cycles)) == tally(rows(count_cycles(series[::-1])))


def test_the_residue_can_be_dropped_or_counted_in_full():
    assert rows(count_cycles(ASTM, "discard")) == [(4, 1, 1)]
    assert count_cycles(ASTM, "full").counts.tolist() == [1] * 7
    with pytest.raises(InputError, match="repeat"):
        count_cycles(ASTM, "closed")


def test_end_points_count():
    assert rows(count_cycles([1, 1, 2, 4, 4])) == [(3, 2.5, 0.5)]
    assert rows(count_cycles([1, 4], "repeat")) == [(3, 2.5, 1)]


@pytest.mark.parametrize("series", [[], [1.0], [2.0] * 10])
@pytest.mark.parametrize("residue", ["half", "repeat"])
def test_a_constant_record_does_no_damage(series, residue):
    cycles = count_cycles(series, residue)
    assert cycles.counts.size == 0
    assert miner_damage(cycles, named_curve("DNV-D-air")) == 0
    assert equivalent_range(cycles, 4, 10) == 0


@pytest.mark.parametrize("gap", [np.nan, np.inf])
def test_a_gap_is_an_error_that_names_its_place(gap):
    with pytest.raises(InputError, match="index 2"):
        count_cycles([0, 1, gap, 0])


@pytest.mark.parametrize("slopes", [(3, 5), (4, 5), (3.5, 5), (3, 9)])
def test_miner_sum_uses_the_branch_of_each_range(slopes):
    upper, lower = slopes
    curve = Curve("knee at 100 MPa", upper, 6 + 2 * upper, lower, 6 + 2 * lower)
    cycles = Cycles(np.array([100.0, 25.0]), np.zeros(2), np.array([0.5, 1000]))
    expected = (0.5 * 2**upper + 1000 * 0.5**lower) / 1e6
    assert miner_damage(cycles, curve, scale=2) == pytest.approx(expected, 1e-12)


@pytest.mark.parametrize("slope", [1, 4, 4.5, 30])
def test_equivalent_range_of_a_sine(slope):
    series = 1e12 * np.cos(2 * np.pi * 0.25 * np.arange(201) / 2)
    expected = 2e12 * 0.25 ** (1 / slope)
    assert equivalent_range(count_cycles(series), slope, 100) == pytest.approx(expected)


def test_a_tensile_mean_raises_the_range_and_a_compressive_one_earns_nothing():
    cycles = Cycles(np.array([60.0, 60.0]), np.array([100.0, -100.0]), np.ones(2))
    assert goodman(cycles, 400).ranges == pytest.approx([80, 60])
    assert goodman(cycles, 500, symmetric=True).ranges == pytest.approx([75, 75])
    with pytest.raises(InputError, match="reaches the strength"):
        goodman(cycles, 100)
