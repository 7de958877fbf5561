"""Whatever happens to a turbine file, reading it ends in a result or in a message."""

import re
import shutil
from contextlib import suppress
from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distributions.errors import InputError
from studies.problem.load import parse_study
from studies.readers.thrust import read_thrust_table
from tests.studies.readers.test_windio import SECOND_VERSION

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


def test_damaged_windio_file(tmp_path):
    @settings(max_examples=200)
    @given(EDITS)
    def survives(edits):
        (tmp_path / "turbine.yaml").write_text(damaged(SECOND_VERSION, edits))
        with suppress(InputError):
            assert load(tmp_path / "turbine.yaml", top_mass=3e5).structure.stations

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
