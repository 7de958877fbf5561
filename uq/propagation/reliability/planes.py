"""Fatigue failure over the years by FORM, with an interval from sampling the design points.

FORM has no sampling error, but its plane may miss the limit state. So each interval spans both
the FORM value and the 95 % interval of importance sampling around the design points.
"""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special
from scipy.interpolate import CubicHermiteSpline

from distributions.errors import InputError
from distributions.families import Noise
from distributions.inputs import Inputs
from distributions.messages import Messages, warning
from uq.propagation.model import OFFSET, RESISTANCE
from uq.propagation.reliability.curves import Band, FailureCurves, report_years
from uq.propagation.reliability.design_points import (
    NOTICEABLE,
    DesignPoints,
    find_design_points,
    free_variables,
    importance_factors,
)
from uq.propagation.reliability.limit_state import LimitState
from uq.propagation.reliability.proposal import Mixture
from uq.propagation.reliability.sharing import sharing
from uq.propagation.reliability.tail import MAX_LIVES, LifeModel, TailLives, draw_lives, validated
from uq.propagation.standard import check_count
from uq.propagation.surrogates.surrogate import Surrogate

# In standard deviations. A response model's grids follow its inputs, which roughens it a little.
_STEP, _TOLERANCE = 0.02, 2e-3
_MOST_SEARCHES = 600
_MATTERS = 0.01  # share of the worst year's probability


@dataclass(frozen=True)
class FormCurves:
    """The curves, and the design point of the governing component at the end of the life.

    The two series are empty if the search for it did not converge.
    `sampled` are the curves from the `lives` that checked the planes.
    """

    curves: FailureCurves
    sampled: FailureCurves
    lives: TailLives
    converged: bool
    design_point: pd.Series
    importance: pd.Series
    messages: Messages


def form_curves(surrogate: Surrogate, limit: LimitState, *, samples: int, seed: int) -> FormCurves:
    """FORM for each component at a few times, joined smoothly in between; or in every year, if
    the damage does not grow evenly."""
    check_count("samples", samples, 64, MAX_LIVES)
    inputs, timeline, life = limit.inputs, limit.timeline, limit.timeline.life
    model, rng = LifeModel(surrogate, limit), np.random.default_rng([seed, 2])
    # The order in which the sampled inputs' normal scores are the leading ones.
    order = [name for name in (*limit.sampled.names, OFFSET, RESISTANCE) if name in inputs.names]
    whole = Inputs({name: inputs.marginals[name] for name in order}, inputs.correlations)
    noise = [name for name, marginal in whole.marginals.items() if isinstance(marginal, Noise)]

    years = np.setdiff1d(report_years(life) - np.array([[0.0], [1.0]]), 0.0)

    def margins(points: np.ndarray) -> np.ndarray:
        """(n, components, years); of an even damage, for the last year alone."""
        table = whole.from_normal(points).drop(columns=noise)
        resistance = table.pop(RESISTANCE).to_numpy()[:, None, None] if RESISTANCE in table else 1.0
        damage = limit.damage(surrogate.runner, surrogate.model, table)[:, 0]
        return np.log(resistance / (damage if timeline.even else timeline.at(damage, years)))

    free, origin = free_variables(whole), np.zeros((1, len(whole.names)))
    components = margins(origin).shape[1]
    times = np.linspace(-np.log(max(life, 2.0)), 0.0, 4 if components <= 12 else 2)
    if not timeline.even:
        times = np.log(years / life)
        _require_few(components, len(years))

    def limits(points: np.ndarray, searches: np.ndarray) -> np.ndarray:
        time, component = np.divmod(searches, components)
        own = margins(points)[np.arange(len(points)), component]
        return own[:, 0] - times[time] if timeline.even else own[np.arange(len(points)), time]

    starts = np.repeat(origin, len(times) * components, axis=0)
    found = find_design_points(limits, starts, free, _STEP, _TOLERANCE)
    converged = found.converged.reshape(len(times), components)
    final = np.where(converged[-1], found.beta[-components:], np.inf)
    if converged[-1].all() and not sharing(inputs):
        leading = np.argsort(final)[:4]
        centres = found.points.reshape(len(times), components, -1)[:, leading, : limit.dimension]
        aim = Mixture.around(centres[-1] * (final[leading, None] > 0))
        earlier = [Mixture.around(each) for each in centres[: -1 : math.ceil(len(times) / 4)]]
        bound = min(1.0, 10 * float(special.ndtr(-final).sum()))
        lives = validated(model.lives(aim, earlier, samples, rng, bound), model, rng)
    else:
        lives = draw_lives(surrogate, limit, samples=samples, seed=seed, depth=-times[0])
    sampled = lives.estimator.curves()
    throughout = np.asarray(converged.all(axis=0))
    curves = _curves(found, times, throughout, sampled)
    warnings = _warnings(throughout, curves, sampled, timeline.even)

    governing = lives.governing(curves)
    if not converged[-1, governing]:
        empty = pd.Series(dtype=float)
        return FormCurves(curves, sampled, lives, False, empty, empty, warnings)
    search = (len(times) - 1) * components + governing
    point = whole.from_normal(found.points[search]).iloc[0].drop(noise)
    factors = importance_factors(whole, found.direction[search]).drop(noise)
    return FormCurves(curves, sampled, lives, bool(converged.all()), point, factors, warnings)


def _require_few(components: int, years: int) -> None:
    if components * years > _MOST_SEARCHES:
        raise InputError(
            f"Damage that does not grow evenly needs a FORM search for each of {components} hot "
            f"spots in each of {years} years, which is over the limit of {_MOST_SEARCHES}. Use "
            "the method importance."
        )


def _curves(
    found: DesignPoints, times: np.ndarray, converged: np.ndarray, sampled: FailureCurves
) -> FailureCurves:
    """FORM's curves where it `converged` (components,), and the `sampled` ones elsewhere."""
    years, life = sampled.years, sampled.life
    beta = np.where(converged, found.beta.reshape(len(times), -1), 0.0)
    spline = CubicHermiteSpline(times, beta, -1 / found.slope.reshape(len(times), -1))

    def by(year: np.ndarray) -> np.ndarray:
        time = np.log(np.maximum(year, 1e-300) / life)
        inside = np.maximum(time, times[0])
        return special.ndtr(-(spline(inside) + spline(inside, 1) * (time - inside)[:, None]))

    before = np.where(years[:, None] > 1, by(years - 1), 0.0)
    hazard = np.clip((by(years) - before) / np.maximum(1 - before, 1e-12), 0.0, 1.0)

    # A component in which no sample failed has only a bound, which is no part of the sum.
    assert sampled.upper_bound is not None
    seen = ~sampled.upper_bound[1:]
    counted = converged | seen

    def band(planes: np.ndarray, check: Band) -> Band:
        each = np.where(converged, planes, check.value[:, 1:])
        # The components' failures overlap; the samples say by how much.
        total = check.value[:, 1:] @ seen
        overlap = np.where(total > 0, check.value[:, 0] / np.maximum(total, 1e-300), 1.0)
        system = check.value[:, 0]
        if converged.any():
            system = np.clip(overlap * (each @ counted), (each * counted).max(axis=1), 1.0)
        value = np.column_stack([system, each])
        return Band(value, np.minimum(check.low, value), np.maximum(check.high, value))

    annual = band(np.where(before < 1 - 1e-12, hazard, 1.0), sampled.annual)
    bounds = sampled.upper_bound & ~np.concatenate([[converged.any()], converged])
    return FailureCurves(years, life, band(by(years), sampled.cumulative), annual, bounds)


def _warnings(
    converged: np.ndarray, curves: FailureCurves, sampled: FailureCurves, even: bool
) -> Messages:
    warnings = []
    if not converged.all():
        warnings.append(
            f"FORM did not converge for {np.sum(~converged)} of the {len(converged)} hot spots, "
            "whose figures come from importance sampling instead."
        )
    low, high = sampled.interval
    if not low / NOTICEABLE <= curves.pof <= high * NOTICEABLE:
        warnings.append(
            f"FORM gives a POF of {curves.pof:.2e}, but sampling around its design points gives "
            f"{sampled.pof:.2e}: the limit state is not flat. Use importance sampling."
        )
    elif not even:
        annual, least = curves.annual.value[:, 0], sampled.annual.low[:, 0]
        off = (annual < least / NOTICEABLE) | (annual > sampled.annual.high[:, 0] * NOTICEABLE)
        if len(years := curves.years[off & (np.maximum(annual, least) > _MATTERS * annual.max())]):
            warnings.append(
                f"In {len(years)} years, from year {years[0]:g} on, FORM's annual POF parts from "
                "that of sampling: the limit state is not flat. Use importance sampling."
            )
    return tuple(warning("sampling", text) for text in warnings)
