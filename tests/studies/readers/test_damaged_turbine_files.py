"""Whatever happens to a turbine file, reading it ends in a result or in a message."""

import re
import shutil
from contextlib import suppress
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distributions.errors import InputError
from studies.analyses.modes.run import modes
from studies.problem.load import parse_study
from studies.readers.thrust import read_thrust_table
from tests.made_decks import hydrodyn, subdyn, write_deck
from tests.studies.readers.test_windio import BODY, FIRST_VERSION, SECOND_VERSION, SHAPE

WORDS = [
    "",
    "0",
    "-1",
    "2",
    "1e29",
    "1e-300",
    "1e999",
    "nan",
    "x",
    '"',
    "[",
    "[]",
    "{}",
    "*a",
    "\n",
    "\0",
]
EDITS = st.lists(
    st.tuples(
        st.integers(0, 2**32).map(Random), st.sampled_from([*WORDS, "drop", "repeat", "cut"])
    ),
    min_size=1,
    max_size=3,
)
pytestmark = pytest.mark.filterwarnings("error")


def damaged(text, edits):
    for random, edit in edits:
        numbers = list(re.finditer(r"(?<![\w.])-?\d[\w.+-]*", text))
        if not numbers:
            break
        start, end = random.choice(numbers).span()
        first, last = text.rfind("\n", 0, start) + 1, text.find("\n", end) + 1 or len(text)
        text = {
            "drop": text[:first] + text[last:],
            "repeat": text[:last] + text[first:],
            "cut": text[:start],
        }.get(edit, text[:start] + edit + text[end:])
    return text


def load(path, **keys):
    site = {"depth": 20.0, "states": [{"hs": 1.0, "tp": 6.0, "probability": 1.0}]}
    return parse_study({"structure": {"file": str(path), **keys}, "site": site})


@pytest.mark.parametrize("deck", ["oc3_monopile/openfast", "oc4_jacket/fast8"])
def test_damaged_deck(data, tmp_path, deck):
    for path in [*(data / "structures" / deck).iterdir(), *(data / "structures/nrel5mw").iterdir()]:
        shutil.copyfile(path, tmp_path / path.name)
    main = next(tmp_path.glob("*.fst"))
    assert load(main).structure.top_mass > 0

    @settings(max_examples=80)
    @given(st.sampled_from([main, *sorted(tmp_path.glob("*.dat"))]), EDITS)
    def survives(path, edits):
        whole = path.read_text("utf-8")
        path.write_text(damaged(whole, edits), "utf-8")
        try:
            with suppress(InputError):
                assert load(main).structure.stations
        finally:
            path.write_text(whole, "utf-8")

    survives()


def test_damaged_deck_with_every_kind_of_table_has_modes_or_a_message(tmp_path):
    water = hydrodyn(
        members=["1 1 3 1 1 0.5 2 False", "2 3 2 1 1 0.5 3 False", "3 1 3 1 1 1 1 True"],
        growth=["-20 0 1300", "0 0.1 1300"],
        by_depth=["0 1 2 1 2 1 1", "-25 1 1 0.5 1 1 1"],
        by_member=["2 1 1 1 1 0.2 0.8 1 1 MCF MCF MCF MCF"],
    )
    joints = ["1 0 0 -25", "2 0 0 12", "3 0 0 0", "4 0 0 0.001"]
    pile = subdyn(joints, ["1 1 3 1 1", "2 3 4 1 1", "3 4 2 1 1"], ['1 0 0 1 0 0 1 "ssi"'])
    springs = "Kxx 3e9\nKyy 3e9\nKtxtx 3e11\nKtyty 3e11\nKxty -2e10\nKytx 2e10\n"
    files = {"hydro": "0 0 0 0 0 0 AddBLin\n0 1 0 0 0 0\n" + water, "sub": pile, "ssi": springs}
    assert modes(load(write_deck(tmp_path, **files))).frequencies[0] > 0

    @settings(max_examples=80)
    @given(st.sampled_from(sorted(files)), EDITS)
    def survives(name, edits):
        path = write_deck(tmp_path, **files | {name: damaged(files[name], edits)})
        with suppress(InputError):
            assert modes(load(path)).frequencies[0] > 0

    survives()


def test_damaged_windio_file(tmp_path):
    nacelle = f"outer_shape_bem: {{{SHAPE}, uptilt_angle: 0.1}}, {BODY}"
    first = FIRST_VERSION.replace("HUB", "diameter: 4").replace("NACELLE", nacelle)

    @settings(max_examples=200)
    @given(st.sampled_from([first, SECOND_VERSION]), EDITS)
    def survives(text, edits):
        (tmp_path / "turbine.yaml").write_text(damaged(text, edits))
        with suppress(InputError):
            assert modes(load(tmp_path / "turbine.yaml", top_mass=3e5)).frequencies[0] > 0

    survives()


def test_damaged_thrust_table(data, tmp_path):
    whole = (data / "structures/rotor_curves/IEA_Reference_10MW_198.csv").read_text()

    @settings(max_examples=80)
    @given(EDITS)
    def survives(edits):
        (tmp_path / "thrust.csv").write_text(damaged(whole, edits))
        with suppress(InputError):
            assert 0 < read_thrust_table(tmp_path / "thrust.csv", 198.0).thrust.max() < 1e9

    survives()
