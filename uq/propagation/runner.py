"""Evaluates a model on a table of samples, batch by batch, here or on a dask cluster."""

import os
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd

from distributions.errors import InputError, RunError
from distributions.messages import Messages, note
from distributions.stages import Stage, stage
from distributions.threads import one_thread
from uq.propagation.calling import LOGICAL, Caller, Outcome
from uq.propagation.checkpoint import Checkpoint, Shelf, batch_key, open_checkpoint
from uq.propagation.model import Model, batch_size, fingerprint, unnamed
from uq.propagation.outputs import Output, joined
from uq.propagation.state import pickle_digest, running

if TYPE_CHECKING:
    from uq.propagation.cluster import Cluster


Progress = Callable[[int, int], None]
"""Told the samples done and the samples planned in the current stage, after each batch."""

MAX_WORKERS = 256
_NO_GOING_ON = (
    "bound_failure goes on past failed runs, and bounds the POF. estimate_failure, two_level, "
    "form, importance_sampling, subset_simulation, sobol_indices, morris_effects, fit_chaos and "
    "calibrate_designs need every run."
)


def _run_here(
    model: Model, batches: Iterator[tuple[int, pd.DataFrame]]
) -> Generator[tuple[int, Outcome], None, None]:
    caller = Caller(model)
    # One BLAS thread, as on a worker: the count of threads changes a sum's rounding.
    with one_thread():
        for number, table in batches:
            yield number, caller.outcome(table)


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
        self.labels: tuple[str, ...] = ()
        """The names of the last model's outputs, if it gave them any, in the array's order."""
        self._last: tuple[Model, Output] | None = None
        self._folder = None if checkpoint is None else Path(checkpoint)
        self._checkpoint: Checkpoint | None = None
        self._renamed: dict[str, str] = {}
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
            with stage("Starting the workers"):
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
        checkpoint = self._checkpoint
        if checkpoint is not None and checkpoint.outdated:
            text = (
                "whose numbers for this study have since been corrected. They were not used: "
                "every sample was computed again."
            )
        elif checkpoint is not None and checkpoint.older and self.evaluated:
            text = (
                f"which may have aimed its samples differently. It served for {self.resumed:,} "
                f"samples, and the other {self.evaluated:,} were computed again."
            )
        else:
            return ()
        lead = f"The checkpoint in {self._folder} is from an earlier release,"
        return (note("sampling", f"{lead} {text}"),)

    def plan(self, total: int, done: int = 0) -> None:
        """Start a stage of `total` samples, which may span several calls of `evaluate`."""
        self._done, self._planned = done, total

    def evaluate(self, model: Model, table: pd.DataFrame) -> np.ndarray:
        """The model's output (n, ...) for the n rows of `table`, in order and all finite."""
        if len(table) == 0:
            return np.empty(0)
        size = batch_size(model)
        outputs, _ = self._gather(model, table, size, go_on=False)
        return self._joined(model, table, size, outputs)

    def attempt(self, model: Model, table: pd.DataFrame) -> tuple[np.ndarray, dict[int, RunError]]:
        """As `evaluate`, run by run: the output of those that finish, and the others by row."""
        outputs, failures = self._gather(model, table, 1, go_on=True)
        return self._joined(model, table, 1, outputs) if outputs else np.empty(0), failures

    def require_numbers(self) -> None:
        """Refuse the last output if it was true or false, which says nothing of a margin."""
        if self._last is not None and self._last[1].logical:
            raise InputError(LOGICAL)

    def _joined(
        self, model: Model, table: pd.DataFrame, size: int, outputs: dict[int, Output]
    ) -> np.ndarray:
        """One array, whose columns keep their order from call to call of one model."""
        before = self._last[1] if self._last is not None and self._last[0] is model else None
        whole = joined(outputs, table, size, before)
        self._last, self.labels = (model, replace(whole, values=np.empty(0))), whole.labels
        return whole.values

    def _gather(
        self, model: Model, table: pd.DataFrame, size: int, go_on: bool
    ) -> tuple[dict[int, Output], dict[int, RunError]]:
        """Each batch's output by its first row; and, if asked to `go_on`, the failed runs."""
        if self._done + len(table) > self._planned:
            self.plan(len(table))
        outputs: dict[int, Output] = {}
        failures: dict[int, RunError] = {}
        errors: dict[int, BaseException] = {}
        waiting: set[int] = set()
        shelf = None if self._folder is None else self._shelf(model, table)

        def missing() -> Iterator[tuple[int, pd.DataFrame]]:
            for start in range(0, len(table), size):
                batch = table.iloc[start : start + size]
                if errors:
                    return
                if shelf is not None and (stored := shelf.load(batch)) is not None:
                    outputs[start] = stored
                    self.resumed += len(batch)
                    self._advance(len(batch), sampling)
                else:
                    waiting.add(start)
                    yield start, batch

        self._connect()
        run = _run_here if self._cluster is None else self._cluster.run
        with (
            stage("Sampling", self._planned) as sampling,
            running([] if shelf is None else unnamed(model)),
            closing(run(model, missing())) as finished,
        ):
            sampling.done = self._done
            for start, outcome in finished:
                waiting.remove(start)
                if isinstance(outcome, Output):
                    if shelf is not None:
                        shelf.save(table.iloc[start : start + size], outcome)
                    outputs[start] = outcome
                    self.evaluated += len(outcome.values)
                    self._advance(len(outcome.values), sampling)
                elif go_on and isinstance(outcome, RunError):
                    failures[start] = outcome
                    self._advance(1, sampling)
                else:
                    errors[start] = outcome
                # Earlier batches are waited for, so that the error is the same everywhere.
                if errors and min(errors) < min(waiting, default=len(table)):
                    if isinstance(error := errors[min(errors)], RunError):
                        error.add_note(_NO_GOING_ON)
                    raise error
        return outputs, dict(sorted(failures.items()))

    def _shelf(self, model: Model, table: pd.DataFrame) -> Shelf:
        name, former = fingerprint(model), cache(lambda: fingerprint(model, pickle_digest))
        if self._checkpoint is None:
            assert self._folder is not None
            first = table.iloc[:1]
            self._checkpoint = open_checkpoint(
                self._folder, batch_key(name, first), formerly=lambda: batch_key(former(), first)
            )
        # An earlier release's name misses a change of globals, so it serves one model only.
        older = self._checkpoint.older and self._renamed.setdefault(former(), name) == name
        return Shelf(self._checkpoint, (name, former()) if older else (name,))

    def _advance(self, samples: int, sampling: Stage) -> None:
        self._done = sampling.done = self._done + samples
        if self.progress is not None:
            self.progress(self._done, self._planned)
