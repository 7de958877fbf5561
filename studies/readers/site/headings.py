"""What the heading of a column means, in the words of buoys, hindcasts and design bases."""

import math
import re
from dataclasses import dataclass

from studies.readers.tables.cells import LONGEST_CELL, clean, is_unit, shown
from studies.readers.units import si_factor

HS = re.compile(
    r"\b(h ?s|h ?m ?[0o]|swh|wvht|h ?sig|vhm0|h ?1 ?3|wave ?height|wellenh\w+|golfhoogte)\b"
    r"|\bsig\w* .*height"
)
TP = re.compile(
    r"\b(t ?p|dpd|pp1d|vtpk|t ?peak|peakperiode?|piekperiode)\b|\b(peak|dominant) .*period"
    r"|period .*(\bpeak|density maximum)"
)
TZ = re.compile(r"\b(t ?z|t ?m? ?0 ?2|t ?m ?2|mp2|vtm02|apd)\b|zero.*cross|second frequency moment")
PERIOD = re.compile(r"\b(periode?|per|t ?m ?0? ?1|t ?m|t ?e|t ?s|mwp|tmp|t ?m ?10)\b|^t( s| sec)?$")
WIND = re.compile(
    r"\bwind(speed|geschwindigkeit|snelheid)?\b|\b(wspd|wsp|wnd|ff|ws ?\d*m?)\b"
    r"|^[uv] ?(w|hub|mean|\d+ ?m?)?( |$)"
)

_DIRECTION = re.compile(r"dir(ection)?s?\b|\b(mwd|thq|vmdr|wd ?\d*m?|dp|dm|dirm|theta)\b|richtung")
_WIND_DIRECTION = re.compile(r"\bwind|\b(wdir|wnd ?dir|wd ?\d*m?)\b")
_PROBABILITY = re.compile(
    r"\b(prob\w*|freq\w*|occurr?\w*|counts?|weights?|percent\w*|pct|share|fraction|ppt|"
    r"per ?mille|h\w{1,2}ufigkeit|hours|hrs|duration|observations)\b|^[pfn]$"
)
_TIME = re.compile(r"\b(time|date|datetime|timestamp|datum|zeit|tijd|utc|yyyy\w*)\b")
_ANOTHER_THING = re.compile(
    r"\b(swell|wind ?sea|wind waves?|gusts?|gst|std|stdev|deviation|spread\w*|current|flag|qc|"
    r"quality|return|turbulence|shear|directionality|temp\w*|seeds?|cumulative|cum|"
    r"exceed\w*|extreme)\b|\bsea( m| s| deg)?$"
)
_CLASS = re.compile(r"\b(bin|class|range|interval|index)\b")
_LOWER = re.compile(r"\b(lower|low|lo|(?<!\d )min|minimum|from)\b(?! direction)")
_UPPER = re.compile(r"\b(upper|high|hi|max|(?<!density )maximum|to)\b(?! direction)")
_HEIGHT = re.compile(
    r"(?<![\d.])(\d+(?:\.\d+)?) ?m\b(?! ?/ ?s| s\b)"
    r"|^(?:u|v|ws|wspd|wd|ff|wind(?: speed)?) ?(\d{2,3})\b(?! ?min)"
)
_TIME_PARTS = {
    "year": "yy yyyy year yr jahr",
    "month": "month mo mon monat",
    "day": "dd day dy tag",
    "hour": "hh hour hr stunde",
    "minute": "minute min mn",
    "mm": "mm",  # a month or a minute, by its place
}
_MEASURES = {"hs": "wave height", "wind": "wind speed"}
_MEASURES |= dict.fromkeys(("direction", "wind_direction", "misalignment"), "bearing")
_MEASURES |= dict.fromkeys(("tp", "tz", "period"), "wave period")


@dataclass(frozen=True)
class Heading:
    """A column and what it holds. Of two columns with the same `quantity`, the lower `rank` wins.

    `bound` is "lower" or "upper" for the edge of a class. `height` is that of a wind, in metres,
    and is infinite for "hub".
    """

    column: int
    title: str  # as a message quotes it
    words: str
    quantity: str | None
    rank: int = 0
    bound: str | None = None
    height: float | None = None


def words_of(text: str) -> str:
    """Lower-case words with single spaces between them."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", clean(text[: 5 * LONGEST_CELL]))
    return " ".join(re.sub(r"[^\w./]|_|(?<!\d)\.|/(?![sh]\b)", " ", text.lower()).split())


def interpret(column: int, name: str, unit: str) -> Heading:
    words = words_of(f"{name} {unit}")
    quantity = _quantity(words, words_of(name), name, unit)
    bound = "lower" if _LOWER.search(words) else "upper" if _UPPER.search(words) else None
    if quantity not in ("hs", "tp", "tz", "period", "wind"):
        bound = None
    rank = 2 * bool(_CLASS.search(words))
    if quantity == "direction" and re.search(r"\b(pdir|peak|dp|vped)\b", words):
        rank += 1  # the mean direction is steadier than that of the peak
    height = None
    if quantity in ("wind", "wind_direction", None):
        found = _HEIGHT.search(words)
        height = float(found[1] or found[2]) or None if found else None
        height = height or (math.inf if "hub" in words else None)
    title = shown(f"{name} ({unit})" if unit else name)
    return Heading(column, title, words, quantity, rank, bound, height)


def unit_factor(quantity: str, name: str, unit: str) -> float | None:
    """The factor to m, s, m/s or degrees; None if the unit is not one of this quantity."""
    measure = _MEASURES.get(quantity)
    if measure is None:
        return 1.0
    factor = si_factor(unit, measure)
    if factor is None:
        if unit != "-" and (is_unit(unit) or unit.lower() in ("kg", "bft", "beaufort", "in", "km")):
            return None
        words = words_of(f"{name} {unit}").split()[1:]
        factor = next(filter(None, (si_factor(word, measure) for word in reversed(words))), None)
    if factor is None:
        return 1.0
    return math.degrees(factor) if measure == "bearing" else factor


def _quantity(words: str, bare: str, name: str, unit: str) -> str | None:
    for part, spellings in _TIME_PARTS.items():
        if bare in spellings.split():
            return part
    if _ANOTHER_THING.search(words.replace("combined wind waves and swell", "")):
        return None
    if "misalign" in words:
        return "misalignment"
    if _DIRECTION.search(words):
        return "wind_direction" if _WIND_DIRECTION.search(words) else "direction"
    if name.strip() in ("%", "\u2030") or unit in ("%", "\u2030") or "% " in name:
        return "probability"
    for quantity, pattern in (("tz", TZ), ("tp", TP), ("hs", HS), ("wind", WIND)):
        if pattern.search(words):
            return quantity
    if _PROBABILITY.search(bare) and unit.lower() not in ("hz", "hpa", "pa"):
        return "probability"
    if _TIME.search(words):
        return "time"
    return "period" if PERIOD.search(words) else None
