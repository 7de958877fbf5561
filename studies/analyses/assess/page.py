"""The report of `assess`: the verdict, then the evidence for it."""

from functools import partial

from distributions.families import Constant, Noise
from studies.analyses.assess import plots
from studies.analyses.assess.result import Assessment, Outcome
from studies.analyses.assess.worked_page import worked_section
from studies.analyses.check.page import (
    DEL_MEANING,
    HOTSPOT_COLUMNS,
    design_sections,
    frequency_facts,
    utilisation_facts,
)
from studies.analyses.check.weld_page import PROBABILITIES, weld_sections
from studies.analyses.inputs_page import design_point_blocks, input_blocks
from studies.analyses.study_page import study_section
from studies.analyses.surrogates import check_figure
from studies.report.figures import grid
from studies.report.page import (
    Block,
    Column,
    Fact,
    Figure,
    Items,
    Page,
    Section,
    Table,
    Text,
    Verdict,
    bounded,
    number,
)

_METHODS = {
    "sobol": "scrambled Sobol sequences",
    "latin-hypercube": "Latin hypercube sampling",
    "monte-carlo": "Monte Carlo sampling",
    "pce": "polynomial chaos",
    "form": "FORM",
    "importance": "importance sampling",
    "subset": "subset simulation",
}
_MOST_HOTSPOTS = 12
_MOST_PANELS = 16
_FEWEST_LIVES = 16


def assess_page(result: Assessment) -> Page:
    """The whole report."""
    sections = [
        _probability_section(result),
        *weld_sections(result.check, result.hotspots, result.governing),
        worked_section(result),
        *_input_sections(result),
        _convergence_section(result),
        *_solver_sections(result),
        *result.sections,
        *design_sections(result.check),
        study_section(result.study, "analysis"),
    ]
    subtitle = "Fatigue reliability assessment"
    return Page(result.study.title, subtitle, verdict(result), _facts(result), sections)


def verdict(result: Assessment, subject: str = "the design") -> Verdict:
    """The result's verdict in words. `Result.page` replaces one that is void."""
    target = f"the target annual reliability index of {result.target_beta:g}"
    if not result.uncertain:
        outcome = "fails" if result.pof > 0.5 else "survives"
        return Verdict(
            f"Nothing in this study is uncertain: the structure {outcome} on its nominal damage.",
            "A probability of failure needs a [random] table, with at least a resistance.",
            "bad" if outcome == "fails" else "caution",
        )
    detail = (
        f"The probability of fatigue failure (POF) within {result.study.life:g} years is "
        f"{pof_text(result)}. {worst_text(result)}"
    )
    if result.verdict == "misses":
        text = f"{subject.capitalize()} misses {target}, from year {result.year_crossed:g}."
        return Verdict(text, detail, "bad")
    if result.verdict == "meets":
        left = "that is left" if result.survived else "of its life"
        text = f"{subject.capitalize()} meets {target} in every year {left}."
        return Verdict(text, detail, "good")
    text = f"The samples cannot tell whether {subject} meets {target}."
    return Verdict(text, f"{detail} Draw more samples to settle it.", "caution")


def worst_text(result: Assessment) -> str:
    """When and where failure is most likely."""
    return (
        f"The worst year is year {result.worst_year:g}, and the governing hot spot is "
        f"\u201c{result.governing}\u201d."
    )


def pof_text(result: Assessment) -> str:
    """The POF over the life."""
    return bounded(result.pof, result.upper_bound)


def beta_text(result: Assessment) -> str:
    """The annual reliability index in the worst year."""
    return "above " * result.upper_bound + number(result.worst_annual_beta, ".2f")


def _facts(result: Assessment) -> list[Fact]:
    low, high = result.pof_interval
    interval = f"95 %: {number(low)} to {number(high)}"
    if result.upper_bound:
        interval = "a bound: no sample failed"
    elif low == high:
        interval = "no sampling interval"
    damage = result.hotspots.at[result.governing, "damage"]
    worst = f"in year {result.worst_year:g}"
    return [
        Fact(f"POF in {result.study.life:g} years", pof_text(result), interval),
        Fact(
            "Worst annual POF",
            bounded(result.worst_annual_pof, result.upper_bound),
            f"{worst}, given survival",
        ),
        Fact(
            "Annual reliability index",
            beta_text(result),
            f"{worst}; target {result.target_beta:g}",
        ),
        Fact("Nominal damage", number(damage), f"at {result.governing}"),
        *utilisation_facts(result.check),
        *frequency_facts(result.check),
    ]


def _probability_section(result: Assessment) -> Section:
    hotspots = result.hotspots.sort_values("pof", ascending=False, kind="stable")
    bounds = hotspots["upper_bound"].astype(bool)
    hotspots = hotspots.assign(
        note=bounds.map({True: "upper bound", False: ""}),
        **{name: hotspots[name].mask(bounds) for name in ("low", "high")},
    )
    columns = HOTSPOT_COLUMNS | {
        "pof": Column("POF", span=PROBABILITIES),
        "low": Column("95 % low", span=PROBABILITIES),
        "high": Column("95 % high", span=PROBABILITIES),
        "annual_beta": Column("Last year's index", ".2f", span=(-7, 7)),
        **({"note": Column("POF is")} if bounds.head(_MOST_HOTSPOTS).any() else {}),
    }
    caption = (
        "Hot spots, worst first. DEL and damage are nominal: no random input acts on them. "
        f"{DEL_MEANING}"
    )
    blocks: list[Block] = [Table(hotspots, columns, caption, limit=_MOST_HOTSPOTS, terminal=True)]
    if result.pof > 0:
        blocks[:0] = [
            Figure(
                partial(plots.cumulative_pof, result),
                "Probability of failure by each year, with its 95 % sampling interval. The "
                "structure fails when any one hot spot does.",
            ),
            Figure(
                partial(plots.probabilities, {"Structure": result}, True),
                "Probability of failure in each year, given survival to its start, against the "
                "target. A ring marks the worst year.",
            ),
        ]
    if _has_damage(result) and result.samples["pof"].notna().all():
        caption = (
            "Each dot is one possible life: its damage at the governing hot spot, and the "
            "probability that the structure fails in it."
        )
        blocks.append(Figure(partial(plots.pof_against_damage, result), caption))
    if _has_damage(result):
        caption = "Damage at the governing hot spot, against the Miner sum at which it fails."
        if "sn_offset" in result.inputs.names:
            caption += " Unlike the nominal damage, it is on each life's own S-N curve (sn_offset)."
        blocks.append(Figure(partial(plots.damage_density, result), caption))
    return Section("Probability of failure", blocks)


def _has_damage(result: Assessment) -> bool:
    """Whether there are enough lives, with damage that varies, to plot."""
    if len(result.samples) < _FEWEST_LIVES:
        return False
    damage = result.samples["damage"]
    return bool(damage.min() > 0 and damage.max() > damage.min() * (1 + 1e-9))


def _input_sections(result: Assessment) -> list[Section]:
    marginals = result.inputs.marginals
    if not marginals:
        return []
    blocks = input_blocks(result.inputs)
    names = [name for name, each in marginals.items() if not isinstance(each, Noise | Constant)]
    if names:
        draw = partial(plots.density, {"": result})
        blocks.append(_grid(draw, names, 1.7, "The probability density of each input."))
    acting = [name for name in names if name != "resistance" and name in result.samples]
    if acting and _has_damage(result):
        draw = partial(plots.damage_against_input, result.samples)
        caption = (
            "Damage at the governing hot spot against each input, while all the others vary too. "
            "The line is the running median: the steeper it is, the more that input matters."
        )
        blocks.append(_grid(draw, acting, 2.2, caption))
    return [Section("Uncertain inputs", blocks)]


def _grid(draw: partial[None], names: list[str], height: float, caption: str) -> Figure:
    if len(names) > _MOST_PANELS:
        caption += f" Only the first {_MOST_PANELS} inputs are drawn."
    return grid(draw, names[:_MOST_PANELS], 4, height, caption)


def _convergence_section(result: Assessment) -> Section:
    model = result.check.model
    text = (
        f"Computed from {result.runs:,} {'life' if result.runs == 1 else 'lives'} of the {model} "
        f"model by {_METHODS.get(result.method, result.method)}, with seed {result.seed}."
    )
    blocks: list[Block] = [Text(text, terminal=True)]
    if len(result.convergence) > 1 and result.pof > 0:
        caption = (
            "The POF and its 95 % interval as samples were added. The interval is statistical "
            "error alone: it says nothing of errors in the model or the inputs."
        )
        blocks.append(Figure(partial(plots.convergence, result), caption, wide=True, height=2.4))
    return Section("Convergence", blocks)


def _solver_sections(result: Assessment) -> list[Section]:
    solver = result.two_level
    if solver is None:
        return []
    text = (
        f"The spectral surrogate alone gives a POF of {number(solver.spectral_pof)}. It was "
        f"corrected by {solver.lives} time-domain lives, placed where failure is decided; there "
        f"the solver's damage is {solver.ratio:.2f} times the surrogate's. The correction leaves "
        f"{100 * solver.lack_of_fit:.1f} % of scatter unexplained. Seed noise, "
        f"{100 * solver.seed_noise:.1f} % of one life's damage, is kept out of the POF."
    )
    blocks: list[Block] = [Text(text, terminal=True)]
    if (solver.pairs[["spectral", "time_domain"]] > 0).all(axis=1).any():
        blocks += [
            Figure(
                partial(plots.solver_against_surrogate, solver.pairs),
                "Damage of the same lives by both models. Equal damage lies on the dashed line.",
            ),
            Figure(
                partial(plots.solver_ratio, solver.pairs, result.governing),
                "The solver's damage over the surrogate's at the governing hot spot, before and "
                "after the correction.",
            ),
        ]
    return [Section("Surrogate against solver", blocks)]


def tail_section(method: str, tail: Outcome) -> Section:
    """The method's own evidence, for the report of `assess`."""
    hotspot = tail.details["hotspot"]
    notes = [message for message in tail.messages if message.weight == "note"]
    blocks: list[Block] = [Items([*notes, f"The model was run {tail.runs:,} times."])]
    point = tail.tables.get("design_point")
    if point is not None and not point.empty:
        caption = f"The most likely way for {hotspot} to fail within the life."
        blocks += design_point_blocks(point, caption, terminal=True)
    return Section(
        _METHODS[method][0].upper() + _METHODS[method][1:],
        blocks + check_figure(tail.tables["stand_in_check"], hotspot),
    )
