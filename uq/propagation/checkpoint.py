"""Finished batches on disk, so that an interrupted run goes on where it stopped.

A checkpoint is a folder: `checkpoint.json` names the format and the run, and each batch is a
plain NumPy array, named by a digest of the model and the batch's inputs. Nothing is pickled.
It also names the `REVISION` that wrote it, by which numbers that have since been corrected are
told from those of another run.
"""

import hashlib
import io
import json
import zipfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.stored import Format, write_whole

_REMEDY = "Name another folder, or delete this one to start afresh."
FORMAT = Format("fatigue-uq checkpoint", 1, "checkpoint", _REMEDY)
MANIFEST = "checkpoint.json"
REVISION = 1
"""Rises with each correction that changes the numbers of some runs. The first release's is 0."""


def batch_key(model_fingerprint: str, table: pd.DataFrame) -> str:
    """A digest of everything that a batch's output depends on."""
    digest = hashlib.sha256(json.dumps([model_fingerprint, list(map(str, table))]).encode())
    digest.update(table.index.to_numpy(dtype="<i8").tobytes())
    digest.update(table.to_numpy(dtype="<f8").tobytes())
    return digest.hexdigest()[:40]


@dataclass(frozen=True)
class Checkpoint:
    """The batches of one run; see `open_checkpoint`. Those it came with may be `outdated`."""

    folder: Path
    outdated: bool = False

    def load(self, key: str) -> np.ndarray | None:
        """The stored output, or None if it is missing or fails its checksum."""
        try:
            with np.load(self.folder / f"{key}.npz", allow_pickle=False) as stored:
                return stored["output"]
        except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile):
            return None

    def save(self, key: str, output: np.ndarray) -> None:
        """Store one batch, whole or not at all."""
        buffer = io.BytesIO()
        np.savez(buffer, output=output)
        _write(self.folder / f"{key}.npz", buffer.getvalue())


def _write(path: Path, content: bytes) -> None:
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, content)
    except OSError as error:
        raise InputError(
            f"{path.parent}: the checkpoint cannot be written ({error.strerror}). "
            "Name a folder that you can write to."
        ) from None


def open_checkpoint(folder: Path, identity: str, corrected: int = 0) -> Checkpoint:
    """Start a checkpoint, or take up one that the run called `identity` left.

    A run whose numbers were last `corrected` in some revision had another name before it, so it
    takes up any earlier checkpoint. It reads none of those batches, whose names differ too, and
    they still serve the run that wrote them.
    """
    path, run = folder / MANIFEST, hashlib.sha256(identity.encode()).hexdigest()
    record, outdated = FORMAT.header | {"run": run, "revision": REVISION}, path.exists()
    if outdated:
        stored = FORMAT.read(path)
        if run in (stored.get("run"), stored.get("former_run")):
            return Checkpoint(folder)
        if stored.get("revision", 0) not in range(corrected):
            raise InputError(
                f"{folder}: this checkpoint is from a different study, model, method or seed. "
                f"{_REMEDY}"
            )
        record["former_run"] = stored.get("run")
    _write(path, json.dumps(record, indent=2).encode())
    return Checkpoint(folder, outdated)
