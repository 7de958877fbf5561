"""A study's POF by quadrature. The product gives the damage at given inputs, and nothing else.

The S-N offset and the resistances are integrated at each node. So is the stress factor, if all
welds have one slope. The stated error has three parts: the change on taking every other node, the
change on asking the model itself at nodes that carry the POF, and what lies beyond the grid.
"""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import optimize, special

from benchmarks.interval_coverage.laws import Capacity, law_of
from benchmarks.interval_coverage.surface import (
    LEAST_STRESS,
    REACH,
    SMALLEST_POF,
    Surface,
    weights_on,
)
from studies.problem.load import parse_study
from studies.problem.problem import build_problem

Tables = dict[str, Any]

_FIRST_STEP = {0: 1.0, 1: 1 / 16, 2: 1 / 4, 3: 1 / 2}  # by the inputs that change the response
_STRESS_STEP, _STEP_AT_A_JUMP = 0.5, 2.0**-12
_STEP_ERROR = 1e-3
_MOST_VALUES = 24_000_000
_AUDITS, _CHEAP_AUDITS = (48, 256), (256, 8192)
"""Nodes to ask at: first few, and many if those leave the error above `_AUDIT_ERROR`."""
_AUDIT_ERROR = 3e-3
_NEGLIGIBLE = 1e-6  # share of the POF for which the welds' failures are taken not to overlap


@dataclass(frozen=True)
class Reference:
    """The structure's POF and each weld's own, with their absolute errors."""

    pof: float
    error: float
    welds: dict[str, tuple[float, float]]


def reference(tables: Tables) -> Reference:
    """Of a study given as nested dictionaries, whose inputs are independent."""
    surface, capacity = _prepared(tables)
    surface.refine(capacity.smooth(), 0.0)
    return _integrated(surface, capacity, 0.0, surface.model)


def aimed(tables: Tables, pof: float) -> tuple[float, Reference]:
    """What to add to every log a for about that POF, and the reference of the study so changed."""
    surface, capacity = _prepared(tables)
    smooth = capacity.smooth()
    for _ in range(2):
        shift = _shift_for(surface, smooth, pof)
        surface.refine(smooth, shift)
    rise = round(-shift / math.log(10), 3)
    model = model_of(strengthened(tables, rise))
    return rise, _integrated(surface, capacity, -rise * math.log(10), model)


def strengthened(tables: Tables, rise: float) -> Tables:
    """The study with `rise` added to log a on both branches of its curves, which are tables."""
    tables = copy.deepcopy(tables)
    for owner in (tables.get("fatigue", {}), *tables["hotspots"]):
        if curve := owner.get("curve"):
            risen = {key: round(curve[key] + rise, 6) for key in curve.keys() & {"log_a", "log_a2"}}
            owner["curve"] = curve | risen
    return tables


def model_of(tables: Tables) -> Any:
    """The product's model of every point of every weld."""
    return build_problem(parse_study(tables)).full


def _prepared(tables: Tables) -> tuple[Surface, Capacity]:
    model, random = model_of(tables), dict(tables["random"])
    offset = random.pop("sn_offset", {"dist": "normal", "mean": 0.0, "std": 0.0})
    if "correlations" in tables or offset["dist"] != "normal":
        raise ValueError("The reference needs independent inputs, and a normal sn_offset.")
    if any("between" in table for table in tables["random"].values()):
        raise ValueError("The reference shares all inputs between welds, but for the resistance.")
    mean, deviation = -math.log(10) * offset["mean"], math.log(10) * offset["std"]
    laws = {name: law_of(random[name]) for name in sorted(random)}
    resistance, stress = laws.pop("resistance", None), laws.pop("stress_factor", None)
    slopes = {None if spot.curve.knee_range else spot.curve.slope for spot in model.hotspots}
    slope = slopes.pop() if len(slopes) == 1 else None
    if slope and stress is not None and random["stress_factor"]["dist"] == "lognormal":
        mean += slope * math.log(stress.median())
        deviation, stress = math.hypot(deviation, slope * stress.args[0]), None
    capacity = Capacity(resistance, mean, deviation)
    if capacity.is_step and (len(laws) != 1 or stress is not None):
        raise ValueError("With nothing to integrate at a node, the reference takes one input.")
    return Surface(model, laws, stress), capacity


def _first_steps(surface: Surface) -> np.ndarray:
    """No longer than the shortest cell, so that no peak that the knots found is passed over."""
    usual = _FIRST_STEP[len(surface.laws)]
    return np.array([*(min(usual, *np.diff(own)) for own in surface.knots[:-1]), _STRESS_STEP])


def _nodes(surface: Surface, steps: Sequence[float]) -> list[np.ndarray]:
    """Evenly spaced, and off the knots, so that the audit meets the splines' error."""
    return [
        np.arange(knots[0] + 0.37 * step, knots[-1], step) if len(knots) > 1 else knots
        for knots, step in zip(surface.knots, steps, strict=True)
    ]


def _terms(log_damage: np.ndarray, weights: np.ndarray, capacity: Capacity) -> np.ndarray:
    """(*nodes, 1 + welds): what each node adds to the structure's POF, and to each weld's."""
    alone = capacity.alone(log_damage) * weights[..., None]
    structure = alone.sum(axis=-1)
    matters = structure > _NEGLIGIBLE * structure.max() / math.sqrt(structure.size)
    structure[matters] = weights[matters] * capacity.in_series(log_damage[matters])
    return np.concatenate([structure[..., None], alone], axis=-1)


def _shift_for(surface: Surface, capacity: Capacity, pof: float) -> float:
    nodes = _nodes(surface, 2 * _first_steps(surface))
    log_damage, weights = surface.on(nodes), weights_on(nodes)

    def miss(shift: float) -> float:
        return math.log(_terms(log_damage + shift, weights, capacity)[..., 0].sum() / pof + 1e-30)

    middle = -log_damage[np.unravel_index(weights.argmax(), weights.shape)].max()
    return optimize.brentq(miss, middle - 40, middle + 5, xtol=0.005)


def _integrated(surface: Surface, capacity: Capacity, shift: float, model: Any) -> Reference:
    """`model` has the surface's log damage plus `shift`."""
    steps = np.full(2, _STEP_AT_A_JUMP) if capacity.is_step else _first_steps(surface)
    while True:
        nodes = _nodes(surface, steps)
        log_damage, weights = surface.on(nodes) + shift, weights_on(nodes)
        terms = _terms(log_damage, weights, capacity)
        pofs = terms.reshape(weights.size, -1).sum(axis=0)
        changes = np.array([_on_halving(terms, axis) for axis in range(len(nodes))])
        shares = (changes / (np.minimum(10 * pofs, pofs[0]) + SMALLEST_POF)).max(axis=1)
        if shares.max() < _STEP_ERROR or terms.size > _MOST_VALUES / 2 or capacity.is_step:
            break
        steps[shares.argmax()] /= 2
    smooth = capacity.smooth()
    if capacity.is_step:  # jumps on either side could cancel in the change
        changes[0] = pofs * REACH * _STEP_AT_A_JUMP / 2
        terms = _terms(log_damage, weights, smooth)
    beyond = 2 * len(nodes) * special.ndtr(-REACH) + pofs * special.ndtr(LEAST_STRESS)
    tabled = 5e-5 * pofs  # the resistance's hazard is linear between its rows
    for count in _CHEAP_AUDITS if surface.is_cheap else _AUDITS:
        audit = _audit(surface, model, smooth, nodes, terms, count)
        if audit[0] < _AUDIT_ERROR:
            break
    errors = changes.sum(axis=0) + audit * pofs + beyond + tabled
    first, *welds = zip(pofs.tolist(), errors.tolist(), strict=True)
    return Reference(*first, dict(zip(model.names, welds, strict=True)))


def _on_halving(terms: np.ndarray, axis: int) -> np.ndarray:
    """How far the sums move if every other node of that axis is taken."""
    along = terms.sum(axis=tuple(each for each in range(terms.ndim - 1) if each != axis))
    return np.abs(along[::2].sum(axis=0) - along[1::2].sum(axis=0)) * (len(along) > 1)


def _audit(
    surface: Surface,
    model: Any,
    capacity: Capacity,
    nodes: list[np.ndarray],
    terms: np.ndarray,
    count: int,
) -> np.ndarray:
    """The share of each POF by which the splines may miss: their bias and two standard errors."""
    flat = terms.reshape(-1, terms.shape[-1])
    pofs = flat.sum(axis=0) + 1e-300
    interest = 1 / (pofs + SMALLEST_POF)
    interest[0] *= len(pofs)
    chance = flat @ interest
    chance /= chance.sum()
    picked = np.searchsorted(np.cumsum(chance), (np.arange(count) + 0.5) / count)
    places = np.unravel_index(picked, terms.shape[:-1])
    scores = np.column_stack([own[place] for own, place in zip(nodes, places, strict=True)])
    exact = _terms(surface.exactly(model, scores), weights_on(nodes)[places], capacity)
    misses = (exact - flat[picked]) / chance[picked, None] / pofs
    return np.abs(misses.mean(axis=0)) + 2 * misses.std(axis=0) / math.sqrt(count)
