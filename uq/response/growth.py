"""Lives with so little damping of their own that the rotor would make a mode grow.

Above rated wind the generator takes a little damping from the side-side modes. A linear model has
no steady state once none is left, yet its spectra stay finite, and fall as the damping goes on
falling. So such a mode is held at the least damping that the frequency grids resolve.
"""

from weakref import WeakKeyDictionary

import numpy as np

from uq.response.feedback import Feedback
from uq.response.setting import Setting
from uq.structure.frame import Array

LEAST_DAMPING = 2e-4
SAFE_DAMPING = 4e-3
"""Only an unstable controller uses up this much, which the nominal structure is checked for."""
_MARGIN = 1.5e-3  # by which the air's damping may differ from the nominal structure's
_HIGHEST = 2 * np.pi * 3.0
_NOMINAL: WeakKeyDictionary[Feedback, Array] = WeakKeyDictionary()


def missing_damping(
    setting: Setting, angular: Array, mixing: Array, own: Array, aero: Array
) -> Array:
    """(samples, modes): what each mode lacks in the wind that takes most from it; see `Draws`."""
    missing, low = np.zeros_like(own), (own < SAFE_DAMPING) & (angular < _HIGHEST)
    if setting.rotor is None or not low.any():
        return missing
    feedback, modes = setting.feedback, setting.system.angular
    inflows = [inflow for inflow in setting.cases.inflows if inflow.operating]
    if feedback not in _NOMINAL:
        each = (feedback.coupled_mode(np.eye(len(modes)), modes, 0 * modes, i) for i in inflows)
        _NOMINAL[feedback] = np.array([found.air for found in each])
    for inflow, usual in zip(inflows, _NOMINAL[feedback], strict=True):
        at = rows, columns = np.nonzero(low & (own + usual < _MARGIN))
        if len(rows):
            found = feedback.coupled_mode(
                mixing[rows, :, columns], angular[at], own[at], inflow, aero[rows]
            )
            lack = (LEAST_DAMPING - own[at] - found.air - found.dampers) * (found.air < 0)
            missing[at] = np.maximum(missing[at], lack)
    return missing
