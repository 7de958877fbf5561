"""The report of `size`."""

from dataclasses import replace
from functools import partial

import numpy as np

from studies.analyses.assess.page import beta_text, pof_text
from studies.analyses.assess.plots import probabilities
from studies.analyses.assess.result import Assessment
from studies.analyses.assess.worked_page import worked_section
from studies.analyses.check.frame_page import basis_sections
from studies.analyses.check.loads_page import loads_sections
from studies.analyses.check.page import HOTSPOT_COLUMNS
from studies.analyses.check.weld_page import PROBABILITIES, weld_sections
from studies.analyses.modes.page import draw_frequencies
from studies.analyses.size.result import Sizing
from studies.analyses.study_page import study_section
from studies.report.figures import BLUE, GREY, ORANGE, Axes, bars, reference_line
from studies.report.page import Column, Fact, Figure, Page, Section, Table, Text, Verdict, number
from uq.response.model import with_utilisation

_BEFORE, _AFTER = "As given", "Sized"
_MOST_BARS = 40


def size_page(result: Sizing) -> Page:
    """The saving, the sizes, the fresh assessment and the course of the search."""
    before, after = result.before, result.after
    band = "free" if result.band is None else f"band {result.band}"
    damage = result.comparison["damage"].map(number)
    facts = [
        Fact("Steel", _tonnes(result.mass), f"{_tonnes(before.check.mass)} as given"),
        Fact(
            f"POF in {result.study.life:g} years", pof_text(after), f"{pof_text(before)} as given"
        ),
        Fact("Worst year's index", beta_text(after), f"{beta_text(before)} as given"),
        Fact("Most nominal damage", damage["after"], f"{damage['before']} as given"),
        Fact("First frequency", f"{after.check.frequencies[0]:.3f} Hz", band),
    ]
    held = _held_to_target(result)
    sections = [
        _sizes(result),
        _assessment(result),
        *weld_sections(held.check, held.hotspots, held.governing),
        worked_section(held),
        *loads_sections(after.check),
        *basis_sections(after.check),
        _search(result),
        study_section(result.study, "analysis", "sizing", title="The sized study"),
    ]
    return Page(
        result.study.title, f"Sizing for {result.target}", _verdict(result), facts, sections
    )


def _held_to_target(result: Sizing) -> Assessment:
    """The fresh assessment, in which a weld with no DFF of its own has the one sized for."""
    after, dff = result.after, result.study.sizing.dff
    if not isinstance(dff, float):
        return after
    nominal, assessed = (
        with_utilisation(table.fillna({"dff": dff}))
        for table in (after.check.hotspots, after.hotspots)
    )
    return replace(after, hotspots=assessed, check=replace(after.check, hotspots=nominal))


def _tonnes(mass: float) -> str:
    return f"{number(mass / 1e3)} t"


def _verdict(result: Sizing) -> Verdict:
    after, change = result.after, result.mass / result.before.check.mass - 1
    steel = (
        f"{_tonnes(result.mass)} of steel, {100 * abs(change):.1f} % "
        f"{'more' if change > 0 else 'less'} than as given"
    )
    where = "The design is written to the results folder (--out) as study.toml."
    if not result.confirmed:
        text = f"The fresh assessment does not confirm {result.target}."
        return Verdict(text, f"The nearest design has {steel}. {where}", "bad")
    detail = f"A fresh assessment of its {len(after.hotspots)} hot spots confirms it."
    if after.worst_annual_beta < after.target_beta and not after.upper_bound:
        detail += (
            f" Its annual reliability index is {beta_text(after)} in year {after.worst_year:g}, "
            f"below the study's target of {after.target_beta:g}; --beta sizes for that."
        )
    text = f"The design meets {result.target} with {steel}."
    return Verdict(text, f"{detail} {where}", "good" if result.converged else "caution")


def _sizes(result: Sizing) -> Section:
    groups = result.groups

    def spans(size: str, scale: float, spec: str) -> list[str]:
        pairs = scale * groups[[f"{size}_min", f"{size}_max"]].to_numpy()
        return [" to ".join(dict.fromkeys(number(each, spec) for each in pair)) for pair in pairs]

    shown = groups.assign(
        wall_before=spans("thickness_before", 1e3, ".1f"),
        wall=spans("thickness", 1e3, ".1f"),
        diameter=spans("diameter", 1, ".2f"),
    )
    if not np.allclose(groups.filter(like="diameter_m"), groups.filter(like="diameter_before")):
        shown["diameter_before"] = spans("diameter_before", 1, ".2f")
    columns: dict[str, Column | str] = {
        "group": "Group",
        "diameter_before": "Diameter as given [m]",
        "diameter": "Diameter [m]",
        "wall_before": "Wall as given [mm]",
        "wall": "Wall [mm]",
        "mass": Column("Steel [t]", scale=1e-3),
        "held_by": "Held by",
    }
    table = Table(shown, columns, "A range is that of a tapered group.", limit=200, terminal=True)
    caption = (
        "The pile and tower, and the nominal damage of every hot spot of the sized study, by the "
        "spectral model."
    )
    profile = Figure(partial(_draw_profile, result), caption, wide=True, height=4.6, panels=(1, 3))
    tonnes = groups[["mass_before", "mass"]].head(_MOST_BARS)[::-1] / 1e3
    draw = partial(
        bars, tonnes, {"mass_before": (_BEFORE, GREY), "mass": (_AFTER, BLUE)}, "Steel [t]"
    )
    masses = Figure(draw, "Steel in each group.", wide=True, height=1.2 + 0.22 * len(tonnes))
    return Section("Sizes", [table, profile, masses])


def _assessment(result: Sizing) -> Section:
    columns: dict[str, Column | str] = {
        "design": "Design",
        "mass": Column("Steel [t]", scale=1e-3),
        "frequency": Column("First frequency [Hz]", ".4f"),
        "hotspots": "Hot spots",
        "damage": "Most damage",
        "pof": "POF",
        "pof_low": "95 % from",
        "pof_high": "to",
        "worst_annual_beta": Column("Worst year's index", ".2f"),
    }
    comparison = result.comparison.rename(index={"before": _BEFORE, "after": _AFTER})
    text = (
        "The study as given is assessed with its own hot spots. The sized one also has the welds "
        "that guard its steel, and each of them adds to the POF. With those welds, the sizes as "
        f"given have a nominal damage of up to {number(result.welds['damage_before'].max())}."
    )
    worst = result.after.hotspots.sort_values(["damage", "pof"], ascending=False)
    spots = {name: column for name, column in HOTSPOT_COLUMNS.items() if name != "del"}
    spots |= {"pof": Column("POF", span=PROBABILITIES), "upper_bound": Column("POF is a bound")}
    both = partial(probabilities, {_BEFORE: result.before, _AFTER: result.after}, False)
    annual = partial(probabilities, {_AFTER: result.after}, True)
    blocks = (
        Text(text, terminal=True),
        Table(comparison, columns),
        Figure(both, "The structure's POF, with 95 % intervals."),
        Figure(annual, "The sized design's annual POF."),
        Table(worst, spots, "The sized design's hot spots, by nominal damage.", limit=12),
    )
    return Section("Before and after", blocks)


def _search(result: Sizing) -> Section:
    blocks = [
        Figure(partial(_draw_history, result), "Steel at each step of the linear programming."),
        Figure(partial(draw_frequencies, result.after.check), "The sized design's modes."),
    ]
    return Section("The search, and the modes that it ended with", blocks)


def _draw_profile(result: Sizing, panels: list[Axes]) -> None:
    diameter, wall, damage = panels
    welds = result.welds
    for study, column, name, colour in (
        (result.before.study, "damage_before", _BEFORE, GREY),
        (result.study, "damage", _AFTER, BLUE),
    ):
        sizes = [(each.z, each.diameter, each.thickness) for each in study.structure.stations]
        z, outer, thickness = np.reshape(sizes, (-1, 3)).T
        diameter.plot(outer, z, color=colour, label=name)
        wall.plot(1e3 * thickness, z, color=colour, label=name)
        damage.plot(welds[column], welds["z"], "o", color=colour, markersize=3.5, label=name)
    most = welds[["damage_before", "damage"]].max()
    damage.set(xscale="log", xlabel="Nominal damage [-]", xlim=(most.min() / 300, 2 * most.max()))
    if isinstance(result.study.sizing.dff, float):
        reference_line(damage, "1 / DFF", x=1 / result.study.sizing.dff)
    diameter.set(
        xlabel="Diameter [m]", ylabel="Level z [m]", xlim=(0, 1.1 * diameter.get_xlim()[1])
    )
    wall.set(xlabel="Wall [mm]", xlim=(0, None))
    for axes in panels:
        axes.legend()
    for axes in (wall, damage):
        axes.sharey(diameter)
        axes.set_ylabel(diameter.get_ylabel())
    diameter.autoscale(axis="y")


def _draw_history(result: Sizing, axes: Axes) -> None:
    mass, met = result.history["mass"] / 1e3, result.history["usage"] < 1.002
    axes.plot(mass, color=GREY, linewidth=1)
    for rows, colour, text in ((met, BLUE, "Meets its constraints"), (~met, ORANGE, "Misses one")):
        axes.plot(mass[rows], "o", color=colour, markersize=3.5, label=text)
    axes.locator_params(axis="x", integer=True)
    axes.set(xlabel="Iteration", ylabel="Steel [t]")
    axes.legend()
