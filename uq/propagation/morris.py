"""Screening by elementary effects (Morris, 1991; Campolongo et al., 2007), on SALib."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from distributions.discrete import Discrete
from distributions.errors import InputError
from distributions.inputs import Inputs
from uq.propagation.groups import Groups, independent_groups
from uq.propagation.model import Model
from uq.propagation.runner import Runner
from uq.propagation.sobol import NO_VARIANCE, is_constant, salib_problem
from uq.propagation.standard import StandardModel, check_count, check_random

_LEVELS = 8


@dataclass(frozen=True)
class MorrisEffects:
    """A row an input or group, the largest first, in the output's unit.

    `mu_star` is the mean size of the effect of moving the input across its range, with a 95 %
    interval; `mu` its signed mean; `sigma` its scatter, which shows curvature or interaction.
    A group has no direction, and so no `mu` or `sigma`. With several outputs, the output is a
    first level of the index.
    """

    table: pd.DataFrame
    runs: int


def morris_effects(
    model: Model,
    inputs: Inputs,
    *,
    trajectories: int = 32,
    groups: Groups | None = None,
    seed: int = 0,
    runner: Runner | None = None,
) -> MorrisEffects:
    """Which inputs matter at all, from g + 1 runs a trajectory for g groups.

    Each input takes eight levels, the middles of eight equally likely slices of its distribution.
    """
    from SALib.analyze import morris as estimators
    from SALib.sample import morris as designs

    check_random(inputs)
    check_count("the number of trajectories", trajectories, 4, 50_000)
    groups = independent_groups(inputs, groups)
    if len(groups) < 2:
        raise InputError("Screening compares inputs, and there is only one input or group.")
    for name, marginal in inputs.marginals.items():
        levels = marginal.ppf((np.arange(_LEVELS) + 0.5) / _LEVELS)
        if isinstance(marginal, Discrete) and np.ptp(levels) == 0:
            raise InputError(
                f"{name} is {levels[0]:g} at all {_LEVELS} levels, so screening would miss its "
                "rarer values. Use sobol_indices."
            )
    problem = salib_problem(inputs, groups)
    design = designs.sample(problem, trajectories, num_levels=_LEVELS, seed=seed + 1)
    run = StandardModel(model, inputs, runner)
    outputs = run.each(special.ndtri((design * (_LEVELS - 1) + 0.5) / _LEVELS))
    if all(map(is_constant, outputs.values())):
        raise InputError(NO_VARIANCE)
    single = np.array([len(members) == 1 for members in groups.values()])
    tables = {}
    for key, output in outputs.items():
        found = estimators.analyze(problem, design, output, num_levels=_LEVELS, seed=seed + 1)
        size, spread = np.array(found["mu_star"]), np.array(found["mu_star_conf"])
        tables[key] = pd.DataFrame(
            {
                "mu_star": size,
                "mu_star_low": np.maximum(size - spread, 0.0),
                "mu_star_high": size + spread,
                "mu": np.where(single, found["mu"], np.nan),
                "sigma": found["sigma"],
            },
            index=pd.Index(list(groups), name="input"),
        ).sort_values("mu_star", ascending=False, kind="stable")
    table = pd.concat(tables, names=["output"])
    return MorrisEffects(table if len(tables) > 1 else table.droplevel("output"), run.runs)
