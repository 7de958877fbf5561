import numpy as np
import pandas as pd
import pytest

from benchmarks.site_binning import CURVES, NORA3, binning_errors
from distributions.errors import InputError
from studies.problem.site.states import build_site
from studies.schema.site import Climate
from uq.loads.waves import jonswap, peak_factor

ONE = {"hs": 2.0, "tp": 7.0}
TWO = [{"hs": 1.0, "tp": 5.0, "probability": 70.0}, {"hs": 3.0, "tp": 8.0, "probability": 30.0}]
WEIBULL = {"scale": 10.0, "shape": 2.0}


def record(tmp_path, times, hs, **columns):
    path = tmp_path / "record.csv"
    pd.DataFrame({"time": times, "hs": hs, "tp": 7.0, **columns}).to_csv(path, index=False)
    return path


def shares(states, *names):
    keys = [np.degrees(getattr(states, name)).round(6) for name in names]
    return pd.Series(states.probability).groupby(keys).sum().to_dict()


def test_typed_states_are_used_as_typed():
    site = build_site(Climate(states=TWO), None)
    assert (site.states.hs.tolist(), site.states.probability.tolist()) == ([1, 3], [0.7, 0.3])
    assert (site.warnings, site.binning_error) == ((), None)


@pytest.mark.parametrize(("gamma", "ratio"), [(1.0, 1.4077), (3.3, 1.2859)])
def test_tz_becomes_tp_by_the_published_ratios(gamma, ratio):
    states = build_site(Climate(states=[{"hs": 2.0, "tz": 5.0}], gamma=gamma), None).states
    assert states.tp[0] == pytest.approx(5 * ratio, rel=1e-3)


@pytest.mark.parametrize("tz", [3.5, 4.4, 4.8, 8.0])
def test_the_spectrum_of_a_converted_state_has_the_given_tz(tz):
    tp = build_site(Climate(states=[{"hs": 2.0, "tz": tz}]), None).states.tp[0]
    frequency = np.geomspace(0.02, 200, 20_000)
    variance = jonswap(frequency, 2.0, tp) * frequency
    assert np.sqrt(variance.sum() / (variance @ frequency**2)) == pytest.approx(tz, rel=1e-3)


@pytest.mark.parametrize(
    ("keys", "hub_height", "cause"),
    [
        ({}, None, "no sea states"),
        ({"states": [ONE, ONE]}, None, "give each state a probability"),
        ({"states": [TWO[0], {**TWO[1], "wind": 9.0}]}, 90.0, r"states\.0 has no wind"),
        ({"states": TWO}, 90.0, r"no wind speeds.*site\.wind_weibull"),
        ({"states": [{**ONE, "wind": 9.0}], "wind_weibull": WEIBULL}, 90.0, "its own winds"),
        (
            {"states": [{**ONE, "direction": 0.0}], "rose": [{"direction": 0, "probability": 1}]},
            None,
            "directions of their own",
        ),
        ({"states": [ONE], "rose": [{"direction": 0, "probability": 0.6}]}, None, "add up to 0.6"),
    ],
)
def test_incomplete_or_contradictory_sites_are_refused(keys, hub_height, cause):
    with pytest.raises(InputError, match=cause):
        build_site(Climate(**keys), hub_height)


def test_a_weibull_wind_is_paired_with_the_waves_and_warned_of():
    site = build_site(Climate(states=TWO, wind_weibull=WEIBULL, wind_height=10.0), 100.0)
    states = site.states
    mean = 10 * np.sqrt(np.pi) / 2 * 10**0.14
    assert states.probability @ states.wind == pytest.approx(mean, rel=2e-3)
    assert states.probability[states.hs == 3].sum() == pytest.approx(0.3)
    assert states.wind[states.hs == 1].max() <= states.wind[states.hs == 3].min()
    assert "paired with the waves by rank" in site.warnings[0]


def test_weather_from_the_bearing_that_the_structure_faces_travels_along_x():
    # Facing west, x points east and y north: a southerly travels along y.
    state = {**ONE, "wind": 9.0, "direction": 180.0, "wind_direction": 270.0}
    states = build_site(Climate(states=[state], orientation=270.0), 90.0).states
    assert (*states.direction, *states.wind_direction) == pytest.approx((np.pi / 2, 0))


def test_rose_and_misalignment_multiply_out():
    rose = [(0.0, 0.3), (180.0, 0.3), (60.0, 0.4)]
    climate = Climate(
        states=[{**ONE, "wind": 9.0}],
        rose=[{"direction": bearing, "probability": share} for bearing, share in rose],
        misalignment=[{"angle": 0.0, "probability": 75.0}, {"angle": 30.0, "probability": 25.0}],
    )
    on_a_pile = build_site(climate, 90.0, pile=True).states
    assert shares(on_a_pile, "wind_direction", "direction") == pytest.approx(
        {(0, 0): 0.45, (0, 150): 0.15, (120, 120): 0.3, (120, 90): 0.1}
    )
    assert shares(build_site(climate, None).states, "direction") == pytest.approx(
        {0: 0.3, 180: 0.3, 300: 0.4}
    )


def test_opposite_bearings_give_a_pile_the_same_states(tmp_path):
    times, bearings = pd.date_range("2000", periods=3, freq="h"), np.array([10.0, 100.0, 275.0])
    found = [
        build_site(Climate(file=record(tmp_path, times, 1.0, mwd=column)), None, pile=True).states
        for column in (bearings, (bearings + 180) % 360)
    ]
    np.testing.assert_allclose(np.degrees([each.direction for each in found]), [[170, 80, 85]] * 2)


def test_a_changed_file_is_read_again(tmp_path):
    times = pd.date_range("2000", periods=2, freq="h")
    for hs in (1.0, 2.25):
        assert build_site(Climate(file=record(tmp_path, times, hs)), None).states.hs[0] == hs


def test_uneven_sampling_is_weighted_by_time(tmp_path):
    hours = np.r_[np.arange(0, 120, 3), np.arange(120, 240)]
    path = record(tmp_path, pd.to_datetime(hours, unit="h"), np.where(hours < 120, 1.0, 3.0))
    site = build_site(Climate(file=path), None)
    assert site.states.probability @ site.states.hs == pytest.approx(2.0, rel=1e-6)
    assert any("uneven" in note for note in site.notes)
    assert any("only 10 days" in warning for warning in site.warnings)
    assert any("little or no data in Feb" in warning for warning in site.warnings)


def test_seasonal_gaps_are_warned_of_and_can_be_balanced(tmp_path):
    times = pd.date_range("2000", "2004", freq="6h", inclusive="left")
    times = times[(times.month > 1) | (times.year < 2002)]
    path = record(tmp_path, times, np.where(times.month == 1, 3.0, 1.0))
    assert any("balance_seasons" in line for line in build_site(Climate(file=path), None).warnings)
    states = build_site(Climate(file=path, balance_seasons=True), None).states
    assert states.probability[states.hs > 2].sum() == pytest.approx(31 / 365.25, rel=1e-4)


def test_too_many_unbinned_rows_are_refused(data):
    with pytest.raises(InputError, match="the limit is 20,000"):
        build_site(Climate(file=data / "metocean" / "ecbench_A.txt", binning=False), None)


def resonant_damage(hs, tp, natural, slope):
    """In the limit of light damping, variance is proportional to the spectrum at resonance."""
    gamma, ratio = peak_factor(hs, tp), natural * tp
    peak = gamma ** np.exp(-0.5 * ((ratio - 1) / np.where(ratio <= 1, 0.07, 0.09)) ** 2)
    shape = ratio**-5 * np.exp(-1.25 * ratio**-4) * peak * (1 - 0.287 * np.log(gamma))
    return (hs**2 * tp * shape) ** (slope / 2)


@pytest.mark.parametrize(
    "name", ["ecbench_A.txt", "coastDat2_oneyear.csv", "ndbc_44005_2012.txt", NORA3]
)
def test_binning_keeps_the_damage_of_a_pure_resonance(data, name):
    climate = Climate(file=data / "metocean" / name, columns={"direction": False})
    site = build_site(climate, None)
    seas, states = site.seas, site.states
    errors = [
        states.probability
        @ resonant_damage(states.hs, states.tp, natural, slope)
        / seas.mean(resonant_damage(seas.hs, seas.tp, natural, slope))
        - 1
        for natural in np.geomspace(0.15, 0.5, 23)
        for slope in (3, 4, 5)
    ]
    assert np.abs(errors).max() < 0.02
    assert len(states) < 80


def test_binned_years_keep_the_scatter_of_damage_between_years(data):
    site = build_site(Climate(file=data / "metocean" / "ecbench_A.txt"), None)
    seas, states = site.seas, site.states
    np.testing.assert_allclose(states.yearly.mean(axis=0), states.probability, rtol=1e-6)
    for natural, slope in [(0.17, 5), (0.25, 4), (0.4, 3)]:
        hourly = resonant_damage(seas.hs, seas.tp, natural, slope)
        yearly = pd.Series(hourly).groupby(seas.year).mean().loc[0:].to_numpy()
        binned = states.yearly @ resonant_damage(states.hs, states.tp, natural, slope)
        assert binned.std() / binned.mean() == pytest.approx(yearly.std() / yearly.mean(), rel=0.1)
        assert np.corrcoef(binned, yearly)[0, 1] > 0.98


def test_no_wind_bin_straddles_cut_in_or_cut_out(data):
    site = build_site(Climate(file=data / "metocean" / "coastDat2_oneyear.csv"), 90.0, (4, 11, 21))
    seas, states = site.seas, site.states
    assert len(np.unique(states.wind)) < 40
    for low, high in ((0, 4), (21, 99)):
        hourly = seas.mean((low <= seas.wind) & (seas.wind < high))
        binned = states.probability @ ((low <= states.wind) & (states.wind < high))
        assert binned == pytest.approx(hourly, abs=0.01)


@pytest.mark.parametrize("rotor", [False, True])
def test_binning_keeps_the_damage_of_the_spectral_model(data, rotor):
    site = {"file": data / "metocean" / "coastDat2_oneyear.csv"}
    _, errors = binning_errors(site, rotor, np.array([0.15, 0.28, 0.46]), [(-20.0, CURVES[2])])
    assert np.abs(errors).max() < 0.02
