"""The share of the life for which each run stands, and the shares for which none does."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages
from studies.readers.cases import Case, Kind
from studies.schema.loads import LoadsTable

_LONE_WIDTH = 2.0  # m/s, of a bin that has no neighbour
_SMALL_GAP, _MOST_OVER = 1e-3, 1.05  # shares of the life
_LISTED = 6


@dataclass(frozen=True)
class Bin:
    """The winds from `low` to `high` [m/s] in one state, their `probability`, and their `runs`."""

    kind: Kind
    low: float
    high: float
    probability: float
    runs: tuple[int, ...] = ()

    def __str__(self) -> str:
        span = f"above {self.low:g}" if self.high == math.inf else f"{self.low:g} to {self.high:g}"
        return f"{self.kind} {span} m/s"


@dataclass(frozen=True)
class Binning:
    """The `bins` of the runs that go by their wind, those without runs among them.

    The turbine is `producing` between two speeds [m/s].
    """

    bins: tuple[Bin, ...]
    producing: tuple[float, float]
    messages: Messages


def bin_runs(table: LoadsTable, cases: Sequence[Case]) -> Binning:
    """Share the wind's distribution out among the runs that have no share of their own."""
    messages = MessageList("loads")
    own = sum(case.probability or 0.0 for case in cases)
    by_wind: dict[Kind, dict[float, list[int]]] = defaultdict(lambda: defaultdict(list))
    for number, case in enumerate(cases):
        if case.wind is not None and case.probability is None and case.count is None:
            if table.wind is None:
                raise InputError(
                    f"{case.where}: the run has only its wind, so give the wind's distribution as "
                    "loads.wind = { scale = ..., shape = ... }, or give the run a probability."
                )
            by_wind[case.kind][case.wind].append(number)
    if not by_wind:
        if table.wind is not None:
            messages.warn("loads.wind is not used: every run has its own probability or count.")
        _tell_coverage(own, [], messages)
        return Binning((), (0.0, 0.0), tuple(messages))

    producing = _producing_spans(table, by_wind["producing"], cases)
    limits = _limits(table, producing)
    idling = _idling_spans(table, by_wind["idling"], cases, limits)
    bins = [
        *_bins(table, "producing", producing, limits),
        *_bins(table, "idling", idling, limits),
    ]
    for each in bins:
        if each.runs and each.kind == "idling" and not _share(table, each, limits)[1]:
            raise InputError(
                f"{cases[each.runs[0]].where}: the run idles in a wind in which the turbine "
                f"produces ({limits[0]:g} to {limits[1]:g} m/s). Give loads.availability, the "
                "share of that time in which it does produce, or loads.cut_in and loads.cut_out."
            )
    used = [each for each in bins if each.runs]
    how = "as loads.edges gives them" if table.edges else "midway between the runs' winds"
    messages.note(
        f"The runs' winds stand for {len(used)} bins of a Weibull distribution, with edges {how}. "
        f"The turbine produces from {limits[0]:g} to {limits[1]:g} m/s, for "
        f"{100 * (table.availability or 1):g} % of that time, and otherwise idles."
    )
    covered = own + sum(each.probability for each in used)
    _tell_coverage(covered, [each for each in bins if not each.runs], messages)
    if own:
        (messages.warn if own > _SMALL_GAP else messages.note)(
            f"The runs with their own probability stand for {100 * own:.3g} % of the life. That is "
            "added to the bins of wind: it fills no empty bin, and is taken from no other."
        )
    return Binning(tuple(bins), limits, tuple(messages))


_Spans = dict[tuple[float, float], list[int]]


def _producing_spans(
    table: LoadsTable, runs: dict[float, list[int]], cases: Sequence[Case]
) -> _Spans:
    first, last = table.cut_in or 0.0, table.cut_out or math.inf
    for wind, own in runs.items():
        if not first <= wind <= last:
            raise InputError(
                f"{cases[own[0]].where}: the run produces at {wind:g} m/s, which is not between "
                "loads.cut_in and loads.cut_out. Give it the kind idling, or change those."
            )
    if table.edges or not runs:
        spans = _between_edges(table.edges or (), runs, cases, last)
        return {(max(low, first), min(high, last)): own for (low, high), own in spans.items()}
    winds = sorted(runs)
    bounds = _around(winds)
    # An outer bin reaches a cut-in or cut-out that lies less than a whole step from its wind.
    if table.cut_in is not None and winds[0] - first < 2 * (bounds[0][1] - winds[0]):
        bounds[0][0] = first
    if last - winds[-1] < 2 * (winds[-1] - bounds[-1][0]) or bounds[-1][1] > last:
        bounds[-1][1] = last
    return {(max(b[0], first), b[1]): runs[wind] for b, wind in zip(bounds, winds, strict=True)}


def _limits(table: LoadsTable, producing: _Spans) -> tuple[float, float]:
    """Cut-in and cut-out; by default the ends of the producing runs' bins."""
    ends = [end for span in producing for end in span] or [table.cut_in or 0.0]
    first = min(ends) if table.cut_in is None else table.cut_in
    return (first if producing or table.cut_out else 0.0), table.cut_out or max(ends) * bool(
        producing
    )


def _idling_spans(
    table: LoadsTable,
    runs: dict[float, list[int]],
    cases: Sequence[Case],
    limits: tuple[float, float],
) -> _Spans:
    """No bin crosses cut-in or cut-out, and the outermost beyond those have no end."""
    if table.edges or not runs:
        return _between_edges((*(table.edges or ()), math.inf), runs, cases, math.inf)
    winds, (first, last) = sorted(runs), limits
    bounds = _around(winds)
    parts = np.array([2 if wind >= last else int(wind > first or not first) for wind in winds])
    for part, (low, high) in enumerate(pairwise((0.0, first, last, math.inf))):
        own = np.flatnonzero(parts == part)
        if len(own) and last > first:
            lowest, highest = bounds[own[0]], bounds[own[-1]]
            lowest[0] = _reaching(lowest[0], winds[own[0]], low) if part else low
            highest[1] = _reaching(highest[1], winds[own[-1]], high) if part < 2 else high
    return {(low, high): runs[wind] for (low, high), wind in zip(bounds, winds, strict=True)}


def _reaching(edge: float, wind: float, limit: float) -> float:
    """The `limit`, if it lies within twice the distance from a wind to its bin's `edge`."""
    return limit if abs(limit - wind) < 2 * abs(edge - wind) else edge


def _around(winds: Sequence[float]) -> list[list[float]]:
    """Bins that meet midway; but where an even series has holes, those stay empty."""
    steps = np.diff(winds) if len(winds) > 1 else np.array([_LONE_WIDTH])
    multiples = steps / steps.min()
    if np.allclose(multiples, multiples.round()) and np.mean(multiples < 1.5) >= 0.5:
        steps = np.full(len(steps), steps.min())
    halves = (np.r_[steps[0], steps, steps[-1]] / 2).tolist()
    return [
        [round(max(wind - halves[at], 0.0), 9), round(wind + halves[at + 1], 9)]
        for at, wind in enumerate(winds)
    ]


def _between_edges(
    edges: Sequence[float], runs: dict[float, list[int]], cases: Sequence[Case], top: float
) -> _Spans:
    """A wind on an edge belongs to the bin above it, unless that would lie above the `top`."""
    spans: _Spans = defaultdict(list)
    for wind, own in sorted(runs.items()):
        at = int(np.searchsorted(edges, wind, "left" if wind in (top, edges[-1]) else "right"))
        if not 0 < at < len(edges):
            raise InputError(
                f"{cases[own[0]].where}: its wind of {wind:g} m/s lies outside loads.edges."
            )
        spans[edges[at - 1], edges[at]] += own
    return spans


def _bins(
    table: LoadsTable, kind: Kind, spans: _Spans, limits: tuple[float, float]
) -> Iterator[Bin]:
    """Those with runs, and between them those without, where the state occurs at all."""
    edges = sorted({0.0, math.inf, *(end for span in spans for end in span)})
    for low, high in pairwise(edges):
        own = tuple(spans.get((low, high), ()))
        cuts = [limit for limit in sorted(set(limits)) if low < limit < high and not own]
        for ends in pairwise([low, *cuts, high]):
            probability, occurs = _share(table, Bin(kind, *ends, 0.0), limits)
            if own or occurs:
                yield Bin(kind, *ends, probability, own)


def _share(table: LoadsTable, of: Bin, limits: tuple[float, float]) -> tuple[float, bool]:
    """A bin's probability, and whether its state occurs in its winds, however seldom."""
    assert table.wind is not None
    low, high = max(of.low, limits[0]), min(of.high, limits[1])
    available = table.availability or 1.0
    producing = available * table.wind.between(low, high) if low < high else 0.0
    if of.kind == "producing":
        return producing, low < high
    outside = of.low < limits[0] or of.high > limits[1]
    return max(table.wind.between(of.low, of.high) - producing, 0.0), outside or available < 1


def _tell_coverage(covered: float, empty: list[Bin], messages: MessageList) -> None:
    if covered > _MOST_OVER:
        raise InputError(
            f"loads.cases: the runs stand for {100 * covered:.4g} % of the life. A probability is "
            "one run's share of the life, so the seeds of a bin divide the bin's between them."
        )
    if covered > 1 + _SMALL_GAP:
        messages.warn(f"The runs stand for {100 * covered:.1f} % of the life, and are used so.")
    empty = sorted((each for each in empty if each.probability > 0), key=lambda b: -b.probability)
    missing = sum(each.probability for each in empty) if empty else 1 - covered
    if missing > 1e-6:
        shown = ", ".join(f"{each} ({100 * each.probability:.3g} %)" for each in empty[:_LISTED])
        shown += f" and {len(empty) - _LISTED} more bins" * (len(empty) > _LISTED)
        (messages.warn if missing > _SMALL_GAP else messages.note)(
            f"There is no run for {100 * missing:.3g} % of the life{f': {shown}' * bool(shown)}. "
            "That time does no damage here: the other runs' shares are not renormalised."
        )
