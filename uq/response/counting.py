"""The one way from a hot spot's stress history to its damage."""

from collections.abc import Iterable, Sequence

import numpy as np

from uq.fatigue.damage import goodman, miner_damage
from uq.fatigue.multiaxial import findley_cycles
from uq.fatigue.rainflow import Residue, count_cycles
from uq.response.model import DEL_CURVE
from uq.structure.frame import Array
from uq.structure.hotspots import HotSpot


def count_damage(
    hotspots: Sequence[HotSpot],
    normal: Iterable[Array],
    shear: Iterable[Array] = (),
    *,
    strength: float | None = None,
    scales: Sequence[float] = (1.0,),
    residue: Residue = "half",
) -> Array:
    """Miner's sums (scales + 1, points): at each scale of the stress, and last on `DEL_CURVE`.

    `normal` has a history [MPa] for each point of the hot spots, and `shear` one for each point
    of those that are multiaxial. `strength` [MPa] is that of a mean-stress correction.
    """
    spots, shears, sums = [spot for spot in hotspots for _ in spot.angles], iter(shear), []
    for spot, history in zip(spots, normal, strict=True):
        plain = count_cycles(history, residue)
        cycles = plain if spot.shear is None else findley_cycles(history, next(shears))
        factor, own = spot.curve.thickness_factor(spot.thickness), []
        for scale in scales:
            level = goodman(cycles, strength / scale, symmetric=True) if strength else cycles
            own.append(miner_damage(level, spot.curve, scale * factor))
        sums.append([*own, miner_damage(plain, DEL_CURVE)])
    return np.transpose(sums)
