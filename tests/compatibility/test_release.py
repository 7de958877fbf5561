"""Programs and files made for the release in release/ keep working. Additions are allowed."""

import json
import shutil
from contextlib import chdir
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import studies
from distributions.errors import InputError
from studies import check, load_results, modes
from tests.compatibility import record
from tests.compatibility.record import RELEASE
from uq.propagation.chaos_file import load_expansion
from uq.propagation.runner import Runner

LISTING = record.read_listing()
NUMBERS = json.loads((RELEASE / "numbers.json").read_text())


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """A copy of the release's files, as the current folder."""
    monkeypatch.chdir(shutil.copytree(RELEASE, tmp_path / "release"))


@pytest.mark.parametrize("name", ["written.toml", "sized.toml"])
def test_a_study_gives_the_releases_damage(name):
    damage = check(RELEASE / "studies" / name).hotspots["damage"].to_dict()
    assert damage == pytest.approx(NUMBERS["damage"][name], rel=1e-6)


@pytest.mark.parametrize("name", ["assess", "modes", "del"])
def test_results_load_and_can_be_written_over(folder, name):
    results = Path("results", name)
    assert load_results(results) == json.loads((results / "results.json").read_text())
    result = modes("tiny.toml")
    result.write_report(results)
    assert load_results(results)["command"] == "modes"
    assert {path.stem for path in results.glob("*.csv")} == set(result.tables())


def stamps(checkpoint):
    return {
        path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in checkpoint.iterdir()
    }


@pytest.mark.parametrize("name", record.CHECKPOINTED)
def test_a_commands_checkpoint_opens_and_its_screened_lives_are_computed_again(folder, name):
    checkpoint = Path("checkpoints", name)
    before, line = stamps(checkpoint), f"{record.CHECKPOINTED[name]} --checkpoint {checkpoint}"
    answer = record.command(line)
    assert stamps(checkpoint).items() > before.items()
    assert any("computed again" in note for note in answer["notes"])
    released, found = NUMBERS["answers"][name], answer[record.HEADLINES[name]]
    if name == "rank":
        assert found == pytest.approx(released, abs=0.01)
    else:
        low, high = answer[f"{record.HEADLINES[name]}_interval"]
        assert abs(found - released) < high - low  # both are sampled

    before = stamps(checkpoint)
    assert record.command(line)[record.HEADLINES[name]] == found and stamps(checkpoint) == before
    with pytest.raises(InputError, match="different study, model, method or seed"):
        getattr(studies, name)(record.variant("surveyed"), checkpoint=checkpoint)


def test_keys_added_since_do_not_rename_a_study_that_has_their_tables(folder):
    manifest = Path("variants/surveyed-assess/checkpoint.json")
    before = manifest.read_text()
    record.checkpointed("assess", "surveyed")
    assert manifest.read_text() == before


@pytest.mark.parametrize(
    ("analysis", "name"), [*((each, "rotor") for each in record.CHECKPOINTED), ("assess", "deck")]
)
def test_a_checkpoint_with_outdated_numbers_is_computed_again(
    folder, monkeypatch, request, analysis, name
):
    data = request.getfixturevalue("data") if name == "deck" else None
    checkpoint, read, load = Path(f"variants/{name}-{analysis}"), set(), np.load
    old = set(checkpoint.glob("*.npz"))
    monkeypatch.setattr(np, "load", lambda path, **own: read.add(path) or load(path, **own))
    first = record.checkpointed(analysis, name, data)
    assert old and not old & read
    assert any("computed again" in note for note in first.notes)

    before = stamps(checkpoint)
    second = record.checkpointed(analysis, name, data)
    assert stamps(checkpoint) == before and set(checkpoint.glob("*.npz")) - old <= read
    assert not any("computed again" in note for note in second.notes)
    with pytest.raises(InputError, match="different study, model, method or seed"):
        record.checkpointed(analysis, name, data, seed=2)


def test_a_checkpoint_that_another_study_took_up_still_serves_its_own(folder):
    shutil.rmtree("variants/rotor-assess")
    taken = shutil.move("variants/surveyed-assess", "variants/rotor-assess")
    record.checkpointed("assess", "rotor")
    before = stamps(kept := Path(shutil.move(taken, "variants/surveyed-assess")))
    record.checkpointed("assess", "surveyed")
    assert stamps(kept).items() >= before.items()


def test_the_checkpoint_of_a_users_model_resumes_whole(folder):
    with Runner(checkpoint="checkpoints/own") as runner:
        output = runner.evaluate(record.fourth_power, record.STRESSES)
    assert output.tolist() == [1, 16, 81, 256, 625]
    assert (runner.resumed, runner.evaluated) == (5, 0)


@pytest.mark.parametrize("name", ["own.json", "rank.json"])
def test_an_expansion_gives_the_releases_values(name):
    expansion, stored = load_expansion(RELEASE / "expansions" / name), NUMBERS["expansions"][name]
    np.testing.assert_allclose(expansion(pd.DataFrame(stored["table"])), stored["values"], 1e-9)
    np.testing.assert_allclose(expansion.mean, stored["mean"], 1e-9)
    np.testing.assert_allclose(expansion.std, stored["std"], 1e-9)


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    subjects = [subject.split()[1] for subject in LISTING if subject.startswith("signature")]
    with chdir(tmp_path_factory.mktemp("today")):
        record.write_inputs()
        return record.offered([subject for subject in subjects if "(" not in subject])


def takes_every_call(old, new):
    """Whether positions, names and defaults are kept, and no new parameter is required."""
    positional = next((i for i, word in enumerate(old) if word.startswith("*")), len(old))
    optional = all("=" in word or word.startswith("*") for word in set(new) - set(old))
    return new[:positional] == old[:positional] and set(old) - {"*"} <= set(new) and optional


@pytest.mark.parametrize(
    ("new", "kept"),
    [
        ("a b=1 d=0 * c=2 e=3", True),
        ("a b=2 * c=2", False),
        ("a * b=1 c=2", False),
        ("a d=0 b=1 * c=2", False),
        ("a b=1 * c=2 d", False),
        ("a b=1", False),
    ],
)
def test_only_additions_keep_a_signature(new, kept):
    assert takes_every_call(["a", "b=1", "*", "c=2"], new.split()) == kept


def test_all_that_the_release_offered_is_still_there(today):
    lost = {}
    for subject, old in LISTING.items():
        if subject not in today:
            lost[subject] = "is gone"
        elif subject.startswith("signature"):
            if not takes_every_call(old, today[subject]):
                lost[subject] = f"was {old}, and is {today[subject]}"
        elif missing := set(old) - set(today[subject]):
            lost[subject] = f"lacks {sorted(missing)}"
    assert not lost, "\n".join(f"{subject} {how}" for subject, how in lost.items())
