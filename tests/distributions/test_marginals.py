import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from distributions import marginals as m
from distributions.errors import InputError

SCORES = np.array([-12.0, -7.0, -3.0, -0.5, 0.0, 1.0, 4.0, 7.0, 12.0])

PAIRS = {
    "normal": (m.normal(2.0, cov=0.25), stats.norm(2.0, 0.5)),
    "lognormal": (m.lognormal(median=3.0, cov=0.5), stats.lognorm(np.log(1.25) ** 0.5, scale=3)),
    "weibull": (m.weibull(shape=1.7, scale=2.0), stats.weibull_min(1.7, scale=2.0)),
    "gumbel": (m.gumbel(location=1.0, scale=0.3), stats.gumbel_r(1.0, 0.3)),
    "uniform": (m.uniform(-1.0, 3.0), stats.uniform(-1.0, 4.0)),
    "beta": (m.beta(alpha=2.0, beta=5.0, lower=1.0, upper=3.0), stats.beta(2, 5, 1, 2)),
    "truncated": (m.truncated_normal(1, 2, lower=0, upper=4), stats.truncnorm(-0.5, 1.5, 1, 2)),
    "far truncated": (m.truncated_normal(0, 1, lower=6), stats.truncnorm(6, np.inf)),
}


@pytest.mark.parametrize("name", PAIRS)
def test_marginal_matches_scipy(name):
    ours, theirs = PAIRS[name]
    probabilities = np.array([1e-4, 0.1, 0.5, 0.8, 0.9999])
    x = theirs.ppf(probabilities)
    assert ours.ppf(probabilities) == pytest.approx(x, rel=1e-9)
    assert ours.cdf(x) == pytest.approx(probabilities, rel=1e-8)
    assert ours.pdf(x) == pytest.approx(theirs.pdf(x), rel=1e-8)
    assert (ours.mean, ours.std) == pytest.approx((theirs.mean(), theirs.std()), rel=1e-8)
    assert ours.median == pytest.approx(theirs.median(), rel=1e-9)
    assert (ours.cdf(-1e3), ours.pdf(-1e3), ours.cdf(1e30), ours.pdf(1e30)) == pytest.approx(
        (0, 0, 1, 0)
    )


@pytest.mark.parametrize("name", ["normal", "lognormal", "weibull", "gumbel"])
def test_both_far_tails_are_exact(name):
    ours, theirs = PAIRS[name]
    tail = stats.norm.sf(np.abs(SCORES))
    expected = np.where(SCORES < 0, theirs.ppf(tail), theirs.isf(tail))
    assert ours.from_normal(SCORES) == pytest.approx(expected, rel=1e-10, abs=0)
    assert ours.to_normal(expected) == pytest.approx(SCORES, abs=1e-9)


@pytest.mark.parametrize("family", [m.normal, m.lognormal, m.weibull, m.gumbel, m.beta])
@given(mean=st.floats(0.1, 0.6), cov=st.floats(0.01, 0.5))
def test_parameters_describe_the_variable_itself(family, mean, cov):
    values = family(mean, cov=cov).ppf((np.arange(4000) + 0.5) / 4000)
    assert values.mean() == pytest.approx(mean, rel=1e-3)
    assert values.std() == pytest.approx(mean * cov, rel=1e-2)


def test_lognormal_by_median_and_deviation():
    marginal = m.lognormal(median=2.0, std=1.5)
    assert marginal.median == pytest.approx(2.0)
    assert stats.lognorm(marginal.log_std, scale=2.0).std() == pytest.approx(1.5)


@given(cov=st.floats(0.01, 5.0), family=st.sampled_from([m.normal, m.gumbel]))
def test_a_positive_input_never_draws_zero_or_less(cov, family):
    marginal = m.positive(family(0.01, cov=cov), upper=1.0)
    values = marginal.from_normal(np.linspace(-40, 40, 161))
    assert values.min() > 0 and values.max() < 1
    assert np.all(np.diff(values) >= 0)


def test_bounding_is_reported_only_where_it_cuts():
    note = m.positive(m.normal(1.0, 0.5)).bounded_note
    assert "truncated at 0," in note and "2.3 %" in note  # Phi(-2)
    assert m.positive(m.lognormal(1.0, 0.5)).bounded_note is None
    assert "at 1," in m.positive(m.lognormal(0.01, cov=0.1), upper=1.0).bounded_note


def test_no_scatter_is_a_constant():
    for family in (m.normal, m.lognormal, m.weibull, m.gumbel, m.beta):
        assert family(0.3, 0.0).from_normal([-5.0, 5.0]).tolist() == [0.3, 0.3]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: m.normal(1.0), "either std or cov"),
        (lambda: m.normal(1.0, 0.1, cov=0.1), "not both"),
        (lambda: m.normal(0.0, cov=0.1), "mean is 0"),
        (lambda: m.normal(1.0, -0.1), "negative"),
        (lambda: m.normal(np.nan, 0.1), "finite"),
        (lambda: m.lognormal(-1.0, 0.1), "mean is -1"),
        (lambda: m.lognormal(1.0, median=1.0, cov=0.1), "mean or median"),
        (lambda: m.uniform(2.0, 1.0), "lower must be the smaller"),
        (lambda: m.beta(0.5, 0.6), "under 0.5"),
        (lambda: m.beta(1.5, 0.1), "either side"),
        (lambda: m.weibull(1.0, shape=2.0), "or else shape and scale"),
        (lambda: m.gumbel(scale=2.0), "or else location and scale"),
        (lambda: m.truncated_normal(1.0, 0.1), "lower, upper or both"),
        (lambda: m.truncated_normal(0.0, 1.0, lower=50), "above 50"),
        (lambda: m.positive(m.normal(2.0, 0.1), upper=1.0), "below 1"),
        (lambda: m.positive(m.constant(0.0)), "above 0"),
        (lambda: m.kernel_density([]), "at least one"),
        (lambda: m.kernel_density([1.0, 1.0]), "give a bandwidth"),
        (lambda: m.kernel_density([1.0, 2.0], weights=[1.0]), "2 values but 1 weights"),
        (lambda: m.kernel_density(np.arange(5000.0), 1e-3), "too narrow"),
    ],
)
def test_bad_parameters_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize("count", [40, 3000])
def test_kernel_density_matches_scipy(count):
    values = np.random.default_rng(1).gamma(4.0, 0.02, count) + 0.95
    ours = m.kernel_density(values, 0.005)
    theirs = stats.gaussian_kde(values, 0.005 / values.std(ddof=1))
    x = np.linspace(values.min() - 0.02, values.max(), 25)
    cdf = [theirs.integrate_box_1d(-np.inf, end) for end in x]
    assert ours.pdf(x) == pytest.approx(theirs(x), rel=1e-3)
    assert ours.cdf(x) == pytest.approx(cdf, rel=1e-3)
    assert ours.mean == pytest.approx(values.mean())


def test_one_kernel_is_a_normal_distribution_in_its_far_tails_too():
    assert m.kernel_density([2.0], 0.1).from_normal(SCORES) == pytest.approx(2 + 0.1 * SCORES)


def test_a_histogram_gives_the_density_of_its_measurements():
    counted = m.kernel_density([1.0, 1.1, 1.2], weights=[5, 12, 3])
    listed = m.kernel_density([1.0] * 5 + [1.1] * 12 + [1.2] * 3)
    assert counted.ppf([0.01, 0.5, 0.9]) == pytest.approx(listed.ppf([0.01, 0.5, 0.9]))


def test_default_bandwidth_is_silvermans():
    values = stats.norm.ppf((np.arange(400) + 0.5) / 400)
    assert m.kernel_density(values).bandwidth == pytest.approx(0.9 * 400**-0.2, rel=0.01)


@pytest.mark.parametrize("total", [None, 2e5], ids=["shares", "counts"])
@pytest.mark.parametrize("edges", [np.arange(0.2, 3.3, 0.15), np.geomspace(0.25, 4, 22)])
def test_a_histogram_has_neither_a_comb_nor_added_scatter(edges, total):
    truth = stats.lognorm(0.3)
    shares = np.diff(truth.cdf(edges))
    weights = np.round(total * shares) if total else shares
    density = m.kernel_density((edges[1:] + edges[:-1]) / 2, weights=weights)
    x = np.linspace(0.7, 1.6, 40)
    assert density.pdf(x) == pytest.approx(truth.pdf(x), rel=0.04)
    assert 1 - density.cdf(2.3) == pytest.approx(truth.sf(2.3), rel=0.1)


def test_rounded_measurements_make_no_comb():
    values = np.round(stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000) * 2) / 2
    x = np.linspace(-2, 2, 33)
    assert m.kernel_density(values).pdf(x) == pytest.approx(stats.norm.pdf(x), rel=0.03)


@pytest.mark.parametrize("truth", [stats.uniform(0, 1), stats.beta(1, 3), stats.beta(2, 1)])
def test_what_spills_over_a_bound_stays_beside_it(truth):
    whole = m.kernel_density(truth.ppf((np.arange(1500) + 0.5) / 1500))
    end = float(truth.mean() > 0.5)
    for density in (m.truncated(whole, 0, 1), m.positive(m.truncated(whole, upper=1))):
        assert density.pdf(end) == pytest.approx(truth.pdf(end), rel=0.04)
        assert density.cdf([0.1, 0.9]) == pytest.approx(truth.cdf([0.1, 0.9]), abs=0.005)


def test_a_bound_among_the_measurements_only_cuts():
    whole = m.kernel_density(stats.norm.ppf((np.arange(1000) + 0.5) / 1000), 0.1)
    assert m.truncated(whole, 0).pdf(0.0) == pytest.approx(stats.halfnorm.pdf(0), rel=0.01)
