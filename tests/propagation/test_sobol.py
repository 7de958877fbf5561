import math

import numpy as np
import pytest
from scipy import special, stats

from distributions.errors import InputError
from distributions.inputs import Inputs
from distributions.marginals import lognormal, uniform
from tests.propagation.problems import SOBOL, STANDARD, named
from uq.propagation.chaos import fit_chaos
from uq.propagation.morris import morris_effects
from uq.propagation.runner import Runner
from uq.propagation.sobol import chaos_indices, failure_indices, sobol_indices


def by_regression(model, inputs, groups=None, **options):
    return chaos_indices(fit_chaos(model, inputs, **options), groups)


def by_sampling(model, inputs, **options):
    return sobol_indices(model, inputs, samples=4096, **options)


METHODS = [by_sampling, by_regression]


@pytest.mark.parametrize("name", SOBOL)
@pytest.mark.parametrize("method", METHODS)
def test_indices_match_the_closed_forms(name, method):
    model, inputs, first, total = SOBOL[name]
    table = method(model, inputs).table.sort_index()
    for order, exact in (("first", first), ("total", total)):
        assert table[order].to_numpy() == pytest.approx(exact, abs=0.01)
        assert (table[f"{order}_low"] - 1e-6 <= exact).all()
        assert (table[f"{order}_high"] + 1e-6 >= exact).all()


@pytest.mark.parametrize("method", [by_sampling, by_regression])
def test_second_order_and_groups_of_the_ishigami_function(method):
    model, inputs, _, _ = SOBOL["ishigami"]
    pairs = method(model, inputs).pairs
    assert list(pairs.iloc[0][["input", "other"]]) == ["x1", "x3"]
    assert pairs["second"].to_numpy() == pytest.approx([0.243684, 0, 0], abs=0.01)
    grouped = method(model, inputs, groups={"odd": ["x1", "x3"]})
    assert grouped.first.to_dict() == pytest.approx({"odd": 0.557589, "x2": 0.442411}, abs=0.01)


CORRELATED = Inputs({"a": STANDARD, "c": STANDARD, "b": STANDARD}, {("a", "b"): 0.5})


@pytest.mark.parametrize("method", [by_sampling, by_regression])
def test_correlated_inputs_are_ranked_as_one_and_never_parted(method):
    def model(t):
        return t.a + t.b + t.c

    assert method(model, CORRELATED).first.to_dict() == pytest.approx(
        {"a + b": 0.75, "c": 0.25}, abs=0.01
    )
    with pytest.raises(InputError, match="a and b are correlated"):
        method(model, CORRELATED, groups={"mine": ["a", "c"]})


def test_one_group_holds_all_the_variance():
    found = sobol_indices(lambda t: t.a + t.c, CORRELATED, groups={"all": ["a", "b", "c"]})
    assert found.total.to_dict() == {"all": 1}


@pytest.mark.parametrize(
    ("groups", "cause"),
    [
        ({"g": ["x9"]}, "not a random input"),
        ({"g": ["x1"], "h": ["x1"]}, "in both"),
        ({"x1": ["x2"]}, "has that name"),
        ({"g": "x1"}, "give a list"),
    ],
)
def test_a_bad_group_is_named(groups, cause):
    with pytest.raises(InputError, match=cause):
        sobol_indices(*SOBOL["ishigami"][:2], groups=groups)


def test_a_lognormal_is_described_by_its_own_moments():
    found = by_sampling(lambda t: t.x1 + t.x2, named(lognormal(120, 12), lognormal(50, 6)))
    assert found.variance == pytest.approx(180, rel=0.01)
    assert found.first["x1"] == pytest.approx(0.8, abs=0.01)


ALL = [sobol_indices, by_regression, morris_effects, failure_indices]


@pytest.mark.filterwarnings("ignore:The chaos expansion fits poorly")
@pytest.mark.parametrize("method", ALL)
def test_seed_zero_repeats_and_another_seed_differs(method):
    def table(seed):
        return method(lambda t: 1 - t.x1 * np.abs(t.x2), named(STANDARD, STANDARD), seed=seed).table

    assert table(0).equals(table(0))
    assert not table(0).equals(table(1))


@pytest.mark.parametrize("method", ALL)
@pytest.mark.parametrize("value", [0.0, 0.1])
def test_a_constant_output_gets_no_ranking(method, value):
    with pytest.raises(InputError, match="no variance"):
        method(lambda t: np.full(len(t), value), named(STANDARD, STANDARD))


@pytest.mark.parametrize("method", ALL)
def test_one_nan_is_an_error_that_names_the_sample(method):
    with pytest.raises(InputError, match="nan for sample 17 "):
        method(lambda t: np.where(t.index == 17, np.nan, t.x1), named(STANDARD, STANDARD))


def test_order_is_kept_across_batches_and_workers():
    from dask.distributed import LocalCluster

    def model(t):
        return t.x1 * t.x2 + t.x3

    model.batch_size = 100
    inputs = SOBOL["product plus one"][1]
    options = {"n_workers": 2, "processes": False, "dashboard_address": None, "host": "127.0.0.1"}
    with LocalCluster(protocol="tcp", **options) as cluster, Runner(scheduler=cluster) as runner:
        spread = sobol_indices(model, inputs, samples=256, runner=runner)
    assert spread.table.equals(sobol_indices(model, inputs, samples=256).table)
    assert spread.first["x3"] == pytest.approx(12 / 19, abs=0.02)


def test_morris_effects_of_a_plane_are_its_slopes():
    inputs = named(*[uniform(0, 1)] * 4)
    found = morris_effects(lambda t: 2 * t.x1 - 5 * t.x2, inputs).table
    # The eight levels span 7/8 of a uniform input's range.
    assert found["mu"].to_dict() == pytest.approx({"x1": 1.75, "x2": -4.375, "x3": 0, "x4": 0})
    assert list(found.index[:2]) == ["x2", "x1"]
    grouped = morris_effects(lambda t: t.x1 + 3 * t.x3, inputs, groups={"g": ["x3", "x4"]}).table
    assert grouped["mu_star"].to_dict() == pytest.approx({"g": 2.625, "x1": 0.875, "x2": 0})


@pytest.mark.parametrize("beta", [-1.0, 2.0, 5.0])
def test_indices_of_failure_match_the_bivariate_normal(beta):
    def closed(share):
        """Two margins that share `share` of their variance both fail."""
        both = stats.norm.expect(
            lambda z: special.ndtr((math.sqrt(share) * z - beta) / math.sqrt(1 - share)) ** 2,
            lb=-9,
            ub=12,
            epsabs=0,
        )
        pof = special.ndtr(-beta)
        return (both - pof**2) / (pof * (1 - pof))

    def limit_state(t):
        return beta - math.sqrt(0.9) * t.x1 - math.sqrt(0.1) * t.x2

    found = failure_indices(limit_state, named(STANDARD, STANDARD, STANDARD), samples=131_072)
    first, total = [closed(0.9), closed(0.1), 0], [1 - closed(0.1), 1 - closed(0.9), 0]
    assert found.first.sort_index().to_numpy() == pytest.approx(first, abs=0.01)
    assert found.total.sort_index().to_numpy() == pytest.approx(total, abs=0.01)


@pytest.mark.parametrize("method", METHODS)
def test_each_of_several_outputs_has_its_own_indices(method):
    def model(t):
        return np.column_stack([1e6 * (t.a + t.b + t.c), 0 * t.a + 7, 1e-6 * (t.a * t.c + t.b)])

    found = method(model, CORRELATED)
    assert found.first[0].to_dict() == pytest.approx({"a + b": 0.75, "c": 0.25}, abs=0.01)
    last = found.output(2)
    assert last.first.to_dict() == pytest.approx({"a + b": 0.5, "c": 0}, abs=0.02)
    assert last.total.to_dict() == pytest.approx({"a + b": 1, "c": 0.5}, abs=0.02)
    assert last.pairs["second"][0] == pytest.approx(0.5, abs=0.03)
    assert last.variance == pytest.approx(2e-12, rel=0.02, abs=0)
    assert found.first[1].isna().all() and "output 1: It is the same" in found.warnings[0]


@pytest.mark.parametrize("method", [*METHODS, morris_effects])
def test_one_column_is_one_output(method):
    flat = method(lambda t: t.a + t.c, CORRELATED).table
    assert method(lambda t: (t.a + t.c).to_frame("sum"), CORRELATED).table.equals(flat)


@pytest.mark.parametrize("method", [*METHODS, morris_effects])
def test_outputs_keep_their_names(method):
    table = method(lambda t: t[["c", "a"]].set_axis(["tilt", "load"], axis=1), CORRELATED).table
    assert (table.loc["tilt"].index[0], table.loc["load"].index[0]) == ("c", "a + b")
