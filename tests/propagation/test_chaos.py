import json
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats
from threadpoolctl import threadpool_info, threadpool_limits

from distributions import marginals
from distributions.errors import InputError
from distributions.families import Noise
from distributions.inputs import Inputs
from distributions.marginals import constant, lognormal, normal, uniform
from tests.propagation.problems import SOBOL, STANDARD, named
from uq.propagation.chaos import PoorFitWarning, fit_chaos, fit_chaos_to_runs
from uq.propagation.chaos_file import load_expansion, save_expansion
from uq.propagation.sobol import chaos_indices
from uq.propagation.surrogates import selection
from uq.propagation.surrogates.basis import term_values, total_degree
from uq.propagation.surrogates.polynomials import HERMITE, legendre, own_families


def draw(inputs, count=500):
    return inputs.from_normal(np.random.default_rng(5).standard_normal((count, len(inputs.names))))


def test_basis_matches_the_classical_polynomials():
    x, k = np.linspace(-1, 1, 9), np.arange(7)[:, None]
    (jacobi,) = own_families(named(stats.beta(2, 2, -1, 2)))
    for family, points, expected in [
        (HERMITE, x, special.eval_hermitenorm(k, x) / np.sqrt(special.factorial(k))),
        (legendre(-1, 1), x, special.eval_legendre(k, x) * np.sqrt(2 * k + 1)),
        (
            jacobi,
            x * math.sqrt(5),
            special.eval_jacobi(k, 1, 1, x) * np.sqrt((2 * k + 3) * (k + 2) / (6 * (k + 1))),
        ),
    ]:
        found = term_values((family,), total_degree(1, 6), points[:, None])
        assert found == pytest.approx(expected, abs=1e-8)


def test_moments_of_the_ishigami_function():
    expansion = fit_chaos(*SOBOL["ishigami"][:2])
    assert expansion.mean == pytest.approx(3.5, abs=1e-4)
    exact = 49 / 8 + math.pi**4 / 50 + math.pi**8 / 1800 + 0.5
    assert expansion.variance == pytest.approx(exact, rel=1e-4)
    assert expansion.loo_error < 1e-6


def test_a_narrow_input_far_from_zero_keeps_its_deviation_at_order_six():
    # z^6 has the mean 15 and the variance 10395 - 15^2.
    expansion = fit_chaos(lambda t: ((t.x1 - 10) / 0.1) ** 6, named(normal(10, 0.1)))
    assert (expansion.mean, expansion.std) == pytest.approx((15, math.sqrt(10_170)))


@pytest.mark.parametrize(
    ("model", "inputs", "std"),
    [
        (lambda t: t.x1, named(stats.triang(0.9, 0, 2)), math.sqrt((4 + 1.8**2 - 3.6) / 18)),
        (lambda t: t.x1, named(marginals.kernel_density([1.0, 2.0], 0.1)), math.sqrt(0.26)),
        (lambda t: t.a, Inputs({"a": uniform(0, 1), "b": STANDARD}, {("a", "b"): 0.6}), 12**-0.5),
        (lambda t: special.ndtr(t.x1), named(STANDARD), 12**-0.5),
        (lambda t: 0.8**t.x1, named(stats.poisson(4)), math.sqrt(math.exp(-1.44) - math.exp(-1.6))),
    ],
    ids=["triangle", "two humps", "correlated uniform", "saturating", "count"],
)
def test_high_orders_do_not_inflate_the_deviation(model, inputs, std):
    for seed in range(4):
        expansion = fit_chaos(model, inputs, seed=seed)
        assert expansion.warning is None and expansion.std == pytest.approx(std, rel=0.02)


def test_a_fit_that_is_good_only_among_its_runs_says_so():
    for seed in range(4):
        fit = fit_chaos(lambda t: np.abs(t.x1), named(STANDARD), seed=seed, warn=False)
        assert fit.warning or fit.std == pytest.approx(math.sqrt(1 - 2 / math.pi), rel=0.03)


def test_a_fit_uses_one_blas_thread_and_gives_the_others_back(monkeypatch):
    def threads():
        return {pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"}

    seen, regress = [], selection._regress
    monkeypatch.setattr(selection, "_regress", lambda *a: seen.append(threads()) or regress(*a))
    with threadpool_limits(2):
        before = threads()
        fit_chaos(lambda t: t.x1, named(STANDARD), samples=16)
        assert seen and all(each <= {1} for each in seen) and threads() == before


SQUARE = Inputs({"a": uniform(0, 2), "b": uniform(0, 2)})


def made_runs(count=120):
    table = SQUARE.from_uniform(np.random.default_rng(3).random((count, 2)))
    return table.assign(load=table.a * table.b, drift=3 * table.a, case="old")


def test_existing_runs_give_the_closed_forms_in_any_order():
    runs = made_runs()
    fit = fit_chaos_to_runs(runs, ["load", "drift"], SQUARE)
    assert (*fit.mean, *fit.variance) == pytest.approx((1, 3, 7 / 9, 3))
    assert chaos_indices(fit).first["load"].to_numpy() == pytest.approx([3 / 7, 3 / 7])
    by_label = fit_chaos_to_runs(runs.sort_values("a"), runs.load.iloc[::-1], SQUARE)
    assert by_label.variance == pytest.approx(7 / 9)
    assert fit_chaos_to_runs(
        runs, np.exp(runs.a.to_numpy()), SQUARE, log=True
    ).mean == pytest.approx(1)


def test_a_grid_of_runs_serves_and_its_repeats_count_once():
    levels = np.linspace(0, 2, 5)
    grid = pd.DataFrame([(a, b) for a in levels for b in levels] * 2, columns=["a", "b"])
    fit = fit_chaos_to_runs(grid, grid.a**2 + grid.b, SQUARE)
    assert (fit.runs, fit.warning) == (25, None) and fit.variance == pytest.approx(64 / 45 + 1 / 3)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: t.assign(a=t.a / 2), "No run has a above"),
        (lambda t: t.assign(b=t.a), "a and b freely"),
        (lambda t: t.assign(a=t.a.where(t.index < 60, 1), b=t.b.where(t.index >= 60, 1)), "freely"),
    ],
    ids=["half the range", "in step", "one at a time"],
)
def test_runs_that_leave_part_of_the_inputs_unseen_are_warned_of(change, cause, tmp_path):
    runs = change(made_runs())
    with pytest.warns(PoorFitWarning, match=cause):
        save_expansion(fit_chaos_to_runs(runs, runs.a + runs.b, SQUARE), tmp_path / "fit.json")
    assert cause in load_expansion(tmp_path / "fit.json").warning


@pytest.mark.parametrize(
    ("change", "outputs", "cause"),
    [
        (lambda t: t.drop(columns="b"), "load", "no columns named b"),
        (lambda t: t.assign(load=t.load.where(t.index != 7)), "load", "run 7: the output"),
        (lambda t: t.assign(a=t.a + 1), "load", "between 0 and 2"),
        (lambda t: t, "case", "not all numbers"),
        (lambda t: t, np.ones(5), "120 runs"),
        (lambda t: t.set_index(t.index + 1), made_runs().load, "which is whose"),
        (lambda t: t.head(5), "load", "different runs is 5"),
    ],
)
def test_bad_runs_are_refused(change, outputs, cause):
    with pytest.raises(InputError, match=cause):
        fit_chaos_to_runs(change(made_runs()), outputs, SQUARE)


def test_names_counts_and_scipy_inputs_are_saved(tmp_path):
    inputs = Inputs({"n": stats.binom(4, 0.3), "x": stats.triang(0.2), "g": stats.gamma(9)})
    table = draw(inputs, 300)
    exact = pd.DataFrame({"product": table.n * table.x, "sum": table.n + table.g})
    save_expansion(fit_chaos_to_runs(table, exact, inputs), tmp_path / "fit.json")
    loaded = load_expansion(tmp_path / "fit.json")
    assert loaded(table) == pytest.approx(exact.to_numpy(), abs=5e-3)
    assert loaded.output("sum").variance == pytest.approx(0.84 + 9, rel=1e-3)
    with pytest.raises(InputError, match=r"n is 1\.5, which is none"):
        loaded(table.assign(n=1.5))


def test_a_sparse_polynomial_is_recovered_from_fewer_runs_than_terms():
    inputs = named(*[STANDARD] * 12)  # 1,820 terms up to order 4

    def model(t):
        return 2 + t.x1 + t.x2 * t.x3 + 0.3 * t.x2**2 * t.x3 * t.x4 + t.x2 * t.x3 * t.x4

    expansion = fit_chaos(model, inputs, samples=200)
    assert (expansion.order, expansion.terms) == (4, 6)
    assert expansion(draw(inputs)) == pytest.approx(model(draw(inputs)).to_numpy())


@given(st.floats(-0.9, 0.9))
def test_log_of_a_product_of_correlated_lognormals(correlation):
    factor = lognormal(median=1, cov=0.5)
    inputs = Inputs({"a": factor, "b": factor}, {("a", "b"): correlation})
    expansion = fit_chaos(lambda t: t.a**3 * t.b, inputs, samples=32, log=True)
    assert expansion.variance == pytest.approx(math.log(1.25) * (10 + 6 * correlation))


def test_a_resonance_inside_the_range_is_warned_of():
    def amplification(t):
        return 1 / np.hypot(1 - t.x1**2, 0.004 * t.x1)

    with pytest.warns(PoorFitWarning, match="resonance"):
        expansion = fit_chaos(amplification, named(normal(1.05, 0.1)), log=True)
    assert chaos_indices(expansion).warnings == (expansion.warning,)


def noisy(table):
    def draws(column):
        return np.array([np.random.default_rng(int(seed * 2**53)).normal() for seed in column])

    return np.exp(table.x + 0.3 * draws(table.seas) + 0.5 * draws(table.seed) - 0.125)


def test_seed_noise_is_averaged_out_while_other_noise_is_kept():
    inputs = Inputs({"x": STANDARD, "idle": STANDARD, "seas": Noise(), "seed": Noise()})
    expansion = fit_chaos(noisy, inputs, samples=4096, log=True, average=["seed"])
    assert expansion.warning is None and expansion.terms <= 4
    assert expansion.mean == pytest.approx(0, abs=0.04)
    indices = chaos_indices(expansion)
    assert indices.first.to_dict() == pytest.approx(
        {"x": 1 / 1.09, "seas": 0.09 / 1.09, "idle": 0}, abs=0.02
    )


def test_pure_noise_is_not_fitted():
    rng = np.random.default_rng(0)
    with pytest.warns(PoorFitWarning):
        expansion = fit_chaos(
            lambda t: rng.normal(size=len(t)), named(*[STANDARD] * 8), samples=100
        )
    assert expansion.error > 0.7


@pytest.fixture(scope="module")
def saved():
    inputs = Inputs(
        {
            "a": marginals.positive(normal(1, 0.4)),
            "b": marginals.weibull(shape=2, scale=1),
            "c": marginals.beta(alpha=2, beta=3),
            "d": marginals.kernel_density([0.9, 1.0, 1.05, 1.2], 0.1),
            "e": uniform(0, 2),
            "f": constant(3.0),
            "g": Noise(),
        },
        {("a", "b"): 0.5},
    )

    def model(t):
        return np.column_stack([t.a + t.b * t.c + 0.01 * t.g, t.d * t.e * t.f])

    return fit_chaos(model, inputs, samples=200, max_order=3)


def test_a_saved_expansion_gives_the_same_values_and_indices(saved, tmp_path):
    save_expansion(saved, tmp_path / "fit.json")
    loaded = load_expansion(tmp_path / "fit.json")
    table = draw(saved.inputs)
    assert loaded(table) == pytest.approx(saved(table), abs=1e-5)
    assert chaos_indices(loaded.output(0)).table.equals(chaos_indices(saved.output(0)).table)
    assert [path.name for path in tmp_path.iterdir()] == ["fit.json"]


def test_another_format_version_or_another_file_is_refused(saved, tmp_path):
    path = tmp_path / "fit.json"
    save_expansion(saved, path)
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 99}))
    with pytest.raises(InputError, match="format version is 99"):
        load_expansion(path)
    path.write_bytes(b"\x80\x04K\x01.")
    with pytest.raises(InputError, match="not a saved chaos expansion"):
        load_expansion(path)


@given(choices=st.data())
def test_a_damaged_file_is_refused_or_still_works(tmp_path_factory, choices):
    small = fit_chaos(lambda t: t.x1 * t.x2, named(normal(1, 2), uniform(0, 1)), samples=20)
    path = tmp_path_factory.mktemp("damaged") / "fit.json"
    save_expansion(small, path)
    node = record = json.loads(path.read_text())
    while True:
        key = choices.draw(
            st.sampled_from(list(node if isinstance(node, dict) else range(len(node))))
        )
        if not (
            isinstance(node[key], dict | list) and node[key] and choices.draw(st.integers(0, 3))
        ):
            break
        node = node[key]
    node[key] = choices.draw(st.sampled_from([None, "x", -1, 10**400, [], {}, math.nan, [[1]]]))
    path.write_text(json.dumps(record))
    try:
        values = load_expansion(path)(draw(small.inputs, 3))
    except InputError:
        return
    assert np.isfinite(values).all()


def test_a_point_outside_the_inputs_range_is_refused(saved):
    with pytest.raises(InputError, match=r"e is 2\.5"):
        saved(draw(saved.inputs).assign(e=2.5))
    with pytest.raises(InputError, match="no column a"):
        saved(draw(saved.inputs).drop(columns="a"))


def test_what_cannot_be_expanded_is_refused():
    with pytest.raises(InputError, match="no logarithm"):
        fit_chaos(lambda t: t.x1, named(STANDARD), log=True)
