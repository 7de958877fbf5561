"""Small results, kept on disk beside the built rotors. A missing or damaged one costs only time."""

import json
import os
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile

import numpy as np
from numpy.typing import ArrayLike

from uq.loads.waves import Array
from uq.rotor.cache import cache_folder
from uq.rotor.description import digest

_MOST_FILES = 2_000


def remembered(inputs: object, compute: Callable[[], Mapping[str, ArrayLike]]) -> dict[str, Array]:
    """The named numbers that `compute` gives, which must depend on the `inputs` alone."""
    key = digest((_source(), inputs))
    with suppress(OSError, RuntimeError, ValueError, TypeError, KeyError, AttributeError):
        stored = json.loads((cache_folder() / f"{key}.json").read_bytes())
        found = {name: np.array(value, float) for name, value in stored["result"].items()}
        if stored["check"] == digest((key, list(found.items()))):
            return found
    found = {name: np.array(value, float) for name, value in compute().items()}
    result = {name: value.tolist() for name, value in found.items()}
    with suppress(OSError, RuntimeError):
        _save(key, json.dumps({"result": result, "check": digest((key, list(found.items())))}))
    return found


def _save(key: str, text: str) -> None:
    folder = cache_folder()
    folder.mkdir(parents=True, exist_ok=True)
    with NamedTemporaryFile("w", suffix=".part", dir=folder, delete=False) as file:
        file.write(text)
    os.replace(file.name, folder / f"{key}.json")
    ours = list(folder.glob("[0-9a-f]" * 64 + ".json"))
    if len(ours) > _MOST_FILES:
        for path in sorted(ours, key=os.path.getmtime)[: _MOST_FILES // 2]:
            path.unlink(missing_ok=True)


@cache
def _source() -> str:
    return digest([path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("*.py"))])
