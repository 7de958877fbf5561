"""Random inputs that change the rotor itself.

A rotor takes seconds to build, so there is one for each of three levels of such an input. Between
and beyond them, the logarithm of a life's damage is linear in that of the input.
"""

from collections.abc import Mapping, Sequence
from functools import reduce
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.inputs import Inputs
from studies.problem.rotor.mounting import MOUNTING_KEYS
from studies.schema.study import Study
from uq.response.model import DamageModel, Response

MOST_KEYS = 2
_SCORES = np.array([-2.33, -1.0, 0.0, 1.0, 2.33])
"""The outer levels leave 1 % beyond them. The study's own value is the middle one, if it lies
within a deviation of the median."""

Levels = Mapping[str, tuple[float, ...]]
"""By dotted key: its rising values."""


def rotor_levels(study: Study, inputs: Inputs) -> Levels:
    """Of every random input that changes the rotor."""
    keys = [key for key in inputs.names if study.rotor is not None and _changes_rotor(key)]
    if len(keys) > MOST_KEYS:
        raise InputError(
            f"random: {', '.join(keys)} each change the rotor, which is then built for every "
            f"combination of three values. At most {MOST_KEYS} such inputs can be random."
        )
    levels = {}
    for key in keys:
        low, below, middle, above, high = map(_rounded, inputs.marginals[key].from_normal(_SCORES))
        own = value_at(study, key)
        if own is not None and below <= own <= above:
            middle = own
        levels[key] = tuple(sorted({low, middle, high}))
    return levels


def combinations(levels: Levels) -> list[dict[str, float]]:
    """The values of each rotor, with the last key's changing fastest."""
    return [dict(zip(levels, values, strict=True)) for values in product(*levels.values())]


def value_at(study: Study, key: str) -> Any:
    """What a study holds at a dotted key."""
    return reduce(
        lambda node, part: node[int(part)] if isinstance(node, tuple) else getattr(node, part),
        key.split("."),
        study,
    )


class LevelledModel(DamageModel):
    """`models` are those of the `combinations`, and `nominal` the study's own values."""

    def __init__(
        self, levels: Levels, nominal: Mapping[str, float], models: Sequence[DamageModel]
    ) -> None:
        self.levels, self.nominal, self.models = levels, nominal, models
        first = models[0]
        self.names, self.noisy, self.years = first.names, first.noisy, first.years
        self.batch_size = first.batch_size

    def evaluate(
        self, table: pd.DataFrame, scales: Sequence[float] = (1.0,), moments: bool = False
    ) -> Response:
        if not len(table):
            return self.models[0].evaluate(table, scales, moments)
        weights = np.ones((len(table), 1))
        for key, levels in self.levels.items():
            values = (
                np.array(table[key]) if key in table else np.full(len(table), self.nominal[key])
            )
            own = _weights(np.array(levels), values)
            weights = (weights[:, :, None] * own[:, None]).reshape(len(table), -1)
        parts = [
            (column, model.evaluate(table[column != 0], scales, moments))
            for column, model in zip(weights.T, self.models, strict=True)
            if column.any()
        ]

        def mixed(name: str) -> np.ndarray | None:
            found = [(column, getattr(part, name)) for column, part in parts]
            return None if found[0][1] is None else _geometric(found)

        halves = mixed("halves")
        damage = mixed("damage") if halves is None else halves.mean(axis=1)
        assert damage is not None
        return Response(damage, mixed("moment"), halves)


def _changes_rotor(key: str) -> bool:
    parts = key.split(".")
    return key == "site.shear" or (parts[0] == "rotor" and not MOUNTING_KEYS & set(parts))


def _rounded(value: float) -> float:
    return float(f"{value:.4g}")


def _weights(levels: np.ndarray, values: np.ndarray) -> np.ndarray:
    """(values, levels), of which at most two in a row are not zero."""
    if len(levels) == 1:
        return np.ones((len(values), 1))
    if levels[0] > 0:
        levels, values = np.log(levels), np.log(np.maximum(values, levels[0] / 10))
    left = np.clip(np.searchsorted(levels, values) - 1, 0, len(levels) - 2)
    share = ((values - levels[left]) / np.diff(levels)[left])[:, None]
    return np.asarray(
        np.eye(len(levels))[left] * (1 - share) + np.eye(len(levels))[left + 1] * share
    )


def _geometric(parts: Sequence[tuple[np.ndarray, np.ndarray]]) -> np.ndarray:
    """The product of the parts to their weights; or their weighted sum, where one is zero."""
    shape = (len(parts[0][0]), *parts[0][1].shape[1:])
    logarithm, total, zero = np.zeros(shape), np.zeros(shape), np.zeros(shape, bool)
    for column, values in parts:
        rows = column != 0
        weight = column[rows].reshape(-1, *[1] * (values.ndim - 1))
        logarithm[rows] += weight * np.log(np.where(values > 0, values, 1.0))
        total[rows] += weight * values
        zero[rows] |= values <= 0
    return np.where(zero, np.maximum(total, 0.0), np.exp(logarithm))
