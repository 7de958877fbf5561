import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigh

from distributions.errors import InputError
from studies.problem.load import load_example
from studies.problem.problem import build_problem
from tests.monopiles import OC3, OC3_SPRINGS, UNIFORM, model_of, variant
from uq.fatigue.spectral import spectral_damage
from uq.loads import bands
from uq.loads.rotor import DAMPED
from uq.loads.waves import band_taper, jonswap, wave_number
from uq.response.draws import draw, nominal_table
from uq.response.spectral.frequency_grid import resolving_grid
from uq.response.wind_loads import turned
from uq.structure.system import recover

FULL_RESPONSE = [  # damping, Hs, Tp; rainflow DEL of 200 hours; three formulas over it
    (0.01, 1.5, 6.0, 5.64e6, 1.001, 1.007, 0.74),
    (0.01, 3.0, 9.0, 7.51e6, 1.001, 1.008, 0.64),
    (0.04, 1.5, 6.0, 3.61e6, 0.999, 1.012, 0.58),
    (0.04, 3.0, 9.0, 5.47e6, 0.999, 1.011, 0.44),
]


def moment(study, kind="spectral"):
    return model_of(study, kind).evaluate(nominal_table(), moments=True).moment[0, 0]


@pytest.fixture(scope="module")
def example():
    return build_problem(load_example()).model


@pytest.mark.parametrize(
    ("damping", "hs", "tp", "rainflow", "dirlik", "narrow", "closed"), FULL_RESPONSE
)
def test_full_response_of_the_uniform_monopile(damping, hs, tp, rainflow, dirlik, narrow, closed):
    study = variant(
        UNIFORM, structure__damping=damping, site__states__0__hs=hs, site__states__0__tp=tp
    )
    assert moment(study) == pytest.approx(dirlik * rainflow, rel=0.01)
    assert moment(study.with_values({"fatigue.method": "narrow-band"})) == pytest.approx(
        narrow * rainflow, rel=0.01
    )
    assert moment(study, "closed-form") / rainflow == pytest.approx(closed, abs=0.01)
    assert moment(study.with_values({"time_domain.records": 60}), "time-domain") == pytest.approx(
        rainflow, rel=0.01
    )


@given(st.floats(0.1, 0.6), st.floats(-3.3, -0.7))
def test_grid_integrates_any_resonance(frequency, log_damping):
    damping = 10**log_damping
    places, steps = resolving_grid(
        1e-6, 50.0, np.array([2 * np.pi * frequency]), np.array([damping])
    )
    ratio = np.exp(places) / frequency
    area = (ratio * steps / ((1 - ratio**2) ** 2 + (2 * damping * ratio) ** 2)).sum()
    assert area == pytest.approx(np.pi / (4 * damping), rel=1e-3)


def direct_moments(setting, case, soil, ratio, damping):
    """The whole mesh, with every mode, solved as a coupled system on a fine grid."""
    assembly, strips, cases = setting.system.assembly, setting.strips, setting.cases
    stiffness = ratio**2 * (assembly.stiffness + (soil - 1) * assembly.soil).toarray()
    squares, shapes = eigh(stiffness, assembly.mass.toarray())
    recovery = recover(setting.system, setting.hotspots)
    stress = ratio**2 * recovery.direct @ shapes
    sources = shapes.T @ setting.patterns @ turned(cases.heading[case]).T
    hub = sources[:, list(DAMPED)]
    coupled = (
        np.diag(2 * damping * np.sqrt(squares))
        + hub * setting.aero_dashpots[cases.wind[case]] @ hub.T
    )
    size = len(squares)
    poles, vectors = np.linalg.eig(
        np.block(
            [[np.zeros((size, size)), np.diag(squares**0.5)], [-np.diag(squares**0.5), -coupled]]
        )
    )

    f = np.geomspace(bands.WIND[0], 2.5, 20_000)
    w, width = 2 * np.pi * f, np.gradient(f)
    seen, pushed = stress / squares**0.5 @ vectors[:size], np.linalg.inv(vectors)[:, size:]
    poles_at = 1 / (1j * w - poles[:, None])
    state, direction = cases.state[case], cases.directions[cases.direction[case]]
    sea = jonswap(f, setting.states.hs[state], setting.states.tp[state]) * band_taper(f) ** 2
    k = wave_number(np.minimum(f, 1.0), 20.0)
    speed = w * np.cosh(np.outer(strips.position[:, 2] + 20, k)) / np.sinh(20 * k)
    deviation = np.sqrt(speed**2 @ (sea * width))[:, None]
    per_length = 1j * w * 2 * 1025 * np.pi * 9 + 1025 / 2 * 6 * np.sqrt(8 / np.pi) * deviation
    across = strips.across @ [np.cos(direction), np.sin(direction), 0]
    force = (across[:, :, None] * (per_length * speed * strips.length[:, None])[:, None]).reshape(
        -1, len(f)
    )
    waves = seen @ (poles_at * (pushed @ (shapes.T @ strips.on_structure) @ force))
    density = np.abs(waves + recovery.fixed_end @ strips.on_elements @ force) ** 2 * sea
    for load, spectrum in zip(sources.T, setting.wind_spectra[cases.wind[case]], strict=True):
        density += np.abs(seen * (pushed @ load) @ poles_at) ** 2 * np.interp(
            f, bands.WIND, spectrum
        )
    return np.array([density @ (width * f**order) for order in (0, 1, 2, 4)]) * 1e-12


@pytest.mark.parametrize(("soil", "ratio", "damping"), [(1.0, 1.0, 0.01), (0.4, 1.07, 0.002)])
def test_damage_matches_a_direct_solution_of_the_whole_mesh(soil, ratio, damping):
    """Misaligned wind and waves, drag, and the coupling dashpots; operating and idling."""
    states = [
        {
            "hs": 2.0,
            "tp": 6.0,
            "wind": 12.0,
            "direction": 50.0,
            "wind_direction": 20.0,
            "probability": 0.7,
        },
        {
            "hs": 5.0,
            "tp": 10.0,
            "wind": 30.0,
            "direction": 10.0,
            "wind_direction": 80.0,
            "probability": 0.3,
        },
    ]
    spots = [
        {"z": z, "angle": angle}
        for z, angle in [(-20.0, 0.0), (-20.0, 100.0), (10.0, 45.0), (85.0, 160.0)]
    ]
    spots = [spot | {"name": str(index)} for index, spot in enumerate(spots)]
    values = {
        "site.states": states,
        "hotspots": spots,
        "hydro.diffraction": False,
        "structure.element_length": 10.0,
    }
    model = build_problem(load_example().with_values(values)).full
    table = pd.DataFrame({"soil_stiffness": [soil], "frequency_ratio": ratio, "damping": damping})
    ours = model.by_case(draw(model.setting, table))[1]
    curve = model.hotspots[0].curve
    for case in range(len(model.setting.cases)):
        direct = spectral_damage(direct_moments(model.setting, case, soil, ratio, damping), curve)
        assert spectral_damage(ours[:, :, case].T, curve) == pytest.approx(direct, rel=0.01)


def test_a_biased_site_is_the_site_with_its_table_scaled(example):
    study = load_example()
    states = [
        state | {"hs": 1.2 * state["hs"], "tp": 0.9 * state["tp"]}
        for state in study.to_dict()["site"]["states"]
    ]
    scaled = build_problem(study.with_values({"site.states": states})).model(nominal_table())
    assert example(pd.DataFrame({"hs_factor": [1.2], "tp_factor": 0.9})) == pytest.approx(
        scaled, rel=2e-3
    )


def test_frequency_ratio_is_a_stiffer_steel():
    stiffer = build_problem(variant(UNIFORM, structure__youngs_modulus=200e9 * 1.1**2)).model
    model = build_problem(variant(UNIFORM)).model
    assert model(pd.DataFrame({"frequency_ratio": [1.1]})) == pytest.approx(
        stiffer(nominal_table()), rel=1e-3
    )


def test_stress_factor_scales_and_scf_are_one_thing(example):
    welded = build_problem(load_example().with_values({"hotspots.0.scf": 1.7})).model
    expected = welded(nominal_table())[0, 0]
    assert example(pd.DataFrame({"stress_factor": [1.7]}))[0, 0] == pytest.approx(expected)
    assert example.evaluate(nominal_table(), scales=[1.0, 1.7]).damage[0, 1, 0] == pytest.approx(
        expected
    )
    offset = example(pd.DataFrame({"sn_offset": [0.0, 1.0]}))
    assert offset[0] == pytest.approx(10 * offset[1])


@pytest.mark.parametrize("bearing", [17.5, 90.0, 233.0])
def test_a_round_pile_has_no_favourite_direction(bearing):
    along = variant(OC3, soil=OC3_SPRINGS)
    assert moment(along.with_values({"site.states.0.direction": bearing})) == pytest.approx(
        moment(along), rel=1.1e-3
    )


def test_a_given_aerodynamic_damping_is_the_first_modes():
    from studies.analyses.check.run import check

    winds = check(load_example().with_values({"rotor.aero_damping": 0.04})).winds
    assert winds["aero_damping"].to_numpy() == pytest.approx(0.04, rel=1e-3)


def test_a_sample_does_not_depend_on_its_batch(example):
    table = build_problem(load_example()).inputs.from_uniform(
        np.random.default_rng(0).random((9, 7))
    )
    assert np.array_equal(example(table)[4:6], example(table.iloc[4:6]))


def test_a_calm_sea_does_no_damage():
    assert build_problem(variant(OC3, site__states__0__hs=0.0)).model(nominal_table())[0, 0] == 0


def test_a_negative_damping_is_refused_with_its_sample(example):
    with pytest.raises(InputError, match="Sample 1: damping"):
        example(pd.DataFrame({"damping": [0.01, -0.01]}))
