"""The one set of options that the analyses share, and the spellings of their choices."""

from collections.abc import Mapping, Sequence
from typing import Any

from distributions.errors import InputError
from studies.problem.load import StudyLike, as_study
from studies.problem.sources.table import SOURCES
from studies.schema.analysis import usual_spelling
from studies.schema.study import Study
from uq.propagation import sampling
from uq.propagation.runner import Runner

SETTINGS = ("model", "method", "samples", "seed", "precision", "target_beta")
"""These override the study's [analysis] table."""
COMPUTING = ("workers", "scheduler", "progress", "checkpoint")
"""These say where the models run."""
SAMPLING = ("sampling", "saltelli", *sampling.METHODS)
"""What a user may call the method that samples the model itself."""


def with_options(study: StudyLike | None, given: Mapping[str, Any]) -> tuple[Study, Runner]:
    """The study under the options among an analysis's `given` arguments, and their runner."""
    study = as_study(study)
    settings = study.analysis.overridden(SOURCES, **{name: given.get(name) for name in SETTINGS})
    runner = Runner(**{name: given.get(name) for name in COMPUTING})
    return study.model_copy(update={"analysis": settings}), runner


def chosen(option: str, value: str, spellings: Mapping[str, Sequence[str]]) -> str:
    """The usual name of one of several choices, each of which has some other `spellings`."""
    for name, others in spellings.items():
        if usual_spelling(value) in (name, *others):
            return name
    raise InputError(f"{option} is {value!r}; choose from {', '.join(spellings)}.")
