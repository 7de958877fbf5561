"""Seidel's closed form on the monopile of Bolado Fernandez (2018), against hand calculation."""

import numpy as np
import pandas as pd
import pytest

from tests.monopiles import OC3_SPRINGS, UNIFORM, model_of, variant
from uq.response.draws import draw, nominal_table

THESIS = {
    "life": 25 * 365 / 365.25,
    "site__spectrum": "goda",
    "hotspots__0__curve": {
        "m": 4,
        "log_a": 12.18,
        "thickness_exponent": 0.25,
        "reference_thickness": 0.016,
    },
}


def closed_form(tables=UNIFORM, **values):
    return model_of(variant(tables, **values), "closed-form")


def test_assumed_mode_has_the_hand_calculated_properties():
    model = closed_form()
    shape, mass, angular = model.mode(draw(model.setting, nominal_table()))
    modulus = 1.446326 / 2.5
    assert (mass[0], mass[0] * angular[0] ** 2, angular[0]) == pytest.approx(
        (409_615, 616_780, 1.227031), rel=1e-4
    )
    assert abs(model.stress @ shape[0]) * 1e6 * modulus == pytest.approx(
        [7.24217e7 / 1.227031**2], rel=1e-4
    )


@pytest.mark.parametrize(
    ("hs", "tp", "moment", "damage"),
    [(1.5, 6.0, 4.360532e6, 3.15211), (2.0, 7.0, 4.975723e6, 5.34402)],
)
def test_one_sea_state(hs, tp, moment, damage):
    """The references use Hunt's wavelength and the rounded constant 1.8825."""
    model = closed_form(**THESIS, site__states=[{"hs": hs, "tp": tp, "probability": 1.0}])
    response = model.evaluate(nominal_table(), moments=True)
    assert response.moment[0, 0] == pytest.approx(moment, rel=1e-3)
    assert response.damage[0, 0, 0] == pytest.approx(damage, rel=4e-3)


@pytest.mark.parametrize("slope", [3.0, 4.0, 5.0, 3.5])
def test_damage_falls_with_damping_to_half_the_slope(slope):
    model = closed_form(hotspots__0__curve={"m": slope, "log_a": 12.0})
    low, high = model(pd.DataFrame({"damping": [0.01, 0.02]}))[:, 0]
    assert low / high == pytest.approx(2 ** (slope / 2))


def test_soil_lowers_the_assumed_mode_as_it_lowers_the_true_one():
    model = closed_form(soil=OC3_SPRINGS)
    draws = draw(model.setting, pd.DataFrame({"soil_stiffness": [0.3, 1.0, 3.0]}))
    ratio = model.mode(draws)[2] / draws.angular[:, 0]
    assert np.all((ratio > 1) & (ratio < 1.02))  # Rayleigh's quotient bounds it from above
