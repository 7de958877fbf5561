"""A dask cluster of processes on this machine, which listens on loopback only."""

import ctypes
import logging
import multiprocessing
import platform
import signal
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib.machinery import ModuleSpec
from pathlib import Path

import dask.config
from distributed import LocalCluster

from distributions.errors import ClusterError, InputError

_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # mallopt's names for them
_LARGEST_REUSED = 32 * 2**20
# With no dashboard to show it, dask's watch on itself only takes time from the model.
_UNWATCHED = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "10s",
}


def prepare_own_worker() -> None:
    """Settings of a whole process, which only a worker that we started is given."""
    # Ctrl-C reaches local workers too, and each would end with a traceback of its own.
    signal.signal(signal.SIGINT, lambda number, frame: None)
    # Dask pins glibc's thresholds low. Each sample's megabyte of scratch is then mapped and faulted
    # in afresh, three times slower. Put them where they would drift by themselves in a long run.
    if platform.libc_ver()[0] == "glibc":
        ctypes.CDLL(None).mallopt(_MMAP_THRESHOLD, _LARGEST_REUSED)
        ctypes.CDLL(None).mallopt(_TRIM_THRESHOLD, 2 * _LARGEST_REUSED)


def _start(workers: int | None) -> LocalCluster:
    this = multiprocessing.current_process()
    if getattr(this, "_inheriting", False) and this.name.startswith("Dask"):
        raise SystemExit(1)  # a worker that is importing an unguarded script; its parent explains
    try:
        with dask.config.set(_UNWATCHED):
            return LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address=None,
                # The scheduler serves HTTP even with no dashboard: keep that local too.
                scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                memory_limit=0,
                silence_logs=logging.CRITICAL + 1,
            )
    except (RuntimeError, OSError) as error:
        cause = error.__cause__ or error
        if isinstance(cause, OSError):
            raise ClusterError(f"The workers cannot be started ({cause}).") from None
        raise InputError(
            "The workers ended as they started. Each imports your script, so put what it does "
            'under `if __name__ == "__main__":`.'
        ) from None


@contextmanager
def local_cluster(workers: int) -> Iterator[LocalCluster]:
    """A worker imports the user's script as it starts, unless that would run it all again."""
    with ExitStack() as stack:
        main = sys.modules["__main__"]
        if not _is_guarded(getattr(main, "__file__", "")):
            stack.callback(setattr, main, "__spec__", getattr(main, "__spec__", None))
            main.__spec__ = ModuleSpec("__main__", None)  # the one name that is never imported
        yield stack.enter_context(_start(workers))


def _is_guarded(script: str) -> bool:
    with suppress(OSError):
        return b"__main__" in Path(script).read_bytes()
    return False
