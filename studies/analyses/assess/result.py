"""The result of `assess`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import NormalDist
from typing import Any, Literal

import numpy as np
import pandas as pd

from distributions.families import Constant
from distributions.inputs import Inputs
from distributions.messages import Messages
from studies.analyses.check.result import Check
from studies.report.page import Section
from studies.report.result import Result
from studies.schema.study import Study
from uq.propagation.reliability.curves import FailureCurves, reliability_index
from uq.propagation.reliability.lives import Lives


@dataclass(frozen=True)
class SolverComparison:
    """The spectral surrogate against the time-domain solver, in a two-level assessment.

    `pairs` has one row for each time-domain life and hot spot: `life`, `hotspot`, and the damage
    by the surrogate (`spectral`), the solver (`time_domain`) and the corrected surrogate
    (`corrected`). The three figures are for the governing hot spot, where failure is decided.
    """

    pairs: pd.DataFrame
    lives: int
    spectral_pof: float
    ratio: float
    """Time-domain over spectral damage."""
    seed_noise: float
    """Scatter of one time-domain life's damage, as a share of it; not part of the POF."""
    lack_of_fit: float
    """Scatter of the damage that the correction does not explain, as a share of it."""


@dataclass(frozen=True)
class Outcome:
    """What any method finds: the curves, the weighted lives behind them, and its own evidence."""

    curves: FailureCurves
    lives: Lives
    runs: int
    messages: Messages
    convergence: pd.DataFrame
    comparison: SolverComparison | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)


@dataclass(frozen=True, repr=False)
class Assessment(Result):
    """The probability of fatigue failure (POF) of a structure and of each of its hot spots."""

    command = "assess"

    study: Study
    """With the options that were used written into its [analysis] table."""
    check: Check
    inputs: Inputs
    failure: FailureCurves
    """Column 0 is the structure; the others follow `sampled_hotspots`."""
    sampled_hotspots: tuple[str, ...]
    governing: str
    hotspots: pd.DataFrame
    """Indexed by name: the columns of `check.hotspots`, and `pof`, `low`, `high`, `beta`,
    `annual_pof`, `annual_beta` and `upper_bound` (the row's POF is a bound, not an estimate)."""
    samples: pd.DataFrame
    """At most 4,096 equally likely lives: their inputs, `damage` at the governing hot spot
    (after `sn_offset`), and the `pof` of the structure in such a life."""
    convergence: pd.DataFrame
    """`samples`, `pof`, `low` and `high` as the run went on; empty if the method has none."""
    runs: int
    """Lives computed with the model; in a two-level assessment, with the surrogate."""
    lives: Lives | None = None
    """The weighted lives behind the curves, or the first of them."""
    two_level: SolverComparison | None = None
    survived: float = 0.0
    """Years that the structure is known to have stood; every POF is conditional on them."""
    damage_used: np.ndarray = field(default_factory=lambda: np.zeros(0))
    """The damage that each of `samples` has by then."""
    sections: tuple[Section, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    method_tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    independent_pof: float | None = None
    """About what `pof` would be if the hot spots shared no resistance, offset or stress factor."""

    def __repr__(self) -> str:
        low, high = self.pof_interval
        return f"Assessment(pof={self.pof:.3g}, pof_interval=({low:.3g}, {high:.3g}))"

    @property
    def model(self) -> str:
        return self.study.analysis.model

    @property
    def method(self) -> str:
        return self.study.analysis.method

    @property
    def seed(self) -> int:
        return self.study.analysis.seed

    @property
    def target_beta(self) -> float:
        """The annual reliability index that the structure should keep."""
        return self.study.analysis.target_beta

    @property
    def curve(self) -> pd.DataFrame:
        """One row a year: `year`, `pof`, `low`, `high`, `beta`, and each as `annual_...`."""
        return self.failure.table()

    @property
    def pof(self) -> float:
        """The probability that any hot spot fails within the life."""
        return self.failure.pof

    @property
    def pof_interval(self) -> tuple[float, float]:
        """The 95 % interval of `pof` that the finite number of samples leaves."""
        return self.failure.interval

    @property
    def upper_bound(self) -> bool:
        """Whether no failure was seen, so that `pof` is a bound and not an estimate."""
        return self.failure.is_bound()

    @property
    def beta(self) -> float:
        return float(reliability_index(self.pof))

    @property
    def annual_pof(self) -> float:
        """The probability of failure in the last year of the life, given survival so far."""
        return float(self.failure.annual.value[self.failure.end, 0])

    @property
    def annual_beta(self) -> float:
        return float(reliability_index(self.annual_pof))

    @property
    def worst_year(self) -> float:
        """The year of the life with the highest annual POF, which need not be the last."""
        return float(self.failure.years[self.failure.worst()])

    @property
    def worst_annual_pof(self) -> float:
        """The probability of failure in `worst_year`, given survival to its start."""
        return float(self.failure.annual.value[self.failure.worst(), 0])

    @property
    def worst_annual_beta(self) -> float:
        return float(reliability_index(self.worst_annual_pof))

    @property
    def uncertain(self) -> bool:
        """Whether any input is random."""
        return not all(isinstance(each, Constant) for each in self.inputs.marginals.values())

    @property
    def verdict(self) -> Literal["meets", "misses", "undecided", "void"]:
        """Whether `target_beta` holds in every year of the life, with all of its interval."""
        if self.voided:
            return "void"
        if not self.uncertain:
            return "misses" if self.pof > 0.5 else "undecided"
        annual, years = self.failure.annual, slice(self.failure.end + 1)
        allowed = NormalDist().cdf(-self.target_beta)
        if annual.low[years, 0].max() > allowed and not self.upper_bound:
            return "misses"
        return "meets" if annual.high[years, 0].max() <= allowed else "undecided"

    @property
    def year_crossed(self) -> float | None:
        """The first year whose annual reliability index is below `target_beta`, if any is."""
        return self.failure.year_crossed(self.target_beta)

    def figures(self) -> dict[str, Any]:
        summary = self.check.figures()
        nominal = summary["hotspots"]
        summary |= {
            "model": self.model,
            "method": self.method,
            "seed": self.seed,
            "samples": self.runs,
            "pof": self.pof,
            "pof_interval": list(self.pof_interval),
            "upper_bound": self.upper_bound,
            "independent_pof": self.independent_pof,
            "beta": self.beta,
            "annual_pof": self.annual_pof,
            "annual_beta": self.annual_beta,
            "worst_year": self.worst_year,
            "worst_annual_pof": self.worst_annual_pof,
            "worst_annual_beta": self.worst_annual_beta,
            "target_beta": self.target_beta,
            "verdict": self.verdict,
            "year_crossed": self.year_crossed,
            "governing": self.governing,
            "hotspots": {
                name: nominal.get(name, {}) | _hotspot_summary(row)
                for name, row in self.hotspots.to_dict("index").items()
            },
            "curve": self.curve.to_dict("list"),
            "inputs": self.inputs.describe().set_index("input").to_dict("index"),
        }
        if self.two_level is not None:
            summary["two_level"] = {k: v for k, v in vars(self.two_level).items() if k != "pairs"}
        if self.details:
            summary["method_details"] = dict(self.details)
        return summary

    def tables(self) -> dict[str, pd.DataFrame]:
        names = enumerate(self.sampled_hotspots, 1)
        curves = {name: self.failure.table(column) for column, name in names}
        tables = self.check.tables() | {
            "curve": self.curve,
            "hotspots": self.hotspots,
            "hotspot_curves": pd.concat(curves, names=["hotspot"]).droplevel(1),
            "inputs": self.inputs.describe(),
            "samples": self.samples,
            "convergence": self.convergence,
            **self.method_tables,
        }
        if self.two_level is not None:
            tables["two_level"] = self.two_level.pairs
        return {name: table for name, table in tables.items() if not table.empty}


def _hotspot_summary(row: Mapping[Any, Any]) -> dict[str, Any]:
    keys = ("pof", "beta", "annual_pof", "annual_beta", "upper_bound")
    return {key: row[key] for key in keys} | {"pof_interval": [row["low"], row["high"]]}
