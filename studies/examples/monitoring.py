"""The example that is updated from simulated records, and not merely assessed."""

from collections.abc import Callable

from studies.analyses.update.result import Update
from studies.analyses.update.run import update
from studies.examples import load_example


def run(progress: Callable[[int, int], None] | None = None) -> Update:
    """Simulate the sensors' records, and update the study from them."""
    return update(load_example("monitoring"), progress=progress)
