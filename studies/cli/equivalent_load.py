"""`fatigue-uq del`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from studies.cli import common


def _option(*names: str, metavar: str, text: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text)


def command(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="A table with a time column, or OpenFAST output."),
    ],
    channel: Annotated[
        str | None, _option("--channel", "-c", metavar="NAME", text="The channel to count.")
    ] = None,
    slope: Annotated[
        float, _option("--slope", "-m", metavar="M", text="The slope of the S-N curve.")
    ] = 4.0,
    start: Annotated[
        float | None, _option(metavar="SECONDS", text="Leave out what comes before this time.")
    ] = None,
    end: Annotated[
        float | None, _option(metavar="SECONDS", text="Leave out what comes after this time.")
    ] = None,
    residue: Annotated[
        str, _option(metavar="RULE", text="Cycles that do not close: half, repeat, full, discard.")
    ] = "half",
    goodman: Annotated[
        float | None,
        _option(metavar="STRENGTH", text="Correct for the mean: the ultimate strength."),
    ] = None,
    morrow: Annotated[
        float | None,
        _option(metavar="STRENGTH", text="Correct for the mean: the true fracture strength."),
    ] = None,
    symmetric: Annotated[
        bool, typer.Option("--symmetric", help="Correct negative means too, as for a moment.")
    ] = False,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """The 1 Hz damage-equivalent range of a load record.

    The result, and any strength, is in the channel's own unit.
    """
    from studies.analyses.equivalent_load.run import equivalent_load

    options: dict[str, Any] = {"start": start, "end": end, "residue": residue}
    options |= {"goodman": goodman, "morrow": morrow, "symmetric": symmetric}
    common.run(lambda _: equivalent_load(file, channel, slope, **options), out=out, as_json=as_json)
