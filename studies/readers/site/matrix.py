"""A scatter matrix: classes of wave height one way, of period the other, and how often in each."""

import math
import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList
from studies.readers.site import headings
from studies.readers.site.columns import class_middles
from studies.readers.site.reading import Dropped, PeriodKind, Reading, breaking_share, check_total
from studies.readers.tables import cells
from studies.readers.tables.grid import Grid
from studies.readers.units import UNITS
from studies.schema.site import HIGHEST_HS, LONGEST_PERIOD, SHORTEST_PERIOD, Climate

MAX_CLASSES = 500  # along either side

_TITLE_ROWS = 60
_NAMED = re.compile(r"(?:hs|hm0|t[pz]?|tm02) ?[=:_]? ?(?=\d)", re.IGNORECASE)
_NOTHING = frozenset({"", "-", "--", "---", "."})

Label = tuple[float, float]  # the bounds of a class; equal for a plain number


@dataclass(frozen=True)
class Frame:
    """The row of labels across, and where the cells lie. `shift` makes up for a missing corner."""

    row: int
    start: int
    count: int
    shift: int


def find_matrix(grid: Grid) -> Frame | None:
    """The first row of rising or falling labels that has labelled rows under it."""
    for row in range(min(len(grid.rows) - 1, _TITLE_ROWS)):
        line = grid.cells(row)
        labels = [_label(cell, grid) for cell in line]
        start = next((index for index, label in enumerate(labels) if label), None)
        if start is None:
            continue
        count = [*labels[start:], None].index(None)
        below = [grid.cells(r) for r in range(row + 1, min(row + 5, len(grid.rows)))]
        widest = max(map(len, below))
        if start == 0 and labels[0] == (0, 0) and widest <= len(line):
            start, count = 1, count - 1  # a program has filled the corner with a zero
        shift = 1 - start if grid.spaced or (start == 0 and widest > len(line)) else 0
        frame = Frame(row, start + shift, count, shift)
        if count < 2:
            continue
        headed = _has_headings(grid, frame)
        if headed or not any(_labels(one[: frame.start], grid) for one in below):
            if row not in grid.comments and (start == 0 or headed):
                return None  # the rows of a list have begun
        elif _is_ordered(_labels(line[start:][:count], grid)) and (
            not grid.spaced or widest > count
        ):
            return frame
    return None


def read_matrix(grid: Grid, frame: Frame, climate: Climate) -> Reading:
    """The cells that are not zero, each as a state."""
    if frame.count > MAX_CLASSES or len(grid.rows) > MAX_CLASSES + _TITLE_ROWS:
        raise InputError(
            f"{grid.source} looks like a scatter matrix of more than {MAX_CLASSES} classes, which "
            "is the limit. If it is a list or a record, give its columns headings."
        )
    across, first = _labels_across(grid, frame)
    down, rows, margin = _labels_down(grid, frame, first)
    weight, unread = _weights(grid, frame, rows, climate)
    messages = MessageList("site", check_total(grid.source, weight))
    titles = [" ".join(grid.cells(row)) for row in range(frame.row)]
    corner = " ".join(cell for cell in grid.cells(frame.row) if not _label(cell, grid))
    # From the words nearest the labels to those farthest from them.
    texts = [" ".join([*grid.cells(frame.row), *margin, *titles[-1:]]), " ".join(titles)]
    if re.search(r"\bwind|\bdir|m/s", headings.words_of(corner)):
        raise InputError(
            f"{grid.where(frame.row)}: {cells.shown(corner)} marks a matrix of wind or direction. "
            "Fatigue needs wave heights against periods."
        )
    kind = _period_kind(grid, [" ".join(grid.cells(frame.row)), *texts], climate)

    sides = np.meshgrid(_middles(down, climate), _middles(across, climate), indexing="ij")
    occurs = weight > 0
    by_row, by_column = sides[0][occurs], sides[1][occurs]
    factor = _height_factor(texts)
    side = climate.rows or _side(grid, by_row, by_column, weight[occurs], factor, corner)
    hs, period = (by_row, by_column) if side == "hs" else (by_column, by_row)
    hs = hs * factor
    heights = hs.min() >= 0 and hs.max() <= HIGHEST_HS
    if not (heights and period.min() >= SHORTEST_PERIOD and period.max() <= LONGEST_PERIOD):
        raise InputError(
            f"{grid.source}: the matrix has seas with Hs from {hs.min():g} to {hs.max():g} m and "
            f"periods from {period.min():g} to {period.max():g} s, which cannot be. Check its "
            "labels, site.rows and site.labels."
        )
    if (steep := breaking_share(hs, period, weight[occurs])) > 0.01:
        messages.warn(f"{steep:.0%} of the seas are steeper than breaking waves; check site.rows.")
    middles = "Each class of the matrix stands at its middle."
    if climate.labels is None and any(low == high for low, high in down + across):
        middles = (
            "The matrix's labels were taken as the middles of their classes; if they are edges, "
            'set site.labels to "lower" or "upper".'
        )
        if hs.min() == 0:
            messages.warn(f"A class of Hs is labelled zero, as a lower edge would be. {middles}")
    messages.note(middles)
    if unread:
        messages.warn(
            f"{len(unread)} cells marked as missing were taken as zero, first on line {unread[0]}."
        )
    places = ("down the rows", "across the columns")[:: 1 if side == "hs" else -1]
    return Reading(
        grid.source,
        "scatter matrix",
        hs,
        period,
        kind,
        weight[occurs],
        columns={"hs": places[0], kind: places[1]},
        dropped=(Dropped("missing cell", len(unread), tuple(unread[:5])),) if unread else (),
        messages=tuple(messages),
    )


def _label(cell: str, grid: Grid) -> Label | None:
    if named := _NAMED.match(cell):
        cell = cell[named.end() :]
    if cells.is_number(cell):
        try:
            value = cells.to_number(cell, grid.decimal or ",", cells.unit_beside(cell))
        except ValueError:
            return None
        return (value, value) if abs(value) < 1e6 else None
    return cells.class_bounds(cell)


def _labels(line: list[str], grid: Grid) -> list[Label]:
    return [label for cell in line if (label := _label(cell, grid))]


def _is_ordered(labels: list[Label]) -> bool:
    return len(set(labels)) == len(labels) and labels in (sorted(labels), sorted(labels)[::-1])


def _has_headings(grid: Grid, frame: Frame) -> bool:
    """Whether the rows above give the columns names of their own, as those of a list have."""
    for row in range(max(0, frame.row - 2), frame.row):
        line = grid.cells(row)
        over = line[frame.start - frame.shift :][: frame.count]
        kinds = {headings.interpret(0, *cells.split_heading(cell)).quantity for cell in line}
        words = {cell for cell in over if cell and not cells.is_value(cell)}
        if grid.spaced:
            if {"hs", "probability"} <= kinds and len(line) == len(grid.cells(frame.row)) <= 6:
                return True
        elif "hs" in kinds and len(words) >= max(2, 0.6 * frame.count):
            return True
    return False


def _inside(line: list[str], frame: Frame, shift: int = 0) -> list[str]:
    part = line[frame.start - shift :][: frame.count]
    return part + [""] * (frame.count - len(part))


def _labels_across(grid: Grid, frame: Frame) -> tuple[list[Label], int]:
    """The labels, from one row or from a row of lower and one of upper edges; and the next row."""
    across = _labels(_inside(grid.cells(frame.row), frame, frame.shift), grid)
    line = grid.cells(frame.row + 1)
    if not _labels(line[: frame.start], grid):
        second = _labels(_inside(line, frame), grid)
        if len(second) == len(across) and (both := _edges(across, second)):
            return both, frame.row + 2
    return across, frame.row + 1


def _edges(first: list[Label], second: list[Label]) -> list[Label] | None:
    """Classes from two runs of labels: lower and upper edges, or classes and their middles."""
    for one, other in ((first, second), (second, first)):
        if all(low <= value[0] <= high for (low, high), value in zip(one, other, strict=True)):
            return other
        classes = [(low[0], high[0]) for low, high in zip(one, other, strict=True)]
        ranked = sorted(classes)
        if all(low < high for low, high in classes) and all(
            0 <= after[0] - before[1] <= 0.11 * (before[1] - before[0]) + 0.1
            for before, after in pairwise(ranked)
        ):
            return classes
    return None


def _labels_down(grid: Grid, frame: Frame, first: int) -> tuple[list[Label], list[int], list[str]]:
    """The labels down the side, their rows, and the words that stand beside them."""
    sides: list[list[Label]] = []
    rows: list[int] = []
    margin: list[str] = []
    ended = False
    for row in range(first, len(grid.rows)):
        line = grid.cells(row)
        if row in grid.comments:
            continue
        left = line[: frame.start]
        labels, figures = _labels(left, grid), _labels(_inside(line, frame), grid)
        words = [cell for cell in left if cell and not _label(cell, grid)]
        if labels and not ended and (not sides or len(labels) == len(sides[0])):
            sides.append(labels)
            rows.append(row)
            margin += words
        elif not labels and (
            len(figures) < (2 if words and rows else 1) or any(map(cells.is_total, words))
        ):
            margin += [] if rows else line
            ended = ended or (bool(rows) and bool(figures))
        elif not labels and _are_sums(
            grid, [_inside(grid.cells(r), frame) for r in rows], _inside(line, frame)
        ):
            ended = True
        else:
            raise InputError(
                f"{grid.where(row)}: {cells.shown(' '.join(left).strip())} does not continue the "
                'labels of the matrix, such as 1.25 or "1.0-1.5". Mend the label; or, if a second '
                "table starts here, keep one matrix a file or list the states one a row."
            )
    runs = [list(run) for run in zip(*sides, strict=True)]
    down = runs[0] if len(runs) == 1 else _edges(*runs) if len(runs) == 2 else None
    if down is None or not _is_ordered(down):
        raise InputError(
            f"{grid.source}: the labels down the side of the matrix under line "
            f"{grid.lines[frame.row]} do not rise or fall in order. Keep one matrix a file; if "
            "this is a list of states, give its columns headings such as hs, tp and probability."
        )
    return down, rows, margin


def _are_sums(grid: Grid, lines: list[list[str]], totals: list[str]) -> bool:
    def figures(line: list[str]) -> list[float]:
        return [max((_label(cell, grid) or (0.0, 0.0))[0], 0.0) for cell in line]

    sums = np.sum([figures(line) for line in lines], axis=0)
    return bool(lines) and np.allclose(sums, figures(totals), 0.02, 0.005 * abs(np.sum(sums)))


def _weights(
    grid: Grid, frame: Frame, rows: list[int], climate: Climate
) -> tuple[np.ndarray, list[int]]:
    """The cells as numbers, and the line of each that is marked as missing."""
    weight, unread = np.zeros((len(rows), frame.count)), []
    end = frame.start + frame.count
    beyond = grid.cells(frame.row)[end - frame.shift :]
    for cell in filter(None, beyond):
        if re.search(r"\d", cell) and not cells.is_total(cell):
            raise InputError(
                f"{grid.where(frame.row)}: the labels across the matrix break off before "
                f"{cells.shown(cell)}. Mend the label, and keep one matrix a file."
            )
    lines = [grid.cells(row) for row in rows]
    short = [row for row, line in zip(rows, lines, strict=True) if len(line) < end]
    if short and grid.sheet is None and (grid.spaced or len(short) == 1):
        raise InputError(
            f"{grid.where(short[0])}: the row has fewer cells than the matrix has columns, so they "
            "cannot be placed. Write 0 in the empty ones."
        )
    every = [cell for line in lines for cell in _inside(line, frame)]
    if not grid.settled and (unclear := cells.ambiguous_point(every)) is not None:
        where = grid.where(rows[unclear // frame.count])
        raise InputError(f"{where}: {cells.shown(every[unclear])} {cells.AMBIGUOUS}.")
    above = grid.cells(frame.row - 1)[end:] if frame.row and not grid.spaced else []
    for index, (row, line) in enumerate(zip(rows, lines, strict=True)):
        inside = _inside(line, frame)
        for column, cell in enumerate(inside):
            try:
                share = cell[-1:] if cell.endswith(("%", "\u2030")) else ""
                value = (
                    math.nan if cells.is_gap(cell) else cells.to_number(cell, grid.decimal, share)
                )
                if value < 0 and value not in np.atleast_1d(climate.missing):
                    raise ValueError(
                        f"is negative. If it marks no data, set site.missing = {value:g}"
                    )
            except ValueError as error:
                raise InputError(f"{grid.where(row)}: {cells.shown(cell)} {error}.") from None
            if math.isfinite(value) and value not in np.atleast_1d(climate.missing):
                weight[index, column] = value
            elif cell not in _NOTHING:
                unread.append(int(grid.lines[row]))
        for place, cell in enumerate(line[end:]):
            named = any(beyond[place : place + 1]) or any(above[place : place + 1])
            stray = _label(cell, grid) and not named
            if stray and not _are_sums(grid, [[c] for c in inside], [cell]):
                raise InputError(
                    f"{grid.where(row)}: {cells.shown(cell)} stands under no label, and is not the "
                    "row's total. A decimal comma may have split a number."
                )
    return weight, unread


def _middles(labels: list[Label], climate: Climate) -> np.ndarray:
    rising = sorted(labels)
    if climate.labels in ("lower", "upper"):
        lower = climate.labels == "lower"
        rising = [
            (low, high) if low < high else (low, math.inf) if lower else (-math.inf, high)
            for low, high in rising
        ]
    return class_middles(rising)[:: 1 if labels == sorted(labels) else -1]


def _period_kind(grid: Grid, texts: list[str], climate: Climate) -> PeriodKind:
    for text in texts:
        words = re.sub(r"(?<=\bt[pz])(?=\d)", " ", headings.words_of(text))
        peak, crossing = bool(headings.TP.search(words)), bool(headings.TZ.search(words))
        if peak != crossing:
            stated: PeriodKind = "tp" if peak else "tz"
            if climate.period not in (None, stated):
                raise InputError(
                    f"{grid.source} says that its periods are {stated.capitalize()}, but "
                    f'site.period is "{climate.period}". Correct one of them.'
                )
            return stated
        if peak:
            break
    if climate.period is None:
        raise InputError(
            f"{grid.source} looks like a scatter matrix, but does not say whether its periods are "
            "peak periods Tp or zero-crossing periods Tz, which differ by about a third. Set "
            'site.period to "tp" or "tz".'
        )
    return climate.period


def _height_factor(texts: list[str]) -> float:
    words = headings.words_of(" ".join(texts))
    found = headings.HS.search(words)
    unit = re.search(r"\b(cm|ft|feet)\b", words[found.end() :][:12] if found else words)
    return UNITS["wave height"][unit[1]] if unit else 1.0


def _side(
    grid: Grid, down: np.ndarray, across: np.ndarray, weight: np.ndarray, factor: float, corner: str
) -> Literal["hs", "period"]:
    """What runs down the rows. Read the wrong way, nearly every sea is too steep to exist."""
    upright = breaking_share(down * factor, across, weight) < 0.2
    if upright != (breaking_share(across * factor, down, weight) < 0.2):
        return "hs" if upright else "period"
    words = headings.words_of(corner)
    height = headings.HS.search(words)
    period = headings.TP.search(words) or headings.TZ.search(words) or headings.PERIOD.search(words)
    if upright and (height or period):
        first = height and (period is None or height.start() < period.start())
        return "hs" if first else "period"
    raise InputError(
        f"{grid.source}: cannot tell whether wave height or period runs down the rows"
        f"{'' if upright else ', as the seas are too steep either way'}. Check the labels, and set "
        'site.rows to "hs" or "period".'
    )
