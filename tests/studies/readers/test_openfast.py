import re
import shutil

import numpy as np
import pytest
import yaml

from distributions.errors import InputError
from studies.problem.frame import build_frame
from studies.readers.turbine import read_turbine
from studies.schema.structure import StructureTable
from uq.structure.assembly import assemble
from uq.structure.modes import lowest_modes

LAYOUTS = ["fast8", "openfast"]
FIXED_FOOT = r'   1           1           1           1           1           1           1 +""'
SSI = """\
2.5e9 Kxx
2.5e9 Kyy
2.6e11 Ktxtx
2.6e11 Ktyty
! the coupling
-2.2e10 Kxty
2.2e10 Kytx
9e9 Kzz
"""


@pytest.fixture
def blade(data):
    return {"blade_file": data / "structures/nrel5mw/NRELOffshrBsline5MW_Blade.dat"}


def main_file(data, structure, layout):
    return next((data / "structures" / structure / layout).glob("*.fst"))


@pytest.fixture
def edited(data, tmp_path, blade):
    """Read a scratch copy of today's OC3 deck, with (file, pattern, replacement) edits."""

    def read(*edits, structure="oc3_monopile"):
        source = main_file(data, structure, "openfast")
        for path in source.parent.iterdir():
            shutil.copyfile(path, tmp_path / path.name)
        for ending, pattern, replacement in edits:
            path = next(tmp_path.glob(f"*{ending}"))
            text, count = re.subn(pattern, replacement, path.read_text("utf-8"), count=1)
            assert count == 1
            path.write_text(text, "utf-8")
        return read_turbine(tmp_path / source.name, blade)

    return read


def dry_frame(turbine, **keys):
    return build_frame(StructureTable(**turbine.tables["structure"] | keys), None)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_oc3_pile_matches_its_subdyn_summary(data, layout):
    folder = data / "structures/oc3_monopile"
    text = (folder / "openfast/5MW_OC3Mnpl.SD.sum.yaml").read_text()
    summary = yaml.safe_load(text[: text.index("# Internal FEM representation")])
    frame = dry_frame(read_turbine(next((folder / layout).glob("*SubDyn.dat"))), gravity=False)
    assembly = assemble(frame)
    frequencies = lowest_modes(assembly.stiffness, assembly.mass, 8).frequencies
    top = assembly.motion(frame.top)
    assert frequencies == pytest.approx(summary["Full_frequencies"][0][:8], rel=0.005)
    assert np.linalg.inv(top @ assembly.solve(top.T)) == pytest.approx(
        np.array(summary["KBBt"]), rel=0.005, abs=1.0
    )
    assert frame.steel_mass == pytest.approx(summary["Mass"], rel=1e-5)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_oc3_deck_has_the_published_tower_and_top_mass(data, blade, layout):
    """Masses from ElastoDyn's summary, the top's centre and inertia from NREL's BModes model."""
    turbine = read_turbine(main_file(data, "oc3_monopile", layout), blade)
    table = StructureTable(**turbine.tables["structure"])
    base, top = [station for station in table.stations if station.z == 10][-1], table.stations[-1]
    assert (base.diameter, base.thickness, top.diameter, top.thickness) == pytest.approx(
        (6.0, 0.027, 3.87, 0.019), rel=1e-3
    )
    assert dry_frame(turbine).steel_mass - 285_515 == pytest.approx(237_098, rel=0.002)
    assert table.top_mass == pytest.approx(349_390, rel=0.002)
    assert table.top_offset == pytest.approx((-0.414, 0, 1.967), abs=0.01)
    assert table.top_inertia[1:] == pytest.approx((2.353e7, 2.542e7), rel=0.01)
    assert turbine.tables["site"] == {"depth": 20, "water_density": 1027}
    assert turbine.tables["hydro"] == {"cm": 2, "cd": 1, "diffraction": False}
    assert turbine.tables["rotor"]["hub_height"] == pytest.approx(90)
    assert not turbine.missing
    assert any("ServoDyn" in line for line in turbine.ignored)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_oc4_deck_is_a_flooded_overgrown_jacket_under_a_rigid_piece(data, blade, layout):
    turbine = read_turbine(main_file(data, "oc4_jacket", layout), blade)
    table, frame = StructureTable(**turbine.tables["structure"]), dry_frame(turbine)
    assert (len(table.joints), len(table.members), len(frame.supports)) == (64, 112, 4)
    legs = [*range(1, 19), 21, 22, 25, 26, 29, 30, *range(105, 113)]
    assert [int(member.name) for member in table.members if member.flooded] == legs
    assert [tuple(band.model_dump().values()) for band in table.marine_growth] == [
        (0.1, -40, -2, 1100)
    ]
    piece = table.transition_piece
    assert (piece.mass, piece.position[2] + piece.offset[2], len(piece.joints)) == (666e3, 18.15, 8)
    tower = sum(frame.member_mass(member) for member in frame.members[112:])
    assert tower == pytest.approx(216_614, rel=0.005)


@pytest.mark.parametrize(
    ("name", "top", "point_mass"),
    [
        ("iea15mw/IEA-15-240-RWT-Monopile_SubDyn.dat", (15, 10, 0.041058), 1e5),
        ("iea10mw/IEA-10.0-198-RWT_SubDyn.dat", (10, 9, 0.15), 0),
        ("subdyn_certtest/Test01.txt", (10, 6, 0.06), 0),
    ],
)
def test_subdyn_layouts_between_the_two_are_read(data, name, top, point_mass):
    turbine = read_turbine(data / "structures" / name)
    assert tuple(turbine.tables["structure"]["stations"][-1].values()) == top
    assert sum(body.mass for body in dry_frame(turbine).masses) == point_mass
    assert "no tower" in turbine.warnings[0]


def test_absent_blade_file_is_asked_for_by_name(data):
    path = main_file(data, "oc3_monopile", "fast8")
    request = read_turbine(path).missing["structure.top_mass"]
    assert "NRELOffshrBsline5MW_Blade.dat" in request and "structure.blade_file" in request
    turbine = read_turbine(path, {"top_mass": 350e3})
    assert turbine.tables["structure"]["top_offset"][2] == pytest.approx(1.967, abs=0.02)
    assert any("no inertia" in line for line in turbine.warnings)


def test_tower_takes_its_diameters_from_aerodyn(edited, tmp_path):
    (tmp_path / "NRELOffshrBsline5MW_OC4Jacket_AeroDyn.dat").write_text(
        "AeroDyn\ntitle\n2 NumTwrNds - nodes\nTwrElev TwrDiam\n(m) (m)\n20.15 5.6\n88.15 4.0\n"
    )
    turbine = edited(structure="oc4_jacket")
    base = turbine.tables["structure"]["stations"][0]
    frame = dry_frame(turbine)
    assert (base["diameter"], base["thickness"]) == pytest.approx((5.6, 0.032), rel=1e-3)
    assert sum(map(frame.member_mass, frame.members[112:])) == pytest.approx(216_614, rel=0.005)
    assert not turbine.warnings


def test_ssi_file_becomes_springs(edited, tmp_path):
    foot = ("SubDyn.dat", FIXED_FOOT, '1 0 0 0 0 0 1 "soil\\\\SSI.txt"')
    (tmp_path / "ssi.TXT").write_text(SSI)
    turbine = edited(foot)
    springs = {"lateral": 2.5e9, "coupling": -2.2e10, "rocking": 2.6e11, "vertical": 9e9}
    assert turbine.tables["soil"] == {"model": "springs"} | springs
    (tmp_path / "ssi.TXT").write_text(SSI.replace("2.5e9 Kyy", "2e9 Kyy"))
    with pytest.raises(InputError, match="Kyy"):
        edited(foot)


def test_pile_fixed_below_the_mudline_keeps_its_length(edited):
    turbine = edited(("SubDyn.dat", "-20.00010", "-37.5"))
    assert turbine.tables["structure"]["joints"][0]["z"] == -37.5
    assert turbine.tables["structure"]["stations"][0]["z"] == 10


def test_levels_are_measured_from_still_water(edited):
    tables = edited((".fst", r"0 +MSL2SWL", "2 MSL2SWL")).tables
    stations = tables["structure"]["stations"]
    assert (tables["site"]["depth"], stations[0]["z"], stations[-1]["z"]) == pytest.approx(
        (22, -22, 85.6), abs=1e-3
    )
    assert tables["rotor"]["hub_height"] == pytest.approx(88)


def test_diffraction_and_flooding_of_a_monopile_are_read(edited):
    tables = edited(
        ("HydroDyn.dat", r"(1\.00\s+){6}", "0.7 0.9 0.8 1.0 MCF MCF "),
        ("HydroDyn.dat", r"0( +NFillGroups.*\n.*\n.*\n)", r"1\g<1>1 1 0.0 DEFAULT\n"),
    ).tables
    assert tables["hydro"] == {"cd": 0.7, "cm": 2, "ca": 0.8, "diffraction": True}
    assert tables["structure"]["flooded"]


def test_what_cannot_be_read_is_asked_for(edited):
    turbine = edited(
        (".fst", r"0 +CompSoil", "1 CompSoil"), ("HydroDyn.dat", r"(0\.5000\s+)1", r"\g<1>2")
    )
    assert set(turbine.missing) == {"soil.model", "hydro.cm", "hydro.cd"}


@pytest.mark.parametrize(
    ("edit", "cause"),
    [
        ((".fst", r"1 +CompSub", "0 CompSub"), "CompSub must be 1"),
        ((".fst", "SeaState.dat", "Sea.dat"), 'no file "Sea.dat"'),
        ((".fst", r"20 +WtrDpth", "20,5 WtrDpth"), "WtrDpth is '20,5'"),
        (("SubDyn.dat", r"0\.060000", "0,060000"), "XsecT is '0,060000'"),
        (("SubDyn.dat", r"0\.060000", "60"), "does not fit"),
        (("SubDyn.dat", r"4 +NJoints", "5 NJoints"), "only 4 rows"),
        (("SubDyn.dat", r"3 +NMembers", "2 NMembers"), "more rows"),
        (("SubDyn.dat", r"4 +NJoints", "4000000000 NJoints"), "between 0 and"),
        (("SubDyn.dat", r"1c +0", "2 0"), "member 1 is a cable"),
        (("SubDyn.dat", r"-10.00000 +1", "-10.0 3"), "only rigid ones"),
        (("SubDyn.dat", r"3 +3 +4 +1", "3 3 9 1"), "no joint 9"),
        (("SubDyn.dat", r"2( +0.00000)", r"1\1"), "JointID 1 is used twice"),
        (("SubDyn.dat", r"1 +NReact", "0 NReact"), "must not float"),
        (("ElastoDyn.dat", "NacMass", "Nacelle"), "no line for NacMass"),
        (("Tower.dat", r"4\.3065100E\+03", "4.3e6"), "no steel tube"),
    ],
)
def test_bad_deck_is_refused_by_name(edited, edit, cause):
    with pytest.raises(InputError, match=cause):
        edited(edit)


def test_other_file_of_a_deck_is_refused_with_the_kinds_that_are_read(data):
    with pytest.raises(InputError, match="main file"):
        read_turbine(data / "structures/iea15mw/IEA-15-240-RWT-Monopile_ElastoDyn.dat")
