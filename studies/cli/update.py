"""`fatigue-uq update`."""

from typing import Any

import studies
from studies.cli.common import run
from studies.cli.options import takes


@takes(
    "STUDY model method samples precision seed target_beta workers scheduler",
    method="sobol, latin-hypercube or monte-carlo.",
    target_beta="The annual reliability index at which the remaining life ends.",
)
def command(**options: Any) -> None:
    """Find the POF and the remaining life after measurements on the built structure.

    The study's `measurements` table holds sensor records, measured values or years survived.
    """
    run(studies.update, **options)
