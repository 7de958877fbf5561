"""A setting's lowest modes with the rotor and the dampers on it."""

import numpy as np
from scipy import linalg

from uq.response.draws import draw, nominal_table
from uq.response.feedback import CoupledMode, top_masses
from uq.response.mounting import shaft_transform
from uq.response.setting import Setting
from uq.response.wind_loads import HUB_X
from uq.rotor.blade import rotor_inertia
from uq.rotor.description import Turbine
from uq.rotor.hub import Inflow
from uq.rotor.stability import HubModes


def first_mode(setting: Setting, inflow: Inflow | None, pattern: int = HUB_X) -> CoupledMode:
    """The nominal structure's first mode along HUB_X or HUB_Y, in a wind towards x.

    Its arrays are (1,). Turbulence averages the rotor over the winds that it meets, as it does in
    the response; an inflow without any gives the mode in a steady wind.
    """
    mixture, angular = setting.feedback.sway(pattern)
    damping = _nominal_damping(setting) @ mixture**2
    return setting.feedback.coupled_mode(
        mixture[None], np.array([angular]), np.array([damping]), inflow
    )


def hub_modes(setting: Setting, turbine: Turbine) -> HubModes:
    """The nominal modes under a free rotor, to tune its controller on or to test it.

    The setting need not have a rotor yet. Any dampers are left out.
    """
    system, frame = setting.system, setting.system.assembly.mesh.frame
    rise = turbine.hub_height - frame.joints[frame.top, 2]
    motion = system.assembly.motion(frame.top, (0.0, 0.0, rise)) @ system.shapes
    locked, free = top_masses(frame, turbine.hub_height, rotor_inertia(turbine), turbine.tilt)
    mass = np.eye(len(system.angular)) + motion.T @ (free - locked) @ motion
    inverse, mixing = linalg.eigh(mass, np.diag(system.angular**2))
    inverse, mixing = inverse[::-1][: system.converged], mixing[:, ::-1][:, : system.converged]
    angular, mixing = inverse**-0.5, mixing / np.sqrt(inverse)
    damping = (_nominal_damping(setting) * system.angular) @ mixing**2 / angular
    return HubModes(angular / (2 * np.pi), damping, shaft_transform(turbine).T @ motion @ mixing)


def _nominal_damping(setting: Setting) -> np.ndarray:
    """(modes,) in the order of the system's."""
    draws = draw(setting, nominal_table())
    return np.asarray(draws.mixing[0] ** 2 @ draws.damping[0])
