"""`fatigue-uq assess`."""

from pathlib import Path
from typing import Any

import studies
from studies.cli.common import EXAMPLE_FOLDER, run
from studies.cli.options import takes


@takes(
    "[STUDY] model method samples precision seed target_beta workers scheduler checkpoint",
    method="sobol, latin-hypercube, monte-carlo, pce, form, importance or subset.",
)
def command(study: Path | None, out: Path | None, **options: Any) -> None:
    """Find the probability of fatigue failure (POF), year by year.

    With no study, run the built-in example and write its report to the folder `out`.
    """
    folder = EXAMPLE_FOLDER if study is None and out is None else out
    run(studies.assess, study=study, out=folder, **options)
