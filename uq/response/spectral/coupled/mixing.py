"""Small steps that the parts of the coupled loop share."""

import numpy as np

from uq.response.feedback import FORE_AFT
from uq.response.spectral.coupled.layout import FACING, FORE, HUB_PORTS, SIDE, Hats, Rows, Single
from uq.response.spectral.lanes import Lanes, get, put, real, resample
from uq.response.spectral.rows import compiled

_SWAY, _TILT = (HUB_PORTS.index(each) for each in FORE_AFT)


@compiled
def is_fore_aft(port: int) -> int:
    """One if it is, of the hub's ports."""
    return int(port == _SWAY) + int(port == _TILT)


@compiled
def planes_of(hub: int, port: int) -> int:
    """Those in which a port acts. Only a pile that faces the wind keeps the two apart."""
    if hub == FACING and port < hub:
        return FORE if is_fore_aft(port) else SIDE
    return FORE | SIDE


@compiled
def mix(weights: Single, values: Lanes, out: Lanes) -> None:
    """Set `out` to real `weights` (m, n) times `values` (n,), four rows at a time."""
    last = len(weights) - 1
    for i in range(0, len(weights), 4):
        j, k, m = min(i + 1, last), min(i + 2, last), min(i + 3, last)
        a = b = c = d = real(0.0)
        for column in range(weights.shape[1]):
            value, place = get(values, (column,)), np.uintp(column)
            a += value * weights[np.uintp(i), place]
            b += value * weights[np.uintp(j), place]
            c += value * weights[np.uintp(k), place]
            d += value * weights[np.uintp(m), place]
        put(out, (i,), a)
        put(out, (j,), b)
        put(out, (k,), c)
        put(out, (m,), d)


@compiled
def respond(rows: Rows, first: int, last: int, modal: Lanes, load: int, out: Lanes) -> None:
    """Some rows under a unit load, from the `modal` motion that it causes."""
    mix(rows.modal[first:last], modal, out)
    for row in range(first, last):
        put(out, (row - first,), get(out, (row - first,)) + real(rows.static[row, load]))


@compiled
def on_chunk(table: Single, first: int, second: int, hats: Hats, chunk: int) -> tuple[Lanes, ...]:
    """The COLUMNS values of `table[first, second]` at a chunk's frequencies."""
    weights = hats.weights[hats.edges[chunk] : hats.edges[chunk + 1]]
    return resample(table, (first, second), hats.starts[chunk], weights)  # type: ignore[no-any-return]
