"""Compiled arithmetic on complex rows, each held as (2, frequencies): real, then imaginary."""

from typing import Any

import numpy as np
from numba import njit

from distributions.inlining import INLINED
from uq.structure.frame import Array

_OPTIONS: dict[str, Any] = {"fastmath": True, "error_model": "numpy"}
_UNCOUNTED: dict[str, Any] = {"_nrt": False}

entry = njit(cache=True, nogil=True, **_OPTIONS, **_UNCOUNTED)
"""For a kernel that Python calls. It allocates nothing, so that it need not count references."""
compiled = njit(**_OPTIONS, **INLINED, **_UNCOUNTED)
"""For one that only other kernels call."""
allocating_entry = njit(cache=True, nogil=True, **_OPTIONS)
allocating = njit(**_OPTIONS, **INLINED)
"""The same two, for kernels that make arrays."""


@compiled
def look_up(table: np.ndarray, index: np.ndarray, fraction: Array, out: Array) -> None:
    """Interpolate a complex table (frequencies, n) into n rows."""
    for i in range(len(index)):
        for row in range(len(out)):
            low, high = table[index[i], row], table[index[i] + np.uint32(1), row]
            out[row, 0, i] = low.real + fraction[i] * (high.real - low.real)
            out[row, 1, i] = low.imag + fraction[i] * (high.imag - low.imag)


@compiled
def look_up_real(table: Array, index: np.ndarray, fraction: Array, out: Array) -> None:
    """Interpolate a real table."""
    for i in range(len(index)):
        low = table[index[i]]
        out[i] = low + fraction[i] * (table[index[i] + np.uint32(1)] - low)


@compiled
def add_mixture(out: Array, weights: Array, rows: Array) -> None:
    """Add real `weights` (n,) times `rows` (n, size) to `out` (size,)."""
    for row in range(len(weights)):
        weight = weights[row]
        if weight != 0:
            for i in range(len(out)):
                out[i] += weight * rows[row, i]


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
