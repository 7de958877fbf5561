"""The report of `rank`."""

from functools import partial

import numpy as np
import pandas as pd

from studies.analyses.inputs_page import FROM_LIVES, NO_POINT, design_point_blocks, input_blocks
from studies.analyses.rank.result import Ranking
from studies.analyses.study_page import study_section
from studies.analyses.surrogates import check_figure
from studies.report.figures import BLUE, GREY, ORANGE, Axes, bars, name_rows, whiskers
from studies.report.page import (
    Column,
    Fact,
    Figure,
    Items,
    Page,
    Section,
    Table,
    Text,
    Verdict,
    bounded,
    number,
)
from uq.propagation.reliability.sharing import sharing

_OUTPUTS = {
    "margin": "the safety margin",
    "damage": "the damage",
    "del": "the equivalent moment",
    "failure": "failure",
}
_UNITS = {"del": "N m"}
_METHODS = {
    "pce": "polynomial chaos",
    "sampling": "Saltelli sampling",
    "morris": "Morris screening",
}
_MOST_BARS = 25
_NOTICEABLE_PAIR = 0.005


def rank_page(ranking: Ranking) -> Page:
    """The verdict, the indices, what measuring would gain, and how it was all computed."""
    low, high = ranking.pof_interval
    pof = bounded(ranking.pof, ranking.upper_bound)
    interval = "" if ranking.upper_bound else f"95 % interval {number(low)} to {number(high)}"
    facts = [
        Fact("Most influential", str(ranking.indices.index[0]), f"at {ranking.hotspot}"),
        Fact("POF over the life", pof, interval),
        Fact("Model runs", number(ranking.runs), f"{ranking.model}, {_METHODS[ranking.method]}"),
    ]
    screening = ranking.method == "morris"
    groups = ranking.groups.items()
    members = Items(
        [f"{name} holds {', '.join(held)}." for name, held in groups if held != (name,)]
    )
    check = check_figure(ranking.stand_in_check, ranking.hotspot)
    sections = [
        (_screening if screening else _indices)(ranking, members),
        _what_if(ranking),
        *([] if screening else [_interactions(ranking)]),
        _inputs(ranking),
        Section("Method", [Items([_method_text(ranking)]), *check]),
        study_section(ranking.study),
    ]
    subtitle = f"Which uncertainty matters: {_OUTPUTS[ranking.output]} at {ranking.hotspot}"
    return Page(ranking.study.title, subtitle, _verdict(ranking), facts, sections)


def _verdict(ranking: Ranking) -> Verdict:
    top, what = ranking.indices.iloc[0], f"{_OUTPUTS[ranking.output]} at {ranking.hotspot}"
    if ranking.method == "morris":
        text = f"{top.name} has the largest effect on {what}."
    else:
        text = (
            f"{top.name} matters most: it has a part in {100 * top['total']:.0f} % of the "
            f"variance of {what}."
        )
    detail = ""
    best = ranking.what_if.sort_values("halved", kind="stable").iloc[0]
    if not ranking.upper_bound and best["halved"] < 0.95 * ranking.pof:
        detail = (
            f"Halving the uncertainty in {best.name} would gain the most: the POF of "
            f"{ranking.pof_of} would fall from {number(ranking.pof)} to "
            f"{bounded(best['halved'], best['halved_is_bound'])}."
        )
    elif not ranking.upper_bound:
        detail = (
            f"No one measurement would lower the POF of {ranking.pof_of}, {number(ranking.pof)}, "
            "by as much as 5 %."
        )
    return Verdict(text, detail)


def _inputs(ranking: Ranking) -> Section:
    blocks = input_blocks(ranking.inputs)
    if sharing(ranking.inputs):
        blocks.append(Text("With `between`, the design point needs one hot spot: give --hotspot."))
    elif ranking.design_point.empty:
        blocks.append(Text(NO_POINT))
    else:
        caption = f"The design point: how {ranking.hotspot} fails within the life. {FROM_LIVES}"
        blocks += design_point_blocks(ranking.design_point, caption)
    return Section("The inputs and the design point", blocks)


def _method_text(ranking: Ranking) -> str:
    if ranking.method == "morris":
        return "The effects are from random trajectories through eight levels of each input."
    if ranking.output == "failure":
        return (
            "The indices of failure are from failed lives, found by importance sampling: each "
            "follows from how many of them still fail when some inputs are drawn again."
        )
    if ranking.method == "pce" and ranking.output == "margin":
        return "The margin is ln(damage / resistance). Its indices come from a chaos expansion."
    sampled = "a chaos expansion" if "chaos" in ranking.details else "the model"
    return f"The indices are from Saltelli's design on {sampled}, with bootstrap intervals."


def _span(table: pd.DataFrame, column: str, spec: str = "") -> list[str]:
    ends = table[[f"{column}_low", f"{column}_high"]].to_numpy()
    return [f"{number(low, spec)} to {number(high, spec)}" for low, high in ends]


def _by_input(draw: partial[None], caption: str, table: pd.DataFrame) -> Figure:
    height = max(2.4, 0.9 + 0.36 * min(len(table), _MOST_BARS))
    return Figure(draw, caption, wide=True, height=height)


def _indices(ranking: Ranking, members: Items) -> Section:
    table = ranking.indices
    shown = table.assign(a=_span(table, "first", ".3f"), b=_span(table, "total", ".3f"))
    columns: dict[str, Column | str] = {
        "input": "Input",
        "first": Column("First order", ".3f"),
        "a": "95 % interval",
        "total": Column("Total", ".3f"),
        "b": "95 % interval",
    }
    drawn = {"first": ("First order: alone", BLUE), "total": ("Total: with interactions", ORANGE)}
    draw = partial(bars, table.head(_MOST_BARS), drawn, "Share of the variance [-]")
    text = Text(
        "The first-order index is the share of the variance that would go if the input were known. "
        "The total index adds its interactions; an input whose total is near 0 can be fixed."
    )
    figure = _by_input(draw, "Sobol indices, with 95 % intervals.", table)
    return Section("Ranking", [text, figure, Table(shown, columns, terminal=True), members])


def _screening(ranking: Ranking, members: Items) -> Section:
    table, unit = ranking.indices, _UNITS.get(ranking.output, "-")
    columns: dict[str, Column | str] = {
        "input": "Input",
        "mu_star": f"Mean size of effect [{unit}]",
        "span": "95 % interval",
        "mu": f"Signed mean [{unit}]",
        "sigma": f"Scatter [{unit}]",
    }
    drawn = {"mu_star": ("Mean size, μ*", BLUE), "sigma": ("Scatter, \u03c3", ORANGE)}
    draw = partial(bars, table.head(_MOST_BARS), drawn, f"Elementary effect [{unit}]")
    text = Text(
        "An elementary effect is the change in the output as one input crosses its range. "
        "A large scatter shows curvature or interaction. Screening orders the inputs; it "
        "gives no shares of the variance."
    )
    figure = _by_input(draw, "Morris's elementary effects.", table)
    shown = Table(table.assign(span=_span(table, "mu_star")), columns, terminal=True)
    return Section("Screening", [text, figure, shown, members])


def _what_if(ranking: Ranking) -> Section:
    table = ranking.what_if
    shown = pd.DataFrame(index=table.index)
    for case in ("halved", "removed"):
        shown[case] = list(map(bounded, table[case], table[f"{case}_is_bound"]))
        shown[f"{case}_span"] = _span(table, case)
    columns: dict[str, Column | str] = {
        "input": "Input",
        "halved": "POF if halved",
        "halved_span": "95 % interval",
        "removed": "POF if removed",
        "removed_span": "95 % interval",
    }
    caption = f"The POF of {ranking.pof_of} over the life, with one uncertainty reduced at a time."
    text = Text(
        "Each input in turn is drawn in towards its median, as if a measurement had confirmed "
        "that value. A measurement may also find a worse value, and raise the POF."
    )
    figure = _by_input(partial(_draw_what_if, ranking=ranking), caption, table)
    return Section("What to measure", [text, figure, Table(shown, columns, terminal=True)])


def _interactions(ranking: Ranking) -> Section:
    pairs = ranking.pairs
    pairs = pairs[(pairs["second"] >= _NOTICEABLE_PAIR) & (pairs["second_low"] > 0)]
    share = max(0.0, 1 - ranking.indices["first"].sum())
    text = f"Interactions between inputs hold about {100 * share:.0f} % of the variance."
    if pairs.empty:
        return Section("Interactions", [Text(f"{text} No pair is shown to hold 0.5 % or more.")])
    columns: dict[str, Column | str] = {
        "input": "Input",
        "other": "With",
        "second": Column("Second order", ".3f"),
        "span": "95 % interval",
    }
    table = Table(pairs.assign(span=_span(pairs, "second", ".3f")), columns, limit=10)
    return Section("Interactions", [Text(text), table])


def _draw_what_if(axes: Axes, ranking: Ranking) -> None:
    table = ranking.what_if.head(_MOST_BARS)
    axes.axvline(ranking.pof, color=GREY, linewidth=1.2, label="As it stands")
    low, high = ranking.pof_interval
    axes.axvspan(max(low, ranking.pof / 10), high, color=GREY, alpha=0.15, linewidth=0)
    for shift, case, colour in ((-0.15, "halved", BLUE), (0.15, "removed", ORANGE)):
        rows, bounds = np.arange(len(table)) + shift, table[f"{case}_is_bound"].to_numpy()
        known = table[~bounds]
        axes.hlines(rows, table[case], ranking.pof, color=colour, linewidth=0.8, alpha=0.4)
        errors = whiskers(known, case)
        name = f"Uncertainty {case}"
        axes.errorbar(known[case], rows[~bounds], xerr=errors, fmt="o", color=colour, label=name)
        axes.plot(table[case][bounds], rows[bounds], "<", color=colour)
    name_rows(axes, table)
    axes.set(xscale="log", xlabel="Probability of failure over the life [-]")
    axes.legend()
