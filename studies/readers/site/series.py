"""A site's file as columns that are read on demand, whether it is a table, NetCDF or several."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from distributions.errors import InputError
from distributions.messages import Messages, note, warning
from studies.readers.site.headings import DIRECTIONS, NAMED, Heading
from studies.readers.site.vocabulary import ANTICLOCKWISE, PERIODS, is_part_of_sea
from studies.schema.site import HIGHEST_HS, HIGHEST_WIND, LONGEST_PERIOD, SHORTEST_PERIOD, Climate

# No real value lies here, except a direction or a count of 99, which are kept.
_NINES = [99, 99.9, 99.99, 99.999, 999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 99999]
_MARKERS = [*_NINES, *np.negative([9, 9.9, 9.99, 9.999, *_NINES]), 32767, -32767, -32768]
_RANGES = {
    "hs": ("a significant wave height", 0.0, HIGHEST_HS, "m"),
    "wind": ("a mean wind speed", 0.0, HIGHEST_WIND, "m/s"),
    "probability": ("a probability or a count", 0.0, 1e15, ""),
    "peak_frequency": ("a peak frequency", 1 / LONGEST_PERIOD, 1 / SHORTEST_PERIOD, "Hz"),
}
_RANGES |= dict.fromkeys(
    (*PERIODS, "period"), ("a wave period", SHORTEST_PERIOD, LONGEST_PERIOD, "s")
)
_RANGES |= dict.fromkeys((*DIRECTIONS, "misalignment"), ("a direction", -360.0, 360.0, "degrees"))

MEASURED = frozenset(_RANGES)
"""The quantities that have a unit and a range."""


@dataclass(frozen=True, eq=False)
class Found:
    """A quantity for every row, NaN where it is missing, and the headings that it came from.

    `flagged` marks the rows that are missing because a quality flag says so.
    """

    values: np.ndarray
    heading: str
    messages: Messages = ()
    flagged: np.ndarray | bool = False
    shear: float = 1.0


@dataclass(frozen=True, eq=False)
class Series:
    """A column. Nothing in it is looked at, or refused, until `found` is asked for."""

    heading: Heading
    read: Callable[[], Found]

    @cached_property
    def found(self) -> Found:
        return self.read()


@dataclass(frozen=True, eq=False)
class Record:
    """Columns of equal length. `lines` numbers the rows, and `place` says where one is."""

    source: str
    series: list[Series]
    times: Callable[[], Found | None]
    lines: np.ndarray
    place: Callable[[int], str]
    listing: str
    messages: Messages = ()

    def __len__(self) -> int:
        return len(self.lines)


def in_si(
    raw: Found,
    heading: Heading,
    climate: Climate,
    source: str,
    refusal: Callable[[int, str], InputError],
) -> Found:
    """A column's own numbers in SI units, checked, with its markers and flagged rows as NaN.

    A direction becomes the bearing that the weather comes from.
    """
    quantity, factor = heading.quantity or "", heading.factor
    if quantity not in MEASURED:
        return raw
    what, low, high, unit = _RANGES[quantity]
    if factor is None:
        key = quantity if quantity in type(climate.columns).model_fields else "tp"
        raise InputError(
            f"{source}: {heading.title} was taken for {what}, but that is not a "
            f"unit of one. Correct the heading, or name the column in site.columns.{key}."
        )
    low = -high if heading.component and quantity == "wind" else low
    values = raw.values
    marked = raw.flagged | np.isin(values, climate.missing) | (np.abs(values) >= 1e19)
    marked |= np.isin(values, _MARKERS) & (
        (values < low) | (values > high) | (factor < 0.1) & (values > 998)
    )
    values = np.where(marked, np.nan, values)
    if unit == "degrees":
        values[_lone_marker(values, signed=quantity == "misalignment")] = np.nan
    values *= factor
    slack = 0.5 if unit == "degrees" else 0.0  # 2 pi is often rounded up
    wrong = (values > high + slack) | ((values < low) & (values != 0))
    if quantity in ("hs", *PERIODS) and not wrong.any():
        wrong = _stray_nines(values / factor)
    if wrong.any():
        row = int(wrong.argmax())
        limits = f"lies between {low:g} and {high:g} {unit}" if unit else "cannot be negative"
        inside = low <= values[row] <= high
        cause = "stands far above the rest" if inside else f"is out of range: {what} {limits}"
        remedy = f"If this marks missing data, set site.missing = {values[row] / factor:g}"
        raise refusal(row, f"{cause}. {remedy}")
    messages = raw.messages + _doubts(heading, values)
    if quantity == "peak_frequency":
        values = np.divide(1, values, out=values.copy(), where=values > 0)
    if quantity in DIRECTIONS:
        said = climate.wave_convention if quantity == "direction" else climate.wind_convention
        if said == "to" or (said is None and heading.towards):
            values = (values + 180) % 360
            messages += (note("site", f"{heading.title} is a direction of travel; it was turned."),)
        elif said is None and heading.hinted:
            key = "wave" if quantity == "direction" else "wind"
            text = (
                f"{heading.title} was read as where the weather comes from, but the file's words "
                f'suggest where it goes. Set site.{key}_convention to "from" or "to".'
            )
            messages += (warning("site", text),)
    return Found(values, raw.heading, messages, raw.flagged)


def _doubts(heading: Heading, values: np.ndarray) -> Messages:
    texts = []
    if heading.rank == NAMED and heading.quantity != "wind" and is_part_of_sea(heading.words):
        texts.append("seems to be of the wind sea or a swell alone; fatigue needs the whole sea")
    if heading.doubtful and heading.quantity == "direction":
        texts.append("was taken as the waves' direction. If not, set site.columns.direction")
    if heading.quantity in DIRECTIONS:
        if ANTICLOCKWISE.search(heading.words):
            texts.append("is counted anticlockwise, but was read as a compass bearing: convert it")
        known = values[np.isfinite(values)]
        if len(known) >= 10 and np.abs(known).max() < 6.3 and np.ptp(known) > 0:
            texts.append("never passes 6.3 degrees. If it is in radians, put (rad) in its heading")
    return tuple(warning("site", f"{heading.title} {text}.") for text in texts)


def _lone_marker(angles: np.ndarray, signed: bool) -> np.ndarray:
    """Where -99 or its like is the only negative among angles."""
    negative = angles < 0
    distinct = np.unique(angles[negative])
    markers = [m for m in _MARKERS if m <= -99] if signed else [-1, *_MARKERS]
    return negative & np.isin(distinct, markers).all()


def _stray_nines(values: np.ndarray) -> np.ndarray:
    """Where 9.99 or 9.999 recurs above everything else, as only a marker would."""
    nines = np.isin(values.round(6), (9.9, 9.99, 9.999))
    rest = values[~nines & np.isfinite(values)]
    return nines & (nines.sum() > 1 and len(rest) > 20 and rest.max() < 8.5)
