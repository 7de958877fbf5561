from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.decks import deck_turbine, first_modes
from uq.rotor.blade import rotor_inertia
from uq.rotor.description import Induction
from uq.rotor.linear import linearised
from uq.rotor.machine import machine_of
from uq.rotor.stability import HubModes, coupled_modes
from uq.rotor.steady import settled_at


def impedance(turbine, wind, frequency):
    machine = machine_of(turbine, True)
    return linearised(machine, wind, settled_at(machine, wind)).impedance(np.array(frequency))


@pytest.mark.parametrize("name", ["nrel5mw", "iea15mw"])
def test_frequency_and_damping_match_openfasts_decays(data, name):
    table = pd.read_csv(data / "aeroelastic" / "decay.csv")
    rows = table.query("turbine == @name and controller == 'rosco'")
    assert len(rows) == 5
    for row in rows.itertuples():
        modes = coupled_modes(deck_turbine(data, name), first_modes(data, name), row.wind)
        mode = modes.following(int(row.direction == "side-side"))
        assert modes.frequency[mode] == pytest.approx(row.frequency_hz, rel=0.03)
        assert modes.damping[mode] == pytest.approx(row.damping_ratio, rel=0.15)
        if row.regulator_frequency_hz > 0:
            assert modes.frequency[modes.regulator] == pytest.approx(
                row.regulator_frequency_hz, rel=0.06
            )
            assert modes.damping[modes.regulator] == pytest.approx(
                row.regulator_damping_ratio, rel=0.15
            )


def test_a_pitch_loop_near_the_towers_frequency_is_unstable(data):
    modes = first_modes(data, "nrel5mw")
    soft = replace(modes, frequency=0.6 * modes.frequency)
    turbine = deck_turbine(data, "nrel5mw")
    assert coupled_modes(turbine, modes, 14.0).damping.min() > 0
    assert coupled_modes(turbine, soft, 14.0).damping.min() < -0.02


def test_a_heavy_structures_damping_is_that_of_the_impedance(data):
    """A dashpot c gives a mass m the ratio c / (2 m w)."""
    turbine, mass, angular = deck_turbine(data, "iea15mw"), 1e8, 2 * np.pi * 0.2
    structure = HubModes(np.array([0.2]), np.zeros(1), np.eye(6, 1) / np.sqrt(mass))
    modes = coupled_modes(turbine, structure, 8.0)
    dashpot = impedance(turbine, 8.0, [0.2])[0, 0, 0].imag / angular
    assert modes.damping[modes.following(0)] == pytest.approx(
        dashpot / (2 * mass * angular), rel=0.01
    )


def test_slow_surge_meets_the_slope_of_openfasts_thrust_curve(data):
    """Between 9 and 10 m/s, and between 13 and 14 m/s, where it is negative.

    That curve is in sheared wind on a tilted shaft, and the impedance is not.
    """
    turbine = deck_turbine(data, "iea15mw")
    for first, slope in ((9, 399.1e3), (13, -140.6e3)):
        found = [
            impedance(turbine, wind, [1e-4])[0, 0, 0] for wind in first + np.arange(0.05, 1, 0.1)
        ]
        assert np.mean(found).imag / (2e-4 * np.pi) == pytest.approx(slope, rel=0.1)


def test_without_air_a_rotor_is_a_gyroscope_that_leaves_its_mass_to_the_structure(data):
    turbine = replace(deck_turbine(data, "nrel5mw"), air_density=1e-9, precone=0.0)
    machine, rate, inertia = machine_of(turbine, False), 2j * np.pi * 0.01, rotor_inertia(turbine)
    found = linearised(machine, 1.0, machine.state(1.0, 0.05)).impedance(np.array([0.01]))[0]
    momentum = 0.05 * (inertia.polar + 97 * 534.116)
    assert [found[4, 5], found[5, 4]] == pytest.approx(
        [rate * momentum, -rate * momentum], rel=0.01
    )
    assert abs(found[0, 0]) < 0.001 * abs(rate**2 * inertia.mass)
    # Through a free gearbox, the nacelle rolls only against what it makes the two ends spin.
    spun = 96**2 * 534.116 * inertia.polar / inertia.drivetrain
    assert found[3, 3] == pytest.approx(rate**2 * spun, rel=0.01)


def test_two_blades_average_to_three_of_the_same_solidity_and_mass(data):
    three = replace(
        deck_turbine(data, "iea15mw"), induction=Induction(tip_loss=False, hub_loss=False)
    )
    names = ("mass", "flap_stiffness", "edge_stiffness")
    blade = replace(
        three.structure, **{name: 1.5 * getattr(three.structure, name) for name in names}
    )
    shape = replace(three.shape, chord=1.5 * three.shape.chord)
    two = replace(three, blades=2, shape=shape, structure=blade)
    ours, theirs = (
        impedance(replace(each, unsteady=False), 16.0, [0.05, 0.2, 1.0]) for each in (two, three)
    )
    size = np.sqrt(np.abs(np.einsum("fii->fi", theirs))) + 100.0
    assert np.abs((ours - theirs) / size[:, None] / size[:, :, None]).max() < 0.01
