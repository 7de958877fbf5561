"""Real subprocesses as models."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import pytest

from distributions.errors import InputError, RunError
from distributions.inputs import Inputs
from distributions.marginals import uniform
from tests.propagation.test_cluster import wait_for
from uq.propagation.program import Program
from uq.propagation.runner import Runner
from uq.propagation.sobol import sobol_indices

TABLE = pd.DataFrame({"x": [0.1 + 0.2, 2.0, 3.0]}, index=[7, 8, 9])
PYTHON = [sys.executable, "-I", "-S"]
SQUARE = "print(float(open('case').read()) ** 2)"
# One child stays in the program's group, and one leaves it.
FAMILY = """
import os, subprocess, sys, time
nap = [sys.executable, "-I", "-S", "-c", "import time; time.sleep(100)"]
children = [subprocess.Popen(nap, start_new_session=own) for own in (False, True)]
print(os.getpid(), *(child.pid for child in children), flush=True)
time.sleep(100)
"""


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def printed(folder):
    return float((folder / "stdout.txt").read_text())


def program(code=SQUARE, parser=printed, template="{{ x }}", **options):
    return Program([*PYTHON, "-c", code], parser, templates={"case": template}, **options)


def runs():
    return sorted(Path("runs").iterdir())


def has_ended(pid):
    try:
        return psutil.Process(int(pid)).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_each_run_has_its_folder_and_all_the_digits():
    assert Runner().evaluate(program(), TABLE).tolist() == [x**2 for x in TABLE.x]
    assert [float((folder / "case").read_text()) for folder in runs()] == list(TABLE.x)
    Runner().evaluate(program(keep=False), TABLE)
    assert len(runs()) == 3


def test_files_keep_their_bytes_and_arguments_meet_no_shell():
    Path("deck.tpl").write_bytes(b"\xb0C {{ '%5.1f' % x }}\r\nrun {{ sample }}\r\n")
    Path("mesh.bin").write_bytes(b"\0{{\xff")
    Path("echo.py").write_text("import sys; print(sys.argv[1:])")
    model = Program(
        [*PYTHON, Path("echo.py"), "$HOME; > a *", "{{ inputs['x'] | int }}"],
        lambda folder: {"b": 2, "a": 1},
        templates={"in/deck": Path("deck.tpl")},
        files=["mesh.bin"],
    )
    runner = Runner()
    assert (runner.evaluate(model, TABLE[2:]).tolist(), runner.labels) == ([[2, 1]], ("b", "a"))
    (folder,) = runs()
    assert (folder / "in/deck").read_bytes() == b"\xb0C   3.0\r\nrun 9\r\n"
    assert (folder / "mesh.bin").read_bytes() == b"\0{{\xff"
    assert (folder / "stdout.txt").read_text().strip() == "['$HOME; > a *', '3']"


@pytest.mark.parametrize(
    ("code", "said"),
    [
        ("print('step\\n' * 9999); raise SystemExit('diverged')", r"(?s)status 1.*step.*diverged"),
        ("import os; print(1, flush=True); os.kill(os.getpid(), 9)", "signal 9"),
        ("print('*****')", "the parser raised ValueError"),
        ("print('nan')", "the parser returned nan"),
    ],
)
def test_a_failed_run_is_named(code, said):
    with pytest.raises(RunError, match=said) as raised:
        Runner().evaluate(program(code, keep=False), TABLE[1:])
    error = raised.value
    assert (error.sample, error.inputs, [error.folder]) == (8, {"x": 2}, [runs()[0].absolute()])
    assert "sample 8 (x = 2)" in str(error) and str(error.folder) in str(error)
    assert len(str(error)) < 1000


def test_a_method_that_cannot_bound_says_so():
    with pytest.raises(RunError, match=r"bound_failure goes on.*sobol_indices"):
        sobol_indices(program("1 / 0"), Inputs({"x": uniform(0, 1)}))


def test_a_retry_starts_in_a_new_folder():
    third_time = f"import os; assert len(os.listdir('..')) % 3 == 0; {SQUARE}"
    assert Runner().evaluate(program(third_time, retries=2), TABLE[2:]).tolist() == [9]
    with pytest.raises(RunError, match="last of 2 tries"):
        Runner().evaluate(program(third_time, retries=1), TABLE[2:])


def test_the_time_limit_ends_the_children_too():
    for limit in (0.5, 2, 10):  # a busy machine may not have started them yet
        with pytest.raises(RunError, match=f"time limit of {limit} s") as raised:
            Runner().evaluate(program(FAMILY, timeout=limit), TABLE)
        if pids := (raised.value.folder / "stdout.txt").read_text().split():
            break
    assert len(pids) == 3
    wait_for(lambda: all(map(has_ended, pids)), 20)


def test_a_program_ends_when_its_caller_is_killed():
    command = [*PYTHON, "-c", FAMILY.replace("(False, True)", "(False,)")]
    script = (
        "from pathlib import Path; from uq.propagation.processes import run_command; "
        f"run_command({command!r}, Path(), None)"
    )
    output = Path("stdout.txt")
    with subprocess.Popen([sys.executable, "-c", script]) as caller:
        wait_for(lambda: output.exists() and output.read_text().endswith("\n"))
        wait_for(lambda: len(psutil.Process(caller.pid).children()) == 2)
        caller.kill()
    wait_for(lambda: all(map(has_ended, output.read_text().split())), 20)


def test_a_checkpoint_repeats_no_finished_run_and_knows_the_program():
    Path("solve.py").write_text(f"import os; assert len(os.listdir('..')) != 3; {SQUARE}")

    def solve(template="{{ x }}", parser=printed, more=(), **options):
        command = [*PYTHON, Path("solve.py"), *more]
        model = Program(command, parser, templates={"case": template}, **options)
        return Runner(checkpoint="kept").evaluate(model, TABLE)

    with pytest.raises(RunError, match="sample 9"):
        solve()
    assert np.array_equal(solve(timeout=100, retries=1), TABLE.x**2)
    assert len(runs()) == 4
    for other in ({"template": "{{ 2 * x }}"}, {"parser": lambda f: 1}, {"more": ["--fine"]}):
        with pytest.raises(InputError, match="different study, model"):
            solve(**other)
    Path("solve.py").write_text("print(1)")
    with pytest.raises(InputError, match="different study, model"):
        solve()


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (lambda: Program("solver case", printed), "list of arguments"),
        (lambda: Program(["./no-solver", "{{ x }}"], printed), "no-solver cannot be started"),
        (lambda: program(template="{{ y }} {{ x }}"), "case: 'y' is undefined. The inputs are x"),
        (lambda: program(template="\n{{ x"), "case, line 2"),
        (lambda: program(template="$x"), "every run would be the same"),
        (lambda: program(template=__file__), "give Path"),
        (lambda: program(template=Path("none.tpl")), "none.tpl: the file cannot be read"),
        (lambda: Program(["a"], printed, templates={"../case": ""}), "within the run's folder"),
        (lambda: Program(["a"], printed, templates={"stdout.txt": ""}), "another file"),
        (lambda: program(folder=__file__), "cannot be written"),
        (lambda: program(timeout=0), "timeout is 0"),
        (lambda: program(retries=-1), "retries is -1"),
    ],
)
def test_a_program_that_is_set_up_wrongly_is_refused(make, said):
    with pytest.raises(InputError, match=said):
        Runner().evaluate(make(), TABLE)
