"""Batches on a dask cluster: one started here on loopback, or one that already runs."""

import asyncio
import contextlib
import ctypes
import itertools
import logging
import platform
import queue
import signal
import uuid
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

import cloudpickle
import dask.config
import numpy as np
import pandas as pd
from distributed import Client, KilledWorker, LocalCluster, Security, WorkerPlugin, get_worker
from distributed.comm import connect
from threadpoolctl import threadpool_limits

from distributions.errors import ClusterError, InputError
from uq.propagation.model import Model, run_batch

CONNECT_SECONDS = 4.0
_PATIENCE_SECONDS = 5.0  # of silence, before looking whether the cluster is still there
_TASKS_PER_THREAD = 4  # in flight, so that no worker waits for the client
_MODELS_KEPT = 8
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # mallopt's names for them
_LARGEST_REUSED = 32 * 2**20
# With no dashboard to show it, dask's watch on itself only takes time from the model.
_UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "10s",
}

logger = logging.getLogger(__name__)


class _ModelPlugin(WorkerPlugin):
    """Carries a model to every worker, those that join later included.

    Scattered data would be lost with the worker that held it; the scheduler keeps a plugin.
    """

    def __init__(self, payload: bytes) -> None:
        self.payload = payload
        self.model: Model | None = None

    def load(self) -> Model:
        if self.model is None:
            model = cloudpickle.loads(self.payload)
            threadpool_limits(1)  # after loading, which imports the model's libraries
            self.model = model
        return self.model


def _run_on_worker(name: str, table: pd.DataFrame) -> np.ndarray:
    plugin = get_worker().plugins[name]
    assert isinstance(plugin, _ModelPlugin)
    return run_batch(plugin.load(), table)


def _prepare_own_worker() -> None:
    """Settings of a whole process, which only a worker that we started is given."""
    # Ctrl-C reaches local workers too, and each would end with a traceback of its own.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    # Dask pins glibc's thresholds low. Each sample's megabyte of scratch is then mapped and faulted
    # in afresh, three times slower. Put them where they would drift by themselves in a long run.
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_MMAP_THRESHOLD, _LARGEST_REUSED)
        ctypes.CDLL(None).mallopt(_TRIM_THRESHOLD, 2 * _LARGEST_REUSED)


def _start_local(workers: int | None) -> LocalCluster:
    with dask.config.set(_UNWATCHED):
        return LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            # The scheduler serves HTTP even with no dashboard: keep that local too.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        )


async def _greet(address: str) -> None:
    arguments = Security().get_connection_args("client")
    greeting = connect(address, timeout=CONNECT_SECONDS, **arguments)
    await (await asyncio.wait_for(greeting, CONNECT_SECONDS)).close()


def _connect(scheduler: Any) -> Client:
    try:
        if isinstance(scheduler, str):
            # A client would wait for ever on a port that accepts and then says nothing.
            with ThreadPoolExecutor(1) as pool:
                pool.submit(asyncio.run, _greet(scheduler)).result()
        return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # what is not a scheduler may answer with anything
        raise InputError(
            f"No dask scheduler answers at {scheduler} ({str(error)[:200] or 'no reply'}). Check "
            "the address, such as tcp://127.0.0.1:8786, and that `dask scheduler` runs there."
        ) from None


class Cluster:
    """A connection to workers. What it started or connected, `close` ends."""

    def __init__(self, workers: int | None, scheduler: Any) -> None:
        self._sent: dict[int, tuple[Model, str]] = {}
        with contextlib.ExitStack() as stack:
            if local := scheduler is None:
                scheduler = stack.enter_context(_start_local(workers))
            if isinstance(scheduler, Client):
                self.client = scheduler
            else:
                self.client = _connect(scheduler)
                stack.callback(self.client.close)
            if local:
                self.client.run(_prepare_own_worker)
            self._owned = stack.pop_all()

    def close(self) -> None:
        with self._owned:
            for key in list(self._sent):
                self._withdraw(key)

    def _withdraw(self, key: int) -> None:
        name = self._sent.pop(key)[1]
        if self.client.status == "running":
            with contextlib.suppress(OSError, ValueError, KeyError):
                self.client.unregister_worker_plugin(name)

    def _send(self, model: Model) -> str:
        if id(model) not in self._sent:
            if len(self._sent) == _MODELS_KEPT:
                self._withdraw(next(iter(self._sent)))
            name = f"fatigue-uq-{uuid.uuid4().hex}"
            self.client.register_plugin(_ModelPlugin(cloudpickle.dumps(model)), name=name)
            self._sent[id(model)] = model, name
        return self._sent[id(model)][1]

    def _threads(self) -> int:
        if self.client.status != "running":
            raise ConnectionError
        return sum(self.client.nthreads().values())

    def run(
        self, model: Model, batches: Iterable[tuple[int, pd.DataFrame]]
    ) -> Generator[tuple[int, np.ndarray], None, None]:
        """Each numbered batch's output, in the order in which they finish."""
        try:
            yield from self._run(self._send(model), iter(batches))
        except KilledWorker as error:
            raise ClusterError(
                "One batch ended several workers in turn; they may be short of memory."
            ) from error
        except (CancelledError, OSError) as error:
            if self.client.status == "running" and not isinstance(error, CancelledError):
                raise  # the model's own
            raise ClusterError(
                "The connection to the dask scheduler was lost. With a checkpoint, the same "
                "command goes on from the finished batches."
            ) from error

    def _run(
        self, name: str, batches: Iterable[tuple[int, pd.DataFrame]]
    ) -> Generator[tuple[int, np.ndarray], None, None]:
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running: dict[Any, int] = {}
        threads, warned = self._threads(), False
        try:
            for turn in itertools.count(1):
                room = _TASKS_PER_THREAD * max(threads, 2) - len(running)
                for number, table in itertools.islice(batches, max(room, 0)):
                    future = self.client.submit(_run_on_worker, name, table, pure=False)
                    running[future] = number
                    future.add_done_callback(finished.put)
                if not running:
                    return
                try:
                    future = finished.get(timeout=_PATIENCE_SECONDS)
                except queue.Empty:
                    threads = self._threads()
                    if threads == 0 and not warned:
                        logger.warning("The dask scheduler has no workers; waiting for one.")
                        warned = True
                    continue
                output = future.result()
                yield running.pop(future), output
                if turn % 32 == 0:
                    threads = self._threads()
        finally:
            if running and self.client.status == "running":
                self.client.cancel(list(running))
