"""Random inputs of which some are known only as a cloud of points, with all their dependence."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from distributions.families import Marginal, normal_density
from distributions.inputs import Inputs
from distributions.kernel import interpolate
from uq.structure.frame import Array

_POINTS = 2**17
_SCORES = np.linspace(-3.6, 3.6, 145)


@dataclass(frozen=True, eq=False)
class Updated(Marginal):
    """A `prior` after measurements: the prior's normal scores at each of our own `_SCORES`."""

    prior: Marginal
    scores: Array
    moments: tuple[float, float]
    family = "updated"

    @classmethod
    def of(cls, prior: Marginal, scores: Array, weights: Array) -> "Updated":
        """From weighted points (n,), given as normal scores of the prior."""
        order = np.argsort(scores)
        below = np.cumsum(weights[order]) - weights[order] / 2
        table = np.interp(special.ndtr(_SCORES), below, scores[order])
        values = prior.from_normal(scores)
        mean = float(weights @ values)
        moments = mean, float(np.sqrt(weights @ (values - mean) ** 2))
        return cls(prior, table + 1e-12 * _SCORES, moments)

    def from_normal(self, u: ArrayLike) -> np.ndarray:
        return self.prior.from_normal(_extended(u, _SCORES, self.scores))

    def to_normal(self, x: ArrayLike) -> np.ndarray:
        return _extended(self.prior.to_normal(x), self.scores, _SCORES)

    def pdf(self, x: ArrayLike) -> np.ndarray:
        u, half = self.to_normal(x), 0.2
        return (
            normal_density(u) * 2 * half / (self.from_normal(u + half) - self.from_normal(u - half))
        )

    @property
    def support(self) -> tuple[float, float]:
        return self.prior.support

    @cached_property
    def _moments(self) -> tuple[float, float]:
        return self.moments


def _extended(at: ArrayLike, x: Array, y: Array) -> Array:
    """Linear in the table, and past it along the slope from end to end."""
    return interpolate(at, x, y, np.ptp(y) / np.ptp(x))


@dataclass(frozen=True)
class Posterior(Inputs):
    """Inputs of which those named `joint` are drawn together, as one point of a `cloud`.

    The cloud (side, ..., side, joint) holds equally likely points. Each axis sorts them by one
    input within the slices of the axes before it, so independent normals pick a point evenly and
    in rising order: Rosenblatt's transformation. No shape is assumed, and no draw falls off a
    thin, curved ridge, such as a measured frequency makes of two stiffnesses.
    """

    joint: tuple[str, ...] = ()
    cloud: Array = field(default_factory=lambda: np.zeros(0), repr=False, compare=False)

    @classmethod
    def of(cls, prior: Inputs, names: tuple[str, ...], u: Array, weights: Array) -> "Posterior":
        """From weighted points `u` (n, names): the independent normals behind the prior's."""
        table = prior.without(*set(prior.names) - set(names)).from_normal(u)
        updated = {}
        for name in names:
            own = prior.marginals[name]
            scores = np.clip(own.to_normal(table[name].to_numpy()), -38, 38)
            updated[name] = Updated.of(own, scores, weights)
        # Resampling in order of the first input keeps that one's distribution all but exact.
        order = np.argsort(u[:, 0])
        count = _side(len(names)) ** len(names)
        picked = np.searchsorted(np.cumsum(weights[order]), (np.arange(count) + 0.5) / count)
        cloud = _sorted(table[list(names)].to_numpy()[order[picked]])
        return cls({**prior.marginals, **updated}, prior.without(*names).correlations, names, cloud)

    @property
    def points(self) -> pd.DataFrame:
        """The cloud as a table."""
        return pd.DataFrame(self.cloud.reshape(-1, len(self.joint)), columns=list(self.joint))

    @property
    def correlated_groups(self) -> tuple[tuple[str, ...], ...]:
        return (*super().correlated_groups, *([self.joint] * (len(self.joint) > 1)))

    def from_normal(self, u: ArrayLike, index: ArrayLike | None = None) -> pd.DataFrame:
        table = super().from_normal(u, index)
        own = np.atleast_2d(np.asarray(u, dtype=float))[:, [*map(self.names.index, self.joint)]]
        side = len(self.cloud)
        cells = np.minimum((side * special.ndtr(own)).astype(int), side - 1)
        table[list(self.joint)] = self.cloud[tuple(cells.T)]
        return table

    def without(self, *names: str) -> Inputs:
        rest = super().without(*names)
        return self._with(rest.marginals, rest.correlations, names)

    def replace(self, name: str, marginal: Marginal) -> Inputs:
        return self._with({**self.marginals, name: marginal}, self.correlations, (name,))

    def _with(
        self,
        marginals: Mapping[str, Marginal],
        correlations: Mapping[tuple[str, str], float],
        freed: tuple[str, ...],
    ) -> Inputs:
        joint = tuple(name for name in self.joint if name not in freed)
        if not joint:
            return Inputs(marginals, correlations)
        if joint == self.joint:
            return Posterior(marginals, correlations, joint, self.cloud)
        points = self.points[list(joint)].sort_values(joint[0]).to_numpy()
        count = _side(len(joint)) ** len(joint)
        picked = ((np.arange(count) + 0.5) / count * len(points)).astype(int)
        return Posterior(marginals, correlations, joint, _sorted(points[picked]))


def _side(dimensions: int) -> int:
    return max(2, round(_POINTS ** (1 / dimensions)))


def _sorted(points: Array) -> Array:
    """(side, ..., side, d) from (side ** d, d)."""
    size = points.shape[1]
    side = _side(size)
    for axis in range(size):
        slices = points.reshape(side**axis, -1, size)
        points = np.take_along_axis(slices, np.argsort(slices[..., [axis]], axis=1), axis=1)
    return points.reshape(*[side] * size, size)
