"""A target reliability, restated as limits on nominal damage.

Each hot spot gets the nominal damage at which it alone would use up the target. The structure
fails when any one does, which is close to a limit on a p-norm of the hot spots' shares of those
damages. Both are read off one set of samples, by scaling their damage.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from distributions.errors import InputError
from uq.propagation.reliability.lives import Lives
from uq.structure.frame import Array

_LEVELS = np.arange(-14.0, 5.0, 0.25)  # logarithms of the factors on damage that are tried
_EXPONENTS = (2.0, 50.0)


@dataclass(frozen=True, eq=False)
class Allowance:
    """`limits` (hot spots,) are logarithms of nominal damage, and `exponent` is the norm's.

    `excess` is the logarithm of the factor by which all the sampled design's damage must fall
    for the structure to meet the target.
    """

    limits: Array
    exponent: float
    excess: float


def allowance(lives: Lives, nominal: Array, beta: float) -> Allowance:
    """What an annual reliability index `beta` in the last year allows.

    `nominal` (hot spots,) is the positive nominal damage of the design that was sampled.
    """
    target = special.ndtr(-beta)
    relative = lives.damage / nominal[:, None]
    limits = _crossings(lives, relative, target)[1:]
    if np.isnan(limits).all():
        raise InputError(
            f"random: no nominal damage from {np.exp(_LEVELS[0]):.0e} to {np.exp(_LEVELS[-1]):.0f} "
            f"gives an annual reliability index of {beta:g} with these random inputs. Give "
            'more of them, such as preset = "jcss", or size to a DFF.'
        )
    limits = np.where(np.isnan(limits), np.nanmin(limits), limits)
    # With n hot spots all at their limits the norm is n^(1/p), and that fixes p.
    crowding = -_crossings(lives, relative * np.exp(limits)[:, None], target)[0]
    exponent = np.log(len(limits)) / crowding if crowding > 1e-6 else _EXPONENTS[1]
    worst = float((np.log(nominal) - limits).max())
    room = np.nan_to_num(_crossings(lives, lives.damage / np.exp(worst), target)[0])
    return Allowance(limits, float(np.clip(exponent, *_EXPONENTS)), worst - float(room))


def _crossings(lives: Lives, damage: Array, target: float) -> Array:
    """(1 + hot spots,): the log factor on damage at which the annual POF first reaches `target`.

    The structure comes first. One that does not cross it within the factors tried has NaN.
    """
    life, sample = lives.limit.timeline.life, lives.sample
    years = [max(life - 1, 1e-12 * life), life]
    failing = lives.limit.probabilities(damage, years, sample.u, np.exp(_LEVELS))
    start, finish = np.split(sample.mean(failing), 2, axis=1)
    annual = (finish - start) / np.maximum(1 - start, 1e-12)
    # A structure that has most likely failed by then does not meet a target, whatever its rate.
    annual = np.where(start > 0.5, np.maximum(annual, 0.5), annual)
    scores = special.ndtri(np.maximum.accumulate(annual, axis=1).clip(1e-30, 1 - 1e-12))
    goal = special.ndtri(target)
    return np.array([np.interp(goal, row, _LEVELS, left=np.nan, right=np.nan) for row in scores])
