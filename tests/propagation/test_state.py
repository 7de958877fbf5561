"""A checkpoint tells a changed model from one that has only been running."""

import functools
import hashlib
import importlib
import json
import os
import subprocess
import sys

import cloudpickle
import numpy as np
import pandas as pd
import pytest

from distributions.errors import InputError
from uq.propagation.checkpoint import FORMAT, batch_key
from uq.propagation.runner import Runner
from uq.propagation.state import state_digest

TABLE = pd.DataFrame({"x": [1.0, 2.0]})
SOURCE = """
import functools, threading

SCF, CALLS, LOCK = 1.0, [], threading.Lock()

@functools.lru_cache
def factor(call):
    return SCF

class Weld:
    thickness = 1.0
    def __init__(self):
        self.gain, self.cache = 1.0, {}
    def __call__(self, table):
        with LOCK:
            CALLS.append(len(table))
        self.cache[len(CALLS)] = {"a", "b", "c"}
        return table.x * factor(len(CALLS)) * self.thickness * self.gain
"""


@pytest.fixture
def solver(tmp_path, monkeypatch):
    (tmp_path / "users_solver.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("users_solver")
    del sys.modules["users_solver"]


def test_each_kind_of_change_gives_new_answers(solver, tmp_path):
    weld, runner, extra = solver.Weld(), Runner(checkpoint=tmp_path / "kept"), [1.0]

    def model(table):
        return weld(table) * extra[0]

    found = [runner.evaluate(model, TABLE)[0]]
    for change in (
        lambda: setattr(weld, "gain", 2.0),
        lambda: setattr(solver, "SCF", 3.0),
        lambda: setattr(solver.Weld, "thickness", 5.0),
        lambda: extra.insert(0, 7.0),
    ):
        change()
        found.append(runner.evaluate(model, TABLE)[0])
    assert found == [1, 2, 6, 30, 210]


def test_state_is_found_behind_wrappers_and_late_imports(solver):
    def late(table):
        from users_solver import SCF

        return SCF * table.x

    class Decorated:
        @functools.wraps(late)
        def method(self, table):
            return self.gain * table.x

    holder = Decorated()
    before = [state_digest(each) for each in (late, holder.method)]
    solver.SCF, holder.gain = 2.0, 2.0
    assert state_digest(late) != before[0]
    solver.SCF = 1.0
    assert state_digest(late) == before[0] and state_digest(holder.method) != before[1]
    one, two = (functools.update_wrapper(functools.partial(late, k), late) for k in (1, 2))
    assert state_digest(one) != state_digest(two)


def test_a_model_that_counts_and_caches_resumes(solver, tmp_path):
    weld = solver.Weld()
    for _ in range(2):
        runner = Runner(checkpoint=tmp_path / "kept")
        assert [runner.evaluate(weld, TABLE + k)[0] for k in range(3)] == [1, 2, 3]
    assert (runner.resumed, len(solver.CALLS)) == (6, 3)
    solver.SCF = 2.0
    with pytest.raises(InputError, match="different study, model"):
        Runner(checkpoint=tmp_path / "kept").evaluate(weld, TABLE)


def test_a_models_name_is_the_same_in_another_process(solver):
    weld = solver.Weld()
    weld.cache[0] = {"one", "two", "three"}
    script = (
        f"{SOURCE}\nfrom uq.propagation.state import state_digest\n"
        "weld = Weld(); weld.cache[0] = {'one', 'two', 'three'}; print(state_digest(weld))"
    )
    printed = subprocess.check_output(
        [sys.executable, "-c", script], text=True, env=os.environ | {"PYTHONHASHSEED": "7"}
    )
    assert printed.strip() == state_digest(weld)


def test_an_earlier_releases_batches_serve_and_the_rest_are_computed(solver, tmp_path):
    weld, solver.Weld.batch_size = solver.Weld(), 1
    name = hashlib.sha256(cloudpickle.dumps(weld)).hexdigest()
    key = batch_key(name, TABLE[:1])
    run = hashlib.sha256(key.encode()).hexdigest()
    (tmp_path / "checkpoint.json").write_text(
        json.dumps(FORMAT.header | {"run": run, "revision": 1})
    )
    np.savez(tmp_path / f"{key}.npz", output=[1.0])

    runner = Runner(checkpoint=tmp_path)
    assert runner.evaluate(weld, TABLE).tolist() == [1, 2]
    assert (runner.resumed, runner.evaluated) == (1, 1)
    assert "computed again" in runner.messages[0]
    solver.CALLS.clear()  # as in a new process
    solver.factor.cache_clear()
    again, weld = Runner(checkpoint=tmp_path), solver.Weld()
    assert again.evaluate(weld, TABLE).tolist() == [1, 2]
    assert (again.resumed, again.messages) == (2, ())
    solver.SCF = 2.0
    assert again.evaluate(weld, TABLE).tolist() == [2, 4]
