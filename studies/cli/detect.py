"""`fatigue-uq detect`."""

from typing import Annotated

import typer

from studies.cli import common


def command(
    study: common.StudyFile,
    depth: Annotated[
        float | None,
        typer.Option(metavar="METRES", help="The crack's depth, in place of the study's."),
    ] = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Find whether the sensors would notice a crack in the structure's modes.

    The crack is the study's `detection` table, and the sensors are in `measurements`.
    """
    from studies.analyses.detect.run import detect

    common.run(lambda _: detect(study, depth=depth), out=out, as_json=as_json)
