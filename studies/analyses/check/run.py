"""`check`: a study's modes and nominal damage, with no sampling."""

from typing import Any

import numpy as np
import pandas as pd

from distributions.messages import Messages, merged
from distributions.threads import one_thread
from studies.analyses.check.outside import with_source_tables
from studies.analyses.check.page import check_page
from studies.analyses.check.result import Check
from studies.analyses.modes.run import mode_table, shape_table
from studies.analyses.options import with_options
from studies.problem.joints import joint_table
from studies.problem.load import StudyLike
from studies.problem.messages import rotor_bands
from studies.problem.problem import Problem, build_problem
from studies.problem.sources.spectral import Spectral
from uq.propagation.model import REALISATION
from uq.propagation.reliability.curves import governing
from uq.response.ageing import Twins, ages
from uq.response.coupled_modes import first_mode
from uq.response.draws import Draws, draw, nominal_table
from uq.response.model import PASCAL, with_utilisation
from uq.response.setting import Setting
from uq.response.spectral.model import SpectralModel
from uq.response.wind_loads import HUB_X, HUB_Y


@one_thread()
def check(
    study: StudyLike,
    *,
    model: str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: Any = None,
) -> Check:
    """Validate a study, and find its modes and nominal damage.

    `seed` matters to the time-domain model alone, which simulates one life; `workers` and
    `scheduler` to the runs of a [loads] table alone, which are counted there.
    """
    return check_problem(build_problem(*with_options(study, locals())))


def check_problem(problem: Problem) -> Check:
    """`check` for a study that is built already."""
    setting, (hotspots, points) = problem.setting, problem.nominal
    draws, frame = draw(setting, nominal_table()), setting.system.assembly.mesh.frame
    notes: Messages = ()
    hotspots = hotspots.assign(driving_damage=0.0, service_damage=hotspots["damage"])
    if type(problem.source) is not Spectral or ages(problem.full.hotspots):
        hotspots, notes = _by_the_source(problem, hotspots)
    worst = governing(hotspots["damage"])
    by_case = _by_case(problem.full, draws, worst, points[worst])
    cases, rotor = setting.cases, setting.rotor
    found = Check(
        study=problem.study,
        model=problem.source.name,
        hotspots=hotspots,
        modes=mode_table(setting.system).join(_damping_budget(setting, draws)),
        shapes=shape_table(setting.system),
        states=_case_table(setting, by_case),
        profile=problem.profile,
        winds=_wind_table(setting, np.unique(cases.speed[cases.operating])),
        operation=_wind_table(setting, rotor.hub.curves.wind if rotor else np.empty(0)),
        campbell=pd.DataFrame() if problem.stability is None else problem.stability.modes,
        bands=rotor_bands(setting),
        mass=frame.steel_mass,
        frame=frame,
        joints=joint_table(problem.solved, frame),
        convergence=problem.convergence,
        messages=merged(problem.messages, notes),
        problem=problem,
        layout=check_page,
    )
    return with_source_tables(found, problem)


def _by_case(full: SpectralModel, draws: Draws, spot: int, point: int) -> np.ndarray:
    """A hot spot's service damage at its worst `point`; once it corrodes, another may be worse."""
    twins = Twins(full.hotspots[spot : spot + 1], full.setting.life)
    points = list(range(len(twins.hotspots[0].angles))) if twins.corrodes.any() else [point]
    model = twins.spectral(full.only({spot: points}))
    damage = model.by_case(draws)[0]
    return twins.shares @ damage[model.points.worst_index(damage.sum(axis=1))]


def _by_the_source(problem: Problem, table: pd.DataFrame) -> tuple[pd.DataFrame, Messages]:
    """The source's numbers in place of the spectral ones, and what they rest on."""
    seed = np.random.default_rng(problem.study.analysis.seed).random()
    response = problem.model.evaluate(pd.DataFrame({REALISATION: [seed]}), moments=True)
    assert response.moment is not None
    names, timeline, points = list(problem.names), problem.timeline, problem.full.points
    damage = response.damage[0, 0].reshape(len(names), -1)
    table.loc[names, "del"], table.loc[names, "damage"] = (
        response.moment[0],
        timeline.at_end(damage),
    )
    table.loc[names, "driving_damage"] = timeline.fixed(damage)
    table.loc[names, "service_damage"] = timeline.at_end(timeline.in_service(damage))
    table.loc[names, "life"] = timeline.fatigue_life(damage)
    table["stress_del"] = (
        table["del"] / points.modulus[points.edges[:-1] + problem.nominal[1]] * PASCAL
    )
    notes = tuple(problem.source.nominal(problem.full, table))
    return with_utilisation(table), notes


def _damping_budget(setting: Setting, draws: Draws) -> pd.DataFrame:
    """The air and the dampers are listed for the first two modes, which keep their shapes."""
    cases, own = setting.cases, draws.damping[0]
    budget = pd.DataFrame({cause: ratios[0] for cause, ratios in draws.budget.items()})
    running = np.bincount(cases.wind, cases.weights(setting.states.probability) * cases.operating)
    modes = draws.mixing[0].T[:2], draws.angular[0, :2], own[:2]
    air = np.zeros(2)
    for inflow, share in zip(cases.inflows, running / max(running.sum(), 1e-300), strict=True):
        air += share and share * setting.feedback.coupled_mode(*modes, inflow).air
    budget["air"] = 0.0 if setting.rotor is None else pd.Series(air)
    if setting.dampers:
        budget["dampers"] = pd.Series(setting.feedback.coupled_mode(*modes, None).dampers)
    budget["total"] = budget.sum(axis=1)
    budget.insert(0, "soil_share", draws.soil_share[0])
    return budget.set_axis(budget.index + 1)


def _case_table(setting: Setting, damage: np.ndarray) -> pd.DataFrame:
    states, cases = setting.states, setting.cases
    table = pd.DataFrame({"hs": states.hs[cases.state], "tp": states.tp[cases.state]})
    table["direction"] = np.degrees(cases.directions[cases.direction])
    if setting.rotor is not None and states.wind is not None:
        table["wind"], table["wind_direction"] = states.wind[cases.state], np.degrees(cases.heading)
        table["operating"], table["wind_deviation"] = cases.operating, cases.deviation
    return table.assign(probability=cases.weights(states.probability), damage=damage)


def _wind_table(setting: Setting, winds: np.ndarray) -> pd.DataFrame:
    """The steady rotor, and the first modes under it in the turbulence typical of each wind."""
    rotor, rows = setting.rotor, []
    if rotor is None or not len(winds):
        return pd.DataFrame(columns=["wind", "thrust", "aero_damping"])
    curves = rotor.hub.curves
    steady = {"thrust": curves.thrust, "rpm": curves.speed * 30 / np.pi}
    steady |= {"pitch": np.degrees(curves.pitch), "power": curves.power}
    for wind in winds.tolist():
        running, idling = (rotor.inflow(wind, operating) for operating in (True, False))
        along, across = (first_mode(setting, running, pattern) for pattern in (HUB_X, HUB_Y))
        modes = {
            "aero_damping": along.air,
            "frequency": along.frequency,
            "damping": along.damping,
            "side_frequency": across.frequency,
            "side_damping": across.damping,
            "idling_damping": first_mode(setting, idling).damping,
        }
        rows.append(
            {"wind": wind}
            | {name: np.interp(wind, curves.wind, values) for name, values in steady.items()}
            | {name: value.item() for name, value in modes.items()}
        )
    return pd.DataFrame(rows)
