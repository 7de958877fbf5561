"""The first-order reliability method: a plane through the most likely point of failure."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from distributions.errors import InputError
from distributions.inputs import Inputs
from distributions.messages import Messages, void, warning
from uq.propagation.model import Model
from uq.propagation.reliability.design_points import (
    NOTICEABLE,
    find_design_points,
    free_variables,
    importance_factors,
)
from uq.propagation.runner import Runner
from uq.propagation.standard import StandardModel, check_count

_BEND_STEP = 0.3


def _bend(run: StandardModel, point: np.ndarray, direction: np.ndarray, free: np.ndarray) -> float:
    """The mean rise of the limit state over its tangent plane, among normal points in it."""
    axes = np.eye(len(free))[free]
    offsets = _BEND_STEP * np.concatenate([axes, direction[None]])
    values = run.scalar(point + np.concatenate([offsets, -offsets, np.zeros((1, len(free)))]))
    second = (values[:-1].reshape(2, -1).sum(axis=0) - 2 * values[-1]) / _BEND_STEP**2
    return float(second[:-1].sum() - second[-1]) / 2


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

    The restarts look for further design points, which are warned of. A model that prints few
    digits needs a larger `step` and `tolerance`; both are in standard deviations.
    """
    free = free_variables(inputs)
    check_count("restarts", restarts, 0, 1000)
    if not (0 < step <= 1 and 0 < tolerance <= 1):
        raise InputError("step and tolerance are in standard deviations: give each in (0, 1].")
    run = StandardModel(limit_state, inputs, runner)
    rays = np.random.default_rng(seed).standard_normal((math.ceil(restarts / 2), len(free))) * free
    rays *= 2.5 / np.linalg.norm(rays, axis=1, keepdims=True)
    starts = np.concatenate([np.zeros((1, len(free))), rays, -rays])[: restarts + 1]
    found = find_design_points(lambda u, _: run.scalar(u), starts, free, step, tolerance)
    if not found.converged.any():
        lost = void(
            "sampling",
            f"FORM did not converge from any of {len(starts)} starts. The limit state may be "
            "flat, rough or never negative. Try a larger step, or importance sampling.",
        )
        unknown = importance_factors(inputs, np.full(len(free), np.nan))
        point = pd.Series(np.nan, list(inputs.names))
        return FormResult(math.nan, point, unknown, run.runs, False, (lost,))

    points, betas = found.points[found.converged], found.beta[found.converged]
    best = int(np.argmin(np.abs(betas)))
    apart = np.linalg.norm(points - points[best], axis=1) > 1.0
    rivals = apart & (special.ndtr(-np.abs(betas)) > 0.05 * special.ndtr(-abs(betas[best])))
    warnings = []
    if rivals.any():
        warnings.append(
            warning(
                "sampling",
                f"There is another design point, with beta {np.abs(betas[rivals]).min():.3f}. FORM "
                "counts only one, so its probability is off: use importance sampling.",
            )
        )
    direction, beta = found.direction[found.converged][best], float(betas[best])
    bent = beta + _bend(run, points[best], direction, free) / found.slope[found.converged][best]
    if abs(special.log_ndtr(-bent) - special.log_ndtr(-beta)) > math.log(NOTICEABLE):
        warnings.append(
            warning(
                "sampling",
                f"The limit state is curved at the design point: with its mean curvature, beta "
                f"would be about {bent:.2f} and not {beta:.2f}. Confirm by importance sampling.",
            )
        )
    return FormResult(
        beta,
        inputs.from_normal(points[best]).iloc[0].rename(None),
        importance_factors(inputs, direction),
        run.runs,
        True,
        tuple(warnings),
    )
