"""Fatigue reliability of offshore wind structures: one function for each command."""

from importlib.util import find_spec as _find_spec
from pathlib import Path as _Path

for _name in ("distributions", "uq"):
    _origin = getattr(_find_spec(_name), "origin", None)
    if _origin and _Path(_origin).resolve().parent.parent != _Path(__file__).resolve().parents[1]:
        raise ImportError(
            f"{_origin} hides fatigue-uq's package {_name!r}. Rename it, or run from elsewhere."
        )

from distributions.lazy import from_stub  # noqa: E402

__all__, __getattr__, __dir__ = from_stub(__file__)
