"""The `fatigue-uq` command."""

import io
import sys
from importlib import import_module
from typing import Annotated

import typer

# Each command's name, and the module of studies.cli whose `command` function runs it.
_NAMES = "new check modes assess rank calibrate size update detect example site recover"
COMMANDS = {name: name for name in _NAMES.split()} | {"del": "equivalent_load"}

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        typer.echo(f"fatigue-uq {version('fatigue-uq')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Fatigue reliability of offshore wind monopiles and jackets.

    Run `fatigue-uq assess` for the built-in example, or `fatigue-uq new my-site` to start a study.
    """


for _name, _module in COMMANDS.items():
    app.command(_name)(import_module(f"studies.cli.{_module}").command)


def main() -> None:
    """Run the command line."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy code page lacks some letters
    app(prog_name="fatigue-uq")
