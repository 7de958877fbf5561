"""What a batch of random inputs makes of the small system and of the sea."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.metocean.lives import draw_lives
from uq.response.growth import missing_damping
from uq.response.setting import YEAR, Setting
from uq.structure.frame import Array
from uq.structure.system import modes_on_soil


@dataclass(frozen=True, eq=False)
class Draws:
    """One row a sample.

    The modes are `angular` [rad/s] and `mixing` (samples, nominal modes, modes), at a stiffness
    `stiffening` times the designed one. `budget` holds their damping ratios by cause, without
    the air's; `drag_damping` is the part of it that the time domain finds for itself.
    `hs` (as Hm0), `tp`, `gamma` and `probability` are (samples, states). A damage rate
    times `exposure` is the life's damage. In a sample that is `held`, a mode would grow, and
    has been given the `missing_damping`.
    """

    angular: Array
    mixing: Array
    stiffening: Array
    soil_stiffness: Array
    soil_share: Array
    budget: dict[str, Array]
    drag_damping: Array
    aero: Array
    hs: Array
    tp: Array
    gamma: Array
    probability: Array
    stress: Array
    exposure: Array
    held: np.ndarray

    @property
    def damping(self) -> Array:
        """(samples, modes): the whole of the budget."""
        return np.sum(list(self.budget.values()), axis=0)


def nominal_table() -> pd.DataFrame:
    """One sample with no inputs, so that every one takes its nominal value."""
    return pd.DataFrame(index=range(1))


def positive_column(table: pd.DataFrame, name: str, nominal: float = 1.0) -> Array:
    """An input that cannot be negative, or its nominal value where the table lacks it."""
    if name not in table:
        return np.full(len(table), nominal)
    values = np.array(table[name], dtype=float)
    may_vanish = name in ("soil_damping", "aero_damping", "hs_factor", "stress_factor")
    bad = ~(np.isfinite(values) & ((values >= 0) if may_vanish else (values > 0)))
    if bad.any():
        row = int(np.argmax(bad))
        raise InputError(f"Sample {table.index[row]}: {name} is {values[row]:g}, not positive.")
    return values


def draw(setting: Setting, table: pd.DataFrame) -> Draws:
    """Apply a table of inputs. One that is missing is nominal; one not known here is ignored."""
    system, states, count = setting.system, setting.states, len(table)
    soil, ratio = (
        positive_column(table, "soil_stiffness"),
        positive_column(table, "frequency_ratio"),
    )
    designed, mixing = modes_on_soil(system.angular, system.soil, soil)
    angular = designed * ratio[:, None]

    def modal(matrix: Array) -> Array:
        return (matrix @ mixing * mixing).sum(axis=1) if matrix.any() else np.zeros_like(angular)

    share = soil[:, None] * modal(system.soil) / designed**2
    hysteretic = radiation = np.zeros_like(angular)
    if setting.damping.foundation is not None:
        hysteretic, radiation = setting.damping.foundation(angular / (2 * np.pi))
    soil_damping = positive_column(table, "soil_damping")[:, None]
    structure = positive_column(table, "damping", setting.damping.structure)
    drag = modal(setting.drag_dashpots) / (2 * angular)
    budget = {
        "structure": np.broadcast_to(structure[:, None], angular.shape),
        "water": setting.damping.water + drag,
        "soil": soil_damping * share * hysteretic,
        "radiation": soil_damping * (share * radiation + modal(system.dashpots) / (2 * angular)),
    }
    aero = positive_column(table, "aero_damping")
    missing = missing_damping(setting, angular, mixing, np.sum(list(budget.values()), axis=0), aero)
    budget["structure"] = budget["structure"] + missing

    tp = np.outer(positive_column(table, "tp_factor"), states.tp)
    hs, gamma = setting.seas(np.outer(positive_column(table, "hs_factor"), states.hs), tp)
    probability = np.tile(states.probability, (count, 1))
    if "sea_state" in table:
        noise = table["sea_state"].to_numpy()
        probability = draw_lives(states, noise, setting.life, setting.lives)  # type: ignore[arg-type]
    offset = np.array(table["sn_offset"], dtype=float) if "sn_offset" in table else np.zeros(count)
    return Draws(
        angular=angular,
        mixing=mixing,
        stiffening=ratio**2,
        soil_stiffness=soil,
        soil_share=share,
        budget=budget,
        drag_damping=drag,
        aero=aero,
        hs=hs,
        tp=tp,
        gamma=gamma,
        probability=probability,
        stress=positive_column(table, "stress_factor"),
        exposure=setting.life * YEAR * 10.0**-offset,
        held=np.asarray(missing.any(axis=1)),
    )
