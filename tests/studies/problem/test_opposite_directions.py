"""A frame tells opposite directions apart, however the site gives them."""

import numpy as np
import pandas as pd
import pytest

from studies.problem.problem import build_problem
from studies.problem.setting import site_of
from tests.jackets import small
from uq.response.draws import nominal_table

SEA = {"hs": 2.5, "tp": 6.5}


def three_legs(**changes):
    return small(structure__jacket__legs=3, **changes)


def damage(study):
    return build_problem(study).full(nominal_table())[0]


def test_a_rose_and_a_file_give_the_damage_of_typed_states(tmp_path):
    rose = [{"direction": 100.0, "probability": 0.8}, {"direction": 280.0, "probability": 0.2}]
    states = [SEA | sector for sector in rose]
    pd.DataFrame(states).to_csv(tmp_path / "seas.csv", index=False)
    typed = damage(three_legs(site__states=states))
    reversed_ = damage(three_legs(site__states=[SEA | {"direction": 280.0, "probability": 1.0}]))
    assert np.abs(reversed_ / typed - 1).max() > 0.05
    spread = three_legs(site__states=[SEA | {"probability": 1.0}], site__rose=rose)
    assert damage(spread) == pytest.approx(typed, rel=1e-6, abs=0)
    from_file = three_legs(site__states=None, site__file=str(tmp_path / "seas.csv"))
    assert damage(from_file) == pytest.approx(typed, rel=1e-6, abs=0)


def test_binning_keeps_the_waves_of_each_side(tmp_path):
    random = np.random.default_rng(3)
    hs, west = random.lognormal(0.3, 0.4, 600), random.random(600) < 0.7
    direction = np.where(west, 260.0, 80.0) + random.uniform(-40, 40, 600)
    rows = {"hs": hs, "tp": 3 + 3 * np.sqrt(hs), "direction": direction, "probability": 1 / 600}
    pd.DataFrame(rows).to_csv(tmp_path / "seas.csv", index=False)
    states = site_of(
        three_legs(site__states=None, site__file=str(tmp_path / "seas.csv")), None
    ).states
    assert len(states) < 200
    weight = states.probability * states.hs**3
    share = weight @ (states.direction < np.pi) / weight.sum()
    assert share == pytest.approx((hs**3)[west].sum() / (hs**3).sum(), abs=0.02)
