"""The result of `rank`."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from distributions.inputs import Inputs
from studies.analyses.rank.what_if import CASES
from studies.report.result import Result
from studies.schema.study import Study
from uq.propagation.groups import Groups
from uq.propagation.surrogates.expansion import Expansion


@dataclass(frozen=True, repr=False)
class Ranking(Result):
    """The inputs in falling order of their effect on one `output` at one `hotspot`."""

    command = "rank"

    study: Study
    seed: int
    model: str
    method: str
    """The one that gave the figures: "sampling" if a chaos fit was too poor to use."""
    output: str
    hotspot: str
    groups: Groups
    indices: pd.DataFrame
    """A row an input or group: `first` and `total`, or Morris's `mu_star`, `mu` and `sigma`;
    with `_low` and `_high` for the 95 % intervals."""
    pairs: pd.DataFrame
    """Second-order indices: `input`, `other`, `second`, `second_low`, `second_high`."""
    pof: float
    pof_interval: tuple[float, float]
    upper_bound: bool
    """No failure was resolved, so `pof` is a bound."""
    pof_of: str
    what_if: pd.DataFrame
    """The POF with each input's uncertainty `halved` or `removed`."""
    runs: int
    rough: bool
    """The figures rest on a poor fit to a solver too slow to sample."""
    expansion: Expansion | None
    """Damage at the sampled hot spots, before any `sn_offset`, if chaos was used."""
    stand_in_check: pd.DataFrame
    details: dict[str, Any]
    inputs: Inputs
    design_point: pd.DataFrame
    """Of `hotspot`, by input: `median`, `design_point` and `importance`; it may be empty."""

    def __repr__(self) -> str:
        return f"Ranking({self.output} at {self.hotspot}: {', '.join(self.indices.index)})"

    def figures(self) -> dict[str, Any]:
        plain = ("model", "method", "output", "hotspot", "seed", "runs", "rough", "groups")
        summary = {name: getattr(self, name) for name in plain}
        summary["ranking"] = list(self.indices.index)
        for column in self.indices:
            if not str(column).endswith(("_low", "_high")):
                summary[column] = self.indices[column].to_dict()
            if f"{column}_low" in self.indices:
                summary[f"{column}_interval"] = _intervals(self.indices, str(column))
        second: dict[str, dict[str, float]] = {}
        for one, other, value in self.pairs[["input", "other", "second"]].to_numpy():
            second.setdefault(one, {})[other] = second.setdefault(other, {})[one] = value
        cases = {
            name: {case: row[case] for case in CASES}
            | {f"{case}_interval": _intervals(self.what_if, case)[name] for case in CASES}
            | {f"{case}_is_bound": row[f"{case}_is_bound"] for case in CASES}
            for name, row in self.what_if.to_dict("index").items()
        }
        return summary | {
            "second": second,
            "pof": self.pof,
            "pof_interval": self.pof_interval,
            "upper_bound": self.upper_bound,
            "what_if": cases,
            **self.details,
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        names = ("indices", "pairs", "what_if", "stand_in_check", "design_point")
        return {name: getattr(self, name) for name in names if not getattr(self, name).empty}


def _intervals(table: pd.DataFrame, column: str) -> dict[Any, list[float]]:
    ends = table[[f"{column}_low", f"{column}_high"]].to_numpy().tolist()
    return dict(zip(table.index, ends, strict=True))
