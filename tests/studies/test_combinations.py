"""Parts of a study that meet seldom: each must give the right number, or say that it cannot."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from distributions.errors import InputError
from studies import assess, calibrate, check, rank
from studies.problem.problem import build_problem
from tests.monopiles import UNIFORM, model_of, variant

RESISTANCE = {"resistance": {"dist": "lognormal", "median": 1.0, "cov": 0.3}}
STRESS = {"stress_factor": {"dist": "lognormal", "median": 1.0, "cov": 0.1}}


@pytest.fixture
def pushed(tmp_path):
    """A stiff pile at a calm site, under a slow sine of 100 kN at its top along one axis."""
    time, file = np.arange(1001) / 10, tmp_path / "top.csv"
    pd.DataFrame({"time": time, "F [N]": 1e5 * np.cos(0.2 * np.pi * time)}).to_csv(
        file, index=False
    )

    def study(channel, **changes):
        top = {"file": str(file), channel: "F", "includes_inertia": True}
        stiff = {"site__states__0__hs": 0.0, "structure__youngs_modulus": 2e15}
        replay = {"top_loads": top, "start": 10.0, "records": 2}
        return variant(UNIFORM, **stiff, time_domain=replay, **changes)

    return study


def damage_at(study, values, kind="time-domain"):
    return model_of(study, kind)(pd.DataFrame([values]))[0, 0]


@pytest.mark.parametrize("keyed", [{}, {"hotspots.0.scf": 1.0}], ids=["nominal", "rebuilt"])
def test_top_loads_across_the_waves_are_counted_where_they_bend_the_pile(pushed, keyed):
    stress_range = 2e5 * 112.6 * 2.5 / 1.446326 / 1e6
    by_hand = 25 * 365.25 * 86400 * 0.1 * stress_range**4 / 10**12.18
    assert damage_at(pushed("fy", random=keyed), keyed) == pytest.approx(by_hand, rel=0.01)


def test_a_random_strength_reaches_the_mean_stress_rule(pushed, tmp_path):
    fatigue = {"mean_stress": "goodman", "strength": 400e6}
    study = pushed("fx", fatigue=fatigue, random={"fatigue.strength": 100e6}, hotspots__0__angle=0)
    record = pd.read_csv(tmp_path / "top.csv")
    record.assign(**{"F [N]": record["F [N]"] + 2e5}).to_csv(tmp_path / "top.csv", index=False)
    mean = 2e5 * 112.6 * 2.5 / 1.446326
    ratio = damage_at(study, {"fatigue.strength": 100e6}) / damage_at(study, {})
    assert ratio == pytest.approx(((1 - mean / 400e6) / (1 - mean / 100e6)) ** 4, rel=0.01)


def test_two_level_refuses_a_surrogate_that_sees_no_damage(pushed):
    study = pushed("fx", random=RESISTANCE, analysis={"solver_samples": 4}, hotspots__0__angle=0)
    with pytest.raises(InputError, match="finds no damage where the solver does"):
        assess(study, model="two-level")


@pytest.mark.parametrize("change", [{"site__states__0__direction": 90}, {"hotspots__0__angle": 90}])
def test_the_closed_form_takes_the_waves_head_on_whatever_their_direction(change):
    along_x = damage_at(variant(UNIFORM), {}, "closed-form")
    assert damage_at(variant(UNIFORM, **change), {}, "closed-form") == pytest.approx(along_x)


def test_the_chosen_mudline_follows_a_random_depth():
    pile = {"hotspots": [], "structure__stations__0__z": -25.0}
    depth = {"site.depth": {"dist": "uniform", "lower": 12.0, "upper": 18.0}}
    deeper = check(variant(UNIFORM, **pile, site__depth=18.0)).hotspots.loc["mudline", "damage"]
    sampled = damage_at(variant(UNIFORM, **pile, random=depth), {"site.depth": 18.0}, "spectral")
    assert sampled == pytest.approx(deeper)


def test_form_leaves_a_hot_spot_with_no_damage_out_of_the_structures_pof():
    spots = [{"name": "top", "z": 97.6}, UNIFORM["hotspots"][0] | {"scf": 0.5}]
    found = assess(variant(UNIFORM, hotspots=spots, random=RESISTANCE | STRESS), method="form")
    damage = found.hotspots.loc["mudline", "damage"] * np.array([24 / 25, 1])
    before, by = stats.norm.cdf(np.log(damage) / np.sqrt(np.log(1.09) + 16 * np.log(1.01)))
    assert (found.pof, found.annual_pof) == pytest.approx((by, (by - before) / (1 - before)), 1e-3)
    assert set(found.details["design_point"]) == {"resistance", "stress_factor"}


@pytest.mark.parametrize("command", [assess, rank, calibrate])
def test_what_a_command_leaves_unused_is_warned_of(command):
    random = RESISTANCE | {"damping": 0.01}
    study = variant(UNIFORM, random=random, measurements={"survived": 5}, hydro__stretching=True)
    warnings = " ".join(command(study).warnings)
    assert "[measurements] is not used" in warnings and "ignores hydro.stretching" in warnings


def test_a_key_that_a_named_input_overrules_is_warned_of():
    study = variant(UNIFORM, random={"damping": 0.01, "structure.damping": 0.02})
    assert "random.structure.damping has no effect" in " ".join(build_problem(study).warnings)
