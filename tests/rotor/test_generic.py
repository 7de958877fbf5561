import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distributions.errors import InputError
from studies.readers.thrust import read_thrust_table
from uq.rotor.blade import blade_modes, rotor_inertia
from uq.rotor.generic import generic_rotor
from uq.rotor.operation import RPM
from uq.rotor.steady import held_loads, steady_curves
from uq.rotor.tuning import with_controller

WIND = np.array([3.0, 5, 7, 9, 10.5, 11.5, 13, 16, 20, 25])
THRUST = 1e3 * np.array([74, 163, 285, 451, 608, 698, 519, 386, 312, 270])
SPEED = RPM * np.array([6.95, 7.46, 8.38, 10.06, 11.71, 12.1, 12.1, 12.1, 12.1, 12.1])
ALL = slice(None)


def rotor(points=ALL, thrust=THRUST, speed=SPEED, **keys):
    return generic_rotor(126.0, 90.0, WIND[points], thrust[points], speed[points], **keys)


def steady(untuned, winds):
    return steady_curves(with_controller(untuned, 0.25 * untuned.operation.rated_speed), winds)


@pytest.mark.parametrize(
    ("name", "diameter", "height", "power"),
    [("nrel5mw", 126.0, 90.0, 5e6), ("iea15mw", 241.94, 150.0, 15e6)],
)
def test_thrust_curve_of_openfast_gives_back_its_power(data, name, diameter, height, power):
    table = pd.read_csv(data / "aeroelastic/steady.csv").set_index("turbine").loc[name]
    wind, rpm, _, thrust, _, electrical = table.to_numpy().T
    found = steady(generic_rotor(diameter, height, wind, 1e3 * thrust, RPM * rpm), wind)
    assert found.thrust == pytest.approx(1e3 * thrust, abs=30 * thrust.max())
    assert found.speed == pytest.approx(RPM * rpm, rel=0.03)
    assert found.power == pytest.approx(1e3 * electrical, abs=0.05 * power)


@pytest.mark.parametrize(
    ("name", "diameter", "power"),
    [
        ("IEA_10MW_performance_ccblade.dat", 198.0, 10e6),
        ("NREL5MW_Oper_Onshore_Flexible_Discon.csv", 126.0, 5e6),
    ],
)
def test_published_curve_is_followed_as_closely_as_is_stated(data, name, diameter, power):
    table = read_thrust_table(data / "structures/rotor_curves" / name, diameter)
    untuned = generic_rotor(diameter, 0.7 * diameter, table.wind, table.thrust, table.rotor_speed)
    found = steady(untuned, table.wind)
    misfit = 100 * np.abs(found.thrust - table.thrust).max() / table.thrust.max()
    stated = float(untuned.messages[-1].split(" %")[0].split()[-1])
    assert stated == pytest.approx(misfit, abs=1.5)
    assert misfit < 4
    assert found.power.max() == pytest.approx(power, rel=0.05)


@pytest.mark.parametrize(
    ("points", "speed", "keys"),
    [
        ([0, 5], SPEED, {}),
        ([5, 9], SPEED, {}),
        ([0, 5, 9], SPEED, {}),
        (slice(6), SPEED, {}),
        (slice(2, None), np.full(10, SPEED[-1]), {}),
        (ALL, 1.3 * SPEED, {"blades": 2}),
        (ALL, 0.7 * SPEED, {}),
        (ALL, SPEED, {"inertia": 1e7}),
    ],
    ids=["rising", "falling", "three", "to-rated", "one-speed", "two-blades", "slow", "light"],
)
def test_unusual_curve_is_followed(points, speed, keys):
    found = steady(rotor(points, speed=speed, **keys), WIND[points])
    assert found.thrust == pytest.approx(THRUST[points], abs=0.08 * THRUST.max())
    assert found.speed[-1] == pytest.approx(speed[-1], rel=0.01)


@settings(max_examples=2)
@given(st.integers(0, 2**32))
def test_noise_in_a_dense_curve_hardly_reaches_the_rotor(seed):
    wind = np.linspace(3.0, 25.0, 221)
    thrust, speed = (np.interp(wind, WIND, each) for each in (THRUST, SPEED))
    noise = np.random.default_rng(seed).normal(1.0, [[0.03], [0.01]], (2, len(wind)))
    untuned = generic_rotor(126.0, 90.0, wind, thrust * noise[0], speed * noise[1])
    assert steady(untuned, WIND).thrust == pytest.approx(THRUST, abs=0.08 * THRUST.max())


def test_blade_comes_near_the_limit_of_betz_but_not_past_it():
    """Drag, swirl and three tips leave a good rotor 0.45 to 0.5, of the 0.593."""
    turbine, ratios = rotor().turbine, np.arange(5.0, 11.0, 0.5)
    torque = held_loads(turbine, 8.0, ratios * 8 / 63, 0.0)[1]
    power = torque * ratios / 63 / (1.225 / 2 * np.pi * 63**2 * 8**2)
    assert 0.45 < power.max() < 0.5
    assert ratios[np.argmax(power)] == pytest.approx(7.5, abs=0.5)


def test_given_inertia_is_met_and_leaves_the_frequencies():
    usual, heavy = rotor().turbine, rotor(inertia=4.35e7).turbine
    assert rotor_inertia(heavy).drivetrain == pytest.approx(4.35e7)
    assert blade_modes(heavy).angular == pytest.approx(blade_modes(usual).angular)
    # The NREL 5 MW's blade has 0.67, 1.08 and 2.0 Hz (Jonkman et al., 2009).
    assert blade_modes(usual).angular / 2 / np.pi == pytest.approx([0.67, 1.08, 2.0], rel=0.12)


def test_order_of_the_points_and_those_at_rest_do_not_matter():
    wind, thrust, speed = (
        np.r_[end, each[::-1]] for end, each in ((26, WIND), (0, THRUST), (0, SPEED))
    )
    untuned = generic_rotor(126.0, 90.0, wind, thrust, speed)
    assert untuned.turbine.cut_out == 25
    assert untuned.operation.rated_torque == rotor().operation.rated_torque


def test_poor_fit_is_a_warning():
    assert rotor(thrust=np.r_[THRUST[:-1], 120e3]).messages[-1].weight == "warning"


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"points": [0, 9]}, "peaks at 25 m/s"),
        ({"thrust": np.minimum(np.maximum.accumulate(THRUST), 6e5)}, "no pitch-regulated rotor"),
        ({"thrust": 2.5 * THRUST}, "thrust coefficient is 1"),
        ({"speed": SPEED / 3}, "as fast as the wind"),
    ],
)
def test_curve_of_no_pitch_regulated_rotor_gives_way_and_voids_the_verdict(keys, cause):
    (message,) = rotor(**keys).messages
    assert message.weight == "void" and cause in message and "usual curve" in message


@pytest.mark.parametrize(
    ("keys", "cause"),
    [({"points": [3]}, "two or more winds"), ({"inertia": 534.0}, "rotor.inertia.*gear ratio")],
)
def test_what_describes_no_rotor_is_refused(keys, cause):
    with pytest.raises(InputError, match=cause):
        rotor(**keys)
