"""The table of hot spots in an assessment, with bounds for those that were not sampled."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np
import pandas as pd

from distributions.families import Constant
from distributions.messages import Messages, note, warning
from uq.propagation.failure import Estimate
from uq.propagation.reliability.curves import FailureCurves, reliability_index

_RATIOS = np.geomspace(1e-3, 1.0, 121)  # to which a left-out hot spot's ratio is rounded up
_DEEPEST = 1e-6  # share of the POF, below which the samples no longer reach into the tail
_UNSEEN = 3.7  # samples' worth of probability that may lie beyond the worst one, at 97.5 %
_NOTICEABLE = 0.05  # share of the POF that the left-out hot spots may add without a warning

_SERIES_SAMPLES, _SERIES_SPOTS = 1024, 256  # most of each in the bound on the whole structure

Bound = Callable[[np.ndarray], tuple[np.ndarray, float]]
"""From hot spots' ratios to the worst sampled damage, to bounds on their POFs over the life and
on what they add together to the structure's."""


def bound_from_samples(estimate: Estimate) -> Bound:
    """The POF of one more hot spot, whose damage is that share of the worst in every sample."""

    def bound(ratios: np.ndarray) -> tuple[np.ndarray, float]:
        points, worst = estimate.points, estimate.damage.max(axis=1, keepdims=True)
        rounded = np.append(_RATIOS, np.nan)[np.searchsorted(_RATIOS, ratios)]
        levels, place = np.unique(np.where(ratios > 1, ratios, rounded), return_inverse=True)
        failing = estimate.capacity.probabilities(worst, levels, points.u)[:, 0]
        floor = _DEEPEST * estimate.curves.pof
        if estimate.capacity.has_threshold and not estimate.exact:
            floor += _UNSEEN * points.weight[worst.argmax()] / len(worst)
        each = np.average(failing, axis=0, weights=points.weight)[place] + floor
        first, rest = np.split(np.argsort(-ratios), [_SERIES_SPOTS])
        added = _added_in_series(estimate, ratios[first])
        if not isinstance(estimate.capacity.resistance, Constant):
            added += each[rest].sum()
        return each, added

    return bound


def _added_in_series(estimate: Estimate, ratios: np.ndarray) -> float:
    """Far less than the sum of their POFs, since all hot spots tend to fail in the same lives."""
    points, damage = estimate.points[:_SERIES_SAMPLES], estimate.damage[:_SERIES_SAMPLES]
    extended = np.hstack([damage, damage.max(axis=1, keepdims=True) * ratios])
    added = 0.0
    for rows in np.array_split(np.arange(len(damage)), -(-len(damage) // 64)):
        with_them, without = (
            estimate.capacity.probabilities(each[rows], 1.0, points.u[rows])[:, 0, 0]
            for each in (extended, damage)
        )
        added += points.weight[rows] @ (with_them - without)
    return max(float(added / points.weight.sum()), 0.0)


def bound_from_curve(failure: FailureCurves, own_resistances: bool) -> Bound:
    """A looser bound: the whole structure's POF after that share of the life."""

    def bound(ratios: np.ndarray) -> tuple[np.ndarray, float]:
        rows = np.searchsorted(failure.years, ratios * failure.life)
        each = failure.cumulative.high[np.minimum(rows, len(failure.years) - 1), 0]
        # With one resistance for all, a hot spot with less damage is never the first to fail.
        return each, float(each[own_resistances | (ratios > 1)].sum())

    return bound


def hotspot_table(
    nominal: pd.DataFrame,
    names: Sequence[str],
    failure: FailureCurves,
    left_out: Mapping[str, float],
) -> pd.DataFrame:
    """`nominal` (indexed by name), with the probabilities at the end of the life beside it.

    `left_out` has the bound on the POF of each hot spot that is not among `names`.
    """
    end, cumulative = failure.end, failure.cumulative
    table = pd.DataFrame(
        {
            "pof": cumulative.value[end, 1:],
            "low": cumulative.low[end, 1:],
            "high": cumulative.high[end, 1:],
            "annual_pof": failure.annual.value[end, 1:],
            "upper_bound": [failure.is_bound(1 + column) for column in range(len(names))],
        },
        index=list(names),
    )
    if left_out:
        pof = np.minimum(list(left_out.values()), failure.interval[1])
        # Failing in the last year is one way of failing within the life.
        bounds = {"pof": pof, "low": 0.0, "high": pof, "annual_pof": pof, "upper_bound": True}
        table = pd.concat([table, pd.DataFrame(bounds, index=list(left_out))])
    table.insert(3, "beta", reliability_index(table["pof"].to_numpy()))
    table.insert(5, "annual_beta", reliability_index(table["annual_pof"].to_numpy()))
    return nominal.join(table, how="inner").rename_axis(nominal.index.name)


def left_out_messages(count: int, total: int, added: float, pof: float) -> Messages:
    """What `count` hot spots that were screened out could add to the POF."""
    if count == 0:
        return ()
    text = (
        f"{count} of the {total} hot spots were left out of the sampling, as their damage is "
        "low; their POFs are upper bounds, from the greatest share of the worst damage that each "
        f"reached in the screening. They add at most {min(added, 1 - pof):.2g} to the POF."
    )
    if min(added, 1 - pof) > _NOTICEABLE * pof:
        return (
            warning(
                "sampling", f"{text} On a jacket, raise joints.sampled to take more of them in."
            ),
        )
    return (note("sampling", text),)
