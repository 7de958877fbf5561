"""The reference resistances were computed with openpile 1.0.3."""

import numpy as np
import pytest

from uq.structure.soil.curves import Sand, SoftClay, Stratum, Tabulated, profile_curves
from uq.structure.soil.springs import elastic_head


def resistance(strata, depth, diameter, deflections, scour=0.0):
    y = np.array(deflections)
    return y * profile_curves(strata, np.full(len(y), depth), np.full(len(y), diameter), scour)(y)


@pytest.mark.parametrize(
    ("cyclic", "depth", "deflections", "kilonewtons"),
    [
        (False, 2.0, [0.003404, 0.02383], [135.34, 261.91]),  # the wedge near the surface
        (True, 40.0, [0.012576, 0.08803], [10000.6, 19352.7]),  # flow round the pile at depth
    ],
)
def test_sand_matches_openpile(cyclic, depth, deflections, kilonewtons):
    strata = (Stratum(50.0, 10e3, Sand(35.0, cyclic=cyclic)),)
    assert resistance(strata, depth, 1.0, deflections) / 1e3 == pytest.approx(kilonewtons, 1e-3)


@pytest.mark.parametrize(
    ("cyclic", "depth", "deflections", "kilonewtons"),
    [
        (False, 3.0, [0.005, 0.05, 0.15, 0.4, 0.8], [62.44, 133.5, 191.84, 267.0, 267.0]),
        (True, 3.0, [0.05, 0.15, 0.4, 0.75, 0.8], [133.5, 191.84, 131.22, 46.36, 46.36]),
        (True, 25.0, [0.05, 0.15, 0.8], [270.0, 387.99, 387.99]),
    ],
)
def test_soft_clay_matches_openpile(cyclic, depth, deflections, kilonewtons):
    """openpile rounds the cube root's exponent to 0.33, which is worth up to 0.8 %."""
    strata = (Stratum(50.0, 7e3, SoftClay(30e3, 0.01, cyclic=cyclic)),)
    assert resistance(strata, depth, 2.0, deflections) / 1e3 == pytest.approx(kilonewtons, 0.008)


def test_clay_gains_strength_from_the_top_of_its_own_layer():
    graded = (Stratum(10.0, 7e3, Sand(30.0)), Stratum(50.0, 7e3, SoftClay(20e3, 0.01, 2e3)))
    assert resistance(graded, 30.0, 1.0, [1.0]) == pytest.approx(0.72 * 9 * 60e3, 2e-3)


def test_own_curve_is_straight_between_its_points_and_level_beyond():
    strata = (Stratum(9.0, 0.0, Tabulated((0.0, 0.01, 0.03), (0.0, 100.0, 200.0))),)
    assert resistance(strata, 1.0, 1.0, [0.0, 0.005, -0.02, 1.0]) == pytest.approx(
        [0, 50, -150, 200]
    )


def test_scour_leaves_the_soil_below_as_if_it_were_the_surface():
    lower = Sand(36.0)
    scoured = (Stratum(2.0, 6e3, Sand(28.0)), Stratum(40.0, 10e3, lower))
    assert resistance(scoured, 8.0, 5.0, [0.02], scour=3.0) == pytest.approx(
        resistance((Stratum(37.0, 10e3, lower),), 5.0, 5.0, [0.02])
    )


def test_elastic_springs_match_brauer():
    """Brauer (2014), Eqs. 2.42 to 2.44 and 2.49."""
    stiffness = 210e9 * np.pi / 64 * (2.082**4 - 1.962**4)
    head, _ = elastic_head(2.082, 45.0, stiffness, 80e6 / 2.6, 0.3)
    assert (head.lateral, head.coupling, head.rocking, head.vertical) == pytest.approx(
        (6.7821e8, -1.7969e9, 1.3061e10, 2.1940e9), rel=5e-5
    )
