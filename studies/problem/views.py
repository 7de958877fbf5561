"""A problem's damage models, in the forms that the propagation methods take."""

from __future__ import annotations

import hashlib
import json
from dataclasses import dataclass
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

if TYPE_CHECKING:
    from studies.problem.problem import Problem
    from studies.schema.study import Study
    from uq.response.model import DamageModel


@dataclass(frozen=True)
class ModelView:
    """A damage model in another form, with the same hot spots, noise and batch size."""

    model: DamageModel

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.model.names)

    @property
    def noisy(self) -> bool:
        return self.model.noisy

    @property
    def batch_size(self) -> int:
        return self.model.batch_size


@dataclass(frozen=True)
class SamplingModel(ModelView):
    """Damage (n, hot spots), or a noisy model's two independent halves (n, 2, hot spots)."""

    kind: str
    study: Study

    @cached_property
    def fingerprint(self) -> str:
        return f"{self.kind} {study_digest(self.study)}"

    def __call__(self, table: pd.DataFrame) -> np.ndarray:
        if not self.noisy:
            return self.model(table)
        halves = self.model.evaluate(table).halves
        assert halves is not None
        return halves[:, :, 0]


def sampling_model(problem: Problem, kind: str) -> SamplingModel:
    """The problem's model of that kind, named for checkpoints by what it was built from."""
    return SamplingModel(problem.model(kind), kind, problem.study)


def study_digest(study: Study) -> str:
    """What the damage depends on: the study's values, the files it names, and our release.

    Files count by their content, so a checkpoint outlives a move of the study's folder.
    """

    def content(value: object) -> str:
        if isinstance(value, Path) and value.is_file():
            with value.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
        return str(value)

    tables = study.model_dump(exclude={"title", "analysis"})
    text = json.dumps([metadata.version("fatigue-uq"), tables], default=content)
    return hashlib.sha256(text.encode()).hexdigest()
