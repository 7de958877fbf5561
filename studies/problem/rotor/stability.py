"""The modes of structure and rotor together, in steady winds from cut-in to cut-out."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from distributions.messages import Message, void, warning
from uq.response.coupled_modes import hub_modes
from uq.response.setting import Setting
from uq.rotor.cache import remembered
from uq.rotor.hub import Rotor
from uq.rotor.stability import HubModes, coupled_modes

PARTS = ("structure", "controller", "rotor")
_HIGHEST = 3.0
_STEP, _FINE_STEP = 2.0, 0.4
_JUST_ABOVE_RATED = 1.25
"""Up to this times the rated wind, the pitch loop is at its least stable."""
_WIDE = 3.0
"""An instability over more winds [m/s] than this is not left behind by the next gust."""
_COLUMNS = ("wind", "rpm", "frequency", "damping", "part")


@dataclass(frozen=True, eq=False)
class Stability:
    """`modes` has a row for each mode at each `wind` [m/s] and its `rpm`: the `frequency` [Hz], the
    `damping` ratio, and which of the PARTS it mostly is. Tuned mass dampers are left out."""

    modes: pd.DataFrame
    first: float
    """The structure's first frequency, in Hz."""

    def messages(self) -> Iterator[Message]:
        """A warning for the modes that grow: the controller's or the tower's, and the blades'."""
        growing = self.modes[self.modes["damping"] < 0]
        slow = (growing["frequency"] < 1.5 * self.first) & (growing["part"] != "rotor")
        for rows, subject in (
            (growing[slow], "The pitch loop is unstable on this tower"),
            (growing[~slow], "The rotor and the structure are unstable together"),
        ):
            if rows.empty:
                continue
            low, high, worst = rows["wind"].min(), rows["wind"].max(), rows.nsmallest(1, "damping")
            winds = f"{low:.3g}" + f" to {high:.3g}" * bool(high > low)
            text = (
                f"{subject} in a steady wind of {winds} m/s: a mode at "
                f"{worst['frequency'].item():.3g} Hz has {worst['damping'].item():.1%} damping."
            )
            if high - low > _WIDE:
                yield void("rotor", f"{text} Its loads would grow; retune the controller.")
            else:
                yield warning(
                    "rotor",
                    f"{text} Gusts soon carry the rotor out of that range, but the loads near it "
                    "may be 15 % off.",
                )


def stability_of(setting: Setting) -> Stability | None:
    """Of the nominal structure."""
    if setting.rotor is None:
        return None
    hub = setting.rotor.hub
    structure = hub_modes(setting, hub.turbine)
    rows = remembered(("stability", hub.turbine, structure), lambda: _survey(hub, structure))
    modes = pd.DataFrame(rows["modes"], columns=_COLUMNS)
    modes["part"] = np.array(PARTS)[modes["part"].astype(int)]
    return Stability(modes, float(structure.frequency[0]))


def _survey(hub: Rotor, structure: HubModes) -> dict[str, np.ndarray]:
    curves, rows = hub.curves, []
    first, last = curves.wind[[0, -1]]
    rated = curves.wind[np.argmax(curves.power >= 0.99 * curves.power.max())]
    fine = np.arange(rated - _FINE_STEP, min(_JUST_ABOVE_RATED * rated, last), _FINE_STEP)
    below, above = np.arange(first, fine[0], _STEP / 2), np.arange(last, fine[-1], -_STEP)
    for wind in np.unique(np.r_[below, fine, above].round(2)):
        modes = coupled_modes(hub.turbine, structure, wind)
        part = np.where(modes.shares.sum(axis=1) > 0.4, 0, 2)
        if modes.regulator is not None:
            part[modes.regulator] = 1
        rpm = np.interp(wind, curves.wind, curves.speed) * 30 / np.pi
        own = np.column_stack(np.broadcast_arrays(wind, rpm, modes.frequency, modes.damping, part))
        rows.append(own[modes.frequency < _HIGHEST])
    return {"modes": np.vstack(rows)}
