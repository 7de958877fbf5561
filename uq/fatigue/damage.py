"""Miner's sum, equivalent ranges and mean-stress corrections of counted cycles."""

import math
from dataclasses import replace

import numpy as np
from numba import njit

from distributions.errors import InputError
from uq.fatigue.curves import KNEE, KNEE_DAMAGE, LOWER_SLOPE, UPPER_SLOPE, Curve
from uq.fatigue.fastmath import VECTOR_FLAGS
from uq.fatigue.rainflow import Cycles


def miner_damage(cycles: Cycles, curve: Curve, scale: float = 1.0) -> float:
    """Miner's sum of cycles whose ranges, times `scale`, are stresses in MPa."""
    packed = curve.packed
    factor = abs(scale) / packed[KNEE]
    total = _power_sum(
        cycles.ranges, cycles.counts, factor, packed[UPPER_SLOPE], packed[LOWER_SLOPE]
    )
    return float(packed[KNEE_DAMAGE] * total)


def equivalent_range(cycles: Cycles, slope: float, duration: float) -> float:
    """The constant range that does the same damage at one cycle a second.

    `duration` is in seconds; the result has the unit of the ranges.
    """
    for name, value in [("slope", slope), ("duration", duration)]:
        if not 0 < value < math.inf:
            raise InputError(f"The {name} is {value:g}; it must be a positive number.")
    largest = float(cycles.ranges.max(initial=0.0))
    if largest == 0:
        return 0.0
    # Relative to the largest range, no power overflows.
    total = _power_sum(cycles.ranges / largest, cycles.counts, 1.0, float(slope), float(slope))
    return largest * (total / duration) ** (1 / slope)


def goodman(cycles: Cycles, strength: float, *, symmetric: bool = False) -> Cycles:
    """The cycles at zero mean that do the same damage: range / (1 - mean / strength).

    `strength` is in the unit of the cycles: the ultimate one, or for Morrow's correction the true
    fracture strength. A compressive mean earns no credit. With `symmetric` a mean of either sign
    is tension, as for a bending moment.
    """
    if not 0 < strength < math.inf:
        raise InputError(f"The strength is {strength:g}; it must be a positive number.")
    tension = np.abs(cycles.means) if symmetric else np.maximum(cycles.means, 0.0)
    if tension.max(initial=0.0) >= strength:
        raise InputError(
            f"A cycle has a mean of {tension.max():.4g}, which reaches the strength of "
            f"{strength:.4g}. Give the strength in the unit of the record."
        )
    ranges = cycles.ranges / (1 - tension / strength)
    return replace(cycles, ranges=ranges, means=np.zeros_like(ranges))


@njit(cache=True, fastmath=VECTOR_FLAGS)
def _power_sum(
    ranges: np.ndarray, counts: np.ndarray, factor: float, upper: float, lower: float
) -> float:
    """The sum of count * (factor * range)^slope, with the upper slope from 1 upwards."""
    if counts.size != ranges.size:
        raise ValueError("Each range needs one count.")
    total = 0.0
    if upper in (3.0, 4.0, 5.0) and lower in (3.0, 4.0, 5.0):
        for i in range(ranges.size):
            ratio = factor * ranges[i]
            slope = upper if ratio >= 1.0 else lower
            rest = (ratio if slope > 3.0 else 1.0) * (ratio if slope > 4.0 else 1.0)
            total += counts[i] * ratio * ratio * ratio * rest
    else:
        for i in range(ranges.size):
            ratio = factor * ranges[i]
            total += counts[i] * ratio ** (upper if ratio >= 1.0 else lower)
    return total
