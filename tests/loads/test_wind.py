import numpy as np
import pytest
import yaml

from studies.problem.load import load_example
from studies.problem.setting import rotor_of
from studies.readers.loads.record import read_record
from studies.readers.thrust import read_thrust_table
from uq.loads import bands
from uq.loads.rotor import SIDE_FORCE, TILT, YAW, fixed_pitch_slope
from uq.loads.wind import kaimal, length_scale, normal_turbulence, rotor_share


@pytest.fixture(scope="module")
def rotor():
    return rotor_of(load_example())


def test_kaimal_matches_brauers_wind():
    deviation = normal_turbulence(12.0, 0.12)
    assert (deviation, length_scale(79.8)) == pytest.approx((1.752, 340.2))
    variance = kaimal(np.arange(1, 501) / 1000, 12.0, deviation, 79.8).sum() / 1000
    assert np.sqrt(variance) == pytest.approx(1.657, abs=1e-3)


@pytest.mark.parametrize(
    ("frequency", "harmonic", "lever"), [(0.01, 0, 0), (0.2, 0, 0), (0.05, 3, 0), (0.02, 1, 1)]
)
def test_rotor_average_is_the_mean_coherence_of_random_pairs(frequency, harmonic, lever):
    random = np.random.default_rng(1)
    radius, azimuth = np.sqrt(random.random((2, 1_000_000))), 2 * np.pi * random.random(1_000_000)
    distance = 63 * np.abs(radius[0] - radius[1] * np.exp(1j * azimuth))
    coherence = np.exp(-12 * distance * np.hypot(frequency / 12, 0.12 / 340.2))
    pairs = coherence * np.cos(harmonic * azimuth) * radius.prod(axis=0) ** lever
    share = rotor_share(np.array([frequency]), 12.0, 90.0, 63.0, harmonic, lever)[0]
    assert share == pytest.approx(pairs.mean(), abs=4 * pairs.std() / 1000)


def test_imbalance_is_a_line_at_rotor_speed(rotor):
    variance = rotor.spectra(16.0, True)[SIDE_FORCE] * bands.WIND * bands.STEP
    force = rotor.imbalance * (12.1 * np.pi / 30) ** 2
    assert variance.sum() == pytest.approx(force**2 / 2, rel=1e-3)
    assert bands.WIND[variance.argmax()] == pytest.approx(12.1 / 60, rel=0.01)


def test_damping_stays_positive_where_the_steady_thrust_falls(rotor):
    assert rotor.mean_thrust(14.0, True) < rotor.mean_thrust(13.0, True)
    assert rotor.thrust_slope(13.5, True) == pytest.approx(rotor.thrust_slope(11.5, True), rel=0.02)
    assert 0 < rotor.thrust_slope(13.5, False) < 0.03 * rotor.thrust_slope(13.5, True)


def test_thrust_slope_is_near_that_of_the_iea_15_mw_blades(data):
    """Against strip theory on the real chord, with a thin aerofoil's lift slope."""
    table = read_thrust_table(data / "structures/rotor_curves/IEA_15MW_rotor_performance.csv")
    text = (data / "structures/iea15mw/IEA-15-240-RWT.yaml").read_text()
    chord = yaml.load(text, yaml.CSafeLoader)["components"]["blade"]["outer_shape_bem"]["chord"]
    radius = 3.97 + 117 * np.array(chord["grid"])
    area_moment = np.trapezoid(np.array(chord["values"]) * radius, radius)
    strips = 1.225 / 2 * 3 * 2 * np.pi * table.rotor_speed[-1] * area_moment
    slope = fixed_pitch_slope(table.thrust, table.rotor_speed / (2 * np.pi), 241.94)[-1]
    assert slope == pytest.approx(strips, rel=0.1)


@pytest.mark.parametrize(("source", "channel"), [(TILT, "YawBrMyp"), (YAW, "YawBrMzp")])
@pytest.mark.parametrize("band", [(0.0, 0.1), (0.4, 0.9)])
def test_rotor_moments_are_of_the_size_that_fast_gives(data, rotor, source, channel, band):
    """Ten minutes at 12 m/s in class B: one seed, so it pins the size and no more."""
    record = read_record(data / "loads/pcrunch_Test2.outb")
    moment = record.si(channel, "moment")
    frequency = np.fft.rfftfreq(len(moment), record.step)
    power = 2 * np.abs(np.fft.rfft(moment - moment.mean()) / len(moment)) ** 2
    fast = power[(frequency > band[0]) & (frequency < band[1])].sum()
    inside = (band[0] < bands.WIND) & (band[1] > bands.WIND)
    ours = (rotor.spectra(12.0, True)[source] * bands.WIND * bands.STEP)[inside].sum()
    assert np.sqrt(ours / fast) == pytest.approx(1.0, abs=0.25)


def test_blade_passing_load_is_smooth_in_wind_speed(rotor):
    """Its peak is narrower than the table's bands, and must not depend on where they fall."""
    passing = (bands.WIND > 0.25) & (bands.WIND < 0.55)
    winds = np.linspace(3.5, 4.9, 15)
    variance = [(rotor.spectra(wind, True)[TILT] * bands.WIND)[passing].sum() for wind in winds]
    assert np.abs(np.diff(np.log(variance), 2)).max() < 1e-3
