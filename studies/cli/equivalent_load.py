"""`fatigue-uq del`."""

from pathlib import Path
from typing import Any

import studies
from studies.cli.common import run
from studies.cli.options import Argument, Option, takes


@takes(
    Argument("file", Path, "FILE", "A table with a time column, or OpenFAST output."),
    Option("channel", str, "NAME", "The channel to count.", flags=("--channel", "-c")),
    Option(
        "slope", float, "M", "The slope of the S-N curve.", default=4.0, flags=("--slope", "-m")
    ),
    Option("start", float, "SECONDS", "Leave out what comes before this time."),
    Option("end", float, "SECONDS", "Leave out what comes after this time."),
    Option(
        "residue",
        str,
        "RULE",
        "Cycles that do not close: half, repeat, full, discard.",
        default="half",
    ),
    Option("goodman", float, "STRENGTH", "Correct for the mean: the ultimate strength."),
    Option("morrow", float, "STRENGTH", "Correct for the mean: the true fracture strength."),
    Option("symmetric", bool, None, "Correct negative means too, as for a moment.", default=False),
)
def command(file: Path, **options: Any) -> None:
    """The 1 Hz damage-equivalent range of a load record.

    The result, and any strength, is in the channel's own unit.
    """
    run(studies.equivalent_load, file, **options)
