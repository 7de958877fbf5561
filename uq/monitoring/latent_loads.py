"""The unknown loads of a record, as a bank of filtered white noises.

Each component is one load shape in one band of frequency. Its variance starts from what the site
and the rotor suggest, and is then fitted to the record. This is a latent force model (Nayek,
Chakraborty and Narasimhan, 2019).
"""

from dataclasses import dataclass

import numpy as np

from uq.loads import bands
from uq.loads.waves import band_taper, jonswap
from uq.monitoring.sensors import Conditions
from uq.response.setting import Setting
from uq.response.time_domain.excitation import kinematics
from uq.response.wind_loads import turned
from uq.rotor.hub import GUST_ACROSS, GUST_ALONG, SIDE_FORCE, THRUST, TILT, TORQUE, YAW
from uq.structure.frame import Array

STATES = 4
"""Of each component: two oscillators in a row. The third state is the load's history."""

_WAVE_CENTRES = 0.06 * 1.4 ** np.arange(8)
_WIND_CENTRES = 0.004 * 2.3 ** np.arange(8)
_ACROSS = 0.05  # of the variance along the waves, expected across them
_SOURCES = {
    **dict.fromkeys((THRUST, GUST_ALONG), "wind"),
    **dict.fromkeys((TILT, YAW), "rotor"),
    **dict.fromkeys((SIDE_FORCE, TORQUE, GUST_ACROSS), "side"),
}


@dataclass(frozen=True, eq=False)
class Component:
    """A load of this `variance` round `centre` [Hz], with oscillators of damping ratio `width`.

    Its shape is either `strips` (2 strips,), complex for the phase of a wave, or `patterns`
    (PATTERNS,). Components of one `source` share an unknown factor on their variance, whose
    logarithm has the deviation `sigma`.
    """

    source: str
    centre: float
    width: float
    variance: float
    sigma: float
    strips: np.ndarray | None = None
    patterns: Array | None = None

    @property
    def rates(self) -> Array:
        """(STATES, STATES): a band pass, whose second state is driven, and then a low pass."""
        loss = -2 * self.width
        rates = [[0, 1, 0, 0], [-1, loss, 0, 0], [0, 0, 0, 1], [0, -loss, -1, loss]]
        return 2 * np.pi * self.centre * np.array(rates)

    @property
    def intensity(self) -> float:
        """Of the white noise that gives the load a variance of one."""
        return 16 * np.pi * self.centre * self.width


def load_components(setting: Setting, conditions: Conditions) -> list[Component]:
    """The bank for a record, with the variances that the site's cases like it have on average."""
    cases = setting.cases
    weight = cases.weights(setting.states.probability)
    if setting.rotor is not None and conditions.wind is not None:
        gap = np.abs(cases.speed - conditions.wind)
        weight = weight * (gap <= gap[weight > 0].min() + 2.0)
    weight = weight / weight.sum()
    return _waves(setting, conditions, weight) + _wind(setting, conditions, weight)


def _waves(setting: Setting, conditions: Conditions, weight: Array) -> list[Component]:
    states = setting.states
    hs, gamma = setting.seas(states.hs, states.tp)
    spectra = jonswap(bands.WAVES, hs[:, None], states.tp[:, None], gamma[:, None])
    spectrum = np.bincount(setting.cases.state, weight, len(hs)) @ spectra
    variances = _in_bands(bands.WAVES, spectrum * band_taper(bands.WAVES) ** 2, _WAVE_CENTRES)
    variances = np.maximum(variances, 1e-4 * variances.max() + 1e-12)
    components = []
    for source, turn, share in (("waves", 0.0, 1.0), ("cross waves", np.pi / 2, _ACROSS)):
        forces = kinematics(setting, _WAVE_CENTRES, conditions.wave_angle + turn).inertia
        components += [
            Component(source, centre, 0.2, share * variance, 2.0, strips=force.astype(complex))
            for centre, variance, force in zip(_WAVE_CENTRES, variances, forces.T, strict=True)
        ]
    return components


def _wind(setting: Setting, conditions: Conditions, weight: Array) -> list[Component]:
    rotor, cases = setting.rotor, setting.cases
    if rotor is None:
        return []
    if conditions.wind is None:
        shares, sigma = zip(np.bincount(cases.wind, weight), cases.inflows, strict=True), 2.0
        crossed = sum(share * rotor.spectra(inflow) for share, inflow in shares)
    else:
        inflow, sigma = rotor.inflow(max(conditions.wind, 1.0), conditions.operating), 0.7
        crossed = rotor.spectra(inflow)
    spectra, patterns = np.einsum("fcc->cf", crossed).real, turned(conditions.wind_angle)
    return [
        Component(name, centre, 0.5, variance, sigma + 2 * (name == "side"), None, patterns[source])
        for source, name in _SOURCES.items()
        for centre, variance in zip(
            _WIND_CENTRES, _in_bands(bands.WIND, spectra[source], _WIND_CENTRES), strict=True
        )
        if variance > 0
    ]


def _in_bands(frequency: Array, spectrum: Array, centres: Array) -> Array:
    """The variance at the logarithmically spaced frequencies that are nearest to each centre."""
    band = np.searchsorted(np.sqrt(centres[1:] * centres[:-1]), frequency)
    return np.bincount(band, spectrum * frequency * bands.STEP, len(centres)).astype(float)
