"""Compiled arithmetic on complex rows, each held as (2, frequencies): real, then imaginary."""

from typing import Any

import numpy as np
from numba import njit

from uq.structure.frame import Array

entry = njit(cache=True, fastmath=True, error_model="numpy")
"""For a kernel that Python calls."""
_NO_WRAPPERS: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
compiled = njit(fastmath=True, error_model="numpy", forceinline=True, **_NO_WRAPPERS)
"""For one that only other kernels call, which compiles much faster without Python's wrapper.

Inlined, it shares its caller's constants. A call would also round in one way in the process that
compiled it, and in another in those that load it from the cache.
"""


@compiled
def look_up(table: np.ndarray, index: np.ndarray, fraction: Array, out: Array) -> None:
    """Interpolate a complex table into a row."""
    for i in range(len(index)):
        low, high = table[index[i]], table[index[i] + np.uint32(1)]
        out[0, i] = low.real + fraction[i] * (high.real - low.real)
        out[1, i] = low.imag + fraction[i] * (high.imag - low.imag)


@compiled
def look_up_real(table: Array, index: np.ndarray, fraction: Array, out: Array) -> None:
    """Interpolate a real table."""
    for i in range(len(index)):
        low = table[index[i]]
        out[i] = low + fraction[i] * (table[index[i] + np.uint32(1)] - low)


@compiled
def add_mixture(out: Array, weights: Array, rows: Array) -> None:
    """Add real `weights` (n,) times `rows` (n, 2, frequencies)."""
    total, parts = out.reshape(-1), rows.reshape(len(rows), -1)
    for row in range(len(weights)):
        weight = weights[row]
        if weight != 0:
            for i in range(len(total)):
                total[i] += weight * parts[row, i]


@compiled
def set_mixtures(out: Array, weights: Array, rows: Array) -> None:
    """Set `out` (m, 2, frequencies) to real `weights` (m, n) times `rows`."""
    np.dot(weights, rows.reshape(len(rows), -1), out.reshape(len(out), -1))


@compiled
def set_product(out: Array, row: Array, factor: Array) -> None:
    """Set `out` to `row` times `factor`."""
    real, imaginary = factor[0], factor[1]
    for i in range(out.shape[1]):
        out[0, i] = row[0, i] * real[i] - row[1, i] * imaginary[i]
        out[1, i] = row[0, i] * imaginary[i] + row[1, i] * real[i]


@compiled
def weighted(values: Array, weights: Array) -> float:
    """The sum of their products."""
    total = 0.0
    for i in range(len(values)):
        total += values[i] * weights[i]
    return total
