"""`fatigue-uq new`."""

import json
import shlex
from pathlib import Path
from typing import Any

import typer

import studies
from studies.cli.common import exit_status, show_examples
from studies.cli.options import Argument, Option, takes


@takes(
    Argument("name", Path, "NAME", "An example's name, or a name for the new file.", default=None),
    Option("example", str, "NAME", "The example to copy."),
    Option(
        "turbine", Path, "FILE", "Start from a windIO, OpenFAST or SubDyn file.", flags=("--from",)
    ),
    Option("site", Path, "FILE", "With --from: the site's record or scatter table."),
    out="The folder to write the study in.",
)
def command(out: Path | None, as_json: bool, **options: Any) -> None:
    """Write a commented study to edit; with no name, list the examples. Never overwrites."""
    if all(value is None for value in options.values()):
        show_examples(as_json)
        return
    with exit_status():
        made = studies.new_study(**options, folder=out or Path())
    if as_json:
        typer.echo(json.dumps(vars(made), default=str, indent=2))
        return
    typer.echo(f"Wrote {made.study} from {made.source}.")
    for heading, lines in (("Still to give", made.missing), ("Ignored", made.ignored)):
        if lines:
            typer.echo("\n  - ".join([f"\n{heading}:", *lines]))
    typer.echo(f"\nEdit it, then run: fatigue-uq check {shlex.quote(str(made.study))}")
