from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from distributions.errors import InputError
from studies.readers.openfast.rotor import read_deck_rotor
from tests.rotor.test_generic import rotor
from uq.rotor import generic, tuning
from uq.rotor.controller import LowPass, TorqueCurve
from uq.rotor.machine import machine_of
from uq.rotor.operation import RPM, untuned_rotor
from uq.rotor.stability import HubModes, coupled_modes
from uq.rotor.steady import settled_at, steady_curves
from uq.rotor.stepping import ROTOR_SPEED
from uq.rotor.tuning import tune_pitch_loop, with_controller
from uq.rotor.turbulence import turbulent_air


def tower(frequency=0.28, mass=4e5):
    return HubModes(np.array([frequency]), np.array([0.01]), np.eye(6, 1) / np.sqrt(mass))


@pytest.fixture(scope="module")
def untuned():
    return rotor()


@pytest.fixture(scope="module")
def nrel(data):
    return read_deck_rotor(data / "aeroelastic/nrel5mw/deck/subdyn.fst").turbine


def test_loop_of_a_stiff_turbine_has_the_poles_at_which_it_is_placed(untuned):
    blade = untuned.turbine.structure
    blade = replace(
        blade, flap_stiffness=16 * blade.flap_stiffness, edge_stiffness=16 * blade.edge_stiffness
    )
    stiff = untuned_rotor(replace(untuned.turbine, structure=blade, unsteady=False))
    stiff = replace(stiff, operation=replace(stiff.operation, speed_filter=LowPass(20.0)))
    for wind in (13.0, 16.0):
        modes = coupled_modes(with_controller(stiff, 0.3), tower(mass=1e12), wind)
        assert 2 * np.pi * modes.frequency[0] == pytest.approx(0.3, rel=0.05)
        assert modes.damping[0] == pytest.approx(0.7, abs=0.05)


@pytest.mark.parametrize("damping", [0.1, 0.25])
def test_tuned_loop_has_the_damping_that_was_asked_for(untuned, damping):
    found = tune_pitch_loop(untuned, tower(), damping)
    modes = coupled_modes(with_controller(untuned, found.frequency), tower(), found.wind)
    assert modes.damping[modes.regulator] == pytest.approx(damping, abs=0.01)
    assert modes.damping.min() > 0
    assert 11.5 < found.wind < 12.5
    assert [message.weight for message in found.messages] == ["note"]


def test_softer_tower_needs_a_slower_loop_but_a_like_one_keeps_it(untuned):
    usual, like, soft = (tune_pitch_loop(untuned, tower(f)).frequency for f in (0.28, 0.2801, 0.15))
    assert soft < 0.9 * usual
    assert like == usual == float(f"{usual:.3g}")


def test_light_rotor_is_not_braked_to_a_stop_in_a_lull():
    machine = machine_of(with_controller(rotor(inertia=1e7), 0.4), True)
    air = turbulent_air(machine.turbine, 10.0, 600.0, np.random.default_rng(0))._replace(gain=3.0)
    states = settled_at(machine, 10.0)[None].copy()
    speed = machine.run(air, np.array([10.0]), states, machine.steps(600.0))[0, :, ROTOR_SPEED]
    assert speed.min() > 0.5 * 6.95 * RPM


def test_second_run_simulates_nothing(untuned, monkeypatch):
    first = tune_pitch_loop(untuned, tower())
    monkeypatch.delattr(generic, "_matched")
    monkeypatch.delattr(tuning, "_search")
    assert tune_pitch_loop(rotor(), tower()) == first


def test_settings_out_of_range_are_refused(untuned):
    with pytest.raises(InputError, match="pitch_damping: 10 must be a ratio"):
        tune_pitch_loop(untuned, tower(), 10.0)
    with pytest.raises(InputError, match="must lie between"):
        with_controller(untuned, 40.0)


def test_deck_without_its_controller_keeps_the_steady_curves_of_openfast(data, nrel):
    table = pd.read_csv(data / "aeroelastic/steady.csv").set_index("turbine").loc["nrel5mw"]
    wind, rpm, _, thrust, _, power = table.to_numpy().T
    untuned = untuned_rotor(
        nrel,
        rated_speed=12.1 * RPM,
        minimum_speed=6.9 * RPM,
        rated_power=5e6,
        efficiency=0.944,
        peak_shaving=0.8,
    )
    found = steady_curves(with_controller(untuned, 0.3), wind)
    # Jonkman et al. (2009) find the most power at a tip-speed ratio of 7.55.
    assert untuned.operation.tip_speed_ratio == pytest.approx(7.55, abs=0.3)
    assert found.speed == pytest.approx(RPM * rpm, rel=0.04)
    assert found.thrust == pytest.approx(1e3 * thrust, abs=60 * thrust.max())
    assert found.power == pytest.approx(1e3 * power, abs=2e5)


def test_generators_own_law_gives_speed_and_power(nrel):
    """The baseline torque of Jonkman et al. (2009), who give 9.2 rpm at 8 m/s."""
    speeds = np.linspace(0.0, 12.1 * RPM, 200)
    torques = np.maximum(2.332287 * 97**3 * speeds**2, 4.18e6 * (11 * speeds / speeds[-1] - 10))
    untuned = untuned_rotor(nrel, curve=TorqueCurve(speeds, torques), efficiency=0.944)
    turbine = with_controller(untuned, tune_pitch_loop(untuned, tower()).frequency)
    found = steady_curves(turbine, [8.0, 18.0])
    assert found.speed / RPM == pytest.approx([9.2, 12.1], rel=0.03)
    assert found.power[1] == pytest.approx(5e6, rel=0.01)
    assert not untuned.messages


def test_ratings_that_nothing_gives_are_warned_of_and_impossible_ones_refused(nrel):
    warnings = " ".join(each for each in untuned_rotor(nrel).messages if each.weight == "warning")
    assert all(f"rotor.{key}" in warnings for key in ("rated_rpm", "min_rpm", "rated_power"))
    with pytest.raises(InputError, match="do not reach their rated 24 MW"):
        untuned_rotor(nrel, rated_power=2.4e7)
    with pytest.raises(InputError, match="check the unit"):
        untuned_rotor(nrel, rated_speed=12.1)
