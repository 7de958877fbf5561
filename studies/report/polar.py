"""Drawings round a centre: a rose of the weather, and a value round a wall."""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from studies.report.figures import BLUE, GREY, RED
from studies.report.sketch import Sketch, round_step

_WIDTH, _HEIGHT, _RADIUS = 400, 390, 135.0
_CENTRE = np.array([_WIDTH / 2, _HEIGHT - _RADIUS - 30])
_SHADES = ("#c6dbef", "#86bcdc", "#4292c6", "#1f5f8b", "#0b2a47")
_RULE = "#d0d7dd"


def rose_shares(
    bearing: np.ndarray, size: np.ndarray, weight: np.ndarray, turns: Mapping[float, float]
) -> tuple[np.ndarray, np.ndarray]:
    """The lower edges of some classes of `size`, and the shares (sectors, classes) of the weight.

    Every row is turned clockwise by each of `turns` [degrees], for that turn's share of its weight.
    The first sector is centred on north. They are 30 degrees wide, unless all bearings lie on a
    finer compass of 16 or 36 points, which such sectors would catch unevenly.
    """
    usual = np.quantile(size, 0.97, weights=weight, method="inverted_cdf")
    edges = round_step(max(float(usual), 0.1), len(_SHADES) + 1) * np.arange(len(_SHADES))
    bearings, row = np.unique(bearing.round(3), return_inverse=True)
    rows = np.zeros((len(bearings), len(edges)))
    np.add.at(rows, (row, np.searchsorted(edges, size + 1e-9, "right") - 1), weight)
    some = np.add.outer(bearings[:400], list(turns))
    fitting = (n for n in (12, 16, 36) if np.allclose((some * n / 360 + 0.5) % 1, 0.5))
    sectors = next(fitting, 12)
    shares = np.zeros((sectors, len(edges)))
    for turn, share in turns.items():
        sector = np.floor((bearings + turn) * sectors / 360 + 0.5).astype(int) % sectors
        np.add.at(shares, sector, share * rows)
    return edges, shares / shares.sum()


def rose(title: str, edges: np.ndarray, shares: np.ndarray, x_axis: float) -> Sketch:
    """Of `rose_shares`, with the bearing [degrees] from which weather runs along the x axis."""
    sketch = Sketch(_WIDTH, _HEIGHT)
    names = [f"{low:g} to {high:g}" for low, high in pairwise(edges)] + [f"over {edges[-1]:g}"]
    sketch.key(title, list(zip(names, _SHADES, strict=True)))
    reach = 100 * np.cumsum(shares, axis=1)
    rings = _dial(sketch, reach.max(), "NESW")
    width = 360 / len(shares)
    for sector, kind in np.argwhere(shares > 0)[::-1]:
        arc = _at(width * (sector + np.linspace(-0.42, 0.42, 5)), reach[sector, kind] / rings[-1])
        sketch.shape([_CENTRE, *arc], _SHADES[kind])
    sketch.line(_at([x_axis, x_axis + 180], 1.0), RED, stroke_dasharray="5 4")
    x, y = _at(x_axis + 188, 1.08)
    sketch.text(x, y, "+x", "middle", RED)
    quietest = np.argmin(np.convolve(np.tile(reach[:, -1], 2), [1, 1], "valid")[: len(shares)])
    _name_rings(sketch, rings, " %", width * (quietest + 0.5))
    return sketch


def round_the_wall(title: str, degrees: np.ndarray, values: np.ndarray) -> Sketch:
    """Values at rising angles, which run anticlockwise from the right."""
    sketch = Sketch(_WIDTH, _HEIGHT)
    worst = int(np.argmax(values))
    sketch.key(title, [(f"most: {values[worst]:.3g} at {degrees[worst]:.0f}°", RED)])
    rings = _dial(sketch, values[worst], ("90°", "0°", "270°", "180°"))
    points = _at(90 - degrees, values / rings[-1])
    sketch.shape(points, BLUE, fill_opacity="0.25", stroke=BLUE, stroke_width=1.8)
    sketch.circle(points[worst, 0], points[worst, 1], 4.5, RED)
    _name_rings(sketch, rings, "", 90 - degrees[np.argmin(values)] + 15)
    return sketch


def _at(bearing: ArrayLike, share: ArrayLike) -> np.ndarray:
    """(..., 2): places at degrees clockwise from the top, and at shares of the radius."""
    angle, radius = np.radians(bearing), _RADIUS * np.asarray(share)
    return _CENTRE + np.stack([radius * np.sin(angle), -radius * np.cos(angle)], axis=-1)


def _dial(sketch: Sketch, most: float, names: Sequence[str]) -> np.ndarray:
    """Spokes, with four of them named, and rings out to `most`; returns the rings' values."""
    step = round_step(most, 5)
    rings = step * np.arange(1, math.ceil(most / step - 1e-9) + 1)
    for ring in rings:
        sketch.circle(_CENTRE[0], _CENTRE[1], _RADIUS * ring / rings[-1], "none", stroke=_RULE)
    for bearing in range(0, 180, 30):
        sketch.line(_at([bearing, bearing + 180], 1.0), _RULE, 0.6)
    for quarter, name in enumerate(names):
        x, y = _at(90 * quarter, 1.17 if quarter % 2 else 1.13)
        sketch.text(x, y, name, "middle")
    return rings


def _name_rings(sketch: Sketch, rings: np.ndarray, unit: str, bearing: float) -> None:
    for ring in rings[::-1][:: 1 + (len(rings) > 2)]:
        x, y = _at(bearing, ring / rings[-1])
        text = f"{ring:.3g}{unit}"
        sketch.box(x - 3.4 * len(text), y - 7, x + 3.4 * len(text), y + 7, "#ffffffc0")
        sketch.text(x, y, text, "middle", GREY)
