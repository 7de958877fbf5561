"""The quick part of `benchmarks.interval_coverage`, and checks of its reference."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.interval_coverage.cases import case
from benchmarks.interval_coverage.reference import model_of, reference
from benchmarks.interval_coverage.scoring import Figure, Run, run, targets
from tests.monopiles import UNIFORM
from tests.piles import FACTORS, crossed, lognormal, normal, pile


@pytest.mark.parametrize(
    ("number", "method"),
    [(3, "default"), (14, "default"), (33, "default"), (12, "importance")],
)
def test_a_drawn_study_is_within_twice_its_half_width(number, method):
    found = run(case(number), method)
    assert found.structure.error < 0.005 * found.structure.true
    assert found.structure.miss <= 2 and found.structure.width < 0.1, str(found)
    assert not found.warnings


@pytest.mark.parametrize("other_slope", [4, 3])
def test_the_reference_matches_a_closed_form(other_slope):
    """With no drag, stress goes with the waves' height. A second slope puts the stress factor on
    an axis of its own."""
    harmless = {"name": "top", "z": 90.0, "curve": {"m": other_slope, "log_a": 18.0}}
    weld = {"name": "mudline", "z": -15.0, "curve": {"m": 4, "log_a": 14.3}}
    tables = UNIFORM | {"hotspots": [weld, harmless]}
    tables["random"] = FACTORS | {"hs_factor": lognormal(0.15)}
    damage = model_of(tables).at_points(pd.DataFrame(index=[0]))[0].max()
    waves, stress, own = (math.log1p(cov**2) for cov in (0.15, 0.12, 0.3))
    mean = math.log(damage) - 2 * (waves + stress) - 0.4 * math.log(10) + own / 2
    exact = stats.norm.cdf(mean / math.sqrt(16 * (waves + stress) + own + math.log(10**0.2) ** 2))
    found = reference(tables)
    assert 1e-7 < exact < 0.1
    assert abs(found.pof - exact) <= found.error < 1e-3 * exact


def test_the_reference_matches_a_plain_grid_where_failure_has_two_regions():
    """Two welds, and a damping that reaches zero. The grid is even in the inputs themselves."""
    welds = [{"z": -20.0, "damage": 0.07}, {"z": 10.0, "damage": 0.05}]
    random = {"damping": normal(0.012, 0.0027)} | FACTORS
    tables = pile(welds, random, rotor=True, slope=5.0, misalignment=crossed(0.01))
    edges = np.r_[np.linspace(0, 1e-3, 400, endpoint=False), np.linspace(1e-3, 0.028, 400)]
    shares = np.diff(stats.norm.cdf(edges, 0.012, 0.0027)) / stats.norm.sf(0, 0.012, 0.0027)
    points = model_of(tables).at_points(pd.DataFrame({"damping": (edges[1:] + edges[:-1]) / 2}))[0]
    damage = points.reshape(len(shares), 2, -1).max(axis=2)
    stress, own = (math.sqrt(math.log1p(cov**2)) for cov in (0.12, 0.3))
    u = np.linspace(-8, 8, 161)
    factor = np.exp(-2.5 * stress**2 + math.hypot(5 * stress, math.log(10**0.2)) * u) / 10**0.4
    each = stats.lognorm.cdf(damage[..., None] * factor, own, scale=math.exp(-(own**2) / 2))
    either = each.sum(axis=1) - each.prod(axis=1)
    weights = stats.norm.pdf(u) * 0.1
    terms, found = shares * (either @ weights), reference(tables)
    assert 0.1 < terms[:400].sum() / terms.sum() < 0.9
    assert found.pof == pytest.approx(terms.sum(), rel=2e-3)
    assert [pof for pof, _ in found.welds.values()] == pytest.approx(
        shares @ (each @ weights), 2e-3
    )


def test_each_target_of_the_benchmark_can_be_missed():
    good = Run(0, "", Figure(1.0, 0.95, 1.05, 1.02, 0.001))

    def met(bad, count):
        return [each for _, each in targets([bad] * count + [good] * (100 - count))]

    outside, far = (replace(good, structure=replace(good.structure, true=x)) for x in (1.08, 1.2))
    wide = replace(good, structure=Figure(1.0, 0.8, 1.2, 1.0, 0.0))
    assert met(outside, 8) == met(replace(far, warnings=("few",)), 1) == [True] * 4
    assert met(outside, 9) == [False, True, True, True]
    assert met(far, 1) == [True, False, True, True]
    assert met(replace(good, warnings=("few",)), 11) == [True, True, False, True]
    assert met(wide, 51) == [True, True, True, False]
