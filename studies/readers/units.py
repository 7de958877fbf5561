"""The units in which histories are saved, and their factors to SI."""

import math
import re
import unicodedata

_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_FORCES = {"N": 1.0, "kN": 1e3, "MN": 1e6}
_ANGLES = {"rad": 1.0, "mrad": 1e-3, "deg": math.pi / 180}
_GRAVITY = 9.80665


def _rates(units: dict[str, float], per: str) -> dict[str, float]:
    return {f"{unit}/{per}": factor for unit, factor in units.items()}


UNITS = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0, "d": 86400.0},
    "length": _LENGTHS,
    "velocity": _rates(_LENGTHS, "s"),
    "acceleration": _rates(_LENGTHS, "s2") | {"g": _GRAVITY, "mg": 1e-3 * _GRAVITY},
    "angle": _ANGLES,
    "angular velocity": _rates(_ANGLES, "s") | {"rpm": math.pi / 30},
    "angular acceleration": _rates(_ANGLES, "s2"),
    "force": _FORCES,
    "moment": {f"{unit} m": factor for unit, factor in _FORCES.items()} | {"N mm": 1e-3},
    "stress": {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "N/m2": 1.0, "N/mm2": 1e6},
    "strain": {"-": 1.0, "m/m": 1.0, "mm/m": 1e-3, "um/m": 1e-6, "%": 1e-2},
}

_SPELLINGS = [
    (r"micro ?strains?|[uμ] ?(?:strains?|eps|[eε])$", "um/m"),
    (r"^strain$", "-"),
    (r"milli", "m"),
    (r"micro|μ", "u"),
    (r"sec(?:ond)?s?", "s"),
    (r"minutes?", "min"),
    (r"hours?|hr", "h"),
    (r"days?", "d"),
    (r"degrees?|°", "deg"),
    (r" s\^?-1$", "/s"),
    (r" s\^?-2$|/s/s$", "/s2"),
    (r"(?<=.)[-\s*.^·⋅â\ufffd]", ""),
]


def si_factor(unit: str, quantity: str) -> float | None:
    """The factor from `unit` to SI, or None if it is not a known unit of a key of `UNITS`.

    Letter case is ignored, so "mN" is a meganewton: no load on a turbine is in millinewtons.
    """
    factors = {_plain(known): factor for known, factor in UNITS[quantity].items()}
    return factors.get(_plain(unit))


def _plain(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit[:40]).lower().replace("\N{MINUS SIGN}", "-").strip()
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    return text
