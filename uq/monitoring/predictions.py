"""The frequency and the damping that a structure with given inputs would be measured to have."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd
from scipy import interpolate

from distributions.errors import InputError
from distributions.inputs import Inputs
from uq.monitoring.sensors import Conditions
from uq.response.draws import draw, nominal_table
from uq.response.setting import Setting
from uq.response.wind_loads import HUB_X, HUB_Y
from uq.structure.frame import Array
from uq.structure.system import modes_on_soil

FORE_AFT, SIDE_SIDE = "fore-aft", "side-side"
STIFFNESS_INPUTS = ("frequency_ratio", "soil_stiffness")
DAMPING_INPUTS = ("damping", "soil_damping", "aero_damping")

_REACH = 8.0  # deviations of the prior that the tables span
_AIR_REACH = 5.0  # those that the table of the rotor's effect spans
_TRIED_WINDS = 24


@dataclass(frozen=True)
class Quantity:
    """A mode's frequency [Hz] or its whole damping ratio, under some conditions.

    The `mode` is the first fore-aft or side-side one, or a number that counts from one. Unless
    the conditions give a wind, the rotor stands still.
    """

    kind: Literal["frequency", "damping"]
    mode: int | str = FORE_AFT
    conditions: Conditions = Conditions()  # noqa: RUF009


def mode_index(setting: Setting, mode: int | str) -> int:
    """Which of the nominal modes that is."""
    system = setting.system
    if isinstance(mode, int):
        if mode > system.converged:
            raise InputError(f"there is no mode {mode}: the model keeps {system.converged}.")
        return mode - 1
    sway = setting.patterns[:, HUB_X if mode == FORE_AFT else HUB_Y] @ system.shapes
    return int(np.argmax(np.abs(sway) / system.angular))


def modal_values(setting: Setting, table: pd.DataFrame, quantities: Sequence[Quantity]) -> Array:
    """(samples, quantities), exactly as the response models have them, without any dampers.

    The damping is all that a measurement holds: the structure's, the water's, the soil's and the
    air's. A mode is followed by its shape, wherever the soil moves it among the others.
    """
    draws, rows = draw(setting, table), np.arange(len(table))
    feedback, found = replace(setting.feedback, dampers=()), {}
    for mode, conditions in dict.fromkeys((each.mode, each.conditions) for each in quantities):
        shares = draws.mixing[:, mode_index(setting, mode)]
        nearest = np.abs(shares).argmax(axis=1)
        angular, damping = draws.angular[rows, nearest], draws.damping[rows, nearest]
        found[mode, conditions] = {"frequency": angular / (2 * np.pi), "damping": damping}
        if setting.rotor is not None and conditions.wind is not None:
            # Two modes of one frequency may come out turned any way: turn them back.
            shares = shares * (np.abs(draws.angular / angular[:, None] - 1) < 1e-5)
            shape = np.einsum("snm,sm->sn", draws.mixing, shares)
            shape /= np.linalg.norm(shape, axis=1, keepdims=True)
            inflow = setting.rotor.inflow(conditions.wind, conditions.operating)
            coupled = feedback.coupled_mode(shape, angular, damping, inflow, draws.aero)
            found[mode, conditions] = {"frequency": coupled.frequency, "damping": coupled.damping}
    return np.column_stack([found[each.mode, each.conditions][each.kind] for each in quantities])


def in_unknown_wind(setting: Setting, mode: str, operating: bool | None) -> tuple[Quantity, float]:
    """The frequency in a wind that is typical of the site, and the deviation of its logarithm.

    Without a word on whether the rotor was `operating`, it may have been either.
    """
    cases = setting.cases
    weight = cases.weights(setting.states.probability)
    if operating is not None:
        weight = weight * (cases.operating == operating) + 1e-12
    order = np.lexsort((cases.speed, cases.operating))
    levels = (np.arange(_TRIED_WINDS) + 0.5) / _TRIED_WINDS * weight.sum()
    tried = [
        Quantity("frequency", mode, Conditions(cases.speed[case], bool(cases.operating[case])))
        for case in order[np.searchsorted(np.cumsum(weight[order]), levels)]
    ]
    if operating is not None:
        tried = [replace(q, conditions=replace(q.conditions, operating=operating)) for q in tried]
    logs = np.log(modal_values(setting, nominal_table(), tried)[0])
    errors = np.sqrt(np.mean((logs - logs[:, None]) ** 2, axis=1))
    return tried[np.argmin(errors)], float(errors.min())


class ModalTable:
    """`modal_values` for many samples at once, from tables over the two stiffnesses.

    With the rotor still, a frequency is in proportion to `frequency_ratio`, and damping is linear
    in its inputs. The rotor's effect has a table of its own, which spans `aero_damping` too.
    A structure that cannot stand on its soil gives NaN.
    """

    def __init__(self, setting: Setting, prior: Inputs, quantities: Sequence[Quantity]) -> None:
        self.is_frequency = np.array([each.kind == "frequency" for each in quantities])
        self.nominal = dict.fromkeys((*STIFFNESS_INPUTS, *DAMPING_INPUTS), 1.0)
        self.nominal["damping"] = setting.damping.structure
        ratios, soils = (
            _span(prior, *axis) for axis in zip(STIFFNESS_INPUTS, (9, 81), strict=True)
        )
        soils = soils[[_stands(setting, soil) for soil in soils]]
        grid = pd.MultiIndex.from_product([ratios, soils], names=STIFFNESS_INPUTS).to_frame(False)
        still = [replace(each, conditions=Conditions()) for each in quantities]
        bare, with_soil = (
            modal_values(setting, grid.assign(damping=1.0, soil_damping=soil), still).reshape(
                len(ratios), len(soils), -1
            )
            for soil in (0.0, 1.0)
        )
        self.axes = np.log(ratios), np.log(soils)
        self.lowest = soils[0] if not _stands(setting, 0.9 * soils[0]) else 0.0
        self.frequency = interpolate.CubicSpline(self.axes[1], bare[0] / ratios[0])
        parts = np.stack([bare - 1, with_soil - bare], axis=2)
        self.damping = interpolate.RegularGridInterpolator(
            self.axes, parts[..., ~self.is_frequency]
        )
        self.air = None
        if setting.rotor is not None and any(q.conditions.wind is not None for q in quantities):
            self.air = _air_table(setting, prior, quantities, soils[0])

    def __call__(self, table: pd.DataFrame) -> Array:
        ratio, soil, own, soil_damping, air = (
            table[name].to_numpy() if name in table else np.full(len(table), nominal)
            for name, nominal in self.nominal.items()
        )
        with np.errstate(divide="ignore"):
            place = np.clip(np.log([ratio, soil]).T, *np.array([a[[0, -1]] for a in self.axes]).T)
        values = ratio[:, None] * self.frequency(place[:, 1])
        if not self.is_frequency.all():
            factors = np.column_stack([np.ones(len(table)), soil_damping])
            parts = np.einsum("sp,spq->sq", factors, self.damping(place))
            values[:, ~self.is_frequency] = own[:, None] + parts
        if self.air is not None:
            ends = np.array([axis[[0, -1]] for axis in self.air.grid]).T
            effect = self.air(np.clip(np.column_stack([ratio, soil, air]), *ends))
            values = effect[:, 0] * values + effect[:, 1]
        values[soil < self.lowest] = np.nan
        return values


def _air_table(
    setting: Setting, prior: Inputs, quantities: Sequence[Quantity], softest: float
) -> interpolate.RegularGridInterpolator:
    """A factor on each quantity of a still rotor, and a term to add, against three inputs."""
    axes = {}
    for name, least, count in (
        ("frequency_ratio", 0.5, 19),
        ("soil_stiffness", softest, 31),
        ("aero_damping", 0.0, 13),
    ):
        values = np.ones(1)
        if name in prior.marginals:
            values = prior.marginals[name].from_normal(np.linspace(-_AIR_REACH, _AIR_REACH, count))
        values = np.unique(np.maximum(values, least))
        axes[name] = values if len(values) > 1 else values + np.array([0.0, 0.01])
    grid = pd.MultiIndex.from_product(list(axes.values()), names=list(axes)).to_frame(False)
    still = [replace(each, conditions=Conditions()) for each in quantities]
    (before, after), (damped, both) = (
        [modal_values(setting, grid.assign(damping=own), each) for each in (still, quantities)]
        for own in setting.damping.structure + np.array([0.0, 0.005])
    )
    factor, is_damping = after / before, np.array([each.kind == "damping" for each in quantities])
    np.divide(both - after, damped - before, out=factor, where=is_damping)
    effect = np.stack([factor, after - factor * before], axis=1)
    return interpolate.RegularGridInterpolator(
        tuple(axes.values()), effect.reshape(*map(len, axes.values()), *effect.shape[1:])
    )


def _span(prior: Inputs, name: str, count: int) -> Array:
    """Values, even in their logarithm, over all that the prior allows and a little more."""
    low = high = middle = 1.0
    if name in prior.marginals:
        low, middle, high = prior.marginals[name].from_normal(np.array([-_REACH, 0.0, _REACH]))
    widest = 2.0 if name == "frequency_ratio" else 300.0
    low, high = np.clip([low, high], middle / widest, middle * widest)
    return np.geomspace(0.99 * low, 1.01 * high, count if high > low else 3)


def _stands(setting: Setting, soil: float) -> bool:
    try:
        modes_on_soil(setting.system.angular, setting.system.soil, np.array([soil]))
    except InputError:
        return False
    return True
