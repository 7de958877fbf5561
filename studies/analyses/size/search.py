"""The search for the lightest design, in rounds.

A round surveys the design at every point of every weld, restates the target as limits on damage,
measures what the analytic derivatives leave out, and then runs linear programmes until they settle.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.stages import stage
from studies.analyses.size.limits import Band
from studies.analyses.size.targets import Limits, Target
from studies.analyses.size.trials import Bench, Followed, Remainder, Trial
from studies.analyses.size.welds import member_welds
from uq.design.sizing.optimiser import TOLERANCE, Linearisation, Optimum, Region, minimise
from uq.propagation.reliability.curves import governing
from uq.propagation.runner import Runner
from uq.structure.frame import Array

_MOST_ROUNDS = 10
_MARGIN = 4 * TOLERANCE  # aimed inside every constraint
_SETTLED = 0.03  # change of log mass over a round, after which its slopes still hold
_FAR = 0.6  # an excess of log damage from which one round will not reach the target
_FREQUENCY_WEIGHT = 5.0  # makes a miss in frequency count about as one in stress does
_FIRST_MOVE, _LATER_MOVE = 0.2, 0.04
_ITERATIONS = 12  # more in each round than in the one before
_PASSES, _WALL_POWER = 5, 4.5  # damage falls about as this power of the wall
_NAMED = 3


@dataclass(frozen=True, eq=False)
class Search:
    """What is sought: a `target`, within a `region` of sizes and a `band` of frequency."""

    target: Target
    region: Region
    band: Band | None
    runner: Runner


@dataclass(frozen=True, eq=False)
class Found:
    """The design, surveyed on a `bench` with all the welds that the search added.

    `excess` is the log factor of its damage over the target's, and `history` has, by iteration,
    the `mass` and the `usage` of the tightest constraint. `optimum` is the last round's.
    """

    bench: Bench
    survey: Trial
    excess: float
    optimum: Optimum
    history: pd.DataFrame
    converged: bool


@stage("Sizing")
def find_design(search: Search, bench: Bench, start: Array) -> Found:
    """The lightest design near `start`. If none meets the constraints, the error says which not."""
    target = search.target
    bench, survey = _survey(bench, search.region.nearest(start))
    limits, excess = target.limits(survey, search.runner, rough=not start.any())
    if excess > _FAR:
        bench, survey = _survey(
            bench, _thickened(bench, search.region, survey, limits, excess), survey.peaks()
        )
        limits, excess = target.limits(survey, search.runner, rough=True)
    histories: list[Array] = []
    kept: Remainder | None = None
    stuck, response, converged = np.inf, 1.0, False
    for _ in range(_MOST_ROUNDS):
        before, asked = excess, (excess + target.slack / 2) / response
        optimum, remainder = _round(search, bench, survey, limits, asked, len(histories), kept)
        histories.append(optimum.history)
        bench, survey = _survey(bench, optimum.x, survey.peaks())
        settled = abs(optimum.at.objective - optimum.history[0, 0]) < _SETTLED
        kept = remainder if settled and optimum.feasible and optimum.converged else None
        rough = abs(before) > _FAR
        limits, excess = target.limits(survey, search.runner, rough)
        if not optimum.feasible:
            if optimum.converged and optimum.at.violation > 0.9 * stuck:
                break
            stuck = optimum.at.violation
            continue
        governs = optimum.prices[:-2].any()
        met = not rough and excess <= 0 and (excess > -target.slack or not governs)
        if converged := bool(met and settled and optimum.converged):
            break
        # The scatter of damage changes with its level, so a norm moves by less than was asked.
        if governs and abs(asked) > 0.1:
            response = float(np.clip((before - excess) / asked, 0.5, 1.2))
        stuck = np.inf
    if not optimum.feasible:
        raise InputError(_infeasible(search, survey, limits, optimum))
    history = pd.DataFrame(np.exp(np.vstack(histories)), columns=["mass", "usage"])
    return Found(bench, survey, excess, optimum, history.rename_axis("iteration"), converged)


def _survey(bench: Bench, x: Array, points: Followed | None = None) -> tuple[Bench, Trial]:
    """A trial at every point, once the members have all the welds that this design needs."""
    trial = bench.trial(x, points)
    more = member_welds(trial.study, trial.model.setting, bench.sized_members, trial.damage.max())
    if not more and points is None:
        return bench, trial
    bench = bench.with_welds(more)
    return bench, bench.trial(x)


def _thickened(bench: Bench, region: Region, survey: Trial, limits: Limits, excess: float) -> Array:
    """Thicken each overloaded wall in proportion to its stress, for a few passes.

    Slopes would not do from a start that is far too weak: a resonance may lie between it and
    every sound design, and they would lead away from it. A joint's chord is its widest tube.
    """
    walls = np.array([each.size == "thickness" for each in bench.layout.variables])
    trial, points = survey, survey.peaks()
    shift = excess - limits.usage(survey).max()
    for _ in range(_PASSES):
        hotspots, frame = trial.hotspots, trial.frame
        usage = trial.points.worst(limits.usage(trial) + shift)
        members = [
            max(spot.sections, key=lambda cut: cut.tube(frame)[0]).member for spot in hotspots
        ]
        needed = (bench.rates[:, 1, members].any(axis=-1) * usage).max(axis=1).clip(0, 2.5) * walls
        x = region.nearest(trial.x + needed / _WALL_POWER)
        if np.abs(x - trial.x).max() < _LATER_MOVE:
            break
        trial = bench.trial(x, points)
    return x


def _round(
    search: Search,
    bench: Bench,
    survey: Trial,
    limits: Limits,
    excess: float,
    number: int,
    kept: Remainder | None,
) -> tuple[Optimum, Remainder]:
    """One run of linear programmes, in which a norm of the damages is to fall by `excess`.

    The constraints are those on damage, then the least and the most frequency. The remainder is
    measured anew unless one is `kept`.
    """
    points: Followed = survey.peaks()
    first = bench.trial(survey.x, points)
    limits, remainder = limits.matching(first, excess), kept or bench.remainder(first, points)
    low, high = (0.0, np.inf) if search.band is None else (search.band.low, search.band.high)

    def linearise(x: Array) -> Linearisation:
        trial = first if np.array_equal(x, first.x) else bench.trial(x, points)
        slopes = trial.slopes(remainder)
        damage, jacobian = limits.constraints(trial, slopes.damage)
        band = np.log(np.maximum([low / trial.frequency, trial.frequency / high], 1e-9))
        return Linearisation(
            objective=float(np.log(trial.frame.steel_mass)),
            gradient=slopes.mass,
            constraints=np.r_[damage, _FREQUENCY_WEIGHT * band] + _MARGIN,
            jacobian=np.vstack([jacobian, _FREQUENCY_WEIGHT * np.outer([-1, 1], slopes.frequency)]),
        )

    # Early rounds move far from where the remainder was measured, so they are not run to the end.
    move = _LATER_MOVE if number else _FIRST_MOVE
    return minimise(linearise, survey.x, search.region, move, _ITERATIONS * (number + 1)), remainder


def _infeasible(search: Search, survey: Trial, limits: Limits, optimum: Optimum) -> str:
    """Which constraints the nearest design misses, and what stands in its way."""
    missed, prices = optimum.at.constraints > TOLERANCE, optimum.prices
    band = "" if search.band is None else f"{search.band} ({search.band.origin})"
    causes, against = [], []
    if missed[:-2].any():
        name = survey.owners[row := governing(limits.usage(survey))]
        causes.append(
            f"{search.target} cannot be met: hot spot {name!r} is left with a nominal damage of "
            f"{survey.damage[name]:.3g}"
        )
        if driving := survey.twins.driving[survey.points.edges.searchsorted(row, "right") - 1]:
            causes[-1] += f", of which {driving:.3g} is from driving"
    elif prices[:-2].max() > 0.05 * prices.max():
        against.append(f"the need for {search.target}")
    if missed[-2:].any():
        causes.append(
            f"a first frequency of {band} cannot be met: the nearest is {survey.frequency:.3f} Hz"
        )
    elif prices[-2:].max() > 0.01 * prices.max():
        against.append(f"the band for the first frequency, {band}")
    held = optimum.region_prices
    binding = [
        search.region.names[row] for row in np.argsort(-held) if held[row] > 0.01 * prices.max()
    ]
    against += binding[:_NAMED] + [f"{len(binding) - _NAMED} more limits"] * (len(binding) > _NAMED)
    remedy = f"In the way: {'; '.join(against)}. Widen a limit in [sizing], l" if against else "L"
    return (
        f"sizing: no design was found within the limits, since {', and '.join(causes)}. "
        f'{remedy}et more sizes vary (vary = ["thickness", "diameter"]), or ease the target.'
    )
