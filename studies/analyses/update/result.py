"""The result of `update`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from studies.analyses.assess.result import Assessment
from studies.report.result import Result
from studies.schema.study import Study
from uq.monitoring.first_modes import Finding
from uq.monitoring.sensors import Recording

_HEADLINES = ("pof", "pof_interval", "upper_bound", "beta", "annual_pof", "annual_beta")
_WORST = ("worst_year", "worst_annual_pof", "worst_annual_beta", "verdict")
_UNITS = {"acceleration": "m/s2", "strain": "-"}


@dataclass(frozen=True, repr=False, eq=False)
class Update(Result):
    """Two assessments: `before` any measurement, and `after` them and the years survived.

    `measurements` has a row for each value, given or identified: its `quantity`, `source`, `value`
    and `std`; the model's median for it `before` and `after`, each with `_p05` and `_p95`; and the
    `chance` of a value so far out under the prior, which if small `contradicts` it.

    `stress`, by hot spot, is from the records: `del` (1 Hz moment range of slope 4, N m), of which
    the sensors saw `del_seen`; Miner's `damage` on the hot spot's own curve; and that damage at
    the same rate for a year (`damage_a_year`) and for the years survived (`damage_so_far`).
    Simulated records add `del_true`. `records` has the same for each record, and `history` the
    start of the first one's stress [MPa] at the lowest hot spot.
    """

    command = "update"

    study: Study
    before: Assessment
    after: Assessment
    posterior: pd.DataFrame
    """2,000 equally likely sets of the updated inputs, with their dependence."""
    measurements: pd.DataFrame
    contradicted: bool
    """Whether the measurements and the prior cannot both be right."""
    identified: tuple[Finding, ...]
    stress: pd.DataFrame
    records: pd.DataFrame
    history: pd.DataFrame
    simulated: tuple[Recording, ...]

    def __repr__(self) -> str:
        return f"Update(pof={self.pof:.3g}, before={self.before.pof:.3g})"

    @property
    def seed(self) -> int:
        return self.after.seed

    @property
    def pof(self) -> float:
        """The probability of failure within the rest of the life, after the measurements."""
        return self.after.pof

    @property
    def worst_year(self) -> float:
        """Of the years that are left, the one with the highest annual POF."""
        return self.after.worst_year

    @property
    def worst_annual_pof(self) -> float:
        return self.after.worst_annual_pof

    @property
    def survived(self) -> float:
        """In years."""
        return self.after.survived

    @property
    def horizon(self) -> float:
        """The last year of the curves."""
        return float(self.after.failure.years[-1])

    @property
    def remaining_life(self) -> dict[str, float | None]:
        """Years from now, `before` and `after`, in which the annual target is still met.

        None stands for all the years up to `horizon`.
        """
        crossed = {"before": self.before.year_crossed, "after": self.after.year_crossed}
        return {
            name: None if year is None else max(float(np.ceil(year)) - 1 - self.survived, 0.0)
            for name, year in crossed.items()
        }

    @property
    def damage_used(self) -> dict[str, float]:
        """Miner's sum so far at the governing hot spot, given its survival: 5 %, median, 95 %."""
        damage = pd.Series(self.after.damage_used)
        return dict(zip(("p05", "median", "p95"), damage.quantile([0.05, 0.5, 0.95]), strict=True))

    @property
    def updated_inputs(self) -> tuple[str, ...]:
        """The inputs that the measurements, or the years survived, bear on."""
        return tuple(self.posterior.columns)

    @property
    def inputs(self) -> pd.DataFrame:
        """The updated inputs' `mean`, `std`, `p05` and `p95`, each `_before` and `_after`."""
        tables = [
            each.inputs.describe().set_index("input")[["mean", "std", "p05", "p95"]]
            for each in (self.before, self.after)
        ]
        both = tables[0].add_suffix("_before").join(tables[1].add_suffix("_after"))
        return both.loc[list(self.updated_inputs)]

    def figures(self) -> dict[str, Any]:
        summaries = {"before": self.before.figures(), "after": self.after.figures()}
        keys = (*_HEADLINES, *_WORST, "year_crossed", "governing", "inputs", "curve")
        return summaries["after"] | {
            **{
                name: {key: summary[key] for key in keys}
                | {"remaining_life": self.remaining_life[name]}
                for name, summary in summaries.items()
            },
            "survived": self.survived,
            "horizon": self.horizon,
            "remaining_life": self.remaining_life["after"],
            "damage_used": self.damage_used,
            "measurements": self.measurements.to_dict("records"),
            "contradicted": self.contradicted,
            "posterior_correlations": self.posterior.corr().to_dict(),
            "stress": self.stress.to_dict("index"),
            "simulated": bool(self.simulated),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        own = {
            "curve_before": self.before.curve,
            "measurements": self.measurements,
            "updated_inputs": self.inputs,
            "posterior": self.posterior,
            "stress": self.stress,
            "stress_by_record": self.records,
            "stress_history": self.history,
        }
        for number, recording in enumerate(self.simulated, 1):
            headings = [f"{sensor.name} [{_UNITS[sensor.kind]}]" for sensor in recording.sensors]
            table = pd.DataFrame(recording.values.T.astype(np.float32), columns=headings)
            table.insert(0, "time [s]", (recording.step * table.index).round(6))
            own[f"simulated_{number}"] = table
        return self.after.tables() | {name: table for name, table in own.items() if not table.empty}
