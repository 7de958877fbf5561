"""The part of a report that shows how a surrogate or a design point was found."""

from functools import partial

import pandas as pd

from studies.analyses.assess.result import Outcome
from studies.report.figures import BLUE, Axes, bars, diagonal
from studies.report.page import Block, Column, Figure, Items, Section, Table

_TITLES = {
    "pce": "Polynomial chaos",
    "form": "First-order reliability",
    "importance": "Importance sampling",
    "subset": "Subset simulation",
}


def tail_section(method: str, tail: Outcome) -> Section:
    """The method's own evidence, for the report of `assess`."""
    hotspot = tail.details["hotspot"]
    notes = [message for message in tail.messages if message.weight == "note"]
    blocks: list[Block] = [Items([*notes, f"The model was run {tail.runs:,} times."])]
    point = tail.tables.get("design_point")
    if point is not None and not point.empty:
        columns: dict[str, Column | str] = {
            "input": "Input",
            "median": Column("Median", ".4g"),
            "design_point": Column("At the design point", ".4g"),
            "importance": Column("Importance [%]", ".1f", 100),
        }
        caption = f"The most likely way for {hotspot} to fail within the life."
        share = {"importance": ("", BLUE)}
        figure = Figure(
            partial(bars, 100 * point[["importance"]], share, "Importance factor [%]"),
            "Importance factors: each input's share of the linearised margin's variance. "
            "Correlated inputs each show the share of their group.",
        )
        blocks += [Table(point, columns, caption, terminal=True), figure]
    return Section(_TITLES[method], blocks + check_figure(tail.tables["stand_in_check"], hotspot))


def check_figure(check: pd.DataFrame, hotspot: str) -> list[Block]:
    """The surrogate against the model, if there was one."""
    if check.empty:
        return []
    caption = (
        f"Damage at {hotspot} by the surrogate and by the model, in runs that the fit never saw. "
        "Most were drawn where failure is decided; a few, which weigh little, far beyond."
    )
    return [Figure(partial(_draw_check, check=check.head(1000)), caption)]


def _draw_check(axes: Axes, check: pd.DataFrame) -> None:
    diagonal(axes, check)
    axes.scatter(check["model"], check["stand_in"], 16, BLUE, linewidth=0)
    axes.set(xlabel="Damage by the model [-]", ylabel="Damage by the surrogate [-]")
