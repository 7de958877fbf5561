import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from distributions.errors import InputError
from uq.propagation.reliability.proposal import Mixture
from uq.propagation.reliability.shift import ShiftedDesign
from uq.propagation.sampling import METHODS, REPLICATES, Design


def shift_to(mean, scale):
    ordinary = np.zeros(len(mean))
    return Mixture(np.array([ordinary, mean]), np.array([ordinary + 1, scale]), np.full(2, 0.5))


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=8)
@given(start=st.integers(0, 300), count=st.integers(0, 200), seed=st.integers(0, 2**62))
def test_a_point_depends_on_its_seed_and_number_alone(method, start, count, seed):
    shift = shift_to([1.0, 0.0, -2.0], [1.0, 1.0, 1.0])
    design = ShiftedDesign(method, 3, seed, shifted=True)
    whole = design.points(0, 500, shift)[start : start + count]
    for part in design, ShiftedDesign(method, 3, seed, shifted=True):
        points = part.points(start, start + count, shift)
        assert np.array_equal(points.u, whole.u)
        assert np.array_equal(points.weight, whole.weight)


@pytest.mark.parametrize("method", METHODS)
def test_points_are_uniform_and_seeds_and_streams_differ(method):
    points = np.hstack(
        [Design(method, 2, *key).uniform(0, 4096) for key in [(0, 0), (1, 0), (0, 1)]]
    )
    assert len(np.unique(points)) > 0.999 * points.size
    assert all(stats.kstest(axis, "uniform").pvalue > 1e-3 for axis in points.T)
    assert abs(np.corrcoef(points[:, :2].T)[0, 1]) < 4 / 4096**0.5


@pytest.mark.parametrize("method", ["sobol", "latin-hypercube"])
@pytest.mark.parametrize("strata", [8, 256])
def test_each_replicate_has_one_point_in_every_stratum_of_every_axis(method, strata):
    points = Design(method, 5, 3).uniform(0, REPLICATES * strata).reshape(strata, -1)
    assert (np.sort(np.floor(points * strata), axis=0) == np.arange(strata)[:, None]).all()


def test_latin_hypercube_axes_are_paired_at_random():
    """A pure interaction has the Monte Carlo variance in a Latin hypercube (Stein, 1987)."""
    points = Design("latin-hypercube", 40, 0).uniform(0, REPLICATES * 128) - 0.5
    means = (points[:, :20] * points[:, 20:]).reshape(128, -1).mean(axis=0)
    assert means.var() == pytest.approx(1 / 144 / 128, rel=0.25)


def test_weights_undo_the_shift_and_never_exceed_two():
    shift = shift_to([3.0, 0.0], [1.0, 1.5])
    points = ShiftedDesign("sobol", 2, 0, shifted=True).points(0, 2**16, shift)
    assert points.weight.max() <= 2 + 1e-12
    assert np.mean(points.weight * (points.u[:, 0] > 4)) == pytest.approx(
        stats.norm.sf(4), rel=0.02
    )
    assert np.mean(points.weight * points.u[:, 0] ** 2) == pytest.approx(1, rel=0.01)


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="latin-hypercube"):
        Design("halton", 2, 0)
