import struct
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from distributions.errors import InputError
from studies.readers.loads.turbsim import read_wind_field
from tests.rotor.test_generic import rotor
from uq.rotor.machine import machine_of
from uq.rotor.records import simulate
from uq.rotor.steady import settled_at
from uq.rotor.tuning import with_controller
from uq.rotor.turbulence import WindField, field_air

Y, Z = np.linspace(-70.0, 70.0, 5), np.linspace(15.0, 165.0, 4)
pytestmark = pytest.mark.filterwarnings("error")


def gusty(steps=400):
    """Unlike in every direction, so that no two axes can be taken for each other."""
    velocity = np.random.default_rng(1).normal(0.0, 1.0, (3, steps, len(Z), len(Y)))
    velocity[0] += 9 + Y / 50 + Z[:, None] / 60
    velocity[1] += 1.0
    return WindField(Y, Z, 0.1, velocity)


def packed(field, kind=8, tower=2, step=0.1):
    """After appendix D of the TurbSim User's Guide (Jonkman, 2014)."""
    steps, text = field.velocity.shape[1], b"A field for a test."
    low, high = (each(field.velocity, axis=(1, 2, 3)) for each in (np.min, np.max))
    slope = np.float32(65_000 / (high - low))
    intercept = np.float32(-32_500 - slope * low)
    parts = [
        struct.pack("<h4i", kind, len(Z), len(Y), tower, steps),
        struct.pack("<6f", Z[1] - Z[0], Y[1] - Y[0], step, 10.5, 90.0, Z[0]),
        *(struct.pack("<2f", *pair) for pair in zip(slope, intercept, strict=True)),
        struct.pack("<i", len(text)) + text,
    ]
    for time in range(steps):
        for row in range(len(Z)):
            for column in range(len(Y)):
                whole = np.rint(slope * field.velocity[:, time, row, column] + intercept)
                parts.append(struct.pack("<3h", *whole.astype(int)))
        parts.append(struct.pack("<3h", 1, 2, 3) * tower)
    return b"".join(parts)


SHORT = packed(gusty(4))


def read(folder, content):
    (folder / "wind.bts").write_bytes(content)
    return read_wind_field(folder / "wind.bts")


def changed(at, kind, value):
    new = struct.pack(kind, value)
    return SHORT[:at] + new + SHORT[at + len(new) :]


def test_file_drives_the_rotor_as_its_twin_array_does(tmp_path):
    twin = gusty()
    file = read(tmp_path, packed(twin))
    assert (file.hub_height, file.wind, file.periodic, file.messages) == (90, 10.5, True, ())
    assert (*file.field.y, *file.field.z, file.field.step) == (*Y, *Z, 0.1)
    assert np.abs(file.field.velocity - twin.velocity).max() < 2e-4

    machine, loads = machine_of(with_controller(rotor(), 0.3), True), []
    for field in (twin, file.field):
        air, wind, _ = field_air(machine.turbine, field)
        record = simulate(machine, air, wind, settled_at(machine, wind), 0.0, 40.0)[0]
        loads.append(np.c_[record.mean, record.lines])
    error, size = (np.linalg.norm(each, axis=1) for each in (loads[1] - loads[0], loads[0]))
    assert (error < 1e-3 * size).all()


def test_field_that_is_not_periodic_or_is_coarse_in_time_says_so(tmp_path):
    file = read(tmp_path, packed(gusty(4), kind=7, tower=0, step=0.5))
    assert not file.periodic
    assert [each.weight for each in file.messages] == ["note", "warning"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is not a TurbSim"),
        (changed(0, "<h", -99), "is not a TurbSim"),
        (SHORT[:40], "ends within its header"),
        (SHORT[:-1], "has 616 bytes, where 5 by 4 points and 4 steps take 617"),
        (SHORT + b"\r\n", "has 619 bytes"),
        (changed(2, "<i", 1), "5 by 1 points"),
        (changed(6, "<i", 2**31 - 1), "2,147,483,647 by 4 points"),
        (changed(14, "<i", 10**6), "the limit is 200,000"),
        (changed(26, "<f", -0.1), "spacings above zero"),
        (changed(22, "<f", 1e9), "apart"),
        (changed(42, "<f", np.nan), "not all numbers"),
        (changed(42, "<f", 1e-3), "holds a wind of"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_damaged_file_is_refused_by_name(tmp_path, content, cause):
    with pytest.raises(InputError, match=f"wind.bts.*{cause}"):
        read(tmp_path, content)


def test_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "large.bts").open("wb") as file:
        file.truncate(501_000_000)
    with pytest.raises(InputError, match="the limit for this kind of file is 500 MB"):
        read_wind_field(tmp_path / "large.bts")


@given(st.integers(0, 69), st.binary(min_size=1, max_size=4))
def test_any_header_gives_a_finite_field_or_a_message(tmp_path_factory, at, new):
    with suppress(InputError):
        file = read(tmp_path_factory.getbasetemp(), SHORT[:at] + new + SHORT[at + len(new) :])
        assert np.abs(file.field.velocity).max() <= 150
