import numpy as np
import pytest
from scipy import stats

from distributions.errors import InputError
from distributions.families import Noise
from distributions.inputs import Inputs
from distributions.marginals import lognormal, normal, uniform

MARGINALS = {"a": lognormal(1, cov=0.5), "b": uniform(0, 2), "c": normal(3, 1), "d": Noise()}


def test_gaussian_copula_gives_the_known_rank_correlation_and_keeps_the_marginals():
    inputs = Inputs(MARGINALS, {("b", "a"): 0.7})
    table = inputs.from_uniform(stats.qmc.Sobol(4, rng=0).random(2**14))
    ranks = table.corr("spearman")
    assert ranks.at["a", "b"] == pytest.approx(6 / np.pi * np.arcsin(0.35), abs=0.003)
    assert ranks.at["a", "c"] == pytest.approx(0, abs=0.003)
    assert stats.kstest(table["b"], stats.uniform(0, 2).cdf).statistic < 0.005


def test_a_row_does_not_depend_on_the_rows_beside_it():
    inputs = Inputs(MARGINALS, {("a", "b"): 0.7, ("b", "c"): -0.3})
    u = np.random.default_rng(0).standard_normal((100, 4))
    assert np.array_equal(inputs.from_normal(u)[37:38], inputs.from_normal(u[37:38]))


def test_groups_follow_chains_and_survive_changes():
    inputs = Inputs(MARGINALS, {("a", "b"): 0.5, ("c", "b"): 0.2})
    assert inputs.correlated_groups == (("a", "b", "c"),)
    assert inputs.without("a").correlated_groups == (("b", "c"),)
    assert inputs.without("b").correlated_groups == ()
    assert inputs.replace("b", normal(0, 1)).names == inputs.names


def test_ends_of_the_unit_cube_give_finite_values():
    assert np.isfinite(Inputs(MARGINALS).from_uniform([[0.0] * 4, [1.0] * 4])).all(axis=None)


def test_scipy_distributions_are_taken():
    table = Inputs({"x": stats.expon(scale=2.0)}).from_uniform([[0.5]])
    assert table.at[0, "x"] == pytest.approx(2 * np.log(2))


@pytest.mark.parametrize(
    ("correlations", "message"),
    [
        ({("a", "x"): 0.5}, "x is not a random input"),
        ({("a", "a"): 0.5}, "two different"),
        ({("a", "b"): 0.5, ("b", "a"): 0.4}, "each pair once"),
        ({("a", "b"): 1.0}, "between -1 and 1"),
        ({("a", "d"): 0.5}, "only seeds"),
        ({("a", "b"): 0.9, ("b", "c"): 0.9, ("a", "c"): -0.9}, "contradict"),
    ],
)
def test_bad_correlations_are_named(correlations, message):
    with pytest.raises(InputError, match=message):
        Inputs(MARGINALS, correlations)
