"""What a method samples when it needs damage: a surrogate of the model, or the model itself."""

from dataclasses import dataclass, replace

import numpy as np

from distributions.messages import Messages, void, warning
from uq.propagation.model import REALISATION, Model
from uq.propagation.runner import Runner
from uq.propagation.surrogates.expansion import Expansion


@dataclass(frozen=True)
class Surrogate:
    """The `model` to sample, which gives (n, outputs), and the runner for it.

    Unless that is the real model, `exact` is, and `checks` runs of it are kept to validate this
    one. `expansion` is the model where that is a chaos expansion, and `correction` the expansion
    of a two-level ratio. `fallback` is what to sample if the expansion proves poor, and
    `rejected` an expansion that did.
    """

    model: Model
    runner: Runner
    exact: "Surrogate | None" = None
    checks: int = 0
    expansion: Expansion | None = None
    correction: Expansion | None = None
    fallback: "Surrogate | None" = None
    rejected: Expansion | None = None
    messages: Messages = ()

    @property
    def fits(self) -> tuple[Expansion, ...]:
        return tuple(fit for fit in (self.correction, self.expansion) if fit is not None)

    @property
    def rough(self) -> bool:
        """Whether a poor fit is in use, for want of a model that could be sampled instead."""
        return any(message.weight == "void" for message in self.messages)

    @property
    def seed_variance(self) -> np.ndarray | float:
        """The variance (outputs,) that its seed adds to the log of one exact run."""
        return sum((fit.averaged.get(REALISATION, 0.0) for fit in self.fits), 0.0)

    def distrusted(self, reason: str) -> "Surrogate":
        """The fallback if there is one, or else this surrogate; either with a warning."""
        if self.fallback is None:
            advice = "Treat every figure here as rough, and give more samples."
            return replace(self, messages=(*self.messages, void("surrogate", f"{reason} {advice}")))
        advice = "It was set aside: the figures come from sampling the model instead."
        messages = (*self.fallback.messages, warning("surrogate", f"{reason} {advice}"))
        return replace(self.fallback, rejected=self.expansion, messages=messages)
