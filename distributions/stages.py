"""Long work names its stage, for whoever watches. With no watcher that costs nothing."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from operator import length_hint
from typing import TypeVar

T = TypeVar("T")


@dataclass(eq=False)
class Stage:
    """A piece of work, `done` of `total` steps along; a total of 0 is not known."""

    name: str
    total: int = 0
    done: int = 0


_open: ContextVar[list[Stage] | None] = ContextVar("stages", default=None)


@contextmanager
def watched() -> Iterator[list[Stage]]:
    """The stages that are under way within this block, outermost first, as they come and go."""
    stages: list[Stage] = []
    token = _open.set(stages)
    try:
        yield stages
    finally:
        _open.reset(token)


@contextmanager
def stage(name: str, total: int = 0) -> Iterator[Stage]:
    """Name the work of a block, or of a function as its decorator: "Reading the site"."""
    stages, this = _open.get(), Stage(name, total)
    if stages is None:
        stages = []
    stages.append(this)
    try:
        yield this
    finally:
        stages.remove(this)


def counted(name: str, items: Iterable[T], total: int | None = None) -> Iterator[T]:
    """The items of a loop, each as one step of a stage. The `total` is by default their length."""
    with stage(name, length_hint(items) if total is None else total) as this:
        for item in items:
            yield item
            this.done += 1
