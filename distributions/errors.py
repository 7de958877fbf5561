"""The errors that end a command with a message, and no traceback."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """Bad input. The message says where, what is wrong and what to do.

    The command line prints it without a traceback and exits with status 2.
    """


class ClusterError(RuntimeError):
    """A failure of the machines during a run, as opposed to one of the input."""


class RunError(RuntimeError):
    """A run of an outside program failed. The message has its inputs, folder and last output."""


@contextmanager
def located(place: str) -> Iterator[None]:
    """Put a place, with its punctuation, in front of any refusal from within."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place} {error}") from None
