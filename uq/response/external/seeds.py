"""The sampling error of a damage that is summed over a few seeds of each condition."""

import numpy as np
from scipy import special

from uq.structure.frame import Array


def seed_error(
    damage: Array, exposure: Array, groups: np.ndarray, random: np.ndarray
) -> tuple[float, float] | None:
    """The standard error and half the 95 % interval of ln(total damage); None if unknown.

    Each run (n,) does its `damage` in its `exposure`, and those of one of the numbered `groups`
    are seeds. A run that is alone but `random` scatters as the others do, for its size. The
    degrees of freedom are Satterthwaite's.
    """
    totals, sizes = np.bincount(groups, damage), np.bincount(groups)
    share = exposure / np.maximum(np.bincount(groups, exposure), 1e-300)[groups]
    squares = np.bincount(groups, share**2)
    seeded = (sizes > 1) & (totals > 0) & (squares < 1 - 1e-9)
    if not seeded.any():
        return None
    # The expected sum of squared residuals, for runs of unit relative variance
    expected = squares - 2 * np.bincount(groups, share**3) + squares**2
    residuals = np.bincount(groups, (damage - share * totals[groups]) ** 2)
    variances = (residuals * squares)[seeded] / expected[seeded]
    if not variances.any():
        return 0.0, 0.0
    alone = (damage[random & (sizes[groups] == 1)] ** 2).sum()
    variance = variances.sum() * (1 + alone / (totals**2 * squares)[seeded].sum())
    freedom = variances.sum() ** 2 / (variances**2 / (sizes[seeded] - 1)).sum()
    error = float(np.sqrt(variance) / damage.sum())
    return error, error * float(special.stdtrit(freedom, 0.975))
