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


@dataclass(frozen=True)
class ElasticPile:
    """A pile in uniform elastic soil: metres, N m2 and, for the soil's modulus, pascals."""

    diameter: float
    length: float
    bending_stiffness: float
    shear_modulus: float
    poisson_ratio: float

    @property
    def _modulus(self) -> float:
        """Randolph's (1981) shear modulus, which takes up the effect of Poisson's ratio."""
        return self.shear_modulus * (1 + 0.75 * self.poisson_ratio)

    @property
    def _stiffness_ratio(self) -> float:
        return self.bending_stiffness / (np.pi * self.diameter**4 / 64) / self._modulus

    @property
    def critical_length(self) -> float:
        """The length [m] beyond which more pile adds no lateral stiffness."""
        return self.diameter * self._stiffness_ratio ** (2 / 7)

    @property
    def head(self) -> PileHead:
        """Springs after Carter and Kulhawy (1992) sideways, and Randolph and Wroth (1978) down.

        The lateral terms are those of a flexible pile, one longer than its critical length.
        """
        diameter, ratio = self.diameter, self._stiffness_ratio
        sway = 0.50 / diameter * ratio ** (-1 / 7)
        cross = 1.08 / diameter**2 * ratio ** (-3 / 7)
        tilt = 6.40 / diameter**3 * ratio ** (-5 / 7)
        scale = self._modulus / (sway * tilt - cross**2)

        radius = diameter / 2
        if self.length <= diameter:
            raise InputError(
                f"soil.embedment: {self.length:.3g} m of pile in the soil is no more than its "
                'diameter, too short for model = "elastic". Give the springs themselves.'
            )
        reach = np.log(2.5 * self.length * (1 - self.poisson_ratio) / radius)
        vertical = 4 * radius / (1 - self.poisson_ratio) + 2 * np.pi * self.length / reach
        return PileHead(scale * tilt, -scale * cross, scale * sway, self.shear_modulus * vertical)
