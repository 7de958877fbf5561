"""Named stochastic models, which `preset = "NAME"` brings into the [random] table."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from distributions.messages import Messages, note


@dataclass(frozen=True)
class Preset:
    """Random inputs as a study file writes them, and where they come from."""

    inputs: Mapping[str, Mapping[str, Any]]
    source: str


def _lognormal_factor(*covs: float) -> dict[str, Any]:
    """The product of independent lognormal factors, each with a mean of 1."""
    cov = math.sqrt(math.prod(1 + cov**2 for cov in covs) - 1)
    return {"dist": "lognormal", "mean": 1.0, "cov": round(cov, 6)}


def _curve_offset(cov: float) -> dict[str, Any]:
    """log10 of a lognormal S-N constant, over a design curve two deviations below its mean."""
    deviation = math.sqrt(math.log1p(cov**2)) / math.log(10)
    return {"dist": "normal", "mean": 2 * deviation, "std": deviation}


_JCSS = "JCSS Probabilistic Model Code, part 3, fatigue: Miner sum CoV 0.30, S-N constant CoV 0.58"
_JCSS_STRENGTH = {"resistance": _lognormal_factor(0.30), "sn_offset": _curve_offset(0.58)}
_DESIGN_CURVE = "The design curve is taken to lie two deviations of log N below the mean curve."

PRESETS = {
    "jcss": Preset(
        _JCSS_STRENGTH | {"stress_factor": _lognormal_factor(0.10, 0.20)},
        f"{_JCSS}, global stress model CoV 0.10 and stress concentration CoV 0.20, "
        f"all lognormal. {_DESIGN_CURVE}",
    ),
    "jcss-nominal-stress": Preset(
        _JCSS_STRENGTH | {"stress_factor": _lognormal_factor(0.10)},
        f"{_JCSS} and global stress model CoV 0.10, all lognormal; the code's stress "
        f"concentration term is left out, for details that have no SCF. {_DESIGN_CURVE}",
    ),
}


def with_preset(table: dict[str, Any]) -> dict[str, Any]:
    """A raw [random] table with its preset written out. The table's own inputs win.

    One that gives only a `between` keeps the preset's distribution.
    """
    if "preset" not in table:
        return table
    own = dict(table)
    given = own.pop("preset")
    name = str(given).strip().lower().replace("_", "-")
    if name not in PRESETS:
        raise ValueError(f"there is no preset {given!r}. Choose from {', '.join(PRESETS)}")
    inputs = {key: dict(value) for key, value in PRESETS[name].inputs.items()}
    for key, value in own.items():
        only_shared = key in inputs and isinstance(value, dict) and set(value) == {"between"}
        inputs[key] = inputs[key] | value if only_shared else value
    return inputs


def preset_notes(random: Mapping[str, Any]) -> Messages:
    """The citation for those inputs of a validated [random] table that are a preset's."""

    def shared(preset: Preset) -> list[str]:
        return [
            name
            for name, values in preset.inputs.items()
            if name in random
            and random[name].model_dump(exclude_none=True, exclude={"between"}) == values
        ]

    name = max(PRESETS, key=lambda key: len(shared(PRESETS[key])))
    inputs = shared(PRESETS[name])
    # Anyone may write a CoV of 0.3 or 0.1; the long decimals come from a preset alone.
    if "sn_offset" not in inputs and (name != "jcss" or "stress_factor" not in inputs):
        return ()
    text = f"From the stochastic model {name}: {', '.join(inputs)}. {PRESETS[name].source}"
    return (note("inputs", text),)
