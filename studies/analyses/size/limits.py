"""The limits within which a study is sized: on sizes, on their ratios and on the frequency."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from studies.analyses.size.groups import STOCKIEST, Layout, TubeEnd, group_rules
from studies.problem.messages import BAND_MARGIN
from studies.schema.study import Study
from uq.design.sizing.optimiser import Region
from uq.structure.frame import Array, Frame
from uq.structure.joints import End, find_welds

WALL = (0.008, 0.15)
SLENDEREST_COLUMN, SLENDEREST_MEMBER = 250.0, 120.0
DIAMETER_FACTOR = 1.5
"""The defaults. Each gives way to a group that is outside it already."""

_ROUNDING = 2e-5  # kept clear of a limit on a ratio, which two rounded sizes could otherwise pass
_JOINT_RANGES = {"d/D": (0.2, 1.0), "t/T": (0.2, 1.0), "D/2T": (1.0, 32.0)}

_Limit = tuple[Array, float, str]


@dataclass(frozen=True)
class Band:
    """The least and the most first frequency [Hz], and where they come from."""

    low: float
    high: float
    origin: str

    def __str__(self) -> str:
        if self.high == np.inf:
            return f"above {self.low:.3f} Hz"
        return f"{f'{self.low:.3f} to' if self.low else 'below'} {self.high:.3f} Hz"


def frequency_band(
    study: Study, rotor: dict[str, tuple[float, float]], first: float
) -> Band | None:
    """The study's own band, or the gap between the `rotor`'s bands nearest to the `first` [Hz]."""
    given = study.sizing.frequency
    if given is not None or not rotor:
        return Band(given[0], given[1], "as given in sizing.frequency") if given else None
    spans = [(low * (1 - BAND_MARGIN), high * (1 + BAND_MARGIN)) for low, high in rotor.values()]
    gaps = [
        (below[1], above[0])
        for below, above in pairwise([(0.0, 0.0), *spans, (np.inf, np.inf)])
        if above[0] > 1.01 * below[1]
    ]
    low, high = min(gaps, key=lambda gap: max(gap[0] / first, first / gap[1]))
    return Band(low, high, f"{100 * BAND_MARGIN:g} % clear of {' and '.join(rotor)}")


def build_region(layout: Layout, frame: Frame, rates: Array) -> Region:
    """`rates` (variables, 2, members, 2) are those of the sizes of `frame`, which is as given."""
    limits: list[_Limit] = []
    for group in dict.fromkeys(end.group for end in layout.ends):
        ends = [end for end in layout.ends if end.group == group]
        limits += _group_limits(layout, group, ends)
    if layout.study.joints.check and not frame.is_monopile:
        limits += _joint_limits(layout.study, frame, rates)
    tightest: dict[bytes, _Limit] = {}
    for row, ceiling, name in sorted(limits, key=lambda limit: limit[1]):
        if row.any():
            tightest.setdefault((row + 0.0).tobytes(), (row, ceiling, name))
    rows, ceilings, names = zip(*tightest.values(), strict=True)
    return Region(np.array(rows), np.array(ceilings), names)


def _group_limits(layout: Layout, group: str, ends: Sequence[TubeEnd]) -> Iterator[_Limit]:
    rules = group_rules(layout.study, group)
    walls, diameters = (
        np.array([end.sizes[size] for end in ends]) for size in ("thickness", "diameter")
    )
    slenderest = SLENDEREST_COLUMN if ends[0].upright else SLENDEREST_MEMBER
    wall = rules.thickness or _holding(WALL, walls)
    ratio = rules.diameter_to_thickness or _holding((STOCKIEST, slenderest), diameters / walls)
    width = rules.diameter or (diameters.min() / DIAMETER_FACTOR, diameters.max() * DIAMETER_FACTOR)
    name = f"of group {group!r}"
    for end, t, d in zip(ends, walls, diameters, strict=True):
        thicker, wider = layout.row(end, "thickness"), layout.row(end, "diameter")
        yield from _between(thicker, t, wall, f"the wall {name}", " m (sizing.thickness)")
        yield from _between(wider, d, width, f"the diameter {name}", " m (sizing.diameter)")
        key = " (sizing.diameter_to_thickness)"
        yield from _between(wider - thicker, d / t, ratio, f"D/t {name}", key, _ROUNDING)


def _joint_limits(study: Study, frame: Frame, rates: Array) -> Iterator[_Limit]:
    """Keep every tubular joint inside the range of the SCF formulas, or no further outside.

    A chord alone may be stockier than that, as heavy cans often are. Its SCFs are then no lower
    than at the limit, and the assessment warns of it.
    """

    def rows(end: End) -> Array:
        member = frame.members[end.member]
        side = int(member.end == end.joint)
        return np.round(rates[:, :, end.member, side] / member.tube_at(side), 6).T

    for weld in find_welds(frame, study.joints.can):
        brace, ratios = weld.brace, weld.brace.ratios
        (d, t), (chord_d, chord_t) = rows(brace.end), rows(brace.under)
        own, chord = (frame.members[end.member].group for end in (brace.end, brace.under))
        shapes = {"d/D": (d - chord_d, ratios.beta), "t/T": (t - chord_t, ratios.tau)}
        if group_rules(study, chord).diameter_to_thickness is None:
            shapes["D/2T"] = (chord_d - chord_t, ratios.gamma)
        for symbol, (row, value) in shapes.items():
            limits = _holding(_JOINT_RANGES[symbol], np.array([value]))
            what = (
                f"{symbol} of the joints " + (f"of {own!r} " * (symbol != "D/2T")) + f"on {chord!r}"
            )
            margin = 0.0 if np.isclose(value, limits).any() else _ROUNDING
            yield from _between(row, value, limits, what, " (range of the SCF formulas)", margin)


def _holding(limits: tuple[float, float], values: Array) -> tuple[float, float]:
    return min(limits[0], float(values.min())), max(limits[1], float(values.max()))


def _between(
    row: Array, value: float, limits: Sequence[float], what: str, key: str, margin: float = 0.0
) -> Iterator[_Limit]:
    """Hold a quantity, which is `value` times exp(row @ x), between two limits."""
    low, high = limits
    margin = min(margin, np.log(high / low) / 2)
    yield -row, np.log(value / low) - margin, f"{what} at least {low:.4g}{key}"
    yield row, np.log(high / value) - margin, f"{what} at most {high:.4g}{key}"
