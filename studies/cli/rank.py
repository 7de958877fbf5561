"""`fatigue-uq rank`."""

from pathlib import Path
from typing import Any

import studies
from distributions.errors import InputError
from studies.cli.common import Progress, run
from studies.cli.options import ANALYSIS, Option, takes


@takes(
    "[STUDY]",
    Option("output", str, "NAME", "margin, damage, del or failure.", ANALYSIS, "margin"),
    "hotspot",
    Option("group", list[str], "NAME=A,B", "Rank these inputs as one. May be repeated.", ANALYSIS),
    "model method samples seed",
    Option(
        "save_expansion",
        Path,
        "FILE",
        "Keep the chaos expansion of damage in this JSON file.",
        ANALYSIS,
    ),
    "workers scheduler checkpoint",
    method="pce (the default), sampling or morris.",
    samples="Model runs for pce, base samples for sampling, trajectories for morris.",
)
def command(**options: Any) -> None:
    """Rank the random inputs, and show what reducing each would do to the POF.

    With no study, rank those of the built-in example.
    """
    run(_rank, **options)


def _rank(
    group: list[str] | None, save_expansion: Path | None, progress: Progress, **options: Any
) -> Any:
    from uq.propagation import chaos_file

    ranking = studies.rank(groups=_groups(group or []), progress=progress, **options)
    if save_expansion is not None:
        if ranking.expansion is None:
            poor = (m for m in ranking.messages if m.kind == "surrogate" and m.weight != "note")
            reason = next(poor, "Use --method pce.")
            raise InputError(f"--save-expansion: this ranking used no expansion. {reason}")
        chaos_file.save_expansion(ranking.expansion, save_expansion)
    return ranking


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
