"""What the commands share: options, the progress bar, output, and the exit status.

A command module imports only this at the top, and its analysis inside its function, so that
`--help` is instant. It ends by handing its work to `run`.
"""

from __future__ import annotations

import json
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from distributions.errors import InputError
from uq.propagation.errors import ClusterError

if TYPE_CHECKING:
    from studies.report.result import Result

Progress = Callable[[int, int], None]
"""Told the model runs done and planned so far."""

ANALYSIS, _COMPUTING, _OUTPUT = "Analysis (overrides the study)", "Computing", "Output"
EXAMPLE_FOLDER = Path("out")
_QUIET_SECONDS = 1.0


def _option(name: str, metavar: str, panel: str, text: str) -> object:
    return typer.Option(name, metavar=metavar, rich_help_panel=panel, help=text, show_default=False)


StudyFile = Annotated[Path, typer.Argument(metavar="STUDY", help="The study file (TOML).")]
Model = Annotated[
    str | None,
    _option("--model", "NAME", ANALYSIS, "closed-form, spectral, time-domain or two-level."),
]
Method = Annotated[
    str | None, _option("--method", "NAME", ANALYSIS, "How to propagate the uncertainty.")
]
Samples = Annotated[int | None, _option("--samples", "N", ANALYSIS, "Number of samples.")]
Seed = Annotated[
    int | None, _option("--seed", "N", ANALYSIS, "The same seed gives the same numbers.")
]
Precision = Annotated[
    float | None,
    _option(
        "--precision",
        "FRACTION",
        ANALYSIS,
        "Sample until the 95 % interval is within this fraction of the POF, such as 0.05.",
    ),
]
Workers = Annotated[
    int | None, _option("--workers", "N", _COMPUTING, "Start a local cluster of N processes.")
]
Scheduler = Annotated[
    str | None, _option("--scheduler", "ADDRESS", _COMPUTING, "Use a running dask scheduler.")
]
Checkpoint = Annotated[
    Path | None,
    _option("--checkpoint", "DIR", _COMPUTING, "Keep finished batches here, and resume from them."),
]
Out = Annotated[
    Path | None,
    _option("--out", "DIR", _OUTPUT, "Write report.html, results.json and CSV tables here."),
]
Json = Annotated[bool, _option("--json", " ", _OUTPUT, "Print one JSON object and nothing else.")]


def run(work: Callable[[Progress], Result], *, out: Path | None, as_json: bool) -> None:
    """Check the folder, do the work under a progress bar, write the results and show them."""
    from studies.report.folder import check_folder, to_json
    from studies.report.result import write_results

    # Whatever a library prints on the way must not mix with the answer.
    with exit_status(), redirect_stdout(sys.stderr):
        if out is not None:
            check_folder(out)
        with _progress_bar() as progress:
            result = work(progress)
        written = [] if out is None else write_results(result, out)
    if as_json:
        typer.echo(to_json(result.summary()))
    else:
        _show(result, written)


@contextmanager
def exit_status() -> Iterator[None]:
    """End with a message and no traceback: 2 on bad input, 1 on a lost cluster, 130 on Ctrl-C."""
    try:
        yield
    except InputError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(2) from None
    except ClusterError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(1) from None
    except KeyboardInterrupt:
        typer.echo("Interrupted. Earlier results are untouched.", err=True)
        raise typer.Exit(130) from None


def show_examples(examples: Mapping[str, str], as_json: bool) -> None:
    """Print each example's name and description."""
    width = max(map(len, examples))
    lines = [f"{name:{width}}  {text}" for name, text in examples.items()]
    typer.echo(json.dumps({"examples": examples}, indent=2) if as_json else "\n".join(lines))


def _show(result: Result, written: list[Path]) -> None:
    from rich.console import Console

    from studies.report.terminal import plain, print_page

    console = Console(highlight=False, width=None if sys.stdout.isatty() else 120)
    print_page(result.page(), console)
    console.print()
    if not written:
        console.print(plain("Add --out DIR for the full report.", "dim"))
    else:
        console.print(plain(f"Report: {written[0].absolute()}", "bold"), soft_wrap=True)
        console.print(plain("Beside it: " + ", ".join(path.name for path in written[1:]), "dim"))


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
