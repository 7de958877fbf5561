"""What the POF would be with an input's uncertainty halved, or removed.

The input is drawn in towards its median, as if a measurement had confirmed that value. Every case
reuses the same random numbers, so that a small effect is not lost in sampling error.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from distributions.families import Constant, Lognormal, Marginal, Noise, Normal, normal_density
from distributions.inputs import Inputs
from uq.propagation.groups import Groups
from uq.propagation.model import Derived, Model
from uq.propagation.reliability.tail import LifeModel, TailLives, draw_lives
from uq.propagation.sobol import jackknife
from uq.propagation.surrogates.surrogate import Surrogate

CASES = {"halved": 0.5, "removed": 0.0}
_LEAST_EFFECTIVE = 0.05  # share of the samples, below which a case gets its own search


@dataclass(frozen=True)
class Narrowed(Marginal):
    """`base` with its normal scores multiplied by `factor`."""

    base: Marginal
    factor: float
    family = "narrowed"

    @property
    def support(self) -> tuple[float, float]:
        return self.base.support

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        return self.base.from_normal(self.factor * np.asarray(u, dtype=float))

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        return self.base.to_normal(x) / self.factor

    def pdf(self, x: ArrayLike) -> np.ndarray:
        score = np.clip(self.base.to_normal(x), -30.0, 30.0)
        ratio = normal_density(score / self.factor) / normal_density(score)
        return self.base.pdf(x) * ratio / self.factor


def narrowed(marginal: Marginal, factor: float) -> Marginal:
    """The marginal with its scatter about the median multiplied by `factor`."""
    if isinstance(marginal, Noise | Constant):
        return marginal
    if factor == 0:
        return Constant(marginal.median)
    if isinstance(marginal, Normal):
        return replace(marginal, scale=factor * marginal.scale)
    if isinstance(marginal, Lognormal):
        return replace(marginal, log_std=factor * marginal.log_std)
    return Narrowed(marginal, factor)


def pof_with_interval(lives: TailLives) -> tuple[float, float, float, bool]:
    """The POF, its 95 % interval, and whether it is only an upper bound."""
    curves = lives.estimator.curves()
    low, high = curves.interval
    return (curves.pof, low, high, False) if low > 0 else (high, 0.0, high, True)


def what_if(lives: TailLives, groups: Groups, governing: int, seed: int) -> pd.DataFrame:
    """A row a group: `halved` and `removed`, each with _low, _high and _is_bound."""
    surrogate, inputs = replace(lives.surrogate, exact=None), lives.limit.inputs
    size = 2048 if surrogate.expansion is not None else 512

    def draw(surrogate: Surrogate, inputs: Inputs) -> TailLives:
        limit = lives.limit.varied(inputs)
        if limit.dimension == lives.limit.dimension:
            rng, bound = np.random.default_rng([seed, 5]), lives.sample.bound or 0.0
            found = LifeModel(surrogate, limit).lives(lives.aim, [], size, rng, bound)
            if found.estimator.effective_samples >= _LEAST_EFFECTIVE * size:
                return found
        return draw_lives(surrogate, limit, samples=size, seed=seed)

    pof, _, high, unresolved = pof_with_interval(lives)
    base = draw(surrogate, inputs)
    base_value, base_refits = base.estimator.curves().pof, _refits(base, governing)
    # The check of a surrogate corrects every case as it corrects the POF itself.
    correction = 1.0 if unresolved or base_value == 0 else pof / base_value
    own_error = 0.0 if unresolved else math.log(high / pof)
    rows = {}
    for group, members in groups.items():
        row: dict[str, float | bool] = {}
        for case, factor in CASES.items():
            found = draw(*_case(surrogate, inputs, members, factor))
            value, _, high, is_bound = pof_with_interval(found)
            low = 0.0
            if not is_bound:
                refits = list(_refits(found, governing) - base_refits)
                error = math.hypot(math.log(high / value), own_error, jackknife(refits))
                value, low, high = np.minimum(correction * value * np.exp([0, -error, error]), 1.0)
            row |= {case: value, f"{case}_low": low, f"{case}_high": high}
            row[f"{case}_is_bound"] = is_bound
        rows[group] = row
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("input")


def _case(
    surrogate: Surrogate, inputs: Inputs, members: Sequence[str], factor: float
) -> tuple[Surrogate, Inputs]:
    for name in members:
        inputs = inputs.replace(name, narrowed(inputs.marginals[name], factor))
    noise = [name for name in members if isinstance(inputs.marginals[name], Noise)]
    if noise:
        calmer = partial(_calmer, noise=noise, factor=factor)
        surrogate = replace(
            surrogate, model=Derived(f"{noise} x {factor}", calmer, (surrogate.model,))
        )
    return surrogate, inputs


def _calmer(table: pd.DataFrame, model: Model, noise: list[str], factor: float) -> np.ndarray:
    """A seed has no size to narrow, so its effect on log damage is narrowed instead."""
    steady = model(table.drop(columns=noise))
    return steady if factor == 0 else steady * (model(table) / steady) ** factor


def _refits(lives: TailLives, column: int) -> np.ndarray:
    """The log POF of one hot spot under each refit of the surrogate; empty without one."""
    fits = [fit.output(column) for fit in lives.surrogate.fits]
    if not fits:
        return np.empty(0)
    sample, capacity = lives.sample, lives.limit.capacity
    table = lives.limit.sampled.from_normal(sample.u)
    change = sum(fit.replica_changes(table) for fit in fits)
    damage = lives.final[:, [column]] * np.exp(np.clip(change, -50.0, 50.0))
    found = (
        sample.weight
        @ capacity.of([column] * damage.shape[1]).probabilities(damage, 1.0, sample.u)[:, 1:, 0]
    )
    return np.log(np.maximum(found, 1e-300))
