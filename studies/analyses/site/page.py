"""The report of `site`."""

import calendar
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from studies.analyses.site.result import HS_CLASS, TP_CLASS, SiteDescription
from studies.readers.site.vocabulary import PERIODS
from studies.report.figures import BLUE, ORANGE, Axes
from studies.report.page import (
    Block,
    Column,
    Fact,
    Figure,
    Items,
    Page,
    Section,
    Table,
    Text,
    Verdict,
    number,
)

_QUANTITIES = {
    "time": "Time",
    "hs": "Significant wave height",
    **{kind: name[0].upper() + name[1:] for kind, name in PERIODS.items()},
    "probability": "Probability",
    "wind": "Wind speed",
    "direction": "Wave direction",
    "wind_direction": "Wind direction",
}
_STATE_COLUMNS = {
    "hs": Column("Hs (m)", ".2f"),
    "tp": Column("Tp (s)", ".2f"),
    "hub_wind": Column("Wind at hub (m/s)", ".1f"),
    "direction": Column("Waves (°)", ".0f"),
    "wind_direction": Column("Wind (°)", ".0f"),
    "probability": Column("Probability (%)", ".3f", 100.0),
}


def site_page(result: SiteDescription) -> Page:
    site, seas, reading = result.site, result.site.seas, result.site.reading
    unit = "cells" if reading.kind == "scatter matrix" else "rows"
    origin = f"from {reading.period_kind.capitalize()}" * (reading.period_kind != "tp")
    facts = [
        Fact(f"{unit.capitalize()} used", number(result.records), f"{result.dropped:,} dropped"),
        Fact("Mean Hs", f"{result.mean_hs:.2f} m", f"highest {seas.hs.max():.2f} m"),
        Fact("Mean Tp", f"{seas.mean(seas.tp):.2f} s", origin),
        Fact("Sea states", number(len(site.states))),
    ]
    if seas.wind is not None:
        facts.insert(3, Fact("Mean wind", f"{seas.mean(seas.wind):.1f} m/s", "at hub height"))
    columns = pd.DataFrame(
        [
            (label, reading.columns[key])
            for key, label in _QUANTITIES.items()
            if key in reading.columns
        ],
        columns=["Quantity", "Read from"],
    )
    understood: list[Block] = [Table(columns, terminal=True)]
    if seas.wind is None:
        understood.append(Text("Wind is read only when a hub height is given.", terminal=True))
    if reading.dropped:
        headings = {"reason": "Reason", "rows": "Dropped", "first_lines": "First lines"}
        understood.append(Table(result.tables()["dropped"], headings))
    understood.append(Items(site.notes, terminal=True))

    figures = [
        Figure(
            partial(_scatter, result), "How often each sea occurs. Circles mark the states used."
        ),
        Figure(partial(_exceedance, result), "How often a wave height is exceeded."),
    ]
    if result.months is not None:
        figures.append(Figure(partial(_months, result), "Rows in each month, and their mean Hs."))
    if seas.wind is not None:
        figures.append(Figure(partial(_wind, result), "The wind at hub height."))
    if seas.direction is not None:
        caption = "Where the weather comes from."
        figures.append(Figure(partial(_directions, result), caption))
    return Page(
        "Site",
        Path(reading.source).name,
        Verdict(
            f"Read as a {reading.kind} of {result.records:,} {unit}, "
            f"giving {len(site.states):,} sea states.",
            "Mind the warnings below." if site.warnings else "",
            "caution" if site.warnings else "good",
        ),
        facts,
        [
            Section("What was understood", understood),
            Section("The climate", figures),
            Section("Sea states", [Table(result.states, _STATE_COLUMNS, limit=25)]),
        ],
        tuple(each for each in site.messages if each.weight != "note"),
    )


def _scatter(result: SiteDescription, axes: Axes) -> None:
    import seaborn
    from matplotlib.colors import LogNorm

    table, states = 100 * result.scatter, result.site.states
    across = np.append(table.columns - TP_CLASS / 2, table.columns[-1] + TP_CLASS / 2)
    top = table.to_numpy().max()
    mesh = axes.pcolormesh(
        across,
        np.arange(len(table) + 1) * HS_CLASS,
        table.where(table > 0),
        cmap=seaborn.color_palette("Blues", as_cmap=True),
        norm=LogNorm(top / 1e4, top),
    )
    axes.figure.colorbar(mesh, ax=axes, label="Share of time (%)")
    axes.plot(states.tp, states.hs, "o", color=ORANGE, markersize=3, fillstyle="none")
    axes.set(xlabel="Peak period Tp (s)", ylabel="Significant wave height Hs (m)")


def _exceedance(result: SiteDescription, axes: Axes) -> None:
    seas = result.site.seas
    counts, edges = np.histogram(seas.hs, 300, (0, seas.hs.max() + 1e-6), weights=seas.weight)
    axes.semilogy(edges[:-1], 100 * np.cumsum(counts[::-1])[::-1] / counts.sum())
    axes.set(xlabel="Significant wave height Hs (m)", ylabel="Time exceeded (%)")


def _months(result: SiteDescription, axes: Axes) -> None:
    months = result.months
    assert months is not None
    axes.bar(months.index, months["rows"], color=BLUE, alpha=0.45)
    axes.set_xticks(months.index, calendar.month_abbr[1:])
    axes.set_ylabel("Rows (bars)")
    axes.grid(axis="x", visible=False)
    heights = axes.twinx()
    heights.plot(months.index, months["mean_hs"], "o-", color=ORANGE)
    heights.set(ylabel="Mean Hs (m, line)", ylim=(0, None))
    heights.grid(visible=False)


def _wind(result: SiteDescription, axes: Axes) -> None:
    seas = result.site.seas
    assert seas.wind is not None
    _histogram(axes, seas.wind, seas.weight, np.arange(-1, seas.wind.max() + 2, 2.0), BLUE)
    axes.set(xlabel="Mean wind speed (m/s)", xlim=(0, None))


def _directions(result: SiteDescription, axes: Axes) -> None:
    seas = result.site.seas
    for name, angle, colour in (
        ("Waves", seas.direction, BLUE),
        ("Wind", seas.wind_direction, ORANGE),
    ):
        if angle is not None:
            bearing = result.bearing(angle)
            _histogram(axes, bearing, seas.weight, np.arange(0.0, 361, 15), colour, name)
    axes.set(xlabel="Compass bearing (°)", xticks=range(0, 361, 45))
    axes.legend()


def _histogram(
    axes: Axes,
    values: np.ndarray,
    weight: np.ndarray,
    edges: np.ndarray,
    colour: str,
    name: str = "",
) -> None:
    shares = 100 * np.histogram(values, edges, weights=weight)[0] / weight.sum()
    axes.stairs(shares, edges, fill=True, alpha=0.5, color=colour, label=name)
    axes.set_ylabel("Share of time (%)")
