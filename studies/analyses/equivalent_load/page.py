"""The report of a damage-equivalent load."""

from functools import partial
from pathlib import Path

import numpy as np

from studies.analyses.equivalent_load.result import EquivalentLoad
from studies.report.figures import Axes, label, reference_line
from studies.report.page import Column, Fact, Figure, Page, Section, Table, Verdict, number

_DRAWN_POINTS = 3000


def equivalent_load_page(result: EquivalentLoad) -> Page:
    """The equivalent range, the history, and the cycles that do the damage."""
    time, channel, cycles = result.time, result.channel, result.cycles
    size = f"{number(result.value, ',.5g')} {channel.unit}".strip()
    history = Figure(partial(_draw_history, result), "The counted history.", wide=True, height=2.8)
    sections = [Section("History", [history])]
    if len(cycles):
        columns = {
            "range": Column(_with_unit("Range", result)),
            "mean": Column(_with_unit("Mean", result)),
            "count": Column("Count", "g"),
            "damage_share": Column("Share of damage [%]", ".1f", 100),
        }
        blocks = (
            Figure(partial(_draw_spectrum, result), "Cycles at or above each range."),
            Figure(partial(_draw_shares, result), "The ranges that do the damage."),
            Table(cycles.head(10), columns, "The largest cycles; cycles.csv has them all."),
        )
        sections.append(Section("Cycles", blocks))
    return Page(
        f"Damage-equivalent load of {channel.name}",
        Path(result.source).name,
        Verdict(f"The 1 Hz equivalent range is {size} for m = {result.slope:g}."),
        [
            Fact("Duration", f"{time[-1] - time[0]:g} s", f"from {time[0]:g} to {time[-1]:g} s"),
            Fact("Cycles", number(cycles["count"].sum(), ",.1f"), f"in {time.size:,} samples"),
            Fact("Mean", number(channel.values.mean()), channel.unit),
            Fact("Peak to peak", number(np.ptp(channel.values)), channel.unit),
        ],
        sections,
    )


def _with_unit(text: str, result: EquivalentLoad) -> str:
    return f"{text} [{label(result.channel.unit or 'as in the file')}]"


def _draw_history(result: EquivalentLoad, axes: Axes) -> None:
    values = result.channel.values
    kept = np.arange(values.size)
    if values.size > _DRAWN_POINTS:  # the extremes of each stretch, so that no peak is lost
        parts = np.array_split(kept, _DRAWN_POINTS // 2)
        kept = np.unique([part[[values[part].argmin(), values[part].argmax()]] for part in parts])
    axes.plot(result.time[kept], values[kept], linewidth=0.8)
    axes.set(xlabel="Time [s]", ylabel=_with_unit(label(result.channel.name), result))


def _draw_spectrum(result: EquivalentLoad, axes: Axes) -> None:
    cycles = result.cycles
    kept = np.unique(np.geomspace(1, len(cycles), _DRAWN_POINTS).round().astype(int)) - 1
    exceeding = cycles["count"].cumsum().iloc[kept]
    axes.step(exceeding, cycles["corrected_range"].iloc[kept], where="pre")
    reference_line(axes, "1 Hz equivalent", y=result.value)
    axes.set(xscale="log", xlabel="Cycles", ylabel=_with_unit("Range", result), ylim=(0, None))


def _draw_shares(result: EquivalentLoad, axes: Axes) -> None:
    ranges, shares = result.cycles["corrected_range"], 100 * result.cycles["damage_share"]
    axes.hist(ranges, 20, range=(0, ranges.max()), weights=shares, edgecolor="white")
    axes.set(xlabel=_with_unit("Range", result), ylabel="Share of damage [%]")
