"""The two targets of sizing, each as constraints on the logarithm of nominal damage."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import special

from studies.analyses.assess.result import Assessment
from studies.analyses.size.trials import Trial
from studies.problem.ageing import shares_out_only
from studies.problem.problem import build_problem
from studies.problem.sources.spectral import Spectral
from uq.design.sizing.optimiser import aggregate
from uq.design.sizing.reliability import allowance
from uq.propagation.failure import estimate_failure
from uq.propagation.runner import Runner
from uq.structure.frame import Array

_SHARP = 40.0  # exponent of the norm that stands for the worst point of one weld
_MOST_SAMPLES, _FEW_SAMPLES, _PRECISION = 8192, 256, 0.15


@dataclass(frozen=True, eq=False)
class Limits:
    """The log damage that each hot spot may have, `by_name` or else `usual`.

    With an `exponent` they hold together, as one norm. `offset` is added to each constraint.
    """

    by_name: Mapping[str, float]
    usual: float
    exponent: float | None = None
    offset: float = 0.0

    def usage(self, trial: Trial) -> Array:
        """(rows,): the logarithm of damage over its limit."""
        return trial.log_damage - [self.by_name.get(name, self.usual) for name in trial.owners]

    def constraints(self, trial: Trial, slopes: Array) -> tuple[Array, Array]:
        """Values, met below zero, and their derivatives from `slopes` (rows, variables)."""
        usage = self.usage(trial) + self.offset
        if self.exponent is None:
            return usage, slopes
        starts = np.flatnonzero(np.diff(pd.factorize(np.array(trial.owners))[0], prepend=-1))
        worst = np.logaddexp.reduceat(_SHARP * usage, starts) / _SHARP
        share = np.exp(_SHARP * (usage - np.repeat(worst, np.diff([*starts, len(usage)]))))
        value, gradient = aggregate(
            worst, np.add.reduceat(share[:, None] * slopes, starts), self.exponent
        )
        return np.array([value]), gradient[None]

    def matching(self, trial: Trial, excess: float) -> Limits:
        """These limits, with a norm offset so that it is `excess` at this trial."""
        if self.exponent is None:
            return self
        (value,), _ = self.constraints(trial, np.zeros((len(trial.rows), 1)))
        return replace(self, offset=self.offset + excess - value)


@dataclass(frozen=True, eq=False)
class DamageTarget:
    """Nominal damage of at most 1 / `dff` at every hot spot.

    With no `dff`, each has its own, and one that has none takes the largest of those.
    `bias` is the log ratio of the study's own model's damage to that of the spectral one.
    """

    dff: float | None
    aggregation: float | None = None
    bias: Mapping[str, float] = field(default_factory=dict)

    slack = 0.02
    """How far below the target, in log damage, a design may end."""

    def __str__(self) -> str:
        return "each weld's own DFF" if self.dff is None else f"a DFF of {self.dff:g}"

    def limits(self, survey: Trial, runner: Runner, rough: bool) -> tuple[Limits, float]:
        """The limits, and the log factor by which the surveyed design's damage exceeds them."""
        own = {} if self.dff else {name: -float(np.log(dff)) for name, dff in survey.dffs.items()}
        usual = -float(np.log(self.dff)) if self.dff else min(own.values())
        by_name = own | {name: own.get(name, usual) - bias for name, bias in self.bias.items()}
        limits = Limits(by_name, usual, self.aggregation)
        return limits, float(limits.usage(survey).max())

    def shortfall(self, assessment: Assessment) -> float:
        """By how much an assessment misses the target, in units of the room that it may leave."""
        table = assessment.check.hotspots
        worst = (table["damage"] * self.factors(table["dff"])).max()
        return float(np.log(max(worst, 1e-300))) / (2 * self.slack)

    def factors(self, own: pd.Series) -> pd.Series:
        """The DFF that holds at each hot spot, from their `own`, which may be NaN."""
        return own.fillna(own.max()) if self.dff is None else pd.Series(self.dff, own.index)

    def corrected(self, assessment: Assessment, survey: Trial) -> DamageTarget:
        """The target to aim at, so that the next assessment meets the real one."""
        ratio = (assessment.check.hotspots["damage"] / survey.damage).dropna()
        return replace(self, bias=(np.log(ratio.clip(lower=1e-3)) + 0.75 * self.slack).to_dict())


@dataclass(frozen=True, eq=False)
class ReliabilityTarget:
    """An annual reliability index of at least `beta` in every year, for the whole structure.

    `bias` is the ratio of the upper end of an assessment's interval for the annual POF to the
    search's own estimate.
    """

    beta: float
    bias: float = 1.1

    slack = 0.03

    def __str__(self) -> str:
        return f"an annual reliability index of {self.beta:g}"

    def limits(self, survey: Trial, runner: Runner, rough: bool) -> tuple[Limits, float]:
        """As for a DFF, from other samples than the assessment's; few, if `rough` will do."""
        problem = build_problem(survey.study.with_values({"analysis.model": Spectral.name}))
        slow = any("." in name and not shares_out_only(name) for name in problem.inputs.names)
        estimate = estimate_failure(
            problem.output(halves=True),
            problem.inputs,
            problem.study.life,
            samples=_FEW_SAMPLES if rough or slow else _MOST_SAMPLES,
            precision=_PRECISION,
            seed=problem.study.analysis.seed + 1,
            runner=runner,
            years=problem.model.years,
        )
        aim = -special.ndtri(min(special.ndtr(-self.beta) / self.bias, 0.4))
        allowed = allowance(estimate.weighted, survey.damage[list(problem.names)].to_numpy(), aim)
        by_name = dict(zip(problem.names, allowed.limits.tolist(), strict=True))
        return Limits(by_name, float(allowed.limits.min()), allowed.exponent), allowed.excess

    def shortfall(self, assessment: Assessment) -> float:
        """By how much an assessment misses the target, in units of the room that it may leave."""
        return (self.beta + float(special.ndtri(_highest_annual(assessment)))) / 0.08

    def corrected(self, assessment: Assessment, survey: Trial) -> ReliabilityTarget:
        """The target to aim at, so that the next assessment meets the real one."""
        ratio = _highest_annual(assessment) / special.ndtr(-self.beta - 0.02)
        return replace(self, bias=self.bias * float(np.clip(ratio, 0.02, 50)))


def _highest_annual(assessment: Assessment) -> float:
    """The most that the annual POF may be in any year, as far as the sampling can tell."""
    return float(assessment.curve[["annual_pof", "annual_high"]].max(axis=None))


Target = DamageTarget | ReliabilityTarget
