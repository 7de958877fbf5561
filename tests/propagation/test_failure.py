import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

from distributions.errors import InputError
from distributions.families import Noise
from distributions.inputs import Inputs
from distributions.marginals import constant, lognormal, normal, positive, uniform, weibull
from uq.propagation.failure import estimate_failure
from uq.propagation.reliability.capacity import split_inputs
from uq.propagation.sampling import METHODS

LN10 = np.log(10)
RESISTANCE = {"resistance": lognormal(1.0, cov=0.3)}
OFFSET = {"sn_offset": normal(0.4, 0.2)}
STRESS = {"stress": lognormal(1.0, cov=0.2)}
R_VARIANCE, S_VARIANCE = np.log(1.09), np.log(1.04)


def cubic(table):
    return table["stress"].to_numpy() ** 3 / 3


def lognormal_pof(fraction=1.0, resistance=True, offset=True, covariance=0.0):
    """The closed form for `cubic`: the margin's logarithm is normal."""
    mean = np.log(fraction / 3) - 1.5 * S_VARIANCE + resistance * R_VARIANCE / 2
    variance = 9 * S_VARIANCE + resistance * R_VARIANCE + offset * (0.2 * LN10) ** 2
    return stats.norm.cdf((mean - offset * 0.4 * LN10) / np.sqrt(variance + 2 * covariance))


def covers(estimate, exact):
    low, high = estimate.curves.interval
    return low <= exact <= high


@pytest.mark.parametrize(
    ("slope", "cov", "annual_beta", "pof"),
    [(3, 0.1, 3.6296, 6.9209e-4), (3, 0.2, 3.1592, 5.8314e-3), (5, 0.1, 3.2758, 3.4040e-3)],
)
def test_lognormal_design_case_has_its_exact_reliability(slope, cov, annual_beta, pof):
    inputs = Inputs({"stress": lognormal(1.0, cov=cov), **RESISTANCE, **OFFSET})
    estimate = estimate_failure(lambda t: t["stress"] ** slope / 3, inputs, 25, samples=4096)
    last = estimate.curves.table().iloc[-1]
    assert last["pof"] == pytest.approx(pof, rel=0.005)
    assert last["annual_beta"] == pytest.approx(annual_beta, abs=0.002)


@pytest.mark.parametrize(
    ("method", "case"),
    [*((name, "integrated") for name in METHODS), ("latin-hypercube", "counted")],
)
def test_interval_covers_the_exact_answer_and_is_not_much_too_wide(method, case):
    integrated = case == "integrated"
    inputs = Inputs(STRESS | {"other": normal(0, 1)} | (RESISTANCE | OFFSET if integrated else {}))
    exact = lognormal_pof(resistance=integrated, offset=integrated)
    runs = [estimate_failure(cubic, inputs, method=method, samples=256, seed=s) for s in range(60)]
    assert np.mean([covers(run, exact) for run in runs]) >= 0.90
    # It allows for a region that no life has met, so it may be wider than the scatter asks.
    scatter = np.std([run.curves.pof for run in runs]) / exact
    assert np.median([run.curves.precision for run in runs]) < 5 * scatter


def test_curve_is_cumulative_and_annual_given_survival():
    inputs = Inputs(STRESS | RESISTANCE)
    curves = estimate_failure(lambda t: 4 * cubic(t), inputs, 10.5, samples=4096).curves
    years = np.array([*range(1, 11), 10.5])
    now = lognormal_pof(4 * years / 10.5, offset=False)
    before = np.append(0, lognormal_pof(4 * (years[1:] - 1) / 10.5, offset=False))
    table = curves.table()
    assert table["year"].tolist() == years.tolist()
    assert table["pof"][2:].to_numpy() == pytest.approx(now[2:], rel=0.02)
    annual = (now - before) / (1 - before)
    assert table["annual_pof"][2:].to_numpy() == pytest.approx(annual[2:], rel=0.02)
    assert curves.year_crossed(1.5) == years[annual > stats.norm.sf(1.5)][0]
    assert curves.year_crossed(0.1) is None


def test_years_survived_and_a_horizon():
    inputs = Inputs(STRESS | RESISTANCE | OFFSET)
    curves = estimate_failure(cubic, inputs, 20, samples=4096, survived=12.5, horizon=40).curves
    gone = lognormal_pof(12.5 / 20)
    table = curves.table().set_index("year")
    assert curves.pof == pytest.approx((lognormal_pof() - gone) / (1 - gone), rel=0.01)
    assert table.at[40, "pof"] == pytest.approx((lognormal_pof(2) - gone) / (1 - gone), rel=0.01)
    assert (table.loc[:12, ["pof", "high", "annual_pof"]] == 0).all(axis=None)


def test_one_run_is_exact_when_only_the_resistance_is_random():
    """Bolado Fernández (2018), whose 4.707e-5 comes from a damage with more digits."""
    inputs = Inputs({"resistance": lognormal(median=1.0, cov=0.5)})
    estimate = estimate_failure(lambda t: np.full(len(t), 0.1581), inputs, 25)
    assert estimate.curves.pof == pytest.approx(4.716e-5, rel=2e-4)
    assert estimate.samples == 1 and estimate.curves.precision == 0 and not estimate.warnings


@pytest.mark.parametrize("damage", [[0.3, 0.25, 0.05], [0.002] * 40, [9.0, 3.0]])
def test_series_system_shares_the_offset_and_not_the_resistance(damage):
    resistance = stats.lognorm(R_VARIANCE**0.5, scale=1.09**-0.5)

    def failing(z):
        survive = resistance.logsf(np.array(damage) / 10 ** (0.4 + 0.2 * z)).sum()
        return -np.expm1(survive) * stats.norm.pdf(z)

    exact = integrate.quad(failing, -16, 8, epsabs=0, epsrel=1e-8)[0]
    capacity = split_inputs(Inputs(RESISTANCE | OFFSET))[1]
    found = capacity.probabilities(np.array([damage]), 1.0)[0, :, 0]
    margin = np.log(damage) + R_VARIANCE / 2 - 0.4 * LN10
    each = stats.norm.cdf(margin / np.sqrt(R_VARIANCE + (0.2 * LN10) ** 2))
    assert found == pytest.approx([exact, *each], rel=1e-4, abs=0)


def test_without_a_resistance_the_worst_component_decides():
    estimate = estimate_failure(lambda t: cubic(t)[:, None] * [0.5, 1, 0], Inputs(STRESS | OFFSET))
    exact = lognormal_pof(resistance=False)
    assert estimate.curves.cumulative.value[0, [0, 2]] == pytest.approx(exact, rel=0.01)
    assert estimate.curves.cumulative.value[0, 3] == 0


@pytest.mark.parametrize(
    ("pair", "covariance"),
    [
        (("stress", "resistance"), -3 * (S_VARIANCE * R_VARIANCE) ** 0.5),
        (("resistance", "sn_offset"), 0.2 * LN10 * R_VARIANCE**0.5),
        (("stress", "sn_offset"), -3 * 0.2 * LN10 * S_VARIANCE**0.5),
    ],
)
@pytest.mark.parametrize("rho", [-0.6, 0.6])
def test_correlated_resistance_or_offset_matches_the_closed_form(pair, covariance, rho):
    inputs = Inputs(RESISTANCE | OFFSET | STRESS, {pair: rho})
    estimate = estimate_failure(cubic, inputs, samples=8192)
    assert estimate.curves.pof == pytest.approx(
        lognormal_pof(covariance=rho * covariance), rel=0.02
    )
    lives = estimate.lives()[0]
    expected = 6 / np.pi * np.arcsin(rho / 2)
    assert lives.corr("spearman").at[pair] == pytest.approx(expected, abs=0.04)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (weibull(shape=4.0, scale=1.1), stats.weibull_min(4.0, scale=1.1)),
        (uniform(0.5, 1.5), stats.uniform(0.5, 1.0)),
        (positive(normal(1.0, 0.3)), stats.truncnorm(-1 / 0.3, np.inf, 1.0, 0.3)),
    ],
)
def test_other_resistances_match_quadrature(ours, theirs):
    z = np.linspace(-8, 8, 8001)
    log_load = np.log(1 / 3) - 1.5 * S_VARIANCE - 0.4 * LN10
    load = np.exp(log_load + z * np.sqrt(9 * S_VARIANCE + (0.2 * LN10) ** 2))
    exact = np.trapezoid(theirs.cdf(load) * stats.norm.pdf(z), z)
    inputs = Inputs(STRESS | OFFSET | {"resistance": ours})
    assert estimate_failure(cubic, inputs, samples=8192).curves.pof == pytest.approx(
        exact, rel=0.02
    )


def test_a_probability_of_one_in_ten_million_takes_a_thousand_samples():
    estimate = estimate_failure(lambda t: cubic(t) / 9, Inputs(STRESS | RESISTANCE | OFFSET))
    assert lognormal_pof(1 / 9) < 2e-7
    assert estimate.curves.pof == pytest.approx(lognormal_pof(1 / 9), rel=0.05)
    assert estimate.samples == 1024 and estimate.curves.precision < 0.05


@pytest.mark.parametrize("factor", [20, 60, 200])
def test_a_nearly_sure_failure_has_a_narrow_interval(factor):
    estimate = estimate_failure(lambda t: factor * cubic(t), Inputs(STRESS | RESISTANCE))
    assert estimate.samples == 1024 and estimate.curves.interval[0] > 0.97
    assert covers(estimate, lognormal_pof(factor, offset=False))


def test_failure_on_both_sides_of_an_input_is_found():
    """A linear fit alone would move the samples away from a fifth of the failures."""
    inputs = Inputs({"x": normal(0, 1)})
    estimate = estimate_failure(lambda t: np.exp(np.maximum(2 * t["x"] - 6, -t["x"] - 2.5)), inputs)
    assert covers(estimate, stats.norm.sf(3) + stats.norm.sf(2.5))


@pytest.mark.parametrize("seed", range(3))
def test_a_far_resonance_and_a_corner_are_found_beside_the_nearest_failure(seed):
    def log_damage(x, y):
        peak = 4.5 * np.exp(-0.5 * ((x + 4.3) / 0.3) ** 2)
        return np.maximum(-3.0 + 0.3 * x + peak, 1.5 * np.minimum(x, -y) - 5.4)

    x, y = np.meshgrid(*[np.linspace(-8, 8, 801)] * 2)
    margin = (log_damage(x, y) + R_VARIANCE / 2 - 0.4 * LN10) / np.hypot(
        R_VARIANCE**0.5, 0.2 * LN10
    )
    exact = np.average(stats.norm.cdf(margin), weights=np.exp(-(x**2 + y**2) / 2))
    inputs = Inputs({"x": normal(0, 1), "y": normal(0, 1)} | RESISTANCE | OFFSET)
    found = estimate_failure(lambda t: np.exp(log_damage(t["x"], t["y"])), inputs, seed=seed)
    assert found.curves.pof == pytest.approx(exact, rel=0.06) and not found.warnings


def test_a_model_that_holds_only_near_its_medians_still_gives_an_answer_and_says_so():
    def model(table):
        return np.where(table["x"] < -4.5, np.nan, np.exp(0.6 * table["x"] - 3))

    inputs = Inputs({"x": normal(0, 1)} | RESISTANCE)
    found = estimate_failure(model, inputs, samples=2048)
    exact = stats.norm.cdf((R_VARIANCE / 2 - 3) / (0.36 + R_VARIANCE) ** 0.5)
    assert found.curves.pof == pytest.approx(exact, rel=0.02)
    assert found.curves.interval[1] == pytest.approx(exact + stats.norm.sf(4.5), rel=0.3)
    assert "gave no answer" in found.warnings[-1] and "x = " in found.warnings[-1]
    with pytest.raises(InputError, match="ample"):
        estimate_failure(lambda t: np.where(t["x"] > 3.5, np.nan, model(t)), inputs)


def test_sampling_stops_at_the_precision_or_says_that_it_fell_short():
    inputs = Inputs(STRESS | RESISTANCE)
    met = estimate_failure(cubic, inputs, method="monte-carlo", precision=0.02)
    assert met.curves.precision <= 0.02 and not met.warnings
    before = met.convergence.set_index("samples").loc[met.samples // 2]
    assert before["high"] > 1.02 * before["pof"]
    short = estimate_failure(cubic, inputs, method="monte-carlo", precision=0.001, samples=1500)
    assert short.samples == 1500 and "short of" in short.warnings[0]


def test_a_longer_run_passes_through_the_result_of_a_shorter_one():
    inputs = Inputs(STRESS | RESISTANCE)
    history = estimate_failure(cubic, inputs, samples=40_000).convergence.set_index("samples")
    assert history.at[512, "pof"] == pytest.approx(
        estimate_failure(cubic, inputs, samples=512).curves.pof, rel=1e-12
    )


def test_no_failure_seen_gives_an_upper_bound():
    inputs = Inputs({"stress": uniform(0.5, 1.0)})
    estimate = estimate_failure(cubic, inputs, 5, samples=1000, focus=False)
    bound = stats.binomtest(0, 1000).proportion_ci().high
    assert estimate.curves.is_bound() and "upper bound" in estimate.warnings[0]
    assert (estimate.curves.pof, *estimate.curves.interval) == pytest.approx((bound, 0, bound))
    assert estimate.curves.year_crossed(3.3) is None


def test_too_few_samples_for_the_tail_is_warned_of():
    inputs = Inputs(STRESS | RESISTANCE)
    estimate = estimate_failure(lambda t: cubic(t) / 6, inputs, samples=500, focus=False)
    assert "Too few samples" in estimate.warnings[0]


def test_seed_noise_does_not_inflate_the_probability():
    def halves(table):
        seeds = (table["realisation"].to_numpy() * 2**53).astype(int)
        z = np.array([np.random.default_rng(seed).standard_normal(2) for seed in seeds])
        return 0.3 * np.exp(0.2 * z - 0.02)

    exact = stats.norm.cdf((np.log(0.3) + R_VARIANCE / 2) / R_VARIANCE**0.5)
    inputs = Inputs(RESISTANCE | {"sn_offset": constant(0.0)})
    with_noise = inputs.replace("realisation", Noise())
    naive = estimate_failure(lambda t: halves(t).mean(axis=1), with_noise, samples=8192)
    assert naive.curves.pof > 2.5 * exact
    estimate = estimate_failure(halves, inputs, samples=8192, noisy=True)
    assert estimate.curves.pof == pytest.approx(exact, rel=0.3)
    assert covers(estimate, exact)


@settings(max_examples=25)
@given(
    scale=st.sampled_from([0.0, 1e-200, 1e-4, 0.5, 3.0, 1e6]),
    samples=st.sampled_from([1, 2, 17, 70, 80, 300]),
    extra=st.sampled_from([{}, RESISTANCE, OFFSET, RESISTANCE | OFFSET]),
)
@pytest.mark.filterwarnings("error")
def test_curves_are_ordered_probabilities(scale, samples, extra):
    def model(table):
        return scale * cubic(table)[:, None] * [1.0, 0.6, 0.0]

    curves = estimate_failure(model, Inputs(STRESS | extra), 4, samples=samples).curves
    for band in curves.cumulative, curves.annual:
        assert np.all((band.low >= 0) & (band.high <= 1))
        assert np.all(
            (band.low <= band.value * (1 + 1e-9)) & (band.value <= band.high * (1 + 1e-9))
        )
    value = curves.cumulative.value
    assert np.all(np.diff(value, axis=0) >= 0) and np.all(value[:, 1:] <= value[:, :1])
    assert curves.interval[1] > 0


def test_negative_damage_and_a_resistance_that_can_be_negative_are_refused():
    with pytest.raises(InputError, match="negative damage for sample"):
        estimate_failure(lambda t: t["x"], Inputs({"x": normal(0, 1)}))
    with pytest.raises(InputError, match="resistance must stay above 0"):
        estimate_failure(cubic, Inputs(STRESS | {"resistance": normal(1, 0.3)}))


def test_a_target_is_crossed_after_a_life_in_which_nothing_fails():
    """The worst damage is 0.65 in ten years, so the first failure comes after 15.4."""
    inputs = Inputs({"stress": uniform(0.5, 0.65)})
    curves = estimate_failure(lambda table: table["stress"], inputs, 10, horizon=30).curves
    assert curves.is_bound() and curves.year_crossed(3.3) == 16


@pytest.mark.parametrize("seed", range(4))
def test_sure_failure_stays_sure_under_weighted_samples(seed):
    inputs = Inputs({**RESISTANCE, "detuning": normal(0.0, 1.0)})
    found = estimate_failure(
        lambda table: 1e3 * np.exp(table["detuning"] ** 2 / 4), inputs, 25, seed=seed
    )
    assert found.focused and found.curves.pof == pytest.approx(1, abs=1e-12)
    assert found.curves.annual.value[-1, 0] == 1
