"""Where a study's values came from, so that a changed copy can read its files again."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from distributions.messages import Messages

FILE_KEYS = ("structure.file", "structure.blade_file", "rotor.file")


@dataclass(frozen=True)
class Origin:
    """`source` is the study's file as messages name it, and `models` the damage sources' names.

    `derived` are the dotted keys that a turbine file or a tuning gave, and not the user. They are
    dropped when one of the `deciding` keys changes, and `parse` makes the study anew. `messages`
    are those of the study's own file, and `derived_messages` go with the derived keys.
    `files` are those that were read, each with its size and time of change.
    """

    source: str = "study"
    models: tuple[str, ...] = ()
    messages: Messages = ()
    derived: frozenset[str] = frozenset()
    derived_messages: Messages = ()
    deciding: tuple[str, ...] = FILE_KEYS
    parse: Callable[..., Any] | None = None
    files: Mapping[Path, Any] = field(default_factory=dict, compare=False)


def apart(keys: Iterable[str], others: Iterable[str]) -> frozenset[str]:
    """The dotted keys that neither are, hold nor lie within any of the `others`."""
    ends = [f"{other}." for other in others]
    return frozenset(
        key
        for key in keys
        if not any(end.startswith(f"{key}.") or f"{key}.".startswith(end) for end in ends)
    )


def holder(tables: dict[str, Any], key: str) -> tuple[Any, Any]:
    """The table or list that holds a dotted key, with any missing tables made, and its place."""
    *parents, last = key.split(".")
    node: Any = tables
    for part in parents:
        node = node[int(part)] if isinstance(node, list) else node.setdefault(part, {})
    return node, int(last) if isinstance(node, list) else last


def given_keys(tables: Mapping[str, Any]) -> set[str]:
    """The dotted keys of the tables' entries, and the names of all that is not a table."""
    return {
        key
        for name, table in tables.items()
        for key in ([f"{name}.{each}" for each in table] if isinstance(table, Mapping) else [name])
    }
