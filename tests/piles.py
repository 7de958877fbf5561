"""Small monopile studies whose welds have a chosen damage, and how their POFs are compared."""

import math

import pandas as pd

from benchmarks.interval_coverage.reference import model_of
from benchmarks.interval_coverage.surface import weld_log_damage
from studies import assess
from studies.problem.load import parse_study
from tests.monopiles import OC3, OC3_SPRINGS, tuned_example

SEAS = [
    {"hs": 1.0, "tp": 5.2, "wind": 7.0, "probability": 0.6},
    {"hs": 2.1, "tp": 6.8, "wind": 14.0, "probability": 0.4},
]


def lognormal(cov, mean=1.0):
    return {"dist": "lognormal", "mean": mean, "cov": cov}


def normal(mean, std):
    return {"dist": "normal", "mean": mean, "std": std}


FACTORS = {
    "stress_factor": lognormal(0.12),
    "sn_offset": normal(0.4, 0.2),
    "resistance": lognormal(0.3),
}


def pile(welds, random, rotor=False, slope=4.0, **site):
    """The tables of a study. Each of the `welds` is a hot spot's keys, and its nominal `damage`."""
    nacelle = {"top_offset": [-1.5, 0.0, 2.0], "top_inertia": [4.4e7, 2.2e7, 2.5e7]}
    tables = {
        "structure": OC3["structure"] | nacelle | {"element_length": 8.0, "damping": 0.012},
        "soil": OC3_SPRINGS,
        "site": {"depth": 20.0, "states": SEAS} | site,
        "random": random,
        "hotspots": [
            {"name": f"weld {place}", "curve": {"m": slope, "log_a": 13.0}}
            | {key: value for key, value in weld.items() if key != "damage"}
            for place, weld in enumerate(welds)
        ],
    }
    if rotor:
        tables["rotor"] = tuned_example().to_dict()["rotor"] | {"availability": 1.0}
    found = weld_log_damage(model_of(tables), pd.DataFrame(index=[0]))[0]
    for spot, weld, own in zip(tables["hotspots"], welds, found, strict=True):
        spot["curve"]["log_a"] += float(own - math.log(weld["damage"])) / math.log(10)
    return tables


def crossed(share):
    """A site's misalignment, with the waves across the wind for that share of the time."""
    return [{"angle": 0.0, "probability": 1 - share}, {"angle": 90.0, "probability": share}]


def assessed(tables, **options):
    """The result, whose interval must be narrow enough for a comparison to mean something."""
    result = assess(parse_study(tables), **options)
    assert half_width(result) < 0.1 * result.pof
    return result


def half_width(result):
    low, high = result.pof_interval
    return (high - low) / 2


def assert_same(first, second):
    """Their intervals overlap."""
    assert_not_below(first, second)
    assert_not_below(second, first)


def assert_not_below(first, second):
    assert first.pof_interval[1] >= second.pof_interval[0] * (1 - 1e-9), (first, second)


def assert_right(result, true, error=0.0):
    """Within twice its half-width of a POF that is known to that error."""
    assert abs(result.pof - true) <= 2 * half_width(result) + error, (result, true)
