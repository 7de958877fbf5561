"""The report of `update`: what the measurements changed, and what they were."""

from dataclasses import replace
from functools import partial

from studies.analyses.assess.page import beta_text, pof_text, verdict, worst_text
from studies.analyses.assess.plots import density, probabilities
from studies.analyses.check.loads_page import loads_sections
from studies.analyses.check.weld_page import table_section
from studies.analyses.study_page import study_section
from studies.analyses.update import plots
from studies.analyses.update.result import Update
from studies.report.figures import grid
from studies.report.page import Column, Fact, Figure, Page, Section, Table, Text, Verdict, number

_MOST_SPECTRA = 6


def update_page(result: Update) -> Page:
    """The whole report."""
    sections = [
        _probability_section(result),
        *_measurement_sections(result),
        *_input_sections(result),
        *_stress_sections(result),
        table_section(result.after.check, result.after.hotspots),
        *loads_sections(result.after.check),
        study_section(result.study, "analysis", "measurements"),
    ]
    subtitle = "Fatigue reliability after measurements"
    return Page(result.study.title, subtitle, _verdict(result), _facts(result), sections)


def _verdict(result: Update) -> Verdict:
    own, life = verdict(result.after, "the structure as measured"), result.study.life
    span = f"from year {result.survived:g} to year" if result.survived else "by year"
    detail = (
        f"The probability of fatigue failure (POF) {span} {life:g} is {pof_text(result.after)}; "
        f"before the measurements it was {pof_text(result.before)} over the whole life. "
        f"{worst_text(result.after)}"
    )
    if result.simulated:
        detail += " The records are simulated."
    return replace(own, detail=detail)


def _facts(result: Update) -> list[Fact]:
    before, after, left = result.before, result.after, result.remaining_life

    def years(value: float | None) -> str:
        beyond = result.horizon - result.survived
        if value is None:
            return f"over {beyond:g} years"
        return "none" if value == 0 else f"{value:g} year{'s' * (value != 1)}"

    low, high = after.pof_interval
    facts = [
        Fact("POF after", pof_text(after), f"95 % interval {number(low)} to {number(high)}"),
        Fact("POF before", pof_text(before), f"in {result.study.life:g} years"),
        Fact(
            "Annual reliability index",
            beta_text(after),
            f"in the worst year, {after.worst_year:g}; before, {beta_text(before)}",
        ),
        Fact(
            "Remaining life",
            years(left["after"]),
            f"at an index of {after.target_beta:g}; before, {years(left['before'])}",
        ),
    ]
    if result.survived:
        used = result.damage_used
        spread = f"{number(used['p05'])} to {number(used['p95'])}"
        detail = f"given survival, with sn_offset; 90 % range {spread}"
        facts.append(Fact("Damage used", number(used["median"]), detail))
    return facts


def _probability_section(result: Update) -> Section:
    table = result.after.hotspots.assign(before=result.before.hotspots["pof"])
    table["note"] = table["upper_bound"].astype(bool).map({True: "upper bound", False: ""})
    columns = {
        "name": Column("Hot spot"),
        "z": Column("z [m]", ".1f"),
        "before": Column("POF before"),
        "pof": Column("POF after"),
        "annual_beta": Column("Last year's index after", ".2f"),
        **({"note": Column("POF after is")} if table["note"].any() else {}),
    }
    caption = "Hot spots, worst first."
    figures = []
    if result.before.pof > 0 or result.after.pof > 0:
        cases = {"Before": result.before, "After": result.after}
        figures = [
            Figure(
                partial(probabilities, cases, False),
                "Probability of failure by each year, with its 95 % sampling interval. After the "
                "measurements it counts from the end of the years survived.",
            ),
            Figure(
                partial(probabilities, cases, True),
                "Probability of failure in each year, given survival to its start. The remaining "
                "life ends where it passes the target.",
            ),
        ]
    table = table.sort_values("pof", ascending=False, kind="stable")
    shown = Table(table, columns, caption, limit=12, terminal=True)
    return Section("Probability of failure", [*figures, shown])


def _measurement_sections(result: Update) -> list[Section]:
    if result.measurements.empty:
        return []
    table = result.measurements.copy()
    for name in ("before", "after"):
        ends = zip(table[f"{name}_p05"], table[f"{name}_p95"], strict=True)
        table[name] = [f"{low:.4g} to {high:.4g}" for low, high in ends]
    columns = {
        "quantity": Column("Measured"),
        "source": Column("From"),
        "value": Column("Value", ".4g"),
        "std": Column("±", ".2g"),
        "before": Column("Model before"),
        "after": Column("Model after"),
        "contradicts": Column("Contradicts"),
    }
    caption = (
        "Frequencies are in Hz, and ± is one standard deviation. Damping is the whole ratio, the "
        "air's included. The model's values are 90 % ranges."
    )
    blocks: list[Table | Figure] = [Table(table, columns, caption, terminal=True)]
    found = [each for each in result.identified if each.resonance is not None]
    if shown := found[:_MOST_SPECTRA]:
        caption = (
            "The records' spectra round the first modes, and the fit from which frequency and "
            "damping come. Grey parts, at the rotor's harmonics, were left out."
        )
        if len(found) > len(shown):
            caption += f" These are the first {len(shown)} of {len(found)}."
        blocks.append(grid(plots.spectrum, shown, 3, 2.4, caption))
    return [Section("Measurements", blocks)]


def _input_sections(result: Update) -> list[Section]:
    names = result.updated_inputs
    if not names:
        return []
    columns = {
        "input": Column("Input"),
        "mean_before": Column("Mean before", ".4g"),
        "std_before": Column("± before", ".2g"),
        "mean_after": Column("Mean after", ".4g"),
        "std_after": Column("± after", ".2g"),
    }
    draw = partial(density, {"Prior": result.before, "Posterior": result.after})
    caption = "The inputs that the measurements and any years survived bear on."
    blocks: list[Table | Figure] = [
        Table(result.inputs, columns, caption, terminal=True),
        grid(draw, names, 4, 2.0, "Prior and posterior densities."),
    ]
    pairs = result.posterior.corr(method="spearman").stack()
    pairs = pairs[[names.index(a) < names.index(b) for a, b in pairs.index]]
    for (first, second), value in pairs[pairs.abs() > 0.3].sort_values(key=abs).tail(2).items():
        caption = (
            f"After the measurements {first} and {second} depend on each other (rank correlation "
            f"{value:.2f}): the two are known better together than either is alone."
        )
        blocks.append(Figure(partial(plots.pair, result, first, second), caption))
    return [Section("Inputs before and after", blocks)]


def _stress_sections(result: Update) -> list[Section]:
    if result.stress.empty:
        return []
    columns = {
        "name": Column("Hot spot"),
        "z": Column("z [m]", ".1f"),
        "del": Column("DEL [MN m]", scale=1e-6),
        "del_seen": Column("Seen [MN m]", scale=1e-6),
        "del_true": Column("True [MN m]", scale=1e-6),
        "damage": Column("Damage in the records"),
        "damage_a_year": Column("A year of this"),
    }
    if result.survived:
        columns["damage_so_far"] = Column(f"{result.survived:g} years of this")
    table = result.stress.sort_values("damage", ascending=False, kind="stable")
    caption = (
        "During the records. DEL is the 1 Hz moment range of slope 4. The sensors determine the "
        "part that is seen; the rest is drawn from the study's loads."
    )
    text = (
        "A Kalman filter on the updated structure estimates the unknown loads, and from them the "
        "stress where there is no sensor. Damage is on each hot spot's own S-N curve, without "
        "sn_offset. Carried on to years, it holds only if the records are a fair sample of all "
        "weather, storms and idling included. It does not enter the POF."
    )
    history = "The start of the first record, at the lowest hot spot, about the mean."
    figure = Figure(partial(plots.history, result.history), history, wide=True, height=2.6)
    shown = Table(table, columns, caption, limit=12, terminal=True)
    return [Section("Stress from the records", [Text(text), shown, figure])]
