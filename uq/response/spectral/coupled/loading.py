"""The waves, the rotor and the dampers of a setting, on any grid."""

from dataclasses import dataclass, field, fields, replace
from functools import lru_cache
from typing import Any

import numpy as np

from uq.loads import bands
from uq.loads.turbulence import DesignTurbulence
from uq.loads.waves import Array, Complex
from uq.response.mounting import MountedRotor
from uq.response.setting import Setting
from uq.response.spectral.coupled.grid import Grid, GridKey
from uq.response.spectral.coupled.lanes import LANES, blank, packed
from uq.response.spectral.coupled.layout import DRAGS, Loading
from uq.response.spectral.tables import Tables
from uq.response.wind_loads import DRAG_X, DRAG_Y
from uq.rotor.hub import Inflow
from uq.structure.dampers import damper_impedance

_MOST_BYTES = 150e6
"""Of the loadings that a model keeps."""


@dataclass(frozen=True, eq=False)
class Loadings:
    """`hub` lists the wind's patterns that are ports. What is worked out is kept for a while."""

    setting: Setting
    waves: Tables
    hub: tuple[int, ...]
    _kept: dict[GridKey, tuple[Grid, Loading]] = field(default_factory=dict, init=False)

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_kept": {}}

    def on(self, key: GridKey) -> tuple[Grid, Loading]:
        """A grid, and the loading on it."""
        found = self._kept.get(key)
        if found is None:
            band = bands.WIND if self.hub else bands.WAVES
            grid = Grid.of(key, band[0], band[-1])
            found = grid, self._loading(grid)
            kept = [each for _, each in list(self._kept.values())]
            if sum(each.impedance.nbytes + each.gusts.nbytes for each in kept) > _MOST_BYTES:
                self._kept.clear()
            self._kept[key] = found
        return found

    def _loading(self, grid: Grid) -> Loading:
        frequency, wavy = grid.frequency, grid.chunks_within(bands.WAVES)
        own, width = slice(LANES * wavy.start, LANES * wavy.stop), frequency * grid.steps
        powers = width[:, None] * frequency[:, None] ** np.array([0, 1, 2, 4])
        impedance, gusts = self._rotor(grid)
        probes = grid.from_waves @ self.waves.probes.T * width[:, None]
        return Loading(
            angular=packed((2j * np.pi * frequency[:, None]) ** np.array([1, 2])),
            powers=packed(powers.view(complex)),
            impedance=impedance,
            gusts=gusts,
            dampers=packed(damper_impedance(self.setting.dampers, frequency)),
            start=wavy.start,
            frequency=frequency[own].copy(),
            probes=probes[own].T.copy(),
            waves=waves_on(grid, self.waves.wave_modal),
        )

    def _rotor(self, grid: Grid) -> tuple[np.ndarray, np.ndarray]:
        inflows, hub = self.setting.cases.inflows, np.array(self.hub, dtype=int)
        shape, channels = (len(inflows), len(grid.places) // LANES), len(hub) + DRAGS
        impedance = blank(*shape, len(hub), len(hub))
        gusts = blank(*shape, channels * (channels + 1) // 2)
        if self.setting.rotor is None:
            return impedance, gusts
        # Structures that are sized or drawn mount the same rotor anew: know it by its values.
        plain = replace(
            self.setting.rotor, turbulence=DesignTurbulence(), aero_damping=None, thrust_slope=None
        )
        rotor = tuple(getattr(plain, each.name) for each in fields(plain))
        for index, inflow in enumerate(inflows):
            whole = self.setting.feedback.rotor_impedance(grid.frequency, inflow)
            impedance[index] = packed(whole[:, hub[:, None], hub])
            gusts[index] = _gusts(rotor, inflow, (DRAG_X, DRAG_Y, *self.hub), grid)
        return impedance, gusts


@lru_cache(maxsize=256)
def _gusts(
    rotor: tuple[Any, ...], inflow: Inflow, loads: tuple[int, ...], grid: Grid
) -> np.ndarray:
    spectra = (grid.from_spectra @ _spectra(rotor, inflow, loads)).view(complex)
    columns, rows = np.triu_indices(len(loads))
    return packed(_root(spectra.reshape(-1, len(loads), len(loads)))[:, rows, columns])


@lru_cache(maxsize=96)
def _spectra(rotor: tuple[Any, ...], inflow: Inflow, loads: tuple[int, ...]) -> Array:
    """The cross-spectra of some loads, with a row of real numbers for each band."""
    spectra = MountedRotor(*rotor).spectra(inflow)[:, np.array(loads)[:, None], loads]
    return np.ascontiguousarray(spectra).reshape(len(spectra), -1).view(float)


def waves_on(grid: Grid, table: np.ndarray) -> np.ndarray:
    """Lanes (wave chunks, ...) from a complex table (..., bands.WAVES)."""
    wavy = grid.chunks_within(bands.WAVES)
    onto = grid.from_waves[LANES * wavy.start : LANES * wavy.stop]
    return packed((onto @ table.reshape(-1, len(bands.WAVES)).T).reshape(-1, *table.shape[:-1]))


def _root(spectra: Complex) -> Complex:
    """Cholesky's lower factor of each matrix, which may be singular."""
    size = np.sqrt(np.maximum(np.einsum("fii->fi", spectra).real, 0.0))
    scale = 1 / np.maximum(size, 1e-100)
    coherence = spectra * scale[:, :, None] * scale[:, None]
    return np.asarray(
        size[:, :, None] * np.linalg.cholesky(coherence + 1e-9 * np.eye(size.shape[1]))
    )
