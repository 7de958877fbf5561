"""Stress concentration at a tube's girth weld: a step in the wall, misalignment, and a cone.

The formulas are DNV-RP-C203's, as public quotations give them. Lengths are in metres, and a factor
acts on the nominal stress in the thinner can.
"""

import math

TAPER = 4.0
"""The length of the taper on the thicker can, per unit of its height."""
IN_THE_CURVE = 0.05
"""The misalignment that the S-N data of an as-welded joint hold already, per unit of wall."""

_THINNEST = 0.025


def step_scf(
    diameter: float, thin: float, thick: float, step: float, other_step: float, misalignment: float
) -> float:
    """On a face whose surface jumps by `step`, while the other face's jumps by `other_step`.

    A tapered face has the whole difference of the walls, and a flush one has none. `misalignment`
    is what exceeds that in the S-N data, and may be negative.
    """
    slender = math.log10(diameter / thin)
    share = 1 / (1 + (thick / thin) ** (1.5 - 1 / slender + 3 / slender**2))
    length = TAPER * min(thick - thin, max(step, other_step))
    decay = 1.82 * length * share / math.sqrt(diameter * thin)
    eccentricity = step - (thick - thin) / 2
    return 1 + 6 * share * math.exp(-decay) * (eccentricity + misalignment) / thin


def cone_scf(diameter: float, thin: float, thick: float, kink: float) -> float:
    """Where the radius changes its slope by `kink`: on a cylinder, the half-angle's tangent."""
    return 1 + 0.6 * math.sqrt(diameter * (thin + thick)) * abs(kink) / thin


def effective_thickness(wall: float, width: float | None = None) -> float:
    """For the thickness effect of a butt weld of this `width`; by default 0.64 wall + 6 mm."""
    width = 0.64 * wall + 0.006 if width is None else width
    return min(max(0.014 + 0.66 * width, _THINNEST), wall)
