import json
import math

import chaospy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from distributions import marginals
from distributions.errors import InputError
from distributions.families import Noise
from distributions.inputs import Inputs
from distributions.marginals import constant, lognormal, normal, uniform
from tests.propagation.problems import SOBOL, STANDARD, named
from uq.propagation.chaos import PoorFitWarning, fit_chaos
from uq.propagation.chaos_file import load_expansion, save_expansion
from uq.propagation.sobol import chaos_indices
from uq.propagation.surrogates.basis import term_values, total_degree


def draw(inputs, count=500):
    return inputs.from_normal(np.random.default_rng(5).standard_normal((count, len(inputs.names))))


@pytest.mark.parametrize("family", ["hermite", "legendre"])
def test_basis_matches_chaospy(family):
    points = np.linspace(-1, 1, 9)
    expected = chaospy.generate_expansion(
        6,
        {"hermite": chaospy.Normal(0, 1), "legendre": chaospy.Uniform(-1, 1)}[family],
        normed=True,
    )(points)
    found = term_values((family,), total_degree(1, 6), points[:, None])
    assert found == pytest.approx(expected, abs=1e-9)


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


def test_nothing_rests_on_chaospys_symbolic_statistics(monkeypatch):
    for name in ("E", "Var", "Std", "Sens_m", "Sens_m2", "Sens_t"):
        monkeypatch.delattr(chaospy, name)
    model, inputs, first, _ = SOBOL["product plus one"]
    expansion = fit_chaos(model, inputs, samples=64)
    assert chaos_indices(expansion).first.sort_index().to_numpy() == pytest.approx(first)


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
    path.write_text(json.dumps(json.loads(path.read_text()) | {"format_version": 2}))
    with pytest.raises(InputError, match="format version is 2"):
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
