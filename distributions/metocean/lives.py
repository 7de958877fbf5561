"""The seas that one life happens to meet."""

import math
from typing import Literal

import numpy as np

from distributions.errors import InputError
from distributions.metocean.seastates import SeaStates

STATES_A_YEAR = 365.25 * 8  # of three hours each
FEWEST_YEARS = 3


def draw_lives(
    states: SeaStates,
    noise: np.ndarray,
    life_years: float,
    mode: Literal["states", "years"] = "states",
) -> np.ndarray:
    """The share of each life spent in each sea state, of shape (lives, states).

    `noise`, of shape (lives,), seeds the lives: a row depends on its own value alone. In mode
    "states" a life is a run of independent three-hour states, drawn at once as a multinomial
    count. In mode "years" it is a run of whole years of the record, drawn with replacement, which
    keeps the persistence of storms and of stormy winters.
    """
    seeds = np.ascontiguousarray(noise, dtype=float).reshape(-1).view(np.uint64)
    if not life_years > 0:
        raise InputError(f"The life is {life_years} years; it must be above zero.")
    if mode == "states":
        draws = max(1, round(life_years * STATES_A_YEAR))
        return _multinomial(seeds, [draws], states.probability)[:, 0] / draws
    if mode != "years":
        raise InputError(f'Lives are drawn by "states" or by "years", not by "{mode}".')
    years = 0 if states.yearly is None else len(states.yearly)
    if states.yearly is None or years < FEWEST_YEARS:
        raise InputError(
            f"Drawing whole years needs a site record with at least {FEWEST_YEARS} whole years; "
            f"this site has {years}. Give a longer record, or draw three-hour states instead."
        )
    whole = math.floor(life_years)
    counts = _multinomial(seeds, [whole, 1], np.full(years, 1 / years))
    shares = (counts[:, 0] + (life_years - whole) * counts[:, 1]) / life_years
    # Not a matrix product, whose rounding may depend on the number of rows.
    return np.einsum("ly,ys->ls", shares, states.yearly)


def _multinomial(seeds: np.ndarray, draws: list[int], probability: np.ndarray) -> np.ndarray:
    """Counts of shape (seeds, draws, classes), each seed being the key of its own stream."""
    stream = np.random.Philox(key=0)
    generator = np.random.Generator(stream)
    start = stream.state
    probability = probability / probability.sum()
    counts = np.empty((len(seeds), len(draws), len(probability)))
    for row, seed in enumerate(seeds):
        start["state"]["key"][0] = seed
        stream.state = start
        for column, number in enumerate(draws):
            counts[row, column] = generator.multinomial(number, probability)
    return counts
