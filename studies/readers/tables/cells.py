"""What one cell of a table holds: a number, a gap, a date, a class, a unit or a name."""

import difflib
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache

from studies.readers.units import UNIT_WORDS

GAPS = frozenset(
    {"", "-", "--", "---", ".", "?", "mm", "na", "n/a", "n.a.", "nan", "-nan", "null", "none"}
    | {"missing", "#n/a", "#na", "#nv", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
)
LONGEST_CELL = 200  # characters; anything longer is prose

AMBIGUOUS = (
    "could have a decimal mark or a thousands separator; save the file without thousands "
    'separators (for a site, set site.decimal to "." or ",")'
)

_DASHES = str.maketrans(dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-"))
_NUMBER = re.compile(
    r"(?P<sign>[+-]?)(?P<digits>\d+(?:[.,]\d+|\.)?|[.,]\d+"
    r"|[1-9]\d{0,2}(?P<group>[ '\u2019.,])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d+)?)"
    r"(?:[eEdD](?P<exponent>[+-]?\d{1,3}))? ?(?P<unit>[%\u2030\u00b0]|[A-Za-z][A-Za-z/]{0,7})?",
    re.ASCII,
)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+") for mark in ".,"}
_DATE = re.compile(
    r"(?:\d{1,4}([-/.])\d{1,2}\1\d{1,4}|\d{1,2}[-/. ]*[A-Za-z]{3,9}[-/., ]+\d{2,4}"
    r"|[A-Za-z]{3,9}\.? \d{1,2},? \d{4}|\d{1,2}:\d\d|\d{8}[T_ ]\d\d)"
    r"(?:(?:[-T_:]|,? )\d\d?)?(?:[-:.h]?\d{2,9}){0,3}(?:(?<=:\d\d)\.\d)?"
    r"(?: ?[AaPp][Mm])? ?(?:Z|UTC|GMT)?(?: ?[+-]\d\d:?\d\d)?",
    re.ASCII,
)
_BOUND = r"(\d+(?:[.,]\d+)?|[.,]\d+)"
_UNIT = r" ?(?:m|s|sec|m/s|deg|\u00b0)? ?"
_BETWEEN = re.compile(
    rf"[\[(\]]? ?{_BOUND}{_UNIT}(?:-|to|\.\.\.?|;|, |(?:- ?)?<=? ?(?:[a-z]\w* ?<=?)?) ?"
    rf"{_BOUND}{_UNIT}[\])\[]?{_UNIT}"
)
_BELOW = re.compile(
    rf"(?:[a-z]\w* ?)?(?:<=?|=<|below|under|up to|(?:less|lower) than) ?{_BOUND}{_UNIT}"
    rf"|{_BOUND}{_UNIT}(?:or|and|&) (?:less|lower|below|under){_UNIT}"
)
_ABOVE = re.compile(
    rf"(?:[a-z]\w* ?)?(?:>=?|=>|above|over|(?:more|greater|higher) than) ?{_BOUND}{_UNIT}"
    rf"|[\[(]?{_BOUND}{_UNIT}(?:\+|(?:or|and|&) (?:more|higher|greater|above|over|up)"
    rf"|(?:-|to|;|,) ?\+?(?:inf|\u221e)[\])\[]?){_UNIT}"
)
_TOTAL = re.compile(
    r"(?:grand |row |column |sub)?(?:totals?|totaal|totale?|totalt|sums?|summe|summa|som|somme|"
    r"gesamt|all|mean|average|cumulative|cum|accum|acc|\u03c3|\u2211)\b.{0,20}"
)
_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_SPELT = re.compile(r"(?i)met(?:er|re)(?:s?/second)?|second|degrees?(?:_?[tck]|_true)")


def clean(cell: str) -> str:
    """A cell with plain digits, spaces, brackets, dashes and inequality signs."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).translate(_DASHES)
        cell = cell.replace("\u2264", "<=").replace("\u2265", ">=").replace("\ufeff", "")
    return " ".join(cell.split())


def shown(cell: str) -> str:
    """A cell as a message quotes it: short, and with nothing that a terminal would obey."""
    text = "".join(letter if letter.isprintable() else "?" for letter in cell[:60])
    return f'"{text}..."' if len(cell) > 60 else f'"{text}"'


def listed(names: Sequence[str], most: int) -> str:
    """Up to `most` names as a message quotes them."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(shown, names[:most])) + more


def did_you_mean(name: str, names: Sequence[str]) -> str:
    """A sentence, led by a space, that offers the nearest of `names`; empty if none is near."""
    by_lower = {own.lower(): own for own in names}
    near = difflib.get_close_matches(name.lower()[:100], by_lower, 1)
    return f" Did you mean {shown(by_lower[near[0]])}?" if near else ""


def is_gap(cell: str) -> bool:
    return cell.lower() in GAPS


def is_total(cell: str) -> bool:
    return _TOTAL.fullmatch(cell.lower()) is not None


def is_date(cell: str) -> bool:
    return len(cell) < LONGEST_CELL and _DATE.fullmatch(cell) is not None


def is_number(cell: str) -> bool:
    match = _match(cell)
    return match is not None and (match["unit"] or "-").lower() in UNIT_WORDS


def is_unit(cell: str) -> bool:
    return cell.lower() in UNIT_WORDS or any(one.fullmatch(cell) for one in (_BRACKETED, _SPELT))


@lru_cache(maxsize=4096)
def is_value(cell: str) -> bool:
    """Whether a cell is data, as opposed to a heading, a comment or a gap."""
    return is_number(cell) or is_date(cell) or class_bounds(cell) is not None


def unit_beside(cell: str) -> str:
    """The unit typed after a number, as in "1.5 m"."""
    match = _match(cell)
    return (match["unit"] or "") if match else ""


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that cells prove: "." or ",", "both", or None if they prove neither."""
    marks = set()
    for cell in cells:
        match = _match(cell)
        if match and not is_date(cell):
            figures = [match["digits"]]
        else:
            figures = re.findall(_BOUND, cell) if class_bounds(cell) else []
        for digits in figures:
            last = max(".,", key=digits.rfind)
            if digits.count(last) == 1 and not _GROUPED[last].fullmatch(digits):
                marks.add(last)
    return "both" if len(marks) == 2 else next(iter(marks), None)


def ambiguous_point(cells: Sequence[str]) -> int | None:
    """The first cell such as 1.234, if all the others are like it or are counts such as 567."""
    pointed = [index for index, cell in enumerate(cells) if "." in cell]
    if pointed and all(_GROUPED["."].fullmatch(cells[index]) for index in pointed):
        counts = [int(cell) for cell in cells if re.fullmatch(r"[0-9]{1,9}", cell)]
        if 20 <= max(counts, default=0) < 1000:
            return pointed[0]
    return None


def to_number(cell: str, decimal: str | None, unit: str = "") -> float:
    """The number in a cell, which may be followed by `unit`; a ValueError says why there is none.

    `decimal` is the file's decimal mark, and settles whether 1,234 is about one or a thousand.
    """
    match = _match(cell)
    if match is None:
        if cell.startswith("="):
            raise ValueError("is a formula with no saved result; open the file and save it again")
        raise ValueError("is not a number")
    if match["unit"] and match["unit"].lower() != unit.lower():
        raise ValueError(f"is not a number in {unit}" if unit else "is not a plain number")
    digits = re.sub(r"[ '\u2019]", "", match["digits"])
    last = max(".,", key=digits.rfind)
    other = "," if last == "." else "."
    if _GROUPED[last].fullmatch(digits) and not match["exponent"]:
        if digits.count(last) > 1 or decimal == other:
            digits = digits.replace(last, "")
        elif last == "," and decimal != ",":
            raise ValueError(AMBIGUOUS)
    else:
        digits = digits.replace(other, "")
    if digits.count(last) > 1:
        raise ValueError("is not a number")
    value = float(f"{match['sign']}{digits.replace(',', '.')}e{match['exponent'] or 0}")
    if not math.isfinite(value):
        raise ValueError("is not a finite number")
    return value


def class_bounds(cell: str) -> tuple[float, float] | None:
    """The bounds of a class such as "0.5-1.0", "<2" or "8+". An open end is infinite."""
    if len(cell) > 40:
        return None
    cell = cell.lower()
    for pattern in (_BETWEEN, _BELOW, _ABOVE):
        if match := pattern.fullmatch(cell):
            bounds = [float(bound.replace(",", ".")) for bound in match.groups() if bound]
            if pattern is _BETWEEN:
                return (bounds[0], bounds[1]) if bounds[0] < bounds[1] else None
            return (-math.inf, bounds[0]) if pattern is _BELOW else (bounds[0], math.inf)
    return None


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit in a heading such as "Thrust [kN]", "WS_[m/s]" or "Hs, m"."""
    brackets = list(_BRACKETED.finditer(heading))
    if brackets:
        unit = next((found for found in brackets if found[1].lower() in UNIT_WORDS), brackets[-1])
        name = " ".join(f"{heading[: unit.start()]} {heading[unit.end() :]}".split()).strip(" _,")
        return (name, unit[1].strip()) if name else (unit[1].strip(), "")
    match = re.fullmatch(r"(.+?)(?:, ?| / | in )(\S+)", heading[:LONGEST_CELL])
    return (match[1], match[2]) if match and match[2].lower() in UNIT_WORDS else (heading, "")


def plain_name(name: str) -> str:
    """A name without case, spaces or punctuation, for comparing."""
    return re.sub(r"[\W_]+", "", clean(name).casefold())


def columns_called(
    name: str, names: Sequence[str], units: Sequence[str], *spellings: Callable[[str], str]
) -> list[int]:
    """The columns of that name, with or without their unit, in the first spelling that has any."""
    for spell in spellings:
        found = [
            index
            for index, (own, unit) in enumerate(zip(names, units, strict=True))
            if own and spell(name) in (spell(own), spell(f"{own} ({unit})"))
        ]
        if found:
            return found
    return []


def _match(cell: str) -> re.Match[str] | None:
    return _NUMBER.fullmatch(cell) if len(cell) < LONGEST_CELL else None
