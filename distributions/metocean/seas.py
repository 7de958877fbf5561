"""Seas as they were observed or tabulated, before they are reduced to a few states."""

from dataclasses import dataclass, fields, replace

import numpy as np

from distributions.metocean.seastates import SeaStates


@dataclass(frozen=True, eq=False)
class Seas:
    """Weighted rows, each of shape (rows,), in the units of `SeaStates`.

    The weights have any scale. `year` numbers the whole years of a record from zero, and is -1
    for a row that belongs to none.
    """

    hs: np.ndarray
    tp: np.ndarray
    weight: np.ndarray
    wind: np.ndarray | None = None
    direction: np.ndarray | None = None
    wind_direction: np.ndarray | None = None
    year: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.hs)

    def take(self, rows: np.ndarray) -> "Seas":
        """The rows picked by an index or a mask."""
        held = {field.name: getattr(self, field.name) for field in fields(self)}
        return Seas(**{name: values[rows] for name, values in held.items() if values is not None})

    def mean(self, values: np.ndarray) -> float:
        return float(self.weight @ values / self.weight.sum())

    def as_states(self) -> SeaStates:
        """Every row as a state of its own."""
        yearly = None
        if self.year is not None and self.year.max() >= 0:
            yearly = (self.year == np.arange(self.year.max() + 1)[:, None]) * self.weight
            yearly /= yearly.sum(axis=1, keepdims=True)
        probability = self.weight / self.weight.sum()
        return SeaStates(
            self.hs, self.tp, probability, self.wind, self.direction, self.wind_direction, yearly
        )


def as_seas(states: SeaStates) -> Seas:
    """States as rows again, once for each year if they have years."""
    seas = Seas(
        states.hs,
        states.tp,
        states.probability,
        states.wind,
        states.direction,
        states.wind_direction,
    )
    if states.yearly is None:
        return seas
    year, state = np.nonzero(states.yearly)
    return replace(seas.take(state), weight=states.yearly[year, state], year=year)


def spread(seas: Seas, probability: np.ndarray) -> tuple[Seas, np.ndarray]:
    """Each row once for each class of an independent variable, and the class of each new row."""
    row, kind = np.divmod(np.arange(len(seas) * len(probability)), len(probability))
    share = probability / probability.sum()
    return replace(seas.take(row), weight=seas.weight[row] * share[kind]), kind


def pair_by_rank(seas: Seas, probability: np.ndarray) -> tuple[Seas, np.ndarray]:
    """Split rows over the classes of a variable that rises with Hs; also each new row's class.

    Both keep their own distributions exactly, and their rank correlation is the highest possible.
    """
    _, level = np.unique(seas.hs, return_inverse=True)
    heights = np.append(0, np.cumsum(np.bincount(level, seas.weight))) / seas.weight.sum()
    classes = np.append(0, np.cumsum(probability)) / probability.sum()
    low, high = heights[level], heights[level + 1]
    rows, kinds, weights = [], [], []
    for kind in range(len(probability)):
        overlap = np.minimum(high, classes[kind + 1]) - np.maximum(low, classes[kind])
        row = np.flatnonzero(overlap > 0)
        rows.append(row)
        kinds.append(np.full(len(row), kind))
        weights.append(seas.weight[row] * overlap[row] / (high - low)[row])
    paired = replace(seas.take(np.concatenate(rows)), weight=np.concatenate(weights))
    return paired, np.concatenate(kinds)
