"""The worked calculation adds up as printed, and ends at the numbers that are reported."""

import math
from statistics import NormalDist

import numpy as np
import pytest

from studies import assess, check
from tests.jackets import small
from tests.outside import tube_study
from tests.studies.analyses.weld import CODE, weld
from tests.studies.report.reading import follow, section_html, tables_in
from uq.fatigue.collective import Counted, Mixed, miner_classes
from uq.fatigue.curves import named_curve

BENT = [{"name": "mudline", "z": -15.0, "curve": "DNV-D-air", "scf": 1.3}]


@pytest.mark.parametrize(("curve", "damage"), [("air", 0.006977), ("cp", 0.009789)])
def test_classes_of_weibull_ranges_give_the_damage_of_a_quadrature(curve, damage):
    ranges = Mixed(np.array([5e6]), np.array([6.0]), np.array([0.8]))
    classes = miner_classes(ranges, named_curve(f"DNV-D-{curve}"), 1.0)
    assert classes["damage"].sum() == pytest.approx(damage, rel=2e-4)
    assert classes["cycles"].sum() == pytest.approx(5e6) and 5 < len(classes) < 14


def test_counted_ranges_either_side_of_the_knee_keep_their_own_slopes():
    ranges = Counted(np.array([0.0, 25.0, 27.0]), np.array([9.0, 1e6, 2e6]))
    damage = miner_classes(ranges, named_curve("DNV-D-air"), 2.0)["damage"].sum()
    assert damage == pytest.approx(1e6 * 50**5 / 10**15.606 + 2e6 * 54**3 / 10**12.164)


@pytest.mark.parametrize("method", ["dirlik", "tovo-benasciutti", "narrow-band"])
def test_a_piles_damage_follows_from_its_moments(method):
    result = check(weld(hotspots=BENT, fatigue={"method": method}))
    values, checked = follow(result)
    assert checked >= 6 and values["SCF"] == 1.3
    assert values["Section modulus W [m³]"] == pytest.approx(
        math.pi / 32 * (625 - 4.94**4) / 5, 1e-4
    )
    assert values["Miner sums"] == pytest.approx([result.hotspots["damage"].iloc[0]], rel=1e-4)
    assert "Ratio r" not in values


def test_the_pof_follows_from_the_damage_and_is_the_lognormal_one():
    result = assess(weld(log_a=13.5), samples=1024)
    values, checked = follow(result)
    stress, resistance = math.log(1.01), math.log(1.09)
    mean = math.log(values["Damage D"]) - 1.5 * stress + resistance / 2 - 0.4 * math.log(10)
    spread = math.sqrt(9 * stress + resistance + (0.2 * math.log(10)) ** 2)
    assert checked >= 9
    assert values["POF sum"] == pytest.approx(NormalDist().cdf(mean / spread), rel=0.05)
    assert values["This weld"] == pytest.approx(result.pof, rel=1e-4)
    assert values["Index in year 25"] == pytest.approx(result.worst_annual_beta, rel=1e-4)


@pytest.mark.parametrize(
    "random",
    [
        CODE | {"resistance": {"dist": "weibull", "mean": 1.0, "cov": 0.3}},
        CODE | {"sn_offset": CODE["sn_offset"] | {"between": 0.5}},
        {"stress_factor": CODE["stress_factor"] | {"cov": 0.4}},
    ],
    ids=["weibull", "between", "no resistance"],
)
def test_other_resistances_add_up_too(random):
    spots = [{"z": z, "curve": {"m": 3, "log_a": 13.0}} for z in (-10.0, -15.0)]
    result = assess(weld(random, hotspots=spots), samples=512)
    assert follow(result)[0]["POF sum"] == pytest.approx(result.hotspots["pof"].max(), rel=0.03)


def test_another_models_damage_is_reached_by_a_ratio_that_is_shown():
    result = check(weld(hotspots=BENT), model="closed-form")
    values = follow(result)[0]
    assert values["Damage D"] == pytest.approx(result.hotspots["damage"].iloc[0], rel=1e-4)
    assert values["Ratio r"] != pytest.approx(1, abs=0.01)


@pytest.mark.parametrize("face", ["outside", "inside"])
def test_a_driven_and_corroding_weld_under_a_markov_matrix_is_followed_to_its_pof(tmp_path, face):
    (tmp_path / "m.csv").write_text("range [MN m],cycles\n20,4e7\n130,1e4\n")
    aged = {"driving_damage": 0.05, "corrosion": {"protected": 15, "rate": 0.0004}}
    spot = {"z": -20.0, "face": face, "scf": 1.2, "dff": 2.0, **aged}
    loads = {"sections": [{"z": -20.0, "markov": "m.csv"}]}
    result = assess(
        tube_study(tmp_path, loads, "DNV-D-cp", hotspots=[spot], random=CODE), samples=256
    )
    values, checked = follow(result)

    def stress(outer, inner):
        fibre = outer if face == "outside" else inner
        return np.array([20, 130]) * 1.2 * 2.4**0.2 * 4 * fibre / math.pi / (outer**4 - inner**4)

    low, high = stress(3.0, 2.94)
    protected = 4e7 * low**5 / 10**15.606 + 1e4 * high**3 / 10**11.764
    thinned = stress(2.998, 2.94) if face == "outside" else stress(3.0, 2.942)
    free = np.array([4e7, 1e4]) @ thinned**3 / 10**11.687
    assert checked >= 17 and values["Miner sums"] == pytest.approx([protected, free], rel=1e-4)
    used = 2 * (0.05 + 0.6 * protected + 0.4 * free)
    assert values["Utilisation, DFF \u00d7 D"] == pytest.approx(used, rel=1e-4)
    assert values["POF sum"] == pytest.approx(result.pof, rel=1e-3)
    row = tables_in(section_html(result, "Every weld"))[0].iloc[0]
    assert (row["Face"], row["Curve after that"], row["Driving damage"]) == (
        face,
        "DNV-D-free",
        0.05,
    )
    assert row["Utilisation"] == pytest.approx(used, rel=5e-3)


def test_check_works_out_the_weld_of_highest_utilisation_and_fails_it():
    corroding = {"curve": "DNV-D-cp", "corrosion": {"protected": 20}}
    spots = [{"z": -15.0, "dff": 1.0, **corroding}, {"z": -5.0, "dff": 30.0, **corroding}]
    result = check(weld(hotspots=spots))
    damage, verdict = result.hotspots["damage"], result.page().verdict
    assert 1 > damage.iloc[0] > damage.iloc[1] > 1 / 30
    assert verdict.level == "bad" and "1 of 2 hot spots is over the limit" in verdict.text
    values = follow(result)[0]
    assert values["Damage D"] == pytest.approx(damage.iloc[1], rel=1e-4) and "Ratio r" not in values


def test_a_tubular_joint_starts_from_its_hot_spot_stress():
    result = check(small())
    values = follow(result)[0]
    assert "SCF, bending in the plane" in values
    assert values["Miner sums"] == pytest.approx([result.hotspots["damage"].max()], rel=1e-4)
