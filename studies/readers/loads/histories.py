"""What the reader of each format gives, before the times or any channel are checked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from distributions.messages import Messages


@dataclass(frozen=True, eq=False)
class Histories:
    """The columns of a file beside their `time` (n,) in seconds, in the file's order of rows.

    `column` gives one (n,) by its index, with NaN for gaps, and `where` the place of a row.
    `aliases` has each column's further names, and `faults` says why a column must not be used.
    `markers` are numbers that the file declares to mean a gap; it is None for a solver's own
    format, in which no number does.
    """

    source: str
    time: np.ndarray
    names: tuple[str, ...]
    units: tuple[str, ...]
    column: Callable[[int], np.ndarray]
    where: Callable[[int], str]
    messages: Messages = ()
    aliases: Mapping[int, tuple[str, ...]] = field(default_factory=dict)
    faults: Mapping[int, str] = field(default_factory=dict)
    markers: tuple[float, ...] | None = None


def at_step(source: str) -> Callable[[int], str]:
    """The place of a row in a file that has no lines to count."""
    return lambda row: f"{source}, step {row + 1}"
