"""Which runs do a hot spot's damage, and how far their seeds scatter."""

import numpy as np
import pandas as pd

from studies.problem.sources.outside.runs import Runs
from uq.response.external.projected import SLOPES
from uq.structure.frame import Array

_FOURTH = list(SLOPES).index(4.0)


def run_damage(runs: Runs, sums: Array, blend: Array, slope: float) -> Array:
    """(runs,), in proportion to the damage in the life on an S-N curve of one `slope`.

    `sums` (runs, sections, SLOPES) are at one angle, and `blend` (sections,) interpolates them.
    """
    logs = np.log(np.maximum(sums, 1e-300))
    at = int(np.clip(np.searchsorted(SLOPES, slope) - 1, 0, len(SLOPES) - 2))
    step = (slope - SLOPES[at]) / (SLOPES[at + 1] - SLOPES[at])
    ranges = np.exp((logs[..., at] + step * (logs[..., at + 1] - logs[..., at])) / slope) @ blend
    return np.asarray(runs.table["repeats"] * (ranges / max(ranges.max(), 1e-300)) ** slope)


def run_table(runs: Runs, damage: Array, sums: Array, blend: Array) -> pd.DataFrame:
    """A row a run, with its own 1 Hz `del` [N m] of slope 4, and its `share` of the damage."""
    moment = (sums[..., _FOURTH] / runs.table[["duration"]].to_numpy()) ** 0.25 @ blend
    table = runs.table.drop(columns=["bin", "seeds"])
    return table.assign(**{"del": moment, "share": damage / max(damage.sum(), 1e-300)})


def bin_table(runs: Runs, listed: pd.DataFrame) -> pd.DataFrame:
    """A row a bin, those with no run included, from the `run_table`.

    `low` and `high` [m/s] bound a bin of the wind's distribution, and events have a `count`.
    """
    rows = {
        number: {"kind": each.kind, "low": each.low, "high": each.high, "runs": 0}
        | {"probability": each.probability, "share": 0.0}
        for number, each in enumerate(runs.binning.bins)
    }
    for number, own in listed.groupby(runs.table["bin"].to_numpy()):
        seconds, timed = own["repeats"] * own["duration"], own["probability"].notna().all()
        rows.setdefault(int(str(number)), {"kind": own["kind"].iloc[0]}).update(
            {
                "wind": own["wind"].mean(),
                "runs": len(own),
                "probability": own["probability"].sum() if timed else np.nan,
                "count": np.nan if timed else own["repeats"].sum(),
                "del": (seconds @ own["del"] ** 4 / max(seconds.sum(), 1e-300)) ** 0.25,
                "share": own["share"].sum(),
            }
        )
    columns = ["kind", "wind", "low", "high", "runs", "probability", "count", "del", "share"]
    table = pd.DataFrame(list(rows.values()), columns=columns)
    return table.replace({"high": {np.inf: np.nan}})
