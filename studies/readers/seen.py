"""Which of a user's files a piece of work reads, so that a report can give their checksums."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from distributions.stored import file_digest

Stamp = tuple[int, int] | None
"""A file's size and the time of its last change; None if it is no regular file."""
Seen = dict[Path, Stamp]

_WATCHERS: ContextVar[tuple[Seen, ...]] = ContextVar("watchers", default=())


@contextmanager
def watching() -> Iterator[Seen]:
    """The files that are opened within, each as it was when first opened."""
    seen: Seen = {}
    token = _WATCHERS.set((*_WATCHERS.get(), seen))
    try:
        yield seen
    finally:
        _WATCHERS.reset(token)


def saw(path: Path) -> None:
    """Tell whoever is `watching` that a file is read."""
    for seen in _WATCHERS.get():
        seen.setdefault(Path(os.path.abspath(path)), stamp(path))


def stamp(path: Path) -> Stamp:
    if not os.path.isfile(path):
        return None
    status = path.stat()
    return status.st_size, status.st_mtime_ns


def checksum(path: Path, when_read: Stamp) -> str | None:
    """The SHA-256 digest of a file, or None if it is no longer the one that was read."""
    try:
        if when_read is None or stamp(path) != when_read:
            return None
        return file_digest(path)
    except OSError:
        return None
