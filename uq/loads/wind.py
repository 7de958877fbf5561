"""Turbulence by IEC 61400-1: its design value and the Kaimal spectrum."""

import numpy as np

from uq.loads.waves import Array

REFERENCE_INTENSITY = {"A+": 0.18, "A": 0.16, "B": 0.14, "C": 0.12}


def normal_turbulence(wind: float, reference_intensity: float) -> float:
    """The standard deviation [m/s] of the normal turbulence model at a mean hub wind."""
    return reference_intensity * (0.75 * wind + 5.6)


def length_scale(height: float) -> float:
    """Kaimal's length [m] for the along-wind component, which is the coherence scale too."""
    return 8.1 * 0.7 * min(height, 60.0)


def kaimal(frequency: Array, wind: float, deviation: float, height: float) -> Array:
    """The along-wind spectrum [(m/s)^2/Hz] at one point."""
    time = length_scale(height) / wind
    return np.asarray(4 * deviation**2 * time / (1 + 6 * frequency * time) ** (5 / 3))
