"""Two regions of failure are hard only if each carries a share of the POF: these arrange that.

They try a few settings, with one input random and a usual scatter in place of all the others.
"""

import itertools

import numpy as np
import pandas as pd
from scipy import optimize, special, stats

from benchmarks.interval_coverage.reference import Tables, model_of
from benchmarks.interval_coverage.surface import weld_log_damage

_SCORES = np.linspace(-6.5, 6.5, 261)


def between_resonances(tables: Tables, pof: float) -> None:
    """Set `frequency_ratio` and the states' shares so that failure lies in both of its tails."""
    first, second = tables["site"]["states"]
    ratios, tried = np.geomspace(0.45, 1.8, 100), []
    for share in (0.001, 0.01, 0.1, 0.4):
        states = [first | {"probability": 1 - share}, second | {"probability": share}]
        damage = _worst(tables, {"states": states}, "frequency_ratio", ratios)
        for mean, std in itertools.product(np.linspace(0.88, 1.12, 25).round(2), (0.06, 0.08)):
            terms = _terms(tables, np.interp(mean + std * _SCORES, ratios, damage), pof)
            lesser = min(terms[_SCORES < -1.5].sum(), terms[_SCORES > 1.5].sum())
            tried.append((round(lesser, 2), states, {"mean": float(mean), "std": std}))
    _, tables["site"]["states"], law = max(tried, key=lambda each: each[0])
    tables["random"]["frequency_ratio"] |= law


def across_the_wind(tables: Tables, pof: float) -> None:
    """Set the damping's scatter and the crossing waves so that low damping rivals high stress."""
    law, index = tables["random"]["damping"], -special.ndtri(pof)
    mean, lower = law["mean"], law.get("lower", 0.0)
    dampings, tried = np.geomspace(max(lower, 3e-5), 3 * mean, 70), []
    for share in (0.005, 0.02, 0.06, 0.15, 0.4):
        crossing = misalignment(90.0, share)
        damage = _worst(tables, {"misalignment": crossing}, "damping", dampings)
        for reach in np.maximum(index + np.arange(-1, 1.1, 0.2), 3.1):
            std = float(f"{mean / reach:.3g}")
            values = stats.truncnorm.ppf(special.ndtr(_SCORES), (lower - mean) / std, 20, mean, std)
            terms = _terms(tables, np.interp(values, dampings, damage), pof)
            lesser = min(terms[-0.7 * index > _SCORES].sum(), terms[_SCORES > -1.5].sum())
            tried.append((round(lesser, 1), crossing, std))
    _, tables["site"]["misalignment"], law["std"] = max(tried, key=lambda each: each[0])


def misalignment(angle: float, share: float) -> list[Tables]:
    return [
        {"angle": 0.0, "probability": round(1 - share, 6)},
        {"angle": angle, "probability": share},
    ]


def _worst(tables: Tables, site: Tables, name: str, values: np.ndarray) -> np.ndarray:
    model = model_of(tables | {"site": tables["site"] | site})
    return weld_log_damage(model, pd.DataFrame({name: values})).max(axis=1)


def _terms(tables: Tables, log_damage: np.ndarray, pof: float) -> np.ndarray:
    """Roughly, the share of that POF at each of the scores."""
    random, curve = tables["random"], tables["hotspots"][0]["curve"]
    scatter = np.linalg.norm(
        [
            curve.get("m2", curve["m"]) * random.get("stress_factor", {}).get("cov", 0),
            np.log(10) * random.get("sn_offset", {}).get("std", 0),
            random.get("resistance", {}).get("cov", 0),
        ]
    )
    weights = np.exp(-(_SCORES**2) / 2)

    def terms(level: float) -> np.ndarray:
        return weights / weights.sum() * special.ndtr((log_damage - level) / scatter) / pof

    ends = log_damage.min() - 5, log_damage.max() + 15
    return terms(optimize.brentq(lambda level: terms(level).sum() - 1, *ends, xtol=0.01))
