"""Every method on a count and a scipy.stats distribution: right, or refused by name."""

import numpy as np
import pytest
from scipy import stats

from uq import (
    InputError,
    Inputs,
    chaos_indices,
    estimate_failure,
    fit_chaos,
    form,
    importance_sampling,
    morris_effects,
    sobol_indices,
    subset_simulation,
)

STORMS, LOAD = stats.poisson(2), stats.gamma(3)
INPUTS = Inputs({"storms": STORMS, "load": LOAD})
COUNTS = np.arange(60)
EXACT = STORMS.pmf(COUNTS) @ LOAD.sf(24 - 2 * COUNTS)


def total(table):
    assert (table.storms % 1 == 0).all()
    return 2 * table.storms + table.load


@pytest.mark.parametrize("method", [importance_sampling, subset_simulation])
def test_a_rare_failure(method):
    found = method(lambda t: 24 - total(t), INPUTS)
    assert found.interval[0] <= EXACT <= found.interval[1] < 2 * EXACT and not found.warnings


@pytest.mark.parametrize("method", ["sobol", "latin-hypercube", "monte-carlo"])
def test_sampling_with_a_discrete_resistance(method):
    inputs = INPUTS.replace("resistance", stats.rv_discrete(values=([12, 24], [0.25, 0.75])))
    exact = 0.75 * EXACT + 0.25 * STORMS.pmf(COUNTS) @ LOAD.sf(12 - 2 * COUNTS)
    found = estimate_failure(total, inputs, method=method, samples=16_384)
    assert found.curves.pof == pytest.approx(exact, rel=0.06)


def test_indices_and_screening():
    for found in (sobol_indices(total, INPUTS), chaos_indices(fit_chaos(total, INPUTS))):
        assert found.first.to_dict() == pytest.approx({"storms": 8 / 11, "load": 3 / 11}, abs=0.02)
    assert list(morris_effects(total, INPUTS).table.index) == ["storms", "load"]


def test_form_takes_a_continuous_distribution_far_into_its_tail():
    found = form(lambda t: 50 - t.load, INPUTS.without("storms"))
    assert found.probability == pytest.approx(LOAD.sf(50), rel=1e-3, abs=0)


def test_what_a_method_cannot_do_with_a_count_is_refused_by_name():
    with pytest.raises(InputError, match="storms is discrete, and FORM"):
        form(total, INPUTS)
    with pytest.raises(InputError, match="storms is discrete and correlated"):
        fit_chaos(total, Inputs(INPUTS.marginals, {("storms", "load"): 0.5}))
    rare = INPUTS.replace("storms", stats.bernoulli(1e-5))
    with pytest.raises(InputError, match="storms is 0 at all 8 levels"):
        morris_effects(total, rare)
    assert "storms only from 0 to 0" in fit_chaos(total, rare, samples=32, warn=False).warning
