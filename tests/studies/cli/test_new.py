import json
import shutil
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

from studies.cli.main import app
from studies.problem.examples import example_path, list_examples
from studies.problem.load import load_study


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def new(*arguments):
    return CliRunner().invoke(app, ["new", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize("name", list_examples())
def test_every_example_is_a_valid_study_wherever_it_is_copied(name):
    assert example_path(name).read_text("utf-8").startswith("# ")
    assert new(name).exit_code == 0
    assert load_study(f"{name}.toml").title == load_study(example_path(name)).title


@pytest.mark.parametrize(
    ("arguments", "file", "example"),
    [
        (["my-site"], "my-site.toml", "oc3-monopile"),
        (["rev1.2"], "rev1.2.toml", "oc3-monopile"),
        (["a/b.toml", "--example", "bolado"], "a/b.toml", "bolado"),
        (["--example", "bolado", "--out", "a"], "a/bolado.toml", "bolado"),
    ],
)
def test_the_name_is_the_files_unless_it_is_an_examples(arguments, file, example):
    assert Path(json.loads(new(*arguments, "--json").stdout)["study"]) == Path(file)
    assert Path(file).read_text("utf-8") == example_path(example).read_text("utf-8")


def test_with_no_name_the_examples_are_listed():
    assert "NREL 5 MW" in new().stdout
    assert not list(Path().iterdir())


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["mine"], "mine.toml exists"),
        (["mine.toml/below"], "cannot write"),
        (["."], "is a folder"),
        (["a", "--example", "bolardo"], "Did you mean bolado?"),
        (["a", "--from", "absent.yaml"], "absent.yaml"),
        (["a", "--from", "x.yaml", "--example", "bolado"], "not from both"),
        (["a", "--site", "x.csv"], "goes with a turbine file"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(arguments, cause):
    Path("mine.toml").write_text("life = 1")
    result = new(*arguments)
    assert result.exit_code == 2
    assert cause in result.stderr
    assert [path.read_text() for path in Path().iterdir()] == ["life = 1"]


def test_a_study_from_a_turbine_file_asks_for_what_is_lacking_and_then_loads(data):
    shutil.copytree(data / "structures/oc3_monopile/fast8", "deck", copy_function=shutil.copyfile)
    made = json.loads(new("studies/oc3", "--from", "deck/Test19.fst", "--json").stdout)
    asked = {line.partition(":")[0] for line in made["missing"]}
    assert asked == {"structure.top_mass", "site.file", "rotor.file"}
    assert any("ServoDyn" in line for line in made["ignored"])

    path = Path("studies/oc3.toml")
    text = path.read_text("utf-8")
    assert tomllib.loads(text)["structure"] == {"file": "../deck/Test19.fst"}
    text = text.replace("# top_mass = ...", "top_mass = 350e3")
    path.write_text(text.replace("# file = ...", "states = [{ hs = 1.0, tp = 6.0 }]", 1), "utf-8")
    study = load_study(path)
    assert (study.site.depth, study.structure.stations[-1].diameter) == (
        20,
        pytest.approx(3.87, rel=0.02),
    )


@pytest.mark.parametrize(
    "file", ["aeroelastic/nrel5mw/deck/subdyn.fst", "structures/iea15mw/IEA-15-240-RWT.yaml"]
)
def test_a_turbine_file_with_blades_is_the_rotors_file_too(data, file):
    made = json.loads(new("mine", "--from", data / file, "--json").stdout)
    assert not [line for line in made["missing"] if line.startswith("rotor.")]
    tables = tomllib.loads(Path("mine.toml").read_text("utf-8"))
    assert tables["rotor"] == {"file": tables["structure"]["file"]}
