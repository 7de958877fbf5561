import contextlib

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distributions.errors import InputError
from studies.problem.site.states import build_site
from studies.readers.site.file import read_site
from studies.schema.site import Climate

MATRIX = "Hs (m) \\ Tp (s),5,7,9\n0.5,300,100,0\n1.5,50,350,100\n2.5,0,40,60\n"
STATES = {
    (0.5, 5): 0.3,
    (0.5, 7): 0.1,
    (1.5, 5): 0.05,
    (1.5, 7): 0.35,
    (1.5, 9): 0.1,
    (2.5, 7): 0.04,
    (2.5, 9): 0.06,
}
LIST = "hs,tp,probability\n" + "".join(f"{hs},{tp},{p}\n" for (hs, tp), p in STATES.items())
RECORD = (
    "time,Hs (m),Tp (s),wind speed at 10 m (m/s),wave direction (deg)\n"
    "2014-01-31 00:00,1.25,6.5,8,270\n"
    "2014-01-31 01:00,1.5,7,10,99\n"
    "2014-01-31 02:00,2,7.5,12,300\n"
)
NDBC = "#YY MM DD hh mm WSPD WVHT DPD\n#yr mo dy hr mn m/s m sec\n" + "".join(
    f"2019 08 01 0{hour} 10 1.7 1.{hour} 8.30\n" for hour in range(4)
)
FLAGGED = "Epoch Time,lat,lon,Hm0,fp,Te,Dirp,Flag,u10,v10\n" + "".join(
    f"{1600000000 + 1800 * row},54,6,1.{row},0.125,7,20{row},{row // 3},3,-4\n" for row in range(4)
)


@pytest.fixture
def read(tmp_path):
    def reader(text, hub_height=None, **keys):
        path = tmp_path / "site.csv"
        path.write_text(text, encoding="utf-8")
        return read_site(path, Climate(**keys), hub_height)

    return reader


def shares(reading):
    pairs = zip(reading.hs.round(9).tolist(), reading.period.tolist(), strict=True)
    return dict(zip(pairs, reading.weight / reading.weight.sum(), strict=True))


SAME_SITE = {
    "counts": MATRIX,
    "per cent": "Hs/Tp;5;7;9\n0,5;30%;10%;-\n1,5;5%;35%;10%\n2,5;;4%;6%\n",
    "transposed": "Tp \\ Hs,0.5,1.5,2.5\n5,300,50,\n7,100,350,40\n9,,100,60\n",
    "transposed under a misleading corner": "Hs/Tp,0.5,1.5,2.5\n5,30,5,\n7,10,35,4\n9,,10,6\n",
    "falling": "Hs/Tp,5,7,9\n2.5,0,40,60\n1.5,50,350,100\n0.5,300,100,0\n",
    "classes": "Hs/Tp,4-6,6 - 8,8\u201310 s\n0-1,300,100,\n1.0-2.0,50,350,100\n2.0-3.0,,40,60\n",
    "open classes": "Hs/Tp;<6;[6, 8);>8\n<1;300;100;\n1<Hs<=2;50;350;100\n2+;;40;60\n",
    "totals": "Hs/Tp,5,7,9,Sum\n0.5,30,10,,40\n1.5,5,35,10,50\n2.5,,4,6,10\nTotal,35,49,16,100\n",
    "bare totals": "Hs/Tp,5,7,9,\n0.5,30,10,,40\n1.5,5,35,10,50\n2.5,,4,6,10\n,35,49,16,100\n",
    "title line": "Wind 9-11 m/s: Hs and Tp\n\t5\t7\t9\n0.5\t.3\t.1\t0\n1.5\t.05\t.35\t.1\n"
    "2.5\t0\t.04\t.06\n",
    "axis titles": "Site A\n,,Peak period [s],,\n,,5,7,9\nHs [m],0.5,300,100,\n,1.5,50,350,100\n"
    ",2.5,,40,60\nSource: survey of 2019\n",
    "edges": ",Tp from,4,6,8\nHs from,to,6,8,10\n0,1,300,100,\n1,2,50,350,100\n2,3,,40,60\n",
    "mirrored": "9,7,5,Hs/Tp\n0,100,300,0.5\n100,350,50,1.5\n60,40,0,2.5\n",
    "spaces": MATRIX.replace(",", "  "),
    "no corner": "# Hs by Tp\n5 7 9\n0.5 300 100 0\n1.5 50 350 100\n2.5 0 40 60\n",
    "zero corner": "# Hs by Tp\n0 5 7 9\n0.5 300 100 0\n1.5 50 350 100\n2.5 0 40 60\n",
    "centimetres": "Hs (cm)/Tp,5,7,9\n50,300,100,0\n150,50,350,100\n250,0,40,60\n",
    "list": LIST,
    "list with a total": LIST + "Total,,1.0\n",
    "list with a bare total": LIST + ",,1.0\n",
    "list in words": LIST.replace("hs,tp,probability", "Sig. Wave Height,PeakPeriod,Occurrence"),
    "list of classes": "Hs,Tp,count\n"
    + "".join(
        f"{h - 0.5}-{h + 0.5},{t - 1}-{t + 1},{p * 100:.0f}\n" for (h, t), p in STATES.items()
    ),
    "list of edges": "Hs_min,Hs_max,Tp,%\n"
    + "".join(f"{h - 0.5},{h + 0.5},{t},{p * 100:.0f}\n" for (h, t), p in STATES.items()),
}


@pytest.mark.parametrize("text", SAME_SITE.values(), ids=SAME_SITE)
def test_every_layout_gives_the_same_states(read, text):
    reading = read(text)
    assert shares(reading) == pytest.approx(STATES)
    assert reading.period_kind == "tp"
    assert not [warning for warning in reading.warnings if "dropped" not in warning]


def test_matrix_in_a_workbook_among_other_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Hs and Tp at site A, revision", 2])
    sheet = book.create_sheet("Scatter")
    for row in (
        ["Hs/Tp", 5, 7, 9],
        [0.5, 0.3, 0.1],
        [1.5, 0.05, 0.35, 0.1],
        [2.5, None, 0.04, 0.06],
    ):
        sheet.append([None, *row])
    book.save(tmp_path / "site.xlsx")
    assert shares(read_site(tmp_path / "site.xlsx", Climate(), None)) == pytest.approx(STATES)


@pytest.mark.parametrize(
    ("text", "cause", "keys"),
    [
        (MATRIX.replace("Tp", "T"), r"site\.period", {"period": "tp"}),
        (LIST.replace("tp", "period"), r"site\.period", {"period": "tp"}),
        (LIST.replace("hs", "x"), r"site\.columns\.hs", {"columns": {"hs": "x"}}),
        (LIST.replace("tp", "x"), r"site\.columns\.tp", {"columns": {"tp": 2}}),
        (
            LIST.replace("probability", "x"),
            r"columns\.probability",
            {"columns": {"probability": 3}},
        ),
        (MATRIX.replace(",0\n", ",-1\n"), r"line 2: .* site\.missing = -1", {"missing": -1.0}),
    ],
)
def test_a_doubt_names_the_key_that_settles_it(read, text, cause, keys):
    with pytest.raises(InputError, match=cause):
        read(text)
    assert shares(read(text, **keys)) == pytest.approx(STATES)


def test_labels_may_be_edges(read):
    upper = "Hs/Tp,6,8,10\n1,300,100,0\n2,50,350,100\n3,0,40,60\n"
    lower = "Hs/Tp,4,6,8\n0,300,100,0\n1,50,350,100\n2,0,40,60\n"
    assert shares(read(upper, labels="upper")) == pytest.approx(STATES)
    assert shares(read(lower, labels="lower")) == pytest.approx(STATES)
    assert "site.labels" in read(lower).warnings[0]


def test_matrix_that_reads_either_way_asks(read):
    text = ",6,7\n6,1,2\n8,3,4\n"
    with pytest.raises(InputError, match=r"site\.rows"):
        read(text, period="tp")
    assert set(read(text, period="tp", rows="period").hs) == {6, 7}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MATRIX + "\nWind 11-13 m/s\n" + MATRIX, "line 7: .* second table"),
        (MATRIX.replace(",5,7,9", ",5,9,7"), "labels across .* in order"),
        (MATRIX.replace(",5,7,9", ",,7,9"), "an empty cell is not a label"),
        (MATRIX.replace("350", "3S0"), 'line 3: "3S0" is not a number'),
        (MATRIX.replace("350", "3,50"), "line 3: .* under no label"),
        (MATRIX.replace("1.5,", "1.5x5,"), "line 3: .* does not continue the labels"),
        (MATRIX.replace(",0\n", "\n").replace(",", " "), "line 2: .* fewer cells"),
        (MATRIX.replace("Tp (s)", "Wind (m/s)"), "matrix of wind"),
        ("Hs/Tp,5,7\n1,0,0\n2,0,0\n", "all zero"),
        (LIST.replace("1.5,7,", "1.5,,"), "line 5: this sea state has no period"),
        (LIST.replace("0.35", "-0.35"), "line 5: .* cannot be negative"),
        (LIST.replace("hs,tp", "tp,hs"), "steeper than breaking"),
        (RECORD.replace("1.5,", "-1.2,"), r'line 3: "-1.2" .* site\.missing = -1\.2'),
        (RECORD.replace("Hs (m)", "Hs (kg)"), "not a unit"),
        (RECORD.replace("Tp (s)", "mean period (s)"), r"site\.period"),
        (RECORD.replace("Tp (s)", "Hm0 (m)"), r"site\.columns\.hs"),
        (RECORD.replace("Hs (m)", "Hs swell (m)"), "no significant wave heights"),
        ("hs,tp\n99,7\n1,99\n", "no complete row"),
    ],
)
def test_faults_are_refused_with_their_cause(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    "name", ["Tz", "Tm02", "APD", "zero-upcrossing period", "T_z [s]", "VTM02"]
)
def test_tz_is_never_taken_for_tp(read, name):
    assert read(LIST.replace("tp", name)).period_kind == "tz"
    assert read(MATRIX.replace("Tp (s)", name)).period_kind == "tz"
    for text in (LIST.replace("tp", name), MATRIX.replace("Tp (s)", name)):
        with pytest.raises(InputError):
            read(text, period="tp")


def test_probabilities_that_fall_short_are_warned_of(read):
    assert "add up to 0.65" in read(LIST.replace("1.5,7,0.35\n", "")).warnings[0]


@pytest.mark.parametrize("marker", ["99.00", "-999", "9999", "MM", "NaN", "", "1e20", "-9.99"])
def test_missing_rows_are_dropped_and_counted(read, marker):
    reading = read(RECORD.replace(",1.25,", f",{marker},"))
    assert reading.hs.tolist() == [1.5, 2]
    assert reading.direction.tolist() == [99, 300]
    assert [(one.count, one.lines) for one in reading.dropped] == [(1, (2,))]


def test_a_marker_within_the_range_of_real_values_is_questioned(read):
    with pytest.raises(InputError, match=r"site\.missing = 9\.99"):
        read("hs,tp\n" + "1.5,7\n" * 30 + "9.99,7\n" * 3)


def test_repeated_rows_count_once(read):
    reading = read(RECORD + RECORD.splitlines()[2] + "\n")
    assert (len(reading.hs), reading.dropped[0].lines) == (3, (5,))


@pytest.mark.parametrize(
    "text",
    [
        "Year,Month,Day,Hour,hs,tp\n2014,1,31,5,1,6\n2014,1,31,6,1,6\n",
        "YY MM DD hh WVHT DPD\n14 01 31 05 1 6\n14 01 31 06 1 6\n",
        "Date;Time;hs;tp\n31.01.2014;05:00;1;6\n31.01.2014;06:00;1;6\n",
        "date time hs tp\n2014-01-31 05:00 1 6\n2014-01-31 06:00 1 6\n",
        "time hs tp\n2014-01-31 05:00 1 6\n2014-01-31 06:00 1 6\n",
        "date,hour,hs,tp\n20140131,5,1,6\n20140131,6,1,6\n",
        ",hs,tp\n2014-01-31 05:00,1,6\n2014-01-31 06:00,1,6\n",
    ],
)
def test_time_is_found_however_it_is_split(read, text):
    assert np.datetime_as_string(read(text).times, "h").tolist() == [
        "2014-01-31T05",
        "2014-01-31T06",
    ]


def test_a_row_number_is_no_probability_and_a_revision_date_is_no_time(read):
    numbered = read("n,hs,tp\n" + "".join(f"{row},1.5,7\n" for row in range(1, 9)))
    assert set(numbered.weight) == {1}
    assert "equally likely" in numbered.warnings[0]
    dated = LIST.replace("\n", ",2020-05-17\n").replace("2020-05-17", "revised", 1)
    assert shares(read(dated)) == pytest.approx(STATES)


def test_misalignment_turns_the_waves_from_the_wind(read):
    text = "hs,tp,10-min wind speed at 90 m,wind direction,misalignment\n1,6,9,200,-30\n"
    reading = read(text, 90.0)
    assert (*reading.wind, *reading.wind_direction, *reading.direction) == (9, 200, 170)


def test_units_are_converted(read):
    reading = read("Hs [ft],Tp,WS_hub_kts,dir (rad),p\n10,8,20,1,1\n", 90.0)
    assert [*reading.hs, *reading.wind, *reading.direction] == pytest.approx(
        [3.048, 10.28889, 57.29578], rel=1e-6
    )


def test_wind_is_brought_to_the_hub(read):
    assert read(RECORD, 90.0).wind[1] == pytest.approx(10 * 9**0.14)
    assert read(RECORD, 90.0, shear=0.1).wind[1] == pytest.approx(10 * 9**0.1)
    assert read("hs,tp,ws_50m,ws_200m\n1,6,9,16\n", 100.0).wind == pytest.approx([12])
    components = read("swh,pp1d,u100,v100\n1,6,-3,-4\n", 100.0)
    assert [*components.wind, *components.wind_direction] == pytest.approx([5, 36.869898])


def test_wind_of_unknown_or_contradicted_height_is_refused(read):
    with pytest.raises(InputError, match=r"site\.wind_height"):
        read(NDBC, 90.0)
    assert read(NDBC, 90.0, wind_height="hub").wind[0] == 1.7
    assert read(NDBC, 90.0, wind_height=5.0).wind[0] == pytest.approx(1.7 * 18**0.14)
    with pytest.raises(InputError, match="contradicts"):
        read(RECORD, 90.0, wind_height="hub")


def test_wind_is_not_read_without_a_rotor(read):
    reading = read(RECORD.replace(",10,", ",broken,").replace(",12,", ",-5,"))
    assert (len(reading.hs), reading.wind) == (3, None)


@pytest.mark.parametrize(
    ("name", "rows", "kind", "mean_hs"),
    [
        ("ecbench_A.txt", 82_805, "tz", 0.944),
        ("coastDat2_oneyear.csv", 8_760, "tz", 1.532),
        ("NORA3_wind_wave_lon1.32_lat53.324_2000.csv", 8_784, "tp", None),
        ("ndbc_44005_2012.txt", 8_347, "tp", None),
        ("ndbc_46097h201908qc.txt", 4_464, "tp", None),
        ("ndbc_46097_realtime.txt", 6_490, "tp", None),
        ("k13_deep_69bins.csv", 69, "tp", None),
    ],
)
def test_real_files_are_read_unedited(data, name, rows, kind, mean_hs):
    path = data / "metocean" / name
    reading = read_site(path, Climate(), None)
    assert len(reading.hs) + sum(one.count for one in reading.dropped) == rows
    assert reading.period_kind == kind
    if mean_hs is not None:
        assert reading.hs.mean() == pytest.approx(mean_hs, abs=5e-4)
    if name.startswith("ndbc"):
        heights, periods = np.genfromtxt(path, usecols=(8, 9), comments="#").T
        assert reading.hs.tolist() == heights[(heights < 99) & (periods < 99)].tolist()


def test_real_file_without_periods_says_so(data):
    with pytest.raises(InputError, match="has wave heights but no wave periods"):
        read_site(data / "metocean" / "ecbench_D_1year.txt", Climate(), None)


def test_real_workbook_asks_for_its_sheet_and_its_wind(data):
    keys = {"file": data / "metocean" / "ArchetypeOffshoreSites-DistributionParameters.xlsx"}
    with pytest.raises(InputError, match=r'site\.sheet to one of "DLC Inputs"'):
        build_site(Climate(**keys), None)
    with pytest.raises(InputError, match=r"site\.wind_weibull"):
        build_site(Climate(**keys, sheet="DLC Inputs"), None)
    weibull = {"scale": 9.767, "shape": 2.12}
    states = build_site(Climate(**keys, sheet="DLC Inputs", wind_weibull=weibull), None).states
    assert (len(states), states.hs[0], states.tp[-1]) == pytest.approx((11, 1.102, 9.452), abs=5e-4)
    between = np.exp(-((9 / 9.767) ** 2.12)) - np.exp(-((11 / 9.767) ** 2.12))
    assert states.probability[3] == pytest.approx(between)


SCRAPS = [
    *'",;\t\n #%-.:<>()\\/09e\x00\xb5',
    "1e999",
    "1e308",
    "nan",
    "99",
    "Total",
    "More",
    "Hs",
    "9" * 40,
]
DAMAGE = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 12), st.sampled_from(["", *SCRAPS])),
    min_size=1,
    max_size=5,
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=250)
@given(st.sampled_from([*SAME_SITE.values(), *[RECORD, NDBC, FLAGGED] * 6]), DAMAGE, st.booleans())
def test_damaged_text_is_read_or_refused(tmp_path_factory, text, edits, rotor):
    for place, length, scrap in edits:
        start = int(place * len(text))
        text = text[:start] + scrap + text[start + length % 7 * (length // 7) :]
    path = tmp_path_factory.mktemp("damaged") / "site.csv"
    path.write_text(text, encoding="utf-8")
    try:
        states = build_site(Climate(file=path, wind_height=10.0), 90.0 if rotor else None).states
    except InputError as error:
        assert "site.csv" in str(error)
    else:
        assert 0 <= states.hs.min() <= states.hs.max() <= 25


@given(st.lists(st.tuples(st.floats(0, 1), st.integers(0, 255)), min_size=1, max_size=4))
def test_damaged_workbook_is_read_or_refused(tmp_path_factory, edits):
    path = tmp_path_factory.mktemp("damaged") / "site.xlsx"
    book = openpyxl.Workbook()
    for line in LIST.splitlines():
        book.active.append(line.split(","))
    book.save(path)
    content = bytearray(path.read_bytes())
    for place, byte in edits:
        content[int(place * (len(content) - 1))] = byte
    path.write_bytes(content)
    with contextlib.suppress(InputError):
        assert shares(read_site(path, Climate(), None)) == pytest.approx(STATES)
