"""Quality flags: which column each is about, and which of its values condemn a row."""

import re
from dataclasses import dataclass

import numpy as np

from distributions.messages import Messages, note, warning
from studies.readers.site.headings import NAMED, Heading
from studies.readers.site.series import MEASURED, Found
from studies.readers.site.vocabulary import FLAG, words_of
from studies.readers.tables.cells import listed, plain_name

BAD = re.compile(
    r"bad|fail|suspect|question|doubt|erron|error|missing|invalid|reject|out.of|spike|not.good"
    r"|non.?function|off.position"
)
"""In the meaning of a flag's value, in lower case."""

# The scale of the IOC, which Copernicus, OceanSITES and QARTOD share: unchecked, good, probably
# good, changed and interpolated.
_IOC_GOOD = (0, 1, 2, 5, 8)
_IOC_NAME = re.compile(r"qc? flag|.*flag primary|v[a-z0-9]{3,4} qc|w(spd|dir) qc")
_GOOD = re.compile(r"$|.*good|ok|pass|valid|accept|not.eval|no.qc|un(checked|known)|[g01-]$|na")
_FILLER = re.compile(r"\b(data|waves?|primary|overall|record|agg|code|value|time|status)\b")


@dataclass(frozen=True, eq=False)
class Verdict:
    """The rows that a flag condemns, and how its values were understood."""

    bad: np.ndarray
    messages: Messages = ()


def flags_of(heading: Heading, headings: list[Heading]) -> list[Heading]:
    """The flags that name this column or none. Several of one name each follow their column."""
    flags = [one for one in headings if one.quantity == "flag" and heading.quantity in MEASURED]
    rests = [FLAG.sub("", words_of(flag.name)) for flag in flags]
    rests = [_FILLER.sub("", rest).strip() for rest in rests]
    own = plain_name(_FILLER.sub("", words_of(heading.name)))
    bare = [flag for flag, rest in zip(flags, rests, strict=True) if not rest]
    trailing = len({re.sub(r"[\W\d]", "", flag.name) for flag in bare}) < len(bare)
    found = []
    for flag, rest in zip(flags, rests, strict=True):
        following = flag.column == heading.column + 1 or not trailing
        if flag.rank == NAMED or (plain_name(rest) == own if rest else following):
            found.append(flag)
    return found


def judge(flag: Heading, values: np.ndarray, good: tuple[int, ...] | None) -> Verdict:
    """A flag whose meanings are not stated. To some providers 0 is good, and to others 1."""
    known = np.isfinite(values)
    if good is not None or not known.any():
        return Verdict(known & ~np.isin(values, good or ()))
    name = words_of(flag.name)
    zeros, ones = (int((values == value).sum()) for value in (0, 1))
    if _IOC_NAME.fullmatch(name) or (zeros <= ones and re.search(r"\bq", name)):
        good = _IOC_GOOD
    elif zeros or ones:
        good = (0,) if zeros >= ones else (1,)
    bad = known & ~np.isin(values, good or ())
    if good is None or bad.all():
        text = f"The flag {flag.title} was not understood, and is not used. Set site.good_flags."
        return Verdict(np.zeros_like(bad), (warning("site", text),))
    if not bad.any():
        return Verdict(bad)
    text = (
        f"The flag {flag.title} was taken as good at {_some(values[known & ~bad])} and as bad at "
        f"{_some(values[bad])}. If that is wrong, list the good values in site.good_flags."
    )
    return Verdict(bad, ((warning if bad.mean() > 0.1 else note)("site", text),))


def judge_words(flag: Heading, texts: list[str]) -> Verdict:
    """A flag in words, such as "good" and "suspect"."""
    words = {text: text.lower() for text in set(texts)}
    bad = {text for text, word in words.items() if BAD.search(word) or word in ("3", "4", "9")}
    unknown = sorted(text for text in set(words) - bad if not _GOOD.match(words[text]))
    text = f"The flag {flag.title} has the values {listed(unknown, 5)}; such rows were kept."
    doubt = (warning("site", text),) if unknown else ()
    return Verdict(np.array([text in bad for text in texts]), doubt)


def with_verdicts(values: np.ndarray, heading: str, verdicts: list[Verdict]) -> Found:
    flagged = np.logical_or.reduce([np.zeros(len(values), bool), *(one.bad for one in verdicts)])
    return Found(values, heading, sum((one.messages for one in verdicts), ()), flagged)


def _some(values: np.ndarray) -> str:
    return ", ".join(f"{value:g}" for value in np.unique(values)[:8])
