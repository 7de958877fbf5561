"""A deck means what OpenFAST's manual says that it does."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.optimize import brentq

from distributions.errors import InputError
from studies.analyses.check.run import check
from studies.analyses.modes.run import modes
from studies.problem.setting import build_foundation
from studies.readers.turbine import read_turbine
from tests.made_decks import (
    DEPTH,
    DIAMETER,
    MODULUS,
    WALL,
    hydrodyn,
    study_of,
    subdyn,
    table,
    write_deck,
)
from uq.structure.assembly import assemble

PILE = MODULUS * np.pi / 64 * (DIAMETER**4 - (DIAMETER - 2 * WALL) ** 4)
SPLIT = "1 1 3 1 1 0.5 {} False", "2 3 2 1 1 0.5 {} False"


@pytest.fixture
def hydro(tmp_path):
    return lambda *rows, **parts: read_turbine(write_deck(tmp_path, hydro=hydrodyn(*rows, **parts)))


def moment_mean(value, diameter=lambda z: DIAMETER):
    """Of a coefficient, weighted by Airy's inertia moment about the mudline at 6 s."""
    number = brentq(lambda k: 9.81 * k * np.tanh(k * DEPTH) - (2 * np.pi / 6) ** 2, 0.01, 1)

    def moment(factor):
        def load(z):
            return factor(z) * diameter(z) ** 2 * np.cosh(number * (z + DEPTH)) * (z + DEPTH)

        return quad(load, -DEPTH, 0, points=[-22, -12, -5])[0]

    return moment(value) / moment(lambda z: 1.0)


def test_on_a_diffracting_member_ca_sets_only_the_added_mass(tmp_path):
    study = study_of(write_deck(tmp_path, hydro=hydrodyn("0.8 0.8 0.4 0.4 MCF MCF")))
    assert (study.hydro.cm, study.hydro.diffraction) == (2, True)
    assert build_foundation(study).frame.water.added_mass == 0.4


def test_cp_loads_the_member_and_adds_no_mass(hydro):
    assert hydro("1 1 0.9 0.9 0.7 0.7").tables["hydro"].items() >= {"cm": 1.6, "ca": 0.9}.items()


def test_a_potential_flow_pile_is_a_diffracting_cylinder_and_a_frame_is_asked_for(tmp_path):
    member = hydrodyn("0.9 0.9 0 0 0 0", ["1 1 2 1 1 0.5 1 .TRUE."])
    path = write_deck(tmp_path, hydro=member)
    assert read_turbine(path).tables["hydro"] == {"cd": 0.9, "cm": 2, "diffraction": True}
    assert "PropPot" in study_of(path).warnings[0]
    assert not study_of(path, hydro={"cm": 1.9}).warnings
    with pytest.raises(InputError, match=r"hydro\.cm: .*PropPot"):
        study_of(write_deck(tmp_path, hydro=member, sub=subdyn(["1 3 0 -25", "2 0 0 12"])))


@pytest.mark.parametrize(("top", "warned"), [(-22, False), (-5, True), (3, False)])
def test_the_growth_columns_hold_only_where_there_is_growth(hydro, top, warned):
    turbine = hydro("1 1 1 0.5 1 1", growth=[f"{top} 0.08 1300", "-26 0.08 1300"])
    expected = moment_mean(lambda z: 2 - 0.5 * (z < top), lambda z: DIAMETER + 0.16 * (z < top))
    assert turbine.tables["hydro"]["cm"] == pytest.approx(expected, rel=0.001)
    assert any("hydro.cm" in text for text in turbine.warnings) == warned


def test_coefficients_by_depth_and_by_member_are_interpolated(hydro):
    rows = ["0 1 9 1 9 1 9", "-25 1 9 0.5 9 1 9"]
    by_depth = hydro(members=["1 1 2 1 1 0.5 2 False"], by_depth=rows)
    assert by_depth.tables["hydro"]["cm"] == pytest.approx(
        moment_mean(lambda z: 2 + z / 50), rel=0.001
    )
    members = [SPLIT[0].format(1), SPLIT[1].format(3)]
    by_member = hydro(members=members, by_member=["2 1 1 9 9 0.2 0.8 9 9 1 1 9 9"])
    assert by_member.tables["hydro"]["cm"] == pytest.approx(
        moment_mean(lambda z: 2 if z < -12 else 1.5 + z / 40), rel=0.001
    )


def test_growth_that_tapers_keeps_its_thickness_at_each_level(hydro):
    bands = hydro(growth=["-20 0 1300", "0 0.1 1300"]).tables["structure"]["marine_growth"]
    for band in bands:
        assert band["thickness"] == pytest.approx(0.1 + band["top"] / 200, abs=0.003)
    assert (bands[0]["bottom"], bands[-1]["top"]) == (-20, 0)


def test_hydrodyns_other_diameter_is_warned_of_by_its_load(hydro):
    assert "PropD take 1.21 times" in hydro(diameter=1.1 * DIAMETER).warnings[0]
    assert "NMembers" in hydro(members=[]).warnings[0]


@pytest.mark.parametrize("switch", ["TwrPotent", "TwrShadow", "TwrAero", None])
def test_aerodyns_tower_counts_only_if_aerodyn_uses_it(tmp_path, switch):
    keys = {name: int(name == switch) for name in ("TwrPotent", "TwrShadow", "TwrAero")}
    stand_in = table("NumTwrNds", "TwrElev TwrDiam TwrCd", "12 4.5 1", "97 4.5 1")
    turbine = read_turbine(write_deck(tmp_path, {"aero": keys}, aero=stand_in))
    # A thin tube has EI / m = E D^2 / (8 rho).
    thin = np.sqrt(8 * 7850 * 5.2e11 / 4380 / MODULUS)
    diameter = turbine.tables["structure"]["stations"][-1]["diameter"]
    assert diameter == pytest.approx(4.5 if switch else thin, rel=0.01)
    assert ("not steel" if switch else "no tower diameter") in turbine.warnings[0]
    assert turbine.tables["rotor"]["tower_cd"] == (switch == "TwrAero")


def test_the_stiffness_tuner_scales_the_towers_stiffness(tmp_path):
    tuners = {f"{way}StTunr({mode})": 0.7 for way in ("FA", "SS") for mode in (1, 2)}
    study = study_of(write_deck(tmp_path, {"tower": tuners}))
    top = study.structure.stations[-1]
    inertia = np.pi / 64 * (top.diameter**4 - (top.diameter - 2 * top.thickness) ** 4)
    assert MODULUS * inertia == pytest.approx(0.7 * 5.2e11)
    assert not any("Tunr" in text for text in study.warnings)


def test_a_name_may_stand_before_its_value(tmp_path):
    path = write_deck(tmp_path, {"hydro": "WtrDens 1010 - kg/m3\nWvSumQTF True\n"})
    turbine = read_turbine(path)
    assert turbine.tables["site"]["water_density"] == 1010
    assert "WvSumQTF is True" in turbine.warnings[0]


def sway(path):
    """Of the top, under a unit force."""
    frame = build_foundation(study_of(path, structure={"gravity": False})).frame
    assembly = assemble(frame)
    top = assembly.motion(frame.top)[0]
    return top @ assembly.solve(top)


@pytest.mark.parametrize(
    ("flags", "springs", "flexibility"),
    [
        ("1 1 1 0 0 1", "Ktxtx 2e11\nKtyty 2e11 ! N m/rad\nKxx 5\nKxty -1", 37**2 / 2e11),
        ("0 0 1 1 1 1", "3e8 kxx\n3e8 KYY", 1 / 3e8),
        ("0 0 1 0 0 1", "Kxx 3e8\n3e8 Kyy\nKtxtx 2e11\n2e11 Ktyty", 1 / 3e8 + 37**2 / 2e11),
    ],
)
def test_a_foot_has_springs_in_its_free_directions_alone(tmp_path, flags, springs, flexibility):
    write_deck(tmp_path, sub=subdyn(feet=[f'1 {flags} "ssi"']))
    (tmp_path / "ssi").write_text(springs)
    assert sway(tmp_path / "sub") == pytest.approx(37**3 / 3 / PILE + flexibility, rel=1e-5)


def test_the_modes_of_a_bare_file_stand_on_its_springs(tmp_path):
    pile = subdyn(feet=['1 1 1 1 0 0 1 "ssi"'], masses=["2 1e9 0 0 0"])
    write_deck(tmp_path, sub=pile, ssi="2e11 Ktxtx\n2e11 Ktyty\n")
    angular = (1e9 * (37**3 / 3 / PILE + 37**2 / 2e11)) ** -0.5
    assert modes(tmp_path / "sub").frequencies[0] == pytest.approx(angular / 2 / np.pi, rel=1e-3)


@pytest.mark.parametrize(
    ("springs", "cause"),
    [
        ("Kxx 1e9\nKtxtx 2e11\nKtyty 2e11", "only one of Kxx and Kyy"),
        ("Kxx 1e9\nKyy 1e9\nKtxtx 2e11\nKtyty 2e11\nKtyx -1e10", "calls this term Kxty"),
        ("Kxx 1e9\nKyy 1e9\nKtxtx 2e11\nKtyty 2e11\nKxty 1e10\nKytx -1e10", "must be negative"),
        ("nothing", "no line for Kxx"),
    ],
)
def test_springs_that_cannot_be_meant_are_refused(tmp_path, springs, cause):
    with pytest.raises(InputError, match=cause):
        read_turbine(write_deck(tmp_path, sub=subdyn(feet=['1 0 0 1 0 0 1 "ssi"']), ssi=springs))


def test_members_of_a_millimetre_become_steps_in_a_pile_fixed_below_the_mudline(tmp_path):
    joints = ["1 0 0 -40", "2 0 0 -39.999", "3 0 0 -9.002", "4 0 0 -9.001", "5 0 0 -9", "6 0 0 12"]
    members = ["1 2 1 1 1", "2 2 3 1 1", "3 3 4 1 2", "4 4 5 2 2", "5 5 6 2 2"]
    sections = [(DIAMETER, WALL), (DIAMETER, WALL / 2)]
    pile = subdyn(joints, members, top=6, sections=sections, masses=["4 1e3 0 0 0"])
    thinner = MODULUS * np.pi / 64 * (DIAMETER**4 - (DIAMETER - WALL) ** 4)
    expected = (137**3 - 106**3) / PILE + (106**3 - 85**3) / thinner + 85**3 / 5.2e11
    assert sway(write_deck(tmp_path, sub=pile)) == pytest.approx(expected / 3, rel=1e-3)


def test_a_tripod_has_no_mudline_on_its_column(tmp_path):
    joints, members = ["1 0 0 -17", "2 0 0 -4", "3 0 0 12"], ["1 1 2 1 1", "2 2 3 1 1"]
    for leg in range(3):
        x, y = 15 * np.cos(2 * np.pi * leg / 3), 15 * np.sin(2 * np.pi * leg / 3)
        foot, knee, cap = (10 * leg + each for each in (10, 11, 12))
        joints += [f"{at} {x} {y} {z}" for at, z in ((foot, -25), (knee, -23), (cap, -20))]
        ends = (foot, knee, 2), (knee, cap, 2), (cap, 2, 2), (knee, 1, 3)
        members += [f"{foot + n} {a} {b} {tube} {tube}" for n, (a, b, tube) in enumerate(ends)]
    feet = [f"{foot} 1 1 1 1 1 1" for foot in (10, 20, 30)]
    frame = subdyn(joints, members, feet, 3, [(6.0, 0.06), (2.8, 0.04), (1.5, 0.03)])
    hotspots = check(study_of(write_deck(tmp_path, {"main": {"CompHydro": 0}}, sub=frame))).hotspots
    assert {"submerged", "tower", "10 girth", "2 to 12 chord"} <= set(hotspots.index)
    assert "mudline" not in hotspots.index
    assert hotspots.loc["10 girth", "z"] == -DEPTH
    assert hotspots.loc["submerged", "z"] >= -4
