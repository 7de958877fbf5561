"""Load cases: each sea state with the rotor operating and idling, at each level of turbulence."""

from dataclasses import dataclass

import numpy as np

from distributions.errors import InputError
from distributions.metocean.seastates import SeaStates
from uq.response.mounting import MountedRotor
from uq.rotor.hub import Inflow
from uq.structure.frame import Array
from uq.structure.mesh import Indices

MAX_DIRECTIONS = 72
MAX_WIND_SPEEDS = 500


@dataclass(frozen=True, eq=False)
class Cases:
    """Arrays (cases,), sorted so that cases with the same loading but for the sea lie together.

    A case takes a `share` of its `state`'s time. `direction` indexes the wave `directions` [rad]
    and `wind` the `inflows` that the rotor meets; `heading` [rad] is where the wind blows.
    """

    state: Indices
    share: Array
    direction: Indices
    wind: Indices
    heading: Array
    directions: Array
    inflows: tuple[Inflow, ...]

    def __len__(self) -> int:
        return len(self.state)

    @property
    def operating(self) -> np.ndarray:
        """Whether the rotor is producing."""
        return np.array([inflow.operating for inflow in self.inflows])[self.wind]

    @property
    def speed(self) -> Array:
        """The mean wind at the hub [m/s]."""
        return np.array([inflow.wind for inflow in self.inflows])[self.wind]

    @property
    def deviation(self) -> Array:
        """The standard deviation of its turbulence [m/s]."""
        return np.array([inflow.deviation for inflow in self.inflows])[self.wind]

    def weights(self, probability: Array) -> Array:
        """The cases' shares of the life, from the states' (..., states)."""
        return probability[..., self.state] * self.share


def load_cases(states: SeaStates, rotor: MountedRotor | None) -> Cases:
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
    directions, direction = np.unique(np.round(waves, 9), return_inverse=True)
    for count, limit, what in (
        (len(directions), MAX_DIRECTIONS, "wave directions"),
        (len(np.unique(speed)), MAX_WIND_SPEEDS, "wind speeds"),
    ):
        if count > limit:
            raise InputError(
                f"site: the sea states have {count} different {what}; the limit is {limit}. "
                "Round them into classes."
            )
    deviations, levels = _turbulence(rotor, speed)
    shares = np.array([running, 1 - running])[:, :, None] * levels
    idling, state, level = kept = np.nonzero(shares > 0)
    inflows, wind = np.unique(
        np.c_[speed[state], 1 - idling, deviations[state, level]], axis=0, return_inverse=True
    )
    order = np.lexsort((wind, heading[state], direction[state]))
    return Cases(
        state=state[order],
        share=shares[kept][order],
        direction=direction[state][order],
        wind=wind[order],
        heading=heading[state][order],
        directions=directions,
        inflows=tuple(Inflow(mean, spread, bool(flag)) for mean, flag, spread in inflows.tolist()),
    )


def misalignments(cases: Cases, yaws: Array) -> tuple[Array, Indices]:
    """The wave directions [rad] once each case is turned back by its yaw, and each case's index."""
    if not yaws.any():
        return cases.directions, cases.direction
    # Whole millionths of a degree, so that round-off makes no two directions of one.
    steps = np.round(np.degrees(cases.directions[cases.direction] - yaws) * 1e6) % 360e6
    distinct, which = np.unique(steps, return_inverse=True)
    return np.radians(distinct / 1e6), which


def _turbulence(rotor: MountedRotor | None, speed: Array) -> tuple[Array, Array]:
    """Each state's deviations [m/s] and their shares of its time, both (states, levels)."""
    if rotor is None:
        return np.zeros((len(speed), 1)), np.ones((len(speed), 1))
    winds, which = np.unique(speed, return_inverse=True)
    levels = [rotor.turbulence.levels(wind) for wind in winds.tolist()]
    table = np.zeros((2, len(winds), max(len(shares) for _, shares in levels)))
    for row, own in enumerate(levels):
        table[:, row, : len(own[0])] = own
    return table[0, which], table[1, which]
