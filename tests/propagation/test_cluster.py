"""Real `dask scheduler` and `dask worker` processes, which these tests start on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

import numpy as np
import pandas as pd
import psutil
import pytest

from distributions.errors import ClusterError, InputError
from distributions.inputs import Inputs
from distributions.marginals import lognormal
from uq.propagation.failure import estimate_failure
from uq.propagation.runner import Runner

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


def test_killing_a_worker_changes_nothing_and_losing_the_scheduler_can_be_resumed(
    tmp_path, monkeypatch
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
