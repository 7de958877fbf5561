"""The worked calculation of an assessment, on from the nominal damage to the POF."""

import math
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy import special

from distributions.families import Constant, Lognormal
from studies.analyses.assess.result import Assessment
from studies.analyses.check.worked_page import TITLE, Line, damage_steps, figure
from studies.report.page import Block, Column, Later, Section, Step, Table
from uq.propagation.model import OFFSET
from uq.propagation.reliability.limit_state import LimitState
from uq.propagation.reliability.lives import Lives
from uq.propagation.reliability.sharing import sharing

# Shares of the POF at which the lives, in rising order of their own POF, are parted into classes.
_PARTS = (0.02, 0.1, 0.25, 0.45, 0.65, 0.85, 0.97)
_LEAST = 1e-100


def worked_section(result: Assessment) -> Section:
    """For the governing hot spot."""
    steps = partial(damage_steps, result.check, result.governing), partial(_pof_steps, result)
    return Section(TITLE, [Later(each) for each in steps])


def _pof_steps(result: Assessment) -> list[Block]:
    row = result.hotspots.loc[result.governing]
    if result.lives is None or not result.uncertain or result.survived:
        return []
    if row["upper_bound"] or not row["pof"] > _LEAST:
        return [Step("POF", "No failure of this weld was resolved, so there is no sum to show.")]
    lives, column = result.lives, result.sampled_hotspots.index(result.governing)
    capacity = _log_capacity(lives.limit)
    classes = _classes(lives, column, capacity)
    total = float(classes["part"].sum())
    text = (
        f"The damage was found again in {len(lives.damage):,} weighted lives, each with its own "
        "random inputs"
        + f" and divided by its 10^{OFFSET}" * (OFFSET in lives.limit.sampled.names)
        + ", and corrected by the time-domain solver" * (result.two_level is not None)
        + ". They are put in classes here. "
    )
    if capacity is None:
        text += "A class's POF is the chance that its resistance lies below its damage."
    else:
        text += (
            "Each class is given the one damage D that has its POF, which is "
            "Φ(z) with z = (ln D \u2212 λ) / ζ. λ and ζ are the mean and the standard deviation "
            "of the logarithm of the damage at which the weld fails."
        )
    columns = {
        "span": Column("Damage in a life"),
        "share": Column("Share of the lives p", ".4e"),
        "damage": Column("D", "#.5g"),
        "score": Column("z", ".4f"),
        "pof": Column("POF of the class", ".4e"),
        "part": Column("p \u00d7 POF", ".4e"),
    }
    summed = {"span": "Sum", "share": classes["share"].sum(), "part": total}
    caption = "The weld's POF over the life. The shares are estimates, so their sum is only near 1."
    rows = pd.DataFrame([*classes.to_dict("records"), summed])
    return [
        Step("POF of the weld", text, [] if capacity is None else capacity[2]),
        Table(rows, columns, caption, total=True),
        Step("POF of the structure", lines=_structure_lines(result, total)),
    ]


def _log_capacity(limit: LimitState) -> tuple[float, float, list[Line]] | None:
    """The mean and deviation of the log damage at failure, where that is normal."""
    capacity, resistance = limit.capacity, limit.capacity.resistance
    plain = capacity.coupling is None and capacity.stress is None
    if not (plain and isinstance(resistance, Lognormal | Constant)):
        return None
    own, median = getattr(resistance, "log_std", 0.0), resistance.median
    shift, common = capacity.offset or (0.0, 0.0)
    mean, deviation = math.log(median) + shift, math.hypot(own, common)
    if not deviation:
        return None
    origin = "with the weld's own part of the scatter" if sharing(limit.inputs) else ""
    lines: list[Line] = [
        ("Resistance: median", "", figure(median)),
        ("Resistance: deviation of its logarithm", origin, figure(own)),
    ]
    how = f"ln({figure(median)})", figure(own)
    if capacity.offset:
        offset = [figure(each / math.log(10)) for each in capacity.offset]
        origin = origin and "with the part that all welds share"
        lines += [(f"{OFFSET}: mean", "", offset[0]), (f"{OFFSET}: deviation", origin, offset[1])]
        how = (
            f"{how[0]} + ln(10) \u00d7 {offset[0]}",
            f"√({how[1]}^2 + (ln(10) \u00d7 {offset[1]})^2)",
        )
    return mean, deviation, [*lines, ("λ", how[0], figure(mean)), ("ζ", how[1], figure(deviation))]


def _classes(
    lives: Lives, column: int, capacity: tuple[float, float, list[Line]] | None
) -> pd.DataFrame:
    limit = replace(lives.limit, capacity=lives.limit.capacity.of([column]))
    own = lives.damage[:, [column]]
    pof = limit.probabilities(own, [limit.timeline.life], lives.sample.u)[:, 1, 0]
    table = pd.DataFrame({"damage": limit.timeline.at_end(own)[:, 0]})
    weight = lives.sample.weight
    # As in the estimator, the weights' own error is divided out in proportion to the POF.
    table["share"] = weight / len(weight) / (1 + np.mean(weight * pof) * (1 - 1 / weight.mean()))
    table = table.assign(part=table["share"] * pof).sort_values("damage")
    reached = table["part"].cumsum().to_numpy()
    ends = np.searchsorted(reached, reached[-1] * np.array(_PARTS)).clip(max=len(table) - 1)
    edges = np.unique([float(f"{each:.3g}") for each in table["damage"].to_numpy()[ends]])
    place = np.searchsorted(edges, table["damage"].to_numpy(), "right")
    classes = table.groupby(place)[["share", "part"]].sum().query("share > 0")
    names = [f"{a:.3g} to {b:.3g}" for a, b in zip([0, *edges], edges, strict=False)]
    classes["span"] = np.array([*names, f"over {edges[-1]:.3g}"])[classes.index]
    classes["pof"] = (classes["part"] / classes["share"]).clip(upper=1.0)
    if capacity is not None:
        classes["score"] = special.ndtri(classes["pof"].clip(1e-300, 1 - 1e-15))
        classes["damage"] = np.exp(capacity[0] + capacity[1] * classes["score"])
    return classes


def _structure_lines(result: Assessment, summed: float) -> list[Line]:
    each, pof = result.hotspots["pof"], result.hotspots.at[result.governing, "pof"]
    lines: list[Line] = [("This weld", "the sum above", figure(pof))]
    if abs(summed / pof - 1) > 1e-4:
        why = "the method's own corrections, and any lives that were not kept"
        lines = [
            ("Reported over summed", why, figure(pof / summed if summed else math.inf)),
            (
                "This weld",
                f"{figure(pof / max(summed, _LEAST))} \u00d7 {figure(summed)}",
                figure(pof),
            ),
        ]
    span = f"between the worst weld's {figure(each.max())} and the sum of all, {figure(each.sum())}"
    if len(each) > 1:
        lines.append(("Any weld, in the same lives", span, figure(result.pof)))
    curve, year = result.curve.set_index("year")["pof"], result.worst_year
    if year == 1 or year - 1 in curve.index:
        before, after = curve.get(year - 1, 0.0), curve[year]
        annual = result.worst_annual_pof
        # A method that corrects the two curves apart leaves them a little out of step.
        if before < 1 and abs((after - before) / (1 - before) - annual) < 1e-3 * annual:
            how = f"({after:.7g} \u2212 {before:.7g}) / (1 \u2212 {before:.7g})"
            what = f"In year {year:g}, from the POF by its end and by its start"
            lines.append((what, how, figure(annual)))
    how = f"\u2212Φ⁻¹({figure(result.worst_annual_pof)})"
    return [*lines, (f"Index in year {year:g}", how, figure(result.worst_annual_beta))]
