"""One design's reliability as a function of its design fatigue factor (DFF)."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import pandas as pd
from scipy.interpolate import CubicSpline, PchipInterpolator

from distributions.errors import InputError
from distributions.inputs import Inputs
from uq.propagation.choice import choose_surrogate
from uq.propagation.model import OFFSET, REALISATION, RESISTANCE, Derived, Model, is_noisy
from uq.propagation.reliability.accumulator import student
from uq.propagation.reliability.curves import report_years
from uq.propagation.reliability.estimator import Estimator
from uq.propagation.reliability.limit_state import LimitState
from uq.propagation.reliability.sharing import STRESS
from uq.propagation.reliability.tail import LifeModel, TailLives, draw_lives
from uq.propagation.reliability.timeline import Timeline
from uq.propagation.runner import Runner
from uq.propagation.standard import even_normals

KNOT_SPACING = 0.9
"""In the logarithm of the service damage, between the stress scales at which the model is run."""

_NOMINAL_SCALES = np.linspace(-8.0, 8.0, 129)  # logarithms
_NOMINAL_SEEDS = 8
_PRECISION = 0.03  # of the POF near the target, which gives the DFF to about 1 %
_LOG_DAMAGE = np.linspace(-20.0, 20.0, 8001)


@dataclass(frozen=True)
class Design:
    """One detail at one site: a `model` of its damage (n,) over `life` years.

    The model multiplies its stress by the column `stress_factor`. One that can do several scales
    in one solve may offer `at_scales(scales)`, a model of damage (n, scales). `nominal` has the
    inputs of the design calculation, by default their means with a `stress_factor` of 1.
    `coarse` is a cheap approximation of a noisy model, for a two-level calibration. Damage that
    does not grow evenly is given at several `years`, along one more axis; see `Timeline`.
    """

    name: str
    model: Model
    inputs: Inputs
    life: float = 25.0
    weight: float = 1.0
    nominal: Mapping[str, float] | None = None
    coarse: Model | None = None
    years: Sequence[float] = ()


@dataclass(frozen=True)
class DesignCurve:
    """One design's reliability as a function of its DFF, which is always given as ln DFF.

    `knots` are those at which its `lives` have a damage. `log_scale` gives the logarithm of the
    factor on stress, and `nominal_error` is the half-width that seed noise leaves in ln DFF.
    `fixed` is the part of the nominal damage that no such factor changes.
    """

    design: Design
    knots: np.ndarray
    lives: TailLives
    log_scale: Callable[[np.ndarray], np.ndarray]
    nominal_damage: float
    nominal_error: float
    fixed: float = 0.0

    def probabilities(self, log_dff: np.ndarray, worst: bool = False) -> np.ndarray:
        """Annual and cumulative POF at the end of the life: (2, 3, k) for value, low and high.

        With `worst`, the annual one is the highest of any year.
        """
        log_dff = np.clip(log_dff, self.knots[0], self.knots[-1])
        knots, wanted = (_reserve(each, self.fixed) for each in (self.knots, log_dff))
        spline = CubicSpline(knots, np.eye(len(knots)))(wanted)

        def failing(
            limit: LimitState, damage: np.ndarray, years: np.ndarray, u: np.ndarray
        ) -> np.ndarray:
            scaled = np.exp(np.tensordot(np.log(damage), spline, (1, 1))).swapaxes(1, 2)
            if limit is not self.lives.limit or self._tabulated is None:
                return limit.probabilities(scaled, years, u)[:, 1:]
            log_damage = np.log(np.maximum(limit.timeline.at(scaled, years), 1e-300))
            return np.exp(np.interp(log_damage, _LOG_DAMAGE, self._tabulated))

        lives = self.lives
        years = report_years(self.design.life)[0 if worst else -1 :]
        estimator = Estimator(lives.limit, years, 0.0, lives.validation, failing)
        estimator.add(lives.sample, lives.damage)
        curves = estimator.curves()
        rows = curves.annual.value.argmax(axis=0), np.arange(len(log_dff))
        annual, by = (
            np.array([b.value[at], b.low[at], b.high[at]])
            for b, at in ((curves.annual, rows), (curves.cumulative, -1))
        )
        annual[0], by[0] = (
            np.where(np.array(curves.upper_bound), 0.0, each[0]) for each in (annual, by)
        )
        # An unresolved probability is no larger than that of a smaller DFF.
        by[2] = np.maximum(np.minimum.accumulate(by[2]), by[0])
        annual[2] = np.where(by[1] > 0, annual[2], np.minimum(annual[2], by[2]))
        # Where hardly a life survives to the last year, the rate among those is not resolved.
        return np.array([np.where(by[0] > 0.999, 1.0, annual), by])

    @cached_property
    def _tabulated(self) -> np.ndarray | None:
        """The log POF against log damage, where each would take a quadrature."""
        capacity = self.lives.limit.capacity
        if capacity.offset is None or capacity.coupling is not None or capacity.offset[1] < 0.1:
            return None
        found = capacity.probabilities(np.exp(_LOG_DAMAGE)[:, None], 1.0)[:, 0, 0]
        return np.log(np.maximum(found, 1e-300))

    def log_partial_factor(self, log_dff: np.ndarray) -> np.ndarray:
        return self.log_scale(np.zeros(1)) - self.log_scale(log_dff)

    def log_dff(self, log_partial_factor: np.ndarray) -> np.ndarray:
        fine = np.linspace(self.knots[0], self.knots[-1], 2001)
        return np.interp(log_partial_factor, self.log_partial_factor(fine), fine)


def _reserve(log_dff: np.ndarray, fixed: float) -> np.ndarray:
    """Minus the logarithm of what a DFF leaves for the service damage, beside the `fixed` one."""
    return log_dff - np.log1p(-fixed * np.exp(log_dff))


def _log_scale(of_reserve: PchipInterpolator, fixed: float, log_dff: np.ndarray) -> np.ndarray:
    return np.asarray(of_reserve(_reserve(log_dff, fixed)))


def _at_scales(model: Model, scales: np.ndarray, years: int) -> Model:
    """The model of damage (n, scales x years), with the stress multiplied by each of `scales`."""
    own = getattr(model, "at_scales", None)
    if own is not None:
        return own(tuple(scales))
    each = partial(_each_scale, scales=scales, years=years)
    return Derived(f"scales {scales.tolist()}", each, (model,))


def _each_scale(table: pd.DataFrame, model: Model, scales: np.ndarray, years: int) -> np.ndarray:
    stress = table.get(STRESS, 1.0)
    outputs = [np.asarray(model(table.assign(**{STRESS: stress * scale}))) for scale in scales]
    if outputs[0].size != len(table) * years:
        raise InputError(f"Calibration needs one damage a sample, not shape {outputs[0].shape}.")
    return np.hstack([output.reshape(len(table), years) for output in outputs])


def nominal_damage(design: Design, runner: Runner, seed: int) -> tuple[np.ndarray, float]:
    """Of the design calculation: the service damage (seeds, scales) over a wide range of stress,
    and the fixed damage beside it."""
    nominal, timeline = design.nominal, Timeline.of(design.life, design.years)
    if nominal is None:
        loads = design.inputs.without(RESISTANCE, OFFSET).marginals
        nominal = {name: marginal.mean for name, marginal in loads.items()} | {STRESS: 1.0}
    noisy = is_noisy(design.model)
    table = pd.DataFrame(dict(nominal), index=range(_NOMINAL_SEEDS if noisy else 1))
    if noisy:
        table[REALISATION] = np.random.default_rng([seed, 3]).random(len(table))
    years = len(timeline.years)
    damage = runner.evaluate(_at_scales(design.model, np.exp(_NOMINAL_SCALES), years), table)
    damage = damage.reshape(len(table), -1, years)
    return timeline.at_end(timeline.in_service(damage)), float(timeline.fixed(damage).max())


def design_curve(
    design: Design,
    nominal_run: tuple[np.ndarray, float],
    span: tuple[float, float],
    aim: float,
    chaos: bool,
    samples: int | None,
    seed: int,
    runner: Runner,
) -> DesignCurve:
    """Sampled over a `span` of ln DFF, most closely where its reliability index is near `aim`.

    `nominal_run` is what `nominal_damage` gave.
    """
    timeline = Timeline.of(design.life, design.years)
    limit, years = LimitState.of(design.inputs.shared({}), timeline), len(timeline.years)
    seeds, fixed = nominal_run
    nominal, (first, last) = seeds.mean(axis=0), _reserve(np.array(span), fixed)
    reserves = np.linspace(first, last, 1 + math.ceil((last - first) / KNOT_SPACING))
    knots = np.r_[span[0], _reserve(reserves[1:-1], -fixed), span[1]]
    damaged = nominal > 0
    log_damage, log_scales = np.log(nominal[damaged]), _NOMINAL_SCALES[damaged]
    spans = damaged.any() and log_damage[0] <= -last and log_damage[-1] >= -first
    if not (spans and np.all(np.diff(log_damage) > 0)):
        raise InputError(
            f"{design.name}: no factor on stress brings the nominal damage "
            f"({nominal[len(nominal) // 2]:.3g}) through {math.exp(-last):g} to "
            f"{math.exp(-first):g}. The detail must be loaded, and its damage must rise with "
            f"{STRESS}."
        )
    log_scale = partial(_log_scale, PchipInterpolator(-log_damage[::-1], log_scales[::-1]), fixed)
    scales = np.exp(log_scale(knots))
    error = 0.0
    if len(seeds) > 1:
        at_limit = seeds[:, np.argmin(np.abs(nominal - 1 / 3))]
        scatter = at_limit.std(ddof=1) / at_limit.mean() / math.sqrt(len(seeds))
        error = float(student(len(seeds) - 1) * scatter)

    coarse = None if design.coarse is None else _at_scales(design.coarse, scales, years)
    model = _at_scales(design.model, scales, years)
    surrogate = choose_surrogate(
        model, design.inputs, runner, chaos=chaos, coarse=coarse, runs=samples, seed=seed
    )
    # A pilot finds the design whose failure is about as rare as the target, to search around.
    points = even_normals(128, limit.dimension + 2, np.random.default_rng([seed, 4]))
    pilot = timeline.at_end(LifeModel(surrogate, limit)(points))
    margins = np.array([limit.margin(damage, points) for damage in pilot.T])
    excess = margins.mean(axis=1) - aim * margins.std(axis=1)
    knot = int(np.argmin(np.abs(excess)))
    factor = math.exp(np.clip(excess[knot], -KNOT_SPACING, KNOT_SPACING))
    given = samples if not chaos and surrogate.exact is None else None
    lives = draw_lives(
        surrogate,
        limit,
        samples=8192 if surrogate.expansion is not None else given or 4096,
        seed=seed,
        depth=2 * float(margins[knot].std()),
        decisive=lambda damage: factor * damage[:, knot],
        precision=0.0 if given or surrogate.expansion else _PRECISION,
    )
    # The search's bound holds for the design that it was aimed at, and not for a weaker one.
    lives = replace(lives, sample=replace(lives.sample, bound=1.0))
    as_given = fixed + float(nominal[len(nominal) // 2])
    return DesignCurve(design, knots, lives, log_scale, as_given, error, fixed)
