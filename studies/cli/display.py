"""The line on a terminal that shows long work's stage, progress and time left."""

import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, nullcontext

from distributions.stages import Stage, watched

Progress = Callable[[int, int], None]
"""Told the steps done and planned so far."""

_QUIET_SECONDS = 1.0  # shorter work shows nothing
_TICK_SECONDS = 0.25
_BAR = 20


class Line:
    """Puts the open stages into words. The time left is from the pace of the present count."""

    def __init__(self, began: float) -> None:
        self._began = began
        self._first: dict[str, tuple[float, int]] = {}
        self._last: dict[str, tuple[float, int, int]] = {}

    def text(self, stages: Sequence[Stage], now: float, compiling: bool = False) -> str:
        """Such as "Sampling  ##########---------- 512 of 1,024  0:07, 0:06 left"."""
        names = [
            *dict.fromkeys(each.name for each in stages if each.name),
            *["Compiling"] * compiling,
        ]
        name, clock = ": ".join(names[-2:]) or "Working", _clock(now - self._began)
        counted = next((each for each in reversed(stages) if each.total), None)
        if counted is None:
            return f"{name}  {clock}"
        done, total = counted.done, max(counted.total, counted.done)
        left = self._left(counted.name, done, total, now)
        bar = ("#" * (_BAR * done // total)).ljust(_BAR, "-")
        ending = "" if left is None or compiling else f", {_clock(left)} left"
        return f"{name}  {bar} {done:,} of {total:,}  {clock}{ending}"

    def _left(self, name: str, done: int, total: int, now: float) -> float | None:
        """The pace counts from the first step that is seen, as that one may have had to compile."""
        _, seen, planned = self._last.get(name, (now, -1, total))
        if (done, total) != (seen, planned):
            self._last[name] = now, done, total
        if done < seen or seen <= 0 or total != planned:
            self._first[name] = now, done
        (start, first), end = self._first[name], self._last[name][0]
        if done == first:
            return None
        return max((total - done) * (end - start) / (done - first) - (now - end), 0.0)


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return (
        f"{minutes}:{rest:02}" if minutes < 60 else f"{minutes // 60}:{minutes % 60:02}:{rest:02}"
    )


def _compiling() -> bool:
    """Whether numba is compiling, in any thread. Asking numba would mean importing it."""
    return any(
        frame.f_globals.get("__name__") == "numba.core.compiler"
        for innermost in sys._current_frames().values()
        for frame, _ in traceback.walk_stack(innermost)
    )


@contextmanager
def showing_stages() -> Iterator[Progress]:
    """Show the block's stages on standard error, if that is a terminal, and leave no trace.

    What is told to the `Progress` is shown wherever no stage has a count of its own.
    """
    told = Stage("")
    with watched() as stages, _drawing(stages, told) if sys.stderr.isatty() else nullcontext():

        def progress(done: int, total: int) -> None:
            # The count's name lasts between the rounds of one stage.
            told.name = stages[-1].name if stages and done < total else ""
            told.done, told.total = done, total if done < total else 0

        yield progress


@contextmanager
def _drawing(stages: list[Stage], told: Stage) -> Iterator[None]:
    from rich.console import Console
    from rich.live import Live
    from rich.text import Text

    began, ended = time.monotonic(), threading.Event()
    line = Line(began)
    live = Live(console=Console(stderr=True), auto_refresh=False, transient=True)

    def show() -> None:
        while not ended.wait(_TICK_SECONDS):
            shown = stages.copy()
            if not any(each.total for each in shown):
                shown.append(told)
            text = line.text(shown, now := time.monotonic(), _compiling())
            if now - began > _QUIET_SECONDS:
                live.start()
                live.update(Text(text, no_wrap=True, overflow="ellipsis"), refresh=True)

    with ExitStack() as stack:
        watcher = threading.Thread(target=show, daemon=True)
        watcher.start()
        stack.callback(live.stop)
        stack.callback(watcher.join)
        stack.callback(ended.set)
        yield
