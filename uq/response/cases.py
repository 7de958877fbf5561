"""Load cases: each sea state with the rotor operating, and with it idling."""

from dataclasses import dataclass

import numpy as np

from distributions.errors import InputError
from distributions.metocean.seastates import SeaStates
from uq.loads.rotor import Rotor
from uq.structure.frame import Array
from uq.structure.mesh import Indices

MAX_DIRECTIONS = 72
MAX_WIND_SPEEDS = 500


@dataclass(frozen=True, eq=False)
class Cases:
    """Arrays (cases,), sorted so that cases with the same loading but for the sea lie together.

    A case takes a `share` of its `state`'s time. `direction` indexes the wave `directions` [rad]
    and `wind` the (speed, operating) pairs in `winds`; `heading` [rad] is where the wind blows.
    """

    state: Indices
    share: Array
    direction: Indices
    wind: Indices
    heading: Array
    directions: Array
    winds: tuple[tuple[float, bool], ...]

    def __len__(self) -> int:
        return len(self.state)

    @property
    def operating(self) -> np.ndarray:
        """Whether the rotor is producing."""
        return np.array([operating for _, operating in self.winds])[self.wind]

    @property
    def group_edges(self) -> Indices:
        """Where each run of cases with one wave direction, wind and heading starts and ends."""
        keys = np.column_stack([self.direction, self.wind, self.heading])
        return np.flatnonzero(np.r_[True, np.diff(keys, axis=0).any(axis=1), True])

    def weights(self, probability: Array) -> Array:
        """The cases' shares of the life, from the states' (..., states)."""
        return probability[..., self.state] * self.share


def load_cases(states: SeaStates, rotor: Rotor | None) -> Cases:
    """Split the states. Waves and wind with no direction of their own follow each other, or x."""
    known = [each for each in (states.direction, states.wind_direction) if each is not None]
    waves, heading = (known[0], known[-1]) if known else (np.zeros(len(states)),) * 2
    speed: Array = np.zeros(len(states))
    running: np.ndarray = np.zeros(len(states))
    if rotor is None:
        heading = np.zeros(len(states))
    elif states.wind is None:
        raise InputError("site: a rotor needs the wind speed of every sea state.")
    else:
        speed = states.wind
        running = rotor.availability * ((speed >= rotor.cut_in) & (speed <= rotor.cut_out))
    share = np.r_[running, 1 - running]
    kept = np.flatnonzero(share > 0)
    state, operating = kept % len(states), kept < len(states)

    directions, direction = np.unique(np.round(waves[state], 9), return_inverse=True)
    pairs, wind = np.unique(np.c_[speed[state], operating], axis=0, return_inverse=True)
    for count, limit, what in (
        (len(directions), MAX_DIRECTIONS, "wave directions"),
        (len(np.unique(speed)), MAX_WIND_SPEEDS, "wind speeds"),
    ):
        if count > limit:
            raise InputError(
                f"site: the sea states have {count} different {what}; the limit is {limit}. "
                "Round them into classes."
            )
    order = np.lexsort((wind, heading[state], direction))
    return Cases(
        state=state[order],
        share=share[kept][order],
        direction=direction[order],
        wind=wind[order],
        heading=heading[state][order],
        directions=directions,
        winds=tuple((float(value), bool(flag)) for value, flag in pairs),
    )
