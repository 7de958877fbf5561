"""The result of `site`."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from distributions.metocean.records import month_of
from studies.problem.site.states import Site
from studies.report.page import Page
from studies.report.result import Result

HS_CLASS, TP_CLASS = 0.5, 1.0  # m and s, of the scatter table that is shown


@dataclass(frozen=True, eq=False)
class SiteDescription(Result):
    """What a site's file holds, and the sea states that an assessment would use."""

    command = "site"

    site: Site
    orientation: float

    @property
    def records(self) -> int:
        """The rows, or the cells of a matrix, that were used."""
        return len(self.site.reading.hs)

    @property
    def dropped(self) -> int:
        return sum(one.count for one in self.site.reading.dropped)

    @property
    def mean_hs(self) -> float:
        """In metres, weighted by time or by probability."""
        return self.site.seas.mean(self.site.seas.hs)

    @property
    def states(self) -> pd.DataFrame:
        """The states, with directions as compass bearings in degrees. It reads back as a site."""
        states = self.site.states
        columns = {"hs": states.hs, "tp": states.tp, "probability": states.probability}
        if states.wind is not None:
            columns["hub_wind"] = states.wind
        for name in ("direction", "wind_direction"):
            if (angle := getattr(states, name)) is not None:
                columns[name] = self.bearing(angle)
        return pd.DataFrame(columns)

    @property
    def scatter(self) -> pd.DataFrame:
        """The probability of every row read, in classes of Hs (down) and Tp, at their middles."""
        seas = self.site.seas
        down, across = (seas.hs // HS_CLASS).astype(int), (seas.tp // TP_CLASS).astype(int)
        table = np.zeros((down.max() + 1, across.max() + 1))
        np.add.at(table, (down, across), seas.weight / seas.weight.sum())
        return pd.DataFrame(
            table,
            pd.Index((np.arange(len(table)) + 0.5) * HS_CLASS, name="Hs \\ Tp"),
            (np.arange(table.shape[1]) + 0.5) * TP_CLASS,
        ).iloc[:, across.min() :]

    @property
    def months(self) -> pd.DataFrame | None:
        """The rows and their mean Hs in each calendar month of a record."""
        reading = self.site.reading
        if reading.times is None:
            return None
        heights = pd.Series(reading.hs).groupby(month_of(reading.times) + 1)
        frame = heights.agg(rows="size", mean_hs="mean").reindex(range(1, 13))
        return frame.fillna({"rows": 0}).astype({"rows": int}).rename_axis("month")

    def bearing(self, angle: np.ndarray) -> np.ndarray:
        """Angles in radians from the x axis as compass bearings."""
        return (self.orientation - np.degrees(angle)).round(6) % 360

    def figures(self) -> dict[str, Any]:
        site, seas = self.site, self.site.seas
        return {
            "kind": site.reading.kind,
            "records": self.records,
            "dropped": self.dropped,
            "mean_hs": self.mean_hs,
            "max_hs": seas.hs.max(),
            "period": site.reading.period_kind,
            "mean_tp": seas.mean(seas.tp),
            "mean_wind": None if seas.wind is None else seas.mean(seas.wind),
            "states": len(site.states),
            "whole_years": 0 if site.states.yearly is None else len(site.states.yearly),
            "binning_error": site.binning_error,
            "columns": dict(site.reading.columns),
        }

    def page(self) -> Page:
        """The notes are what this page is about, so it shows them itself and not at its foot."""
        return self.layout(self)

    def tables(self) -> dict[str, pd.DataFrame]:
        dropped = pd.DataFrame(
            [
                (one.reason, one.count, " ".join(map(str, one.lines)))
                for one in self.site.reading.dropped
            ],
            columns=["reason", "rows", "first_lines"],
        )
        tables = {"states": self.states, "scatter": self.scatter, "dropped": dropped}
        return tables if (months := self.months) is None else {**tables, "months": months}
