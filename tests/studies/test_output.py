import csv
import errno
import io
import json
import os
import signal
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel

from studies import InputError, describe_site, equivalent_load, load_results
from studies.report import swap
from studies.report.folder import check_folder, to_csv, to_json, write_folder
from studies.report.page import Figure, Page, Section
from studies.report.result import Result, write_results


class Site(BaseModel):
    file: Path


def made_page(made):
    return Page(f"Value {made.value}", sections=[Section("Plot", made.blocks)])


@dataclass(frozen=True)
class Made(Result):
    command = "made"
    value: float = 1.0
    names: tuple = ("states",)
    blocks: tuple = ()
    extra: dict = field(default_factory=dict)
    study: Site | None = None
    seed: int = 7
    layout: object = field(default=made_page, kw_only=True)

    def figures(self):
        return {"value": np.float64(self.value)}

    def tables(self):
        return {name: pd.DataFrame({"x": [self.value]}) for name in self.names}

    def attachments(self):
        return self.extra


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


def test_results_record_what_made_them(tmp_path):
    report = Made(2.5, study=Site(file=tmp_path / "a.csv")).write_report(tmp_path / "a" / "b")
    record = load_results(report.parent)
    assert set(contents(report.parent)) == {"report.html", "results.json", "states.csv"}
    assert (record["format_version"], record["command"], record["seed"]) == (1, "made", 7)
    assert record["value"] == 2.5
    assert record["study"] == {"file": str(tmp_path / "a.csv")}
    assert record["versions"]["numpy"] == np.__version__


def test_json_is_strict():
    value = {"a": np.array([1.0, np.nan]), "b": (-np.inf, np.float32("inf")), 3: np.int64(4)}
    assert json.loads(to_json(value)) == {"a": [1.0, None], "b": [None, None], "3": 4}


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-A1", "@SUM(A1)", "\t=1", " =1"])
@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_csv_text_is_never_a_formula_and_numbers_stay_numbers(text, dtype):
    frame = pd.DataFrame(
        {text: [-1.5], "cell": pd.array([text], dtype)}, index=pd.Index([text], name="name")
    )
    safe = f"'{text}"
    assert list(csv.reader(io.StringIO(to_csv(frame)))) == [
        ["name", safe, "cell"],
        [safe, "-1.5", safe],
    ]
    assert frame["cell"].iloc[0] == text


@given(st.text('ab ,;"\r\n=', min_size=1), st.floats(allow_nan=False))
def test_csv_keeps_every_cell_whole(text, value):
    written = to_csv(pd.DataFrame({"text": [text], "value": [value]}))
    _, row = csv.reader(io.StringIO(written, newline=""))
    assert (row[0].removeprefix("'"), float(row[1])) == (text, value)


def test_stale_tables_go_and_other_files_stay(tmp_path):
    Made(names=("old", "edited")).write_report(tmp_path)
    (tmp_path / "edited.csv").write_text("my sums")
    (tmp_path / "states.csv").write_text("my site")
    for _ in range(2):
        Made(2.0).write_report(tmp_path)
        found = contents(tmp_path)
        assert (found.pop("edited.csv"), found.pop("states.csv")) == (b"my sums", b"my site")
        assert set(found) == {"report.html", "results.json", "states.2.csv"}


def test_an_earlier_output_that_is_now_an_input_is_kept(tmp_path):
    Made(extra={"study.toml": "life = 1"}).write_report(tmp_path)
    before = contents(tmp_path)
    Made(2.0, study=Site(file=tmp_path / "states.csv")).write_report(tmp_path)
    after = contents(tmp_path)
    assert all(after[name] == before[name] for name in ("states.csv", "study.toml"))
    Made(extra={"study.toml": "life = 2"}).write_report(tmp_path)
    assert (tmp_path / "study.toml").read_text() == "life = 2"


@pytest.mark.parametrize("read", [describe_site, lambda path: equivalent_load(path, "hs")])
def test_a_table_of_ours_is_kept_by_a_command_that_reads_it_without_a_study(tmp_path, read):
    text = "time,hs,tp\n2020-01-01 00:00,1,6\n2020-01-01 01:00,2,7\n"
    Made(names=(), extra={"states.csv": text}).write_report(tmp_path)
    Made(opened=read(tmp_path / "states.csv").opened).write_report(tmp_path)
    assert (tmp_path / "states.csv").read_text() == text


@pytest.mark.parametrize("name", ["report.html", "results.json"])
def test_a_strangers_report_is_not_replaced(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match=name):
        Made().write_report(tmp_path)
    assert contents(tmp_path) == {name: b"{}"}


def test_a_failed_figure_writes_nothing(tmp_path):
    with pytest.raises(ZeroDivisionError):
        Made(blocks=(Figure(lambda axes: 1 / 0, ""),)).write_report(tmp_path / "out")
    assert not contents(tmp_path)


@pytest.mark.parametrize("step", range(6))
@pytest.mark.parametrize(
    ("fault", "seen"), [(PermissionError, InputError), (KeyboardInterrupt, KeyboardInterrupt)]
)
def test_a_failure_at_any_rename_leaves_earlier_results_whole(
    tmp_path, monkeypatch, step, fault, seen
):
    Made(names=("old",)).write_report(tmp_path)
    before, replace, calls = contents(tmp_path), os.replace, iter(range(100))

    def failing(source, target):
        if next(calls) == step:
            raise fault
        replace(source, target)

    monkeypatch.setattr(os, "replace", failing)
    with pytest.raises(seen):
        write_results(Made(2.0), tmp_path)
    assert contents(tmp_path) == before


def write_in_a_child(folder, step, ending):
    """Write a table "new" in a process that gets the signal `ending` at one of its renames."""
    if (child := os.fork()) == 0:
        try:
            replace, calls = os.replace, iter(range(100))

            def disturbed(source, target):
                if next(calls) == step:
                    signal.raise_signal(ending)
                replace(source, target)

            os.replace = disturbed
            write_table(folder, "new")
        finally:
            os._exit(0)
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


def write_table(folder, name):
    write_folder(folder, {f"{name}.csv": name, "both.csv": name}, {"study": None})


def assert_one_run(folder):
    (name,) = {path.read_text() for path in folder.glob("*.csv")}
    assert set(contents(folder)) == {"results.json", *load_results(folder)["files"]}
    assert set(load_results(folder)["files"]) == {f"{name}.csv", "both.csv"}
    return name


@pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("step", range(6))
def test_a_stopped_run_finishes_writing_and_a_killed_one_is_undone(tmp_path, step):
    write_table(tmp_path, "old")
    assert write_in_a_child(tmp_path, step, signal.SIGKILL) == -signal.SIGKILL
    check_folder(tmp_path)
    assert assert_one_run(tmp_path) == "old"
    assert write_in_a_child(tmp_path, step, signal.SIGTERM) == -signal.SIGTERM
    assert assert_one_run(tmp_path) == "new"


def test_runs_that_share_a_folder_take_turns(tmp_path):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda number: write_table(tmp_path / "out", f"run{number}"), range(40)))
    assert assert_one_run(tmp_path / "out").startswith("run")


def test_a_run_does_not_wait_for_ever_on_another(tmp_path, monkeypatch):
    monkeypatch.setattr(swap, "PATIENCE", 0.05)
    with swap.held(tmp_path), pytest.raises(InputError, match="another run is writing"):
        write_table(tmp_path, "new")
    assert not contents(tmp_path)


def test_a_full_disk_leaves_earlier_results_whole(tmp_path, monkeypatch):
    write_table(tmp_path, "old")

    def full(path, data):
        path.touch()
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    for folder in (tmp_path, tmp_path / "fresh"):
        for attempt in (check_folder, lambda folder: write_table(folder, "new")):
            with pytest.raises(InputError, match=r"No space left.*Make room"):
                attempt(folder)
    assert assert_one_run(tmp_path) == "old"


def test_a_report_that_was_edited_is_kept(tmp_path):
    report = Made().write_report(tmp_path)
    report.write_bytes(edited := report.read_bytes() + b"<p>Checked</p>")
    for _ in range(2):
        Made(2.0).write_report(tmp_path)
        assert {path.name for path in tmp_path.glob("*.html")} == {report.name, "report.kept.html"}
        assert (tmp_path / "report.kept.html").read_bytes() == edited != report.read_bytes()


@pytest.mark.parametrize("place", ["file", "file/below", "x" * 300])
def test_an_unusable_folder_is_refused_without_a_trace(tmp_path, place):
    (tmp_path / "file").write_text("")
    with pytest.raises(InputError, match="another"):
        check_folder(tmp_path / place)
    check_folder(tmp_path / "fine" / "too")
    assert set(contents(tmp_path)) == {"file"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"format": "fatigue-uq results", "format_version": 2}', "format version is 2"),
        ("[1]", "not a results file"),
        ('{"format', "not valid JSON"),
        (None, "cannot read"),
    ],
)
def test_load_results_refuses_what_it_cannot_read(tmp_path, text, cause):
    if text:
        (tmp_path / "results.json").write_text(text)
    with pytest.raises(InputError, match=cause):
        load_results(tmp_path)
