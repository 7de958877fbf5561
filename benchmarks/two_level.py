"""The two-level POF of a drag-dominated pile, beside brute-force Monte Carlo on the solver."""

import time
from pathlib import Path

from studies.analyses.assess.result import Assessment
from studies.analyses.assess.run import assess
from studies.problem.load import load_study
from studies.schema.study import Study

STUDY = Path(__file__).parents[1] / "tests" / "studies" / "drag_pile.toml"
BRUTE_FORCE_LIVES = 8192


def timed(label: str, study: Study, **options: object) -> tuple[Assessment, float]:
    start = time.process_time()
    result = assess(study, **options)
    seconds = time.process_time() - start
    low, high = result.pof_interval
    print(
        f"{label}: POF {result.pof:.3g}, {low:.3g} to {high:.3g} "
        f"(±{result.failure.precision:.0%}), in {seconds:.1f} s",
        flush=True,
    )
    return result, seconds


def main() -> None:
    study = load_study(STUDY)
    assess(study, model="time-domain", samples=2)  # compiles
    spectral, _ = timed("Spectral", study)
    corrected, cheap = timed("Two-level", study, model="two-level")
    plain = study.with_values({"analysis.focus": False, "analysis.method": "monte-carlo"})
    brute, dear = timed(
        "Brute force", plain, model="time-domain", samples=BRUTE_FORCE_LIVES, seed=1
    )
    low, high = corrected.pof_interval
    print(f"The surrogate is off by {spectral.pof / brute.pof - 1:+.0%} (the case needs over 30 %)")
    print(f"The two-level interval covers the brute-force POF: {low <= brute.pof <= high}")
    print(
        f"{corrected.two_level.lives} simulated lives against {BRUTE_FORCE_LIVES:,}: "
        f"1/{dear / cheap:.0f} of the time (target 1/20 or less)"
    )


if __name__ == "__main__":
    main()
