"""Damping ratios of soil and foundations, and Rayleigh's fit. All ratios are fractions."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from distributions.arrays import unmasked
from distributions.errors import InputError

# The Seed-Idriss data end at this shear strain.
LARGEST_STRAIN = 0.01


@dataclass(frozen=True)
class FoundationDamping:
    """A foundation's own damping ratios, before each mode's share of strain energy weights them.

    `radiation` is tabulated at rising `frequencies` [Hz], and held constant beyond their ends.
    """

    hysteretic: float = 0.0
    frequencies: tuple[float, ...] = (0.0,)
    radiation: tuple[float, ...] = (0.0,)

    def __call__(self, frequencies: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The hysteretic and the radiation ratio at each frequency [Hz]."""
        return (
            np.full(np.shape(frequencies), self.hysteretic),
            np.interp(frequencies, self.frequencies, self.radiation),
        )


def seed_idriss(strain: ArrayLike) -> np.ndarray:
    """The damping ratio of sand at an amplitude of shear strain (0.0001 is 0.01 %).

    This is the fit of Linde and Sæland (2022, Eq. 2.51) to the mean curve of Seed and Idriss
    (1970). The fit turns negative at tiny strains and has no data above 1 %, so it is clipped
    at both ends.
    """
    percent = 100 * np.clip(np.abs(unmasked(strain, "The strain")), 1e-12, LARGEST_STRAIN)
    fit = 12.6 * np.exp(0.9153 * np.log10(percent)) * np.log10(percent + 1.797) ** -0.8939 - 0.9283
    return np.maximum(fit, 0.0) / 100


def energy_loss_damping(loss: ArrayLike, energy: ArrayLike) -> np.ndarray:
    """Modal damping ratios from the energy lost in a cycle and each mode's peak energy [J].

    This is Method 1 of Linde and Sæland (2022). Take the loss from the cyclic motion alone. The
    difference between the losses with and without it, about a static offset, grows with the
    amplitude and not with its square, and overstates the damping of small motions many times.
    """
    loss, energy = _matching(loss, energy, "losses", "energies")
    if np.any(energy == 0):
        raise InputError("A mode's energy must be above zero.")
    return loss / (4 * np.pi * energy)


def weighted_damping(damping: ArrayLike, energy: ArrayLike) -> float:
    """The mean damping ratio of a group of modes, weighted by their energies."""
    damping, energy = _matching(damping, energy, "damping ratios", "energies")
    if not energy.any():
        raise InputError("At least one mode's energy must be above zero.")
    return float(np.average(damping, weights=energy))


@dataclass(frozen=True)
class Rayleigh:
    """The damping matrix `mass` [1/s] times M plus `stiffness` [s] times K."""

    mass: float
    stiffness: float

    def ratio(self, frequencies: ArrayLike) -> np.ndarray:
        """The damping ratio of modes at these frequencies [Hz]."""
        circular = 2 * np.pi * unmasked(frequencies, "The frequency")
        return self.mass / (2 * circular) + self.stiffness * circular / 2


def fit_rayleigh(frequencies: ArrayLike, damping: ArrayLike) -> Rayleigh:
    """The Rayleigh damping nearest, by least squares, to ratios at two or more frequencies [Hz].

    Neither coefficient may be negative, since that would feed some mode with energy. The fit to
    two ratios is exact unless it would need a negative one.
    """
    from scipy.optimize import nnls

    frequencies, damping = _matching(frequencies, damping, "frequencies", "damping ratios")
    if np.any(frequencies == 0) or np.unique(frequencies).size < 2:
        raise InputError("A Rayleigh fit needs two or more different frequencies above zero.")
    circular = 2 * np.pi * frequencies
    (mass, stiffness), _ = nnls(np.column_stack([0.5 / circular, 0.5 * circular]), damping)
    return Rayleigh(float(mass), float(stiffness))


def _matching(first: ArrayLike, second: ArrayLike, *names: str) -> tuple[np.ndarray, np.ndarray]:
    one, other = (
        np.atleast_1d(unmasked(values, f"The list of {name}"))
        for values, name in zip((first, second), names, strict=True)
    )
    if one.shape != other.shape or one.ndim != 1:
        raise InputError(f"Give the {names[0]} and the {names[1]} as lists of the same length.")
    for values, name in zip((one, other), names, strict=True):
        if not np.all(np.isfinite(values) & (values >= 0)):
            raise InputError(f"The {name} must be finite and not negative.")
    return one, other
