"""A life whose damping the rotor would use up."""

import numpy as np
import pandas as pd

from studies import assess
from studies.problem.load import parse_study
from studies.problem.problem import build_problem
from tests.piles import FACTORS, crossed, normal, pile

WELD = [{"z": 30.0, "damage": 0.02}]
ABOVE_RATED = [{"hs": 2.0, "tp": 6.2, "wind": 12.7, "probability": 1.0}]


def test_damage_does_not_fall_again_once_a_mode_would_grow():
    tables = pile(WELD, {}, rotor=True, states=ABOVE_RATED, misalignment=crossed(0.1))
    damping = pd.DataFrame({"damping": np.geomspace(1e-5, 3e-3, 40)})
    damage = build_problem(parse_study(tables)).full(damping)[:, 0]
    assert damage[0] > 3 * damage[-1]
    assert (damage > 0.8 * np.maximum.accumulate(damage[::-1])[::-1]).all()


def test_such_lives_are_warned_of_where_they_could_matter():
    def warned(std):
        random = FACTORS | {"damping": normal(0.012, std)}
        tables = pile(WELD, random, rotor=True, states=ABOVE_RATED)
        return any(
            "mode grow" in text for text in assess(parse_study(tables), samples=512).warnings
        )

    assert warned(0.004) and not warned(0.001)
