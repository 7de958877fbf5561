"""How far the hot spots share their inputs, and what the POF would be if they shared none."""

from dataclasses import replace

import numpy as np

from distributions.errors import InputError
from distributions.families import Constant
from distributions.messages import Messages, note, warning
from studies.analyses.assess.result import Outcome
from studies.problem.problem import Problem
from uq.propagation.model import OFFSET
from uq.propagation.reliability.curves import Band
from uq.propagation.reliability.limit_state import LimitState
from uq.propagation.reliability.lives import Lives
from uq.propagation.reliability.sharing import STRESS, USUAL, sharing
from uq.propagation.runner import Runner

_ROWS = 256  # lives at once
_NOTICEABLE = 0.1  # share of the POF by which the curves of damage against stress may miss


def independence(
    problem: Problem, found: Outcome, survived: float
) -> tuple[float | None, Messages]:
    """The POF if no input that may take a `between` were shared, and a note that gives it."""
    inputs, curves, lives = problem.inputs, found.curves, found.lives
    random = {n: m for n, m in inputs.marginals.items() if not isinstance(m, Constant)}
    given = {name: inputs.between.get(name, own) for name, own in USUAL.items() if name in random}
    if len(problem.names) == 1 or not any(given.values()):
        return (None if curves.is_bound() else curves.pof), ()
    shown = ", ".join(f"{name} {value:g}" for name, value in given.items())
    text = f"The correlation from one hot spot to another (between) is: {shown}."
    if curves.is_bound():
        return None, (note("inputs", text),)
    # Each hot spot's own POF does not change, and no structure is likelier to fail than their sum.
    most = min(1.0, float(curves.cumulative.value[curves.end, 1:].sum()))
    try:
        apart = replace(problem, inputs=inputs.shared(dict.fromkeys(given, 0.0))).limit()
        ratio = _pof(lives, apart, survived) / max(_pof(lives, lives.limit, survived), 1e-300)
    except InputError:
        return None, (
            note("inputs", f"{text} If all were 0, the POF would be at most {most:.2g}."),
        )
    pof = max(curves.pof, min(curves.pof * ratio, most))
    return pof, (note("inputs", f"{text} If all were 0, the POF would be about {pof:.2g}."),)


def audited(problem: Problem, found: Outcome) -> Outcome:
    """With the error of the curves of damage against stress in the intervals, if any were used.

    They are the median life's, and are held against those of a life that carries the POF.
    """
    lives = found.lives
    limit = lives.limit
    if STRESS not in sharing(limit.inputs) or not 0 < found.curves.pof < 1:
        return found
    carried = lives.sample.weight * _chances(lives, limit, [limit.timeline.life])[:, 0]
    model = (problem.surrogate or problem).output()
    curves = limit.curves(Runner(), model, carried @ lives.sample.u / carried.sum())
    other = LimitState.of(limit.inputs, limit.timeline, curves)
    error = abs(_pof(lives, other) / _pof(lives, limit) - 1)

    def wider(band: Band) -> Band:
        return replace(
            band, low=band.low / (1 + error), high=np.minimum(band.high * (1 + error), 1)
        )

    bands = wider(found.curves.cumulative), wider(found.curves.annual)
    text = (
        f"What each hot spot's own {STRESS} does is read off the median life, and a failing life "
        f"gives a POF that differs by {100 * error:.0f} %. The interval allows for that."
    )
    return replace(
        found,
        curves=replace(found.curves, cumulative=bands[0], annual=bands[1]),
        messages=(*found.messages, *[warning("sampling", text)] * (error > _NOTICEABLE)),
    )


def _pof(lives: Lives, limit: LimitState, survived: float = 0.0) -> float:
    """Of the same lives under another `limit`, given the years `survived`."""
    years = [survived] * (survived > 0) + [limit.timeline.life]
    failed = lives.sample.mean(_chances(lives, limit, years))
    before = failed[0] if survived > 0 else 0.0
    return float((failed[-1] - before) / max(1 - before, 1e-12))


def _chances(lives: Lives, limit: LimitState, years: list[float]) -> np.ndarray:
    """The structure's probability of failure (n, years) under a `limit` that samples no more."""
    old, new, u = lives.limit.sampled, limit.sampled, np.zeros((len(lives.damage), limit.dimension))
    for column, name in enumerate(new.names):
        if name in old.names:
            u[:, column] = lives.sample.u[:, old.names.index(name)]
    offsets = [
        each.from_normal(at).get(OFFSET, 0.0) for each, at in ((old, lives.sample.u), (new, u))
    ]
    damage = lives.damage * 10 ** np.reshape(np.asarray(offsets[0] - offsets[1]), (-1, 1, 1))
    parts = [slice(start, start + _ROWS) for start in range(0, len(u), _ROWS)]
    return np.concatenate([limit.probabilities(damage[at], years, u[at])[:, 0] for at in parts])
