"""Validation that ends in a message for an engineer."""

from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from distributions.errors import InputError
from studies.schema.random import nearest

Model = TypeVar("Model", bound=BaseModel)
_MOST_SHOWN = 6


def validated(
    model: type[Model],
    tables: Any,
    source: str,
    folder: Path = Path(),
    models: Collection[str] = (),
) -> Model:
    """Check plain tables against a schema. File names in them are relative to `folder`.

    `models` are the names of the damage sources.
    """
    try:
        return model.model_validate(tables, context={"folder": folder, "models": models})
    except ValidationError as failure:
        errors = failure.errors()
    # A misspelt key explains the missing one, so it comes first.
    errors.sort(key=lambda error: error["type"] != "extra_forbidden")
    found: dict[str, str] = {}
    for error in errors:
        place = _place(error, tables)
        echo = error["type"] == "too_short" and any(key.startswith(place) for key in found)
        if not echo:
            found.setdefault(place, _cause(error, model))
    lines = [f"{source}, {place}: {cause}" for place, cause in found.items()]
    if len(lines) > _MOST_SHOWN:
        lines[_MOST_SHOWN:] = [f"... and {len(lines) - _MOST_SHOWN} more."]
    raise InputError("\n".join(lines))


def _place(error: ErrorDetails, tables: Any) -> str:
    """The dotted key, without the names that pydantic gives the branches of a union."""
    parts, node = [], tables
    for depth, part in enumerate(error["loc"], start=1):
        keyed = isinstance(node, dict) and part in node
        if keyed or (isinstance(node, list | tuple) and part in range(len(node))):
            node = node[part]
        elif not (error["type"] == "missing" and depth == len(error["loc"])):
            continue
        parts.append(str(part))
    return ".".join(parts) or "the top level"


def _cause(error: ErrorDetails, model: type[BaseModel]) -> str:
    kind, given = error["type"], error["input"]
    if kind == "extra_forbidden":
        return f"there is no such key. {_suggestion(error['loc'], model)}"
    if kind == "missing":
        return "this key is missing."
    if kind == "value_error":
        return error["msg"].removeprefix("Value error, ").rstrip(".") + "."
    shown = repr(given) if len(repr(given)) <= 60 else repr(given)[:57] + "..."
    if kind in ("model_type", "dict_type"):
        return f"it is {shown}, but should be a table of keys."
    if kind == "tuple_type":
        return f"it is {shown}, but should be a list: [...], or a [[double-bracketed]] table."
    if kind == "too_long":
        context = error["ctx"]
        return f"it has {context['actual_length']} entries; the limit is {context['max_length']}."
    hint = ""
    if kind == "float_type" and isinstance(given, str):
        hint = " Write it without quotes or a unit, and with a decimal point."
    elif kind.startswith(("less_than", "greater_than")) and given != 0:
        hint = " Units are SI, and ratios are fractions, not per cent." if given > 0 else ""
    return f"it is {shown}, but {error['msg'].removeprefix('Input ')}.{hint}"


def _suggestion(location: tuple[int | str, ...], model: type[BaseModel]) -> str:
    *parents, key = location
    tables = [model]
    for part in parents:
        fields = [table.model_fields[part] for table in tables if part in table.model_fields]
        if fields:
            tables = [inner for field in fields for inner in _tables_in(field.annotation)]
    if model not in tables and key in model.model_fields:
        return f"{key} belongs at the top of the file, before the first [table]."
    for name, field in model.model_fields.items():
        homes = [table for table in _tables_in(field.annotation) if table not in tables]
        if len(parents) <= 1 and any(key in table.model_fields for table in homes):
            known = [name for table in tables for name in table.model_fields]
            offer = nearest(str(key), known)
            return offer if offer.startswith("Did") else f"It belongs in [{name}]."
    return nearest(str(key), [name for table in tables for name in table.model_fields])


def _tables_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)
