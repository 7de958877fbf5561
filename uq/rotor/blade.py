"""A blade reduced to a few aerodynamic stations and three bending modes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.linalg import block_diag, eigh

from uq.loads.waves import Array
from uq.rotor.description import BladeStructure, Turbine

STATIONS = 6
MODES = 3
_BARE_ROOT = 0.1
"""The share of the blade's length that is too bluff and slow to be worth a station."""
_POINTS = 401
_POWERS = np.arange(2, 7)


class Stations(NamedTuple):
    """Gauss points of the blade, each standing for a strip of some `width`; all are (STATIONS,).

    `span` runs from the root, `radius` from the shaft, and `offset` downwind from the hub. `lean`
    is the unloaded blade's slope downwind. `root_drag` [m^2] is one number: the area times the
    drag coefficient of the bare root, which no station stands for.
    """

    span: Array
    width: Array
    radius: Array
    offset: Array
    lean: Array
    chord: Array
    root_drag: float


class Modes(NamedTuple):
    """Modes of unit mass. An axis of length 2 holds the flapwise and chordwise parts at no pitch.

    `shape` and `slope` (2, MODES, STATIONS) are at the stations. `force` and `moment` (2, MODES)
    are the integrals of mass times shape, plain and weighted by the radius. `stiffening`
    (3, MODES, MODES) is the stiffness per rotor speed squared, as the factors of the pitch's
    sine squared, sine times cosine, and cosine squared.
    """

    angular: Array
    damping: Array
    shape: Array
    slope: Array
    force: Array
    moment: Array
    stiffening: Array


@dataclass(frozen=True)
class RotorInertia:
    """Of hub and blades: `mass` [kg], and inertias [kg m^2] about the hub's centre.

    The centre of mass is `offset` [m] downwind of that, along the shaft. `drivetrain` is the polar
    inertia with the generator's, as the rotor feels it.
    """

    mass: float
    offset: float
    diametral: float
    polar: float
    drivetrain: float


def blade_stations(turbine: Turbine) -> Stations:
    """Where the air loads are found."""
    shape, length = turbine.shape, turbine.structure.span[-1]
    points, weights = np.polynomial.legendre.leggauss(STATIONS)
    span = length * (_BARE_ROOT + (1 - _BARE_ROOT) * (points + 1) / 2)
    along, prebend = turbine.hub_radius + span, np.interp(span, shape.span, shape.prebend)
    cosine, sine = np.cos(turbine.precone), np.sin(turbine.precone)
    slope = np.interp(span, shape.span, np.gradient(shape.prebend, shape.span))
    root = (np.arange(10) + 0.5) / 10 * _BARE_ROOT * length
    bluff = np.interp(root, shape.span, shape.chord * [each.drag.min() for each in shape.polars])
    return Stations(
        span=span,
        width=length * (1 - _BARE_ROOT) * weights / 2,
        radius=along * cosine - prebend * sine,
        offset=along * sine + prebend * cosine,
        lean=turbine.precone + np.arctan(slope),
        chord=np.interp(span, shape.span, shape.chord),
        root_drag=float(bluff.mean() * _BARE_ROOT * length),
    )


def blade_modes(turbine: Turbine) -> Modes:
    """Two flapwise modes and an edgewise one, coupled by the twist, for a blade at rest."""
    blade = turbine.structure
    span, widths, masses = _lumped(blade)
    radius = (turbine.hub_radius + span) * np.cos(turbine.precone)
    flap, edge = (
        widths * np.interp(span, blade.span, each)
        for each in (blade.flap_stiffness, blade.edge_stiffness)
    )
    share = span / span[-1]
    plain = share ** _POWERS[:, None]
    bent = (_POWERS * (_POWERS - 1))[:, None] * share ** (_POWERS[:, None] - 2) / span[-1] ** 2
    coefficients = blade.shapes
    if coefficients is None:
        flapwise, edgewise = (
            eigh(bent * each @ bent.T, plain * masses @ plain.T)[1].T for each in (flap, edge)
        )
        coefficients = np.vstack([flapwise[:2], edgewise[:1]])
    curvature = coefficients @ bent
    stiffness = block_diag(curvature[:2] * flap @ curvature[:2].T, curvature[2] ** 2 @ edge)

    turn = np.interp(span, blade.span, blade.twist) + np.array([[0.0], [0.0], [np.pi / 2]])
    slope = cumulative_trapezoid(curvature * [np.cos(turn), np.sin(turn)], span, initial=0)
    shape = cumulative_trapezoid(slope, span, initial=0)
    mass = np.einsum("dip,djp,p->ij", shape, shape, masses)
    squares, mixing = eigh(stiffness, mass)
    shape, slope = mixing.T @ shape, mixing.T @ slope
    energy = mixing.T**2 * np.diag(mass)

    tension = np.cumsum((masses * radius)[::-1])[::-1] - masses * radius / 2
    geometric = np.einsum("dip,djp,p->ij", slope, slope, tension * widths)
    parts = np.einsum("dip,ejp,p->deij", shape, shape, masses)
    stations = blade_stations(turbine).span
    sampling = np.array([np.interp(stations, span, unit) for unit in np.eye(_POINTS)])
    return Modes(
        angular=np.sqrt(squares),
        damping=energy @ blade.damping / energy.sum(axis=1),
        shape=shape @ sampling,
        slope=slope @ sampling,
        force=shape @ masses,
        moment=shape @ (masses * radius),
        stiffening=np.array(
            [geometric - parts[0, 0], -parts[0, 1] - parts[1, 0], geometric - parts[1, 1]]
        ),
    )


def rotor_inertia(turbine: Turbine) -> RotorInertia:
    """The rigid rotor. The hub has no diametral inertia of its own."""
    span, _, masses = _lumped(turbine.structure)
    along, train = turbine.hub_radius + span, turbine.drivetrain
    first, second = (turbine.blades * float(masses @ along**power) for power in (1, 2))
    mass = turbine.blades * float(masses.sum()) + train.hub_mass
    cosine, sine = float(np.cos(turbine.precone)), float(np.sin(turbine.precone))
    polar = second * cosine**2 + train.hub_inertia
    return RotorInertia(
        mass=mass,
        offset=first * sine / mass,
        diametral=second * (cosine**2 / 2 + sine**2),
        polar=polar,
        drivetrain=polar + train.gear_ratio**2 * train.generator_inertia,
    )


def _lumped(blade: BladeStructure) -> tuple[Array, Array, Array]:
    """Even points along the blade, and the length and mass that each stands for."""
    span = np.linspace(0.0, blade.span[-1], _POINTS)
    widths = np.full(_POINTS, span[1])
    widths[[0, -1]] /= 2
    masses = widths * np.interp(span, blade.span, blade.mass)
    masses[-1] += blade.tip_mass
    return span, widths, masses
