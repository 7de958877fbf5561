"""The welds in a report: where they are and how damaged, and the table of them all."""

import math
from collections.abc import Sequence
from functools import partial

import pandas as pd

from studies.analyses.check import plots
from studies.analyses.check.drawing import structure_drawing
from studies.analyses.check.frame_page import joint_blocks
from studies.analyses.check.one_weld import damage_round, phases_of
from studies.analyses.check.result import Check
from studies.report.figures import label
from studies.report.page import Block, Column, Drawing, Figure, Later, Section, Table
from studies.report.polar import round_the_wall
from uq.structure.hotspots import HotSpot

PROBABILITIES = (1e-12, math.inf)
"""Sampling does not resolve a smaller one."""

_COLUMNS = {
    "name": Column("Hot spot"),
    "z": Column("z [m]", ".2f"),
    "face": Column("Face"),
    "zone": Column("Zone"),
    "wall": Column("Wall [mm]", ".1f", 1e3),
    "curve": Column("S-N curve"),
    "slope": Column("m1", "g"),
    "log_a": Column("log a1", ".3f"),
    "second_slope": Column("m2", "g"),
    "second_log_a": Column("log a2", ".3f"),
    "thickness_factor": Column("Thickness factor", ".3f"),
    "scf": Column("SCF", ".3f"),
    "protected": Column("Protected [years]", "g"),
    "later_curve": Column("Curve after that"),
    "driving_damage": Column("Driving damage"),
    "service_damage": Column("Service damage"),
    "damage": Column("Damage"),
    "dff": Column("DFF", "g"),
    "utilisation": Column("Utilisation"),
    "life": Column("Life [years]"),
    "pof": Column("POF", span=PROBABILITIES),
    "upper_bound": Column("POF is a bound"),
}
_OF_A_CURVE = {
    "thickness_exponent": Column("Thickness exponent", "g"),
    "reference_thickness": Column("Reference thickness [mm]", "g", 1e3),
    "source": Column("From"),
}
_CONSTANTS = ("slope", "log_a", "second_slope", "second_log_a")


def weld_sections(check: Check, hotspots: pd.DataFrame, governing: str) -> list[Section]:
    """`hotspots` has the columns of `check.hotspots`, and in an assessment the POFs too."""
    figures = partial(_figures, check, governing)
    return [
        Section(
            "The structure and its damage", [Later(figures), *joint_blocks(check.joints, hotspots)]
        ),
        table_section(check, hotspots),
    ]


def table_section(check: Check, hotspots: pd.DataFrame) -> Section:
    """The one table of them all."""
    table = partial(_every_weld, check.problem.full.hotspots, hotspots)
    return Section("Every weld", [Later(table)])


def _figures(check: Check, governing: str) -> list[Block]:
    blocks: list[Block] = [structure_drawing(check.study, check.frame, check.hotspots)]
    if not check.hotspots["damage"].max() > 0:
        return blocks
    outside = check.problem.outside is not None
    model = "the outside loads" if outside else "the spectral model"
    plain = len(check.profile) > 1 and (outside or not check.problem.source.own_loads)
    profile = check.profile if plain else check.profile[:0]
    line = (
        f" The line is a plain weld at each level, by {model}, with no SCF, driving or corrosion; "
        "it does not count towards the result."
    )
    caption = "Each hot spot's nominal damage along the height; any below the scale, at its edge."
    caption += line * plain
    draw = partial(plots.damage_along, check, profile)
    blocks.append(Figure(draw, caption, height=6.25 if check.frame.is_monopile else 4.4))
    phases = phases_of(check, governing)
    if phases and (found := damage_round(phases)) is not None:
        weld, (degrees, damage) = phases[0], found
        upright = abs(weld.section.axes(check.frame)[0, 2]) > 1 - 1e-12
        start = "from x towards y" if upright else "from the tube's underside"
        start = "round the brace from its heel" if weld.is_joint else start
        caption = (
            f"Nominal service damage round the wall at \u201c{governing}\u201d, by {model}. "
            f"The angle runs {start}."
        )
        title = f"Damage round the wall at {label(governing)}"
        blocks.append(Drawing([round_the_wall(title, degrees, damage)], caption))
    if check.frame.is_monopile or len(profile):
        caption = "The moment range that, once a second, does the damage of the life at slope 4."
        blocks.append(Figure(partial(plots.moment_along, check, profile), caption, height=4.4))
    return blocks


def _every_weld(spots: Sequence[HotSpot], hotspots: pd.DataFrame) -> list[Block]:
    constants = {
        spot.name: [
            *(getattr(spot.curve, name) for name in _CONSTANTS),
            spot.curve.thickness_factor(spot.thickness),
        ]
        for spot in spots
    }
    curves = pd.DataFrame(constants, [*_CONSTANTS, "thickness_factor"], dtype=float).T
    table = hotspots.join(curves).rename_axis("name")
    corroding = {s.name: s.ageing.corrosion for s in spots if s.ageing and s.ageing.corrosion}
    if corroding:
        table["protected"] = pd.Series({name: own.protected for name, own in corroding.items()})
        table["later_curve"] = pd.Series({name: own.curve.name for name, own in corroding.items()})
    table = table.sort_values("z", ascending=False, kind="stable")
    if "upper_bound" in table:
        table["upper_bound"] = table["upper_bound"].astype(bool)
        table = table if table["upper_bound"].any() else table.drop(columns="upper_bound")
    caption = (
        f"All {len(table)} hot spots, from the top down; welds.xlsx holds the same. "
        "log N = log a \u2212 m log S, with S in MPa after the SCF and the thickness factor; m2 "
        "holds below the knee. Damage is nominal and over the life, utilisation is the DFF times "
        "it, and life runs to a damage of 1. A tubular joint shows its largest SCF."
    )
    used = dict.fromkeys([*(s.curve for s in spots), *(own.curve for own in corroding.values())])
    listed = pd.DataFrame(map(vars, used))
    listed[list(_CONSTANTS)] = listed[list(_CONSTANTS)].astype(float)
    columns = {"name": Column("S-N curve")} | {name: _COLUMNS[name] for name in _CONSTANTS}
    return [
        Table(table, _COLUMNS, caption, limit=len(table), name="welds"),
        Table(listed, columns | _OF_A_CURVE, "The S-N curves.", limit=len(listed)),
    ]
