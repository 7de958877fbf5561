import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from distributions.errors import InputError
from uq.propagation.reliability.aim import Aim
from uq.propagation.reliability.proposal import Mixture, wide
from uq.propagation.reliability.rounds import AimedDesign
from uq.propagation.sampling import METHODS, REPLICATES, Design


def aimed_design(method, seed, centres, spreads):
    design = AimedDesign(method, len(centres[0]), seed)
    shares = np.full(len(centres), 1 / len(centres))
    main = Mixture(np.array(centres), np.array(spreads), shares)
    design.aims = {64: Aim(main, wide(len(centres[0]))), 256: Aim(wide(len(centres[0])), main)}
    return design


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=8)
@given(start=st.integers(0, 300), count=st.integers(0, 200), seed=st.integers(0, 2**62))
def test_a_point_depends_on_its_seed_and_number_alone(method, start, count, seed):
    aim = method, seed, [[1.0, 0.0, -2.0], [-3.0, 0.0, 1.0]], [1.0, 0.7]
    design = aimed_design(*aim)
    whole = design.points(0, 500)[start : start + count]
    for part in design, aimed_design(*aim):
        np.testing.assert_allclose(part.points(start, start + count).u, whole.u, atol=1e-9)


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


def test_weights_undo_the_aim_and_never_exceed_four():
    design = aimed_design("sobol", 0, [[3.5, 0.0], [-2.0, 2.0]], [[0.6, 1.5], [1.0, 1.0]])
    points = design.points(0, 2**16)
    assert points.weight.max() <= 4 + 1e-12
    assert np.mean(points.weight * (points.u[:, 0] > 4)) == pytest.approx(
        stats.norm.sf(4), rel=0.02
    )
    assert np.mean(points.weight * points.u[:, 0] ** 2) == pytest.approx(1, rel=0.01)


def test_a_mixtures_transform_gives_its_quantiles():
    mixture = Mixture(np.array([[-4.0], [0.5]]), np.array([0.6, 1.3]), np.array([0.1, 0.9]))
    scores = np.linspace(-6, 6, 241)
    x = mixture.transform(scores[:, None])[:, 0]
    below = 0.1 * stats.norm.cdf(x, -4, 0.6) + 0.9 * stats.norm.cdf(x, 0.5, 1.3)
    assert stats.norm.ppf(below) == pytest.approx(scores, abs=1e-4)


def test_an_unknown_method_is_refused():
    with pytest.raises(InputError, match="latin-hypercube"):
        Design("halton", 2, 0)
