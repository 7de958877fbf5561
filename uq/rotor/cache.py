"""Built rotors and smaller results, kept on disk. A missing or damaged cache costs only time."""

import io
import os
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import fields
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from distributions.stored import write_whole
from uq.loads.waves import Array
from uq.rotor.description import Turbine, digest
from uq.rotor.hub import Rotor
from uq.rotor.steady import SteadyCurves
from uq.rotor.tables import Tables
from uq.rotor.tabulating import build_rotor

FOLDER_VARIABLE = "FATIGUE_UQ_CACHE"
"""The environment variable that moves the cache."""
MOST_BYTES = 500_000_000
_LEAST_BYTES = 100_000
"""A smaller file counts as this much, so that their number is limited too."""
_MOST_IN_MEMORY = 4
_PARTS = {"curves": SteadyCurves, "operating": Tables, "idling": Tables}

_built: dict[str, Rotor] = {}
_lock = threading.Lock()


def rotor_of(turbine: Turbine) -> Rotor:
    """The turbine's rotor, which is built only if no earlier run has left it."""
    key = digest((_model(), turbine))
    with _lock:
        rotor = _built.pop(key, None)
        if rotor is None:
            stored = remembered(turbine, lambda: _arrays(build_rotor(turbine)))
            parts = {
                part: kind(**{name: stored[f"{part}.{name}"][()] for name in _names(kind)})
                for part, kind in _PARTS.items()
            }
            rotor = Rotor(turbine, **parts)
        _built[key] = rotor
        while len(_built) > _MOST_IN_MEMORY:
            del _built[next(iter(_built))]
    return rotor


def remembered(inputs: object, compute: Callable[[], Mapping[str, ArrayLike]]) -> dict[str, Array]:
    """The named arrays that `compute` gives, which must depend on the `inputs` alone."""
    key = digest((_model(), inputs))
    found = _load(key)
    if found is None:
        found = {name: np.asarray(value) for name, value in compute().items()}
        _save(key, found)
    return found


def forget_rotors() -> None:
    """Empty the memory, but not the disk."""
    with _lock:
        _built.clear()


def cache_folder() -> Path:
    """Where the rotors are kept: under the user's cache folder, unless FOLDER_VARIABLE says."""
    if given := os.environ.get(FOLDER_VARIABLE):
        return Path(given) / "rotors"
    variable, usual = {
        "win32": ("LOCALAPPDATA", "AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", ".cache"))
    return Path(os.environ.get(variable) or Path.home() / usual) / "fatigue-uq" / "rotors"


@cache
def _model() -> tuple[str, ...]:
    """Our version and the model's own source, so that no edit can meet a stale rotor."""
    here = Path(__file__).parent
    sources = [
        *sorted(here.glob("*.py")),
        here.parent / "loads" / "wind.py",
        here.parent / "loads" / "bands.py",
    ]
    version = ""
    with suppress(metadata.PackageNotFoundError):
        version = metadata.version("fatigue-uq")
    return (version, *(path.read_text("utf-8") for path in sources if path.is_file()))


def _names(kind: type) -> list[str]:
    return [each.name for each in fields(kind) if each.init]


def _arrays(rotor: Rotor) -> dict[str, ArrayLike]:
    return {
        f"{part}.{name}": getattr(getattr(rotor, part), name)
        for part, kind in _PARTS.items()
        for name in _names(kind)
    }


def _load(key: str) -> dict[str, Array] | None:
    try:
        path = cache_folder() / f"{key}.npz"
        # The archive's checksums are tested as its arrays are read, but not its list of names.
        with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
            arrays = {name: stored[name] for name in stored.files if name != "key"}
            if str(stored["key"]) != digest((key, sorted(arrays))):
                return None
    except Exception:  # Damage shows as any of a dozen errors, and the answer is always to rebuild.
        return None
    with suppress(OSError):
        path.touch()
    return arrays


def _save(key: str, arrays: Mapping[str, Any]) -> None:
    with suppress(OSError, RuntimeError):
        folder = cache_folder()
        folder.mkdir(parents=True, exist_ok=True)
        buffer = io.BytesIO()
        np.savez(buffer, key=digest((key, sorted(arrays))), **arrays)
        write_whole(folder / f"{key}.npz", buffer.getvalue())
        _trim(folder)


def _trim(folder: Path) -> None:
    """Delete the files that were used longest ago, down to MOST_BYTES."""
    ours = [*folder.glob("[0-9a-f]" * 64 + ".npz"), *folder.glob(".fatigue-uq-*.part")]
    total = 0
    for status, path in sorted(
        ((path.stat(), path) for path in ours), key=lambda each: -each[0].st_mtime_ns
    ):
        total += max(status.st_size, _LEAST_BYTES)
        if total > MOST_BYTES:
            path.unlink(missing_ok=True)
