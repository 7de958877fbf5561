"""A life's stress ranges, and the few classes of them in which a Miner sum is done by hand."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from uq.fatigue.curves import Curve
from uq.fatigue.spectral import TOVO_DECAY

_MOST_CLASSES = 10
_IN_LAST_CLASS = 0.03  # share of the damage, at most


class Collective(ABC):
    """How often each stress range [MPa] occurs."""

    @abstractmethod
    def sums(self, edges: np.ndarray, power: float) -> np.ndarray:
        """(classes,): the sum of range ** power over the cycles between rising `edges`."""


@dataclass(frozen=True, eq=False)
class Counted(Collective):
    """`cycles` (n,) of each of the `ranges` (n,)."""

    ranges: np.ndarray
    cycles: np.ndarray

    def sums(self, edges: np.ndarray, power: float) -> np.ndarray:
        place = np.searchsorted(edges, self.ranges, "right") - 1
        return np.bincount(place, self.cycles * self.ranges**power, len(edges) - 1)


@dataclass(frozen=True, eq=False)
class Mixed(Collective):
    """`cycles` (n,) from each of the Weibull densities with these `scales` and `shapes` (n,)."""

    cycles: np.ndarray
    scales: np.ndarray
    shapes: np.ndarray

    def sums(self, edges: np.ndarray, power: float) -> np.ndarray:
        order = 1 + power / self.shapes
        whole = self.cycles * self.scales**power * special.gamma(order)
        return -np.diff(
            special.gammaincc(order, (edges[:, None] / self.scales) ** self.shapes) @ whole
        )


def spectral_collective(moments: np.ndarray, seconds: np.ndarray, method: str) -> Mixed:
    """Of stress spectra with `moments` (4, n) as in `spectral_damage`, each lasting `seconds`."""
    acting = (moments[0] > 0) & (moments[2] > 0) & (seconds > 0)
    (m0, m1, m2, m4), seconds = moments[:, acting], seconds[acting]
    crossings, width = np.sqrt(m2 / m0), np.sqrt(8 * m0)
    second = np.minimum(crossings * np.sqrt(m2 / m4), 1 - 1e-6)
    first, gap = np.clip(m1 / (m0 * crossings), second, 1.0), 1 - second
    ones = np.ones_like(m0)
    if method == "dirlik":
        d1 = 2 * second * (first - second) / (1 + second**2)
        divisor, excess = gap - d1 + d1**2, gap * (gap - d1 * (1 + second) / 2) + 2 * d1**2
        d2 = divisor**2 / excess
        shares, shapes = np.array([d1, d2, 1 - d1 - d2]) / second, [1.0, 2.0, 2.0]
        widths = [1.25 * np.sqrt(0.5) * d1, np.abs(1 - excess / divisor), ones]
    elif method == "tovo-benasciutti":
        part = (first - second) / gap
        narrow = part * (part + (1 - part) * gap * 1.112 * np.exp(TOVO_DECAY * second))
        shares, shapes, widths = (
            np.array([narrow, (1 - narrow) / second]),
            [2.0] * 2,
            [ones, second],
        )
    else:
        shares, shapes, widths = ones[None], [2.0], [ones]
    scales = np.maximum(np.array(widths) * width, 1e-30)
    return Mixed((shares * crossings * seconds).ravel(), scales.ravel(), np.repeat(shapes, len(m0)))


def miner_classes(collective: Collective, curve: Curve, factor: float) -> pd.DataFrame:
    """The Miner sum in about ten classes, none of which spans the knee; empty without damage.

    Every range is multiplied by `factor` first. A row has the class's `low` and `high` edge, its
    `cycles`, the one `range` at which they do the class's damage, the `slope` that holds there,
    the `endurance` and the `damage`.
    """
    knee = curve.knee_range or 0.0

    def classes(inner: np.ndarray) -> pd.DataFrame:
        edges = np.unique([0.0, knee, *inner, np.inf])
        slopes = np.where(edges[:-1] >= knee, curve.slope, curve.second_slope or curve.slope)
        sums = {power: collective.sums(edges / factor, power) for power in {0.0, *slopes}}
        powers = np.array([sums[slope][place] for place, slope in enumerate(slopes)])
        table = pd.DataFrame({"low": edges[:-1], "high": edges[1:], "cycles": sums[0.0]})
        with np.errstate(divide="ignore", invalid="ignore"):
            table["range"] = factor * (powers / sums[0.0]) ** (1 / slopes)
        table = table.assign(slope=slopes)[(sums[0.0] > 0) & (powers > 0)]
        table["endurance"] = curve.endurance(table["range"].to_numpy())
        return table.assign(damage=table["cycles"] / table["endurance"])

    steps = np.outer(10.0 ** np.arange(-4, 4), [1, 2, 5]).ravel()
    rough = classes(_MOST_CLASSES * steps)
    if not rough["damage"].sum() > 0:
        return rough[:0]
    beyond = rough["damage"][::-1].cumsum()[::-1] / rough["damage"].sum()
    top = rough["high"][beyond > _IN_LAST_CLASS].max()
    step = steps[min(np.searchsorted(_MOST_CLASSES * steps, top), len(steps) - 1)]
    table = classes(step * np.arange(1, _MOST_CLASSES + 1))
    beyond = table["damage"][::-1].cumsum()[::-1] / table["damage"].sum()
    table = classes(table["low"][beyond > _IN_LAST_CLASS / 10].to_numpy())
    return table[table["damage"] > 1e-12 * table["damage"].sum()].reset_index(drop=True)
