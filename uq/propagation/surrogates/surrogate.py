"""What a method samples when it needs damage: the model itself, or a stand-in for it.

A noisy model, such as a time-domain solver, is never sampled directly. Its seed noise would pass
for uncertainty, and its cost would limit the samples. It is replaced by a chaos expansion of its
log damage, or by a cheaper model times an expansion of the log ratio between the two.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from distributions.families import Noise
from distributions.inputs import Inputs
from uq.propagation.chaos import Expansion, fit_chaos
from uq.propagation.failure import REALISATION
from uq.propagation.model import Model, batch_size, fingerprint
from uq.propagation.reliability.limit_state import OFFSET, RESISTANCE
from uq.propagation.runner import Runner
from uq.propagation.standard import check_count
from uq.propagation.surrogates.basis import basis_variables

# Default runs for a fit and its check together; a quarter go to the check.
CHAOS_RUNS, NOISY_RUNS, CORRECTION_RUNS = 512, 128, 48
LEAST_DAMAGE = 1e-30

_ROUGH = "Treat every figure here as rough, and give more samples."
_FEWEST_CHECKS = 8
_MAX_ORDER = 6  # higher orders gain little, and run wild in the tails where failure lies
_RELEVANT = np.log(3.0)  # outputs further below the largest than this do not judge a fit
_POOR_CORRECTION = 0.1  # scatter of the log ratio that a correction may leave


@dataclass(frozen=True)
class Derived:
    """A model made from others: `function(table, *models)`. `label` tells it from its kin."""

    label: str
    function: Callable[..., np.ndarray]
    models: tuple[Model, ...]

    def __call__(self, table: pd.DataFrame) -> np.ndarray:
        return self.function(table, *self.models)

    @property
    def batch_size(self) -> int:
        return min(map(batch_size, self.models))

    @property
    def fingerprint(self) -> str:
        return f"{self.label}({', '.join(map(fingerprint, self.models))})"

    @property
    def noisy(self) -> bool:
        return any(map(is_noisy, self.models))


def is_noisy(model: Model) -> bool:
    """Whether a model's answer depends on the seed in its `realisation` column."""
    return bool(getattr(model, "noisy", False))


@dataclass(frozen=True)
class Source:
    """The `model` to sample, which gives (n, components), and the runner for it.

    If that is a stand-in, `exact` is the source that it stands for and `checks` the runs of it
    that are kept for a check. `expansion` is the stand-in where that is a chaos expansion, and
    `correction` the expansion of a two-level ratio. `fallback` is what to sample if the
    expansion proves poor, and `rejected` an expansion that did.
    """

    model: Model
    runner: Runner
    exact: "Source | None" = None
    checks: int = 0
    expansion: Expansion | None = None
    correction: Expansion | None = None
    fallback: "Source | None" = None
    rejected: Expansion | None = None
    warnings: tuple[str, ...] = ()

    @property
    def fits(self) -> tuple[Expansion, ...]:
        return tuple(fit for fit in (self.correction, self.expansion) if fit is not None)

    @property
    def rough(self) -> bool:
        """Whether a poor fit is in use, for want of a model that could be sampled instead."""
        return any(warning.endswith(_ROUGH) for warning in self.warnings)

    @property
    def seed_variance(self) -> np.ndarray | float:
        """The variance (components,) that its seed adds to the log of one exact run."""
        return sum((fit.averaged.get(REALISATION, 0.0) for fit in self.fits), 0.0)

    def distrusted(self, reason: str) -> "Source":
        """The source without its expansion if that can be sampled, or else this one, warned of."""
        if self.fallback is None:
            return replace(self, warnings=(*self.warnings, f"{reason} {_ROUGH}"))
        advice = "It was set aside: the figures come from sampling the model instead."
        warnings = (*self.fallback.warnings, f"{reason} {advice}")
        return replace(self.fallback, rejected=self.expansion, warnings=warnings)


def choose_source(
    model: Model,
    inputs: Inputs,
    runner: Runner,
    *,
    chaos: bool,
    coarse: Model | None = None,
    runs: int | None = None,
    seed: int = 0,
) -> Source:
    """The source for a positive output, by `chaos` if asked for or if the model is noisy.

    `coarse` is a cheap approximation of `model`, to be corrected by it. `runs` are those of
    `model` that a stand-in may use. No model is shown `resistance` or `sn_offset`.
    """
    exact = Source(Derived("positive", _positive, (model,)), runner)
    inputs = inputs.without(RESISTANCE, OFFSET)
    if coarse is not None:
        plain = _corrected(exact, coarse, inputs, runs or CORRECTION_RUNS, seed)
        if not chaos:
            return plain
        fit = _fit(plain.model, inputs, runner, CHAOS_RUNS, seed + 1)
        source = replace(plain, model=fit, runner=Runner(), expansion=fit, fallback=plain)
    elif chaos or is_noisy(model):
        samples, checks = _divided(runs or (NOISY_RUNS if is_noisy(model) else CHAOS_RUNS), inputs)
        fit = _fit(exact.model, inputs, runner, samples, seed)
        fallback = None if is_noisy(model) else exact
        source = Source(fit, Runner(), exact, checks, expansion=fit, fallback=fallback)
    else:
        return exact
    reason = _relevant(fit).warning
    return source.distrusted(reason) if reason else source


def _divided(runs: int, inputs: Inputs) -> tuple[int, int]:
    """The runs for the fit, and for its check."""
    least = 2 * len(basis_variables(inputs)) + 18
    if runs in (CORRECTION_RUNS, NOISY_RUNS, CHAOS_RUNS):  # a default grows with the inputs
        runs = max(runs, 2 * least)
    check_count(
        "The number of model runs (samples)",
        runs,
        least + max(_FEWEST_CHECKS, least // 3 + 1),
        200_000,
    )
    checks = max(_FEWEST_CHECKS, runs // 4)
    return runs - checks, checks


def _fit(model: Model, inputs: Inputs, runner: Runner, samples: int, seed: int) -> Expansion:
    seeds = (REALISATION,) if is_noisy(model) else ()
    inputs = inputs.replace(REALISATION, Noise()) if seeds else inputs
    return fit_chaos(
        model,
        inputs,
        samples=samples,
        max_order=_MAX_ORDER,
        log=True,
        average=seeds,
        seed=seed,
        runner=runner,
        warn=False,
    )


def _relevant(fit: Expansion) -> Expansion:
    return fit.output(np.flatnonzero(fit.mean >= fit.mean.max() - _RELEVANT))


def _corrected(exact: Source, coarse: Model, inputs: Inputs, runs: int, seed: int) -> Source:
    coarse = Derived("positive", _positive, (coarse,))
    # Both models meet the same seas in a life, so that scatter all but cancels in their ratio.
    smooth = inputs.without(*(n for n, m in inputs.marginals.items() if isinstance(m, Noise)))
    samples, checks = _divided(runs, smooth)
    fit = _fit(Derived("ratio", _ratio, (exact.model, coarse)), smooth, exact.runner, samples, seed)
    model = Derived("product", _product, (coarse, fit))
    source = Source(model, exact.runner, exact, checks, correction=fit)
    median = inputs.from_normal(np.zeros(len(inputs.names)))
    damage = np.log(exact.runner.evaluate(model, median)[0])
    scatter = float(np.sqrt(fit.misfit[damage >= damage.max() - _RELEVANT].max()))
    if scatter <= _POOR_CORRECTION:
        return source
    return source.distrusted(
        f"The correction of the surrogate fits poorly: from {fit.runs} runs of the solver it "
        f"leaves a scatter of {100 * scatter:.0f} % unexplained."
    )


def _positive(table: pd.DataFrame, model: Model) -> np.ndarray:
    """The output as (n, components), with a zero raised to where it has a logarithm."""
    output = np.asarray(model(table), dtype=float)
    output = output.reshape(len(table), -1) if output.shape[:1] == (len(table),) else output
    return np.where(output < 0, output, np.maximum(output, LEAST_DAMAGE))


def _ratio(table: pd.DataFrame, fine: Model, coarse: Model) -> np.ndarray:
    return fine(table) / coarse(table.drop(columns=REALISATION, errors="ignore"))


def _product(table: pd.DataFrame, coarse: Model, correction: Model) -> np.ndarray:
    return coarse(table) * correction(table)
