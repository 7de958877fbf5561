import math

import pytest

from studies import assess
from tests.propagation.problems import code_pof
from tests.studies.analyses.weld import CODE, weld


@pytest.mark.parametrize("method", ["pce", "form", "importance", "subset"])
def test_a_pof_near_one_in_ten_million_matches_the_closed_form(method):
    result = assess(weld(log_a=12.7), method=method)
    exact = code_pof(result.hotspots["damage"].iloc[0], 3, 0.1)
    assert 1e-8 < exact < 1e-6
    # One run in twenty misses its interval; coverage is tested over many seeds elsewhere.
    low, high = result.pof_interval
    assert abs(math.log(result.pof / exact)) < math.log(high / low)
    assert method == "subset" or result.pof == pytest.approx(exact, rel=0.05)
    assert len(result.curve) == 25 and result.page().sections


def test_a_precision_draws_more_samples():
    plain, precise = (assess(weld(), method="subset", precision=p) for p in (None, 0.002))
    assert precise.failure.precision <= 0.002 < plain.failure.precision


def test_form_reports_its_design_point(tmp_path):
    result = assess(weld(), method="form")
    factors = result.summary()["method_details"]["importance_factors"]
    assert factors["sn_offset"] == pytest.approx(0.2121 / (0.2121 + 0.0862 + 0.0896), abs=1e-3)
    assert "At the design point" in result.write_report(tmp_path).read_text()


@pytest.mark.parametrize("method", ["pce", "form", "importance", "subset"])
def test_a_resistance_alone_needs_no_load_to_vary(method):
    study = weld({"resistance": CODE["resistance"]})
    assert assess(study, method=method).pof == pytest.approx(assess(study).pof, rel=0.01)
