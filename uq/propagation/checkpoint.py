"""Finished batches on disk, so that an interrupted run goes on where it stopped.

A checkpoint is a folder: `checkpoint.json` names the format and the run, and each batch is a
plain NumPy array, named by a digest of the model and the batch's inputs. Nothing is pickled.
It also names the `REVISION` that wrote it, by which numbers that have since been corrected are
told from those of another run.
"""

import hashlib
import io
import json
import os
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.stored import Format, is_full, write_whole
from uq.propagation.outputs import Output

_REMEDY = "Name another folder, or delete this one to start afresh."
FORMAT = Format("fatigue-uq checkpoint", 1, "checkpoint", _REMEDY)
MANIFEST = "checkpoint.json"
REVISION = 2
"""Rises with each correction that changes the numbers of some runs. The first release's is 0."""


def batch_key(model_fingerprint: str, table: pd.DataFrame) -> str:
    """A digest of everything that a batch's output depends on."""
    digest = hashlib.sha256(json.dumps([model_fingerprint, list(map(str, table))]).encode())
    digest.update(table.index.to_numpy(dtype="<i8").tobytes())
    digest.update(table.to_numpy(dtype="<f8").tobytes())
    return digest.hexdigest()[:40]


@dataclass(frozen=True)
class Checkpoint:
    """The batches of one run; see `open_checkpoint`.

    It was written before this `REVISION` if `older`. All that it came with may be `outdated`.
    """

    folder: Path
    older: bool = False
    outdated: bool = False

    def load(self, key: str) -> Output | None:
        """The stored output, or None if it is missing or fails its checksum."""
        try:
            with np.load(self.folder / f"{key}.npz", allow_pickle=False) as stored:
                # The archive's checksums cover its arrays, but not their names.
                if set(stored.files) not in ({"output"}, {"output", "about"}):
                    return None
                if "about" not in stored:
                    return Output(stored["output"])
                labels, logical, within = json.loads(str(stored["about"]))
                return Output(stored["output"], tuple(labels), logical, tuple(within))
        except (OSError, ValueError, EOFError, TypeError, NotImplementedError, zipfile.BadZipFile):
            return None

    def save(self, key: str, output: Output) -> None:
        """Store one batch, whole or not at all."""
        buffer, about = io.BytesIO(), [output.labels, output.logical, output.within]
        extra: dict[str, Any] = {"about": json.dumps(about)} if any(about) else {}
        np.savez(buffer, output=output.values, **extra)
        _write(self.folder / f"{key}.npz", buffer.getvalue())


@dataclass(frozen=True)
class Shelf:
    """One model's batches in a checkpoint. Its `names` are its own, then any that it once had."""

    checkpoint: Checkpoint
    names: tuple[str, ...]

    def load(self, batch: pd.DataFrame) -> Output | None:
        """The batch's output, if it is there."""
        for name in dict.fromkeys(self.names):
            output = self.checkpoint.load(batch_key(name, batch))
            if output is not None and output.values.shape[:1] == (len(batch),):
                return output
        return None

    def save(self, batch: pd.DataFrame, output: Output) -> None:
        """Keep the batch's output."""
        self.checkpoint.save(batch_key(self.names[0], batch), output)


def _write(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, content)
    except OSError as error:
        remedy = "Name a folder that you can write to."
        if is_full(error):
            remedy = "Make room, and the same command goes on from the batches that were saved."
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"{path.parent}: the checkpoint cannot be written ({cause}). {remedy}"
        ) from None


def open_checkpoint(
    folder: Path, identity: str, corrected: int = 0, formerly: Callable[[], str] | None = None
) -> Checkpoint:
    """Start a checkpoint, or take up one that the run called `identity` (or `formerly`) left.

    A run whose numbers were last `corrected` in some revision had another name before it, so it
    takes up any earlier checkpoint. It reads none of those batches, whose names differ too, and
    they still serve the run that wrote them.
    """
    path, run = folder / MANIFEST, _digest(identity)
    record, outdated = FORMAT.header | {"run": run, "revision": REVISION}, os.path.exists(path)
    if outdated:
        stored = FORMAT.read(path)
        revision = stored.get("revision", 0)
        earlier = [stored.get(key) for key in ("former_run", "first_run") if key in stored]
        if run == stored.get("run") and revision == REVISION:
            return Checkpoint(folder)
        if revision in range(REVISION):
            earlier.insert(0, stored.get("run"))
        if run in earlier or (formerly and earlier and _digest(formerly()) in earlier):
            return Checkpoint(folder, older=True)
        if revision not in range(corrected):
            raise InputError(
                f"{folder}: this checkpoint is from a different study, model, method or seed. "
                f"{_REMEDY}"
            )
        record |= dict(zip(("former_run", "first_run"), earlier, strict=False))
    _write(path, json.dumps(record, indent=2).encode())
    return Checkpoint(folder, outdated=outdated)


def _digest(identity: str) -> str:
    return hashlib.sha256(identity.encode()).hexdigest()
