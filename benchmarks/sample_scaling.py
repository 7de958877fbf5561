"""Time and peak memory of an assessment of 1e5 and of 1e6 samples, each in a fresh process.

The study is the built-in example with the waves acting alone.
"""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

from studies.analyses.assess.run import assess
from studies.problem.load import load_example


def measure(samples: int) -> tuple[float, float]:
    """Processor seconds, and the process's peak memory in GB."""
    study = load_example().model_copy(update={"rotor": None})
    assess(study, samples=128)
    start = time.process_time()
    assess(study, samples=samples)
    seconds = time.process_time() - start
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9


def main() -> None:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        (short, small), (long, large) = pool.map(measure, [100_000, 1_000_000])
    print(f"100,000 samples: {short:.1f} s, {small:.2f} GB")
    print(f"1,000,000 samples: {long:.1f} s, {large:.2f} GB (target under 1 GB)")
    print(f"Ten times the samples take {long / short:.2f} times as long (target at most 11)")


if __name__ == "__main__":
    main()
