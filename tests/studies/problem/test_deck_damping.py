"""A deck's damping ratio is that of its bare tower, and not of the structure."""

import numpy as np
import pytest
from scipy.optimize import brentq

from studies.problem.load import parse_study

LENGTH, MASS, STIFFNESS = 70.0, 3000.0, 2e11
ZEROS = """HubCM OverHang ShftTilt NacCMxn NacCMyn NacCMzn Twr2Shft PtfmCMxt PtfmCMyt PtfmCMzt
HubMass HubIner NacYIner YawBrMass PtfmMass PtfmRIner PtfmPIner PtfmYIner PreCone(1) TipMass(1)"""


def entries(values):
    return "title\ncomment\n" + "".join(f"{value} {name} - \n" for name, value in values.items())


def table(count, header, *rows):
    return "\n".join([f"{len(rows)} {count} - ", header, "(units)", *rows, "----\n"])


@pytest.fixture
def study(tmp_path):
    """A uniform tower on a 20 m pile of 5 m by 40 mm, which is by default as good as rigid."""

    def build(per_cent, top_mass, pile_modulus=1e16, shape=None, **keys):
        sizes = {"NumBl": 3, "TipRad": 40, "HubRad": 1, "TowerBsHt": 10, "TowerHt": 10 + LENGTH}
        tower = {"TwrFADmp(1)": per_cent, "AdjTwMa": 1, "AdjFASt": 1, "AdjSSSt": 1} | (shape or {})
        rows = [f"{share} {MASS} {STIFFNESS} {STIFFNESS}" for share in (0, 1)]
        files = {
            "deck.fst": entries({"CompElast": 1, "CompSub": 1, "EDFile": "ed", "SubFile": "sub"}),
            "ed": entries(
                sizes
                | dict.fromkeys(ZEROS.split(), 0)
                | {"NacMass": top_mass, "BldFile(1)": "blade", "TwrFile": "tower"}
            ),
            "blade": entries({"AdjBlMs": 1})
            + table("NBlInpSt", "BlFract BMassDen", "0 1e-6", "1 1e-6"),
            "tower": entries(tower) + table("NTwInpSt", "HtFract TMassDen FA SS", *rows),
            "sub": entries({"FEMMod": 1, "JDampings": 1})
            + table("NJoints", "JointID X Y Z", "1 0 0 -10", "2 0 0 9", "3 0 0 10")
            + table("NReact", "RJointID X Y Z RX RY RZ", "1 1 1 1 1 1 1")
            + table("NInterf", "IJointID X Y Z RX RY RZ", "3 1 1 1 1 1 1")
            + table("NMembers", "MemberID J1 J2 P1 P2", "1 1 2 1 1", "2 2 3 2 2")
            + table(
                "NPropSets",
                "PropSetID E G Density D T",
                f"1 {pile_modulus} {pile_modulus / 2.6} 7850 5 0.04",
                "2 2.1e11 8.1e10 7850 40 1",
            )
            + table("NCmass", "CMJointID JMass"),
        }
        for name, text in files.items():
            (tmp_path / name).write_text(text)
        structure = {"file": "deck.fst", "gravity": False} | keys
        site = {"states": [{"hs": 1.0, "tp": 6.0}]}
        return parse_study({"structure": structure, "site": site}, tmp_path)

    return build


def root(top_mass):
    """Of the frequency equation of a uniform cantilever with a point mass on its tip."""
    ratio = top_mass / (MASS * LENGTH)

    def equation(x):
        tip = np.cos(x) * np.sinh(x) - np.sin(x) * np.cosh(x)
        return 1 + np.cos(x) * np.cosh(x) + ratio * x * tip

    return brentq(equation, 0.1, 2.0)


@pytest.mark.parametrize("top_mass", [0.0, 2e5, 6e5])
def test_the_ratio_falls_as_the_top_mass_lowers_the_frequency(study, top_mass):
    expected = 0.02 * (root(top_mass) / root(0.0)) ** 2
    assert study(2, top_mass).structure.damping == pytest.approx(expected, rel=0.003)


def test_the_masses_that_a_study_adds_count(study):
    loaded = study(2, 1e5, point_masses=[{"z": 80.0, "mass": 5e5}])
    assert loaded.structure.damping == study(2, 6e5).structure.damping


def test_the_bare_frequency_is_that_of_the_decks_own_shape(study):
    # For a parabola, Rayleigh's quotient is 20 in place of 1.875 to the fourth.
    damping = study(2, 0.0, shape={"TwFAM1Sh(2)": 1}).structure.damping
    assert damping == pytest.approx(0.02 * root(0.0) ** 2 / np.sqrt(20), rel=0.003)


def test_a_pile_that_bends_takes_its_share_of_the_energy_undamped(study):
    top_mass, pile = 1e8, 2.1e11 * np.pi / 64 * (5**4 - 4.92**4)
    own, under = LENGTH**3 / 3 / STIFFNESS, (90**3 - 71**3) / 3 / pile
    angular = 1 / np.sqrt(top_mass * (own + under))
    bare = root(0.0) ** 2 * np.sqrt(STIFFNESS / MASS) / LENGTH**2
    expected = 0.4 * angular / bare * own / (own + under)
    assert study(40, top_mass, 2.1e11).structure.damping == pytest.approx(expected, rel=0.005)


def test_a_given_ratio_stands_and_a_deck_without_one_is_warned_of(study):
    assert study(2, 2e5, damping=0.015).structure.damping == 0.015
    assert any("Give structure.damping" in text for text in study(0, 2e5).warnings)


@pytest.mark.parametrize("turbine", ["nrel5mw", "iea15mw"])
def test_the_reference_decks_come_to_the_one_per_cent_that_they_were_set_for(data, turbine):
    structure = {"file": str(data / "aeroelastic" / turbine / "deck/subdyn.fst")}
    study = parse_study({"structure": structure, "site": {"states": [{"hs": 1.0, "tp": 6.0}]}})
    assert study.structure.damping == pytest.approx(0.01, rel=0.02)
