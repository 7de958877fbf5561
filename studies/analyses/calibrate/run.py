"""`calibrate`: the design fatigue factor (DFF) that meets a target reliability."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.messages import Messages, merged, warning
from studies.analyses import surrogates as sources
from studies.analyses.calibrate.page import calibrate_page
from studies.analyses.calibrate.result import DesignFactors
from studies.problem.load import as_study, load_example
from studies.problem.problem import Problem, build_problem
from studies.schema.study import Study
from uq.design.calibration import LARGEST_DFF, Calibration, Design, Reference, calibrate_designs
from uq.propagation.reliability.limit_state import OFFSET, RESISTANCE
from uq.propagation.runner import Progress, Runner
from uq.propagation.standard import even_normals
from uq.propagation.surrogates.surrogate import LEAST_DAMAGE

StudyLike = Study | str | Path

MAX_DESIGNS = 200
COMMON_TARGETS = {
    3.1: "JCSS, costly safety and minor consequences",
    3.3: "IEC 61400-1",
    3.719: "POF 1e-4 a year, unmanned structures",
    4.265: "POF 1e-5 a year, manned structures",
}
"""Annual reliability indices, and who asks for them."""

_METHODS = {"importance": sources.SAMPLING_SPELLINGS, "pce": ("chaos",)}
_REFERENCES = {"annual": (), "cumulative": ("life", "lifetime")}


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

    `beta` is the target reliability index in the last year ("annual") or over the life
    ("cumulative"); by default the study's annual `target_beta`. The calibrated detail is the
    `hotspot`, by default the one most at risk. `method` is "importance" (the
    default) or "pce". The first study's [analysis] table gives the default model and seed.
    """
    given = [load_example()] if study is None else study
    several = [given] if isinstance(given, StudyLike) else list(given)
    if not 1 <= len(several) <= MAX_DESIGNS:
        raise InputError(f"There are {len(several)} studies; give 1 to {MAX_DESIGNS}.")
    weights = [1.0] * len(several) if weights is None else weights
    if len(weights) != len(several):
        raise InputError(
            f"There are {len(several)} studies but {len(weights)} weights; give one each."
        )
    reference = sources.chosen("reference", reference, _REFERENCES)
    if beta is None and reference != "annual":
        raise InputError("The study's target_beta is annual; give beta for a cumulative target.")
    chaos = sources.chosen("method", method or "importance", _METHODS) == "pce"
    studies = [as_study(each) for each in several]
    settings = studies[0].analysis.overridden(model=model, seed=seed, samples=samples)
    runner = Runner(workers, scheduler, progress, checkpoint)
    problems = [build_problem(each) for each in studies]
    picked = [
        _design(name, problem, weight, settings.model, hotspot)
        for name, problem, weight in zip(_names(studies), problems, weights, strict=True)
    ]
    designs, hotspots = zip(*picked, strict=True)
    with runner:
        runner.identify(
            lambda: f"calibrate {[d.model.fingerprint for d in designs]} {settings.seed}"
        )
        found = calibrate_designs(
            designs,
            settings.target_beta if beta is None else beta,
            reference=cast(Reference, reference),
            largest=max_dff,
            chaos=chaos,
            samples=(samples and settings.samples) or sources.solver_runs(settings),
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

    studies[0] = studies[0].model_copy(update={"analysis": settings})
    return DesignFactors(
        study=studies[0],
        studies=tuple(studies),
        seed=settings.seed,
        model=settings.model,
        calibration=found,
        designs=found.designs.assign(hotspot=list(hotspots)),
        targets=_targets(found),
        runs=runner.evaluated + runner.resumed,
        messages=merged(
            (warning("sampling", text) for text in found.warnings),
            gathered([sources.source_notes(member.lives.source) for member in found.members]),
            gathered([sources.problem_messages(problem, settings.model) for problem in problems]),
        ),
        layout=calibrate_page,
    )


def _names(studies: Sequence[Study]) -> list[str]:
    """Their titles, or else their files, or else their numbers: whichever tell them apart."""
    for names in ([study.title for study in studies], [study.source for study in studies]):
        if len(set(names)) == len(names):
            return names
    return [f"{number}: {study.title}" for number, study in enumerate(studies, 1)]


def _most_at_risk(problem: Problem, kind: str) -> str:
    """The hot spot whose log damage, three deviations above its mean, is the largest.

    Nominal damage alone would pass over a detail whose damage scatters more, and which
    therefore needs the larger factor.
    """
    if len(problem.names) == 1:
        return problem.names[0]
    loads = problem.inputs.without(RESISTANCE, OFFSET)
    table = loads.from_normal(even_normals(64, len(loads.names), np.random.default_rng(0)))
    logs = np.log(np.maximum(Runner().evaluate(problem.model(kind), table), LEAST_DAMAGE))
    return problem.names[int(np.argmax(logs.mean(axis=0) + 3 * logs.std(axis=0)))]


def _design(
    name: str, problem: Problem, weight: float, kind: str, hotspot: str | None
) -> tuple[Design, str]:
    if hotspot is None:
        hotspot = _most_at_risk(problem, "closed-form" if kind == "closed-form" else "spectral")
    fine, coarse = sources.picked_models(sources.sampling_only(problem, hotspot), kind, column=0)
    # With no nominal values given, each input takes the study's own.
    life = problem.study.life
    return Design(name, fine, problem.inputs, life, weight, nominal={}, coarse=coarse), hotspot


def _targets(found: Calibration) -> pd.DataFrame:
    rows = []
    for beta, origin in COMMON_TARGETS.items():
        dff, partial_factor = found.factors(beta, "annual")
        rows.append((beta, origin, dff.value, dff.low, dff.high, partial_factor.value))
    columns = ["annual_beta", "target", "dff", "dff_low", "dff_high", "partial_factor"]
    return pd.DataFrame(rows, columns=columns)
