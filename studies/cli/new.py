"""`fatigue-uq new`."""

import json
import shlex
from pathlib import Path
from typing import Annotated

import typer

from studies.cli import common
from studies.problem.examples import list_examples


def command(
    name: Annotated[
        Path | None,
        typer.Argument(metavar="NAME", help="An example's name, or a name for the new file."),
    ] = None,
    example: Annotated[
        str | None, typer.Option(metavar="NAME", help="The example to copy.")
    ] = None,
    turbine: Annotated[
        Path | None,
        typer.Option(
            "--from", metavar="FILE", help="Start from a windIO, OpenFAST or SubDyn file."
        ),
    ] = None,
    site: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="With --from: the site's record or scatter table."),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="The folder to write the study in.")
    ] = None,
    as_json: common.Json = False,
) -> None:
    """Write a commented study to edit; with no name, list the examples. Never overwrites."""
    from studies.examples.new import new_study

    if (name, example, turbine, site) == (None,) * 4:
        common.show_examples(list_examples(), as_json)
        return
    with common.exit_status():
        made = new_study(name, example=example, turbine=turbine, site=site, folder=out or Path())
    if as_json:
        typer.echo(json.dumps(vars(made), default=str, indent=2))
        return
    typer.echo(f"Wrote {made.study} from {made.source}.")
    for heading, lines in (("Still to give", made.missing), ("Ignored", made.ignored)):
        if lines:
            typer.echo("\n  - ".join([f"\n{heading}:", *lines]))
    typer.echo(f"\nEdit it, then run: fatigue-uq check {shlex.quote(str(made.study))}")
