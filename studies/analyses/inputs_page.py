"""The random inputs in a report, and the design point among them."""

import math
from functools import partial

import pandas as pd

from distributions.families import Noise
from distributions.inputs import Inputs
from studies.report.figures import BLUE, bars
from studies.report.page import Block, Column, Figure, Table, Text

FROM_LIVES = (
    "It is estimated from the sampled lives: it lies in the direction of the mean of those that "
    "fail, as far out as the reliability index over the life."
)
NO_POINT = "There is no design point: too few of the lives fail, or too many."


def input_blocks(inputs: Inputs, caption: str = "The random inputs.") -> list[Block]:
    """Their distributions and their correlations."""
    table = inputs.describe()
    draws = [name for name, marginal in inputs.marginals.items() if isinstance(marginal, Noise)]
    table.loc[table["input"].isin(draws), ["mean", "std", "p05", "p95"]] = math.nan
    table["between"] = table["input"].map(dict(inputs.between)).astype(float)
    columns = {
        "input": "Input",
        "distribution": "Distribution",
        "mean": "Mean",
        "std": "Standard deviation",
        "p05": "5 %",
        "p95": "95 %",
        **({"between": "Correlation between welds"} if inputs.between else {}),
        **({"bounded": "Bounds"} if table["bounded"].any() else {}),
    }
    blocks: list[Block] = [Table(table, columns, caption, limit=len(table))]
    if pairs := inputs.correlations:
        listed = "; ".join(f"{a} and {b}, {value:g}" for (a, b), value in pairs.items())
        blocks.append(Text(f"Correlations between normal scores: {listed}."))
    return blocks


def design_point_blocks(point: pd.DataFrame, caption: str, terminal: bool = False) -> list[Block]:
    """`point` has each input's `median`, `design_point` and `importance`."""
    columns: dict[str, Column | str] = {
        "input": "Input",
        "median": Column("Median", ".4g"),
        "design_point": Column("At the design point", ".4g"),
        "importance": Column("Importance [%]", ".1f", 100),
    }
    share = {"importance": ("", BLUE)}
    figure = Figure(
        partial(bars, 100 * point[["importance"]], share, "Importance factor [%]"),
        "Importance factors: each input's share of the linearised margin's variance. "
        "Correlated inputs each show the share of their group.",
        height=0.9 + 0.3 * len(point),
    )
    return [Table(point, columns, caption, len(point), terminal), figure]
