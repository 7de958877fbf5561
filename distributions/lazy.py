"""A package's public names, each imported on first use, so that a script pays for what it calls."""

import ast
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def from_stub(file: str) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__all__`, `__getattr__` and `__dir__`, given its `__file__`.

    The names are those that its `__init__.pyi` imports, so type checkers see the same list.
    """
    stub = Path(file).with_suffix(".pyi")
    imports = [
        each for each in ast.parse(stub.read_bytes()).body if isinstance(each, ast.ImportFrom)
    ]
    homes = {alias.name: str(each.module) for each in imports for alias in each.names}

    def attribute(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {stub.parent.name!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)

    return list(homes), attribute, lambda: sorted(homes)
