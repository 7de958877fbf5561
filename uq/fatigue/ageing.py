"""What a weld meets beside its service loads: pile driving before them, and corrosion in time."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from uq.fatigue.curves import Curve


@dataclass(frozen=True)
class Corrosion:
    """After `protected` years the `curve` holds, and the wall thins at a `rate` [m a year]."""

    protected: float
    curve: Curve
    rate: float = 0.0


@dataclass(frozen=True)
class Ageing:
    """`driving` is the Miner sum that is there from year 0."""

    driving: float = 0.0
    corrosion: Corrosion | None = None


def allowance(rate: ArrayLike, protected: ArrayLike, life: float) -> np.ndarray:
    """The wall [m] that is lost by the end of the life."""
    return np.multiply(rate, np.maximum(life - np.asarray(protected), 0.0))


def thinning_factor(
    diameter: ArrayLike, wall: ArrayLike, loss: ArrayLike, inside: ArrayLike = False
) -> np.ndarray:
    """The rise of the bending stress at the face of a tube that has had a `loss`. All in metres."""
    outer = np.asarray(diameter) / 2
    inner = outer - np.asarray(wall)
    left = outer - np.where(inside, 0.0, loss), inner + np.where(inside, loss, 0.0)
    fibre = np.where(inside, left[1] / inner, left[0] / outer)
    return fibre * (outer**4 - inner**4) / (left[0] ** 4 - left[1] ** 4)
