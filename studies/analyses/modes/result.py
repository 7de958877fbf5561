"""The result of `modes`."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from studies.report.result import Result
from studies.schema.study import Study


@dataclass(frozen=True, eq=False)
class ModalResult(Result):
    """A result with a structure's modes, its rotor's `bands` [Hz] and its steel's `mass` [kg]."""

    modes: pd.DataFrame
    shapes: pd.DataFrame
    bands: dict[str, tuple[float, float]]
    mass: float

    @property
    def frequencies(self) -> list[float]:
        """Rising, in Hz."""
        return self.modes["frequency"].tolist()


@dataclass(frozen=True, eq=False)
class Modes(ModalResult):
    """`modes`, by number, has each `frequency` (Hz) and `kind`; `shapes` their sway by level."""

    command = "modes"

    title: str
    study: Study | None = None

    def figures(self) -> dict[str, Any]:
        return {
            "frequencies": self.frequencies,
            "kinds": self.modes["kind"].tolist(),
            "mass": self.mass,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"modes": self.modes, "shapes": self.shapes}
