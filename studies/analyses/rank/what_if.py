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
from uq.propagation.importance import defended, draw_weighted
from uq.propagation.model import Model
from uq.propagation.reliability.limit_state import Capacity
from uq.propagation.reliability.lives import LifeModel, Lives, draw_lives
from uq.propagation.sobol import jackknife
from uq.propagation.surrogates.surrogate import Derived, Source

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


def failure_chance(capacity: Capacity, damage: np.ndarray, points: np.ndarray) -> np.ndarray:
    """The probability (n,) that any of the hot spots fails within the life."""
    return capacity.probabilities(damage, 1.0, points)[:, 0, 0]


def pof_with_interval(lives: Lives) -> tuple[float, float, float, bool]:
    """The POF, its 95 % interval, and whether it is only an upper bound."""
    estimate = lives.mean(failure_chance)
    value = float(estimate.value)
    if estimate.resolved:
        return value, float(estimate.low), float(estimate.high), False
    bound = min(1.0, max(lives.bound, 10 * value))
    return bound, 0.0, bound, True


def what_if(lives: Lives, groups: Groups, governing: int, seed: int) -> pd.DataFrame:
    """A row a group: `halved` and `removed`, each with _low, _high and _is_bound."""
    source, inputs = replace(lives.source, checks=0, exact=None), lives.model.inputs
    size = 2048 if source.expansion is not None else 512

    def draw(source: Source, inputs: Inputs) -> Lives:
        model = LifeModel(source, inputs)
        if model.dimension == lives.model.dimension:
            rng = np.random.default_rng([seed, 5])
            sample = draw_weighted(model.damage, defended(lives.focus), size, rng)
            found = Lives(model, sample, lives.bound, lives.focus)
            if found.mean(failure_chance).effective >= _LEAST_EFFECTIVE * size:
                return found
        return draw_lives(source, inputs, samples=size, seed=seed)

    pof, _, high, unresolved = pof_with_interval(lives)
    base = draw(source, inputs)
    base_value, base_refits = float(base.mean(failure_chance).value), _refits(base, governing)
    # The check of a surrogate corrects every case as it corrects the POF itself.
    correction = 1.0 if unresolved or base_value == 0 else pof / base_value
    own_error = 0.0 if unresolved else math.log(high / pof)
    rows = {}
    for group, members in groups.items():
        row: dict[str, float | bool] = {}
        for case, factor in CASES.items():
            found = draw(*_case(source, inputs, members, factor))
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
    source: Source, inputs: Inputs, members: Sequence[str], factor: float
) -> tuple[Source, Inputs]:
    for name in members:
        inputs = inputs.replace(name, narrowed(inputs.marginals[name], factor))
    noise = [name for name in members if isinstance(inputs.marginals[name], Noise)]
    if noise:
        calmer = partial(_calmer, noise=noise, factor=factor)
        source = replace(source, model=Derived(f"{noise} x {factor}", calmer, (source.model,)))
    return source, inputs


def _calmer(table: pd.DataFrame, model: Model, noise: list[str], factor: float) -> np.ndarray:
    """A seed has no size to narrow, so its effect on log damage is narrowed instead."""
    steady = model(table.drop(columns=noise))
    return steady if factor == 0 else steady * (model(table) / steady) ** factor


def _refits(lives: Lives, column: int) -> np.ndarray:
    """The log POF of one hot spot under each refit of the surrogate; empty without one."""
    fits = [fit.output(column) for fit in lives.source.fits]
    if not fits:
        return np.empty(0)
    sample, capacity = lives.sample, lives.model.capacity
    table = lives.model.sampled.from_normal(sample.points)
    change = sum(fit.replica_changes(table) for fit in fits)
    damage = sample.values[:, [column]] * np.exp(np.clip(change, -50.0, 50.0))
    found = sample.weights @ capacity.probabilities(damage, 1.0, sample.points)[:, 1:, 0]
    return np.log(np.maximum(found, 1e-300))
