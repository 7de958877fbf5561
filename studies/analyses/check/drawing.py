"""The structure to scale in its soil and water, with its welds coloured by utilisation."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from studies.report.figures import GREY, INK, label
from studies.report.page import Drawing, number
from studies.report.sketch import Sketch, round_step
from studies.schema.study import Study
from uq.structure.frame import Frame

_EDGES = (0.1, 0.25, 0.5, 0.75, 1.0)
COLOURS = ("#2c5f9e", "#6cb6d9", "#e8d13a", "#f59a2f", "#d9401f", "#7a0a3c")
_WATER, _STEEL, _EDGE, _SOIL = "#dcedf8", "#d5dade", "#8a949d", ("#eadfc6", "#dccba4")
_LEFT, _LINE = 42.0, 14.0  # pixels: the scale of levels, and a line of text
_MOST_NAMED = 5
# Degrees by which a frame is turned about z and tipped forwards.
_FRONT, _SIDE, _OBLIQUE = (0.0, 0.0), (90.0, 0.0), (28.0, 16.0)


@dataclass(frozen=True)
class _Paper:
    """`view` (3, 2) takes metres to pixels from the `origin`; `across` are pixels a metre."""

    sketch: Sketch
    view: np.ndarray
    origin: np.ndarray
    across: float
    top: float

    def place(self, points: np.ndarray) -> np.ndarray:
        return points @ self.view + self.origin

    def level(self, z: float) -> float:
        return float(np.clip(self.origin[1] + z * self.view[2, 1], self.top, self.sketch.height))


def structure_drawing(study: Study, frame: Frame, hotspots: pd.DataFrame) -> Drawing:
    """One view of a monopile, and three of a frame."""
    given = hotspots["dff"] * hotspots["damage"]
    welds = hotspots.assign(used=given.fillna(hotspots["damage"])).sort_values(
        "used", kind="stable"
    )
    meaning, what = "Utilisation", "utilisation, the DFF times the damage over the life"
    if given.isna().all():
        meaning, what = "Utilisation at a DFF of 1", "damage over the life, as none has a DFF"
    elif given.isna().any():
        what += "; one with no DFF takes 1"
    if frame.is_monopile:
        paper = _paper(frame, np.inf, _FRONT, (440, 600), meaning)
        _draw(paper, study, frame, welds, np.inf)
        _name_worst(paper, welds)
        stretch = paper.across / abs(paper.view[2, 1])
        caption = f"The welds by their {what}."
        caption += " The worse face is shown." * (welds["face"].nunique() > 1)
        caption += f" Widths are drawn {stretch:.1f} times too large." * bool(stretch > 1.05)
        return Drawing([paper.sketch], caption)
    deck = frame.joints[frame.top if frame.interface is None else frame.interface, 2] + 0.01
    sketches: list[Sketch] = []
    for title, view, top in (
        (f"{meaning}, from -y", _FRONT, np.inf),
        ("From +x", _SIDE, deck),
        ("Oblique", _OBLIQUE, deck),
    ):
        paper = _paper(frame, top, view, (310, 560), title, keyed=not sketches)
        _draw(paper, study, frame, welds[welds["z"] < top], top, upright=view != _OBLIQUE)
        if welds["z"].iloc[-1] < top:
            x, y = paper.place(welds[["x", "y", "z"]].to_numpy(float)[-1])
            paper.sketch.circle(x, y, 9.0, "none", stroke=INK, stroke_width="1.5")
        sketches.append(paper.sketch)
    caption = (
        f"The welds by their {what}. A mark shows the worst of those that lie at it or behind it. "
        f"The worst of all is \u201c{welds.index[-1]}\u201d, at {number(welds['used'].iloc[-1])}, "
        "and is ringed."
    )
    return Drawing(sketches, caption)


def _paper(
    frame: Frame,
    top: float,
    angles: tuple[float, float],
    size: tuple[int, int],
    title: str,
    keyed: bool = True,
) -> _Paper:
    """A sheet that holds the frame up to the level `top`."""
    sketch = Sketch(*size)
    names = [f"\u2264 {edge:g}" for edge in _EDGES] + ["> 1"]
    start = sketch.key(title, list(zip(names, COLOURS, strict=True)) if keyed else []) + 4
    turn, tip = np.radians(angles)
    up = [-np.sin(tip) * np.sin(turn), np.sin(tip) * np.cos(turn), np.cos(tip)]
    view = np.column_stack([[np.cos(turn), np.sin(turn), 0.0], np.negative(up)])
    points = frame.joints[frame.joints[:, 2] < top] @ view
    low, high = points.min(axis=0), points.max(axis=0)
    widest = max(max(member.diameter) for member in frame.members)
    room = np.array([size[0] - _LEFT - 16, size[1] - start - 56])
    scale = across = float((room / (high - low + [widest, 1e-3])).min())
    middle = (size[0] + _LEFT) / 2
    if frame.is_monopile:
        across, middle = max(scale, 56 / widest), 0.47 * size[0]
    centre = scale * (low + high) / 2
    origin = np.array([middle - centre[0], start + 20 + room[1] / 2 - centre[1]])
    return _Paper(sketch, scale * view, origin, across, start)


def _draw(
    paper: _Paper, study: Study, frame: Frame, welds: pd.DataFrame, top: float, upright: bool = True
) -> None:
    sketch = paper.sketch
    if upright:
        _surroundings(paper, study, frame)
    joints = paper.place(frame.joints)
    for member in frame.members:
        ends = [member.start, member.end]
        along = joints[member.end] - joints[member.start]
        if frame.joints[ends, 2].max() < top and (length := np.hypot(*along)) > 0.01:
            side = np.outer(member.diameter, [along[1], -along[0]]) * paper.across / 2 / length
            outline = [*(joints[ends] + side), *(joints[ends] - side)[::-1]]
            sketch.shape(outline, _STEEL, stroke=_STEEL, stroke_width="0.5")
            for sign in (1, -1):
                sketch.line(joints[ends] + sign * side, _EDGE, 0.8)
    for link in frame.links:
        for joint in link.followers:
            sketch.line(joints[[link.leader, joint]], GREY, stroke_dasharray="2 2")
    if frame.joints[frame.top, 2] < top and study.structure.top_mass:
        x, y = joints[frame.top]
        sketch.box(x - 18, y - 13, x + 24, y - 2, _EDGE)
    places = paper.place(welds[["x", "y", "z"]].to_numpy(float))
    colours = np.array(COLOURS)[np.searchsorted(_EDGES, welds["used"])]
    widths = paper.across * welds["diameter"].to_numpy() / 2 + 3
    marks = {(*place.round(),): row for row, place in enumerate(places)}  # the worst at each
    for row in sorted(marks.values()):
        (x, y), half = places[row], widths[row]
        if frame.is_monopile:
            sketch.line([(x - half, y), (x + half, y)], colours[row], 4.0 - 1.5 * (len(marks) > 40))
        else:
            sketch.circle(x, y, 4.5, colours[row], stroke="#fff", stroke_width="0.7")


def _surroundings(paper: _Paper, study: Study, frame: Frame) -> None:
    """The water, the soil with its layers and scour, and the scale of levels."""
    sketch, soil, bed = paper.sketch, study.soil, -study.site.depth
    sketch.box(_LEFT, paper.level(0.0), sketch.width - 4, paper.level(bed), _WATER)
    layers = [(str(each.kind), bed - each.bottom) for each in soil.layers]
    layers = layers or [(soil.model, -np.inf)]
    levels = pairwise([paper.level(z) for z in (bed, *(bottom for _, bottom in layers))])
    for count, ((kind, _), (upper, lower)) in enumerate(zip(layers, levels, strict=True)):
        sketch.box(_LEFT, upper, sketch.width - 4, lower, _SOIL[count % 2])
        if lower - upper >= _LINE - 2:
            sketch.text(_LEFT + 4, (upper + lower) / 2, kind, fill=GREY)
    reach = paper.across * max(max(member.diameter) for member in frame.members) / 2 + 3
    for x, _ in paper.place(frame.joints[[each.joint for each in frame.supports]]):
        if soil.scour:
            rim, floor = paper.level(bed) - 0.5, paper.level(bed - soil.scour)
            wide = reach + 1.7 * (floor - rim)
            hole = [(x - wide, rim), (x - reach, floor), (x + reach, floor), (x + wide, rim)]
            sketch.shape(hole, _WATER)
    if paper.level(bed) - paper.level(0.0) >= _LINE:
        sketch.text(_LEFT + 4, paper.level(0.0) + 8, "water", fill=GREY)
    step = round_step(sketch.height / abs(paper.view[2, 1]), 12)
    for z in step * np.arange(-np.ceil(1000 / step), np.ceil(1000 / step)):
        if paper.top + _LINE < (y := paper.level(z)) < sketch.height - 6:
            sketch.line([(_LEFT - 4, y), (_LEFT, y)], GREY)
            sketch.text(_LEFT - 7, y, f"{z + 0.0:g}", "end")
    sketch.line([(_LEFT, paper.top), (_LEFT, sketch.height)], GREY)
    sketch.text(_LEFT - 5, paper.top + 2, "z [m]", "end")


def _name_worst(paper: _Paper, welds: pd.DataFrame) -> None:
    """The worst welds that lie far enough apart for their names."""
    taken: list[float] = []
    for name, weld in welds[::-1].iterrows():
        x, y = paper.place(weld[["x", "y", "z"]].to_numpy(float))
        if all(abs(y - other) > 2.5 * _LINE for other in taken):
            taken.append(y)
            x += paper.across * weld["diameter"] / 2
            paper.sketch.line([(x + 5, y), (x + 13, y)], INK, 0.7)
            paper.sketch.text(x + 16, y, f"{number(weld['used'])} at {label(name, 20)}")
        if len(taken) == _MOST_NAMED:
            break
