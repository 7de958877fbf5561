"""A slow model that counts, in each life, only the points that matter in that life.

The spectral model gives that life's damage at every point of every hot spot, so no point is passed
over on the word of another life.
"""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from uq.response.model import DamageModel, Response
from uq.response.spectral.model import SpectralModel
from uq.structure.frame import Array

ALWAYS_COUNTED, MOST_COUNTED = 24, 64
"""Hot spots: with no more than the first, all are counted."""
_LESSER = 0.25  # share of the worst hot spot's damage, below which one is not counted
_RIVAL = 0.5  # share of the damage from which, under wind, a point may be the worst after all
_RIVAL_STEP = np.radians(45.0)


class GuidedModel(DamageModel):
    """What `build` makes of the `spectral` model, at each life's own worst points.

    It counts the `count` most damaged hot spots, or by default all that come near the worst. Each
    other takes its spectral damage, times the slow model's ratio to it at the nearest that is
    counted.
    """

    def __init__(
        self,
        build: Callable[[SpectralModel], DamageModel],
        spectral: SpectralModel,
        count: int | None = None,
    ) -> None:
        self.build, self.spectral, self.count, self.names = build, spectral, count, spectral.names
        one = build(spectral.only({0: [0]}))
        self.noisy, self.years, self.batch_size = one.noisy, one.years, one.batch_size

    def evaluate(
        self, table: pd.DataFrame, scales: Sequence[float] = (1.0,), moments: bool = False
    ) -> Response:
        rows = range(len(table))
        return joined([self._life(table.iloc[[row]], scales, moments) for row in rows])

    def _life(self, life: pd.DataFrame, scales: Sequence[float], moments: bool) -> Response:
        points = self.spectral.points
        damage, rate = self.spectral.at_points(life, scales, moments)
        kept = counted(self.spectral, damage[0], self.count)
        found = self.build(self.spectral.only(kept)).evaluate(life, scales, moments)
        if len(kept) == len(self.names):
            return found
        spots, places = np.array(list(kept)), np.array([s.position for s in self.spectral.hotspots])
        distance = np.linalg.norm(places[:, None] - places[spots], axis=2)
        distance[spots, np.arange(len(spots))] = -1.0
        nearest = distance.argmin(axis=1)

        def spread(own: Array | None, guide: Array) -> Array | None:
            """(..., hot spots), from (..., counted ones)."""
            ratio = guide / np.maximum(guide[..., spots[nearest]], 1e-300)
            ratio[..., spots] = 1.0
            return None if own is None else own[..., nearest] * ratio

        worst = points.worst(damage)
        moment = None if rate is None else spread(found.moment, points.moment(rate))
        return Response(
            np.asarray(spread(found.damage, worst)), moment, spread(found.halves, worst)
        )


def joined(parts: Sequence[Response], order: np.ndarray | slice = slice(None)) -> Response:
    """The samples of all `parts`, in that `order`."""
    fields = [[getattr(part, name) for part in parts] for name in ("damage", "moment", "halves")]
    whole = [None if each[0] is None else np.concatenate(each)[order] for each in fields]
    return Response(*whole)  # type: ignore[arg-type]


def counted(spectral: SpectralModel, damage: Array, count: int | None) -> dict[int, list[int]]:
    """The points to count of each hot spot, by number, from `damage` (scales, points)."""
    edges, worst = spectral.points.edges, spectral.points.worst(damage)
    share = (worst / np.maximum(worst.max(axis=1, keepdims=True), 1e-300)).max(axis=0)
    if count is None:
        few = len(share) <= ALWAYS_COUNTED
        count = len(share) if few else int(np.clip((share >= _LESSER).sum(), 1, MOST_COUNTED))
    multiaxial = [spot.shear is not None for spot in spectral.hotspots]
    chosen = np.union1d(np.argsort(-share, kind="stable")[:count], np.flatnonzero(multiaxial))
    kept = {}
    for spot in chosen.tolist():
        own, angles = damage[:, edges[spot] : edges[spot + 1]], spectral.hotspots[spot].angles
        points = set(own.argmax(axis=1).tolist())
        first = int(own[len(own) // 2].argmax())
        if multiaxial[spot]:
            # The spectral model sees no shear, which is greatest a quarter turn away.
            points |= {(first + turn * len(angles) // 4) % len(angles) for turn in (1, 2, 3)}
        elif spectral.setting.rotor is not None and share[spot] >= _RIVAL:
            points |= _rivals(own[len(own) // 2], angles - angles[first])
        kept[spot] = sorted(points)
    return kept


def _rivals(damage: Array, turned: Array) -> set[int]:
    """The worst point in each sector round a weld, if it comes near the worst of all.

    Under wind the two models part by more in one direction than in another.
    """
    sector = np.round(turned / _RIVAL_STEP)
    central = np.abs(turned - sector * _RIVAL_STEP) < _RIVAL_STEP / 8
    near = np.flatnonzero(central & (damage >= _RIVAL * damage.max()))
    near = near[np.argsort(-damage[near], kind="stable")]
    return set(near[np.unique(sector[near], return_index=True)[1]].tolist())
