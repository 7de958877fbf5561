from dataclasses import replace

import numpy as np
import pytest

from tests.decks import deck_turbine
from uq.rotor.aerodynamics import DIRECTION_STEP, PITCH_STEP, operating_forces
from uq.rotor.blade import blade_modes, blade_stations, rotor_inertia
from uq.rotor.description import BladeStructure, Induction


@pytest.fixture
def uniform(data):
    """A straight, even blade of 60 m on the shaft itself."""
    two = np.ones(2)
    blade = BladeStructure(np.array([0.0, 60.0]), 300 * two, 4e9 * two, 16e9 * two, 0 * two)
    return replace(deck_turbine(data, "nrel5mw"), structure=blade, hub_radius=0.0, precone=0.0)


def test_an_even_blade_has_a_cantilevers_frequencies(uniform):
    unit = np.sqrt(4e9 / 300 / 60**4)
    assert blade_modes(uniform).angular == pytest.approx(
        unit * np.array([3.516, 7.032, 22.034]), rel=1e-3
    )


def test_turning_stiffens_flap_and_edge_by_southwells_coefficients(uniform):
    assert np.diag(blade_modes(uniform).stiffening[2]) == pytest.approx(
        [1.193, 0.193, 6.478], abs=0.01
    )


def test_the_5_mw_rotor_has_its_published_mass_inertia_and_frequencies(data):
    """NREL/TP-500-38060, tables 1-1, 2-2, 5-1 and 9-1."""
    turbine = deck_turbine(data, "nrel5mw")
    inertia = rotor_inertia(turbine)
    assert (inertia.mass, inertia.polar, inertia.drivetrain) == pytest.approx(
        (110e3, 38.76e6, 43.78e6), rel=0.01
    )
    for structure in (turbine.structure, replace(turbine.structure, shapes=None)):
        found = blade_modes(replace(turbine, structure=structure)).angular / (2 * np.pi)
        assert found == pytest.approx([0.6993, 1.0793, 2.0205], rel=0.03)


@pytest.mark.parametrize(("ratio", "degrees"), [(5.0, 0), (7.0, 2), (4.0, 15)])
def test_the_table_gives_what_glauerts_iteration_does(data, ratio, degrees):
    turbine = deck_turbine(data, "nrel5mw")
    polar = turbine.shape.polars[-1]
    shape = replace(turbine.shape, polars=(polar,) * len(turbine.shape.span))
    turbine = replace(turbine, shape=shape, induction=Induction(hub_loss=False))
    stations, pitch = blade_stations(turbine), np.radians(degrees)
    radius, twist = stations.radius[3], np.interp(stations.span[3], shape.span, shape.twist)
    solidity, local = 3 * stations.chord[3] / (2 * np.pi * radius), ratio * radius / 63
    axial = swirl = 0.0
    for _ in range(200):
        inflow = np.arctan2(1 - axial, local * (1 + swirl))
        sine, cosine = np.sin(inflow), np.cos(inflow)
        lift, drag = (
            np.interp(inflow - pitch - twist, polar.angle, each)
            for each in (polar.lift, polar.drag)
        )
        loss = 2 / np.pi * np.arccos(np.exp(-1.5 * (63 - radius) / radius / sine))
        normal, tangential = lift * cosine + drag * sine, lift * sine - drag * cosine
        axial = 1 / (1 + 4 * loss * sine**2 / (solidity * normal))
        swirl = 1 / (4 * loss * sine * cosine / (solidity * tangential) - 1)
    expected = np.array([normal, tangential]) * ((1 - axial) / sine) ** 2

    table = operating_forces(turbine, 0.0)
    row = table.values[3, round((pitch - table.pitch) / PITCH_STEP)]
    place = (1 / (1 + local) - table.direction) / DIRECTION_STEP
    flap, chord, square = (np.interp(place, np.arange(len(row)), each) for each in row.T)
    turned = np.exp(1j * pitch) * (flap + 1j * chord) * square * (1 + local**2)
    assert [turned.real, turned.imag] == pytest.approx(expected, rel=0.005)
