"""`fatigue-uq recover`."""

from typing import Any

import studies
from studies.cli.common import run
from studies.cli.options import Option, takes


@takes("STUDY", Option("method", str, "NAME", "dynamic or quasi-static."))
def command(**options: Any) -> None:
    """Fatigue under the tower, from a turbine maker's interface loads or motions."""
    run(studies.recover, **options)
