import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from distributions.errors import InputError
from distributions.metocean import records
from distributions.metocean.lives import draw_lives
from distributions.metocean.seastates import Seas, SeaStates, pair_by_rank

YEARLY = np.array([[0.8, 0.19, 0.01], [0.6, 0.37, 0.03], [0.7, 0.28, 0.02]])
STATES = SeaStates([1.0, 2.0, 4.0], [5.0, 6.0, 8.0], [0.7, 0.28, 0.02], yearly=YEARLY)
NOISE = (np.arange(4000) + 0.5) / 4000


def test_lives_of_states_have_the_multinomial_mean_and_covariance():
    lives, p, draws = draw_lives(STATES, NOISE, 25.0), STATES.probability, 73_050
    np.testing.assert_allclose(lives.mean(axis=0), p, atol=4 * np.sqrt(0.21 / draws / len(NOISE)))
    expected = (np.diag(p) - np.outer(p, p)) / draws
    np.testing.assert_allclose(np.diag(np.cov(lives.T)), np.diag(expected), rtol=0.08)
    assert np.cov(lives.T)[0, 1] == pytest.approx(expected[0, 1], rel=0.08)
    assert abs(np.corrcoef(lives[1:, 0], lives[:-1, 0])[0, 1]) < 0.06


@pytest.mark.parametrize(("life", "variance"), [(25.0, 1 / 25), (2.5, 2.25 / 2.5**2), (0.5, 1.0)])
def test_lives_of_years_have_the_variance_of_a_mean_of_years(life, variance):
    lives = draw_lives(STATES, NOISE, life, "years")
    np.testing.assert_allclose(lives.var(axis=0), YEARLY.var(axis=0) * variance, rtol=0.08)
    np.testing.assert_allclose(lives.mean(axis=0), STATES.probability, atol=0.006)


@given(st.lists(st.floats(0, 1), min_size=1, max_size=6), st.sampled_from(["states", "years"]))
def test_a_life_depends_on_its_own_noise_alone(noise, mode):
    together = draw_lives(STATES, np.array(noise), 20.5, mode)
    alone = [draw_lives(STATES, np.array([value]), 20.5, mode)[0] for value in noise]
    np.testing.assert_array_equal(together, alone)
    np.testing.assert_allclose(together.sum(axis=1), 1.0)


def test_years_need_a_record():
    with pytest.raises(InputError, match="at least 3 whole years; this site has 0"):
        draw_lives(SeaStates([1.0], [5.0], [1.0]), NOISE, 25.0, "years")


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        (([], [], []), "no sea states"),
        (([1.0], [5.0, 6.0], [1.0]), "one value for each"),
        (([-1.0], [5.0], [1.0]), "negative"),
        (([np.nan], [5.0], [1.0]), "finite"),
        (([1.0], [5.0], [0.9]), "sum to one"),
        (([1.0] * 20_001,) * 3, "the limit is 20,000"),
    ],
)
def test_impossible_states_are_refused(columns, cause):
    with pytest.raises(InputError, match=cause):
        SeaStates(*columns)


def at_hours(*hours):
    return np.datetime64("2000-01-01T00") + np.concatenate(hours).astype("m8[h]")


def test_a_gap_adds_no_weight_but_slower_sampling_does():
    gappy = at_hours(np.arange(50), np.arange(52, 90), np.arange(2000, 2050))
    assert set(records.durations(gappy[::-1])) == {3600}
    uneven = records.durations(at_hours(np.arange(90), np.arange(90, 180, 3)))
    assert (uneven[:90].sum(), uneven[90:].sum()) == (90 * 3600, 90 * 3600)


def test_only_well_covered_years_are_whole():
    times = at_hours(np.arange(8766), np.arange(8766, 12_000), np.arange(2 * 8766, 3 * 8766 + 99))
    years = records.whole_years(times, records.durations(times))
    assert np.bincount(years + 1).tolist() == [12_000 - 8766 + 99, 8766, 8766]


def test_pairing_by_rank_keeps_both_distributions():
    seas = Seas(np.array([2.0, 1.0, 1.0]), np.array([7.0, 5.0, 6.0]), np.array([4.0, 3.0, 3.0]))
    paired, kind = pair_by_rank(seas, np.array([0.5, 0.3, 0.2]))
    found = dict(zip(zip(paired.tp, kind, strict=True), paired.weight / 10, strict=True))
    expected = {(5, 0): 0.25, (6, 0): 0.25, (5, 1): 0.05, (6, 1): 0.05, (7, 1): 0.2, (7, 2): 0.2}
    assert found == pytest.approx(expected)
