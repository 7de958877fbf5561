"""The design fatigue factor (DFF) that meets a target reliability.

A design meets a DFF to the limit when its nominal damage over the life is 1 / DFF. It is brought
there by scaling its stress, as a designer would by changing the wall. Scaling the damage instead
would be wrong on a curve with two slopes, where the stress level sets how much the scatter in
stress matters. The partial factor on stress is the one that takes the same design to a nominal
damage of 1. A set of designs is calibrated on the weighted mean of its failure probabilities.

Damage that is there from year 0, as from pile driving, counts in the nominal damage and stays as
it is when the stress is scaled. So no design can meet a DFF of its inverse, or more.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from distributions.arrays import unmasked
from distributions.errors import InputError
from distributions.messages import Messages, warning
from uq.design.design_curve import Design, DesignCurve, design_curve, nominal_damage
from uq.propagation.reliability.curves import reliability_index
from uq.propagation.runner import Runner
from uq.propagation.standard import check_random

Reference = Literal["annual", "cumulative"]

SMALLEST_DFF, LARGEST_DFF = 0.1, 100.0

_CURVE_POINTS, _ZOOM_POINTS = 46, 17
_MOST_FIXED = 0.98  # share of the nominal damage, at the largest DFF that is tried


@dataclass(frozen=True)
class Factor:
    """A calibrated factor and its 95 % interval; NaN where that lies outside the range tried."""

    value: float
    low: float
    high: float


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
    warnings: Messages

    def factors(self, beta: float, reference: Reference | None = None) -> tuple[Factor, Factor]:
        """The DFF and the partial factor on stress for another target, without new model runs."""
        return _factors(self.members, beta, reference or self.reference)

    def reliability(self, dff: Sequence[float]) -> pd.DataFrame:
        """Rows as in `curve`, at the rising values of `dff`."""
        log_dff, knots = np.log(unmasked(dff, "The DFF")), self.members[0].knots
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

    The index is that of the worst year given survival to its start, or of the whole life. Each
    model's `samples` are drawn by importance sampling. With `chaos`, and always for a noisy
    model, they fit and check a surrogate instead.
    """
    _check(designs, beta, reference, largest)
    runner = runner or Runner()
    nominal = [nominal_damage(each, runner, seed + number) for number, each in enumerate(designs)]
    fixed, name = max((own, each.name) for (_, own), each in zip(nominal, designs, strict=True))
    if fixed >= _MOST_FIXED:
        raise InputError(f"{name}: a driving damage of {fixed:.3g} leaves no room for any DFF.")
    remedy = "allow a larger DFF"
    if fixed * largest > _MOST_FIXED:
        largest, remedy = _MOST_FIXED / fixed, f"lessen the driving damage of {fixed:.3g}"
    span = math.log(SMALLEST_DFF), math.log(largest)
    # The annual index of the last year lies about this far above that of the whole life.
    aim = beta - 0.5 * (reference == "annual")
    members = tuple(
        design_curve(design, nominal[number], span, aim, chaos, samples, seed + number, runner)
        for number, design in enumerate(designs)
    )
    grid = np.linspace(*span, _CURVE_POINTS)
    each = [member.probabilities(grid) for member in members]
    curve = _table(grid, _mean(members, each))
    dff, partial_factor = _factors(members, beta, reference)

    status, warnings = "calibrated", []
    if math.isnan(dff.value):
        status, ends = "out of reach", [m.probabilities(grid[-1:], worst=True) for m in members]
        best = reliability_index(_mean(members, ends)[int(reference == "cumulative"), 0, 0])
        warnings.append(
            f"The target is out of reach: a DFF of {largest:.5g} gives only {reference} beta "
            f"{best:.2f}, against {beta:g}. Reduce the uncertainty, lower the "
            f"target, or {remedy}."
        )
    elif dff.value <= SMALLEST_DFF * (1 + 1e-9):
        status = "met throughout"
        warnings.append(f"The target is met even at a DFF of {SMALLEST_DFF}, the least tried.")
    elif not dff.high / dff.low < 1.25:
        warnings.append("The samples leave the DFF uncertain by more than 10 %. Give more samples.")
    own = [
        message.about(member.design.name) if len(members) > 1 else message
        for member in members
        for message in member.lives.surrogate.messages
    ]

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
        (*(warning("sampling", text) for text in warnings), *own),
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
    members: Sequence[DesignCurve], beta: float, reference: Reference, worst: bool = False
) -> tuple[Factor, Factor]:
    """By the last year, which is quick; and again by the `worst`, if that proves to be another."""
    row, knots = int(reference == "cumulative"), members[0].knots
    error = max(member.nominal_error for member in members)

    def solve(
        to_dff: Callable[[DesignCurve, np.ndarray], np.ndarray], start: float, stop: float
    ) -> np.ndarray:
        def indices(factors: np.ndarray) -> np.ndarray:
            found = [each.probabilities(to_dff(each, factors), worst)[row] for each in members]
            return np.clip(reliability_index(_mean(members, found)), -40.0, 40.0)

        value, low, high = _crossings(indices, beta, start, stop)
        # The nominal damage's own error moves the whole curve along the axis.
        shift = error * (stop - start) / (knots[-1] - knots[0])
        return value + np.array(
            [0.0, -math.hypot(value - low, shift), math.hypot(high - value, shift)]
        )

    dff = solve(lambda _, log_dff: log_dff, knots[0], knots[-1])
    if reference == "annual" and not worst and not math.isnan(dff[0]):
        last, most = (
            _mean(members, [each.probabilities(dff[:1], every)[0, 0, 0] for each in members])
            for every in (False, True)
        )
        if most > last * (1 + 1e-6):
            return _factors(members, beta, reference, worst=True)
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
        row["worst_annual_beta"] = math.nan
        if not math.isnan(dff.value):
            at = np.log([dff.value])
            row["stress_scale"] = math.exp(member.log_scale(at)[0])
            row["partial_factor"] = math.exp(member.log_partial_factor(at)[0])
            row["annual_beta"], row["beta"] = reliability_index(member.probabilities(at)[:, 0, 0])
            worst = member.probabilities(at, worst=True)[0, 0, 0]
            row["worst_annual_beta"] = float(reliability_index(worst))
        rows[member.design.name] = row
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("design")
