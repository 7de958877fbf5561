"""Any model's damage through a life that starts with pile driving, and in which protection ends.

A corroding hot spot gets a twin on its later curve, with the stress of a wall that has lost half
its allowance. The model gives the damage of both over a whole life, and the years of protection
only share the life out between them. So they can be random at no cost in response.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from uq.fatigue.ageing import Ageing, allowance, thinning_factor
from uq.propagation.reliability.timeline import PHASES, in_phases
from uq.response.draws import positive_column
from uq.response.model import DamageModel, Response
from uq.response.spectral.model import SpectralModel
from uq.structure.frame import Array
from uq.structure.hotspots import HotSpot

PROTECTION = "protection_factor"
"""The random input that multiplies every hot spot's years of protection."""
DRIVING, PROTECTED, RATE = "driving_damage", "corrosion.protected", "corrosion.rate"
"""The ends of the names of a hot spot's own random inputs."""
MOST_LOSS = 0.9
"""The share of a wall that a life may lose. A sample that would lose more keeps the rest."""

_NUDGE = 1.02  # factor on stress, over which the slope of damage is taken


def ages(hotspots: Sequence[HotSpot]) -> bool:
    """Whether the damage of any does not grow evenly."""
    return any(spot.ageing is not None for spot in hotspots)


class Twins:
    """Some `hotspots`, and in `both` each followed by its corroded twin, if it has one.

    `built` and `corroded` (hot spots,) are their places in that; the same place without a twin.
    `driving`, `protected` and `rate` (hot spots,) are nominal.
    """

    def __init__(self, hotspots: Sequence[HotSpot], life: float) -> None:
        self.hotspots, self.life = tuple(hotspots), life
        ageing = [spot.ageing or Ageing() for spot in hotspots]
        corrosion = [each.corrosion for each in ageing]
        self.corrodes = np.array([each is not None for each in corrosion])
        self.driving = np.array([each.driving for each in ageing])
        self.protected = np.array([each.protected if each else 0.0 for each in corrosion])
        self.rate = np.array([each.rate if each else 0.0 for each in corrosion])
        self.corroded = np.cumsum(1 + self.corrodes) - 1
        self.built = self.corroded - self.corrodes
        self._tubes = np.array([(s.diameter, s.wall, s.face == "inside") for s in hotspots]).T
        self.factor = self.thinning(self.protected, self.rate)
        self.both: list[HotSpot] = []
        for spot, later, factor in zip(hotspots, corrosion, self.factor, strict=True):
            self.both.append(spot)
            if later is not None:
                twin = replace(
                    spot,
                    name=f"{spot.name}\0corroded",
                    curve=later.curve,
                    weights=factor * spot.weights,
                    shear=None if spot.shear is None else factor * spot.shear,
                    modulus=spot.modulus / factor,
                )
                self.both.append(twin)

    def thinning(self, protected: Array, rate: Array) -> Array:
        """(..., hot spots): the factor on stress, once protection has ended."""
        diameter, wall, inside = self._tubes
        loss = np.minimum(allowance(rate, protected, self.life), MOST_LOSS * wall)
        return np.where(self.corrodes, thinning_factor(diameter, wall, loss / 2, inside > 0), 1.0)

    def spectral(self, model: SpectralModel) -> SpectralModel:
        """That of `both`, from that of the hot spots."""
        return SpectralModel(model.setting.watching(self.both)) if self.corrodes.any() else model

    @property
    def shares(self) -> Array:
        """(both,): the share of the nominal life for which each stands."""
        later = self.corrodes * np.maximum(1 - self.protected / self.life, 0.0)
        shares = np.zeros(len(self.both))
        shares[self.corroded] = later
        shares[self.built] = 1 - later
        return shares

    def at_points(self, damage: Array) -> Array:
        """(..., points): the nominal life's whole damage, from that at the points of `both`."""
        counts = np.array([len(spot.angles) for spot in self.both])
        weighted, starts = damage * np.repeat(self.shares, counts), np.cumsum(counts) - counts
        spots = np.repeat(np.arange(len(self.hotspots)), counts[self.built])
        turn = np.concatenate([np.arange(count) for count in counts[self.built]])
        first, later = (
            weighted[..., starts[each][spots] + turn] for each in (self.built, self.corroded)
        )
        return self.driving[spots] + first + later * self.corrodes[spots]


class AgeingModel(DamageModel):
    """What `build` makes of the `spectral` model's hot spots and their twins, as `Phases`.

    Each phase takes the worst point round the weld. A factor on stress leaves the driving damage
    as it is, and the DELs are those of the weld as built. `keys` has, by a hot spot's name, the
    start of the names of its own random inputs.
    """

    years = PHASES

    def __init__(
        self,
        build: Callable[[SpectralModel], DamageModel],
        spectral: SpectralModel,
        keys: Mapping[str, str],
    ) -> None:
        self.twins = twins = Twins(spectral.hotspots, spectral.setting.life)
        self.model, self.names = build(twins.spectral(spectral)), spectral.names
        self.noisy, self.batch_size = self.model.noisy, self.model.batch_size
        self.keys = [keys.get(name, "") for name in self.names]
        curves = [twins.both[place].curve for place in twins.corroded]
        self.slope = np.array([curve.slope for curve in curves])
        self.bends = np.array([curve.second_slope is not None for curve in curves])
        self.bends |= spectral.setting.strength is not None

    def evaluate(
        self, table: pd.DataFrame, scales: Sequence[float] = (1.0,), moments: bool = False
    ) -> Response:
        twins, count = self.twins, len(scales)
        driving = self._drawn(table, DRIVING, twins.driving)
        protected = self._drawn(table, PROTECTED, twins.protected)
        protected = protected * positive_column(table, PROTECTION)[:, None]
        more = twins.thinning(protected, self._drawn(table, RATE, twins.rate)) / twins.factor
        # A life's own wall loss is near the twin's, so the slope of damage in stress carries it.
        varies = PROTECTION in table or any(name.endswith((PROTECTED, RATE)) for name in table)
        measured = varies and bool((self.bends & twins.corrodes).any())
        wanted = [*scales, *(_NUDGE * scale for scale in scales if measured)]
        found = self.model.evaluate(table, wanted, moments)
        slope = self.slope
        if measured:
            logs = np.log(np.maximum(found.damage[..., twins.corroded], 1e-300))
            slope = (logs[:, count:] - logs[:, :count]) / np.log(_NUDGE)

        layers = found.damage[:, None] if found.halves is None else found.halves
        phases = in_phases(
            driving[:, None, None],
            layers[:, :, :count, twins.built],
            layers[:, :, :count, twins.corroded] * (more[:, None] ** slope)[:, None],
            protected[:, None, None] / twins.life,
        )
        return Response(
            phases[:, 0] if found.halves is None else phases.mean(axis=1),
            None if found.moment is None else found.moment[:, twins.built],
            None if found.halves is None else phases,
        )

    def _drawn(self, table: pd.DataFrame, ending: str, nominal: Array) -> Array:
        """(samples, hot spots)."""
        values, columns = np.tile(nominal, (len(table), 1)), set(table.columns)
        for spot, key in enumerate(self.keys):
            if (name := f"{key}.{ending}") in columns:
                values[:, spot] = table[name]
        return values
