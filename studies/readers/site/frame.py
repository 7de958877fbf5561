"""The frame of a scatter matrix: where it lies in a file, and the labels along its sides."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from distributions.errors import InputError
from studies.readers.site import headings, vocabulary
from studies.readers.site.classes import BENEATH, BEYOND, Label
from studies.readers.tables import cells
from studies.readers.tables.grid import Grid

TITLE_ROWS = 60
_NAMED = re.compile(r"(?:hs|hm0|t[pz]?|tm02) ?[=:_]? ?(?=\d)", re.IGNORECASE)
_SHARE = re.compile(r" ?(?:\| ?|\()[\d.,]+ ?%\)?$")  # of a class, written after its label
_OPEN = dict.fromkeys(("more", "other", "higher", "above", "over", "inf", "\u221e", ">"), BEYOND)
_OPEN |= dict.fromkeys(("less", "below", "under", "-inf", "<"), BENEATH)
_SUMMARY = re.compile(
    r"%|\b(tot|marg|cum|exce|perc|pct|prob|freq|count|occur|mean|av|med|min|max|std|note|comment)"
)


@dataclass(frozen=True)
class Frame:
    """The row of labels across, and where the cells lie. `shift` makes up for a missing corner."""

    row: int
    start: int
    count: int
    shift: int


def labels_on_left(grid: Grid) -> Grid:
    """The grid, mirrored if it is a matrix whose corner is on the right."""
    heads = (grid.cells(row) for row in range(min(len(grid.rows), TITLE_ROWS)))
    if not any(_is_corner(line[-1]) and label_of(line[0], grid) for line in heads):
        return grid
    mark = grid.separator
    return replace(grid, rows=[mark.join(row.split(mark)[::-1]) for row in grid.rows])


def find_matrix(grid: Grid) -> Frame | None:
    """Where the matrix lies, if there is one. Under a corner such as "Hs/Tp", there must be."""
    frame = _first_frame(grid)
    for row in range(min(len(grid.rows) - 1, TITLE_ROWS) if frame is None else 0):
        corner, *heads = grid.cells(row)
        figures = sum(re.match(r"\W*\d", cell) is not None for cell in heads)
        if _is_corner(corner) and row not in grid.comments and figures > max(1, len(heads) / 2):
            for head in heads:
                if not label_of(head, grid) and not cells.is_total(head):
                    raise _no_label(grid, row, head)
            raise InputError(
                f"{grid.where(row)}: the labels across the matrix do not rise or fall in order, or "
                "have no labelled rows under them."
            )
    return frame


def _is_corner(cell: str) -> bool:
    words = vocabulary.words_of(cell)
    return bool(vocabulary.HS.search(words) and vocabulary.period_kinds(words))


def _no_label(grid: Grid, row: int, head: str) -> InputError:
    return InputError(
        f"{grid.where(row)}: {cells.shown(head) if head else 'an empty cell'} is not a label such "
        'as 7.5, "7-8", "<5" or ">8", nor a total. Mend it, or remove its column.'
    )


def _first_frame(grid: Grid) -> Frame | None:
    """The first row of rising or falling labels that has labelled rows under it."""
    for row in range(_after_details(grid), min(len(grid.rows) - 1, TITLE_ROWS)):
        line = grid.cells(row)
        labels = [label_of(cell, grid) for cell in line]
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


def _after_details(grid: Grid) -> int:
    """The row whose corner names both sides, if the numbers above are too few to be a matrix."""
    counts: list[int] = []
    for row in range(min(len(grid.rows) - 1, TITLE_ROWS)):
        line = grid.cells(row)
        labels = _labels(line, grid)
        if len(labels) > 1 and _is_corner(line[0]):
            return row if _is_ordered(labels) and counts[-1:] != [len(labels)] else 0
        counts += [len(labels)] * (len(labels) > 1)
        if len(counts) > 2:
            break
    return 0


def label_of(cell: str, grid: Grid) -> Label | None:
    cell = _SHARE.sub("", cell[: cells.LONGEST_CELL])
    if cell.lower() in _OPEN:
        return _OPEN[cell.lower()]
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
    return [label for cell in line if (label := label_of(cell, grid))]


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


def inside_of(line: list[str], frame: Frame, shift: int = 0) -> list[str]:
    part = line[frame.start - shift :][: frame.count]
    return part + [""] * (frame.count - len(part))


def labels_across(grid: Grid, frame: Frame) -> tuple[list[Label], int]:
    """The labels, from one row or from a row of lower and one of upper edges; and the next row."""
    across = _labels(inside_of(grid.cells(frame.row), frame, frame.shift), grid)
    line = grid.cells(frame.row + 1)
    if not _labels(line[: frame.start], grid):
        second = _labels(inside_of(line, frame), grid)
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


def refuse_unread_labels(grid: Grid, frame: Frame, first: int) -> None:
    """A column of figures under words is a class, unless it is a summary or labels the rows."""
    heads = [""] * frame.shift + grid.cells(frame.row)
    lines = [grid.cells(row) for row in range(first, len(grid.rows)) if row not in grid.comments]
    lines = [line for line in lines if _labels(line[: frame.start], grid)]
    sides = [_labels(line[: frame.start], grid) for line in lines]
    runs = [list(run) for run in zip(*sides, strict=False)]
    labelled = len(runs) < 2 or (len(runs) == 2 and _edges(*runs) is not None)
    for column, head in enumerate(heads):
        if column >= frame.start + frame.count:
            figures = [line for line in lines if _labels(line[column : column + 1], grid)]
            known = grid.spaced and column >= max(map(len, lines), default=0)
            known = known or cells.is_total(head) or bool(_SUMMARY.search(head.lower()))
            stray = not known and not all(
                are_sums(grid, [[c] for c in inside_of(line, frame)], [line[column]])
                for line in figures
            )
            stray = stray and bool(head)
        else:
            stray = 0 < column == frame.start - 1 and not labelled and not grid.spaced
        if stray:
            raise _no_label(grid, frame.row, head)


def labels_down(grid: Grid, frame: Frame, first: int) -> tuple[list[Label], list[int], list[str]]:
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
        labels, figures = _labels(left, grid), _labels(inside_of(line, frame), grid)
        words = [cell for cell in left if cell and not label_of(cell, grid)]
        if labels and not ended and (not sides or len(labels) == len(sides[0])):
            sides.append(labels)
            rows.append(row)
            margin += words
        elif not labels and (
            len(figures) < (2 if words and rows else 1) or any(map(cells.is_total, words))
        ):
            margin += [] if rows else line
            ended = ended or (bool(rows) and bool(figures))
        elif not labels and are_sums(
            grid, [inside_of(grid.cells(r), frame) for r in rows], inside_of(line, frame)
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


def are_sums(grid: Grid, lines: list[list[str]], totals: list[str]) -> bool:
    def figures(line: list[str]) -> list[float]:
        return [min(max((label_of(cell, grid) or (0.0, 0.0))[0], 0.0), 1e99) for cell in line]

    sums = np.sum([figures(line) for line in lines], axis=0)
    return bool(lines) and np.allclose(sums, figures(totals), 0.02, 0.005 * abs(np.sum(sums)))
