"""What an assessment says about how it was computed."""

import numpy as np

from distributions.families import Constant
from distributions.messages import Messages, note, warning
from studies.analyses.assess.result import Outcome, SolverComparison
from uq.propagation.failure import Estimate
from uq.propagation.model import OFFSET, RESISTANCE
from uq.propagation.reliability.curves import FailureCurves
from uq.response.draws import draw
from uq.response.growth import LEAST_DAMPING, SAFE_DAMPING
from uq.response.setting import Setting

_DAMAGE_RATIO = 1.2  # between solver and surrogate, either way, above which they part
_POF_RATIO = 1.3
_LACK_OF_FIT = 0.1
_GROWING = 0.1  # share of the POF that lives with a growing mode may add unsaid


def sampling_notes(estimate: Estimate, noisy: bool) -> Messages:
    """The assumptions behind a sampled probability of failure."""
    capacity = estimate.capacity
    random_resistance = not isinstance(capacity.resistance, Constant)
    growth = "evenly over the years" if len(estimate.years) == 1 else "as its source says"
    notes = [f"Damage grows {growth}, with no inspection or repair."]
    if RESISTANCE not in estimate.inputs.names:
        notes.append("No resistance is given, so a hot spot fails at a Miner sum of exactly 1.")
    if estimate.damage.shape[1] > 1 and (random_resistance or capacity.stress):
        notes.append(
            "The structure fails when any hot spot does, so more hot spots mean a higher POF: give "
            "one for each weld."
        )
    given = estimate.inputs.marginals
    drawn = {n for n, m in estimate.sampled.marginals.items() if not isinstance(m, Constant)}
    integrated = [
        words
        for name, words in ((RESISTANCE, "the resistance"), (OFFSET, OFFSET))
        if name in given and not isinstance(given[name], Constant) and name not in drawn
    ]
    if integrated:
        notes.append(f"The POF is integrated over {' and '.join(integrated)}, not sampled.")
    if estimate.exact:
        notes.append("No other input is random, so there is no sampling error.")
    if estimate.focused:
        notes.append(
            "Three in four samples were aimed at failure or sent to look for it, and all were "
            "weighted to make up for that. The plots of inputs and damage show the ordinary ones."
        )
    if noisy:
        notes.append(
            "Seed noise is kept out of the POF, by extrapolating from the two halves of each "
            "life's records. The plots of damage still hold it."
        )
    return tuple(note("sampling", text) for text in notes)


def growth_warnings(setting: Setting, found: Outcome) -> Messages:
    """Where lives in which a mode would grow are likely enough to matter."""
    lives = found.lives
    if setting.rotor is None or "damping" not in lives.limit.sampled.names:
        return ()
    table = lives.limit.sampled.from_normal(lives.sample.u).drop(
        columns="sea_state", errors="ignore"
    )
    rows = np.flatnonzero(table["damping"] < SAFE_DAMPING)
    held = np.zeros(len(table), dtype=bool)
    for some in np.array_split(rows, 1 + len(rows) // 256) if len(rows) else ():
        held[some] = draw(setting, table.iloc[some]).held
    if not held.any():
        return ()
    failing = lives.limit.capacity.probabilities(lives.final[held], 1.0, lives.sample.u[held])
    uncounted = float(lives.sample.weight[held] @ (1 - failing[:, 0, 0])) / len(table)
    if uncounted < _GROWING * found.curves.pof:
        return ()
    text = (
        f"The damping can be so low (about {table['damping'][held].max():.2%}) that the rotor "
        f"makes a mode grow. Such lives are computed with {LEAST_DAMPING:.2%} left in it; if they "
        f"all failed, the POF would be {uncounted:.2g} higher. Give random.damping a lower bound, "
        "or a lognormal distribution."
    )
    return (warning("inputs", text),)


def solver_warnings(solver: SolverComparison, hotspot: str, curves: FailureCurves) -> Messages:
    """Where the spectral surrogate and the time-domain solver part."""
    warnings = []
    pofs = sorted([solver.spectral_pof, curves.pof])
    pofs_part = pofs[1] > _POF_RATIO * pofs[0] and not curves.is_bound()
    if pofs_part or not 1 / _DAMAGE_RATIO < solver.ratio < _DAMAGE_RATIO:
        warnings.append(
            f"The surrogate and the solver part: at {hotspot} the time-domain damage is "
            f"{solver.ratio:.2f} times the spectral one, and the spectral POF alone would be "
            f"{solver.spectral_pof:.2g}. This result is corrected; the spectral model's are not."
        )
    if solver.lack_of_fit > _LACK_OF_FIT:
        warnings.append(
            f"The correction fits poorly at {hotspot}: {100 * solver.lack_of_fit:.0f} % of "
            "scatter in the damage is left over. The interval allows for it; the time-domain "
            "model alone would settle it."
        )
    damages = solver.pairs[["spectral", "time_domain"]] > 0
    if len(missed := solver.pairs["hotspot"][damages["spectral"] != damages["time_domain"]]):
        warnings.append(
            f"At {', '.join(missed.unique())} one model finds damage where the other finds "
            "none, which a correction cannot mend. Use the time-domain model."
        )
    return tuple(warning("surrogate", text) for text in warnings)
