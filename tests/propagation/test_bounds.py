from pathlib import Path

import numpy as np
import pytest
from scipy.stats import norm

from distributions.errors import InputError, RunError
from distributions.inputs import Inputs
from distributions.marginals import lognormal, normal, uniform
from uq.propagation.bounds import bound_failure
from uq.propagation.failure import estimate_failure

SIGMA = np.sqrt(np.log(1.09))
INPUTS = Inputs({"a": normal(0, 1), "b": uniform(0, 1), "resistance": lognormal(median=1, cov=0.3)})


def solver(fails, seen=None, median=0.4):
    def model(table):
        if seen is not None:
            seen.extend(table.index)
        a, b = table.to_numpy()[0] if len(table) == 1 else table.to_numpy().T
        if np.any(fails(a, b)):
            raise RunError("diverged", table.index[0], {"a": a, "b": b}, Path())
        return median * np.exp(0.3 * a)

    return model


def test_the_bounds_are_those_of_the_closed_form_from_one_run_a_sample():
    seen = []
    found = bound_failure(solver(lambda a, b: b > 0.9, seen), INPUTS, 10, samples=1024)
    pof = norm.cdf(np.log(0.4) / np.hypot(0.3, SIGMA))
    assert found.lower == pytest.approx(0.9 * pof, rel=0.1)
    assert found.upper == pytest.approx(0.9 * pof + 0.1, rel=0.1)
    assert found.interval[0] < 0.9 * pof and 0.9 * pof + 0.1 < found.interval[1]
    assert seen == list(range(1024))
    assert (found.failed.b > 0.9).all() and f"{len(found.failed)} of the 1,024" in found.warnings[0]
    assert found.curve.upper[0] == pytest.approx(0.1, rel=0.1)


def test_a_solver_that_fails_just_where_the_structure_does():
    inputs = INPUTS.without("resistance")  # failure is a damage of 1, at a = 2
    found = bound_failure(solver(lambda a, b: a > 1.9, median=np.exp(-0.6)), inputs, samples=512)
    assert found.lower == 0
    assert found.upper == pytest.approx(norm.sf(1.9), rel=0.25)
    assert found.interval[1] > norm.sf(1.9)


def test_with_no_failed_run_both_bounds_are_the_estimate():
    model = solver(lambda a, b: False)
    found = bound_failure(model, INPUTS, samples=128)
    curves = estimate_failure(model, INPUTS, samples=128).curves
    assert (found.lower, found.upper) == pytest.approx((curves.pof, curves.pof), rel=1e-9)
    assert found.failed.empty


def test_nothing_is_bounded_if_every_run_fails_or_the_error_is_another():
    with pytest.raises(RunError, match="Each of the first"):
        bound_failure(solver(lambda a, b: True), INPUTS, samples=64)
    with pytest.raises(ZeroDivisionError):
        bound_failure(lambda table: 1 / 0, INPUTS)
    with pytest.raises(InputError, match="1 to 8,192"):
        bound_failure(lambda table: table.b, INPUTS, samples=10_000)


def test_estimate_failure_stops_at_a_failed_run_however_far_out():
    with pytest.raises(RunError):
        estimate_failure(solver(lambda a, b: a > 4.2, median=0.1), INPUTS, samples=512)
