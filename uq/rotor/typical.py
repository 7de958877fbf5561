"""The parts of a typical large rotor, from blade-element theory and smooth laws.

They make the generic rotor, and stand in for what a turbine's file lacks.
"""

from dataclasses import replace

import numpy as np
from scipy.special import expit

from distributions.errors import InputError
from uq.loads.waves import Array
from uq.rotor.blade import blade_modes, rotor_inertia
from uq.rotor.description import BladeShape, BladeStructure, Drivetrain, Polar, TowerShape, Turbine

HUB_RADIUS, OVERHANG, PREBEND = 0.03, 0.09, -0.03
"""In rotor radii."""
TILT, PRECONE = float(np.radians(5.0)), float(np.radians(-3.0))
FLAP_PER_TURN, EDGE_PER_TURN = 3.7, 5.4
"""The blade's first frequencies over rated speed: clear of the third, fifth and sixth harmonics."""
GENERATOR_SHARE = 0.05
"""Of the rotor's inertia: between a direct drive's hundredth and a geared one's tenth."""
BLADE_DAMPING = 0.005

_SHARES = np.linspace(0.0, 1.0, 41)
_LIFT_SLOPE = 6.6
"""Per radian: a thin airfoil's, with a sixth more for thickness and a tenth less for friction."""
_DESIGN_LIFT, _MOST_LIFT, _LEAST_LIFT = 1.1, 1.5, -0.9
_ZERO_LIFT = np.radians(-3.0)
_ROUND, _SHOULDER = 0.05, 0.22
"""Shares of the length: the root is a cylinder up to the first, and widest at the second."""
_WIDEST = 0.21
"""The most that the chords add up to, in rotor radii: a wider root is not worth building."""
_BLADE_MASS, _MASS_POWER = 45e3, 2.2
"""In kg, for one of three on a radius of 100 m, and the power of the radius that it goes with."""
_USUAL_AREA = 0.145
"""Of all blades, in square radii: that of the optimum rotor at a tip-speed ratio of 7."""
_MOST_BENT = 0.18
"""Of its length: overhang, tilt, cone and prebend leave a blade's tip about that much room."""
_INERTIAS = 0.3, 4.0
"""Over the typical one. Beyond these, a unit or the gear ratio has slipped."""


def airfoil(thickness: float) -> Polar:
    """Attached flow that stalls into a flat plate's. Above a relative `thickness` of 0.4 it fades
    into a cylinder."""
    angle = np.radians(np.r_[-180:-30:5, -30:30:0.5, 30:181:5])
    line = _LIFT_SLOPE * (angle - _ZERO_LIFT)
    most = np.where(line > 0, _MOST_LIFT, _LEAST_LIFT)
    attached = line / (1 + (line / most) ** 12) ** (1 / 12)
    friction = 0.004 + 0.06 * min(thickness, 0.4) ** 2 + 0.005 * (attached - 0.4) ** 2
    # Lift stays near its peak for some degrees, but drag rises as soon as the line leaves it.
    beyond = (line - most) * np.sign(most) / _LIFT_SLOPE
    plate, separated = expit((beyond - 0.3) / 0.08), expit((beyond - 0.08) / 0.025)
    lift = attached + plate * (0.9 * np.sin(2 * angle) - attached)
    drag = friction + separated * 1.5 * np.sin(angle) ** 2
    bluff = np.clip((thickness - 0.4) / 0.6, 0.0, 1.0)
    return Polar(angle, (1 - bluff) * lift, drag + bluff * (0.5 - drag))


def optimum_shape(radius: float, blades: int, ratio: float, coefficient: float) -> BladeShape:
    """The blade that slows all the wind alike, at a tip-speed `ratio` and thrust `coefficient`.

    This is Glauert's rotor with Prandtl's tip loss (Burton et al., Wind Energy Handbook, 3.7).
    Its chord is capped. Inboard of its shoulder it keeps its twist, and narrows to a round root.
    """
    induction = (1 - np.sqrt(1 - min(coefficient / 0.92, 0.96))) / 2
    place = HUB_RADIUS + (1 - HUB_RADIUS) * np.clip(_SHARES, _SHOULDER, 0.99)
    swirl = induction * (1 - induction) / (ratio * place) ** 2
    inflow = np.arctan((1 - induction) / (ratio * place * (1 + swirl)))
    loss = 2 / np.pi * np.arccos(np.exp(-blades / 2 * (1 - place) / (place * np.sin(inflow))))
    solidity = 4 * loss * induction / (1 - induction) * np.sin(inflow) * np.tan(inflow)
    chord = 2 * np.pi * radius * place * solidity / (blades * _DESIGN_LIFT)
    chord /= (1 + (chord * blades / (_WIDEST * radius)) ** 4) ** (1 / 4)
    root = np.interp(_SHARES, [_ROUND, _SHOULDER], [1.0, 0.0])
    thickness = 0.18 + 0.22 * (1 - _SHARES) ** 2
    return BladeShape(
        span=(1 - HUB_RADIUS) * radius * _SHARES,
        chord=chord + root * (0.05 * radius - chord),
        twist=inflow - _ZERO_LIFT - _DESIGN_LIFT / _LIFT_SLOPE,
        prebend=PREBEND * radius * _SHARES**2,
        polars=tuple(airfoil(each) for each in thickness + root * (1 - thickness)),
    )


def typical_structure(shape: BladeShape, radius: float, blades: int) -> BladeStructure:
    """Tapering mass and stiffness. `with_frequencies` gives the stiffness its size."""
    span, outboard = shape.span[-1] * _SHARES, 1 - _SHARES
    mass = outboard**1.5 + 0.02
    mass *= 3 / blades * _BLADE_MASS * (radius / 100) ** _MASS_POWER / np.trapezoid(mass, span)
    # A slow rotor's wide blades have more skin.
    area = blades * np.trapezoid(shape.chord, shape.span) / radius**2
    mass *= max(area / _USUAL_AREA, 1.0)
    # Stiffness is mass times depth squared. Thickness falls faster than chord.
    return BladeStructure(
        span=span,
        mass=mass,
        flap_stiffness=mass * (outboard**1.5 + 0.2) ** 2,
        edge_stiffness=mass * (outboard + 0.4) ** 2,
        twist=np.interp(span, shape.span, shape.twist),
        damping=(BLADE_DAMPING, BLADE_DAMPING, BLADE_DAMPING),
    )


def with_frequencies(turbine: Turbine, speed: float) -> Turbine:
    """With blades stiffened to the usual frequencies for a rated `speed` [rad/s]."""
    blade = turbine.structure
    flap, edge = (
        each * (wanted * speed / _bending(turbine, each)) ** 2
        for each, wanted in (
            (blade.flap_stiffness, FLAP_PER_TURN),
            (blade.edge_stiffness, EDGE_PER_TURN),
        )
    )
    return replace(turbine, structure=replace(blade, flap_stiffness=flap, edge_stiffness=edge))


def stiff_enough(turbine: Turbine, thrust: float) -> Turbine:
    """With blades stiffened, where need be, so that they clear the tower under a `thrust` [N]."""
    blade, length = turbine.structure, turbine.structure.span[-1]
    share = blade.span / length
    # The load rises in proportion to the span. The tip's deflection is by virtual work.
    moment = thrust / turbine.blades * length * (2 / 3 - share + share**3 / 3)
    tip = np.trapezoid(moment * (length - blade.span) / blade.flap_stiffness, blade.span)
    factor = max(float(tip) / (_MOST_BENT * length), 1.0)
    flap, edge = factor * blade.flap_stiffness, factor * blade.edge_stiffness
    return replace(turbine, structure=replace(blade, flap_stiffness=flap, edge_stiffness=edge))


def _bending(turbine: Turbine, stiffness: Array) -> float:
    """The lowest frequency [rad/s] of the untwisted blade with that stiffness both ways."""
    blade = replace(
        turbine.structure, flap_stiffness=stiffness, edge_stiffness=stiffness, twist=0 * stiffness
    )
    return float(blade_modes(replace(turbine, structure=blade)).angular[0])


def typical_drivetrain(turbine: Turbine) -> Drivetrain:
    """A rigid one, whose hub is a shell with two thirds of the weight of the turbine's blades."""
    blades = rotor_inertia(replace(turbine, drivetrain=Drivetrain(0.0, 0.0, 0.0)))
    mass = 2 / 3 * blades.mass
    hub = 2 / 3 * mass * turbine.hub_radius**2
    return Drivetrain(mass, hub, GENERATOR_SHARE * (blades.polar + hub))


def with_inertia(turbine: Turbine, inertia: float | None) -> Turbine:
    """With a typical drivetrain, and with all masses scaled to an `inertia` [kg m^2] if given."""
    usual = replace(turbine, drivetrain=typical_drivetrain(turbine))
    if inertia is None:
        return usual
    own = rotor_inertia(usual).drivetrain
    if not _INERTIAS[0] <= inertia / own <= _INERTIAS[1]:
        raise InputError(
            f"rotor.inertia: {inertia:.3g} kg m2 is far from the {own:.2g} that is usual at this "
            "diameter. Give that of blades and hub about the shaft, plus the generator's times the "
            "square of the gear ratio."
        )
    blade = replace(turbine.structure, mass=turbine.structure.mass * inertia / own)
    return with_inertia(replace(turbine, structure=blade), None)


def typical_tower(radius: float, hub_height: float) -> TowerShape:
    """From the lowest tip to the hub."""
    return TowerShape(hub_height - np.array([radius, 0.0]), radius * np.array([0.085, 0.055]))
