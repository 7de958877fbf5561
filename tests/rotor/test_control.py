from dataclasses import replace

import numpy as np
import pytest

from benchmarks.reference_wind import reference_field
from studies.readers.loads.record import read_record
from tests.decks import deck_turbine
from uq.rotor.controller import LowPass, NacelleFeedback, Notch
from uq.rotor.machine import machine_of, uniform_air
from uq.rotor.steady import settled_at
from uq.rotor.stepping import BLADE_PITCH, MOTIONS, ROTOR_SPEED, SHAFT_POWER
from uq.rotor.turbulence import field_air


def changed(turbine, loop=None, **settings):
    pitch = replace(turbine.controller.pitch, **(loop or {}))
    return replace(turbine, controller=replace(turbine.controller, pitch=pitch, **settings))


def in_a_swelling_wind(turbine, period, amplitude=0.02):
    """The outputs over the last 100 s of 300, at 18 m/s."""
    machine = machine_of(turbine, True)
    gusts = np.zeros((1, 200, 18), np.float32)
    gusts[0, :, :6] = np.sin(np.arange(200) * np.pi / 100)[:, None]
    air = uniform_air()._replace(gusts=gusts, gust_step=period / 200, gain=amplitude)
    states = settled_at(machine, 18.0)[None].copy()
    return machine.run(air, np.array([18.0]), states, 6000)[0, 4000:]


def phasor(series, period):
    return np.fft.rfft(series)[round(100 / period)]


def test_speed_and_pitch_follow_openfasts_in_the_same_wind(data):
    machine = machine_of(deck_turbine(data, "iea15mw"), True)
    air, wind, _ = field_air(machine.turbine, reference_field("iea15mw", 14.0, 201401))
    outputs = machine.run(air, np.array([wind]), settled_at(machine, wind)[None].copy(), 13600)
    run = read_record(data / "aeroelastic/iea15mw/runs/iea15mw_u14_s1.outb").between(80.0, 679.9)
    for name, output, unit in (
        ("RotSpeed", ROTOR_SPEED, np.pi / 30),
        ("BldPitch1", BLADE_PITCH, np.pi / 180),
    ):
        ours, theirs = outputs[0, 1600::2, output], unit * run.channel(name).values
        assert (ours.mean(), ours.std()) == pytest.approx((theirs.mean(), theirs.std()), rel=0.12)
        assert np.corrcoef(ours, theirs)[0, 1] > 0.95


S = 2j * np.pi / 5


@pytest.mark.parametrize(
    ("loop", "settings", "expected"),
    [
        ({}, {}, 1.0),
        ({"actuator": LowPass(2.0)}, {}, 2 / (S + 2)),
        ({"actuator": LowPass(3.0, 0.7)}, {}, 9 / (S**2 + 4.2 * S + 9)),
        (
            {},
            {"speed_notches": (Notch(1.5, 0.1, 0.4),)},
            (S**2 + 0.3 * S + 2.25) / (S**2 + 1.2 * S + 2.25),
        ),
    ],
)
def test_pitch_answers_speed_as_the_transfer_functions_say(data, loop, settings, expected):
    """Through the 15 MW's second-order filter and a PI loop, at a period of 5 s."""
    gains = {
        "angles": np.array([0.0]),
        "proportional": np.array([0.3]),
        "integral": np.array([0.02]),
    }
    outputs = in_a_swelling_wind(
        changed(deck_turbine(data, "iea15mw"), gains | loop, **settings), 5
    )
    found = phasor(outputs[:, BLADE_PITCH], 5) / phasor(outputs[:, ROTOR_SPEED], 5)
    filtered = 1.0081**2 / (S**2 + 1.4 * 1.0081 * S + 1.0081**2)
    assert found == pytest.approx(expected * filtered * (0.3 + 0.02 / S), rel=0.01)


def test_a_gain_outside_the_sum_acts_as_jonkmans_does(data):
    """With the gain G / (1 + pitch / k), the pitch moves as under G / (1 + 2 pitch / k)."""
    angles = np.linspace(0.0, 0.6, 61)
    loop = {
        "angles": angles,
        "proportional": 1.8 / (1 + angles / 0.11),
        "integral": 0.78 / (1 + angles / 0.11),
        "schedule_filter": None,
        "gain_outside": True,
    }
    outputs = in_a_swelling_wind(changed(deck_turbine(data, "nrel5mw"), loop), 50)
    found, rate = phasor(outputs[:, BLADE_PITCH], 50) / phasor(outputs[:, ROTOR_SPEED], 50), S / 10
    expected = (
        (1.8 + 0.78 / rate) / (1 + 2 * outputs[:, BLADE_PITCH].mean() / 0.11) / (1 + rate / 1.5708)
    )
    assert found == pytest.approx(expected, rel=0.02)


def test_constant_power_holds_the_power_and_constant_torque_does_not(data):
    turbine = deck_turbine(data, "nrel5mw")
    held, free = (
        in_a_swelling_wind(changed(turbine, constant_power=each), 50, 2.0) for each in (True, False)
    )
    assert held[:, SHAFT_POWER] == pytest.approx(5e6 / 0.944, rel=0.003)
    assert free[:, SHAFT_POWER] == pytest.approx(43093.5 * 97 * free[:, ROTOR_SPEED], rel=0.001)
    assert np.ptp(free[:, SHAFT_POWER]) > 0.02 * 5e6


def test_the_pitch_keeps_to_its_rate(data):
    outputs = in_a_swelling_wind(changed(deck_turbine(data, "nrel5mw"), {"rate": 0.01}), 20, 4.0)
    assert np.abs(np.diff(outputs[:, BLADE_PITCH])).max() / 0.05 == pytest.approx(0.01)


def test_a_nacelle_that_gathers_speed_downwind_feathers_the_blades(data):
    """Under a steady acceleration a, the feedback tends to gain x a / the high pass's corner."""
    feedback = NacelleFeedback(0.1, LowPass(3.0, 1.0), high_pass=2.0, below=4.0)
    slow = {"angles": np.array([0.0]), "proportional": np.array([0.0]), "integral": np.array([0.0])}
    turbine = deck_turbine(data, "iea15mw")
    start = settled_at(machine_of(changed(turbine, feedback=feedback), True), 18.0)
    motions = np.zeros((3, MOTIONS))
    motions[1, 12], motions[2, 16] = 0.2, 0.05
    machine = machine_of(changed(turbine, slow, feedback=feedback), True)
    outputs = machine.run(uniform_air(), np.full(3, 18.0), np.tile(start, (3, 1)), 200, motions)
    pitch = outputs[:, -1, BLADE_PITCH]
    assert pitch[1:] - pitch[0] == pytest.approx([0.01, -0.01], rel=1e-3)
