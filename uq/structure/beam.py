"""The one beam element: a tapered tube in three dimensions, Bernoulli or Timoshenko.

Every function works on all elements at once and returns (elements, 12, 12) in local axes, with
(u, v, w, rx, ry, rz) at the first node and then at the second. The stiffness is the inverse of the
flexibility integrated along the taper, so statics are exact however coarse the mesh.
"""

import numpy as np

from uq.structure.frame import Array, tube_area, tube_inertia

_ABSCISSAE, _WEIGHTS = np.polynomial.legendre.leggauss(5)
POINTS: Array = (_ABSCISSAE + 1) / 2
"""Fractions of an element's length at which its properties are given."""
WEIGHTS: Array = _WEIGHTS / 2

# The degrees of freedom of the two bending planes, and the signs that make each rotation a slope.
_PLANES = (([1, 5, 7, 11], np.array([1, 1, 1, 1])), ([2, 4, 8, 10], np.array([1, -1, 1, -1])))


def shear_factor(diameter: Array, thickness: Array, poisson: Array) -> Array:
    """The share of a tube's area that carries shear (Hutchinson, 2001); a half for a thin wall."""
    ratio = (1 - 2 * thickness / diameter) ** 2
    both = (1 + ratio) ** 2
    outer = both * (7 + 14 * poisson + 8 * poisson**2)
    inner = 4 * ratio * (5 + 10 * poisson + 4 * poisson**2)
    return 6 * (1 + poisson) ** 2 * both / (outer + inner)


def stiffness(
    length: Array,
    diameter: Array,
    thickness: Array,
    youngs_modulus: Array | float,
    shear_modulus: Array | float,
    *,
    shear: bool,
) -> Array:
    """Elastic stiffness. The tube is (elements, POINTS), each modulus (elements, 1) or one."""
    area, inertia = tube_area(diameter, thickness), tube_inertia(diameter, thickness)
    step = length[:, None] * WEIGHTS
    matrix = np.zeros((len(length), 12, 12))
    for first, rigidity in ((0, youngs_modulus * area), (3, 2 * shear_modulus * inertia)):
        spring = 1 / (step / rigidity).sum(axis=1)
        matrix[:, first::6, first::6] = spring[:, None, None] * np.array([[1, -1], [-1, 1]])

    moment = np.stack([length[:, None] * (1 - POINTS), np.ones_like(step)], axis=2)
    flexibility = _integral(step / (youngs_modulus * inertia), moment)
    if shear:
        poisson = np.clip(youngs_modulus / (2 * shear_modulus) - 1, 0.0, 0.5)
        effective = shear_factor(diameter, thickness, poisson) * area
        flexibility[:, 0, 0] += (step / (shear_modulus * effective)).sum(axis=1)
    tip = np.tile(np.array([[-1.0, 0.0, 1.0, 0.0], [0.0, -1.0, 0.0, 1.0]]), (len(length), 1, 1))
    tip[:, 0, 1] = -length
    return matrix + in_both_planes(tip.mT @ np.linalg.solve(flexibility, tip))


def lateral(length: Array, amount: Array) -> Array:
    """The matrix of a mass [kg/m] or spring [N/m2] (elements, POINTS) that acts across the axis."""
    shapes = _cubics(length[:, None], POINTS)
    return in_both_planes(_integral(length[:, None] * WEIGHTS * amount, shapes))


def slope(length: Array, amount: Array) -> Array:
    """The matrix of a rotary inertia [kg m] or a tension [N] (elements, POINTS)."""
    s, size = np.broadcast_arrays(POINTS, length[:, None])
    bulge = 6 * s * (1 - s) / size
    shapes = np.stack([-bulge, (1 - s) * (1 - 3 * s), bulge, s * (3 * s - 2)], axis=2)
    return in_both_planes(_integral(size * WEIGHTS * amount, shapes))


def lengthwise(length: Array, mass: Array, polar_inertia: Array) -> Array:
    """Axial mass [kg/m] and twisting inertia [kg m], each (elements, POINTS)."""
    shapes = np.broadcast_to(np.column_stack([1 - POINTS, POINTS]), (len(length), len(POINTS), 2))
    matrix = np.zeros((len(length), 12, 12))
    for first, amount in ((0, mass), (3, polar_inertia)):
        matrix[:, first::6, first::6] = _integral(length[:, None] * WEIGHTS * amount, shapes)
    return matrix


def displacement(length: Array, fraction: Array) -> Array:
    """(n, 3, 12): the local translation at a fraction of each of n elements, from its 12 dofs."""
    shapes = np.zeros((len(length), 3, 12))
    shapes[:, 0, 0], shapes[:, 0, 6] = 1 - fraction, fraction
    for axis, (dofs, signs) in enumerate(_PLANES, start=1):
        shapes[:, axis, dofs] = _cubics(length, fraction) * signs
    return shapes


def in_both_planes(planar: Array) -> Array:
    """Spread (elements, 4, 4) on (deflection, slope) at both ends over the two bending planes."""
    matrix = np.zeros((len(planar), 12, 12))
    for dofs, signs in _PLANES:
        rows, columns = np.ix_(dofs, dofs)
        matrix[:, rows, columns] = planar * np.outer(signs, signs)
    return matrix


def _cubics(length: Array, fraction: Array) -> Array:
    s, size = np.broadcast_arrays(fraction, length)
    far = s * s * (3 - 2 * s)
    return np.stack([1 - far, size * s * (1 - s) ** 2, far, size * s * s * (s - 1)], axis=-1)


def _integral(weights: Array, shapes: Array) -> Array:
    return (shapes * weights[:, :, None]).mT @ shapes
