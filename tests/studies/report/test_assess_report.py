import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

from distributions.messages import void
from studies import assess, load_example, run_example
from studies.analyses.assess.page import verdict
from studies.analyses.assess.result import SolverComparison
from studies.analyses.modes.page import frequency_fact
from studies.report.figures import render_figure
from studies.report.page import Figure, Section
from uq.propagation.reliability.curves import Band

RESISTANCE = {"dist": "lognormal", "median": 1.0, "cov": 0.5}
STRESS = {"dist": "lognormal", "median": 1.0, "cov": 0.1}


def assessed(random, model="spectral", **values):
    study = load_example("bolado").with_values({"random": random, **values})
    return assess(study, model=model, samples=128)


@pytest.fixture(scope="module")
def result():
    return assessed({"resistance": RESISTANCE, "stress_factor": STRESS, "sn_offset": 2.0})


def with_annual(result, value, width=0.0, bound=False):
    """The result with another annual POF, which is given year by year."""
    value = np.broadcast_to(np.reshape(value, (-1, 1)), result.failure.annual.value.shape)
    annual = Band(value, value * (1 - width), value * (1 + width))
    failure = replace(result.failure, annual=annual, upper_bound=np.array([bound, bound]))
    return replace(result, failure=failure)


def figures(result, *titles):
    sections = [each for each in result.page().sections if not titles or each.title in titles]
    return [block for each in sections for block in each.blocks if isinstance(block, Figure)]


# The target index of 3.3 allows an annual POF of 4.83e-4.
@pytest.mark.parametrize(
    ("annual", "width", "bound", "level", "words"),
    [
        (4e-4, 0.1, False, "good", "meets"),
        (4.6e-4, 0.1, False, "caution", "cannot tell"),
        (5e-4, 0.1, False, "caution", "cannot tell"),
        (np.arange(1, 26) * 1e-4, 0.01, False, "bad", "from year 5"),
        (np.arange(25, 0, -1) * 1e-4, 0.01, False, "bad", "from year 1"),
        (1e-2, 0.0, True, "caution", "cannot tell"),
        (1e-5, 0.0, True, "good", "meets"),
    ],
)
def test_the_verdict_claims_no_more_than_the_interval_allows(
    result, annual, width, bound, level, words
):
    found = verdict(with_annual(result, annual, width, bound))
    assert found.level == level
    assert words in found.text
    assert ("is below" in found.detail) == bound


def test_the_headline_is_the_worst_year_of_a_hazard_that_falls_again():
    resistance = {"dist": "lognormal", "median": 0.5, "cov": 0.5}
    found = assessed(
        {"resistance": resistance, "sn_offset": {"dist": "normal", "mean": 2, "std": 0.6}}
    )
    spread = math.hypot(0.6 * math.log(10), math.sqrt(math.log(1.25)))
    used = found.hotspots["damage"].iloc[0] / 50 * np.arange(1, 26) / 25
    failed = np.array([0.0, *map(NormalDist().cdf, np.log(used) / spread)])
    hazard = np.diff(failed) / (1 - failed[:-1])
    summary = found.summary()
    assert 1 < summary["worst_year"] == 1 + hazard.argmax() < 25
    assert summary["worst_annual_pof"] == pytest.approx(hazard.max(), rel=1e-6)
    assert summary["annual_pof"] == pytest.approx(hazard[-1], rel=1e-6)
    shown = {fact.label: fact for fact in found.page().facts}["Worst annual POF"]
    assert float(shown.value) == pytest.approx(hazard.max(), rel=0.005)
    assert f"year {1 + hazard.argmax()}," in shown.detail


def test_a_void_verdict_claims_nothing_on_the_page_or_in_the_json(result):
    safe = with_annual(result, 1e-6)
    assert (safe.summary()["verdict"], safe.summary()["voided"]) == ("meets", [])
    voided = replace(safe, messages=(void("loads", "Loads are left out."),))
    assert (voided.summary()["verdict"], voided.voided) == ("void", ("Loads are left out.",))
    shown = voided.page().verdict
    assert shown.text.startswith("No verdict") and shown.detail == "Loads are left out."


def test_the_closed_form_and_a_study_without_uncertainty_never_get_a_green_verdict():
    screened = assessed({"resistance": RESISTANCE, "sn_offset": 4.0}, "closed-form").page().verdict
    assert (screened.level, "screening" in screened.detail) == ("caution", True)
    assert verdict(assessed({"sn_offset": 4.0})).level == "caution"
    assert verdict(assessed({})).level == "bad"


@pytest.mark.parametrize(
    ("bands", "place"),
    [
        ({"1P": (0.1, 0.15), "3P": (0.3, 0.45)}, "between 1P and 3P"),
        ({"1P": (0.05, 0.1), "3P": (0.15, 0.3)}, "inside the 3P band"),
        ({"1P": (0.2, 0.3), "3P": (0.6, 0.9)}, "below 1P"),
        ({"1P": (0.03, 0.05), "3P": (0.09, 0.15)}, "above 3P"),
    ],
)
def test_a_frequency_of_0_193_hz_is_placed_among_the_bands(result, bands, place):
    assert frequency_fact(replace(result.check, bands=bands)).detail == place


@pytest.mark.parametrize(
    ("random", "values"),
    [
        ({}, {"life": 1}),
        ({"stress_factor": STRESS, "sn_offset": 6.0}, {}),
        ({"resistance": RESISTANCE, "stress_factor": STRESS, "sn_offset": -6.0}, {}),
        ({"resistance": RESISTANCE}, {"site.states": [{"hs": 0.0, "tp": 6.0, "probability": 1.0}]}),
    ],
    ids=["nothing random", "no failure seen", "certain failure", "no damage"],
)
@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning:studies.report")
def test_extreme_results_are_drawn_with_units(random, values):
    for figure in figures(assessed(random, **values), "Probability of failure", "Convergence"):
        assert render_figure(figure).count("]</text>") >= 2


def test_a_two_level_result_and_a_methods_own_section_are_shown(result):
    pairs = pd.DataFrame({"hotspot": "mudline", "spectral": [0.1, 0.2], "corrected": [0.15, 0.3]})
    solver = SolverComparison(pairs.assign(time_domain=[0.16, 0.29]), 2, 1e-4, 1.5, 0.02, 0.01)
    result = replace(result, two_level=solver, sections=(Section("Design point", []),))
    titles = [section.title for section in result.page().sections]
    assert titles[5:8] == ["Convergence", "Surrogate against solver", "Design point"]
    assert "1.50 times" in result.page().sections[6].blocks[0].text
    drawn = [render_figure(figure) for figure in figures(result, "Surrogate against solver")]
    assert ["Spectral damage [-]" in svg for svg in drawn] == [True, True]


def test_the_bolado_example_repeats_the_thesis():
    example = run_example("bolado")
    pof = example.comparison["pof"]
    spread = math.sqrt(math.log(1 + 0.5**2))
    assert pof["deterministic"] == pytest.approx(NormalDist().cdf(math.log(0.1581) / spread))
    assert pof["deterministic"] == pytest.approx(4.7070e-5, rel=0.005)
    # By quadrature of damage = 0.1581 (0.01 / damping)^2; the thesis sampled 2.19e-4.
    assert pof["damping"] == pytest.approx(2.1219e-4, rel=0.01)
    assert 0.97 < pof["sea states"] / pof["deterministic"] < 1.04
    assert len(figures(example)) == 11
