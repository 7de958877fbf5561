"""A model is a function of a batch: a table of named inputs in, an array out."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from distributions.errors import InputError

Model = Callable[[pd.DataFrame], np.ndarray]
"""Maps n rows, whose index is the samples' numbers, to an array (n,) or (n, ...).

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


def fingerprint(model: object) -> str:
    """What tells this model's checkpoints from another's; by default a digest of the model."""
    own = getattr(model, "fingerprint", None)
    if own is not None:
        return str(own)
    import cloudpickle

    return hashlib.sha256(cloudpickle.dumps(model)).hexdigest()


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
    def fingerprint(self) -> str:
        return f"{self.label}({', '.join(map(fingerprint, self.models))})"

    @property
    def noisy(self) -> bool:
        return any(map(is_noisy, self.models))


def is_noisy(model: Model) -> bool:
    """Whether a model's answer depends on the seed in its `realisation` column."""
    return bool(getattr(model, "noisy", False))


def run_batch(model: Model, table: pd.DataFrame) -> np.ndarray:
    """The model's output, which must have one finite row a sample."""
    output = np.asarray(model(table), dtype=float)
    if output.shape[:1] != (len(table),):
        raise InputError(
            f"The model returned shape {output.shape} for {len(table)} samples; "
            "it must return one value, or one row, for each."
        )
    finite = np.isfinite(output)
    if not finite.all():
        place = tuple(np.argwhere(~finite)[0])
        values = ", ".join(f"{name} = {value:.6g}" for name, value in table.iloc[place[0]].items())
        raise InputError(
            f"The model returned {output[place]} for sample {table.index[place[0]]} ({values}). "
            "Narrow the inputs to where the model holds, or mend the model."
        )
    return output
