"""What must leave the POF as it is. Sampled figures are compared within their intervals."""

from functools import cache

from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from studies import update
from studies.problem.load import parse_study
from tests.piles import (
    FACTORS,
    SEAS,
    assert_not_below,
    assert_same,
    assessed,
    half_width,
    lognormal,
    normal,
    pile,
)

# The first example is always the plainest. Shrinking a failure would take minutes.
few = settings(max_examples=3, phases=[Phase.generate])
fewer = settings(few, max_examples=2)
WELDS = st.fixed_dictionaries(
    {"z": st.integers(-20, 50).map(float), "damage": st.sampled_from([0.1, 0.04, 0.2, 0.4])}
)


@st.composite
def piles(draw, least_welds=1):
    random = {
        "damping": lognormal(draw(st.sampled_from([0.3, 0.5])), 0.012),
        "frequency_ratio": normal(1.0, draw(st.sampled_from([0.02, 0.04]))),
    }
    welds = draw(st.lists(WELDS, min_size=least_welds, max_size=least_welds + 1))
    return pile(welds, random | FACTORS, slope=draw(st.sampled_from([3.0, 5.0])))


def reordered(data, items):
    items = list(items)
    return data.draw(st.permutations(items[::-1]).filter(lambda order: order != items))


def with_states(tables, states):
    return tables | {"site": tables["site"] | {"states": states}}


@few
@given(piles(), st.data())
def test_the_order_of_the_inputs_does_not_matter(tables, data):
    random = dict(reordered(data, tables["random"].items()))
    assert_same(assessed(tables), assessed(tables | {"random": random}))


@fewer
@given(piles(least_welds=2), st.data())
def test_the_order_of_the_welds_does_not_matter(tables, data):
    first = assessed(tables)
    second = assessed(tables | {"hotspots": reordered(data, tables["hotspots"])})
    assert_same(first, second)
    for name, weld in first.hotspots.iterrows():
        assert weld.low <= second.hotspots.high[name] and second.hotspots.low[name] <= weld.high


@fewer
@given(piles())
def test_the_order_of_the_states_does_not_matter(tables):
    assert_same(assessed(tables), assessed(with_states(tables, SEAS[::-1])))


@fewer
@given(piles(), st.integers(0, 1), st.floats(0.05, 0.95))
def test_a_state_may_be_split_in_two(tables, which, share):
    whole, other = SEAS[which], SEAS[1 - which]
    first, last = (whole | {"probability": whole["probability"] * s} for s in (share, 1 - share))
    assert_same(assessed(tables), assessed(with_states(tables, [first, other, last])))


@cache
def turned(by):
    """Wind and waves from several sides, on a nacelle that is not round."""
    bearings = [(10 + by, 60 + by), (65 + by, 45 + by)]
    states = [
        sea | {"wind_direction": wind % 360, "direction": waves % 360}
        for sea, (wind, waves) in zip(SEAS, bearings, strict=True)
    ]
    random = {"frequency_ratio": normal(1.0, 0.03)} | FACTORS
    return assessed(with_states(pile([{"z": 10.0, "damage": 0.2}], random, rotor=True), states))


@fewer
@given(st.sampled_from([90, 35, 135, 205, 290]))
def test_all_the_weather_may_turn_round_a_round_pile(turn):
    """By whole steps between the points round the wall."""
    assert_same(turned(0), turned(turn))


@few
@given(
    st.sampled_from([0.005, 0.3, 0.05]),
    st.sampled_from([("stress_factor", 1.0), ("damping", 0.012)]),
)
def test_a_measurement_that_says_nothing_changes_nothing(damage, measured):
    name, value = measured
    random = {"stress_factor": lognormal(0.22), "damping": lognormal(0.3, 0.012)}
    tables = pile([{"z": -20.0, "damage": damage}], random | {"resistance": lognormal(0.25)})
    vague = {"inputs": {name: {"value": value, "std": 80 * value}}}
    after = update(parse_study(tables | {"measurements": vague})).after
    assert half_width(after) < 0.1 * after.pof
    assert_same(assessed(tables), after)


@few
@given(piles(least_welds=2), st.data())
def test_one_more_weld_never_lowers_the_pof(tables, data):
    rest = list(tables["hotspots"])
    del rest[data.draw(st.integers(0, len(rest) - 1))]
    assert_not_below(assessed(tables), assessed(tables | {"hotspots": rest}))
