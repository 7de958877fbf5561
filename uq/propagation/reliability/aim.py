"""Where the next lives go, from the damage of those so far.

An emulator of the damage shows every region in which it expects failure. The lives themselves
audit it: those that carry the probability draw the aim towards them, foreseen or not. Scouts go
out along each input, as far as a region could lie and still matter, and to where the early years
and the lesser components fail.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from uq.propagation.reliability.emulator import Emulator, emulate
from uq.propagation.reliability.limit_state import LimitState
from uq.propagation.reliability.proposal import Mixture, WeightedSample, blend, wide
from uq.propagation.reliability.search import fit_mixture
from uq.propagation.standard import smooth_columns

_MATTERS = 1e-3  # share of the probability, down to which a region is looked for
_NEAREST, _FURTHEST = 3.5, 6.5  # deviations to which the scouts reach
_MOST_SCOUTED = 12  # inputs; more than these have the wide density alone
_MOST_FITTED, _CANDIDATES, _RESAMPLED = 1024, 1536, 256
_AUDITED = 1024  # lives; fewer would so draw the aim to themselves as to lower their own weights
_RAREST = 1e-14  # a component less likely to fail than this is not aimed at
_LEVELS = np.linspace(-1.0, 1.0, 161)


@dataclass(frozen=True)
class Aim:
    """Densities at the system's failure, and for the `scouts`."""

    main: Mixture
    scouts: Mixture


def take_aim(
    limit: LimitState,
    sample: WeightedSample,
    damage: np.ndarray,
    former: Aim | None,
    rng: np.random.Generator,
    depth: float = 0.0,
) -> Aim | None:
    """From `damage` (n, components) over the life; None if no input can be aimed.

    The scouts also cover failure under up to exp(`depth`) times less damage.
    """
    smooth = smooth_columns(limit.sampled)
    if not smooth.any():
        return None
    u, loads = sample.u[:, smooth], _loads(limit, sample, damage)
    rows = np.unique(np.linspace(0, len(u) - 1, _MOST_FITTED).astype(int))
    chance = _Chance.of(limit, loads)
    likely = chance(loads[:, 0]) - 0.5 * np.sum(u**2, axis=1)
    # The fit is closest where failure is most likely.
    closeness = 1 / (1 + ((np.quantile(likely, 0.9) - likely).clip(0) / 8) ** 2)
    emulator = emulate(u[rows], loads[rows], np.maximum(closeness[rows], 1e-3))
    size = u.shape[1]
    near = far = wide(size)
    if former is not None:
        near, far = former.main.along(smooth), former.scouts.along(smooth)

    for _ in range(1 + (former is None)):
        source = blend((0.4, near), (0.4, far), (0.2, Mixture.around(np.zeros((1, size)), 2.5)))
        points = source.scatter(_CANDIDATES, rng)
        logs = _targets(emulator, chance, points, depth) + source.log_weights(points)[:, None]
        totals = special.logsumexp(logs, axis=0) - math.log(len(points))
        shares = special.softmax(logs, axis=0)
        # Survival is sought only if it is the rarer event, and a lesser failure if it can be met.
        sought = totals > math.log(_RAREST)
        sought[0], sought[-1] = True, totals[-1] < totals[0]
        near = _cover(points, shares[:, 0], rng)
        far = _cover(points, shares[:, sought].mean(axis=1), rng)

    near = _filled(near, points, logs[:, 0], source.log_weights(points), rng)
    if len(u) >= _AUDITED:
        weights = np.log(np.maximum(sample.weight, 1e-300))
        logs = chance(loads[:, 0]) + weights
        seen = _filled(_cover(u, special.softmax(logs), rng), u, logs, weights, rng)
        near = blend((1.0, near), (1.0, seen))
    reach = -special.ndtri(_MATTERS * math.exp(max(min(totals[0], totals[-1]), -100.0)))
    scouts = _scouts(near, float(np.clip(reach, _NEAREST, _FURTHEST)))
    return Aim(near.among(smooth), blend((0.6, scouts), (0.4, far)).among(smooth))


def _loads(limit: LimitState, sample: WeightedSample, damage: np.ndarray) -> np.ndarray:
    """Log damage (n, k) against the median capacity: the system's, then a few components'."""
    capacity = limit.capacity
    loads = capacity.log_usage(np.maximum(damage, 1e-300), sample.u)
    # Components with capacities of their own add up nearly as the powers of their damages do.
    power = 1.8 / math.hypot(capacity.log_deviation, capacity.stress_deviation, 0.02)
    system = special.logsumexp(power * loads, axis=1, keepdims=True) / power
    centre = np.median(loads, axis=0)
    if damage.shape[1] > 1:
        levels = np.linspace(centre.max(), max(centre.min(), centre.max() - 6.0), 4)
        system = np.hstack([system, loads[:, np.abs(centre - levels[:, None]).argmin(axis=1)]])
    # A damage of nothing, or one that soars as the damping vanishes, would take over the fit.
    low, middle, high = np.quantile(system, [0.16, 0.5, 0.84], axis=0)
    span = np.minimum(4 * (high - low), 30.0) + 2
    least = np.maximum(np.minimum(middle, 0.0) - span, -60.0)
    return np.clip(system, least, np.maximum(middle + span, 3.0))


@dataclass(frozen=True)
class _Chance:
    """The log probability of failure of one component against its load, a little blurred."""

    loads: np.ndarray
    logs: np.ndarray

    @classmethod
    def of(cls, limit: LimitState, loads: np.ndarray) -> "_Chance":
        blur = math.hypot(0.03 * float(loads[:, 0].std()), limit.capacity.stress_deviation)
        grid = (8 * math.hypot(limit.capacity.log_deviation, blur, 0.6)) * _LEVELS
        with np.errstate(divide="ignore"):
            sharp = np.log(limit.capacity.at_usage(grid))
        kernel = -0.5 * ((grid[:, None] - grid) / max(blur, grid[1] - grid[0])) ** 2
        logs = special.logsumexp(kernel + sharp, axis=1) - special.logsumexp(kernel, axis=1)
        return cls(grid, np.maximum(logs, -1e4))

    def __call__(self, loads: np.ndarray) -> np.ndarray:
        """Below the table it falls on, so that more damage is always preferred."""
        below = np.minimum(loads - self.loads[0], 0.0)
        return np.interp(loads, self.loads, self.logs) + 10 * below


def _targets(emulator: Emulator, chance: _Chance, points: np.ndarray, depth: float) -> np.ndarray:
    """Log probabilities (n, k): failure of the system, of components, early on; and survival."""
    loads = emulator(points)
    early = loads[:, :1] - depth * np.array([0.4, 1.0] if depth > 0 else [])
    return chance(np.hstack([loads, early, -loads[:, :1]]))


def _cover(points: np.ndarray, shares: np.ndarray, rng: np.random.Generator) -> Mixture:
    picks = (np.arange(_RESAMPLED) + rng.random()) / _RESAMPLED
    rows = np.searchsorted(np.cumsum(shares)[:-1], picks)
    rows, counts = np.unique(rows, return_counts=True)
    return fit_mixture(points[rows], counts.astype(float), shaped=True)


def _filled(
    mixture: Mixture,
    points: np.ndarray,
    logs: np.ndarray,
    log_weights: np.ndarray,
    rng: np.random.Generator,
) -> Mixture:
    """With more parts where it falls short of the points, whose log shares are `logs`."""
    defended = blend((3.0, mixture), (1.0, Mixture.around(np.zeros((1, points.shape[1])))))
    variance = 2 * logs - log_weights + defended.log_weights(points)
    return blend((0.65, mixture), (0.35, _cover(points, special.softmax(variance), rng)))


def _scouts(main: Mixture, reach: float) -> Mixture:
    """Half way to failure in the other inputs, and out to either side along each in turn."""
    size, base = main.centres.shape[1], main.shares @ main.centres / 2
    everywhere = replace(wide(size), centres=base[None])
    if size > _MOST_SCOUTED:
        return everywhere
    steps = np.repeat(reach * np.array([-0.75, -0.35, 0.35, 0.75]), size)[:, None]
    centres = np.where(np.tile(np.eye(size, dtype=bool), (4, 1)), steps, base)
    everywhere = replace(everywhere, spreads=np.minimum(everywhere.spreads, reach / 3))
    return blend((0.7, Mixture.around(centres)), (0.3, everywhere))
