"""Lifetime damage from a binned record against that from its every hour, in the spectral model.

The OC3 monopile, with 0.5 % damping, is stiffened or softened to put its resonance anywhere from
0.15 to 0.5 Hz. It is watched at two levels, on slopes 3, 4 and 5 and on a two-slope curve.
"""

import tomllib
from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path

import numpy as np
import pandas as pd

from distributions.metocean.seastates import Seas, SeaStates
from studies.problem.load import parse_study
from studies.problem.problem import build_problem
from studies.problem.setting import hub_of, site_of
from uq.response.setting import Setting
from uq.response.spectral.model import SpectralModel

METOCEAN = Path(__file__).resolve().parents[2] / "shared" / "data" / "metocean"
COASTDAT = "coastDat2_oneyear.csv"
NORA3 = "NORA3_wind_wave_lon1.32_lat53.324_2000.csv"
CURVES = [{"m": 3, "log_a": 12}, {"m": 4, "log_a": 14}, {"m": 5, "log_a": 16}, "DNV-D-cp"]
EVERY_SPOT = [(z, curve) for z in (-20.0, 10.0) for curve in CURVES]
_AT_ONCE = 1500  # hours
CASES = [
    ("ecbench_A.txt", False, {}),
    (COASTDAT, False, {}),
    ("ndbc_44005_2012.txt", False, {}),
    (NORA3, False, {}),
    (COASTDAT, True, {}),
    ("ndbc_44005_2012.txt", True, {"wind_height": 5.0}),
    (NORA3, True, {}),
]


def binning_errors(
    site: dict[str, object],
    rotor: bool,
    frequencies: np.ndarray,
    spots: Sequence[tuple[float, object]],
) -> tuple[int, np.ndarray]:
    """The number of states, and the relative errors (frequencies, spots); a spot is (z, curve)."""
    tables = tomllib.loads((files("studies.examples") / "oc3-monopile.toml").read_text("utf-8"))
    tables["site"] = {"depth": 20.0, **site}
    tables["structure"]["damping"] = 0.005
    tables["hotspots"] = [
        {"name": str(index), "z": z, "curve": curve} for index, (z, curve) in enumerate(spots)
    ]
    tables["random"] = {}
    if not rotor:
        del tables["rotor"]
    problem = build_problem(parse_study(tables))
    setting = problem.setting
    ratios = pd.DataFrame({"frequency_ratio": 2 * np.pi * frequencies / setting.system.angular[0]})
    seas = _as_solvable(site_of(problem.solved, hub_of(problem.setting)).seas)
    order = np.argsort(seas.hs if seas.wind is None else seas.wind)
    parts = np.array_split(order, len(seas) // _AT_ONCE + 1)
    hourly = sum(
        _damage(setting, seas.take(rows).as_states(), ratios) * seas.weight[rows].sum()
        for rows in parts
    )
    points = SpectralModel(setting).points
    binned = points.worst(_damage(setting, setting.states, ratios))
    return len(setting.states), (binned / points.worst(hourly / seas.weight.sum()) - 1)[:, 0]


def _damage(setting: Setting, states: SeaStates, ratios: pd.DataFrame) -> np.ndarray:
    return SpectralModel(replace(setting, states=states)).at_points(ratios)[0]


def _as_solvable(seas: Seas) -> Seas:
    """Every hour, with winds to 0.1 m/s and directions to 2.5 degrees, as the solver needs."""
    step, heading = np.pi / 72, seas.wind_direction
    return replace(
        seas,
        wind=None if seas.wind is None else np.floor(seas.wind * 10) / 10 + 0.05,
        direction=None if seas.direction is None else (seas.direction / step).round() % 72 * step,
        wind_direction=None if heading is None else (heading / step).round() % 72 * step,
        year=None,
    )


def main() -> None:
    for name, rotor, keys in CASES:
        frequencies, spots = np.geomspace(0.15, 0.5, 9 if rotor else 17), EVERY_SPOT
        if rotor and name != COASTDAT:  # with directions, nearly every hour needs its own solve
            frequencies, spots = frequencies[::2], [(-20.0, CURVES[2]), (10.0, CURVES[0])]
        site = {"file": METOCEAN / name, **keys}
        states, errors = binning_errors(site, rotor, frequencies, spots)
        worst = frequencies[np.abs(errors).max(axis=1).argmax()]
        print(
            f"{name[:21]:21} {'with rotor' if rotor else 'waves only'}: {states:3} states, worst "
            f"error {np.abs(errors).max():.2%} at {worst:.2f} Hz (target 2 %), "
            f"r.m.s. {np.sqrt(np.mean(errors**2)):.2%}"
        )


if __name__ == "__main__":
    main()
