"""Damage from a normal and a shear stress together, on Findley's critical plane.

Findley (1959), A theory for the effect of mean stress on fatigue of metals under combined
torsion and axial load or bending, Journal of Engineering for Industry 81, 301-306.

Each reversal is taken as in phase and at zero mean, as weld S-N curves already allow for a high
tensile mean. Its Findley stress is then in proportion to an equivalent normal stress range, so
that any S-N curve applies and a normal stress alone gives exactly that curve's damage.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from distributions.errors import InputError
from uq.fatigue.curves import Curve
from uq.fatigue.damage import miner_damage
from uq.fatigue.rainflow import Cycles
from uq.fatigue.wang_brown import count_reversals

# Findley's k, the weight of the normal stress on a plane; 0.2 to 0.3 for ductile steel.
SENSITIVITY = 0.286


def findley_damage(
    normal: ArrayLike,
    shear: ArrayLike,
    curve: Curve,
    scale: float = 1.0,
    *,
    sensitivity: float = SENSITIVITY,
    strict: bool = True,
) -> float:
    """Miner's sum for one period of two stress histories (n,) in MPa, times `scale`.

    `curve` is the detail's curve for normal stress, or `findley_curve` of given constants.
    """
    cycles = findley_cycles(normal, shear, sensitivity=sensitivity, strict=strict)
    return miner_damage(cycles, curve, scale)


def findley_cycles(
    normal: ArrayLike, shear: ArrayLike, *, sensitivity: float = SENSITIVITY, strict: bool = True
) -> Cycles:
    """The half cycles of normal stress alone that have the Findley stresses of two histories."""
    reversals = count_reversals(normal, shear, strict=strict)
    stress = findley_stress(reversals.normal_ranges, reversals.shear_ranges, sensitivity)
    ranges = stress / findley_stress(1.0, 0.0, sensitivity)
    return Cycles(ranges, reversals.normal_means, np.full(ranges.size, 0.5))


def findley_stress(
    normal: ArrayLike, shear: ArrayLike, sensitivity: float = SENSITIVITY
) -> np.ndarray:
    """The greatest, over all planes, of shear amplitude plus k times peak normal stress.

    `normal` and `shear` are amplitudes, in phase and about zero.
    """
    if not 0 <= sensitivity <= 1:
        raise InputError(f"Findley's k is {sensitivity:g}; give 0 to 1 (0.2 to 0.3 for steel).")
    half = np.abs(normal) / 2
    return sensitivity * half + math.hypot(1, sensitivity) * np.hypot(half, shear)


def findley_curve(strength: float, exponent: float, sensitivity: float = SENSITIVITY) -> Curve:
    """The S-N curve of Findley stress = sqrt(1 + k^2) strength (2 N)^exponent.

    `strength` is the torsional fatigue strength coefficient in MPa, and `exponent` is negative.
    Use the curve with the same `sensitivity`.
    """
    if not (0 < strength < 1e5 and exponent < 0):
        raise InputError(
            f"Findley's constants are {strength:g} and {exponent:g}; give the torsional fatigue "
            "strength coefficient in MPa, and a negative exponent."
        )
    slope = -1 / exponent
    one_reversal = math.hypot(1, sensitivity) * strength / findley_stress(0.5, 0.0, sensitivity)
    name = f"Findley, {strength:g} MPa, b = {exponent:g}"
    return Curve(name, slope, slope * math.log10(one_reversal) - math.log10(2))
