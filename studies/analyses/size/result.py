"""The result of `size`."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from studies.analyses.assess.result import Assessment
from studies.analyses.size.limits import Band
from studies.report.result import Result
from studies.schema.study import Study


@dataclass(frozen=True, repr=False, eq=False)
class Sizing(Result):
    """A sized design, with assessments of the study `before` and, afresh, `after`."""

    command = "size"

    study: Study
    """The sized one."""
    text: str
    """The same as a study file."""
    target: str
    band: Band | None
    confirmed: bool
    """Whether `after` meets the target, with its first frequency in the band, and not void."""
    converged: bool
    before: Assessment
    """Of the study as given, with only its own hot spots."""
    after: Assessment
    groups: pd.DataFrame
    """By group: `thickness` and `diameter` [m], each with `_min` and `_max`, and `mass` [kg]; the
    same as given, as in `thickness_before_min`; and what it is `held_by`."""
    welds: pd.DataFrame
    """By hot spot of the sized study: `z`, and the spectral `damage_before` and `damage`."""
    history: pd.DataFrame
    """By iteration: `mass`, and `usage` of the tightest constraint, which is met at 1."""

    def __repr__(self) -> str:
        return f"Sizing(mass={self.mass:.0f}, confirmed={self.confirmed})"

    @property
    def mass(self) -> float:
        """The sized design's steel [kg], without point masses."""
        return self.after.check.mass

    @property
    def seed(self) -> int:
        return self.after.seed

    @property
    def comparison(self) -> pd.DataFrame:
        """The headline figures, in the rows `before` and `after`."""
        return pd.DataFrame(
            [_headline(self.before), _headline(self.after)],
            index=pd.Index(["before", "after"], name="design"),
        )

    def figures(self) -> dict[str, Any]:
        table, band = self.study.sizing, self.band
        return self.after.figures() | {
            "mass": self.mass,
            "target": table.model_dump(include={"dff", "beta"}, exclude_none=True),
            "frequency_band": None if band is None else [band.low, band.high],
            "confirmed": self.confirmed,
            "converged": self.converged,
            "before": _headline(self.before),
            "after": _headline(self.after),
            "groups": self.groups.to_dict("index"),
        }

    def tables(self) -> dict[str, pd.DataFrame]:
        return {
            "groups": self.groups,
            "comparison": self.comparison,
            "hotspots": self.after.hotspots.join(self.welds["damage_before"]),
            "curve": self.after.curve,
            "history": self.history,
        }

    def attachments(self) -> dict[str, str]:
        return {"study.toml": self.text}


def _headline(assessment: Assessment) -> dict[str, Any]:
    check, (low, high) = assessment.check, assessment.pof_interval
    return {
        "mass": check.mass,
        "frequency": check.frequencies[0],
        "hotspots": len(check.hotspots),
        "damage": float(check.hotspots["damage"].max()),
        "pof": assessment.pof,
        "pof_low": low,
        "pof_high": high,
        "upper_bound": assessment.upper_bound,
        "annual_pof": assessment.annual_pof,
        "annual_beta": assessment.annual_beta,
        "worst_year": assessment.worst_year,
        "worst_annual_pof": assessment.worst_annual_pof,
        "worst_annual_beta": assessment.worst_annual_beta,
    }
