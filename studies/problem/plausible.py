"""The ranges of the named random inputs, outside which a value is more likely a slip."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from distributions.errors import InputError
from distributions.families import Constant, Marginal
from distributions.inputs import Inputs
from distributions.messages import Message, warning
from studies.problem.rotor.levels import value_at
from studies.schema.study import Study

_FAR = 1.5  # factor between a nominal value and the centre that replaces it
_SPREAD = "std is in the input's own unit and cov is a fraction; neither is in per cent."


@dataclass(frozen=True)
class Range:
    """A median outside `usual` is warned of, and one outside `possible` refused, with the `slip`.

    `spread` is the same pair of limits for the deviation: as a share of the median, or as it is
    for an offset. A constant `switch` may take a part of the model out, so it is never refused.
    """

    usual: tuple[float, float]
    possible: tuple[float, float]
    slip: str
    spread: tuple[float, float] = (math.inf, math.inf)
    switch: bool = False


def _factor(of: str, not_this: str) -> str:
    return f"It is a factor on {of}, near 1: not {not_this}, nor per cent."


RANGES = {
    "frequency_ratio": Range(
        (0.85, 1.18),
        (0.5, 2.0),
        _factor("the designed frequency", "a frequency in Hz"),
        (0.15, 0.5),
    ),
    "damping": Range(
        (0.001, 0.05),
        (0.0, 0.2),
        "It is the structure's damping ratio itself, such as 0.01 for 1 %: not per cent, nor a "
        "factor on structure.damping.",
        (3.0, 10.0),
    ),
    "soil_damping": Range(
        (0.3, 3.0), (0.1, 20.0), _factor("the soil's damping", "a damping ratio"), switch=True
    ),
    "aero_damping": Range(
        (0.4, 2.0), (0.12, 10.0), _factor("the rotor's damping", "a damping ratio"), switch=True
    ),
    "soil_stiffness": Range(
        (0.2, 5.0), (0.01, 50.0), _factor("the soil's stiffness", "a stiffness"), switch=True
    ),
    "hs_factor": Range(
        (0.7, 1.4),
        (0.2, 3.0),
        _factor("the site's wave heights", "a height in m or an error about 0"),
        (0.35, 1.5),
    ),
    "tp_factor": Range(
        (0.8, 1.25),
        (0.3, 2.5),
        _factor("the site's wave periods", "a period in s or an error about 0"),
        (0.25, 1.0),
    ),
    "stress_factor": Range(
        (0.5, 2.5), (0.12, 20.0), _factor("stress", "a stress or its scatter"), (0.6, math.inf)
    ),
    "protection_factor": Range(
        (0.4, 2.5),
        (0.05, 3.0),
        _factor("each corrosion.protected", "a number of years"),
        (0.8, 2.0),
    ),
    "sn_offset": Range(
        (-0.5, 0.9),
        (-8.0, 8.0),
        "It is added to the S-N curve's log10 a, such as 0.4 for a design curve or 0 for a mean "
        "one: not log a itself, nor a factor on life.",
        (0.6, 3.0),
    ),
    "resistance": Range(
        (0.3, 2.0),
        (0.01, 10.0),
        "It is the Miner sum at failure, near 1: not a life in years, a DFF or per cent.",
        (1.0, math.inf),
    ),
}


def require_plausible(name: str, marginal: Marginal, study: Study) -> None:
    """Refuse a named input that cannot be meant as it stands."""
    own = RANGES.get(name)
    if own is None or (own.switch and isinstance(marginal, Constant)):
        return
    low, high = own.possible
    if name == "damping":  # a value that the study states twice is meant
        high = max(high, _FAR * study.structure.damping)
    if text := _outside(name, marginal, (low, high), own.spread[1]):
        raise InputError(text)


def unusual_inputs(study: Study, inputs: Inputs) -> Iterator[Message]:
    """Warnings of inputs that may be slips, or that differ from the values which they replace."""
    for name, marginal in inputs.marginals.items():
        own = RANGES.get(name)
        if own and (text := _outside(name, marginal, own.usual, own.spread[0])):
            yield warning("inputs", f"random.{name} is unusual: {text}")
        key = "structure.damping" if name == "damping" else name
        nominal = value_at(study, key) if "." in key else None
        if nominal is not None and _far(marginal, nominal):
            yield warning(
                "inputs",
                f"random.{name}, with its median of {marginal.median:.4g}, replaces {key} = "
                f"{nominal:.4g} in the POF. Only the nominal figures, and a DFF held against them, "
                f"use {nominal:.4g}. Make the two agree, unless that is meant.",
            )


def _outside(name: str, marginal: Marginal, limits: tuple[float, float], widest: float) -> str:
    low, median, high = marginal.from_normal(np.array([-1.0, 0.0, 1.0]))
    if not limits[0] <= median <= limits[1]:
        found = f"its median is {median:.4g}, outside {limits[0]:g} to {limits[1]:g}."
        return f"{found} {RANGES[name].slip}"
    if (high - low) / 2 > widest * (1.0 if name == "sn_offset" else median):
        return f"it scatters by ±{(high - low) / 2:.3g}. {_SPREAD}"
    return ""


def _far(marginal: Marginal, nominal: float) -> bool:
    """Whether the value is out in a tail, or else a good factor from both median and mean."""
    low, high = marginal.from_normal(np.array([-2.0, 2.0]))
    if not low <= nominal <= high:
        return not math.isclose(nominal, marginal.median, rel_tol=0.02)
    centres = marginal.median, marginal.mean
    return low > 0 and not min(centres) / _FAR <= nominal <= max(centres) * _FAR
