"""The errors that end a command with a message, and no traceback."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class InputError(ValueError):
    """Bad input. The message says where, what is wrong and what to do.

    The command line prints it without a traceback and exits with status 2.
    """


class ClusterError(RuntimeError):
    """A failure of the machines during a run, as opposed to one of the input."""


class RunError(RuntimeError):
    """The run of an outside program for one `sample` failed, with these `inputs`, in `folder`."""

    def __init__(self, message: str, sample: int, inputs: dict[str, float], folder: Path) -> None:
        super().__init__(message)
        self.sample, self.inputs, self.folder = sample, inputs, folder

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (str(self), self.sample, self.inputs, self.folder), vars(self)


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place, with its punctuation, in front of any refusal from within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place} {error}") from None
