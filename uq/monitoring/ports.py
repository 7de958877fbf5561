"""Rotor, nacelle and dampers as masses, dashpots and springs, which a filter can follow in time.

Nacelle and dampers are exact. The rotor is its impedance at the first mode's frequency; what it
does at others is left to the unknown loads.
"""

from dataclasses import dataclass

import numpy as np

from uq.response.feedback import fore_aft_gain
from uq.response.setting import Setting
from uq.response.wind_loads import turned
from uq.rotor.hub import LOADS, Inflow
from uq.structure.dampers import oscillators
from uq.structure.frame import Array


@dataclass(frozen=True, eq=False)
class Attachments:
    """Square matrices on the motions of the feedback's ports, and then of each swinging mass."""

    mass: Array
    damping: Array
    stiffness: Array


def attachments(
    setting: Setting, inflow: Inflow | None, heading: float, aero: float, angular: float
) -> Attachments:
    """In a wind towards `heading` [rad], on a first mode of this `angular` frequency [rad/s]."""
    feedback, (masses, frequencies, ratios) = setting.feedback, oscillators(setting.dampers)
    ports, swinging = LOADS + len(masses), np.flatnonzero(np.isfinite(frequencies))
    mass = np.diag(np.r_[np.zeros(LOADS), masses * np.isinf(frequencies), masses[swinging]])
    stroke = np.eye(len(mass))[ports:] - np.eye(len(mass))[LOADS + swinging]
    own = 2 * np.pi * frequencies[swinging]
    damping, stiffness = (
        stroke.T * (masses[swinging] * each) @ stroke
        for each in (2 * ratios[swinging] * own, own**2)
    )
    if setting.rotor is not None and inflow is not None:
        turn = fore_aft_gain(aero)[:, None] * turned(heading)[:LOADS, :LOADS]
        rotor = (
            turn.T @ feedback.rotor_impedance(np.array([angular / (2 * np.pi)]), inflow)[0] @ turn
        )
        # Held constant, a part that feeds energy in would make some higher mode grow.
        size = np.repeat([1.0, setting.rotor.diameter / 4], 3)
        values, vectors = np.linalg.eigh((rotor.imag + rotor.imag.T) / np.outer(size, size) / 2)
        vectors *= size[:, None]
        mass[:LOADS, :LOADS] = feedback.added_mass(heading)
        damping[:LOADS, :LOADS] = vectors * np.maximum(values, 0.0) @ vectors.T / angular
        stiffness[:LOADS, :LOADS] = (rotor.real + rotor.real.T) / 2
    return Attachments(mass, damping, stiffness)
