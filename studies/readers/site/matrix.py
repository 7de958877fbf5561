"""A scatter matrix: classes of wave height one way, of period the other, and how often in each."""

import math
import re
from typing import Literal

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages
from studies.readers.site import vocabulary
from studies.readers.site.classes import Label, class_middles
from studies.readers.site.frame import (
    TITLE_ROWS,
    Frame,
    are_sums,
    inside_of,
    label_of,
    labels_across,
    labels_down,
    refuse_unread_labels,
)
from studies.readers.site.reading import Dropped, Reading, breaking_share, check_total
from studies.readers.tables import cells
from studies.readers.tables.grid import Grid
from studies.readers.units import UNITS
from studies.schema.site import HIGHEST_HS, LONGEST_PERIOD, SHORTEST_PERIOD, Climate

MAX_CLASSES = 500  # along either side

_NOTHING = frozenset({"", "-", "--", "---", "."})


def read_matrix(grid: Grid, frame: Frame, climate: Climate) -> Reading:
    """The cells that are not zero, each as a state."""
    if frame.count > MAX_CLASSES or len(grid.rows) > MAX_CLASSES + TITLE_ROWS:
        raise InputError(
            f"{grid.source} looks like a scatter matrix of more than {MAX_CLASSES} classes, which "
            "is the limit. If it is a list or a record, give its columns headings."
        )
    across, first = labels_across(grid, frame)
    refuse_unread_labels(grid, frame, first)
    down, rows, margin = labels_down(grid, frame, first)
    weight, unread = _weights(grid, frame, rows, climate)
    messages = MessageList("site", check_total(grid.source, weight))
    titles = [" ".join(grid.cells(row)) for row in range(frame.row)]
    corner = " ".join(cell for cell in grid.cells(frame.row) if not label_of(cell, grid))
    # From the words nearest the labels to those farthest from them.
    texts = [" ".join([*grid.cells(frame.row), *margin, *titles[-1:]]), " ".join(titles)]
    if re.search(r"\bwind|\bdir|m/s", vocabulary.words_of(corner)):
        raise InputError(
            f"{grid.where(frame.row)}: {cells.shown(corner)} marks a matrix of wind or direction. "
            "Fatigue needs wave heights against periods."
        )
    if re.search(r"\bh ?max\b|\bmax(imum)? wave height", vocabulary.words_of(corner)):
        raise InputError(
            f"{grid.where(frame.row)}: {cells.shown(corner)} marks a matrix of the highest waves. "
            "Fatigue needs significant wave heights."
        )
    for text in (corner, *titles[-2:]):
        words = vocabulary.words_of(text)
        if vocabulary.is_part_of_sea(words) if text == corner else vocabulary.names_part(words):
            messages.warn(f"{cells.shown(text)} is a part of the sea; fatigue needs the whole.")
    if _accumulates(weight):
        raise InputError(
            f"{grid.source}: the cells rise steadily to the whole, as cumulative or exceedance "
            "probabilities do. Give each class its own share."
        )
    messages += _check_margins(grid, frame, rows, weight)
    kind = _period_kind(grid, [" ".join(grid.cells(frame.row)), *texts], climate, messages)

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
    if climate.labels is None and any(
        -math.inf < low == high < math.inf for low, high in down + across
    ):
        middles = (
            "The matrix's labels were taken as the middles of their classes; if they are edges, "
            'set site.labels to "lower" or "upper".'
        )
        if hs.min() == 0:
            messages.warn(f"A class of Hs is labelled zero, as a lower edge would be. {middles}")
    messages.note(middles)
    for labels, used in ((down, weight.sum(axis=1)), (across, weight.sum(axis=0))):
        *_, (start, end), (low, high) = sorted(labels) * 2
        if 0 < 4 * (end - start) < high - low < math.inf and used[labels.index((low, high))]:
            messages.warn(
                f"The last class, {low:g}-{high:g}, is far wider than its neighbour, and stands at "
                f'{(low + high) / 2:g}. If it is open, label it ">{low:g}".'
            )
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
    every = [cell for line in lines for cell in inside_of(line, frame)]
    if not grid.settled and (unclear := cells.ambiguous_point(every)) is not None:
        where = grid.where(rows[unclear // frame.count])
        raise InputError(f"{where}: {cells.shown(every[unclear])} {cells.AMBIGUOUS}.")
    above = grid.cells(frame.row - 1)[end:] if frame.row and not grid.spaced else []
    for index, (row, line) in enumerate(zip(rows, lines, strict=True)):
        inside = inside_of(line, frame)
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
            stray = label_of(cell, grid) and not named
            if stray and not are_sums(grid, [[c] for c in inside], [cell]):
                raise InputError(
                    f"{grid.where(row)}: {cells.shown(cell)} stands under no label, and is not the "
                    "row's total. A decimal comma may have split a number."
                )
    return weight, unread


def _accumulates(weight: np.ndarray) -> bool:
    """Whether every row, or every column, runs one way, and the greatest cell is the whole."""
    whole = weight.max()
    if min(weight.shape) < 3 or whole not in (1, 100) or weight.sum() < 2 * whole:
        return False
    steps = [np.diff(weight, axis=axis) for axis in (0, 1)]
    return any(step.any() and ((step >= 0).all() or (step <= 0).all()) for step in steps)


def _check_margins(grid: Grid, frame: Frame, rows: list[int], weight: np.ndarray) -> Messages:
    """Names the columns beside the matrix, and doubts a total that its rows do not add up to."""
    messages, end, sums = MessageList("site"), frame.start + frame.count, weight.sum(axis=1)
    heads = dict(enumerate(grid.cells(frame.row)[end - frame.shift :], end))
    for column, head in heads.items():
        if re.fullmatch(r"all|totals?|sums?", head.lower()):
            labels = (label_of("".join(grid.cells(row)[column:][:1]), grid) for row in rows)
            totals = np.array([label[0] if label else np.nan for label in labels]).clip(0, 1e15)
            known = np.isfinite(totals)
            own, stated = sums[known], totals[known]
            # A total may be in per cent of the counts.
            if (
                abs(own * stated.sum() - stated * own.sum()) > 0.03 * own.sum() * stated.sum()
            ).any():
                messages.warn(
                    f"The rows do not add up to the column {cells.shown(head)}, which is not "
                    "used. Check that no class is missing."
                )
    if names := list(filter(None, heads.values())):
        messages.note(f"Beside the matrix, {cells.listed(names, 5)} was passed over.")
    return tuple(messages)


def _middles(labels: list[Label], climate: Climate) -> np.ndarray:
    rising = sorted(labels)
    if climate.labels in ("lower", "upper"):
        lower = climate.labels == "lower"
        rising = [
            (low, high)
            if low < high or math.isinf(low)
            else (low, math.inf)
            if lower
            else (-math.inf, high)
            for low, high in rising
        ]
    return class_middles(rising)[:: 1 if labels == sorted(labels) else -1]


def _period_kind(grid: Grid, texts: list[str], climate: Climate, messages: MessageList) -> str:
    for text in texts:
        kinds = vocabulary.period_kinds(
            re.sub(r"(?<=\bt[pz])(?=\d)", " ", vocabulary.words_of(text))
        )
        if len(kinds) == 1 and climate.period not in (None, kinds[0]):
            if kinds[0] in ("tp", "tz"):
                raise InputError(
                    f"{grid.source} says that its periods are {kinds[0].capitalize()}, but "
                    f'site.period is "{climate.period}". Correct one of them.'
                )
            text = f"The matrix seems to hold the {vocabulary.PERIODS[kinds[0]]}"
            messages.warn(f"{text}, but site.period overrules.")
        elif len(kinds) == 1:
            return kinds[0]
        if kinds:
            break
    if climate.period is None:
        raise InputError(
            f"{grid.source} looks like a scatter matrix, but does not say whether its periods are "
            "peak periods Tp or zero-crossing periods Tz, which differ by about a third. Set "
            'site.period to "tp" or "tz".'
        )
    return climate.period


def _height_factor(texts: list[str]) -> float:
    words = vocabulary.words_of(" ".join(texts))
    found = vocabulary.HS.search(words)
    unit = re.search(r"\b(cm|ft|feet)\b", words[found.end() :][:12] if found else words)
    return UNITS["wave height"][unit[1]] if unit else 1.0


def _side(
    grid: Grid, down: np.ndarray, across: np.ndarray, weight: np.ndarray, factor: float, corner: str
) -> Literal["hs", "period"]:
    """What runs down the rows. Read the wrong way, nearly every sea is too steep to exist."""
    upright = breaking_share(down * factor, across, weight) < 0.2
    if upright != (breaking_share(across * factor, down, weight) < 0.2):
        return "hs" if upright else "period"
    words = vocabulary.words_of(corner)
    height = vocabulary.HS.search(words)
    period = next(
        filter(None, (p.search(words) for p in (*vocabulary.KINDS.values(), vocabulary.PERIOD))),
        None,
    )
    if upright and (height or period):
        first = height and (period is None or height.start() < period.start())
        return "hs" if first else "period"
    raise InputError(
        f"{grid.source}: cannot tell whether wave height or period runs down the rows"
        f"{'' if upright else ', as the seas are too steep either way'}. Check the labels, and set "
        'site.rows to "hs" or "period".'
    )
