"""`fatigue-uq example`."""

from typing import Annotated

import typer

from studies.cli import common
from studies.problem.examples import list_examples


def command(
    name: Annotated[str | None, typer.Argument(metavar="NAME", help="An example.")] = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Run a worked example and write its report to the folder `out`; with no name, list them."""
    if name is None:
        common.show_examples(list_examples(), as_json)
    else:
        from studies.examples.run import run_example

        common.run(
            lambda progress: run_example(name, progress),
            out=out or common.EXAMPLE_FOLDER,
            as_json=as_json,
        )
