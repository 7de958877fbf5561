"""`fatigue-uq calibrate`."""

from pathlib import Path
from typing import Any

import studies
from studies.cli.common import run
from studies.cli.options import ANALYSIS, Argument, Option, takes


@takes(
    Argument(
        "study", list[Path], "[STUDY]...", "One study file, or several for a set.", default=None
    ),
    "beta",
    Option(
        "reference",
        str,
        "NAME",
        "annual (the last year) or cumulative (the whole life).",
        ANALYSIS,
        "annual",
    ),
    Option("weight", list[float], "W", "A study's weight. Give one for each, in order.", ANALYSIS),
    "hotspot",
    Option("max_dff", float, "DFF", "The largest DFF to try.", ANALYSIS, 100.0),
    "model method samples seed workers scheduler checkpoint",
    hotspot="By default, the one most at risk.",
    method="importance (the default) or pce.",
)
def command(study: list[Path] | None, weight: list[float] | None, **options: Any) -> None:
    """Find the design fatigue factor (DFF) that meets a target reliability.

    With no study, calibrate the built-in example.
    """
    run(studies.calibrate, study=study or None, weights=weight or None, **options)
