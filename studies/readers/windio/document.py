"""YAML as windIO files use it, and the way to a value inside it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from distributions.errors import InputError
from studies.readers.parts import MAX_TURBINE_BYTES, parse_number
from studies.readers.text import read_text

MAX_NESTING = 50
MAX_POINTS = 5_000

_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass(frozen=True)
class Node:
    """A value in a file with the keys that lead to it. Its `value` is None if it is absent."""

    path: Path
    keys: tuple[str, ...]
    value: Any

    def error(self, message: str) -> InputError:
        return InputError(f"{self.path}, {'.'.join(self.keys)}: {message}")

    def __bool__(self) -> bool:
        return self.value is not None

    def __getitem__(self, dotted: str) -> "Node":
        keys, value = dotted.split("."), self.value
        for key in keys:
            value = value.get(key) if isinstance(value, dict) else None
        return Node(self.path, (*self.keys, *keys), value)

    def first(self, *places: str) -> "Node":
        """The first of these values that is there, or else the absent first."""
        return next((self[place] for place in places if self[place]), self[places[0]])

    def items(self) -> list["Node"]:
        if not isinstance(self.value, list) or not 0 < len(self.value) <= MAX_POINTS:
            raise self._wanted(f"a list of 1 to {MAX_POINTS:,} entries")
        return [Node(self.path, (*self.keys, str(i)), item) for i, item in enumerate(self.value)]

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self._wanted("a name")
        return self.value

    def number(self, default: float | None = None) -> float:
        if self.value is None and default is not None:
            return default
        number = parse_number(self.value) if isinstance(self.value, str) else None
        if number is None:
            raise self._wanted("a number")
        return number

    def positive(self, default: float | None = None) -> float:
        if (number := self.number(default)) <= 0:
            raise self._wanted("a number above zero")
        return number

    def numbers(self, *lengths: int) -> np.ndarray:
        numbers = np.array([item.number() for item in self.items()])
        if lengths and len(numbers) not in lengths:
            raise self._wanted(f"a list of {' or '.join(map(str, lengths))} numbers")
        return numbers

    def grid(self) -> np.ndarray:
        """The places, from 0 to 1, at which a distributed quantity is given."""
        grid = self["grid"].numbers()
        if abs(grid[0]) > 1e-6 or abs(grid[-1] - 1) > 1e-6 or np.any(np.diff(grid) < 0):
            raise self["grid"].error("it must rise from 0 to 1.")
        return grid

    def distribution(self) -> tuple[np.ndarray, np.ndarray]:
        grid = self.grid()
        return grid, self["values"].numbers(len(grid))

    def _wanted(self, what: str) -> InputError:
        if self.value is None:
            return self.error(f"this is missing; give {what}.")
        found = f", not {self.value[:40]!r}" if isinstance(self.value, str) else ""
        return self.error(f"this must be {what}{found}.")


def read_yaml(path: Path) -> Node:
    """The first document of a file, as lists, dictionaries and text."""
    try:
        return Node(path, (), _compose(read_text(path, MAX_TURBINE_BYTES), path))
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        place = f", line {mark.line + 1}" if mark else ""
        problem = getattr(error, "problem", None) or getattr(error, "reason", "")
        raise InputError(f"{path}{place}: this is not valid YAML ({problem}).") from None


def _compose(text: str, path: Path) -> Any:
    """Build the tree from the parser's events.

    PyYAML's own composer refuses an anchor that is defined twice, which YAML allows and the
    IEA 10 MW file does. Here no tag builds an object, and an alias is shared, never copied, so
    the tree is no larger than the file.
    """
    anchors: dict[str, Any] = {}
    stack: list[tuple[Any, list[Any]]] = [(None, [])]
    for event in yaml.parse(text, _LOADER):
        if isinstance(event, yaml.CollectionStartEvent):
            if len(stack) > MAX_NESTING:
                raise _refusal(path, event, f"values are nested more than {MAX_NESTING} deep")
            stack.append((event, []))
            continue
        value: Any
        if isinstance(event, yaml.ScalarEvent):
            start = event
            absent = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            value = None if absent else event.value
            if event.tag == "!include":
                value = f"!include {value}"
        elif isinstance(event, yaml.AliasEvent):
            if event.anchor not in anchors:
                raise _refusal(path, event, f"*{event.anchor} refers to nothing above it")
            stack[-1][1].append(anchors[event.anchor])
            continue
        elif isinstance(event, yaml.CollectionEndEvent):
            start, value = stack.pop()
            if isinstance(event, yaml.MappingEndEvent):
                value = _mapping(value, path, start)
        elif isinstance(event, yaml.DocumentEndEvent):
            break
        else:
            continue
        if start.anchor:
            anchors[start.anchor] = value
        stack[-1][1].append(value)
    return next(iter(stack[0][1]), None)


def _mapping(items: list[Any], path: Path, start: Any) -> dict[str, Any]:
    mapping: dict[str, Any] = {}
    for key, value in zip(items[::2], items[1::2], strict=True):
        if not isinstance(key, str):
            raise _refusal(path, start, "a key of this block is not a name")
        if key in mapping:
            raise _refusal(path, start, f"this block gives {key[:40]} twice")
        mapping[key] = value
    if "<<" not in mapping:
        return mapping
    merged = mapping.pop("<<")
    sources = merged if isinstance(merged, list) else [merged]
    if len(sources) > 10 or not all(isinstance(s, dict) and len(s) <= 100 for s in sources):
        raise _refusal(path, start, "<< may merge up to 10 blocks of up to 100 keys")
    return {key: value for source in [*sources[::-1], mapping] for key, value in source.items()}


def _refusal(path: Path, event: Any, problem: str) -> InputError:
    return InputError(f"{path}, line {event.start_mark.line + 1}: {problem}.")
