"""Whole studies of published turbine files, and of soil that is itself uncertain."""

import json

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from studies.analyses.check.run import check
from studies.cli.main import app
from studies.examples.run import run_example
from studies.problem.load import load_example, parse_study
from studies.problem.problem import build_problem

STUDY = """\
[structure]
file = '{data}/structures/{file}'
{top}

[site]
file = '{data}/metocean/k13_deep_69bins.csv'
wind_height = 90.55

[rotor]
file = '{data}/structures/rotor_curves/{thrust}'

[random]
frequency_ratio = {{ dist = "normal", mean = 1.0, std = 0.03 }}
resistance = {{ dist = "lognormal", mean = 1.0, cov = 0.3 }}
"""
BLADE = "blade_file = '{data}/structures/nrel5mw/NRELOffshrBsline5MW_Blade.dat'"
NREL = "NREL5MW_Oper_Onshore_Flexible_Discon.csv"
# The lowest mode is side to side, a little below the published fore-aft one, tested on its own.
OC3 = (0.265, 0.277)


@pytest.mark.parametrize(
    ("file", "top", "thrust", "band"),
    [
        (
            "iea15mw/IEA-15-240-RWT.yaml",
            "top_mass = 943652.0",
            "IEA_15MW_rotor_performance.csv",
            (0.165, 0.185),
        ),
        # No clamped value is published. It lies above the 0.252 Hz that it has on springs.
        (
            "iea10mw/IEA-10-198-RWT.yaml",
            "top_mass = 866555.0",
            "IEA_Reference_10MW_198.csv",
            (0.252, 0.3),
        ),
        ("oc3_monopile/fast8/Test19.fst", BLADE, NREL, OC3),
        ("oc3_monopile/openfast/5MW_OC3Mnpl_DLL_WTurb_WavesIrr.fst", BLADE, NREL, OC3),
    ],
    ids=["iea15", "iea10", "oc3-fast8", "oc3-openfast"],
)
def test_published_turbine_is_assessed_from_a_short_study(data, tmp_path, file, top, thrust, band):
    study = tmp_path / "study.toml"
    study.write_text(STUDY.format(data=data, file=file, top=top.format(data=data), thrust=thrust))
    run = CliRunner().invoke(app, ["assess", str(study), "--samples", "64", "--json"])
    assert run.exit_code == 0, run.output
    result = json.loads(run.stdout)
    assert band[0] < result["frequencies"][0] < band[1]
    assert 0 < result["pof"] <= 1
    assert any(note.startswith("Ignored in") for note in result["notes"])
    assert any("tower diameter" in line for line in result["warnings"]) == file.endswith(".fst")


def test_oc3_deck_has_the_published_fore_aft_frequency(data):
    """Jonkman and Musial (2010)."""
    structure = {
        "file": "oc3_monopile/fast8/Test19.fst",
        "blade_file": "nrel5mw/NRELOffshrBsline5MW_Blade.dat",
    }
    site = {"states": [{"hs": 2.0, "tp": 6.5, "probability": 1.0}]}
    modes = check(parse_study({"structure": structure, "site": site}, data / "structures")).modes
    assert modes[modes["kind"] == "fore-aft"]["frequency"].min() == pytest.approx(0.275, rel=0.01)


def test_10_mw_monopile_has_the_published_modes():
    """Linde and Sæland (2022), Tables 6.1 and 6.2."""
    modes = check(load_example("soil-damping")).modes.head(7)
    shares = np.array([22.6, 23.0, 24.3, 29.7, 3.5, 20.6, 16.4])
    assert modes["frequency"].tolist() == pytest.approx(
        [0.252, 0.253, 1.063, 1.164, 1.249, 1.980, 2.245], rel=0.01
    )
    assert (100 * modes["soil_share"]).tolist() == pytest.approx(shares, abs=0.5)


def test_modes_get_their_share_of_the_foundations_damping():
    radiation = [{"frequency": 0.0, "damping": 0.0}, {"frequency": 3.0, "damping": 0.09}]
    changes = {"soil.cyclic_strain": 1e-4, "soil.radiation": radiation}
    mode = check(load_example("soil-damping").with_values(changes)).modes.iloc[3]
    assert (mode["soil"], mode["radiation"]) == pytest.approx(
        (0.297 * 0.05877, 0.297 * 0.03 * 1.164), rel=0.01
    )


def test_soil_damping_lengthens_the_life_and_lowers_the_pof(tmp_path):
    result = run_example("soil-damping")
    bare, damped = (result.comparison.loc[case] for case in result.cases)
    assert (damped["life"] > bare["life"]).all()
    assert damped.loc["mudline", "high"] < bare.loc["mudline", "low"]
    result.write_report(tmp_path)
    assert "without soil damping" in (tmp_path / "report.html").read_text("utf-8")


def layered(**soil):
    sand = {"bottom": 40.0, "kind": "sand", "unit_weight": 1e4, "friction_angle": 36.0}
    curves = {"model": "p-y", "load": {"shear": 1e6, "moment": 30e6}, "layers": [sand]}
    tube = [(-56.0, 6.0, 0.06), (10.0, 6.0, 0.06), (87.6, 4.0, 0.04)]
    stations = [{"z": z, "diameter": d, "thickness": t} for z, d, t in tube]
    return parse_study(
        {
            "structure": {"stations": stations, "top_mass": 350e3},
            "soil": soil or curves | {"scour": 2.0},
            "site": {"depth": 20.0, "states": [{"hs": 2.0, "tp": 6.5, "probability": 1.0}]},
        }
    )


def test_default_hot_spot_finds_the_peak_below_the_mudline():
    result = check(layered())
    assert result.governing == "below mudline"
    assert -40 < result.hotspots.loc["below mudline", "z"] < -22


@pytest.mark.parametrize(
    ("soil", "key", "values"),
    [
        ({}, "soil.scour", [0.0, 3.3, 7.0]),
        ({}, "soil.layers.0.friction_angle", [30.0, 35.0, 39.0]),
        ({"model": "elastic", "shear_modulus": 1e8}, "soil.shear_modulus", [5e7, 1e8, 3e8]),
        ({"model": "elastic", "shear_modulus": 1e8}, "soil.scour", [0.0, 3.3, 7.0]),
    ],
)
def test_random_soil_value_gives_the_worst_damage_of_the_study_that_has_it(soil, key, values):
    study = layered(**soil)
    random = {key: {"dist": "uniform", "lower": min(values), "upper": max(values)}}
    model = build_problem(study.with_values({"random": random})).model
    sampled = model(pd.DataFrame({key: values})).max(axis=1)
    fixed = [check(study.with_values({key: value})).hotspots["damage"].max() for value in values]
    assert sampled == pytest.approx(fixed, rel=0.02)
    assert np.ptp(sampled) > 0.2 * sampled.mean()
