"""`calibrate`: the design fatigue factor (DFF) that meets a target reliability."""

import os
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.messages import Messages, merged
from distributions.threads import one_thread
from studies.analyses.calibrate.page import calibrate_page
from studies.analyses.calibrate.result import DesignFactors
from studies.analyses.options import SAMPLING, chosen, with_options
from studies.analyses.surrogates import surrogate_notes
from studies.problem.digest import corrected_in
from studies.problem.load import StudyLike, as_study
from studies.problem.messages import unread_measurements
from studies.problem.problem import Problem, build_problem
from studies.schema.study import Study
from uq.design.calibration import LARGEST_DFF, Calibration, Design, Reference, calibrate_designs
from uq.propagation.choice import LEAST_DAMAGE
from uq.propagation.model import OFFSET, RESISTANCE
from uq.propagation.reliability.curves import governing
from uq.propagation.runner import Progress, Runner
from uq.propagation.standard import even_normals

MAX_DESIGNS = 200
COMMON_TARGETS = {
    3.1: "JCSS, costly safety and minor consequences",
    3.3: "IEC 61400-1",
    3.719: "POF 1e-4 a year, unmanned structures",
    4.265: "POF 1e-5 a year, manned structures",
}
"""Annual reliability indices, and who asks for them."""

_METHODS = {"importance": SAMPLING, "pce": ()}
_REFERENCES = {"annual": (), "cumulative": ("life", "lifetime")}


@one_thread()
def calibrate(
    study: StudyLike | Sequence[StudyLike] | None = None,
    *,
    beta: float | None = None,
    reference: str = "annual",
    weights: Sequence[float] | None = None,
    hotspot: str | None = None,
    max_dff: float = LARGEST_DFF,
    model: str | None = None,
    method: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    checkpoint: str | os.PathLike[str] | None = None,
    progress: Progress | None = None,
) -> DesignFactors:
    """The DFF for one study, for several with `weights`, or else for the built-in example.

    `beta` is the target reliability index in the worst year ("annual") or over the life
    ("cumulative"); by default the study's annual `target_beta`. The calibrated detail is the
    `hotspot`, by default the one most at risk. `method` is "importance" (the
    default) or "pce". The first study's [analysis] table gives the default model and seed.
    """
    options = locals() | {"method": None}
    several = [study] if isinstance(study, StudyLike | None) else list(study)
    if not 1 <= len(several) <= MAX_DESIGNS:
        raise InputError(f"There are {len(several)} studies; give 1 to {MAX_DESIGNS}.")
    weights = [1.0] * len(several) if weights is None else weights
    if len(weights) != len(several):
        raise InputError(
            f"There are {len(several)} studies but {len(weights)} weights; give one each."
        )
    reference = chosen("reference", reference, _REFERENCES)
    if beta is None and reference != "annual":
        raise InputError("The study's target_beta is annual; give beta for a cumulative target.")
    chaos = chosen("method", method or "importance", _METHODS) == "pce"
    first, runner = with_options(several[0], options)
    settings = first.analysis
    studies = [first, *(as_study(each) for each in several[1:])]
    problems = [
        build_problem(each.model_copy(update={"analysis": settings}), runner) for each in studies
    ]
    picked = [
        _design(name, problem, weight, hotspot)
        for name, problem, weight in zip(_names(studies), problems, weights, strict=True)
    ]
    designs, hotspots = zip(*picked, strict=True)
    with runner:
        runner.identify(
            lambda: f"calibrate {[d.model.identity for d in designs]} {settings.seed}",
            max(map(corrected_in, studies)),
        )
        found = calibrate_designs(
            designs,
            settings.target_beta if beta is None else beta,
            reference=cast(Reference, reference),
            largest=max_dff,
            chaos=chaos,
            samples=(samples and settings.samples) or problems[0].solver_runs,
            seed=settings.seed,
            runner=runner,
        )

    def gathered(groups: Sequence[Messages]) -> Messages:
        """Each message once; one that not every design shares is led by its design's name."""
        return merged(
            each if all(each in other for other in groups) else each.about(design.name)
            for design, own in zip(designs, groups, strict=True)
            for each in own
        )

    return DesignFactors(
        study=problems[0].study,
        studies=tuple(each.study for each in problems),
        seed=settings.seed,
        model=settings.model,
        calibration=found,
        designs=found.designs.assign(
            hotspot=list(hotspots), study_dff=list(map(_study_dff, problems, hotspots))
        ),
        targets=_targets(found),
        runs=runner.evaluated + runner.resumed,
        messages=merged(
            found.warnings,
            runner.messages,
            gathered([surrogate_notes(member.lives.surrogate) for member in found.members]),
            gathered([(*unread_measurements(each.study), *each.messages) for each in problems]),
        ),
        layout=calibrate_page,
    )


def _names(studies: Sequence[Study]) -> list[str]:
    """Their titles, or else their files, or else their numbers: whichever tell them apart."""
    for names in ([study.title for study in studies], [study.source for study in studies]):
        if len(set(names)) == len(names):
            return names
    return [f"{number}: {study.title}" for number, study in enumerate(studies, 1)]


def _most_at_risk(problem: Problem) -> str:
    """The hot spot that governs by its log damage three deviations above the mean.

    Nominal damage alone would pass over a detail whose damage scatters more, and which
    therefore needs the larger factor.
    """
    if len(problem.names) == 1:
        return problem.names[0]
    loads = problem.inputs.without(RESISTANCE, OFFSET)
    table = loads.from_normal(even_normals(64, len(loads.names), np.random.default_rng(0)))
    damage = Runner().evaluate((problem.surrogate or problem).output(final=True), table)
    logs = np.log(np.maximum(damage, LEAST_DAMAGE))
    return problem.names[governing(logs.mean(axis=0) + 3 * logs.std(axis=0))]


def _design(name: str, problem: Problem, weight: float, hotspot: str | None) -> tuple[Design, str]:
    problem = problem.only(_most_at_risk(problem) if hotspot is None else hotspot)
    (fine, coarse), life = problem.outputs(column=0), problem.study.life
    # With no nominal values given, each input takes the study's own.
    design = Design(name, fine, problem.inputs, life, weight, {}, coarse, problem.model.years)
    return design, problem.names[0]


def _study_dff(problem: Problem, hotspot: str) -> float:
    """The DFF that the study gives a hot spot, or else sizes for; NaN if none."""
    spot = problem.full.hotspots[problem.full.names.index(hotspot)]
    sized = problem.study.sizing.dff
    return spot.dff or (sized if isinstance(sized, float) else np.nan)


def _targets(found: Calibration) -> pd.DataFrame:
    rows = []
    for beta, origin in COMMON_TARGETS.items():
        dff, partial_factor = found.factors(beta, "annual")
        rows.append((beta, origin, dff.value, dff.low, dff.high, partial_factor.value))
    columns = ["annual_beta", "target", "dff", "dff_low", "dff_high", "partial_factor"]
    return pd.DataFrame(rows, columns=columns)
