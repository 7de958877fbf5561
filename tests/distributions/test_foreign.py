"""Distributions of scipy.stats and of chaospy as marginals."""

import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from distributions.errors import InputError
from distributions.inputs import Inputs
from distributions.marginals import as_marginal, from_chaospy, positive, truncated
from uq.propagation.importance import importance_sampling

ROOT = Path(__file__).resolve().parents[2]
SCORES = np.array([-11.0, -7.0, -1.0, 0.0, 2.0, 7.0, 11.0])


@pytest.fixture
def chaospy():
    """It is no dependency, but .ci/run installs it."""
    return pytest.importorskip("chaospy")


@pytest.mark.parametrize(
    ("distribution", "exact"),
    [
        (stats.expon(scale=2), -2 * special.log_ndtr(-SCORES)),
        (stats.lognorm(0.5, scale=3), 3 * np.exp(0.5 * SCORES)),
        (stats.gumbel_r(1, 2), 1 - 2 * np.log(-special.log_ndtr(SCORES))),
        (stats.truncnorm(-30, np.inf), SCORES),
        (stats.Normal(mu=1, sigma=2), 1 + 2 * SCORES),
        (stats.exp(stats.Normal()), np.exp(SCORES)),
    ],
)
def test_both_far_tails_of_a_scipy_distribution_are_exact(distribution, exact):
    marginal = as_marginal(distribution)
    assert marginal.from_normal(SCORES) == pytest.approx(exact, rel=1e-7, abs=1e-40)
    assert marginal.to_normal(exact) == pytest.approx(SCORES, abs=1e-7)


@given(mean=st.floats(0.1, 500), score=st.floats(-12, 12))
def test_a_count_is_the_least_value_that_reaches_the_probability(mean, score):
    poisson = stats.poisson(mean)
    count = as_marginal(poisson).from_normal(score)
    assert count == round(float(count))
    if score < 0:
        assert poisson.cdf(count - 1) < special.ndtr(score) <= poisson.cdf(count)
    else:
        assert poisson.sf(count) <= special.ndtr(-score) < poisson.sf(count - 1)


def test_discrete_values_need_not_be_whole_and_can_be_cut():
    walls = as_marginal(stats.rv_discrete(values=([0.07, 0.05, 0.06], [0.2, 0.3, 0.5])))
    assert walls.ppf([0.29, 0.31, 0.81]).tolist() == [0.05, 0.06, 0.07]
    assert walls.cdf([0.049, 0.06]) == pytest.approx([0, 0.8])
    assert truncated(walls, lower=0.06).mean == pytest.approx(0.044 / 0.7)
    assert positive(stats.poisson(2)).mean == pytest.approx(2 / (1 - np.exp(-2)))
    assert as_marginal(stats.poisson(3, loc=0.1)).mean == pytest.approx(3.1)


@pytest.mark.parametrize(
    ("thing", "cause"),
    [
        (stats.gamma, "Call it with its parameters"),
        (stats.norm([0, 1]), "arrays for parameters"),
        (stats.norm(0, -1), "impossible parameters"),
        (stats.multivariate_normal([0, 0]), "one variable"),
        (2.0, "constant"),
    ],
)
def test_what_is_no_marginal_is_refused_by_name(thing, cause):
    with pytest.raises(InputError, match=f"input load: .*{cause}"):
        Inputs({"load": thing})


def test_chaospy_distributions_keep_their_far_tails(chaospy):
    for distribution, exact in [
        (chaospy.LogNormal(1, 0.3), np.exp(1 + 0.3 * SCORES)),
        (chaospy.Weibull(2, 3), 3 * np.sqrt(-special.log_ndtr(-SCORES))),
        (4 - chaospy.Exponential(2), 4 + 2 * special.log_ndtr(SCORES)),
    ]:
        assert from_chaospy(distribution).from_normal(SCORES) == pytest.approx(exact, rel=1e-9)


def test_a_tail_that_chaospy_cuts_is_warned_of(chaospy):
    inputs = Inputs({"load": chaospy.Gamma(1) ** 2})
    assert not importance_sampling(lambda t: 25 - t.load, inputs, samples=512).warnings
    found = importance_sampling(lambda t: 1600 - t.load, inputs, samples=512)
    assert any("distribution of load cuts its tail" in each for each in found.warnings)


def test_chaospys_counts_are_whole_numbers(chaospy):
    assert from_chaospy(chaospy.Binomial(5, 0.2)).pdf([0, 1, 0.5]) == pytest.approx(
        [0.8**5, 0.8**4, 0]
    )
    dice = from_chaospy(10 * chaospy.DiscreteUniform(1, 6))
    assert dice.ppf([1e-9, 0.49, 0.51, 0.999]).tolist() == [10, 30, 40, 60]
    with pytest.raises(InputError, match="keep the values"):
        from_chaospy(chaospy.DiscreteUniform(1, 6) ** 2)


def test_chaospy_inputs_that_share_a_variable_are_refused_by_both_names(chaospy):
    wind = chaospy.Weibull(2, 10)
    for first, second in [
        (wind, 0.2 * wind),
        (wind + 1, chaospy.Normal(wind, 1)),
        (truncated(from_chaospy(wind), upper=25), wind**2),
    ]:
        with pytest.raises(InputError, match="wind and waves are made from the same"):
            Inputs({"wind": first, "waves": second})
    twins = Inputs({"here": wind, "there": wind}).from_uniform([[0.1, 0.9]])
    assert twins.here[0] < twins.there[0]


def test_neither_installing_nor_running_needs_chaospy():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    needed = " ".join(project["dependencies"] + project["optional-dependencies"]["test"])
    assert "chaospy" not in needed and "numpoly" not in needed
    script = (
        "import sys; sys.modules['chaospy'] = None; import uq\n"
        "inputs = uq.Inputs({'x': uq.beta(alpha=2, beta=6)})\n"
        "print(uq.fit_chaos(lambda t: t.x, inputs, samples=16).mean)"
    )
    run = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True)
    assert float(run.stdout) == pytest.approx(0.25)
