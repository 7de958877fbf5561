from dataclasses import replace

import numpy as np
import pytest

from benchmarks.reference_wind import ranlux
from distributions.errors import InputError
from tests.decks import deck_turbine
from uq.rotor.blade import blade_stations
from uq.rotor.turbulence import WindField, field_air, turbulent_air


def test_ranlux_gives_jamess_published_numbers():
    """The first five from the default seed, in the test output that comes with his code."""
    expected = [0.53981817, 0.76155043, 0.06029940, 0.79600263, 0.30631220]
    assert ranlux(314159265, 5) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("component", "deviation", "length"), [(0, 1.0, 340.2), (1, 0.8, 113.4), (2, 0.5, 27.72)]
)
def test_the_rings_have_iecs_spectrum_and_coherence(data, component, deviation, length):
    """The harmonics of one strip's mean, against a direct sum over pairs of its points."""
    turbine = deck_turbine(data, "nrel5mw")
    width = blade_stations(turbine).width
    radii = 63 - width[4:].sum() - width[3] * (np.arange(12) + 0.5) / 12
    angles = (np.arange(360) + 0.5) * np.pi / 180
    distance = np.abs(radii[:, None, None] - radii[:, None] * np.exp(1j * angles))
    frequency = np.arange(5, 61) / 600
    spectrum = 4 * deviation**2 * length / 10 / (1 + 6 * frequency * length / 10) ** (5 / 3)
    coherence = np.exp(-12 * np.hypot(frequency / 10, 0.12 / 340.2)[:, None, None, None] * distance)
    harmonics = np.array([0, 1, 3, 6])
    expected = (
        spectrum / 600 @ coherence.mean(axis=(1, 2)) @ np.cos(np.outer(angles, harmonics)) / 360
    )

    random, found = np.random.default_rng(1), []
    for _ in range(6):
        ring = turbulent_air(turbine, 10.0, 600.0, random).gusts[:, :, 6 * component + 3]
        power = np.abs(np.fft.fft2(ring, norm="forward")[:, 5:61]) ** 2
        found.append((power[harmonics] + power[-harmonics]).sum(axis=1))
    between_azimuths = np.sinc(harmonics / len(ring)) ** 4
    assert np.mean(found, axis=0) * between_azimuths == pytest.approx(expected, rel=0.06)


@pytest.fixture
def field():
    """A wind that grows to the left and upwards, with a sideways gust."""
    y, z = np.linspace(-70.0, 70.0, 5), np.linspace(20.0, 160.0, 3)
    velocity = np.zeros((3, 60, 3, 5))
    velocity[0] = 10 + 0.01 * y + 0.02 * (z[:, None] - 90)
    velocity[1] = np.sin(np.arange(60) * np.pi / 30)[:, None, None]
    return WindField(y, z, 1.0, velocity)


def test_a_blade_that_leaves_the_top_moves_to_the_right(data, field):
    turbine = replace(deck_turbine(data, "nrel5mw"), tilt=0.0, hub_height=90.0)
    air, wind, deviation = field_air(turbine, field)
    radius = blade_stations(turbine).radius
    assert (wind, deviation) == pytest.approx((10.0, 0.0))
    assert wind * air.profile[0] == pytest.approx(10 + 0.02 * radius)
    assert wind * air.profile[len(air.profile) // 4] == pytest.approx(10 - 0.01 * radius)
    assert air.gusts[:, :, 6:12].std(axis=1) == pytest.approx(np.sqrt(0.5), rel=1e-5)


def test_a_field_that_cannot_serve_is_refused(data, field):
    for wrong, cause in (
        (replace(field, y=field.y / 2), "the blades need"),
        (replace(field, velocity=-field.velocity), "must be positive"),
        (replace(field, velocity=field.velocity * np.nan), "not a number"),
    ):
        with pytest.raises(InputError, match=cause):
            field_air(deck_turbine(data, "nrel5mw"), wrong)
