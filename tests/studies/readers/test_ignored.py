"""What a turbine file holds and we do not model is warned of, if it is away from neutral."""

import json

import pytest
from typer.testing import CliRunner

from distributions.errors import InputError
from studies.cli.main import app
from studies.readers.ignored.table import UNUSED
from studies.readers.openfast.rotor import read_deck_rotor
from studies.readers.turbine import read_turbine
from studies.readers.windio.rotor import read_windio_rotor
from tests.made_decks import study_of, subdyn, write_deck
from tests.studies.readers.test_openfast_rotor import Deck
from tests.studies.readers.test_windio import SECOND_VERSION


def matrix(name, row, column, opening=""):
    rows = [" ".join("4e5" if (i, j) == (row, column) else "0" for j in range(6)) for i in range(6)]
    lines = [f"{opening} {name} - ", *rows] if opening else [f"{rows[0]} {name} - ", *rows[1:]]
    return "\n".join(lines) + "\n"


GUYAN = "2 GuyanDampMod\n"
# A file, its keys where they are neutral or switched off, and where they are not.
CASES = [
    ("main", {"Gravity": 9.80665}, {"Gravity": 0}, "Gravity is 0"),
    ("main", {"CompIce": 0}, {"CompIce": 1}, "CompIce is 1"),
    ("ed", {"PtfmHvDOF": False}, {"PtfmPDOF": "F"}, "PtfmPDOF is F"),
    ("ed", {"TeetDOF": True}, {"TeetDOF": True, "NumBl": 2}, "TeetDOF"),
    ("ed", {"TipMass(2)": "0.0"}, {"TipMass(3)": 50}, "TipMass(3)"),
    ("ed", {"BldFile(2)": "./blade"}, {"BldFile(2)": "tower"}, "BldFile(2)"),
    ("tower", {"TwrSSDmp(1)": 5}, {"TwrSSDmp(1)": 2}, "TwrSSDmp(1) is 2"),
    ("tower", {"SSStTunr(1)": 1}, {"SSStTunr(1)": 1.2}, "SSStTunr(1) is 1.2"),
    ("tower", {"AdjSSSt": 1.001}, {"AdjSSSt": 1.1}, "AdjSSSt is 1.1"),
    ("sub", "0 GuyanDampMod\n0, 0.01 RayleighDamp\n", "1 GuyanDampMod\n0 1 RayleighDamp\n", "Rayl"),
    (
        "sub",
        GUYAN + matrix("GuyanDampSize", 2, 2, "6"),
        GUYAN + matrix("GuyanDampSize", 4, 4, "6"),
        "GuyanDampMod 2 has terms up to 400000",
    ),
    ("hydro", matrix("AddBLin", 2, 2), matrix("AddBLin", 0, 0), "AddBLin"),
    ("hydro", matrix("AddCLin", 2, 2), matrix("AddCLin", 5, 2), "AddCLin"),
    ("hydro", "0 AddF0\n0\n9e6\n0\n0\n0\n", "0 AddF0\n0\n0\n0\n9e6\n0\n", "AddF0"),
    ("hydro", {"CurrMod": 0, "CurrDIV": 1}, {"CurrMod": 1, "CurrDIV": 1}, "CurrDIV is 1"),
    ("hydro", {"WaveMod": 2, "WavePkShp": "DEFAULT"}, {"WaveMod": 2, "WavePkShp": 1}, "WavePkShp"),
    ("hydro", {"WaveStMod": 0}, {"WaveStMod": 3}, "WaveStMod is 3"),
    ("servo", {"NumTStC": 0}, {"NumTStC": 1}, "NumTStC is 1"),
]


@pytest.mark.parametrize(("file", "neutral", "away", "named"), CASES)
def test_a_key_of_the_structure_is_warned_of_only_away_from_neutral(
    tmp_path, file, neutral, away, named
):
    assert not read_turbine(write_deck(tmp_path, {file: neutral})).warnings
    (said,) = read_turbine(write_deck(tmp_path, {file: away})).warnings
    assert named in said


def test_keys_in_tables_are_warned_of(tmp_path):
    pile = subdyn(feet=['1 1 1 1 0 0 1 "ssi"'], masses=["2 1e3 1 1 1 0 0.5 0 0 0 0"])
    path = write_deck(tmp_path, sub=pile, ssi="2e11 Ktxtx\n2e11 Ktyty\n4e4 Mxx\n")
    assert [text.split(": ")[1][:4] for text in read_turbine(path).warnings] == ["JMXZ", "Mxx "]


def test_a_module_that_is_off_is_not_warned_of_and_a_tidal_turbine_is_refused(tmp_path):
    keys = {"servo": {"NumTStC": 1}, "hydro": {"WaveStMod": 1}}
    assert not read_turbine(
        write_deck(tmp_path, keys | {"main": {"CompServo": 0, "CompHydro": 0}})
    ).warnings
    with pytest.raises(InputError, match="MHK"):
        read_turbine(write_deck(tmp_path, {"main": {"MHK": 1}}))


def test_a_warning_reaches_the_terminal_until_the_study_answers_it(tmp_path):
    path = write_deck(tmp_path, {"hydro": {"CurrMod": 2}})
    assert "CurrMod" in CliRunner().invoke(app, ["modes", str(path)]).stdout
    made = CliRunner().invoke(app, ["new", "--from", str(path), "--out", str(tmp_path), "--json"])
    assert "CurrMod" in json.loads(made.stdout)["warnings"][0]
    assert "CurrMod" in study_of(path).warnings[0]
    assert not study_of(path, site={"current": 0.4}).warnings


def test_keys_of_the_rotor_are_warned_of(data, tmp_path):
    deck = Deck(data, tmp_path)
    deck.set("ServoDyn.dat", THSSBrDp=5, HSSBrMode=0, TYawManS=5000)
    assert not deck.warnings()
    changes = {
        "ElastoDyn.dat": {"NacYaw": 8, "GenDOF": False, "EdgeDOF": False},
        "ElastoDyn_blade.dat": {"FlStTunr(2)": 0.9},
        "AeroDyn.dat": {"TwrPotent": 2, "WakeMod": 0},
        "ServoDyn.dat": {"HSSBrMode": 1, "TYawManS": 30, "YawSpr": 1e6, "BPCutoff": 1, "PCMode": 0},
    }
    for file, values in changes.items():
        deck.set(file, **values)
    said = deck.warnings().replace("THSSBrDp", "HSSBrMode")
    assert [key for values in changes.values() for key in values if f"{key} is" not in said] == []


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ("assembly: {", "assembly: {lifetime: 30, ", "lifetime is 30"),
        ("hub_height: 104", "hub_height: 110", "come to 104 m"),
        ("  monopile:\n", "  monopile:\n    gravity_foundation_mass: 2e5\n", "foundation_mass"),
        ("control:", "TMDs: [{name: a, mass: 2e4}]\ncontrol:", "TMDs"),
        ("control:", "environment: {soil_shear_modulus: 5e7}\ncontrol:", "soil_shear_modulus"),
        ("[0.8, 0.8]", "[0.8, 1.0]", "runs from 0.8 to 1"),
        ("outfitting_factor: 1.1", "elastic_properties: {point_mass: {mass: [0, 9e3]}}", "9000"),
        (
            "outfitting_factor: 1.1",
            "elastic_properties: {inertia_matrix: {grid: *ends, mass: [9003, 4001]}}",
            "inertia_matrix is 2 times",
        ),
    ],
)
def test_a_windio_key_is_warned_of(tmp_path, old, new, named):
    path, text = tmp_path / "turbine.yaml", SECOND_VERSION.replace("mass: 8e4", "mass: 3e5")
    path.write_text(text)
    assert not read_turbine(path).warnings
    path.write_text(text.replace(old, new))
    (said,) = read_turbine(path).warnings
    assert named in said


def test_published_files_are_warned_of_only_for_what_they_switch_on(data):
    known = {"oc3_monopile": "WvDiffQTF is True", "iea10mw": "RayleighDamp is 0, 0.0106"}
    patterns = (
        "structures/**/*.fst",
        "**/subdyn.fst",
        "structures/iea*/*SubDyn.dat",
        "**/IEA-*.yaml",
    )
    paths = [path for pattern in patterns for path in data.glob(pattern)]
    assert len(paths) >= 11
    for path in paths:
        said = read_turbine(path).warnings
        said = [text for text in said if "tower diameter" not in text and "no tower." not in text]
        wanted = [known[part] for part in path.parts if part in known and path.suffix != ".yaml"]
        assert len(said) == len(wanted), said
        assert all(key in text for key, text in zip(wanted, said, strict=True))
    rotors = [read_deck_rotor(path) for path in data.glob("aeroelastic/iea15mw/deck/*.fst")]
    rotors.append(read_windio_rotor(data / "structures/iea15mw/IEA-15-240-RWT.yaml"))
    assert {each.weight for rotor in rotors for each in rotor.messages} == {"note"}


def test_the_tables_keys_are_spelt_as_in_published_decks(data):
    paths = [*data.glob("structures/oc*/*/*.dat"), *data.glob("structures/oc*/*/*.fst")]
    text = " ".join(path.read_text("utf-8") for path in [*paths, *data.glob("aero*/*/deck/*.dat")])
    keys = {
        key
        for name in set(UNUSED) - {"windIO", "SSI"}
        for row in UNUSED[name]
        for key in row.keys.split()
    }
    # Those of AeroDyn 4, and of ServoDyn before its structural control.
    assert {key for key in keys if key not in text} == {
        *("Wake_Mod", "SectAvg", "NacelleDrag"),
        "CompTTMD",
    }
