"""Natural modes of an assembled frame."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

from distributions.errors import InputError
from uq.structure.frame import Array

_WIDEST = 1e7
"""Of two frequencies. Further apart, the higher is lost in the round-off of the lower."""
_DENSE_BELOW = 120
MAX_MODES = 400
_MOST_ROUND_OFF = 0.02
_RESTARTS, _MOST_VECTORS = 30, 1600


@dataclass(frozen=True, eq=False)
class Modes:
    """Rising angular frequencies [rad/s] and mass-normalised shapes (dofs, modes)."""

    angular: Array
    shapes: Array

    @property
    def frequencies(self) -> Array:
        """In Hz."""
        return self.angular / (2 * np.pi)


def lowest_modes(stiffness: sparse.csc_array, mass: sparse.csc_array, count: int) -> Modes:
    """The lowest `count` modes, or all of them if there are fewer."""
    size = stiffness.shape[0]
    count = min(count, size)
    # With no pivoting, a pivot that is not positive shows that the stiffness is not either.
    try:
        factors = splu(
            stiffness, "MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )
    except RuntimeError:
        factors = None
    if factors is None or not (factors.U.diagonal() > 0).all():
        raise InputError(
            "structure: it buckles under its own weight, or its soil springs are not stable. "
            "Check the walls, the modulus, the top mass and the soil, and that all are in SI units."
        )
    if size < _DENSE_BELOW or count > size // 4:
        inverse, shapes = linalg.eigh(
            mass.toarray(), stiffness.toarray(), subset_by_index=(size - count, size - 1)
        )
        modes = Modes(inverse[::-1] ** -0.5, (shapes / np.sqrt(inverse))[:, ::-1])
        return _clear_of_round_off(modes, stiffness)
    # Lanczos can miss one of two equal frequencies at the end of its range: ask for some spare.
    wanted, vectors = count + 4, max(2 * count + 9, 20)
    while True:
        try:
            squares, shapes = eigsh(
                stiffness,
                wanted,
                mass,
                sigma=0.0,
                OPinv=LinearOperator((size, size), matvec=factors.solve, dtype=float),
                v0=np.random.default_rng(0).standard_normal(size),
                ncv=vectors,
                maxiter=_RESTARTS,
            )
            break
        except ArpackError:  # many like members have close frequencies, which more vectors part
            if vectors >= min(size, _MOST_VECTORS):
                raise InputError(
                    "structure: its modes cannot be found, as too many have one frequency. Check "
                    "for many equal members that are far too slender, soft or heavy."
                ) from None
            vectors = min(4 * vectors, size, _MOST_VECTORS)
    order = np.argsort(squares)[:count]
    return _clear_of_round_off(Modes(np.sqrt(squares[order]), shapes[:, order]), stiffness)


def _clear_of_round_off(modes: Modes, stiffness: sparse.csc_array) -> Modes:
    """A mode's energy is a small difference of large terms, if elements are very short and stiff.

    Their round-off, as a share of the first mode's energy, is about the error of a damage.
    """
    size = np.abs(modes.shapes[:, 0])
    share = np.finfo(float).eps * size @ (abs(stiffness) @ size) / modes.angular[0] ** 2
    if share > _MOST_ROUND_OFF:
        raise InputError(
            "structure: some elements are so short or stiff that round-off would spoil the "
            "stresses. Give members fewer divisions, merge joints that are close, or set "
            'structure.beam = "timoshenko".'
        )
    return modes


def modes_below(
    stiffness: sparse.csc_array, mass: sparse.csc_array, frequency: float, at_least: int = 1
) -> Modes:
    """All modes below `frequency` [Hz], and at least so many. Equal pairs are never split."""
    count = at_least + 6
    while True:
        modes = lowest_modes(stiffness, mass, count)
        last = modes.frequencies[min(at_least, len(modes.angular)) - 1]
        if not last < _WIDEST * modes.frequencies[0]:
            raise InputError(
                "structure: its masses or stiffnesses differ too widely to find its modes. Check "
                "that masses, inertias and moduli are in SI units."
            )
        keep = modes.frequencies <= max(frequency, last)
        keep = modes.angular <= modes.angular[keep][-1] * (1 + 1e-4)
        if not keep.all() or len(keep) < count:
            return Modes(modes.angular[keep], modes.shapes[:, keep])
        if count >= MAX_MODES:
            raise InputError(
                f"structure: it has more than {MAX_MODES} modes below {frequency:g} Hz, which is "
                "the limit. Check that the modulus is in Pa and the sizes are in m."
            )
        count = min(3 * count, MAX_MODES)
