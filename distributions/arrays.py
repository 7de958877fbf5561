"""A caller's array as floats."""

import numpy as np
from numpy.typing import ArrayLike

from distributions.errors import InputError


def unmasked(values: ArrayLike, name: str) -> np.ndarray:
    """The values as floats. A masked one is refused: numpy would use what lies under the mask."""
    if isinstance(values, list | tuple) and any(isinstance(v, np.ma.MaskedArray) for v in values):
        values = np.ma.stack(values)
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        index = ", ".join(map(str, np.argwhere(np.atleast_1d(np.ma.getmaskarray(values)))[0]))
        raise InputError(
            f"{name} is masked at index {index}. A gap has no value: fill it, or leave it out."
        )
    return np.asarray(values, dtype=float)
