"""A run of the product beside its reference, and what many such runs add up to."""

import sys
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.interval_coverage.cases import Case, case
from benchmarks.interval_coverage.surface import SMALLEST_POF
from distributions.errors import InputError
from studies import assess
from studies.problem.load import parse_study

LEAST_COVERED, MOST_WARNED, WIDEST_MEDIAN = 0.92, 0.1, 0.1
_BANDS = (1.0, 1e-2, 1e-4, 1e-6, 1e-8, SMALLEST_POF)
_LISTED = 8


@dataclass(frozen=True)
class Figure:
    """A POF and its interval, beside the `true` one, which is known to within `error`."""

    pof: float
    low: float
    high: float
    true: float
    error: float

    @property
    def half_width(self) -> float:
        return (self.high - self.low) / 2

    @property
    def covers(self) -> bool:
        """The reference's own error counts in the product's favour."""
        return self.low - self.error <= self.true <= self.high + self.error

    @property
    def miss(self) -> float:
        """In half-widths, beyond the reference's error."""
        return max(abs(self.pof - self.true) - self.error, 0.0) / max(self.half_width, 1e-300)

    @property
    def width(self) -> float:
        """The half-width as a share of the POF."""
        return self.half_width / max(self.pof, 1e-300)


@dataclass(frozen=True)
class Run:
    """`warnings` are those about the sampling: no other excuses a wrong POF.

    `bounds` counts the welds that were given an upper bound in place of a POF.
    """

    number: int
    title: str
    structure: Figure
    welds: list[Figure] = field(default_factory=list)
    bounds: int = 0
    warnings: tuple[str, ...] = ()
    lives: int = 0
    seconds: float = 0.0
    refusal: str = ""

    @property
    def silently_off(self) -> bool:
        return self.structure.miss > 2 and not self.warnings

    def __str__(self) -> str:
        own = self.structure
        found = self.refusal[:200] or (
            f"{own.pof:.3e} ±{own.width:.2%} for {own.true:.3e} ±{own.error / own.true:.2%}, "
            f"{own.miss:.1f} half-widths off, {self.lives:,} runs, {self.seconds:.1f} s"
        )
        return f"{self.number:3} {self.title}: {found}{', warned' * bool(self.warnings)}"


def run(drawn: Case, method: str = "default", seed: int = 0) -> Run:
    """Study n is run with the seed `seed` + n, so that the studies' errors are independent."""
    known, title, start = drawn.reference, drawn.tables["title"], time.process_time()
    try:
        chosen = None if method == "default" else method
        result = assess(parse_study(drawn.tables), method=chosen, seed=seed + drawn.number)
    except InputError as error:
        return Run(drawn.number, title, Figure(0, 0, 0, known.pof, known.error), refusal=str(error))
    seconds = time.process_time() - start
    rows = result.hotspots.loc[list(known.welds)]
    welds = [
        Figure(*row, *known.welds[name])
        for name, *row in rows[["pof", "low", "high"]].itertuples()
        if known.welds[name][0] > SMALLEST_POF
    ]
    warnings = [
        each for each in result.messages if each.kind == "sampling" and each.weight != "note"
    ]
    structure = Figure(result.pof, *result.pof_interval, known.pof, known.error)
    bounds, texts = int(rows["upper_bound"].sum()), tuple(map(str, warnings))
    return Run(drawn.number, title, structure, welds, bounds, texts, result.runs, seconds)


def examine(
    folder: Path | None, seed: int, number: int, methods: list[str]
) -> tuple[Case, dict[str, Run]]:
    """One study by each of the methods, with a line of progress for each."""
    with threadpool_limits(1):
        own = case(number, folder)
        runs = {method: run(own, method, seed) for method in methods}
    lines = [f"{method:10} {each}" for method, each in runs.items()]
    alone = f"{number:3} {own.tables['title']}: {own.reference.pof:.3e}, {own.seconds:.1f} s"
    print("\n".join(lines or [alone]), file=sys.stderr, flush=True)
    return own, runs


def targets(runs: list[Run]) -> list[tuple[str, bool]]:
    """Each figure that has a target, in words, and whether it meets it."""
    figures = [each.structure for each in runs]
    covered = np.mean([each.covers for each in figures])
    strictly = np.mean([each.low <= each.true <= each.high for each in figures])
    off = [each.number for each in runs if each.silently_off]
    warned = np.mean([bool(each.warnings) for each in runs])
    width = np.median([each.width for each in figures])
    return [
        (
            f"Intervals that cover: {covered:.1%} (at least {LEAST_COVERED:.0%}); "
            f"{strictly:.1%} if the reference is taken as exact",
            covered >= LEAST_COVERED,
        ),
        (f"Off by over twice the half-width, unwarned: {len(off)} (none) {off or ''}", not off),
        (
            f"Warn of their sampling: {warned:.1%} (at most {MOST_WARNED:.0%})",
            warned <= MOST_WARNED,
        ),
        (f"Median half-width: {width:.2%} (under {WIDEST_MEDIAN:.0%})", width < WIDEST_MEDIAN),
    ]


def details(runs: list[Run]) -> Iterator[str]:
    """The cost, the single welds by band of their true POF, and the worst cases."""
    lives, seconds = [each.lives for each in runs], [each.seconds for each in runs]
    yield f"Model runs: median {np.median(lives):,.0f}, most {max(lives):,}"
    yield f"Processor time: mean {np.mean(seconds):.1f} s, most {max(seconds):.1f} s"
    yield f"Single welds, of which {sum(each.bounds for each in runs)} were given a bound:"
    for high, low in pairwise(_BANDS):
        groups = [[weld for weld in each.welds if low < weld.true <= high] for each in runs]
        if welds := [weld for group in groups for weld in group]:
            by_study = [np.mean([weld.covers for weld in group]) for group in groups if group]
            yield (
                f"  {low:.0e} to {high:.0e}: {len(welds):4} welds, "
                f"{np.mean([weld.covers for weld in welds]):.1%} covered "
                f"({np.mean(by_study):.1%} with each study counted once), "
                f"{np.mean([weld.miss > 2 for weld in welds]):.1%} off by over twice, "
                f"median half-width {np.median([weld.width for weld in welds]):.1%}"
            )
    worst = sorted(runs, key=lambda each: (each.silently_off, each.structure.miss), reverse=True)
    yield "The worst:"
    yield from (f"  {each}" for each in worst[:_LISTED])
