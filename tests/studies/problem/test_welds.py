"""Girth welds: SCFs from the geometry, and the [welds] table that places them."""

import math
import tomllib

import numpy as np
import pandas as pd
import pytest

from distributions.errors import InputError
from studies import check, recover, size
from studies.analyses.size.welds import guarding_welds
from studies.problem.digest import study_digest
from studies.problem.hotspots import build_hotspots
from studies.problem.load import parse_study
from studies.problem.problem import build_problem
from studies.problem.setting import build_foundation
from studies.problem.welds.placing import with_welds
from studies.schema.hotspots import listed
from tests.jackets import small
from uq.fatigue.girth import cone_scf

ONE_SLOPE = {"m": 3, "log_a": 12.0}
STEP = [(-20, 8, 0.1), (0, 8, 0.1), (0, 8, 0.08), (40, 8, 0.08)]
NARROWING = 2 * 10 * math.tan(math.radians(3))
SAND = {
    "model": "p-y",
    "load": {"shear": 1e6, "moment": 5e7},
    "layers": [{"bottom": 40.0, "kind": "sand", "unit_weight": 1e4, "friction_angle": 36.0}],
}


def pile(stations, **tables):
    keys = ("z", "diameter", "thickness")
    tubes = [dict(zip(keys, map(float, each), strict=True)) for each in stations]
    site = {"depth": 20.0, "states": [{"hs": 2.0, "tp": 6.0, "probability": 1.0}]}
    structure = {"stations": tubes, "top_mass": 5e5, "element_length": 5.0}
    return parse_study({"structure": structure, "site": site} | tables)


def spots(study):
    built = build_hotspots(with_welds(study), build_foundation(study).frame, ())
    return {spot.name: spot for spot in built}


def faces(stations, z=0.0, **keys):
    """The SCFs inside and outside."""
    both = [{"z": z, "scf": "weld", "face": face} | keys for face in ("inside", "outside")]
    return [spot.scf for spot in spots(pile(stations, hotspots=both)).values()]


@pytest.mark.parametrize(
    ("diameter", "thin", "thick", "keys", "tapered", "flush"),
    [
        (7.2, 0.068, 0.073, {"misalignment": 0.003}, 1.0848, 0.8828),
        (8.0, 0.08, 0.1, {"misalignment": 0.004}, 1.2813, 0.7187),
        (8.0, 0.08, 0.1, {"misalignment": 0.004, "ground": True}, 1.3938, 0.8312),
        (8.0, 0.06, 0.06, {"misalignment": 0.004}, 1.05, 1.05),
    ],
)
def test_a_step_has_the_published_scfs(diameter, thin, thick, keys, tapered, flush):
    for low, high in ((thick, thin), (thin, thick)):
        walls = [(-20, low), (0, low), (0, high), (40, high)]
        outer = [(z, diameter, wall) for z, wall in walls]
        assert faces(outer, **keys) == pytest.approx([tapered, flush], abs=1e-4)
        inner = [(z, diameter + 2 * (wall - thin), wall) for z, wall in walls]
        assert faces(inner, **keys) == pytest.approx([flush, tapered], abs=1e-4)


@pytest.mark.parametrize("apart", [0.001, 0.08, 0.5])
def test_two_stations_close_together_are_one_step(apart):
    stations = [*STEP[:2], (apart, 8, 0.08), STEP[3]]
    for z in (0.0, apart):
        assert faces(stations, z) == pytest.approx([1.2813, 0.7187], abs=1e-4)
    placed = spots(pile(stations, welds={"can_length": 100.0, "outside": {"scf": 1.1}}))
    assert [spot.wall for spot in placed.values()] == [0.1] * 2 + [0.08] * 4
    assert placed["z = 0, inside"].scf == pytest.approx(1.2813, abs=1e-4)


def test_a_step_at_the_mudline_counts_though_the_model_ends_there():
    stations = [(-40, 8, 0.08), (-20, 8, 0.08), (-20, 8, 0.1), (40, 8, 0.1)]
    weld = spots(pile(stations, hotspots=[{"z": -20.0, "scf": "weld"}]))["z = -20"]
    assert (weld.face, weld.wall, weld.scf) == ("inside", 0.08, pytest.approx(1.2813, abs=1e-4))
    inertia = math.pi / 64 * (8**4 - 7.84**4)
    assert np.abs(weld.weights).max() == pytest.approx(1.2813 * 3.92 / inertia, rel=1e-4)


@pytest.mark.parametrize("misalignment", [0.004, 0.0])
def test_a_cone_acts_outside_at_its_narrow_end_and_inside_at_its_wide_end(misalignment):
    wide = 8 + NARROWING
    stations = [(-20, wide, 0.08), (-10, wide, 0.08), (0, 8, 0.08), (40, 8, 0.08)]
    plain = 1 + 3 * (misalignment - 0.004) / 0.08
    assert faces(stations, misalignment=misalignment) == pytest.approx([plain, 1.4447], abs=1e-4)
    raised = 1 + 0.4447 * math.sqrt(wide / 8)
    assert faces(stations, -10.0, misalignment=misalignment) == pytest.approx(
        [raised, plain], abs=1e-4
    )


def test_a_thicker_cone_has_the_published_scf_on_the_can():
    assert cone_scf(8.0, 0.08, 0.09, math.tan(math.radians(3))) == pytest.approx(1.4584, abs=1e-4)


def test_damage_follows_the_scf_the_radius_and_the_effective_thickness():
    curve = {"m": 5, "log_a": 15.0, "thickness_exponent": 0.2}
    own = {
        "plain": {},
        "inside": {"face": "inside", "scf": "weld", "dff": 2.0},
        "narrow": {"weld_width": 0.05},
        "usual": {"effective_thickness": True},
    }
    tables = [{"name": name, "z": 0.0, "curve": curve} | keys for name, keys in own.items()]
    found = check(pile(STEP, hotspots=tables)).summary()["hotspots"]
    ratios = [found[name]["damage"] / found["plain"]["damage"] for name in own]
    usual = (14 + 0.66 * (0.64 * 80 + 6)) / 80
    assert ratios == pytest.approx([1, (1.2813 * 3.92 / 4) ** 5, 1 / 1.702, usual], rel=5e-4)
    inside = found["inside"]
    assert (inside["face"], inside["zone"], inside["wall"]) == ("inside", "splash", 0.08)
    assert (inside["scf"], found["plain"]["scf"]) == pytest.approx((1.2813, 1.0), abs=1e-4)
    assert inside["utilisation"] == pytest.approx(2 * inside["damage"])


def test_welds_lie_at_stations_steps_and_cones_and_a_can_apart():
    stations = [(-44, 8, 0.1), (-7, 8, 0.1), (0, 8, 0.1), (0, 8, 0.08), (12, 8, 0.08)]
    study = pile([*stations, (40, 6, 0.08)], soil=SAND, welds={"can_length": 14.0})
    expected = {-32: "buried", -20: "submerged", -7: "submerged", 0: "splash"}
    expected |= dict.fromkeys((12, 26, 40), "air")
    assert {name: (s.zone, s.curve.name, s.dff) for name, s in spots(study).items()} == {
        f"z = {z}, {face}": (zone, "DNV-D-air" if zone == "air" else "DNV-D-cp", 3)
        for z, zone in expected.items()
        for face in ("outside", "inside")
    }


def test_levels_overrule_zones_and_zones_overrule_all():
    welds = tomllib.loads("""
        can_length = 20
        inspected = true
        misalignment = 0.006
        inside = { ground = true }
        splash = { bottom = -1, top = 21, dff = 5, outside = { curve = "DNV-E-free" } }
        levels = [
          { bottom = 15, scf = 1.5 },
          { z = 20, dff = 10, inside = { check = false } },
          { z = -5, name = "CW2", misalignment = 0.01 },
        ]""")
    found = spots(pile(STEP, welds=welds))
    assert {name: (s.curve.name[4:], s.dff, round(s.scf, 2)) for name, s in found.items()} == {
        "z = -20, outside": ("D-cp", 2, 1.03),
        "z = -20, inside": ("C1-cp", 2, 1.18),
        "CW2, outside": ("D-cp", 2, 1.15),
        "CW2, inside": ("C1-cp", 2, 1.3),
        "z = 0, outside": ("E-free", 5, 0.77),
        "z = 0, inside": ("C1-cp", 5, 1.45),
        "z = 20, outside": ("E-free", 10, 1.5),
        "z = 40, outside": ("D-air", 1, 1.5),
        "z = 40, inside": ("C1-air", 1, 1.5),
    }


def test_a_jackets_tower_gets_welds_and_its_joints_a_dff():
    study = small().with_values({"welds": True})
    found, levels = spots(study), [station.z for station in study.structure.stations]
    placed = [spot.position[2] for name, spot in found.items() if name.startswith("z = ")]
    assert (min(placed), max(placed)) == pytest.approx((levels[0], levels[-1]))
    assert len(found) > len(placed) and {spot.dff for spot in found.values()} == {3}


def test_placed_welds_are_not_saved_and_follow_a_changed_study():
    study = pile(STEP, welds={"can_length": 100.0})
    found = check(study)
    assert not found.study.to_dict().get("hotspots")
    assert study_digest(found.study) == study_digest(study) != study_digest(pile(STEP))
    assert "misalignment is 4 mm: a default" in " ".join(found.notes)
    assert "No weld is checked below z = -20 m" in " ".join(found.warnings)
    even = found.study.with_values({f"structure.stations.{i}.thickness": 0.08 for i in (0, 1)})
    assert [spot.scf for spot in spots(even).values()] == pytest.approx([1.0] * 6)


@pytest.mark.parametrize(
    "values",
    [
        {"structure.stations.2.thickness": 0.07},
        {"structure.stations.1.z": -2.0, "structure.stations.2.z": -2.0},
        {"site.depth": 18.0},
        {"site.depth": 22.0},
        {"welds.misalignment": 0.006},
    ],
    ids=str,
)
def test_a_samples_welds_are_those_of_the_study_with_its_values(values):
    tables = {"welds": {"can_length": 100.0}, "fatigue": {"curve": ONE_SLOPE}}
    study = pile([(-30, 8, 0.1), *STEP[1:]], **tables)
    random = {key: {"dist": "normal", "mean": v, "std": abs(v) / 100} for key, v in values.items()}
    model = build_problem(study.with_values({"random": random})).model
    own = build_problem(study.with_values(values)).nominal[0]["damage"]
    assert model(pd.DataFrame([values]))[0] == pytest.approx(own.to_numpy(), rel=1e-4)


def test_sizing_follows_the_scfs_of_the_steps_that_it_makes():
    stations = [(-20, 6, 0.06), (0, 6, 0.06), (20, 6, 0.06)]
    study = pile(stations, welds={"can_length": 10.0}, sizing={"frequency": []})
    sized = size(study.with_values({"site.states.0.hs": 4.0}), dff=3)
    assert sized.confirmed and sized.converged and not tomllib.loads(sized.text).get("hotspots")
    table = sized.after.check.hotspots
    assert 0.97 < table["utilisation"].max() <= 1
    thin, thick = sorted(at.thickness for at in sized.study.structure.stations if at.z == -10)
    slender = math.log10(6 / thin)
    share = 1 / (1 + (thick / thin) ** (1.5 - 1 / slender + 3 / slender**2))
    decay = math.exp(-1.82 * 4 * (thick - thin) * share / math.sqrt(6 * thin))
    scf = 1 + 6 * share * decay * ((thick - thin) / 2 + 0.004 - 0.05 * thin) / thin
    assert thick > 1.05 * thin and table.loc["z = -10, inside", "scf"] == pytest.approx(scf)
    assert sized.welds["damage"].to_numpy() == pytest.approx(table["damage"], 0.01, 1e-9)


def test_sizing_thickens_both_cans_where_either_alone_would_raise_the_scf(tmp_path):
    (tmp_path / "moments.csv").write_text("range [MN m],cycles\n20,5e8\n60,1e7\n")
    sections = [{"z": z, "markov": str(tmp_path / "moments.csv")} for z in (-20.0, 10.0)]
    stations = [(-20, 8, 0.04), (10, 8, 0.04)]
    welds = {"can_length": 10.0, "curve": ONE_SLOPE, "misalignment": 0.0, "ground": True}
    study = pile(stations, welds=welds, loads={"sections": sections}, sizing={"frequency": []})
    walls = np.array([at.thickness for at in size(study, dff=3).study.structure.stations])
    modulus = math.pi / 32 * (8**4 - (8 - 2 * walls) ** 4) / 8
    assert 3 * (5e8 * 20**3 + 1e7 * 60**3) / modulus**3 / 1e12 == pytest.approx(1, abs=0.05)


def test_sizing_guards_the_steel_that_the_table_leaves_unchecked():
    welds = {"can_length": 10.0, "air": {"check": False}}
    study = pile(STEP, welds=welds)
    frame = build_foundation(study).frame
    levels = [weld.z for weld in listed(guarding_welds(study, frame, {0, 1}))]
    assert levels == pytest.approx(range(4, 41, 4))


def test_recover_checks_the_welds_under_the_tower_with_the_step_to_it(tmp_path):
    rows = "".join(f"{step / 2},{math.sin(step / 6)}\n" for step in range(200))
    (tmp_path / "loads.csv").write_text(f"time,shear (MN)\n{rows}")
    interface = {"records": [{"file": str(tmp_path / "loads.csv")}], "loads": {"fx": "shear"}}
    study = pile(STEP, welds={"can_length": 100.0}, interface=interface)
    found = recover(study.with_values({"structure.tower_base": 0.0})).hotspots["scf"]
    assert found.tolist() == pytest.approx([0.97, 0.97, 0.7187, 1.2813], abs=1e-4)


def test_placed_welds_age_by_level_zone_and_face():
    blows = {"ranges": [120, 60], "cycles": [1, 2], "blows": 3000}
    welds = {"can_length": 100.0, "scf": 1.1, "levels": [{"top": 0.0, "driving_damage": blows}]}
    welds["splash"] = {"outside": {"corrosion": {"protected": 15}}}
    found = spots(pile(STEP, welds=welds))
    assert found["z = 0, inside"].ageing.driving == pytest.approx(0.01188, rel=1e-3)
    corroding = [name for name, spot in found.items() if spot.ageing and spot.ageing.corrosion]
    assert corroding == ["z = 0, outside"] and found["z = 40, inside"].ageing is None


JUMP = [(-20, 8, 0.1), (0, 8, 0.1), (0, 7, 0.08), (40, 7, 0.08)]


@pytest.mark.parametrize(
    ("stations", "tables", "message"),
    [
        (STEP, {"hotspots": [{"z": 0.0, "scf": "1.2"}]}, 'hotspots.0.scf.*number, or "weld"'),
        (STEP, {"hotspots": [{"z": 0.0, "misalignment": 0.003}]}, 'only with scf = "weld"'),
        (STEP, {"welds": {"misalignment": 3.0}}, "welds.misalignment"),
        (STEP, {"welds": {"splash": {"bottom": 6.0}}}, "welds.splash.*below top"),
        (STEP, {"welds": {"levels": [{"dff": 2.0}]}}, "welds.levels.0.*either z"),
        (STEP, {"welds": {"levels": [{"z": -25.0}]}}, "welds.levels.0.*off the pile"),
        (STEP, {"welds": {"levels": [{"bottom": 1.0, "top": 2.0}]}}, "nearest is at z = 0 m"),
        (STEP, {"welds": {"check": False}}, "false for every weld"),
        (STEP, {"welds": True, "random": {"welds.can_length": 3.0}}, "cannot be random"),
        (JUMP, {"welds": True}, r"z = 0, outside.*jumps from 8 to 7 m.*\[\[welds.levels"),
    ],
)
def test_what_cannot_be_meant_is_refused(stations, tables, message):
    with pytest.raises(InputError, match=message):
        spots(pile(stations, **tables))
