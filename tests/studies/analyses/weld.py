"""A small pile whose weld has one slope, so that its reliability has a closed form."""

import json

import tomli_w
from typer.testing import CliRunner

from studies.cli.main import app
from studies.problem.load import parse_study

CODE = {
    "resistance": {"dist": "lognormal", "mean": 1.0, "cov": 0.3},
    "sn_offset": {"dist": "normal", "mean": 0.4, "std": 0.2},
    "stress_factor": {"dist": "lognormal", "mean": 1.0, "cov": 0.1},
}


def tables(random=CODE, slope=3, log_a=11.9, **others):
    stations = [{"z": z, "diameter": 5.0, "thickness": 0.03} for z in (-15.0, 97.6)]
    curve = {"m": slope, "log_a": log_a}
    return {
        "structure": {"stations": stations, "top_mass": 314520.0, "damping": 0.01},
        "site": {"depth": 15.0, "states": [{"hs": 1.5, "tp": 6.0, "probability": 1.0}]},
        "hotspots": [{"name": "mudline", "z": -15.0, "curve": curve}],
        "random": random,
        "time_domain": {"records": 2, "duration": 1200.0},
        **others,
    }


def weld(*arguments, **options):
    return parse_study(tables(*arguments, **options))


def saved(path, *arguments, **options):
    path.write_text(tomli_w.dumps(tables(*arguments, **options)))
    return path


def command(*words):
    return CliRunner().invoke(app, [str(word) for word in words])


def command_json(*words):
    result = command(*words, "--json")
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)
