import struct

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from distributions.errors import InputError
from studies.analyses.equivalent_load.run import equivalent_load
from studies.readers.loads.record import read_record

pytestmark = pytest.mark.filterwarnings("error")

CSV = "time,moment [kN m],force\n0.0,-2.5,1\n0.5,1250.25,2\n1.0,-3.5,3\n1.5,5.5,4\n"
MOMENTS = [-2500, 1_250_250, -3500, 5500]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "record"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


def binary(file_format):
    """Times 1, 1.5 and 2 s; A is 1, -2, 3 kN and B is 4, 5, 6 m."""
    width = 14 if file_format == 4 else 10
    content = struct.pack("<h", file_format) + struct.pack("<h", width) * (file_format == 4)
    content += struct.pack("<iidd", 2, 3, *((100, -7) if file_format == 1 else (1, 0.5)))
    content += struct.pack("<4f", 10, 20, 5, -3) * (file_format != 3)
    content += struct.pack("<i", 3) + b"Run"
    content += b"".join(word.ljust(width) for word in b"Time A B (s) (kN) (m)".split())
    content += struct.pack("<3i", 93, 143, 193) * (file_format == 1)
    if file_format == 3:
        return content + struct.pack("<6d", 1, 4, -2, 5, 3, 6)
    return content + struct.pack("<6h", 15, 77, -15, 97, 35, 117)


@pytest.mark.parametrize("file_format", [1, 2, 3, 4])
def test_each_binary_format_is_unpacked(saved, file_format):
    record = read_record(saved(binary(file_format)))
    assert record.time.tolist() == [1, 1.5, 2]
    assert record.si("a", "force").tolist() == [1000, -2000, 3000]
    assert record.si("B", "length").tolist() == [4, 5, 6]
    assert record.messages == ()


@pytest.mark.parametrize(
    ("name", "channels", "duration"),
    [
        ("AOC_WSt.out", 27, 30),
        ("AOC_WSt.outb", 27, 30),
        ("fast8_Test19.outb", 53, 60),
        ("fast8_Test21.outb", 70, 60),
        ("fastout_allnodes.outb", 258, 10),
        ("pcrunch_Test2.outb", 112, 600),
    ],
)
def test_real_output_is_read_whole(data, name, channels, duration):
    record = read_record(data / "loads" / name)
    assert (len(record.names), record.duration) == (channels, pytest.approx(duration))
    assert record.step is not None
    assert record.channel(record.names[-1]).values.shape == record.time.shape


def test_text_and_binary_output_of_one_run_agree(data):
    text, packed = (read_record(data / "loads" / f"AOC_WSt.{end}") for end in ("out", "outb"))
    assert (text.names, text.units) == (packed.names, packed.units)
    assert text.time == pytest.approx(packed.time)
    for name in text.names:  # the text has four figures
        np.testing.assert_allclose(text.channel(name).values, packed.channel(name).values, 5.1e-4)


def test_wave_elevation_matches_the_statistics_published_with_the_run(data):
    record = read_record(data / "loads" / "fast8_Test19.outb")
    waves = record.si("Wave1Elev", "length")
    published = [-1.8012, 0.1041, 3.7242]
    assert [waves.min(), waves.mean(), waves.max()] == pytest.approx(published, abs=1e-4)
    for name in ("YawBrMyp", "M1N1MKye", "-ReactMYss"):  # units in three spellings
        assert 1e6 < np.abs(record.si(name, "moment")).max() < 2e8
    with pytest.raises(InputError, match='Did you mean "-ReactMYss"'):
        record.channel("ReactMYss")


@pytest.mark.parametrize(
    "content",
    [
        CSV.encode("utf-16"),
        CSV.replace("\n", "\r\n").encode("utf-8-sig"),
        CSV.replace(",", ";").replace(".", ","),
        CSV.replace(",", "\t").replace(" m]", "·m]").encode("cp1252"),
        "Gauge 3, north leg\n\n" + CSV.upper() + "\n\n",
        CSV.replace("moment [kN m],force", "moment,force\ns,kNm,N"),
        "moment (kN-m),Time [ms]\n5.5,1500\n-3.5,1000\n1250.25,500\n-2.5,0\n",
        "t,moment [MNm]\n1,-0.0035\n0,-0.0025\n1.5,0.0055\n0.5,1.25025\n",
        "timestamp,moment\n2024-01-31 23:59:59.5,-2500\n2024-02-01 00:00:00,1250250\n"
        "2024-02-01T00:00:00.500,-3500\n2024-02-01T01:00:01+01:00,5500\n",
    ],
    ids=range(9),
)
def test_a_record_reads_the_same_however_it_was_saved(saved, content):
    record = read_record(saved(content))
    assert record.time.tolist() == [0, 0.5, 1, 1.5]
    assert record.si("moment", "moment") == pytest.approx(MOMENTS)


def test_a_unit_at_the_end_of_a_name_is_not_overlooked(saved):
    record = read_record(saved("time_ms,My_kN_m,Fx kN,top_x,g\n0,1,1,1,1\n20,2,2,2,2\n"))
    assert record.step == 0.02
    assert record.si("My_kN_m", "moment")[0] == record.si("Fx kN", "force")[0] == 1000
    assert record.si("top_x", "length")[0] == record.si("g", "acceleration")[0] == 1


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CSV.replace("time", "step"), 'no column headed "time"'),
        (CSV.replace("moment", "momnet"), 'Did you mean "momnet"'),
        (CSV.replace("kN m", "kN"), "not a known unit of moment"),
        (CSV.replace("force", "moment [kN m]"), "different channels are called"),
        (CSV.replace("-3.5", "NaN"), "line 4.*missing or not finite at 1 s"),
        (CSV.replace("-3.5", ""), "line 4.*missing"),
        (CSV.replace("1.0,", "0.5,"), "line 4: the time 0.5 s follows 0.5 s"),
        (CSV + "0.2,1,1\n0.7,2,2\n", "line 6: the time 0.2 s follows 1.5 s"),
        (CSV + "2.0,7", "line 6.*cut short"),
        ("time,moment\n0,1\n", "only one time"),
        ("time,moment\n0,1\n1e-300,2\n", "lasts only"),
        ("time,moment\n1700000000000,1\n1700000000020,2\n", r"time \[ms\]"),
        ("time,moment\n01/02/2024 10:00,1\n31/02/2024 10:01,2\n", "line 3.*not a date"),
        (binary(2)[:-1], "ends within its data"),
        (binary(2)[:6] + b"\xff\xff\xff\x7f" + binary(2)[10:], "cannot be 2 channels"),
    ],
    ids=range(15),
)
def test_each_refusal_names_its_cause(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read_record(saved(content)).si("moment", "moment")


def test_a_gap_matters_only_in_the_channel_and_times_that_are_used(saved):
    record = read_record(saved(CSV.replace("-2.5", "NaN")))
    assert record.channel("force").values.tolist() == [1, 2, 3, 4]
    assert record.between(start=0.5).si("moment", "moment") == pytest.approx(MOMENTS[1:])
    with pytest.raises(InputError, match=r"runs from 0 to 1\.5 s"):
        record.between(start=2)


def test_uneven_time_is_known_and_a_long_gap_is_warned_of(saved):
    record = read_record(saved(CSV + "10,0,0\n"))
    assert record.step is None
    assert "85.0% of the time" in record.messages[0]


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from([*map(binary, [1, 2, 3, 4]), CSV.replace("force", "A").encode()]),
    st.lists(
        st.tuples(
            st.integers(0, 170),
            st.integers(0, 4),
            st.binary(max_size=4) | st.sampled_from([b"\xff" * 4, b"\0" * 4, b"e300", b"\n", b'"']),
        ),
        min_size=1,
        max_size=3,
    ),
    st.booleans(),
)
def test_a_damaged_record_gives_a_finite_answer_or_a_refusal(saved, original, damage, in_place):
    content = bytearray(original)
    for position, length, patch in damage:
        start = position % len(content)
        content[start : start + (len(patch) if in_place else length)] = patch
    try:
        result = equivalent_load(saved(bytes(content)), "A")
    except InputError as error:
        assert "record" in str(error)
    else:
        assert 0 <= result.value < np.inf
