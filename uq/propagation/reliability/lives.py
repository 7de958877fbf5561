"""Fatigue failure from lives that are drawn where it is decided.

The resistance takes part in the search for failure, and is then integrated. Where the lives come
from a stand-in, a few runs of the exact model, drawn in the same place, correct each probability
by a ratio estimate whose error joins the interval.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import special

from distributions.families import Lognormal
from distributions.inputs import Inputs
from uq.propagation.failure import REALISATION, evaluate_damage
from uq.propagation.importance import Mixture, defended, draw_weighted, search_failure
from uq.propagation.reliability.accumulator import Estimate, WeightedSample
from uq.propagation.reliability.curves import Band, FailureCurves, report_years
from uq.propagation.reliability.limit_state import OFFSET, Capacity, split_inputs
from uq.propagation.standard import check_count
from uq.propagation.subset import subset_levels
from uq.propagation.surrogates.surrogate import Source, is_noisy

Chance = Callable[[Capacity, np.ndarray, np.ndarray], np.ndarray]
"""Maps a capacity, damage (n, components) and normal points (n, d) to probabilities (n, ...)."""

MAX_LIVES = 500_000
_LEAST_SCATTER = 0.1  # of the log resistance in a check, whose few runs need a smooth integrand
_SUSPECT = math.log(1.25)


class LifeModel:
    """A source's damage at standard normal points of the inputs that must be sampled."""

    def __init__(self, source: Source, inputs: Inputs) -> None:
        self.source, self.inputs = source, inputs
        self.sampled, self.capacity = split_inputs(inputs)
        self.dimension = len(self.sampled.names)
        self._runs = 0

    def damage(self, points: np.ndarray) -> np.ndarray:
        """Damage (n, components), after any sampled offset. Further columns are ignored."""
        index = np.arange(len(points)) + self._runs
        self._runs += len(points)
        table = self.sampled.from_normal(points[:, : self.dimension], index)
        return evaluate_damage(self.source.runner, self.source.model, table)[:, 0]

    def margin(self, damage: np.ndarray, points: np.ndarray) -> np.ndarray:
        """ln(resistance / damage) (n,), where `points` (n, d + 2) end with the normal scores of
        the resistance and of the integrated offset."""
        capacity = self.capacity
        score = capacity.centre(points[:, :-2])[:, 0] + capacity.spread * points[:, -2]
        mean, deviation = capacity.offset or (0.0, 0.0)
        resistance = np.maximum(capacity.resistance.from_normal(score), 1e-300)
        return np.log(resistance / damage) + mean + deviation * points[:, -1]


@dataclass(frozen=True)
class Check:
    """Damage (n, components) by the exact model and by its stand-in, at weighted points."""

    points: np.ndarray
    weights: np.ndarray
    exact: np.ndarray
    approximate: np.ndarray
    seed_variance: np.ndarray | float

    def ratio(self, chance: Chance, capacity: Capacity) -> tuple[np.ndarray, np.ndarray]:
        """Exact over approximate probabilities, and the half-width of that in the logarithm.

        The stand-in is given the exact model's seed noise, so that noise cancels in the ratio.
        """
        if math.hypot(log_deviation(capacity), (capacity.offset or (0, 0))[1]) < _LEAST_SCATTER:
            blurred = Lognormal(math.log(capacity.resistance.median), _LEAST_SCATTER)
            capacity = Capacity(blurred, capacity.offset and (capacity.offset[0], _LEAST_SCATTER))
        variance = np.asarray(self.seed_variance)
        nodes, shares = np.polynomial.hermite_e.hermegauss(7 if variance.any() else 1)
        factors = np.exp(np.multiply.outer(nodes, np.sqrt(variance)) - variance / 2)
        approximate = np.average(
            [chance(capacity, self.approximate * factor, self.points) for factor in factors],
            axis=0,
            weights=shares,
        )
        exact = chance(capacity, self.exact, self.points)
        weights = self.weights.reshape(-1, *[1] * (exact.ndim - 1))
        sums = [np.maximum(np.sum(weights * each, axis=0), 1e-280) for each in (exact, approximate)]
        above, below = weights * exact / sums[0], weights * approximate / sums[1]
        effective = 1 / np.maximum(np.sum(below**2, axis=0), 1 / len(weights))
        freedom = np.maximum(effective - 1, 1.0)
        error = np.sqrt(np.sum((above - below) ** 2, axis=0) * effective / freedom)
        ratio, spread = sums[0] / sums[1], special.stdtrit(freedom, 0.975) * error
        # A ratio that rests on one or two runs is no correction, only a measure of doubt.
        weak = effective < 3
        return np.where(weak, 1.0, ratio), np.where(weak, spread + np.abs(np.log(ratio)), spread)


def log_deviation(capacity: Capacity) -> float:
    """The standard deviation of the logarithm of the resistance."""
    nodes, shares = np.polynomial.hermite_e.hermegauss(60)
    values = np.log(np.maximum(capacity.resistance.from_normal(nodes), 1e-300))
    values = values - values[30]
    return math.sqrt(np.cov(values, aweights=shares, ddof=0))


@dataclass(frozen=True)
class Lives:
    """Weighted lives, whose values are damage (n, components), and where they were drawn.

    `bound` is a rough upper bound on the probability of failure over the life.
    """

    model: LifeModel
    sample: WeightedSample
    bound: float
    focus: Mixture
    check: Check | None = None

    @property
    def source(self) -> Source:
        return self.model.source

    def mean(self, chance: Chance) -> Estimate:
        """The expectation of `chance`, corrected by the check if there is one."""
        capacity = self.model.capacity
        estimate = self.sample.mean(lambda damage, points: chance(capacity, damage, points))
        if self.check is None:
            return estimate
        ratio, spread = self.check.ratio(chance, capacity)
        value = np.minimum(estimate.value * ratio, 1.0)
        return Estimate(value, np.hypot(estimate.spread, spread), estimate.effective)

    def equally_likely(self, count: int, seed: int) -> tuple[pd.DataFrame, np.ndarray]:
        """Up to `count` ordinary lives, picked by rejection: their inputs and their damage."""
        rng, sample, model = np.random.default_rng(seed), self.sample, self.model
        accepted = rng.random(len(sample.weights)) * sample.weights.max() < sample.weights
        rows = rng.permutation(np.flatnonzero(accepted))[:count]
        table, damage = model.sampled.from_normal(sample.points[rows]), sample.values[rows]
        if model.capacity.offset is not None:
            offset = model.inputs.marginals[OFFSET].from_normal(rng.standard_normal(len(rows)))
            table, damage = table.assign(**{OFFSET: offset}), damage / 10 ** offset[:, None]
        return table, damage


def worst(damage: np.ndarray) -> np.ndarray:
    """The largest damage (n,) of any component."""
    return damage.max(axis=1)


def draw_lives(
    source: Source,
    inputs: Inputs,
    *,
    samples: int,
    seed: int,
    subset: bool = False,
    depth: float = 0.0,
    governing: Callable[[np.ndarray], np.ndarray] = worst,
) -> Lives:
    """Lives around the failure of the `governing` damage, by importance or `subset` sampling.

    They also cover failure under up to exp(`depth`) times less damage, as in the early years.
    If an expansion fails its check and has a fallback, that is sampled instead.
    """
    check_count("samples", samples, 64, MAX_LIVES)
    model, rng = LifeModel(source, inputs), np.random.default_rng([seed, 1])

    def evaluate(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        damage = model.damage(points)
        return model.margin(governing(damage), points), damage

    if subset:
        sample, bound = subset_levels(evaluate, model.dimension + 2, samples, rng, -depth)
        failed = model.margin(governing(sample.values), sample.points) < 0
        sample = replace(sample, points=sample.points[:, : model.dimension])
        rows = np.flatnonzero(failed) if failed.any() else np.argsort(sample.weights)[:64]
        shares = sample.weights[rows] / sample.weights[rows].sum()
        focus = Mixture.around(sample.points[rng.choice(rows, 16, p=shares)])
    else:
        size = 1024 if source.expansion is not None else 256
        search = search_failure(lambda u: evaluate(u)[0], model.dimension + 2, rng, size, -depth)
        focus, bound = search.main.marginal(model.dimension), search.bound
        others = [other.marginal(model.dimension) for other in search.others if depth > 0]
        sample = draw_weighted(model.damage, defended(focus, others), samples, rng)

    lives = checked(Lives(model, sample, bound, focus), rng, governing)
    if lives.source.expansion is not source.expansion:
        return draw_lives(
            lives.source, inputs, samples=samples if subset else min(samples, 4096),
            subset=subset, seed=seed, depth=depth,
            governing=governing,
        )  # fmt: skip
    return lives


def checked(
    lives: Lives, rng: np.random.Generator, governing: Callable[[np.ndarray], np.ndarray] = worst
) -> Lives:
    """The lives with their stand-in checked, and its source distrusted if it fails."""
    model, source, exact = lives.model, lives.source, lives.source.exact
    if exact is None or source.checks == 0:
        return lives
    proposal = defended(lives.focus)
    points = proposal.draw(source.checks, rng)
    table = model.sampled.from_normal(points)
    if is_noisy(exact.model):
        table[REALISATION] = rng.random(len(points))
    damage = evaluate_damage(exact.runner, exact.model, table)[:, 0]
    check = Check(
        points, proposal.weights(points), damage, model.damage(points), source.seed_variance
    )
    ratio, spread = check.ratio(
        lambda capacity, damage, u: capacity.probabilities(governing(damage)[:, None], 1.0, u),
        model.capacity,
    )
    error, spread = abs(math.log(ratio[0, 0])), spread[0, 0]
    # Seed noise widens the check without any fault in the fit, and the interval shows that.
    if error - spread > _SUSPECT or (error + spread > 2 * _SUSPECT and not is_noisy(exact.model)):
        source = source.distrusted(
            "The stand-in fits poorly, or cannot be confirmed, where failure is decided: "
            f"{len(points)} runs of the model there give {ratio[0, 0]:.2g} times its POF, "
            "uncertain by a factor of "
            f"{math.exp(min(spread, 20)):.2g}."
        )
    return replace(lives, model=LifeModel(source, model.inputs), check=check)


def yearly_chances(years: np.ndarray, life: float) -> Chance:
    """Failure by the start of, within, and by the end of the year that ends at each of `years`.

    The probabilities are (n, 3, years, 1 + components).
    """
    times = np.maximum(np.concatenate([years - 1, years]), 0.0)
    distinct, place = np.unique(times, return_inverse=True)

    def chance(capacity: Capacity, damage: np.ndarray, points: np.ndarray) -> np.ndarray:
        found = capacity.probabilities(damage, distinct[distinct > 0] / life, points)
        found = np.pad(found, ((0, 0), (0, 0), (int(distinct[0] == 0), 0)))
        before, by = np.split(found.transpose(0, 2, 1)[:, place], 2, axis=1)
        return np.stack([before, np.maximum(by - before, 0.0), by], axis=1)

    return chance


def annual_band(before: Estimate, within: Estimate, most: np.ndarray) -> Band:
    """Failure within a year given survival to its start; `most` bounds failure by its end."""

    def given_survival(probability: np.ndarray, earlier: np.ndarray) -> np.ndarray:
        survival = 1 - earlier
        hazard = np.minimum(probability / np.maximum(survival, 1e-12), 1.0)
        return np.where(survival > 1e-12, hazard, 1.0)

    earlier = np.minimum(before.high, most)
    value = given_survival(within.value, before.value)
    high = given_survival(np.minimum(within.high, most), earlier)
    return Band(
        value, np.minimum(given_survival(within.low, before.low), value), np.fmax(high, value)
    )


def failure_curves(lives: Lives, life: float) -> FailureCurves:
    """The probability of failure, year by year, of the series system and of each component."""
    years = report_years(life)
    estimate = lives.mean(yearly_chances(years, life))
    by = estimate[2]
    # What the samples do not resolve is bounded by a later year, and by the whole system.
    high = by.high
    if not by.resolved[-1, 0]:
        high[-1, 0] = min(1.0, max(lives.bound, 10 * by.value[-1, 0]))
    high = np.minimum.accumulate(np.minimum(high, high[:, :1])[::-1], axis=0)[::-1]
    unseen = by.value[-1] == 0
    value = np.where(unseen, high, np.maximum.accumulate(by.value, axis=0))
    high = np.maximum(high, value)
    annual = annual_band(estimate[0], estimate[1], high)
    annual = replace(annual, value=np.where(unseen, annual.high, annual.value))
    return FailureCurves(years, life, Band(value, by.low, high), annual, unseen)
