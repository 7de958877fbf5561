"""`fatigue-uq size`."""

from pathlib import Path
from typing import Annotated

import typer

from studies.cli import common
from studies.cli.options import analysis_option


def command(
    study: Annotated[
        Path | None, typer.Argument(metavar="[STUDY]", help="The study file (TOML).")
    ] = None,
    dff: Annotated[
        float | None, analysis_option("F", "Size until no nominal damage exceeds 1 / F.")
    ] = None,
    beta: Annotated[
        float | None, analysis_option("B", "Size to this annual reliability index instead.")
    ] = None,
    model: common.Model = None,
    method: common.Method = None,
    samples: common.Samples = None,
    seed: common.Seed = None,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Find the least steel that meets a DFF or a target reliability.

    The sized study is written to `--out` as study.toml. With no study, size the built-in example.
    Strength and buckling are not checked.
    """
    from studies.analyses.size.run import size

    common.run(
        lambda progress: size(
            study,
            dff=dff,
            beta=beta,
            model=model,
            method=method,
            samples=samples,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        ),
        out=out,
        as_json=as_json,
    )
