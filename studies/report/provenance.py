"""What made a report: the files that were read, and the versions of the programs."""

import os
import platform
from collections.abc import Callable, Iterator, Mapping
from functools import wraps
from importlib import metadata
from pathlib import Path
from typing import ParamSpec

import pandas as pd
from pydantic import BaseModel

from studies.readers.loads.pairs import partner
from studies.readers.seen import Seen, checksum, stamp, watching
from studies.report.page import Block, Keys, Section, Table
from studies.schema.study import Study

_PACKAGES = ("fatigue-uq", "numpy", "scipy", "numba", "pandas", "SALib", "dask")
_MOST_LISTED = 200
_P = ParamSpec("_P")


def noting_files(read: Callable[_P, Study]) -> Callable[_P, Study]:
    """Makes the study that a function returns remember the files that it opened."""

    @wraps(read)
    def noted(*arguments: _P.args, **options: _P.kwargs) -> Study:
        with watching() as seen:
            study = read(*arguments, **options)
        return study.noting(files=seen)

    return noted


def with_files(study: Study, seen: Seen) -> Study:
    """The study, remembering these files too, and those that it names as they are now."""
    return study.noting(files=files_of(study.noting(files={**study.files_read, **seen})))


def files_of(study: Study) -> Seen:
    """Those that were read for a study, and any others that it names."""
    named = (each for path in _named(study) for each in (path, partner(path)) if each)
    found = {Path(os.path.abspath(path)): stamp(path) for path in named}
    return {**study.files_read} | {
        path: now for path, now in found.items() if now and path not in study.files_read
    }


def checksums(files: Seen) -> dict[str, str | None]:
    """By path; None for a file that has changed since it was read."""
    return {str(path): checksum(path, when_read) for path, when_read in files.items()}


def versions() -> dict[str, str]:
    """Of Python and the numerical packages."""
    found = {name: metadata.version(name) for name in _PACKAGES}
    found["chaospy"] = next((d.version for d in metadata.distributions(name="chaospy")), "none")
    return found | {"python": platform.python_version()}


def provenance_section(digests: Mapping[str, str | None], run: Mapping[str, str]) -> Section:
    """The files with their `checksums`, and the versions, time and seed of the `run`."""
    blocks: list[Block] = [Keys("Written by", run)]
    if digests:
        try:
            folder = os.path.commonpath([os.path.dirname(path) for path in digests])
        except ValueError:  # on several drives
            folder = ""
        rows = {
            "file": [os.path.relpath(path, folder) if folder else path for path in digests],
            "digest": [each or "changed or removed since it was read" for each in digests.values()],
        }
        caption = f"The files that were read{f', in {folder}' * bool(folder)}."
        if len(digests) > _MOST_LISTED:
            caption += " results.json lists them all."
        columns = {"file": "File", "digest": "SHA-256"}
        blocks.insert(0, Table(pd.DataFrame(rows), columns, caption, _MOST_LISTED))
    return Section("Files and versions" if digests else "Versions", blocks)


def _named(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, BaseModel | dict | tuple):
        held = vars(value) if isinstance(value, BaseModel) else value
        for item in held.values() if isinstance(held, dict) else held:
            yield from _named(item)
