import json
import tomllib

import numpy as np
import pytest
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize
from typer.testing import CliRunner

from studies import InputError, assess, check, load_example, load_study, parse_study, size
from studies.analyses.size.groups import lay_out
from studies.analyses.size.limits import frequency_band
from studies.analyses.size.trials import Bench
from studies.analyses.size.welds import column_welds
from studies.cli.main import app
from studies.problem.frame import build_frame
from studies.problem.problem import build_problem
from studies.problem.setting import calm_setting
from uq.response.draws import nominal_table

LEVELS = {"pile": -15.0, "splash": -3.0, "tower": 15.0}
TOP = 42.0


def pile(**tables):
    stations = [
        {"z": z, "diameter": 4.0, "thickness": 0.03, "group": group}
        for group, z in [*LEVELS.items(), ("tower", TOP)]
    ]
    return {
        "life": 20,
        "structure": {"stations": stations, "top_mass": 5e5, "element_length": 7.0},
        "site": {"depth": 15.0, "states": [{"hs": 1.6, "tp": 5.0, "probability": 1.0}]},
        "hotspots": [{"name": "mudline", "z": -15.0, "scf": 1.2}],
        "random": {"preset": "jcss"},
        "analysis": {"samples": 256},
    } | tables


def tripod(**tables):
    jacket = {"legs": 3, "bottom": -20.0, "top": 6.0, "bottom_width": 12.0, "top_width": 7.0}
    tubes = {
        "leg": {"diameter": 1.0, "thickness": 0.03},
        "brace": {"diameter": 0.5, "thickness": 0.015},
    }
    tower = [{"z": z, "diameter": 3.0, "thickness": 0.02} for z in (6.0, 14.0)]
    structure = {"jacket": jacket | tubes | {"bays": 1}, "stations": tower, "top_mass": 4e5}
    site = {"depth": 20.0, "states": [{"hs": 3.0, "tp": 6.0, "probability": 1.0}]}
    hotspots = [{"z": 6.0}]
    return (
        pile(structure=structure | {"element_length": 9.0}, site=site, hotspots=hotspots) | tables
    )


def slenderness(study):
    return [each.diameter / each.thickness for each in study.structure.stations]


@pytest.fixture(scope="module")
def sized():
    return size(parse_study(pile(sizing={"diameter_to_thickness": [20, 400]})), dff=3)


def test_no_weld_anywhere_is_left_over_the_limit(sized):
    """The study listed the mudline alone. Here the sized one is checked every half metre."""
    dense = [{"z": float(z)} for z in np.arange(-15, TOP, 0.5)]
    damage = check(sized.study.with_values({"hotspots": dense})).hotspots["damage"]
    assert 0.33 < damage[np.arange(-15, TOP, 0.5) >= -3.0].max() <= damage.max() <= 1 / 3
    assert sized.after.hotspots.at["mudline", "damage"] == pytest.approx(1 / 3, rel=0.01)
    assert sized.confirmed and sized.converged


def test_result_reports_both_designs(sized):
    tube = np.pi * 0.03 * (4.0 - 0.03)
    assert sized.comparison.at["before", "mass"] == pytest.approx(7850 * tube * 57)
    assert sized.groups["mass"].sum() == pytest.approx(sized.mass, rel=1e-5)
    assert sized.before.pof == assess(parse_study(pile())).pof
    assert sized.after.pof == assess(parse_study(tomllib.loads(sized.text))).pof


def test_sizing_a_sized_study_changes_nothing(sized):
    again = size(sized.study)
    assert again.mass == pytest.approx(sized.mass, rel=1e-3)
    assert list(again.after.hotspots.index) == list(sized.after.hotspots.index)


def test_aggregated_constraints_give_the_same_steel(sized):
    found = size(sized.study.with_values({"sizing.aggregation": 50.0}))
    assert found.confirmed
    assert found.mass == pytest.approx(sized.mass, rel=0.01)


def test_design_is_corrected_until_the_studys_own_model_confirms_it(sized):
    found = size(sized.study, model="closed-form")
    assert 0.32 < check(found.study).hotspots["damage"].max() <= 1 / 3
    assert abs(found.mass / sized.mass - 1) > 0.005
    assert found.voided and not found.summary()["confirmed"]  # the closed form only screens


@pytest.mark.parametrize("stiffer", [False, True])
def test_mass_agrees_with_slsqp(sized, stiffer):
    """SLSQP differences whole studies. With the frequency held up, the optimum is no vertex."""
    least = sized.after.check.frequencies[0] * (1.15 if stiffer else 0.5)
    ours = size(sized.study.with_values({"sizing.frequency": [least, 5.0]})) if stiffer else sized
    tables, known = ours.study.to_dict(), {}
    spots = [each | {"angle": 0.0} for each in tables["hotspots"]]

    def analyse(walls):
        if (key := tuple(walls)) not in known:
            for station in tables["structure"]["stations"]:
                station["thickness"] = 0.03 * float(walls[list(LEVELS).index(station["group"])])
            problem = build_problem(parse_study(tables | {"hotspots": spots}))
            system, damage = problem.setting.system, problem.full(nominal_table())[0]
            room = np.r_[
                -np.log(3 * damage + 1e-9), 5 * np.log(system.angular[0] / 2 / np.pi / least)
            ]
            known[key] = system.assembly.mesh.frame.steel_mass / 1e5, room
        return known[key]

    peer = optimize.minimize(
        lambda walls: analyse(walls)[0],
        [1.5, 1.2, 0.9],
        method="SLSQP",
        bounds=[(1 / 3, 5)] * 3,
        constraints={"type": "ineq", "fun": lambda walls: analyse(walls)[1]},
        options={"eps": 1e-4, "ftol": 1e-4},
    )
    assert peer.success
    assert ours.mass == pytest.approx(1e5 * peer.fun, rel=0.01)
    assert ours.after.check.frequencies[0] >= least


@pytest.mark.parametrize("modulus", [210e9, 1e15])
def test_slopes_of_damage_match_central_differences(modulus):
    """A structure that is too stiff to sway needs no remainder for its walls."""
    study = parse_study(pile(sizing={"vary": ["thickness", "diameter"]}))
    study = study.with_values({f"structure.stations.{i}.thickness": 0.04 for i in range(4)})
    study = study.with_values({"structure.youngs_modulus": modulus})
    bench = Bench.of(lay_out(study), build_problem(study).setting).with_welds(study.hotspots)
    x = np.linspace(-0.1, 0.1, 6)
    points = bench.trial(x).peaks()
    trial = bench.trial(x, points)
    up, down = ([bench.trial(x + h, points) for h in step * np.eye(6)] for step in (1e-3, -1e-3))
    damage = np.array([a.log_damage - b.log_damage for a, b in zip(up, down, strict=True)]).T / 2e-3
    frequency = [np.log(a.frequency / b.frequency) / 2e-3 for a, b in zip(up, down, strict=True)]
    assert trial.slopes().frequency == pytest.approx(frequency, abs=1e-5)
    if modulus > 1e12:
        assert trial.slopes().damage[:, :3] == pytest.approx(damage[:, :3], abs=0.05)
    assert trial.slopes(bench.remainder(trial, points)).damage == pytest.approx(damage, abs=0.05)


def test_diameters_keep_their_bounds_and_gain_no_step(sized):
    rules = {"vary": ["thickness", "diameter"], "diameter": [2.5, 4.5], "dff": 3}
    rules |= {"diameter_to_thickness": [20, 400], "groups": {"pile": {"thickness": [0.02, 0.1]}}}
    found = size(parse_study(pile(sizing=rules)))
    stations = found.study.structure.stations
    assert found.confirmed and found.mass < 0.99 * sized.mass
    assert all(2.5 <= each.diameter <= 4.5 for each in stations)
    assert max(slenderness(found.study)) <= 400 and stations[0].thickness >= 0.02
    assert len({(each.z, each.diameter) for each in stations}) == len({each.z for each in stations})


def test_command_sizes_to_a_reliability_and_writes_a_study_that_opens(tmp_path, monkeypatch):
    (tmp_path / "in").mkdir()
    (tmp_path / "in" / "seas.csv").write_text("hs,tp,probability\n1.2,5,0.7\n2.2,6,0.3\n")
    tables = pile(site={"depth": 15.0, "file": "seas.csv"}, analysis={})
    (tmp_path / "in" / "pile.toml").write_text(tomli_w.dumps(tables))
    monkeypatch.chdir(tmp_path)
    arguments = ["size", "in/pile.toml", "--beta", "3.5", "--out", "a/b", "--json"]
    run = CliRunner().invoke(app, arguments)
    assert run.exit_code == 0, run.output
    summary = json.loads(run.stdout)
    assert "Strength and buckling are not checked" in (tmp_path / "a/b/report.html").read_text()
    monkeypatch.chdir(tmp_path / "a")
    fresh = assess("b/study.toml", seed=77, method="monte-carlo", samples=4096)
    assert summary["confirmed"] and summary["mass"] == fresh.check.mass
    assert 3.5 <= summary["annual_beta"] < 3.6 and 3.48 < fresh.annual_beta < 3.6
    assert max(slenderness(fresh.study)) <= 250
    held = [summary["groups"][name]["held_by"] for name in ("pile", "tower")]
    assert held == ["fatigue", "D/t at most 250"]


@pytest.mark.parametrize("joints", [True, False])
def test_jacket_members_are_guarded_with_or_without_their_joints(joints):
    found = size(parse_study(tripod(joints={"check": joints})), dff=2)
    leg, brace = (getattr(found.study.structure.jacket, part)[0] for part in ("leg", "brace"))
    members = build_frame(found.study.structure, None).members
    dense = [{"member": each.name, "at": at} for each in members for at in (0.0, 0.4, 0.7, 1.0)]
    damage = check(found.study.with_values({"hotspots": dense})).hotspots["damage"]
    assert found.confirmed and 0.49 < damage.max() <= 0.5
    assert not joints or (brace.thickness <= leg.thickness and leg.diameter / leg.thickness <= 64)


def test_study_from_a_turbine_file_stands_alone_with_its_buried_pile_guarded(data):
    layers = [{"bottom": 60.0, "kind": "linear", "stiffness": 3e8}]
    tables = pile(
        structure={"file": "iea15mw/IEA-15-240-RWT.yaml", "top_mass": 1e6, "element_length": 9.0},
        site={"depth": 30.0, "states": [{"hs": 1.5, "tp": 7.0, "probability": 1.0}]},
        soil={"model": "p-y", "layers": layers},
        hotspots=[],
    )
    study = parse_study(tables, data / "structures")
    layout = lay_out(study)
    bench = Bench.of(layout, calm_setting(study))
    alone = parse_study(tomllib.loads(tomli_w.dumps(layout.study.to_dict())))
    assert alone.structure.file is None
    assert check(alone).frequencies[0] == pytest.approx(check(study).frequencies[0], rel=1e-3)
    levels = [weld.z for weld in column_welds(alone, bench.frame, bench.sized_members)]
    assert levels[0] == -75 and levels[-1] == pytest.approx(bench.frame.joints[:, 2].max())
    assert np.diff(levels).max() <= 4.01 and len(bench.sized_members) == len(bench.frame.members)


@settings(max_examples=25)
@given(
    st.lists(
        st.tuples(
            st.sampled_from([0.0, 0.01, 0.4, 3.0, 26.0]),
            st.sampled_from([4.0, 5.0]),
            st.sampled_from([0.03, 0.05]),
            st.sampled_from([None, None, "a", "b"]),
        ),
        max_size=7,
    )
)
def test_grouping_leaves_the_structure_as_it_is(steps):
    z, stations = -22.0, []
    for rise, diameter, thickness, group in [(0, 5.0, 0.05, None), *steps, (40, 4.0, 0.03, None)]:
        z += rise
        stations.append({"z": z, "diameter": diameter, "thickness": thickness, "group": group})
    study = parse_study(pile(structure={"stations": stations}))
    layout = lay_out(study.with_values({"sizing.vary": ["thickness", "diameter"]}))
    before, after = (build_frame(each.structure, None) for each in (study, layout.study))
    assert after.steel_mass == pytest.approx(before.steel_mass, rel=1e-12)
    assert all(member.group for member in after.members)


@pytest.mark.parametrize(
    ("first", "band"), [(0.25, (0.21, 0.285)), (0.19, (0.21, 0.285)), (0.58, (0.63, np.inf))]
)
def test_default_band_is_the_nearest_gap_between_the_rotors(first, band):
    found = frequency_band(load_example(), {"1P": (0.1, 0.2), "3P": (0.3, 0.6)}, first)
    assert (found.low, found.high) == pytest.approx(band)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"sizing": {"thickness": [0.01, 0.02]}},
            r"DFF of 3 cannot be met: hot spot 'mudline'.*wall of group 'pile' at most 0.02 m",
        ),
        (
            {"sizing": {"frequency": [3, 4]}},
            r"first frequency of 3.000 to 4.000 Hz .* cannot be met",
        ),
        (
            {"sizing": {"thickness": [0.01, 0.02], "diameter_to_thickness": [20, 100]}},
            r"cannot all be met: .*D/t of group 'pile' at most 100",
        ),
        ({"sizing": {"groups": {"towr": {"vary": []}}}}, r"groups.towr: .*Did you mean tower\?"),
        ({"sizing": {"vary": []}}, "no size is left"),
        ({"sizing": {"thickness": [20, 80]}}, "sizing.thickness.0: it is 20"),
        ({"sizing": {"frequency": [0.3]}}, r"sizing.frequency: give two numbers"),
        ({"random": {"soil.scour": {"dist": "uniform", "lower": 0, "upper": 3}}}, "moves the foot"),
    ],
)
def test_what_cannot_be_sized_is_named(tables, message):
    with pytest.raises(InputError, match=message):
        size(parse_study(pile(**tables)), dff=3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--dff", "3", "--beta", "3"], "not both"),
        (["--dff", "-1"], "dff"),
        (["--beta", "nan"], "beta"),
        (["--beta", "3"], "needs random inputs"),
    ],
)
def test_bad_target_is_refused_and_nothing_is_written(tmp_path, options, message):
    path = tmp_path / "pile.toml"
    path.write_text(tomli_w.dumps(pile(random={})))
    run = CliRunner().invoke(app, ["size", str(path), "--out", str(tmp_path / "out"), *options])
    assert run.exit_code == 2 and message in run.output
    assert not (tmp_path / "out").exists() and load_study(path).sizing.dff is None
