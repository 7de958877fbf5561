"""The report of `check`, and the sections that an assessment shares with it."""

from functools import partial

from studies.analyses.check.frame_page import basis_sections
from studies.analyses.check.result import Check
from studies.analyses.check.rotor_page import rotor_sections
from studies.analyses.check.site_page import weather_sections
from studies.analyses.check.weld_page import weld_sections
from studies.analyses.check.worked_page import TITLE, damage_steps
from studies.analyses.modes.page import MODE_COLUMNS, frequency_fact, mass_fact, mode_figures
from studies.analyses.study_page import study_section
from studies.report.page import (
    Column,
    Fact,
    Later,
    Page,
    Section,
    Table,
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
        *weld_sections(result, result.hotspots, result.governing),
        Section(TITLE, [Later(partial(damage_steps, result, result.governing))]),
        *design_sections(result, terminal=True),
        study_section(result.study),
    ]
    return Page(result.study.title, "Nominal check", verdict, facts, sections)


def design_sections(check: Check, terminal: bool = False) -> list[Section]:
    """Where the nominal damage comes from; the modes and their damping; and the rotor."""
    return [
        *weather_sections(check),
        Section("Modes and damping", [*mode_figures(check), damping_table(check, terminal)]),
        *basis_sections(check),
        *rotor_sections(check),
    ]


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
