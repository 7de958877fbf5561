"""What a result says of the surrogate behind it."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from distributions.messages import Messages, note
from studies.report.figures import BLUE, Axes, diagonal
from studies.report.page import Block, Figure
from uq.propagation.reliability.lives import Lives
from uq.propagation.surrogates.surrogate import Surrogate


def surrogate_details(surrogate: Surrogate) -> dict[str, Any]:
    """The expansions behind a result, for its summary."""
    fits = {
        "chaos": surrogate.expansion,
        "correction": surrogate.correction,
        "rejected": surrogate.rejected,
    }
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


def surrogate_notes(surrogate: Surrogate) -> Messages:
    """How a surrogate was made and checked, in sentences."""
    notes = []
    if fit := surrogate.correction:
        notes.append(
            f"The spectral model is corrected by an expansion of order {fit.order} of its log "
            f"ratio to the time-domain solver, from {fit.runs:,} simulated lives."
        )
    if fit := surrogate.expansion:
        notes.append(
            f"A chaos expansion of log damage takes the place of the model: order {fit.order}, "
            f"{fit.terms} terms, {fit.runs:,} runs. Its leave-one-out error is "
            f"{100 * fit.loo_error:.2g} % of the variance, noise included; on runs that it never "
            f"saw it leaves {100 * fit.error:.2g} % unexplained beyond the noise."
        )
    if surrogate.exact is not None:
        notes.append(
            f"{surrogate.checks:,} further runs of the model, drawn where failure is decided, "
            "check the surrogate and correct the probabilities. The intervals include their error."
        )
    if np.any(surrogate.seed_variance):
        notes.append(
            f"The solver's seed scatters one life's damage by up to "
            f"{100 * np.sqrt(np.max(surrogate.seed_variance)):.2g} %. That is not uncertainty "
            "about the structure, and it is averaged out."
        )
    return tuple(note("surrogate", text) for text in notes)


def check_table(lives: Lives, column: int) -> pd.DataFrame:
    """Damage by the model and by its surrogate in the checking runs; empty without a surrogate."""
    runs, end = lives.validation, lives.limit.timeline.at_end
    pairs = () if runs is None else end(np.stack([runs.exact, runs.approximate]))[..., column].T
    return pd.DataFrame(pairs, columns=["model", "stand_in"])


def check_figure(check: pd.DataFrame, hotspot: str) -> list[Block]:
    """The surrogate against the model, if there was one."""
    if check.empty:
        return []
    caption = (
        f"Damage at {hotspot} by the surrogate and by the model, in runs that the fit never saw. "
        "Most were drawn where failure is decided; a few, which weigh little, far beyond."
    )
    return [Figure(partial(_draw_check, check=check.head(1000)), caption)]


def _draw_check(axes: Axes, check: pd.DataFrame) -> None:
    diagonal(axes, check)
    axes.scatter(check["model"], check["stand_in"], 16, BLUE, linewidth=0)
    axes.set(xlabel="Damage by the model [-]", ylabel="Damage by the surrogate [-]")
