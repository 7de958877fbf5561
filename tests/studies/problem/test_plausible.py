"""Inputs that are likely slips are refused, and unusual ones warned of."""

import pytest

from studies import InputError, load_example
from studies.problem.inputs import build_inputs
from studies.problem.messages import setting_messages
from studies.problem.plausible import RANGES, unusual_inputs
from studies.problem.problem import build_problem
from studies.schema.random import NAMED_INPUTS
from tests.monopiles import tuned_example
from tests.studies.analyses.weld import weld


def normal(mean, std):
    return {"dist": "normal", "mean": mean, "std": std}


def lognormal(mean, cov=0.2):
    return {"dist": "lognormal", "mean": mean, "cov": cov}


def warnings(study):
    return " ".join(unusual_inputs(study, build_inputs(study)))


def test_every_named_input_with_a_size_has_a_range():
    assert set(RANGES) == set(NAMED_INPUTS) - {"sea_state"}


@pytest.mark.parametrize(
    ("name", "given", "slip"),
    [
        ("frequency_ratio", normal(0.31, 0.01), "in Hz"),
        ("frequency_ratio", normal(1.0, 3.0), "per cent"),
        ("damping", lognormal(0.8), "per cent"),
        ("damping", 1.2, "factor on structure.damping"),
        ("damping", normal(0.01, 0.2), "per cent"),
        ("soil_damping", lognormal(0.05), "damping ratio"),
        ("aero_damping", lognormal(0.04), "damping ratio"),
        ("soil_stiffness", lognormal(2.5e9), "not a stiffness"),
        ("hs_factor", normal(0.0, 0.05), "error about 0"),
        ("tp_factor", normal(6.5, 0.3), "period in s"),
        ("stress_factor", lognormal(100.0), "per cent"),
        ("sn_offset", normal(11.764, 0.2), "not log a itself"),
        ("resistance", lognormal(25.0), "life in years"),
    ],
)
def test_a_likely_slip_is_refused_by_name(name, given, slip):
    with pytest.raises(InputError, match=f"random.{name}: .*{slip}"):
        build_inputs(weld({name: given}))


@pytest.mark.parametrize(
    ("random", "warned"),
    [
        ({"damping": lognormal(0.01, 1.0), "sn_offset": normal(0.0, 0.25)}, False),
        ({"preset": "jcss", "soil_stiffness": lognormal(1.0, 1.0)}, False),
        ({"sn_offset": normal(2.5, 0.2)}, True),
        ({"aero_damping": 1e-6}, True),
        ({"resistance": 0.1}, True),
        ({"frequency_ratio": normal(0.7, 0.02)}, True),
    ],
)
def test_a_study_that_is_merely_unusual_runs(random, warned):
    assert bool(warnings(weld(random))) == warned


@pytest.mark.parametrize(
    ("values", "replaced"),
    [
        ({"structure.damping": 0.0045}, "structure.damping = 0.0045"),
        ({"structure.damping": 0.018}, "structure.damping = 0.018"),
        ({"structure.damping": 0.011}, ""),
        ({"random": {"hydro.cm": normal(1.5, 0.1)}}, "hydro.cm = 2"),
        ({"random": {"hydro.cm": normal(1.9, 0.1)}}, ""),
    ],
)
def test_a_centre_far_from_the_value_that_it_replaces_is_warned_of(values, replaced):
    found = warnings(load_example().with_values(values))
    assert replaced in found and bool(found) == bool(replaced)


def test_aligned_weather_is_warned_of_under_a_rotor():
    def warned(**own):
        states = [{"wind": 12.0, "hs": 1.7, "tp": 6.0, "probability": 1.0, **own}]
        study = tuned_example().with_values({"site.states": states})
        messages = setting_messages(study, build_problem(study).setting)
        return any("not the worst case" in each for each in messages)

    assert warned() and not warned(direction=40.0, wind_direction=0.0)
    assert not any("worst case" in each for each in build_problem(weld()).warnings)
