"""A model's journey to a dask worker, and an outcome's journey back.

Both go as bytes that we unpack ourselves: what dask cannot unpack ends the worker.
"""

import hashlib
import pickle
import sys
import threading
import traceback
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, reduce
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from distributions.errors import InputError
from uq.propagation.calling import Caller, Outcome
from uq.propagation.model import Model
from uq.propagation.state import Place, State

_ABSENT = ("absent",)
_thread = threading.local()


@cache
def software() -> dict[str, str]:
    """What a worker must share with the process that sends it work."""
    source, root = hashlib.sha256(), Path(__file__).parents[2]
    for package in ("distributions", "studies", "uq"):
        for path in sorted((root / package).rglob("*.py"), key=Path.as_posix):
            source.update(path.read_text("utf-8").encode())
    version = ""
    with suppress(metadata.PackageNotFoundError):
        version = metadata.version("fatigue-uq")
    return {
        "Python": "{}.{}".format(*sys.version_info),
        "fatigue-uq": f"{version} (source {source.hexdigest()[:8]})",
        "numpy": np.__version__.partition(".")[0],
        "pandas": pd.__version__.partition(".")[0],
    }


@dataclass(frozen=True)
class Parcel:
    """A pickled model; the digest and pickle of each value that it shares with its modules."""

    model: bytes
    shared: Mapping[Place, tuple[str, bytes]]

    @classmethod
    def of(cls, model: Model, state: State) -> "Parcel":
        """A shared value that cannot be pickled, such as a lock, stays the worker's own."""
        shared = {}
        for place, value in state.shared.items():
            with suppress(Exception):
                shared[place] = State(value).digest, cloudpickle.dumps(value)
        try:
            return cls(cloudpickle.dumps(model), shared)
        except Exception as error:
            raise InputError(
                f"The model cannot be sent to the workers ({error}). Let it open its files and "
                "connections when it is called, or run it without workers."
            ) from None

    def share(self) -> None:
        """Give the worker's modules the values that the sender's had."""
        for (module, *path, name), (digest, value) in self.shared.items():
            try:
                owner = reduce(getattr, path, import_module(module))
            except (ImportError, AttributeError):  # the pickle has it whole, or will say what lacks
                continue
            own = vars(owner).get(name, _ABSENT)
            # An equal value stays, as others may know it by its identity.
            if State(own).digest != digest and (sent := pickle.loads(value)) is not own:
                setattr(owner, name, sent)


def run(plugin: Any, batch: bytes) -> bytes | str:
    """The packed outcome of a batch, or why this worker cannot run the model in `plugin`."""
    for name, ours in plugin.software.items():
        if (own := software().get(name)) != ours:
            return f"it has {name} {own}, and this process has {ours}"
    try:
        if getattr(_thread, "key", None) != plugin.key:
            pickle.loads(plugin.parcel).share()
            _thread.key = plugin.key
        # Threads do not share a model, which may keep a buffer.
        callers = vars(plugin).setdefault("callers", {})
        if (thread := threading.get_ident()) not in callers:
            callers[thread] = Caller(pickle.loads(pickle.loads(plugin.parcel).model))
            threadpool_limits(1)  # after loading, which imports the model's libraries
        table = pickle.loads(batch)
    except Exception as error:
        return f"it cannot load the model: {type(error).__name__}: {error}"
    return _pack(callers[thread].outcome(table))


def _pack(outcome: Outcome) -> bytes:
    if not isinstance(outcome, BaseException):
        return pickle.dumps(outcome)
    held = {name: value for name, value in vars(outcome).items() if _travels(value)}
    arguments = tuple(each if _travels(each) else repr(each) for each in outcome.args)
    whole = outcome if _travels(outcome) and str(_copied(outcome)) == str(outcome) else None
    text = "".join(traceback.format_tb(outcome.__traceback__))
    return cloudpickle.dumps((whole, type(outcome), arguments, held, text))


class WorkerTraceback(Exception):
    """Where an exception was raised, on a worker."""


def unpack(packed: bytes) -> Outcome:
    """An exception keeps its type, even if its class cannot be called with its own `args`."""
    outcome = pickle.loads(packed)
    if not isinstance(outcome, tuple):
        return outcome
    error, kind, arguments, held, text = outcome
    if error is None:
        error = kind.__new__(kind)
        error.args = arguments
    error.__dict__.update(held)
    if text:
        error.__cause__ = WorkerTraceback(f"\n{text}")
    return error


def _copied(value: object) -> object:
    return pickle.loads(cloudpickle.dumps(value))


def _travels(value: object) -> bool:
    try:
        _copied(value)
    except Exception:
        return False
    return True
