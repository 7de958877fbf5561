"""The result of `detect`."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from studies.report.result import Result
from studies.schema.study import Study
from uq.monitoring.detection import NEEDED


@dataclass(frozen=True, eq=False, repr=False)
class Detectability(Result):
    """How far a crack stands out from the scatter of the modes, in deviations: its `distance`.

    `probability` is that of detection, at 1 % of false alarms. `depths` has both for other cracks
    in the same place, the last of them `severed` if the structure would stand that. `modes`, by
    number: the `frequency` (Hz), its relative `shift`, and its relative scatter from the `soil` and
    from all `other` causes; the `shape_change` at the sensors and its `shape_scatter`; and the
    mode's `visibility`, which decides whether it is `seen`.
    """

    command = "detect"

    study: Study
    place: str
    depth: float
    thickness: float
    distance: float
    probability: float
    modes: pd.DataFrame
    depths: pd.DataFrame
    brace_from_tower: bool
    """Whether the crack is in a jacket and every sensor on the tower, as in Brauer (2014)."""

    def __repr__(self) -> str:
        return f"Detectability(detectable={self.detectable}, distance={self.distance:.3g})"

    @property
    def detectable(self) -> bool:
        """Whether the crack would be found nine times in ten."""
        return self.distance >= NEEDED

    @property
    def smallest(self) -> float | None:
        """The least of the `depths` [m] that is detectable, if any is."""
        found = self.depths.loc[self.depths["detectable"], "depth"]
        return float(found.min()) if len(found) else None

    def figures(self) -> dict[str, Any]:
        return {
            "place": self.place,
            "depth": self.depth,
            "detectable": self.detectable,
            "distance": self.distance,
            "needed": NEEDED,
            "probability": self.probability,
            "smallest": self.smallest,
            "frequencies": self.modes["frequency"].tolist(),
            "shifts": self.modes["shift"].tolist(),
            "depths": self.depths.to_dict("list"),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"modes": self.modes, "depths": self.depths}
