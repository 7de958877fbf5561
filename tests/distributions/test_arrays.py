"""No public function reads what lies under a mask."""

import numpy as np
import pytest
from scipy import stats

from distributions import marginals
from distributions.errors import InputError
from distributions.inputs import Inputs
from uq.fatigue.curves import named_curve
from uq.fatigue.damage import equivalent_range, miner_damage
from uq.fatigue.multiaxial import findley_damage
from uq.fatigue.rainflow import Cycles, count_cycles
from uq.structure import damping

WHOLE = np.array([0.1, 0.4, 0.2, 0.5, 0.3])
CURVE = named_curve("DNV-D-air")
INPUTS = Inputs({"a": marginals.normal(0, 1)})
MARGINALS = [
    marginals.normal(0, 1),
    marginals.lognormal(1, 1),
    marginals.uniform(0, 1),
    marginals.beta(0.5, 0.1),
    marginals.weibull(1, 0.5),
    marginals.gumbel(1, 1),
    marginals.constant(1),
    marginals.truncated_normal(0, 1, lower=0),
    marginals.kernel_density(WHOLE),
    marginals.Noise(),
    *marginals.as_marginals({"a": stats.gamma(2), "b": stats.poisson(3)}).values(),
]


@pytest.mark.parametrize(
    "functions",
    [
        [count_cycles, lambda x: count_cycles(list(x))],
        [lambda x: findley_damage(x, WHOLE, CURVE), lambda x: findley_damage(WHOLE, x, CURVE)],
        [lambda x: miner_damage(Cycles(x, WHOLE, WHOLE), CURVE)],
        [lambda x: equivalent_range(Cycles(WHOLE, WHOLE, x), 4, 1)],
        [CURVE.endurance],
        [damping.seed_idriss, damping.Rayleigh(1, 1).ratio],
        [lambda x: damping.fit_rayleigh(x, WHOLE), lambda x: damping.weighted_damping(WHOLE, x)],
        [lambda x: damping.energy_loss_damping(x, WHOLE)],
        [marginals.kernel_density, lambda x: marginals.kernel_density(WHOLE, weights=x)],
        [lambda x: INPUTS.from_normal(x[:, None]), lambda x: INPUTS.from_uniform(x[:, None])],
        *([m.cdf, m.pdf, m.ppf, m.to_normal, m.from_normal] for m in MARGINALS),
    ],
)
def test_a_masked_value_is_refused_with_its_index(functions):
    for function in functions:
        function(np.ma.masked_equal(WHOLE, -1))
        with pytest.raises(InputError, match="masked at index 2"):
            function(np.ma.masked_equal(WHOLE, 0.2))
