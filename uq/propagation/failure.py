"""The probability of failure by sampling, for any model of damage."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.families import Constant, Noise
from distributions.inputs import Inputs
from distributions.messages import Messages, warning
from uq.propagation.model import REALISATION, Model
from uq.propagation.reliability.capacity import Capacity
from uq.propagation.reliability.curves import FailureCurves, report_years
from uq.propagation.reliability.estimator import Estimator
from uq.propagation.reliability.limit_state import LimitState
from uq.propagation.reliability.lives import Lives
from uq.propagation.reliability.outer_runs import OuterRuns
from uq.propagation.reliability.proposal import WeightedSample
from uq.propagation.reliability.rounds import BLOCK, LAST_AIM, AimedDesign, next_round
from uq.propagation.reliability.timeline import Timeline
from uq.propagation.runner import Runner
from uq.propagation.sampling import MAX_POINTS
from uq.propagation.standard import cut_tails

DEFAULT_PRECISION = 0.05
NEGLIGIBLE = 1e-12
"""A probability that is not worth more samples."""
ENOUGH_EFFECTIVE = 30
"""Effective samples below which the interval itself cannot be trusted."""

_ROUND = 32_768  # most samples in memory at once
_KEPT = LAST_AIM  # first samples, kept whole
_MOST_CELLS = 8_000_000  # probabilities kept for weighting anew, past which the aim is final
_LARGE_NOISE_SHIFT = 0.15

Adjustment = Callable[[WeightedSample, np.ndarray], np.ndarray]


def _budget(
    samples: int | None, precision: float | None, noisy: bool
) -> tuple[int, int, float | None]:
    """The least and the most samples, between which they are doubled until a precision is met."""
    if samples is not None and not 1 <= samples <= MAX_POINTS:
        raise InputError(f"samples is {samples}; give 1 to {MAX_POINTS:,}.")
    if precision is not None and not 0 < precision < 1:
        raise InputError(f"precision is {precision:g}; give a fraction such as 0.05.")
    least, most = (128, 1024) if noisy else (1024, 65_536)
    if precision is None:
        return (
            (samples, samples, None) if samples else (least, most, DEFAULT_PRECISION * (1 + noisy))
        )
    most = samples or 16 * most
    return min(least, most), most, precision


@dataclass(frozen=True)
class Estimate:
    """The failure curves, and the evidence for them.

    `points` and `damage` (n, components) are the first samples, of the `sampled` inputs, with
    any sampled offset applied. Where the model gave its damage at several `years`, that is
    `damage_by_year` (n, components, years). `convergence` has `samples`, `pof`, `low` and `high`.
    """

    curves: FailureCurves
    samples: int
    convergence: pd.DataFrame
    effective_samples: float
    warnings: Messages
    inputs: Inputs
    sampled: Inputs
    capacity: Capacity
    points: WeightedSample
    damage: np.ndarray
    seed: int
    focused: bool = False
    exact: bool = False
    """Nothing was left to sample, so one run of the model gave the answer."""
    years: tuple[float, ...] = ()
    damage_by_year: np.ndarray | None = None

    @property
    def weighted(self) -> Lives:
        """The first samples, as the estimator takes them."""
        timeline = Timeline.of(self.curves.life, self.years)
        damage = self.damage[..., None] if self.damage_by_year is None else self.damage_by_year
        return Lives(
            LimitState(self.inputs, self.sampled, self.capacity, timeline), self.points, damage
        )

    def lives(self) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
        """Equally likely lives to plot: all inputs, damage (n, components) and POF (n,)."""
        table, damage, pof = self.weighted.ordinary(self.seed)
        return table, self.weighted.limit.timeline.at_end(damage), pof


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
    years: Sequence[float] = (),
) -> Estimate:
    """The probability that `resistance` < damage / 10^`sn_offset`, year by year.

    `model` gives the damage over `life` years, (n,) or (n, components), and is shown neither of
    those two inputs. Damage grows evenly, unless the model gives it at the `years` of a
    `Timeline`, along one more axis. A `noisy` model seeds itself from the column `realisation` and
    gives two independent estimates of each damage, (n, 2, ...); their scatter is kept out of the
    probability. The curves are conditional on `survived` years, and run to `horizon`.

    `samples` alone is drawn in full; with a `precision` it is the most to draw. With neither, the
    precision is 5 %, or 10 % for a noisy model. `focus` allows aimed samples; see `AimedDesign`.

    `adjust` changes the damage (n, outputs) after the model, and `other_error` is as in
    `Estimator.curves`.
    """
    if not 0 <= survived < math.inf:
        raise InputError(f"The years survived are {survived:g}; they cannot be negative.")
    runner, timeline = runner or Runner(), Timeline.of(life, years)
    least, most, precision = _budget(samples, precision, noisy)
    unseeded = noisy and REALISATION not in inputs.names
    seeded = inputs.replace(REALISATION, Noise()) if unseeded else inputs
    limit = LimitState.for_model(seeded, timeline, runner, model, noisy)
    sampled, capacity = limit.sampled, limit.capacity
    varies = any(not isinstance(marginal, Constant) for marginal in sampled.marginals.values())
    exact = not varies and capacity.coupling is None
    if exact:
        least, precision = 1, None
    design = AimedDesign(method, limit.dimension, seed)
    estimator = Estimator(limit, report_years(life, horizon), survived)

    def evaluate(points: WeightedSample) -> np.ndarray:
        layers = limit.damage(runner, model, sampled.from_normal(points.u, points.index), noisy)
        if adjust is None:
            return layers
        return adjust(points, layers[:, 0].reshape(len(layers), -1)).reshape(layers[:, :1].shape)

    outer = OuterRuns(evaluate)
    tally, depth = _Tally(estimator, design, focus and not exact), max(math.log(life), 0.0)
    done, goal, history = 0, least, []
    while done < goal:
        runner.plan(goal, done)
        end = next_round(done) if tally.aiming else (done // _ROUND + 1) * _ROUND
        points = design.points(done, min(goal, end))
        layers = outer(points)
        for first, last in _pieces(done, min(goal, end)):
            rows = slice(first - done, last - done)
            tally.add(points[rows], layers[rows], noisy)
            if last == goal or _is_milestone(last):
                curves = estimator.curves(other_error, exact)
                history.append((last, curves.pof, *curves.interval))
        done = last
        if done == goal and not _precise_enough(estimator, precision):
            goal = min(2 * goal, most)
        if tally.aiming and done == end < goal:
            tally.aim(depth)

    curves, lost = outer.allowed_for(curves, tally.sample, done)
    lost = (*lost, *cut_tails(inputs, curves.pof))
    damage = tally.damage
    return Estimate(
        curves=curves,
        samples=done,
        convergence=pd.DataFrame(history, columns=["samples", "pof", "low", "high"]),
        effective_samples=estimator.effective_samples,
        warnings=() if exact else (*_warnings(estimator, done, precision), *lost),
        inputs=inputs,
        sampled=sampled,
        capacity=capacity,
        points=tally.sample,
        damage=timeline.at_end(damage),
        seed=seed,
        focused=bool(design.aims),
        exact=exact,
        years=timeline.years,
        damage_by_year=damage,
    )


class _Tally:
    """Hands lives to the estimator, and keeps the first. While the aim is still being improved,
    all lives so far are weighted and counted anew."""

    def __init__(self, estimator: Estimator, design: AimedDesign, aiming: bool) -> None:
        self.estimator, self.design, self.aiming = estimator, design, aiming
        self._samples: list[WeightedSample] = []
        self._damage: list[np.ndarray] = []
        self._failing: list[np.ndarray] = []

    @property
    def sample(self) -> WeightedSample:
        return WeightedSample.joined(self._samples)

    @property
    def damage(self) -> np.ndarray:
        return np.concatenate(self._damage)

    def add(self, points: WeightedSample, layers: np.ndarray, noisy: bool) -> None:
        lives = self.design.weighted(points), layers.mean(axis=1), layers if noisy else None
        if points.index[0] < _KEPT:
            self._samples.append(lives[0])
            self._damage.append(lives[1])
        if not self.aiming:
            self.estimator.add(*lives)
            return
        added = (failing for _, failing in self.estimator.failing(*lives))
        self._failing = [np.concatenate([*self._failing, *added])]
        self._samples = [self.design.weighted(self.sample)]
        self.estimator.recount(self._samples[0], self._failing[0])

    def aim(self, depth: float) -> None:
        limit, failing = self.estimator.limit, self._failing[0]
        aimed = self.design.aim(limit, self.sample, limit.timeline.at_end(self.damage), depth)
        self.aiming = aimed and len(failing) < LAST_AIM and failing.size < _MOST_CELLS
        self._failing = self._failing if self.aiming else []


def _is_milestone(count: int) -> bool:
    """128, 256, 384, 512, 768, 1024, ...: whole pairs of blocks, evenly spaced on a log axis."""
    pairs, rest = divmod(count, 2 * BLOCK)
    return rest == 0 and pairs // (pairs & -pairs) in (1, 3)


def _pieces(start: int, stop: int) -> list[tuple[int, int]]:
    """The range, cut at each milestone."""
    cuts = [start, *filter(_is_milestone, range(start - start % BLOCK + BLOCK, stop, BLOCK)), stop]
    return list(itertools.pairwise(cuts))


def _precise_enough(estimator: Estimator, precision: float | None) -> bool:
    if precision is None:
        return True
    curves = estimator.curves()
    if curves.interval[1] < NEGLIGIBLE:
        return True
    return curves.precision <= precision and estimator.effective_samples >= ENOUGH_EFFECTIVE


def _warnings(estimator: Estimator, count: int, precision: float | None) -> Messages:
    curves = estimator.curves()
    rare = "Draw more samples, or use a method for rare events (importance or subset)."
    found = []
    if curves.is_bound():
        found.append(
            f"None of the {count:,} samples failed, so the POF is given as an upper bound, "
            f"{curves.pof:.2g}; it may be far smaller. {rare}"
        )
    elif (effective := estimator.effective_samples) < ENOUGH_EFFECTIVE:
        found.append(
            f"Too few samples for the tail: the POF rests on about {effective:.0f} of the "
            f"{count:,}, so it may be too low and its interval too narrow. {rare}"
        )
    elif precision is not None and not _precise_enough(estimator, precision):
        found.append(
            f"Sampling stopped at its limit of {count:,} samples with the POF known to "
            f"±{100 * curves.precision:,.1f} %, short of the ±{100 * precision:g} % aimed at. "
            "Give a precision together with a higher number of samples."
        )
    if abs(estimator.noise_shift) > _LARGE_NOISE_SHIFT:
        found.append(
            f"Seed noise is large: taking it out moved the reliability index by "
            f"{estimator.noise_shift:+.2f}, and some may remain. Simulate longer records."
        )
    return tuple(warning("sampling", text) for text in found)
