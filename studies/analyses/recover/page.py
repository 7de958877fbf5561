"""The report of `recover`."""

from functools import partial

from studies.analyses.check.drawing import structure_drawing
from studies.analyses.check.frame_page import joint_blocks
from studies.analyses.check.page import DEL_MEANING, HOTSPOT_COLUMNS
from studies.analyses.recover.result import Recovered
from studies.analyses.study_page import study_section
from studies.report.page import Column, Fact, Later, Page, Section, Table, Verdict, number


def recover_page(result: Recovered) -> Page:
    """The damage by both methods, where it is, and which records cause it."""
    worst = result.hotspots.loc[result.governing]
    verdict = Verdict(
        f"The damage in {result.study.life:g} years is {number(worst['damage'])}, "
        f"at \u201c{result.governing}\u201d.",
        f"It is a Miner sum with no safety factor, by {result.method}, {result.control}-controlled "
        "recovery from the interface records.",
        "bad" if worst["damage"] >= 1 else "neutral",
    )
    top = "free" if result.control == "force" else "clamped"
    facts = [
        Fact("Fatigue life", f"{number(worst['life'])} years", "to a Miner sum of 1"),
        Fact("Substructure's first frequency", f"{result.frequency:.3g} Hz", f"with its top {top}"),
        Fact("Time counted", f"{result.records['duration'].sum():,.0f} s", "over all records"),
    ]
    columns = {name: column for name, column in HOTSPOT_COLUMNS.items() if name != "damage"} | {
        "dynamic": Column("Damage, dynamic"),
        "quasi_static": Column("Damage, quasi-static"),
    }
    hotspots = result.hotspots.sort_values("damage", ascending=False, kind="stable")
    caption = f"Hot spots, worst first, by both methods. {DEL_MEANING}"
    records = {
        "file": Column("Record"),
        "share": Column("Share of the life [%]", ".3g", 100),
        "duration": Column("Counted [s]", ",.0f"),
        "damage": Column("Damage"),
    }
    drawing = partial(structure_drawing, result.study, result.frame, result.hotspots)
    joints = joint_blocks(result.joints, result.hotspots)
    sections = [
        Section("Hot spots", [Table(hotspots, columns, caption, limit=20, terminal=True)]),
        Section("The structure and its damage", [Later(lambda: [drawing()]), *joints]),
        Section("Records", [Table(result.records, records, "Damage at the governing hot spot.")]),
        study_section(result.study),
    ]
    subtitle = "Recovery from the interface"
    return Page(result.study.title, subtitle, verdict, facts, sections)
