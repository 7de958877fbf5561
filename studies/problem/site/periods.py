"""From any kind of wave period to the peak period, through the JONSWAP spectrum."""

import numpy as np

from uq.loads.waves import jonswap, peak_factor, zero_crossing_ratio

_MOMENTS = {"te": (-1, 0), "tm01": (0, 1)}  # the period is the first over the second


def peak_period(hs: np.ndarray, period: np.ndarray, kind: str, gamma: float | None) -> np.ndarray:
    """The Tp of the spectrum that has this "tz", "te" or "tm01". Its gamma may depend on Tp."""
    if gamma is not None:
        return period / _ratio(kind, np.array([gamma]))
    # The period over sqrt(Hs) rises with Tp / sqrt(Hs), on which alone gamma depends.
    peaks = np.linspace(3.0, 6.0, 601)
    ratios = _ratio(kind, peak_factor(1.0, peaks))
    return period / np.interp(period / np.sqrt(np.maximum(hs, 1e-12)), peaks * ratios, ratios)


def _ratio(kind: str, gammas: np.ndarray) -> np.ndarray:
    if kind == "tz":
        return zero_crossing_ratio(gammas)
    frequency = np.geomspace(0.3, 100.0, 600)
    variance = jonswap(frequency, 1.0, 1.0, gammas[:, None]) * frequency
    upper, lower = (variance @ frequency**order for order in _MOMENTS[kind])
    return upper / lower
