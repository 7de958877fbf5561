"""`fatigue-uq size`."""

from typing import Any

import studies
from studies.cli.common import run
from studies.cli.options import ANALYSIS, Option, takes


@takes(
    "[STUDY]",
    Option("dff", float, "F", "Size until no nominal damage exceeds 1 / F.", ANALYSIS),
    "beta model method samples seed workers scheduler",
    beta="Size to this annual reliability index instead.",
)
def command(**options: Any) -> None:
    """Find the least steel that meets a DFF or a target reliability.

    The sized study is written to `--out` as study.toml. With no study, size the built-in example.
    Strength and buckling are not checked.
    """
    run(studies.size, **options)
