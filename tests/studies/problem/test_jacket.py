"""Jackets from a few parameters, against published frequencies, and their bad input."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from distributions.errors import InputError
from studies.analyses.modes.run import modes
from studies.problem.frame import build_frame
from studies.problem.hotspots import build_hotspots
from studies.problem.jacket import jacket_tubes, with_jacket
from studies.problem.joints import joint_messages, joint_table
from studies.problem.load import load_example, parse_study
from studies.readers.turbine import read_turbine
from studies.schema.structure import StructureTable
from tests.jackets import frame_of, small
from uq.structure.assembly import assemble
from uq.structure.modes import lowest_modes


def tube(diameter, thickness, **more):
    return {"diameter": diameter, "thickness": thickness, **more}


def written_out(**changes):
    """The small jacket as joints and members."""
    structure = with_jacket(small().structure).model_dump(mode="json", exclude_none=True)
    return small(structure=structure, **changes)


def joint_warnings(study):
    return [each for each in joint_messages(study, frame_of(study)) if each.weight == "warning"]


def test_the_oc4_example_has_the_joints_and_steel_of_the_subdyn_deck(data):
    path = data / "structures/oc4_jacket/fast8/NRELOffshrBsline5MW_OC4Jacket_SubDyn.dat"
    deck = build_frame(StructureTable(**read_turbine(path, {}).tables["structure"]), None)
    ours = build_frame(load_example("oc4-jacket").structure, None)
    assert cdist(deck.joints[deck.joints[:, 2] < 17], ours.joints).min(axis=1).max() < 0.002
    jacket = sum(ours.member_mass(member) for member in ours.members if member.group)
    assert jacket + 18.3e3 == pytest.approx(deck.steel_mass, rel=2e-4)


def test_the_oc4_jacket_of_song_et_al():
    """Steel of 8500 kg/m3, no water, and a 350 t point mass 2.34 m above the tower."""
    values = {"density": 8500.0, "top_offset": 2.34, "top_inertia": 0.0, "point_masses": []}
    values |= {"gravity": False, "transition_piece.mass": 666e3}
    study = load_example("oc4-jacket").with_values({f"structure.{k}": v for k, v in values.items()})
    assembly = assemble(build_frame(study.structure, None))
    found = lowest_modes(assembly.stiffness, assembly.mass, 4).frequencies
    assert found[:2] == pytest.approx([0.3190] * 2, rel=0.02)
    assert found[2:] == pytest.approx([1.1936] * 2, rel=0.05)
    frame = assembly.mesh.frame
    hub, base = assembly.motion(frame.top, (0, 0, 2.34))[0], assembly.motion(frame.interface)[0]
    pushed = assembly.solve(2e6 * hub)
    assert (hub @ pushed, base @ pushed) == pytest.approx((1.2089, 0.1375), rel=0.03)


def linde_and_saeland():
    stiff = {"youngs_modulus": 5 * 210e9}
    joints = [
        {"name": "low", "x": 0.0, "y": 0.0, "z": 18.0},
        {"name": "base", "x": 0.0, "y": 0.0, "z": 26.0},
    ]
    members = [tube(8.3, 0.07, start="low", end="base", **stiff)]
    for leg, (x, y) in zip("ABCD", [(1, 1), (-1, 1), (-1, -1), (1, -1)], strict=True):
        for name, half, z in (("knee", 6.389, 22.0), ("neck", 2.934, 26.0)):
            joints.append({"name": leg + name, "x": x * half, "y": y * half, "z": z})
        path = ["low", f"{leg} top", leg + "knee", leg + "neck", "base"]
        members += [tube(1.4, 0.08, start=a, end=b, **stiff) for a, b in pairwise(path)]
    heights = [0, 10.51, 21.01, 31.52, 42.02, 52.53, 63.03, 73.54, 84.04, 94.55, 105.63]
    diameters = [8.30, 8.02, 7.74, 7.46, 7.19, 6.91, 6.63, 6.35, 6.07, 5.79, 5.50]
    walls = [70, 70, 65, 60, 60, 55, 50, 45, 35, 30, 30]
    jacket = {
        "bottom": -47.5,
        "top": 18.0,
        "bottom_width": 34.0,
        "top_width": 14.0,
        "levels": [-46.214, -25.124, -8.084, 5.676, 16.8],
        "leg": [tube(1.4, wall) for wall in (0.07, 0.042, 0.042, 0.042)],
        "brace": [tube(1.06, 0.03), tube(0.936, 0.018), tube(0.84, 0.02), tube(0.832, 0.016)],
        "horizontals": [tube(1.04, 0.02, z=-46.214)],
        "feet": [tube(1.4, 0.12, z=-48.5)],
    }
    structure = with_jacket(StructureTable(jacket=jacket, joints=joints, members=members))
    structure = structure.model_dump(mode="json", exclude_none=True, exclude={"transition_piece"})
    for member in structure["members"]:
        thicker = {" bottom": 0.12, "5": 0.066}.get(member["start"][1:])
        if thicker and member["group"].startswith("leg"):
            member["thickness"] = thicker
    structure |= {
        "stations": [
            tube(diameter, wall / 1e3, z=26.0 + z, density=8500.0)
            for z, diameter, wall in zip(heights, diameters, walls, strict=True)
        ],
        "top_mass": 866_555.0,
        "top_inertia": [240_016_659.0, 142_102_115.0, 111_846_413.0],
        "gravity": False,
        "element_length": 8.0,
    }
    springs = {"lateral": 4.69155e8, "vertical": 2.44494e9, "coupling": -1.93452e9}
    return parse_study(
        {
            "structure": structure,
            "soil": {"model": "springs", "rocking": 1.52446e10, "torsion": 3.96802e9, **springs},
            "hydro": {"added_mass": False},
            "site": {"depth": 48.5, "states": [{"hs": 2.0, "tp": 6.0, "probability": 1.0}]},
        }
    )


def test_the_jacket_of_linde_and_saeland():
    found = modes(linde_and_saeland()).modes.head(5)
    assert found["frequency"].tolist() == pytest.approx(
        [0.272, 0.274, 1.176, 1.185, 1.299], rel=0.03
    )
    assert found["kind"].tolist() == ["side-side", "fore-aft", "side-side", "torsion", "fore-aft"]


@pytest.mark.parametrize("legs", [3, 4, 6])
def test_bays_have_one_shape_and_straight_braces(legs):
    study = small(
        structure__jacket__levels=None, structure__jacket__bays=3, structure__jacket__legs=legs
    )
    frame = frame_of(study)
    at = dict(zip(frame.joint_names, frame.joints, strict=True))
    widths = np.array([np.linalg.norm(at[f"A{level}"] - at[f"B{level}"]) for level in (1, 2, 3, 4)])
    rises = np.diff([at[f"A{level}"][2] for level in (1, 2, 3, 4)])
    assert widths[[0, -1]] == pytest.approx([14.0, 9.0])
    assert rises / widths[:-1] == pytest.approx(rises[0] / 14.0)
    assert np.cross(at["AB2"] - at["A2"], at["B3"] - at["A2"]) == pytest.approx(0, abs=1e-8)
    assert len(frame.supports) == legs and len(frame.members) == legs * (3 + 12) + 1


def test_every_member_belongs_to_a_group_that_names_its_tube():
    study = small(structure__jacket__brace=[tube(0.6, 0.02), tube(0.5, 0.015, group="splash")])
    tubes = dict(jacket_tubes(study.structure.jacket).values())
    assert list(tubes) == ["leg", "brace 1", "splash"]
    for member in frame_of(study).members[:-1]:
        assert member.thickness[0] == tubes[member.group].thickness


def test_the_study_overrules_a_welds_factors_and_curve():
    welds = [
        {"joint": "A2", "chord": 3.0, "curve": "DNV-T-free"},
        {"joint": "A2", "to": "AB2", "chord": 4.0},
    ]
    study = small(joints__welds=welds)
    frame = frame_of(study)
    table, spots = joint_table(study, frame), {s.name: s for s in build_hotspots(study, frame, ())}
    assert table.loc[["A2 to AB1 chord", "A2 to AB2 chord"], "in_plane"].tolist() == [3.0, 4.0]
    assert table.loc[["A2 to AB2 chord", "A2 to AB2 brace"], "from"].tolist() == [
        "study",
        "formulas",
    ]
    names = ("A2 to AB2 brace", "B2 to AB2 brace", "B3 to AB2 brace", "B2 girth")
    assert [spots[name].curve.name[4:] for name in names] == ["T-free", "T-cp", "T-air", "D-cp"]
    assert (spots["B2 to AB2 chord"].thickness, spots["B2 to AB2 brace"].thickness) == (0.04, 0.02)


def test_a_joint_out_of_range_is_warned_of_until_it_has_its_own_factors():
    sound = small(structure__jacket__brace=tube(0.7, 0.02))
    assert joint_warnings(sound) == []
    thin = sound.with_values({"structure.jacket.leg": tube(1.6, 0.02)})
    (warning,) = joint_warnings(thin)
    assert "At joint A1, D/2T is 40" in warning and "A2, A3, B1 and 8 more" in warning
    own = thin.with_values({"joints.welds": [{"joint": "A1", "chord": 5.0, "brace": 4.0}]})
    assert "At joint A2" in joint_warnings(own)[0]
    skipped = thin.with_values({"joints.welds": [{"joint": "A1", "check": False}]})
    assert "A1" not in set(joint_table(skipped, frame_of(skipped))["joint"])


def test_a_bend_in_a_leg_is_a_girth_weld_and_a_steep_brace_is_still_a_brace():
    study = linde_and_saeland()
    assert "A bottom" not in set(joint_table(study, frame_of(study))["joint"])
    tall = small(structure__jacket__bottom_width=5.0, structure__jacket__top_width=5.0)
    angles = joint_table(tall, frame_of(tall)).query("joint == 'A1'")["theta"]
    assert angles.tolist() == pytest.approx([np.degrees(np.arctan(5 / 20))] * 4)


def test_a_later_entry_does_not_undo_leaving_a_joint_unchecked():
    welds = [{"joint": "A2", "check": False}, {"joint": "A2", "curve": "DNV-T-air"}]
    joints = [
        set(joint_table(s, frame_of(s))["joint"]) for s in (small(), small(joints__welds=welds))
    ]
    assert joints[0] - joints[1] == {"A2"}


def test_piles_in_the_soil_are_checked_below_the_mudline():
    layers = [{"bottom": 30.0, "kind": "sand", "friction_angle": 35.0, "unit_weight": 10e3}]
    load = {"shear": 3e5, "moment": 1e6}
    study = small(soil={"model": "p-y", "embedment": 20.0, "layers": layers, "load": load})
    spots = build_hotspots(study, frame_of(study), ())
    piles = [spot for spot in spots if spot.name.startswith("pile at")]
    assert len(piles) == 4 and all(len(spot.sections) > 3 for spot in piles)


def test_a_loose_joint_and_a_mechanism_are_named():
    joints = [
        *written_out().to_dict()["structure"]["joints"],
        {"name": "J", "x": 1.0, "y": 2.0, "z": 3.0},
    ]
    with pytest.raises(InputError, match=r"joint J at \(1, 2, 3\) is loose"):
        modes(written_out(structure__joints=joints))
    hinged = [{"joint": f"{leg} bottom", "free": ["rx", "ry", "rz"]} for leg in "AB"]
    with pytest.raises(InputError, match=r"mechanism: the part with joint .* can turn about x"):
        modes(small(structure__supports=hinged))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"structure__jacket__bays": 2}, "either bays"),
        ({"structure__jacket__leg": [tube(1.2, 0.04)] * 3}, "3 tubes for 2 bays"),
        ({"structure__jacket__levels": [-28.0, 12.0]}, "between bottom and top"),
        ({"structure__jacket__levels": [8.0, -28.0]}, "levels must rise"),
        ({"structure__jacket__feet": [tube(2.0, 0.05, z=-20.0)]}, "start below bottom"),
        ({"structure__jacket__top": 14.0}, "the tower starts at z = 12"),
        ({"site__depth": 40.0}, "above the seabed"),
        ({"joints__welds": [{"joint": "A2", "to": "B2", "chord": 2.0}]}, "braces run to AB1"),
        ({"joints__welds": [{"joint": "Z", "chord": 2.0}]}, "no brace is welded"),
        ({"joints__welds": [{"joint": "A2"}]}, "give the SCFs"),
        ({"reduction": {"method": "guyan", "modes": 4}}, "has no modes"),
    ],
)
def test_bad_jackets_are_refused_with_the_cause(changes, message):
    with pytest.raises(InputError, match=message):
        study = small(**changes)
        build_hotspots(study, frame_of(study), ())
