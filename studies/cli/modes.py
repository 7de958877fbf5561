"""`fatigue-uq modes`."""

from pathlib import Path
from typing import Any

import studies
from studies.cli.common import run
from studies.cli.options import Argument, takes


@takes(Argument("source", Path, "FILE", "A study, or a windIO, OpenFAST or SubDyn file."))
def command(**options: Any) -> None:
    """Find the natural frequencies of a study, or of a bare structure file."""
    run(studies.modes, **options)
