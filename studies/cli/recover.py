"""`fatigue-uq recover`."""

from typing import Annotated

import typer

from studies.cli import common


def command(
    study: common.StudyFile,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="dynamic or quasi-static.")
    ] = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Fatigue under the tower, from a turbine maker's interface loads or motions."""
    from studies.analyses.recover.run import recover

    common.run(
        lambda progress: recover(study, method=method, progress=progress), out=out, as_json=as_json
    )
