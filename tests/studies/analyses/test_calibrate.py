import math

import numpy as np
import pytest
from scipy import optimize, stats

from studies import InputError, assess, calibrate
from studies.analyses.check.run import check
from studies.problem.inputs import build_inputs
from tests.studies.analyses.weld import CODE, command, command_json, saved, weld


@pytest.mark.parametrize(
    ("model", "slope", "dff"), [("spectral", 3, 2.332), ("closed-form", 5, 3.07)]
)
def test_a_study_gives_the_exact_factor(model, slope, dff):
    assert calibrate(weld(slope=slope), beta=3.3, model=model).dff == pytest.approx(dff, rel=0.01)


def test_the_solver_gives_the_exact_factor_within_its_interval():
    study = weld(time_domain={"records": 4, "duration": 3600.0})
    found = calibrate(study, beta=3.3, model="two-level", samples=40).calibration.dff
    assert found.low < 2.332 < found.high < 1.6 * found.low


def test_a_two_slope_weld_built_to_the_factor_has_the_target_reliability():
    def pile(scf):
        spot = {"name": "mudline", "z": -15.0, "curve": "DNV-D-air", "scf": scf}
        damping = {"dist": "lognormal", "mean": 0.01, "cov": 0.3}
        return weld(CODE | {"damping": damping}, hotspots=[spot])

    found = calibrate(pile(3.0), beta=3.3)
    built = assess(pile(3.0 * float(found.designs["stress_scale"].iloc[0])), precision=0.02)
    assert built.hotspots["damage"].iloc[0] == pytest.approx(1 / found.dff, rel=0.002)
    assert built.annual_beta == pytest.approx(3.3, abs=0.015)


def test_the_factor_meets_the_target_in_an_earlier_year_that_is_worse_than_the_last():
    wide = CODE | {"stress_factor": {"dist": "lognormal", "median": 1.0, "cov": 0.5}}
    spread = math.sqrt(25 * math.log(1.25) + math.log(1.09) + (0.2 * math.log(10)) ** 2)

    def hazard(dff):
        used = np.log(np.arange(1, 26) / 25 / dff * math.sqrt(1.09) / 10**0.4)
        failed = np.append(0.0, stats.norm.cdf(used / spread))
        return np.diff(failed) / (1 - failed[:-1])

    exact = optimize.brentq(lambda dff: hazard(dff).max() - stats.norm.sf(2.5), 1, 100)
    assert hazard(exact)[-1] < 0.7 * hazard(exact).max()
    found = calibrate(weld(wide, slope=5), beta=2.5)
    width = found.calibration.dff.high - found.calibration.dff.low
    assert abs(found.dff - exact) < width < 0.05 * exact
    assert found.designs["worst_annual_beta"].iloc[0] == pytest.approx(2.5, abs=0.002)


def test_the_jcss_preset_has_the_codes_scatter_and_cites_it():
    study = weld({"preset": "jcss", "resistance": 1.0})
    marginals = build_inputs(study).marginals
    assert marginals["resistance"].std == 0
    assert marginals["stress_factor"].std == pytest.approx(math.sqrt(1.01 * 1.04 - 1), rel=1e-5)
    assert math.expm1((marginals["sn_offset"].std * math.log(10)) ** 2) == pytest.approx(0.58**2)
    assert any("JCSS Probabilistic Model Code" in note for note in calibrate(study).notes)
    with pytest.raises(InputError, match="Choose from jcss"):
        weld({"preset": "dnv"})


def test_the_command_takes_a_weighted_set_and_writes_a_report(tmp_path):
    files = saved(tmp_path / "a.toml"), saved(tmp_path / "b.toml", slope=5)
    weights = "--weight", 3, "--weight", 1
    found = command_json("calibrate", *files, *weights, "--beta", 3.3, "--out", tmp_path / "out")
    own = [design["own_dff"] for design in found["designs"].values()]
    assert own == pytest.approx([2.332, 3.070], rel=0.01)
    assert own[0] < found["dff"] < sum(own) / 2
    assert "IEC 61400-1" in (tmp_path / "out" / "report.html").read_text()


def test_a_target_out_of_reach_has_no_factor(tmp_path):
    options = "--beta", 6, "--max-dff", 10, "--out", tmp_path / "out"
    found = command_json("calibrate", saved(tmp_path / "a.toml"), *options)
    assert found["dff"] is None and not found["reached"]
    assert "is out of reach" in (tmp_path / "out" / "report.html").read_text()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--beta", "-1"], "beta is -1"),
        (["--weight", "1", "--weight", "2"], "2 weights"),
        (["--reference", "cumulative"], "give beta"),
    ],
)
def test_bad_input_is_named(tmp_path, options, cause):
    result = command("calibrate", saved(tmp_path / "a.toml"), *options)
    assert result.exit_code == 2 and cause in result.stderr


def test_a_named_hot_spot_is_calibrated_on_its_own_curve():
    spots = [
        {"name": name, "z": z, "curve": {"m": slope, "log_a": 12.0}}
        for name, z, slope in (("low", -15.0, 5), ("high", 20.0, 3))
    ]
    study = weld(hotspots=spots)
    assert calibrate(study, samples=1024).dff == pytest.approx(3.070, rel=0.01)
    assert calibrate(study, samples=1024, hotspot="high").dff == pytest.approx(2.332, rel=0.01)


def test_the_default_hot_spot_is_the_one_at_risk_and_not_the_most_damaged():
    def pile(log_a):
        curves = {"gentle": {"m": 3, "log_a": 11.9}, "steep": {"m": 5, "log_a": log_a}}
        return weld(hotspots=[{"name": k, "z": -15.0, "curve": v} for k, v in curves.items()])

    gentle, steep = (row["damage"] for row in check(pile(14.0)).summary()["hotspots"].values())
    found = calibrate(pile(14.0 + math.log10(steep / (0.9 * gentle))), samples=512)
    assert list(found.designs["hotspot"]) == ["steep"]
