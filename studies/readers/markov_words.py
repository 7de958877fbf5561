"""What the headings and titles of a Markov matrix say of its numbers.

A heading is taken at its word. A title also speaks of other things, such as the annual mean wind.
"""

import re

from distributions.errors import InputError
from studies.readers.cases import is_yearly
from studies.readers.tables import cells

AMPLITUDE = r"ampl(?!e|ing)"

_WHOLE_RANGE = re.compile(rf"(?:double|twice(?: the)?|2 ?[x*\u00d7]?)\W*{AMPLITUDE}|peak.to.peak")
_HALF_RANGE = re.compile(r"(?:half|semi)\W*(?:the )?range|range ?/ ?2\b")
_HALVES = re.compile(r"half\W*(?:cycle|count)|reversals")
_AMONG_WHOLE = re.compile(r"\b0[.,]5\b|1/2|residu|incl|(?:full|whole) ?(?:and|\+|&) ?half")
_OF_CYCLES = re.compile(r"cycle|count|occurrence")
_OF_THE_TABLE = re.compile(rf"{_OF_CYCLES.pattern}|matri|markov|histogram|spectrum|^\W*per ")
_NOT_PLAIN = re.compile(
    r"\bcum|exceed|\blog(?:10)?\b|(?<!\d )(?:million|thousand)"
    r"|(?:\b(?:x|in)|[\u00d7*/\[(]) ?(?:1,?000|1e\+?\d|10\^\d)"
)
_NO_PERIOD = re.compile(
    r"\bn/a\b|(?:annual|yearly)(?: mean| average)? wind|mm ?(?:/|per) ?\w+"
    r"|\d+\W?(?:year|yr)s? (?:return|wind|wave|storm|extreme|gust)"
)
_YEARS = re.compile(r"(\d+(?:[.,]\d+)?)[ -]?(?:years?|yrs?|y)\b")
_SHORTER = re.compile(r"(?:\bper|/) ?(?:\d+ ?)?(?:s|sec|second|min|minutes?|h|hr|hour|day|month)\b")


def are_amplitudes(source: str, heading: str, title: str) -> bool:
    """Whether the sizes are half ranges. The title counts only if the heading does not tell."""
    for words in map(_plain, (heading, title)):
        if _WHOLE_RANGE.search(words):
            return False
        if _HALF_RANGE.search(words):
            return True
        amplitude, ranged = re.search(AMPLITUDE, words), re.search("range|delta|\u03b4", words)
        if amplitude and ranged:
            raise InputError(
                f"{source} speaks of both ranges and amplitudes, which differ by a factor of 2. "
                "Head the numbers with one of these words."
            )
        if amplitude or ranged:
            return amplitude is not None
    return False


def are_halves(heading: str, title: str) -> bool:
    """Whether each count is of half cycles, and not of whole ones with some halves among them."""
    said = _on_cycles(heading, title)
    return any(_HALVES.search(words) and not _AMONG_WHOLE.search(words) for words in said)


def require_plain_counts(source: str, heading: str, title: str) -> None:
    """Refuse counts that are said to be cumulative, scaled or logarithms."""
    for words in _on_cycles(heading, title):
        if _NOT_PLAIN.search(words):
            raise InputError(
                f"{source}: the cycles are given as {cells.shown(words)}. Give the plain number "
                "in each class: not cumulative, scaled or a logarithm."
            )


def are_yearly(heading: str, title: str) -> bool:
    """Whether the counts are clearly those of one year."""
    said = [words for words in _phrases(title) if _OF_THE_TABLE.search(words)]
    return is_yearly(heading) or any(map(is_yearly, said))


def periods(heading: str, title: str) -> tuple[tuple[str, float | None], ...]:
    """Words that may give the time which the counts cover, each with its years if it has any."""
    found: list[tuple[str, float | None]] = []
    for words in (_plain(heading), *_phrases(title)):
        found += [(at[0], float(at[1].replace(",", "."))) for at in _YEARS.finditer(words)]
        found += [(words, 1.0)] * is_yearly(words)
    return (*found, *((w, None) for w in _on_cycles(heading, title) if _SHORTER.search(w)))


def _plain(words: str) -> str:
    return words.lower().replace("_", " ").strip()


def _phrases(title: str) -> list[str]:
    return [part.strip() for part in re.split(r"[;\n]|[,.] ", _NO_PERIOD.sub("", _plain(title)))]


def _on_cycles(heading: str, title: str) -> list[str]:
    return [_plain(heading), *filter(_OF_CYCLES.search, _phrases(title))]
