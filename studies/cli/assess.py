"""`fatigue-uq assess`."""

from pathlib import Path
from typing import Annotated

import typer

from studies.cli import common


def command(
    study: Annotated[
        Path | None, typer.Argument(metavar="STUDY", help="The study file (TOML).")
    ] = None,
    model: common.Model = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            rich_help_panel=common.ANALYSIS,
            help="sobol, latin-hypercube, monte-carlo, pce, form, importance or subset.",
        ),
    ] = None,
    samples: common.Samples = None,
    precision: common.Precision = None,
    seed: common.Seed = None,
    target_beta: Annotated[
        float | None,
        typer.Option(
            metavar="BETA",
            rich_help_panel=common.ANALYSIS,
            help="The annual reliability index that the verdict is held against.",
        ),
    ] = None,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    checkpoint: common.Checkpoint = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Find the probability of fatigue failure (POF), year by year.

    With no study, run the built-in example and write its report to the folder `out`.
    """
    from studies.analyses.assess.run import assess

    common.run(
        lambda progress: assess(
            study,
            model=model,
            method=method,
            samples=samples,
            seed=seed,
            precision=precision,
            target_beta=target_beta,
            workers=workers,
            scheduler=scheduler,
            checkpoint=checkpoint,
            progress=progress,
        ),
        out=common.EXAMPLE_FOLDER if study is None and out is None else out,
        as_json=as_json,
    )
