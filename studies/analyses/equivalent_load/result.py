"""The result of `del`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from studies.readers.loads.record import Channel
from studies.report.result import Result


@dataclass(frozen=True, eq=False)
class EquivalentLoad(Result):
    """The 1 Hz equivalent range `value` of a channel, in that channel's own unit.

    `cycles` has one row a cycle, largest first: its range, mean and count, its range after any
    mean-stress correction, and its share of the damage.
    """

    command = "del"

    value: float
    slope: float
    residue: str
    source: str
    time: np.ndarray
    channel: Channel
    cycles: pd.DataFrame

    def figures(self) -> dict[str, Any]:
        values = self.channel.values
        return {
            "del": self.value,
            "unit": self.channel.unit,
            "channel": self.channel.name,
            "m": self.slope,
            "residue": self.residue,
            "start": self.time[0],
            "end": self.time[-1],
            "samples": values.size,
            "cycles": self.cycles["count"].sum(),
            "minimum": values.min(),
            "mean": values.mean(),
            "maximum": values.max(),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {"cycles": self.cycles}
