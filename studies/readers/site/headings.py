"""What each column of a site holds: by its heading, by its neighbours', or as the user says."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from studies.readers.site import vocabulary
from studies.readers.site.vocabulary import PERIODS, is_part_of_sea, words_of
from studies.readers.tables.cells import columns_called, is_unit, plain_name, shown
from studies.readers.units import si_factor
from studies.schema.site import Columns

NAMED = -1  # the rank of a column that the user named
DIRECTIONS = ("direction", "wind_direction")

_MEASURES = {"hs": "wave height", "wind": "wind speed", "peak_frequency": "frequency"}
_MEASURES |= dict.fromkeys((*DIRECTIONS, "misalignment"), "bearing")
_MEASURES |= dict.fromkeys((*PERIODS, "period"), "wave period")
_NEXT_PART: dict[tuple[str | None, str], str] = {
    ("year", "m"): "month",
    ("month", "d"): "day",
    ("day", "h"): "hour",
}
_FOREIGN_UNITS = ("kg", "bft", "beaufort", "in", "km")


@dataclass(frozen=True)
class Heading:
    """A column and what it holds. Of two columns with the same `quantity`, the lower `rank` wins.

    `bound` is "lower" or "upper" for the edge of a class. `height` is that of a wind, in metres,
    and is infinite for "hub". A wind's `component` is "u" or "v", east or north; or "x" or "y",
    along a grid. `towards` marks a direction of travel, `hinted` one that may be such, and
    `doubtful` one that may not be the waves'.
    """

    column: int
    name: str
    unit: str
    words: str
    quantity: str | None
    rank: int = 0
    bound: str | None = None
    height: float | None = None
    component: str | None = None
    towards: bool = False
    hinted: bool = False
    doubtful: bool = False

    @property
    def title(self) -> str:
        """As a message quotes it."""
        return shown(f"{self.name} ({self.unit})" if self.unit else self.name)

    @property
    def factor(self) -> float | None:
        return unit_factor(self.quantity or "", self.name, self.unit)


def interpret(column: int, name: str, unit: str, *descriptions: str) -> Heading:
    """`descriptions` are a NetCDF variable's standard and long names, which outrank its own."""
    texts = [*filter(None, descriptions), name]
    quantities = [vocabulary.quantity_of(text, unit) for text in texts]
    known = [one for one in quantities if one not in (None, "period")] or quantities
    vetoes = [one for one in ("flag", "other") if one in quantities]
    quantity = next(filter(None, vetoes + known), None)
    words = words_of(" ".join([name, unit, *descriptions]))
    bound = None
    if quantity in ("hs", "period", "wind", *PERIODS):
        lower, upper = vocabulary.LOWER.search(words), vocabulary.UPPER.search(words)
        bound = "lower" if lower and not descriptions else "upper" if upper else None
    component = _component(words) if quantity == "wind" else None
    rank = 4 * bool(vocabulary.CLASS.search(words))
    rank += 2 * bool(vocabulary.SECOND_BEST.search(f"{words}|{quantity}"))
    heights = [vocabulary.height_in(words_of(text)) for text in (f"{name} {unit}", *descriptions)]
    height = next(filter(None, heights), math.inf if "hub" in words else None)
    said = next((w for w in map(words_of, texts) if re.search(r"\b(from|to)\b", w)), words)
    towards = bool(vocabulary.TOWARDS.search(said)) and not re.search(r"\bfrom (dir|which)", said)
    heading = Heading(column, name, unit, words, quantity, rank, bound, height, component, towards)
    if re.search("propagat|travel", words) and not vocabulary.COMING.search(words):
        heading = replace(heading, hinted=True)
    if quantity == "direction" and not (_is_bare(heading) or vocabulary.OF_WAVES.search(words)):
        return replace(heading, rank=rank + 8, doubtful=True)
    # A short name means one thing to one provider, and another to the next.
    foreign = unit and quantity in _MEASURES and not stated_factor(quantity, unit)
    if foreign and any(descriptions) and not any(quantities[:-1]):
        return replace(heading, quantity="other")
    return heading


def under_group(heading: Heading, group: str) -> Heading:
    """The heading as the row above it settles it: a swell's Hs, or the wind's direction."""
    words = words_of(group)
    if heading.quantity in _MEASURES and len(words.split()) <= 3 and is_part_of_sea(words):
        meant = "wind" in heading.quantity or "total" in heading.words
        return heading if meant else replace(heading, quantity="other", words=words)
    vague = _is_bare(heading) or vocabulary.SPEED.fullmatch(words_of(heading.name))
    if vague and re.fullmatch(r"(winds?|currents?|tide)( (at )?\d+ ?m)?", words):
        whole = interpret(heading.column, f"{group} {heading.name}", heading.unit)
        return replace(whole, name=heading.name)
    return heading


def under_titles(heading: Heading, titles: Sequence[str]) -> Heading:
    """Marks a direction that a line above the table seems to call one of travel."""
    if heading.quantity not in DIRECTIONS or vocabulary.COMING.search(heading.words):
        return heading
    own = "wave" if heading.quantity == "direction" else "wind"
    for clause in re.split(r"[;.]|\bwhile\b", ";".join(titles)):
        words = words_of(clause)
        subjects = re.findall("wave|wind|current", words)
        about = own in subjects if subjects else "dir" in words
        if about and vocabulary.says_travel(words):
            return replace(heading, hinted=True)
    return heading


def in_context(headings: list[Heading]) -> list[Heading]:
    """The headings of one file, with those settled that providers use in different senses."""
    names = {words_of(heading.name) for heading in headings}
    every = " | ".join(heading.words for heading in headings)
    era5 = "swh" in names or "combined wind waves and swell" in every
    of_waves = any(h.quantity == "direction" and not _is_bare(h) for h in headings)
    of_wind = any(heading.quantity == "wind_direction" for heading in headings)
    has_swell = "swell" in every.replace("and swell", "")
    settled: list[Heading] = []
    for heading in headings:
        name, before = words_of(heading.name), settled[-1] if settled else None
        other = {"u": "v", "v": "u"}.get(name[:1], "?") + name[1:]
        ndbc_swell = name == "swh" and names & {"wvht", "wwh", "swp"}
        # Beside Tp_w, the s of Tp_s is for swell and not for seconds.
        twins = re.fullmatch("..+s", name) and {f"{name[:-1]}w", f"{name[:-1]}ws"} & names
        paired = twins and heading.quantity in ("hs", "direction", *PERIODS)
        if ndbc_swell or paired or (has_swell and re.match(r"sea (?!surface|state)", name)):
            heading = replace(heading, quantity="other")
        elif era5 and name in ("mwp", "mean wave period") and heading.quantity == "period":
            heading = replace(heading, quantity="te")
        elif name == "dd" and "ff" in names and not names & {"mm", "mo", "month"}:
            heading = replace(heading, quantity="wind_direction")
        elif before and (before.quantity, name) in _NEXT_PART:
            heading = replace(heading, quantity=_NEXT_PART[before.quantity, name])
        elif heading.quantity == "wind" and other in names:
            heading = replace(heading, component=name[0])
        elif re.fullmatch(r"[wd]\d{2,3}", name) and {f"w{name[1:]}", f"d{name[1:]}"} <= names:
            quantity = "wind" if name[0] == "w" else "wind_direction"
            heading = replace(heading, quantity=quantity, height=float(name[1:]) or None)
        elif heading.quantity == "direction" and _is_bare(heading) and before:
            # After "hs, tp, wind" it is the waves', as in a typed state.
            early = not any(one.quantity == "hs" for one in settled)
            mast = not of_wind and (early or vocabulary.SPEED.search(before.words))
            if re.search(r"\b(curr?|currents?|tid(e|al))\b", before.words):
                heading = replace(heading, quantity="other")
            elif before.quantity == "wind" and (of_waves or mast):
                heading = replace(heading, quantity="wind_direction", height=before.height)
        # The wind that drives ECMWF's and MET Norway's wave models.
        if (name == "wind" and "dwi" in names) or (name == "ff" and "thq" in names):
            heading = replace(heading, height=heading.height or 10.0)
        settled.append(heading)
    return settled


def as_named(headings: list[Heading], columns: Columns) -> list[Heading]:
    """The headings, with the user's word on them. A name that is not here changes nothing."""
    named = list(headings)
    given = columns.model_dump(exclude_none=True)
    for index, heading in enumerate(headings):
        key = "tp" if heading.quantity == "peak_frequency" else heading.quantity
        if key in given and not (heading.component and given[key]):
            named[index] = replace(heading, quantity="other")
    for quantity, name in given.items():
        for index in find_named(headings, name) if name else ():
            heading = headings[index]
            kept = quantity == "tp" and heading.quantity == "peak_frequency"
            meaning = heading.quantity if kept else quantity
            named[index] = replace(
                heading, quantity=meaning, rank=NAMED, bound=None, doubtful=False
            )
    return named


def find_named(headings: list[Heading], name: str | int) -> list[int]:
    """The places among `headings` of a name, or of a position counted from 1."""
    if isinstance(name, int):
        return [index for index, heading in enumerate(headings) if heading.column == name - 1]
    names, units = [h.name for h in headings], [h.unit for h in headings]
    return columns_called(name, names, units, str, plain_name)


def stated_factor(quantity: str, unit: str) -> float | None:
    """The factor from a known unit to m, s, m/s or degrees."""
    measure = _MEASURES.get(quantity)
    if measure == "bearing" and re.match(
        r"(deg(rees?)?|\u00b0)[ _.,]+(?![ck]\b|cel)", unit.lower()
    ):
        return 1.0  # "degrees true", "deg. from north"
    if measure == "frequency" and re.fullmatch(r"hertz|1/s|s(\^|\*\*)?-1", unit.lower()):
        return 1.0
    factor = 1.0 if measure is None else si_factor(unit, measure)
    return math.degrees(factor) if factor and measure == "bearing" else factor


def unit_factor(quantity: str, name: str, unit: str) -> float | None:
    """As `stated_factor`, where brackets may hold a remark, and the name may hold the unit."""
    if (factor := stated_factor(quantity, unit)) is not None:
        return factor
    if unit != "-" and (is_unit(unit) or unit.lower() in _FOREIGN_UNITS):
        return None
    words = words_of(f"{name} {unit}").split()[1:]
    return next(filter(None, (stated_factor(quantity, word) for word in reversed(words))), 1.0)


def _is_bare(heading: Heading) -> bool:
    return vocabulary.BARE_DIRECTION.fullmatch(words_of(heading.name)) is not None


def _component(words: str) -> str | None:
    if vocabulary.EASTWARD.search(words):
        return "u"
    if vocabulary.NORTHWARD.search(words):
        return "v"
    along = vocabulary.ALONG_GRID.search(words)
    return along[1] or along[2] if along else None
