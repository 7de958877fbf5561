"""Springs at the head of a pile."""

from dataclasses import dataclass

import numpy as np

from distributions.errors import InputError


@dataclass(frozen=True)
class PileHead:
    """The five constants of an axisymmetric pile head, as springs or as dashpots.

    Springs are in N/m, N/rad and N m/rad. `coupling` ties x to rotation about y, and is negative.
    None is rigid.
    """

    lateral: float = 0.0
    coupling: float = 0.0
    rocking: float = 0.0
    vertical: float | None = None
    torsion: float | None = None

    @property
    def matrix(self) -> np.ndarray:
        """The (6, 6) matrix on x, y, z and the rotations about them; zero where rigid."""
        vertical, torsion = self.vertical or 0.0, self.torsion or 0.0
        matrix = np.diag([self.lateral] * 2 + [vertical] + [self.rocking] * 2 + [torsion])
        matrix[0, 4] = matrix[4, 0] = self.coupling
        matrix[1, 3] = matrix[3, 1] = -self.coupling
        return matrix


def elastic_head(
    diameter: float, length: float, bending_stiffness: float, shear_modulus: float, poisson: float
) -> tuple[PileHead, float]:
    """The springs and the critical length of a pile [m, N m2] in uniform elastic soil [Pa].

    After Carter and Kulhawy (1992) sideways, and Randolph and Wroth (1978) down. The lateral terms
    hold for a flexible pile: one beyond its critical length, where more of it adds no stiffness.
    """
    if length <= diameter:
        raise InputError(
            f"soil.embedment: {length:.3g} m of pile in the soil is no more than its "
            'diameter, too short for model = "elastic". Give the springs themselves.'
        )
    # Randolph's (1981) shear modulus, which takes up the effect of Poisson's ratio.
    modulus = shear_modulus * (1 + 0.75 * poisson)
    ratio = bending_stiffness / (np.pi * diameter**4 / 64) / modulus
    sway = 0.50 / diameter * ratio ** (-1 / 7)
    cross = 1.08 / diameter**2 * ratio ** (-3 / 7)
    tilt = 6.40 / diameter**3 * ratio ** (-5 / 7)
    scale = modulus / (sway * tilt - cross**2)

    radius = diameter / 2
    reach = np.log(2.5 * length * (1 - poisson) / radius)
    vertical = 4 * radius / (1 - poisson) + 2 * np.pi * length / reach
    head = PileHead(scale * tilt, -scale * cross, scale * sway, shear_modulus * vertical)
    return head, diameter * ratio ** (2 / 7)
