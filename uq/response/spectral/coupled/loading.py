"""The waves, the rotor and the dampers of a setting, as the coupled loop reads them."""

from dataclasses import dataclass, field, fields, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from uq.loads import bands
from uq.loads.turbulence import DesignTurbulence
from uq.loads.waves import Complex
from uq.response.mounting import MountedRotor
from uq.response.setting import Setting
from uq.response.spectral.coupled.grid import Grid, GridKey
from uq.response.spectral.coupled.layout import Band, Loading
from uq.response.spectral.lanes import COLUMNS, LANES, aligned, packed
from uq.response.spectral.tables import Tables
from uq.response.wind_loads import DRAG_X, DRAG_Y
from uq.rotor.hub import Inflow
from uq.rotor.tables import IMPEDANCE_GRID
from uq.structure.dampers import damper_impedance

_MOST_BANDS = 256


@dataclass(frozen=True, eq=False)
class Loadings:
    """`hub` lists the wind's patterns that are ports. What is worked out is kept for a while."""

    setting: Setting
    waves: Tables
    hub: tuple[int, ...]
    _bands: dict[GridKey, Band] = field(default_factory=dict, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return Loadings, (self.setting, self.waves, self.hub)

    @cached_property
    def tables(self) -> Loading:
        """On their own frequencies."""
        waves, setting = self.waves.wave_modal.astype(np.complex64), self.setting
        if setting.rotor is None:
            nothing = np.zeros((1, 0, 0, COLUMNS), np.complex64)
            return Loading(nothing, nothing, waves)
        # Structures that are sized or drawn mount the same rotor anew: know it by its values.
        plain = replace(
            setting.rotor, turbulence=DesignTurbulence(), aero_damping=None, thrust_slope=None
        )
        rotor = tuple(getattr(plain, each.name) for each in fields(plain))
        hub, impedance, spectra = np.array(self.hub), [], []
        for inflow in setting.cases.inflows:
            whole = setting.feedback.rotor_impedance(IMPEDANCE_GRID, inflow)
            impedance.append(_grouped(whole[:, hub[:, None], hub].reshape(len(whole), -1)))
            spectra.append(_spectra(rotor, inflow, (DRAG_X, DRAG_Y, *self.hub)))
        return Loading(np.array(impedance), np.array(spectra), waves)

    def band(self, key: GridKey) -> Band:
        """A grid, and the way to it from the tables."""
        found = self._bands.get(key)
        if found is None:
            if len(self._bands) >= _MOST_BANDS:
                self._bands.clear()
            limits = bands.WIND if self.hub else bands.WAVES
            found = self._bands[key] = self._band(Grid.of(key, limits[0], limits[-1]))
        return found

    def _band(self, grid: Grid) -> Band:
        frequency, wavy = grid.frequency, grid.chunks_within(bands.WAVES)
        own, width = slice(LANES * wavy.start, LANES * wavy.stop), frequency * grid.steps
        powers = aligned(len(frequency) // LANES, 4, LANES)
        for row, order in enumerate((0, 1, 2, 4)):
            powers[:, row] = (width * frequency**order).reshape(-1, LANES)
        probes = [
            np.interp(grid.places[own], np.log(bands.WAVES), each, 0.0, 0.0) * width[own]
            for each in self.waves.probes
        ]
        return Band(
            angular=packed((2j * np.pi * frequency[:, None]) ** np.array([1, 2])),
            powers=powers.reshape(-1),
            dampers=packed(damper_impedance(self.setting.dampers, frequency)),
            from_waves=grid.from_waves,
            from_impedance=grid.from_impedance,
            from_spectra=grid.from_spectra,
            start=wavy.start,
            frequency=frequency[own].copy(),
            probes=np.array(probes),
        )


@lru_cache(maxsize=256)
def _spectra(rotor: tuple[Any, ...], inflow: Inflow, loads: tuple[int, ...]) -> np.ndarray:
    rows, columns = np.array(loads)[np.array(np.triu_indices(len(loads)))]
    return _grouped(MountedRotor(*rotor).spectra(inflow)[:, rows, columns])


def _grouped(table: Complex) -> np.ndarray:
    """(groups, frequencies, COLUMNS) from (frequencies, entries)."""
    padded = np.pad(table.astype(np.complex64), ((0, 0), (0, -table.shape[1] % COLUMNS)))
    return np.ascontiguousarray(padded.reshape(len(table), -1, COLUMNS).transpose(1, 0, 2))
