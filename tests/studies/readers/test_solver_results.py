"""HAWC2's and Bladed's results, and channels that a solver could not give."""

import re

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from distributions.errors import InputError
from studies.analyses.equivalent_load.run import equivalent_load
from studies.readers.loads.record import read_record

pytestmark = pytest.mark.filterwarnings("error")

BASE, TOP = [800.0, -400.0, 1600.0, -3200.0], [10.0, 20.0, -40.0, 5.0]
MOMENT = "MomentMx Mbdy:tower nodenr: {:3} coo: tower"


def hawc2(folder, binary, time=(100.5, 101, 101.5, 102), extra=()):
    """The header's path. `extra` has further channels: name, unit, description and values."""
    count = len(time)
    channels = [
        ("Time", "s", "Time", time),
        ("Mx coo: tower", "kNm", MOMENT.format(1), np.resize(BASE, count)),
        ("Mx coo: tower", "kNm", MOMENT.format(11), np.resize(TOP, count)),
        ("Fy coo: tower", "kN", "Force  Fy Mbdy:tower", np.resize(TOP, count)),
        *extra,
    ]
    rows = np.array([values for *_, values in channels], dtype=float)
    scales = np.abs(rows).max(axis=1) / 32000
    lines = ["_" * 60, "  Version ID : HAWC2MB 13.1", "  Result file : ./res/other.dat", "_" * 60]
    lines += ["   Scans    Channels    Time [sec]      Format"]
    duration = (time[1] - time[0]) * count
    lines += [f"{count:11}{len(rows):7}{duration:15.3f}       {'BINARY' if binary else 'ASCII'}"]
    lines += ["", "  Channel   Variable Description", ""]
    lines += [f"{i + 1:6}      {c[0]:31}{c[1]:11}{c[2]}" for i, c in enumerate(channels)]
    lines += ["_" * 60, *["Scale factors:", *(f"  {scale:.5E}" for scale in scales)] * binary]
    (folder / "run.sel").write_bytes("\r\n".join(lines).encode())
    if binary:
        packed = np.nan_to_num(rows / np.where(scales > 0, scales, 1)[:, None])
        packed.round().astype("<i2").tofile(folder / "run.dat")
    else:
        np.savetxt(folder / "run.dat", rows.T, "%13.5E", "")
    return folder / "run.sel"


def bladed(folder, binary):
    """My and Fx at two stations: My is BASE at -2.5 m and TOP at 25 m, and Fx is 1 and 2."""
    (folder / "run.%25").write_text(
        f"FILE  other.$25\nACCESS  {'D' if binary else 'S'}\nFORM  F\nRECL  8\nFORMAT  R*8\n"
        "NDIMENS  3\nDIMENS  2  2  4\nGENLAB  'Tower loads'\nVARIAB  'Tower My'\n'Tower Fx'\n"
        "VARUNIT  FL F\nAXISLAB  'Tower station height'\nAXIUNIT  L\nAXIMETH  3\n"
        "AXIVAL  -2.5000000 24.9999985\nAXISLAB  'Time'\nAXIUNIT  T\nAXIMETH  2\n"
        "MIN  3.0E+001\nSTEP  5.0000001E-002\nNVARS  0\n"
    )
    rows = np.array([[[base, 1], [top, 2]] for base, top in zip(BASE, TOP, strict=True)])
    if binary:
        rows.astype("<f8").tofile(folder / "run.$25")
    else:
        np.savetxt(folder / "run.$25", rows.reshape(-1, 2), "%.7e")
    return folder / "run.%25"


def edit(path, old, new):
    assert old in path.read_bytes()
    path.write_bytes(path.read_bytes().replace(old, new))


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("ending", [".sel", ".dat"])
def test_hawc2_channels_answer_to_number_name_and_description(tmp_path, binary, ending):
    record = read_record(hawc2(tmp_path, binary).with_suffix(ending))
    assert record.time.tolist() == [100.5, 101, 101.5, 102]
    assert record.si("2", "moment") == pytest.approx(1e3 * np.array(BASE))
    assert record.channel(MOMENT.format(11)).values == pytest.approx(TOP)
    assert record.si("fy coo: tower", "force") == pytest.approx(1e3 * np.array(TOP))
    with pytest.raises(InputError, match=r'one: 2 "MomentMx.* 1 coo: tower", 3 "Mom.* 11 coo'):
        record.channel("Mx coo: tower")


def test_the_times_of_a_long_binary_run_do_not_repeat(tmp_path):
    time = 100 + 0.01 * np.arange(1, 60_001)  # 16 bits resolve 0.022 s
    assert read_record(hawc2(tmp_path, True, time)).time == pytest.approx(time, abs=1e-9)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("ending", [".%25", ".$25"])
def test_bladed_channels_are_named_by_their_station(tmp_path, binary, ending):
    record = read_record(bladed(tmp_path, binary).with_suffix(ending))
    assert record.time == pytest.approx([30, 30.05, 30.1, 30.15], abs=1e-12)
    assert record.si("Tower My at -2.5", "moment").tolist() == BASE
    assert record.si("tower my at 25", "moment").tolist() == TOP
    assert record.si("4", "force").tolist() == [2] * 4
    assert not record.has("Tower My at 2.5") and not record.has("Tower My at -25")
    with pytest.raises(InputError, match=r'1 "Tower My at -2\.5", 3 "Tower My at 25"'):
        record.channel("Tower My")


def test_a_minus_sign_turns_a_component_into_the_structures_axes(tmp_path):
    names = ["4", None, None, None, "-2", None]
    loads = read_record(hawc2(tmp_path, False)).rigid_body(names, False, 10)
    assert loads[[0, 4]] == pytest.approx(1e3 * np.array([TOP, BASE]) * [[1], [-1]])


def test_real_hawc2_text_and_binary_agree(data):
    folder = data / "loads" / "other_codes"
    text, packed = (read_record(folder / f"HAWC2_out_{kind}.sel") for kind in ("ascii", "bin"))
    assert text.time == pytest.approx(0.025 * np.arange(1, 801)) == packed.time
    for number in range(2, 29):
        values = text.channel(str(number)).values
        step = np.abs(values).max() / 32000
        assert packed.channel(str(number)).values == pytest.approx(values, abs=1.3 * step)


@pytest.mark.parametrize("kind", ["ascii", "binary"])
def test_real_bladed_results_have_the_means_that_bladed_printed(data, kind):
    header = data / "loads" / "other_codes" / f"Bladed_out_{kind}.%41"
    means = np.array(re.findall(r"MEAN(.*)", header.read_text())[1].split(), dtype=float)
    record = read_record(header)
    assert record.si("Blade 1 My (Root axes) at 20.2", "moment").mean() == pytest.approx(means[1])
    assert record.si("Blade 1 Fz (Root axes) at 20.2", "force").mean() == pytest.approx(means[7])


@pytest.mark.parametrize(
    ("binary", "name", "values", "cause"),
    [
        (False, "Dummy", [0, 0, 0, 0], "is a dummy"),
        (True, "Mz", [0, 0, 0, 0], "stored nothing"),
        (True, "Mz", [1, 2, np.nan, np.nan], "diverges"),
        (False, "Mz", [1, 2, np.nan, np.nan], r"step 3.*from 100\.5 to 101 s"),
    ],
)
def test_a_bad_hawc2_channel_is_refused_and_spoils_no_other(tmp_path, binary, name, values, cause):
    record = read_record(hawc2(tmp_path, binary, extra=[(name, "-", "", values)]))
    assert record.channel("2").values == pytest.approx(BASE)
    with pytest.raises(InputError, match=cause):
        record.channel("5")


@pytest.mark.parametrize("separator", ["\t", "   "])
def test_an_invalid_channel_of_openfast_is_never_counted(tmp_path, data, separator):
    rows = ["Time M A B C D", "(s) (kN-m) INVALID INVALID Invalid INVALID"]
    rows += [f"{time} {value} 0.0 0.0 0.0 0.0" for time, value in enumerate(BASE)]
    path = tmp_path / "run.out"
    path.write_text("A run\n\n" + "\n".join(rows).replace(" ", separator))
    assert read_record(path).channel("M").values.tolist() == BASE
    for file, channel in [(path, "C"), (data / "loads" / "fastout_allnodes.outb", "Spn1MLxb1")]:
        with pytest.raises(InputError, match="marked INVALID"):
            equivalent_load(file, channel)


@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize(("write", "ending"), [(hawc2, ".dat"), (bladed, ".$25")])
def test_a_pair_must_be_whole(tmp_path, write, ending, binary):
    header = write(tmp_path, binary)
    numbers = header.with_suffix(ending)
    whole = numbers.read_bytes()
    for cut in (3, 16):
        numbers.write_bytes(whole[:-cut])
        with pytest.raises(InputError, match="Check that the run finished"):
            read_record(header)
    numbers.unlink()
    with pytest.raises(InputError, match=re.escape(f"Put their numbers, run{ending}")):
        read_record(header)
    (tmp_path / f"other{ending}").write_bytes(whole)  # the name in the header
    assert read_record(header).time.size == 4


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"'Time'\nAXIUNIT  T", b"'Frequency'\nAXIUNIT  1/T", "not time"),
        (b"2  2  4", b"2  2  0", "holds nothing"),
        (b"FL F", b"FL", "VARUNIT has 1 values"),
        (b"NVARS", b"VARSCALE 1.0 2.0\nNVARS", "VARSCALE other than 1"),
        (b"R*8", b"C*8", "FORMAT"),
    ],
)
def test_a_bladed_header_that_is_not_understood_is_refused(tmp_path, old, new, cause):
    header = bladed(tmp_path, True)
    edit(header, old, new)
    with pytest.raises(InputError, match=cause):
        read_record(header)


PATCHES = [b"0", b"-1", b"9" * 12, b"NaN", b"1e308", b"\n", b"'", b" ", b"\xff" * 4, b"\0", b""]


@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.sampled_from([hawc2, bladed]), st.booleans(), st.randoms(use_true_random=False))
def test_a_damaged_pair_gives_a_finite_answer_or_a_refusal(tmp_path, write, binary, random):
    header = write(tmp_path, binary)
    for _ in range(random.randint(1, 3)):
        path = random.choice([header, header.with_suffix(".dat" if write is hawc2 else ".$25")])
        words = re.split(rb"(\s+)", path.read_bytes())
        place, patch = random.randrange(len(words)), random.choice(PATCHES)
        rest = words[place][len(patch) :] if random.random() < 0.5 else b""
        path.write_bytes(b"".join([*words[:place], patch, rest, *words[place + 1 :]]))
    try:
        result = equivalent_load(header, "3")
    except InputError as error:
        assert "run." in str(error)
    else:
        assert 0 <= result.value < np.inf
