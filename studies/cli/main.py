"""The `fatigue-uq` command."""

import gc
import io
import os
import sys
from contextlib import suppress
from typing import Annotated

import typer

from studies.cli.commands import COMMANDS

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


for _name, _command in COMMANDS.items():
    app.command(_name)(_command)


def main() -> None:
    """Run the command line."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a legacy code page lacks some letters
    # The libraries' millions of objects last to the end, and searching them takes seconds.
    gc.set_threshold(100_000)
    try:
        try:
            app(prog_name="fatigue-uq")
        finally:
            gc.freeze()
            if sys.stdout is not None:
                sys.stdout.flush()
    except OSError as error:  # most often the answer itself, sent to a file on a full disk
        place = error.filename or "cannot write the output"
        _stop(f"{place}: {error.strerror}" if error.strerror else str(error))
    except MemoryError:
        _stop("there is not enough memory. Use fewer workers or a smaller study")


def _stop(cause: str) -> None:
    with suppress(OSError):
        typer.echo(f"Error: {cause}.", err=True)
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or Python fails again, flushing as it ends
    sys.exit(2)
