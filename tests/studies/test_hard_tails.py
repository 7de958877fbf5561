"""Studies in which a short cut would lose part of the POF, against quadrature or a closed form."""

import math
from functools import cache

import numpy as np
import pytest
from scipy import integrate, stats

from benchmarks.interval_coverage.reference import reference
from tests.piles import FACTORS, assert_right, assessed, crossed, normal, pile

MUDLINE = {"z": -20.0}
LOW_DAMPING = normal(0.012, 0.0026) | {"lower": 0.0008}


def across_the_wind(welds, damping, share):
    """The rotor damps the fore-aft points, so the side-side ones govern when damping is low."""
    random = {"damping": damping} | FACTORS
    return pile(welds, random, rotor=True, slope=5.0, misalignment=crossed(share))


@cache
def far_point():
    tables = across_the_wind([MUDLINE | {"damage": 0.06}], LOW_DAMPING, 0.04)
    true = reference(tables)
    fore_aft = reference(tables | {"hotspots": [tables["hotspots"][0] | {"angle": 0.0}]})
    assert fore_aft.pof < 0.7 * true.pof
    return tables, true


def test_harmless_welds_and_the_order_of_the_lines_leave_the_pof_as_it_is():
    tables, true = far_point()
    curve = {"m": 3.0, "log_a": 18.0}
    harmless = [{"z": float(z), "angle": 0.0, "curve": curve} for z in range(-15, 75, 3)]
    lines = reversed(tables["random"].items())
    crowded = tables | {"hotspots": tables["hotspots"] + harmless, "random": dict(lines)}
    assert_right(assessed(crowded), true.pof, true.error)


@pytest.mark.parametrize("method", ["sobol", "importance"])
def test_a_point_that_governs_only_far_in_the_tail_is_counted(method):
    tables, true = far_point()
    assert_right(assessed(tables, method=method), true.pof, true.error)


def test_failure_by_high_stress_and_by_low_damping_are_both_found():
    """Each region has a weld of one point to itself, so that only the aim of the samples counts."""
    welds = [MUDLINE | {"angle": 0.0, "damage": 0.05}, MUDLINE | {"angle": 90.0, "damage": 2e-3}]
    tables = across_the_wind(welds, LOW_DAMPING, 0.03)
    true = reference(tables)
    assert min(pof for pof, _ in true.welds.values()) > 0.2 * true.pof
    assert_right(assessed(tables), true.pof, true.error)


def test_failure_on_both_sides_of_the_designed_frequency_is_found():
    states = [
        {"hs": 1.1, "tp": 5.0, "probability": 0.1},
        {"hs": 0.8, "tp": 3.4, "probability": 0.9},
    ]
    random = {"frequency_ratio": normal(1.0, 0.05)} | FACTORS
    tables = pile([{"z": 10.0, "damage": 0.03}], random, slope=5.0, states=states)
    true = reference(tables)
    stiffer = random["frequency_ratio"] | {"lower": 1.0}
    upper = reference(tables | {"random": random | {"frequency_ratio": stiffer}})
    assert 0.2 < upper.pof / 2 / true.pof < 0.8
    assert_right(assessed(tables), true.pof, true.error)


def in_series(damages):
    """The POF of welds of slope 4 under `FACTORS`, whose logarithms are all normal."""
    stress, own = (math.sqrt(math.log1p(cov**2)) for cov in (0.12, 0.3))
    mean = -4 * stress**2 / 2 - 0.4 * math.log(10) + own**2 / 2
    shared = math.hypot(4 * stress, 0.2 * math.log(10))

    def failing(u):
        scores = (np.log(damages) + mean + shared * u) / own
        return -math.expm1(stats.norm.logsf(scores).sum()) * stats.norm.pdf(u)

    pof = integrate.quad(failing, -8, 12, points=[0, 2, 4, 6], epsabs=0, epsrel=1e-8)[0]
    return pof, stats.norm.cdf((np.log(damages) + mean) / math.hypot(shared, own))


def test_a_hundred_copies_of_one_weld_fail_as_a_series_system():
    result = assessed(pile([MUDLINE | {"angle": 0.0, "damage": 0.15}] * 100, FACTORS))
    pof = in_series(np.full(100, 0.15))[0]
    assert_right(result, pof, 1e-4 * pof)


@pytest.mark.parametrize("method", ["sobol", "importance"])
def test_each_of_150_welds_has_a_pof_of_its_own(method):
    damages = np.random.default_rng(5).permutation(np.geomspace(0.1, 2.0, 150))
    welds = [
        {"z": float(z), "angle": 0.0, "damage": damage}
        for z, damage in zip(np.linspace(-20, 54.5, 150), damages, strict=True)
    ]
    result = assessed(pile(welds, FACTORS), method=method)
    pof, each = in_series(damages)
    assert_right(result, pof, 1e-4 * pof)
    own = result.hotspots.loc[[f"weld {place}" for place in range(150)]]
    assert not own.upper_bound.any()
    assert own.pof.to_numpy() == pytest.approx(each, rel=0.25)
    before = in_series(damages * 24 / 25)[1]
    assert own.annual_pof.to_numpy() == pytest.approx((each - before) / (1 - before), rel=0.25)
    assert (own.beta > 0).all() and (own.annual_beta > 0).all()
