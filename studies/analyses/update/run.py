"""`update`: the probability of failure after measurements on the built structure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.inputs import Inputs
from distributions.messages import MessageList, merged
from distributions.threads import one_thread
from studies.analyses.assess.run import assess_problem
from studies.analyses.options import with_options
from studies.analyses.update import evidence
from studies.analyses.update import stress as stresses
from studies.analyses.update.page import update_page
from studies.analyses.update.predictions import setting_at
from studies.analyses.update.result import Update
from studies.analyses.update.survival import given_survival
from studies.problem.load import StudyLike
from studies.problem.messages import has_evidence
from studies.problem.problem import Problem, build_problem
from studies.problem.records import build_sensors, conditions_of, read_recording
from studies.problem.sources.outside.limits import undescribed
from studies.schema.measurements import MeasurementsTable
from studies.schema.random import nearest
from studies.schema.study import Study
from uq.monitoring.first_modes import Finding, find_first_modes
from uq.monitoring.posterior import Posterior
from uq.monitoring.predictions import DAMPING_INPUTS, STIFFNESS_INPUTS, Quantity, modal_values
from uq.monitoring.sensors import Recording
from uq.monitoring.synthetic import simulate_recording
from uq.monitoring.virtual import estimate_stress
from uq.propagation import sampling
from uq.propagation.runner import Progress
from uq.response.draws import nominal_table
from uq.response.guided import ALWAYS_COUNTED, counted
from uq.response.setting import Setting

_LIVES_AHEAD, _DRAWN = 3, 2000
_SOILS = np.linspace(-2.1, 2.1, 7)  # normal scores of the soils that the filter tries
_SIMULATED_INPUTS = (*STIFFNESS_INPUTS, *DAMPING_INPUTS, "hs_factor", "tp_factor", "stress_factor")


@one_thread()
def update(
    study: StudyLike,
    *,
    model: str | None = None,
    method: str | None = None,
    samples: int | None = None,
    seed: int | None = None,
    precision: float | None = None,
    target_beta: float | None = None,
    workers: int | None = None,
    scheduler: Any = None,
    progress: Progress | None = None,
) -> Update:
    """Assess a study before and after its [measurements]. The options are those of `assess`."""
    study, runner = with_options(study, locals())
    table = _measurements(study)
    if study.analysis.method not in sampling.METHODS:
        raise InputError(
            f"The method {study.analysis.method} cannot take updated inputs; use "
            f"{', '.join(sampling.METHODS)}."
        )
    _require_described(study, table)
    problem, messages = build_problem(study, runner), MessageList("measurements")
    with study.naming_errors():
        observations = evidence.given_observations(table, problem)
        recordings, truths = _recordings(problem, table, messages)
        identified, recorded = _identify(problem, table, recordings, messages)
        observations += recorded
        inputs, measurements, predict = evidence.weigh(problem, table, observations, messages)
        stress = records = history = pd.DataFrame()
        if recordings:
            stress, records, history = _filter(
                problem, table, inputs, observations, recordings, truths, messages
            )
    if problem.setting.dampers and table.frequency:
        messages.warn(
            "The measured frequency is taken as that of the structure without its tuned mass "
            "dampers, which would split the resonance in two."
        )
    ran = any(each.operating for each in (*table.frequency, *table.damping))
    if problem.levels and (ran or any(each.operating is not False for each in table.records)):
        messages.warn(
            f"Measurements in operation are compared with the nominal rotor. They do not update "
            f"{', '.join(problem.levels)}, whose share of a difference is put down to other inputs."
        )
    if table.survived:
        messages.note(
            f"The structure is taken to have stood {table.survived:g} years with no hot spot "
            "failed. That needs an inspection: a cracked brace may go unnoticed."
        )
    horizon = _LIVES_AHEAD * study.life
    with runner:
        before = assess_problem(problem, runner, horizon=horizon)
        posterior = replace(problem, inputs=inputs)
        after = assess_problem(posterior, runner, survived=table.survived, horizon=horizon)
    after, survivors = given_survival(after, messages)
    if survivors is not None and predict is not None:
        expected = np.nanquantile(predict(after.samples), [0.05, 0.5, 0.95], axis=0)
        measurements[["after_p05", "after", "after_p95"]] = expected.T
    after = replace(after, messages=merged(messages, after.messages))
    earlier = [each for each in before.messages if each.weight != "note"]
    earlier = [each.about("Before") for each in earlier if each not in after.messages]
    return Update(
        study=after.study,
        before=before,
        after=after,
        posterior=_drawn(inputs) if survivors is None else survivors.head(_DRAWN),
        measurements=measurements,
        contradicted=any(message.weight == "void" for message in messages),
        identified=tuple(identified),
        stress=stress,
        records=records,
        history=history,
        simulated=tuple(recordings) if table.simulation else (),
        messages=merged(after.messages, earlier),
        layout=update_page,
    )


def _drawn(inputs: Inputs) -> pd.DataFrame:
    """Equally likely sets of the inputs that were updated."""
    if not isinstance(inputs, Posterior):
        return pd.DataFrame()
    normal = sampling.Design("sobol", len(inputs.names), 0).normal(0, _DRAWN)
    return inputs.from_normal(normal)[list(inputs.joint)]


def _measurements(study: Study) -> MeasurementsTable:
    table = study.measurements
    if table is None or not has_evidence(study):
        raise InputError(
            f"{study.source} has no measurements. Add a [measurements] table with, say, survived "
            "= 5 or frequency = { value = 0.25, std = 0.002 }; `fatigue-uq new NAME --example "
            "monitoring` writes a study with records."
        )
    if table.survived >= study.life:
        raise InputError(
            f"{study.source}, measurements.survived: {table.survived:g} years are the whole life "
            f"of {study.life:g}. Set life to the age that the structure should reach."
        )
    return table


def _require_described(study: Study, table: MeasurementsTable) -> None:
    """Vibrations are compared with the study's own structure, which [loads] need not describe."""
    measured = [key for key in ("frequency", "damping", "records") if getattr(table, key)]
    if study.loads is not None and measured and (wanted := undescribed(study)):
        raise InputError(
            f"{study.source}, measurements.{measured[0]}: the loads in [loads] are fixed, and "
            f"cannot follow that. Give {wanted}, so that the spectral model can supply the change."
        )


def _identify(
    problem: Problem,
    table: MeasurementsTable,
    recordings: Sequence[Recording],
    messages: MessageList,
) -> tuple[list[Finding], list[evidence.Observation]]:
    """What the records show of the first modes, and how much of that is evidence."""
    if not recordings:
        return [], []
    designed = _medians(problem.inputs)
    setting = setting_at(problem, designed)
    expected = modal_values(setting, pd.DataFrame([designed]), [Quantity("frequency")])[0, 0]
    identified, observations = [], []
    for given, recording in zip(table.records, recordings, strict=True):
        findings = find_first_modes(problem.setting, recording, expected)
        air_known = not given.operating if problem.setting.rotor is None else given.wind is not None
        identified += findings
        observations += evidence.recorded_observations(
            problem.setting, recording, findings, air_known, given.operating, messages
        )
    return identified, observations


def _medians(inputs: Inputs) -> dict[str, float]:
    """Of the inputs that describe the structure."""
    return {
        name: marginal.median
        for name, marginal in inputs.marginals.items()
        if "." in name or name in STIFFNESS_INPUTS + DAMPING_INPUTS
    }


def _watched(problem: Problem, values: Mapping[str, float]) -> Setting:
    """The setting at these values, with the hot spots that can govern, all the way round."""
    setting = setting_at(problem, values, watch=True)
    if len(problem.names) <= ALWAYS_COUNTED:
        return setting
    damage = problem.full.at_points(nominal_table())[0][0]
    names = {
        problem.names[spot] for spot in counted(problem.full, damage, problem.study.joints.sampled)
    }
    return setting.watching([spot for spot in setting.hotspots if spot.name in names])


def _recordings(
    problem: Problem, table: MeasurementsTable, messages: MessageList
) -> tuple[list[Recording], Sequence[np.ndarray | None]]:
    """The records, and the true stress in those that are simulated."""
    recordings: list[Recording] = []
    simulation = table.simulation
    if simulation is None:
        sensors = build_sensors(table, problem.setting.system.assembly.mesh.frame)
        for given in table.records:
            recording, read = read_recording(given, sensors)
            if sum(other.file == given.file for other in table.records) > 1:
                recording = replace(recording, name=f"{recording.name} from {given.start or 0:g} s")
            if any(np.array_equal(recording.values, each.values) for each in recordings):
                raise InputError(f"measurements.records: {recording.name} is given twice.")
            recordings.append(recording)
            messages += read
        return recordings, [None] * len(recordings)

    known = [*_SIMULATED_INPUTS, *(name for name in problem.inputs.names if "." in name)]
    for name, value in simulation.truth.items():
        if name not in known or ("." not in name and value <= 0):
            hint = "It must be above zero." if name in known else nearest(name, known)
            raise InputError(f"measurements.simulation.truth: {name} cannot be {value:g}. {hint}")
    values = _medians(problem.inputs) | simulation.truth
    setting, truths = _watched(problem, values), []
    sensors = build_sensors(table, setting.system.assembly.mesh.frame)
    for number, given in enumerate(table.records, 1):
        recording, truth = simulate_recording(
            setting,
            pd.DataFrame([values]),
            sensors,
            conditions_of(given),
            simulation.duration,
            simulation.noise,
            np.random.default_rng([problem.study.analysis.seed, number]),
            name=f"simulated {number}",
        )
        recordings.append(recording)
        truths.append(truth)
    stated = ", ".join(f"{name} = {value:g}" for name, value in simulation.truth.items())
    messages.warn(
        f"The records are simulated, with {stated or 'the median inputs'}. They show what these "
        "sensors could tell, and say nothing of any real structure."
    )
    return recordings, truths


def _filter(
    problem: Problem,
    table: MeasurementsTable,
    inputs: Inputs,
    observations: Sequence[evidence.Observation],
    recordings: Sequence[Recording],
    truths: Sequence[np.ndarray | None],
    messages: MessageList,
) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """The tables of stress by hot spot and by record, and a piece of history."""
    values, seed = _medians(inputs), problem.study.analysis.seed
    setting, rows = _watched(problem, values), pd.DataFrame([values])
    # A frequency leaves the soil uncertain. The mode shapes in each record may settle it.
    soil = inputs.marginals.get("soil_stiffness")
    if soil is not None and soil.std > 0 and setting.system.soil.any():
        rows = pd.DataFrame(values | {"soil_stiffness": soil.from_normal(_SOILS), "score": _SOILS})
    sensors = {s.name: s for s in build_sensors(table, setting.system.assembly.mesh.frame)}
    # The filter mistakes a wrong frequency for a load, so it is tuned to the measured one.
    heard = [each for each in observations if each.kind == "frequency"]
    if heard := [each for each in heard if each.recorded] or heard:
        own = modal_values(setting, rows, [each.quantity for each in heard])  # type: ignore[misc]
        measured, stds = np.transpose([(each.value, each.std) for each in heard])
        factor = np.average(measured / own, axis=1, weights=(measured / stds) ** 2)
        rows["frequency_ratio"] = factor * values.get("frequency_ratio", 1.0)
    else:
        messages.warn(
            "No frequency was measured, so the filter runs on the designed one. If that is 5 % "
            "off, the DEL below the sensors may be 25 % off."
        )

    counts = []
    for number, (recording, truth) in enumerate(zip(recordings, truths, strict=True)):
        placed = replace(recording, sensors=tuple(sensors[s.name] for s in recording.sensors))
        stress = estimate_stress(setting, rows, placed, np.random.default_rng([seed, number, 1]))
        counts.append(stresses.counted(setting, recording, stress, truth))
        if number == 0:
            history = stresses.history(setting.hotspots, recording, stress, truth, counts[0])
        messages += stresses.misfits(recording, stress)
    total = stresses.stress_table(setting.hotspots, counts)
    total["damage_so_far"] = total["damage_a_year"] * table.survived
    messages += stresses.blind_spots(total, recordings)
    each = [stresses.stress_table(setting.hotspots, [own]) for own in counts]
    records = pd.concat(each, keys=[recording.name for recording in recordings], names=["record"])
    return total, records.reset_index("name"), history
