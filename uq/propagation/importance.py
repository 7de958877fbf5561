"""Importance sampling of any limit state, from a mixture that a search moves towards failure."""

import numpy as np

from distributions.inputs import Inputs
from distributions.threads import one_thread
from uq.propagation.model import Model
from uq.propagation.regions import audited
from uq.propagation.reliability.accumulator import Reliability
from uq.propagation.reliability.search import sample_failure
from uq.propagation.runner import Runner
from uq.propagation.standard import StandardModel, check_count, check_random


@one_thread()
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
    rng = np.random.default_rng(seed)
    sample, values = sample_failure(run, samples, rng)
    return audited(run, sample, values, samples, rng, "Importance sampling")
