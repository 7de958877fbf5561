"""The look of every plot, and its conversion to SVG.

Matplotlib is imported only when a figure is drawn. Labels are never parsed as
mathematics, so a name with a dollar sign stays as written: use Unicode for powers and Greek.
"""

import io
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from studies.report.page import Figure
from studies.report.scales import GRID, LINE, POINTS, Scale, draw_scales
from studies.report.sketch import FONTS, NOT_XML
from studies.report.sketch import INK as INK

if TYPE_CHECKING:
    from matplotlib.axes import Axes as Axes
else:
    Axes = Any  # so that a page can annotate its plots, and still not import matplotlib

BLUE, ORANGE, GREEN, RED, PURPLE, GREY = PALETTE = (
    "#1f5f8b",
    "#d9822b",
    "#2e8b6f",
    "#b83b3b",
    "#7b5ea7",
    "#6b7680",
)
LEVEL = "Height above still water [m]"

_STYLE: dict[str, Any] = {
    "axes.axisbelow": True,
    "axes.edgecolor": "#aab3bb",
    "axes.facecolor": "none",
    "axes.formatter.limits": (-3, 6),
    "axes.formatter.useoffset": False,
    "axes.grid": True,
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 9.5,
    "axes.titley": 1.0,
    "figure.autolayout": False,
    "figure.constrained_layout.use": False,
    "figure.facecolor": "none",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": 9,
    "grid.color": GRID,
    "legend.borderaxespad": 0.3,
    "legend.borderpad": 0.0,
    "legend.columnspacing": 1.2,
    "legend.fontsize": 8,
    "legend.frameon": False,
    "legend.handlelength": 1.6,
    "legend.handletextpad": 0.5,
    "legend.labelspacing": 0.3,
    "lines.linewidth": 1.6,
    "svg.fonttype": "none",
    "svg.hashsalt": "fatigue-uq",
    "text.color": INK,
    "text.parse_math": False,
    "text.usetex": False,
    "xtick.bottom": False,
    "xtick.major.size": 2,
    "ytick.left": False,
    "ytick.major.size": 2,
}
_DOTS = 160  # an inch, where samples are drawn as a picture
_HALF_WIDTH = 4.6  # inches
_KEY_LETTER, _KEY_MARK = 4.6, 27.0  # points, of a legend's letter and of what stands before them


def render_figure(figure: Figure) -> str:
    """Draw a figure and return it as SVG: a document for each panel, each on one line."""
    import matplotlib
    import matplotlib.figure
    from matplotlib.rcsetup import cycler

    rows, columns = figure.panels or (1, 1)
    size = (_HALF_WIDTH * (2 if figure.wide else 1) / columns, figure.height / rows)
    style: Any = {**_STYLE, "axes.prop_cycle": cycler(color=PALETTE)}
    with matplotlib.rc_context(style), warnings.catch_warnings():
        # The browser sets the text, and has the glyphs that matplotlib's font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        sheets = [matplotlib.figure.Figure(size, _DOTS) for _ in range(rows * columns)]
        panels = [sheet.add_subplot() for sheet in sheets]
        target: Any = panels if figure.panels else panels[0]
        figure.draw(target)
        shown = [axes for axes in panels if axes.get_visible()]
        # The same for all, so that panels side by side are level.
        lines = max(_lift_legend(axes, POINTS * size[0]) + bool(axes.get_title()) for axes in shown)
        return "\n".join(_picture(axes, 9 + LINE * lines) for axes in shown)


def _picture(axes: Axes, top: float) -> str:
    """One panel, with `top` points above it. Its other margins follow from counting letters."""
    from matplotlib.backends.backend_svg import FigureCanvasSVG

    sheet: Any = axes.figure
    across, up = Scale.of(axes.xaxis), Scale.of(axes.yaxis)
    # Further axes are a colour bar or a second scale, which matplotlib draws itself.
    right = max([16.0, *(Scale.of(each.yaxis).width for each in sheet.axes if each is not axes)])
    width, height = POINTS * sheet.get_size_inches()
    left, bottom = min(up.width / width, 0.6), (2 * LINE + 10) / height
    sheet.subplots_adjust(left, bottom, 1 - right / width, max(1 - top / height, bottom + 0.1))
    axes.xaxis.set_visible(False)
    axes.yaxis.set_visible(False)
    text = io.StringIO()
    # Not savefig, which draws everything twice.
    FigureCanvasSVG(sheet).print_svg(text, metadata={"Date": None, "Creator": None})
    head, start, rest = text.getvalue().replace("'DejaVu Sans'", FONTS).partition("<g ")
    return NOT_XML.sub(" ", head + draw_scales(axes, across, up) + start + rest)


def _lift_legend(axes: Axes, width: float) -> int:
    """Set any legend above the plot, where it can hide nothing; returns its number of rows."""
    if (legend := axes.get_legend()) is None:
        return 0
    names = [text.get_text() for text in legend.get_texts()]
    legend.remove()
    if not names:
        return 0
    widths = np.array([_KEY_MARK + _KEY_LETTER * len(name) for name in names])
    across = len(names)
    while across > 1 and sum(map(max, np.array_split(widths, across))) > width:
        across -= 1
    handles: Any = legend.legend_handles
    axes.figure.legend(handles, names, loc="upper center", ncols=across)
    return math.ceil(len(names) / across)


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
    return Figure(draw_all, caption, len(items) > across // 2, rows * height, panels)


def label(text: object, limit: int = 32) -> str:
    """A user's name made fit for a legend or an axis: on one line, and of bounded length."""
    line = " ".join(str(text).split())
    if len(line) > limit:
        line = f"{line[: limit // 2]}…{line[-(limit // 2 - 1) :]}"
    # Matplotlib leaves out of a legend any label that starts with an underscore.
    return f" {line}" if line.startswith("_") else line


def reference_line(
    axes: Axes, text: str, *, x: float | None = None, y: float = 0.0, left: bool = False
) -> None:
    """A dashed line at `x` or at `y`, such as a target, with its name written along it.

    A level line's name stands at its right end, unless `left`.
    """
    line: dict[str, Any] = {"color": RED, "linestyle": "--", "linewidth": 1}
    note: dict[str, Any] = {"color": RED, "fontsize": 8, "textcoords": "offset points"}
    if x is None:
        axes.axhline(y, **line)
        place = ("axes fraction", "data")
        end, shift, side = (0, 3, "left") if left else (1, -3, "right")
        axes.annotate(text, (end, y), (shift, -3), xycoords=place, ha=side, va="top", **note)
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
