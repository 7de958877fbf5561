"""What the years survived say of the inputs, of the damage used, and of each hot spot."""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from distributions.families import Constant, Noise
from distributions.inputs import Inputs
from distributions.messages import MessageList, void
from studies.analyses.assess.result import Assessment
from studies.analyses.update.evidence import SURPRISE
from uq.monitoring.posterior import Updated, copula, normal_scores, quantiles, resampled
from uq.propagation.model import OFFSET, RESISTANCE
from uq.propagation.reliability.curves import reliability_index
from uq.propagation.reliability.lives import Lives
from uq.propagation.reliability.sharing import STRESS, USUAL, sharing
from uq.propagation.reliability.timeline import Timeline
from uq.propagation.sampling import Design

_POOL, _SHOWN = 16_384, 4096  # lives that are weighed, and that then stand for the survivors
_TELLING = 1e-3  # chance of having failed, below which survival leaves the inputs as they are
_LEVELS, _BANDS = np.linspace(-2.8, 2.8, 15), np.linspace(-3.0, 3.0, 31)
_WITNESSES = 8  # the worst hot spots, whose survival tells on the others


def given_survival(
    after: Assessment, messages: MessageList
) -> tuple[Assessment, pd.DataFrame | None]:
    """The assessment with all else conditional on its years survived, as its curves are.

    With it come equally likely inputs of the survivors, unless they are as those of all lives.
    """
    if not after.survived:
        return after, None
    lives = after.lives
    assert lives is not None
    after = replace(after, hotspots=_hotspots(after, lives))
    table, used, failed = _pool(after, lives)
    marginals = after.inputs.marginals
    names = [name for name, each in marginals.items() if not isinstance(each, Constant | Noise)]
    shares = _evened(after, lives, table[names], used)
    weights = shares * (1 - failed)
    chance = float(weights.sum())
    stood = f"The study gives the structure a chance of {chance:.2g} to stand {after.survived:g}"
    if not chance > 0:
        messages.insert(
            0, void("measurements", f"{stood} years. It contradicts measurements.survived.")
        )
        return after, None
    if chance < SURPRISE:
        messages.warn(
            f"{stood} years. Either it overstates the damage, or a crack was missed. The inputs "
            "after, and the damage used, rest on few lives."
        )
    drawn = table.copy()
    if RESISTANCE in table:
        table[RESISTANCE] = _outlasting(after, table[RESISTANCE].to_numpy(), used)
    table["pof"] = ((table["pof"] - failed) / np.maximum(1 - failed, 1e-300)).clip(0.0, 1.0)
    order = np.argsort(used)
    rows = np.random.default_rng(after.seed).permutation(order[resampled(weights[order], _SHOWN)])
    after = replace(after, samples=table.iloc[rows].reset_index(drop=True), damage_used=used[rows])
    if 1 - chance < _TELLING or not names:
        return after, None
    inputs = _inputs(after.inputs, drawn[names], table[names], shares, weights)
    return replace(after, inputs=inputs), after.samples[names]


def _pool(after: Assessment, lives: Lives) -> tuple[pd.DataFrame, np.ndarray, np.ndarray]:
    """Equally likely lives as in `samples`, their damage so far, and their chance to have failed.

    Each comes several times, with other values of the inputs that the POF integrates.
    """
    column = after.sampled_hotspots.index(after.governing)
    timeline, tables, used, failed = lives.limit.timeline, [], [], []
    so_far = replace(
        lives,
        limit=replace(lives.limit, timeline=Timeline.of(after.survived)),
        damage=timeline.at(lives.damage, after.survived),
    )
    for seed in range(after.seed, after.seed + min(-(-_POOL // len(after.samples)), 64)):
        table, damage, pof = lives.ordinary(seed)
        if sharing(after.inputs):
            both = timeline.at(damage, [after.survived, timeline.life])
            now, pof = _failed_apart(lives, table, both, column, np.random.default_rng([seed, 6]))
        else:
            now = so_far.ordinary(seed)[2]
        tables.append(table.assign(damage=timeline.at_end(damage[:, column]), pof=pof))
        used.append(timeline.at(damage[:, column], after.survived)[:, 0])
        failed.append(now)
    return pd.concat(tables, ignore_index=True), np.concatenate(used), np.concatenate(failed)


def _failed_apart(
    lives: Lives, table: pd.DataFrame, damage: np.ndarray, column: int, random: np.random.Generator
) -> np.ndarray:
    """Whether each life has failed (times, n) by its `damage` (n, hot spots, times), where inputs
    have a `between`. The `table` has the values of one hot spot, and the others' are drawn."""
    inputs, shape = lives.limit.inputs, damage.shape[:2]

    def own(name: str, absent: float) -> np.ndarray:
        between = (USUAL | sharing(inputs))[name]
        values = np.tile(table[[name]] if name in table else [[absent]], shape[1])
        if between < 1 and not isinstance(inputs.marginals.get(name, Constant(0.0)), Constant):
            marginal, (kept, fresh) = inputs.marginals[name], np.sqrt([between, 1 - between])
            common = kept * marginal.to_normal(values[:, :1])
            common += fresh * random.standard_normal(common.shape)
            drawn = marginal.from_normal(kept * common + fresh * random.standard_normal(shape))
            values = np.where(np.arange(shape[1]) == column, values, drawn)
        return values

    offset = own(OFFSET, 0.0)
    allowed = own(RESISTANCE, 1.0) * 10 ** (offset - offset[:, [column]])
    if (stress := lives.limit.capacity.stress) is not None:
        factor, (low, high) = own(STRESS, 1.0), inputs.marginals[STRESS].from_normal([-1.0, 1.0])
        slope = 2 * stress.deviation / np.sqrt(1 - stress.between) / np.log(high / low)
        allowed = allowed * (factor[:, [column]] / factor) ** slope
    return 1.0 * (damage > allowed[..., None]).any(axis=1).T


def _evened(after: Assessment, lives: Lives, table: pd.DataFrame, used: np.ndarray) -> np.ndarray:
    """Weights that add up to 1, and give each band of likely damage its true share of the lives.

    The survivors may be a tail that few lives reach, since those were aimed at failure.
    """
    inputs = after.inputs
    sampled = table.columns.isin(lives.limit.sampled.names)
    if not sampled.any() or not used.min() > 0:
        return np.full(len(table), 1 / len(table))
    scores = normal_scores(inputs, table).to_numpy()
    slopes = np.linalg.lstsq(scores - scores.mean(axis=0), np.log(used / used[0]))[0] * sampled
    many = inputs.from_normal(Design("sobol", len(inputs.names), after.seed).normal(0, _POOL))
    own, true = scores @ slopes, normal_scores(inputs, many[table.columns]).to_numpy() @ slopes
    values = np.unique(own)
    cuts = np.unique((special.ndtr(_BANDS) * (len(values) - 1)).astype(int))
    edges = (values[cuts] + values[np.minimum(cuts + 1, len(values) - 1)]) / 2
    bands = np.searchsorted(edges, own)
    shares = np.bincount(np.searchsorted(edges, true), minlength=len(edges) + 1)[bands]
    weights = shares / np.bincount(bands)[bands]
    return weights / weights.sum()


def _outlasting(after: Assessment, resistance: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Each resistance that the damage `used` has passed, drawn again from those above it."""
    marginal = after.inputs.marginals[RESISTANCE]
    above = special.ndtr(-marginal.to_normal(used))
    above *= np.random.default_rng([after.seed, 5]).random(len(used))
    again = marginal.from_normal(-special.ndtri(np.maximum(above, 1e-300)))
    return np.where(resistance > used, resistance, again)


def _inputs(
    inputs: Inputs,
    drawn: pd.DataFrame,
    survivors: pd.DataFrame,
    shares: np.ndarray,
    weights: np.ndarray,
) -> Inputs:
    """Each marginal is moved as the weights move its draws, so their own scatter cancels."""
    before, after = normal_scores(inputs, drawn), normal_scores(inputs, survivors)
    for name in drawn.columns:
        moved = quantiles(after[name].to_numpy(), weights, _LEVELS)
        moved -= quantiles(before[name].to_numpy(), shares, _LEVELS)
        cubic = np.polynomial.Polynomial.fit(_LEVELS, moved, 3, w=np.exp(-(_LEVELS**2) / 4))
        moved = cubic(_LEVELS)
        inputs = inputs.replace(name, Updated(inputs.marginals[name], _LEVELS, _LEVELS + moved))
    return replace(inputs, correlations=copula(after, weights))


def _hotspots(after: Assessment, lives: Lives) -> pd.DataFrame:
    """The table of hot spots, given that the others have survived too, and not each alone.

    They share the loads, so one that stood under more damage shows that the loads are low.
    """
    table = after.hotspots.copy()
    life, names = after.study.life, after.sampled_hotspots
    years = [after.survived, max(life - 1, after.survived), life]
    damage = lives.limit.timeline.at(lives.damage, years)
    worst = np.argsort(-lives.sample.mean(damage[..., 0]))[:_WITNESSES]
    for column, name in enumerate(names if len(names) > 1 else ()):
        others = worst[worst != column]
        alone, among = (_ahead(lives, damage, column, each) for each in (others[:0], others))
        if not table.at[name, "upper_bound"]:
            ratio = np.divide(among, alone, out=np.ones(2), where=(alone > 0) & (among > 0))
            keys = ["pof", "low", "high", "annual_pof"]
            table.loc[name, keys] = np.minimum(table.loc[name, keys] * ratio[[0, 0, 0, 1]], 1.0)
    return table.assign(
        beta=reliability_index(table["pof"].to_numpy()),
        annual_beta=reliability_index(table["annual_pof"].to_numpy()),
    )


def _ahead(lives: Lives, damage: np.ndarray, column: int, others: np.ndarray) -> np.ndarray:
    """One hot spot's POF in the rest of the life and in its last year, given that the `others`
    have stood. `damage` (n, hot spots, 3) is that so far, a year before the end, and at the end."""
    capacity, sample = lives.limit.capacity.of([column, *others]), lives.sample
    own, stood = damage[:, column], damage[:, others, 0]
    now, start, end = (
        capacity.probabilities(np.column_stack([each, stood]), 1.0, sample.u)[:, 0, 0]
        for each in own.T
    )
    failing = sample.mean(np.column_stack([end - now, end - start]))
    return failing / np.maximum(sample.mean(1 - np.column_stack([now, start])), 1e-300)
