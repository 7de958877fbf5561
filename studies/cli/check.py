"""`fatigue-uq check`."""

from typing import Any

import studies
from studies.cli.common import run
from studies.cli.options import takes


@takes("STUDY model")
def command(**options: Any) -> None:
    """Validate a study, and find its modes and nominal damage without sampling."""
    run(studies.check, **options)
