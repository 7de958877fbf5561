import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from distributions.errors import InputError
from studies.problem.load import load_example
from studies.problem.problem import build_problem
from tests.monopiles import OC3, OC3_SPRINGS, UNIFORM, model_of, tuned_example, variant
from tests.response.peer import over_plain
from uq.response.draws import nominal_table
from uq.response.spectral.frequency_grid import resolving_grid

FULL_RESPONSE = [  # damping, Hs, Tp; rainflow DEL of 200 hours; three formulas over it
    (0.01, 1.5, 6.0, 5.64e6, 1.001, 1.007, 0.74),
    (0.01, 3.0, 9.0, 7.51e6, 1.001, 1.008, 0.64),
    (0.04, 1.5, 6.0, 3.61e6, 0.999, 1.012, 0.58),
    (0.04, 3.0, 9.0, 5.47e6, 0.999, 1.011, 0.44),
]


def moment(study, kind="spectral"):
    return model_of(study, kind).evaluate(nominal_table(), moments=True).moment[0, 0]


@pytest.fixture(scope="module")
def example():
    return build_problem(load_example()).model


@pytest.mark.parametrize(
    ("damping", "hs", "tp", "rainflow", "dirlik", "narrow", "closed"), FULL_RESPONSE
)
def test_full_response_of_the_uniform_monopile(damping, hs, tp, rainflow, dirlik, narrow, closed):
    study = variant(
        UNIFORM, structure__damping=damping, site__states__0__hs=hs, site__states__0__tp=tp
    )
    assert moment(study) == pytest.approx(dirlik * rainflow, rel=0.01)
    assert moment(study.with_values({"fatigue.method": "narrow-band"})) == pytest.approx(
        narrow * rainflow, rel=0.01
    )
    assert moment(study, "closed-form") / rainflow == pytest.approx(closed, abs=0.01)
    assert moment(study.with_values({"time_domain.records": 60}), "time-domain") == pytest.approx(
        rainflow, rel=0.01
    )


@given(st.floats(0.1, 0.6), st.floats(-3.3, -0.7))
def test_grid_integrates_any_resonance(frequency, log_damping):
    damping = 10**log_damping
    places, steps = resolving_grid(
        1e-6, 50.0, np.array([2 * np.pi * frequency]), np.array([damping])
    )
    ratio = np.exp(places) / frequency
    area = (ratio * steps / ((1 - ratio**2) ** 2 + (2 * damping * ratio) ** 2)).sum()
    assert area == pytest.approx(np.pi / (4 * damping), rel=1e-3)


@pytest.mark.parametrize(("soil", "ratio", "damping"), [(1.0, 1.0, 0.01), (0.4, 1.07, 0.002)])
def test_damage_in_waves_matches_a_plain_solution_of_the_whole_mesh(soil, ratio, damping):
    states = [
        {"hs": 2.0, "tp": 6.0, "direction": 50.0, "probability": 0.7},
        {"hs": 5.0, "tp": 10.0, "direction": 10.0, "probability": 0.3},
    ]
    study = variant(OC3, soil=OC3_SPRINGS, site__states=states, structure__element_length=10.0)
    model = build_problem(study).full.only({0: [0, 20]})
    assert over_plain(model, soil, ratio, damping) == pytest.approx(1.0, abs=0.01)


def test_a_biased_site_is_the_site_with_its_table_scaled(example):
    study = tuned_example()
    states = [
        state | {"hs": 1.2 * state["hs"], "tp": 0.9 * state["tp"]}
        for state in study.to_dict()["site"]["states"]
    ]
    scaled = build_problem(study.with_values({"site.states": states})).model(nominal_table())
    assert example(pd.DataFrame({"hs_factor": [1.2], "tp_factor": 0.9})) == pytest.approx(
        scaled, rel=2e-3
    )


def test_frequency_ratio_is_a_stiffer_steel():
    stiffer = build_problem(variant(UNIFORM, structure__youngs_modulus=200e9 * 1.1**2)).model
    model = build_problem(variant(UNIFORM)).model
    assert model(pd.DataFrame({"frequency_ratio": [1.1]})) == pytest.approx(
        stiffer(nominal_table()), rel=1e-3
    )


def test_stress_factor_scales_and_scf_are_one_thing(example):
    welded = build_problem(tuned_example().with_values({"hotspots.0.scf": 1.7})).model
    expected = welded(nominal_table())[0, 0]
    assert example(pd.DataFrame({"stress_factor": [1.7]}))[0, 0] == pytest.approx(expected)
    assert example.evaluate(nominal_table(), scales=[1.0, 1.7]).damage[0, 1, 0] == pytest.approx(
        expected
    )
    offset = example(pd.DataFrame({"sn_offset": [0.0, 1.0]}))
    assert offset[0] == pytest.approx(10 * offset[1])


@pytest.mark.parametrize("bearing", [17.5, 90.0, 233.0])
def test_a_round_pile_has_no_favourite_direction(bearing):
    along = variant(OC3, soil=OC3_SPRINGS)
    assert moment(along.with_values({"site.states.0.direction": bearing})) == pytest.approx(
        moment(along), rel=1.1e-3
    )


def test_a_sample_does_not_depend_on_its_batch(example):
    table = build_problem(load_example()).inputs.from_uniform(
        np.random.default_rng(0).random((9, 7))
    )
    assert np.array_equal(example(table)[4:6], example(table.iloc[4:6]))


def test_a_calm_sea_does_no_damage():
    assert build_problem(variant(OC3, site__states__0__hs=0.0)).model(nominal_table())[0, 0] == 0


def test_a_negative_damping_is_refused_with_its_sample(example):
    with pytest.raises(InputError, match="Sample 1: damping"):
        example(pd.DataFrame({"damping": [0.01, -0.01]}))
