"""Records as loggers and spreadsheets write them: their headings, time stamps and gaps."""

import re
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from distributions.errors import InputError
from studies.analyses.equivalent_load.run import equivalent_load
from studies.readers.loads.markers import marked
from studies.readers.loads.record import read_record

pytestmark = pytest.mark.filterwarnings("error")

TIME = 0.2 * np.arange(121)
LOAD = (300 * np.cos(2 * np.pi * TIME / 4)).round(2)
EQUIVALENT = 600 * (1 / 4) ** (1 / 4)  # a range of 600 every 4 s
START = datetime(2023, 3, 4, 23, 59, 50)  # through midnight, on a day that could be April 3


def stamps(layout, digits=2):
    times = (START + timedelta(seconds=time) for time in TIME)
    return [t.strftime(layout.replace("%f", f"{t.microsecond:06}"[:digits])) for t in times]


def table(heading, times, loads=LOAD):
    rows = (f"{time},{load}" for time, load in zip(times, loads, strict=True))
    return "\n".join([heading, *rows, ""])


def toa5(loads=LOAD):
    times = (re.sub(r"\.0$", "", text) for text in stamps("%Y-%m-%d %H:%M:%S.%f", 1))
    heading = (
        '"TOA5","Mast 2","CR6","1234","CR6.Std.12","CPU:pile.CR6","4711","Fast"\n'
        '"TIMESTAMP","RECORD","M(1)","M(2)"\n"TS","RN","V","kNm"\n"","","Smp","Smp"'
    )
    return table(heading, [f'"{time}",{i},"NAN"' for i, time in enumerate(times)], loads)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "record.dat").write_text(text)
        return tmp_path / "record.dat"

    return save


CLOCKS = {
    "spreadsheet days": table("time,M", [f"{44989.9 + t / 86400:.9f}" for t in TIME]),
    "days with few digits": table("time,M", [f"{44989.9 + t / 86400:.5f}" for t in TIME]),
    "MATLAB days": table("Date,M", [f"{738949.9 + t / 86400:.9f}" for t in TIME]),
    "seconds of the day": table("time,M", [f"{44989 + t:.1f}" for t in TIME]),
    "three digits": table("Time (s),M", [f"{90 + t:.2E}" for t in TIME]),
    "whole seconds": table("timestamp,M", stamps("%Y-%m-%d %H:%M:%S")),
    "milliseconds since 1970": table("timestamp,M", [1677974390000 + 200 * i for i in range(121)]),
    "nanoseconds": table("unix_time,M", [f"{1677974390000 + 200 * i}000000" for i in range(121)]),
    "day first": table("Date/Time,M", stamps("%d.%m.%Y %H:%M:%S.%f")),
    "month first": table('"Date Time, GMT+01:00",M', stamps("%m/%d/%y %I:%M:%S.%f %p")),
    "any heading": table("Zeitstempel,M", stamps("%Y/%m/%d %H:%M:%S.%f", 3)),
    "date and time": table("Date,Time,M", stamps("%d/%m/%Y,%H:%M:%S.%f")),
    "time of day": table("Time,M", stamps("%H:%M:%S.%f")),
    "minutes and seconds": table("timestamp,M", stamps("%M:%S.%f", 1)),
    "parts": table("Year,Month,Day,Hour,Minute,Second,M", stamps("%Y,%m,%d,%H,%M,%S.%f")),
    "long name": table("Device 4\n\nTime 1 - default sample rate,M\ns,kNm", TIME.round(1)),
    "stated rate": table("Sample rate: 5 Hz\nV,M", [1] * 121),
    "rate in samples": table("Sample rate: 5 S/s\nT,M", 12 + TIME / 10),
    "T beside the times": table("T,Zeit,M", [f"{12 + t / 10:.2f},{t:.1f}" for t in TIME]),
    "unit after a slash": table("time/ms,M", range(0, 24_001, 200)),
    "unit joined on": table("TimeMs,M", range(0, 24_001, 200)),
    "unit since a date": table("time (minutes since 2023-03-04),M", 7 + TIME / 60),
    "units above": table("ms,kNm\ntime,M", range(0, 24_001, 200)),
    "units and settings": table("time,M\nms,um/m\n4.3.23,4.3.23\nno,zeroed", range(0, 24_001, 200)),
    "no colons": table("time,M", stamps("%H%M%S.%f")),
    "parts of a day": table("Hour,Minute,Seconds,M", stamps("%H,%M,%S.%f")),
    "fraction apart": table("Date&Time,ms,M\nTime,ms,kNm", stamps("%Y/%m/%d %H:%M:%S,%f", 3)),
    "decimal comma": table("time,M", stamps('"%Y-%m-%d %H:%M:%S,%f"')),
}


@pytest.mark.parametrize("kind", CLOCKS)
def test_every_kind_of_clock_gives_the_same_equivalent_load(saved, kind):
    result = equivalent_load(saved(CLOCKS[kind]), "M")
    assert result.time - result.time[0] == pytest.approx(TIME, abs=1e-3)
    assert result.value == pytest.approx(EQUIVALENT, 1e-4)
    rounded = kind in ("days with few digits", "three digits", "whole seconds")
    assert any("too few digits" in warning for warning in result.warnings) == rounded


def test_times_that_are_rounded_but_do_not_repeat_are_even(saved):
    record = read_record(saved(table("time,M", [f"{0.0125 * i:.2f}" for i in range(121)])))
    assert record.step == pytest.approx(0.0125)


def test_rows_that_are_lost_again_and_again_are_not_taken_for_rounding(saved):
    kept = np.arange(121) % 8 < 5
    record = read_record(saved(table("time,M", TIME[kept].round(1), LOAD[kept])))
    assert record.time == pytest.approx(TIME[kept])


def test_a_long_step_with_no_unit_is_warned_of(saved):
    record = read_record(saved(table("time,M", range(0, 24_001, 200))))
    assert "If it is in milliseconds" in record.messages[0]


@pytest.mark.parametrize("name", ["My/kNm", "My-kN-m", "MykNm", "My_kNm_Avg", "My {kNm}"])
def test_a_unit_is_found_however_it_is_joined_to_the_name(saved, name):
    record = read_record(saved(table(f"time,{name}", TIME)))
    assert record.si(name, "moment") == pytest.approx(1e3 * LOAD)


@pytest.mark.parametrize("name", ["My_kN", "My_kipft", "My/mV"])
def test_a_name_that_ends_in_another_unit_is_not_taken_for_si(saved, name):
    with pytest.raises(InputError, match="not a known unit of moment"):
        read_record(saved(table(f"time,{name}", TIME))).si(name, "moment")


def test_labviews_units_stand_among_its_settings(saved):
    heading = (
        "LabVIEW Measurement,\nDate,2023/03/04\n***End_of_Header***,\nSamples,121,\n"
        "Date,2023/03/04,\nY_Unit_Label,kNm,\nX_Dimension,Time,\nDelta_X,0.2,\nX_Value,M,Comment"
    )
    record = read_record(saved(table(heading, TIME)))
    assert record.time == pytest.approx(TIME)
    assert record.si("M", "moment") == pytest.approx(1e3 * LOAD)


def test_joined_files_lose_no_row_to_a_second_heading(saved):
    heading = "time,M\ns,um/m"
    text = table(heading, TIME[:30], LOAD[:30]) + table(heading, TIME[30:], LOAD[30:])
    record = read_record(saved(text))
    assert record.time == pytest.approx(TIME)
    assert record.si("M", "strain") == pytest.approx(1e-6 * LOAD)


def test_a_structure_is_not_driven_through_a_gap_in_time(saved):
    kept = (TIME < 9.9) | (TIME > 11.9)
    record = read_record(saved(table("time,M", TIME[kept], LOAD[kept])))
    with pytest.raises(InputError, match=r"line 52: the 2\.2 s before this row are missing"):
        record.rigid_body(["M", *[None] * 5], False, 100)


@pytest.mark.parametrize("rate", [1, 2])
def test_a_channel_is_not_given_the_times_of_another(saved, rate):
    record = read_record(saved(table("Time,A,Time.1,M", [f"{t},7,{t / rate}" for t in TIME])))
    assert record.channel("A").values.tolist() == [7] * 121
    if rate == 1:
        assert record.channel("M").values == pytest.approx(LOAD)
    else:
        with pytest.raises(InputError, match=r'times of its own, under "Time\.1"'):
            record.channel("M")


def test_a_number_that_was_cut_short_is_a_gap(saved):
    text = table("time,M", TIME, [f"{load:.3E}" for load in LOAD])
    assert equivalent_load(saved(text[:-1])).value == pytest.approx(EQUIVALENT)
    with pytest.raises(InputError, match=r"line 122.*from 0 to 23\.8 s"):
        equivalent_load(saved(text[:-2]))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table("time,M", [f"{0.5 + t / 86400:.9f}" for t in TIME]), r"days, with a step of 0\.2 s"),
        (table("time,M", [44989 + i / 1440 for i in range(121)]), "days, with a step of 60 s"),
        (table("time,M", [f"10:{i:02}" for i in range(60)], LOAD[:60]), "minutes and seconds"),
        (table("time,M", ["01/02/2024 10:00", "01/03/2024 10:00"], [1, 2]), "day first or month"),
        (table("time,M", np.sort(np.r_[TIME[1:], 5].round(1))), "5 s follows 5 s"),
        (table("time,gauge,M", [f"{i // 2},{'AB'[i % 2]}" for i in range(121)]), '"gauge" tells'),
        (toa5()[:-9], "line 125.*cut short"),
        ('"TOB1","Mast 2"\n\0\0', "Convert it to TOA5"),
    ],
    ids=range(8),
)
def test_what_is_in_doubt_is_refused_for_its_reason(saved, text, cause):
    with pytest.raises(InputError, match=cause):
        read_record(saved(text))


@pytest.mark.parametrize(
    "edit",
    [
        lambda lines: lines[:50] + lines[:4] + lines[50:],
        lambda lines: ["North leg", "", *lines[1:]],
        lambda lines: [lines[0], *(f"{line},,,,".replace('"', "") for line in lines[1:])],
    ],
    ids=["joined", "with a title for its first line", "saved by a spreadsheet"],
)
def test_a_campbell_table_keeps_its_names_and_units(saved, edit):
    record = read_record(saved("\n".join(edit(toa5().splitlines()))))
    assert (record.names, record.units) == (("M(1)", "M(2)"), ("V", "kNm"))
    assert record.time == pytest.approx(TIME)
    assert record.si("M(2)", "moment") == pytest.approx(1e3 * LOAD)
    with pytest.raises(InputError, match="121 of 121 samples"):
        record.channel("M(1)")


MARKERS = '-9999 -999.9 -999.90002 9999.0 -7999 -32768 1e10 9.9e37 "NAN" "-INF" +OVER'


@pytest.mark.parametrize("marker", MARKERS.split())
@pytest.mark.parametrize("length", [1, 15])
def test_a_gap_is_never_counted_and_the_rest_can_be(saved, marker, length):
    loads = [marker if 100 < row <= 100 + length else load for row, load in enumerate(LOAD)]
    path = saved(toa5(loads))
    with pytest.raises(InputError, match=rf"line 106.*\({length} of 121.* from 0 to 20 s"):
        equivalent_load(path, "M(2)")
    assert equivalent_load(path, "M(2)", end=20).value == pytest.approx(EQUIVALENT)


def test_a_marker_may_be_declared_or_fill_a_channel_and_an_unknown_one_is_warned_of(saved):
    loads = np.where(TIME == 2, -4321, LOAD)
    with pytest.raises(InputError, match="-4321, which marks a gap"):
        equivalent_load(saved(table("# Missing value: -4321\ntime,M", TIME, loads)))
    with pytest.raises(InputError, match="121 of 121 samples"):
        equivalent_load(saved(table("time,M", TIME, [-999] * 121)))
    assert "-4321" in equivalent_load(saved(table("time,M", TIME, loads))).warnings[0]


def test_a_marker_is_found_within_the_range_of_the_load():
    values = (20_000 * np.sin(np.arange(2000) / 20)).round()
    values[[31, 1100]] = -9999
    assert np.flatnonzero(marked(values, ())).tolist() == [31, 1100]


@given(st.integers(0, 2**32), st.sampled_from([1, 5, 50]), st.sampled_from([300, 3000]))
def test_a_history_that_passes_through_a_usual_marker_has_no_gap(seed, smoothing, deviation):
    noise = np.random.default_rng(seed).normal(size=20_000)
    values = (deviation * np.convolve(noise, np.ones(smoothing), "valid") / smoothing**0.5).round()
    assert not marked(values, ()).any()


PATCHES = [
    "",
    "0",
    "-1",
    "9" * 25,
    "NAN",
    "INF",
    "1e308",
    "\n",
    '"',
    ",",
    ":",
    ".",
    "24:00:00",
    "²",
]


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from([*CLOCKS, "TOA5"]), st.randoms(use_true_random=False))
def test_a_damaged_table_gives_a_finite_answer_or_a_refusal(saved, kind, random):
    text = CLOCKS.get(kind) or toa5().replace("M(2)", "M")
    words = re.split(r"(\W)", "\n".join(text.split("\n")[: random.choice([3, 6, 25])]))
    for _ in range(random.randint(1, 3)):
        words[random.randrange(len(words))] = random.choice(PATCHES)
    path = saved("")
    path.write_bytes("".join(words).encode())
    try:
        result = equivalent_load(path, "M")
    except InputError as error:
        assert "record" in str(error)
    else:
        assert 0 <= result.value < np.inf
