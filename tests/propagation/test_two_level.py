import numpy as np
import pytest
from scipy import stats

from distributions.errors import InputError
from distributions.inputs import Inputs
from distributions.marginals import lognormal, normal
from uq.propagation.reliability.correction import fit_correction
from uq.propagation.two_level import two_level

RESISTANCE = {"resistance": lognormal(median=1.0, cov=0.5)}
INPUTS = Inputs({"a": normal(0, 1), "b": normal(0, 1), "c": normal(0, 1), **RESISTANCE})


def coarse(table):
    return np.exp(-2.6 + 0.5 * table["a"].to_numpy())


def with_noise(damage, table, deviation):
    seeds = (table["realisation"].to_numpy() * 2**53).astype(int)
    z = np.array([np.random.default_rng(seed).standard_normal(2) for seed in seeds])
    return damage[:, None] * np.exp(deviation * z - deviation**2 / 2)


def solver(noise, wiggle=0.0):
    def fine(table):
        ratio = 0.4 + 0.1 * table["a"] + 0.15 * table["b"] + wiggle * np.cos(3 * table["c"])
        return with_noise(coarse(table) * np.exp(ratio.to_numpy()), table, noise)

    return fine


def exact(wiggle=0.0):
    c = np.linspace(-8, 8, 1601)
    beta = (2.2 - wiggle * np.cos(3 * c)) / np.sqrt(0.6**2 + 0.15**2 + np.log(1.25))
    return np.trapezoid(stats.norm.sf(beta) * stats.norm.pdf(c), c)


def test_a_few_fine_runs_give_the_fine_models_probability():
    result = two_level(coarse, solver(0.08), INPUTS, seed=1)
    curves = result.estimate.curves
    assert result.coarse_pof == pytest.approx(stats.norm.sf(2.6 / np.sqrt(0.4731)), rel=0.02)
    assert result.coarse_pof < exact() / 10
    assert curves.interval[0] <= exact() <= curves.interval[1]
    assert curves.precision <= 0.1 and len(result.fine) < 100 and not result.estimate.warnings
    assert result.seed_noise[0] == pytest.approx(0.08 / np.sqrt(2), rel=0.3)
    assert result.table["a"].mean() > 1.5  # where failure is decided, and not at the median


@pytest.mark.parametrize(("noise", "wiggle"), [(0.4, 0.0), (0.03, 0.25)])
def test_interval_holds_and_the_answer_is_not_inflated_by_noise_or_lack_of_fit(noise, wiggle):
    """Fed into the probability, the first case's noise would raise it by half."""
    fine, truth = solver(noise, wiggle), exact(wiggle)
    runs = [
        two_level(coarse, fine, INPUTS, samples=512, fine_samples=48, seed=seed).estimate.curves
        for seed in range(20)
    ]
    assert sum(run.interval[0] <= truth <= run.interval[1] for run in runs) >= 17
    assert np.exp(np.mean([np.log(run.pof) for run in runs])) == pytest.approx(truth, rel=0.12)


def test_lack_of_fit_is_told_from_noise():
    result = two_level(coarse, solver(0.03, 0.25), INPUTS, samples=512, fine_samples=96)
    assert result.lack_of_fit[0] == pytest.approx(0.25 / np.sqrt(2), rel=0.2)


def test_with_only_a_random_resistance_the_noise_is_averaged_out():
    def level(table):
        return np.full(len(table), 0.2)

    result = two_level(level, lambda t: with_noise(1.5 * level(t), t, 0.1), Inputs(RESISTANCE))
    low, high = result.estimate.curves.interval
    assert low < stats.norm.cdf(np.log(0.3) / np.log(1.25) ** 0.5) < high < 1.25 * low
    assert result.lack_of_fit[0] == 0


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("scale", [0.0, 1e-9, 1e9])
def test_failure_that_is_impossible_or_certain_still_gives_an_answer(scale):
    def model(table):
        return scale * coarse(table)

    inputs = INPUTS.without("resistance")
    curves = two_level(model, model, inputs, noisy=False, samples=256).estimate.curves
    assert curves.pof == 1 if scale > 1 else curves.is_bound()


def test_models_must_have_the_same_outputs():
    with pytest.raises(InputError, match="1 outputs and the fine one 3"):
        two_level(coarse, lambda t: np.ones((len(t), 3)), INPUTS, noisy=False)


def test_a_few_noisy_runs_that_lie_close_together_give_no_steep_correction():
    """The models are the same, but the noise happens to fall as the input rises."""
    u = np.linspace(2.8, 3.2, 6)[:, None]
    halves = np.exp(-0.6 * (u - 3))[:, None] * np.array([[0.8], [1.2]])
    correction = fit_correction(u, np.ones((6, 1)), halves, np.ones(1, bool), np.ones(1), 0)
    assert correction.ratio(np.zeros((1, 1))) == pytest.approx(1, abs=0.25)
