"""From what was given and what the records show, to evidence for Bayes' rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.families import Constant, Noise
from distributions.inputs import Inputs
from distributions.messages import MessageList, void
from studies.analyses.update.predictions import ModalModel
from studies.problem.problem import Problem
from studies.schema.measurements import MeasurementsTable
from studies.schema.random import nearest
from uq.monitoring.bayes import Evidence, Inference, Predict, infer
from uq.monitoring.first_modes import Finding
from uq.monitoring.predictions import FORE_AFT, SIDE_SIDE, Quantity, in_unknown_wind, mode_index
from uq.monitoring.sensors import Conditions, Recording
from uq.propagation.reliability.sharing import sharing
from uq.response.setting import Setting

GIVEN = "given"
SURPRISE = 0.01
"""A measurement contradicts the prior if one so far out has less than this chance."""
_ROUGH = 0.2


@dataclass(frozen=True)
class Observation:
    """A mode's `quantity`, or an input by name, with its `value` and standard deviation.

    `source` is a record's name, or GIVEN. A record's errors are lognormal.
    """

    quantity: Quantity | str
    value: float
    std: float
    source: str = GIVEN
    recorded: bool = False

    @property
    def kind(self) -> str:
        """Of a mode's quantity: "frequency" or "damping". An input has none."""
        return "" if isinstance(self.quantity, str) else self.quantity.kind

    @property
    def label(self) -> str:
        """What was measured, in words."""
        if isinstance(self.quantity, str):
            return self.quantity
        mode = self.quantity.mode
        return f"{f'mode {mode}' if isinstance(mode, int) else mode} {self.kind}"


def given_observations(table: MeasurementsTable, problem: Problem) -> list[Observation]:
    """The values that the study states."""
    observations = []
    for kind in ("frequency", "damping"):
        for each in getattr(table, kind):
            met = Conditions(each.wind, each.operating)
            try:
                _require_predictable(problem.setting, Quantity(kind, each.mode, met))
            except InputError as error:
                raise InputError(f"measurements.{kind}: {error}") from None
            observations.append(Observation(Quantity(kind, each.mode, met), each.value, each.std))
    marginals = problem.inputs.marginals
    known = [name for name, each in marginals.items() if not isinstance(each, Noise | Constant)]
    for name, measured in table.inputs.items():
        if name not in known:
            raise InputError(
                f"measurements.inputs: {name} has no distribution in [random] to update. "
                + (nearest(name, known) if known else "")
            )
        if name in sharing(problem.inputs):
            raise InputError(
                f"measurements.inputs: {name} has a between, so each hot spot has a value of its "
                "own, which one measurement cannot stand for. Remove one of the two."
            )
        observations.append(Observation(name, measured.value, measured.std))
    return observations


def _require_predictable(setting: Setting, quantity: Quantity) -> None:
    kind, conditions, index = quantity.kind, quantity.conditions, mode_index(setting, quantity.mode)
    if conditions.operating and setting.rotor is None:
        raise InputError(
            f"it was measured in operation, which changes the {kind}, but the study has no "
            f"[rotor]. Add one, or give the {kind} with the rotor parked."
        )
    first = [mode_index(setting, mode) for mode in (FORE_AFT, SIDE_SIDE)]
    if setting.rotor is not None and conditions.wind is not None and index not in first:
        raise InputError(
            f"a turning rotor's blades join in mode {quantity.mode}. Only the first fore-aft and "
            "side-side modes can be given with a wind."
        )
    if setting.dampers and kind == "damping":
        raise InputError(
            "a tuned mass damper splits the resonance, so a measured damping says little of the "
            "structure's own. Give that under measurements.inputs, if it is known."
        )


def recorded_observations(
    setting: Setting,
    recording: Recording,
    findings: Sequence[Finding],
    air_known: bool,
    operating: bool | None,
    messages: MessageList,
) -> list[Observation]:
    """Each frequency that a record shows, and each damping whose share of air can be told.

    `operating` is what the study says of the rotor during it, if anything.
    """
    observations, shows_any = [], any(each.resonance for each in findings)
    for finding in findings:
        if (found := finding.resonance) is None:
            tell = messages.note if shows_any else messages.warn
            tell(f"{recording.name} gives no {finding.mode} frequency: {finding.reason}.")
            continue
        frequency, unknown = Quantity("frequency", finding.mode, recording.conditions), 0.0
        if setting.rotor is not None and recording.conditions.wind is None:
            frequency, unknown = in_unknown_wind(setting, finding.mode, operating)
        values = [(frequency, found.frequency, float(np.hypot(found.frequency_error, unknown)))]
        if air_known and not (finding.mixed and recording.conditions.operating):
            damping = Quantity("damping", finding.mode, recording.conditions)
            values.append((damping, found.damping, found.damping_error))
        observations += [
            Observation(quantity, value, value * error, recording.name, recorded=True)
            for quantity, value, error in values
        ]
    if shows_any and not air_known:
        messages.warn(
            f"The damping in {recording.name} is not used, as the air's share of it is "
            "unknown. That needs a [rotor], and the record's wind and operating."
        )
    return observations


def weigh(
    problem: Problem,
    table: MeasurementsTable,
    observations: Sequence[Observation],
    messages: MessageList,
) -> tuple[Inputs, pd.DataFrame, Predict | None]:
    """The posterior; each measurement beside what the model expects of it before and after; and
    that model."""
    measured = pd.DataFrame(
        [(each.label, each.source, each.value, each.std) for each in observations],
        columns=["quantity", "source", "value", "std"],
    )
    if not observations:
        return problem.inputs, measured, None
    inference, predict = _infer(problem, table, observations)
    for name, rows in (("before", inference.before), ("after", inference.after)):
        measured[[f"{name}_p05", name, f"{name}_p95"]] = rows.T
    measured = measured.assign(chance=inference.chance, contradicts=inference.chance < SURPRISE)
    messages[:0] = [void("measurements", text) for text in _contradictions(measured, inference)]
    for kind in _unheard(observations, inference):
        messages.warn(
            f"The measured {kind} changes nothing, as the study takes the {kind} to be certain. "
            f"Add {'frequency_ratio' if kind == 'frequency' else kind} to [random]."
        )
    if np.isfinite(inference.effective):
        messages.note(
            "The posterior keeps the far tails of the inputs, and the dependence between them. "
            "They are taken to have held, and to hold, all through life."
        )
    if inference.error > _ROUGH:
        messages.warn(
            f"The posterior is rough: a check by other means differs by {inference.error:.2f} "
            "standard deviations, which the POF's interval leaves out. Make fewer of the inputs "
            "that the measurements bear on random, or give each measurement a realistic std."
        )
    if any(each.recorded for each in observations):
        messages.note(
            f"The frequency during the records may differ from the life's by "
            f"{100 * table.frequency_error:g} %, and the damping by {100 * table.damping_error:g} "
            "% (standard deviations), however many records there are."
        )
    return inference.inputs, measured, predict


def _infer(
    problem: Problem, table: MeasurementsTable, observations: Sequence[Observation]
) -> tuple[Inference, Predict]:
    quantities = list(
        dict.fromkeys(o.quantity for o in observations if isinstance(o.quantity, Quantity))
    )
    direct = [each.quantity for each in observations if isinstance(each.quantity, str)]
    model = ModalModel(problem, quantities) if quantities else None
    columns = [[*quantities, *direct].index(each.quantity) for each in observations]

    def predict(inputs: pd.DataFrame) -> np.ndarray:
        parts = [] if model is None else [model(inputs)]
        return np.hstack([*parts, inputs[direct].to_numpy()])[:, columns]

    values = np.array([each.value for each in observations])
    recorded = np.array([each.recorded for each in observations])
    scale = np.where(recorded, 1.0, values)
    stds = np.array([each.std / each.value if each.recorded else each.std for each in observations])
    covariance = np.diag(stds**2) + _shared_errors(table, observations)
    if model is not None:
        error = scale * np.r_[model.error, np.zeros(len(direct))][columns]
        covariance += np.outer(error, error) * np.equal.outer(columns, columns)
    informed = [*direct, *(() if model is None else model.informed)]
    evidence = Evidence(values, covariance, recorded)
    return infer(problem.inputs, informed, predict, evidence, problem.study.analysis.seed), predict


def _shared_errors(table: MeasurementsTable, observations: Sequence[Observation]) -> np.ndarray:
    """What the records have in common: half of it with those of the other direction too."""
    kinds = np.array([each.kind if each.recorded else "" for each in observations])
    labels = np.array([each.label for each in observations])
    errors = {"frequency": table.frequency_error, "damping": table.damping_error, "": 0.0}
    size = [errors[kind] for kind in kinds]
    shared = (1.0 * (kinds == kinds[:, None]) + (labels == labels[:, None])) / 2
    return np.outer(size, size) * shared


def _unheard(observations: Sequence[Observation], inference: Inference) -> list[str]:
    """The kinds of measurement that no random input can answer to."""
    low, middle, high = inference.before
    fixed = compress(observations, high - low <= 1e-9 * np.abs(middle))
    return sorted({each.kind for each in fixed if each.kind})


def _contradictions(table: pd.DataFrame, inference: Inference) -> list[str]:
    """Where the measurements and the prior cannot both be right."""
    warnings = []
    for row in (
        table[table["contradicts"]].sort_values("chance").drop_duplicates("quantity").itertuples()
    ):
        cause = "Check the measurement and its unit, then the model and the prior"
        if str(row.quantity).endswith(" damping"):
            cause = (
                "Measured damping holds the soil's, the water's and the air's: check the rotor's "
                "state and the wind, then the prior of each part"
            )
        warnings.append(
            f"The measured {row.quantity}, {row.value:.4g} ({row.source}), contradicts the prior, "
            f"which expects {row.before_p05:.4g} to {row.before_p95:.4g}. {cause}. Until they "
            "agree, the result is a compromise that neither supports."
        )
    if not warnings and inference.joint_chance < SURPRISE:
        warnings.append(
            "Each measurement fits the prior, but together they contradict it or each other: no "
            "structure that the study allows gives them all. Check which mode each belongs to, "
            "and whether their errors are larger than stated."
        )
    return warnings
