"""The probability of failure by sampling, for any model of damage that grows evenly in time."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.families import Constant, Noise
from distributions.inputs import Inputs
from uq.propagation.model import Model
from uq.propagation.reliability.curves import FailureCurves
from uq.propagation.reliability.estimator import Tally
from uq.propagation.reliability.limit_state import OFFSET, RESISTANCE, Capacity, split_inputs
from uq.propagation.reliability.shift import BLOCK, FocusedDesign, Points, find_move, smooth_columns
from uq.propagation.runner import Runner
from uq.propagation.sampling import MAX_POINTS, REPLICATES, Design

__all__ = ["Estimate", "estimate_failure"]

REALISATION = "realisation"
"""The column from which a noisy model seeds its simulation."""

DEFAULT_PRECISION = 0.05
NEGLIGIBLE = 1e-12
"""A probability that is not worth more samples."""
ENOUGH_EFFECTIVE = 30
"""Effective samples below which the interval itself cannot be trusted."""

_ROUND = 32_768  # most samples in memory at once
_KEPT = 8192  # first samples, kept whole
_LIVES = 4096
_LARGE_NOISE_SHIFT = 0.15

Adjustment = Callable[[Points, np.ndarray], np.ndarray]


@dataclass(frozen=True)
class Budget:
    """How long to sample: in doublings from `least` to `most`, until `precision` is met."""

    least: int
    most: int
    precision: float | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.least <= self.most <= MAX_POINTS:
            raise InputError(f"samples is {self.most}; give 1 to {MAX_POINTS:,}.")
        if self.precision is not None and not 0 < self.precision < 1:
            raise InputError(f"precision is {self.precision:g}; give a fraction such as 0.05.")


def plan_budget(samples: int | None, precision: float | None, noisy: bool = False) -> Budget:
    """`samples` alone is drawn in full; with a `precision` it is the most to draw.

    With neither, sample to 5 %. A noisy model is a slow one: it gets 10 %, and fewer samples.
    """
    if precision is None and samples is not None:
        return Budget(samples, samples)
    least, most = (128, 1024) if noisy else (1024, 65_536)
    if precision is None:
        return Budget(least, most, 2 * DEFAULT_PRECISION if noisy else DEFAULT_PRECISION)
    most = 16 * most if samples is None else samples
    return Budget(min(least, most), most, precision)


@dataclass(frozen=True)
class Estimate:
    """The failure curves, and the evidence for them.

    `points` and `damage` (n, components) are the first samples, of the `sampled` inputs, with
    any sampled offset applied. `convergence` has `samples`, `pof`, `low` and `high`.
    """

    curves: FailureCurves
    samples: int
    convergence: pd.DataFrame
    effective_samples: float
    warnings: tuple[str, ...]
    inputs: Inputs
    sampled: Inputs
    capacity: Capacity
    points: Points
    damage: np.ndarray
    seed: int
    focused: bool = False
    exact: bool = False
    """Nothing was left to sample, so one run of the model gave the answer."""

    def lives(self) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
        """Equally likely lives to plot: all inputs, damage (n, components) and POF (n,).

        The integrated inputs are drawn here, for show. The POF is given the life's offset.
        """
        rows = np.flatnonzero(self.points.stream == 0)[:_LIVES]
        if self.exact and self.inputs.names != self.sampled.names:
            rows = np.zeros(_LIVES // 4, dtype=int)
        u, damage = self.points.u[rows], self.damage[rows]
        table = self.sampled.from_normal(u)
        offset, resistance = Design("latin-hypercube", 2, self.seed, 2).normal(0, len(rows)).T
        if self.capacity.offset is not None:
            table[OFFSET] = self.inputs.marginals[OFFSET].from_normal(offset)
            damage = damage / 10 ** table[[OFFSET]].to_numpy()
        score = self.capacity.centre(u)[:, 0] + self.capacity.spread * resistance
        table[RESISTANCE] = self.capacity.resistance.from_normal(score)
        pof = self.capacity.without_offset().probabilities(damage, 1.0, u)[:, 0, 0]
        return table[list(self.inputs.names)], damage, pof


def evaluate_damage(
    runner: Runner, model: Model, table: pd.DataFrame, noisy: bool = False
) -> np.ndarray:
    """Damage (n, 1, components), or a noisy model's (n, 2, components), after the offset."""
    output = runner.evaluate(model, table.drop(columns=OFFSET, errors="ignore"))
    if noisy and output.shape[1:2] != (2,):
        raise InputError(f"A noisy model must return two halves a sample, not {output.shape}.")
    damage = output.reshape(len(table), 1 + noisy, -1)
    if (negative := (damage < 0).any(axis=(1, 2))).any():
        raise InputError(
            f"The model returned a negative damage for sample {table.index[negative][0]}."
        )
    if OFFSET not in table:
        return damage
    return damage / 10 ** table[OFFSET].to_numpy()[:, None, None]


def estimate_failure(
    model: Model,
    inputs: Inputs,
    life: float = 1.0,
    *,
    method: str = "sobol",
    samples: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    focus: bool = True,
    noisy: bool = False,
    survived: float = 0.0,
    horizon: float | None = None,
    runner: Runner | None = None,
    adjust: Adjustment | None = None,
    other_error: np.ndarray | float = 0.0,
) -> Estimate:
    """The probability that `resistance` < damage x t / life / 10^`sn_offset`, year by year.

    `model` gives the damage over `life` years, (n,) or (n, components), and is shown neither of
    those two inputs. A `noisy` model seeds itself from the column `realisation` and gives two
    independent estimates of each damage, (n, 2) or (n, 2, components); their scatter is kept
    out of the probability. `samples` and `precision` are as in `plan_budget`, and `focus` as in
    `shift.py`. The curves are conditional on `survived` years, and run to `horizon`.

    `adjust` changes the damage after the model, and `other_error` is as in `Tally.curves`.
    """
    if not (0 < life < math.inf and 0 <= survived < math.inf):
        raise InputError("The life must be above 0 years, and the years survived not negative.")
    runner = runner or Runner()
    budget = plan_budget(samples, precision, noisy)
    sampled, capacity = split_inputs(inputs)
    if noisy and REALISATION not in sampled.names:
        sampled, capacity = split_inputs(inputs.replace(REALISATION, Noise()))
    varies = any(not isinstance(marginal, Constant) for marginal in sampled.marginals.values())
    exact = not varies and capacity.coupling is None
    if exact:
        budget = Budget(1, 1)
    focus = focus and budget.least >= BLOCK + REPLICATES
    design = FocusedDesign(method, len(sampled.names), seed, focus)
    tally = Tally(capacity, life, survived, horizon)

    def evaluate(points: Points) -> np.ndarray:
        damage = evaluate_damage(runner, model, sampled.from_normal(points.u, points.index), noisy)
        return damage if adjust is None else adjust(points, damage[:, 0])[:, None]

    done, goal, move = 0, budget.least, None
    kept, history = [], []
    while done < goal:
        runner.plan(goal, done)
        stop = BLOCK if focus and done == 0 else min(goal, (done // _ROUND + 1) * _ROUND)
        points = design.points(done, stop, move)
        layers = evaluate(points)
        damage = layers.mean(axis=1)
        if focus and done == 0:
            move = find_move(points.u, damage, smooth_columns(sampled), capacity)
            points = design.points(done, stop, move)
        if done < _KEPT:
            kept.append(damage[: _KEPT - done])
        for first, last in _pieces(done, stop):
            rows = slice(first - done, last - done)
            tally.add(points[rows], damage[rows], layers[rows] if noisy else None)
            if last == goal or _is_milestone(last):
                curves = tally.exact_curves(other_error) if exact else tally.curves(other_error)
                history.append((last, curves.pof, *curves.interval))
        done = stop
        if done == goal and not _precise_enough(tally, budget.precision):
            goal = min(2 * goal, budget.most)

    return Estimate(
        curves=curves,
        samples=done,
        convergence=pd.DataFrame(history, columns=["samples", "pof", "low", "high"]),
        effective_samples=tally.effective_samples,
        warnings=() if exact else _warnings(tally, budget.precision),
        inputs=inputs,
        sampled=sampled,
        capacity=capacity,
        points=design.points(0, min(done, _KEPT), move),
        damage=np.concatenate(kept),
        seed=seed,
        focused=move is not None,
        exact=exact,
    )


def _is_milestone(count: int) -> bool:
    """128, 256, 384, 512, 768, 1024, ...: whole pairs of blocks, evenly spaced on a log axis."""
    pairs, rest = divmod(count, 2 * BLOCK)
    return rest == 0 and pairs // (pairs & -pairs) in (1, 3)


def _pieces(start: int, stop: int) -> list[tuple[int, int]]:
    """The range, cut at each milestone."""
    cuts = [start, *filter(_is_milestone, range(start - start % BLOCK + BLOCK, stop, BLOCK)), stop]
    return list(itertools.pairwise(cuts))


def _precise_enough(tally: Tally, precision: float | None) -> bool:
    if precision is None:
        return True
    curves = tally.curves()
    if curves.interval[1] < NEGLIGIBLE:
        return True
    return curves.precision <= precision and tally.effective_samples >= ENOUGH_EFFECTIVE


def _warnings(tally: Tally, precision: float | None) -> tuple[str, ...]:
    curves, count = tally.curves(), tally.samples
    rare = "Draw more samples, or use a method for rare events (importance or subset)."
    found = []
    if curves.is_bound():
        found.append(
            f"None of the {count:,} samples failed, so the POF is given as an upper bound, "
            f"{curves.pof:.2g}; it may be far smaller. {rare}"
        )
    elif tally.effective_samples < ENOUGH_EFFECTIVE:
        found.append(
            f"Too few samples for the tail: the POF rests on about {tally.effective_samples:.0f} "
            f"of the {count:,}, so it may be too low and its interval too narrow. {rare}"
        )
    elif precision is not None and not _precise_enough(tally, precision):
        found.append(
            f"Sampling stopped at its limit of {count:,} samples with the POF known to "
            f"±{100 * curves.precision:,.1f} %, short of the ±{100 * precision:g} % aimed at. "
            "Give a precision together with a higher number of samples."
        )
    if abs(tally.noise_shift) > _LARGE_NOISE_SHIFT:
        found.append(
            f"Seed noise is large: taking it out moved the reliability index by "
            f"{tally.noise_shift:+.2f}, and some may remain. Simulate longer records."
        )
    return tuple(found)
