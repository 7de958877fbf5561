"""`check`: a study's modes and nominal damage, with no sampling."""

from pathlib import Path

import numpy as np
import pandas as pd

from distributions.messages import MessageList, Messages, merged, note, warning
from studies.analyses.check.page import check_page
from studies.analyses.check.result import Check
from studies.analyses.modes.run import mode_table, shape_table
from studies.problem.joints import joint_table
from studies.problem.load import as_study
from studies.problem.messages import model_messages, rotor_bands, solver_only
from studies.problem.problem import Problem, build_problem, damage_profile
from studies.schema.study import Study
from uq.response.closed_form import ClosedFormModel
from uq.response.draws import Draws, draw, nominal_table
from uq.response.setting import Setting
from uq.response.wind_loads import damping_ratios


def check(study: Study | str | Path, *, model: str | None = None, seed: int | None = None) -> Check:
    """Validate a study, and find its modes and nominal damage.

    `seed` matters to the time-domain model alone, which simulates one life.
    """
    study = as_study(study)
    analysis = study.analysis.overridden(model=model, seed=seed)
    kind = "time-domain" if analysis.model == "two-level" else analysis.model
    return check_problem(build_problem(study), model=kind, seed=analysis.seed)


def check_problem(problem: Problem, model: str = "spectral", seed: int = 0) -> Check:
    """`check` for a study that is built already. A two-level one is checked on its surrogate."""
    kind = "spectral" if model == "two-level" else model
    setting, full = problem.setting, problem.full
    draws = draw(setting, nominal_table())
    damage, rate = full.at_points(nominal_table(), moments=True)
    assert rate is not None
    worst = full.points.worst_index(damage[0, 0])
    hotspots = pd.DataFrame(
        [spot.position for spot in full.hotspots],
        columns=["x", "y", "z"],
        index=pd.Index(full.names, name="name"),
    )
    hotspots["angle"] = np.degrees(np.concatenate([spot.angles for spot in full.hotspots])[worst])
    hotspots["curve"] = [spot.curve.name for spot in full.hotspots]
    hotspots["del"], hotspots["damage"] = full.points.moment(rate)[0], damage[0, 0, worst]
    notes = () if kind == "spectral" else _overwrite(hotspots, problem, kind, seed, draws)
    hotspots.insert(6, "stress_del", hotspots["del"] / full.points.modulus[worst] / 1e6)
    hotspots["life"] = problem.study.life / hotspots["damage"]

    governing = int(hotspots["damage"].argmax())
    point = int(worst[governing] - full.points.edges[governing])
    by_case = full.only({governing: [point]}).by_case(draws)[0][0]
    frame, profile = setting.system.assembly.mesh.frame, damage_profile(problem.solved, setting)
    missed = _missed_weld(profile, float(damage.max())) if problem.study.hotspots else ()
    near_top = _near_the_rotor(setting, hotspots)
    messages = MessageList("model", model_messages(problem.study, model))
    if model == "two-level" and (ignored := solver_only(problem.study)):
        messages.warn(
            "The nominal damage and DELs, and any DFF held against them, leave out "
            f"{', '.join(ignored)}: they are the surrogate's. The time-domain model has them all."
        )
    return Check(
        study=problem.study,
        model=kind,
        hotspots=hotspots,
        modes=mode_table(setting.system).join(_damping_budget(setting, draws)),
        shapes=shape_table(setting.system),
        states=_case_table(setting, by_case),
        profile=profile,
        winds=_wind_table(setting),
        bands=rotor_bands(setting),
        mass=frame.steel_mass,
        frame=frame,
        joints=joint_table(problem.solved, frame),
        convergence=problem.convergence,
        messages=merged(messages, missed, near_top, problem.messages, notes),
        layout=check_page,
    )


def _near_the_rotor(setting: Setting, hotspots: pd.DataFrame) -> Messages:
    """A warning if the worst hot spot is so high that the rotor's own moments load it."""
    rotor, name = setting.rotor, hotspots["damage"].idxmax()
    if rotor is None or hotspots.loc[name, "z"] < rotor.hub_height - rotor.diameter / 4:
        return ()
    return (
        warning(
            "rotor",
            f'The hot spot with the most nominal damage, "{name}", is close under the rotor. '
            "There a rigid rotor overstates the moment range by about half, and the damage "
            "several times. Judge that weld with loads from an aero-elastic code "
            "(time_domain.top_loads).",
        ),
    )


def _missed_weld(profile: pd.DataFrame, worst: float) -> Messages:
    """A warning if a plain weld somewhere has clearly more spectral damage than any hot spot."""
    if not profile["damage"].max() > 1.1 * worst:
        return ()
    z, damage = profile.loc[profile["damage"].idxmax(), ["z", "damage"]]
    return (
        warning(
            "fatigue",
            f"A plain weld at z = {z:g} m, on the default S-N curve, would have a damage of "
            f"{damage:.3g}, more than any hot spot ({worst:.3g}). If there is one, add it to "
            "[[hotspots]].",
        ),
    )


def _overwrite(
    hotspots: pd.DataFrame, problem: Problem, kind: str, seed: int, draws: Draws
) -> Messages:
    """Put another model's numbers in place of the spectral ones, and say what they rest on."""
    model = problem.model(kind)
    table = pd.DataFrame({"realisation": [np.random.default_rng(seed).random()]})
    response = model.evaluate(table, moments=True)
    assert response.moment is not None
    hotspots.loc[list(model.names), "del"] = response.moment[0]
    hotspots.loc[list(model.names), "damage"] = response.damage[0, 0]
    notes = []
    if problem.left_out:
        notes.append(
            note(
                "model",
                f"The {len(problem.left_out)} lesser hot spots keep their spectral numbers.",
            )
        )
    if kind == "closed-form":
        angular = ClosedFormModel(problem.setting).mode(draws)[2][0]
        notes.append(
            note("model", f"The closed form's assumed mode is at {angular / (2 * np.pi):.4f} Hz.")
        )
    else:
        notes.append(
            note(
                "sampling",
                "The nominal damage is of one simulated life, so it carries seed noise: try "
                "another seed, or more time_domain.records, to see how much.",
            )
        )
    return tuple(notes)


def _air_damping(setting: Setting) -> np.ndarray:
    """(winds, modes): the diagonal of the rotor's dashpot, for wind along x."""
    return setting.aero_dashpots @ damping_ratios(setting.system, setting.patterns)


def _damping_budget(setting: Setting, draws: Draws) -> pd.DataFrame:
    cases = setting.cases
    running = cases.weights(setting.states.probability) * cases.operating
    budget = pd.DataFrame({cause: ratios[0] for cause, ratios in draws.budget.items()})
    budget["air"] = running @ _air_damping(setting)[cases.wind] / max(running.sum(), 1e-300)
    budget["total"] = budget.sum(axis=1)
    budget.insert(0, "soil_share", draws.soil_share[0])
    return budget.set_axis(budget.index + 1)


def _case_table(setting: Setting, damage: np.ndarray) -> pd.DataFrame:
    states, cases = setting.states, setting.cases
    table = pd.DataFrame({"hs": states.hs[cases.state], "tp": states.tp[cases.state]})
    table["direction"] = np.degrees(cases.directions[cases.direction])
    if setting.rotor is not None and states.wind is not None:
        table["wind"], table["wind_direction"] = states.wind[cases.state], np.degrees(cases.heading)
        table["operating"] = cases.operating
    return table.assign(probability=cases.weights(states.probability), damage=damage)


def _wind_table(setting: Setting) -> pd.DataFrame:
    rotor, first = setting.rotor, _air_damping(setting)[:, :2].sum(axis=1)
    rows = [
        (wind, rotor.mean_thrust(wind, True), damping)
        for (wind, operating), damping in zip(setting.cases.winds, first, strict=True)
        if operating and rotor is not None
    ]
    return pd.DataFrame(rows, columns=["wind", "thrust", "aero_damping"])
