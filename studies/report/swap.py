"""Replacing several files of a folder as one step, whoever else writes there and however we end.

The new files are written to a hidden stage, with a plan that lists them. Then the old ones move
into the stage and the new ones out of it. Until the last has moved the plan can be undone: by this
run if it fails, or by the next if this one is killed.
"""

import errno
import hashlib
import json
import os
import shutil
import signal
import sys
import threading
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from distributions.errors import InputError

LOCK, STAGE = ".fatigue-uq.lock", ".fatigue-uq.stage"
PATIENCE = 15.0
"""Seconds to wait for another run, which holds the folder only while it writes."""
_ENDINGS = [getattr(signal, n) for n in ("SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, n)]


def digest(data: bytes) -> str:
    """What tells a file that we wrote from one that has been edited."""
    return hashlib.sha256(data).hexdigest()


@contextmanager
def held(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder, and undo what a killed one left half done."""
    path, deadline = folder / LOCK, time.monotonic() + PATIENCE
    with _endings_put_off():
        while (handle := _lock(path)) is None:
            if time.monotonic() > deadline:
                raise InputError(f"{folder}: another run is writing there. Choose another folder.")
            time.sleep(0.02)
        try:
            _settle(folder)
            yield
        finally:
            # Windows deletes no open file. Elsewhere, it must go before another run can lock it.
            if sys.platform == "win32":
                os.close(handle)
            with suppress(OSError):
                path.unlink()
            if sys.platform != "win32":
                os.close(handle)


def swap_in(folder: Path, contents: Mapping[str, bytes], stale: Iterable[str]) -> None:
    """In a folder that is `held`, write the `contents` by name and remove the `stale` files.

    The last of the contents leaves first and arrives last, so it never describes a mixed folder.
    """
    stage = folder / STAGE
    try:
        for part in (stage, stage / "new", stage / "old"):
            part.mkdir()
        for name, data in contents.items():
            (stage / "new" / name).write_bytes(data)
        plan = {name: digest(data) for name, data in contents.items()}
        (stage / "plan.json").write_text(json.dumps(plan))
        for name in dict.fromkeys([*reversed(plan), *stale]):
            if os.path.lexists(folder / name):
                os.replace(folder / name, stage / "old" / name)
        for name in contents:
            os.replace(stage / "new" / name, folder / name)
    finally:
        _settle(folder)


def _settle(folder: Path) -> None:
    """Remove any stage, first undoing its plan if that was not carried through."""
    stage = folder / STAGE
    if not stage.is_dir() or stage.is_symlink():
        return
    try:
        plan = dict(json.loads((stage / "plan.json").read_text()))
    except (FileNotFoundError, ValueError, TypeError):  # nothing moves before the plan is whole
        plan = {}
    if plan and any((stage / "new").iterdir()):
        for path in list(folder.iterdir()):
            arrived = path.name in plan and not (stage / "new" / path.name).exists()
            if arrived and path.is_file() and digest(path.read_bytes()) == plan[path.name]:
                os.replace(path, stage / "new" / path.name)
        last = next(reversed(plan))
        for path in sorted((stage / "old").iterdir(), key=lambda old: old.name == last):
            if not os.path.lexists(folder / path.name):
                os.replace(path, folder / path.name)
    (stage / "plan.json").unlink(missing_ok=True)
    shutil.rmtree(stage, ignore_errors=True)


def _lock(path: Path) -> int | None:
    """The open lock file, or None if another run has it. The system frees a dead run's lock."""
    handle = os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)
        if os.path.samestat(os.fstat(handle), path.stat()):  # its last holder may have deleted it
            return handle
    except OSError as error:
        if error.errno not in (errno.EAGAIN, errno.EACCES, errno.ENOENT):
            return handle  # some network drives have no locks
    os.close(handle)
    return None


@contextmanager
def _endings_put_off() -> Iterator[None]:
    """A signal that would end the process at once ends it after the block instead."""
    in_main = threading.current_thread() is threading.main_thread()
    abrupt = [each for each in _ENDINGS if in_main and signal.getsignal(each) == signal.SIG_DFL]
    received: list[int] = []
    for each in abrupt:
        signal.signal(each, lambda number, _: received.append(number))
    try:
        yield
    finally:
        for each in abrupt:
            signal.signal(each, signal.SIG_DFL)
        for number in received:
            signal.raise_signal(number)
