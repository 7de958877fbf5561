import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from uq.loads.turbulence import (
    ConstantIntensity,
    DesignTurbulence,
    LognormalTurbulence,
    MeasuredTurbulence,
    WeibullTurbulence,
)
from uq.loads.wind import kaimal, length_scale, normal_turbulence

DAMAGE_SHARES = [  # wind, design deviation in class B; damage over that at it, for slopes 3, 4, 5
    (6.0, 1.414, (0.604, 0.540, 0.496), (0.459, 0.421, 0.410)),
    (10.0, 1.834, (0.672, 0.607, 0.556), (0.513, 0.457, 0.424)),
    (20.0, 2.884, (0.773, 0.717, 0.669), (0.621, 0.556, 0.507)),
]


def test_kaimal_matches_brauers_wind():
    deviation = normal_turbulence(12.0, 0.12)
    assert (deviation, length_scale(79.8)) == pytest.approx((1.752, 340.2))
    variance = kaimal(np.arange(1, 501) / 1000, 12.0, deviation, 79.8).sum() / 1000
    assert np.sqrt(variance) == pytest.approx(1.657, abs=1e-3)


@pytest.mark.parametrize(("wind", "design", "lognormal", "weibull"), DAMAGE_SHARES)
def test_distributed_turbulence_does_the_tabulated_damage(wind, design, lognormal, weibull):
    assert DesignTurbulence(0.14).typical(wind) == pytest.approx(design)
    for model, shares in ((LognormalTurbulence, lognormal), (WeibullTurbulence, weibull)):
        deviations, weights = model(0.14).levels(wind)
        found = [weights @ (deviations / design) ** slope for slope in (3, 4, 5)]
        assert found == pytest.approx(shares, abs=6e-4)


@given(st.floats(0.05, 4.0), st.floats(0.0, 0.8))
def test_a_measured_table_has_the_moments_of_its_lognormal(mean, variation):
    table = MeasuredTurbulence(np.array([5.0, 15.0]), *np.outer([1, variation], [0.5, 1.5]) * mean)
    deviations, weights = table.levels(10.0)
    assert (deviations > 0).all() and (weights > 0).all()
    spread = np.sqrt(np.log1p(variation**2)) + 1e-9
    peer = stats.lognorm(spread, scale=mean * np.exp(-(spread**2) / 2))
    for power in range(5):
        assert weights @ deviations**power == pytest.approx(peer.moment(power), rel=1e-3)


@pytest.mark.parametrize("wind", [0.0, 2.0, 30.0])
def test_beyond_a_measured_table_the_intensity_stays(wind):
    table = MeasuredTurbulence(np.array([5.0, 15.0]), np.array([0.4, 1.2]), np.zeros(2))
    assert table.typical(wind) == pytest.approx(ConstantIntensity(0.08).typical(wind))
