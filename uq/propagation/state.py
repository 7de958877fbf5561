"""What a model's answers may depend on: its attributes, closures, code and globals.

A pickle will not do. It names an importable function without its code or globals, and differs
from one process to the next. Here the user's own code is followed wherever it leads, and that of
Python and of installed packages is only named.
"""

import dis
import hashlib
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

Place = tuple[str, ...]
"""A module's name, any classes in it, and an attribute's name."""

_OURS = ("uq", "studies", "distributions")
_PLAIN = (type(None), bool, int, float, complex, str)
_WRAPPERS = (staticmethod, classmethod, type(cache(len)))
_MOST_REMEMBERED = 4096
_before_running: dict[str, str] = {}


class State:
    """A `digest` of all that `value` holds, and the `shared` values among it.

    Those are globals and class attributes of importable modules, which a pickle leaves behind.
    For `answers` alone, an object with a method `answers_depend_on` holds only what that returns.
    """

    def __init__(self, value: object, answers: bool = False) -> None:
        self._answers = answers
        self.shared: dict[Place, Any] = {}
        self._seen: dict[int, tuple[object, bytes]] = {}
        self._modules: dict[str, ModuleType] = {}
        self._names: set[str] = set()
        parts = [self._of(value)]
        read: set[tuple[str, str]] = set()
        # A module may be passed around, so any name in the user's code may be an attribute of it.
        while unread := {(m, name) for m in self._modules for name in self._names} - read:
            for module, name in sorted(unread):
                if name in (space := vars(self._modules[module])):
                    parts.append(self._share((module, name), space[name]))
            read |= unread
        self.digest = hashlib.sha256(b"".join(parts)).hexdigest()

    def _of(self, value: Any) -> bytes:
        if type(value) in _PLAIN:
            return hashlib.sha256(ascii(value).encode()).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"itself"
            digest = hashlib.sha256(type(value).__qualname__.encode())
            for part in self._parts(value):
                digest.update(part)
            self._seen[id(value)] = value, digest.digest()
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> list[Any]:
        kind = type(value)
        if kind in (bytes, bytearray):
            return [value]
        if kind is np.ndarray and not value.dtype.hasobject:
            return [f"{value.dtype} {value.shape}".encode(), value.tobytes()]
        if kind in (list, tuple):
            return [self._of(each) for each in value]
        if kind is dict:
            return [self._of(each) for pair in list(value.items()) for each in pair]
        if kind in (set, frozenset):
            return sorted(map(self._of, value))
        if kind is FunctionType:
            return self._function(value)
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, ModuleType):
            if _is_users(value.__name__):
                self._modules[value.__name__] = value
            return [value.__name__.encode()]
        return [self._of(self._content(value))]

    def _content(self, value: Any) -> object:
        if isinstance(value, CodeType):
            self._names.update(name for name in value.co_names if not name.startswith("__"))
            for step in dis.get_instructions(value):
                if step.opname == "IMPORT_NAME" and step.argval in sys.modules:
                    self._of(sys.modules[step.argval])
            return value.co_code, value.co_consts, value.co_names, value.co_varnames
        if self._answers and hasattr(type(value), "answers_depend_on"):
            return value.answers_depend_on()
        if isinstance(value, property):
            return value.fget
        if isinstance(value, cached_property):
            return value.func
        if (
            value is np.random.mtrand._rand
        ):  # scipy's distributions hold it; no two runs agree on it
            return None
        wrapper = isinstance(value, _WRAPPERS) or type(value).__module__.startswith("numba.")
        if wrapper and hasattr(value, "__wrapped__"):
            return value.__wrapped__
        try:
            reduced = value.__reduce_ex__(4)
        except Exception:  # a lock, an open file, a loaded library
            return type(value), getattr(value, "__dict__", None) if _is_own(value) else None
        if isinstance(reduced, str):
            return reduced
        parts = [list(each) if isinstance(each, Iterator) else each for each in reduced]
        return type(value), parts

    def _function(self, function: FunctionType) -> list[bytes]:
        cells = [_cell(each) for each in function.__closure__ or ()]
        held = function.__defaults__, function.__kwdefaults__, cells, vars(function)
        module = function.__globals__.get("__name__", "__main__")
        if not _is_users(module):
            # Only a function that was made at run time holds anything of the user's.
            made = "<locals>" in function.__code__.co_qualname
            return [self._of((module, function.__qualname__, held if made else None))]
        parts = [self._of((function.__code__, *held[:-1]))]
        parts += self._members((module, function.__qualname__), vars(function))
        for name in sorted(_names(function.__code__) & function.__globals__.keys()):
            if not name.startswith("__"):
                # A pickle holds a lambda or an inner function whole, with the globals that it uses.
                home = "__main__" if "<" in function.__qualname__ else module
                parts.append(self._share((home, name), function.__globals__[name]))
        return parts

    def _class(self, kind: type) -> list[bytes]:
        if not _is_users(kind.__module__):
            return [f"{kind.__module__} {kind.__qualname__}".encode()]
        place = (kind.__module__, kind.__qualname__)
        return [self._of((kind.__qualname__, kind.__bases__)), *self._members(place, vars(kind))]

    def _members(self, place: tuple[str, str], members: Any) -> list[bytes]:
        """Python's own entries are left out, since some come and go; its special methods count."""
        return [
            self._share((place[0], *place[1].split("."), name), member)
            for name, member in sorted(members.items())
            if not name.startswith(("__", "_abc_")) or isinstance(member, FunctionType)
        ]

    def _share(self, place: Place, value: object) -> bytes:
        if place[0] not in ("__main__", "__mp_main__") and not any("<" in part for part in place):
            self.shared[place] = value
        return self._of(place[-1]) + self._of(value)


def _cell(cell: Any) -> object:
    try:
        return cell.cell_contents
    except ValueError:  # not yet assigned
        return None


def _names(code: CodeType) -> set[str]:
    inner = (_names(each) for each in code.co_consts if isinstance(each, CodeType))
    return set(code.co_names).union(*inner)


def _is_own(value: object) -> bool:
    return _is_users(type(value).__module__)


@cache
def _is_users(module: str) -> bool:
    """Whether a module is neither Python's, ours nor an installed package's."""
    if module.partition(".")[0] in (*_OURS, *sys.builtin_module_names):
        return False
    file = getattr(sys.modules.get(module), "__file__", None)
    if module == "__main__" or file is None:
        return module.partition(".")[0] not in sys.stdlib_module_names
    homes = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    return not any(Path(file).is_relative_to(home) for home in homes)


def state_digest(model: object) -> str:
    """A name that changes with the model, except for what the model does to itself as it runs."""
    digest = State(model, answers=True).digest
    return _before_running.get(digest, digest)


@contextmanager
def running(models: list[object]) -> Iterator[None]:
    """What the models count or cache within this block does not change their names."""
    names = [state_digest(model) for model in models]
    try:
        yield
    finally:
        for model, name in zip(models, names, strict=True):
            _before_running[State(model, answers=True).digest] = name
        while len(_before_running) > _MOST_REMEMBERED:
            del _before_running[next(iter(_before_running))]


def pickle_digest(model: object) -> str:
    """The name by which checkpoints before revision 2 knew a model."""
    import cloudpickle

    try:
        return hashlib.sha256(cloudpickle.dumps(model)).hexdigest()
    except Exception:  # then none of them knew it
        return ""
