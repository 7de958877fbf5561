import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.reference_wind import reference_field
from distributions.errors import InputError
from studies.readers.loads.record import read_record
from tests.decks import deck_turbine
from uq.loads import bands
from uq.response.mounting import shaft_transform
from uq.rotor import cache, tabulating
from uq.rotor.description import digest
from uq.rotor.hub import THRUST, TORQUE, Inflow

WIDTHS = bands.WIND * bands.STEP
INFLOWS = st.builds(Inflow, st.floats(0.0, 60.0), st.floats(0.0, 8.0), st.booleans())


@pytest.fixture(scope="module")
def rotor(data):
    return cache.rotor_of(deck_turbine(data, "iea15mw"))


def deviations(spectra):
    return np.sqrt(np.einsum("f,fii->i", WIDTHS, spectra).real)


def pooled(records):
    return np.sqrt(np.mean([(np.abs(each.lines) ** 2).sum(axis=1) / 2 for each in records], axis=0))


@given(INFLOWS)
def test_any_inflow_has_spectra_that_a_process_could_have(rotor, inflow):
    spectra = rotor.spectra(inflow)
    size = np.sqrt(np.einsum("fii->fi", spectra).real.max(axis=0)) + 1e-9
    assert np.linalg.eigvalsh(spectra / size / size[:, None]).min() > -1e-9
    assert np.isfinite(rotor.impedance(inflow, np.array([0.0, 0.2, 10.0]))).all()


@pytest.mark.parametrize("inflow", [Inflow(7.2, 0.6), Inflow(17.3, 3.6), Inflow(21.0, 2.0, False)])
def test_between_its_tables_the_rotor_gives_what_fresh_runs_do(rotor, inflow):
    """Strong turbulence included, in which the otherwise constant torque starts to vary."""
    records = [rotor.fresh_record(inflow, seed) for seed in range(6)]
    found, fresh = deviations(rotor.spectra(inflow)), pooled(records)
    others = np.arange(8) != TORQUE
    assert found[others] == pytest.approx(fresh[others], rel=0.1)
    assert found[TORQUE] == pytest.approx(fresh[TORQUE], abs=0.05 * fresh[4])


@pytest.mark.parametrize("wind", [6, 10, 14, 20])
def test_mean_thrust_in_turbulence_matches_openfast(data, rotor, wind):
    table = pd.read_csv(data / "aeroelastic" / "dels.csv").query("channel == 'RtFldFxh'")
    runs = table[table.file.str.fullmatch(rf".*iea15mw_u{wind:02}_s\d\.outb")]
    found = rotor.mean_loads(Inflow(wind, 0.14 * (0.75 * wind + 5.6)))
    assert found[THRUST] == pytest.approx(runs["mean"].mean(), rel=0.04)


def test_thrust_in_a_given_field_follows_openfasts(data, rotor):
    inflow, record = rotor.field_record(reference_field("iea15mw", 14.0, 201401))
    run = read_record(data / "aeroelastic/iea15mw/runs/iea15mw_u14_s1.outb").between(80.0, 679.9)
    hub, thrust = (np.roll(run.channel(name).values, 800) for name in ("Wind1VelX", "RtFldFxh"))
    assert (inflow.wind, inflow.deviation) == pytest.approx((hub.mean(), hub.std()), rel=1e-3)
    assert record.mean[THRUST] == pytest.approx(thrust.mean(), rel=0.02)
    slow = 2 * np.fft.rfft(thrust, norm="forward")[1:25]
    assert np.linalg.norm(record.lines[THRUST, :24] - slow) < 0.2 * np.linalg.norm(slow)


def test_a_steady_wind_leaves_only_blade_passing(rotor):
    record = rotor.fresh_record(Inflow(16.0, 0.0), 0)
    assert record.frequency[np.argmax(np.abs(record.lines[4]))] == pytest.approx(
        3 * 7.56 / 60, abs=0.002
    )
    assert rotor.bands["3P"] == pytest.approx((3 * 5.0 / 60, 3 * 7.56 / 60), rel=0.02)


def test_still_air_loads_nothing(rotor):
    calm = Inflow(0.0, 0.0, False)
    assert not rotor.mean_loads(calm).any()
    assert deviations(rotor.spectra(calm)).max() < 1e-6


def test_thrust_along_a_raised_shaft_pushes_downwards(rotor):
    tilt = np.radians(6.0)
    assert shaft_transform(rotor.turbine)[:3, 0] == pytest.approx([np.cos(tilt), 0, -np.sin(tilt)])


def test_a_seed_fixes_a_fresh_record_of_any_length(rotor):
    one, same, other = (rotor.fresh_record(Inflow(9.0, 1.5), seed, 101.3) for seed in (1, 1, 2))
    assert one.lines.shape == (8, 253)
    assert np.array_equal(one.lines, same.lines)
    assert not np.allclose(one.lines, other.lines)


def test_senseless_inflows_and_durations_are_refused(rotor):
    for wind, deviation in ((-1.0, 1.0), (10.0, np.nan)):
        with pytest.raises(InputError, match="negative"):
            Inflow(wind, deviation)
    with pytest.raises(InputError, match="must last"):
        rotor.fresh_record(Inflow(9.0, 1.5), 0, 1e7)


def answers(rotor):
    inflow = Inflow(10.2, 1.3)
    parts = rotor.spectra(inflow), rotor.impedance(inflow), rotor.mean_loads(inflow)
    return b"".join(each.tobytes() for each in (*parts, rotor.curves.thrust))


def test_a_rotor_travels_to_a_worker_whole_and_small(rotor):
    expected, sent = answers(rotor), pickle.dumps(rotor)
    assert len(sent) < 25e6
    assert answers(pickle.loads(sent)) == expected


def test_threads_change_nothing(rotor, monkeypatch):
    monkeypatch.setattr(tabulating, "_IDLING_WINDS", np.array([20.0]))
    narrow = replace(rotor.turbine, cut_in=10.0, cut_out=10.5)
    assert answers(tabulating.build_rotor(narrow, 1)) == answers(tabulating.build_rotor(narrow, 3))


class TestCache:
    @pytest.fixture(autouse=True)
    def builds(self, rotor, tmp_path, monkeypatch):
        """The turbines that were built, in a cache of the test's own."""
        built = []
        monkeypatch.setenv(cache.FOLDER_VARIABLE, str(tmp_path))
        monkeypatch.setattr(cache, "_built", {})
        monkeypatch.setattr(cache, "build_rotor", lambda turbine: built.append(turbine) or rotor)
        return built

    def again(self, turbine):
        cache.forget_rotors()
        return cache.rotor_of(turbine)

    def test_a_rotor_is_built_once(self, rotor, builds):
        assert cache.rotor_of(rotor.turbine) is cache.rotor_of(replace(rotor.turbine))
        assert answers(self.again(rotor.turbine)) == answers(rotor)
        assert len(builds) == 1

    def test_any_input_or_a_new_version_builds_anew(self, rotor, builds, monkeypatch):
        turbine = rotor.turbine
        polars = (replace(turbine.shape.polars[0], drag=turbine.shape.polars[0].drag + 1e-9),)
        shape = replace(turbine.shape, polars=polars + turbine.shape.polars[1:])
        controller = replace(turbine.controller, constant_power=True)
        others = (replace(turbine, shape=shape), replace(turbine, controller=controller))
        assert len({digest(each) for each in (turbine, *others)}) == 3
        for each in (turbine, *others):
            cache.rotor_of(each)
        monkeypatch.setattr(cache, "_model", lambda: ("99",))
        cache.rotor_of(turbine)
        assert len(builds) == 4

    @pytest.mark.parametrize("damage", ["empty", "cut", "flipped"])
    def test_a_damaged_file_is_replaced(self, rotor, builds, damage):
        cache.rotor_of(rotor.turbine)
        (path,) = cache.cache_folder().iterdir()
        content = bytearray(path.read_bytes())
        content[len(content) // 2] ^= 1
        path.write_bytes(content[: {"empty": 0, "cut": 100_000, "flipped": None}[damage]])
        assert (
            answers(self.again(rotor.turbine))
            == answers(self.again(rotor.turbine))
            == answers(rotor)
        )
        assert len(builds) == 2

    def test_a_folder_that_cannot_be_made_costs_only_time(self, rotor, builds, tmp_path):
        (tmp_path / "rotors").write_text("a file")
        for _ in range(2):
            assert np.array_equal(self.again(rotor.turbine).operating.lines, rotor.operating.lines)
        assert len(builds) == 2

    def test_the_oldest_rotors_make_room_and_other_files_stay(self, rotor, builds, monkeypatch):
        monkeypatch.setattr(cache, "MOST_BYTES", 30e6)
        cache.rotor_of(rotor.turbine)
        (cache.cache_folder() / "mine.npz").write_text("kept")
        newer = replace(rotor.turbine, shear=0.1)
        cache.rotor_of(newer)
        assert len(list(cache.cache_folder().iterdir())) == 2
        self.again(newer)
        assert len(builds) == 2
