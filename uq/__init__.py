"""The numerical methods. The general ones, which take any model, can be imported from here."""

from importlib.util import find_spec as _find_spec
from pathlib import Path as _Path

_origin = getattr(_find_spec("distributions"), "origin", None)
if _origin and _Path(_origin).resolve().parent.parent != _Path(__file__).resolve().parents[1]:
    raise ImportError(
        f"{_origin} hides fatigue-uq's package 'distributions'. Rename it, or run from elsewhere."
    )

from distributions.lazy import from_stub  # noqa: E402

__all__, __getattr__, __dir__ = from_stub(__file__)
