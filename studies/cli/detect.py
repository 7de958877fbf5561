"""`fatigue-uq detect`."""

from typing import Any

import studies
from studies.cli.common import run
from studies.cli.options import Option, takes


@takes("STUDY", Option("depth", float, "METRES", "The crack's depth, in place of the study's."))
def command(**options: Any) -> None:
    """Find whether the sensors would notice a crack in the structure's modes.

    The crack is the study's `detection` table, and the sensors are in `measurements`.
    """
    run(studies.detect, **options)
