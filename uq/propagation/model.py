"""A model is a function of a batch: a table of named inputs in, an array out."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from uq.propagation.state import state_digest

Model = Callable[[pd.DataFrame], np.ndarray]
"""Maps n rows, whose index is the samples' numbers, to an array (n,) or (n, ...), or its like.

A model may have `batch_size`, the rows that make one task, and `fingerprint`, a text that
changes whenever its answers would.
"""

DEFAULT_BATCH_SIZE = 1024
RESISTANCE, OFFSET = "resistance", "sn_offset"
"""The inputs that damage is held against. No model of damage is shown them."""
REALISATION = "realisation"
"""The column from which a noisy model seeds its simulation."""


def batch_size(model: object) -> int:
    """The rows of one task."""
    return max(1, int(getattr(model, "batch_size", DEFAULT_BATCH_SIZE)))


def fingerprint(model: object, digest: Callable[[object], str] = state_digest) -> str:
    """What tells this model's checkpoints from another's: its own text, or else its `digest`."""
    if isinstance(model, Derived):
        return f"{model.label}({', '.join(fingerprint(each, digest) for each in model.models)})"
    own = getattr(model, "fingerprint", None)
    return digest(model) if own is None else str(own)


def unnamed(model: object) -> list[object]:
    """The models in `model` that have no fingerprint of their own."""
    if isinstance(model, Derived):
        return [inner for each in model.models for inner in unnamed(each)]
    return [model] if getattr(model, "fingerprint", None) is None else []


@dataclass(frozen=True)
class Derived:
    """A model made from others: `function(table, *models)`. `label` tells it from its kin."""

    label: str
    function: Callable[..., np.ndarray]
    models: tuple[Model, ...]

    def __call__(self, table: pd.DataFrame) -> np.ndarray:
        return self.function(table, *self.models)

    @property
    def batch_size(self) -> int:
        return min(map(batch_size, self.models))

    @property
    def noisy(self) -> bool:
        return any(map(is_noisy, self.models))


def is_noisy(model: Model) -> bool:
    """Whether a model's answer depends on the seed in its `realisation` column."""
    return bool(getattr(model, "noisy", False))
