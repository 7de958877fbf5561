"""The long-term distribution of the sea: a list of states and their probabilities."""

from dataclasses import dataclass, fields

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
