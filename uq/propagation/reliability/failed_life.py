"""The design point, from weighted lives and with no further run of a model.

Behind a flat limit state, the mean of the failed lives' normal scores lies in the very direction
of the design point. So that direction is taken, out to the reliability index. Behind a curved
one, or one with several design points, it gives a typical failure and not the likeliest.
"""

import math

import numpy as np
import pandas as pd
from scipy import special

from distributions.families import Constant, Noise, normal_density
from distributions.inputs import Inputs
from uq.propagation.model import OFFSET, RESISTANCE
from uq.propagation.reliability.capacity import Capacity
from uq.propagation.reliability.design_points import importance_factors
from uq.propagation.reliability.limit_state import LimitState
from uq.propagation.reliability.proposal import WeightedSample
from uq.propagation.reliability.sharing import sharing

_OFFSET_SCORES = np.linspace(-12.0, 6.0, 181)
_FEWEST_FAILED = 10  # lives of equal weight


def design_point(limit: LimitState, sample: WeightedSample, damage: np.ndarray) -> pd.DataFrame:
    """By input: its `median`, its `design_point` and its `importance`, the largest first.

    `damage` (n,) is one component's over the life. Correlated inputs each show the importance of
    their group. It is empty if too few lives fail, or nearly all, or if the lives were drawn with
    an input shared in another way than usual.
    """
    inputs = limit.inputs
    empty = pd.DataFrame(columns=["median", "design_point", "importance"]).rename_axis("input")
    if sharing(inputs):
        return empty
    failing, own = _failing(limit.capacity, np.maximum(damage, 1e-300), sample.u)
    pof, parts = float(sample.mean(failing)), sample.weight * failing
    if (
        not 1e-100 < pof < 0.999
        or parts.sum() ** 2 < min(_FEWEST_FAILED, len(parts)) * parts @ parts
    ):
        return empty
    scores = {name: sample.mean(values) for name, values in own.items() if name in inputs.names}
    scores |= dict(zip(limit.sampled.names, sample.mean(failing[:, None] * sample.u), strict=True))
    # The order in which the sampled inputs' scores are the leading ones.
    order = dict.fromkeys(n for n in (*limit.sampled.names, OFFSET, RESISTANCE) if n in scores)
    whole = Inputs({name: inputs.marginals[name] for name in order}, inputs.correlations)
    still = [name for name in order if isinstance(inputs.marginals[name], Noise | Constant)]
    direction = np.array([0.0 if name in still else scores[name] / pof for name in order])
    if not direction.any():
        return empty
    direction /= np.linalg.norm(direction)
    point = whole.from_normal(-special.ndtri(pof) * direction).iloc[0].drop(still)
    groups = importance_factors(whole, direction).items()
    importance = {name: share for group, share in groups for name in str(group).split(" + ")}
    rows = {n: (inputs.marginals[str(n)].median, at, importance[str(n)]) for n, at in point.items()}
    table = pd.DataFrame.from_dict(rows, orient="index", columns=list(empty.columns))
    return table.sort_values("importance", ascending=False).rename_axis("input")


def _failing(
    capacity: Capacity, damage: np.ndarray, u: np.ndarray
) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """Each life's POF (n,), and the mean of each integrated input's own score times failure."""
    resistance, nothing = capacity.resistance, np.zeros(len(damage))
    mean, deviation = capacity.offset or (0.0, 0.0)
    if isinstance(resistance, Constant):
        margin = np.log(damage / resistance.value) - mean
        if not deviation:
            return (margin > 0).astype(float), {RESISTANCE: nothing}
        score = margin / deviation
        return special.ndtr(score), {RESISTANCE: nothing, OFFSET: -normal_density(score)}
    nodes = _OFFSET_SCORES if deviation else np.zeros(1)
    masses = normal_density(nodes) / math.fsum(normal_density(nodes))
    score = resistance.to_normal(damage[:, None] / np.exp(mean + deviation * nodes))
    score = (score - capacity.centre(u)) / capacity.spread
    below = special.ndtr(score)
    own = {RESISTANCE: -normal_density(score) @ masses}
    return below @ masses, own | ({OFFSET: below @ (nodes * masses)} if deviation else {})
