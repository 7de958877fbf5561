"""The probability of failure for a given damage, with the resistance integrated, not sampled.

A component has failed if its resistance is below damage / 10^offset. Each component has its own
resistance, and all share the offset; see `sharing` for the other cases.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from distributions.errors import InputError
from distributions.families import Constant, Lognormal, Marginal, Normal, normal_density
from distributions.inputs import Inputs
from uq.propagation.model import OFFSET, RESISTANCE
from uq.propagation.reliability.crowd import added_by_others, binned_mean
from uq.propagation.reliability.own_stress import OwnStress, StressCurves
from uq.propagation.reliability.sharing import STRESS, sharing, usually_shared
from uq.propagation.reliability.timeline import Timeline

# The trapezoidal rule converges exponentially for Gaussian integrands: at this step, in the
# narrower of the two deviations, its error is near 1e-10 for one component.
_STEP = 0.6
_REACH = (7.0, 16.0)  # deviations of the offset, safe side first: exact down to about 1e-50
_RIVAL = 6.0  # own deviations below the worst in a life, past which a component adds under 1e-8
_NARROWEST = 0.1  # ratio of the two deviations, below which the grid would be too long
_CROWD = 8  # components, from which it is quicker to count them into bins


@dataclass(frozen=True)
class Capacity:
    """What the damage is held against; see `split_inputs`.

    `offset` is the mean and deviation of the natural logarithm of 10^offset, where that is
    integrated. `coupling` (d,) gives the mean of the resistance's normal score from the
    independent normals behind the sampled inputs, where it is correlated with them. What is left
    of that score has the correlation `between` from one component to another. With `stress`, each
    has a factor on stress of its own too.
    """

    resistance: Marginal = field(default_factory=lambda: Constant(1.0))
    offset: tuple[float, float] | None = None
    coupling: np.ndarray | None = None
    between: float = 0.0
    stress: OwnStress | None = None

    @property
    def has_threshold(self) -> bool:
        """Whether some damage is perfectly safe, so that a sample may show no failure at all."""
        if self.stress is not None and self.stress.sampled.marginals[STRESS].support[1] == math.inf:
            return False
        return self.offset is None and self.resistance.support[0] > 0

    @property
    def spread(self) -> float:
        """The deviation of the resistance's normal score, given the sampled inputs."""
        return 1.0 if self.coupling is None else math.sqrt(1 - self.coupling @ self.coupling)

    def centre(self, u: np.ndarray | None) -> np.ndarray:
        """The mean (n, 1) of the resistance's normal score in each sample, or one zero."""
        if self.coupling is None:
            return np.zeros((1, 1))
        if u is None:
            raise InputError(
                "This analysis needs a resistance that is correlated with no other input."
            )
        return (u @ self.coupling)[:, None]

    @property
    def stress_deviation(self) -> float:
        """About what a component's own factor on stress adds to its log damage."""
        return 0.0 if self.stress is None else self.stress.deviation

    def log_usage(self, damage: np.ndarray, u: np.ndarray) -> np.ndarray:
        """The logarithm of `damage` (n, components) over the median capacity of each life."""
        median = np.maximum(self.resistance.from_normal(self.centre(u)), 1e-300)
        logs = np.log(damage) if self.stress is None else self.stress.typical(np.log(damage), u)
        return logs - np.log(median) - (self.offset or (0.0, 0.0))[0]

    def at_usage(self, log_usage: np.ndarray) -> np.ndarray:
        """One component's probability of failure (n,) at each `log_usage`, in a median life."""
        median = self.resistance.median * math.exp((self.offset or (0.0, 0.0))[0])
        u = np.zeros((1, 0 if self.coupling is None else len(self.coupling)))
        damage = median * np.exp(log_usage)[:, None]
        return replace(self, stress=None).probabilities(damage, 1.0, u)[:, 1, 0]

    def of(self, components: Sequence[int]) -> "Capacity":
        """That of the components with these numbers."""
        return replace(self, stress=self.stress and self.stress.of(components))

    def drawn(self, u: np.ndarray, own: np.ndarray) -> np.ndarray:
        """A resistance (n,) for each sample `u`, from a normal score of its `own`."""
        return self.resistance.from_normal(self.centre(u)[:, 0] + self.spread * own)

    def probabilities(
        self, damage: np.ndarray, factors: ArrayLike, u: np.ndarray | None = None
    ) -> np.ndarray:
        """Failure probabilities (n, 1 + components, factors); column 0 is the series system.

        `damage` (n, components) is already divided by any sampled offset, and is multiplied by
        each of the `factors`. `u` (n, d) is needed for a correlated resistance.
        """
        with np.errstate(divide="ignore"):
            log_damage, levels = np.log(damage), np.log(np.atleast_1d(factors))
        if isinstance(self.resistance, Constant) and self.stress is None:
            margin = np.column_stack([log_damage.max(axis=1), log_damage])[..., None] + levels
            margin -= math.log(self.resistance.value)
            if self.offset is None:
                return (margin > 0).astype(float)
            return special.ndtr((margin - self.offset[0]) / self.offset[1])

        grid, kernel = self._quadrature(levels, damage.shape[1])
        if self.stress is not None:
            assert u is not None
            capacities, masses = self._masses(grid)
            exceeding = self.stress.exceeding(u, capacities)
            each = np.array([exceeding(*own) @ masses for own in enumerate(log_damage.T)])
        elif self.offset is not None:
            return self._lognormal(log_damage, levels, self.centre(u), grid, kernel)
        else:
            each = special.ndtr((self._score(log_damage.T, grid) - self.centre(u)) / self.spread)
        return self._with_system(each, kernel)

    def through(
        self,
        timeline: Timeline,
        damage: np.ndarray,
        years: ArrayLike,
        u: np.ndarray,
        factors: ArrayLike = 1.0,
    ) -> np.ndarray:
        """The `probabilities` (n, 1 + components, years x factors) of a `damage` (n, components,
        timeline.years) that does not grow evenly."""
        count, levels = damage.shape[1], np.log(np.atleast_1d(factors))
        if self.stress is not None:
            return self._own_stress_through(timeline, damage, years, u, levels)
        by_year = timeline.at(damage, years)
        lognormal = isinstance(self.resistance, Lognormal) and self.offset is not None
        if count < _CROWD or not lognormal or self.between or len(levels) > 1:
            each_year = np.moveaxis(by_year, -1, 0)
            return np.concatenate([self.probabilities(d, factors, u) for d in each_year], -1)
        assert isinstance(self.resistance, Lognormal) and self.offset is not None
        own, (mean, common) = self.resistance.log_std * self.spread, self.offset
        median = self.resistance.log_mean + self.resistance.log_std * self.centre(u)[..., None]
        with np.errstate(divide="ignore"):
            usage = np.log(by_year) - (median + mean - levels)
        alone = special.ndtr(usage / math.hypot(own, common))
        step = self._step(count) / own
        system = alone.max(axis=1) + added_by_others(usage.swapaxes(1, 2) / own, common / own, step)
        return np.concatenate([np.minimum(system, 1.0)[:, None], alone], axis=1)

    def _own_stress_through(
        self,
        timeline: Timeline,
        damage: np.ndarray,
        years: ArrayLike,
        u: np.ndarray,
        levels: np.ndarray,
    ) -> np.ndarray:
        """By quadrature over each one's own factor, which early damage may hardly follow."""
        assert self.stress is not None
        own, smooth = self.log_deviation, isinstance(self.resistance, Lognormal)
        step = _STEP * min(1.0 if smooth else 0.25, own / max(self.stress_deviation, 1e-9))
        scores = np.arange(-6.0, 9.0, step)
        shares = normal_density(scores) / normal_density(scores).sum()
        by_year = timeline.at(self.stress.moved(damage, u, scores), years).swapaxes(2, 3)
        logs = np.log(np.maximum(by_year, 1e-300)).reshape(-1, len(scores))
        grid, kernel = replace(self, stress=None)._quadrature(levels, damage.shape[1])

        def failing(log_damage: np.ndarray) -> np.ndarray:
            return special.ndtr(self._score(log_damage, grid))

        if len(grid) == 1:
            each = failing(logs)[..., 0] @ shares
        else:
            low, high = np.log(np.maximum(self.resistance.from_normal([-14.0, 8.0]), 1e-9))
            logs = np.clip(logs, low - grid.max(), high - grid.min())
            each = np.clip(binned_mean(failing, logs, shares, own / 8), 0.0, 1.0)
        found = self._with_system(each.reshape(damage.shape[1], -1, len(grid)), kernel)
        found = found.reshape(len(damage), np.size(years), -1, len(levels))
        return found.swapaxes(1, 2).reshape(len(damage), 1 + damage.shape[1], -1)

    def _with_system(self, each: np.ndarray, kernel: np.ndarray | None) -> np.ndarray:
        """(n, 1 + components, levels), from `each` (components, n, grid)."""
        result = np.concatenate([[_any_of(each, self.between)], each])
        return (result if kernel is None else result @ kernel).transpose(1, 0, 2)

    def _lognormal(
        self,
        log_damage: np.ndarray,
        levels: np.ndarray,
        centre: np.ndarray,
        grid: np.ndarray,
        kernel: np.ndarray | None,
    ) -> np.ndarray:
        """With an integrated offset, under which each component has a closed form."""
        assert isinstance(self.resistance, Lognormal) and self.offset is not None
        own, (mean, common) = self.resistance.log_std * self.spread, self.offset
        usage = log_damage - self.resistance.log_mean - self.resistance.log_std * centre
        each = special.ndtr((usage[..., None] + levels - mean) / math.hypot(own, common))
        if usage.shape[1] == 1:
            return np.concatenate([each, each], axis=1)
        rivals = (usage >= usage.max(axis=1, keepdims=True) - _RIVAL * own).any(axis=0)
        given = special.ndtr((usage.T[rivals, :, None] + grid) / own)
        system = np.maximum(_any_of(given, self.between) @ kernel, each.max(axis=1))
        return np.concatenate([system[:, None], each], axis=1)

    def _masses(self, grid: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Levels (k,) of log resistance less log factor, and their masses (k, grid)."""
        resistance, own = self.resistance, self.log_deviation
        if isinstance(resistance, Constant):
            return math.log(resistance.value) - grid, np.eye(len(grid))
        smooth = isinstance(resistance, Lognormal)
        step = max(own / 12, smooth * _STEP * min(own, self.stress_deviation))
        low, high = np.log(np.maximum(resistance.from_normal([-9.0, 7.0]), 1e-9))
        levels = np.arange(low - grid.max() - step, high - grid.min() + step, step)
        if smooth:
            masses = normal_density(self._score(levels, grid))
        else:
            masses = np.diff(special.ndtr(self._score(levels + step / 2, grid)), axis=0, prepend=0)
        return levels, masses / masses.sum(axis=0)

    def _score(self, log_damage: np.ndarray, grid: np.ndarray) -> np.ndarray:
        resistance, logarithm = self.resistance, log_damage[..., None] + grid
        if isinstance(resistance, Lognormal):
            return (logarithm - resistance.log_mean) / resistance.log_std
        return resistance.to_normal(np.exp(logarithm))

    def _quadrature(self, levels: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray | None]:
        """One grid of log factors on damage for all levels, and weights (grid, levels)."""
        if self.offset is None:
            return levels, None
        (mean, deviation), step = self.offset, self._step(count)
        first = math.floor((levels.min() - _REACH[0] * deviation) / step)
        last = math.ceil((levels.max() + _REACH[1] * deviation) / step)
        grid = step * np.arange(first, last + 1)
        kernel = normal_density((grid[:, None] - levels) / deviation)
        return grid - mean, kernel / kernel.sum(axis=0)

    def _step(self, count: int) -> float:
        """Of the quadrature over the offset, in log damage."""
        assert self.offset is not None
        deviation = self.offset[1]
        own = math.hypot(self.log_deviation * self.spread, 0.7 * self.stress_deviation)
        # The weakest of many components scatters less than one does.
        own = max(own, _NARROWEST * deviation) / math.sqrt(1 + 0.2 * math.log(count))
        return _STEP * min(deviation, own)

    @cached_property
    def log_deviation(self) -> float:
        """The standard deviation of the logarithm of the resistance."""
        nodes, shares = np.polynomial.hermite_e.hermegauss(60)
        values = np.log(np.maximum(self.resistance.from_normal(nodes), 1e-300))
        return math.sqrt(np.cov(values - values[30], aweights=shares, ddof=0))


def _any_of(each: np.ndarray, between: float) -> np.ndarray:
    """The probability (...) of any of the events (components, ...) whose normal scores have this
    correlation, by quadrature over their common part."""
    if between == 0:
        total = each.sum(axis=0)
        return np.where(total < 1e-8, total, 1 - np.prod(1 - each, axis=0))
    if between == 1:
        return each.max(axis=0)
    common, own = math.sqrt(between), math.sqrt(1 - between)
    scores, step = special.ndtri(each), _STEP * np.clip(own / common, 0.1, 1.0)
    # It is taken round the common part that is most likely when the worst component fails.
    centre = common * np.clip(scores.max(axis=0), -30.0, 0.0)
    total = np.zeros(each.shape[1:])
    for node in np.arange(-6.0, 6.0, step):
        with np.errstate(divide="ignore"):
            none = np.log1p(-special.ndtr((scores - common * (centre + node)) / own)).sum(axis=0)
        total -= step * normal_density(centre + node) * np.expm1(none)
    return np.clip(total, each.max(axis=0), 1.0)


def split_inputs(inputs: Inputs, curves: StressCurves | None = None) -> tuple[Inputs, Capacity]:
    """The inputs that must be sampled, and the capacity that integrates the others.

    The resistance is always integrated, and is 1 if absent. The offset is integrated if it is
    normal and independent, and the resistance is lognormal or constant; otherwise it is sampled.
    A factor on stress that the components do not share needs their `curves`.
    """
    usual, between = usually_shared(inputs)
    sampled, capacity = _split(usual)
    capacity = replace(capacity, between=between)
    if STRESS not in (given := sharing(inputs)):
        return sampled, capacity
    if between or capacity.coupling is not None or not inputs.is_independent(STRESS):
        raise InputError(
            f"{STRESS}: between = {given[STRESS]:g} needs that neither it nor {RESISTANCE} is "
            f"correlated with another input. If {RESISTANCE} has a between too, it must be "
            f"lognormal, and {OFFSET} normal."
        )
    if curves is None:
        raise InputError(f"{STRESS}: this analysis cannot take a between below 1.")
    stress = OwnStress(sampled, given[STRESS], curves)
    if curves.parts is not None and capacity.log_deviation <= _NARROWEST * stress.deviation:
        raise InputError(
            f"{STRESS}: where damage does not grow evenly, between = {given[STRESS]:g} needs a "
            f"random {RESISTANCE}, with at least a tenth of the scatter that it gives the damage."
        )
    return sampled, replace(capacity, stress=stress)


def _split(inputs: Inputs) -> tuple[Inputs, Capacity]:
    resistance = inputs.marginals.get(RESISTANCE, Constant(1.0))
    if resistance.support[0] < 0 or resistance.support[1] <= 0:
        raise InputError("The resistance must stay above 0; wrap its distribution in positive().")
    sampled = inputs.without(RESISTANCE)
    capacity = _coupled(resistance, inputs, sampled)
    offset = inputs.marginals.get(OFFSET)
    if not (isinstance(offset, Normal) and inputs.is_independent(OFFSET)):
        return sampled, capacity
    mean, deviation = offset.location * math.log(10), offset.scale * math.log(10)
    if isinstance(resistance, Lognormal):
        own = resistance.log_std * capacity.spread
        if own < _NARROWEST * deviation or deviation < _NARROWEST * max(own, 0.3):
            return sampled, capacity
    elif not isinstance(resistance, Constant):
        return sampled, capacity
    sampled = sampled.without(OFFSET)
    return sampled, replace(_coupled(resistance, inputs, sampled), offset=(mean, deviation))


def _coupled(resistance: Marginal, inputs: Inputs, sampled: Inputs) -> Capacity:
    if inputs.is_independent(RESISTANCE) or isinstance(resistance, Constant):
        return Capacity(resistance)
    order = [inputs.names.index(name) for name in (*sampled.names, RESISTANCE)]
    factor = np.linalg.cholesky(inputs.correlation_matrix[np.ix_(order, order)])
    return Capacity(resistance, coupling=factor[-1, :-1])
