"""A model seen from the space of independent standard normal variables."""

import math
from collections.abc import Hashable

import numpy as np
from scipy import special

from distributions.errors import InputError
from distributions.families import Constant, Noise
from distributions.inputs import Inputs
from distributions.messages import Messages, warning
from uq.propagation.model import Model
from uq.propagation.runner import Runner

MAX_RUNS = 5_000_000
"""The most runs in one design of these methods, which hold their samples in memory."""


class StandardModel:
    """Runs `model` at standard normal points, numbering the samples and counting them."""

    def __init__(self, model: Model, inputs: Inputs, runner: Runner | None = None) -> None:
        self.model, self.inputs, self.runner = model, inputs, runner or Runner()
        self.runs = 0

    @property
    def dimension(self) -> int:
        return len(self.inputs.names)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """The output (n, ...) at `points` (n, d)."""
        table = self.inputs.from_normal(points, index=np.arange(len(points)) + self.runs)
        self.runs += len(points)
        return self.runner.evaluate(self.model, table)

    @property
    def labels(self) -> tuple[str, ...]:
        """The names that the model last gave its outputs, if any."""
        return self.runner.labels

    def each(self, points: np.ndarray) -> dict[Hashable, np.ndarray]:
        """Each output (n,), by its name or else its place."""
        output = self(points)
        names = output_names(output.shape[1:], self.labels)
        return dict(zip(names, output.reshape(len(points), -1).T, strict=True))

    def scalar(self, points: np.ndarray) -> np.ndarray:
        """The output (n,), for a method that studies one number."""
        output = self(points)
        self.runner.require_numbers()
        if output.size != len(points):
            raise InputError(
                f"The model returned shape {output.shape}, and this method needs one value a "
                "sample. Wrap the model in a function that picks or combines its outputs."
            )
        return output.reshape(-1)


def output_names(shape: tuple[int, ...], labels: tuple[str, ...]) -> list[Hashable]:
    """A key for each output of one sample: its label, its number, or with more axes a text."""
    first: list[Hashable] = list(labels or range(shape[0] if shape else 1))
    if len(set(first)) < len(first):
        raise InputError(f"The model's outputs ({', '.join(labels)}) need different names.")
    if math.prod(shape[1:]) == 1:
        return first
    return [", ".join(map(str, (first[at[0]], *at[1:]))) for at in np.ndindex(shape)]


def cut_tails(inputs: Inputs, probability: float) -> Messages:
    """A warning of each input whose tail ends early enough to matter to this probability."""
    lost = {
        n: float(special.ndtr([m.reach[0], -m.reach[1]]).sum()) for n, m in inputs.marginals.items()
    }
    return tuple(
        warning(
            "inputs",
            f"The package that gives the distribution of {name} cuts its tail at a probability "
            f"of about {share:.0e}. Failure beyond that is not counted, in a bound either.",
        )
        for name, share in lost.items()
        if share > 1e-20 and not share < 0.01 * probability
    )


def smooth_columns(inputs: Inputs) -> np.ndarray:
    """A mask (d,) of the inputs whose size matters: neither constants nor mere seeds."""
    return np.array([not isinstance(m, Noise | Constant) for m in inputs.marginals.values()], bool)


def check_count(name: str, count: int, least: int, most: int = MAX_RUNS) -> None:
    """Refuse a number of samples that the method cannot work with."""
    if not least <= count <= most:
        raise InputError(f"{name} is {count:,}; this method takes {least:,} to {most:,}.")


def check_random(inputs: Inputs) -> None:
    """Refuse inputs of which none varies."""
    if all(low == high for low, high in (m.support for m in inputs.marginals.values())):
        raise InputError("No input is random, so there is no variance to study. Make one random.")


def even_uniforms(count: int, dimension: int, rng: np.random.Generator) -> np.ndarray:
    """The first `count` points of a scrambled Sobol sequence, strictly inside the unit cube."""
    from scipy.stats import qmc

    sequence = qmc.Sobol(dimension, bits=30, rng=rng)
    return sequence.random_base2(math.ceil(math.log2(count)))[:count] + 2.0**-31


def even_normals(count: int, dimension: int, rng: np.random.Generator) -> np.ndarray:
    """Standard normal points (count, dimension) that cover the space evenly."""
    return special.ndtri(even_uniforms(count, dimension, rng))
