"""What the commands share: the progress bar, the output, and the exit status."""

import json
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from inspect import signature
from pathlib import Path
from typing import Any

import typer

from distributions.errors import ClusterError, InputError
from studies.problem.examples import list_examples

Progress = Callable[[int, int], None]
"""Told the model runs done and planned so far."""

_QUIET_SECONDS = 1.0


def run(
    work: Callable[..., Any], *arguments: Any, out: Path | None, as_json: bool, **options: Any
) -> None:
    """Check the folder, do the `work` that gives a result, write that and show it.

    The work gets the other arguments and, if it takes one, the `progress` of a bar.
    """
    from studies.report.folder import check_folder, to_json
    from studies.report.result import write_results
    from studies.report.terminal import print_result

    # Whatever a library prints on the way must not mix with the answer.
    with exit_status(), redirect_stdout(sys.stderr):
        if out is not None:
            check_folder(out)
        with _progress_bar() as progress:
            if "progress" in signature(work).parameters:
                options["progress"] = progress
            result = work(*arguments, **options)
        written = [] if out is None else write_results(result, out)
    if as_json:
        typer.echo(to_json(result.summary()))
    else:
        print_result(result.page(), written)


@contextmanager
def exit_status() -> Iterator[None]:
    """End with a message and no traceback: 2 on bad input, 1 on a lost cluster, 130 on Ctrl-C."""
    try:
        yield
    except (InputError, ClusterError) as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
    except KeyboardInterrupt:
        typer.echo("Interrupted. Earlier results are untouched.", err=True)
        raise typer.Exit(130) from None


def show_examples(as_json: bool) -> None:
    """Print each example's name and description."""
    examples = list_examples()
    width = max(map(len, examples))
    lines = [f"{name:{width}}  {text}" for name, text in examples.items()]
    typer.echo(json.dumps({"examples": examples}, indent=2) if as_json else "\n".join(lines))


@contextmanager
def _progress_bar() -> Iterator[Progress]:
    """A bar on standard error that appears only once the work has proved long."""
    from rich import progress
    from rich.console import Console

    console = Console(stderr=True)
    bar = progress.Progress(
        progress.TextColumn("Model runs"),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=console,
        transient=True,
        refresh_per_second=4,
    )
    task = bar.add_task("")
    shown = time.monotonic()

    def advance(done: int, total: int) -> None:
        nonlocal shown
        bar.update(task, completed=done, total=total)
        waited = time.monotonic() - shown
        if console.is_interactive and waited > _QUIET_SECONDS:
            bar.start()
        elif waited > 10 * _QUIET_SECONDS:  # a log file gets a line now and then
            console.print(f"Model runs: {done:,} of {total:,}", highlight=False)
            shown = time.monotonic()

    try:
        yield advance
    finally:
        if bar.live.is_started:
            bar.stop()
