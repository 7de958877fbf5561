"""Bounds on the probability of failure, where some runs of an outside program have no answer."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from distributions.errors import InputError, RunError
from distributions.inputs import Inputs
from distributions.messages import Messages, warning
from uq.propagation.failure import DEFAULT_PRECISION, Estimate, estimate_failure
from uq.propagation.model import Model
from uq.propagation.reliability.curves import FailureCurves
from uq.propagation.reliability.estimator import Estimator
from uq.propagation.reliability.rounds import LAST_AIM
from uq.propagation.runner import Runner

MOST_RUNS = LAST_AIM
"""As many as an `Estimate` keeps whole."""
_ENDLESS = 1e30


@dataclass(frozen=True)
class FailureBounds:
    """The POF over the life if every failed run is safe (`lower`), and if none is (`upper`).

    `interval` widens each by its 95 % sampling interval. `curve` has those four by `year`, the
    interval as `low` and `high`. `failed` has a row for each failed run among the `samples`: its
    inputs, `folder` and `error`.
    """

    lower: float
    upper: float
    interval: tuple[float, float]
    curve: pd.DataFrame
    samples: int
    failed: pd.DataFrame
    warnings: Messages


class _GoingOn(Runner):
    """Lends a failed run the output of the nearest good one, which serves only to aim samples."""

    def __init__(self, runner: Runner) -> None:
        super().__init__()
        self._runner = runner
        self._good: list[tuple[np.ndarray, np.ndarray]] = []
        self._sampling = False
        self._other: Exception | None = None
        self.failures: dict[int, RunError] = {}

    def plan(self, total: int, done: int = 0) -> None:
        self._sampling = True
        self._runner.plan(total, done)

    def require_numbers(self) -> None:
        self._runner.require_numbers()

    def evaluate(self, model: Model, table: pd.DataFrame) -> np.ndarray:
        if not self._sampling:  # a run that prepares the sampling has no stand-in
            return self._runner.evaluate(model, table)
        if self._other is not None:  # the bounds allow for failed runs alone, so it must stand
            raise self._other
        try:
            output, failures = self._runner.attempt(model, table)
        except Exception as error:
            self._other = error
            raise
        self.failures |= {table.index[row]: error for row, error in failures.items()}
        points, failed = table.to_numpy(), np.isin(np.arange(len(table)), list(failures))
        if len(output):
            self._good.append((points[~failed], output))
        if not failures:
            return output
        if not self._good:
            failures[0].add_note(f"Each of the first {len(table)} runs failed, so none was added.")
            raise failures[0]
        known, outputs = map(np.concatenate, zip(*self._good, strict=True))
        scale = np.where(np.ptp(known, axis=0) > 0, known.std(axis=0), 1.0)
        whole = outputs[KDTree(known / scale).query(points / scale)[1]]
        if len(output):
            whole[~failed] = output
        return whole


def bound_failure(
    model: Model,
    inputs: Inputs,
    life: float = 1.0,
    *,
    method: str = "sobol",
    samples: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    focus: bool = True,
    horizon: float | None = None,
    runner: Runner | None = None,
    years: Sequence[float] = (),
) -> FailureBounds:
    """As `estimate_failure`, but go on past each `RunError`. Both bounds use the same runs."""
    if samples is None:
        samples, precision = MOST_RUNS, DEFAULT_PRECISION if precision is None else precision
    if not 1 <= samples <= MOST_RUNS:
        raise InputError(f"samples is {samples:,}; bounds take 1 to {MOST_RUNS:,}.")
    going_on = _GoingOn(runner or Runner())
    estimate = estimate_failure(
        model,
        inputs,
        life,
        method=method,
        samples=samples,
        precision=precision,
        seed=seed,
        focus=focus,
        horizon=horizon,
        runner=going_on,
        years=years,
    )
    failures = going_on.failures
    rows = [
        {**each.inputs, "folder": each.folder, "error": str(each)} for each in failures.values()
    ]
    failed = pd.DataFrame(rows, index=pd.Index(list(failures), dtype=int, name="sample"))
    least, most = (_counted(estimate, failed.index, damage) for damage in (0.0, _ENDLESS))
    curve = least.table()[["year", "pof", "low"]].rename(columns={"pof": "lower"})
    curve.insert(2, "upper", most.table()["pof"])
    curve["high"] = most.table()["high"]
    if least.is_bound():  # no failure was seen, so its value is a bound from above
        curve["lower"] = 0.0
    _, lower, upper, low, high = map(float, curve.iloc[least.end])
    warnings = estimate.warnings
    if failures:
        text = (
            f"{len(failures):,} of the {estimate.samples:,} runs failed. The POF is {lower:.3g} if "
            f"all of those are safe, and {upper:.3g} if none is. {next(iter(failures.values()))}"
        )
        warnings = (warning("model", text), *warnings)
    return FailureBounds(lower, upper, (low, high), curve, estimate.samples, failed, warnings)


def _counted(estimate: Estimate, failed: pd.Index, damage: float) -> FailureCurves:
    """The curves with this damage in place of the failed runs'."""
    if failed.empty:
        return estimate.curves
    lives, lost = estimate.weighted, np.isin(estimate.points.index, failed)
    estimator = Estimator(lives.limit, estimate.curves.years)
    estimator.add(estimate.points, np.where(lost[:, None, None], damage, lives.damage))
    return estimator.curves()
