"""Batches on a dask cluster: one started here on loopback, or one that already runs."""

import asyncio
import contextlib
import itertools
import logging
import pickle
import queue
import uuid
import warnings
from collections.abc import Callable, Generator, Iterator
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import Any

import pandas as pd
from distributed import Client, KilledWorker, Security, WorkerPlugin
from distributed.comm import connect
from distributed.versions import VersionMismatchWarning

from distributions.errors import ClusterError, InputError
from uq.propagation.calling import Outcome
from uq.propagation.local import local_cluster, prepare_own_worker
from uq.propagation.model import Model
from uq.propagation.state import State
from uq.propagation.worker import Parcel, software, unpack

CONNECT_SECONDS = 4.0
_PATIENCE_SECONDS = 5.0  # of silence, before looking whether the cluster is still there
_SILENT_SECONDS = 60.0  # after which a scheduler that does not answer is lost
_TASKS_PER_THREAD = 4  # in flight, so that no worker waits for the client
_MODELS_KEPT = 8
_LOGGERS = ("distributed", "distributed.client", "tornado.application")

logger = logging.getLogger(__name__)


def _task() -> Callable[[str, bytes], tuple[str, bytes | str]]:
    """The function that workers run. It travels whole, so that even one without us can answer."""

    def run_batch(name: str, batch: bytes) -> tuple[str, bytes | str]:
        from distributed import get_worker

        worker = get_worker()
        try:
            from uq.propagation.worker import run
        except Exception as error:
            return worker.address, f"it lacks this release of fatigue-uq: {error}"
        return worker.address, run(worker.plugins[name], batch)

    return run_batch


def _unfit(worker: str, reason: str) -> ClusterError:
    return ClusterError(
        f"The dask worker at {worker} cannot be used: {reason}. Give every worker the packages "
        "and modules of this process, and start it again."
    )


@contextlib.contextmanager
def _quiet() -> Iterator[None]:
    """Hold back dask's log: what goes wrong with a cluster is told once, by an error of ours."""
    loggers = [logging.getLogger(name) for name in _LOGGERS]
    levels = [each.level for each in loggers]
    for each in loggers:
        each.setLevel(logging.CRITICAL + 1)
    try:
        yield
    finally:
        for each, level in zip(loggers, levels, strict=True):
            each.setLevel(level)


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
        with warnings.catch_warnings(action="ignore", category=VersionMismatchWarning):
            return Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # what is not a scheduler may answer with anything
        raise InputError(
            f"No dask scheduler answers at {scheduler} ({str(error)[:200] or 'no reply'}). Check "
            "the address, such as tcp://127.0.0.1:8786, and that `dask scheduler` runs there."
        ) from None


class Cluster:
    """A connection to workers. What it started or connected, `close` ends."""

    def __init__(self, workers: int | None, scheduler: Any) -> None:
        self._sent: dict[str, str] = {}
        self._lost = False
        with contextlib.ExitStack() as stack:
            if isinstance(scheduler, Client):
                self.client = scheduler
            else:
                stack.enter_context(_quiet())
                if workers is not None:
                    scheduler = stack.enter_context(local_cluster(workers))
                self.client = _connect(scheduler)
                stack.callback(self._disconnect)
            with self._watched():
                if workers is not None:
                    self.client.run(prepare_own_worker)
                else:
                    self._check_python()
            self._owned = stack.pop_all()

    def close(self) -> None:
        with self._owned:
            for digest in list(self._sent):
                self._withdraw(digest)

    def _disconnect(self) -> None:
        with contextlib.suppress(OSError, CancelledError):
            self.client.close(timeout=CONNECT_SECONDS)

    @property
    def _connected(self) -> bool:
        return self.client.status == "running" and not self._lost

    @contextlib.contextmanager
    def _watched(self) -> Iterator[None]:
        """A model's own errors come back as values, so whatever is raised here is the cluster's."""
        try:
            yield
        except KilledWorker:
            raise ClusterError(
                "One batch ended several workers in turn; they may be short of memory."
            ) from None
        except Exception as error:
            broken = isinstance(error, CancelledError | OSError)
            if isinstance(error, InputError | ClusterError) or (self._connected and not broken):
                raise
            self._lost = True
            raise ClusterError(
                "The connection to the dask scheduler was lost. With a checkpoint, the same "
                "command goes on from the finished batches."
            ) from None

    def _ask(self, question: str, **arguments: Any) -> Any:
        """The scheduler's answer. One that has hung, or is cut off, counts as lost."""
        if not self._connected:
            raise ConnectionError
        ask = getattr(self.client.scheduler, question)
        return self.client.sync(ask, callback_timeout=_SILENT_SECONDS, **arguments)

    def _check_python(self) -> None:
        """Another Python cannot even run the function that compares the rest."""
        ours = software()["Python"]
        for worker, found in self._ask(
            "broadcast", msg={"op": "versions"}, on_error="ignore"
        ).items():
            theirs = found["host"]["python"]
            if not theirs.startswith(f"{ours}."):
                raise _unfit(worker, f"it has Python {theirs}, and this process has {ours}")

    def _withdraw(self, digest: str) -> None:
        with contextlib.suppress(OSError, CancelledError):
            self._ask("unregister_worker_plugin", name=self._sent.pop(digest))

    def _send(self, model: Model) -> str:
        """The name of a plugin that carries the model as it is now to every worker.

        Scattered data would be lost with the worker that held it; the scheduler keeps a plugin,
        and gives it to those that join later.
        """
        state = State(model)
        if state.digest not in self._sent:
            if len(self._sent) == _MODELS_KEPT:
                self._withdraw(next(iter(self._sent)))
            plugin, name = WorkerPlugin(), f"fatigue-uq-{uuid.uuid4().hex}"
            parcel = pickle.dumps(Parcel.of(model, state))
            vars(plugin).update(key=name, software=software(), parcel=parcel)
            self._threads()
            self.client.register_plugin(plugin, name=name)
            self._sent[state.digest] = name
        return self._sent[state.digest]

    def _threads(self) -> int:
        return sum(self._ask("ncores").values())

    def run(
        self, model: Model, batches: Iterator[tuple[int, pd.DataFrame]]
    ) -> Generator[tuple[int, Outcome], None, None]:
        """Each numbered batch's outcome, in the order in which they finish."""
        finished: queue.SimpleQueue[Any] = queue.SimpleQueue()
        running: dict[Any, int] = {}
        task, name, threads, warned = _task(), "", 0, False
        try:
            for turn in itertools.count(1):
                room = _TASKS_PER_THREAD * max(threads, 2) - len(running)
                tables = list(itertools.islice(batches, max(room, 0)))
                if not tables and not running:
                    return
                with self._watched():
                    name = name or self._send(model)
                    for number, table in tables:
                        future = self.client.submit(
                            task, name, pickle.dumps(table), pure=False, priority=-number
                        )
                        running[future] = number
                        future.add_done_callback(finished.put)
                    if turn % 32 == 1:
                        threads = self._threads()
                        continue
                    try:
                        future = finished.get(timeout=_PATIENCE_SECONDS)
                    except queue.Empty:
                        threads = self._threads()
                        if threads == 0 and not warned:
                            logger.warning("The dask scheduler has no workers; waiting for one.")
                            warned = True
                        continue
                    worker, answer = future.result(timeout=_SILENT_SECONDS)
                if isinstance(answer, str):
                    raise _unfit(worker, answer)
                yield running.pop(future), unpack(answer)
        finally:
            if running and self._connected:
                with contextlib.suppress(OSError, CancelledError):
                    self.client.cancel(list(running))
