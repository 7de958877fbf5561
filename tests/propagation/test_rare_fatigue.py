import math

import numpy as np
import pytest
from scipy import special, stats

from distributions.inputs import Inputs
from distributions.marginals import lognormal, normal, uniform
from tests.propagation.problems import Noisy, code_inputs, code_pof
from uq.propagation.choice import choose_surrogate
from uq.propagation.reliability.limit_state import LimitState
from uq.propagation.reliability.planes import form_curves
from uq.propagation.reliability.tail import draw_lives
from uq.propagation.reliability.timeline import Timeline
from uq.propagation.runner import Runner

METHODS = ["pce", "form", "importance", "subset"]


def run(method, model, inputs, life=25, seed=0, **options):
    surrogate = choose_surrogate(
        model, inputs, Runner(), chaos=method == "pce", seed=seed, **options
    )
    limit = LimitState.of(inputs, Timeline.of(life))
    if method == "form":
        found = form_curves(surrogate, limit, samples=1024, seed=seed)
        return found.curves, found.messages
    samples, subset = (20_000, True) if method == "subset" else (2048, False)
    lives = draw_lives(
        surrogate, limit, samples=samples, seed=seed, subset=subset, depth=math.log(life)
    )
    return lives.estimator.curves(), lives.surrogate.messages


@pytest.mark.parametrize("method", METHODS)
def test_curves_of_each_component_match_the_lognormal_closed_form(method):
    curves, warnings = run(
        method, lambda t: np.outer(t.stress_factor**5, [0.2, 0.1]), code_inputs(0.1)
    )
    assert warnings == ()
    for column, damage in enumerate([0.2, 0.1], 1):
        exact = code_pof(damage * np.arange(1, 26) / 25, 5, 0.1)
        annual = np.diff(exact, prepend=0) / (1 - np.r_[0, exact[:-1]])
        rows = exact > 1e-7
        for band, expected in ((curves.cumulative, exact), (curves.annual, annual)):
            assert band.value[-1, column] == pytest.approx(expected[-1], rel=0.1)
            # Many years are judged at once, so each is given twice its own interval.
            error = np.abs(np.log(band.value[:, column] / expected))
            assert np.all((error <= np.log(band.high / (band.low + 1e-300))[:, column])[rows])
    for band in (curves.cumulative, curves.annual):
        assert np.all((band.low <= band.value) & (band.value <= band.high))


@pytest.mark.parametrize("method", METHODS)
def test_equal_components_share_the_load_and_not_the_resistance(method):
    inputs = Inputs(
        {"load": lognormal(median=0.2, cov=0.3), "resistance": lognormal(median=1, cov=0.3)}
    )
    deviation = math.sqrt(math.log(1.09))
    exact = stats.norm.expect(lambda z: 1 - special.ndtr(-z - math.log(0.2) / deviation) ** 4)
    curves, _ = run(method, lambda t: np.outer(t.load, np.ones(4)), inputs, life=1)
    assert curves.pof == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_a_resistance_correlated_with_the_load(method):
    factor = lognormal(median=1, cov=0.3)
    inputs = Inputs({"resistance": factor, "load": factor}, {("load", "resistance"): -0.5})
    curves, _ = run(method, lambda t: 0.1 * t.load, inputs, life=2.5)
    exact = special.ndtr(math.log(0.1) / math.sqrt(3 * math.log(1.09)))
    assert curves.pof == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize("method", METHODS)
def test_impossible_failure_is_a_bound_and_not_zero(method):
    curves, _ = run(method, lambda t: t.load, Inputs({"load": uniform(0.3, 0.5)}), life=2)
    assert curves.is_bound() and 0 < curves.pof < 0.05


def test_seed_noise_does_not_inflate_the_pof_and_the_interval_covers_it():
    model = Noisy(lambda t: 0.2 * t.stress_factor**3, 0.3)
    exact = code_pof(0.2, 3, 0.1)
    found = [run("pce", model, code_inputs(0.1), 1, seed, runs=1024)[0] for seed in range(20)]
    # Taken for uncertainty, this noise would make the POF three times as large.
    assert np.mean([curves.pof for curves in found]) == pytest.approx(exact, rel=0.15)
    assert sum(c.interval[0] <= exact <= c.interval[1] for c in found) >= 17


def test_a_biased_surrogate_is_corrected_by_a_few_noisy_runs():
    model = Noisy(lambda t: 0.3 * t.stress_factor**5, 0.02)
    curves, _ = run("importance", model, code_inputs(0.1), coarse=lambda t: t.stress_factor**3)
    assert curves.pof == pytest.approx(code_pof(0.3, 5, 0.1), rel=0.1)


def resonant(table):
    return 0.02 / np.hypot(1 - table.ratio**2, 0.01)


@pytest.mark.parametrize("mean", [1.1, 1.3], ids=["in the bulk", "in the tail"])
def test_chaos_gives_way_to_sampling_at_a_resonance(mean):
    inputs = Inputs({"ratio": normal(mean, 0.08), "resistance": lognormal(median=1, cov=0.3)})
    ratio = np.linspace(0.5, 2, 100_001)
    failing = special.ndtr(np.log(0.02 / np.hypot(1 - ratio**2, 0.01)) / math.sqrt(math.log(1.09)))
    exact = np.trapezoid(failing * stats.norm.pdf(ratio, mean, 0.08), ratio)
    curves, warnings = run("pce", resonant, inputs, life=1)
    assert "fits poorly" in warnings[0] and "set aside" in warnings[0]
    assert curves.pof == pytest.approx(exact, rel=0.2)


def test_a_poor_fit_to_a_noisy_model_is_called_rough():
    inputs = Inputs({"ratio": normal(1.05, 0.08)})
    assert choose_surrogate(Noisy(resonant, 0.01), inputs, Runner(), chaos=True).rough


def test_form_says_when_it_does_not_converge_and_samples_instead():
    inputs = Inputs({"load": normal(0, 1)})
    curves, warnings = run("form", lambda t: np.where(t.load > 2, 2.0, 0.5), inputs, life=1)
    assert "did not converge" in warnings[0]
    assert curves.pof == pytest.approx(special.ndtr(-2), rel=0.1)


def test_the_interval_of_form_shows_the_error_of_its_plane():
    inputs = Inputs({"a": normal(0, 1), "b": normal(0, 1)})
    curves, warnings = run("form", lambda t: np.exp(t.a - 2.5 - 0.2 * t.b**2), inputs, life=1)
    assert curves.pof == pytest.approx(special.ndtr(-2.5), rel=0.01)
    assert curves.interval[0] < 4.20731e-3 < curves.interval[1]
    assert "not flat" in warnings[0]
