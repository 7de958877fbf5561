"""Work that is no model, such as reading files, on the cores or on a runner's cluster."""

import pickle
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, closing
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numba import config

from distributions.stages import stage
from uq.propagation.calling import Outcome
from uq.propagation.runner import Runner

Job = TypeVar("Job")
Answer = TypeVar("Answer")

_MOST_THREADS = 4


def answers(
    work: Callable[[Job], Answer], jobs: Sequence[Job], runner: Runner | None = None
) -> AbstractContextManager[Iterator[Answer]]:
    """For a `with` block: each job's answer, in the jobs' order wherever they ran."""
    if runner is None or (runner.workers is None and runner.scheduler is None):
        return closing(_on_threads(work, jobs))
    return closing(_on_cluster(work, jobs, runner))


def _on_threads(
    work: Callable[[Job], Answer], jobs: Sequence[Job]
) -> Generator[Answer, None, None]:
    threads = min(getattr(config, "NUMBA_NUM_THREADS", 1), _MOST_THREADS)
    started: deque[Future[Answer]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for job in jobs:
            started.append(pool.submit(work, job))
            if len(started) > threads:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


@dataclass(frozen=True)
class _AsModel:
    """A cluster carries only a model's numbers, so an answer travels as the words of its pickle."""

    work: Callable[[Any], Any]
    jobs: Sequence[Any]

    def __call__(self, table: pd.DataFrame) -> np.ndarray:
        packed = pickle.dumps(self.work(self.jobs[table.index[0]]))
        return np.frombuffer(packed + bytes(-len(packed) % 4), np.uint32)[None].astype(float)


def _on_cluster(
    work: Callable[[Job], Answer], jobs: Sequence[Job], runner: Runner
) -> Generator[Answer, None, None]:
    with stage("Starting the workers"):
        from uq.propagation.cluster import Cluster

        cluster = Cluster(runner.workers, runner.scheduler)
    batches = ((n, pd.DataFrame({"job": [float(n)]}, index=[n])) for n in range(len(jobs)))
    early: dict[int, Outcome] = {}
    with closing(cluster), closing(cluster.run(_AsModel(work, jobs), batches)) as finished:
        for number in range(len(jobs)):
            while number not in early:
                early.update([next(finished)])
            if isinstance(outcome := early.pop(number), BaseException):
                raise outcome
            yield pickle.loads(outcome.values.astype(np.uint32).tobytes())
