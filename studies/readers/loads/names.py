"""What a column's heading says: that it holds times, or which unit it is in."""

import re

from studies.readers.tables.cells import shown
from studies.readers.units import required_factor, si_factor

_LIKE_TIME = re.compile(
    r"(?:(?:rel(?:ative)?|elapsed|sim(?:ulation)?|unix|epoch|utc|local)[ _]?time|time(?![ _]?step)"
    r"|timestamp|tmstamp|date[ _&/]*time|elapsed|epoch|x_value|zeit|tid|tijd|temps|tiempo|tempo)"
    r"(?:(?![a-z]).*|(?-i:(?:In)?(?:Ms|Us|Ns|Seconds|Minutes|Hours)))|t[ _/]+[mu\u03bc]?s",
    re.IGNORECASE,
)
CALENDAR = re.compile(r"stamp|date|datum|epoch|unix|utc|gmt|since", re.IGNORECASE)
# Words end at punctuation, and before units that are often joined on: MykNm, TimeMs.
_BREAK = re.compile(r"[ _/.,:{}<>*-]+|(?<=\w)(?=(?:kN|MN)m?$|(?:Ms|Us|Ns|Minutes|Hours)$)")
_MEASURED = ("force", "moment", "strain", "acceleration", "length", "angle")
_UNCONVERTED = re.compile(
    r"(?:ft|in)?(?:lbf?s?|kips?)(?:ft|in)?|kgf|dan|te|tonnes?|tm|ft|inch|volts?|mv|[km]pa|counts",
    re.IGNORECASE,
)


def is_time_name(name: str) -> bool:
    """Whether a heading starts with a word for time."""
    return _LIKE_TIME.fullmatch(name) is not None


def is_load_unit(text: str) -> bool:
    """Whether a text is a unit of a load or a motion. One letter is as likely to be a name."""
    return len(text) > 1 and any(si_factor(text, quantity) for quantity in _MEASURED)


def known_factor(unit: str, quantity: str) -> float | None:
    """As `si_factor`, with loggers' spellings: ns, mins, m_s2."""
    if quantity == "time" and unit.lower() in ("ns", "nanoseconds"):
        return 1e-9
    spellings = (unit, unit.replace("_", " "), unit.replace("_", "/"))
    plural = [unit[:-1]] if unit.lower() in ("mins", "hrs") else []
    return next(filter(None, (si_factor(each, quantity) for each in (*spellings, *plural))), None)


def unit_factor(source: str, name: str, unit: str, quantity: str) -> float | None:
    """From a column's `unit`, or one within its name, to SI; None if it states neither."""
    subject = f"{source}: {shown(name)}"
    if quantity == "time" and CALENDAR.search(unit):  # "ms since 1970", or only "UTC"
        name, unit = f"{name} {unit}", ""
    if unit:
        return known_factor(unit, quantity) or required_factor(unit, quantity, subject)
    name = name.rstrip("}> ")[-200:]
    breaks = list(_BREAK.finditer(name))
    starts, ends = [each.end() for each in breaks], [each.start() for each in breaks][1:]
    for end in reversed([*ends, len(name)]):
        phrases = [name[start:end] for start in starts if start < end][-3:]
        for phrase in phrases:  # the longest first
            factor = known_factor(phrase, quantity)
            if factor and (len(phrase) > 1 or end == len(name)):
                return factor
        for phrase in phrases if end == len(name) and quantity != "time" else []:
            if is_load_unit(phrase) or _UNCONVERTED.fullmatch(phrase):
                return required_factor(phrase, quantity, subject)
    return None
