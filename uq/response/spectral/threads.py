"""Work on every core of this machine."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from numba import config

Job = TypeVar("Job")
_MOST_THREADS, _LEAST_JOBS_EACH = 8, 2


def share_out(work: Callable[[Iterator[Job]], None], jobs: Sequence[Job]) -> None:
    """Call `work` on as many threads as NUMBA_NUM_THREADS allows. Each job goes to one of them.

    Only the main thread starts others. Any other, such as a dask worker's, is already one of many.
    """
    cores: int = getattr(config, "NUMBA_NUM_THREADS", 1)
    threads, left = min(cores, _MOST_THREADS, len(jobs) // _LEAST_JOBS_EACH), list(jobs)[::-1]

    def taken() -> Iterator[Job]:
        while True:
            try:
                job = left.pop()
            except IndexError:
                return
            yield job

    if threads < 2 or threading.current_thread() is not threading.main_thread():
        work(taken())
        return
    with ThreadPoolExecutor(threads - 1) as pool:
        others = [pool.submit(work, taken()) for _ in range(threads - 1)]
        try:
            work(taken())
        finally:
            left.clear()
        for other in others:
            other.result()
