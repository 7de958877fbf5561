"""A damage model in the form that the propagation methods take, named for checkpoints."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from studies.problem.digest import EVERY_POINT, study_digest
from studies.schema.study import Study
from uq.propagation.reliability.timeline import Timeline
from uq.response.model import DamageModel


@dataclass(frozen=True)
class Output:
    """Damage (n, hot spots x years) by the `model` of a `source`, or something else of it.

    With `halves`, a noisy model gives both of its own. With a `column`, the first factor is that
    hot spot's `scales`. `final` leaves only the end of the life, and `moments` gives the DELs.
    """

    model: DamageModel
    source: str
    study: Study
    halves: bool = False
    column: int | None = None
    scales: tuple[float, ...] = (1.0,)
    final: bool = False
    moments: bool = False

    @property
    def noisy(self) -> bool:
        return self.model.noisy

    @property
    def batch_size(self) -> int:
        return self.model.batch_size

    @cached_property
    def identity(self) -> str:
        """Its name in any release."""
        picked = f" {self.model.names} {self.column} {self.scales} {self.moments}"
        return f"{self.source} {study_digest(self.study)}{'' if self.halves else picked}"

    @property
    def fingerprint(self) -> str:
        """The name of its numbers."""
        return f"{self.identity} {EVERY_POINT}"

    def at_scales(self, scales: Sequence[float]) -> Self:
        return replace(self, scales=tuple(map(float, scales)))

    def __call__(self, table: pd.DataFrame) -> np.ndarray:
        response = self.model.evaluate(table, self.scales, self.moments)
        if self.halves and response.halves is not None:
            return response.halves[:, :, 0].reshape(len(table), 2, -1)
        values = response.damage
        if self.moments:
            assert response.moment is not None
            values = response.moment[:, None]
        elif self.final and self.model.years:
            values = Timeline.of(self.study.life, self.model.years).at_end(values)
        values = values[:, 0] if self.column is None else values[:, :, self.column]
        return values.reshape(len(table), -1)
