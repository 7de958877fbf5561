"""The commands on a jacket, from end to end."""

import numpy as np
import pytest

from studies import assess, calibrate, check, parse_study, rank
from studies.examples.de_valk import compare
from studies.report.page import Table
from tests.jackets import ROTOR, small
from tests.monopiles import model_of
from uq.response.draws import nominal_table

RANDOM = {
    "stress_factor": {"dist": "lognormal", "mean": 1.0, "cov": 0.2},
    "resistance": {"dist": "lognormal", "mean": 1.0, "cov": 0.3},
}
ONE_SLOPE = {"curve": {"m": 3, "log_a": 14.0}}


def blocks_of(page, title):
    return next(section.blocks for section in page.sections if section.title == title)


@pytest.mark.parametrize(
    "deck", ["fast8/Test21.fst", "openfast/5MW_OC4Jckt_DLL_WTurb_WavesIrr_MGrowth.fst"]
)
def test_assess_runs_on_the_oc4_decks(data, deck):
    structure = {
        "file": f"oc4_jacket/{deck}",
        "blade_file": "nrel5mw/NRELOffshrBsline5MW_Blade.dat",
        "element_length": 12.0,
    }
    site = {"states": [{"hs": 3.0, "tp": 7.0, "probability": 1.0}]}
    tables = {"structure": structure, "site": site, "random": {"resistance": RANDOM["resistance"]}}
    result = assess(parse_study(tables, data / "structures"))
    kinds = result.check.joints.query("side == 'chord'")["kind"].value_counts().to_dict()
    assert kinds == {"X": 64, "K": 48, "Y": 16, "T": 8}
    assert result.check.frequencies[0] == pytest.approx(0.315, rel=0.03)
    assert result.governing.endswith("chord") and 0 < result.pof <= 1


def test_an_assessment_draws_the_jacket_and_gives_every_weld_a_pof():
    study = small(random=RANDOM, fatigue=ONE_SLOPE, life=100.0, site__states__0__hs=5.0)
    result = assess(study, samples=256)
    each = result.hotspots["pof"]
    assert len(each) > 100 and not result.hotspots["upper_bound"].any()
    assert 1e-4 < each.max() < result.pof < each.sum()
    page = result.page().in_full()
    drawing, *_, table = blocks_of(page, "The structure and its damage")
    assert len(drawing.sketches) == 3 and len(page.named_tables[0].cells()[2]) == len(each)
    assert isinstance(table, Table)
    assert table.frame["damage"].iloc[0] == pytest.approx(result.hotspots["damage"].max())


def test_rank_and_calibrate_give_the_lognormal_answers_on_a_jacket():
    """With one slope, the margin is normal: three times ln(stress), less ln(resistance)."""
    study = small(random=RANDOM, fatigue=ONE_SLOPE, joints__sampled=1)
    stress, resistance = np.log(1 + 0.2**2), np.log(1 + 0.3**2)
    variance = 9 * stress + resistance
    first = rank(study).summary()["first"]
    assert first["stress_factor"] == pytest.approx(9 * stress / variance, abs=0.01)
    exact = np.exp(3 * np.sqrt(variance) - 1.5 * stress + resistance / 2)
    found = calibrate(study, beta=3.0, reference="cumulative").summary()["dff"]
    assert found == pytest.approx(exact, rel=0.01)


def test_spectral_and_time_domain_agree_at_the_joints_under_wind_and_waves():
    study = small(rotor=ROTOR, joints__sampled=8, time_domain={"records": 4})
    spectral, simulated = (
        model_of(study, kind).evaluate(nominal_table(), moments=True).moment[0]
        for kind in ("spectral", "time-domain")
    )
    assert simulated == pytest.approx(spectral, rel=0.1)


def test_two_level_corrects_the_surrogate_on_a_jacket():
    settings = {"records": 2, "duration": 600.0}
    study = small(random=RANDOM, fatigue=ONE_SLOPE, joints__sampled=2, time_domain=settings)
    study = study.with_values({"life": 100.0, "site.states.0.hs": 5.0, "structure.damping": 0.03})
    result = assess(
        study.with_values({"analysis.solver_samples": 16}), model="two-level", samples=256
    )
    assert result.two_level.lives == 16 and result.two_level.ratio == pytest.approx(1, abs=0.3)


def test_shear_adds_to_the_damage_of_a_multiaxial_hot_spot():
    """The rotor's yaw twists the tower's top, and a brace has little shear."""
    spots = [{"name": name, "z": 70.0, "multiaxial": name == "both"} for name in ("both", "normal")]
    welds = [{"joint": "A2", "to": "AB2", "multiaxial": True}]
    settings = {"records": 2, "duration": 300.0}
    study = small(rotor=ROTOR, hotspots=spots, time_domain=settings, structure__damping=0.05)
    study = study.with_values({"joints": {"welds": welds, "sampled": 1}})
    weld = "A2 to AB2 chord"
    model = model_of(study, "time-domain")
    assert {"both", weld} <= set(model.names)
    damage = dict(zip(model.names, model(nominal_table())[0], strict=True))
    spectral = check(study).hotspots["damage"]
    assert damage["both"] > 1.5 * spectral["both"]
    assert damage[weld] == pytest.approx(spectral[weld], rel=0.5)


def test_the_comparison_shows_de_valks_trends():
    result = compare(small(rotor=ROTOR | {"availability": 1.0}))
    errors = result.worst(result.cases[0]).abs()
    assert result.default_error < 0.01
    assert errors.loc["Guyan", "expansion"] > 0.02 > errors.loc["CB20", "corrected"]
    assert (errors["QsFC"] > 0.25).all() and (errors["QsDC"] < errors["QsFC"]).all()
    assert errors.loc[["CB20", "CB10 + 10 MTA"], ["DFC", "DDC"]].max(axis=None) < 0.01
    assert result.page().verdict.level == "good"


def test_a_jacket_that_cannot_fail_is_still_drawn(tmp_path):
    result = check(small(site__states__0__hs=0.0))
    assert result.hotspots["damage"].max() == 0
    assert "The structure and its damage" in result.write_report(tmp_path).read_text("utf-8")
