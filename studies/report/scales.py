"""A plot's grid, ticks and axis labels, written as SVG directly.

Matplotlib still says where the ticks go and how they read. But it would build five artists for
each and measure them all, which takes as long as everything else in a report.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from studies.report.sketch import Sketch

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis
else:
    Axes = Axis = Any

POINTS = 72  # an inch
# In points: the size of the text, a letter's width, a line's height, and the gap to the plot.
SIZE, _LETTER, LINE, _GAP = 9, 5.3, 12.0, 5.0
GRID = "#e4e8eb"
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True)
class Scale:
    """An axis: its `label`, and its ticks' `texts` at `shares` of its length."""

    label: str
    shares: np.ndarray
    texts: list[str]
    grid: bool

    @classmethod
    def of(cls, axis: Axis) -> "Scale":
        _tidy_ticks(axis)
        places, formatter = axis.get_majorticklocs(), axis.get_major_formatter()
        texts, scaled = formatter.format_ticks(list(places)), axis.get_transform().transform
        start, end = scaled(axis.get_view_interval())
        shares = (scaled(np.asarray(places, dtype=float)) - start) / (end - start)
        inside = np.flatnonzero(np.abs(shares - 0.5) < 0.5 + 1e-9)
        factor = f"  \u00d7 {formatter.get_offset()}" if formatter.get_offset() else ""
        grid = bool(axis.get_tick_params().get("gridOn"))
        return cls(axis.get_label_text() + factor, shares[inside], [texts[i] for i in inside], grid)

    @property
    def longest(self) -> float:
        """The width of its longest text, in points."""
        return _LETTER * max(map(len, self.texts), default=0)

    @property
    def width(self) -> float:
        """The points that it needs at the side of a plot."""
        return 2 * _GAP + self.longest + (LINE + 2) * bool(self.label)


def draw_scales(axes: Axes, across: Scale, up: Scale) -> str:
    """SVG elements, in points from the top left of the axes' figure."""
    width, height = POINTS * axes.figure.get_size_inches()  # type: ignore[union-attr]
    sketch = Sketch(width, height, SIZE)
    box = axes.get_position()
    left, right = sketch.width * box.intervalx
    bottom, top = sketch.height * (1 - box.intervaly)
    places = left + across.shares * (right - left)
    crowded = np.abs(np.diff(places)).min(initial=math.inf) < across.longest + 3
    for count, (x, text) in enumerate(zip(places, across.texts, strict=True)):
        if across.grid:
            sketch.line([(x, bottom), (x, top)], GRID, 0.8)
        if not (crowded and count % 2):
            sketch.text(x, bottom + _GAP + SIZE / 2, text, "middle")
    for y, text in zip(bottom + up.shares * (top - bottom), up.texts, strict=True):
        if up.grid:
            sketch.line([(left, y), (right, y)], GRID, 0.8)
        sketch.text(left - _GAP, y, text, "end")
    sketch.text((left + right) / 2, bottom + _GAP + LINE + SIZE, across.label, "middle")
    sketch.upright_text(max(left - up.width + LINE / 2 + 2, SIZE), (top + bottom) / 2, up.label)
    return sketch.group()


def _tidy_ticks(axis: Axis) -> None:
    """Round steps; and plain powers of ten, as matplotlib's own need the mathematics parser."""
    from matplotlib import ticker

    if isinstance(locator := axis.get_major_locator(), ticker.AutoLocator):
        locator.set_params(steps=[1, 2, 5, 10])
    if not isinstance(axis.get_major_formatter(), ticker.LogFormatter):
        return
    if axis.get_scale() == "log":
        low, high = sorted(axis.get_view_interval())
        if high < 4 * low:
            axis.set_major_locator(ticker.MaxNLocator(5, steps=[1, 2, 5, 10]))
        elif high < 100 * low:
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(ticker.FuncFormatter(lambda value, _: _power_of_ten(value)))
    axis.set_minor_locator(ticker.NullLocator())


def _power_of_ten(value: float) -> str:
    """A tick label: 0.02, 10⁻⁴ or 5·10⁻⁴."""
    if value == 0 or 0.00999 < abs(value) < 1e4:
        return f"{value:.4g}"
    power = math.floor(math.log10(abs(value)) + 1e-9)
    lead = f"{value / 10.0**power:.3g}"
    return ("" if lead == "1" else f"{lead}·") + "10" + str(power).translate(_SUPERSCRIPTS)
