"""A command under a time limit. No process that it starts outlives it, or us."""

import atexit
import os
import signal
import subprocess
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

STDOUT, STDERR = "stdout.txt", "stderr.txt"

# A killed worker cleans nothing up. This waits for its pipe to close, and ends what was running.
_GUARD = """
import os, sys
groups = set()
for line in sys.stdin:
    groups ^= {int(line)}
for group in groups:
    try:
        os.killpg(group, 9)
    except OSError:
        pass
"""
_guards: dict[int, subprocess.Popen[bytes]] = {}
_lock = threading.Lock()


def run_command(command: Sequence[str], folder: Path, timeout: float | None) -> str | None:
    """Run in `folder`, which takes the output. Returns what went wrong, if anything did.

    An OSError means that the command did not start.
    """
    with (folder / STDOUT).open("wb") as out, (folder / STDERR).open("wb") as err:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=os.environ | {"PWD": str(folder)},
            stdin=subprocess.DEVNULL,
            stdout=out,
            stderr=err,
            start_new_session=True,
        )
    try:
        _tell_guard(process.pid)
        status = process.wait(timeout)
    except subprocess.TimeoutExpired:
        return f"it passed its time limit of {timeout:g} s"
    finally:
        _end(process)
        _tell_guard(process.pid)
    if status < 0:
        return f"it was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"it ended with status {status}" if status else None


def _end(process: subprocess.Popen[bytes]) -> None:
    """Its group has the children whose parents have gone; its tree, those that left the group."""
    children = []
    if process.returncode is None:
        with suppress(psutil.Error):
            children = psutil.Process(process.pid).children(recursive=True)
    if sys.platform != "win32":
        with suppress(OSError):
            os.killpg(process.pid, signal.SIGKILL)
    process.kill()
    for child in children:
        with suppress(psutil.Error):
            child.kill()
    process.wait()


def _tell_guard(group: int) -> None:
    """That a group of processes has started; or, the second time, that it has ended."""
    if sys.platform == "win32":
        return
    with _lock, suppress(OSError):
        if os.getpid() not in _guards:
            guard = _guards[os.getpid()] = subprocess.Popen(
                [sys.executable, "-I", "-S", "-c", _GUARD],
                bufsize=0,
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                start_new_session=True,
            )
            atexit.register(_dismiss, guard)
        pipe = _guards[os.getpid()].stdin
        assert pipe is not None
        pipe.write(b"%d\n" % group)


def _dismiss(guard: subprocess.Popen[bytes]) -> None:
    with suppress(OSError, subprocess.TimeoutExpired):
        guard.communicate(timeout=1)
