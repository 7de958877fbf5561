"""The one table of the units that files are written in, with their factors to SI.

A unit is looked up by what it measures, since a spelling alone does not say: "kn" is a knot of
wind but a kilonewton of force, and "ms" a millisecond where "ms-1" is a speed.
"""

import math
import re
import unicodedata
from functools import lru_cache

from distributions.errors import InputError

_LENGTHS = {"m": 1.0, "cm": 1e-2, "mm": 1e-3}
_FORCES = {"N": 1.0, "kN": 1e3, "MN": 1e6}
_DEGREE, _FOOT, _GRAVITY = math.pi / 180, 0.3048, 9.80665

UNITS = {
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "min": 60.0, "h": 3600.0, "d": 86400.0},
    "frequency": {"Hz": 1.0, "rad/s": 1 / (2 * math.pi)},
    "rotor speed": {"rpm": math.pi / 30, "1/min": math.pi / 30, "rad/s": 1.0, "Hz": 2 * math.pi},
    "length": _LENGTHS,
    "acceleration": {f"{unit}/s2": factor for unit, factor in _LENGTHS.items()}
    | {"g": _GRAVITY, "mg": 1e-3 * _GRAVITY},
    "angle": {"rad": 1.0, "mrad": 1e-3, "deg": _DEGREE},
    "force": _FORCES,
    "moment": {f"{unit} m": factor for unit, factor in _FORCES.items()} | {"N mm": 1e-3},
    "stress": {"Pa": 1.0, "kPa": 1e3, "MPa": 1e6, "N/mm2": 1e6},
    "strain": {"-": 1.0, "m/m": 1.0, "mm/m": 1e-3, "um/m": 1e-6, "%": 1e-2},
    "ratio": {"-": 1.0, "1": 1.0},
    "wave height": _LENGTHS | {"dm": 0.1, "ft": _FOOT, "feet": _FOOT},
    "wave period": {"s": 1.0},  # and no other: "Tp min" is the least period of a class
    "wind speed": {"m/s": 1.0, "cm/s": 1e-2, "ft/s": _FOOT, "mph": 0.44704}
    | dict.fromkeys(("km/h", "kmh", "kph"), 1 / 3.6)
    | dict.fromkeys(("kn", "kt", "kts", "knot", "knots"), 1852 / 3600),
    "bearing": {"rad": 1.0} | dict.fromkeys(("deg", "degT", "degN", "degrees_true"), _DEGREE),
}

UNIT_WORDS = frozenset(
    {"-", "%", "°", "m", "cm", "mm", "ft", "s", "sec", "secs", "seconds", "min", "h", "hours"}
    | {"metres", "meters", "m/s", "m s-1", "km/h", "kn", "kt", "kts", "knots", "mph", "hz", "rpm"}
    | {"deg", "degt", "degn", "degree", "degrees", "rad", "rad/s", "n", "mn", "nm", "knm", "mnm"}
    | {"n-m", "kn-m", "pa", "hpa", "kpa", "mpa", "w", "kw", "mw", "kg", "m/s2", "m/s^2", "degc"}
    | {"utc", "yr", "mo", "dy", "hr", "nmi", "unit", "units", "degrees_true", "°n"}
    | {"degrees true", "degrees_east", "degrees_north", "m s**-1"}
)
"""What a table's cell may hold, in lower case, to be taken for a unit without brackets round it.

These mark a row of units, whether or not its columns are ever converted. Many spellings of `UNITS`
cannot be among them: "g", "day" and "strain" are as likely to be the name of a column.
"""

_SPELLINGS = [
    (r"\s", ""),
    (r"microstrains?|[uμ](?:strains?|eps|[eε])$", "um/m"),
    (r"^strain$", "-"),
    (r"milli", "m"),
    (r"micro|μ", "u"),
    (r"met(?:re|er)s?", "m"),
    (r"sec(?:ond)?s?", "s"),
    (r"minutes?", "min"),
    (r"hours?|hr", "h"),
    (r"days?", "d"),
    (r"degrees?|°", "deg"),
    (r"radians?", "rad"),
    (r"([sh])(?:\^|\*\*)?-1$", r"/\1"),
    (r"(?<=[mt])per(?=[sh]$)", "/"),
    (r"s\^?-2$|/s/s$", "/s2"),
    (r"(?<=.)[-*.^·⋅â\ufffd]", ""),
]


def si_factor(unit: str, quantity: str) -> float | None:
    """The factor from `unit` to SI, or None if it is not a known unit of a key of `UNITS`.

    Letter case is ignored, so "mN" is a meganewton: no load on a turbine is in millinewtons.
    """
    factors = {_plain(known): factor for known, factor in UNITS[quantity].items()}
    return factors.get(_plain(unit))


def required_factor(unit: str, quantity: str, subject: str) -> float:
    """As `si_factor`, but any other unit is refused. `subject` names the file and the column."""
    factor = si_factor(unit, quantity)
    if factor is None:
        cause = f"is in {unit[:20]!r}, which is not a known unit" if unit else "has no unit"
        raise InputError(
            f"{subject} {cause} of {quantity}. Check that it is the right column, and put one of "
            f"{', '.join(UNITS[quantity])} in brackets after its heading."
        )
    return factor


@lru_cache(maxsize=1024)
def _plain(unit: str) -> str:
    text = unicodedata.normalize("NFKC", unit[:40]).lower().replace("\N{MINUS SIGN}", "-")
    for pattern, spelling in _SPELLINGS:
        text = re.sub(pattern, spelling, text)
    return text
