"""How far components share the resistance, the offset and the factor on stress."""

import numpy as np
import pytest
from scipy import special, stats

from distributions.errors import InputError
from distributions.inputs import Inputs
from distributions.marginals import lognormal, normal, positive, uniform, weibull
from uq.propagation.failure import estimate_failure
from uq.propagation.reliability.capacity import split_inputs

LN10, COUNT = np.log(10), 12
USUAL = {
    "resistance": lognormal(1.0, cov=0.3),
    "sn_offset": normal(0.4, 0.2),
    "stress_factor": lognormal(1.0, cov=0.15),
}


def like_welds(table):
    return np.outer(0.25 * table["stress_factor"] ** 4, np.ones(COUNT))


def equicorrelated(beta, correlation, count):
    """Dunnett and Sobel's integral, for any of `count` like normal margins."""
    z = np.linspace(-10, 10, 20_001)
    if correlation > 1 - 1e-12:
        return stats.norm.sf(beta)
    safe = stats.norm.logcdf((beta - correlation**0.5 * z) / (1 - correlation) ** 0.5)
    return np.trapezoid(-np.expm1(count * safe) * stats.norm.pdf(z), z)


@pytest.mark.parametrize(
    "between",
    [(0, 1, 1), (0, 0.5, 1), (0, 0, 0), (1, 1, 1), (0.6, 0.3, 0.5), (1, 1, 0), (0.5, 1, 0.95)],
)
def test_lognormal_margins_give_the_equicorrelated_series_system(between):
    variances = np.array([np.log(1.09), (0.2 * LN10) ** 2, 16 * np.log(1.0225)])
    mean = np.log(0.25) - 2 * np.log(1.0225) + np.log(1.09) / 2 - 0.4 * LN10
    beta = -mean / variances.sum() ** 0.5
    inputs = Inputs(USUAL, between=dict(zip(USUAL, between, strict=True)))
    estimate = estimate_failure(like_welds, inputs, 2, samples=1024)
    exact = equicorrelated(beta, variances @ between / variances.sum(), COUNT)
    assert estimate.curves.pof == pytest.approx(exact, rel=0.015)
    assert estimate.curves.cumulative.value[-1, 1:] == pytest.approx(stats.norm.sf(beta), rel=0.015)
    table = estimate.lives()[0]
    assert table["sn_offset"].std() == pytest.approx(0.2, rel=0.1)
    assert table["resistance"].std() == pytest.approx(0.3, rel=0.1)


def two_slopes(stress):
    return 1 / (0.6 / stress**5 + 0.9 / stress**3)


@pytest.mark.parametrize(
    ("others", "between"),
    [
        ({"resistance": weibull(shape=4.0, scale=1.1)}, {"resistance": 0.5}),
        ({"resistance": weibull(shape=4.0, scale=1.1)}, {"resistance": 1.0}),
        ({"resistance": uniform(0.5, 1.5)}, {"sn_offset": 0.4, "stress_factor": 0.3}),
        ({"resistance": positive(normal(1.0, 0.25))}, {"stress_factor": 0.0}),
        ({"sn_offset": uniform(0.0, 0.7)}, {"sn_offset": 0.0}),
        ({"stress_factor": uniform(0.7, 1.3)}, {"stress_factor": 0.5}),
    ],
)
def test_other_distributions_and_two_slopes_match_lives_drawn_one_by_one(others, between):
    marginals, loads, rng = (
        USUAL | others,
        np.array([1.0, 0.95, 0.9, 0.9]),
        np.random.default_rng(1),
    )
    drawn = {}
    for name, marginal in marginals.items():
        common, z = between.get(name, name != "resistance"), rng.standard_normal((150_000, 5))
        drawn[name] = marginal.from_normal(common**0.5 * z[:, :1] + (1 - common) ** 0.5 * z[:, 1:])
    damage = two_slopes(drawn["stress_factor"] * loads) / 10 ** drawn["sn_offset"]
    counted = (damage > drawn["resistance"]).any(axis=1).mean()
    found = estimate_failure(
        lambda table: two_slopes(np.outer(table["stress_factor"], loads)),
        Inputs(marginals, between=between),
        samples=512,
    )
    assert found.curves.pof == pytest.approx(counted, rel=0.04)


@pytest.mark.parametrize("damage", [0.05, 0.3, 1.0])
def test_the_weakest_of_many_like_components_is_integrated_finely_enough(damage):
    capacity = split_inputs(Inputs(USUAL))[1]
    variance = np.log(1.09) + (0.2 * LN10) ** 2
    beta = -(np.log(damage) + np.log(1.09) / 2 - 0.4 * LN10) / variance**0.5
    exact = equicorrelated(beta, (0.2 * LN10) ** 2 / variance, 300)
    found = capacity.probabilities(np.full((1, 300), damage), 1.0)[0, :2, 0]
    assert found == pytest.approx([exact, special.ndtr(-beta)], rel=1e-3)


def test_what_cannot_be_shared_so_is_refused_by_name():
    with pytest.raises(InputError, match="must be a random input, and have 0 to 1"):
        Inputs(USUAL, between={"sn_offset": 1.5})
    for inputs, words in (
        (Inputs(USUAL | {"x": normal(0, 1)}, between={"x": 0.5}), "x: between applies only"),
        (Inputs(USUAL, {("sn_offset", "resistance"): 0.3}, between={"sn_offset": 0}), "correlated"),
        (
            Inputs(USUAL | {"sn_offset": uniform(0, 1)}, between={"sn_offset": 0.5}),
            "must be normal",
        ),
    ):
        with pytest.raises(InputError, match=words):
            estimate_failure(like_welds, inputs)
