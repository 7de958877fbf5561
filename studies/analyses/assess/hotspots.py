"""The table of hot spots in an assessment, with bounds for those that were not sampled."""

import numpy as np
import pandas as pd

from distributions.families import Constant
from distributions.messages import Messages, note, warning
from studies.analyses.assess.result import Outcome
from studies.problem.problem import Problem
from uq.propagation.reliability.curves import reliability_index
from uq.propagation.reliability.lives import Lives

_RATIOS = np.geomspace(1e-3, 1.0, 121)  # to which a left-out hot spot's ratio is rounded up
# Shares of the POF, below which plain samples and a search's no longer reach into the tail.
_DEEPEST, _DEEPEST_SEARCHED = 1e-6, 1e-3
_UNSEEN = 3.7  # samples' worth of probability that may lie beyond the worst one, at 97.5 %
_NOTICEABLE = 0.05  # share of the POF that the left-out hot spots may add without a warning

_SERIES_SAMPLES, _SERIES_SPOTS = 1024, 256  # most of each in the bound on the whole structure


def assessed_hotspots(
    nominal: pd.DataFrame, problem: Problem, found: Outcome
) -> tuple[pd.DataFrame, Messages]:
    """`nominal`, with the probabilities at the end of the life beside it; and what the hot spots
    that were screened out could add to the POF."""
    curves, messages = found.curves, Messages()
    end, cumulative = curves.end, curves.cumulative
    table = pd.DataFrame(
        {
            "pof": cumulative.value[end, 1:],
            "low": cumulative.low[end, 1:],
            "high": cumulative.high[end, 1:],
            "annual_pof": curves.annual.value[end, 1:],
            "upper_bound": [curves.is_bound(1 + column) for column in range(len(problem.names))],
        },
        index=list(problem.names),
    )
    if problem.left_out:
        each, added = _bounds(found.lives, curves.pof, np.array(list(problem.left_out.values())))
        pof, added = np.minimum(each, curves.interval[1]), min(added, 1 - curves.pof)
        # Failing in the last year is one way of failing within the life.
        bounds = {"pof": pof, "low": 0.0, "high": pof, "annual_pof": pof, "upper_bound": True}
        table = pd.concat([table, pd.DataFrame(bounds, index=list(problem.left_out))])
        text = (
            f"{len(pof)} of the {len(table)} hot spots were left out of the sampling, as their "
            "damage is low; their POFs are upper bounds, from the greatest share of the worst "
            f"damage that each reached in the screening. They add at most {added:.2g} to the POF."
        )
        more = f"{text} On a jacket, raise joints.sampled to take more of them in."
        noticeable = added > _NOTICEABLE * curves.pof
        messages = (warning("sampling", more) if noticeable else note("sampling", text),)
    table.insert(3, "beta", reliability_index(table["pof"].to_numpy()))
    table.insert(5, "annual_beta", reliability_index(table["annual_pof"].to_numpy()))
    return nominal.join(table, how="inner").rename_axis(nominal.index.name), messages


def _bounds(lives: Lives, pof: float, ratios: np.ndarray) -> tuple[np.ndarray, float]:
    """The POFs of hot spots whose damage is that share of the worst in every life, and what they
    add together to the structure's."""
    sample, capacity = lives.sample, lives.limit.capacity
    worst = lives.final.max(axis=1, keepdims=True)
    rounded = np.append(_RATIOS, np.nan)[np.searchsorted(_RATIOS, ratios)]
    levels, place = np.unique(np.where(ratios > 1, ratios, rounded), return_inverse=True)
    floor = pof * (_DEEPEST if sample.bound is None else _DEEPEST_SEARCHED)
    if capacity.has_threshold and len(worst) > 1:
        floor += _UNSEEN * sample.weight[worst.argmax()] / len(worst)
    each = sample.mean(capacity.probabilities(worst, levels, sample.u)[:, 0])[place] + floor
    first, rest = np.split(np.argsort(-ratios), [_SERIES_SPOTS])
    # With one resistance for all, a hot spot with less damage is never the first to fail.
    others = 0.0 if isinstance(capacity.resistance, Constant) else each[rest].sum()
    return each, _added_in_series(lives, ratios[first]) + others


def _added_in_series(lives: Lives, ratios: np.ndarray) -> float:
    """Far less than the sum of their POFs, since all hot spots tend to fail in the same lives."""
    rows = np.arange(len(lives.damage))
    if lives.sample.bound is not None:  # a search's first samples do not stand for the rest
        rows = np.random.default_rng(0).permutation(rows)
    rows, added = rows[:_SERIES_SAMPLES], []
    for some in np.array_split(rows, -(-len(rows) // 64)):
        damage, u = lives.final[some], lives.sample.u[some]
        extended = np.hstack([damage, damage.max(axis=1, keepdims=True) * ratios])
        with_them, without = (
            lives.limit.capacity.probabilities(d, 1.0, u) for d in (extended, damage)
        )
        added.append(with_them[:, 0, 0] - without[:, 0, 0])
    return max(float(lives.sample[rows].mean(np.concatenate(added))), 0.0)
