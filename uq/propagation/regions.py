"""Every region in which a limit state fails, found from its sign alone.

A search that follows the values is led by whichever branch has the smallest numbers, and never
sees one in other units. So probes on a sphere ask only whether they fail. From those that no known
region explains, a search descends to the nearest point of the surface.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from distributions.discrete import Discrete
from distributions.errors import RunError
from distributions.messages import Messages, warning
from uq.propagation.reliability.accumulator import Reliability, reliability
from uq.propagation.reliability.design_points import find_design_points
from uq.propagation.reliability.proposal import Mixture, WeightedSample, blend
from uq.propagation.standard import StandardModel, cut_tails, smooth_columns

_SLIGHT = 0.01  # the share of the probability below which a region may go unseen
_CAP = 0.08  # the share of the probes that a plane so slight cuts off
_DEEPEST = 8.0  # the reliability index up to which probes look, where no failure is known
_NEAR = 0.5  # deviations short of a region's plane, within which it explains a failure
_IDLE = 2  # searches in a row that find nothing new, after which none is made
_MOST_REGIONS = 40
_ITERATIONS = 10
_PROBES, _STEP, _TOLERANCE = 128, 0.2, 0.02  # for a sample, which needs only a rough place
_BEHIND = 1.5  # deviations short of a missed region's plane, from which it is sampled anew


@dataclass(frozen=True)
class Surface:
    """Where a limit state changes sign. `side` is 1 if the medians are safe, and else -1."""

    run: StandardModel
    free: np.ndarray
    side: float

    @classmethod
    def of(cls, run: StandardModel, free: np.ndarray) -> "Surface":
        return cls(run, free, -1.0 if run.scalar(np.zeros((1, len(free))))[0] < 0 else 1.0)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        """Positive (n,) on the medians' side, negative beyond, and never 0."""
        values = self.run.scalar(points)
        return self.side * np.where(values == 0, 1e-300, values)

    def crossing(self, inner: np.ndarray, outer: np.ndarray, tolerance: float) -> np.ndarray:
        """The share (n,) of the way from `inner` to `outer` (n, d) at which the surface lies.

        It is 0 or 1 if both ends are beyond the surface, or both short of it.
        """
        from scipy.optimize import elementwise

        def along(share: np.ndarray, row: np.ndarray) -> np.ndarray:
            row = row.astype(int)
            return self(inner[row] + share[:, None] * (outer[row] - inner[row]))

        limits = {"xatol": tolerance, "xrtol": 0.0, "fatol": 0.0}
        rows = np.arange(len(inner), dtype=float)
        with np.errstate(all="ignore"):
            found = elementwise.find_root(along, (0.0, 1.0), args=(rows,), tolerances=limits)
        return np.where(found.success, found.x, found.f_bracket[0] > 0)

    def gap(self, points: np.ndarray, tolerance: float) -> np.ndarray:
        """The distance (n,) on to the surface along each point's ray, or 1 at most.

        It is a limit state with the same surface, and no scale.
        """
        length = np.maximum(np.linalg.norm(points, axis=1), 1e-9)
        beyond = self(points) < 0
        way = np.where(beyond, -length, 1.0)
        other = points * (1 + way / length)[:, None]
        return way * self.crossing(points, other, tolerance / np.abs(way).max())


@dataclass(frozen=True)
class Regions:
    """The nearest `points` (k, d) that were found; a design point where the search `converged`."""

    points: np.ndarray
    converged: np.ndarray
    messages: Messages = ()


def distinct(points: np.ndarray) -> np.ndarray:
    """Those of `points` (k, d) that lie over a deviation from each nearer one, nearest first."""
    kept = points[:0]
    for point in points[np.argsort(np.linalg.norm(points, axis=1), kind="stable")]:
        if np.linalg.norm(kept - point, axis=1).min(initial=np.inf) > 1:
            kept = np.vstack([kept, point])
    return kept


def _beyond(points: np.ndarray, planes: np.ndarray) -> np.ndarray:
    """How far (n, k) the `points` lie beyond the planes through design points (k, d)."""
    distances = np.maximum(np.linalg.norm(planes, axis=1), 1e-300)
    return points @ planes.T / distances - distances


def _probes(free: np.ndarray, beta: float, count: int, rng: np.random.Generator) -> np.ndarray:
    """Points (n, d) of which enough fail, if there is a region that matters beside `beta`."""
    reach = min(-float(special.ndtri_exp(special.log_ndtr(-beta) + math.log(_SLIGHT))), _DEEPEST)
    size = int(free.sum())
    axes = reach * np.eye(len(free))[free]
    if size == 1:
        return np.concatenate([axes, -axes])
    rays = rng.standard_normal((math.ceil(count / 2), len(free))) * free
    cosine = 2 * special.betaincinv((size - 1) / 2, (size - 1) / 2, 1 - _CAP) - 1
    rays *= reach / cosine / np.linalg.norm(rays, axis=1, keepdims=True)
    # A region that narrows outwards is met nearer in, or where all inputs are low or high at once.
    together = reach / math.sqrt(size) * free * np.array([[1.0], [1.5]])
    inner = rays[::2] * (1 + cosine) / 2
    half = np.clip(np.concatenate([rays, inner, axes, together]), -reach - 1, reach + 1)
    return np.concatenate([half, -half])


def _descend(
    surface: Surface, probe: np.ndarray, step: float, tolerance: float, rng: np.random.Generator
) -> tuple[np.ndarray, bool]:
    """The nearest point of the region that holds `probe`, and whether it is a design point."""
    start = probe * surface.crossing(0 * probe[None], probe[None], 1e-4)[0]
    options = (surface.free, step, tolerance, _ITERATIONS)
    # The values are the quicker guide, unless they lead off to another branch.
    found = find_design_points(lambda u, _: surface(u), start[None], *options)
    nearer = found.converged[0] and 0 < found.beta[0] < np.linalg.norm(start) + tolerance
    if nearer and (_beyond(start, found.points)[0] > -_NEAR or _one_branch(surface, start)):
        return found.points[0], True
    if not any(isinstance(each, Discrete) for each in surface.run.inputs.marginals.values()):
        fine = 0.1 * step * math.sqrt(tolerance / surface.free.sum())
        found = find_design_points(lambda u, _: surface.gap(u, fine), start[None], *options)
        if found.converged[0]:
            return found.points[0], True
    return _drift(surface, min(start, found.ends[0], key=np.linalg.norm), start, rng), False


def _one_branch(surface: Surface, point: np.ndarray) -> bool:
    """Whether the slope just beyond a `point` of the surface holds well to its safe side too."""
    shifts = np.array([-0.5, 0.01])
    inner, outer = -surface(np.outer(1 + shifts, point)) / shifts
    return bool(outer < 1.5 * inner)


def _drift(
    surface: Surface, centre: np.ndarray, best: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """A point of the surface no further than `best`, for a region with corners or steps.

    Samples round a `centre` move it to the mean of their failures, as in the cross-entropy method.
    """
    for _ in range(_ITERATIONS):
        points = (
            centre + rng.standard_normal((_PROBES + 8 * len(centre), len(centre))) * surface.free
        )
        points = points[surface(points) < 0]
        if len(points) == 0:
            break
        logs = -points @ centre
        while np.sum((weights := special.softmax(logs)) ** 2) * len(points) > 4:
            logs *= 0.8  # until the weights rest on enough points
        before, centre = centre, weights @ points
        if surface(centre[None])[0] < 0:
            point = centre * surface.crossing(0 * centre[None], centre[None], 1e-3)[0]
            best = min(best, point, key=np.linalg.norm)
        if np.linalg.norm(centre - before) < _NEAR / 2:
            break
    return best


def find_regions(
    surface: Surface,
    known: np.ndarray,
    beta: float,
    count: int,
    rng: np.random.Generator,
    step: float,
    tolerance: float,
    met: np.ndarray | None = None,
) -> Regions:
    """The regions that matter beside an index `beta`, other than those at `known` (k, d).

    `count` probes are drawn. Failures that were `met` (n, d) already serve as further ones.
    """
    points, problem = known, ""
    exact: list[bool] = []
    try:
        probes = _probes(surface.free, beta, count, rng) if count else known[:0]
        probes = probes if met is None else np.concatenate([probes, met * surface.free])
        probes = probes[surface(probes) < 0] if count else probes
        idle = 0
        while idle < _IDLE:
            beyond = _beyond(probes, points).max(axis=1, initial=-1e9)
            probes, beyond = probes[beyond < -_NEAR], beyond[beyond < -_NEAR]
            if len(probes) == 0:
                break
            if len(exact) == _MOST_REGIONS:
                problem = f"it stopped after {_MOST_REGIONS} regions."
                break
            chosen = int(np.argmin(beyond))  # the one least like any known
            point, converged = _descend(surface, probes[chosen], step, tolerance, rng)
            probes = np.delete(probes, chosen, axis=0)
            new = np.linalg.norm(points - point, axis=1).min(initial=np.inf) > 1
            idle = 0 if new else idle + 1
            points = np.vstack([points, point])
            exact.append(converged)
    except (ArithmeticError, RunError, ValueError) as error:
        problem = f"the model does not hold that far out. {error}"
    text = f"The search for other ways to fail is incomplete: {problem}"
    messages = (warning("sampling", text),) if problem else ()
    return Regions(points[len(known) :], np.array(exact, dtype=bool), messages)


def audited(
    run: StandardModel,
    sample: WeightedSample,
    values: np.ndarray,
    count: int,
    rng: np.random.Generator,
    method: str,
) -> Reliability:
    """The probability from a search's `sample`, with `count` more where it missed a region."""
    found, free = reliability(sample, values, run.runs, method), smooth_columns(run.inputs)
    messages: Messages = ()
    # So likely a failure is met by ordinary samples, wherever it lies.
    if free.any() and found.probability < 0.1 and (surface := Surface.of(run, free)).side > 0:
        met = sample.u[values < 0][np.argsort(-sample.weight[values < 0], kind="stable")[:16]]
        regions = find_regions(surface, met[:0], found.beta, _PROBES, rng, _STEP, _TOLERANCE, met)
        points = distinct(regions.points)
        sizes = special.ndtr(-np.linalg.norm(points, axis=1))
        points = points[sizes > _SLIGHT / 10 * found.probability]
        if (missed := _missed(sample, values, points)).any():
            sample, values = _patched(run, sample, values, points, missed, count, rng)
        found, messages = reliability(sample, values, run.runs, method), regions.messages
    messages += cut_tails(run.inputs, found.probability)
    return replace(found, warnings=(*found.warnings, *messages))


def _missed(sample: WeightedSample, values: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Whether (k,) few of the replicates visited what each region at `points` has to itself."""
    failed = sample[values < 0]
    member = np.unique(sample.replicate)[:, None] == failed.replicate
    within = _beyond(failed.u, points) > -_NEAR
    masses = (member * failed.weight) @ (within & (within.sum(axis=1, keepdims=True) == 1))
    shares = masses / np.maximum(masses.sum(axis=0), 1e-300)
    uneven = np.sum(shares**2, axis=0) * len(member)
    return np.asarray((uneven == 0) | (uneven > 1.5))


def _patched(
    run: StandardModel,
    sample: WeightedSample,
    values: np.ndarray,
    points: np.ndarray,
    lost: np.ndarray,
    count: int,
    rng: np.random.Generator,
) -> tuple[WeightedSample, np.ndarray]:
    """The sample, with its part round the `lost` ones of `points` drawn anew by importance."""
    missed, visited = points[lost], points[~lost]
    shares = special.softmax(special.log_ndtr(-np.linalg.norm(missed, axis=1)) / 2)
    close = Mixture(missed, np.ones(len(missed)), shares)
    wider = Mixture(missed, np.full(len(missed), 1 + 1 / math.sqrt(run.dimension)), shares)
    mixture, replicates = blend((0.7, close), (0.3, wider)), np.unique(sample.replicate)
    each = math.ceil(max(count, 128 * len(missed)) / len(replicates))
    u = np.concatenate([mixture.draw(each, rng) for _ in replicates])

    def inside(u: np.ndarray) -> np.ndarray:
        elsewhere = (_beyond(u, visited) > -_NEAR).any(axis=1)
        return np.asarray((_beyond(u, missed) > -_BEHIND).any(axis=1) & ~elsewhere)

    old, new = sample.weight * ~inside(sample.u), mixture.weights(u) * inside(u)
    weight = np.concatenate([old / len(old), new / len(new)]) * (len(old) + len(new))
    replicate = np.concatenate([sample.replicate, np.repeat(replicates, each)])
    bound = max(sample.bound or 0.0, float(special.ndtr(-np.linalg.norm(missed, axis=1)).sum()))
    joined = WeightedSample.searched(np.concatenate([sample.u, u]), weight, replicate, bound)
    return joined, np.concatenate([values, run.scalar(u)])
