"""The [rotor] table. Rotors take seconds to build, so most of these share the example's."""

import re
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from distributions.errors import InputError
from studies import assess, check, modes, size
from studies.problem import nominal
from studies.problem.digest import study_digest
from studies.problem.inputs import build_inputs
from studies.problem.load import load_example, parse_study
from studies.problem.problem import build_problem
from studies.problem.rotor.levels import LevelledModel, combinations
from studies.problem.rotor.stability import Stability
from studies.report.figures import render_figure
from tests.monopiles import tuned_example
from tests.studies.readers.test_turbsim import gusty, packed
from uq.response.model import DamageModel, Response
from uq.response.mounting import MountedRotor
from uq.rotor import cache
from uq.rotor.hub import CHANNELS, LOADS

STATE = {"hs": 1.0, "tp": 6.0, "wind": 14.0, "probability": 1.0}
CALM = {"site.states": [STATE | {"hs": 0.0}], "random": {}, "rotor.availability": 1.0}
NARROW = {"site.states": [STATE], "rotor.cut_in": 13.0, "rotor.cut_out": 15.0}


def deck(data, name="nrel5mw", **rotor):
    file = str(data / "aeroelastic" / name / "deck/subdyn.fst")
    site = {"states": [STATE | {"wind": wind, "probability": 0.25} for wind in (6, 10, 14, 20)]}
    return parse_study({"structure": {"file": file}, "site": site, "rotor": {"file": file} | rotor})


def settled(study):
    return nominal.settle(study, build_inputs(study))


def dels(study, **values):
    return check(study.with_values(values)).hotspots["del"]


@pytest.fixture
def copied(data, tmp_path):
    """The 5 MW's deck, in a folder that can be changed."""
    place = "aeroelastic/nrel5mw/deck"
    folder = shutil.copytree(data / place, tmp_path / place, copy_function=shutil.copyfile)
    folder.chmod(0o755)
    return folder


@pytest.fixture
def no_new_rotor(monkeypatch):
    """Fails if anything but the example's rotor is asked for, or a controller is tuned."""
    own = build_problem(tuned_example()).setting.rotor.hub
    asked = []
    monkeypatch.setattr(nominal, "tune_pitch_loop", None)
    monkeypatch.setattr("studies.problem.problem.rotor_of", lambda t: asked.append(t) or own)
    yield asked
    assert {cache.digest(turbine) for turbine in asked} == {cache.digest(own.turbine)}


def test_a_deck_gives_the_rotors_size_and_openfasts_first_mode(data):
    result, folder = check(deck(data)), data / "aeroelastic"
    assert (result.study.rotor.diameter, result.study.rotor.hub_height) == pytest.approx(
        (126, 90), abs=0.01
    )
    decay = pd.read_csv(folder / "decay.csv").query("turbine == 'nrel5mw' & controller == 'rosco'")
    decay = decay[decay["direction"] == "fore-aft"]
    assert result.winds["frequency"].tolist() == pytest.approx(decay["frequency_hz"], rel=0.03)
    # At 14 m/s the mode's damping changes fast with the wind, and ours is the mean over the gusts.
    low, high = 0.85 * decay["damping_low"].to_numpy(), 1.15 * decay["damping_high"].to_numpy()
    assert result.winds["damping"].between(low, high).all()
    assert not any("generic" in text for text in result.warnings)
    assert any("pitch loop is unstable" in text for text in result.warnings)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({"diameter": 140.0}, "rotor.diameter: it is 140, but that of subdyn.fst is 126"),
        ({"blades": 2}, "rotor.blades: it is 2"),
        ({"inertia": 4e7}, "rotor.inertia: subdyn.fst gives the drivetrain"),
        ({"pitch_damping": 0.2}, "rotor.pitch_damping: .* controller of its own"),
        ({"hub_height": 60.0}, "dip into the sea"),
        ({"hub_height": 120.0}, "the structure's top is at 87.6"),
        ({"cut_in": 26.0}, "rotor.cut_in"),
        ({"turbulence": "weibull", "turbulence_intensity": 0.1}, "give only one of"),
    ],
)
def test_a_key_that_conflicts_with_the_deck_is_refused(data, keys, cause):
    with pytest.raises(InputError, match=cause):
        settled(deck(data, **keys))


def test_the_study_says_where_a_decks_rotor_stands(data):
    found = settled(deck(data, hub_height=91.0, cut_out=20.0, air_density=1.2, rated_rpm=11.0))
    turbine, said = found.turbine, " ".join(found.messages)
    assert (turbine.hub_height, turbine.cut_out, turbine.air_density) == pytest.approx(
        (91, 20, 1.2)
    )
    assert "not at the 90 m of subdyn.fst" in said and "rotor.rated_rpm is not used" in said
    assert found.study.rotor.tower_cd == 1.0


def test_a_deck_without_its_controller_gets_a_tuned_one_and_beamdyn_is_named(data, copied):
    (copied / "DISCON.IN").unlink()
    main = copied / "subdyn.fst"
    main.write_text(re.sub(r"1( +CompElast)", r"2\1", main.read_text()))
    found = settled(deck(copied.parents[2], min_rpm=6.9, rated_rpm=12.1, rated_power=5e6))
    controller, said = found.turbine.controller, " ".join(found.messages)
    assert (controller.rated_power, controller.pitch.speed) == pytest.approx((5e6, 1.2671), 1e-4)
    assert all(text in said for text in ("BeamDyn", "never loaded", "tuned on the nominal"))
    assert found.study.rotor.pitch_frequency > 0


def test_a_decks_rotor_stands_on_a_jacket(data):
    rotor = {"file": str(deck(data).rotor.file)}
    result = check(load_example("oc4-jacket").with_values({"rotor": rotor, "site.states": [STATE]}))
    assert result.winds["thrust"].item() == pytest.approx(466.8e3, rel=0.06)
    assert result.winds["damping"].item() > 3 * result.winds["side_damping"].item()


def test_a_windio_rotor_is_tuned_and_its_gains_join_the_study(data):
    file = str(data / "structures/iea15mw/IEA-15-240-RWT.yaml")
    tables = {"structure": {"file": file, "top_mass": 943652.0}, "rotor": {"file": file}}
    found = settled(parse_study(tables | {"site": {"depth": 30.0, "states": [STATE]}}))
    assert found.study.rotor.diameter == pytest.approx(240, rel=0.01)
    assert any("tuned on the nominal structure" in text for text in found.messages)
    softer = settled(found.study.with_values({"structure.youngs_modulus": 150e9}))
    assert cache.digest(softer.turbine) == cache.digest(found.turbine)


def test_a_thrust_curve_needs_the_rotors_size():
    with pytest.raises(InputError, match=r"rotor\.diameter: this key is missing"):
        check(load_example().with_values({"rotor.diameter": None}))


def test_a_decks_files_count_by_their_content(data, tmp_path, copied):
    assert study_digest(deck(tmp_path)) == study_digest(deck(data))
    text = (copied / "DISCON.IN").read_text()
    line = next(line for line in text.splitlines() if "! SS_VSGain" in line)
    (copied / "DISCON.IN").write_text(text.replace(line, "0.5 ! SS_VSGain"))
    assert study_digest(deck(tmp_path)) != study_digest(deck(data))


def test_the_generic_rotors_error_stands_beside_the_verdict():
    result = check(tuned_example())
    assert "% below OpenFAST's" in result.page().verdict.detail
    assert "rotor.file" in result.page().verdict.detail
    assert any("generic" in text for text in result.summary()["warnings"])
    blocks = next(each for each in result.page().sections if each.title == "Rotor").blocks
    for figure, text in zip(blocks, ("Thrust [kN]", "3P", "Fore-aft, idling"), strict=False):
        assert text in render_figure(figure)
    assert modes(tuned_example()).bands["3P"] == pytest.approx(result.bands["3P"], rel=0.005)


def test_samples_and_trial_designs_share_the_one_rotor(no_new_rotor):
    random = {"structure.top_mass": {"dist": "normal", "mean": 350e3, "cov": 0.1}}
    random |= {"rotor.imbalance": {"dist": "uniform", "lower": 0.0, "upper": 4e3}}
    study = tuned_example().with_values({"site.states": [STATE], "structure.element_length": 9.0})
    assess(study.with_values({"random": random}), samples=8, method="monte-carlo")
    assert len(no_new_rotor) == 1
    sized = size(study.with_values({"random": {}}), dff=2)
    assert parse_study(tomllib.loads(sized.text)).rotor == study.rotor


def test_workers_are_sent_the_rotor_and_build_none(tmp_path, monkeypatch):
    study = tuned_example().with_values({"site.states": [STATE]})
    here = assess(study, samples=256)
    monkeypatch.setenv(cache.FOLDER_VARIABLE, str(tmp_path))
    assert assess(study, samples=256, workers=1).pof == here.pof
    assert sum(path.stat().st_size for path in tmp_path.rglob("*")) < 1e6  # a rotor is megabytes


def test_gains_that_are_fixed_cannot_follow_another_damping():
    with pytest.raises(InputError, match="tuned afresh"):
        check(tuned_example().with_values({"rotor.pitch_damping": 0.2}))


def test_a_random_pitch_damping_follows_the_rotors_that_it_would_give():
    random = {"rotor.pitch_damping": {"dist": "lognormal", "median": 0.1, "cov": 0.4}}
    study = load_example().with_values(CALM | NARROW | {"rotor.pitch_damping": None})
    problem = build_problem(study.with_values({"random": random}))
    low, middle, high = problem.levels["rotor.pitch_damping"]
    assert middle == 0.1 and len(problem.study.rotor.pitch_frequency) == 3
    damage = problem.model(pd.DataFrame({"rotor.pitch_damping": [low, 0.1, 0.16, high]}))[:, 0]
    assert (np.diff(damage) < 0).all()
    for value, found, error in ((0.1, damage[1], 1e-6), (0.16, damage[2], 0.05)):
        direct = check(study.with_values({"rotor.pitch_damping": value})).hotspots["damage"]
        assert found == pytest.approx(direct[problem.names[0]], rel=error)


def test_too_many_inputs_that_change_the_rotor_are_refused_by_name():
    random = {"rotor.inertia": 4e7, "rotor.air_density": 1.2, "site.shear": 0.1}
    with pytest.raises(InputError, match=r"rotor.inertia, rotor.air_density, site.shear each"):
        check(load_example().with_values({"random": random}))


class PowerLaw(DamageModel):
    names = ("weld", "idle")

    def __init__(self, a, b):
        self.factor = a**-0.7 * b**2

    def evaluate(self, table, scales=(1.0,), moments=False):
        damage = np.outer(self.factor * table["load"], [1.0, 0.0])[:, None]
        return Response(damage, halves=np.stack([0.9 * damage, 1.1 * damage], axis=1))


@given(st.lists(st.tuples(*[st.floats(0.5, 9)] * 3), min_size=1, max_size=6))
def test_levels_give_a_power_law_exactly_between_and_beyond_them(rows):
    levels = {"a": (1.0, 2.0, 5.0), "b": (2.0, 3.0)}
    model = LevelledModel(levels, {}, [PowerLaw(**values) for values in combinations(levels)])
    table = pd.DataFrame(rows, columns=["a", "b", "load"])
    expected = table["load"] * table["a"] ** -0.7 * table["b"] ** 2
    assert model(table) == pytest.approx(np.outer(expected, [1.0, 0.0]))


@pytest.mark.parametrize(("kind", "share"), [("lognormal", 0.717), ("weibull", 0.556)])
def test_a_distribution_of_turbulence_does_the_share_of_damage_that_its_moments_say(
    kind, share, monkeypatch
):
    """At 20 m/s and slope 4. Only the tower's drag acts, which is in proportion to the gusts."""
    spectra, gusts = MountedRotor.spectra, np.arange(CHANNELS) >= LOADS
    monkeypatch.setattr(
        MountedRotor, "spectra", lambda *given: spectra(*given) * np.outer(gusts, gusts)
    )
    values = CALM | {"site.states.0.wind": 20.0, "rotor.availability": 0.0}
    study = tuned_example().with_values(values)
    ratio = (dels(study, **{"rotor.turbulence": kind}) / dels(study)) ** 4
    assert ratio["mudline"] == pytest.approx(share, rel=0.01)


def test_measured_turbulence_is_read_from_a_table(tmp_path):
    study, file = tuned_example().with_values(CALM), tmp_path / "ti.csv"
    file.write_text("Wind speed [m/s],TI [%]\n7,10\n21,10\n")
    constant = dels(study, **{"rotor.turbulence_intensity": 0.1})
    assert dels(study, **{"rotor.turbulence_file": file}).tolist() == pytest.approx(constant)
    rows = [{"wind": 14.0, "intensity": 0.1, "std": 0.03}]
    assert (dels(study, **{"rotor.turbulence_table": rows}) > 1.02 * constant).all()
    for text, cause in (
        ("Wind,TI\n7,10\n", "line 2.*per cent"),
        ("Wind,TI\n7,0.1\n7,0.2\n", "line 3.*twice"),
        ("Wind,TI,TI deviation\n7,0.1,0.02\n", 'head it "Std"'),
        ("Wind,Hs\n7,1\n", '"Intensity"'),
    ):
        file.write_text(text)
        with pytest.raises(InputError, match=cause):
            dels(study, **{"rotor.turbulence_file": file})


def warnings_of(**values):
    study = tuned_example().with_values({"site.states": [STATE]} | values)
    return " ".join(each for each in build_problem(study).built if each.weight == "warning")


@pytest.mark.parametrize(("mass", "warned"), [(6e4, True), (350e3, False)])
def test_a_top_that_is_lighter_than_its_rotor_is_warned_of(mass, warned):
    """This turbine's blades and hub weigh 110 t."""
    assert ("blades and hub alone" in warnings_of(**{"structure.top_mass": mass})) == warned


def test_a_resonance_at_blade_passing_is_not_blamed_on_imbalance():
    text = warnings_of(**{"structure.top_mass": 120e3})
    assert "3P band" in text and "imbalance" not in text


@pytest.mark.parametrize(("coefficient", "warned"), [(0.05, True), (0.005, False)])
def test_an_idling_thrust_far_above_the_blades_own_is_warned_of(coefficient, warned):
    text = warnings_of(**{"rotor.idling_thrust_coefficient": coefficient})
    assert ("idling rotor's thrust is scaled" in text) == warned


def test_an_idling_thrust_that_is_only_random_is_warned_of_too():
    random = {"rotor.idling_thrust_coefficient": {"dist": "lognormal", "mean": 0.01, "cov": 0.1}}
    assert "idling rotor's thrust is scaled" in warnings_of(random=random)


@pytest.mark.parametrize(
    ("values", "warned"),
    [({}, True), ({"rotor": None}, False), ({"analysis.model": "two-level"}, False)],
)
def test_the_spectral_models_error_under_wind_stands_beside_the_verdict(values, warned):
    problem = build_problem(tuned_example().with_values({"site.states": [STATE]} | values))
    errors = " ".join(each for each in problem.messages if each.kind == "accuracy")
    assert ("half the damage" in errors) == warned


def test_a_given_aero_damping_is_what_check_shows():
    result = check(tuned_example().with_values({"rotor.aero_damping": 0.04}))
    assert result.winds["aero_damping"].tolist() == pytest.approx([0.04] * 11, rel=0.01)
    assert any("impedance is scaled" in text for text in result.messages)


def test_a_thrust_slope_is_the_dashpot_that_the_first_mode_meets_at_the_hub():
    study = tuned_example().with_values({"site.states": [STATE], "rotor.tower_cd": 0.0})
    study = study.with_values({f"rotor.curve.{row}.thrust_slope": 4e4 for row in range(14)})
    setting = build_problem(study).setting
    angular, inflow = setting.system.angular[1:2], setting.rotor.inflow(14.0)
    impedance = setting.feedback.impedance(angular / (2 * np.pi), inflow)[0, 0, 0]
    assert impedance.imag / angular.item() == pytest.approx(4e4, rel=1e-3)


def test_a_given_tower_shadow_replaces_the_towers_own():
    assert settled(tuned_example()).turbine.tower is not None
    assert settled(tuned_example().with_values({"rotor.tower_shadow": 0.02})).turbine.tower is None


def test_a_wind_field_is_named_where_it_cannot_be_used(tmp_path):
    (tmp_path / "wind.bts").write_bytes(packed(gusty(), kind=7))
    study = tuned_example().with_values(CALM | {"time_domain.wind_field": tmp_path / "wind.bts"})
    assert any("ignores time_domain.wind_field" in text for text in check(study).warnings)
    for values, cause in (({}, "leaving out 60 s of a 40 s"), ({"rotor": None}, r"no \[rotor\]")):
        with pytest.raises(InputError, match=cause):
            check(study.with_values(values), model="time-domain")


def test_turning_all_the_weather_leaves_a_round_piles_damage():
    study = tuned_example().with_values({"site.states": [STATE | {"direction": 0.0}]})
    assert dels(study, **{"site.states.0.direction": 90.0}).tolist() == pytest.approx(
        dels(study), rel=0.005
    )


@pytest.mark.parametrize(("winds", "weight"), [([12.0], "warning"), ([12.0, 16.0], "void")])
def test_a_loop_that_is_unstable_in_many_winds_voids_the_verdict(winds, weight):
    table = pd.DataFrame({"wind": winds, "frequency": 0.12, "damping": -0.01, "part": "controller"})
    assert [message.weight for message in Stability(table, 0.27).messages()] == [weight]
