import re
import shutil
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from distributions.errors import InputError
from studies.readers.openfast.rotor import read_deck_rotor
from uq.rotor.controller import LowPass, NacelleFeedback, Notch
from uq.rotor.description import digest
from uq.rotor.steady import steady_curves

POLAR = "Airfoils/DU25_A17.dat"


class Deck:
    """A copy of the 5 MW's, to be edited."""

    def __init__(self, data, folder):
        self.folder = folder / "deck"
        shutil.copytree(
            data / "aeroelastic/nrel5mw/deck", self.folder, copy_function=shutil.copyfile
        )
        for each in (self.folder, self.folder / "Airfoils"):
            each.chmod(0o755)

    def swap(self, file, pattern, text):
        path = self.folder / file
        changed, count = re.subn(pattern, text, path.read_text(), count=1, flags=re.M)
        assert count == 1
        path.write_text(changed)

    def set(self, file, **values):
        for name, value in values.items():
            if file == "DISCON.IN":
                self.swap(file, rf"^[^!\n]+(! {name}\b)", rf"{value} \1")
            else:
                self.swap(file, rf"^ *\S+( +{re.escape(name)}\s)", rf"{value}\1")

    def read(self):
        return read_deck_rotor(self.folder / "subdyn.fst")

    def warnings(self):
        return " ".join(each for each in self.read().messages if each.weight == "warning")


@pytest.fixture
def deck(data, tmp_path):
    return Deck(data, tmp_path)


def test_the_5_mw_is_as_its_report_says(deck):
    """NREL/TP-500-38060."""
    turbine = deck.read().turbine
    controller, train = turbine.controller, turbine.drivetrain
    assert (turbine.radius, turbine.hub_height, turbine.overhang) == pytest.approx(
        (63, 90, 5), rel=1e-4
    )
    assert np.degrees([turbine.tilt, turbine.precone]) == pytest.approx([5.0, -2.5])
    assert (turbine.cut_in, turbine.cut_out, turbine.shape.chord.max()) == (3.0, 25.0, 4.652)
    assert (train.gear_ratio, train.stiffness) == (97, 867_637_000)
    assert controller.pitch.speed * 30 / np.pi == pytest.approx(12.1, rel=1e-4)
    assert controller.rated_power == pytest.approx(5e6, rel=1e-4)
    assert controller.estimator.power.max() == pytest.approx(0.482, rel=0.04)
    assert not deck.warnings()


def test_unsteady_airfoils_lift_no_more_than_their_attached_line(deck):
    """NACA 64 has 0.898 at 4 degrees, and its line 6.0031 x (4 + 4.432) degrees."""
    for model, lift in ((2, 6.0031 * np.radians(8.432) / np.cos(np.radians(4))), (1, 0.898)):
        deck.set("AeroDyn.dat", AFAeroMod=model)
        polar = deck.read().turbine.shape.polars[-1]
        assert np.interp(np.radians(4), polar.angle, polar.lift) == pytest.approx(lift, rel=1e-3)


def test_aerodyn_4s_names_give_the_same_turbine(deck):
    expected = digest(deck.read().turbine)
    deck.swap("AeroDyn.dat", r"^.* AFAeroMod .*\n", "")
    deck.swap("AeroDyn.dat", " WakeMod ", " Wake_Mod ")
    deck.swap("AeroDyn.dat", " UAMod ", " UA_Mod ")
    deck.set("AeroDyn.dat", DBEMT_Mod=0)
    assert digest(deck.read().turbine) == expected
    assert not deck.warnings()


def test_the_further_switches_are_read(deck):
    deck.set("DISCON.IN", VS_ConstPower=1, PA_Mode=2, Fl_Mode=1, Fl_Kp=-0.1, F_FlCornerFreq="0.3 1")
    deck.set(
        "DISCON.IN",
        F_NumNotchFilts=2,
        F_NotchFreqs="1.7, 9",
        F_NotchBetaNum="0 0.1",
        F_NotchBetaDen="0.25 0.5",
    )
    deck.set(
        "DISCON.IN", F_GenSpdNotch_N=1, F_GenSpdNotch_Ind=2, F_TwrTopNotch_N=1, F_TwrTopNotch_Ind=1
    )
    controller = deck.read().turbine.controller
    assert controller.constant_power
    assert controller.pitch.actuator == LowPass(3.14, 0.707)
    assert controller.speed_notches == (Notch(9.0, 0.1, 0.5),)
    assert controller.feedback == NacelleFeedback(
        0.1, LowPass(0.3, 1.0), 0.01042, (Notch(1.7, 0.0, 0.25),), 1.96256
    )
    assert not deck.warnings()


def test_an_older_roscos_mode_3_tracks_the_wind_and_holds_the_power(deck):
    deck.swap(
        "DISCON.IN",
        r"^.*! VS_ConstPower.*$",
        "1 ! F_NotchType\n2.0 ! F_NotchCornerFreq\n0 0.25 ! F_NotchBetaNumDen",
    )
    controller = deck.read().turbine.controller
    assert (controller.torque.tracks, controller.constant_power) == ("wind", True)
    assert controller.speed_notches == (Notch(2.0, 0.0, 0.25),)


@pytest.mark.parametrize(
    ("file", "values", "named"),
    [
        ("DISCON.IN", {"IPC_ControlMode": 1, "TRA_Mode": 1}, "individual pitch.*speed exclusion"),
        ("DISCON.IN", {"Fl_Mode": 2}, "nacelle's rotation"),
        ("DISCON.IN", {"PerfFileName": '"gone.txt"'}, "gone.txt.*missing"),
        ("subdyn.fst", {"CompElast": 2}, "BeamDyn is not read"),
        ("AeroDyn.dat", {"WakeMod": 2}, "dynamic wake"),
        ("ServoDyn.dat", {"NumTStC": 1}, "NumTStC"),
        ("ElastoDyn.dat", {"PreCone(2)": -3}, "blades differ in PreCone"),
    ],
)
def test_what_is_on_and_not_modelled_is_named(deck, file, values, named):
    deck.set(file, **values)
    assert re.search(named, deck.warnings())
    assert steady_curves(deck.read().turbine, [16.0]).power == pytest.approx(5e6, rel=0.002)


@pytest.mark.parametrize(
    ("file", "values", "cause"),
    [
        ("ServoDyn.dat", {"DLL_InFile": '"gone.in"'}, "never loaded.*is missing"),
        ("ServoDyn.dat", {"DLL_InFile": '"Cp_Ct_Cq.txt"'}, "is not ROSCO's"),
        ("DISCON.IN", {"PC_ControlMode": 0}, "PC_ControlMode 0"),
        ("subdyn.fst", {"ServoFile": '"gone.dat"'}, "gone.dat.*is missing"),
    ],
)
def test_a_deck_without_a_usable_controller_gives_none(deck, file, values, cause):
    deck.set(file, **values)
    assert deck.read().turbine.controller is None
    assert re.search(cause, deck.warnings())


def test_servodyns_own_torque_law_is_read(deck):
    """The 5 MW's region 2 and its 10 % slip."""
    deck.set(
        "ServoDyn.dat",
        VSContrl=1,
        VS_RtGnSp=1161.963,
        VS_RtTq=43093.55,
        VS_Rgn2K=0.0255764,
        VS_SlPc=10,
    )
    rotor = deck.read()
    curve = rotor.generator.curve
    torques = np.interp(
        np.array([900, 1150, 1161.963]) * np.pi / 30 / 97, curve.speeds, curve.torques
    )
    slipping = 43093.55 * (1150 - 1056.33) / (1161.963 - 1056.33)
    assert torques / 97 == pytest.approx([0.0255764 * 900**2, slipping, 43093.55], rel=1e-3)
    assert (rotor.turbine.controller, rotor.generator.efficiency) == (None, pytest.approx(0.944))


@pytest.mark.parametrize(
    ("file", "pattern", "text", "error"),
    [
        (
            "AeroDyn.dat",
            "DU25_A17",
            "DU26",
            r'AeroDyn.dat, line 53: there is no file "Airfoils/DU26',
        ),
        ("AeroDyn.dat", r"^8( +NumAFfiles)", r"9\1", r"line 47: NumAFfiles is 9, but fewer"),
        (POLAR, "-170.00", "-176.00", r"DU25_A17.dat, line 57: the angle of attack is -176"),
        (POLAR, "0.0943", "-0.0943", r"DU25_A17.dat, line 57: no airfoil has"),
        (POLAR, "0.735", "0,735", r"DU25_A17.dat, line 57: .*decimal point"),
        (POLAR, r"140( +NumAlf)", r"100\1", r"DU25_A17.dat, line 154: .*-180 to 180"),
        (POLAR, r"140( +NumAlf)", r"141\1", r"DU25_A17.dat, line 52: .*only 140 rows"),
        ("AeroDyn_blade.dat", r"E\+00  8$", "E+00  9", r"blade.dat, line 19: BlAFID is 9"),
        ("AeroDyn_blade.dat", "4.6520000E.00", "4652", r"blade.dat, line 12: BlChord is 4652"),
        ("ElastoDyn.dat", r"63( +TipRad)", r"70\1", r"blade.dat, line 25: BlSpn is 61.4999"),
        ("ElastoDyn.dat", "-5.0191", "5.0191", "only upwind rotors"),
        ("ElastoDyn_blade.dat", "1.7254", "1.9254", "BldFl1Sh sum to 1.2"),
        ("subdyn.fst", r"^2( +CompAero)", r"1\1", "subdyn.fst, line 15: .*AeroDyn 14"),
        (
            "DISCON.IN",
            r"^30( +! PC_GS_n)",
            r"31\1",
            r"DISCON.IN, line \d+: PC_GS_angles has 30 values",
        ),
        ("DISCON.IN", "-0.008417", "0.008417", "PC_GS_KI must be negative"),
        ("DISCON.IN", r"^97.0( +! WE_Gear)", r"1.0\1", "not ElastoDyn's GBRatio"),
        ("Cp_Ct_Cq.txt", "^0.020093", "", r"Cp_Ct_Cq.txt, line 14: .*36 power coefficients"),
    ],
)
def test_a_senseless_entry_is_refused_with_its_file_and_line(deck, file, pattern, text, error):
    deck.swap(file, pattern, text)
    with pytest.raises(InputError, match=error):
        deck.read()


@pytest.fixture(scope="module")
def shared_deck(data, tmp_path_factory):
    return Deck(data, tmp_path_factory.mktemp("damaged"))


FILES = [
    "subdyn.fst",
    "AeroDyn.dat",
    "AeroDyn_blade.dat",
    "ElastoDyn.dat",
    "ElastoDyn_blade.dat",
    "ServoDyn.dat",
    "DISCON.IN",
    "Cp_Ct_Cq.txt",
    POLAR,
]


@given(
    st.sampled_from(FILES),
    st.integers(0, 10**6),
    st.sampled_from(["", "0", "-1", "1e29", "x", '"', "\n"]),
)
def test_a_damaged_deck_ends_in_a_turbine_or_a_message(shared_deck, file, place, word):
    path = shared_deck.folder / file
    whole = path.read_text()
    values = list(re.finditer(r"^ *\S+", whole, re.M))
    start, end = values[place % len(values)].span()
    path.write_text(whole[:start] + word + whole[end:])
    try:
        with suppress(InputError):
            assert len(digest(shared_deck.read().turbine)) == 64
    finally:
        path.write_text(whole)
