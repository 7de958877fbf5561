"""Special functions without branches or library calls, so that loops over them vectorise."""

import math

import numpy as np
from numba import njit
from numpy.polynomial import Chebyshev, Polynomial

# Fused and reordered arithmetic, but NaN still comes out as NaN.
VECTOR_FLAGS = {"contract", "arcp", "reassoc", "nsz"}

_inlined = njit(forceinline=True, fastmath=VECTOR_FLAGS, error_model="numpy")

_LAST_ARGUMENT = 200.0
_LN2 = math.log(2.0)
_EXP_SERIES = np.array([1.0 / math.factorial(power) for power in range(11, -1, -1)])

_ERFC_LAST_ARGUMENT = 8.0
_ERFC_SHIFT = 3.0


@_inlined
def exp_negative(t: float) -> float:
    """exp(-t) for t >= 0, to 1e-13 relative; exactly 0 beyond t = 200, and NaN for NaN."""
    bounded = t if t < _LAST_ARGUMENT else _LAST_ARGUMENT
    halvings = np.int32(bounded * (1.0 / _LN2) + 0.5)
    rest = halvings * _LN2 - t
    value = 0.0
    for index in range(12):
        value = value * rest + _EXP_SERIES[index]
    power_of_two = np.int64((1023 - halvings) << 52).view(np.float64)
    return 0.0 if t > _LAST_ARGUMENT else value * power_of_two


def _fit_scaled_erfc() -> np.ndarray:
    """Coefficients, highest first, of exp(u^2) erfc(u) in powers of (3 - u) / (3 + u)."""

    def exact(mapped: np.ndarray) -> np.ndarray:
        arguments = _ERFC_SHIFT * (1 - mapped) / (1 + mapped)
        return np.array([math.exp(u * u) * math.erfc(u) for u in arguments])

    start = (_ERFC_SHIFT - _ERFC_LAST_ARGUMENT) / (_ERFC_SHIFT + _ERFC_LAST_ARGUMENT)
    fit = Chebyshev.interpolate(exact, 15, domain=[start, 1.0])
    return fit.convert(kind=Polynomial).coef[::-1].copy()


_ERFC_SERIES = _fit_scaled_erfc()


@_inlined
def scaled_erfc(u: float) -> float:
    """exp(u^2) erfc(u) for 0 <= u <= 8, to 1e-12; held at its last value beyond."""
    bounded = u if u < _ERFC_LAST_ARGUMENT else _ERFC_LAST_ARGUMENT
    mapped = (_ERFC_SHIFT - bounded) / (_ERFC_SHIFT + bounded)
    value = 0.0
    for index in range(16):
        value = value * mapped + _ERFC_SERIES[index]
    return value
