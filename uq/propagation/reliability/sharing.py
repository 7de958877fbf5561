"""Components that share the resistance or the offset in another way than the usual one.

Usually each has its own resistance, and all have one offset. Other sharing comes to the same with
other distributions: what is a component's own goes into the first, and the rest into the second.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from distributions.errors import InputError
from distributions.families import Constant, Lognormal, Marginal, Normal, normal_density
from distributions.inputs import Inputs
from uq.propagation.model import OFFSET, RESISTANCE

STRESS = "stress_factor"
USUAL = {RESISTANCE: 0.0, OFFSET: 1.0, STRESS: 1.0}
"""The inputs that may take a `between`, and its value if none is given."""

_LN10 = math.log(10)
_SCORES = np.linspace(-12.0, 12.0, 961)


def sharing(inputs: Inputs) -> dict[str, float]:
    """Each `between` that is not the usual one, of the inputs that are random."""
    for name in inputs.between:
        if name not in USUAL:
            raise InputError(f"{name}: between applies only to {', '.join(USUAL)}.")
    return {
        name: value
        for name, value in inputs.between.items()
        if value != USUAL[name] and not isinstance(inputs.marginals[name], Constant)
    }


def usually_shared(inputs: Inputs) -> tuple[Inputs, float]:
    """Inputs that give the same failures with the usual sharing of the offset, and the `between`
    that is left to their resistance."""
    given = USUAL | sharing(inputs)
    common_resistance, common_offset = given[RESISTANCE], given[OFFSET]
    if common_resistance == 0 and common_offset == 1:
        return inputs, 0.0
    resistance = inputs.marginals.get(RESISTANCE, Constant(1.0))
    offset = inputs.marginals.get(OFFSET, Constant(0.0))
    independent = inputs.is_independent(RESISTANCE) and inputs.is_independent(OFFSET)
    gaussian = isinstance(offset, Normal | Constant)
    if independent and gaussian and isinstance(resistance, Lognormal | Constant):
        variances = np.square([getattr(resistance, "log_std", 0.0), _LN10 * offset.std])
        shares = np.array([common_resistance, common_offset])
        own, common = math.sqrt(variances @ (1 - shares)), math.sqrt(variances @ shares) / _LN10
        median = resistance.median
        resistance = Lognormal(math.log(median), own) if own else Constant(median)
    elif common_offset == 1:
        return inputs, common_resistance
    elif independent and common_resistance == 0 and (gaussian or common_offset == 0):
        resistance = _own_capacity(resistance, offset, math.sqrt(1 - common_offset))
        common = offset.std * math.sqrt(common_offset)
    else:
        raise InputError(
            f"{OFFSET}: between = {common_offset:g} needs that neither it nor {RESISTANCE} is "
            f"correlated with another input. Unless it is 0, {OFFSET} must be normal; and if "
            f"{RESISTANCE} has a between too, that must be lognormal."
        )
    offset = Normal(offset.median, common) if common else Constant(offset.median)
    return inputs.replace(RESISTANCE, resistance).replace(OFFSET, offset), 0.0


@dataclass(frozen=True)
class _Tabulated(Marginal):
    """The rising `logs` of the values at the rising normal `scores`."""

    scores: np.ndarray
    logs: np.ndarray
    family = "product"

    @property
    def support(self) -> tuple[float, float]:
        return 0.0, math.inf

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        return np.exp(np.interp(np.asarray(u, dtype=float), self.scores, self.logs))

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        logs = np.log(np.maximum(x, 1e-300))
        return np.interp(logs, self.logs, self.scores, left=-np.inf, right=np.inf)

    def pdf(self, x: ArrayLike) -> np.ndarray:
        slope = np.interp(np.log(x), self.logs, np.gradient(self.scores, self.logs))
        return normal_density(self.to_normal(x)) * slope / np.asarray(x)


def _own_capacity(resistance: Marginal, offset: Marginal, share: float) -> Marginal:
    """Resistance times 10^offset over its median, with a `share` of the offset's deviation."""
    own = _LN10 * (offset.from_normal(share * _SCORES) - offset.median)
    logs = np.log(np.maximum(resistance.from_normal(_SCORES), 1e-300)) + own
    if isinstance(resistance, Constant):
        scores = _SCORES
    else:
        each = resistance.to_normal(np.exp(logs[:, None] - own))
        weights = normal_density(_SCORES) / normal_density(_SCORES).sum()
        below, above = (special.ndtr(side * each) @ weights for side in (1, -1))
        scores = np.where(below < 0.5, special.ndtri(below), -special.ndtri(above.clip(0, 1)))
    known = np.isfinite(scores) & (np.diff(logs, prepend=-np.inf) > 0)
    return _Tabulated(scores[known], logs[known])
