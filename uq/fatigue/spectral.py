"""Fatigue damage of a Gaussian stress from four moments of its spectrum.

Each method writes the density of rainflow ranges as a mixture of Rayleigh and exponential
densities, whose damage on a curve of one or two slopes is a pair of incomplete gamma functions.

Dirlik (1985), Application of computers in fatigue analysis, PhD thesis, Warwick.
Benasciutti and Tovo (2005), International Journal of Fatigue 27, 867-877.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from distributions.errors import InputError
from distributions.inlining import INLINED
from uq.fatigue.curves import KNEE, KNEE_DAMAGE, LOWER_SLOPE, UPPER_SLOPE, Curve
from uq.fatigue.fastmath import VECTOR_FLAGS, exp_negative, scaled_erfc

DIRLIK, TOVO_BENASCIUTTI, NARROW_BAND = range(3)
METHODS = {"dirlik": DIRLIK, "tovo-benasciutti": TOVO_BENASCIUTTI, "narrow-band": NARROW_BAND}
TOVO_DECAY = 2.11

# The wide-band formulas are 0/0 for a pure tone; this near to it they equal the narrow band.
_NARROWEST = 1.0 - 1e-6
# A density this much wider than the knee has no weight below it, and the terms for it cancel.
_FAR_ABOVE_KNEE = 50.0
_TINY = 1e-30
_ROOT_PI = math.sqrt(math.pi)

_UNCOUNTED: dict[str, Any] = {"_nrt": False}
_UNWRAPPED: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_inlined = njit(error_model="numpy", fastmath=VECTOR_FLAGS, **_UNCOUNTED, **INLINED)
# Kernels inline it, so that they round alike when freshly compiled and when loaded from the cache.
_compiled = njit(cache=True, forceinline=True, error_model="numpy", fastmath=VECTOR_FLAGS)
_seldom = njit(error_model="numpy", fastmath=False, **_UNWRAPPED)

# The mean damage of a cycle over that of a cycle at the knee, from the width of the density
# in knees and the two slopes. Ranges exceed s with probability exp(-s / width) in the
# exponential density, and exp(-(s / width)^2) in Rayleigh's.
MeanDamage = Callable[[float, float, float], float]


@_inlined
def _is_usual(slope: float) -> bool:
    return (slope == 3.0) | (slope == 4.0) | (slope == 5.0)


@_inlined
def _of_slope(slope: float, three: float, four: float, five: float) -> float:
    return three if slope == 3.0 else (four if slope == 4.0 else five)


@_inlined
def _join_branches(
    width: float,
    upper: float,
    lower: float,
    whole: tuple[float, float, float],
    tail: tuple[float, float, float],
) -> float:
    """Mean damage from the moments of order 3, 4 and 5, and their parts above the knee."""
    swap = _of_slope(upper, tail[0], tail[1], tail[2]) - _of_slope(lower, tail[0], tail[1], tail[2])
    if width > _FAR_ABOVE_KNEE:
        return _of_slope(upper, whole[0], whole[1], whole[2])
    return _of_slope(lower, whole[0], whole[1], whole[2]) + swap


@_inlined
def _exponential_usual(width: float, upper: float, lower: float) -> float:
    """For slopes of 3, 4 or 5, by the recurrence of the incomplete gamma function."""
    beyond = exp_negative(1.0 / (width + _TINY))
    third = 1.0 + 3.0 * width * (1.0 + 2.0 * width * (1.0 + width))
    fourth = 1.0 + 4.0 * width * third
    fifth = 1.0 + 5.0 * width * fourth
    cube = width * width * width
    whole = (6.0 * cube, 24.0 * cube * width, 120.0 * cube * width * width)
    tail = (beyond * third, beyond * fourth, beyond * fifth)
    return _join_branches(width, upper, lower, whole, tail)


@_inlined
def _rayleigh_usual(width: float, upper: float, lower: float) -> float:
    """For slopes of 3, 4 or 5, by the recurrence of the incomplete gamma function."""
    inverse = 1.0 / (width + _TINY)
    beyond = exp_negative(inverse * inverse)
    square = width * width
    third = 1.0 + 1.5 * square * (1.0 + 0.5 * _ROOT_PI * width * scaled_erfc(inverse))
    fourth = 1.0 + 2.0 * square * (1.0 + square)
    fifth = 1.0 + 2.5 * square * third
    third_whole = 0.75 * _ROOT_PI * square * width
    whole = (third_whole, 2.0 * square * square, 2.5 * square * third_whole)
    tail = (beyond * third, beyond * fourth, beyond * fifth)
    return _join_branches(width, upper, lower, whole, tail)


@_seldom
def _split_moment(order: float, knee: float) -> tuple[float, float]:
    """The means of (x / knee)^order below and above the knee, for a unit exponential x."""
    whole = math.exp(math.lgamma(order + 1.0) - order * math.log(knee))
    if knee < order + 2.0:
        term = total = 1.0 / (order + 1.0)
        for index in range(2, 200):
            term *= knee / (order + index)
            total += term
            if term < 1e-15 * total:
                break
        below = total * knee * math.exp(-knee)
        return below, whole - below
    # Legendre's continued fraction, by Lentz's method.
    denominator = knee - order
    forward, backward = 1.0 / _TINY, 1.0 / denominator
    fraction = backward
    for index in range(1, 200):
        numerator = index * (order + 1.0 - index)
        denominator += 2.0
        backward = 1.0 / (denominator + numerator * backward)
        forward = denominator + numerator / forward
        fraction *= forward * backward
        if not abs(forward * backward - 1.0) > 1e-14:
            break
    above = fraction * knee * math.exp(-knee)
    return whole - above, above


@_seldom
def _exponential_any(width: float, upper: float, lower: float) -> float:
    if upper == lower or width < 1.0 / 200.0:
        return math.gamma(lower + 1.0) * width**lower
    return _split_moment(lower, 1.0 / width)[0] + _split_moment(upper, 1.0 / width)[1]


@_inlined
def _rayleigh_any(width: float, upper: float, lower: float) -> float:
    return _exponential_any(width * width, 0.5 * upper, 0.5 * lower)


@_inlined
def _bandwidths(m0: float, m1: float, m2: float, m4: float) -> tuple[float, float, float]:
    """The rate of zero up-crossings [Hz], and the bandwidth parameters alpha 1 and alpha 2."""
    crossings = math.sqrt(m2 / m0)
    second = crossings * math.sqrt(m2 / m4)
    second = _NARROWEST if second > _NARROWEST else second
    first = m1 / (m0 * crossings)
    first = 1.0 if first > 1.0 else (second if first < second else first)
    return crossings, first, second


@_inlined
def dirlik_terms(first: float, second: float) -> tuple[float, float, float, float]:
    """From the bandwidths: D1 and D2, then Q and R as widths over that of the narrow band.

    They are arranged to keep their digits in a narrow band.
    """
    gap = 1.0 - second
    d1 = 2.0 * second * (first - second) / (1.0 + second * second)
    divisor = gap - d1 + d1 * d1
    excess = gap * (gap - 0.5 * d1 * (1.0 + second)) + 2.0 * d1 * d1
    return d1, divisor * divisor / excess, 1.25 * math.sqrt(0.5) * d1, 1.0 - excess / divisor


@_inlined
def narrow_share(first: float, second: float, decay: float) -> float:
    """Tovo and Benasciutti's weight on the narrow band; `decay` is exp(TOVO_DECAY (second - 1))."""
    gap = 1.0 - second
    share = (first - second) / gap
    return share * (share + (1.0 - share) * gap * (1.112 * math.exp(TOVO_DECAY)) * decay)


@_inlined
def _fill_rates(
    moments: np.ndarray,
    scale: float,
    packed: np.ndarray,
    method: int,
    out: np.ndarray,
    exponential: MeanDamage,
    rayleigh: MeanDamage,
) -> None:
    upper, lower, knee_damage = packed[UPPER_SLOPE], packed[LOWER_SLOPE], packed[KNEE_DAMAGE]
    unit = math.sqrt(8.0) * abs(scale) / packed[KNEE]
    m0, m1, m2, m4 = moments[0], moments[1], moments[2], moments[3]
    if method == DIRLIK:
        for i in range(out.size):
            crossings, first, second = _bandwidths(m0[i], m1[i], m2[i], m4[i])
            width = unit * math.sqrt(m0[i])
            d1, d2, q, r = dirlik_terms(first, second)
            mean = d1 * exponential(q * width, upper, lower)
            mean += d2 * rayleigh(abs(r) * width, upper, lower)
            mean += (1.0 - d1 - d2) * rayleigh(width, upper, lower)
            rate = knee_damage * mean * crossings / second
            out[i] = 0.0 if (m0[i] <= 0.0) | (m2[i] <= 0.0) else rate
    elif method == TOVO_BENASCIUTTI:
        for i in range(out.size):
            crossings, first, second = _bandwidths(m0[i], m1[i], m2[i], m4[i])
            width = unit * math.sqrt(m0[i])
            weight = narrow_share(first, second, exp_negative(TOVO_DECAY * (1.0 - second)))
            mean = weight * rayleigh(width, upper, lower)
            mean += (1.0 - weight) * rayleigh(second * width, upper, lower) / second
            rate = knee_damage * mean * crossings
            out[i] = 0.0 if (m0[i] <= 0.0) | (m2[i] <= 0.0) else rate
    else:
        for i in range(out.size):
            mean = rayleigh(unit * math.sqrt(m0[i]), upper, lower)
            rate = knee_damage * mean * math.sqrt(m2[i] / m0[i])
            out[i] = 0.0 if (m0[i] <= 0.0) | (m2[i] <= 0.0) else rate


@_compiled
def damage_rates(
    moments: np.ndarray, scale: float, packed: np.ndarray, method: int, out: np.ndarray
) -> None:
    """Write the damage a second of n stress spectra to `out` (n,); nothing is checked.

    `moments` (4, n) holds m0, m1, m2 and m4 in MPa^2 Hz^k, and is fastest C-contiguous.
    `scale` is a factor on stress, `packed` a `Curve.packed` and `method` a value of `METHODS`.
    """
    upper, lower = packed[UPPER_SLOPE], packed[LOWER_SLOPE]
    if _is_usual(upper) and _is_usual(lower):
        _fill_rates(moments, scale, packed, method, out, _exponential_usual, _rayleigh_usual)
    else:
        _fill_rates(moments, scale, packed, method, out, _exponential_any, _rayleigh_any)


def spectral_damage(
    moments: ArrayLike, curve: Curve, method: str = "dirlik", scale: float = 1.0
) -> np.ndarray:
    """Damage a second, shaped (...), from `moments` (4, ...): m0, m1, m2, m4 in MPa^2 Hz^k."""
    if method not in METHODS:
        raise InputError(f"There is no spectral method {method!r}; use {', '.join(METHODS)}.")
    values = np.asarray(moments, dtype=float)
    if values.shape[:1] != (4,) or not np.all(np.isfinite(values) & (values >= 0)):
        raise InputError("Give the spectral moments m0, m1, m2 and m4, finite and not negative.")
    flat = np.array(values.reshape(4, -1), order="C")
    rates = np.empty(flat.shape[1])
    damage_rates(flat, float(scale), curve.packed, METHODS[method], rates)
    return rates.reshape(values.shape[1:])
