"""What every response model offers."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from uq.fatigue.curves import Curve
from uq.structure.frame import Array
from uq.structure.hotspots import HotSpot

DEL_CURVE = Curve("1 Hz DEL", slope=4.0, log_a=12.0)
"""Damage on this curve turns into the damage-equivalent range of slope 4."""
PASCAL = 1e-6
"""In MPa, the unit of S-N curves."""


@dataclass(frozen=True, eq=False)
class Response:
    """The answers for a batch of samples.

    `damage` (samples, scales, hot spots) is Miner's sum over the life. `moment` (samples, hot
    spots) is the 1 Hz equivalent moment range [N m] of slope 4. A noisy model gives two independent
    `halves` (samples, 2, scales, hot spots), whose mean is `damage`. A model that has `years`
    gives its damage at each of them, along one more axis.
    """

    damage: Array
    moment: Array | None = None
    halves: Array | None = None


class DamageModel(ABC):
    """A batch model: a table of named inputs goes in, (samples, hot spots) of damage comes out."""

    names: tuple[str, ...]
    batch_size: int = 256
    noisy: bool = False
    years: tuple[float, ...] = ()
    """Those of a `Timeline`, if the damage does not grow evenly."""

    @abstractmethod
    def evaluate(
        self, table: pd.DataFrame, scales: Sequence[float] = (1.0,), moments: bool = False
    ) -> Response:
        """Damage with the stress multiplied by each of `scales`, and with `moments` the DELs."""

    def __call__(self, table: pd.DataFrame) -> Array:
        return self.evaluate(table).damage[:, 0]


@dataclass(frozen=True, eq=False)
class StressPoints:
    """The points of some hot spots, one after another: hot spot h has `edges[h]:edges[h + 1]`."""

    edges: np.ndarray
    angles: Array
    curves: Array
    thickness_factor: Array
    modulus: Array

    @classmethod
    def of(cls, hotspots: Sequence[HotSpot]) -> "StressPoints":
        """Each point takes its hot spot's packed curve, thickness effect and modulus."""
        counts = [len(spot.angles) for spot in hotspots]
        factors = [spot.curve.thickness_factor(spot.thickness) for spot in hotspots]
        return cls(
            edges=np.r_[0, np.cumsum(counts)],
            angles=np.concatenate([spot.angles for spot in hotspots]),
            curves=np.repeat([spot.curve.packed for spot in hotspots], counts, axis=0),
            thickness_factor=np.repeat(factors, counts),
            modulus=np.repeat([spot.modulus for spot in hotspots], counts),
        )

    def worst(self, values: Array) -> Array:
        """(..., hot spots): the largest of (..., points) within each hot spot."""
        return np.maximum.reduceat(values, self.edges[:-1], axis=-1)

    def worst_index(self, values: Array) -> np.ndarray:
        """(..., hot spots): which of all the points that is."""
        spans = pairwise(self.edges)
        return np.stack([low + values[..., low:high].argmax(-1) for low, high in spans], axis=-1)

    def moment(self, rate: Array) -> Array:
        """(..., hot spots) DEL [N m], from the points' damage a second on `DEL_CURVE`."""
        stress = (rate * 10**DEL_CURVE.log_a) ** (1 / DEL_CURVE.slope)
        return self.worst(stress / PASCAL * self.modulus)


def hotspot_table(
    hotspots: Sequence[HotSpot], damage: Array, rate: Array, life: float
) -> pd.DataFrame:
    """By name, at each one's worst point; from the points' damage and their rate on `DEL_CURVE`."""
    points = StressPoints.of(hotspots)
    worst, moment = points.worst_index(damage), points.moment(rate)
    table = pd.DataFrame(
        [spot.position for spot in hotspots],
        columns=["x", "y", "z"],
        index=pd.Index([spot.name for spot in hotspots], name="name"),
    )
    table["angle"] = np.degrees(points.angles[worst])
    table["curve"] = [spot.curve.name for spot in hotspots]
    table["del"], table["stress_del"] = moment, moment / points.modulus[worst] * PASCAL
    table = table.assign(damage=damage[worst], life=lambda own: life / own["damage"])
    for name in ("face", "zone", "wall", "diameter", "scf"):
        table[name] = [getattr(spot, name) for spot in hotspots]
    table["dff"] = np.array([spot.dff for spot in hotspots], float)
    return with_utilisation(table)


def with_utilisation(table: pd.DataFrame) -> pd.DataFrame:
    """A `hotspot_table` whose `utilisation` is up to date with its damage; NaN without a DFF."""
    return table.assign(utilisation=table["dff"] * table["damage"])
