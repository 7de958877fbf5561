"""Damage models by kind, and one that rebuilds the structure for inputs named by a study key."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.metocean.seastates import SeaStates
from studies.problem.hotspots import Stretch, build_hotspots, hotspot_name
from studies.problem.setting import build_setting, site_of
from studies.schema.site import Climate
from studies.schema.study import Study
from uq.response.closed_form import ClosedFormModel
from uq.response.draws import nominal_table
from uq.response.model import PASCAL, DamageModel, Response
from uq.response.screening import screen
from uq.response.spectral.model import SpectralModel
from uq.response.time_domain.model import TimeDomainModel
from uq.response.time_domain.simulation import Simulation


@dataclass(frozen=True)
class Recipe:
    """How to make a model of one `kind` for a study."""

    kind: str
    study: Study
    chosen: tuple[Stretch, ...]
    simulation: Simulation | None = None

    @property
    def has_top_loads(self) -> bool:
        """If so, the spectral model cannot tell which points round a weld are the worst."""
        return self.simulation is not None and self.simulation.top_loads is not None

    def model(self, spectral: SpectralModel, study: Study | None = None) -> DamageModel:
        """The model with the hot spots and points of a spectral one."""
        if self.kind == "closed-form":
            return ClosedFormModel(spectral.setting)
        if self.simulation is None:
            return spectral
        study, simulation = study or self.study, self.simulation
        if study.fatigue.strength is not None:
            simulation = replace(simulation, mean_stress=study.fatigue.strength * PASCAL)
        loads = simulation.top_loads
        if loads is not None and loads.includes_inertia:
            bare = build_setting(study, spectral.setting.states, bare_top=True)
            spectral = SpectralModel(bare.setting.watching(spectral.hotspots))
        return TimeDomainModel(spectral, simulation)


class RebuildingModel(DamageModel):
    """Each sample gets a study of its own, with the sample's values at the dotted `keys`."""

    def __init__(
        self, recipe: Recipe, nominal: DamageModel, states: SeaStates, keys: Sequence[str]
    ) -> None:
        self.recipe, self.nominal, self.states, self.keys = recipe, nominal, states, tuple(keys)
        self.names, self.noisy = nominal.names, nominal.noisy
        self.batch_size = min(nominal.batch_size, 8)

    def evaluate(
        self, table: pd.DataFrame, scales: Sequence[float] = (1.0,), moments: bool = False
    ) -> Response:
        keys = [key for key in self.keys if key in table]
        if not keys or not len(table):
            return self.nominal.evaluate(table, scales, moments)
        values, which = np.unique(table[keys].to_numpy(dtype=float), axis=0, return_inverse=True)
        parts = []
        for index, row in enumerate(values):
            rows = table[which == index]
            given = dict(zip(keys, row.tolist(), strict=True))
            try:
                parts.append(self._rebuilt(given).evaluate(rows, scales, moments))
            except InputError as error:
                shown = ", ".join(f"{key} = {value:.4g}" for key, value in given.items())
                raise InputError(
                    f"Sample {rows.index[0]} has {shown}, which gives: {error} Bound the "
                    "distribution with lower and upper."
                ) from None
        order = np.argsort(np.argsort(which, kind="stable"))
        fields = [
            [getattr(part, name) for part in parts] for name in ("damage", "moment", "halves")
        ]
        joined = [None if each[0] is None else np.concatenate(each)[order] for each in fields]
        return Response(*joined)  # type: ignore[arg-type]

    def _rebuilt(self, values: dict[str, float]) -> DamageModel:
        study = self.recipe.study.with_values(values)
        weather = [f"site.{name}" for name in Climate.model_fields] + ["rotor.hub_height"]
        moved = any(".".join(key.split(".")[:2]) in weather for key in values)
        built = build_setting(study, site_of(study).states if moved else self.states)
        hotspots = list(build_hotspots(study, built.frame, self.recipe.chosen))
        # A name may hold a level that is random.
        for index, given in enumerate(self.recipe.study.hotspots):
            hotspots[index] = replace(hotspots[index], name=hotspot_name(given))
        named = {spot.name: spot for spot in hotspots}
        # A weld that these values do away with, such as that of a brace which now runs through,
        # takes no damage.
        absent = replace(hotspots[0], weights=0 * hotspots[0].weights, shear=None)
        watched = [named.get(name) or replace(absent, name=name) for name in self.names]
        spectral = SpectralModel(built.setting.watching(watched))
        if self.noisy and not self.recipe.has_top_loads:
            spectral = spectral.only(screen(spectral, nominal_table(), len(watched)).kept)
        return self.recipe.model(spectral, study)
