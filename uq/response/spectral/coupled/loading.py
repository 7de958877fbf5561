"""The waves, the rotor and the dampers of a setting, on any grid."""

from dataclasses import dataclass, field

import numpy as np

from uq.loads import bands
from uq.loads.waves import Complex
from uq.response.setting import Setting
from uq.response.spectral.coupled.grid import Grid, GridKey
from uq.response.spectral.coupled.kernel import Loading
from uq.response.spectral.coupled.lanes import LANES, blank, packed
from uq.response.spectral.tables import Tables
from uq.response.wind_loads import DRAG_X, DRAG_Y
from uq.rotor.hub import Inflow
from uq.structure.dampers import damper_impedance

_MOST_BYTES = 150e6
"""Of loadings that are kept, and again of spectra."""


@dataclass(frozen=True, eq=False)
class Loadings:
    """`hub` lists the wind's patterns that are ports. What is worked out is kept for a while."""

    setting: Setting
    waves: Tables
    hub: tuple[int, ...]
    _kept: dict[GridKey, tuple[Grid, Loading]] = field(default_factory=dict, init=False)
    _spectra: dict[Inflow, np.ndarray] = field(default_factory=dict, init=False)

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_kept": {}, "_spectra": {}}

    def on(self, key: GridKey) -> tuple[Grid, Loading]:
        """A grid, and the loading on it."""
        found = self._kept.get(key)
        if found is None:
            grid = Grid.of(key, bands.WIND if self.hub else bands.WAVES)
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
        probes = grid.interpolation(bands.WAVES) @ self.waves.probes.T * width[:, None]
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
        shape, channels = (len(inflows), len(grid.places) // LANES), len(hub) + 2 * bool(self.hub)
        columns, rows = np.triu_indices(channels)
        impedance, gusts = blank(*shape, len(hub), len(hub)), blank(*shape, len(rows))
        averaging = grid.averaging(bands.WIND)
        for index, inflow in enumerate(inflows if self.hub else ()):
            whole = self.setting.feedback.rotor_impedance(grid.frequency, inflow)
            impedance[index] = packed(whole[:, hub[:, None], hub])
            spectra = (averaging @ self._held(inflow)).view(complex).reshape(-1, channels, channels)
            gusts[index] = packed(_root(spectra)[:, rows, columns])
        return impedance, gusts

    def _held(self, inflow: Inflow) -> np.ndarray:
        """The cross-spectra of the loads, with a row of real numbers for each band."""
        found = self._spectra.get(inflow)
        if found is None:
            assert self.setting.rotor is not None
            loads = np.array([DRAG_X, DRAG_Y, *self.hub])
            spectra = self.setting.rotor.spectra(inflow)[:, loads[:, None], loads]
            found = np.ascontiguousarray(spectra).reshape(len(spectra), -1).view(float)
            if len(self._spectra) * found.nbytes < _MOST_BYTES:
                self._spectra[inflow] = found
        return found


def waves_on(grid: Grid, table: np.ndarray) -> np.ndarray:
    """Lanes (wave chunks, ...) from a complex table (..., bands.WAVES)."""
    wavy = grid.chunks_within(bands.WAVES)
    onto = grid.interpolation(bands.WAVES)[LANES * wavy.start : LANES * wavy.stop]
    return packed((onto @ table.reshape(-1, len(bands.WAVES)).T).reshape(-1, *table.shape[:-1]))


def _root(spectra: Complex) -> Complex:
    """Cholesky's lower factor of each matrix, which may be singular."""
    size = np.sqrt(np.maximum(np.einsum("fii->fi", spectra).real, 0.0))
    scale = 1 / np.maximum(size, 1e-100)
    coherence = spectra * scale[:, :, None] * scale[:, None]
    return np.asarray(
        size[:, :, None] * np.linalg.cholesky(coherence + 1e-9 * np.eye(size.shape[1]))
    )
