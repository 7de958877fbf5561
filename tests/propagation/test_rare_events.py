import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special

from distributions.errors import InputError
from distributions.families import Noise
from distributions.inputs import Inputs
from distributions.marginals import normal, uniform
from tests.propagation.problems import RELIABILITY, STANDARD, batched, named
from uq.propagation.form import form
from uq.propagation.importance import importance_sampling
from uq.propagation.subset import subset_simulation

SAMPLERS = [importance_sampling, subset_simulation]


@pytest.mark.parametrize("name", RELIABILITY)
@pytest.mark.parametrize(
    ("method", "samples"), [(importance_sampling, 65_536), (subset_simulation, 150_000)]
)
def test_benchmark_probability_is_inside_the_interval_and_within_a_tenth(name, method, samples):
    limit_state, inputs, exact = RELIABILITY[name]
    result = method(limit_state, inputs, samples=samples)
    assert result.converged
    assert result.probability == pytest.approx(exact, rel=0.1)
    assert result.interval[0] <= exact <= result.interval[1]


@pytest.mark.parametrize("method", SAMPLERS)
def test_intervals_cover_a_rare_event_with_two_design_points(method):
    limit_state, inputs, exact = RELIABILITY["product"]
    results = [method(limit_state, inputs, samples=3000, seed=seed) for seed in range(50)]
    # With a true coverage of 95 %, fewer than 43 of 50 has a chance of 0.3 %.
    assert sum(r.interval[0] <= exact <= r.interval[1] for r in results) >= 43


@pytest.mark.parametrize(
    ("name", "beta"), [("r minus s", math.sqrt(2)), ("six lognormals", 3.21164), ("ten normals", 5)]
)
def test_form_finds_the_published_index(name, beta):
    assert form(*RELIABILITY[name][:2]).beta == pytest.approx(beta, abs=2e-5)


def test_form_gives_the_design_point_and_importance_factors_of_a_plane():
    result = form(lambda t: t.x1 - t.x2, named(normal(10, 3), normal(0, 4)))
    assert result.design_point.to_numpy() == pytest.approx([6.4, 6.4])
    assert result.importance.to_dict() == pytest.approx({"x1": 9 / 25, "x2": 16 / 25})
    assert result.warnings == ()


@pytest.mark.parametrize("name", RELIABILITY)
def test_form_is_within_a_tenth_or_warns(name):
    limit_state, inputs, exact = RELIABILITY[name]
    result = form(limit_state, inputs)
    assert bool(result.warnings) == (abs(result.probability / exact - 1) > 0.1)


def test_form_escapes_the_saddle_between_two_design_points():
    result = form(*RELIABILITY["product"][:2])
    assert result.beta == pytest.approx(5.333, abs=1e-3)
    assert "another design point" in result.warnings[0]


@given(st.floats(-3, 6), st.floats(-0.8, 0.8))
def test_form_is_exact_for_a_sum_of_correlated_normals(beta, correlation):
    inputs = Inputs({"a": STANDARD, "b": STANDARD, "n": Noise()}, {("a", "b"): correlation})
    result = form(lambda t: beta * math.sqrt(2 + 2 * correlation) - t.a - t.b, inputs, restarts=0)
    assert result.beta == pytest.approx(beta, abs=1e-6)
    assert result.importance.drop("n").sum() == pytest.approx(1)
    assert ("a + b" in result.importance) == (correlation != 0)


@pytest.mark.parametrize(
    "limit_state",
    [lambda t: 1 + t.x1**2, lambda t: 1 + 0 * t.x1, lambda t: 1.5 - t.x2],
    ids=["floor", "flat", "bounded"],
)
def test_no_failure_is_a_failure_to_converge_with_an_upper_bound(limit_state):
    inputs = named(STANDARD, uniform(0, 1))
    result = form(limit_state, inputs)
    assert not result.converged and math.isnan(result.probability)
    assert "did not converge" in result.warnings[0]
    for method in SAMPLERS:
        result = method(limit_state, inputs, samples=2000)
        assert not result.converged and "did not converge" in result.warnings[0]
        assert result.interval[0] == 0 < result.interval[1] < 0.05


@pytest.mark.parametrize("method", SAMPLERS)
@pytest.mark.parametrize("beta", [-2.0, 0.0, 2.5])
def test_a_limit_state_that_only_says_pass_or_fail(method, beta):
    result = method(lambda t: np.where(t.x1 > beta, -1, 1), named(STANDARD), samples=20_000)
    assert result.probability == pytest.approx(special.ndtr(-beta), rel=0.2)


@pytest.mark.parametrize("method", [*SAMPLERS, form])
def test_an_output_that_is_not_finite_names_its_sample(method):
    with pytest.raises(InputError, match=r"nan for sample \d+ \(x1 = "):
        method(lambda t: np.where(t.x1 > 1, np.nan, 3 - t.x1), named(STANDARD))


@pytest.mark.parametrize("method", [*SAMPLERS, form])
def test_several_outputs_are_refused(method):
    with pytest.raises(InputError, match="one value a sample"):
        method(lambda t: t.to_numpy(), named(STANDARD, STANDARD))


def two_modes(scale, size=1):
    """Planes at 4.4 and 5.3 deviations, each across `size` inputs; the nearer in other units."""

    def margin(t):
        first, second = t.to_numpy().reshape(len(t), 2, size).sum(axis=2).T / math.sqrt(size)
        return np.minimum(scale * (4.4 + first), 5.3 - second)

    exact = 1 - special.ndtr(4.4) * special.ndtr(5.3)
    return batched(margin), named(*[STANDARD] * (2 * size)), exact


@pytest.mark.parametrize(("scale", "size"), [(1e-6, 1), (20, 1), (1e8, 1), (1e5, 6)])
def test_the_units_of_a_branch_change_nothing(scale, size):
    margin, inputs, exact = two_modes(scale, size)
    for seed in range(3):
        plane = form(margin, inputs, seed=seed)
        assert plane.beta == pytest.approx(4.4, abs=1e-3) and not plane.warnings
    for method in SAMPLERS:
        assert method(margin, inputs).probability == pytest.approx(exact, rel=0.2)


def test_subset_intervals_cover_a_branch_that_its_levels_do_not_follow():
    margin, inputs, exact = two_modes(300)
    results = [subset_simulation(margin, inputs, samples=1000, seed=seed) for seed in range(25)]
    # With a true coverage of 95 %, fewer than 21 of 25 has a chance of 0.7 %.
    assert sum(r.interval[0] <= exact <= r.interval[1] for r in results) >= 21


def test_a_hidden_region_with_a_corner_is_sampled_and_stops_form():
    def margin(t):
        return np.minimum(1e6 * np.maximum(2.7 - t.x1, 9 * (2.4 + t.x2)), 5.2 - t.x3)

    inputs = named(*[STANDARD] * 3)
    exact = special.ndtr(-2.7) * special.ndtr(-2.4) + special.ndtr(-5.2)
    assert subset_simulation(margin, inputs, samples=4000).probability == pytest.approx(exact, 0.1)
    assert "corner" in form(margin, inputs).warnings[0]


def test_form_warns_of_many_slight_regions_and_of_a_model_that_ends_too_soon():
    betas = np.array([4.0, 4.75, 4.75, 4.75, 4.75])  # each of the four adds 3 %
    found = form(lambda t: np.min(betas - t.to_numpy(), axis=1), named(*[STANDARD] * 5))
    assert "another design point" in found.warnings[0]
    found = form(lambda t: (4 - t.x1).where(t.x2 > -4.5), named(STANDARD, STANDARD))
    assert found.beta == pytest.approx(4) and "other ways to fail" in found.warnings[0]
