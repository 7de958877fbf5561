"""`between` in a study, with each analysis, and what the result says of full independence."""

import numpy as np
import pytest

from distributions.errors import InputError
from studies import assess, calibrate, rank
from studies.problem.load import parse_study
from tests.piles import lognormal, normal, pile
from tests.propagation.test_between import equicorrelated

COUNT, DAMAGE = 6, 0.3
VARIANCES = np.array([16 * np.log1p(0.12**2), (0.2 * np.log(10)) ** 2, np.log(1.09)])
MARGIN = 2 * np.log1p(0.12**2) + 0.4 * np.log(10) - np.log(1.09) / 2 - np.log(DAMAGE)


def exact(*between):
    beta = MARGIN / VARIANCES.sum() ** 0.5
    return equicorrelated(beta, VARIANCES @ between / VARIANCES.sum(), COUNT)


def study(*between, **others):
    given = lognormal(0.12), normal(0.4, 0.2), lognormal(0.3)
    names = "stress_factor", "sn_offset", "resistance"
    random = {n: own | {"between": b} for n, own, b in zip(names, given, between, strict=True)}
    welds = [{"z": -20.0 + place, "damage": DAMAGE} for place in range(COUNT)]
    return parse_study(pile(welds, random | others))


@pytest.mark.parametrize(
    ("method", "between"),
    [
        ("sobol", (1, 1, 0)),
        ("sobol", (0.5, 0.3, 0.8)),
        ("importance", (0, 1, 0)),
        ("form", (1, 0, 0)),
    ],
)
def test_the_pof_follows_between_and_full_independence_is_given_beside_it(method, between):
    result = assess(study(*between), method=method, samples=512)
    assert result.pof == pytest.approx(exact(*between), rel=0.04)
    assert result.independent_pof == pytest.approx(exact(0, 0, 0), rel=0.06)
    assert any(f"would be about {result.independent_pof:.2g}" in note for note in result.notes)


def test_rank_gives_the_same_structure_its_pof_and_one_welds_factor_does_not_change():
    own = study(0.2, 0.5, 0.0)
    assert rank(own, samples=64).pof == pytest.approx(exact(0.2, 0.5, 0.0), rel=0.05)
    factors = [calibrate(each, beta=3.3, samples=256).dff for each in (own, study(1, 1, 0))]
    assert factors[0] == pytest.approx(factors[1], rel=1e-9)


def test_a_preset_keeps_its_distribution_under_a_between():
    tables = pile([{"z": -20.0, "damage": 0.1}], {})
    own = parse_study(tables | {"random": {"preset": "jcss", "sn_offset": {"between": 0.5}}})
    assert (own.random["sn_offset"].between, own.random["sn_offset"].dist) == (0.5, "normal")


def test_a_between_on_an_input_of_the_whole_structure_is_refused():
    with pytest.raises(InputError, match="damping is the same at every hot spot"):
        study(1, 1, 0, damping=lognormal(0.3, 0.012) | {"between": 0.5})
