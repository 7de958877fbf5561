"""A study rebuilt with other values, and the model that does so for each sample."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from distributions.errors import InputError
from studies.problem.ageing import shares_out_only
from studies.problem.hotspots import Stretch, build_hotspots, hotspot_name
from studies.problem.setting import build_setting, hub_of, site_of
from studies.problem.sources.source import Source
from studies.problem.welds.placing import with_moved_welds
from studies.schema.site import Climate
from studies.schema.study import Study
from uq.response.guided import joined
from uq.response.model import DamageModel, Response
from uq.response.setting import Setting
from uq.response.spectral.model import SpectralModel

_WEATHER = {f"site.{name}" for name in Climate.model_fields}


def rebuild(
    study: Study, values: Mapping[str, float], nominal: Setting, chosen: Sequence[Stretch] | None
) -> tuple[Study, Setting]:
    """The study with other values at dotted keys, and its setting.

    The `nominal` setting's built rotor serves again, and so do its sea states unless the values
    change them. With the `chosen` hot spots, even if there are none, the setting watches all the
    study's, under their former names.
    """
    varied, hub = study.with_found(values), hub_of(nominal)
    moved = any(".".join(key.split(".")[:2]) in _WEATHER for key in values)
    built = build_setting(varied, site_of(varied, hub).states if moved else nominal.states, hub)
    if chosen is None:
        return varied, built.setting
    varied = with_moved_welds(varied, built.frame, study, nominal.system.assembly.mesh.frame)
    hotspots = list(build_hotspots(varied, built.frame, chosen))
    for index, given in enumerate(study.hotspots):  # a name may hold a level that has changed
        hotspots[index] = replace(hotspots[index], name=hotspot_name(given))
    return varied, built.setting.watching(hotspots)


class RebuildingModel(DamageModel):
    """Each sample gets a study of its own, with the sample's values at the dotted `keys`."""

    def __init__(
        self,
        source: Source,
        study: Study,
        spectral: SpectralModel,
        chosen: Sequence[Stretch],
        keys: Sequence[str],
    ) -> None:
        self.source, self.study, self.chosen, self.keys = source, study, chosen, keys
        self.nominal, self.setting = source.sampled(study, spectral), spectral.setting
        self.names, self.noisy, self.years = spectral.names, self.nominal.noisy, self.nominal.years
        self.batch_size = min(self.nominal.batch_size, 8)
        if all(map(shares_out_only, keys)):
            self.keys, self.batch_size = (), self.nominal.batch_size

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
        return joined(parts, np.argsort(np.argsort(which, kind="stable")))

    def _rebuilt(self, values: dict[str, float]) -> DamageModel:
        study, setting = rebuild(self.study, values, self.setting, self.chosen)
        hotspots = setting.hotspots
        named = {spot.name: spot for spot in hotspots}
        # A weld that these values do away with, such as that of a brace which now runs through,
        # takes no damage.
        absent = replace(hotspots[0], weights=0 * hotspots[0].weights, shear=None)
        watched = [named.get(name) or replace(absent, name=name) for name in self.names]
        return self.source.sampled(study, SpectralModel(setting.watching(watched)))
