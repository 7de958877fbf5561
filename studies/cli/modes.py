"""`fatigue-uq modes`."""

from pathlib import Path
from typing import Annotated

import typer

from studies.cli import common


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A study, or a windIO, OpenFAST or SubDyn file.")
    ],
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Find the natural frequencies of a study, or of a bare structure file."""
    from studies.analyses.modes.run import modes

    common.run(lambda _: modes(file), out=out, as_json=as_json)
