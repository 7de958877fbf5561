"""Bayes' rule against conjugate cases and plain quadrature."""

import numpy as np
import pytest
from scipy import special

from distributions.errors import InputError
from distributions.inputs import Inputs
from distributions.marginals import lognormal, normal, uniform
from uq.monitoring.bayes import Evidence, infer
from uq.propagation.failure import estimate_failure
from uq.propagation.sampling import Design


def measured(values, stds, logarithmic=False):
    values = np.atleast_1d(values).astype(float)
    return Evidence(values, np.diag(np.atleast_1d(stds) ** 2), np.full(len(values), logarithmic))


def drawn(inputs):
    return inputs.from_normal(Design("sobol", len(inputs.names), 1).normal(0, 2**14))


def reading(*names):
    return lambda table: table[list(names)].to_numpy()


@pytest.mark.parametrize(("value", "std"), [(0.97, 0.01), (1.02, 1e-6), (1.3, 0.002), (0.9, 1.0)])
def test_normal_prior_and_normal_error_give_the_conjugate_posterior(value, std):
    found = infer(Inputs({"x": normal(1.0, 0.03)}), ["x"], reading("x"), measured(value, std))
    deviation = (0.03**-2 + std**-2) ** -0.5
    mean = deviation**2 * (1 / 0.03**2 + value / std**2)
    posterior, scores = found.inputs.marginals["x"], np.linspace(-3, 3, 7)
    assert posterior.mean == pytest.approx(mean, abs=1e-3 * deviation)
    assert posterior.std == pytest.approx(deviation, rel=1e-3)
    quantiles = found.inputs.from_normal(scores[:, None])["x"].to_numpy()
    assert quantiles == pytest.approx(mean + deviation * scores, abs=0.02 * deviation)
    exact = 2 * special.ndtr(-abs(value - 1) / np.hypot(0.03, std))
    assert found.joint_chance == pytest.approx(exact, rel=0.01)
    assert found.chance[0] == pytest.approx(exact, abs=2e-3)


def test_measured_sum_makes_its_terms_dependent_and_reaches_a_correlated_input():
    """Conditioning a multivariate normal, and the probability of failure that follows."""
    names, stds = ["a", "b", "c"], np.array([0.3, 0.4, 0.2])
    marginals = {name: normal(0.0, std) for name, std in zip(names, stds, strict=True)}
    prior = Inputs(marginals | {"resistance": lognormal(median=9.0, cov=0.3)}, {("a", "c"): 0.6})
    found = infer(prior, ["a", "b"], lambda t: (t.a + t.b).to_numpy()[:, None], measured(0.5, 0.05))

    before = prior.correlation_matrix[:3, :3] * np.outer(stds, stds)
    gain = before @ [1, 1, 0] / (0.3**2 + 0.4**2 + 0.05**2)
    mean, covariance = gain * 0.5, before - np.outer(gain, before @ [1, 1, 0])
    table = drawn(found.inputs)[names]
    assert table.mean().to_numpy() == pytest.approx(mean, abs=2e-3)
    assert table.cov().to_numpy() == pytest.approx(covariance, abs=6e-4)
    assert drawn(found.inputs.without("b"))[["a", "c"]].cov().to_numpy() == pytest.approx(
        covariance[::2, ::2], abs=6e-4
    )

    slopes = np.array([2.0, 2.0, 1.0])
    spread = np.sqrt(slopes @ covariance @ slopes + np.log1p(0.3**2))
    exact = special.ndtr((slopes @ mean - np.log(9.0)) / spread)
    estimate = estimate_failure(
        lambda t: np.exp(t[names].to_numpy() @ slopes), found.inputs, samples=8192
    )
    assert estimate.curves.pof == pytest.approx(exact, rel=0.03)


def test_draws_stay_on_a_thin_curved_ridge():
    prior = Inputs({"ratio": normal(1.0, 0.03), "soil": lognormal(mean=1.0, cov=0.5)})

    def frequency(ratio, soil):
        return ratio * np.sqrt(soil / (soil + 0.2))

    found = infer(
        prior,
        prior.names,
        lambda t: frequency(t.ratio, t.soil).to_numpy()[:, None],
        measured(0.9, 1e-3),
    )
    table = drawn(found.inputs)
    assert frequency(table.ratio, table.soil).std() == pytest.approx(1e-3, rel=0.03)
    soil = np.linspace(0.05, 8, 4000)
    factor = frequency(1.0, soil)
    spread = np.hypot(0.03 * factor, 1e-3)
    weights = prior.marginals["soil"].pdf(soil) * np.exp(-(((0.9 - factor) / spread) ** 2) / 2)
    levels = [0.01, 0.5, 0.99]
    exact = np.interp(levels, np.cumsum(weights / spread) / np.sum(weights / spread), soil)
    assert table.soil.quantile(levels).to_numpy() == pytest.approx(exact, rel=0.02)


@pytest.mark.parametrize(("value", "std"), [(0.01, 5.0), (0.012, 0.003), (0.008, 1e-4)])
def test_both_tails_hold_to_1e_10_after_a_weak_or_a_sharp_measurement(value, std):
    prior = Inputs({"x": lognormal(median=0.01, cov=0.5)})
    found = infer(prior, ["x"], reading("x"), measured(value, std)).inputs
    scores = np.linspace(-9, 9, 400_001)
    x = prior.marginals["x"].from_normal(scores)
    weights = special.softmax(-(scores**2 + ((x - value) / std) ** 2) / 2)
    low, high = found.from_normal(special.ndtri([[1e-10], [1 - 1e-10]]))["x"]
    assert [weights[x < low].sum(), weights[x > high].sum()] == pytest.approx(
        [1e-10] * 2, rel=0.02, abs=0
    )


@pytest.mark.parametrize(("std", "limit"), [(9.0, 0.0012), (0.003, 0.002), (0.001, 0.007)])
def test_the_far_tail_of_a_measured_sum_of_lognormals_matches_quadrature(std, limit):
    prior = Inputs({"a": lognormal(mean=0.01, cov=0.5), "b": lognormal(mean=0.005, cov=0.6)})
    found = infer(
        prior, prior.names, lambda t: (t.a + t.b).to_numpy()[:, None], measured(0.013, std)
    )
    u = 17 * Design("sobol", 2, 1).uniform(0, 2**16) - 8.5
    weights = special.softmax(-(u**2).sum(axis=1) / 2)
    before, after = (each.from_normal(u).sum(axis=1).to_numpy() for each in (prior, found.inputs))
    updated = weights * np.exp(-(((before - 0.013) / std) ** 2) / 2)
    exact = updated[before < limit].sum() / updated.sum()
    assert 1e-12 < exact < 1e-7
    assert weights[after < limit].sum() == pytest.approx(exact, rel=0.1, abs=0)


def test_more_inputs_than_are_tabulated_give_the_conjugate_posterior_of_their_sum():
    prior = Inputs({name: normal(0.0, 1.0) for name in "abcdef"})
    found = infer(prior, prior.names, lambda t: t.to_numpy().sum(1)[:, None], measured(2.0, 0.5))
    total = found.inputs.from_normal(np.outer([-6.0, 0.0, 6.0], np.full(6, 6**-0.5))).sum(axis=1)
    variance = 1 / (1 / 6 + 4)
    exact = 8 * variance + np.array([-6.0, 0.0, 6.0]) * variance**0.5
    assert total.to_numpy() == pytest.approx(exact, abs=0.005) and found.error < 0.1


def test_both_solutions_of_an_ambiguous_measurement_are_kept():
    prior = Inputs({"x": uniform(-2.0, 2.0)})
    found = infer(prior, ["x"], lambda t: t[["x"]].to_numpy() ** 2, measured(1.0, 0.05, True))
    x = drawn(found.inputs)["x"]
    assert (x > 0).mean() == pytest.approx(0.5, abs=0.01)
    assert np.log(x**2).std() == pytest.approx(0.05, rel=0.02)


def test_measurements_that_each_fit_the_prior_can_contradict_each_other():
    prior = Inputs({"x": normal(1.0, 0.03)})
    found = infer(prior, ["x"], reading("x", "x"), measured([0.98, 1.02], [0.002, 0.002]))
    assert found.chance.min() > 0.3
    assert found.joint_chance < 1e-6


def test_resistance_cannot_be_updated():
    marginals = {"x": normal(1.0, 0.1), "resistance": lognormal(mean=1.0, cov=0.3)}
    with pytest.raises(InputError, match="resistance cannot be updated"):
        infer(Inputs(marginals, {("x", "resistance"): 0.3}), ["x"], reading("x"), measured(1, 0.1))
