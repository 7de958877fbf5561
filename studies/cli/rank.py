"""`fatigue-uq rank`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from distributions.errors import InputError
from studies.cli import common
from studies.cli.options import analysis_option

if TYPE_CHECKING:
    from studies.analyses.rank.result import Ranking


def command(
    study: Annotated[
        Path | None, typer.Argument(metavar="[STUDY]", help="The study file (TOML).")
    ] = None,
    output: Annotated[str, analysis_option("NAME", "margin, damage, del or failure.")] = "margin",
    hotspot: Annotated[
        str | None, analysis_option("NAME", "By default, the one most likely to fail.")
    ] = None,
    group: Annotated[
        list[str] | None, analysis_option("NAME=A,B", "Rank these inputs as one. May be repeated.")
    ] = None,
    model: common.Model = None,
    method: Annotated[
        str | None, analysis_option("NAME", "pce (the default), sampling or morris.")
    ] = None,
    samples: Annotated[
        int | None,
        analysis_option(
            "N", "Model runs for pce, base samples for sampling, trajectories for morris."
        ),
    ] = None,
    seed: common.Seed = None,
    save_expansion: Annotated[
        Path | None,
        analysis_option("FILE", "Keep the chaos expansion of damage in this JSON file."),
    ] = None,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    checkpoint: common.Checkpoint = None,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Rank the random inputs, and show what reducing each would do to the POF.

    With no study, rank those of the built-in example.
    """
    from studies.analyses.rank.run import rank

    def work(progress: common.Progress) -> "Ranking":
        ranking = rank(
            study,
            output=output,
            hotspot=hotspot,
            groups=_groups(group or []),
            model=model,
            method=method,
            samples=samples,
            seed=seed,
            workers=workers,
            scheduler=scheduler,
            checkpoint=checkpoint,
            progress=progress,
        )
        if save_expansion is not None:
            _save(ranking, save_expansion)
        return ranking

    common.run(work, out=out, as_json=as_json)


def _groups(options: list[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for option in options:
        name, _, members = (part.strip() for part in option.partition("="))
        if not name or not members or name in groups:
            raise InputError(
                f"--group {option}: give a new name and its inputs, such as "
                "--group dynamics=frequency_ratio,damping"
            )
        groups[name] = [member.strip() for member in members.split(",")]
    return groups


def _save(ranking: "Ranking", path: Path) -> None:
    from uq.propagation.chaos_file import save_expansion

    if ranking.expansion is None:
        poor = (m for m in ranking.messages if m.kind == "surrogate" and m.weight != "note")
        reason = next(poor, "Use --method pce.")
        raise InputError(f"--save-expansion: this ranking used no expansion. {reason}")
    save_expansion(ranking.expansion, path)
