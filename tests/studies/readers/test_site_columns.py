"""The providers' names, flags and conventions, in tables."""

import math

import numpy as np
import pytest

from distributions.errors import InputError
from studies.problem.site.states import build_site
from studies.readers.site.file import read_site
from studies.readers.site.headings import interpret
from studies.schema.site import Climate


@pytest.fixture
def read(tmp_path):
    def reader(heading, *rows, hub_height=None, dated=True, **keys):
        lines = [heading, *rows]
        if dated:
            stamps = [
                "time",
                *(f"2018-05-{1 + h // 24:02} {h % 24:02}:00" for h in range(len(rows))),
            ]
            lines = [f"{stamp},{line}" for stamp, line in zip(stamps, lines, strict=True)]
        (tmp_path / "site.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_site(tmp_path / "site.csv", Climate(**keys), hub_height)

    return reader


NAMES = {
    "hs": "Hm0;VHM0;VAVH;VCAR;waveHs;WHTH;HTSGW;Hs total sea;sea_surface_wave_significant_height;"
    "significant height of wind and swell waves;H1/3;Hs 1/3;North Sea Hs;Hs 3 h",
    "tp": "T P1;TP1;peak energy period;"
    "VTPK;waveTp;PERPW;sea_surface_wave_period_at_variance_spectral_density_maximum",
    "tz": "t02;tm2;VTZA;sea_surface_wave_zero_upcrossing_period",
    "te": "Te;Tm-10;Tm-1,0;t0m1;VTM10;energy period;"
    "sea_surface_wave_mean_period_from_variance_spectral_density_inverse_frequency_moment",
    "tm01": "Tm01;tm1;mp1;t01",
    "direction": "Dirp;ThTp;DirTp;Pdir;VPED;waveDp;Mdir;sea_surface_wave_from_direction",
    "wind": "si10;10 metre wind speed;Speed 80m;uwnd;eastward_wind",
    "wind_direction": "dwi;Udir;U10dir;Wdir10;dir100;DD_100m;WNDDIR;"
    "WindDir100m;Direction 80m;Dir_120m;wind_to_direction",
}
NEVER = (
    "shww;shts;mpww;mdts;VHM0_WW;VHM0_SW1;VTM01_SW2;VMDR_WW;hs_sea;hs_swell;tp_sea;Hs wind;"
    "Hs (wind sea);WindWaveHeight;WWH;SwP;phs0;Hs_1;TP2;SprTp;VPSP;mean wave height;"
    "sea_surface_wind_wave_significant_height;sea_surface_primary_swell_wave_from_direction;"
    "sea_surface_wave_mean_height;sea_surface_wave_period_of_highest_wave;current direction;"
    "Speed 5m;Direction 5m;CurDir;Cdir;MeanCurDirTo;Tidal direction;"
    "Sigma Theta;Hs_ws;Tp_w;DIRPW;"
    "wind_speed_of_gust;wave_spectral_directional_width;eastward_sea_water_velocity"
)


@pytest.mark.parametrize("quantity", NAMES)
def test_the_providers_names_are_known(quantity):
    found = {name: interpret(0, name, "").quantity for name in NAMES[quantity].split(";")}
    assert found == dict.fromkeys(found, quantity)


def test_parts_of_the_sea_and_other_things_are_never_taken():
    assert not [n for n in NEVER.split(";") if interpret(0, n, "").quantity not in (None, "other")]


def test_neighbours_settle_what_a_name_means(read):
    assert read("WVHT,SwH,SwP,WWH,DPD", "2,1.2,11,1.6,6").hs == 2
    assert read("swh,mwp", "2,7").period_kind == "te"
    with pytest.raises(InputError, match=r"site\.period"):
        read("Hs,MWP", "2,7")
    with pytest.raises(InputError, match="not the whole sea"):
        read("Sea Hs,Swell Hs,Tp", "1,1,7")
    mast = read("hs,tp,Speed 90m,Direction,wave direction", "2,7,9,100,130", hub_height=90.0)
    assert (mast.wind, mast.wind_direction, mast.direction) == (9, 100, 130)
    assert read("hs,tp,current speed,direction", "2,7,1,100").direction is None


@pytest.mark.parametrize(
    ("heading", "row", "kind", "direction"),
    [
        ("swh,mwp,tp", "2,7,0.0004", "te", None),
        ("Hs,Tz,Tp_w,Tp_s", "2,7,5,12", "tz", None),
        ("Hs,Tp,HW", "2,7,5", "tp", None),
        ("Hs,Tp,Wind speed,Direction", "2,7,9,100", "tp", None),
        ("Hs,Tp,wind,direction", "2,7,9,100", "tp", 100),
        ("Hs,Tp,PeakDirection,Buoy direction", "2,7,100,10", "tp", 100),
        ("Hs,Tp,MWD (oceanographic)", "2,7,280", "tp", 100),
        ("Swell,,Total,\nTp,Dir,Hs,Tz", "12,10,2,7", "tz", None),
        ("Waves,,Current,\nHs,Tp,Speed,Direction", "2,7,1,10", "tp", None),
        ("# Total, wind sea, swell\nHs,Tp,Tz", "2,7,5", "tp", None),
        ("waveHs,waveTp,waveDp\nmeter,second,degreeT", "2,7,100", "tp", 100),
    ],
)
def test_only_the_whole_sea_is_taken(read, heading, row, kind, direction):
    reading = read(heading, row, dated=False)
    assert (reading.hs, reading.period, reading.period_kind) == (2, 7, kind)
    assert (reading.direction, reading.warnings) == (direction, ())


def test_units_between_spaces_belong_to_the_headings_over_them(read):
    heading = "YEAR  M  D  H    Hs   Tp   Dp\n    UTC          ft  sec  deg"
    reading = read(heading, "2018  5  1  3  10.0  9.0  100", dated=False)
    assert (reading.hs[0], str(reading.times[0])) == (pytest.approx(3.048), "2018-05-01T03:00:00")
    with pytest.raises(InputError, match="3 cells under 4 headings"):
        read("Hs  Tp  Tz  Dp\nm  sec  sec", "2       6  100", dated=False)


def test_a_row_without_wind_needs_no_direction(read):
    rows = ["1,6,9,200", "1,6,,", "1,6,,"] * 2
    assert read("hs,tp,ws_90m,wdir", *rows, hub_height=90.0).wind_direction.tolist() == [200] * 2


def test_a_title_that_speaks_of_travel_is_pointed_out(read):
    def doubts(title, **keys):
        return read(f"# {title}\nhs,tp,mwd", "1,6,80", dated=False, **keys).warnings

    assert "wave_convention" in doubts("Directions: going to, clockwise from north")[0]
    assert not doubts("Directions: going to", wave_convention="from")
    assert not doubts("Wave directions: coming from; currents: going to")


def test_an_empty_or_sparse_column_gives_way_to_the_next_best(read):
    reading = read("Hm0,H1/3,Tp,Tz", *[",2,,5"] * 4, ",2,7,5")
    assert (len(reading.hs), reading.period_kind) == (5, "tz")


@pytest.mark.parametrize(
    ("flag", "values", "kept"),
    [
        ("Flag", "0 0 1 0 2", [1, 2, 4]),
        ("Flag", "1 1 0 1 1", [1, 2, 4, 5]),
        ("QC_Flag", "0 0 1 0 9", [1, 2, 3, 4]),
        ("hs_qc", "1 2 3 4 1", [1, 2, 5]),
        ("Tp flag", "0 0 0 0 1", [1, 2, 3, 4]),
        ("quality", "good good suspect good bad", [1, 2, 4]),
        ("valid", "True True False True True", [1, 2, 4, 5]),
        ("waveFlagPrimary", "1 2 3 1 1", [1, 2, 4, 5]),
        ("temperature flag", "0 0 1 0 0", [1, 2, 3, 4, 5]),
    ],
)
def test_flagged_rows_are_dropped(read, flag, values, kept):
    rows = [f"{hs},12,{value}" for hs, value in enumerate(values.split(), 1)]
    assert read(f"hs,tp,{flag}", *rows).hs.tolist() == kept


def test_the_user_can_overrule_a_flag(read):
    rows = "hs,tp,Flag", "1,9,0", "2,9,0", "3,9,8", "40,99.5,1"
    assert read(*rows, good_flags=[0, 8]).hs.tolist() == [1, 2, 3]
    assert read(*rows[:-1], columns={"flag": False}).hs.tolist() == [1, 2, 3]


def test_a_lone_negative_bearing_is_a_gap(read):
    assert read("hs,tp,mwd", *["1,6,20"] * 30, "1,6,-99").direction.tolist() == [20] * 30
    assert read("hs,tp,mwd", "1,6,-99", "1,6,-45").direction.tolist() == [-99, -45]


def test_a_direction_on_a_row_of_its_own_belongs_to_the_nearest_sea(read):
    rows = [f"2018-05-01 0{h}:{row}" for h in range(3) for row in ("10,1,7,", f"20,1,,{h}0")]
    assert read("time,hs,tp,mwd", *rows, dated=False).direction.tolist() == [0, 10, 20]


def test_directions_are_from_unless_the_file_or_the_user_says_to(read):
    heading, row = "hs,tp,ws_90m,wind direction,wave direction", "2,7,9,250,80"
    assert "against the wind" in read(heading, row, hub_height=90.0).warnings[0]
    told = read(heading, row, hub_height=90.0, wave_convention="to")
    stated = read(f"{heading} (going to)", row, hub_height=90.0)
    assert (told.direction, stated.direction, told.warnings) == (260, 260, ())
    assert read(f"{heading} relative to north", row).direction == 80


@pytest.mark.parametrize(
    ("heading", "row", "doubt"),
    [
        ("hs,tp,tz", "1,5,6.5", "which column is which"),
        ("hs,tp", "6,6.5", "steeper than wind can raise"),
        ("hs,tp", "0.02,8", "far too low"),
        ("hs,tp,mwd", "1,6,2.{}", "radians"),
        ("hs,tp,Buoy direction", "1,6,20", "taken as the waves' direction"),
        ("hs,tp,wave propagation direction", "1,6,20", "site.wave_convention"),
        ("hs,tp,mwd,wdir", "1,6,20,190", "against the wind"),
        ("WVHT,APD", "1,4.5", "longer than Tz"),
    ],
)
def test_what_physics_denies_is_warned_of(read, heading, row, doubt):
    (warning,) = read(heading, *map(row.format, range(12))).warnings
    assert doubt in warning


@pytest.mark.parametrize(
    ("name", "ratio"),
    [("Te", math.gamma(1.25) / 1.25**0.25), ("Tm01", 1 / (math.gamma(0.75) * 1.25**0.25))],
)
def test_other_periods_become_tp_by_the_moments_of_the_spectrum(tmp_path, name, ratio):
    (tmp_path / "a.csv").write_text(f"Hs \\ {name},6,8\n0.5,1,0\n1.0,0,1\n")
    states = build_site(Climate(file=tmp_path / "a.csv"), None).states
    assert states.tp * ratio == pytest.approx([6, 8], rel=1e-4)


@pytest.mark.parametrize(
    ("heading", "first", "hour"),
    [
        ("Epoch Time", 1525132800, 3600),
        ("timestamp", 1525132800000, 3600000),
        ("time", 737181, 1 / 24),
        ("time (hours since 2018-04-30 12:00)", 12, 1),
    ],
)
def test_counted_times_are_dates(read, heading, first, hour):
    times = read(f"{heading},hs,tp", f"{first},1,6", f"{first + hour},1,6", dated=False).times
    assert np.datetime_as_string(times, "m").tolist() == ["2018-05-01T00:00", "2018-05-01T01:00"]


def test_a_column_with_a_unit_is_no_probability_whatever_it_adds_up_to(read):
    assert len(read("hs,tp,Battery (V)", "1,6,49", "2,7,51", dated=False).hs) == 2


def test_one_of_several_stations_is_chosen_by_location(read):
    rows = [f"2018-05-01 0{h}:00,{lat},-9,{lat - 50},9" for h in range(2) for lat in (51, 53)]
    reading = read("time,latitude,longitude,hs,tp", *rows, dated=False, location=(52.9, -9))
    assert reading.hs.tolist() == [3, 3]


MATRIX = "Hs/Tp,{},6,8,{}\n{},1,2,0,0\n1.5,0,3,4,0\n2.5,0,0,5,6\n{},0,0,0,7"


@pytest.mark.parametrize(
    "labels",
    [
        ("<5", ">9", "<1", ">3"),
        ("5 or less", "9 and over", "under 1", "3+"),
        ("Less", "More", "0.5", "More"),
        ("4", "inf", "0.5", "Other"),
        ("3-5 | 4%", "9-inf", "0-1 (11%)", "more than 3"),
    ],
)
def test_open_classes_continue_the_ladder(read, labels):
    reading = read("Site,X,Y\nA,54.1,3\n" + MATRIX.format(*labels), dated=False)
    assert (np.unique(reading.hs).tolist(), np.unique(reading.period).tolist()) == (
        [0.5, 1.5, 2.5, 3.5],
        [4, 6, 8, 10],
    )
    assert reading.weight.sum() == 28


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("Swell, all year\nHs/Tp,6,8\n0.5,1,2\n1.5,3,4", "part of the sea"),
        ("Hs/Tp,6,8,Total\n0.5,1,2,3\n1.5,3,4,12", "do not add up"),
        ("Hs/Tp,5-7,7-9,9-30\n0.5,1,2,0\n1.5,3,4,1", 'label it ">9"'),
    ],
)
def test_a_matrix_that_may_not_be_the_whole_is_warned_of(read, text, doubt):
    (warning,) = read(text, dated=False).warnings
    assert doubt in warning


def test_a_matrix_of_something_else_is_refused(read):
    text = "Hs/Tp,6,8,10\n0.5,10,20,20\n1.5,20,50,60\n2.5,20,60,100"
    with pytest.raises(InputError, match="cumulative"):
        read(text, dated=False)
    with pytest.raises(InputError, match="highest waves"):
        read(text.replace("Hs", "Hmax"), dated=False)


@pytest.mark.parametrize("place", range(4))
def test_a_label_that_is_not_understood_is_named(read, place):
    labels = ["4", "10", "0.5", "3.5"]
    labels[place] = "rest"
    with pytest.raises(InputError, match='"rest"'):
        read(MATRIX.format(*labels), dated=False)
