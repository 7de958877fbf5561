"""The scatter between the seeds of outside runs, as a sampling error of the POF."""

from dataclasses import replace

import numpy as np
from scipy import special

from studies.problem.problem import Problem
from uq.propagation.reliability.curves import Band, FailureCurves
from uq.propagation.reliability.estimator import Estimator
from uq.propagation.reliability.lives import Lives

_ALMOST_ONE = 1 - 1e-12


def with_seed_error(
    problem: Problem, lives: Lives, curves: FailureCurves, survived: float = 0.0
) -> FailureCurves:
    """The `lives` are counted with the service damage at both ends of its interval. What that
    does to each reliability index joins the error in their `curves`, as an independent one."""
    if problem.outside is None:
        return curves
    spots = [spot for spot in problem.full.hotspots if spot.name in problem.names]
    half = np.nan_to_num(problem.outside.seed_errors(spots)[:, 1:])
    if not half.any():
        return curves
    service = lives.limit.timeline.in_service(lives.damage)

    def moved(side: int) -> FailureCurves:
        estimator = Estimator(lives.limit, curves.years, survived, lives.validation)
        estimator.add(lives.sample, lives.damage + service * np.expm1(side * half))
        return estimator.curves(exact=True)

    ends = [moved(side) for side in (-1, 0, 1)]
    cumulative = _wider(curves.cumulative, *(each.cumulative.value for each in ends))
    annual = _wider(curves.annual, *(each.annual.value for each in ends))
    return replace(curves, cumulative=cumulative, annual=annual)


def _wider(band: Band, less: np.ndarray, same: np.ndarray, more: np.ndarray) -> Band:
    def score(probability: np.ndarray) -> np.ndarray:
        return np.asarray(special.ndtri(np.clip(probability, 1e-300, _ALMOST_ONE)))

    least, most = np.min([less, same, more], axis=0), np.max([less, same, more], axis=0)
    own, inside = score(band.value), (same > 0) & (same < _ALMOST_ONE)
    low, high = (
        special.ndtr(own + side * np.hypot(score(end) - own, score(other) - score(same)))
        for side, end, other in ((-1, band.low, least), (1, band.high, most))
    )
    low, high = np.where(inside, low, least), np.where(inside, high, most)
    return Band(band.value, np.minimum(low, band.low), np.maximum(high, band.high))
