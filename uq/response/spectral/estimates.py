"""A point's damage in single precision: quick, and close enough to rank the points.

It is the sum of `uq.fatigue.spectral`, in logarithms to base two. The mean damage of a cycle goes
as a power of the density's width on either side of the knee, and a polynomial joins the two.
"""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial
from scipy.special import gamma, gammainc, gammaincc

from uq.fatigue.spectral import (
    DIRLIK,
    TOVO_BENASCIUTTI,
    TOVO_DECAY,
    dirlik_terms,
    narrow_share,
)
from uq.response.spectral.lanes import (
    LANES,
    exp2,
    get,
    larger,
    log2,
    put,
    root,
    size_of,
    smaller,
    spread,
    total,
)
from uq.response.spectral.rows import compiled
from uq.response.spectral.slabs import Points
from uq.structure.frame import Array

TOLERANCE = 5e-4
"""On the mean damage of a cycle. A curve that no polynomial follows so closely is not estimated."""
_DEGREE = 12
_LOW, _HIGH, _LOWER, _UPPER, _SERIES = range(5)
FIT_SHAPE = (2, _SERIES + _DEGREE + 1)
_EXPONENTIAL, _RAYLEIGH = range(2)
_NARROWEST, _BROADEST = 1 - 3e-4, 1e-4
_TINY, _REACH = 1e-30, 80.0


@lru_cache(maxsize=64)
def fit_of(upper: float, lower: float) -> np.ndarray:
    """FIT_SHAPE, for the slopes above and below the knee; all zero if it would be too rough."""
    fits = [_fit(upper, lower, power) for power in (1, 2)]
    close = all(error < TOLERANCE for _, error in fits)
    return np.array([fit for fit, _ in fits], np.float32) if close else np.zeros(FIT_SHAPE, "f4")


@np.errstate(all="ignore")
def _fit(upper: float, lower: float, power: int) -> tuple[Array, float]:
    """With its error, for ranges that exceed s with probability exp(-(s / width)^power)."""

    def exact(width: Array) -> Array:
        knee, below, above = 2.0 ** (-power * width), lower / power + 1, upper / power + 1
        mean = 2.0 ** (lower * width) * gamma(below) * gammainc(below, knee)
        return np.log2(mean + 2.0 ** (upper * width) * gamma(above) * gammaincc(above, knee))

    widths = np.linspace(-8.0, 6.0, 281)
    values = exact(widths)
    left, right = (
        np.abs(values - slope * widths - np.log2(gamma(slope / power + 1))) < TOLERANCE / 2
        for slope in (lower, upper)
    )
    low = widths[np.logical_and.accumulate(left)].max(initial=widths[0]).clip(max=0.0)
    high = widths[::-1][np.logical_and.accumulate(right[::-1])].min(initial=widths[-1])
    high = max(high, low + 1.0)
    fit = Chebyshev.interpolate(exact, _DEGREE, domain=[low, high])
    series = Chebyshev(fit.coef).convert(kind=Polynomial).coef
    beyond = lower * np.minimum(widths - low, 0) + upper * np.maximum(widths - high, 0)
    error = math.log(2) * np.abs(fit(widths.clip(low, high)) + beyond - values).max()
    return np.r_[low, high, lower, upper, np.zeros(_DEGREE + 1 - len(series)), series[::-1]], error


@compiled
def estimate(
    points: Points,
    point: int,
    forms: np.ndarray,
    weights: Array,
    unit: float,
    fit: np.ndarray,
    method: int,
    terms: np.ndarray,
) -> float:
    """The logarithm of a point's damage rate, less that of a cycle at the knee.

    The narrow band's width in knees is the deviation times two to the power `unit`. `terms`
    (7, cases) is overwritten. The steps are apart, so that the processor can overlap their rounds.
    """
    _mix_moments(points, point, forms, terms)
    widest = spread(-_REACH)
    for case in range(0, len(weights), LANES):
        widest = larger(widest, _set_densities(terms, case, get(weights, (case,)), method))
    put(terms, (6, 0), widest)
    top = terms[6, 0]
    for lane in range(LANES):
        top = max(top, terms[6, lane])
    # Most of the size is taken out, as single precision has no room for it.
    size = (top + unit) * fit[0, _UPPER if top + unit > 0 else _LOWER]
    rate = spread(_TINY)
    for case in range(0, len(weights), LANES):
        for term in range(3):
            own = fit[_EXPONENTIAL if term == 2 else _RAYLEIGH]
            mean = _mean_damage(get(terms, (term, case)) + unit, own) - size
            rate += get(terms, (3 + term, case)) * exp2(smaller(larger(mean, -_REACH), _REACH))
    return float(size + total(log2(spread(total(rate)))) / LANES)


@compiled
def _mix_moments(points: Points, point: int, forms: np.ndarray, terms: np.ndarray) -> None:
    """Set the first four `terms` to the point's moments."""
    first, last, own = points.spans[point, 0], points.spans[point, 1], points.weights[point]
    start = points.pairs[first, 0]
    for case in range(0, terms.shape[1], LANES):
        cosine, sine = get(points.yaw, (0, case)), get(points.yaw, (1, case))
        m0 = m1 = m2 = m4 = spread(0.0)
        for pair in range(np.uintp(first), np.uintp(last)):
            i, j = np.uintp(points.pairs[pair, 0] - start), np.uintp(points.pairs[pair, 1] - start)
            product = own[0, i] + cosine * own[1, i] + sine * own[2, i]
            product = product * (own[0, j] + cosine * own[1, j] + sine * own[2, j])
            product = product * (1.0 if i == j else 2.0)
            m0 += product * get(forms, (pair, 0, case))
            m1 += product * get(forms, (pair, 1, case))
            m2 += product * get(forms, (pair, 2, case))
            m4 += product * get(forms, (pair, 3, case))
        put(terms, (0, case), larger(m0, _TINY))
        put(terms, (1, case), m1)
        put(terms, (2, case), larger(m2, _TINY))
        put(terms, (3, case), larger(m4, _TINY))


@compiled
def _set_densities(terms: np.ndarray, case: int, weight: float, method: int) -> float:
    """Replace the moments by the logarithms of three densities' widths, and then their cycles a
    second: the narrow band, a narrower Rayleigh and an exponential. Gives the first width."""
    m0, m1 = get(terms, (0, case)), get(terms, (1, case))
    m2, m4 = get(terms, (2, case)), get(terms, (3, case))
    crossings, width = root(m2 / m0), log2(m0) * 0.5
    second = smaller(larger(crossings * root(m2 / m4), _BROADEST), _NARROWEST)
    first = smaller(larger(m1 / (m0 * crossings), second), 1.0)
    cycles, d1, d2, q, r = weight * crossings, spread(0.0), spread(0.0), second, second
    whole = cycles
    if method == DIRLIK:
        d1, d2, q, r = dirlik_terms(first, second)
        cycles = cycles / second
        whole = cycles * (1.0 - d1 - d2)
    elif method == TOVO_BENASCIUTTI:
        share = narrow_share(first, second, exp2((second - 1.0) * (TOVO_DECAY / math.log(2))))
        whole, d2 = cycles * share, (1.0 - share) / second
    put(terms, (0, case), width)
    put(terms, (1, case), width + log2(larger(size_of(r), _TINY)))
    put(terms, (2, case), width + log2(larger(q, _TINY)))
    put(terms, (3, case), whole)
    put(terms, (4, case), cycles * d2)
    put(terms, (5, case), cycles * d1)
    return width  # type: ignore[no-any-return]


@compiled
def _mean_damage(width: float, fit: np.ndarray) -> float:
    low, high = fit[_LOW], fit[_HIGH]
    place = (smaller(larger(width, low), high) - (low + high) / 2) * (2 / (high - low))
    mean = spread(fit[_SERIES])
    for power in range(1, _DEGREE + 1):
        mean = mean * place + fit[_SERIES + power]
    beyond = smaller(width - low, 0.0) * fit[_LOWER] + larger(width - high, 0.0) * fit[_UPPER]
    return mean + beyond  # type: ignore[no-any-return]
