"""Stress concentration factors of simple tubular joints.

Efthymiou (1988), Development of SCF formulae and generalised influence functions for use in
fatigue analysis, Offshore Tubular Joints Conference, Surrey. Every factor multiplies the nominal
stress in the brace. The relief that he gives to a chord shorter than `SHORT_CHORD` is left out.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from distributions.errors import InputError

SHORT_CHORD = 12.0  # as 2L/D
WIDEST_GAP = 1.0

_RANGES = {
    "beta": ("d/D", 0.2, 1),
    "tau": ("t/T", 0.2, 1),
    "gamma": ("D/2T", 8, 32),
    "alpha": ("2L/D", 4, 40),
    "theta": ("the angle in degrees", 20, 90),
}


@dataclass(frozen=True)
class Joint:
    """One brace on its chord, in the customary ratios.

    With chord diameter D, wall T and length L, and brace diameter d and wall t: `beta` is d/D,
    `gamma` D/2T, `tau` t/T, `alpha` 2L/D, and `theta` the acute angle between them in radians.
    """

    beta: float
    gamma: float
    tau: float
    alpha: float
    theta: float

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if not 0 < value < math.inf:
                raise InputError(f"A tubular joint has {name} = {value:g}; it must be positive.")
        if self.beta > 1 + 1e-9:
            raise InputError(
                f"A brace is {self.beta:.3g} times as wide as its chord, which the joint "
                "formulas cannot describe. Widen the chord, or give the joint's own SCFs."
            )
        if self.theta > math.pi / 2 + 1e-9:
            raise InputError("Give the acute angle between brace and chord, in radians.")


@dataclass(frozen=True)
class Side:
    """The factors on one side of a weld: in-plane acts at the crown, out-of-plane at the saddle."""

    axial_saddle: float
    axial_crown: float
    in_plane: float
    out_of_plane: float


@dataclass(frozen=True)
class Factors:
    """The factors at both toes of a weld."""

    chord: Side
    brace: Side


def y_joint(joint: Joint, fixity: float = 0.7) -> Factors:
    """A T or Y joint. `fixity` of the chord's ends runs from 0.5, where they are fixed, to 1."""
    beta, gamma, tau, alpha, sine = _ratios(joint)
    chord_saddle = gamma * tau**1.1 * (1.11 - 3 * (beta - 0.52) ** 2) * sine**1.6
    bending = tau * beta**2 * math.sqrt(max(1 - beta**2, 0)) * math.sin(2 * joint.theta) ** 2
    chord_saddle += 2 * (fixity - 0.5) * (0.8 * alpha - 6) * bending
    shape = 0.187 - 1.25 * beta**1.1 * (beta - 0.96)
    brace_saddle = 1.3 + gamma * tau**0.52 * alpha**0.1 * shape * sine ** (2.7 - 0.01 * alpha)
    chord_crown = _chord_crown(joint) + tau * beta * (fixity * alpha / 2 - 3) * sine
    brace_crown = _brace_crown(joint) + tau * beta * (fixity * alpha / 5 - 1.2)
    return _with_bending(
        joint, (chord_saddle, chord_crown), (brace_saddle, brace_crown), _single_out_of_plane(joint)
    )


def x_joint(joint: Joint) -> Factors:
    """An X joint under balanced loads."""
    beta, gamma, tau, _, sine = _ratios(joint)
    chord_saddle = 3.87 * gamma * tau * beta * (1.10 - beta**1.8) * sine**1.7
    brace_saddle = 1 + 1.9 * gamma * tau**0.5 * beta**0.9 * (1.09 - beta**1.7) * sine**2.5
    out_of_plane = gamma * tau * beta * (1.56 - 1.34 * beta**4) * sine**1.6
    chord = chord_saddle, _chord_crown(joint) - 3 * tau * beta * sine
    return _with_bending(joint, chord, (brace_saddle, _brace_crown(joint)), out_of_plane)


def k_joint(joint: Joint, other: Joint, gap: float) -> Factors:
    """One brace of a gap K joint, under balanced axial load and unbalanced out-of-plane bending.

    `other` is the second brace, and `gap` the distance between their toes over the chord's
    diameter. Overlapping braces (a negative gap) are taken to touch.
    """
    beta, gamma, tau, _, sine = _ratios(joint)
    if not math.isfinite(gap):
        raise InputError(f"A K joint has a gap of {gap}; it must be finite.")
    zeta = max(gap, 0.0)
    narrow, wide = sorted([beta, other.beta])
    flat, steep = sorted([sine, math.sin(other.theta)])
    chord = tau**0.9 * gamma**0.5 * (0.67 - beta**2 + 1.16 * beta) * sine
    chord *= (steep / flat * wide / narrow) ** 0.3
    chord *= 1.64 + 0.29 * beta**-0.38 * math.atan(8 * zeta)
    brace = 1 + chord * (1.97 - 1.57 * beta**0.25) * tau**-0.14 * sine**0.7

    distance = 1 + zeta * sine / beta
    shielding = 0.08 * math.sqrt(gamma) * math.exp(-0.8 * distance)
    own = _single_out_of_plane(joint) * (1 - shielding * math.sqrt(other.beta))
    carried = _single_out_of_plane(other) * (1 - shielding * math.sqrt(beta))
    out_of_plane = own + carried * 2.05 * math.sqrt(wide) * math.exp(-1.3 * distance)
    return _with_bending(joint, (chord, chord), (brace, brace), out_of_plane)


def range_warnings(joint: Joint, gaps: Iterable[float] = ()) -> dict[str, str]:
    """A phrase for each way in which a joint leaves the range where the formulas are trusted.

    The keys are the ratios' names, "gap" and "overlap". `gaps` are to the braces beside it.
    """
    values = _as_quoted(joint)
    phrases = {
        name: _outside(label, values[name], low, high)
        for name, (label, low, high) in _RANGES.items()
        if not low <= round(values[name], 6) <= high
    }
    for gap in gaps:
        if gap < 0:
            overlap = f"the braces overlap (gap/D = {gap:.3g}) and are taken to touch"
            phrases.setdefault("overlap", overlap)
        elif gap > WIDEST_GAP:
            phrases.setdefault("gap", _outside("gap/D", gap, 0, WIDEST_GAP))
    return phrases


def at_limits(joint: Joint) -> Joint:
    """The joint with each ratio that is outside that range moved to its nearest limit."""
    values = _as_quoted(joint)
    held = {name: min(max(values[name], low), high) for name, (_, low, high) in _RANGES.items()}
    return Joint(**held | {"theta": math.radians(held["theta"])})


def _as_quoted(joint: Joint) -> dict[str, float]:
    return vars(joint) | {"theta": math.degrees(joint.theta)}


def _outside(name: str, value: float, low: float, high: float) -> str:
    return (
        f"{name} is {value:.3g}, outside the usual range of the SCF formulas ({low:g} to {high:g})"
    )


def _ratios(joint: Joint) -> tuple[float, float, float, float, float]:
    return joint.beta, joint.gamma, joint.tau, joint.alpha, math.sin(joint.theta)


def _with_bending(
    joint: Joint, chord: tuple[float, float], brace: tuple[float, float], out_of_plane: float
) -> Factors:
    """Complete the axial factors (saddle, crown) with those that all kinds of joint share."""
    beta, gamma, tau, _, sine = _ratios(joint)
    chord_in_plane = 1.45 * beta * tau**0.85 * gamma ** (1 - 0.68 * beta) * sine**0.7
    slope = sine ** (0.06 * gamma - 1.16)
    brace_in_plane = 1 + 0.65 * beta * tau**0.4 * gamma ** (1.09 - 0.77 * beta) * slope
    brace_share = tau**-0.54 * gamma**-0.05 * (0.99 - 0.47 * beta + 0.08 * beta**4)
    return Factors(
        Side(*chord, chord_in_plane, out_of_plane),
        Side(*brace, brace_in_plane, brace_share * out_of_plane),
    )


def _chord_crown(joint: Joint) -> float:
    return joint.gamma**0.2 * joint.tau * (2.65 + 5 * (joint.beta - 0.65) ** 2)


def _brace_crown(joint: Joint) -> float:
    beta = joint.beta
    return 3 + joint.gamma**1.2 * (0.12 * math.exp(-4 * beta) + 0.011 * beta**2 - 0.045)


def _single_out_of_plane(joint: Joint) -> float:
    beta, gamma, tau, _, sine = _ratios(joint)
    return gamma * tau * beta * (1.7 - 1.05 * beta**3) * sine**1.6
