"""Importance sampling of any limit state, from a mixture that a search moves towards failure."""

import numpy as np

from distributions.inputs import Inputs
from uq.propagation.model import Model
from uq.propagation.reliability.accumulator import Reliability, reliability
from uq.propagation.reliability.search import sample_failure
from uq.propagation.runner import Runner
from uq.propagation.standard import StandardModel, check_count, check_random


def importance_sampling(
    limit_state: Model,
    inputs: Inputs,
    *,
    samples: int = 8192,
    seed: int = 0,
    runner: Runner | None = None,
) -> Reliability:
    """The probability that `limit_state` is negative, from a search and then `samples` runs."""
    check_random(inputs)
    check_count("samples", samples, 64)
    run = StandardModel(limit_state, inputs, runner)
    sample, values = sample_failure(run, samples, np.random.default_rng(seed))
    return reliability(sample, values, run.runs, "Importance sampling")
