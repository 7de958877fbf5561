"""The part of a report that shows how a surrogate or a design point was found."""

from functools import partial

import pandas as pd

from studies.analyses.assess.tail import Tail
from studies.report.figures import BLUE, GREY, Axes, label
from studies.report.page import Block, Column, Figure, Items, Section, Table

_TITLES = {
    "pce": "Polynomial chaos",
    "form": "First-order reliability",
    "importance": "Importance sampling",
    "subset": "Subset simulation",
}


def tail_section(tail: Tail) -> Section:
    """The method's own evidence, for the report of `assess`."""
    hotspot = tail.details["hotspot"]
    blocks: list[Block] = [Items([*tail.notes, f"The model was run {tail.runs:,} times."])]
    point = tail.tables.get("design_point")
    if point is not None and not point.empty:
        columns: dict[str, Column | str] = {
            "input": "Input",
            "median": Column("Median", ".4g"),
            "design_point": Column("At the design point", ".4g"),
            "importance": Column("Importance [%]", ".1f", 100),
        }
        caption = f"The most likely way for {hotspot} to fail within the life."
        blocks += [
            Table(point, columns, caption, terminal=True),
            Figure(
                partial(_draw_importance, point=point),
                "Importance factors: each input's share of the linearised margin's variance. "
                "Correlated inputs each show the share of their group.",
            ),
        ]
    return Section(
        _TITLES[tail.method], blocks + check_figure(tail.tables["stand_in_check"], hotspot)
    )


def check_figure(check: pd.DataFrame, hotspot: str) -> list[Block]:
    """The surrogate against the model, if there was one."""
    if check.empty:
        return []
    caption = (
        f"Damage at {hotspot} by the surrogate and by the model, in runs that the fit never saw. "
        "Most were drawn where failure is decided; a few, which weigh little, far beyond."
    )
    return [Figure(partial(_draw_check, check=check), caption)]


def _draw_check(axes: Axes, check: pd.DataFrame) -> None:
    import seaborn

    shown = check.head(1000)
    ends = [shown.min().min(), shown.max().max()]
    axes.plot(ends, ends, color=GREY, linewidth=1)
    seaborn.scatterplot(shown, x="model", y="stand_in", color=BLUE, s=16, linewidth=0, ax=axes)
    axes.set(xscale="log", yscale="log")
    axes.set(xlabel="Damage by the model [-]", ylabel="Damage by the surrogate [-]")


def _draw_importance(axes: Axes, point: pd.DataFrame) -> None:
    axes.barh(range(len(point)), 100 * point["importance"], color=BLUE)
    axes.set_yticks(range(len(point)), map(label, point.index))
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    axes.set_xlabel("Importance factor [%]")
