"""Numbers that loggers and scripts write where they have no value, such as -9999."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

_NINES = [10**whole - 10**-part for whole in range(3, 10) for part in range(5)]
_HUGE = [(lead, power) for lead in (9.9, 9.99, 9.999, 10) for power in range(9, 19)]
_USUAL = np.array(
    [
        *(sign * round(value, 4) for value in _NINES for sign in (-1, 1)),
        *(-99, -99.9, -99.99, -99.999, -999.25, -888, -8888, -88888, -7777, -77777),
        *(-6999, 6999, -7999, 7999),  # the ends of Campbell's two-byte numbers
        *(sign * lead * 10.0**power for sign in (-1, 1) for lead, power in _HUGE),
        *(-32768, -32767, 32767, 65535, -(2**31), 1 - 2**31, 2**31 - 1, 2**32 - 1),
    ],
    dtype=np.float32,  # in which a logger keeps -999.9, and so prints -999.90002
)
_FEWEST = 30  # values that show what is usual
_FILL = 1e20  # no load is this large; instruments write 9.9e37, and NetCDF 9.97e36
_DECLARED = re.compile(
    r"(?:(?:missing|fill|invalid|error|gap|bad)[ _]?(?:data[ _]?)?(?:value|flag|marker|code)s?"
    r"|no[ _]?data(?:[ _]?value)?)[^\w+-]{1,5}([+-]?\d+(?:[.,]\d+)?(?:e[+-]?\d+)?)",
    re.IGNORECASE,
)


def declared_markers(preamble: Iterable[str]) -> tuple[float, ...]:
    """The markers that the text above a table names, as in "Missing value: -1234"."""
    found = (number for line in preamble for number in _DECLARED.findall(line[:500]))
    return tuple(float(number.replace(",", ".")) for number in found)


def marked(values: np.ndarray, declared: Sequence[float]) -> np.ndarray:
    """Which of the `values` (n,) mark a gap.

    A history may well pass through -999 on its way. So a usual marker counts only if the history
    jumps to it, or stays on it, as it does to and on no other value.
    """
    gaps = np.isin(values, declared) | (np.abs(values) >= _FILL)
    known = ~gaps & ~np.isnan(values)
    series = values[known]
    suspect = np.isin(series.astype(np.float32), _USUAL)
    if not suspect.any():
        return gaps
    steps = np.abs(np.diff(series))
    plain = steps[~suspect[1:] & ~suspect[:-1]]
    # The fewer the steps, the less their largest says of what is possible.
    largest = (1.5 + 20 / plain.size) * plain.max() if plain.size else np.inf
    starts = np.flatnonzero(np.r_[True, steps != 0])
    stays = np.diff(starts, append=series.size)
    longest = 2 * stays[~suspect[starts]].max(initial=0) + 2
    jumps = np.r_[steps, 0] > largest
    odd = np.r_[series[jumps | np.roll(jumps, 1)], series[starts[stays > longest]]]
    rest = series[~suspect]
    if rest.size > 1:  # far outside all else, even where no two other values are neighbours
        reach = (0.5 + 20 / rest.size) * np.ptp(rest)
        odd = np.r_[odd, series[(series < rest.min() - reach) | (series > rest.max() + reach)]]
    return gaps | np.isin(values, np.intersect1d(odd, series[suspect]))


def lone_extreme(values: np.ndarray) -> int | None:
    """The place of a least or greatest value that lies twice the others' range beyond them."""
    rest = values[(values > values.min()) & (values < values.max())]
    if rest.size < _FEWEST or (reach := 2 * np.ptp(rest)) == 0:
        return None
    far = (values < rest.min() - reach) | (values > rest.max() + reach)
    return int(far.argmax()) if far.any() else None


def frozen(values: np.ndarray) -> tuple[int, int] | None:
    """The ends of a stretch on one value, of a twentieth of all and ten times any other."""
    starts = np.flatnonzero(np.r_[True, np.diff(values) != 0])
    stays = np.diff(starts, append=values.size)
    if stays.size < _FEWEST:
        return None
    longest = int(stays.argmax())
    others = stays[values[starts] != values[starts[longest]]]
    if stays[longest] < max(values.size / 20, 10 * others.max(), _FEWEST):
        return None
    return int(starts[longest]), int(starts[longest] + stays[longest] - 1)
