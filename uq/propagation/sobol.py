"""Sobol indices: the share of an output's variance that each input causes.

By sampling they come from SALib's design and estimators (Saltelli, 2002; Saltelli et al., 2010).
By chaos they are sums of squared coefficients (Sudret, 2008).
"""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from distributions.errors import InputError
from distributions.families import Noise
from distributions.inputs import Inputs
from distributions.messages import Messages, warning
from uq.propagation.groups import Groups, independent_groups, membership
from uq.propagation.model import Model
from uq.propagation.reliability.accumulator import student
from uq.propagation.reliability.search import sample_failure
from uq.propagation.runner import Runner
from uq.propagation.standard import (
    MAX_RUNS,
    StandardModel,
    check_count,
    check_random,
    even_normals,
    output_names,
)
from uq.propagation.surrogates.basis import Polynomial, basis_variables
from uq.propagation.surrogates.expansion import Expansion

_Z = float(special.ndtri(0.975))


@dataclass(frozen=True)
class SobolIndices:
    """Indices with their 95 % intervals, the largest first.

    `table` has a row an input or group: first, total, and each with _low and _high.
    `pairs` has a row a pair: input, other, second, second_low, second_high.
    With several outputs, both have the output as a first level of their index, and `variance`
    has a value for each.
    """

    table: pd.DataFrame
    pairs: pd.DataFrame
    variance: Any
    runs: int
    warnings: Messages = ()

    @property
    def first(self) -> pd.Series:
        """The share of the variance that would go, on average, if the input were known."""
        return self.table["first"]

    @property
    def total(self) -> pd.Series:
        """The share that would stay, on average, if every other input were known."""
        return self.table["total"]

    def output(self, name: Hashable) -> "SobolIndices":
        """The indices of one output among several, by its name or else its number."""
        known = list(self.variance.index) if isinstance(self.variance, pd.Series) else []
        if name not in known:
            raise InputError(f"There is no output {name!r} among several; there are: {known}.")
        table, pairs = (
            each[each.index.get_level_values("output") == name].droplevel("output")
            for each in (self.table, self.pairs)
        )
        return replace(self, table=table, pairs=pairs, variance=float(self.variance.loc[name]))

    def widened(self, error: float) -> "SobolIndices":
        """The same indices, with a further `error` on each side of every interval."""

        def widen(table: pd.DataFrame) -> pd.DataFrame:
            low, high = table.filter(like="_low") - error, table.filter(like="_high") + error
            return table.assign(**low.clip(lower=0.0), **high.clip(upper=1.0))

        return replace(self, table=widen(self.table), pairs=widen(self.pairs))


def sobol_indices(
    model: Model,
    inputs: Inputs,
    *,
    samples: int = 1024,
    groups: Groups | None = None,
    second_order: bool = True,
    seed: int = 0,
    runner: Runner | None = None,
) -> SobolIndices:
    """Indices of each output of a model, by sampling.

    `samples` is rounded up to a power of two, and each costs 2 g + 2 runs for g groups, or
    g + 2 without `second_order`. Correlated inputs are ranked as one group.
    """
    from SALib.analyze import sobol as estimators
    from SALib.sample import sobol as designs

    check_random(inputs)
    groups = independent_groups(inputs, groups)
    check_count("samples", samples, 16, MAX_RUNS // (2 * len(groups) + 2))
    count = 2 ** math.ceil(math.log2(samples))
    run = StandardModel(model, inputs, runner)
    rng = np.random.default_rng(seed)
    alone = len(groups) == 1  # which SALib would take for no groups at all
    problem, upper = salib_problem(inputs, groups), np.triu_indices(len(groups), 1)
    if alone:
        outputs = run.each(even_normals(count, run.dimension, rng))
    else:
        design = designs.sample(problem, count, calc_second_order=second_order, seed=rng)
        outputs = run.each(special.ndtri(design + 2.0**-31))

    def of(output: np.ndarray) -> SobolIndices | None:
        if is_constant(output):
            return None
        if alone:
            return _indices(groups, np.ones(2), np.zeros(2), float(output.var()), run.runs)
        found = estimators.analyze(problem, output, calc_second_order=second_order, seed=seed + 1)

        def gather(suffix: str) -> np.ndarray:
            second = found[f"S2{suffix}"][upper] if second_order else []
            return np.concatenate([found[f"S1{suffix}"], found[f"ST{suffix}"], second])

        return _indices(groups, gather(""), gather("_conf"), float(output.var()), run.runs)

    return _joined({name: of(output) for name, output in outputs.items()}, groups)


def chaos_indices(
    expansion: Expansion, groups: Groups | None = None, added: Mapping[str, float] | None = None
) -> SobolIndices:
    """Indices of each output of an expansion (of its logarithm, if that was expanded).

    `added` names further independent terms of a sum with an output, and gives their variances.
    The intervals are a jackknife over the refits, widened by the variance left unexplained.
    """
    added, inputs, shape = added or {}, expansion.inputs, np.shape(expansion.mean)
    for name in added:
        inputs = inputs.replace(name, Noise())
    groups = independent_groups(inputs, groups)
    places = zip(output_names(shape, expansion.outputs), np.ndindex(shape), strict=True)
    each = {name: _from_terms(expansion.output(*at), groups, added) for name, at in places}
    return _joined(each, groups)


def _from_terms(
    expansion: Expansion, groups: Groups, added: Mapping[str, float]
) -> SobolIndices | None:
    exact = membership(tuple(added), groups) @ np.array(list(added.values()))
    holds = membership(basis_variables(expansion.inputs), groups)
    noise = membership(tuple(expansion.noise), groups) @ np.ravel(list(expansion.noise.values()))
    variance = float(np.sum(expansion.variance) + exact.sum())
    if variance <= (1e-12 * np.sum(expansion.mean)) ** 2:
        if expansion.warning:
            raise InputError(expansion.warning)
        return None

    def shares(polynomial: Polynomial, noise: np.ndarray = noise + exact) -> np.ndarray:
        parts = polynomial.coefficients[1:].ravel() ** 2
        touches = (polynomial.exponents[1:] > 0) @ holds.T
        touched = touches.sum(axis=1)
        paired = (touches.T * (parts * (touched == 2))) @ touches
        alone, within = (parts * (touched == 1)) @ touches + noise, parts @ touches + noise
        second = paired[np.triu_indices(len(groups), 1)]
        return np.concatenate([alone, within, second]) / max(parts.sum() + noise.sum(), 1e-300)

    values = shares(expansion.polynomial)
    spread = expansion.error + jackknife([shares(replica) for replica in expansion.replicas])
    # The noise was measured on few pairs of runs, and may be twice as large.
    spread = spread + np.abs(shares(expansion.polynomial, 2 * noise + exact) - values)
    warnings = (expansion.warning,) if expansion.warning else ()
    return _indices(groups, values, spread, variance, expansion.runs, warnings)


def _joined(each: Mapping[Hashable, SobolIndices | None], groups: Groups) -> SobolIndices:
    """One result from those of the outputs, of which a constant one has None."""
    varying = [found for found in each.values() if found is not None]
    if not varying:
        raise InputError(NO_VARIANCE)
    if len(each) == 1:
        return varying[0]
    text = warning("sampling", "It is the same for every sample, so its indices are not numbers.")
    blank = _indices(groups, np.full(2 * len(groups), np.nan), 0.0, 0.0, 0, (text,))
    filled = {name: found or blank for name, found in each.items()}
    return SobolIndices(
        pd.concat({name: found.table for name, found in filled.items()}, names=["output"]),
        pd.concat({name: found.pairs for name, found in filled.items()}, names=["output"]),
        pd.Series({name: found.variance for name, found in filled.items()}).rename_axis("output"),
        varying[0].runs,
        tuple(w.about(f"output {name}") for name, found in filled.items() for w in found.warnings),
    )


def jackknife(replicas: list[np.ndarray]) -> np.ndarray | float:
    """The half-width of a 95 % interval, from results that each lack one fold of the runs."""
    folds = len(replicas)
    if folds < 2:
        return 0.0
    return student(folds - 1) * math.sqrt(folds - 1) * np.std(replicas, axis=0)


def failure_indices(
    limit_state: Model,
    inputs: Inputs,
    *,
    samples: int = 4096,
    groups: Groups | None = None,
    second_order: bool = True,
    seed: int = 0,
    runner: Runner | None = None,
) -> SobolIndices:
    """Indices of failure itself, the event `limit_state` < 0, however rare it is.

    Saltelli's design would meet no failure. Here failed samples are found by importance
    sampling, and each index follows from how many still fail once some inputs are redrawn.
    """
    check_random(inputs)
    groups = independent_groups(inputs, groups)
    holds = membership(inputs.names, groups)
    pairs = list(combinations(range(len(groups)), 2)) if second_order else []
    check_count("samples", samples, 64, MAX_RUNS // (2 * len(groups) + len(pairs) + 1))
    run = StandardModel(limit_state, inputs, runner)
    rng = np.random.default_rng(seed)
    sample, limits = sample_failure(run, samples, rng)
    failed, weights = limits < 0, sample.weight / len(limits)
    if failed.all() or not failed.any():
        raise InputError(
            f"{'Every' if failed.any() else 'No'} sample fails, so failure has no variance and "
            "no ranking. Rank the margin instead."
        )
    # Survival has the same indices as failure; the rarer of the two gives them more sharply.
    rarer = weights[failed].sum() < 0.5
    points, weights = sample.u[failed == rarer], weights[failed == rarer]
    probability = weights.sum()
    fresh = rng.permutation(even_normals(len(points), run.dimension, rng))

    def closed(kept: np.ndarray) -> np.ndarray:
        """Each sample's estimate of the share of the variance due to the `kept` inputs alone."""
        again = (run.scalar(np.where(kept, points, fresh)) < 0) == rarer
        return (again - probability) / (1 - probability)

    first = [closed(kept) for kept in holds]
    total = [1 - closed(~kept) for kept in holds]
    second = [closed(holds[i] | holds[j]) - first[i] - first[j] for i, j in pairs]
    scores, shares = np.array([*first, *total, *second]), weights / probability
    values = scores @ shares
    # The second term keeps an interval open where no redrawn sample changed its fate.
    spread = _Z * np.sqrt((scores - values[:, None]) ** 2 @ shares**2) + 2 * shares @ shares
    return _indices(groups, values, spread, probability * (1 - probability), run.runs)


NO_VARIANCE = (
    "The output is the same for every sample: there is no variance, and so nothing to rank. "
    "Check that the random inputs reach it."
)


def is_constant(output: np.ndarray) -> bool:
    """Whether it varies by no more than rounding."""
    return bool(np.ptp(output) <= 1e-12 * np.abs(output).max())


def salib_problem(inputs: Inputs, groups: Groups) -> dict[str, Any]:
    """SALib's description of the unit cube; our own distributions map its designs."""
    home = {name: f"group {n}" for n, members in enumerate(groups.values()) for name in members}
    return {
        "num_vars": len(home),
        "names": list(inputs.names),
        "bounds": [[0.0, 1.0]] * len(home),
        "groups": [home[name] for name in inputs.names],
    }


def _indices(
    groups: Groups,
    values: np.ndarray,
    spread: np.ndarray | float,
    variance: float,
    runs: int,
    warnings: Messages = (),
) -> SobolIndices:
    """Tables from the first, total and (if any) second-order indices, end to end."""
    ends = {"": values, "_low": values - spread, "_high": values + spread}

    def columns(order: str, part: slice) -> dict[str, np.ndarray]:
        return {order + suffix: np.clip(end[part], 0.0, 1.0) for suffix, end in ends.items()}

    count = len(groups)
    table = pd.DataFrame(
        columns("first", slice(count)) | columns("total", slice(count, 2 * count)),
        index=pd.Index(list(groups), name="input"),
    )
    names = list(combinations(groups, 2))[: len(values) - 2 * count]
    pairs = pd.DataFrame(names, columns=["input", "other"])
    pairs = pairs.assign(**columns("second", slice(2 * count, None)))
    return SobolIndices(
        table.sort_values("total", ascending=False, kind="stable"),
        pairs.sort_values("second", ascending=False, kind="stable", ignore_index=True),
        variance,
        runs,
        warnings,
    )
