"""NetCDF laid out as ERA5, Copernicus and NORA3 deliver it, with values that are known."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from distributions.errors import InputError
from studies import describe_site
from studies.readers.site.file import read_site
from studies.schema.site import Climate

HS = np.array([1.0, 1.5, 2.0, 2.5])
SITE = (54.0, 6.0)


def read(files, hub_height=None, **keys):
    climate = Climate(file=files, **keys)
    return read_site(climate.files, climate, hub_height)


def saved(dataset, path, engine="h5netcdf"):
    dataset.to_netcdf(path, engine=engine)
    return path


def era5(names=("swh", "pp1d", "mwd", "u100", "v100"), start="2020-01-01", clock="valid_time"):
    """Three by three points. Hs is HS at the middle, and 0.1 m more for each step east."""
    ones = np.ones((4, 3, 3))
    fields = {
        "swh": (
            HS[:, None, None] + [-0.1, 0, 0.1] * ones,
            "m",
            "Significant height of combined wind waves and swell",
        ),
        "shww": (0.5 * ones, "m", "Significant height of wind waves"),
        "pp1d": (8 * ones, "s", "Peak wave period"),
        "mwp": (7 * ones, "s", "Mean wave period"),
        "mwd": (230 * ones, "Degree true", "Mean wave direction"),
        "u100": (6 * ones, "m s**-1", "100 metre U wind component"),
        "v100": (8 * ones, "m s**-1", "100 metre V wind component"),
    }
    return xr.Dataset(
        {
            name: ((clock, "latitude", "longitude"), values, {"units": unit, "long_name": title})
            for name, (values, unit, title) in fields.items()
            if name in names
        },
        {
            clock: pd.date_range(start, periods=4, freq="h"),
            "latitude": [54.5, 54.0, 53.5],
            "longitude": [5.5, 6.0, 6.5],
        },
    )


def buoy():
    """A mooring: the wind 4 m up, the waves at the surface, and a flag for each."""

    def on_level(level, values, fill=np.nan):
        table = np.full((4, 3), fill)
        table[:, level] = values
        return table

    axes = ("TIME", "DEPTH")
    meanings = "no_qc_performed good_data probably_good_data bad_data missing_value"
    flag = {
        "long_name": "quality flag",
        "flag_values": np.int8([0, 1, 2, 4, 9]),
        "flag_meanings": meanings,
    }
    height = {"standard_name": "sea_surface_wave_significant_height", "units": "m"}
    peak = "sea_surface_wave_period_at_variance_spectral_density_maximum"
    dataset = xr.Dataset(
        {
            "DEPH": (
                axes,
                np.tile([-4.0, 0.0, 1.0], (4, 1)),
                {"standard_name": "depth", "positive": "down", "units": "m"},
            ),
            "VAVH": (axes, on_level(1, 0.95 * HS), height),
            "VHM0": (
                axes,
                on_level(1, [1.0, 31.0, 2.0, 2.5]),
                height | {"ancillary_variables": "VHM0_QC"},
            ),
            "VHM0_QC": (axes, on_level(1, [1, 4, 2, 0], 9).astype(np.int8), flag),
            "VZMX": (
                axes,
                on_level(1, 2 * HS),
                {"standard_name": "sea_surface_wave_maximum_height"},
            ),
            "VTPK": (axes, on_level(1, 8), {"standard_name": peak, "units": "s"}),
            "WSPD": (axes, on_level(0, 7), {"standard_name": "wind_speed", "units": "m s-1"}),
            "GSPD": (
                axes,
                on_level(0, 11),
                {"standard_name": "wind_speed_of_gust", "units": "m s-1"},
            ),
            "HCDT": (axes, on_level(2, 10), {"standard_name": "direction_of_sea_water_velocity"}),
        },
        {
            "TIME": (
                "TIME",
                25567 + np.arange(4) / 24,
                {"units": "days since 1950-01-01T00:00:00Z"},
            ),
            "LATITUDE": np.full(4, 54.0),
            "LONGITUDE": np.full(4, 6.0),
        },
    )
    dataset["VHM0"].encoding = {"dtype": "int32", "scale_factor": 0.001, "_FillValue": -2147483647}
    return dataset


def nora3():
    """A turned grid, with the wind on levels and the waves' direction of travel."""
    down, across = np.mgrid[-1:2, -1:2]
    axes, ones = ("time", "rlat", "rlon"), np.ones((4, 3, 3))
    levels, aloft = ("time", "height", "rlat", "rlon"), np.ones((4, 3, 3, 3))
    return xr.Dataset(
        {
            "hs": (
                axes,
                HS[:, None, None] + 0.1 * down + 0.01 * across,
                {"units": "m", "long_name": "Total significant wave height"},
            ),
            "hs_sea": (axes, ones, {"standard_name": "sea_surface_wind_wave_significant_height"}),
            "tp": (axes, 8 * ones, {"units": "s"}),
            "thq": (
                axes,
                50 * ones,
                {"standard_name": "sea_surface_wave_to_direction", "units": "degree"},
            ),
            "wind_speed": (levels, aloft * np.array([7, 9, 16])[:, None, None], {"units": "m/s"}),
            "wind_direction": (
                levels,
                aloft * np.array([220, 230, 240])[:, None, None],
                {"standard_name": "wind_from_direction"},
            ),
            "latitude": (axes[1:], 54 + 0.02 * (down + across)),
            "longitude": (axes[1:], 6 + 0.03 * (across - down)),
        },
        {
            "time": pd.date_range("2020", periods=4, freq="h"),
            "height": ("height", [10, 50, 200], {"units": "m", "positive": "up"}),
            "rlat": ("rlat", [1.0, 2, 3], {"standard_name": "grid_latitude"}),
            "rlon": ("rlon", [1.0, 2, 3], {"standard_name": "grid_longitude"}),
        },
    )


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_era5_gives_its_waves_and_wind(tmp_path, engine):
    path = saved(
        era5(("swh", "shww", "pp1d", "mwp", "mwd", "u100", "v100")), tmp_path / "a", engine
    )
    reading = read(path, 100.0, location=(54.1, 6.4))
    assert reading.hs == pytest.approx(HS + 0.1)
    assert (reading.period[0], reading.wind[0], reading.direction[0]) == (8, 10, 230)
    assert reading.wind_direction[0] % 360 == pytest.approx(216.8699)
    assert (str(reading.times[1]), reading.warnings) == ("2020-01-01T01:00:00", ())


@pytest.mark.parametrize(
    ("name", "height"), [("ERA5_DutchCoast", "swh"), ("CMEMS_DutchCoast_2017-10-28", "VHM0")]
)
def test_real_grids_give_what_xarray_selects(data, name, height):
    path = data / "metocean" / f"{name}.nc"
    with xr.open_dataset(path) as grid:
        expected = grid[height].sel(latitude=53.03, longitude=3.96, method="nearest").values
    assert read(path, location=(53.03, 3.96)).hs == pytest.approx(expected)


def test_a_grid_needs_a_location_within_it(tmp_path):
    path = saved(era5(), tmp_path / "a.nc", "scipy")
    with pytest.raises(InputError, match=r"9 points.* site\.location"):
        read(path)
    with pytest.raises(InputError, match="latitude first"):
        read(path, location=SITE[::-1])
    western = era5().assign_coords(longitude=[357.5, 358.0, 358.5])
    assert read(saved(western, path, "scipy"), location={"lat": 54, "lon": -2}).hs == pytest.approx(
        HS
    )


def test_the_nearest_wet_point_is_taken_and_the_wind_follows(tmp_path):
    waves, wind = era5(("swh", "pp1d")), era5(("u100", "v100"))
    waves["swh"][:, :, 2] = np.nan
    wind["u100"][:, :, 2] = 0
    files = [saved(one, tmp_path / name, "scipy") for one, name in ((wind, "a"), (waves, "b"))]
    reading = read(files, 100.0, location=(54.0, 6.4))
    assert (*reading.hs, reading.wind[0]) == (*HS, 10)
    assert "54.000\u00b0N 6.000\u00b0E, 26 km" in reading.warnings[0]


def test_files_join_in_time_and_side_by_side(tmp_path):
    with zipfile.ZipFile(tmp_path / "era5-2.zip", "w") as archive:
        for names in (("swh", "pp1d"), ("u100",), ("v100",)):
            archive.write(saved(era5(names), tmp_path / "part", "scipy"), f"{names[0]}.nc")
    older = saved(era5(start="2019-12-31T20", clock="time"), tmp_path / "part")
    (tmp_path / "era5-1.nc.gz").write_bytes(gzip.compress(older.read_bytes()))
    site = describe_site(tmp_path / "era5-*", location=SITE, hub_height=100.0)
    assert site.site.reading.hs.tolist() == [*HS, *HS]
    assert (site.dropped, set(site.site.reading.wind)) == (0, {10})


def test_overlapping_files_count_once_and_must_agree(tmp_path):
    first = saved(era5(), tmp_path / "a", "scipy")
    same = read([first, saved(era5(), tmp_path / "b", "scipy")], location=SITE)
    assert (same.hs.tolist(), same.warnings) == ([*HS], ())
    other = read(
        [first, saved(era5(start="2020-01-01T02"), tmp_path / "b", "scipy")], location=SITE
    )
    assert other.hs.tolist() == [*HS, 2.0, 2.5]
    assert "differing values for the same time in 2 rows" in other.warnings[0]


def test_the_early_release_of_era5_fills_in_after_the_final(tmp_path):
    whole = era5()
    early = whole.valid_time > whole.valid_time[1]
    both = xr.concat([whole.where(~early), whole.where(early)], "expver")
    assert read(saved(both, tmp_path / "a", "scipy"), location=SITE).hs.tolist() == [*HS]
    with pytest.raises(InputError, match='2 values along "member"'):
        read(saved(both.rename(expver="member"), tmp_path / "a", "scipy"), location=SITE)


@pytest.mark.parametrize("engine", ["h5netcdf", "scipy"])
def test_a_buoy_goes_by_its_flags_and_levels(tmp_path, engine):
    reading = read(saved(buoy(), tmp_path / "a.nc", engine), 100.0)
    assert reading.hs.tolist() == [1, 2, 2.5]
    assert [(one.reason, one.lines) for one in reading.dropped] == [("a bad quality flag", (2,))]
    assert reading.wind == pytest.approx(7 * 25**0.14)
    assert (reading.direction, str(reading.times[1])) == (None, "2020-01-01T02:00:00")


def test_nora3_is_interpolated_in_height_and_turned_to_from(tmp_path):
    reading = read(saved(nora3(), tmp_path / "a.nc"), 100.0, location=(54.04, 6.0))
    assert reading.hs == pytest.approx(HS + 0.11)
    assert (reading.wind[0], reading.direction[0], reading.wind_direction[0]) == pytest.approx(
        (12, 230, 230)
    )
    assert reading.warnings == ()


def test_stations_are_chosen_by_location(tmp_path):
    stations = era5(("swh", "pp1d")).stack(station=["latitude", "longitude"]).reset_index("station")
    path = saved(stations.transpose(), tmp_path / "a", "scipy")
    assert read(path, location=(53.5, 5.5)).hs == pytest.approx(HS - 0.1)


def test_names_units_and_limits_are_those_of_the_attributes(tmp_path):
    point = era5(("swh", "pp1d")).sel(latitude=54.0, longitude=6.0).rename(swh="a", pp1d="fp")
    height = {
        "standard_name": "sea_surface_wave_significant_height",
        "units": "cm",
        "valid_max": 220.0,
    }
    point["a"] = (100 * point["a"]).assign_attrs(height)
    point["fp"] = (1 / point["fp"]).drop_attrs().assign_attrs(units="Hz")
    reading = read(saved(point, tmp_path / "a", "scipy"))
    assert (reading.hs.tolist(), reading.period[0]) == ([1, 1.5, 2], 8)
    point["a"].attrs["units"] = "fathom"
    with pytest.raises(InputError, match="not in a known unit"):
        read(saved(point, tmp_path / "a", "scipy"))
    point["a"].attrs["standard_name"] = "sea_surface_swell_wave_significant_height"
    with pytest.raises(InputError, match="swell are not the whole sea"):
        read(saved(point.rename(a="hs"), tmp_path / "a", "scipy"))


def one_point(*names):
    return era5(names).sel(latitude=54.0, longitude=6.0)


def test_what_only_looks_like_a_sea_state_is_passed_over(tmp_path):
    point = one_point("swh", "mwp", "mwd")
    point["tp"] = 0 * point["swh"].drop_attrs() + 0.001
    point["tp"].attrs = {"units": "m", "long_name": "Total precipitation"}
    point["hs"] = (2 * point["swh"]).assign_attrs(cell_methods="time: maximum")
    point["waveMeanDirection"] = (("valid_time", "waveFrequency"), np.ones((4, 5)))
    point["tz"] = point["mwp"].drop_attrs().assign_attrs(units="m", long_name="Thermal zone")
    reading = read(saved(point, tmp_path / "a", "scipy"))
    assert (*reading.hs, reading.period_kind, reading.direction[0]) == (*HS, "te", 230)


def test_remarks_frequencies_and_lettered_flags_are_understood(tmp_path):
    point = one_point("swh", "mwd")
    point["mwd"].attrs["comment"] = "Direction towards which waves travel, clockwise from north"
    point["fp"] = ("valid_time", [0.125] * 4)
    point["fp"].attrs = {"standard_name": "dominant_wave_frequency", "units": "s-1"}
    point["swh_qc"] = ("valid_time", np.array(list("1141"), "S1"))
    reading = read(saved(point, tmp_path / "a", "scipy"))
    assert (*reading.hs, reading.period[0], reading.direction[0]) == (1, 1.5, 2.5, 8, 50)


def test_levels_of_unknown_height_are_not_guessed(tmp_path):
    levels = ("height", [850, 925, 1000], {"units": "hPa", "positive": "down"})
    path = saved(nora3().assign_coords(height=levels), tmp_path / "a", "scipy")
    with pytest.raises(InputError, match="several levels"):
        read(path, 100.0, location=SITE, wind_height=100.0)


def test_files_of_two_places_are_warned_of(tmp_path):
    waves, wind = one_point("swh", "pp1d"), one_point("u100", "v100").assign_coords(latitude=55.0)
    files = [saved(waves, tmp_path / "a", "scipy"), saved(wind, tmp_path / "b", "scipy")]
    assert "111 km from the first" in read(files, 100.0).warnings[0]


def test_a_large_grid_is_searched_coarsely_and_then_finely(tmp_path, monkeypatch):
    monkeypatch.setattr("studies.readers.site.netcdf.point._EVERY_POINT", 200)
    east = np.arange(-70, 80, 0.5)
    grid = era5(("swh", "pp1d")).reindex(longitude=east, method="nearest")
    assert read(saved(grid, tmp_path / "a", "scipy"), location=SITE).hs.tolist() == [*HS]


def test_a_wet_point_is_found_across_the_ends_of_a_global_grid(tmp_path):
    grid = era5(("swh", "pp1d")).reindex(longitude=np.arange(0, 360, 0.5))
    for name in grid:
        grid[name][:, :, -1] = grid[name].sel(longitude=6.0).values
    assert read(saved(grid, tmp_path / "a", "scipy"), location=(54.0, 0.1)).hs.tolist() == [*HS]


@pytest.fixture(scope="module")
def samples(tmp_path_factory):
    path = tmp_path_factory.mktemp("netcdf") / "site.nc"
    engines = ("scipy", "scipy", "scipy", "h5netcdf")
    return [saved(make(), path, e).read_bytes() for make in (era5, buoy, nora3) for e in engines]


def read_or_refused(path):
    try:
        reading = read(path, 100.0, location=SITE)
    except InputError as error:
        assert "site.nc" in str(error)
    else:
        assert 0 <= reading.hs.min() <= reading.hs.max() <= 25


@pytest.mark.filterwarnings("error")
@settings(max_examples=40)
@given(
    st.integers(0, 11),
    st.lists(st.tuples(st.floats(0, 1), st.integers(0, 256)), min_size=1, max_size=3),
)
def test_damaged_bytes_are_read_or_refused(samples, tmp_path_factory, index, edits):
    content = bytearray(samples[index])
    for place, byte in edits:
        at = int(place * (len(content) - 1))
        content[at : at + 1 if byte < 256 else None] = [byte % 256]
    path = tmp_path_factory.mktemp("damaged") / "site.nc"
    path.write_bytes(content)
    read_or_refused(path)


def test_a_heap_on_which_hdf5_would_spin_is_refused(samples, tmp_path):
    content = bytearray(samples[3])
    first = content.index(b"GCOL") + 16
    content[first : first + 16] = bytes(16)
    (tmp_path / "site.nc").write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path / "site.nc", location=SITE)


KEYS = [
    "units",
    "standard_name",
    "valid_range",
    "flag_values",
    "positive",
    "coordinates",
    "calendar",
]
ODD = ["", "m", "latitude", "days since 0-0-0", "360_day", "depth", 3, -1.5, np.array([1, 2, 3])]


@pytest.mark.filterwarnings("error")
@settings(max_examples=40)
@given(
    st.sampled_from([era5, buoy, nora3]),
    st.lists(
        st.tuples(
            st.integers(0, 99), st.sampled_from([*KEYS, "drop", "nan", "cut"]), st.sampled_from(ODD)
        ),
        min_size=1,
        max_size=3,
    ),
)
def test_odd_variables_are_read_or_refused(tmp_path_factory, make, edits):
    path = tmp_path_factory.mktemp("odd") / "site.nc"
    dataset = xr.load_dataset(saved(make(), path, "scipy"), decode_cf=False)
    for index, key, value in edits:
        name = list(dataset.variables)[index % len(dataset.variables)]
        if key == "drop":
            dataset = dataset.drop_vars(name)
        elif key == "nan":
            dataset[name] = dataset[name].variable.copy(data=np.full(dataset[name].shape, np.nan))
        elif key == "cut":
            dataset = dataset.isel(dict.fromkeys(dataset[name].dims[-1:], 0))
        elif key != "coordinates" or isinstance(value, str):
            dataset[name].attrs[key] = value
    read_or_refused(saved(dataset, path, "scipy"))
