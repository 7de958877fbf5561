"""A fine model's probability of failure, from many runs of a coarse one and a few of its own.

The fine runs are drawn in proportion to how much each sample's damage moves the probability.
The mean error of the correction then has no first-order effect, whatever its form, and the
scatter of the few runs says how well that mean is known.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from distributions.errors import InputError
from distributions.inputs import Inputs
from distributions.messages import warning
from uq.propagation.failure import NEGLIGIBLE, Estimate, estimate_failure
from uq.propagation.model import REALISATION, Model
from uq.propagation.reliability.accumulator import in_beta, student
from uq.propagation.reliability.correction import Correction, fit_correction
from uq.propagation.reliability.limit_state import LimitState
from uq.propagation.runner import Runner
from uq.propagation.sampling import Design
from uq.propagation.standard import smooth_columns

DEFAULT_PRECISION = 0.10

_PILOT = 1024  # coarse samples among which the fine runs are placed
_FIRST, _LEAST, _FIXED, _MOST = 12, 24, 32, 256  # fine runs
_CORRECTION_SHARE, _SAMPLING_SHARE = 0.92, 0.35  # of the precision; they add as squares
_STEP = 0.1  # in log damage, of the difference that gives the sensitivity
_FINE_STREAM = 4
_NOTABLE = 0.01  # share of the worst component's damage


@dataclass(frozen=True)
class TwoLevel:
    """The corrected `estimate`, and the runs of both models that stand behind it.

    `coarse`, `fine` and `corrected` are damages (fine runs, components). `ratio` is fine over
    coarse damage where failure is decided; it, `seed_noise` and `lack_of_fit` are (components,),
    the last two as coefficients of variation.
    """

    estimate: Estimate
    coarse_pof: float
    table: pd.DataFrame
    coarse: np.ndarray
    fine: np.ndarray
    corrected: np.ndarray
    ratio: np.ndarray
    seed_noise: np.ndarray
    lack_of_fit: np.ndarray


@dataclass(frozen=True)
class _Sensitivity:
    """Of the system (column 0) and each component, over a pilot's samples."""

    pof: np.ndarray
    shares: np.ndarray
    """Each sample's part (n, 1 + components) of the POF's derivative by log damage."""
    placement: np.ndarray
    """The probability (n,) with which a sample gets a fine run."""
    u: np.ndarray


def _sensitivity(pilot: Estimate) -> _Sensitivity:
    points, factors = pilot.points, np.exp([-_STEP, 0.0, _STEP])
    weighted = pilot.capacity.probabilities(pilot.damage, factors, points.u)
    weighted *= points.weight[:, None, None] / len(weighted)
    shares = np.maximum(weighted[..., 2] - weighted[..., 0], 0.0) / (2 * _STEP)
    placement = shares[:, 0]
    if np.count_nonzero(placement) < _LEAST:
        # Failure is all but impossible, or certain: go as near to it as the samples do.
        worst = np.maximum(pilot.damage.max(axis=1), 1e-300)
        placement = np.zeros(len(worst))
        placement[np.argsort(np.abs(np.log(worst / pilot.capacity.resistance.median)))[:64]] = 1
    pof = np.clip(weighted[..., 1].sum(axis=0), 0.0, 1.0)
    return _Sensitivity(pof, shares, placement / placement.sum(), points.u)


def _errors(correction: Correction, at: _Sensitivity) -> tuple[np.ndarray, np.ndarray]:
    """Half 95 % intervals (1 + components,) in reliability index.

    The first shrinks with more fine runs. The second is the whole effect of the lack of fit,
    which is put back as independent scatter although it may be anything but independent.
    """
    slope = at.shares.sum(axis=0)
    gradient = correction.basis(at.u).T @ at.shares[:, 1:]
    gradient = np.divide(gradient, slope[1:], out=np.zeros_like(gradient), where=slope[1:] > 0)
    # The system's error is a weighted mean of the components'; the other rows pick out one each.
    mix = np.vstack([slope[1:] / max(slope[1:].sum(), 1e-300), np.eye(len(slope) - 1)])
    covariance = gradient.T @ correction.inverse @ gradient * correction.covariance
    log_damage = np.sqrt(np.maximum((mix @ covariance * mix).sum(axis=1), 0.0))

    steepness = in_beta(at.pof, slope)
    beta = np.clip(np.abs(special.ndtri(at.pof)), 1.0, 40.0)
    per_variance = beta * steepness**2 / 2
    statistical = np.hypot(
        steepness * log_damage, per_variance * (mix @ correction.lack_of_fit_error)
    )
    return student(correction.degrees_of_freedom) * statistical, per_variance * (
        mix @ correction.lack_of_fit
    )


def _runs_needed(runs: int, errors: tuple[np.ndarray, np.ndarray], pof: float, goal: float) -> int:
    """Fine runs that should bring the correction's error in the POF down to `goal`."""
    statistical, lasting = errors[0][0], errors[1][0]
    if statistical == 0 or not NEGLIGIBLE < pof < 1 / (1 + goal):
        return runs
    allowed = special.ndtri(pof * (1 + goal)) - special.ndtri(pof)
    room = max(allowed**2 - lasting**2, lasting**2 / 4)
    if statistical**2 <= room:
        return runs
    return 4 * math.ceil(min(1.05 * statistical**2 / room, 2.0) * runs / 4 + 1)


def two_level(
    coarse: Model,
    fine: Model,
    inputs: Inputs,
    life: float = 1.0,
    *,
    noisy: bool = True,
    fine_samples: int | None = None,
    method: str = "sobol",
    samples: int | None = None,
    precision: float | None = None,
    seed: int = 0,
    focus: bool = True,
    survived: float = 0.0,
    horizon: float | None = None,
    runner: Runner | None = None,
    years: Sequence[float] = (),
) -> TwoLevel:
    """As `estimate_failure` with the `fine` model, which alone may be `noisy`.

    `samples` counts coarse runs. Fine runs are added until `precision` (10 % by default) is
    met, unless `fine_samples` fixes them; `samples` with no `precision` fixes them at 32.
    """
    if fine_samples is not None and fine_samples < 4:
        raise InputError(f"A correction needs at least 4 runs of the solver, not {fine_samples}.")
    runner = runner or Runner()
    most = _MOST if precision is None else 4 * _MOST
    if samples is not None and precision is None:
        fine_samples = fine_samples or _FIXED
    else:
        precision = precision or DEFAULT_PRECISION
    options: dict[str, Any] = {"seed": seed, "survived": survived, "runner": runner, "years": years}
    estimate = partial(estimate_failure, coarse, inputs, life, **options)

    pilot = estimate(samples=_PILOT)
    limit, at = pilot.weighted.limit, _sensitivity(pilot)
    sampled, count = limit.sampled, len(limit.timeline.years)
    draws = Design("monte-carlo", 2, seed, _FINE_STREAM)
    tables, points, pairs = [], [], []
    done, goal = 0, min(_FIRST, fine_samples or _FIRST)
    while done < goal:
        random = draws.uniform(done, goal)
        quantiles = (np.arange(goal - done) + random[:, 0]) / (goal - done)
        rows = np.searchsorted(np.cumsum(at.placement)[:-1], quantiles)
        points.append(at.u[rows])
        tables.append(sampled.from_normal(at.u[rows], np.arange(done, goal)))
        seeded = tables[-1].assign(**{REALISATION: random[:, 1]}) if noisy else tables[-1]
        pairs.append(_run_both(limit, runner, coarse, tables[-1], fine, seeded, noisy))
        u, both = np.concatenate(points), np.concatenate(pairs, axis=0)
        final = limit.timeline.at_end(both.reshape(*both.shape[:2], -1, count))
        cheap, dear = final[:, 0], final[:, 1:].mean(axis=1)
        _require_correctable(both[:, 0], both[:, 1:].mean(axis=1))
        importance, smooth = at.shares[:, 1:].sum(axis=0) + 1e-300, smooth_columns(sampled)
        correction, last = (
            fit_correction(u, each[:, 0], each[:, 1:], smooth, weights / weights.sum(), seed)
            for each, weights in ((both, np.repeat(importance, count)), (final, importance))
        )
        at = _sensitivity(estimate(samples=_PILOT, adjust=correction))
        errors, done = _errors(last, at), goal
        if fine_samples is not None:
            goal = min(fine_samples, 4 * done)
        else:
            assert precision is not None
            needed = _runs_needed(done, errors, at.pof[0], _CORRECTION_SHARE * precision)
            goal = min(max(needed, _LEAST), most)

    found = estimate(
        method=method,
        samples=samples,
        precision=precision and _SAMPLING_SHARE * precision,
        focus=focus,
        horizon=horizon,
        adjust=correction,
        other_error=np.hypot(*errors),
    )
    reached = found.curves.precision
    settled = found.warnings or found.curves.interval[1] < NEGLIGIBLE
    if precision is not None and reached > precision and not settled:
        short = warning(
            "sampling",
            f"With {done} runs of the solver the POF is known to ±{100 * reached:,.1f} %, short of "
            f"the ±{100 * precision:g} % aimed at. Give it more runs, or longer records.",
        )
        found = replace(found, warnings=(short,))
    return TwoLevel(
        estimate=found,
        coarse_pof=pilot.curves.pof,
        table=pd.concat(tables),
        coarse=cheap,
        fine=dear,
        corrected=cheap * last.ratio(u),
        ratio=np.exp(at.placement @ np.log(last.ratio(at.u))),
        seed_noise=np.sqrt(last.noise),
        lack_of_fit=np.sqrt(last.lack_of_fit),
    )


def _require_correctable(coarse: np.ndarray, fine: np.ndarray) -> None:
    """No ratio can raise a damage of nothing. Both are (runs, components)."""
    if ((coarse == 0).all(axis=0) & (fine.max(axis=0) > _NOTABLE * fine.max())).any():
        raise InputError(
            "The surrogate finds no damage where the solver does, as under tower-top loads at a "
            "calm site, so no correction can mend it. Use the solver alone (time-domain)."
        )


def _run_both(
    limit: LimitState,
    runner: Runner,
    coarse: Model,
    table: pd.DataFrame,
    fine: Model,
    seeded: pd.DataFrame,
    noisy: bool,
) -> np.ndarray:
    """Damage (n, layers, outputs): the coarse model's, then the fine one's or its halves."""
    cheap = limit.damage(runner, coarse, table)
    dear = limit.damage(runner, fine, seeded, noisy)
    if cheap.shape[2] != dear.shape[2]:
        raise InputError(
            f"The coarse model has {cheap.shape[2]} outputs and the fine one {dear.shape[2]}."
        )
    return np.concatenate([cheap, dear], axis=1).reshape(len(table), 2 + noisy, -1)
