"""Recovery from a turbine maker's records, against statics, a direct solve and a coupled run."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.sparse.linalg import spsolve
from typer.testing import CliRunner

from distributions.errors import InputError
from studies import assess, calibrate, check, load_study, rank, size
from studies.analyses.recover.run import recover
from studies.cli.main import app
from studies.problem.hotspots import build_hotspots
from studies.problem.load import parse_study
from studies.problem.problem import build_problem
from studies.problem.sources.interface import Interface, read_interface
from studies.problem.sources.time_domain import TimeDomain
from studies.readers.loads.record import read_record
from tests.jackets import frame_of, small
from uq.response.draws import nominal_table
from uq.response.external.interface import stress_histories
from uq.response.time_domain.model import TimeDomainModel
from uq.structure.assembly import assemble
from uq.structure.hotspots import stress_matrix
from uq.structure.sections import section_forces
from uq.structure.substructuring.substructure import without_tower

SPOTS = [{"name": "brace", "member": "A1-AB1", "at": 0.1, "angle": 40.0}]
SPOTS += [{"name": "leg", "member": "A1-A2", "at": 0.1, "angle": 0.0}]
FEW = {"joints__check": False, "hotspots": SPOTS, "structure__damping": 0.05}
PILE = """
[structure]
stations = [{ z = -20, diameter = 6, thickness = 0.06 }, { z = 80, diameter = 6, thickness = 0.06 }]
tower_base = 10.0
top_mass = 300e3
gravity = false
[site]
depth = 20.0
states = [{ hs = 2.0, tp = 6.0, probability = 1.0 }]
[[hotspots]]
name = "mudline"
z = -20.0
curve = { m = 3, log_a = 12.0 }
[[hotspots]]
z = 50.0
[interface]
records = [{ file = "loads.csv", share = 0.5 }]
loads = { fx = "shear" }
level = 15.0
"""


def saved(path, time, **channels):
    pd.DataFrame({"time": time, **channels}).to_csv(path, index=False)
    return str(path)


def histories(study):
    source = Interface(study)
    record = read_interface(study.interface, study.interface.records[0], source.frame)[0]
    return stress_histories(source.receiver, source.setting, record)


def test_a_slow_force_on_a_pile_does_the_damage_of_its_lever(tmp_path):
    time = np.arange(4001) / 10
    saved(tmp_path / "loads.csv", time, **{"shear (kN)": 900 + 500 * np.cos(2 * np.pi * time / 20)})
    (tmp_path / "pile.toml").write_text(PILE)
    run = ["recover", str(tmp_path / "pile.toml"), "--json", "--out", str(tmp_path / "out")]
    done = CliRunner().invoke(app, [*run, "--method", "quasi-static"])
    assert done.exit_code == 0, done.output
    result = json.loads(done.stdout)
    stress = 1e6 * 35 / (np.pi / 64 * (6**4 - 5.88**4) / 3) / 1e6
    cycles = 0.5 * 25 * 365.25 * 86_400 / 20
    assert list(result["hotspots"]) == ["mudline"]
    for key in ("damage", "dynamic"):
        assert result["hotspots"]["mudline"][key] == pytest.approx(
            cycles * stress**3 / 1e12, rel=1e-3
        )
    assert not any("unsafe" in line for line in result["warnings"])
    assert "no wave_components" in (tmp_path / "out" / "report.html").read_text("utf-8")


def swayed(tmp_path, **random):
    """The same pile and force, and the closed form of its damage."""
    time = np.arange(4001) / 10
    saved(tmp_path / "loads.csv", time, **{"shear (kN)": 500 * np.cos(2 * np.pi * time / 20)})
    (tmp_path / "pile.toml").write_text(PILE)
    stress = 35 / (np.pi / 64 * (6**4 - 5.88**4) / 3)
    study = load_study(tmp_path / "pile.toml").with_values({"random": random})
    return study, 0.5 * 25 * 365.25 * 86_400 / 20 * stress**3 / 1e12


def test_the_interface_is_a_source_of_every_sampling_analysis(tmp_path):
    scatter = {"dist": "lognormal", "median": 1.0, "cov": 0.2}
    study, damage = swayed(tmp_path, stress_factor=scatter, resistance=scatter)
    deviation = np.sqrt(10 * np.log(1.04))
    found = assess(study, model="interface", samples=4096)
    assert found.hotspots.at["mudline", "damage"] == pytest.approx(damage, rel=1e-3)
    assert found.pof == pytest.approx(stats.norm.cdf(np.log(damage) / deviation), rel=0.02)
    assert rank(study, model="interface").indices["first"].tolist() == pytest.approx([0.9, 0.1])
    factors = calibrate(study, model="interface", beta=3, reference="cumulative")
    assert factors.dff == pytest.approx(np.exp(3 * deviation), rel=0.01)


def test_a_verdict_without_the_interfaces_loads_says_so(tmp_path):
    study, _ = swayed(tmp_path, resistance={"dist": "lognormal", "mean": 1.0, "cov": 0.3})
    for result in (check(study), assess(study), calibrate(study), rank(study)):
        verdict = result.page().verdict
        assert verdict.level != "good" and "[interface] are not used" in verdict.detail


def test_what_fixed_loads_cannot_follow_is_refused_by_name(tmp_path):
    study, _ = swayed(tmp_path, damping={"dist": "lognormal", "mean": 0.01, "cov": 0.3})
    with pytest.raises(InputError, match=r"cannot follow random\.damping"):
        assess(study, model="interface")
    with pytest.raises(InputError, match="do not follow the sizes"):
        size(study, model="interface", dff=3)


def test_the_interface_gives_a_jacket_the_damage_that_recover_does(tmp_path):
    time = np.arange(301) / 10
    record = saved(tmp_path / "a.csv", time, push=1e5 * np.sin(time))
    study = small(interface={"records": [record], "loads": {"fy": "push"}})
    recovered, checked = recover(study).hotspots, check(study, model="interface").hotspots
    columns = ["z", "angle", "del", "damage"]
    assert len(checked) > 20
    pd.testing.assert_frame_equal(checked[columns], recovered[columns], rtol=1e-6)


def test_a_fast_force_on_a_jacket_matches_a_direct_solve_and_is_unsafe_if_quasi_static(tmp_path):
    time, angular = np.arange(1501) / 25, 2 * np.pi * 0.8
    ramped = 1e5 * np.sin(angular * time) * np.sin(np.pi / 2 * np.minimum(time / 20, 1)) ** 2
    record = saved(tmp_path / "a.csv", time, push=ramped)
    interface = {"records": [record], "loads": {"fx": "push"}, "start": 30.0}
    study = small(**FEW | {"structure__damping": 0.005}, interface=interface)
    frame = without_tower(frame_of(study))
    assembly, spots = assemble(frame), build_hotspots(study, frame, ())
    sections, weights = stress_matrix(spots)
    dynamic = assembly.stiffness - angular**2 * assembly.mass
    motion = spsolve(dynamic, 1e5 * assembly.motion(frame.top)[0])
    ranges = 2e-6 * np.abs(weights @ section_forces(assembly, sections) @ motion)
    result = recover(study)
    assert result.hotspots["stress_del"].to_numpy() == pytest.approx(ranges * 0.8**0.25, rel=0.01)
    assert not any("unsafe" in line for line in result.warnings)
    assert "unsafe for this structure" in recover(study, method="quasi-static").warnings[0]


def test_motions_and_waves_of_a_coupled_run_give_back_its_stress(tmp_path):
    """The coupled run is Newmark's method on the unreduced jacket and tower."""
    random, waves = np.random.default_rng(0), tmp_path / "waves.csv"
    parts = {"frequency (Hz)": np.linspace(0.08, 0.4, 12), "amplitude": 0.3}
    pd.DataFrame(parts | {"phase (rad)": random.uniform(0, 6, 12)}).to_csv(waves, index=False)
    settings = {"wave_components": str(waves), "duration": 60.0, "start": 0.0, "time_step": 0.025}
    coupled = small(**FEW, time_domain=settings)
    full = build_problem(coupled).full
    history = TimeDomainModel(full, TimeDomain(coupled).simulation, False).history(nominal_table())
    assembly = full.setting.system.assembly
    motion = assembly.motion(assembly.mesh.frame.interface, (0, 0, -2.0)) @ history.displacement
    names = ("x", "y", "z", "rx", "ry", "rz")
    record = saved(tmp_path / "a.csv", history.time, **dict(zip(names, motion, strict=True)))
    table = {"motions": dict(zip(names, names, strict=True)), "level": 10.0, "start": 15.0}
    records = [{"file": record, "wave_components": str(waves)}]
    study = small(**FEW, interface=table | {"records": records})
    for (time, stress), expected in zip(histories(study), history.stress, strict=True):
        expected = np.interp(time, history.time, expected)
        assert np.std(stress[0, 0] - expected) < 0.01 * np.std(expected)


def test_fasts_platform_motions_give_back_its_forces_in_the_upper_legs(data):
    """The run's waves are not on record, so the legs are compared above the water."""
    legs = {"M1N1FKZe": "22", "M2N1FKZe": "30"}
    channels = [f"Ptfm{name}" for name in ("Surge", "Sway", "Heave", "Roll", "Pitch", "Yaw")]
    motions = dict(zip(("x", "y", "z", "rx", "ry", "rz"), channels, strict=True))
    deck, record = "structures/oc4_jacket/fast8/Test21.fst", "loads/fast8_Test21.outb"
    tables = {
        "structure": {"file": deck, "top_mass": 350e3, "element_length": 12.0},
        "site": {"states": [{"hs": 1.0, "tp": 6.0, "probability": 1.0}]},
        "joints": {"check": False},
        "hotspots": [{"member": member, "at": 1.0} for member in legs.values()],
        "interface": {"records": [record], "motions": motions, "level": 18.15, "start": 15.0},
    }
    fast = read_record(data / record)
    for channel, (time, stress) in zip(legs, histories(parse_study(tables, data)), strict=True):
        force = stress[0].mean(axis=0) * 1e6 * np.pi * 0.035 * 1.165
        expected = np.interp(time, fast.time, fast.si(channel, "force"))
        assert np.corrcoef(force, expected)[0, 1] > 0.99
        assert force.std() == pytest.approx(expected.std(), rel=0.05)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"loads": {"fx": "shove"}}, "no channel"),
        ({"loads": {}}, "either loads or motions"),
        ({"motions": {"x": "push"}}, "either loads or motions"),
        ({"start": 9.5}, "less than a second"),
        ({"records": [{"file": "a", "share": 0.7}] * 2}, "add up to 1.4"),
        ({"records": [{"file": "a", "share": 0.7}, "b"]}, "every record a share"),
    ],
)
def test_bad_interface_tables_are_refused(tmp_path, changes, message):
    record = saved(tmp_path / "a.csv", np.arange(11.0), push=np.arange(11.0))
    with pytest.raises(InputError, match=message):
        recover(small(**FEW, interface={"records": [record], "loads": {"fx": "push"}} | changes))


def test_recovery_needs_its_table():
    with pytest.raises(InputError, match=r"no \[interface\] table"):
        recover(small())
