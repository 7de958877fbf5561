"""The weather in a report: where it comes from, and which of it does the damage."""

from collections import defaultdict
from functools import partial
from itertools import product

import numpy as np

from distributions.metocean.seastates import Seas
from studies.analyses.check import plots
from studies.analyses.check.result import Check
from studies.report.page import Block, Column, Drawing, Figure, Later, Section, Table, Text
from studies.report.polar import rose, rose_shares
from studies.schema.site import Climate

_TITLES = {"waves": "Significant wave height [m]", "wind": "Wind speed at the hub [m/s]"}


def weather_sections(check: Check) -> list[Section]:
    """None without sea states."""
    if check.states.empty:
        return []
    blocks = [Later(partial(_roses, check)), *_shares(check)]
    return [Section("The weather, and the damage that it does", blocks)]


def rose_tables(seas: Seas, climate: Climate) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    """The `rose_shares` of the `waves` and of any `wind`, round the whole compass.

    The `seas` are as read. The solved states would not do: a pile's are folded on to half a turn.
    """
    waves, wind = (
        None if angle is None else climate.orientation - np.degrees(angle)
        for angle in (seas.direction, seas.wind_direction)
    )
    lead = np.full(len(seas), 0.0 if climate.rose else climate.orientation)
    sectors = [(each.direction, each.probability) for each in climate.rose] or [(0.0, 1.0)]
    apart = [(each.angle, each.probability) for each in climate.misalignment]
    # The waves lie clockwise of the wind; whichever the site gives stays where it is.
    wave_side, wind_side = (0, -1) if waves is not None and wind is None else (1, 0)
    waves = lead if waves is None else waves
    kinds = {"waves": (waves, seas.hs, wave_side * (seas.wind is not None))}
    if seas.wind is not None:
        kinds["wind"] = (waves if wind is None else wind, seas.wind, wind_side)
    tables = {}
    for kind, (bearing, size, side) in kinds.items():
        turns: dict[float, float] = defaultdict(float)
        for (sector, share), (angle, part) in product(sectors, apart or [(0.0, 1.0)]):
            turns[(sector + side * angle) % 360] += share * part
        tables[kind] = rose_shares(bearing, size, seas.weight, turns)
    return tables


def _roses(check: Check) -> list[Block]:
    site, climate = check.problem.site, check.study.site
    if site is None:
        return []
    tables = rose_tables(site.unfolded, climate)
    sketches = [rose(_TITLES[kind], *table, climate.orientation) for kind, table in tables.items()]
    caption = (
        "Where the weather comes from, as a share of the time. The structure's x axis is dashed."
    )
    if site.unfolded.direction is None and not climate.rose:
        caption += " The site gives no directions, so the weather is taken to run along x."
    return [Drawing(sketches, caption)]


def _shares(check: Check) -> list[Block]:
    states = check.states
    if len(states) < 2 or not states["damage"].sum() > 0:
        return []
    shares = states.assign(damage=100 * states["damage"] / states["damage"].sum())
    shares["probability"] *= 100
    blocks: list[Block] = [
        Text(
            f"By the spectral model, at \u201c{check.governing}\u201d, the hot spot with the most "
            "nominal damage."
        ),
        Figure(
            partial(plots.damage_over_scatter, shares),
            "Damage over the scatter diagram. The area of a dot is its share of the time.",
        ),
    ]
    if "wind" in states:
        caption = "Damage by wind speed and operating state, against the share of the time."
        split = shares.groupby("operating")[["probability", "damage"]].sum()
        split = split.rename(index={True: "Operating", False: "Idling"}).rename_axis("state")
        columns = {
            "state": Column("Rotor"),
            "probability": Column("Share of the time [%]", ".1f"),
            "damage": Column("Share of the damage [%]", ".1f"),
        }
        blocks += [
            Figure(partial(plots.damage_by_wind, shares), caption),
            Table(split[::-1], columns, "Damage by operating state."),
        ]
    return blocks
