"""No command loses a file of the user's, or overlooks a change in one."""

import pandas as pd
import pytest
from typer.testing import CliRunner

import uq
from studies import InputError, new_study
from studies.cli.main import app
from studies.problem.digest import study_digest
from tests.monopiles import UNIFORM, variant


def test_an_expansion_is_not_saved_over_the_study(tmp_path):
    study = new_study("pile", folder=tmp_path).study
    before = study.read_bytes()
    run = CliRunner().invoke(app, ["rank", str(study), "--save-expansion", str(study)])
    assert (run.exit_code, study.read_bytes()) == (2, before)
    assert "is left as it is" in run.output


def test_an_expansion_replaces_only_an_expansion(tmp_path):
    def line(table: pd.DataFrame):
        return table["x"].to_numpy()

    fitted, path = uq.fit_chaos(line, uq.Inputs({"x": uq.normal(1, 1)})), tmp_path / "kept.json"
    for _ in range(2):
        uq.save_expansion(fitted, path)
    path.write_text("{}")
    with pytest.raises(InputError, match="is left as it is"):
        uq.save_expansion(fitted, path)
    assert path.read_text() == "{}"


def test_a_checkpoint_knows_a_record_by_its_numbers_as_well_as_its_header(tmp_path):
    (tmp_path / "run.sel").write_text("one header")
    loads = {"file": str(tmp_path / "run.sel"), "fx": "2", "includes_inertia": False}
    study, digests = variant(UNIFORM, time_domain__top_loads=loads), set()
    for numbers in ("1 2", "1 3"):
        (tmp_path / "run.dat").write_text(numbers)
        digests.add(study_digest(study))
    assert len(digests) == 2
