"""Tuned mass dampers in a study."""

import numpy as np
import pandas as pd
import pytest

from distributions.errors import InputError
from studies import check
from studies.problem.problem import build_problem
from tests.monopiles import UNIFORM, variant

# A massless column, so that the mode's mass is the top's.
TOP = UNIFORM["structure"]["top_mass"]
LIGHT = {"structure__density": 0.01}


@pytest.mark.parametrize(
    ("ratio", "tuning", "own", "total"),
    [(0.01, 0.99257, 0.04981, 0.0328), (0.02, 0.98528, 0.07019, 0.0431)],
)
def test_a_damper_is_tuned_as_warburton_says(ratio, tuning, own, total):
    result = check(variant(UNIFORM, **LIGHT, structure__dampers=[{"mass": ratio * TOP}]))
    damper = result.study.structure.dampers[0]
    assert damper.frequency / result.frequencies[0] == pytest.approx(tuning, rel=5e-4)
    assert damper.damping == pytest.approx(own, rel=1e-3)
    assert result.modes["total"].iloc[0] == pytest.approx(total, rel=0.01)


def test_two_halves_are_tuned_as_the_whole():
    whole, halves = (
        check(variant(UNIFORM, structure__dampers=[{"mass": 8e3 / count}] * count)).hotspots
        for count in (1, 2)
    )
    assert halves["damage"].item() == pytest.approx(whole["damage"].item(), rel=1e-6)


def test_the_tuning_stays_while_the_structure_is_random():
    random = {"structure.top_mass": {"dist": "normal", "mean": TOP, "cov": 0.1}}
    problem = build_problem(variant(UNIFORM, structure__dampers=[{"mass": 8e3}], random=random))
    sampled = problem.model(pd.DataFrame({"structure.top_mass": [1.3 * TOP]})).item()
    heavier = {"structure.top_mass": 1.3 * TOP, "random": {}}
    kept = check(problem.study.with_values(heavier)).hotspots["damage"].item()
    heavier["structure.dampers"] = [{"mass": 8e3}]
    retuned = check(problem.study.with_values(heavier)).hotspots["damage"].item()
    assert sampled == pytest.approx(kept) and not np.isclose(retuned, kept, rtol=0.1)


@pytest.mark.parametrize(
    ("damper", "cause"),
    [({"mass": 8.0}, "its mass is in kg"), ({"mass": 8e3, "z": 150.0}, "off the tower")],
)
def test_a_damper_that_makes_no_sense_is_refused(damper, cause):
    with pytest.raises(InputError, match=cause):
        check(variant(UNIFORM, structure__dampers=[damper]))
