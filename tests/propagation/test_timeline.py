import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from uq import InputError, Inputs, estimate_failure, lognormal, normal, two_level
from uq.propagation.reliability.timeline import Timeline

INPUTS = Inputs(
    {"load": lognormal(median=1.0, cov=0.4), "resistance": lognormal(median=1.0, cov=0.3)}
)
YEARS, SHARES = (0.0, 6.0, 10.0), np.array([0.2, 0.3, 1.0])


def exact(damage):
    return stats.norm.cdf(np.log(damage) / np.sqrt(np.log(1.16 * 1.09)))


def test_damage_runs_straight_between_its_years_and_on_at_its_last_rate():
    timeline = Timeline.of(10, YEARS)
    assert timeline.at(SHARES, [0, 3, 8, 14]) == pytest.approx([0.2, 0.25, 0.65, 1.7])
    lives = timeline.fatigue_life(np.outer([0.0, 1 / 1.7, 4, 5], SHARES))
    assert lives == pytest.approx([np.inf, 14, 3, 0])


@given(st.lists(st.floats(0.1, 30), max_size=4, unique=True), st.floats(0, 9))
def test_even_damage_gives_the_same_curves_at_whatever_years_it_is_given(others, survived):
    years = np.unique(np.round([10.0, *others], 1))
    inputs = INPUTS.replace("sn_offset", normal(0.2, 0.2))
    options = {"samples": 128, "survived": survived, "horizon": 12, "focus": False}
    plain = estimate_failure(lambda t: np.outer(t.load, [1, 0.7]), inputs, 10, **options)
    by_year = estimate_failure(
        lambda t: np.outer(t.load, [1, 0.7])[..., None] * years / 10,
        inputs,
        10,
        years=years,
        **options,
    )
    assert by_year.curves.cumulative.value == pytest.approx(
        plain.curves.cumulative.value, rel=1e-5, abs=1e-9
    )


def test_two_levels_correct_each_year_by_its_own_ratio():
    def coarse(table):
        return np.outer(table.load, 0.4 * SHARES)

    found = two_level(
        coarse,
        lambda t: coarse(t) * [2, 2, 1.2],
        INPUTS,
        10,
        noisy=False,
        years=YEARS,
        samples=4096,
    )
    pof = found.estimate.curves.table().set_index("year")["pof"]
    assert pof[[6, 10]].to_numpy() == pytest.approx(exact(np.array([0.24, 0.48])), rel=0.03)
    assert found.ratio == pytest.approx([1.2])


@pytest.mark.parametrize("years", [(5, 8), (10, 5), (-1, 10), (10, 10), (10, np.nan)])
def test_years_that_do_not_rise_through_the_life_are_refused(years):
    with pytest.raises(InputError, match="must rise"):
        estimate_failure(lambda t: np.outer(t.load, [1, 2]), INPUTS, 10, years=years)


def test_a_model_that_lacks_its_years_is_refused():
    with pytest.raises(InputError, match="must end in its 3 years"):
        estimate_failure(lambda t: t.load, INPUTS, 10, years=YEARS)
