"""A batch of samples as the compiled loops read it, and a sample's seas."""

import math
from typing import NamedTuple

import numpy as np

from uq.loads.morison import drag_speed
from uq.loads.waves import fill_jonswap
from uq.response.spectral.rows import compiled
from uq.structure.frame import Array
from uq.structure.mesh import Indices


class Samples(NamedTuple):
    """The fields of `Draws` that the loops read; `weights` is (samples, cases)."""

    angular: Array
    damping: Array
    mixing: Array
    stiffening: Array
    aero: Array
    hs: Array
    tp: Array
    gamma: Array
    weights: Array


@compiled
def sample_seas(
    samples: Samples,
    sample: int,
    frequency: Array,
    probes: Array,
    same_period: Indices,
    current: float,
) -> tuple[Array, Array]:
    """The states' spectra (states, frequencies) and their linearising speeds (states, 3).

    `probes` (3, frequencies) is the squared water speed at three depths, times each step in Hz.
    """
    hs, tp, gamma = samples.hs[sample], samples.tp[sample], samples.gamma[sample]
    seas, speeds = np.empty((len(hs), len(frequency))), np.empty((len(hs), 3))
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
    return seas, speeds
