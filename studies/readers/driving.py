"""The stress ranges of pile driving at one weld, as a table of ranges and cycles."""

from pathlib import Path

import numpy as np

from distributions.errors import InputError
from studies.readers.sheets import read_sheet

_RANGE = ("stress range", "range", "ranges", "stress ranges")
_CYCLES = ("cycles", "number of cycles", "count", "counts", "n")
_IDLE = ("mean", "mean stress", "bin", "block", "no", "penetration")
_MEGAPASCAL = 1e6


def read_driving(path: Path, largest: float) -> tuple[np.ndarray, np.ndarray]:
    """The ranges [MPa], of which none may pass the `largest`, and their cycles."""
    table = read_sheet(path, None, (_RANGE, _CYCLES), "Save each weld's as a file of its own.")
    stress, count = table.find(*_RANGE), table.find(*_CYCLES)
    if stress is None or count is None:
        raise InputError(
            f'{table.source} needs the columns "Range [MPa]" and "Cycles". It has '
            f"{table.listing()}."
        )
    known = {stress, count, *(table.find(name) for name in _IDLE)}
    for column, name in enumerate(table.names):
        if name and column not in known:
            raise InputError(
                f'{table.source}: every row is summed for one weld, so the column "{name}" would '
                "be ignored. Keep that weld's ranges and all their cycles, and remove the rest."
            )
    if table.units[count].strip() not in ("", "-", "1", "cycles"):
        raise InputError(
            f"{table.source}: {table.names[count]} is in {table.units[count][:20]!r}. Give plain "
            "numbers of cycles; the key blows repeats them."
        )
    ranges = table.numbers(stress) * table.factor(stress, "stress", "MPa") / _MEGAPASCAL
    cycles = table.numbers(count)
    for column, wrong, reason in (
        (stress, ranges < 0, "cannot be negative"),
        (stress, ranges > largest, f"is over {largest:g} MPa; put its unit in the heading"),
        (count, cycles < 0, "cannot be negative"),
    ):
        if wrong.any():
            raise table.refusal(int(wrong.argmax()), column, reason)
    return ranges, cycles
