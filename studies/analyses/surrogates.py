"""A study's models as `rank`, `calibrate` and the rare-event methods take them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.messages import Messages, merged, note
from studies.problem.messages import model_messages, unread_tables
from studies.problem.problem import Problem
from studies.problem.views import ModelView, study_digest
from studies.schema.analysis import AnalysisTable
from studies.schema.random import nearest
from uq.propagation.reliability.lives import Lives
from uq.propagation.surrogates.surrogate import CORRECTION_RUNS, NOISY_RUNS, Source
from uq.response.screening import Screen

SAMPLING_SPELLINGS = (
    "sampling",
    "sobol",
    "saltelli",
    "mc",
    "monte-carlo",
    "lhs",
    "latin-hypercube",
)


_SOLVER_RUNS = {"time-domain": NOISY_RUNS, "two-level": CORRECTION_RUNS}


@dataclass(frozen=True)
class Picked(ModelView):
    """One output of a damage model: damage or `moments`, of all hot spots or of one `column`.

    It is (n, hot spots), or (n, scales) for one hot spot.
    """

    identity: str
    column: int | None = None
    scales: tuple[float, ...] = (1.0,)
    moments: bool = False

    @property
    def fingerprint(self) -> str:
        return f"{self.identity} {self.column} {self.scales} {self.moments}"

    def at_scales(self, scales: Sequence[float]) -> Self:
        return replace(self, scales=tuple(map(float, scales)))

    def __call__(self, table: pd.DataFrame) -> np.ndarray:
        response = self.model.evaluate(table, self.scales, self.moments)
        values = response.damage
        if self.moments:
            assert response.moment is not None
            values = response.moment[:, None]
        return values[:, 0] if self.column is None else values[:, :, self.column]


def picked_models(problem: Problem, kind: str, **pick: Any) -> tuple[Picked, Picked | None]:
    """The model of that kind and, beside the time-domain solver, the spectral model.

    The solver is too slow and too noisy to sample. The spectral model follows the resonances,
    so its ratio to the solver takes far fewer lives to fit than the solver's damage would.
    """
    digest = study_digest(problem.study)

    def picked(name: str) -> Picked:
        return Picked(problem.model(name), f"{name} {digest} {problem.names}", **pick)

    if kind not in _SOLVER_RUNS:
        return picked(kind), None
    fine, coarse = picked("time-domain"), picked("spectral")
    if fine.names != coarse.names:
        raise RuntimeError("the surrogate and the solver must follow the same hot spots")
    return fine, coarse


def solver_runs(settings: AnalysisTable) -> int | None:
    """The time-domain lives that correct the spectral model; None for another model."""
    default = _SOLVER_RUNS.get(settings.model)
    return default and (settings.solver_samples or default)


def sampling_only(problem: Problem, hotspot: str) -> Problem:
    """The problem with one hot spot sampled, even one that screening would have left out."""
    names = list(problem.full.names)
    if hotspot not in names:
        raise InputError(f"There is no hot spot {hotspot!r}. {nearest(hotspot, names)}"[:400])
    spot = names.index(hotspot)
    every_point = list(range(len(problem.full.hotspots[spot].angles)))
    return replace(problem, fixed=Screen({spot: problem.screen.kept.get(spot, every_point)}, {}))


def chosen(option: str, value: str, spellings: Mapping[str, Sequence[str]]) -> str:
    """The usual name of one of several choices, each of which has some other `spellings`."""
    plain = value.strip().lower().replace("_", "-").replace(" ", "-")
    for name, others in spellings.items():
        if plain == name or plain in others:
            return name
    raise InputError(f"{option} is {value!r}; choose from {', '.join(spellings)}.")


def problem_messages(problem: Problem, kind: str) -> Messages:
    """The messages that belong to the study and a model of that kind."""
    study = problem.study
    return merged(model_messages(study, kind), unread_tables(study), problem.messages)


def source_details(source: Source) -> dict[str, Any]:
    """The expansions behind a result, for its summary."""
    fits = {"chaos": source.expansion, "correction": source.correction, "rejected": source.rejected}
    return {
        name: {
            "runs": fit.runs,
            "order": fit.order,
            "terms": fit.terms,
            "loo_error": fit.loo_error,
            "unexplained": fit.error,
        }
        for name, fit in fits.items()
        if fit is not None
    }


def source_notes(source: Source) -> Messages:
    """How a surrogate was made and checked, in sentences."""
    notes = []
    if fit := source.correction:
        notes.append(
            f"The spectral model is corrected by an expansion of order {fit.order} of its log "
            f"ratio to the time-domain solver, from {fit.runs:,} simulated lives."
        )
    if fit := source.expansion:
        notes.append(
            f"A chaos expansion of log damage stands in for the model: order {fit.order}, "
            f"{fit.terms} terms, {fit.runs:,} runs. Its leave-one-out error is "
            f"{100 * fit.loo_error:.2g} % of the variance, noise included; on runs that it never "
            f"saw it leaves {100 * fit.error:.2g} % unexplained beyond the noise."
        )
    if source.exact is not None:
        notes.append(
            f"{source.checks:,} further runs of the model, drawn where failure is decided, check "
            "the surrogate and correct the probabilities. The intervals include their error."
        )
    if np.any(source.seed_variance):
        notes.append(
            f"The solver's seed scatters one life's damage by up to "
            f"{100 * np.sqrt(np.max(source.seed_variance)):.2g} %. That is not uncertainty about "
            "the structure, and it is averaged out."
        )
    return tuple(note("surrogate", text) for text in notes)


def check_table(lives: Lives, column: int) -> pd.DataFrame:
    """Damage by the model and by its surrogate in the checking runs; empty without a surrogate."""
    check = lives.check
    pair = ([], []) if check is None else (check.exact[:, column], check.approximate[:, column])
    return pd.DataFrame({"model": pair[0], "stand_in": pair[1]})
