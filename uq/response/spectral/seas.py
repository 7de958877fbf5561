"""A batch of samples as the compiled loops read it, and a sample's seas."""

import math
from typing import NamedTuple

import numpy as np

from uq.loads.morison import drag_speed
from uq.loads.waves import fill_jonswap
from uq.response.draws import Draws
from uq.response.spectral.rows import compiled
from uq.structure.frame import Array
from uq.structure.mesh import Indices


class Samples(NamedTuple):
    """The fields of `Draws` that the loops read."""

    angular: Array
    damping: Array
    mixing: Array
    stiffening: Array
    aero: Array
    hs: Array
    tp: Array
    gamma: Array

    @classmethod
    def of(cls, draws: Draws) -> "Samples":
        """As contiguous arrays."""
        return cls(*(np.require(getattr(draws, name), float, ["C", "W"]) for name in cls._fields))


@compiled
def sample_seas(
    samples: Samples,
    sample: int,
    frequency: Array,
    probes: Array,
    same_period: Indices,
    current: float,
    seas: Array,
    speeds: Array,
) -> None:
    """Fill the states' spectra `seas` (states, frequencies) and linearising `speeds` (states, 3).

    `probes` (3, frequencies) is the squared water speed at three depths, times each step in Hz.
    """
    hs, tp, gamma = samples.hs[sample], samples.tp[sample], samples.gamma[sample]
    for state in range(len(hs)):
        twin = same_period[state]
        if twin < state and gamma[twin] == gamma[state] and hs[twin] > 0:
            scale = (hs[state] / hs[twin]) ** 2
            for i in range(len(frequency)):
                seas[state, i] = scale * seas[twin, i]
        else:
            fill_jonswap(frequency, hs[state], tp[state], gamma[state], seas[state])
        shallow = middle = deep = 0.0
        for i in range(len(frequency)):
            shallow += seas[state, i] * probes[0, i]
            middle += seas[state, i] * probes[1, i]
            deep += seas[state, i] * probes[2, i]
        for probe, variance in enumerate((shallow, middle, deep)):
            speeds[state, probe] = drag_speed(math.sqrt(max(variance, 0.0)), current)
