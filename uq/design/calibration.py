"""The design fatigue factor (DFF) that meets a target reliability.

A design meets a DFF to the limit when its nominal damage over the life is 1 / DFF. It is brought
there by scaling its stress, as a designer would by changing the wall. Scaling the damage instead
would be wrong on a curve with two slopes, where the stress level sets how much the scatter in
stress matters. The partial factor on stress is the one that takes the same design to a nominal
damage of 1. A set of designs is calibrated on the weighted mean of its failure probabilities.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Literal

import numpy as np
import pandas as pd
from scipy import special
from scipy.interpolate import CubicSpline, PchipInterpolator

from distributions.errors import InputError
from distributions.inputs import Inputs
from uq.propagation.failure import REALISATION
from uq.propagation.model import Model
from uq.propagation.reliability.curves import reliability_index
from uq.propagation.reliability.limit_state import OFFSET, RESISTANCE, Capacity
from uq.propagation.reliability.lives import (
    LifeModel,
    Lives,
    annual_band,
    draw_lives,
    yearly_chances,
)
from uq.propagation.runner import Runner
from uq.propagation.standard import check_random, even_normals
from uq.propagation.surrogates.surrogate import Derived, choose_source, is_noisy

__all__ = ["Design", "calibrate_designs"]

Reference = Literal["annual", "cumulative"]

STRESS = "stress_factor"
SMALLEST_DFF, LARGEST_DFF = 0.1, 100.0

_KNOT_SPACING = 0.9  # in ln DFF, between the stress scales at which the model is run
_NOMINAL_SCALES = np.linspace(-8.0, 8.0, 129)  # logarithms
_NOMINAL_SEEDS = 8
_LOG_DAMAGE = np.linspace(-20.0, 20.0, 8001)
_CURVE_POINTS, _ZOOM_POINTS = 46, 17


@dataclass(frozen=True)
class Design:
    """One detail at one site: a `model` of its damage (n,) over `life` years.

    The model multiplies its stress by the column `stress_factor`. One that can do several scales
    in one solve may offer `at_scales(scales)`, a model of damage (n, scales). `nominal` has the
    inputs of the design calculation, by default their means with a `stress_factor` of 1.
    `coarse` is a cheap approximation of a noisy model, for a two-level calibration.
    """

    name: str
    model: Model
    inputs: Inputs
    life: float = 25.0
    weight: float = 1.0
    nominal: Mapping[str, float] | None = None
    coarse: Model | None = None


@dataclass(frozen=True)
class Factor:
    """A calibrated factor and its 95 % interval; NaN where that lies outside the range tried."""

    value: float
    low: float
    high: float


@dataclass(frozen=True)
class DesignCurve:
    """One design's reliability as a function of its DFF, which is always given as ln DFF.

    `knots` are those at which its `lives` have a damage. `log_scale` gives the logarithm of the
    factor on stress, and `nominal_error` is the half-width that seed noise leaves in ln DFF.
    """

    design: Design
    knots: np.ndarray
    lives: Lives
    log_scale: Callable[[np.ndarray], np.ndarray]
    nominal_damage: float
    nominal_error: float

    def probabilities(self, log_dff: np.ndarray) -> np.ndarray:
        """Annual and cumulative POF at the end of the life: (2, 3, k) for value, low and high."""
        log_dff = np.clip(log_dff, self.knots[0], self.knots[-1])
        spline = CubicSpline(self.knots, np.eye(len(self.knots)))(log_dff)

        def chance(capacity: Capacity, damage: np.ndarray, points: np.ndarray) -> np.ndarray:
            log_damage = np.log(damage) @ spline.T
            if capacity is self.lives.model.capacity and self._tabulated is not None:
                found = [np.interp(log_damage, _LOG_DAMAGE, row) for row in self._tabulated]
                return np.exp(np.stack(found, axis=1))
            return self._last_year(capacity, np.exp(log_damage), points)

        estimate = self.lives.mean(chance)
        by = estimate[2]
        # An unresolved probability is no larger than that of a smaller DFF.
        high = np.maximum(np.minimum.accumulate(by.high), by.value)
        annual = annual_band(estimate[0], estimate[1], high)
        # Where hardly a life survives to the last year, the rate among those is not resolved.
        doomed = by.value > 0.999
        rates = [np.where(doomed, 1.0, each) for each in (annual.value, annual.low, annual.high)]
        return np.array([rates, [by.value, by.low, high]])

    def _last_year(self, capacity: Capacity, damage: np.ndarray, points: np.ndarray) -> np.ndarray:
        """Failure before, within and by the last year (n, 3, k), for each of k damages."""
        life = self.design.life
        return yearly_chances(np.array([life]), life)(capacity, damage, points)[:, :, 0, 1:]

    @cached_property
    def _tabulated(self) -> np.ndarray | None:
        """The logarithms of those against log damage, where each would take a quadrature."""
        capacity = self.lives.model.capacity
        if capacity.offset is None or capacity.coupling is not None or capacity.offset[1] < 0.1:
            return None
        found = self._last_year(capacity, np.exp(_LOG_DAMAGE)[:, None], np.empty(0))
        return np.log(np.maximum(found[:, :, 0].T, 1e-300))

    def log_partial_factor(self, log_dff: np.ndarray) -> np.ndarray:
        return self.log_scale(np.zeros(1)) - self.log_scale(log_dff)

    def log_dff(self, log_partial_factor: np.ndarray) -> np.ndarray:
        fine = np.linspace(self.knots[0], self.knots[-1], 2001)
        return np.interp(log_partial_factor, self.log_partial_factor(fine), fine)


@dataclass(frozen=True)
class Calibration:
    """The factors for the target `beta`, and the reliability against the DFF.

    `status` is "calibrated", "out of reach" (not met at the largest DFF; the factors are NaN) or
    "met throughout" (even at the smallest, which is then given). `curve` is for the whole set,
    `design_curves` for each design, and `designs` has a row for each at the calibrated DFF.
    """

    beta: float
    reference: Reference
    status: str
    dff: Factor
    partial_factor: Factor
    curve: pd.DataFrame
    design_curves: pd.DataFrame
    designs: pd.DataFrame
    members: tuple[DesignCurve, ...]
    warnings: tuple[str, ...]

    def factors(self, beta: float, reference: Reference | None = None) -> tuple[Factor, Factor]:
        """The DFF and the partial factor on stress for another target, without new model runs."""
        return _factors(self.members, beta, reference or self.reference)

    def reliability(self, dff: Sequence[float]) -> pd.DataFrame:
        """Rows as in `curve`, at the rising values of `dff`."""
        log_dff, knots = np.log(dff), self.members[0].knots
        if not np.all((knots[0] - 1e-9 <= log_dff) & (log_dff <= knots[-1] + 1e-9)):
            raise InputError(
                f"The DFF must lie between {SMALLEST_DFF} and {math.exp(knots[-1]):g}."
            )
        return _table(
            log_dff, _mean(self.members, [m.probabilities(log_dff) for m in self.members])
        )


def calibrate_designs(
    designs: Sequence[Design],
    beta: float,
    *,
    reference: Reference = "annual",
    largest: float = LARGEST_DFF,
    chaos: bool = False,
    samples: int | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> Calibration:
    """The DFF at which the `designs` reach the reliability index `beta`.

    The index is that of the last year given survival to its start, or of the whole life. Each
    model's `samples` are drawn by importance sampling. With `chaos`, and always for a noisy
    model, they fit and check a stand-in instead.
    """
    _check(designs, beta, reference, largest)
    span = math.log(SMALLEST_DFF), math.log(largest)
    knots = np.linspace(*span, 1 + math.ceil((span[1] - span[0]) / _KNOT_SPACING))
    # The annual index of the last year lies about this far above that of the whole life.
    aim = beta - 0.5 * (reference == "annual")
    members = tuple(
        _design_curve(design, knots, aim, chaos, samples, seed + number, runner or Runner())
        for number, design in enumerate(designs)
    )
    grid = np.linspace(*span, _CURVE_POINTS)
    each = [member.probabilities(grid) for member in members]
    curve = _table(grid, _mean(members, each))
    dff, partial_factor = _factors(members, beta, reference)

    column = "annual_beta" if reference == "annual" else "beta"
    status, warnings = "calibrated", []
    if math.isnan(dff.value):
        status = "out of reach"
        warnings.append(
            f"The target is out of reach: a DFF of {largest:g} gives only {reference} beta "
            f"{curve[column].iloc[-1]:.2f}, against {beta:g}. Reduce the uncertainty, lower the "
            "target, or allow a larger DFF."
        )
    elif dff.value <= SMALLEST_DFF * (1 + 1e-9):
        status = "met throughout"
        warnings.append(f"The target is met even at a DFF of {SMALLEST_DFF}, the least tried.")
    elif not dff.high / dff.low < 1.25:
        warnings.append("The samples leave the DFF uncertain by more than 10 %. Give more samples.")
    for member in members:
        name = f"{member.design.name}: " * (len(members) > 1)
        warnings.extend(name + warning for warning in member.lives.source.warnings)

    tables = {
        m.design.name: _table(grid, found).assign(partial_factor=np.exp(m.log_partial_factor(grid)))
        for m, found in zip(members, each, strict=True)
    }
    return Calibration(
        beta,
        reference,
        status,
        dff,
        partial_factor,
        curve,
        pd.concat(tables, names=["design"]).droplevel(1),
        _design_table(members, dff, beta, reference),
        members,
        tuple(warnings),
    )


def _check(designs: Sequence[Design], beta: float, reference: str, largest: float) -> None:
    if not 0 < beta <= 10:
        raise InputError(f"beta is {beta:g}; give a reliability index above 0 and up to 10.")
    if reference not in ("annual", "cumulative"):
        raise InputError(f"reference is {reference!r}; use annual or cumulative.")
    if not 2 <= largest <= 10_000:
        raise InputError(f"The largest DFF is {largest:g}; give 2 to 10,000.")
    if not designs or len({design.name for design in designs}) < len(designs):
        raise InputError("Give one or more designs, each with a name of its own.")
    for design in designs:
        if not 0 < design.weight < math.inf:
            raise InputError(f"{design.name}: the weight is {design.weight:g}; it must be above 0.")
        if not 1 <= design.life < math.inf:
            raise InputError(f"{design.name}: the life is {design.life:g}; give a year or more.")
        try:
            check_random(design.inputs)
        except InputError as error:
            raise InputError(f"{design.name}: {error}") from None


def _at_scales(model: Model, scales: np.ndarray) -> Model:
    """The model of damage (n, scales), with the stress multiplied by each of `scales`."""
    own = getattr(model, "at_scales", None)
    if own is not None:
        return own(tuple(scales))
    return Derived(f"scales {scales.tolist()}", partial(_each_scale, scales=scales), (model,))


def _each_scale(table: pd.DataFrame, model: Model, scales: np.ndarray) -> np.ndarray:
    stress = table.get(STRESS, 1.0)
    outputs = [np.asarray(model(table.assign(**{STRESS: stress * scale}))) for scale in scales]
    if outputs[0].size != len(table):
        raise InputError(f"Calibration needs one damage a sample, not shape {outputs[0].shape}.")
    return np.column_stack(outputs)


def _nominal_damage(design: Design, runner: Runner, seed: int) -> np.ndarray:
    """Damage (seeds, scales) of the design calculation over a wide range of stress."""
    nominal = design.nominal
    if nominal is None:
        loads = design.inputs.without(RESISTANCE, OFFSET).marginals
        nominal = {name: marginal.mean for name, marginal in loads.items()} | {STRESS: 1.0}
    noisy = is_noisy(design.model)
    table = pd.DataFrame(dict(nominal), index=range(_NOMINAL_SEEDS if noisy else 1))
    if noisy:
        table[REALISATION] = np.random.default_rng([seed, 3]).random(len(table))
    return runner.evaluate(_at_scales(design.model, np.exp(_NOMINAL_SCALES)), table)


def _design_curve(
    design: Design,
    knots: np.ndarray,
    aim: float,
    chaos: bool,
    samples: int | None,
    seed: int,
    runner: Runner,
) -> DesignCurve:
    seeds = _nominal_damage(design, runner, seed)
    nominal = seeds.mean(axis=0)
    damaged = nominal > 0
    log_damage, log_scales = np.log(nominal[damaged]), _NOMINAL_SCALES[damaged]
    spans = damaged.any() and log_damage[0] <= -knots[-1] and log_damage[-1] >= -knots[0]
    if not (spans and np.all(np.diff(log_damage) > 0)):
        raise InputError(
            f"{design.name}: no factor on stress brings the nominal damage "
            f"({nominal[len(nominal) // 2]:.3g}) through {math.exp(-knots[-1]):g} to "
            f"{math.exp(-knots[0]):g}. The detail must be loaded, and its damage must rise with "
            f"{STRESS}."
        )
    log_scale = PchipInterpolator(-log_damage[::-1], log_scales[::-1])
    scales = np.exp(log_scale(knots))
    error = 0.0
    if len(seeds) > 1:
        at_limit = seeds[:, np.argmin(np.abs(nominal - 1 / 3))]
        scatter = at_limit.std(ddof=1) / at_limit.mean() / math.sqrt(len(seeds))
        error = float(special.stdtrit(len(seeds) - 1, 0.975) * scatter)

    coarse = None if design.coarse is None else _at_scales(design.coarse, scales)
    model = _at_scales(design.model, scales)
    source = choose_source(
        model, design.inputs, runner, chaos=chaos, coarse=coarse, runs=samples, seed=seed
    )
    # A pilot finds the design whose failure is about as rare as the target, to search around.
    pilot = LifeModel(source, design.inputs)
    points = even_normals(128, pilot.dimension + 2, np.random.default_rng([seed, 4]))
    margins = np.array([pilot.margin(damage, points) for damage in pilot.damage(points).T])
    excess = margins.mean(axis=1) - aim * margins.std(axis=1)
    knot = int(np.argmin(np.abs(excess)))
    factor = math.exp(np.clip(excess[knot], -_KNOT_SPACING, _KNOT_SPACING))
    own = samples if samples is not None and not chaos and source.exact is None else 4096
    lives = draw_lives(
        source,
        design.inputs,
        samples=8192 if source.expansion is not None else own,
        seed=seed,
        depth=2 * float(margins[knot].std()),
        governing=lambda damage: factor * damage[:, knot],
    )
    return DesignCurve(design, knots, lives, log_scale, float(nominal[len(nominal) // 2]), error)


def _mean(members: Sequence[DesignCurve], found: Sequence[np.ndarray]) -> np.ndarray:
    return np.average(found, axis=0, weights=[member.design.weight for member in members])


def _table(log_dff: np.ndarray, found: np.ndarray) -> pd.DataFrame:
    columns = {"dff": np.exp(log_dff)}
    for prefix, (value, low, high) in zip(("annual_", ""), found, strict=True):
        columns |= {
            f"{prefix}pof": value,
            f"{prefix}beta": reliability_index(value),
            f"{prefix}beta_low": reliability_index(high),
            f"{prefix}beta_high": reliability_index(low),
        }
    return pd.DataFrame(columns)


def _factors(
    members: Sequence[DesignCurve], beta: float, reference: Reference
) -> tuple[Factor, Factor]:
    row, knots = int(reference == "cumulative"), members[0].knots
    error = max(member.nominal_error for member in members)

    def solve(
        to_dff: Callable[[DesignCurve, np.ndarray], np.ndarray], start: float, stop: float
    ) -> np.ndarray:
        def indices(factors: np.ndarray) -> np.ndarray:
            found = [member.probabilities(to_dff(member, factors))[row] for member in members]
            return np.clip(reliability_index(_mean(members, found)), -40.0, 40.0)

        value, low, high = _crossings(indices, beta, start, stop)
        # The nominal damage's own error moves the whole curve along the axis.
        shift = error * (stop - start) / (knots[-1] - knots[0])
        return value + np.array(
            [0.0, -math.hypot(value - low, shift), math.hypot(high - value, shift)]
        )

    dff = solve(lambda _, log_dff: log_dff, knots[0], knots[-1])
    if len(members) == 1:
        partial_factor = members[0].log_partial_factor(dff)
    else:
        ends = np.array([member.log_partial_factor(knots[[0, -1]]) for member in members])
        partial_factor = solve(DesignCurve.log_dff, ends[:, 0].max(), ends[:, 1].min())
    return Factor(*map(float, np.exp(dff))), Factor(*map(float, np.exp(partial_factor)))


def _crossings(
    indices: Callable[[np.ndarray], np.ndarray], beta: float, start: float, stop: float
) -> np.ndarray:
    """Where an index rises through `beta` for good, and the ends of that place's interval.

    `indices` gives (3, k): the index, and the upper and lower end of its own interval.
    """
    grid = np.linspace(start, stop, _ZOOM_POINTS)
    found = indices(grid)
    for _ in range(2):  # close in on the first curve, which is the estimate itself
        short = np.flatnonzero(found[0] < beta)
        if len(short) == 0 or short[-1] == len(grid) - 1:
            break
        last = short[-1] + 1
        inner = np.linspace(grid[last - 1], grid[last], 7)[:-1]
        added = indices(inner)[:, 1:]
        grid, found = np.insert(grid, last, inner[1:]), np.insert(found, [last], added, axis=1)

    def crossing(curve: np.ndarray, after: float) -> float:
        # Further out than its first rise, an interval's end shows only that samples ran out.
        risen = np.flatnonzero((curve >= beta) & (grid >= after))
        short = np.flatnonzero(curve[: risen[0] if len(risen) else None] < beta)
        if len(short) == 0 or short[-1] == len(grid) - 1:
            return start if len(short) == 0 else math.nan
        pair = slice(short[-1], short[-1] + 2)
        return float(np.interp(beta, curve[pair], grid[pair]))

    value = crossing(found[0], math.inf)
    return np.array([value, crossing(found[1], value), crossing(found[2], value)])


def _design_table(
    members: Sequence[DesignCurve], dff: Factor, beta: float, reference: Reference
) -> pd.DataFrame:
    total = sum(member.design.weight for member in members)
    rows = {}
    for member in members:
        own = dff if len(members) == 1 else _factors([member], beta, reference)[0]
        row = {
            "weight": member.design.weight / total,
            "nominal_damage": member.nominal_damage,
            "own_dff": own.value,
        } | dict.fromkeys(("stress_scale", "partial_factor", "annual_beta", "beta"), math.nan)
        if not math.isnan(dff.value):
            at = np.log([dff.value])
            row["stress_scale"] = math.exp(member.log_scale(at)[0])
            row["partial_factor"] = math.exp(member.log_partial_factor(at)[0])
            row["annual_beta"], row["beta"] = reliability_index(member.probabilities(at)[:, 0, 0])
        rows[member.design.name] = row
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("design")
