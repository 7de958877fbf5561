"""Whatever a model returns becomes an array with a row a sample, or is refused.

Where rows or columns have labels, those decide their order. Nothing is guessed.
"""

from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd

from distributions.errors import InputError

_ONE_EACH = "it must return one value, or one row, for each."


@dataclass(frozen=True)
class Output:
    """A batch's `values` (n, ...), with any `labels` of the columns; `logical` if true or false.

    `within` has the labels that the models inside a `Derived` one gave.
    """

    values: np.ndarray
    labels: tuple[str, ...] = ()
    logical: bool = False
    within: tuple[str, ...] = ()

    def ordered(self, labels: tuple[str, ...]) -> "Output":
        """With its columns in the order of `labels`, if it has just those."""
        same = sorted(self.labels) == sorted(labels) and len(set(labels)) == len(labels)
        if self.labels == labels or not same:
            return self
        columns = [self.labels.index(label) for label in labels]
        return replace(self, values=self.values[:, columns], labels=labels)


def describe_sample(table: pd.DataFrame, row: int = 0) -> str:
    """A sample's number and its inputs."""
    values = ", ".join(
        f"{name} = {value:.6g}" if isinstance(value, float) else f"{name} = {value}"
        for name, value in table.iloc[row].items()
    )
    return f"sample {table.index[row]} ({values})"


def describe_batch(table: pd.DataFrame) -> str:
    """The numbers of a batch's samples."""
    if len(table) == 1:
        return describe_sample(table)
    return f"the {len(table)} samples {table.index[0]} to {table.index[-1]}"


def read_output(returned: Any, table: pd.DataFrame) -> Output:
    """A copy of what the model `returned` for `table`, as floats in the order of its rows."""
    output = _Reader(table).whole(returned)
    values = output.values
    if values.ndim == 0 and len(table) == 1:
        values = values[None]
    if values.shape[:1] != (len(table),) or values.size == 0:
        turned = " The samples go first: transpose it." * (len(table) in values.shape[1:])
        raise InputError(
            f"The model returned shape {values.shape} for {describe_batch(table)}; "
            f"{_ONE_EACH}{turned}"
        )
    if values.dtype.kind not in "biuf":
        values = _numbers(values, table)
    if len(output.labels) > table.shape[1] > 0:
        _refuse_echo(values, output.labels, table)
    return Output(np.array(values, dtype=float), output.labels, values.dtype.kind == "b")


def joined(
    outputs: Mapping[int, Output], table: pd.DataFrame, size: int, before: Output | None = None
) -> Output:
    """The batches of `size` rows of `table`, given by their first rows, as one.

    Their columns take the order of the first that has labels, or of the output `before`.
    """
    starts = sorted(outputs)
    # Batches from an earlier release's checkpoint have no labels.
    origin = next((start for start in starts if outputs[start].labels), starts[0])
    first = outputs[origin].ordered(before.labels if before else ())
    parts = [outputs[start].ordered(first.labels) for start in starts]
    inner = next((each.within for each in [before or first, *parts] if each.within), ())
    for start, part in zip(starts, parts, strict=True):
        if part.values.shape[1:] != first.values.shape[1:] or part.labels not in ((), first.labels):
            one, other = _kind(first), _kind(part)
        elif part.within not in ((), inner):
            one, other = ", ".join(inner), ", ".join(part.within)
        else:
            continue
        raise InputError(
            f"The model returned {other} for {describe_batch(table.iloc[start : start + size])}, "
            f"and {one} for others; every sample must have the same outputs, in the same order."
        )
    values = np.concatenate([part.values for part in parts])
    return Output(values, first.labels, all(part.logical for part in parts), inner)


def bad_value(what: object, table: pd.DataFrame, row: int) -> InputError:
    """The refusal of something that is no finite number."""
    return InputError(
        f"The model returned {what} for {describe_sample(table, row)}. "
        "Narrow the inputs to where the model holds, or mend the model."
    )


class _Masked:
    """Stands where a mask was, until its sample is known."""

    def __repr__(self) -> str:
        return "a masked value"


def _numbers(values: np.ndarray, table: pd.DataFrame) -> np.ndarray:
    """Complex numbers, texts and other objects, each of which must be a real number."""
    if all(isinstance(each, bool | np.bool_) for each in values.flat):
        return values.astype(bool)
    numbers = np.empty(values.shape)
    for place, each in np.ndenumerate(values):
        try:
            if values.dtype.kind in "mM" or _has_unit(each):
                raise TypeError
            number = complex(each)
            if number.imag != 0:
                raise ValueError
        except (TypeError, ValueError, OverflowError):
            shown = repr(str(each)) if isinstance(each, str) else str(each)
            raise bad_value(shown[:80], table, place[0]) from None
        numbers[place] = number.real
    return numbers


def _has_unit(value: Any) -> bool:
    """A quantity of pint, astropy or unyt, whose bare number depends on its unit."""
    if not (hasattr(value, "magnitude") or isinstance(value, np.ndarray)):
        return False
    return str(getattr(value, "units", getattr(value, "unit", ""))) not in ("", "dimensionless")


def _refuse_echo(values: np.ndarray, labels: tuple[str, ...], table: pd.DataFrame) -> None:
    if all(
        str(name) in labels and np.array_equal(values[:, labels.index(str(name))], column)
        for name, column in table.items()
    ):
        raise InputError(
            f"The model returned its inputs among its outputs ({', '.join(labels)}), where they "
            "would count as results. Return the outputs alone."
        )


@dataclass(frozen=True)
class _Reader:
    """Takes containers apart. The values that it gives may still be of any type and shape."""

    table: pd.DataFrame

    def refusal(self, what: str, remedy: str) -> InputError:
        return InputError(f"The model returned {what} for {describe_batch(self.table)}; {remedy}")

    def whole(self, value: Any) -> Output:
        """All the samples' outputs."""
        value = _as_mapping(value)
        if isinstance(value, Mapping):
            if value and all(isinstance(key, Integral) for key in value):
                rows = self.stacked(value.values())
                return replace(rows, values=rows.values[self.order(pd.Index(list(value)))])
            return self.columns(value)
        if _is_sequence(value):
            items = list(value)
            rows = self.stacked(items)
            # A row of a data frame keeps its sample's number as its name.
            names = [each.name if isinstance(each, pd.Series) else None for each in items]
            if all(isinstance(name, Integral) for name in names):
                return replace(rows, values=rows.values[self.order(pd.Index(names))])
            return rows
        if isinstance(value, pd.Series) and value.dtype == object:  # its cells may hold rows
            rows = self.stacked(value)
            return replace(rows, values=rows.values[self.order(value.index)])
        values, axes = self.array(value), _axes(value)
        if axes and axes[0] is not None and len(values) == len(self.table):
            values = values[self.order(axes[0])]
        if len(axes) > 1 and axes[1] is not None:
            return _labelled(values, list(axes[1]))
        return Output(values)

    def columns(self, named: Mapping[Any, Any]) -> Output:
        """Outputs by name, each for all the samples."""
        columns = {name: read_output(column, self.table) for name, column in named.items()}
        if len({column.values.shape for column in columns.values()}) != 1:
            shapes = {name: column.values.shape for name, column in columns.items()}
            raise self.refusal(f"outputs of the shapes {shapes}", "they must have one shape.")
        values = np.stack([column.values for column in columns.values()], axis=1)
        logical = all(column.logical for column in columns.values())
        return _labelled(values.astype(bool) if logical else values, list(named))

    def stacked(self, items: Iterable[Any]) -> Output:
        """Items of one shape, and with the same labels in any order, along a first axis."""
        rows = [self.row(item) for item in items]
        if not rows:
            return Output(np.empty(0))
        first, parts = rows[0], []
        for number, row in enumerate(rows):
            row = row.ordered(first.labels)
            if (row.values.shape, row.labels) != (first.values.shape, first.labels):
                raise self.refusal(
                    f"{_kind(first)} in row 0, and {_kind(row)} in row {number},",
                    "every sample must have the same outputs.",
                )
            parts.append(row.values)
        return Output(np.concatenate(parts), first.labels)

    def row(self, value: Any) -> Output:
        """One item, with an axis of length 1 in front."""
        if isinstance(value, float):
            return Output(np.array([value]))
        value = _as_mapping(value)
        if isinstance(value, Mapping):
            return _labelled(self.stacked(value.values()).values[None], list(value))
        if _is_sequence(value):
            return Output(self.stacked(value).values[None])
        values, axes = self.array(value)[None], _axes(value)
        return _labelled(values, list(axes[0])) if axes and axes[0] is not None else Output(values)

    def array(self, value: Any) -> np.ndarray:
        if isinstance(value, pd.Series | pd.DataFrame):
            return value.to_numpy()
        if _has_unit(value) or _has_unit(getattr(value, "data", None)):
            raise self.refusal(
                "a quantity with a unit", "convert it to the unit you mean, and return its number."
            )
        if isinstance(value, Set):
            raise self.refusal("a set, which has no order,", _ONE_EACH)
        if np.ma.is_masked(value):
            return np.where(np.ma.getmaskarray(value), np.array(_Masked()), np.ma.getdata(value))
        return np.asarray(value.toarray() if hasattr(value, "toarray") else value)

    def order(self, labels: pd.Index) -> np.ndarray | slice:
        """Which of the rows with these labels is each sample's."""
        numbers, count = self.table.index, len(self.table)
        if labels.equals(numbers) or len(labels) != count or labels.nunique() == 1:
            return slice(None)
        if labels.is_unique:
            by_number = labels.get_indexer(numbers) if numbers.is_unique else np.array([-1])
            by_place = labels.get_indexer(pd.RangeIndex(count))
            found = [order for order in (by_number, by_place) if order.min() >= 0]
            if found and np.array_equal(found[0], found[-1]):
                return found[0]
        if any(np.array_equal(labels, column) for _, column in self.table.items()):
            return slice(None)
        raise self.refusal(
            f"rows labelled {', '.join(map(str, labels[:3]))}, ...",
            "it is unclear which is whose. Keep the table's index on them, or return an array in "
            "the table's order.",
        )


def _labelled(values: np.ndarray, labels: Sequence[Any]) -> Output:
    """Columns with their labels. Those that only count from 0 are places, and name nothing."""
    if all(isinstance(each, Integral) for each in labels) and sorted(labels) == [
        *range(len(labels))
    ]:
        return Output(values[:, np.argsort(labels)])
    return Output(values, tuple(map(str, labels)))


def _kind(row: Output) -> str:
    return ", ".join(row.labels) or f"rows of shape {row.values.shape[1:]}"


def _as_mapping(value: Any) -> Any:
    """Named tuples and structured arrays have names, as a dictionary has."""
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        return value._asdict()
    if isinstance(value, np.ndarray | np.void) and value.dtype.names:
        return {name: value[name] for name in value.dtype.names}
    return value


def _is_sequence(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype == object and value.ndim == 1 and not np.ma.is_masked(value)
    array = hasattr(value, "__array__") or hasattr(value, "toarray") or hasattr(value, "magnitude")
    return isinstance(value, Iterable) and not (array or isinstance(value, str | bytes | Set))


def _axes(value: Any) -> list[pd.Index | None]:
    """The labels along each axis of an object of pandas or xarray."""
    if isinstance(value, pd.Series | pd.DataFrame):
        return list(value.axes)
    if hasattr(value, "dims") and hasattr(value, "coords"):
        coords = value.coords
        return [pd.Index(np.asarray(coords[d])) if d in coords else None for d in value.dims]
    return []
