"""`fatigue-uq example`."""

from pathlib import Path
from typing import Any

import studies
from studies.cli.common import EXAMPLE_FOLDER, run, show_examples
from studies.cli.options import Argument, takes


@takes(Argument("name", str, "NAME", "An example.", default=None))
def command(name: str | None, out: Path | None, **options: Any) -> None:
    """Run a worked example and write its report to the folder `out`; with no name, list them."""
    if name is None:
        show_examples(options["as_json"])
    else:
        run(studies.run_example, name, out=out or EXAMPLE_FOLDER, **options)
