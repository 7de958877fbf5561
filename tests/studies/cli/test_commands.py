"""The commands as a user meets them: their output, their files and their refusals."""

import json
import math
import os
import subprocess
import sys
from inspect import signature
from pathlib import Path
from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

import studies
from distributions.errors import ClusterError
from studies import load_results
from studies.cli import common
from studies.cli.main import app
from uq.response.model import Response
from uq.response.spectral.model import SpectralModel

STUDY = """
title = "Uniform monopile"
life = 25

[structure]
stations = [
  { z = -15.0, diameter = 5.0, thickness = 0.03 },
  { z = 97.6, diameter = 5.0, thickness = 0.03 },
]
youngs_modulus = 200e9
density = 7951.0
top_mass = 314520.0
damping = 0.01
beam = "bernoulli"
gravity = false

[site]
depth = 15.0
water_density = 1000.0
gamma = 1.0
states = [{ hs = 1.5, tp = 6.0, probability = 1.0 }]

[hydro]
cm = 2.0
cd = 0.0
diffraction = false
added_mass = false

[[hotspots]]
name = "mudline"
z = -15.0
curve = { m = 4, log_a = 13.5 }

[random]
stress_factor = { dist = "lognormal", median = 1.0, cov = 0.1 }
resistance = { dist = "lognormal", median = 1.0, cov = 0.5 }
"""
FIRST_FREQUENCY = 1.211629 / (2 * math.pi)  # of the exact beam


@pytest.fixture(autouse=True)
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("study.toml").write_text(STUDY)


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


def answer(line):
    result = run(f"{line} --json")
    assert result.exit_code == 0, result.stderr
    return json.loads(result.stdout, parse_constant=pytest.fail)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.fixture
def earlier():
    """The files of an earlier run in the folder `out`."""
    Path("out").mkdir()
    Path("out/results.json").write_text('{"format": "fatigue-uq results", "format_version": 1}')
    return contents("out")


@pytest.mark.parametrize("command", ["check", "modes"])
def test_check_and_modes_show_and_write_the_first_frequency(command):
    assert "0.193 Hz" in run(f"{command} study.toml --out out").stdout
    assert load_results("out")["frequencies"][0] == pytest.approx(FIRST_FREQUENCY, rel=1e-3)
    assert "0.1928" in Path("out/report.html").read_text("utf-8")


def test_assess_gives_the_lognormal_answer_in_its_json_tables_and_report():
    found = answer("assess study.toml --samples 2048 --seed 3 --target-beta 2 --out out")
    spread = math.sqrt(math.log(1 + 0.5**2) + 4**2 * math.log(1 + 0.1**2))
    exact = NormalDist().cdf(math.log(found["hotspots"]["mudline"]["damage"]) / spread)
    assert found["pof"] == pytest.approx(exact, rel=0.03)
    assert (found["samples"], found["target_beta"]) == (2048, 2)

    record = load_results("out")
    assert {key: record[key] for key in found} == found
    assert record["seed"] == record["study"]["analysis"]["seed"] == 3
    assert pd.read_csv("out/curve.csv")["pof"].iloc[-1] == pytest.approx(found["pof"], rel=1e-12)
    assert "Uniform monopile" in Path("out/report.html").read_text("utf-8")


def test_a_study_writes_nothing_unless_asked():
    assert "--out" in run("assess study.toml --samples 256").stdout
    assert os.listdir() == ["study.toml"]


def test_assess_with_no_study_writes_the_examples_whole_report():
    assert str(Path("out/report.html").absolute()) in run("assess").stdout
    record, html = load_results("out"), Path("out/report.html").read_text("utf-8")
    assert np.ptp(record["pof_interval"]) / 2 < 0.05 * record["pof"]
    order = [
        'class="verdict',
        "by each year",
        "one possible life",
        "at each level",
        "The Miner sum on",
        "density of each input",
        "against each input",
        "as samples were added",
        "over the scatter diagram",
        "by wind speed and operating state",
        "1P and 3P bands",
        "damping budget",
        'id="assumptions"',
    ]
    assert sorted(order, key=html.index) == order


@pytest.mark.parametrize("command", ["check", "assess"])
@pytest.mark.parametrize(
    ("good", "bad", "named"),
    [
        ("thickness = 0.03 },\n]", "thickness = -0.03 },\n]", ["thickness", "-0.03"]),
        ('"mudline"\nz = -15.0', '"mudline"\nz = 150.0', ["mudline", "150"]),
        ("{ hs = 1.5, tp = 6.0, probability = 1.0 }", "", ["site", "states"]),
        ("top_mass", "top_mas", ["top_mas", "top_mass"]),
        ("life = 25", "life = ", ["study.toml", "line 3"]),
    ],
    ids=["negative wall", "hot spot off the structure", "empty site", "misspelt key", "not TOML"],
)
def test_bad_input_is_named_and_leaves_earlier_results_whole(earlier, command, good, bad, named):
    Path("study.toml").write_text(STUDY.replace(good, bad))
    result = run(f"{command} study.toml --out out --json")
    assert (result.exit_code, result.stdout) == (2, "")
    assert all(word in result.stderr for word in named), result.stderr
    assert contents("out") == earlier


def test_a_non_finite_model_output_names_its_sample(earlier, monkeypatch):
    def evaluate(model, table, scales=(1.0,), moments=False):
        damage = np.outer(np.where(table.index == 17, np.nan, 0.1), np.ones(len(model.names)))
        return Response(damage[:, None], damage)

    monkeypatch.setattr(SpectralModel, "evaluate", evaluate)
    result = run("assess study.toml --out out")
    assert result.exit_code == 2
    assert "sample 17" in result.stderr.lower()
    assert contents("out") == earlier


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ("absent.toml", "absent.toml"),
        ("study.toml --samples 0", "samples"),
        ("study.toml --seed -1", "seed"),
        ("study.toml --precision 5", "precision"),
        ("study.toml --workers 0", "workers"),
        ("study.toml --model spectrum", "spectral"),
        ("absent.toml --out study.toml", "study.toml is not a folder"),
    ],
)
def test_a_bad_option_is_named(options, named):
    result = run(f"assess {options}")
    assert result.exit_code == 2
    assert named in result.stderr


@pytest.mark.parametrize(
    ("fault", "status", "said"),
    [(KeyboardInterrupt(), 130, "Interrupted"), (ClusterError("gone"), 1, "Error: gone")],
)
def test_an_interrupted_run_ends_in_one_line(earlier, capsys, fault, status, said):
    def work(progress):
        print("a library's chatter")
        raise fault

    with pytest.raises(typer.Exit) as ended:
        common.run(work, out=Path("out"), as_json=True)
    printed = capsys.readouterr()
    assert (ended.value.exit_code, printed.out) == (status, "")
    assert printed.err.splitlines()[-1].startswith(said)
    assert contents("out") == earlier


def test_no_stage_is_shown_where_there_is_no_terminal(monkeypatch):
    monkeypatch.setattr("studies.cli.display._QUIET_SECONDS", 0.0)
    monkeypatch.setattr("studies.cli.display._TICK_SECONDS", 0.001)
    monkeypatch.setenv("FORCE_COLOR", "1")
    result = run("assess study.toml --samples 256 --json")
    assert result.stderr == ""
    assert json.loads(result.stdout)["samples"] == 256


def test_help_and_importing_the_package_load_no_numerical_library():
    script = "import sys, studies.cli.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert "typer" in loaded.split()
    assert not {"numpy", "pandas", "pydantic", "matplotlib"} & set(loaded.split())


def test_json_alone_loads_no_plotting_library():
    line = [sys.executable, "-X", "importtime", "-m", "studies", "modes", "study.toml", "--json"]
    environment = os.environ | {"PYTHONPATH": str(Path(studies.__file__).parents[1])}
    imports = subprocess.run(line, capture_output=True, text=True, env=environment, check=True)
    loaded = set(imports.stderr.split())
    assert "studies.analyses.modes.page" in loaded
    assert not {"matplotlib", "seaborn"} & loaded


@pytest.mark.parametrize(
    "command",
    ["check", "modes", "assess", "rank", "calibrate", "size", "update", "detect", "recover"],
)
def test_an_option_left_out_is_the_functions_own_default(command, monkeypatch):
    declared, given = signature(getattr(studies, command)), {}

    def analysis(**options):
        given.update(declared.bind(**options).arguments)
        raise studies.InputError("far enough")

    monkeypatch.setitem(vars(studies), command, analysis)
    assert "far enough" in run(f"{command} study.toml").stderr
    _, *options = declared.parameters.values()
    for option in options:
        if option.name in given.keys() - {"progress", "groups"}:
            assert given[option.name] == option.default, option.name


def test_every_public_name_is_there_and_typed():
    source = Path(studies.__file__).with_suffix(".pyi").read_text("utf-8")
    for name in studies.__all__:
        assert getattr(studies, name).__name__ == name
        assert f"{name} as {name}" in source
