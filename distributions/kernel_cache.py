"""A cache of compiled kernels that is unwritable, full or damaged costs only time.

numba raises an error in each of those cases, in the first as soon as a kernel's module is
imported. It has no setting for that, so its cache is wrapped here, for our own kernels alone.
That is done as numba is imported, which a quick command never does.
"""

import logging
import sys
from contextlib import suppress
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from distributions.stored import check_writable

_CACHING = "numba.core.caching"
_PACKAGES = [Path(__file__).parents[1] / name for name in ("distributions", "studies", "uq")]


def forgive_cache_faults() -> None:
    """Wrap numba's cache: now if it is imported, or else when it is."""
    if _CACHING in sys.modules:
        _wrap(sys.modules[_CACHING])
    else:
        sys.meta_path.insert(0, _OnImport())


class _OnImport:
    def find_spec(self, name: str, path: Any, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == _CACHING else None
        if spec is not None:
            loader: Any = spec.loader
            execute = loader.exec_module

            def execute_and_wrap(module: ModuleType) -> None:
                execute(module)
                _wrap(module)

            loader.exec_module = execute_and_wrap
        return spec


def _wrap(caching: Any) -> None:
    try:
        kind, locator = caching.Cache, caching._CacheLocator
        start, load, save = kind.__init__, kind.load_overload, kind.save_overload
        ensure = locator.ensure_cache_path
    except AttributeError:  # a later numba keeps its own behaviour
        return

    def ensure_cache_path(self: Any) -> None:
        if not _is_ours(getattr(self, "_py_file", "")):
            return ensure(self)
        folder = Path(self.get_cache_path())
        folder.mkdir(parents=True, exist_ok=True)
        return check_writable(folder)

    def start_or_disable(self: Any, function: Any) -> None:
        self._forgiving = _is_ours(getattr(getattr(function, "__code__", None), "co_filename", ""))
        try:
            start(self, function)
        except (RuntimeError, OSError):
            if not self._forgiving:
                raise
            self._cache_path = None
            self.disable()
            _say_uncached()

    def load_or_miss(self: Any, *arguments: Any) -> Any:
        try:
            return load(self, *arguments)
        except Exception:  # damage shows as any of a dozen errors
            if not getattr(self, "_forgiving", False):
                raise
            with suppress(OSError):
                self.flush()
            return None

    def save_or_skip(self: Any, *arguments: Any) -> None:
        try:
            save(self, *arguments)
        except Exception:
            if not getattr(self, "_forgiving", False):
                raise
            # The index is written first, and may now point to another version's code.
            with suppress(OSError):
                Path(self._cache_file._index_path).unlink()
            _say_uncached()

    kind.__init__, kind.load_overload = start_or_disable, load_or_miss
    kind.save_overload, locator.ensure_cache_path = save_or_skip, ensure_cache_path


def _is_ours(file: str) -> bool:
    return any(map(Path(file).is_relative_to, _PACKAGES))


@cache
def _say_uncached() -> None:
    logging.getLogger(__name__).warning(
        "Compiled code cannot be kept, so each run compiles it anew. To save that time, set "
        "NUMBA_CACHE_DIR to a folder that you can write to, on a disk with room."
    )
