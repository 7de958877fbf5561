"""The built-in example on a local cluster of two workers, beside one. It needs two idle cores."""

import time

from studies.analyses.assess.run import assess_problem
from studies.problem.load import load_example
from studies.problem.problem import build_problem
from uq.propagation.runner import Runner

SAMPLES = {"spectral": 32_768, "time-domain": 32}


def measure(model: str, workers: int) -> tuple[float, float, float]:
    """Seconds to start the workers and load the compiled code, seconds of work, and the POF."""
    warm_up, problem = (
        build_problem(load_example().with_values({"analysis": {"model": model, "samples": count}}))
        for count in (2048 if model == "spectral" else 4, SAMPLES[model])
    )
    start = time.perf_counter()
    with Runner(workers) as runner:
        assess_problem(warm_up, runner)
        ready = time.perf_counter()
        pof = assess_problem(problem, runner).pof
        return ready - start, time.perf_counter() - ready, pof


def main() -> None:
    for model, samples in SAMPLES.items():
        (_, one, first), (start, two, second) = (measure(model, n) for n in (1, 2))
        assert first == second, "the number of workers changed the answer"
        print(
            f"{model}, {samples:,} lives, the same POF: one worker {one:.1f} s, two {two:.1f} s, "
            f"{one / two:.2f} times as fast (target 1.7), after {start:.1f} s of start-up"
        )


if __name__ == "__main__":
    main()
