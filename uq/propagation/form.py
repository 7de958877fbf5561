"""The first-order reliability method: a plane through the most likely point of failure."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import linalg, special

from distributions.errors import InputError
from distributions.inputs import Inputs
from distributions.messages import Messages, void, warning
from distributions.threads import one_thread
from uq.propagation.model import Model
from uq.propagation.regions import Surface, distinct, find_regions
from uq.propagation.reliability.design_points import (
    NOTICEABLE,
    find_design_points,
    free_variables,
    importance_factors,
)
from uq.propagation.runner import Runner
from uq.propagation.standard import StandardModel, check_count, cut_tails

_BEND_STEP = 0.3
_PROBES = 16  # for each restart
_RIVALS = 0.05  # the share of the probability that other design points may have without a warning


def _bend(surface: Surface, point: np.ndarray, direction: np.ndarray) -> float:
    """How far the surface lies beyond its tangent plane, on average over normal points in it."""
    tangents = linalg.null_space(np.vstack([direction, np.eye(len(point))[~surface.free]])).T
    near = point + _BEND_STEP * (np.vstack([0 * point, tangents, -tangents]) - direction)
    share = surface.crossing(near, near + 2 * _BEND_STEP * direction, 1e-4 / len(near))
    return float(np.sum(share - share[0]) / _BEND_STEP)


@dataclass(frozen=True)
class FormResult:
    """The reliability index, the design point in the inputs' own units, and importance factors.

    If no search `converged`, all of them are NaN and the `warnings` say so.
    """

    beta: float
    design_point: pd.Series
    importance: pd.Series
    runs: int
    converged: bool
    warnings: Messages = ()

    @property
    def probability(self) -> float:
        """The probability beyond the plane; exact only if the limit state is one."""
        return float(special.ndtr(-self.beta))


@one_thread()
def form(
    limit_state: Model,
    inputs: Inputs,
    *,
    restarts: int = 6,
    step: float = 1e-3,
    tolerance: float = 1e-4,
    seed: int = 0,
    runner: Runner | None = None,
) -> FormResult:
    """FORM for the event `limit_state` < 0, from the median and from `restarts` other points.

    The restarts, and probes that come with them, look for further design points, which are warned
    of. A model that prints few digits needs a larger `step` and `tolerance`; both are in standard
    deviations.
    """
    free = free_variables(inputs)
    check_count("restarts", restarts, 0, 1000)
    if not (0 < step <= 1 and 0 < tolerance <= 1):
        raise InputError("step and tolerance are in standard deviations: give each in (0, 1].")
    run = StandardModel(limit_state, inputs, runner)
    rng = np.random.default_rng(seed)
    rays = rng.standard_normal((math.ceil(restarts / 2), len(free))) * free
    rays *= 2.5 / np.linalg.norm(rays, axis=1, keepdims=True)
    starts = np.concatenate([np.zeros((1, len(free))), rays, -rays])[: restarts + 1]
    found = find_design_points(lambda u, _: run.scalar(u), starts, free, step, tolerance)
    surface = Surface.of(run, free)
    known = found.points[found.converged]
    nearest = np.abs(found.beta[found.converged]).min(initial=np.inf)
    regions = find_regions(surface, known, nearest, _PROBES * restarts, rng, step, tolerance)
    points = np.concatenate([known, regions.points])
    exact = np.concatenate([np.ones(len(known), bool), regions.converged])
    distances = np.linalg.norm(points, axis=1)
    if not exact.any() or distances.min() < distances[exact].min() - 0.05:
        where = "It may be flat, rough or never negative."
        if len(points):
            where = f"It is 0 at {distances.min():.2f} deviations, but has a corner or is rough."
        lost = void(
            "sampling",
            f"FORM did not converge on the nearest point of the limit state. {where} "
            "Try a larger step, or importance sampling.",
        )
        unknown = importance_factors(inputs, np.full(len(free), np.nan))
        point = pd.Series(np.nan, list(inputs.names))
        messages = (lost, *regions.messages, *cut_tails(inputs, 0.0))
        return FormResult(math.nan, point, unknown, run.runs, False, messages)

    best = int(np.argmin(np.where(exact, distances, np.inf)))
    if best < len(known):
        direction, beta = found.direction[found.converged][best], found.beta[found.converged][best]
    else:
        beta = surface.side * distances[best]
        direction = points[best] / beta
    rivals = np.linalg.norm(distinct(points)[1:], axis=1)
    warnings = [*regions.messages, *cut_tails(inputs, special.ndtr(-beta))]
    if special.ndtr(-rivals).sum() > _RIVALS * special.ndtr(-abs(beta)):
        warnings.append(
            warning(
                "sampling",
                f"There is another design point, with beta {rivals.min():.3f}. FORM "
                "counts only one, so its probability is off: use importance sampling.",
            )
        )
    bent = beta + surface.side * _bend(surface, points[best], surface.side * direction)
    if abs(special.log_ndtr(-bent) - special.log_ndtr(-beta)) > math.log(NOTICEABLE):
        warnings.append(
            warning(
                "sampling",
                f"The limit state is curved at the design point: with its mean curvature, beta "
                f"would be about {bent:.2f} and not {beta:.2f}. Confirm by importance sampling.",
            )
        )
    return FormResult(
        float(beta),
        inputs.from_normal(points[best]).iloc[0].rename(None),
        importance_factors(inputs, direction),
        run.runs,
        True,
        tuple(warnings),
    )
