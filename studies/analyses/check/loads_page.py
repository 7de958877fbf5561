"""Loads from elsewhere in a report: their sections, their bins, and the runs that matter most."""

from studies.analyses.check.result import Check
from studies.report.page import Block, Column, Section, Table

_MOST_RUNS = 12
_SHARED = {
    "kind": Column("State"),
    "wind": Column("Wind [m/s]", ".1f"),
    "probability": Column("Time [%]", "#.3g", 100),
}
_DAMAGE = {"del": Column("DEL [MN m]", scale=1e-6), "share": Column("Damage [%]", ".1f", 100)}
_SECTIONS = {
    "z": Column("z [m]", ".2f"),
    "source": Column("From"),
    "angle": Column("Worst angle [°]", ".0f"),
    "cycles": Column("Cycles in the life"),
    "largest": Column("Largest range [MN m]", scale=1e-6),
    "del": _DAMAGE["del"],
}
_BINS = {
    "low": Column("From [m/s]", ".1f"),
    "high": Column("To [m/s]", ".1f"),
    "runs": Column("Runs"),
    "count": Column("Events", "g"),
}
_RUNS = {"duration": Column("Counted [s]", ",.0f"), "repeats": Column("Repeats in the life")}


def loads_sections(check: Check) -> list[Section]:
    """None unless the study has [loads]."""
    tables, where = check.source_tables, f"at \u201c{check.governing}\u201d"
    if "sections" not in tables:
        return []
    caption = "The given moments. DEL is the 1 Hz range of slope 4."
    blocks: list[Block] = [Table(tables["sections"], _SECTIONS, caption, len(tables["sections"]))]
    if "runs" in tables:
        bins, runs = tables["bins"], tables["runs"].sort_values("share", ascending=False)
        caption = f"The bins, with their shares of the damage {where}. One with no run does none."
        blocks += [
            Table(bins.dropna(axis=1, how="all"), _SHARED | _BINS | _DAMAGE, caption, len(bins)),
            Table(
                runs,
                {"file": Column("Run")} | _SHARED | _RUNS | _DAMAGE,
                f"The runs that do the most damage {where}.",
                _MOST_RUNS,
            ),
        ]
    return [Section("The loads", blocks)]
