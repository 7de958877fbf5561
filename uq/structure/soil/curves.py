"""p-y curves: the soil's resistance [N/m] to the sideways movement [m] of a pile.

Each kind of soil gives its curves at a set of `SoilStations` as a function from deflection to
secant stiffness [N/m2], which stays finite where the pile does not move.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

Secant = Callable[[np.ndarray], np.ndarray]

# API RP 2A's initial modulus [N/m3] of sand below the water table, against its friction angle.
SAND_ANGLES = (25.0, 30.0, 35.0, 40.0)
SAND_MODULI = (5.4e6, 11e6, 22e6, 45e6)


@dataclass(frozen=True)
class SoilStations:
    """Places along a pile of one diameter [m], all in one layer. Arrays are (n,).

    `depth` [m] is below the soil's surface, `depth_in_layer` below the layer's original top, and
    `stress` [Pa] is the effective vertical stress.
    """

    depth: np.ndarray
    depth_in_layer: np.ndarray
    stress: np.ndarray
    diameter: np.ndarray


@dataclass(frozen=True)
class Sand:
    """API RP 2A sand: friction angle in degrees, and initial modulus [N/m3] if it is known."""

    friction_angle: float
    subgrade_modulus: float | None = None
    cyclic: bool = True

    def curves(self, stations: SoilStations) -> Secant:
        depth, diameter = stations.depth, stations.diameter
        shallow, wedge, deep = self._coefficients()
        ultimate = stations.stress * np.minimum(shallow * depth + wedge * diameter, deep * diameter)
        factor = 0.9 if self.cyclic else np.maximum(0.9, 3 - 0.8 * depth / diameter)
        modulus = self.subgrade_modulus or np.exp(
            np.interp(self.friction_angle, SAND_ANGLES, np.log(SAND_MODULI))
        )
        initial = modulus * depth
        rate = initial / (factor * ultimate)

        def secant(deflection: np.ndarray) -> np.ndarray:
            mobilised = np.maximum(rate * deflection, 1e-12)
            return initial * np.tanh(mobilised) / mobilised

        return secant

    def _coefficients(self) -> tuple[float, float, float]:
        """The standard's C1, C2 and C3."""
        friction = np.radians(self.friction_angle)
        half, slip = friction / 2, np.pi / 4 + friction / 2
        at_rest, active = 0.4, np.tan(np.pi / 4 - half) ** 2
        tan, sin, lean = np.tan(slip), np.sin(slip), np.tan(slip - friction)
        side = np.tan(friction) * sin
        return (
            tan**2 * np.tan(half) / lean
            + at_rest * (side / (np.cos(half) * lean) + tan * (side - np.tan(half))),
            tan / lean - active,
            active * (tan**8 - 1) + at_rest * np.tan(friction) * tan**4,
        )


@dataclass(frozen=True)
class SoftClay:
    """Matlock's (1970) soft clay. The undrained strength [Pa] is that at the layer's top.

    His cube root is infinitely stiff at rest, so the curve is straight up to a tenth of y50.
    """

    shear_strength: float
    strain_50: float
    strength_gradient: float = 0.0
    j: float = 0.5
    cyclic: bool = True

    def curves(self, stations: SoilStations) -> Secant:
        depth, diameter, stress = stations.depth, stations.diameter, stations.stress
        strength = self.shear_strength + self.strength_gradient * stations.depth_in_layer
        ultimate = np.minimum(
            (3 * strength + stress) * diameter + self.j * strength * depth, 9 * strength * diameter
        )
        y50 = 2.5 * self.strain_50 * diameter
        weakened_depth = diameter * np.maximum(
            6 / (stress / depth * diameter / strength + self.j), 2.5
        )
        lost = 1 - np.minimum(depth / weakened_depth, 1)

        def secant(deflection: np.ndarray) -> np.ndarray:
            ratio = np.maximum(deflection / y50, 0.1)
            share = 0.5 * np.cbrt(np.minimum(ratio, 3 if self.cyclic else 8))
            if self.cyclic:
                share = share * (1 - lost * np.clip((ratio - 3) / 12, 0, 1))
            return share * ultimate / (ratio * y50)

        return secant


@dataclass(frozen=True)
class Tabulated:
    """One curve from (0, 0), straight between its points and level after the last."""

    deflection: tuple[float, ...]
    resistance: tuple[float, ...]

    def curves(self, stations: SoilStations) -> Secant:
        def secant(deflection: np.ndarray) -> np.ndarray:
            deflection = np.maximum(deflection, self.deflection[1])
            return np.interp(deflection, self.deflection, self.resistance) / deflection

        return secant


@dataclass(frozen=True)
class Linear:
    """Springs of one stiffness [N/m2] at every load."""

    stiffness: float

    def curves(self, stations: SoilStations) -> Secant:
        return lambda deflection: np.full_like(deflection, self.stiffness)


Soil = Sand | SoftClay | Tabulated | Linear


@dataclass(frozen=True)
class Stratum:
    """Soil down to `bottom` [m] below the original mudline, of a submerged unit weight [N/m3]."""

    bottom: float
    unit_weight: float
    soil: Soil


def profile_curves(
    strata: tuple[Stratum, ...], depth: np.ndarray, diameter: np.ndarray, scour: float = 0.0
) -> Secant:
    """The curves at depths (n,) below the original mudline, all of them below the scour.

    Scour removes the soil above it altogether: its weight is gone, and depth counts from there.
    """
    bottoms = np.array([stratum.bottom for stratum in strata])
    edges = np.concatenate([[0.0], bottoms])
    weights = np.diff(edges) * [stratum.unit_weight for stratum in strata]
    overburden = np.concatenate([[0.0], np.cumsum(weights)])
    stress = np.interp(depth, edges, overburden) - np.interp(scour, edges, overburden)
    owner = np.searchsorted(bottoms[:-1], depth)
    pieces = []
    for index in np.unique(owner):
        at = np.flatnonzero(owner == index)
        stations = SoilStations(
            depth[at] - scour, depth[at] - edges[index], stress[at], diameter[at]
        )
        pieces.append((at, strata[index].soil.curves(stations)))

    def secant(deflection: np.ndarray) -> np.ndarray:
        stiffness = np.empty_like(deflection)
        for at, piece in pieces:
            stiffness[at] = piece(np.abs(deflection[at]))
        return stiffness

    return secant
