"""Published monopiles, as studies."""

from functools import cache

from studies.problem.load import load_example, parse_study
from studies.problem.problem import build_problem

UNIFORM = {  # Bolado Fernandez (2018)
    "life": 25,
    "structure": {
        "stations": [{"z": z, "diameter": 5.0, "thickness": 0.03} for z in (-15.0, 97.6)],
        "youngs_modulus": 200e9,
        "density": 78_000 / 9.81,
        "top_mass": 314_520.0,
        "beam": "bernoulli",
        "gravity": False,
    },
    "site": {
        "depth": 15.0,
        "water_density": 1000.0,
        "gamma": 1.0,
        "states": [{"hs": 1.5, "tp": 6.0, "probability": 1.0}],
    },
    "hydro": {"cd": 0.0, "diffraction": False, "added_mass": False},
    "hotspots": [{"name": "mudline", "z": -15.0, "curve": {"m": 4, "log_a": 12.18}}],
}

OC3 = {
    "structure": {
        "stations": [
            {"z": -20.0, "diameter": 6.0, "thickness": 0.06},
            {"z": 10.0, "diameter": 6.0, "thickness": 0.06},
            {"z": 10.0, "diameter": 6.0, "thickness": 0.027},
            {"z": 87.6, "diameter": 3.87, "thickness": 0.019},
        ],
        "density": 8500.0,
        "top_mass": 350e3,
    },
    "site": {"depth": 20.0, "states": [{"hs": 2.0, "tp": 7.0, "probability": 1.0}]},
    "hotspots": [{"name": "mudline", "z": -20.0}],
}
OC3_SPRINGS = {
    "model": "springs",
    "lateral": 2.5748e9,
    "coupling": -2.25325e10,
    "rocking": 2.629123e11,
}


def variant(tables, **values):
    """A study with other values at its keys, written with __ for the dot."""
    study = parse_study(tables)
    return study.with_values({key.replace("__", "."): value for key, value in values.items()})


@cache
def tuned_example():
    """The built-in example with its gains, so that all its variants share one rotor."""
    return build_problem(load_example()).study


def model_of(study, source="spectral"):
    """The study's model of damage by that source."""
    return build_problem(study.with_values({"analysis.model": source})).model


def solver_of(study):
    """The time-domain model, counting every point of every hot spot."""
    problem = build_problem(study.with_values({"analysis.model": "time-domain"}))
    return problem.source.model(problem.solved, problem.full)
