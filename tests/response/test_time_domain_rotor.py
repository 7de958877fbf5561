"""The rotor, the turning nacelle and dampers in the time domain."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from scipy.linalg import eigh

from benchmarks import openfast_loads as reference
from distributions.errors import InputError
from studies import check, load_example
from studies.problem.problem import build_problem
from tests.monopiles import UNIFORM, model_of, solver_of, tuned_example, variant
from tests.studies.readers.test_turbsim import gusty, packed
from uq.response.coupled_modes import hub_modes
from uq.response.draws import draw, nominal_table
from uq.response.time_domain import wind as winds
from uq.response.time_domain.model import TimeDomainModel
from uq.response.time_domain.simulation import Clock, Simulation, Waves
from uq.response.time_domain.solver import Solver
from uq.rotor.hub import Inflow, Record
from uq.rotor.stability import coupled_modes
from uq.structure.system import recover

NOMINAL = nominal_table()
CALM = {"wind": 9.0, "hs": 0.0, "tp": 6.0, "probability": 1.0}
DAMPERS = [{"mass": 8e3}, {"mass": 5e3, "z": 60.0, "frequency": 1.4, "damping": 0.1, "angle": 20}]


def example(state=CALM, **values):
    plain = {"site__states": [state], "rotor__availability": 1.0, "time_domain__records": 2}
    return variant(tuned_example().to_dict(), **plain | values)


@pytest.fixture
def field(tmp_path):
    (tmp_path / "wind.bts").write_bytes(packed(gusty()))
    return str(tmp_path / "wind.bts")


@pytest.mark.parametrize("name", ["oc3-monopile", "oc4-jacket"])
def test_harmonic_loads_give_what_the_whole_mesh_gives(name):
    study = load_example(name).with_values({"site.states": [CALM], "structure.dampers": DAMPERS})
    setting = build_problem(study).setting
    setting = setting.watching(setting.hotspots[:3])
    table = pd.DataFrame({"frequency_ratio": [1.04], "damping": 0.02, "aero_damping": 0.8})
    random, lines = np.random.default_rng(0), np.zeros((8, 250), complex)
    used = np.array([4, 14, 24, 26, 31, 60, 110, 140, 190])
    size = np.repeat([1e4, 3e5, 10.0], [3, 3, 2])[:, None]
    lines[:, used] = size * np.exp(2j * np.pi * random.random((8, len(used))))
    wind = winds.Wind(setting.rotor.inflow(9.0), 0.7, Record(100.0, np.zeros(8), lines))
    clock = Clock(10_000, 0.02, 10)
    history = Solver(setting, Simulation()).run(draw(setting, table), 0, 0, clock, random, wind)

    assembly, ports = setting.system.assembly, setting.feedback.ports
    inverse, shapes = eigh(assembly.mass.toarray(), 1.04**2 * assembly.stiffness.toarray())
    stress = 1.04**2 * 1e-6 * recover(setting.system, setting.hotspots).direct @ shapes
    moved, exact = ports.T @ shapes, 0
    for f, loads in zip((used + 1) / 100, lines[:, used].T, strict=True):
        w = 2 * np.pi * f
        gain = 1 / (1 - w**2 * inverse + 0.04j * w * np.sqrt(np.abs(inverse)))
        impedance = setting.feedback.impedance(np.array([f]), wind.inflow, 0.7, 0.8)[0]
        free = gain * (shapes.T @ (setting.patterns @ loads))
        loop = np.eye(len(moved)) + impedance @ (moved * gain) @ moved.T
        resisted = free - gain * (moved.T @ np.linalg.solve(loop, impedance @ moved @ free))
        exact = exact + np.outer(stress @ resisted, np.exp(1j * w * history.time)).real
    assert ((history.stress - exact).std(axis=1) < 0.01 * exact.std(axis=1)).all()


def test_damper_under_top_loads_follows_an_ode_solver_from_rest(tmp_path):
    time = np.arange(1201) / 20
    force = 1e5 * (1 + np.sin(0.9 * time) + np.sin(2.3 * time))
    pd.DataFrame({"time": time, "F [N]": force}).to_csv(tmp_path / "top.csv", index=False)
    top = {"file": str(tmp_path / "top.csv"), "fx": "F", "includes_inertia": False}
    study = variant(
        UNIFORM,
        site__states__0__hs=0.0,
        structure__dampers=[{"mass": 2e4, "frequency": 0.15, "damping": 0.1}],
        time_domain={"top_loads": top, "start": 0.0},
    )
    model = model_of(study, "time-domain")
    system = model.setting.system
    sway = system.assembly.motion(system.assembly.mesh.frame.top)[0] @ system.shapes
    shape, own, tuned = sway[[0, 2]], system.angular[[0, 2]], 0.3 * np.pi

    def rates(now, state):
        place, speed = state[:3], state[3:]
        pull = tuned**2 * (place[2] - shape @ place[:2]) + 0.2 * tuned * (
            speed[2] - shape @ speed[:2]
        )
        load = np.interp(now, time, force) + 2e4 * pull
        return np.r_[speed, load * shape - 0.02 * own * speed[:2] - own**2 * place[:2], -pull]

    history, rest = model.history(NOMINAL), 1e5 * shape / own**2
    start = np.r_[rest, shape @ rest, 0, 0, 0]
    exact = solve_ivp(rates, (0, 61), start, t_eval=history.time, rtol=1e-6, atol=1e-8).y[0]
    assert history.displacement[0] == pytest.approx(exact, abs=3e-3 * np.ptp(exact))
    with pytest.raises(InputError, match="dampers: tower-top loads that include the inertia"):
        model_of(study.with_values({"time_domain.top_loads.includes_inertia": True}), "time-domain")


def test_a_field_under_the_users_waves_settles_to_its_periodic_response(field):
    study = example(time_domain__wind_field=field, structure__damping=0.05, rotor__imbalance=0.0)
    model, still = model_of(study, "time-domain"), Waves(np.array([0.1]), np.zeros(1, complex))
    longer = replace(model.simulation, waves=still, duration=250.0, start=150.0)
    periodic, replayed = (
        each.history(NOMINAL) for each in (model, TimeDomainModel(model.spectral, longer))
    )
    for once, again in zip(periodic.stress, replayed.stress, strict=True):
        expected = np.interp(replayed.time % 40, periodic.time, once)
        assert np.sqrt(np.mean((again - expected) ** 2)) < 0.02 * once.std()


def test_a_field_turns_the_rotor_only_while_it_is_available(field):
    def damage(availability):
        study = example(time_domain__wind_field=field, rotor__imbalance=0.0)
        values = {"rotor.availability": availability, "time_domain.records": 40}
        return model_of(study.with_values(values), "time-domain")(NOMINAL)[0, -1]

    running, idling = damage(1.0), damage(0.0)
    assert running > 3 * idling > 0
    assert damage(0.5) == pytest.approx((running + idling) / 2, rel=0.1)


def test_on_a_calm_sea_a_field_does_the_same_damage_whatever_winds_the_site_has(field):
    study = example(time_domain__wind_field=field, rotor__imbalance=0.0, time_domain__start=1.0)
    study = study.with_values({"hotspots": [{"z": z, "angle": 0} for z in (-20.0, 87.6)]})
    states = [CALM | {"wind": wind, "probability": 0.25} for wind in (4.0, 12.0, 20.0, 30.0)]
    one, four = (
        model_of(each.with_values({"time_domain.time_step": 0.025}), "time-domain")(NOMINAL)
        for each in (study, study.with_values({"site.states": states}))
    )
    assert four == pytest.approx(one, rel=1e-4)


def test_mean_stress_is_that_of_the_steady_thrust_along_the_wind():
    study = example(
        CALM | {"wind_direction": 270.0},
        rotor__turbulence_intensity=0.01,
        rotor__tower_cd=0.0,
        structure__gravity=False,
        hotspots=[{"z": z, "angle": 270} for z in (-20.0, 0.0)],
        time_domain__duration=300.0,
    )
    model = solver_of(study)
    moment = 1e6 * model.history(NOMINAL).stress.mean(axis=1) * model.points.modulus
    assert (moment[0] - moment[1]) / 20 == pytest.approx(451e3, rel=0.03)


def test_everything_at_once_gives_the_same_life_on_a_worker():
    study = example(
        CALM | {"hs": 3.0, "direction": 30.0, "wind_direction": 70.0},
        structure__dampers=DAMPERS,
        hydro={"relative_velocity": True, "stretching": True},
        fatigue={"mean_stress": "goodman", "strength": 400e6},
        hotspots=[{"z": -20.0, "angle": 50, "multiaxial": True}],
        time_domain__duration=300.0,
    )
    model = model_of(study, "time-domain")
    damage = model(NOMINAL)
    assert pickle.loads(pickle.dumps(model))(NOMINAL) == damage > 0
    assert model(pd.DataFrame(index=[1])) != damage


def test_a_top_that_is_lighter_than_its_rotor_is_simulated_as_the_spectral_model_has_it():
    study = example(structure__top_mass=2e4, time_domain__records=8, time_domain__duration=600.0)
    counted, spectral = (
        model_of(study, source).evaluate(NOMINAL, moments=True).moment[0, 0]
        for source in ("time-domain", "spectral")
    )
    assert counted == pytest.approx(spectral, rel=0.2)


def test_the_halves_of_a_life_show_the_winds_seed_noise():
    """On a calm sea that is all the noise there is."""
    model = model_of(example(time_domain__duration=600.0), "time-domain")
    halves = model.evaluate(pd.DataFrame(index=range(12))).halves[:, :, 0, 0]
    assert len(np.unique(halves)) == halves.size
    within, whole = np.diff(np.log(halves)).std() / np.sqrt(2), np.log(halves).std()
    assert within == pytest.approx(whole, rel=0.4)


def test_a_long_wind_from_several_runs_keeps_its_variance_and_does_not_repeat(monkeypatch):
    setting = build_problem(example(CALM | {"wind": 20.0})).setting

    def tilt():
        random = np.random.default_rng(0)
        wind = winds.random_wind(setting, draw(setting, NOMINAL), 0, 0, 1800.0, random)
        return np.abs(wind.loads.lines[4]) ** 2

    once = tilt()
    monkeypatch.setattr(winds, "LONGEST_PERIOD", 400.0)
    thrice = tilt()
    assert thrice.sum() == pytest.approx(once.sum(), rel=0.15)
    assert thrice.reshape(-1, 3).sum(axis=0) == pytest.approx([thrice.sum() / 3] * 3, rel=0.25)


def test_a_pitch_loop_is_refused_just_where_its_eigenvalues_grow():
    """In a steady wind, where the impedance is that of one linear rotor."""
    setting = build_problem(example()).setting
    hub, solver, found = setting.rotor.hub, Solver(setting, Simulation()), set()
    speed = float(min(hub.operating.steady_winds, key=lambda wind: abs(wind - 13)))
    wind = winds.Wind(Inflow(speed, 0.0), 0.0, Record(100.0, np.zeros(8), np.ones((8, 9), complex)))
    nominal = hub_modes(setting, hub.turbine)
    for ratio in (0.3, 0.4, 0.5, 0.6, 1.0, 1.3):
        modes = coupled_modes(
            hub.turbine, replace(nominal, frequency=ratio * nominal.frequency), speed
        )
        grows = modes.damping[modes.frequency < 0.4].min() < 0
        draws = draw(setting, pd.DataFrame({"frequency_ratio": [ratio]}))
        arguments = draws, 0, 0, Clock(800, 0.125, 2), np.random.default_rng(0), wind
        found.add(grows)
        if grows:
            with pytest.raises(InputError, match="pitch loop is unstable in a wind of"):
                solver.run(*arguments)
        else:
            assert np.isfinite(solver.run(*arguments).stress).all()
    assert found == {True, False}


@pytest.mark.usefixtures("data")
def test_5_mw_life_is_near_openfasts_by_the_spectral_model():
    study = reference.study_of("nrel5mw")
    ratio = check(study).hotspots["del"].to_numpy() / reference.openfast_life("nrel5mw")
    assert ratio[:2] == pytest.approx(1.0, abs=0.1)
    assert 0.9 < ratio[2] < 1.2
    assert ratio[3:] == pytest.approx(1.0, abs=0.2)


@pytest.mark.usefixtures("data")
def test_5_mw_in_openfasts_own_wind_and_waves_has_its_fore_aft_loads():
    run = next(reference.turbulent_runs().query("wind == 18 and hs > 0").itertuples())
    assert reference.with_waves(run)[:3] == pytest.approx(reference.openfast(run.file)[:3], rel=0.1)
