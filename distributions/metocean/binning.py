"""Reduce many seas to a few weighted states that do the same fatigue damage.

A fixed grid of Hs and Tp needs hundreds of cells to follow a lightly damped resonance, and
thousands with wind and directions. Instead, the seas are put in very fine bins, and a few bins
are chosen and weighted so that a large family of *gauges* (simple structures, which stand for the
unknown real one) keep their mean damage. This is a sparse quadrature rule with positive weights,
found greedily. Gauges that took no part in the fit measure its error.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import linalg, sparse

from distributions.metocean.seastates import Seas, SeaStates
from distributions.metocean.selection import select
from distributions.threads import one_thread


class Gauges(Protocol):
    def sums(self, seas: Seas, shares: sparse.csc_array) -> np.ndarray:
        """The damage rates (sums, gauges) of mixtures of seas, given as (sums, rows)."""

    def rates(self, seas: Seas, most: int | None = None) -> np.ndarray:
        """The damage rates (rows, gauges) of all gauges, or of about the `most` asked for."""


Breaks = tuple[float, float, float]
"""The cut-in, rated and cut-out wind speeds, in m/s."""

TOLERANCE = 0.01  # on the mean damage of every gauge in the fit
MOST_STATES = 400

_HS_STEP, _TP_STEP = 0.03, 0.015  # of the fine bins, in the logarithm
_FINE_WIND = 3  # fine bins in a wind bin
_FINE_SECTORS, _SECTORS = 36, 12  # in half a turn
_CANDIDATES = 2500
_FOR_YEARS = 50
_YEAR_PULL, _YEAR_STEP = 0.01, 0.03  # the first holds weights on which no gauge depends
_HELD_OUT = 6  # one gauge in so many


@one_thread()
def bin_seas(seas: Seas, gauges: Gauges, wind_breaks: Breaks) -> tuple[SeaStates, float]:
    """A few states that stand for all of `seas`, whose directions must lie in [0, 2 pi).

    The states share a few wind speeds and directions. No wind bin straddles one of `wind_breaks`.
    With them comes the relative error in damage that 95 % of held-out gauges stay within.
    """
    bins, shares, spans = _fine_bins(seas, wind_breaks)
    weights = sparse.vstack([sparse.csr_array(bins.weight[None]), shares[:-1]], format="csr")
    parts = gauges.sums(bins, shares.tocsc())
    totals = np.maximum(np.vstack([spans @ parts, parts[:-1]]), 1e-300)
    held_out = np.arange(totals.shape[1]) % _HELD_OUT == _HELD_OUT - 1
    picked = _systematic(_importance(bins, gauges), _CANDIDATES)
    shared = _share_weather(bins, _wind_edges(wind_breaks, 1), _SECTORS)
    pairs = ((one[picked], weights @ one) for one in _marginals(shared, wind_breaks[1]))
    marginals, means = zip(*pairs, strict=True)
    candidates = shared.take(picked)
    damage = gauges.rates(candidates) / totals[0]
    design = np.column_stack([damage[:, ~held_out], *marginals]).astype(np.float32)
    relative = totals[:, ~held_out] / totals[0, ~held_out]
    targets = np.column_stack([relative, *means])
    # Single years are more ragged than their mean, and take more states to follow.
    fewest = _FOR_YEARS if len(targets) > 1 else 1
    chosen, probability = select(design, targets[0], TOLERANCE, fewest, MOST_STATES)
    probability /= probability.sum()
    error = float(np.quantile(np.abs(probability @ damage[chosen][:, held_out] - 1), 0.95))
    yearly = _fit_years(design[chosen].T, probability, targets[1:]) if len(targets) > 1 else None
    kept = candidates.take(chosen)
    order = np.lexsort((kept.tp, kept.hs, kept.hs * 0 if kept.wind is None else kept.wind))
    states = replace(kept, weight=probability).take(order).as_states()
    return replace(states, yearly=None if yearly is None else yearly[:, order]), error


def _classes(*keys: np.ndarray) -> np.ndarray:
    """Number the distinct combinations of whole-number keys, in their sorted order."""
    combined = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        whole = key.astype(np.int64) - int(key.min())
        combined = combined * (int(whole.max()) + 1) + whole
    return pd.factorize(combined, sort=True)[0]


def _class_means(values: np.ndarray, weight: np.ndarray, key: np.ndarray) -> np.ndarray:
    """Each value replaced by the mean of its class."""
    return (np.bincount(key, weight * values) / np.bincount(key, weight))[key]


def _wind_edges(breaks: Breaks, parts: int) -> np.ndarray:
    """The edges of the wind bins, each cut into `parts`.

    They are closest below rated wind, where rotor speed follows the wind, and so blade passing may
    meet a resonance within a fraction of a metre a second.
    """
    cut_in, rated, cut_out = breaks
    steps = {0.0: 3.0, cut_in: 0.08 * rated, max(0.55 * rated, cut_in): 0.033 * rated, rated: 0.8}
    steps |= {min(rated + 1.6, cut_out): 2.0, cut_out: 4.0, cut_out + 80: 0.0}
    return np.concatenate(
        [
            np.linspace(low, high, parts * max(1, round((high - low) / steps[low])) + 1)[1:]
            for low, high in pairwise(sorted(steps))
        ]
    )


def _weather_keys(seas: Seas, edges: np.ndarray, sectors: int) -> dict[str, np.ndarray]:
    """The wind bin and the sectors of each row. A table's own few values are each a class."""
    keys = {}
    for name, few in (("wind", 20), ("direction", 12), ("wind_direction", 12)):
        values = getattr(seas, name)
        if values is None:
            continue
        own, distinct = pd.factorize(values.round(9))
        if len(distinct) <= few:
            keys[name] = np.argsort(np.argsort(distinct))[own]
        elif name == "wind":
            keys[name] = _classes(np.searchsorted(edges, values, side="right"))
        else:
            keys[name] = _classes(values * (sectors / np.pi) + 1e-9)
    return keys


def _share_weather(seas: Seas, edges: np.ndarray, sectors: int) -> Seas:
    keys = _weather_keys(seas, edges, sectors)
    means = {name: _class_means(getattr(seas, name), seas.weight, keys[name]) for name in keys}
    return replace(seas, **{name: mean.round(9) for name, mean in means.items()})


def _fine_bins(seas: Seas, wind_breaks: Breaks) -> tuple[Seas, sparse.csr_array, np.ndarray]:
    """The bins that hold a row, and how the time is shared among them.

    The shares (whole years + 1, bins) are those in each whole year, and last in the rest of the
    record. With them comes each of those spans' share of the whole.
    """
    seas = seas.take(seas.weight > 0)
    edges = _wind_edges(wind_breaks, _FINE_WIND)
    sea = _classes(
        np.floor(np.log(np.maximum(seas.hs, 0.01)) / _HS_STEP), np.floor(np.log(seas.tp) / _TP_STEP)
    )
    key = _classes(*_weather_keys(seas, edges, _FINE_SECTORS).values(), sea)
    example = np.empty(key.max() + 1, np.int64)
    example[key] = np.arange(len(seas))
    bins = replace(
        _share_weather(seas, edges, _FINE_SECTORS),
        hs=_class_means(seas.hs**4, seas.weight, sea) ** 0.25,  # damage goes about as Hs^4
        tp=_class_means(seas.tp, seas.weight, sea),
        year=None,
    ).take(example)
    year = np.full(len(seas), -1) if seas.year is None else seas.year
    count = year.max() + 2
    span, weight = year % count, seas.weight / seas.weight.sum()
    spans = np.bincount(span, weight, count)
    shares = sparse.csr_array((weight / spans[span], (span, key)), (count, len(bins)))
    return replace(bins, weight=np.bincount(key, weight)), shares, spans


def _importance(bins: Seas, gauges: Gauges) -> np.ndarray:
    """How much each bin matters to a few of the gauges."""
    shares = np.ascontiguousarray(gauges.rates(bins, 24).T)
    shares *= bins.weight
    shares /= np.maximum(shares.sum(axis=1, keepdims=True), 1e-300)
    return shares.mean(axis=0) + 0.2 * shares.max(axis=0) + 0.3 * bins.weight


def _systematic(importance: np.ndarray, count: int) -> np.ndarray:
    """About `count` indices, spread in proportion to importance."""
    if len(importance) <= count:
        return np.arange(len(importance))
    ladder = np.cumsum(importance**0.7)
    return np.unique(np.searchsorted(ladder, (np.arange(count) + 0.5) * (ladder[-1] / count)))


def _marginals(bins: Seas, rated: float) -> Iterator[np.ndarray]:
    """Further gauges, each (bins,), that keep the states recognisable as the site's own.

    Each is scaled so that TOLERANCE is the error allowed on it.
    """
    yield np.full(len(bins), 20.0)
    yield from (values / max(bins.mean(values), 1e-9) for values in (bins.hs, bins.tp))
    # The spread between lives depends on the mean square of damage.
    storms = (bins.hs / max(bins.hs.max(), 1e-9)) ** 7
    yield 0.1 * storms / max(bins.mean(storms), 1e-300)
    if bins.wind is not None:
        waves = (bins.hs**3 / max(bins.mean(bins.hs**3), 1e-9)).astype(np.float32)
        band = bins.wind // 2
        for inside in band == np.unique(band)[:, None]:
            yield from (np.float32(1) * inside, np.float32(0.3) * waves * inside)
        # One wind speed alone can govern, if its blade passing meets a resonance.
        heading = bins.direction if bins.wind_direction is None else bins.wind_direction
        shapes = [1.0] if heading is None else [1.0, *_harmonics(heading.astype(np.float32))]
        for inside in bins.wind == np.unique(bins.wind[bins.wind < 1.1 * rated])[:, None]:
            share = np.float32(0.5 / max(bins.mean(inside), 0.01)) * inside
            yield from (share * shape for shape in shapes)


def _harmonics(angle: np.ndarray) -> list[np.ndarray]:
    """The leading terms of a high power of the cosine, each about as large as it is there."""
    return [
        size * f(order * angle) for order, size in ((2, 1.0), (4, 0.3)) for f in (np.cos, np.sin)
    ]


def _fit_years(design: np.ndarray, probability: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The probabilities (years, states) that give each year's damage on the same states.

    They average to `probability`, so that drawing years scatters a life without biasing it.
    """
    root = np.sqrt(probability)
    scaled = design * root
    values, vectors = linalg.eigh(scaled.T @ scaled)
    wanted = (targets - targets.mean(axis=0)) @ scaled
    # Alternating directions: least squares for the change in the weights, none below zero.
    solve = (vectors / (values + _YEAR_STEP + _YEAR_PULL)) @ vectors.T
    change = excess = np.zeros_like(wanted)
    for _ in range(200):
        free = (wanted + _YEAR_STEP * (change - excess)) @ solve
        change = np.maximum(free + excess, -(1 - 1e-6) * root)
        excess = excess + free - change
    yearly = probability + change * root
    for _ in range(30):
        yearly *= probability / yearly.mean(axis=0)
        yearly /= yearly.sum(axis=1, keepdims=True)
    return yearly
