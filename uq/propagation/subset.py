"""Subset simulation of any limit state (Au and Beck, 2001)."""

import numpy as np

from distributions.inputs import Inputs
from distributions.threads import one_thread
from uq.propagation.model import Model
from uq.propagation.regions import audited
from uq.propagation.reliability.accumulator import Reliability
from uq.propagation.reliability.levels import subset_levels
from uq.propagation.runner import Runner
from uq.propagation.standard import StandardModel, check_random


@one_thread()
def subset_simulation(
    limit_state: Model,
    inputs: Inputs,
    *,
    samples: int = 10_000,
    seed: int = 0,
    runner: Runner | None = None,
) -> Reliability:
    """The probability that `limit_state` is negative, from `samples` runs for each decade."""
    check_random(inputs)
    run = StandardModel(limit_state, inputs, runner)

    def evaluate(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        limits = run.scalar(points)
        return limits, limits

    rng = np.random.default_rng(seed)
    sample, values = subset_levels(evaluate, run.dimension, samples, rng)
    return audited(run, sample, values, samples, rng, "Subset simulation")
