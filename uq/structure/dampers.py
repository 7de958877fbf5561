"""Tuned mass dampers in the tower.

The frame does not carry a damper's mass: all of it is in the impedance. So the frame's modes are
those that a damper is tuned to, and its tuning stays as it is when they are random.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from distributions.errors import InputError
from uq.loads.waves import Complex
from uq.structure.assembly import Assembly
from uq.structure.frame import Array

_ABOVE_THE_TOP = 10.0
"""A damper may sit this far [m] above the tower, in the nacelle."""


@dataclass(frozen=True)
class Damper:
    """A `mass` [kg] at the level `z` [m], with its own `frequency` [Hz] and `damping` ratio.

    It swings in every level direction; or along one fixed `direction` [rad], and across that it
    is dead weight.
    """

    z: float
    mass: float
    frequency: float
    damping: float
    direction: float | None = None


def damper_ports(assembly: Assembly, dampers: Sequence[Damper]) -> Array:
    """(free, 2 dampers): unit forces where each hangs, along its direction (or x) and across."""
    nodes, top = assembly.mesh.nodes, assembly.mesh.frame.top
    tower = np.flatnonzero(np.abs(nodes[:, :2] - nodes[top, :2]).max(axis=1) < 1e-6)
    low, high = nodes[tower, 2].min(), nodes[top, 2]
    ports = np.empty((len(assembly.free), 2 * len(dampers)))
    for index, damper in enumerate(dampers):
        if not low <= damper.z <= high + _ABOVE_THE_TOP:
            raise InputError(
                f"dampers: z = {damper.z:g} m is off the tower, which runs from {low:g} to "
                f"{high:g} m above still water."
            )
        node = int(tower[np.argmin(np.abs(nodes[tower, 2] - damper.z))])
        sway = assembly.motion(node, (0.0, 0.0, damper.z - nodes[node, 2]))[:2]
        cosine, sine = np.cos(damper.direction or 0.0), np.sin(damper.direction or 0.0)
        ports[:, 2 * index : 2 * index + 2] = sway.T @ [[cosine, -sine], [sine, cosine]]
    return ports


def oscillators(dampers: Sequence[Damper]) -> Array:
    """(3, ports): mass [kg], frequency [Hz] and damping ratio. Dead weight has no finite one."""
    rows = [
        (each.mass, frequency, each.damping)
        for each in dampers
        for frequency in (each.frequency, each.frequency if each.direction is None else np.inf)
    ]
    return np.array(rows, dtype=float).reshape(-1, 3).T


def damper_impedance(dampers: Sequence[Damper], frequency: Array) -> Complex:
    """(..., ports): the force per displacement [N/m] with which each port resists, at [Hz]."""
    mass, own, damping = oscillators(dampers)
    ratio = frequency[..., None] / own
    gain = 1 + ratio**2 / (1 - ratio**2 + 2j * damping * ratio)
    return np.asarray(-mass * (2 * np.pi * frequency[..., None]) ** 2 * gain)


def equivalent_damping(
    dampers: Sequence[Damper], shape: Array, frequency: float, damping: float
) -> float:
    """The damping ratio that alone would leave a mode the same variance under white noise.

    The mode has unit mass, `shape` (ports,), and this `frequency` [Hz] and `damping` by itself.
    """
    mass, own, ratio = oscillators(dampers)
    swinging = np.isfinite(own)
    masses = np.r_[1 + (mass * shape**2) @ ~swinging, np.ones(swinging.sum())]
    # In units of the mode's frequency, with each damper's motion scaled to unit mass.
    stretch = np.eye(len(masses))
    stretch[1:, 0] = -(np.sqrt(mass) * shape)[swinging]
    tuning = np.r_[1.0, own[swinging] / frequency]
    springs, dashpots = (
        (stretch.T * each) @ stretch / masses[:, None]
        for each in (tuning**2, 2 * np.r_[damping, ratio[swinging]] * tuning)
    )
    size = len(masses)
    motion = np.vstack([np.eye(size, 2 * size, size), -np.hstack([springs, dashpots])])
    force = np.eye(2 * size)[size] / masses[0]
    return float(1 / (4 * linalg.solve_continuous_lyapunov(motion, -np.outer(force, force))[0, 0]))
