"""The report of `check`, and the sections that an assessment shares with it."""

from functools import partial

from studies.analyses.check.frame_page import basis_sections
from studies.analyses.check.loads_page import loads_sections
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
from uq.propagation.reliability.curves import governing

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
    utilisation = result.hotspots["utilisation"].dropna()
    most_used = str(utilisation.index[governing(utilisation)]) if len(utilisation) else None
    text = (
        f"The nominal damage in {result.study.life:g} years is {number(worst['damage'])}, "
        f"at \u201c{result.governing}\u201d."
    )
    if most_used is not None:
        over = int((utilisation > 1).sum())
        text += f" With the DFFs, {over or 'none'} of {len(utilisation)} hot spots "
        text += f"{'is' if over < 2 else 'are'} over the limit."
    verdict = Verdict(
        text,
        "The study is valid. The damage is a Miner sum with no safety factor and no uncertainty: "
        "assess gives the probability of failure.",
        "bad" if worst["damage"] >= 1 or utilisation.max() > 1 else "neutral",
    )
    shortest = result.hotspots["life"].min()
    over_life = Fact(
        "Fatigue life over design life",
        number(shortest / result.study.life),
        "to compare with the required DFF",
    )
    facts = [
        Fact("Nominal fatigue life", f"{number(shortest)} years", "to a Miner sum of 1"),
        *(utilisation_facts(result) or [over_life]),
        *frequency_facts(result),
        mass_fact(result),
    ]
    columns = HOTSPOT_COLUMNS | {
        **({"utilisation": Column("Utilisation")} if len(utilisation) else {}),
        "stress_del": Column("DEL as stress [MPa]"),
        "life": Column("Life [years]"),
    }
    weld = most_used if most_used and len(utilisation) == len(result.hotspots) else result.governing
    table = Table(
        result.hotspots.sort_values("damage", ascending=False, kind="stable"),
        columns,
        f"Hot spots, worst first, by the {result.model} model. {DEL_MEANING}",
        limit=20,
        terminal=True,
    )
    sections = [
        Section("Hot spots", [table]),
        *weld_sections(result, result.hotspots, weld),
        Section(TITLE, [Later(partial(damage_steps, result, weld))]),
        *design_sections(result, terminal=True),
        study_section(result.study),
    ]
    return Page(result.study.title, "Nominal check", verdict, facts, sections)


def utilisation_facts(check: Check) -> list[Fact]:
    """The highest, if any hot spot has a DFF."""
    used = check.hotspots.dropna(subset="utilisation")
    if used.empty:
        return []
    most = used.iloc[governing(used["utilisation"])]
    detail = f"at {most.name}, with a DFF of {most['dff']:g}"
    return [Fact("Highest utilisation", number(most["utilisation"]), detail)]


def frequency_facts(check: Check) -> list[Fact]:
    """None of a bare structure under loads from elsewhere."""
    bare = check.problem.outside is not None and not check.study.structure.top_mass
    return [] if bare else [frequency_fact(check)]


def design_sections(check: Check, terminal: bool = False) -> list[Section]:
    """Where the nominal damage comes from; the modes and their damping; and the rotor."""
    sections = [*weather_sections(check), *loads_sections(check)]
    if (outside := check.problem.outside) is not None and not outside.changing:
        return sections  # its modes and rotor have no part in the damage
    return [
        *sections,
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
