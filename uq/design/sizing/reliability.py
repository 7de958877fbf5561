"""A target reliability, restated as limits on nominal damage.

Each hot spot gets the nominal damage at which it alone would use up the target. The structure
fails when any one does, which is close to a limit on a p-norm of the hot spots' shares of those
damages. Both are read off one set of samples, by scaling their damage.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from distributions.errors import InputError
from uq.propagation.reliability.curves import report_years
from uq.propagation.reliability.estimator import Estimator
from uq.propagation.reliability.lives import Lives
from uq.structure.frame import Array

_LEVELS = np.arange(-14.0, 5.0, 0.25)  # logarithms of the factors on damage that are tried
_CELLS = 8192  # samples times hot spots in one step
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
    """What an annual reliability index `beta` in the worst year allows.

    `nominal` (hot spots,) is the positive nominal damage of the design that was sampled.
    """
    life = lives.limit.timeline.life
    allowed = _allowance(lives, nominal, beta, life)
    year = _worst_year(lives, lives.damage / np.exp(allowed.excess))
    return allowed if year == life else _allowance(lives, nominal, beta, year)


def _worst_year(lives: Lives, damage: Array) -> float:
    estimator = Estimator(lives.limit, report_years(lives.limit.timeline.life))
    estimator.add(lives.sample, damage)
    return float(estimator.years[estimator.curves(exact=True).worst()])


def _allowance(lives: Lives, nominal: Array, beta: float, year: float) -> Allowance:
    crossings = partial(_crossings, lives, special.ndtr(-beta), year)
    relative = lives.damage / nominal[:, None]
    limits = crossings(relative)[1:]
    if np.isnan(limits).all():
        raise InputError(
            f"random: no nominal damage from {np.exp(_LEVELS[0]):.0e} to {np.exp(_LEVELS[-1]):.0f} "
            f"gives an annual reliability index of {beta:g} with these random inputs. Give "
            'more of them, such as preset = "jcss", or size to a DFF.'
        )
    limits = np.where(np.isnan(limits), np.nanmin(limits), limits)
    # With n hot spots all at their limits the norm is n^(1/p), and that fixes p.
    crowding = -crossings(relative * np.exp(limits)[:, None])[0]
    exponent = np.log(len(limits)) / crowding if crowding > 1e-6 else _EXPONENTS[1]
    worst = float((np.log(nominal) - limits).max())
    room = np.nan_to_num(crossings(lives.damage / np.exp(worst))[0])
    return Allowance(limits, float(np.clip(exponent, *_EXPONENTS)), worst - float(room))


def _crossings(lives: Lives, target: float, year: float, damage: Array) -> Array:
    """(1 + hot spots,): the log factor on damage at which the year's POF first reaches `target`.

    The structure comes first. One that does not cross it within the factors tried has NaN.
    """
    sample, years = lives.sample, [max(year - 1, 1e-12), year]
    total, shares = 0.0, sample.weight / sample.weight.sum()
    for rows in np.array_split(np.arange(len(damage)), 1 + damage.size // _CELLS):
        failing = lives.limit.probabilities(damage[rows], years, sample.u[rows], np.exp(_LEVELS))
        total += np.tensordot(shares[rows], failing, 1)
    start, finish = np.split(np.asarray(total), 2, axis=1)
    start = start * (year > 1)  # failure by what is there from the start counts in the first year
    annual = (finish - start) / np.maximum(1 - start, 1e-12)
    # A structure that has most likely failed by then does not meet a target, whatever its rate.
    annual = np.where(start > 0.5, np.maximum(annual, 0.5), annual)
    scores = special.ndtri(np.maximum.accumulate(annual, axis=1).clip(1e-30, 1 - 1e-12))
    goal = special.ndtri(target)
    return np.array([np.interp(goal, row, _LEVELS, left=np.nan, right=np.nan) for row in scores])
