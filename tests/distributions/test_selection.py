import numpy as np
import pytest
from scipy import optimize

from distributions.metocean.selection import _non_negative, select


@pytest.mark.parametrize("seed", range(5))
def test_the_dual_gives_the_weights_of_scipy(seed):
    generator = np.random.default_rng(seed)
    matrix, target = generator.random((40, 25)), generator.random(40)
    weights = _non_negative(matrix.T @ matrix, target @ matrix)
    np.testing.assert_allclose(weights, optimize.nnls(matrix, target)[0], atol=1e-9)


def test_few_points_integrate_the_powers_of_x():
    points, powers = np.linspace(0, 1, 400), np.arange(10)
    chosen, weights = select(points[:, None] ** powers * (powers + 1), np.ones(10), 0.002, 1, 50)
    assert len(chosen) <= 10 and weights.min() > 0
    assert weights @ np.exp(points[chosen]) == pytest.approx(np.e - 1, rel=0.002)
