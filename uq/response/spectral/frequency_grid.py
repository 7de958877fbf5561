"""A frequency grid for each sample, dense at its own resonances.

The spacing is a smooth function of log frequency, so the plain sum over the grid converges
geometrically, and damage is a smooth function of the inputs.
"""

import math

import numpy as np

from uq.response.spectral.rows import allocating_entry, compiled
from uq.structure.frame import Array

_SPACING = 0.05  # resolves the sharpest JONSWAP peak and the rotor's lines
_AT_RESONANCE = 0.55  # spacing over the distance from a pole
_WIDEN_BELOW = math.log(0.015)
_MOST_A_POLE = 120


@compiled
def _spacing(place: float, poles: Array, widths: Array) -> float:
    below = _WIDEN_BELOW - place
    base = _SPACING * (1 + below + math.sqrt(below * below + 0.1))
    density = 1 / (base * base)
    for i in range(len(poles)):
        density += _AT_RESONANCE**-2 / ((place - poles[i]) ** 2 + widths[i] ** 2)
    return 1 / math.sqrt(density)


@allocating_entry
def resolving_grid(
    lowest: float, highest: float, angular: Array, damping: Array
) -> tuple[Array, Array]:
    """Log frequencies [ln Hz] across a band, and the step that each stands for."""
    near = angular < 2 * math.pi * highest  # the loads fade out before that
    poles, widths = np.log(angular[near] / (2 * math.pi)), np.maximum(damping[near], 1e-7)
    places = np.empty(250 + _MOST_A_POLE * len(poles))
    steps = np.empty_like(places)
    place, end, count = math.log(lowest), math.log(highest), 0
    while place < end and count < len(places):
        first = _spacing(place, poles, widths)
        second = _spacing(place + first / 2, poles, widths)
        third = _spacing(place + second / 2, poles, widths)
        fourth = _spacing(place + third, poles, widths)
        places[count], steps[count] = place, first
        place += (first + 2 * second + 2 * third + fourth) / 6
        count += 1
    return places[:count], steps[:count]
