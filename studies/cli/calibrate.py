"""`fatigue-uq calibrate`."""

from pathlib import Path
from typing import Annotated

import typer

from studies.cli import common
from studies.cli.options import analysis_option


def command(
    studies: Annotated[
        list[Path] | None,
        typer.Argument(metavar="[STUDY]...", help="One study file, or several for a set."),
    ] = None,
    beta: Annotated[float | None, analysis_option("B", "The target reliability index.")] = None,
    reference: Annotated[
        str, analysis_option("NAME", "annual (the last year) or cumulative (the whole life).")
    ] = "annual",
    weight: Annotated[
        list[float] | None, analysis_option("W", "A study's weight. Give one for each, in order.")
    ] = None,
    hotspot: Annotated[
        str | None, analysis_option("NAME", "By default, the one most at risk.")
    ] = None,
    max_dff: Annotated[float, analysis_option("DFF", "The largest DFF to try.")] = 100.0,
    model: common.Model = None,
    method: Annotated[
        str | None, analysis_option("NAME", "importance (the default) or pce.")
    ] = None,
    samples: common.Samples = None,
    seed: common.Seed = None,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    checkpoint: common.Checkpoint = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Find the design fatigue factor (DFF) that meets a target reliability.

    With no study, calibrate the built-in example.
    """
    from studies.analyses.calibrate.run import calibrate

    common.run(
        lambda progress: calibrate(
            studies or None,
            beta=beta,
            reference=reference,
            weights=weight or None,
            hotspot=hotspot,
            max_dff=max_dff,
            model=model,
            method=method,
            samples=samples,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            checkpoint=checkpoint,
            progress=progress,
        ),
        out=out,
        as_json=as_json,
    )
