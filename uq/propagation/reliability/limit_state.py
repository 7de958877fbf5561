"""The fatigue limit state over time: a component has failed once its damage passes its capacity.

Damage is (n, components, years) throughout, at the years of a `Timeline`.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from distributions.errors import InputError
from distributions.inputs import Inputs
from uq.propagation.model import OFFSET, Model
from uq.propagation.reliability.capacity import Capacity, split_inputs
from uq.propagation.reliability.own_stress import StressCurves, stress_curves
from uq.propagation.reliability.sharing import STRESS, sharing
from uq.propagation.reliability.timeline import Timeline
from uq.propagation.runner import Runner


@dataclass(frozen=True)
class LimitState:
    """Of all the `inputs`, some are `sampled` and the `capacity` integrates the others."""

    inputs: Inputs
    sampled: Inputs
    capacity: Capacity
    timeline: Timeline

    @classmethod
    def of(
        cls, inputs: Inputs, timeline: Timeline, curves: StressCurves | None = None
    ) -> "LimitState":
        """With as few inputs sampled as can be; see `split_inputs`."""
        return cls(inputs, *split_inputs(inputs, curves), timeline)

    @classmethod
    def for_model(
        cls, inputs: Inputs, timeline: Timeline, runner: Runner, model: Model, noisy: bool = False
    ) -> "LimitState":
        """The same, with any curves of damage against stress that it needs from the `model`."""
        if STRESS not in sharing(inputs):
            return cls.of(inputs, timeline)
        usual = cls.of(inputs.shared({}), timeline)
        return cls.of(inputs, timeline, usual.curves(runner, model, noisy=noisy))

    def varied(self, inputs: Inputs) -> "LimitState":
        """That of the same model under other inputs."""
        stress = self.capacity.stress
        return self.of(inputs, self.timeline, None if stress is None else stress.curves)

    def curves(
        self, runner: Runner, model: Model, u: np.ndarray | None = None, noisy: bool = False
    ) -> StressCurves:
        """The `stress_curves` of the median life, or of the one at `u` (d,)."""
        life = self.sampled.from_normal(np.zeros(self.dimension) if u is None else u)
        return stress_curves(
            lambda table: self.damage(runner, model, table, noisy).mean(1),
            life.drop(columns=OFFSET, errors="ignore"),
            self.timeline,
        )

    @property
    def dimension(self) -> int:
        """The number of sampled inputs."""
        return len(self.sampled.names)

    def damage(
        self, runner: Runner, model: Model, table: pd.DataFrame, noisy: bool = False
    ) -> np.ndarray:
        """(n, 1, components, years), or a noisy model's two halves, after any sampled offset."""
        output = runner.evaluate(model, table.drop(columns=OFFSET, errors="ignore"))
        runner.require_numbers()
        years = len(self.timeline.years)
        if noisy and output.shape[1:2] != (2,):
            raise InputError(f"A noisy model must return two halves a sample, not {output.shape}.")
        if output[0].size // (1 + noisy) % years:
            raise InputError(
                f"The model returned shape {output.shape}; it must end in its {years} years."
            )
        damage = output.reshape(len(table), 1 + noisy, -1, years)
        if (negative := (damage < 0).any(axis=(1, 2, 3))).any():
            raise InputError(
                f"The model returned a negative damage for sample {table.index[negative][0]}."
            )
        if OFFSET not in table:
            return damage
        return damage / 10 ** table[OFFSET].to_numpy()[:, None, None, None]

    def probabilities(
        self, damage: np.ndarray, years: ArrayLike, u: np.ndarray, factors: ArrayLike = 1.0
    ) -> np.ndarray:
        """Failure by each of `years` (n, 1 + components, years x factors), as in `Capacity`."""
        if self.timeline.even:  # time is then one more factor, and one quadrature serves all
            shares = np.outer(np.divide(years, self.timeline.life), np.asarray(factors))
            return self.capacity.probabilities(damage[..., 0], shares.ravel(), u)
        return self.capacity.through(self.timeline, damage, years, u, factors)

    def margin(self, damage: np.ndarray, points: np.ndarray) -> np.ndarray:
        """ln(resistance / damage) of one damage (n,), where `points` (n, d + 2) end with the
        normal scores of the resistance and of the integrated offset."""
        resistance = self.capacity.drawn(points[:, :-2], points[:, -2])
        mean, deviation = self.capacity.offset or (0.0, 0.0)
        return np.log(np.maximum(resistance, 1e-300) / damage) + mean + deviation * points[:, -1]
