"""The look of every plot, and its conversion to SVG.

Matplotlib and seaborn are imported only when a figure is drawn. Labels are never parsed as
mathematics, so a name with a dollar sign stays as written: use Unicode for powers and Greek.
"""

import io
import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from studies.report.page import Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
    from matplotlib.axis import Axis
else:
    Axes = Axis = Any  # so that a page can annotate its plots, and still not import matplotlib

BLUE, ORANGE, GREEN, RED, PURPLE, GREY = PALETTE = (
    "#1f5f8b",
    "#d9822b",
    "#2e8b6f",
    "#b83b3b",
    "#7b5ea7",
    "#6b7680",
)
INK = "#1d2730"
LEVEL = "Height above still water [m]"

_STYLE: dict[str, Any] = {
    "axes.edgecolor": "#aab3bb",
    "axes.formatter.limits": (-3, 6),
    "axes.formatter.useoffset": False,
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 9.5,
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 9,
    "grid.color": "#e4e8eb",
    "legend.edgecolor": "none",
    "legend.fontsize": 8,
    "legend.framealpha": 0.85,
    "lines.linewidth": 1.6,
    "svg.fonttype": "none",
    "svg.hashsalt": "fatigue-uq",
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_HALF_WIDTH = 5.0  # inches
_DOTS = 160  # an inch, where samples are drawn as a picture


def render_figure(figure: Figure) -> str:
    """Draw a figure and return it as an SVG document."""
    import matplotlib
    import matplotlib.figure
    import seaborn
    from matplotlib.backends.backend_svg import FigureCanvasSVG
    from matplotlib.rcsetup import cycler

    style: Any = {
        **seaborn.axes_style("whitegrid"),
        **_STYLE,
        "axes.prop_cycle": cycler(color=PALETTE),
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        # The browser sets the text, and has the glyphs that matplotlib's font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        size = (_HALF_WIDTH * (2 if figure.wide else 1), figure.height)
        canvas = matplotlib.figure.Figure(figsize=size, dpi=_DOTS, layout="constrained")
        grid = list(canvas.subplots(*(figure.panels or (1, 1)), squeeze=False).flat)
        target: Any = grid if figure.panels else grid[0]
        figure.draw(target)
        for axes in canvas.axes:
            _tidy_ticks(axes.xaxis)
            _tidy_ticks(axes.yaxis)
        text = io.StringIO()
        # Not savefig, which draws everything twice.
        FigureCanvasSVG(canvas).print_svg(text, metadata={"Date": None, "Creator": None})
    svg = text.getvalue().replace("'DejaVu Sans'", "'Segoe UI', Helvetica, Arial")
    return _NOT_XML.sub(" ", svg)


def grid(
    draw: Callable[[Any, Axes], object],
    items: Sequence[object],
    across: int,
    height: float,
    caption: str,
) -> Figure:
    """A panel for each item, in even rows of at most `across` that are each `height` inches."""

    def draw_all(panels: list[Axes]) -> None:
        for item, axes in zip(items, panels, strict=False):
            draw(item, axes)
        for axes in panels[len(items) :]:
            axes.set_visible(False)

    rows = math.ceil(len(items) / across)
    panels = (rows, math.ceil(len(items) / rows))
    return Figure(draw_all, caption, len(items) > across // 2, rows * height + 0.2, panels)


def label(text: object, limit: int = 32) -> str:
    """A user's name made fit for a legend or an axis: on one line, and of bounded length."""
    line = " ".join(str(text).split())
    if len(line) > limit:
        line = f"{line[: limit // 2]}…{line[-(limit // 2 - 1) :]}"
    # Matplotlib leaves out of a legend any label that starts with an underscore.
    return f" {line}" if line.startswith("_") else line


def reference_line(axes: Axes, text: str, *, x: float | None = None, y: float = 0.0) -> None:
    """A dashed line at `x` or at `y`, such as a target, with its name written along it."""
    line: dict[str, Any] = {"color": RED, "linestyle": "--", "linewidth": 1}
    note: dict[str, Any] = {"color": RED, "fontsize": 8, "textcoords": "offset points"}
    if x is None:
        axes.axhline(y, **line)
        place = ("axes fraction", "data")
        axes.annotate(text, (1, y), (-3, -3), xycoords=place, ha="right", va="top", **note)
    else:
        axes.axvline(x, **line)
        place = ("data", "axes fraction")
        axes.annotate(text, (x, 1), (3, -3), xycoords=place, va="top", rotation=90, **note)


def dots(axes: Axes, x: ArrayLike, y: ArrayLike, colour: str = BLUE) -> None:
    """A cloud of samples, as one small picture however many they are."""
    style: dict[str, Any] = {"markersize": 2.5, "markeredgewidth": 0, "alpha": 0.35}
    axes.plot(x, y, "o", color=colour, rasterized=True, **style)


def band(
    axes: Axes, x: Any, value: Any, low: Any, high: Any, colour: str = BLUE, **line: Any
) -> None:
    """A line in its interval, which is shaded."""
    axes.fill_between(x, low, high, color=colour, alpha=0.2, linewidth=0)
    axes.plot(x, value, color=colour, **line)


def diagonal(axes: Axes, pairs: pd.DataFrame) -> None:
    """Log axes for two columns that should agree, and the line on which they do."""
    ends = [pairs.min(axis=None), pairs.max(axis=None)]
    axes.loglog(ends, ends, color=GREY, linestyle="--", linewidth=1)


def bars(
    table: pd.DataFrame, columns: Mapping[str, tuple[str, str]], axis: str, axes: Axes
) -> None:
    """Level bars for each row: one for each of the `columns`, which gives its name and colour."""
    width = 0.8 / len(columns)
    for place, (column, (name, colour)) in enumerate(columns.items()):
        rows = np.arange(len(table)) - 0.4 + (place + 0.5) * width
        errors: Any = {
            "xerr": whiskers(table, column),
            "error_kw": {"ecolor": INK, "elinewidth": 0.9},
        }
        axes.barh(rows, table[column], width, color=colour, label=name, **errors)
    name_rows(axes, table)
    axes.set(xlabel=axis, xlim=(0, None))
    if len(columns) > 1:
        axes.legend()


def whiskers(table: pd.DataFrame, column: str) -> np.ndarray | None:
    """(2, rows): how far a column lies from its `_low` and `_high`, if the table has them."""
    ends = table.filter([f"{column}_low", f"{column}_high"]).to_numpy().T
    return np.abs(ends - table[column].to_numpy()) if len(ends) else None


def name_rows(axes: Axes, table: pd.DataFrame) -> None:
    """The table's index down the side, with its first row on top."""
    axes.set_yticks(range(len(table)), map(label, table.index))
    axes.set_ylim(len(table) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)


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
