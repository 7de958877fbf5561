"""Real `dask scheduler` and `dask worker` processes, which these tests start on loopback."""

import importlib
import json
import os
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager

import numpy as np
import pandas as pd
import psutil
import pytest

from distributions.errors import ClusterError, InputError
from distributions.inputs import Inputs
from distributions.marginals import lognormal, uniform
from uq.propagation.bounds import bound_failure
from uq.propagation.failure import estimate_failure
from uq.propagation.program import Program
from uq.propagation.runner import Runner
from uq.propagation.worker import software

TABLE = pd.DataFrame({"x": np.linspace(0.0, 1.0, 240)})
LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def probe(pause=0.0):
    """A model that also says where and how it ran. A closure travels to the workers by value."""
    calls = []

    def model(table):
        from threadpoolctl import threadpool_info

        time.sleep(pause)
        calls.append(None)
        threads = max(pool["num_threads"] for pool in threadpool_info())
        return np.array([[np.sin(x), os.getpid(), threads, len(calls)] for x in table["x"]])

    model.batch_size = 6
    model.fingerprint = "probe"
    return model


def wait_for(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


class Processes:
    """A scheduler and its workers, each in a folder of its own."""

    def __init__(self, folder):
        self.folder, self.started = folder, []

    def start(self, role, *arguments):
        home = self.folder / f"{role}-{len(self.started)}"
        home.mkdir()
        environment = os.environ | {"OMP_NUM_THREADS": "2", "OPENBLAS_NUM_THREADS": "2"}
        command = [sys.executable, "-m", "dask", role, *arguments, *LOCAL]
        with (home / "log").open("w") as log:
            process = subprocess.Popen(command, cwd=home, env=environment, stdout=log, stderr=log)
        self.started.append(process)
        return process

    def start_all(self):
        file = self.folder / "scheduler.json"
        self.scheduler = self.start("scheduler", "--port", "0", "--scheduler-file", str(file))
        options = ["--scheduler-file", str(file), "--nthreads", "1", "--no-nanny"]
        self.workers = [self.start("worker", *options) for _ in range(2)]
        wait_for(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]
        logs = list(self.folder.glob("worker-*/log"))
        wait_for(lambda: all("Registered to" in log.read_text() for log in logs))


@contextmanager
def running(folder):
    processes = Processes(folder)
    try:
        processes.start_all()
        yield processes
    finally:
        for process in processes.started:
            process.kill()
            process.wait()


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with running(tmp_path_factory.mktemp("dask")) as processes:
        yield processes


def estimate(**options):
    inputs = Inputs({"x": lognormal(1.0, cov=0.2), "resistance": lognormal(1.0, cov=0.3)})
    with Runner(**options) as runner:
        result = estimate_failure(lambda t: t["x"] ** 3 / 4, inputs, 5, samples=5000, runner=runner)
    return result.curves.table()


def test_a_scheduler_gives_the_same_numbers_as_this_process(cluster):
    pd.testing.assert_frame_equal(estimate(scheduler=cluster.address), estimate(), check_exact=True)


def test_each_worker_gets_the_model_once_and_uses_one_blas_thread(cluster):
    with Runner(scheduler=cluster.address) as runner:
        model = probe(0.01)
        output = np.vstack([runner.evaluate(model, TABLE) for _ in range(2)])[::6]
    assert set(output[:, 1]) == {worker.pid for worker in cluster.workers}
    assert set(output[:, 2]) == {1}
    for worker in cluster.workers:
        calls = np.sort(output[output[:, 1] == worker.pid, 3])
        assert calls.tolist() == list(range(1, len(calls) + 1))  # one copy counted them all


def test_bad_output_on_a_worker_is_named_here(cluster):
    with Runner(scheduler=cluster.address) as runner, pytest.raises(InputError, match="sample 0"):
        runner.evaluate(lambda t: 1 / t["x"], TABLE)


def test_workers_see_a_changed_attribute_global_and_closure(cluster, monkeypatch):
    source = "SCF = 1.0\nclass Weld:\n  gain = 1.0\n  def __call__(s, t): return SCF * s.gain * t.x"
    for home in [cluster.folder, *cluster.folder.glob("worker-*")]:
        (home / "users_weld.py").write_text(source)
    monkeypatch.syspath_prepend(cluster.folder)
    module, extra = importlib.import_module("users_weld"), 1.0
    weld = module.Weld()

    def model(table):
        return extra * weld(table)

    with Runner(scheduler=cluster.address) as runner:
        for module.SCF, weld.gain, extra in [(1, 1, 1), (2, 1, 1), (2, 3, 1), (2, 3, 5), (1, 1, 1)]:
            assert runner.evaluate(model, TABLE)[-1] == module.SCF * weld.gain * extra


def test_an_exception_on_a_worker_keeps_its_type_and_names_the_first_sample(cluster):
    class Diverged(OSError):
        def __init__(self, step, residual):
            super().__init__(f"step {step} left {residual}")
            self.step, self.lock = step, threading.Lock()

    def model(table):
        time.sleep(0.2 * (6 in table.index and len(table) == 6))
        if table.index.max() >= 10:
            raise Diverged(3, 0.5)
        return table.x

    model.batch_size = 6
    with Runner(scheduler=cluster.address) as runner, pytest.raises(Diverged) as raised:
        runner.evaluate(model, TABLE)
    assert (str(raised.value), raised.value.step) == ("step 3 left 0.5", 3)
    assert "sample 10 (x = 0.041841)" in raised.value.__notes__[0]


def test_an_outside_program_on_workers_with_a_checkpoint(cluster, tmp_path):
    code = "import sys; x = float(sys.argv[1]); assert x < 0.8; print(x)"
    model = Program(
        [sys.executable, "-I", "-S", "-c", code, "{{ x }}"],
        lambda folder: float((folder / "stdout.txt").read_text()),
        folder=tmp_path / "runs",
    )
    inputs, found = Inputs({"x": uniform(0, 1), "resistance": lognormal(1.0, cov=0.3)}), []
    for scheduler in (cluster.address, None):
        with Runner(scheduler=scheduler, checkpoint=tmp_path / "kept") as runner:
            found.append(bound_failure(model, inputs, samples=16, runner=runner))
    assert (found[0].lower, found[0].upper) == (found[1].lower, found[1].upper)
    assert found[0].failed.x.equals(found[1].failed.x) and (found[0].failed.x >= 0.8).all()
    assert (runner.evaluated, runner.resumed) == (0, 16 - len(found[0].failed))


@pytest.mark.parametrize("package", ["pandas", "fatigue-uq"])
def test_workers_with_other_software_are_refused(cluster, monkeypatch, package):
    monkeypatch.setitem(software(), package, "0.0")
    said = f"worker at tcp://127.0.0.1.* has {package} .* this process has 0.0"
    with Runner(scheduler=cluster.address) as runner, pytest.raises(ClusterError, match=said):
        runner.evaluate(probe(), TABLE)


def test_a_model_that_cannot_travel_is_refused(cluster, tmp_path, monkeypatch):
    (tmp_path / "only_here.py").write_text("def model(table): return table.x")
    monkeypatch.syspath_prepend(tmp_path)
    lock = threading.Lock()
    with Runner(scheduler=cluster.address) as runner:
        with pytest.raises(ClusterError, match="No module named 'only_here'"):
            runner.evaluate(importlib.import_module("only_here").model, TABLE)
        with pytest.raises(InputError, match="cannot be sent"):
            runner.evaluate(lambda table: lock and table.x, TABLE)


def test_a_script_with_no_main_guard_runs_once(tmp_path):
    (script := tmp_path / "script.py").write_text(
        "import pandas as pd\nfrom uq import Runner\nprint('start')\n"
        "with Runner(workers=1) as runner:\n"
        "    print(runner.evaluate(lambda t: 2 * t.x, pd.DataFrame({'x': [4.0]})))"
    )
    ended = subprocess.run([sys.executable, script], capture_output=True, text=True, check=False)
    assert (ended.stdout, ended.stderr) == ("start\n[8.]\n", "")


def test_killing_a_worker_changes_nothing_and_losing_the_scheduler_can_be_resumed(
    tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr("uq.propagation.cluster._PATIENCE_SECONDS", 0.5)
    expected = np.sin(TABLE["x"])

    def killing(process):
        return lambda done, total: process.kill() if done == 60 else None

    with running(tmp_path) as cluster:
        victim = cluster.workers[0]
        with Runner(scheduler=cluster.address, progress=killing(victim)) as runner:
            output = runner.evaluate(probe(0.02), TABLE)
        assert victim.poll() is not None and victim.pid in output[:, 1]
        assert np.array_equal(output[:, 0], expected)

        runner = Runner(None, cluster.address, killing(cluster.scheduler), tmp_path / "kept")
        with pytest.raises(ClusterError, match="was lost"), runner:
            runner.evaluate(probe(0.02), TABLE)
        assert not caplog.records

    runner = Runner(checkpoint=tmp_path / "kept")
    assert np.array_equal(runner.evaluate(probe(), TABLE)[:, 0], expected)
    assert 60 <= runner.resumed < 240


def test_a_local_cluster_gives_the_same_numbers_and_listens_on_loopback_only():
    this = psutil.Process()
    before, hosts, children = set(this.children()), set(), set()

    def look(done, total):
        children.update(set(this.children()) - before)
        for process in [this, *children]:
            hosts.update(c.laddr.ip for c in process.net_connections() if c.status == "LISTEN")

    pd.testing.assert_frame_equal(estimate(workers=2, progress=look), estimate(), check_exact=True)
    assert len(children) >= 2 and hosts == {"127.0.0.1"}


def test_an_unreachable_scheduler_is_an_error_that_names_it(monkeypatch):
    monkeypatch.setattr("uq.propagation.cluster.CONNECT_SECONDS", 0.5)
    for listening in (False, True):
        with socket.socket() as port:
            port.bind(("127.0.0.1", 0))
            if listening:
                port.listen()
            address = f"tcp://127.0.0.1:{port.getsockname()[1]}"
            with pytest.raises(InputError, match=f"No dask scheduler answers at {address}"):
                Runner(scheduler=address).__enter__()


def test_a_run_that_is_killed_resumes(tmp_path):
    script = f"""
import os, numpy as np, pandas as pd
from uq.propagation.runner import Runner
def model(table):
    return os._exit(9) if 60 in table.index else np.sin(table["x"])
model.batch_size, model.fingerprint = 6, "sine"
Runner(checkpoint={str(tmp_path)!r}).evaluate(model, pd.DataFrame({{"x": np.linspace(0, 1, 240)}}))
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 9

    def model(table):
        return np.sin(table["x"])

    model.batch_size, model.fingerprint = 6, "sine"
    runner = Runner(checkpoint=tmp_path)
    assert np.array_equal(runner.evaluate(model, TABLE), np.sin(TABLE["x"]))
    assert runner.resumed == 60
