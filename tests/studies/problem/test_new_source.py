"""A damage source is added in one place, and every analysis then follows its damage in time."""

import numpy as np
import pytest
from scipy import optimize, stats

from studies import assess, calibrate, check, rank, update
from studies.problem.sources.source import Source
from studies.problem.sources.table import SOURCES
from tests.monopiles import UNIFORM, variant
from uq.response.draws import positive_column
from uq.response.model import DamageModel, Response

LIFE, FINAL = 20.0, 0.6


def growth(year):
    """A tenth of the life's damage is there from the start, and the rest comes ever faster."""
    return 0.1 + 0.9 * (np.asarray(year) / LIFE) ** 2


class QuickeningModel(DamageModel):
    years = tuple(np.arange(3 * LIFE + 1))

    def __init__(self, names):
        self.names = names

    def evaluate(self, table, scales=(1.0,), moments=False):
        stress = np.outer(positive_column(table, "stress_factor"), scales)
        damage = FINAL * stress[..., None, None] ** 3 * growth([self.years] * len(self.names))
        return Response(damage, np.ones((len(table), len(self.names))))


class Quickening(Source):
    name = "quickening"

    def model(self, study, spectral):
        return QuickeningModel(spectral.names)


@pytest.fixture
def study(monkeypatch):
    monkeypatch.setitem(SOURCES, "quickening", Quickening)
    random = {
        "stress_factor": {"dist": "lognormal", "median": 1.0, "cov": 0.15},
        "sn_offset": {"dist": "normal", "mean": 0.4, "std": 0.2},
        "resistance": {"dist": "lognormal", "median": 1.0, "cov": 0.3},
    }
    return variant(UNIFORM, life=LIFE, random=random, analysis__model="quickening")


# The margin's logarithm is normal, with these variances.
STRESS, OFFSET, RESISTANCE = 9 * np.log(1.0225), (0.2 * np.log(10)) ** 2, np.log(1.09)


def pof(year, final=FINAL, mean=0.0, stress=STRESS):
    margin = np.log(final * growth(year)) + mean - 0.4 * np.log(10)
    return stats.norm.cdf(margin / np.sqrt(stress + OFFSET + RESISTANCE))


def given_survival(start, end, **options):
    return (pof(end, **options) - pof(start, **options)) / (1 - pof(start, **options))


def test_check_gives_the_damage_of_the_life_and_the_year_in_which_it_reaches_one(study):
    mudline = check(study).hotspots.loc["mudline"]
    assert mudline["damage"] == pytest.approx(FINAL)
    assert mudline["life"] == pytest.approx(LIFE * np.sqrt((1 / FINAL - 0.1) / 0.9), rel=1e-3)


@pytest.mark.parametrize("method", ["sobol", "importance", "subset", "pce", "form"])
def test_assess_follows_the_damage_year_by_year(study, method):
    curve = assess(study, method=method, samples=8192).curve.set_index("year").loc[8:]
    years = curve.index.to_numpy()
    assert curve["pof"].to_numpy() == pytest.approx(
        pof(years), rel=0.03 + 0.1 * (method == "subset")
    )
    annual = given_survival(years - 1, years)
    assert curve["annual_pof"].to_numpy() == pytest.approx(
        annual, rel=0.03 + 0.1 * (method == "subset")
    )


def test_rank_shares_out_the_variance_of_the_margin(study):
    ranking, whole = rank(study), STRESS + OFFSET + RESISTANCE
    shares = {"stress_factor": STRESS, "sn_offset": OFFSET, "resistance": RESISTANCE}
    assert (whole * ranking.indices["first"]).to_dict() == pytest.approx(shares, rel=1e-6)
    assert ranking.pof == pytest.approx(pof(LIFE), rel=0.01)


@pytest.mark.parametrize("method", ["importance", "pce"])
def test_calibrate_meets_the_target_in_the_last_year(study, method):
    def excess(dff):
        return given_survival(LIFE - 1, LIFE, final=1 / dff) - stats.norm.sf(3.3)

    found = calibrate(study, beta=3.3, method=method)
    assert found.dff == pytest.approx(optimize.brentq(excess, 1, 30), rel=0.005)


def test_update_takes_in_a_measurement_and_the_years_survived(study):
    measured = {"stress_factor": {"value": 1.1, "std": 1e-3}}
    found = update(study.with_values({"measurements": {"survived": 10, "inputs": measured}}))
    known = {"mean": 3 * np.log(1.1), "stress": 0.0}
    assert found.before.pof == pytest.approx(pof(LIFE), rel=0.01)
    assert found.pof == pytest.approx(given_survival(10, LIFE, **known), rel=0.01)
    later = found.after.curve.set_index("year").at[30, "annual_pof"]
    assert later == pytest.approx(given_survival(29, 30, **known), rel=0.01)
    used = FINAL * 1.1**3 * growth(10) / 10**0.4
    assert found.damage_used["median"] == pytest.approx(used, rel=0.02)
