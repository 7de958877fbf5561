"""The report of `check`, and the sections that an assessment shares with it."""

from functools import partial

import pandas as pd

from studies.analyses.check import plots
from studies.analyses.check.frame_page import jacket_sections
from studies.analyses.check.result import Check
from studies.analyses.check.rotor_page import rotor_sections
from studies.analyses.check.study_page import study_section
from studies.analyses.modes.page import MODE_COLUMNS, frequency_fact, mass_fact, mode_figures
from studies.report.page import (
    Block,
    Column,
    Fact,
    Figure,
    Page,
    Section,
    Table,
    Text,
    Verdict,
    number,
)

HOTSPOT_COLUMNS = {
    "name": Column("Hot spot"),
    "z": Column("z [m]", ".1f"),
    "curve": Column("S-N curve"),
    "del": Column("DEL [MN m]", scale=1e-6),
    "damage": Column("Damage"),
}
DEL_MEANING = "DEL is the bending moment range that, once a second, does the same damage (m = 4)."

_DAMPING = ("structure", "water", "soil", "radiation", "air", "dampers", "total")


def check_page(result: Check) -> Page:
    """The report of `check`."""
    worst = result.hotspots.loc[result.governing]
    life = f"{result.study.life:g} years"
    verdict = Verdict(
        f"The nominal damage in {life} is {number(worst['damage'])}, "
        f"at \u201c{result.governing}\u201d.",
        "The study is valid. This is a Miner sum with no safety factor and no uncertainty: "
        "assess gives the probability of failure.",
        "bad" if worst["damage"] >= 1 else "neutral",
    )
    facts = [
        Fact("Nominal fatigue life", f"{number(worst['life'])} years", "to a Miner sum of 1"),
        Fact(
            "Fatigue life over design life",
            number(worst["life"] / result.study.life),
            "to compare with the required DFF",
        ),
        frequency_fact(result),
        mass_fact(result),
    ]
    columns = HOTSPOT_COLUMNS | {
        "stress_del": Column("DEL as stress [MPa]"),
        "life": Column("Life [years]"),
    }
    table = Table(
        result.hotspots.sort_values("damage", ascending=False, kind="stable"),
        columns,
        f"Hot spots, worst first, by the {result.model} model. {DEL_MEANING}",
        limit=20,
        terminal=True,
    )
    sections = [
        Section("Hot spots", [table]),
        *design_sections(result, result.hotspots, terminal=True),
    ]
    return Page(result.study.title, "Nominal check", verdict, facts, sections)


def design_sections(check: Check, hotspots: pd.DataFrame, terminal: bool = False) -> list[Section]:
    """Where the nominal damage comes from and where it goes; the modes and their damping."""
    return [
        *jacket_sections(check, hotspots),
        *_weather_sections(check),
        *_profile_sections(check),
        Section("Modes and damping", [*mode_figures(check), damping_table(check, terminal)]),
        *rotor_sections(check),
        study_section(check),
    ]


def _weather_sections(check: Check) -> list[Section]:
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
    return [Section("Damage by sea state" + " and wind" * ("wind" in states), blocks)]


def _profile_sections(check: Check) -> list[Section]:
    if len(check.profile) < 2 or not check.profile["damage"].max() > 0:
        return []
    caption = (
        "The 1 Hz damage-equivalent moment, and the nominal damage of a plain weld with no stress "
        "concentration, at each level, by the spectral model. Of these welds, only the marked "
        "hot spots count towards the result."
    )
    draw = partial(plots.along_structure, check)
    figure = Figure(draw, caption, wide=True, height=3.6, panels=(1, 2))
    return [Section("Damage along the structure", [figure])]


def damping_table(check: Check, terminal: bool = False) -> Table:
    """The lowest modes, and what damps each."""
    budget = {name: Column(f"{name.title()} [%]", ".2f", 100) for name in _DAMPING}
    share = {"soil_share": Column("Energy in soil [%]", ".0f", 100)}
    caption = (
        "The damping budget of each mode, in per cent of critical. Soil is its hysteresis. "
        "Air is the mean for an operating rotor facing along x; an idling one gives little. It and "
        "any dampers act on every mode, but are listed for the first two."
    )
    return Table(check.modes, MODE_COLUMNS | share | budget, caption, limit=10, terminal=terminal)
