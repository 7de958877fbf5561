"""The family of orthonormal polynomials for each input, by its three-term recurrence."""

import math
from dataclasses import dataclass, replace

import numpy as np

from distributions.discrete import Discrete
from distributions.errors import InputError
from distributions.families import Constant, Marginal, Noise, Truncated, Uniform, normal_density
from distributions.inputs import Inputs
from distributions.kernel import KernelDensity

MAX_ORDER = 30
_ORDERS = np.maximum(np.arange(MAX_ORDER + 1.0), 1.0)
_SCORES = np.linspace(-9.0, 9.0, 7201)


@dataclass(frozen=True, eq=False)
class Family:
    """`recurrence` (2, MAX_ORDER + 1) is a, b in b[k+1] p[k+1] = (x - a[k]) p[k] - b[k] p[k-1].

    x is (value - `centre`) / `scale`, or with no scale the value's normal score. The polynomials
    hold up to `order`.
    """

    recurrence: np.ndarray
    centre: float = 0.0
    scale: float = 0.0
    order: int = MAX_ORDER

    def up_to(self, order: int) -> "Family":
        return replace(self, order=min(order, self.order))


HERMITE = Family(np.array([0 * _ORDERS, np.sqrt(_ORDERS)]))


def legendre(lower: float, upper: float) -> Family:
    """For a variable that is uniform between two bounds."""
    recurrence = np.array([0 * _ORDERS, np.sqrt(_ORDERS**2 / (4 * _ORDERS**2 - 1))])
    return Family(recurrence, (lower + upper) / 2, (upper - lower) / 2)


def _stieltjes(values: np.ndarray, weights: np.ndarray) -> Family:
    """For a variable that takes `values` with these `weights` (Gautschi, 2004)."""
    weights = weights / weights.sum()
    centre = float(weights @ values)
    scale = math.sqrt(weights @ (values - centre) ** 2)
    x, rows = (values - centre) / scale, [np.sqrt(weights)]
    a, b = recurrence = np.array([0 * _ORDERS, 0 * _ORDERS + 1])
    for k in range(min(MAX_ORDER, len(values) - 1)):
        following = x * rows[-1]
        a[k] = following @ rows[-1]
        for row in 2 * rows:  # twice over, or rounding builds up
            following -= (following @ row) * row
        if (norm := float(np.linalg.norm(following))) < 1e-6:
            break
        b[k + 1] = norm
        rows.append(following / norm)
    return Family(recurrence, centre, scale, len(rows) - 1)


def _usual(inputs: Inputs, name: str) -> Family:
    marginal, alone = inputs.marginals[name], inputs.is_independent(name)
    if isinstance(marginal, Discrete):
        if not alone:
            raise InputError(
                f"{name} is discrete and correlated, and chaos has no polynomials for that. "
                "Use sobol_indices or a method that samples."
            )
        return _stieltjes(marginal.values, marginal.probabilities)
    return legendre(*marginal.support) if alone and isinstance(marginal, Uniform) else HERMITE


def usual_families(inputs: Inputs) -> tuple[Family, ...]:
    """Legendre for an independent uniform input, its own for a discrete one, or else Hermite."""
    marginals = inputs.marginals.items()
    return tuple(_usual(inputs, n) for n, m in marginals if not isinstance(m, Noise | Constant))


def own_families(inputs: Inputs) -> tuple[Family, ...] | None:
    """The same, but independent inputs with short tails have polynomials in their own values.

    Their values bend or step as functions of the normal score. None if there is no such input.
    """
    varying = [(n, m) for n, m in inputs.marginals.items() if not isinstance(m, Noise | Constant)]
    usual = usual_families(inputs)
    own = tuple(
        _stieltjes(marginal.from_normal(_SCORES), normal_density(_SCORES))
        if family is HERMITE and inputs.is_independent(name) and _short_tails(marginal)
        else family
        for (name, marginal), family in zip(varying, usual, strict=True)
    )
    return None if own == usual else own


def _short_tails(marginal: Marginal) -> bool:
    if isinstance(marginal, Truncated) and marginal.imposed:
        return _short_tails(marginal.base)
    base = marginal.base if isinstance(marginal, Truncated) else marginal
    return isinstance(base, KernelDensity) or bool(np.isfinite(marginal.support).all())
