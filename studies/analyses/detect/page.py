"""The report of `detect`."""

from functools import partial

import numpy as np

from studies.analyses.detect.result import Detectability
from studies.analyses.study_page import study_section
from studies.report.figures import BLUE, GREY, ORANGE, Axes, reference_line
from studies.report.page import Column, Fact, Figure, Page, Section, Table, Verdict, number
from uq.monitoring.detection import NEEDED

_FLOOR = 1e-9  # relative shifts below this are round-off


def detect_page(result: Detectability) -> Page:
    """The whole report."""
    seen = result.modes[result.modes["seen"]]
    facts = [
        Fact("Stands out by", number(result.distance), f"deviations; {NEEDED:.1f} are needed"),
        Fact("Chance of detection", f"{100 * result.probability:.0f} %", "at 1 % of false alarms"),
        Fact(
            "Largest shift",
            f"{number(100 * seen['shift'].abs().max())} %",
            f"of the {len(seen)} frequencies seen",
        ),
        Fact("Smallest crack found", _smallest(result), "of the depths tried"),
    ]
    sections = [
        _depth_section(result),
        _mode_section(result),
        study_section(result.study, "detection"),
    ]
    subtitle = "Detectability of a crack"
    return Page(result.study.title, subtitle, _verdict(result), facts, sections)


def _smallest(result: Detectability) -> str:
    found = result.depths[result.depths["detectable"]]
    if found.empty:
        return "none"
    return "severed" if found["severed"].iloc[0] else f"{found['depth'].iloc[0]:.3g} m"


def _verdict(result: Detectability) -> Verdict:
    severed = result.depths.loc[result.depths["depth"] == result.depth, "severed"].iloc[0]
    crack = f"a crack {result.depth:g} m deep at {result.place}"
    if severed:
        crack = f"the severing of {result.place}"
    if result.detectable:
        detail = "Its effect on the modes stands out from the scatter of soil and noise."
        return Verdict(f"At best, these sensors would detect {crack}.", detail, "good")
    detail = "Its effect on the modes does not stand out enough from the scatter of soil and noise."
    if result.brace_from_tower and not severed:
        detail += (
            " Brauer (2014) found the same for a cracked brace watched from the tower. Unchanged "
            "modes are no evidence of a sound jacket, and do not replace an inspection."
        )
    return Verdict(f"These sensors would not reliably detect {crack}.", detail, "bad")


def _depth_section(result: Detectability) -> Section:
    columns = {
        "depth": Column("Depth [m]", ".3g"),
        **({"severed": Column("Severed")} if result.depths["severed"].any() else {}),
        "shift": Column("Largest shift [%]", scale=100),
        "distance": Column("Stands out by"),
        "probability": Column("Detected [%]", ".0f", 100),
        "detectable": Column("Detectable"),
    }
    caption = f"Cracks in the same place, where the wall is {1000 * result.thickness:.3g} mm."
    figures = [
        Figure(
            partial(_draw_depths, result),
            "How far the change of all visible frequencies and shapes together stands out from "
            "their scatter. Above the line a crack is found nine times in ten.",
        ),
        Figure(
            partial(_draw_shifts, result),
            "The crack's shift of each frequency, against that frequency's scatter between two "
            "surveys. Hollow marks are modes that the sensors do not see.",
        ),
    ]
    table = Table(result.depths, columns, caption, terminal=True)
    return Section("Crack against scatter", [*figures, table])


def _mode_section(result: Detectability) -> Section:
    columns = {
        "mode": Column("Mode"),
        "frequency": Column("Frequency [Hz]", ".4g"),
        "seen": Column("Seen"),
        "shift": Column("Shift [%]", scale=100),
        "soil": Column("Soil scatter [%]", ".2f", 100),
        "other": Column("Other scatter [%]", ".2f", 100),
        "shape_change": Column("Shape change [%]", scale=100),
        "shape_scatter": Column("Shape scatter [%]", ".1f", 100),
    }
    table = result.modes.copy()
    for name in ("shift", "shape_change"):
        table[name] = table[name].where(table[name].abs() > _FLOOR, 0.0)
    caption = "What the crack does to each mode. Scatter is one standard deviation."
    return Section("Modes", [Table(table, columns, caption)])


def _draw_depths(result: Detectability, axes: Axes) -> None:
    table = result.depths.assign(distance=result.depths["distance"].clip(lower=1e-7))
    cracks, own = table[~table["severed"]], table[table["depth"] == result.depth]
    axes.plot(cracks["depth"], cracks["distance"], "o-", color=BLUE, markersize=4, label="Cracked")
    if len(cut := table[table["severed"]]):
        axes.plot(cut["depth"], cut["distance"], "s", color=BLUE, label="Severed")
    ring = {"markersize": 11, "markerfacecolor": "none", "markeredgewidth": 1.6}
    axes.plot(own["depth"], own["distance"], "o", color=ORANGE, label="This crack", **ring)  # type: ignore[arg-type]
    reference_line(axes, "detectable", y=NEEDED)
    axes.set(xscale="log", yscale="log", xlabel="Crack depth [m]")
    axes.set_ylabel("Stands out by [deviations]")
    axes.set_ylim(
        min(table["distance"].min(), NEEDED) / 3, 4 * max(table["distance"].max(), NEEDED)
    )
    axes.legend()


def _draw_shifts(result: Detectability, axes: Axes) -> None:
    modes = result.modes
    shift, seen = 100 * modes["shift"].abs().clip(lower=_FLOOR), modes["seen"]
    scatter = 100 * np.hypot(modes["soil"], modes["other"])
    axes.plot(modes.index, scatter, "_", color=GREY, markersize=12, mew=2, label="Scatter")
    axes.plot(modes.index[seen], shift[seen], "o", color=ORANGE, label="Crack")
    axes.plot(modes.index[~seen], shift[~seen], "o", color=ORANGE, markerfacecolor="none")
    axes.set(yscale="log", xlabel="Mode [-]", ylabel="Change of frequency [%]")
    axes.locator_params(axis="x", integer=True)
    axes.legend()
