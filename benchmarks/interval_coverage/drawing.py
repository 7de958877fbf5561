"""The seeded studies. A study depends on its number alone."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from benchmarks.interval_coverage.balancing import across_the_wind, between_resonances, misalignment
from benchmarks.interval_coverage.reference import Tables, model_of
from studies.problem.load import load_example, parse_study
from studies.problem.problem import build_problem
from studies.problem.setting import calm_setting

LEAST_POF, GREATEST_POF = 1e-7, 0.3
_TOP = 87.6
_CALM = {"states": [{"hs": 1.0, "tp": 6.0, "probability": 1.0}]}


@dataclass(frozen=True)
class Kind:
    """The range of its typed welds, and of its inputs that change the response."""

    name: str
    welds: tuple[int, int]
    inputs: tuple[int, int]


ONE = Kind("one weld", (1, 1), (1, 3))
FEW = Kind("few welds", (2, 6), (1, 2))
TENS = Kind("tens of welds", (10, 40), (1, 1))
MANY = Kind("many welds", (65, 150), (1, 1))
CALM_SIDE = Kind("two regions", (1, 2), (1, 2))
"""The rotor damps the weld's worst point. Another fails only if the damping nearly vanishes."""
BETWEEN = Kind("between resonances", (1, 3), (1, 2))
BRACES = Kind("jacket members", (2, 6), (1, 2))
JOINTS = Kind("jacket joints", (1, 1), (1, 1))
COUNTED = Kind("no resistance", (1, 3), (1, 1))
"""Neither the resistance nor the curve is random, so that a life fails or does not."""
_KINDS = (
    *(ONE, CALM_SIDE, FEW, BETWEEN, BRACES, ONE, TENS, FEW, CALM_SIDE, JOINTS, ONE, FEW, BETWEEN),
    *(MANY, ONE, BRACES, FEW, CALM_SIDE, TENS, ONE, COUNTED, FEW, BETWEEN, ONE, CALM_SIDE),
)


@dataclass(frozen=True)
class Draft:
    """A study whose curves are yet to be moved, so that it has about this `pof`."""

    number: int
    kind: str
    tables: Tables
    pof: float


def draft(number: int) -> Draft:
    """Every 25 numbers hold all the kinds, and any run of numbers spreads the POFs evenly."""
    rng, kind = np.random.default_rng([12, number]), _KINDS[number % len(_KINDS)]
    greatest = 1e-3 if kind in (CALM_SIDE, BETWEEN) else GREATEST_POF
    pof = LEAST_POF * (greatest / LEAST_POF) ** ((0.5 + number * math.sqrt(2)) % 1)
    jacket = kind in (BRACES, JOINTS)
    rotor = kind is CALM_SIDE or (rng.random() < 0.5 and kind is not COUNTED)
    near = _pick(rng, ["1P", "3P", "waves"][jacket:] if rotor else ["waves"])
    near = "neither" if kind in (BETWEEN, CALM_SIDE) else near
    low, high = {
        "1P": (0.19, 0.225),
        "3P": (0.32, 0.39),
        "waves": (0.26, 0.33) if jacket else (0.17, 0.27),
        "neither": (0.24, 0.28),
    }[near]
    frequency = rng.uniform(low, high)
    tables = (_jacket if jacket else _monopile)(rng, kind, frequency)
    tables["site"] |= _weather(rng, kind, frequency, near, rotor)
    if rotor:
        availability = 1.0 if kind is CALM_SIDE else _pick(rng, [1.0, 0.95, 0.9])
        tables["rotor"] = example_rotor() | {"availability": availability}
    _set_curves(rng, tables, kind)
    tables["random"] = _random(rng, tables, kind, near, pof)
    if kind is BETWEEN:
        between_resonances(tables, pof)
    elif kind is CALM_SIDE:
        across_the_wind(tables, pof)
    title = f"{kind.name}, {'with a' if rotor else 'no'} rotor, near {near}"
    return Draft(number, kind.name, {"title": title, "life": _pick(rng, [20, 25])} | tables, pof)


@cache
def example_rotor() -> Tables:
    """With its gains, so that every study shares one built rotor."""
    return build_problem(load_example()).study.to_dict()["rotor"]


def _pick(rng: np.random.Generator, options: list[Any]) -> Any:
    return options[rng.integers(len(options))]


def _between(rng: np.random.Generator, low: float, high: float) -> float:
    return float(f"{rng.uniform(low, high):.3g}")


def _shares(rng: np.random.Generator, count: int) -> list[float]:
    """Falling, and summing to 1."""
    rest = [round(float(each), 3) for each in np.sort(rng.dirichlet([2.0] * count))[-2::-1]]
    return [round(1 - sum(rest), 3), *rest]


def _monopile(rng: np.random.Generator, kind: Kind, frequency: float) -> Tables:
    depth = float(rng.integers(15, 33))
    stations = [(-depth, 6.0, 0.06), (10.0, 6.0, 0.06), (10.0, 6.0, 0.03), (_TOP, 3.9, 0.02)]
    count = int(rng.integers(kind.welds[0], kind.welds[1] + 1))
    count = _pick(rng, [count, kind.welds[1]]) if kind is MANY else count
    levels = [-depth, *np.sort(rng.uniform(1 - depth, 70, count - 1)).round(2).tolist()]
    tables: Tables = {
        "structure": _tower(rng, stations) | {"element_length": 6.0},
        "site": {"depth": depth},
        "hotspots": [{"name": f"weld {place}", "z": z} for place, z in enumerate(levels)],
    }
    if rng.random() < 0.7:
        springs = {"lateral": 5e9, "coupling": -4.5e10, "rocking": 6e11}
        tables["soil"] = {"model": "springs", **springs}
    return _tuned(tables, frequency)


def _jacket(rng: np.random.Generator, kind: Kind, frequency: float) -> Tables:
    legs, bays = _pick(rng, [(3, 1), (3, 1), (4, 1), (4, 2)])
    frame = {
        "legs": legs,
        "bottom": -25.0,
        "top": 10.0,
        "bottom_width": _between(rng, 15, 18),
        "top_width": _between(rng, 10, 12),
        "levels": [-23.0, 8.0] if bays == 1 else [-23.0, -6.0, 8.0],
        "leg": {"diameter": 1.4, "thickness": 0.05},
        "brace": {"diameter": 0.9, "thickness": 0.025},
    }
    structure = _tower(rng, [(12.0, 5.5, 0.035), (_TOP, 4.0, 0.022)])
    structure |= {"jacket": frame, "transition_piece": {"mass": 400e3}, "element_length": 12.0}
    tables: Tables = {"structure": structure, "site": {"depth": 25.0}, "joints": {"check": False}}
    tables["hotspots"] = [{"name": "tower base", "z": 12.0}]
    tables = _tuned(tables, frequency)
    members = rng.permutation(["A1-AB1", "B1-AB1", "B1-BC1", "C1-BC1", "A1-A2", "B1-B2", "C1-C2"])
    for member in members[: rng.integers(kind.welds[0], kind.welds[1] + 1) - 1].tolist():
        tables["hotspots"].append({"name": member, "member": member, "at": _between(rng, 0, 0.3)})
    return tables | {"joints": {"check": kind is JOINTS}}


def _tower(rng: np.random.Generator, stations: list[tuple[float, float, float]]) -> Tables:
    return {
        "stations": [
            dict(zip(("z", "diameter", "thickness"), row, strict=True)) for row in stations
        ],
        "top_mass": 350e3,
        "top_offset": [-0.4, 0.0, 2.0],
        "top_inertia": [4.4e7, 2.4e7, 2.5e7],
        "damping": _between(rng, 0.006, 0.02),
    }


def _tuned(tables: Tables, frequency: float) -> Tables:
    """With the diameters that bring the first mode near that frequency [Hz]."""
    for _ in range(2):
        own = calm_setting(parse_study(tables | {"site": tables["site"] | _CALM})).system.angular[0]
        ratio = 2 * math.pi * frequency / float(own)
        for station in tables["structure"]["stations"]:
            station["diameter"] = round(station["diameter"] * ratio, 2)
    return tables


def _weather(
    rng: np.random.Generator, kind: Kind, frequency: float, near: str, rotor: bool
) -> Tables:
    count = 2 if kind in (MANY, JOINTS, BETWEEN) else int(rng.integers(2, 4))
    seas = [
        [_between(rng, 0.9, 1.4), _between(rng, 5.2, 6.2), _between(rng, 4, 8)],
        [_between(rng, 1.6, 2.2), _between(rng, 6, 7), _between(rng, 11, 15)],
        [_between(rng, 2.4, 3.5), _between(rng, 7, 9), _between(rng, 17, 23)],
    ][:count]
    peaks = [rng.uniform(0.88, 1.12)] if near == "waves" else []
    if kind is BETWEEN and not rotor:
        peaks = [1 + rng.uniform(0.2, 0.3), 1 - rng.uniform(0.2, 0.28)]
    for sea, ratio in zip(seas, peaks, strict=False):  # steep, and so sharply peaked
        period = 1 / (frequency * ratio)
        sea[:2] = round((period / rng.uniform(3.7, 4.3)) ** 2, 2), round(period, 2)
    states = [
        {"hs": hs, "tp": tp, "probability": share} | ({"wind": wind} if rotor else {})
        for (hs, tp, wind), share in zip(seas, _shares(rng, count), strict=True)
    ]
    site: Tables = {"states": states}
    spread = _pick(rng, ["none", "none", "rose", "states", *["misalignment"] * rotor])
    if kind is CALM_SIDE or spread == "misalignment":
        angle, across = _pick(rng, [30.0, 60.0, 90.0]), _between(rng, 0.05, 0.4)
        site["misalignment"] = misalignment(angle, across)
    elif spread == "rose":
        bearings = rng.choice(np.arange(0.0, 180, 15), 2, replace=False).tolist()
        site["rose"] = [
            {"direction": bearing, "probability": share}
            for bearing, share in zip(bearings, _shares(rng, 2), strict=True)
        ]
    elif spread == "states":
        for state in states:
            state["direction"] = float(rng.integers(360))
            if rotor:
                state["wind_direction"] = (state["direction"] + int(rng.integers(-60, 61))) % 360
    return site


def _set_curves(rng: np.random.Generator, tables: Tables, kind: Kind) -> None:
    """One slope, two, or a mixture, moved along the stress axis to where the cycles are.

    In most studies each typed weld's curve is moved on its own, which makes the welds rivals.
    """
    shared = _pick(rng, [3.0, 4.0, 5.0, None, None])
    mixed = kind in (FEW, BRACES) and rng.random() < 0.4
    rivals = mixed or rng.random() < 0.7
    spots, knee = tables["hotspots"], rng.uniform(6, 8)
    slopes = [_pick(rng, [3.0, 5.0, None]) if mixed else shared for _ in spots]
    tables["fatigue"] = {"curve": _curve(shared, knee, 0.0)}
    for spot, slope in zip(spots, slopes, strict=True):
        spot |= {"curve": _curve(slope, knee, 0.0), "scf": _between(rng, 1.0, 1.4)}
    model, moves = model_of(tables), np.linspace(3, -3, 13)
    points = model.at_points(pd.DataFrame(index=[0]), tuple(10**-moves))[0][0]
    damage = np.log10(np.maximum.reduceat(points, model.points.edges[:-1], axis=1))
    common = np.interp(-1, damage.max(axis=1), moves)
    tables["fatigue"] = {"curve": _curve(shared, knee, common)}
    for spot, slope in zip(spots, slopes, strict=True):
        own = damage[:, model.names.index(spot["name"])]
        move = np.interp(-1 - rng.exponential(0.25), own, moves) if rivals else common
        spot["curve"] = _curve(slope, knee, move)


def _curve(slope: float | None, knee: float, move: float) -> Tables:
    """It allows 10^`knee` cycles of 50 MPa times 10^`move`. With no `slope`, it bends there."""
    stress = 1.7 + round(float(move), 2)
    if slope is not None:
        return {"m": slope, "log_a": round(knee + slope * stress, 2)}
    first, second = (round(knee + each * stress, 2) for each in (3, 5))
    return {"m": 3.0, "log_a": first, "m2": 5.0, "log_a2": second}


def _random(rng: np.random.Generator, tables: Tables, kind: Kind, near: str, pof: float) -> Tables:
    def lognormal(low: float, high: float, mean: float = 1.0) -> Tables:
        return {"dist": "lognormal", "mean": mean, "cov": _between(rng, low, high)}

    def normal(low: float, high: float, mean: float = 1.0) -> Tables:
        return {"dist": "normal", "mean": mean, "std": _between(rng, low, high)}

    damping = tables["structure"]["damping"]
    # Zero lies about as far out as failure does, so that the damping next to it carries a share.
    reach = max(3.1, -special.ndtri(pof) + rng.uniform(0.0, 0.7))
    vanishing = normal(damping / reach, damping / reach, damping)
    dampings = [lognormal(0.25, 0.6, damping), lognormal(0.25, 0.6, damping), vanishing]
    flat = {"dist": "uniform", "lower": 0.88, "upper": 1.12}
    frequencies = [normal(0.02, 0.06), normal(0.02, 0.06), lognormal(0.03, 0.08), flat]
    offered = {
        "damping": vanishing if kind is CALM_SIDE else _pick(rng, dampings),
        "frequency_ratio": normal(0.05, 0.08) if kind is BETWEEN else _pick(rng, frequencies),
        "hs_factor": lognormal(0.03, 0.1),
        "tp_factor": lognormal(0.02, 0.05),
    }
    if "soil" in tables:
        offered["soil_stiffness"] = lognormal(0.2, 0.35)
    if "rotor" in tables:
        offered["aero_damping"] = lognormal(0.1, 0.3)
    first = {CALM_SIDE: "damping", BETWEEN: "frequency_ratio"}.get(kind)
    first = first or _pick(rng, ["damping", "frequency_ratio"])
    if kind is COUNTED:  # damage must have no ceiling, or there is no tail to aim at
        stress = "m2" not in tables["fatigue"]["curve"] and rng.random() < 0.5
        return {"damping": dampings[0]} | (
            {"stress_factor": lognormal(0.05, 0.2)} if stress else {}
        )
    chances = np.array([3.0, 3.0] + [1.0] * (len(offered) - 2))
    drawn = rng.choice(list(offered), 3, replace=False, p=chances / chances.sum()).tolist()
    count = rng.integers(kind.inputs[0], kind.inputs[1] + 1)
    if count == 3:  # a damping that vanishes needs too fine a grid for three axes
        offered["damping"] = dampings[0]
    elif count == 2 and "rotor" in tables and offered["damping"] is vanishing:
        # Below this the rotor can undamp a mode, at a place that moves with the other input.
        offered["damping"] = vanishing | {"lower": 0.001}
    random = {name: offered[name] for name in list(dict.fromkeys([first, *drawn]))[:count]}
    factors = {
        "stress_factor": lognormal(0.05, 0.2),
        "sn_offset": normal(0.15, 0.25, 0.4),
        "resistance": lognormal(0.2, 0.4) | ({"dist": "weibull"} if rng.random() < 0.1 else {}),
    }
    if rng.random() < 0.25:
        del factors[_pick(rng, list(factors))]
    random |= factors
    return {name: random[name] for name in rng.permutation(list(random)).tolist()}
