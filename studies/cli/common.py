"""What the commands share: the stages shown, the output, and the exit status."""

import json
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from inspect import signature
from pathlib import Path
from typing import Any

import typer

from distributions.errors import ClusterError, InputError
from distributions.stages import stage
from studies.cli.display import Progress as Progress
from studies.cli.display import showing_stages
from studies.problem.examples import list_examples


def run(
    work: Callable[..., Any], *arguments: Any, out: Path | None, as_json: bool, **options: Any
) -> None:
    """Check the folder, do the `work` on the other arguments, write its result and show it."""
    from studies.report.folder import check_folder, to_json
    from studies.report.result import write_results
    from studies.report.terminal import print_result

    # Whatever a library prints on the way must not mix with the answer.
    with exit_status(), redirect_stdout(sys.stderr), showing_stages() as progress:
        if out is not None:
            check_folder(out)
        if "progress" in signature(work).parameters:
            options["progress"] = progress
        result = work(*arguments, **options)
        with stage("Writing the report"):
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
