"""The logarithmic frequency grids on which loads are tabulated."""

import numpy as np

from uq.loads import waves

STEP = 0.01
"""Between neighbouring frequencies, in their natural logarithm."""

WAVES = np.exp(np.arange(np.log(waves.LOWEST), np.log(waves.HIGHEST) + STEP, STEP))
WIND = np.exp(np.arange(np.log(1 / 2400), np.log(2.5) + STEP, STEP))
