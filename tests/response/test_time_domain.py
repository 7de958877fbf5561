import tracemalloc

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp

from distributions.errors import InputError
from studies.problem.load import load_example
from studies.readers.loads.record import read_record
from studies.readers.loads.wave_components import read_wave_components
from tests.monopiles import OC3, UNIFORM, model_of, solver_of, variant
from uq.fatigue.damage import equivalent_range
from uq.fatigue.rainflow import count_cycles
from uq.loads.waves import wave_number
from uq.response.draws import draw, nominal_table
from uq.response.guided import counted
from uq.response.time_domain.model import TimeDomainModel
from uq.response.time_domain.stepping import newmark, step_exactly

NOMINAL = nominal_table()


def simulated(study):
    return solver_of(study)


def moments(model, table=NOMINAL):
    return model.evaluate(table, moments=True).moment[0]


def regular_wave(folder, amplitude, frequency):
    path = folder / "wave.csv"
    path.write_text(f"frequency [Hz],amplitude [m],phase [deg]\n{frequency},{amplitude},0\n")
    return {"wave_components": str(path), "duration": 200.0, "start": 150.0, "time_step": 0.02}


@pytest.mark.parametrize("coupling", [0.1, 1.0, 30.0])
def test_stepping_is_exact_with_coupled_and_heavy_damping(coupling):
    stiffness, damping = (
        np.array([[4.0, 1.0], [1.0, 90.0]]),
        coupling * np.array([[1.0, 2.0], [2.0, 4.1]]),
    )
    time = 0.3 * np.arange(300)
    loads = np.random.default_rng(0).standard_normal((2, 300)).astype(np.float32)

    def rates(now, state):
        load = [np.interp(now, time, row) for row in loads]
        return np.r_[state[2:], load - damping @ state[2:] - stiffness @ state[:2]]

    states = [np.r_[np.linalg.solve(stiffness, loads[:, 0]), 0, 0]]
    for start in time[:12]:
        states.append(
            solve_ivp(rates, (start, start + 0.3), states[-1], rtol=1e-9, atol=1e-11).y[:, -1]
        )
    assert (
        pytest.approx(np.array(states), abs=1e-7)
        == step_exactly(stiffness, damping, loads, 0.3, np.eye(4))[:, :13].T
    )


def test_both_steppers_reach_the_harmonic_steady_state():
    time = np.arange(4000) / 200
    load, one = np.cos(0.6 * np.pi * time)[None], np.eye(1)
    exact = (np.exp(0.6j * np.pi * time) / (4 - (0.6 * np.pi) ** 2 + 0.2 * 0.6j * np.pi)).real
    assert step_exactly(4 * one, 0.2 * one, load, 0.005, np.eye(2), 21_000)[0] == pytest.approx(
        exact, abs=3e-4
    )
    assert newmark(one, 0.2 * one, 4 * one, load, 0.005, 21_000)[0] == pytest.approx(
        exact, abs=3e-4
    )


def test_reduced_stepping_agrees_with_newmark_on_the_whole_mesh():
    short = {"records": 2, "duration": 300.0, "time_step": 0.02}
    model = simulated(
        load_example().with_values({"time_domain": short, "structure.element_length": 8.0})
    )
    table = pd.DataFrame({"soil_stiffness": [0.5], "frequency_ratio": 1.05, "damping": 0.02})
    whole = TimeDomainModel(model.spectral, model.simulation, reduced=False)
    assert moments(model, table) == pytest.approx(moments(whole, table), rel=0.01)


def test_linear_case_agrees_with_the_spectral_model_at_the_mudline():
    """Of waves alone. With wind the band is broad, and Dirlik's formula a few per cent off."""
    tables = load_example().with_values({"hydro.cd": 0.0, "time_domain.records": 60}).to_dict()
    del tables["rotor"]
    assert moments(model_of(variant(tables), "time-domain"))[0] == pytest.approx(
        moments(model_of(variant(tables)))[0], rel=0.02
    )


def test_simulated_variance_is_the_spectrums_at_the_points_that_are_counted():
    whole = simulated(
        load_example().with_values(
            {"hydro.cd": 0.0, "site.misalignment": [{"angle": 40.0, "probability": 1.0}]}
        )
    )
    kept = counted(whole.spectral, whole.spectral.at_points(NOMINAL)[0][0], None)
    model = TimeDomainModel(whole.spectral.only(kept), whole.simulation)
    case = int(np.flatnonzero(model.setting.cases.operating)[5])
    expected = model.spectral.by_case(draw(model.setting, NOMINAL))[1][:, 0, case]
    found = np.array([model.history(NOMINAL, case, seed).stress.var(axis=1) for seed in range(16)])
    assert np.all(np.abs(found.mean(axis=0) - expected) < 3.5 * found.std(axis=0) / 4)


def test_the_chosen_step_clips_no_peaks():
    study = load_example().with_values({"time_domain.records": 2})
    fine = study.with_values({"time_domain.time_step": 0.005})
    assert moments(simulated(study)) == pytest.approx(moments(simulated(fine)), rel=1e-3)


def test_a_record_does_not_repeat_and_has_no_start_up():
    stress = simulated(variant(UNIFORM)).history(NOMINAL).stress[0]
    correlation = np.fft.irfft(np.abs(np.fft.rfft(stress)) ** 2) / (stress @ stress)
    assert np.abs(correlation[len(stress) // 10 : len(stress) // 2]).max() < 0.4
    assert abs(stress[0] - 2 * stress[-1] + stress[-2]) <= np.abs(np.diff(stress, 2)).max()


@pytest.mark.parametrize("stretching", [False, True])
def test_stiff_pile_carries_morisons_moment(tmp_path, stretching):
    """Quadratic drag with current, integrated by hand to still water or to the surface."""
    study = variant(
        UNIFORM,
        structure__youngs_modulus=2e15,
        hydro={"cm": 0.5, "cd": 1.2, "diffraction": False, "stretching": stretching},
        site__current=0.7,
        hotspots__0__angle=180.0,
        time_domain=regular_wave(tmp_path, 3.0, 0.1),
    )
    history = simulated(study).history(NOMINAL)
    k, w, share = wave_number(0.1, 15.0), 0.2 * np.pi, (np.arange(400)[:, None] + 0.5) / 400
    speed, phase = 3 * w * np.cosh(15 * k * share) / np.sinh(15 * k), w * history.time
    flow = speed * np.cos(phase) + 0.7
    load = 500 * 1.2 * 5 * flow * np.abs(flow) - 500 * np.pi * 6.25 * w * speed * np.sin(phase)
    exact = (load * share).mean(axis=0) * (15 + stretching * 3 * np.cos(phase)) ** 2
    assert history.stress[0] * 1e6 * 1.446326 / 2.5 == pytest.approx(exact, abs=2e-3 * exact.max())


@pytest.mark.parametrize("damper", [0.0, 200.0])
def test_drag_on_relative_velocity_matches_an_ode_solver(tmp_path, damper):
    study = variant(
        UNIFORM,
        structure={
            "stations": [{"z": z, "diameter": 0.6, "thickness": 0.02} for z in (-15.0, 5.0)],
            "top_mass": 2e4,
            "gravity": False,
            "dampers": [{"mass": damper, "frequency": 0.8, "damping": 0.1}] if damper else [],
        },
        hydro={"diffraction": False, "relative_velocity": True},
        time_domain=regular_wave(tmp_path, 1.0, 0.2) | {"duration": 60.0, "start": 0.0},
    )
    model = simulated(study)
    history, system, strips = model.history(NOMINAL), model.setting.system, model.setting.strips
    modes = (strips.on_structure.T @ system.shapes).reshape(len(strips), 2, -1)
    sway = np.einsum("sa,sam->sm", strips.across[:, :, 0], modes)[:, [0, 2]]
    own, k, w = system.angular[[0, 2]], wave_number(0.2, 15.0), 0.4 * np.pi
    speed = w * np.cosh(k * (strips.position[:, 2] + 15)) / np.sinh(15 * k)

    top = (system.assembly.motion(system.assembly.mesh.frame.top)[0] @ system.shapes)[[0, 2]]

    def rates(now, state):
        place, rate, stroke = (
            state[:2],
            state[3:5],
            state[[2, 5]] - state.reshape(2, 3)[:, :2] @ top,
        )
        flow, pull = speed * np.cos(w * now) - sway @ rate, stroke @ [(4 * w) ** 2, 0.8 * w]
        load = 300 * flow * np.abs(flow) - 2000 * np.pi * 0.09 * w * speed * np.sin(w * now)
        force = load * strips.length @ sway + damper * pull * top
        return np.r_[state[3:], force - 0.02 * own * rate - own**2 * place, -pull]

    start = history.displacement[[0, 2], 0]
    start = np.r_[start, top @ start, 0, 0, 0]
    exact = solve_ivp(rates, (0, 60), start, t_eval=history.time, rtol=1e-6, atol=1e-8).y[0]
    assert history.displacement[0] == pytest.approx(exact, abs=3e-3 * np.abs(exact).max())
    fixed = simulated(study.with_values({"hydro.relative_velocity": False})).history(NOMINAL)
    assert np.abs(fixed.displacement[0] - exact).max() > 0.05 * np.abs(exact).max()


def test_replay_of_a_fast_run(data):
    loads = data / "loads/fast8_Test19.outb"
    study = variant(
        OC3,
        hydro={"diffraction": False},
        hotspots__0__angle=180.0,
        time_domain={
            "top_loads": {
                "file": str(loads),
                "fx": "YawBrFxp",
                "my": "YawBrMyp",
                "includes_inertia": True,
            },
            "wave_components": str(data / "structures/oc3_monopile/fast8/Test19.HD.sum"),
            "start": 20.0,
        },
    )
    model, record = simulated(study), read_record(loads).between(20.0)
    history, fast = model.history(NOMINAL), record.si("-ReactMYss", "moment")
    ours = np.interp(record.time, history.time, history.stress[0]) * 1e6 * model.points.modulus[0]
    assert np.corrcoef(ours, fast)[0, 1] >= 0.98
    assert moments(model)[0] == pytest.approx(
        equivalent_range(count_cycles(fast), 4, 40.0), rel=0.05
    )


def test_goodman_raises_damage_by_the_mean_stress(tmp_path):
    time = np.arange(4001) / 20
    force = 2e5 + 1e5 * np.sin(0.1 * np.pi * time)
    pd.DataFrame({"time": time, "F [N]": force}).to_csv(tmp_path / "top.csv", index=False)
    top = {"file": str(tmp_path / "top.csv"), "fx": "F", "includes_inertia": True}
    study = variant(
        UNIFORM,
        site__states__0__hs=0.0,
        structure__youngs_modulus=2e15,
        time_domain={"top_loads": top, "start": 5.0, "records": 2},
    )
    corrected = study.with_values({"fatigue": {"mean_stress": "goodman", "strength": 400e6}})
    mean = 2e5 * 112.6 * 2.5 / 1.446326
    ratio = simulated(corrected)(NOMINAL) / simulated(study)(NOMINAL)
    assert ratio[0, 0] == pytest.approx((1 - mean / 400e6) ** -4, rel=2e-3)


def test_a_life_depends_on_its_realisation_alone():
    model = simulated(variant(OC3, time_domain={"records": 2, "duration": 600.0}))
    response = model.evaluate(pd.DataFrame({"realisation": [0.3, 0.6, 0.3]}))
    assert response.damage[0] == response.damage[2] != response.damage[1]
    assert response.halves.mean(axis=1) == pytest.approx(response.damage)
    assert response.halves[0, 0] != response.halves[0, 1]


def test_memory_does_not_grow_with_the_hours_simulated():
    def peak(records):
        model = simulated(variant(OC3, time_domain={"records": records, "duration": 600.0}))
        model(NOMINAL)
        tracemalloc.start()
        model(NOMINAL)
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(40) < 1.1 * peak(4)


def test_wave_components_need_their_units(tmp_path):
    path = tmp_path / "waves.csv"
    path.write_text(
        "omega [rad/s];amplitude [m];phase [deg]\n3,14159265;0,5;90\n6,2831853;0,25;0\n"
    )
    waves = read_wave_components(path)
    assert waves.frequency == pytest.approx([0.5, 1.0])
    assert waves.amplitude == pytest.approx([0.5j, 0.25])
    path.write_text("frequency,amplitude,phase\n0.1,1,0\n")
    with pytest.raises(InputError, match=r"frequency has no unit.*Hz, rad/s"):
        read_wave_components(path)
