import copy
import json
from contextlib import suppress
from functools import reduce

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

from distributions.errors import InputError
from studies.problem.rotor.turbine import describe
from studies.readers.windio.rotor import read_windio_rotor
from studies.schema.rotor import RotorTable
from tests.studies.readers.test_damaged_turbine_files import EDITS, damaged
from uq.rotor.blade import blade_modes, rotor_inertia
from uq.rotor.operation import RPM
from uq.rotor.steady import steady_curves
from uq.rotor.tuning import with_controller

GRID = [0.0, 0.2, 0.5, 1.0]
ATTACK = np.array([-180.0, -90, -12, 12, 30, 90, 180])
LIFT = np.array([0.0, 0, -0.9, 1.6, 1.1, 0, 0])
DRAG = np.array([0.05, 1.5, 0.01, 0.01, 0.4, 1.5, 0.05])
TWIST = np.array([14.0, 12, 4, -1])
MASS, FLAP, EDGE, LENGTH = 250.0, 4e9, 1e10, 60.0
BLADE = "components.blade"
ELASTIC = f"{BLADE}.structure.elastic_properties"


def along(values, grid=None):
    values = np.asarray(values, float).tolist()
    return {"grid": list(grid or np.linspace(0, 1, len(values))), "values": values}


def curve(angles, values):
    return along(values, angles.tolist())


AXIS = {"x": along([0, -0.3, -2]), "y": along([0, 0]), "z": along([0, LENGTH])}
CHORD, TOWER = along([3.5, 4.6, 3.5, 1.2], GRID), {"z": along([10, 88])}
ASSEMBLY = {"hub_height": 90, "rated_power": 5e6, "drivetrain": "geared"}


def first_version():
    def airfoil(name, thickness, lift, drag):
        angles = np.radians(ATTACK)
        polar = {"re": 5e6, "c_l": curve(angles, lift), "c_d": curve(angles, drag)}
        return {"name": name, "relative_thickness": thickness, "polars": [polar]}

    stiffness, inertia = np.diag([0, 0, 0, EDGE, FLAP, 0]), np.diag([MASS] * 3 + [0] * 3)
    matrices = {
        name: along([matrix[np.triu_indices(6)]] * 2)
        for name, matrix in (("stiff_matrix", stiffness), ("inertia_matrix", inertia))
    }
    shape = {
        "airfoil_position": {"grid": [0, 0.2, 1], "labels": ["round", "wing", "wing"]},
        "chord": CHORD,
        "twist": along(np.radians(TWIST), GRID),
        "reference_axis": AXIS,
    }
    train = {"uptilt": np.radians(5), "overhang": 5, "gear_ratio": 97, "gearbox_efficiency": 0.97}
    hub = {"system_mass": 5e4, "system_inertia": [1e5, 0, 0, 0, 0, 0]}
    return {
        "assembly": ASSEMBLY,
        "components": {
            "blade": {"outer_shape_bem": shape, "elastic_properties_mb": {"six_x_six": matrices}},
            "hub": {"diameter": 4, "cone_angle": np.radians(3), "elastic_properties_mb": hub},
            "nacelle": {"drivetrain": train},
            "tower": {
                "outer_shape_bem": {"reference_axis": TOWER, "outer_diameter": along([6, 4])}
            },
        },
        "airfoils": [
            airfoil("round", 1, 0 * LIFT, 0 * DRAG + 0.5),
            airfoil("wing", 0.2, LIFT, DRAG),
        ],
        "control": {
            "supervisory": {"Vin": 4, "Vout": 24},
            "pitch": {"min_pitch": np.radians(0.5), "max_pitch_rate": np.radians(6)},
            "torque": {"tsr": 7.5, "VS_minspd": 7 * RPM, "VS_maxspd": 12 * RPM},
        },
    }


def second_version():
    """The same turbine. Its wing is a blend of two polars, each at one of two Reynolds numbers."""

    def polar(name, lift, drag):
        sets = [
            {"re": re, "cl": curve(ATTACK, share * lift), "cd": curve(ATTACK, drag)}
            for re, share in ((1e5, 0.5), (5e6, 1.0))
        ]
        return {"configuration": name, "re_sets": sets}

    wing = {"name": "wing", "configuration": ["clean", "rough"], "weight": [0.75, 0.25]}
    shape = {
        "chord": CHORD,
        "twist": along(TWIST, GRID),
        "rthick": along([1, 0.2, 0.2, 0.2], GRID),
        "airfoils": [{"name": "round", "spanwise_position": 0}, wing | {"spanwise_position": 0.2}],
    }
    elastic = {
        "stiffness_matrix": {"grid": [0, 1], "K44": [FLAP] * 2, "K55": [EDGE] * 2},
        "inertia_matrix": {"grid": [0, 1], "mass": [MASS] * 2},
        "structural_damping": {"mu": [0] * 6},
    }
    blade = {"reference_axis": AXIS, "outer_shape": shape}
    hub = {"mass": 5e4, "inertia": [1e5, 0, 0, 0, 0, 0], "location": [0, 0, 0]}
    wings = [polar("rough", 0.7 * LIFT, DRAG), polar("clean", 1.1 * LIFT, DRAG)]
    return {
        "windIO_version": "2.0",
        "assembly": ASSEMBLY | {"cut_in_wind_speed": 4, "cut_out_wind_speed": 24},
        "components": {
            "blade": blade | {"structure": {"elastic_properties": elastic}},
            "hub": {"diameter": 4, "cone_angle": 3, "elastic_properties": hub},
            "drivetrain": {
                "outer_shape": {"uptilt": 5, "overhang": 5},
                "gearbox": {"gear_ratio": 97, "efficiency": 0.97},
            },
            "tower": {"reference_axis": TOWER, "outer_shape": {"outer_diameter": along([6, 4])}},
        },
        "airfoils": [
            {"name": "round", "rthick": 1, "polars": [polar("any", 0 * LIFT, 0 * DRAG + 0.5)]},
            {"name": "wing", "rthick": 0.2, "polars": wings},
        ],
        "control": {
            "min_rotor_speed": 7,
            "rated_rotor_speed": 12,
            "optimal_tsr": 7.5,
            "fine_pitch": 0.5,
            "max_pitch_rate": 6,
        },
    }


def read(folder, document, changes=(), **keys):
    """JSON is YAML."""
    document = copy.deepcopy(document)
    for place, value in dict(changes).items():
        *path, last = (int(key) if key.isdigit() else key for key in place.split("."))
        reduce(lambda node, key: node[key], path, document)[last] = value
    (folder / "turbine.yaml").write_text(json.dumps(document))
    return read_windio_rotor(folder / "turbine.yaml", **keys)


def test_second_version_gives_what_its_twin_of_the_first_gives(tmp_path):
    twins = [read(tmp_path, each).untuned for each in (first_version(), second_version())]
    one, two = (steady_curves(with_controller(each, 0.3), [5.0, 9, 14, 22]) for each in twins)
    for name in ("speed", "pitch", "thrust", "power"):
        assert getattr(two, name) == pytest.approx(getattr(one, name), rel=1e-5)
    assert two.power[-1] == pytest.approx(5e6, rel=1e-3)
    assert two.speed[[0, -1]] / RPM == pytest.approx([7, 12], rel=1e-3)
    assert twins[0].turbine.drivetrain == twins[1].turbine.drivetrain
    for untuned in twins:
        turbine = untuned.turbine
        angles = np.degrees([turbine.tilt, turbine.precone, untuned.operation.pitch_rate])
        assert angles == pytest.approx([5, -3, 6])
        assert (turbine.radius, turbine.cut_in, turbine.cut_out) == (62, 4, 24)


@pytest.mark.parametrize("document", [first_version(), second_version()], ids=["1", "2"])
def test_uniform_blade_has_the_frequencies_of_a_cantilever(tmp_path, document):
    turbine = read(tmp_path, document).turbine
    expected = np.sqrt(np.array([FLAP, EDGE, FLAP]) / MASS / LENGTH**4) * [3.516, 3.516, 22.03]
    assert blade_modes(turbine).angular == pytest.approx(expected, rel=0.01)
    spin = MASS * (62**3 - 2**3) * np.cos(np.radians(3)) ** 2 + 1e5
    assert rotor_inertia(turbine).drivetrain == pytest.approx(1.1 * spin, rel=1e-3)


def test_iea_15_mw_has_the_steady_curves_of_its_deck(data):
    read = read_windio_rotor(data / "structures/iea15mw/IEA-15-240-RWT.yaml")
    table = pd.read_csv(data / "aeroelastic/steady.csv").set_index("turbine").loc["iea15mw"]
    wind, rpm, _, thrust, _, _ = table.to_numpy().T
    found = steady_curves(with_controller(read.untuned, 0.2), wind)
    assert found.speed == pytest.approx(RPM * rpm, rel=0.03)
    assert found.thrust == pytest.approx(1e3 * thrust, rel=0.06)
    # Gaertner et al. (2020) give 0.555 Hz flapwise, and the design workbook 3.49e8 kg m2.
    assert blade_modes(read.turbine).angular[0] / 2 / np.pi == pytest.approx(0.555, rel=0.07)
    assert rotor_inertia(read.turbine).polar == pytest.approx(3.49e8, rel=0.05)
    assert any("generator's inertia" in each for each in read.messages)
    assert any("PC_omega" in each for each in read.messages)


def test_iea_10_mw_follows_its_published_curve_away_from_the_shaved_peak(data):
    table = np.loadtxt(data / "structures/rotor_curves/IEA_10MW_performance_ccblade.dat")
    wind, rpm, thrust = table[np.abs(table[:, 0] - 10.7) > 1.2][::5, [0, 1, 5]].T
    untuned = read_windio_rotor(data / "structures/iea10mw/IEA-10-198-RWT.yaml").untuned
    found = steady_curves(with_controller(untuned, 0.2), wind)
    assert found.speed == pytest.approx(RPM * rpm, rel=0.03)
    assert found.thrust == pytest.approx(thrust, abs=0.03 * table[:, 5].max())


def test_iea_22_mw_is_held_to_its_tip_speed(data):
    """Zahle et al. (2024): 7.06 rpm, and a first flapwise mode at 0.385 Hz."""
    read = read_windio_rotor(data / "farm/iea22mw/IEA-22-280-RWT.yaml")
    found = steady_curves(with_controller(read.untuned, 0.15), [15.0])
    assert (found.speed[0] / RPM, found.power[0]) == pytest.approx((7.06, 22e6), rel=0.005)
    assert blade_modes(read.turbine).angular[0] / 2 / np.pi == pytest.approx(0.385, rel=0.05)


def test_file_with_pitch_gains_has_its_own_controller(tmp_path):
    changes = {
        "control.pitch_kp": {"pitch_angle": [3, 20], "kp": [-6, -3]},
        "control.pitch_ki": {"pitch_angle": [3, 20], "ki": [-1.2, -0.6]},
        "control.min_pitch_table": {"wind_speed": [3, 25], "min_pitch": [1, 2]},
        "control.lpf_frequency": 1.5,
        "control.pitch_actuator_frequency": 6,
        "control.pitch_actuator_damping": 0.7,
        "control.constant_power": 1,
        "components.drivetrain.generator": {"elastic_properties": {"inertia": [534, 0, 0]}},
        "components.drivetrain.elastic_properties": {"spring_constant": 8.7e8},
        f"{ELASTIC}.structural_damping.mu": [0, 0, 0, 0.004, 0.002, 0],
    }
    found = read(tmp_path, second_version(), changes)
    controller, train = found.turbine.controller, found.turbine.drivetrain
    assert found.untuned is None
    # An rpm is six degrees a second.
    assert (*controller.pitch.proportional, *controller.pitch.integral) == pytest.approx(
        (1, 0.5, 0.2, 0.1)
    )
    assert np.degrees(controller.pitch.floor[1]) == pytest.approx([1, 2])
    assert (controller.speed_filter.frequency, controller.pitch.actuator.damping) == (1.5, 0.7)
    assert controller.constant_power
    assert (train.generator_inertia, train.stiffness) == pytest.approx((534, 8.7e8))
    flap = 3.516 * np.sqrt(FLAP / MASS / LENGTH**4)
    assert found.turbine.structure.damping[0] == pytest.approx(0.002 * flap, rel=0.01)


@pytest.mark.parametrize("lacking", ["stiffness_matrix", "inertia_matrix"])
def test_blade_without_stiffness_or_mass_has_a_stated_stand_by(tmp_path, lacking):
    found = read(tmp_path, second_version(), {f"{ELASTIC}.{lacking}": None}, inertia=6.5e7)
    assert blade_modes(found.turbine).angular[:2] / (12 * RPM) == pytest.approx(
        [3.7, 5.4], rel=0.03
    )
    assert rotor_inertia(found.turbine).drivetrain == pytest.approx(6.5e7)
    assert sum(each.weight == "warning" for each in found.messages) == 1


@pytest.mark.parametrize(
    ("place", "value", "cause"),
    [
        (f"{BLADE}.outer_shape", None, "blade: it has no outer_shape"),
        (f"{BLADE}.outer_shape.chord.values", [3500, 4600, 3500, 1200], "chord.values: .* in m"),
        (f"{BLADE}.outer_shape.airfoils.1.name", "foil", "airfoils.1.name: .*called 'foil'"),
        (f"{BLADE}.outer_shape.airfoils.1.weight", [1, 1], "weight: .*sum to 1"),
        (f"{BLADE}.outer_shape.airfoils.1.configuration.0", "icy", "no polar called 'icy'"),
        ("airfoils.1.polars.0.re_sets.1.cl.grid", np.radians(ATTACK).tolist(), "cl.grid: .*-180"),
        ("airfoils.1.polars.0.re_sets.1.cd.values.2", -0.1, r"cd.values.2: .*of -0.1"),
        (f"{ELASTIC}.stiffness_matrix.K44", [0, 1], "stiffness_matrix: .*place 1"),
        (f"{ELASTIC}.stiffness_matrix.K44", [4e3, 4e3], r"stiffness_matrix: .*N m\^2"),
        (f"{ELASTIC}.inertia_matrix.mass", [0.25, 0.25], "inertia_matrix: .*kg/m"),
        ("assembly.rotor_orientation", "Downwind", "rotor_orientation: only upwind"),
        ("assembly.hub_height", 50, "hub_height: "),
        ("assembly.rated_power", 5e3, "0.005 MW does not suit"),
        ("control.rated_rotor_speed", 1.26, "control: .*version 2 in rpm"),
        ("control.pitch_kp", {"pitch_angle": [0, 9], "kp": [1, 1]}, "both pitch_kp and pitch_ki"),
    ],
)
def test_bad_rotor_is_refused_by_file_and_place(tmp_path, place, value, cause):
    with pytest.raises(InputError, match=f"turbine.yaml, .*{cause}"):
        read(tmp_path, second_version(), {place: value})


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("document", [first_version(), second_version()], ids=["1", "2"])
@settings(max_examples=15)
@given(EDITS)
def test_damaged_rotor_ends_in_a_result_or_a_message(tmp_path_factory, document, edits):
    path = tmp_path_factory.getbasetemp() / "rotor.yaml"
    path.write_text(damaged(json.dumps(document, indent=1), edits))
    with suppress(InputError):
        assert np.isfinite(read_windio_rotor(path).untuned.slopes).all()


def test_release_1_0_keeps_hub_and_nacelle_under_their_outer_shapes(tmp_path):
    document = first_version()
    components = document["components"]
    hub, train = components["hub"], components["nacelle"]["drivetrain"]
    hub["outer_shape_bem"] = {key: hub.pop(key) for key in ("diameter", "cone_angle")}
    shape = {"uptilt_angle": train.pop("uptilt") + 0.01, "overhang": train.pop("overhang")}
    components["nacelle"]["outer_shape_bem"] = shape
    turbine = read(tmp_path, document).turbine
    assert (turbine.hub_radius, turbine.overhang, turbine.tilt, turbine.precone) == pytest.approx(
        (2, 5, np.radians(5) + 0.01, np.radians(-3))
    )


def test_a_turbulence_class_that_the_study_does_not_take_is_warned_of(tmp_path):
    document = second_version() | {"assembly": ASSEMBLY | {"turbulence_class": "a"}}
    (path := tmp_path / "turbine.yaml").write_text(json.dumps(document))
    for keys, warned in (({}, True), ({"turbulence_class": "C"}, False)):
        messages = describe(RotorTable(file=path, **keys), 0.14)[1]
        assert any("turbulence_class A" in text for text in messages) == warned
