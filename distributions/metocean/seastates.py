"""The long-term distribution of the sea: weighted rows, and the few states that they become."""

from dataclasses import dataclass, fields, replace

import numpy as np

from distributions.errors import InputError

MAX_STATES = 20_000


@dataclass(frozen=True, eq=False)
class SeaStates:
    """Sea states, as read-only arrays of shape (states,).

    `hs` is in metres and `tp` in seconds; `probability` sums to one. `wind` is the mean speed at
    hub height in m/s. `direction` (of the waves) and `wind_direction` are in radians: where they
    travel towards, anticlockwise from the structure's x axis. `yearly`, of shape (years, states),
    holds the probabilities of each whole year of a record.
    """

    hs: np.ndarray
    tp: np.ndarray
    probability: np.ndarray
    wind: np.ndarray | None = None
    direction: np.ndarray | None = None
    wind_direction: np.ndarray | None = None
    yearly: np.ndarray | None = None

    def __post_init__(self) -> None:
        count = np.size(self.hs)
        if count == 0:
            raise InputError("The site has no sea states.")
        if count > MAX_STATES:
            raise InputError(f"The site has {count:,} sea states; the limit is {MAX_STATES:,}.")
        for field in fields(self):
            given = getattr(self, field.name)
            if given is None:
                continue
            values = np.array(given, dtype=float)
            if values.ndim != (2 if field.name == "yearly" else 1) or values.shape[-1] != count:
                raise InputError(f"Sea states: {field.name} needs one value for each state.")
            if not np.isfinite(values).all():
                raise InputError(f"Sea states: {field.name} must be finite.")
            if not field.name.endswith("direction") and (values < 0).any():
                raise InputError(f"Sea states: {field.name} cannot be negative.")
            values.flags.writeable = False
            object.__setattr__(self, field.name, values)
        if (self.tp == 0).any():
            raise InputError("Sea states: tp must be above zero.")
        for shares in (self.probability, self.yearly):
            if shares is not None and (np.abs(shares.sum(axis=-1) - 1) > 1e-9).any():
                raise InputError("Sea states: the probabilities must sum to one.")

    def __len__(self) -> int:
        return len(self.hs)

    def as_seas(self) -> "Seas":
        """The states as rows again, once for each year if they have years."""
        weather = self.wind, self.direction, self.wind_direction
        seas = Seas(self.hs, self.tp, self.probability, *weather)
        if self.yearly is None:
            return seas
        year, state = np.nonzero(self.yearly)
        return replace(seas.take(state), weight=self.yearly[year, state], year=year)


@dataclass(frozen=True, eq=False)
class Seas:
    """Seas as observed or tabulated: arrays of shape (rows,), in the units of `SeaStates`.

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
