"""A rotor on a structure: the spectral model against its plain peer, and what must not matter."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigh

from studies.problem.problem import build_problem
from tests.jackets import small
from tests.monopiles import tuned_example
from tests.response.peer import over_plain
from uq.loads import bands
from uq.loads.turbulence import LognormalTurbulence, Turbulence
from uq.response.convergence import governing_points
from uq.response.coupled_modes import first_mode, hub_modes
from uq.response.draws import nominal_table
from uq.response.feedback import top_masses
from uq.response.spectral.coupled.grid import Grid, GridKey, grid_keys
from uq.response.spectral.model import SpectralModel
from uq.response.wind_loads import HUB_X, HUB_Y
from uq.rotor.hub import DURATION, SIDE_FORCE, THRUST, Inflow, Record
from uq.rotor.stability import coupled_modes
from uq.rotor.tables import stored_deviation
from uq.structure.assembly import assemble
from uq.structure.dampers import Damper
from uq.structure.frame import PointMass, is_round
from uq.structure.system import reduce_structure

WIDTH = bands.WIND * bands.STEP


def weather(turn=0.0):
    """Operating above and below rated wind, and idling; the waves never follow the wind."""
    rows = [(2.0, 6.0, 14.0, 50, 20), (1.0, 5.0, 7.0, 100, 160), (5.0, 10.0, 30.0, 10, 80)]
    return [
        {"hs": hs, "tp": tp, "wind": wind, "probability": 1 / 3}
        | {"direction": (waves + turn) % 360, "wind_direction": (heading + turn) % 360}
        for hs, tp, wind, waves, heading in rows
    ]


def pile_in(states):
    values = {"site.states": states, "structure.element_length": 10.0, "rotor.availability": 1.0}
    return build_problem(tuned_example().with_values(values)).setting


@pytest.fixture(scope="module")
def pile():
    return pile_in(weather())


def jacket_on(pile):
    top = {"top_inertia": [4.37e7, 2.35e7, 2.54e7], "top_offset": [-0.4, 0.0, 2.0]}
    study = small(structure__stations__1__z=87.6)
    setting = build_problem(
        study.with_values({f"structure.{k}": v for k, v in top.items()})
    ).setting
    return replace(setting, rotor=pile.rotor, states=pile.states)


def with_top(setting, **changes):
    frame = setting.system.assembly.mesh.frame
    masses = [
        replace(each, **changes) if each.joint == frame.top else each for each in frame.masses
    ]
    return replace(setting, system=reduce_structure(assemble(replace(frame, masses=tuple(masses)))))


def with_rotor(setting, **changes):
    return replace(setting, rotor=replace(setting.rotor, **changes))


def damage(setting):
    return SpectralModel(setting)(nominal_table())[0]


def few_points(setting):
    return SpectralModel(setting).only({spot: [0, 7, 18, 30] for spot in range(3)})


@pytest.mark.parametrize("inputs", [(1.0, 1.0, 0.01, 1.0), (0.4, 1.07, 0.003, 1.4)])
def test_a_pile_matches_the_plain_solution(pile, inputs):
    """Both face the wind, as the modes that carry the damping do."""
    states = replace(
        pile.states,
        direction=pile.states.direction - pile.states.wind_direction,
        wind_direction=np.zeros(3),
    )
    model = few_points(replace(pile, states=states))
    assert over_plain(model, *inputs) == pytest.approx(1.0, abs=0.015)


def test_a_pile_that_is_solved_facing_the_wind_matches_one_in_fixed_axes(pile):
    assert pile.yaws.all()
    ratios = over_plain(few_points(pile))[:, pile.cases.operating]
    assert ratios == pytest.approx(1.0, abs=0.015)


def test_rotor_and_damper_together_match_the_plain_solution(pile):
    setting = replace(pile, dampers=(Damper(80.0, 6e3, 0.23, 0.06, 2.0),))
    assert not setting.yaws.any()
    assert over_plain(few_points(setting)) == pytest.approx(1.0, abs=0.015)


def test_a_jacket_matches_the_plain_solution_in_any_heading(pile):
    model = SpectralModel(jacket_on(pile))
    worst = governing_points(model, model.at_points(nominal_table())[0][0, 0], 12)
    assert over_plain(model.only(worst), ratio=0.97, aero=0.8) == pytest.approx(1.0, abs=0.02)


@pytest.mark.parametrize("turn", [90.0, 35.0, 200.0])
def test_turning_all_the_weather_round_a_pile_changes_nothing(pile, turn):
    assert damage(pile_in(weather(turn))) == pytest.approx(damage(pile), rel=1e-5)


def test_a_quarter_turn_of_the_weather_takes_the_nacelle_round_a_jacket(pile):
    """The damage moves to the next leg, though the frame holds the nacelle facing x."""
    models = [SpectralModel(jacket_on(pile_in(weather(turn)))) for turn in (0.0, 90.0)]
    first, turned = (pd.Series(each(nominal_table())[0], each.names) for each in models)
    onward = first.rename(lambda name: name.translate(str.maketrans("ABCD", "DABC")))
    assert turned[onward.index].to_numpy() == pytest.approx(onward.to_numpy(), rel=0.01)


def test_a_pile_with_a_mass_on_one_side_is_not_round(pile):
    frame = pile.system.assembly.mesh.frame
    for offset, expected in (((0.0, 0.0, 1.0), True), ((0.0, 3.0, 0.0), False)):
        assert (
            is_round(replace(frame, masses=(*frame.masses, PointMass(1, 1e4, offset)))) == expected
        )


def test_the_added_mass_turns_the_nacelle_and_frees_the_rotor(pile):
    """Against a frame that is assembled so: facing y, and without the polar inertia."""
    frame, hub = pile.system.assembly.mesh.frame, pile.rotor.hub
    top = next(each for each in frame.masses if each.joint == frame.top)
    along, across, upright = top.inertia - hub.inertia.polar * pile.rotor.from_shaft[:3, 0] ** 2
    inertia = (along, max(across, hub.inertia.diametral), max(upright, hub.inertia.diametral))
    built = with_top(
        pile, offset=(0.0, -0.414, 1.967), inertia=(inertia[1], inertia[0], inertia[2])
    )
    assembly, ports = pile.system.assembly, pile.feedback.ports
    mass = assembly.mass + ports @ pile.feedback.added_mass(np.pi / 2) @ ports.T
    lowest = eigh(mass, assembly.stiffness.toarray(), eigvals_only=True)[::-1][:6] ** -0.5
    assert lowest == pytest.approx(built.system.angular[:6], rel=2e-3)


@given(st.floats(0.0, 1e8), st.floats(0.0, 1e8))
def test_a_free_rotor_leaves_the_top_its_diametral_inertia_and_nothing_negative(
    pile, along, across
):
    frame, rotor = pile.system.assembly.mesh.frame, pile.rotor.hub.inertia
    body = PointMass(frame.top, 3e5, (0.0, 0.0, 2.4), (along, across, across))
    free = top_masses(replace(frame, masses=(body,)), 90.0, rotor, 0.0)[1]
    expected = [3e5] * 3 + [max(along - rotor.polar, 0.0)] + [max(across, rotor.diametral)] * 2
    assert free == pytest.approx(np.diag(expected), abs=1.0)


@pytest.mark.parametrize("wind", [6.0, 10.0, 16.0, 22.0])
@pytest.mark.parametrize("pattern", [HUB_X, HUB_Y])
def test_the_first_modes_are_the_eigenvalues_of_rotor_and_structure(pile, wind, pattern):
    turbine = pile.rotor.hub.turbine
    structure = hub_modes(pile, turbine)
    modes = coupled_modes(turbine, structure, wind)
    own = modes.following(int(np.argmax(np.abs(structure.shapes[pattern, :2]))))
    found = first_mode(with_rotor(pile, tower_cd=0.0), Inflow(wind, 0.0), pattern)
    assert found.frequency == pytest.approx(modes.frequency[own], rel=0.005)
    assert found.damping == pytest.approx(modes.damping[own], rel=0.02)


def test_the_air_on_the_tower_damps_as_its_drag_on_relative_velocity_does(pile):
    """Per metre, density x Cd x diameter x wind; against the mode's shape at the nodes."""
    system, inflow = pile.system, Inflow(30.0, 0.0, False)
    mixture, angular = pile.feedback.sway()
    z, sway = system.assembly.mesh.nodes[:, 2], system.assembly.expansion @ system.shapes @ mixture
    levels = np.linspace(0.0, 87.6, 500)
    shape = np.interp(levels, np.sort(z), sway[::6][np.argsort(z)])
    dashpots = 1.225 * 0.7 * np.interp(levels, [10, 87.6], [6, 3.87]) * 30 * (levels / 90) ** 0.14
    added = first_mode(pile, inflow).air - first_mode(with_rotor(pile, tower_cd=0.0), inflow).air
    assert added == pytest.approx(
        np.trapezoid(dashpots * shape**2, levels) / (2 * angular), rel=0.03
    )


@pytest.mark.parametrize("wind", [4.0, 12.0, 20.0])
def test_a_given_damping_or_thrust_slope_is_what_the_first_mode_meets(pile, wind):
    inflow = pile.rotor.inflow(wind)
    damped = with_rotor(pile, aero_damping=np.array([[0.0], [0.04]]))
    assert first_mode(damped, inflow).air == pytest.approx(0.04, rel=1e-3)
    sloped = with_rotor(pile, thrust_slope=np.array([[0.0, 20.0], [4e4, 8e4]]))
    angular = pile.feedback.sway()[1]
    impedance = sloped.feedback.impedance(np.array([angular / (2 * np.pi)]), inflow)
    assert impedance[0, HUB_X, HUB_X].imag / angular == pytest.approx(4e4 + 2e3 * wind)


def test_imbalance_and_a_given_shadow_are_lines_of_their_own_size(pile):
    plain, inflow = replace(pile.rotor, imbalance=0.0), pile.rotor.inflow(16.0)
    lines = replace(plain, imbalance=2000.0, tower_shadow=0.02)
    added = (lines.spectra(inflow) - plain.spectra(inflow)).real * WIDTH[:, None, None]
    speed = 12.1 / 60
    assert added[:, SIDE_FORCE, SIDE_FORCE].sum() == pytest.approx(
        (2000 * (2 * np.pi * speed) ** 2) ** 2 / 2, rel=0.01
    )
    assert added[2 * speed < bands.WIND, THRUST, THRUST].sum() == pytest.approx(
        (0.02 * plain.mean_loads(inflow)[THRUST]) ** 2 / 2, rel=0.02
    )
    peaks = bands.WIND[added[:, [SIDE_FORCE, THRUST], [SIDE_FORCE, THRUST]].argmax(axis=0)]
    assert peaks == pytest.approx([speed, 3 * speed], rel=0.01)


def test_records_have_the_variance_of_the_spectra(pile):
    rotor = replace(pile.rotor, imbalance=2e4, tower_shadow=0.1, idling_thrust_coefficient=0.02)
    for tables, node in ((rotor.hub.operating, -4), (rotor.hub.idling, 2)):
        wind, random = float(tables.winds[node]), np.random.default_rng(0)
        inflow = Inflow(wind, stored_deviation(wind), bool(tables.operating))
        own = [Record(DURATION, np.zeros(8), each) for each in tables.lines[node]]
        lines = [rotor.record(inflow, each, random) for each in own]
        variance = np.mean([(np.abs(each.lines) ** 2).sum(axis=1) / 2 for each in lines], axis=0)
        expected = WIDTH @ np.einsum("fii->fi", rotor.spectra(inflow)).real
        assert variance == pytest.approx(expected, rel=0.1)


def test_a_given_idling_thrust_coefficient_gives_that_thrust(pile):
    rotor = replace(pile.rotor, idling_thrust_coefficient=0.02)
    thrust = (np.linalg.inv(rotor.from_shaft) @ rotor.mean_loads(Inflow(30.0, 0.0, False))[:6])[0]
    assert thrust == pytest.approx(0.02 * 1.225 / 2 * 30**2 * np.pi * 63**2, rel=1e-3)


def test_an_idling_thrust_coefficient_leaves_the_other_loads(pile):
    inflow, to_shaft = Inflow(30.0, 3.0, False), np.linalg.inv(pile.rotor.from_shaft)
    own, scaled = (
        np.einsum("ij,fjk,ik->i", to_shaft, each.spectra(inflow)[:, :6, :6], to_shaft).real
        for each in (pile.rotor, replace(pile.rotor, idling_thrust_coefficient=0.05))
    )
    assert scaled[THRUST] > 10 * own[THRUST]
    assert np.delete(scaled, THRUST) == pytest.approx(np.delete(own, THRUST))


class FortyQuantiles(Turbulence):
    def levels(self, wind):
        normal, weights = np.polynomial.hermite_e.hermegauss(40)
        mean = 0.14 * (0.75 * wind + 3.8)
        spread = np.sqrt(np.log1p((0.14 * 1.4 / mean) ** 2))
        return mean * np.exp(spread * normal - spread**2 / 2), weights / weights.sum()


def test_three_levels_of_turbulence_stand_for_its_distribution(pile):
    """With waves, two slopes and a controller, the damage is no power of the deviation."""
    three, many = (
        with_rotor(pile, turbulence=each) for each in (LognormalTurbulence(), FortyQuantiles())
    )
    assert len(three.cases) == 3 * len(pile.cases)
    assert damage(three) == pytest.approx(damage(many), rel=0.01)


@given(st.floats(0.08, 0.9), st.floats(-3.3, -0.7), st.floats(-0.02, 0.02))
def test_a_grid_integrates_a_first_mode_that_has_moved_a_little(frequency, log_damping, shift):
    damping = 10**log_damping
    key = grid_keys(np.array([[2 * np.pi * frequency]]), np.array([[damping]]), ())[0]
    grid = Grid.of(GridKey(*key), 1e-5, 20.0)
    ratio = grid.frequency / frequency / np.exp(shift)
    area = (ratio * grid.steps / ((1 - ratio**2) ** 2 + (2 * damping * ratio) ** 2)).sum()
    assert area == pytest.approx(np.pi / (4 * damping), rel=2e-3)


def test_some_points_and_a_pickled_model_give_the_whole_models_damage(pile):
    model, table = SpectralModel(pile), pd.DataFrame({"frequency_ratio": [0.9, 1.0, 1.1]})
    every = model.at_points(table)[0]
    some = pickle.loads(pickle.dumps(model.only({2: [5], 0: [30, 3, 9]})))
    assert some.at_points(table)[0] == pytest.approx(every[:, :, [77, 30, 3, 9]], rel=1e-5)


def test_still_air_loads_nothing(pile):
    calm = pile_in([{"hs": 0.0, "tp": 5.0, "wind": 0.0, "probability": 1.0}])
    assert not damage(calm).any()
