"""The result of `recover`."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from studies.report.result import Result
from studies.schema.study import Study
from uq.propagation.reliability.curves import governing
from uq.structure.frame import Frame


@dataclass(frozen=True, eq=False)
class Recovered(Result):
    """`hotspots`, by name, has the columns of `Check.hotspots` by the chosen `method`, and the
    `dynamic` and `quasi_static` damage side by side. `records` has each file's `share` of the life,
    its counted `duration` [s] and its `damage` at the governing hot spot. `frequency` [Hz] is the
    substructure's first: with its top free under loads, and clamped under motions.
    """

    command = "recover"

    study: Study
    method: str
    control: str
    frequency: float
    hotspots: pd.DataFrame
    records: pd.DataFrame
    frame: Frame
    joints: pd.DataFrame

    @property
    def governing(self) -> str:
        """The hot spot with the most damage."""
        return str(self.hotspots.index[governing(self.hotspots["damage"])])

    def figures(self) -> dict[str, Any]:
        return {
            "title": self.study.title,
            "method": self.method,
            "control": self.control,
            "frequency": self.frequency,
            "governing": self.governing,
            "hotspots": self.hotspots.to_dict(orient="index"),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("hotspots", "records", "joints")
        return {name: getattr(self, name) for name in names if len(getattr(self, name))}
