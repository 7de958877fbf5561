"""Each weld's worst point is found within the life, whatever else is solved beside it."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numba
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studies.problem.problem import build_problem
from tests.jackets import small
from tests.response.test_rotor_feedback import jacket_on, pile_in, weather
from uq.fatigue.curves import Curve
from uq.fatigue.spectral import METHODS, spectral_damage
from uq.response.draws import draw
from uq.response.spectral import slabs
from uq.response.spectral.coupled import solver
from uq.response.spectral.estimates import fit_of
from uq.response.spectral.model import SpectralModel

LIVES = st.fixed_dictionaries(
    {
        "frequency_ratio": st.floats(0.7, 1.3),
        "damping": st.floats(-3.3, -1.0).map(lambda power: 10**power),
        "soil_stiffness": st.floats(0.3, 3.0),
        "aero_damping": st.floats(0.0, 2.0),
        "hs_factor": st.floats(0.0, 2.0),
        "tp_factor": st.floats(0.6, 1.5),
    }
).map(lambda life: pd.DataFrame([life]))
SCALES = st.lists(st.floats(-8.0, 8.0).map(np.exp), min_size=1, max_size=5)
SLOPES = st.sampled_from([(3.0, 5.0), (4.0, 5.0), (3.5, 5.0), (3.0,), (5.0, 9.0), (3.0, 22.0)])
TABLE = pd.DataFrame({"frequency_ratio": np.linspace(0.9, 1.1, 6), "damping": [0.01, 0.002] * 3})


@pytest.fixture(scope="module")
def models():
    pile = pile_in(weather())
    jacket, bare = jacket_on(pile), build_problem(small()).setting
    settings = {
        "pile": pile,
        "jacket": jacket.watching(jacket.hotspots[::3]),
        "waves": bare.watching(bare.hotspots[::9]),
    }
    return {name: SpectralModel(setting) for name, setting in settings.items()}


def on_curve(model, slopes, method):
    """The same stresses, counted in another way."""
    curve = Curve("own", *(value for slope in slopes for value in (slope, 7 + 1.72 * slope)))
    other = model.only(dict(enumerate(list(range(len(each.angles))) for each in model.hotspots)))
    other._watch([replace(spot, curve=curve) for spot in other.hotspots])
    other.setting = replace(other.setting, method=method)
    return other, curve


@pytest.mark.parametrize("name", ["pile", "jacket", "waves"])
@given(life=LIVES, scales=SCALES, slopes=SLOPES, method=st.sampled_from(list(METHODS)))
def test_a_welds_damage_is_the_greatest_of_all_its_points(
    models, name, life, scales, slopes, method
):
    model, curve = on_curve(models[name], slopes, method)
    draws = draw(model.setting, life)
    factors = model.points.thickness_factor[:, None, None] ** 2
    moments = np.moveaxis(model.by_case(draws)[1] * factors, 1, 0)
    weights = model.setting.cases.weights(draws.probability[0]) * draws.exposure[0]
    every = np.array([spectral_damage(moments, curve, method, each) @ weights for each in scales])
    found = model.evaluate(life, scales).damage[0]
    assert found == pytest.approx(model.points.worst(every), rel=1e-3, abs=1e-100)


def test_the_usual_curves_are_ranked_and_one_that_is_too_sharp_is_not():
    assert all(fit_of(*slopes).any() for slopes in [(3, 5), (4, 5), (3.5, 5), (3, 3), (8, 8)])
    assert not fit_of(3.0, 60.0).any()


@pytest.mark.parametrize("name", ["pile", "jacket", "waves"])
def test_threads_and_batches_give_the_same_numbers(models, name, monkeypatch):
    model = models[name]
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 3)
    monkeypatch.setattr("uq.response.spectral.model._FORMS_AT_ONCE", 1)
    with ThreadPoolExecutor(1) as pool:
        alone = [pool.submit(model, TABLE.iloc[[row]]).result() for row in range(len(TABLE))]
    assert np.array_equal(model(TABLE), np.vstack(alone))


@pytest.mark.parametrize("name", ["pile", "jacket"])
def test_little_memory_changes_no_damage(models, name, monkeypatch):
    """A jacket's wind is then summed for each stress, and not for the modes."""
    whole = models[name].evaluate(TABLE[:2], moments=True)
    monkeypatch.setattr(slabs, "_MOST_MOMENTS", 2000 if name == "jacket" else 1)
    monkeypatch.setattr(solver, "_MOST_VALUES", 1)
    monkeypatch.setattr(solver, "_MOST_OF_ROTOR", 1)
    cut = SpectralModel(models[name].setting).evaluate(TABLE[:2], moments=True)
    assert cut.damage == pytest.approx(whole.damage, rel=1e-4, abs=0)
    assert cut.moment == pytest.approx(whole.moment, rel=1e-4)


def test_waves_from_many_sides_of_a_pile_do_the_sum_of_what_each_does(models):
    """Alone, a state's waves are projected from their own side, and not mixed from two."""
    setting = models["pile"].setting
    fields = ("hs", "tp", "wind", "direction", "wind_direction")
    total = 0.0
    for row, share in enumerate(setting.states.probability):
        own = {field: getattr(setting.states, field)[[row]] for field in fields}
        alone = replace(setting, states=replace(setting.states, probability=np.ones(1), **own))
        total += share * SpectralModel(alone).at_points(TABLE[:1])[0]
    assert models["pile"].at_points(TABLE[:1])[0] == pytest.approx(total, rel=3e-3)
