import csv

import numpy as np
import pytest

from distributions.errors import InputError
from studies.problem.frame import build_frame
from studies.readers.turbine import read_turbine
from studies.schema.structure import StructureTable
from tests.made_decks import study_of

IEA15 = "structures/iea15mw/IEA-15-240-RWT.yaml"

SECOND_VERSION = """\
windIO_version: 2.0
assembly: {number_of_blades: 3, hub_height: 104, rotor_diameter: 124, turbulence_class: a}
components:
  blade:
    reference_axis: {z: {grid: &ends [0, 1], values: [0, 60]}}
    structure: {elastic_properties: {inertia_matrix: {grid: *ends, mass: [100, 100]}}}
  hub:
    diameter: 4
    cone_angle: 0
    elastic_properties: {mass: 2e3, inertia: [0, 0, 0, 0, 0, 0], location: [0, 0, 0]}
  drivetrain:
    outer_shape: {uptilt: 0, distance_tt_hub: 4, overhang: 5}
    elastic_properties: {mass: 8e4, inertia: [1e5, 2e5, 3e5, 0, 0, 0], location: [0, 0, 4]}
  monopile:
    reference_axis: {z: {grid: *ends, values: [-50, 10]}}
    outer_shape:
      outer_diameter: {grid: *ends, values: [6, 6]}
      ca: {grid: *ends, values: [0.8, 0.8]}
    structure:
      layers:
        - &wall
          material: steel
          thickness: {grid: [0, 0.5, 0.5, 1], values: [0.05, 0.05, 0.07, 0.07]}
  tower:
    reference_axis: {z: {grid: *ends, values: [10, 100]}}
    outer_shape: {outer_diameter: {grid: *ends, values: [6, 4]}}
    structure:
      outfitting_factor: 1.1
      layers: [{<<: *wall, thickness: {grid: *ends, values: [0.03, 0.02]}}]
materials: [{name: steel, E: 2.1e11, nu: 0.3, rho: 8000}]
control: {min_rotor_speed: 6, rated_rotor_speed: 12}
"""


def read(tmp_path, text, given=None):
    (tmp_path / "turbine.yaml").write_text(text)
    return read_turbine(tmp_path / "turbine.yaml", given)


def test_iea_15_mw_masses_match_its_overview(data):
    with (data / "structures/iea15mw/overview.csv").open() as file:
        overview = dict(csv.reader(file))
    frame = build_frame(StructureTable(**read_turbine(data / IEA15).tables["structure"]), None)
    tower = sum(frame.member_mass(m) for m in frame.members if frame.joints[m.start, 2] >= 15)
    monopile = frame.steel_mass - tower + sum(body.mass for body in frame.masses)
    assert tower / 1e3 == pytest.approx(float(overview["Tower mass [t]"]), rel=0.02)
    assert monopile / 1e3 == pytest.approx(float(overview["Monopile mass [t]"]), rel=0.02)


def test_first_version_gives_its_speeds_in_radians_and_asks_for_the_top_mass(data):
    turbine = read_turbine(data / IEA15)
    rotor = turbine.tables["rotor"]
    assert (rotor["min_rpm"], rotor["rated_rpm"]) == pytest.approx((5, 7.56))
    assert turbine.tables["site"]["depth"] == 30
    assert "hub and nacelle" in turbine.missing["structure.top_mass"]
    assert "top_mass" not in turbine.tables["structure"]
    assert "environment.soil_shear_modulus" in turbine.ignored
    assert any("airfoils" in each for each in turbine.ignored)


def test_given_top_mass_gains_the_inertia_of_the_files_blades(data):
    """The design workbook has 3.49e8 kg m2 for the blades about the shaft."""
    structure = read_turbine(data / IEA15, {"top_mass": 943_652}).tables["structure"]
    assert structure["top_inertia"][0] == pytest.approx(3.49e8, rel=0.05)
    with pytest.raises(InputError, match="in kg"):
        read_turbine(data / IEA15, {"top_mass": 943.652})


def test_anchor_that_is_defined_twice_means_the_later_one(data):
    structure = read_turbine(data / "structures/iea10mw/IEA-10-198-RWT.yaml").tables["structure"]
    assert structure["stations"][0] == {"z": -72.6, "diameter": 9.0, "thickness": 0.1}
    assert structure["stations"][-1] == {"z": 115.63, "diameter": 5.5, "thickness": 0.03}


def test_second_version_is_read(tmp_path):
    turbine = read(tmp_path, SECOND_VERSION)
    table = StructureTable(**turbine.tables["structure"])
    assert [
        (s.z, s.diameter, s.thickness, round(s.density or table.density)) for s in table.stations
    ] == [
        (-50, 6, 0.05, 8000),
        (-20, 6, 0.05, 8000),
        (-20, 6, 0.07, 8000),
        (10, 6, 0.07, 8000),
        (10, 6, 0.03, 8800),
        (100, 4, 0.02, 8800),
    ]
    spin, parted = 100 * (62**3 - 2**3), 2e4 * 4**2 + 8e4 * 1**2
    assert (table.top_mass, *table.top_offset) == pytest.approx((1e5, -1, 0, 4))
    assert table.top_inertia == pytest.approx(
        (spin + 1e5, spin / 2 + parted + 2e5, spin / 2 + parted + 3e5)
    )
    assert turbine.tables["hydro"] == {"cm": 1.8}
    assert turbine.tables["rotor"]["rated_rpm"] == 12
    assert list(turbine.missing) == ["site.depth"]


def test_second_version_has_angles_in_degrees_and_cones_the_rotor_upwind(tmp_path):
    text = SECOND_VERSION.replace("cone_angle: 0", "cone_angle: 4").replace(
        "uptilt: 0", "uptilt: 6"
    )
    ahead = 0.18 * 32 * np.sin(np.radians(4))
    assert read(tmp_path, text).tables["structure"]["top_offset"] == pytest.approx(
        [-1 - ahead * np.cos(np.radians(6)), 0, 4 + ahead * np.sin(np.radians(6))]
    )


def test_density_that_overrides_only_part_of_the_file_is_warned_of(tmp_path):
    assert "2 of its 6" in read(tmp_path, SECOND_VERSION, {"density": 7850}).warnings[0]


def test_nested_aliases_are_not_expanded(tmp_path):
    levels = "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 40))
    text = f"a0: &a0 [1]\n{levels}{SECOND_VERSION}"
    assert "a39" in read(tmp_path, text).ignored
    with pytest.raises(InputError, match="must be a number"):
        read(tmp_path, text.replace("rho: 8000", "rho: *a39"))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("  monopile:", "  jacket:", "has a jacket instead"),
        ("number_of_blades: 3", "number_of_blades: 0.1", "2 or 3 blades"),
        ("rho: 8000", "rho: 1e-300", "above zero"),
        ("[10, 100]", "[0, 90]", "monopile ends at 10"),
        ("[6, 4]", "[6]", r"tower.outer_shape.outer_diameter.values: .*list of 2"),
        ("name: steel", "name: iron", "no material called 'steel'"),
        ("rho: 8000", "rho: .nan", r"materials.0.rho"),
        ("rho: 8000", "rho: 8000, rho: 7000", "rho twice"),
        ("rho: 8000", "rho: !!python/object/apply:float [8000]", "must be a number"),
        ("rho: 8000", "rho: !include rho.yaml", "!include rho.yaml"),
        ("rho: 8000", "rho: " + "[" * 60, "nested more than"),
        ("0, 0.5, 0.5, 1", "0, 0.6, 0.5, 1", "rise from 0 to 1"),
        ("&ends", "", r"line 6: \*ends"),
        ("  hub:", "\thub:", "line 7: this is not valid YAML"),
    ],
)
def test_bad_file_is_refused_by_name(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, SECOND_VERSION.replace(old, new))


FIRST_VERSION = """\
assembly: {hub_height: 103, rotor_diameter: 124}
components:
  blade:
    outer_shape_bem: {reference_axis: {z: {grid: &ends [0, 1], values: [0, 60]}}}
    elastic_properties_mb: {six_x_six: {inertia_matrix: {grid: *ends, values: [[200], [200]]}}}
  hub: {HUB, elastic_properties_mb: {system_mass: 4e4}}
  nacelle: {NACELLE}
  monopile: &tube
    outer_shape_bem:
      reference_axis: {z: {grid: *ends, values: [-30, 10]}}
      outer_diameter: &wide {grid: *ends, values: [6, 6]}
    internal_structure_2d_fem:
      layers: [{material: steel, thickness: {grid: *ends, values: [0.05, 0.05]}}]
  tower:
    <<: *tube
    outer_shape_bem: {reference_axis: {z: {grid: *ends, values: [10, 100]}}, outer_diameter: *wide}
materials: [{name: steel, E: 2.1e11, rho: 8000}]
"""
SHAPE = "distance_tt_hub: 3, overhang: 6"
BODY = "elastic_properties_mb: {system_mass: 2e5, yaw_mass: 2.4e4, system_center_mass: [1, 0, 2]}"


@pytest.mark.parametrize(
    ("hub", "nacelle"),
    [
        ("diameter: 4", f"drivetrain: {{{SHAPE}, uptilt: 0.1}}, {BODY}"),
        ("diameter: 4", f"drivetrain: {{overhang: 6, uptilt: 0.1, {BODY}}}"),
        (
            "outer_shape_bem: {diameter: 4}",
            f"outer_shape_bem: {{{SHAPE}, uptilt_angle: 0.1}}, "
            + BODY.replace("system_mass", "above_yaw_mass").replace("system_", ""),
        ),
    ],
)
def test_each_layout_of_the_first_version_gives_the_top_mass(tmp_path, hub, nacelle):
    turbine = read(tmp_path, FIRST_VERSION.replace("HUB", hub).replace("NACELLE", nacelle))
    structure, rotor = turbine.tables["structure"], 3.6e4 + 4e4
    x, z = (2e5 - 6 * rotor) / 3e5, (4e5 + 3 * rotor) / 3e5
    assert (structure["top_mass"], *structure["top_offset"]) == pytest.approx((3e5, x, 0, z))
    blades = 200 * (62**3 - 2**3) * (1 + np.cos(0.1) ** 2) / 2
    apart = rotor * (3 - z) ** 2 + 2e5 * (2 - z) ** 2 + 2.4e4 * z**2
    assert structure["top_inertia"][0] == pytest.approx(blades + apart)
    assert not turbine.warnings


def test_the_22_mw_has_its_nacelle_and_one_that_is_twice_as_heavy_is_warned_of(data, tmp_path):
    """Zahle et al. (2024) have blades of 82.3 t."""
    text = (data / "farm/iea22mw/IEA-22-280-RWT.yaml").read_text()
    turbine = read(tmp_path, text.replace("system_mass: 821009", "system_mass: 1642009"))
    total = 1_642_009 + 28_741 + 120_448 + 3 * 82_300
    assert turbine.tables["structure"]["top_mass"] == pytest.approx(total, rel=1e-3)
    assert "far from" in turbine.warnings[0]


def test_a_class_without_an_intensity_matters_only_where_it_would_be_used(tmp_path):
    read(tmp_path, SECOND_VERSION.replace("turbulence_class: a", "turbulence_class: d"))

    def study(**rotor):
        tables = {"rotor": {"file": "thrust.csv"} | rotor, "site": {"depth": 30.0}}
        return study_of(tmp_path / "turbine.yaml", **tables)

    assert study(turbulence_intensity=0.1).rotor.turbulence_intensity == 0.1
    assert study(turbulence_table=[{"wind": 9.0, "intensity": 0.1}]).rotor.turbulence_table
    with pytest.raises(InputError, match=r"turbine\.yaml has turbulence class D.*intensity"):
        study()
