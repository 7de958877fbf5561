"""The report of `calibrate`."""

import math
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline

from studies.analyses.calibrate.result import DesignFactors
from studies.analyses.inputs_page import FROM_LIVES, NO_POINT, design_point_blocks, input_blocks
from studies.analyses.study_page import study_section
from studies.report.figures import BLUE, GREY, INK, ORANGE, PALETTE, RED, Axes, band, label
from studies.report.page import (
    Block,
    Column,
    Fact,
    Figure,
    Items,
    Later,
    Page,
    Section,
    Table,
    Text,
    Verdict,
    number,
)
from uq.design.calibration import Calibration, Factor
from uq.design.design_curve import DesignCurve
from uq.propagation.reliability.failed_life import design_point

_PERIODS = {"annual": "in the last year", "cumulative": "over the life"}
_TARGETS = _PERIODS | {"annual": "in the worst year"}
_MOST_NAMED = 5
_MOST_LISTED = 10
_DFF = "Design fatigue factor [-]"
_METHOD = (
    "Each design is taken to the limit by scaling its stress until the nominal damage is 1 / DFF, "
    "so a curve with two slopes is followed exactly. The frequencies and the loads stay as they "
    "are.",
    "Another detail, whose damage scatters more or less, may need another factor.",
    "The reliability is that of the one calibrated detail, not of all hot spots together. The "
    "annual index is given survival to the year's start. The factors meet it in every year; the "
    "curves are the last year's, so a factor lies to their right where an earlier year is worse.",
)


def calibrate_page(result: DesignFactors) -> Page:
    """The factors, reliability against them, the common targets and the designs."""
    found, several = result.calibration, len(result.studies) > 1
    facts = [
        _fact("Design fatigue factor", found.dff, ".2f"),
        _own_fact(result),
        _fact("Or a partial factor on stress", found.partial_factor, ".3f"),
        Fact("Target reliability index", f"{found.beta:g}", _TARGETS[found.reference]),
        Fact("Model runs", number(result.runs), result.model),
    ]
    averaged = ["A set is calibrated on the weighted mean of its designs' POFs."] * several
    sections = [
        _reliability(result),
        _targets(result),
        _designs(result),
        Section("The inputs and the design point", [Later(partial(_input_blocks, result))]),
        Section("Method", [Items([*_METHOD, *averaged])]),
        *(
            study_section(study, title="What was analysed" + f": {name}" * several)
            for name, study in zip(
                result.designs.index[:_MOST_LISTED], result.studies, strict=False
            )
        ),
    ]
    title = f"{len(result.studies)} designs" if several else result.study.title
    subtitle = "Calibration of the design fatigue factor (DFF)"
    return Page(title, subtitle, _verdict(result), facts, sections)


def _fact(name: str, factor: Factor, spec: str) -> Fact:
    if math.isnan(factor.value):
        return Fact(name, number(factor.value), "out of reach")
    high = "beyond the range tried" if math.isnan(factor.high) else number(factor.high, spec)
    interval = f"95 % interval {number(factor.low, spec)} to {high}"
    return Fact(name, number(factor.value, spec), interval)


def _own_fact(result: DesignFactors) -> Fact:
    """The DFF of the study itself, or the span of those of several."""
    given = result.designs["study_dff"].dropna()
    if given.empty:
        return Fact("The study's own DFF", "none", "it gives this weld none")
    span = " to ".join(dict.fromkeys(f"{each:g}" for each in (given.min(), given.max())))
    if math.isnan(result.dff):
        return Fact("The study's own DFF", span)
    dff, detail = result.calibration.dff, "within the calibrated one's interval"
    if given.min() >= dff.high:
        detail = "enough for the target"
    elif given.max() < dff.low:
        detail = "too low for the target"
    elif given.min() < dff.low:
        detail = "too low in some designs"
    return Fact("The study's own DFF", span, detail)


def _input_blocks(result: DesignFactors) -> list[Block]:
    members, blocks = result.calibration.members, list[Block]()
    for member, hotspot in zip(members[:_MOST_LISTED], result.designs["hotspot"], strict=False):
        of = f" of {member.design.name}" * (len(members) > 1)
        blocks += input_blocks(member.design.inputs, f"The random inputs{of}.")
        if math.isnan(result.dff):
            continue
        point = design_point(member.lives.limit, member.lives.sample, _damage(member, result.dff))
        caption = (
            f"The design point{of}: how {hotspot} fails within the life, when it just meets the "
            f"DFF of {result.dff:.2f}. {FROM_LIVES}"
        )
        blocks += [Text(NO_POINT)] if point.empty else design_point_blocks(point, caption)
    if len(members) > _MOST_LISTED:
        blocks.append(Text(f"These are the first {_MOST_LISTED}; results.json holds every study."))
    return blocks


def _damage(member: DesignCurve, dff: float) -> np.ndarray:
    """(lives,): over the life, with the stress scaled to just meet a DFF."""
    damage, timeline = member.lives.damage, member.lives.limit.timeline
    logs = np.log(np.maximum(timeline.at_end(timeline.in_service(damage)), 1e-300))
    service = CubicSpline(-member.log_scale(member.knots), logs, axis=1)
    return np.exp(service(-member.log_scale(np.log([dff]))[0])) + timeline.fixed(damage)[:, 0]


def _column(found: Calibration) -> str:
    return "annual_beta" if found.reference == "annual" else "beta"


def _verdict(result: DesignFactors) -> Verdict:
    found = result.calibration
    target = f"a reliability index of {found.beta:g} {_TARGETS[found.reference]}"
    if math.isnan(result.dff):
        last = found.curve.iloc[-1]
        reached = f"{last[_column(found)]:.2f} {_PERIODS[found.reference]}"
        detail = f"The largest DFF tried, {last['dff']:g}, gives {reached}."
        return Verdict(f"The target, {target}, is out of reach.", detail, "bad")
    if found.status == "met throughout":
        return Verdict(f"Every DFF from {result.dff:g} up gives {target}.", level="caution")
    text = f"A DFF of {result.dff:.2f} gives {target}."
    if len(result.designs) > 1:
        betas = result.designs["worst_annual_beta" if found.reference == "annual" else "beta"]
        detail = (
            f"That is for the set; its designs lie between {betas.min():.2f} and {betas.max():.2f}."
        )
    else:
        design = result.designs.iloc[0]
        text = f"At {design['hotspot']}, a DFF of {result.dff:.2f} gives {target}."
        detail = (
            f"As it stands, {design['hotspot']} has a nominal damage of "
            f"{number(design['nominal_damage'])}, where this DFF allows {number(1 / result.dff)}: "
            f"its stress {'may rise' if design['stress_scale'] >= 1 else 'must fall'} by "
            f"{100 * abs(design['stress_scale'] - 1):.0f} %."
        )
    return Verdict(text, detail)


def _reliability(result: DesignFactors) -> Section:
    caption = (
        "Reliability of a detail designed to the limit, with 95 % intervals. The dotted lines are "
        "common annual targets."
    )
    others = (
        (_draw_partial_factor, "The partial factor on stress that matches each DFF."),
        (_draw_probability, "The same reliability, as probabilities of failure."),
    )
    first = Figure(partial(_draw_reliability, result), caption, wide=True, height=4.2)
    figures = [first, *(Figure(partial(draw, result), text) for draw, text in others)]
    return Section("Reliability against the DFF", figures)


def _targets(result: DesignFactors) -> Section:
    columns: dict[str, Column | str] = {
        "annual_beta": Column("Annual index", ".2f"),
        "target": "Target",
        "dff": Column("DFF", ".2f"),
        "dff_low": Column("95 % from", ".2f"),
        "dff_high": Column("to", ".2f"),
        "partial_factor": Column("Partial factor", ".3f"),
    }
    beyond = "A dash marks a value beyond the largest DFF tried."
    beyond = beyond if result.targets.isna().any(axis=None) else ""
    return Section("Common targets", [Table(result.targets, columns, beyond, terminal=True)])


def _designs(result: DesignFactors) -> Section:
    several = len(result.designs) > 1
    columns: dict[str, Column | str] = {
        "design": "Design",
        "hotspot": "Hot spot",
        "weight": Column("Weight", ".2f"),
        "nominal_damage": "Nominal damage now",
        "study_dff": Column("The study's DFF", ".2f"),
        "own_dff": Column("DFF for it alone", ".2f"),
        "stress_scale": Column("Stress at the limit / now", ".3f"),
        "worst_annual_beta": Column("Worst year's index", ".2f"),
        "beta": Column("Index over the life", ".2f"),
    }
    text = Text("Each design, with its stress scaled to just meet the calibrated DFF.")
    return Section("Designs", [text, Table(result.designs, columns, terminal=several)])


def _shown(result: DesignFactors, curve: pd.DataFrame) -> pd.DataFrame:
    """The part of a curve around the calibrated DFF and the common ones."""
    if math.isnan(result.dff):
        return curve[curve["dff"] >= 0.9]
    others = *result.targets["dff"].dropna(), *result.designs["study_dff"].dropna()
    marked = np.array([result.dff, 1.0, 4.0, *others])
    return curve[curve["dff"].between(marked.min() / 1.5, marked.max() * 1.7)]


def _draw_reliability(result: DesignFactors, axes: Axes) -> None:
    found = result.calibration
    curve, column = _shown(result, found.curve).replace([-np.inf, np.inf], np.nan), _column(found)
    if len(result.designs) > 1:
        for place, (name, own) in enumerate(found.design_curves.groupby(level=0, sort=False)):
            own, named = _shown(result, own), len(result.designs) <= _MOST_NAMED
            colour, name = (PALETTE[1 + place], label(name)) if named else (GREY, None)
            axes.plot(own["dff"], own[column], color=colour, linewidth=0.9, label=name)
    for name, period in (("annual_beta", "annual"), ("beta", "cumulative")):
        colour, style = (BLUE, "-") if name == column else (GREY, "--")
        text = _PERIODS[period].capitalize() + ", the set" * (len(result.designs) > 1)
        values = curve[name], curve[f"{name}_low"], curve[f"{name}_high"]
        band(axes, curve["dff"], *values, colour, linestyle=style, label=text)
    for beta, origin in zip(result.targets["annual_beta"], result.targets["target"], strict=True):
        axes.axhline(beta, color=GREY, linestyle=":", linewidth=1)
        offset: Any = {"xycoords": ("axes fraction", "data"), "textcoords": "offset points"}
        text = f"{beta:.2f}  {origin.partition(',')[0]}"
        axes.annotate(text, (0, beta), (4, 2), size=7.5, color=GREY, **offset)
    for place, own in enumerate(result.designs["study_dff"].dropna().unique()):
        text = "The study's own DFF" if place == 0 else ""
        axes.axvline(own, color=INK, linestyle="-.", linewidth=1, label=text)
    if not math.isnan(result.dff):
        text = f"DFF {result.dff:.2f} for {found.beta:g}"
        axes.plot(result.dff, found.beta, "o", color=RED, label=text, zorder=5)
    else:
        axes.axhline(found.beta, color=RED, linestyle="--", linewidth=1, label="Target")
    low, high = axes.get_ylim()
    axes.set_ylim(max(low, min(found.beta, 3.1) - 2), min(high, max(found.beta, 4.3) + 1))
    axes.set(xscale="log", xlabel=_DFF, ylabel="Reliability index β [-]")
    axes.legend()


def _draw_partial_factor(result: DesignFactors, axes: Axes) -> None:
    curves = result.calibration.design_curves.groupby(level=0, sort=False)
    for place, (_, own) in enumerate(curves):
        own, named = _shown(result, own), 1 < len(curves) <= _MOST_NAMED
        axes.plot(own["dff"], own["partial_factor"], color=PALETTE[(1 + place) * named])
    if not math.isnan(result.dff):
        axes.plot(result.dff, result.partial_factor, "o", color=RED)
    axes.set(xscale="log", xlabel=_DFF, ylabel="Partial factor on stress [-]")


def _draw_probability(result: DesignFactors, axes: Axes) -> None:
    curve = _shown(result, result.curve)
    for column, period, colour in (("annual_pof", "annual", BLUE), ("pof", "cumulative", ORANGE)):
        seen = curve[curve[column] > 0]
        axes.plot(seen["dff"], seen[column], color=colour, label=_PERIODS[period].capitalize())
    if (curve["pof"] > 0).any():
        axes.set(xscale="log", yscale="log")
    axes.set(xlabel=_DFF, ylabel="Probability of failure [-]")
    axes.legend()
