"""The section that says what was analysed, so that a report can be reviewed on its own."""

import pandas as pd

from studies.analyses.check.result import Check
from studies.problem.rotor.messages import turbulence_text
from studies.report.page import Block, Column, Section, Table


def study_section(check: Check) -> Section:
    """The study's main data and its tubes. results.json has all of it."""
    study, states = check.study, check.states
    structure, site, rotor = study.structure, study.site, study.rotor
    mean_hs = (states["hs"] * states["probability"]).sum()
    factors = sorted(set(check.hotspots["scf"].round(3)) - {1.0})
    rows = {
        "Life": f"{study.life:g} years",
        "Structure": f"{check.mass / 1e3:,.0f} t of steel, under {structure.top_mass / 1e3:,.0f} t"
        + (f"; from {structure.file.name}" if structure.file else ""),
        "Foundation": study.soil.model
        + (f", with {study.soil.scour:g} m of scour" if study.soil.scour else ""),
        "Site": f"{site.depth:g} m of water, mean Hs {mean_hs:.2f} m"
        + (f"; from {site.files[0].name}" if site.files else ""),
        "Rotor": "none: waves act alone",
    }
    if rotor is not None:
        source = rotor.file.name if rotor.file else "its thrust curve"
        rows["Rotor"] = f"{rotor.diameter:.4g} m across, at {rotor.hub_height:.4g} m; from {source}"
        rows["Turbulence"] = turbulence_text(rotor)
    if structure.dampers:
        rows["Tuned mass dampers"] = "; ".join(
            f"{each.mass / 1e3:.3g} t at {each.frequency:.3f} Hz" for each in structure.dampers
        )
    if factors:
        span = f"{factors[0]:g}" + (f" to {factors[-1]:g}" if len(factors) > 1 else "")
        count = (check.hotspots["scf"].round(3) != 1).sum()
        rows["Stress concentration"] = f"{span}, at {count} of the hot spots"
    summary = pd.DataFrame(rows.items(), columns=["Item", "As analysed"])
    blocks: list[Block] = [Table(summary, caption="The study. results.json holds it in full.")]
    if structure.stations:
        stations = pd.DataFrame([dict(station) for station in structure.stations])
        columns = {
            "z": Column("z [m]", ".2f"),
            "diameter": Column("Diameter [m]", ".3f"),
            "thickness": Column("Wall [mm]", ".1f", 1e3),
        }
        blocks.append(Table(stations, columns, "Tubes, linear between stations.", limit=24))
    return Section("What was analysed", blocks)
