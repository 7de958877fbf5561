"""Tuned mass dampers, against Warburton's optimum and the variances that follow from it."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from distributions.errors import InputError
from studies.problem.problem import build_problem
from tests.monopiles import OC3, OC3_SPRINGS, variant
from tests.response.peer import over_plain
from uq.response.coupled_modes import first_mode
from uq.response.draws import nominal_table
from uq.response.spectral.model import SpectralModel
from uq.response.wind_loads import HUB_Y
from uq.structure.dampers import Damper, damper_impedance, equivalent_damping

WARBURTON = [  # mass ratio, tuning, damper's ratio; damping with 1 % of the mode's own, tuned
    (0.01, 0.99257, 0.04981, 0.0328, (0.0265, 0.0190)),  # and 5 and 10 % off
    (0.02, 0.98528, 0.07019, 0.0431, (0.037, 0.0281)),
]


@pytest.fixture(scope="module")
def bare():
    return build_problem(variant(OC3, soil=OC3_SPRINGS, site__states__0__direction=30.0)).setting


def tuned(setting, mass_ratio=0.01, tuning=0.99257, damping=0.04981, direction=None):
    mixture, angular = setting.feedback.sway()
    sway = setting.patterns[:, 0] @ setting.system.shapes @ mixture
    damper = Damper(87.6, mass_ratio / sway**2, tuning * angular / (2 * np.pi), damping, direction)
    return replace(setting, dampers=(damper,))


@pytest.mark.parametrize(("mass", "tuning", "own", "best", "mistuned"), WARBURTON)
def test_a_damper_gives_the_tabulated_damping(mass, tuning, own, best, mistuned):
    """By the variance under white noise. The damper is mistuned to the worse side."""
    dampers, shape = [Damper(0.0, mass, tuning, own)], np.array([1.0, 0.0])

    def damping(natural):
        f = np.linspace(0.0, 30.0, 300_001)
        stiffness = (2 * np.pi) ** 2 * (natural**2 - f**2 + 0.02j * f * natural)
        variance = np.trapezoid(np.abs(stiffness + damper_impedance(dampers, f)[:, 0]) ** -2, f)
        found = 1 / (8 * variance * (2 * np.pi * natural) ** 3)
        assert equivalent_damping(dampers, shape, natural, 0.01) == pytest.approx(found, rel=1e-4)
        return found

    assert damping(1.0) == pytest.approx(best, rel=0.01)
    for off, expected in zip((0.05, 0.1), mistuned, strict=True):
        assert min(damping(1 / (1 + off)), damping(1 / (1 - off))) == pytest.approx(
            expected, rel=0.01
        )


def test_a_tower_gets_that_damping_along_its_damper_alone(bare):
    assert first_mode(tuned(bare), None, HUB_Y).damping == pytest.approx(0.0328, rel=0.01)
    along_x = tuned(bare, direction=0.0)
    assert first_mode(along_x, None).damping == pytest.approx(0.0328, rel=0.01)
    assert first_mode(along_x, None, HUB_Y).damping == pytest.approx(0.01, rel=0.01)


@pytest.mark.parametrize("direction", [None, 1.0])
@pytest.mark.parametrize(("ratio", "damping"), [(1.0, 0.01), (0.9, 0.003)])
def test_damage_with_a_damper_matches_a_plain_solution(bare, direction, ratio, damping):
    model = SpectralModel(tuned(bare, direction=direction)).only({0: [0, 6, 14]})
    assert over_plain(model, 0.7, ratio, damping) == pytest.approx(1.0, abs=0.01)


def test_a_stiff_damper_is_its_mass_once(bare):
    locked = replace(bare, dampers=(Damper(87.6, 30e3, 50.0, 0.1),))
    heavier = variant(
        OC3, soil=OC3_SPRINGS, site__states__0__direction=30.0, structure__top_mass=380e3
    ).with_values({"structure.gravity": False})
    light = build_problem(heavier.with_values({"structure.top_mass": 350e3})).setting
    model = SpectralModel(replace(light, dampers=locked.dampers))
    # The same dashpot is a smaller share of critical on the heavier tower.
    ratio = build_problem(heavier).setting.system.angular[0] / light.system.angular[0]
    expected = build_problem(heavier).full(pd.DataFrame({"damping": [0.01 * ratio]}))
    assert model(nominal_table()) == pytest.approx(expected, rel=0.01)


def test_a_damper_off_the_tower_is_refused(bare):
    with pytest.raises(InputError, match="z = 876 m is off the tower"):
        SpectralModel(replace(bare, dampers=(Damper(876.0, 3e3, 0.25, 0.05),)))
