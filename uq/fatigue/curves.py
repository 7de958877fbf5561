"""S-N curves on stress ranges in MPa: log10 N = log a - m log10 S."""

import difflib
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from distributions.arrays import unmasked
from distributions.errors import InputError

# Places in `Curve.packed`. On each branch a cycle does KNEE_DAMAGE * (range / KNEE) ** SLOPE.
# A curve of one slope has two equal branches, and a knee of 1 MPa that only sets the unit.
KNEE, KNEE_DAMAGE, UPPER_SLOPE, LOWER_SLOPE = range(4)

STEEPEST, FLATTEST = 1.0, 30.0


@dataclass(frozen=True)
class Curve:
    """An S-N curve of one or two slopes.

    `slope` and `log_a` hold for large ranges, `second_slope` and `second_log_a` below the
    knee, which is where the two lines cross. A wall thicker than `reference_thickness` [m]
    raises the stress by (thickness / reference_thickness) ** thickness_exponent.
    """

    name: str
    slope: float
    log_a: float
    second_slope: float | None = None
    second_log_a: float | None = None
    thickness_exponent: float = 0.0
    reference_thickness: float = 0.025
    source: str = "given by the user"

    def __post_init__(self) -> None:
        where = f"S-N curve {self.name!r}"
        if (self.second_slope is None) != (self.second_log_a is None):
            raise InputError(f"{where}: a second branch needs both its slope and its log a.")
        for slope, log_a in [(self.slope, self.log_a), (self.second_slope, self.second_log_a)]:
            if slope is not None and not STEEPEST <= slope <= FLATTEST:
                raise InputError(
                    f"{where}: the slope is {slope:g}; give m of N = a / S^m, between "
                    f"{STEEPEST:g} and {FLATTEST:g} (3 to 5 for welded steel)."
                )
            if slope is not None and log_a is not None and not 0 < log_a < 7 + 4 * slope:
                raise InputError(
                    f"{where}: log a is {log_a:g}; give log10 of a for stress ranges in MPa "
                    "(about 12 for a weld with m = 3)."
                )
        if not 0 <= self.thickness_exponent <= 1:
            raise InputError(f"{where}: the thickness exponent must lie between 0 and 1.")
        if not 0 < self.reference_thickness < 1:
            raise InputError(f"{where}: give the reference thickness in metres, such as 0.025.")
        if self.second_slope is not None and self.second_slope <= self.slope:
            raise InputError(
                f"{where}: the second slope ({self.second_slope:g}) holds for small ranges and "
                f"must be greater than the first ({self.slope:g}). Swap the branches or drop one."
            )
        log_cycles = self.log_a - self.slope * self._log_knee
        if self.second_slope is not None and not 1 <= log_cycles <= 12:
            raise InputError(
                f"{where}: the two branches cross at 10^{log_cycles:.1f} cycles, where a knee "
                "is usually at 10^6 to 10^8. Check both values of log a."
            )

    @property
    def _log_knee(self) -> float:
        if self.second_slope is None or self.second_log_a is None:
            return 0.0
        return (self.second_log_a - self.log_a) / (self.second_slope - self.slope)

    @property
    def knee_range(self) -> float | None:
        """The stress range [MPa] at which the slope changes, if it does."""
        return None if self.second_slope is None else 10.0**self._log_knee

    @property
    def packed(self) -> np.ndarray:
        """The curve as (4,) numbers, for compiled kernels."""
        damage = 10.0 ** (self.slope * self._log_knee - self.log_a)
        lower_slope = self.second_slope or self.slope
        return np.array([10.0**self._log_knee, damage, self.slope, lower_slope])

    def thickness_factor(self, thickness: float) -> float:
        """The factor on stress for a wall of this thickness [m]; never below 1."""
        return max(thickness / self.reference_thickness, 1.0) ** self.thickness_exponent

    def endurance(self, ranges: ArrayLike) -> np.ndarray:
        """Cycles to failure at these stress ranges [MPa]; infinite at zero."""
        packed = self.packed
        ratio = unmasked(ranges, "The range") / packed[KNEE]
        slope = np.where(ratio >= 1, packed[UPPER_SLOPE], packed[LOWER_SLOPE])
        with np.errstate(divide="ignore", over="ignore"):
            return 1 / (packed[KNEE_DAMAGE] * ratio**slope)


# April 2016, by class: first slope; log a in air, with cathodic protection, beyond the knee, and
# in free corrosion (slope 3); thickness exponent.
_CLASSES_2016 = {
    "B1": (4.0, 15.117, 14.917, 17.146, 12.436, 0.0),
    "B2": (4.0, 14.885, 14.685, 16.856, 12.262, 0.0),
    "C": (3.0, 12.592, 12.192, 16.320, 12.115, 0.05),
    "C1": (3.0, 12.449, 12.049, 16.081, 11.972, 0.10),
    "C2": (3.0, 12.301, 11.901, 15.835, 11.824, 0.15),
    "D": (3.0, 12.164, 11.764, 15.606, 11.687, 0.20),
    "E": (3.0, 12.010, 11.610, 15.350, 11.533, 0.20),
    "F": (3.0, 11.855, 11.455, 15.091, 11.378, 0.25),
    "F1": (3.0, 11.699, 11.299, 14.832, 11.222, 0.25),
    "F3": (3.0, 11.546, 11.146, 14.576, 11.068, 0.25),
    "G": (3.0, 11.398, 10.998, 14.330, 10.921, 0.25),
    "W1": (3.0, 11.261, 10.861, 14.101, 10.784, 0.25),
    "W2": (3.0, 11.107, 10.707, 13.845, 10.630, 0.25),
    "W3": (3.0, 10.970, 10.570, 13.617, 10.493, 0.25),
    "T": (3.0, 12.48, 12.18, 16.13, 12.03, 0.25),
}
# October 2024 leaves D to W3 as they were. No quotation of its T curve was found.
_CLASSES_2024 = {detail: row for detail, row in _CLASSES_2016.items() if detail != "T"} | {
    "B1": (4.0, 15.117, 14.977, 17.222, 12.436, 0.0),
    "B2": (4.0, 14.885, 14.745, 16.931, 12.262, 0.0),
    "C": (3.5, 13.640, 13.431, 16.615, 12.115, 0.05),
    "C1": (3.5, 13.473, 13.264, 16.377, 11.972, 0.10),
    "C2": (3.5, 13.301, 13.091, 16.130, 11.824, 0.15),
    "girth": (3.45, 13.043, 12.645, 17.325, 11.687, 0.20),
}
# By the ending of a curve's name: the edition, its classes, and the T curve's reference thickness.
_EDITIONS = {
    "": ("April 2016", _CLASSES_2016, 0.016),
    "-2014": ("editions before 2016", {"T": (3.0, 12.164, 11.764, 15.606, 11.687, 0.25)}, 0.032),
    "-2024": ("October 2024", _CLASSES_2024, 0.016),
}


def _dnv_curves() -> dict[str, Curve]:
    curves = []
    for ending, (edition, classes, tubular_reference) in _EDITIONS.items():
        for detail, (slope, air, protected, lower, free, exponent) in classes.items():
            second = (5.7 if detail == "girth" else 5.0, lower)
            corroding = 0.15 if detail.startswith("C") else exponent
            rest = (tubular_reference if detail == "T" else 0.025, f"DNV-RP-C203, {edition}")
            curves += [
                Curve(f"DNV-{detail}-air{ending}", slope, air, *second, exponent, *rest),
                Curve(f"DNV-{detail}-cp{ending}", slope, protected, *second, exponent, *rest),
                Curve(f"DNV-{detail}-free{ending}", 3.0, free, None, None, corroding, *rest),
            ]
    return {curve.name.lower(): curve for curve in curves}


_NAMED = _dnv_curves()


def named_curve(name: str) -> Curve:
    """A DNV-RP-C203 curve, named as DNV-<class>-<air|cp|free> in any letter case.

    That is the edition of 2016. A name that ends in -2024 is that edition's, and a T curve that
    ends in -2014 is the one from before 2016.
    """
    key = name.strip().lower().removesuffix("-2016")
    if key in _NAMED:
        return _NAMED[key]
    guess = key if key.startswith("dnv") else f"dnv-{key}"
    begun = [known for known in _NAMED if known.startswith(f"{guess}-")]
    nearest = begun or difflib.get_close_matches(guess, _NAMED, n=1, cutoff=0)
    raise InputError(
        f"There is no S-N curve {name!r}; the nearest is {_NAMED[nearest[0]].name!r}. Names are "
        f"DNV-<class>-<air|cp|free>, with class {', '.join(_CLASSES_2016)}, for the edition of "
        "2016. Add -2024 for that edition, which has the class girth too but no T here, or -2014 "
        "for the older T curve."
    )
