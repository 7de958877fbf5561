"""One batch through a model, in the same way here and on a worker."""

import time
from collections.abc import Iterator
from contextlib import suppress
from copy import copy
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from distributions.errors import InputError, RunError
from uq.propagation.model import Derived, Model
from uq.propagation.outputs import Output, bad_value, describe_batch, read_output

Outcome = Output | BaseException
"""A batch's output, or what the model raised."""

_MOST_YIELDED = 10_000
_SEARCH_SECONDS = 10.0  # after which the search for the sample that raised starts no more runs


class Caller:
    """Gives a model its own copy of each batch, and checks what comes back."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._inner = [Caller(each) for each in model.models] if isinstance(model, Derived) else []
        self._upright = False
        self._labels: tuple[str, ...] = ()

    def outcome(self, table: pd.DataFrame) -> Outcome:
        """One finite row a sample, or else an error that names the place."""
        began = time.monotonic()
        try:
            output = self._read(table)
        except (Exception, SystemExit) as error:
            if not isinstance(error, RunError | _Refusal):
                culprit = self._narrowed(table, type(error), began + _SEARCH_SECONDS)
                error.add_note(_blame(culprit))
            return InputError(*error.args) if isinstance(error, _Refusal) else error
        if not (finite := np.isfinite(output.values)).all():
            place = tuple(np.argwhere(~finite)[0])
            return bad_value(output.values[place], table, place[0])
        return replace(output, within=sum((each._labels for each in self._inner), ()))

    def __call__(self, table: pd.DataFrame) -> np.ndarray:
        """The model as the function of a `Derived` one sees it."""
        output = self._read(table)
        if output.logical:
            raise _Refusal(LOGICAL)
        self._labels = sum((each._labels for each in self._inner), output.labels)
        return output.values

    def _read(self, table: pd.DataFrame) -> Output:
        shown = table.copy()
        returned = self._call(shown)
        try:
            output = read_output(returned, table)
        except InputError as error:
            raise _Refusal(*error.args) from None
        if _rows_moved(table, shown) and not _numbered(returned, table, shown):
            raise _Refusal(
                f"The model put the rows of {describe_batch(table)} in another order, in place, "
                "and returned values without their samples' numbers. Keep the table's index on "
                "them, or sort a copy."
            )
        square = len(table) in output.values.shape[1:]
        named = not all(label.isdigit() for label in output.labels)
        if square and len(table) > 1 and not (self._upright or named):
            self._check_upright(table)
        self._upright |= len(table) > 1
        return output

    def _call(self, table: pd.DataFrame) -> Any:
        if isinstance(self._model, Derived):
            return self._model.function(table, *self._inner)
        returned = self._model(table)
        if isinstance(returned, Iterator):  # it may yield one buffer again and again, or never end
            return [copy(each) for each in islice(returned, max(len(table) + 1, _MOST_YIELDED))]
        return returned

    def _check_upright(self, table: pd.DataFrame) -> None:
        """With as many outputs as samples, only a batch of another size shows which is which."""
        shape: tuple[int, ...] = ()
        with suppress(Exception):
            shape = np.shape(self._call(table.iloc[:1].copy()))
        if len(shape) > 1 and shape[0] != 1:
            raise _Refusal(
                f"The model returned shape {shape} for {describe_batch(table.iloc[:1])}. "
                "The samples go first: transpose it."
            )

    def _narrowed(self, table: pd.DataFrame, kind: type, deadline: float) -> pd.DataFrame:
        """The first sample that raises the same alone, by halving; or the fewest found that do."""
        while len(table) > 1:
            for half in (table.iloc[: len(table) // 2], table.iloc[len(table) // 2 :]):
                if time.monotonic() > deadline:
                    return table
                try:
                    self._call(half.copy())
                except (Exception, SystemExit) as error:
                    if type(error) is kind:
                        table = half
                        break
            else:
                break
        return table


LOGICAL = (
    "The model returned true or false, where this method needs a number: a damage, or a margin "
    "that is negative at failure."
)


class _Refusal(InputError):
    """Ours, as opposed to an `InputError` that the model raised."""


def _blame(table: pd.DataFrame) -> str:
    if len(table) == 1:
        return f"The model raised this for {describe_batch(table)}."
    spans = ", ".join(
        f"{name} = {column.min():.6g} to {column.max():.6g}"
        for name, column in table.select_dtypes("number").items()
    )
    return f"The model raised this for {describe_batch(table)} ({spans})."


def _rows_moved(table: pd.DataFrame, shown: pd.DataFrame) -> bool:
    """Whether the model has sorted or shuffled the table that it was `shown`."""
    if shown.equals(table) or len(shown) != len(table):
        return False
    shared = table.select_dtypes("number").columns.intersection(
        shown.select_dtypes("number").columns
    )
    pairs = [(table[name].to_numpy(), shown[name].to_numpy()) for name in shared]
    kept = [
        np.array_equal(old, new)
        for old, new in pairs
        if np.ptp(old) > 0 and np.array_equal(np.sort(old), np.sort(new))
    ]
    return _renumbered(table, shown) or (bool(kept) and not any(kept))


def _renumbered(table: pd.DataFrame, shown: pd.DataFrame) -> bool:
    """Whether the samples' numbers are all there, in another order."""
    return not shown.index.equals(table.index) and set(shown.index) == set(table.index)


def _numbered(returned: object, table: pd.DataFrame, shown: pd.DataFrame) -> bool:
    """Whether the outputs carry numbers that moved with their rows."""
    parts = returned.values() if isinstance(returned, dict) else [returned]
    return _renumbered(table, shown) and all(
        isinstance(part, pd.Series | pd.DataFrame)
        and (part.index.equals(shown.index) or part.index.equals(table.index))
        for part in parts
    )
