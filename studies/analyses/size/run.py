"""`size`: the least steel that meets a design fatigue factor or a target reliability."""

import tomllib
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import pandas as pd
import tomli_w
from scipy import special

from distributions.errors import InputError
from distributions.families import Constant, Noise
from distributions.messages import Messages, merged, warning
from distributions.threads import one_thread
from studies.analyses.assess.result import Assessment
from studies.analyses.assess.run import assess_problem
from studies.analyses.options import with_options
from studies.analyses.size.fixed import fixed_warnings, guarded_above, require_sizable, trial_model
from studies.analyses.size.groups import lay_out
from studies.analyses.size.limits import build_region, frequency_band
from studies.analyses.size.messages import sizing_notes, sizing_warnings
from studies.analyses.size.page import size_page
from studies.analyses.size.result import Sizing
from studies.analyses.size.search import Found, Search, find_design
from studies.analyses.size.tables import group_table, weld_table
from studies.analyses.size.targets import DamageTarget, ReliabilityTarget, Target
from studies.analyses.size.trials import Bench
from studies.analyses.size.welds import guarding_welds
from studies.problem.load import StudyLike, parse_study
from studies.problem.messages import rotor_bands, unread_measurements
from studies.problem.problem import Problem, build_problem
from studies.report.result import noting_opened
from studies.schema.hotspots import listed
from studies.schema.sizing import OWN
from studies.schema.study import FORMAT, Study
from uq.propagation.runner import Progress, Runner
from uq.structure.hotspots import HotSpot

_MOST_ASSESSMENTS = 6
_HEADER = """\
# Written by `fatigue-uq size`, for {target}. Strength and buckling are not checked.
# The hot spots include the welds that guard the sized steel: keep them.

"""


@noting_opened
@one_thread()
def size(
    study: StudyLike | None = None,
    *,
    dff: float | str | None = None,
    beta: float | None = None,
    model: str | None = None,
    method: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Sizing:
    """Size a study, its file, or else the built-in example, and assess the design afresh.

    The target is a `dff`, which may be "own" for each weld's own, or an annual reliability index
    `beta` in every year. With neither it is the one in [sizing], or else analysis.target_beta.
    The other options are those of `assess`.
    """
    given, runner = with_options(study, locals())
    problem = build_problem(_aimed(guarded_above(given), dff, beta), runner)
    require_sizable(problem)
    with given.naming_errors(), runner:
        return _size(problem, runner, progress)


def _aimed(study: Study, dff: float | str | None, beta: float | None) -> Study:
    """The study with one target in its [sizing] table."""
    if dff is not None and beta is not None:
        raise InputError("Give one target: a DFF or a reliability index, not both.")
    if dff is None and beta is None:
        dff = study.sizing.dff
        beta = None if dff else study.sizing.beta or study.analysis.target_beta
    aimed = study.with_values(
        {
            "sizing.dff": dff if dff in (None, OWN) else _number(dff),
            "sizing.beta": None if beta is None else float(beta),
        }
    )
    return aimed if beta is None else aimed.with_values({"analysis.target_beta": float(beta)})


def _number(dff: Any) -> float:
    try:
        return float(dff)
    except ValueError:
        raise InputError(f"dff is {dff!r}; give a number, or {OWN} for each weld's own.") from None


def _target(problem: Problem) -> Target:
    table = problem.study.sizing
    if table.dff is not None:
        target = DamageTarget(None if table.dff == OWN else float(table.dff), table.aggregation)
        _require_room(target, problem.full.hotspots)
        return target
    if all(isinstance(each, Constant | Noise) for each in problem.inputs.marginals.values()):
        raise InputError(
            "random: a target reliability needs random inputs, and the study has none. Give some, "
            'such as preset = "jcss", or size to a DFF.'
        )
    assert table.beta is not None
    return ReliabilityTarget(table.beta)


def _require_room(target: DamageTarget, hotspots: Sequence[HotSpot]) -> None:
    factors = target.factors(pd.Series([spot.dff for spot in hotspots], dtype=float))
    if factors.isna().any():
        raise InputError(
            f"sizing.dff: it is {OWN}, but no hot spot has a dff. Give them one, or give a number."
        )
    for spot, dff in zip(hotspots, factors, strict=True):
        if spot.ageing is not None and dff * spot.ageing.driving >= 1:
            raise InputError(
                f"sizing: at hot spot {spot.name!r}, the driving damage of "
                f"{spot.ageing.driving:.3g} alone uses up a DFF of {dff:g}."
            )


def _size(problem: Problem, runner: Runner, progress: Progress | None) -> Sizing:
    given, setting, target = problem.study, problem.setting, _target(problem)
    layout = lay_out(problem.solved)
    start = np.zeros(len(layout.variables))
    bench = replace(Bench.of(layout, setting), solve=partial(trial_model, problem))
    if progress is not None:
        done = count(1)
        bench = replace(bench, tick=lambda: progress(n := next(done), n + 2 * len(start)))
    bench = bench.with_welds(guarding_welds(layout.study, bench.frame, bench.sized_members))
    first = float(setting.system.angular[0] / (2 * np.pi))
    band = frequency_band(given, rotor_bands(setting), first)
    search = Search(target, build_region(layout, bench.frame, bench.rates), band, runner)

    attempts: list[tuple[tuple[float, float], Found, str, Assessment]] = []
    for _ in range(_MOST_ASSESSMENTS):
        try:
            found = find_design(search, bench, start)
        except InputError as error:
            if not attempts or not (seeds := _of_the_seeds(target, attempts[-1][-1])):
                raise
            raise InputError(f"{error} {seeds[0]}") from None
        text = _study_text(found, target, given)
        # The assessment starts from the text, so it is of the very study that is handed over.
        sized = parse_study(tomllib.loads(text), source="the sized study")
        after = assess_problem(build_problem(sized), runner)
        shortfall = target.shortfall(after)
        wasteful = shortfall < -1 and found.excess >= -target.slack
        found = replace(found, converged=found.converged and not wasteful)
        attempts.append(((max(shortfall, 0.0), after.check.mass), found, text, after))
        if shortfall <= 0 and not wasteful:
            break
        if after.upper_bound and given.sizing.beta is not None:
            break  # more steel would not lower a bound that the number of samples sets
        search = replace(search, target=search.target.corrected(after, found.survey))
        bench, start = found.bench, found.survey.x
    (shortfall, _), found, text, after = min(attempts, key=lambda attempt: attempt[0])
    in_band = band is None or band.low <= after.check.frequencies[0] <= band.high
    return Sizing(
        study=after.study,
        text=text,
        target=str(target),
        band=band,
        confirmed=shortfall <= 0 and in_band and not after.voided,
        converged=found.converged,
        before=assess_problem(problem, runner),
        after=after,
        groups=group_table(search, found),
        welds=weld_table(found),
        history=found.history,
        messages=merged(
            fixed_warnings(problem),
            _of_the_seeds(target, after),
            sizing_warnings(search, found, first, len(listed(given.hotspots))),
            sizing_notes(search, found, len(listed(given.hotspots))),
            unread_measurements(given),
            given.messages,
            after.messages,
        ),
        layout=size_page,
    )


def _of_the_seeds(target: Target, assessed: Assessment) -> Messages:
    """A reliability is met with all of its interval, which few seeds make wide."""
    errors = assessed.check.hotspots.get("seed_error")
    if isinstance(target, DamageTarget) or errors is None or not errors.max() > 0:
        return ()
    best, low = -special.ndtri(assessed.curve[["annual_pof", "annual_high"]].max().to_numpy())
    text = (
        "The target must hold over the whole 95 % interval, which the scatter between the runs' "
        f"seeds widens: an annual index of {best:.2f} reaches down to {low:.2f}. More seeds "
        "would save steel."
    )
    return (warning("sizing", text),)


def _study_text(found: Found, target: Target, given: Study) -> str:
    """The sized study as TOML, with sizes to six figures. Files are named by their full paths."""
    layout = found.bench.layout
    sizes = {key: float(f"{value:.6g}") for key, value in layout.sizes(found.survey.x).items()}
    tables = layout.study.with_values(sizes).to_dict()
    # The search's basis suited the sizes as given; the new ones get a check of their own.
    tables["reduction"] = given.to_dict().get("reduction")
    tables["hotspots"] = [
        weld.model_dump(mode="json", exclude_unset=True, exclude_none=True)
        for weld in listed(found.bench.welds)
    ]
    stations = tables["structure"]["stations"]
    stations[:] = [{"z": each["z"]} | each for each in stations]
    kept = {key: table for key, table in tables.items() if table is not None}
    return _HEADER.format(target=target) + tomli_w.dumps({"format": FORMAT} | kept)
