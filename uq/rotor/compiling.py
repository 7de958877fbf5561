"""How the rotor's kernels are compiled: fast, but keeping NaN so that a divergence shows."""

from typing import Any

from numba import njit

from distributions.inlining import INLINED

_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
    "error_model": "numpy",
    # The kernels allocate nothing, and compile faster without counting references.
    "_nrt": False,
}

entry = njit(cache=True, nogil=True, **_OPTIONS)
"""For a kernel that Python calls."""
compiled = njit(**_OPTIONS, **INLINED)
"""For one that only other kernels call."""


@compiled
def clamp(value: float, low: float, high: float) -> float:
    """NaN gives `low`, so that it never becomes an index."""
    value = value if value > low else low
    return value if value < high else high
