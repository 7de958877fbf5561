"""Evaluates a model on a table of samples, batch by batch, here or on a dask cluster."""

import os
import sys
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import closing
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from threadpoolctl import ThreadpoolController

from distributions.errors import InputError
from distributions.messages import Messages, note
from uq.propagation.checkpoint import Checkpoint, batch_key, open_checkpoint
from uq.propagation.model import Model, batch_size, fingerprint, run_batch

if TYPE_CHECKING:
    from uq.propagation.cluster import Cluster


Progress = Callable[[int, int], None]
"""Told the samples done and the samples planned in the current stage, after each batch."""

MAX_WORKERS = 256


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> ThreadpoolController:
    """The numerical libraries; the search is slow, so it is repeated only after an import."""
    return ThreadpoolController()


def _run_here(
    model: Model, batches: Iterable[tuple[int, pd.DataFrame]]
) -> Generator[tuple[int, np.ndarray], None, None]:
    # One BLAS thread, as on a worker: the count of threads changes a sum's rounding.
    with _thread_pools(len(sys.modules)).limit(limits=1):
        for number, table in batches:
            yield number, run_batch(model, table)


class Runner:
    """Where models run. Batches are cut the same way everywhere, so the numbers are the same.

    With neither `workers` nor `scheduler`, they run in this process. `workers` starts that many
    local processes; `scheduler` is the address of a dask scheduler, or a dask cluster or client.
    `checkpoint` is a folder that keeps finished batches. Use the runner in a `with` block.
    """

    def __init__(
        self,
        workers: int | None = None,
        scheduler: Any = None,
        progress: Progress | None = None,
        checkpoint: str | os.PathLike[str] | None = None,
    ) -> None:
        if workers is not None and scheduler is not None:
            raise InputError("Give workers or a scheduler, not both: a scheduler has its own.")
        if workers is not None and not 1 <= workers <= MAX_WORKERS:
            raise InputError(f"workers is {workers}; give 1 to {MAX_WORKERS}, or a scheduler.")
        self.workers, self.scheduler, self.progress = workers, scheduler, progress
        self.evaluated = 0
        """Samples that were computed."""
        self.resumed = 0
        """Samples that were read from the checkpoint."""
        self._folder = None if checkpoint is None else Path(checkpoint)
        self._checkpoint: Checkpoint | None = None
        self._cluster: Cluster | None = None
        self._done = self._planned = 0

    def __enter__(self) -> Self:
        self._connect()
        return self

    def __exit__(self, *exception: object) -> None:
        cluster, self._cluster = self._cluster, None
        if cluster is not None:
            cluster.close()

    def _connect(self) -> None:
        if self._cluster is None and (self.workers is not None or self.scheduler is not None):
            from uq.propagation.cluster import Cluster

            self._cluster = Cluster(self.workers, self.scheduler)

    def identify(self, identity: Callable[[], str], corrected: int = 0) -> None:
        """Name the run, so that another run's checkpoint is refused. The first name holds.

        Left alone, a run is named by its first model and first sample. A checkpoint from before
        the revision in which its numbers were `corrected` is computed again.
        """
        if self._folder is not None and self._checkpoint is None:
            self._checkpoint = open_checkpoint(self._folder, identity(), corrected)

    @property
    def messages(self) -> Messages:
        """What became of the checkpoint, if it was not simply resumed."""
        if self._checkpoint is None or not self._checkpoint.outdated:
            return ()
        text = (
            f"The checkpoint in {self._folder} is from an earlier release, whose numbers for this "
            "study have since been corrected. They were not used: every sample was computed again."
        )
        return (note("sampling", text),)

    def plan(self, total: int, done: int = 0) -> None:
        """Start a stage of `total` samples, which may span several calls of `evaluate`."""
        self._done, self._planned = done, total

    def evaluate(self, model: Model, table: pd.DataFrame) -> np.ndarray:
        """The model's output (n, ...) for the n rows of `table`, in order and all finite."""
        if len(table) == 0:
            return np.empty(0)
        if self._done + len(table) > self._planned:
            self.plan(len(table))
        size = batch_size(model)
        starts = range(0, len(table), size)
        outputs: dict[int, np.ndarray] = {}
        keys: dict[int, str] = {}
        name = "" if self._folder is None else fingerprint(model)
        self.identify(lambda: batch_key(name, table.iloc[:1]))
        checkpoint = self._checkpoint

        def missing() -> Iterator[tuple[int, pd.DataFrame]]:
            for start in starts:
                batch = table.iloc[start : start + size]
                if checkpoint is not None:
                    keys[start] = batch_key(name, batch)
                    if (stored := checkpoint.load(keys[start])) is not None:
                        outputs[start] = stored
                        self.resumed += len(stored)
                        self._advance(len(stored))
                        continue
                yield start, batch

        self._connect()
        run = _run_here if self._cluster is None else self._cluster.run
        with closing(run(model, missing())) as finished:
            for start, output in finished:
                if checkpoint is not None:
                    checkpoint.save(keys[start], output)
                outputs[start] = output
                self.evaluated += len(output)
                self._advance(len(output))
        return np.concatenate([outputs[start] for start in starts])

    def _advance(self, samples: int) -> None:
        self._done += samples
        if self.progress is not None:
            self.progress(self._done, self._planned)
