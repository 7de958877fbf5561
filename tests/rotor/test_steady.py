from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from distributions.errors import InputError
from tests.decks import deck_turbine
from uq.rotor.controller import TorqueCurve
from uq.rotor.steady import steady_curves
from uq.rotor.tabulating import build_rotor


@pytest.mark.parametrize("name", ["nrel5mw", "iea15mw"])
def test_steady_curves_match_openfast(data, name):
    table = pd.read_csv(data / "aeroelastic" / "steady.csv").query("turbine == @name")
    curves = steady_curves(deck_turbine(data, name), table["Wind [m/s]"])
    assert curves.speed * 30 / np.pi == pytest.approx(table["RotSpeed [rpm]"], rel=0.03)
    assert curves.thrust / 1e3 == pytest.approx(table["Thrust [kN]"], rel=0.06)
    assert np.degrees(curves.pitch) == pytest.approx(table["Pitch [deg]"], abs=0.5)
    assert curves.power[-4:] / 1e3 == pytest.approx(table["Power [kW]"].iloc[-4:], rel=0.002)


@pytest.mark.parametrize("as_table", [False, True])
def test_a_square_law_gives_its_torque_and_then_the_rated_one(data, as_table):
    turbine = deck_turbine(data, "nrel5mw")
    controller, constant = turbine.controller, 2.1e6
    torque = replace(controller.torque, tracks="square", constant=constant)
    if as_table:
        speeds = np.r_[np.linspace(0.0, 1.2, 200), 1.25]
        torque = TorqueCurve(speeds, np.r_[constant * speeds[:-1] ** 2, controller.rated_torque])
    turbine = replace(turbine, controller=replace(controller, torque=torque))
    curves = steady_curves(turbine, [7.0, 9.0, 16.0])
    expected = [*(constant * curves.speed[:2] ** 2), 43093.5 * 97]
    assert curves.torque == pytest.approx(expected, rel=0.005)


def test_a_turbine_without_a_controller_cannot_operate(data):
    with pytest.raises(InputError, match="no controller"):
        steady_curves(replace(deck_turbine(data, "nrel5mw"), controller=None))


@pytest.mark.parametrize(
    ("name", "factor", "cause"),
    [("mass", 1e-3, "far faster"), ("flap_stiffness", 1e-3, "without bound|flutter|rated speed")],
)
def test_blades_in_the_wrong_unit_are_refused(data, name, factor, cause):
    turbine = deck_turbine(data, "nrel5mw")
    blade = replace(turbine.structure, **{name: factor * getattr(turbine.structure, name)})
    with pytest.raises(InputError, match=cause):
        build_rotor(replace(turbine, structure=blade))


@pytest.mark.parametrize(
    ("names", "factor", "cause"),
    [(["speed"], 97, "tips move at"), (["integral", "proportional"], -1, "signs")],
)
def test_a_senseless_pitch_loop_is_refused(data, names, factor, cause):
    turbine = deck_turbine(data, "nrel5mw")
    loop = turbine.controller.pitch
    loop = replace(loop, **{name: factor * getattr(loop, name) for name in names})
    with pytest.raises(InputError, match=cause):
        build_rotor(
            replace(turbine, controller=replace(turbine.controller, pitch=loop), cut_in=22.0)
        )
