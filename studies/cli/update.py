"""`fatigue-uq update`."""

from typing import Annotated

import typer

from studies.cli import common


def command(
    study: common.StudyFile,
    model: common.Model = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            rich_help_panel=common.ANALYSIS,
            help="sobol, latin-hypercube or monte-carlo.",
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
            help="The annual reliability index at which the remaining life ends.",
        ),
    ] = None,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Find the POF and the remaining life after measurements on the built structure.

    The study's `measurements` table holds sensor records, measured values or years survived.
    """
    from studies.analyses.update.run import update

    common.run(
        lambda progress: update(
            study,
            model=model,
            method=method,
            samples=samples,
            seed=seed,
            precision=precision,
            target_beta=target_beta,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        ),
        out=out,
        as_json=as_json,
    )
