"""`update` as a user runs it."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import tomli_w
from scipy import special
from typer.testing import CliRunner

from distributions.errors import InputError
from studies import assess, check, load_example, modes, parse_study, update
from studies.analyses.update.predictions import ModalModel, setting_at
from studies.cli.main import app
from studies.problem.problem import build_problem
from tests.monopiles import tuned_example
from uq.monitoring.predictions import Quantity, in_unknown_wind, modal_values
from uq.monitoring.sensors import Conditions
from uq.response.coupled_modes import hub_modes
from uq.rotor.stability import coupled_modes

RESISTANCE = {"dist": "lognormal", "median": 1.0, "cov": 0.5}
RATIO = {"dist": "normal", "mean": 1.0, "std": 0.03}
SOIL = {"dist": "lognormal", "mean": 1.0, "cov": 0.4}
TOP = {"channel": "top", "kind": "acceleration", "z": 87.6}
TOWER = [TOP, TOP | {"channel": "middle", "z": 55.0}, TOP | {"channel": "low", "z": 20.0}]
SIDE = TOP | {"channel": "side", "angle": 90}
GAUGE = {"channel": "base", "kind": "strain", "z": 12.0}


def tables(measurements, random=None, rotor=False, example="oc3-monopile"):
    """An example with three of its sea states, and a monopile's mudline alone."""
    own = (tuned_example() if rotor else load_example(example)).to_dict()
    states = [own["site"]["states"][index] for index in (2, 5, 8)]
    own["site"]["states"] = [state | {"probability": 1 / 3} for state in states]
    if example == "oc3-monopile":
        own["hotspots"] = [{"name": "mudline", "z": -20.0, "angle": 0, "scf": 0.8}]
    if not rotor:
        del own["rotor"]
    own["random"] = {"resistance": RESISTANCE} | (random or {})
    return own | {"measurements": measurements, "analysis": {"samples": 256}}


def study(*args, folder=".", **options):
    return parse_study(tables(*args, **options), folder)


@pytest.fixture(scope="module")
def designed():
    """The first fore-aft frequency."""
    table = modes(study({})).modes
    return table.loc[table["kind"] == "fore-aft", "frequency"].iloc[0]


def running(own, mode, wind, ratio=1.0, operating=True):
    """A first frequency, from the eigenvalues of structure and rotor together."""
    setting = build_problem(own).setting
    turbine = setting.rotor.hub.turbine
    bare = hub_modes(setting, turbine)
    both = coupled_modes(turbine, replace(bare, frequency=ratio * bare.frequency), wind, operating)
    sway = np.abs(bare.shapes[int(mode == "side-side"), :2])
    return both.frequency[both.following(np.argmax(sway))]


def test_conjugate_case_gives_the_exact_posterior_and_its_pof(designed):
    frequency = {"value": 0.96 * designed, "std": 0.01 * designed}
    result = update(study({"frequency": frequency}, {"frequency_ratio": RATIO}), samples=2048)
    std = (0.03**-2 + 0.01**-2) ** -0.5
    mean = std**2 * (1 / 0.03**2 + 0.96 / 0.01**2)
    posterior = result.summary()["inputs"]["frequency_ratio"]
    assert posterior["mean"] == pytest.approx(mean, abs=1e-5)
    assert posterior["std"] == pytest.approx(std, rel=1e-3)
    exact = assess(study({}, {"frequency_ratio": RATIO | {"mean": mean, "std": std}}), samples=2048)
    assert result.pof == pytest.approx(exact.pof, rel=0.005)
    assert result.pof > 1.2 * result.before.pof
    assert not result.contradicted


def test_years_survived_condition_the_pof_and_the_remaining_life():
    own = study({"survived": 12}, {"stress_factor": {"dist": "constant", "value": 1.0}})
    own = own.with_values({"analysis.target_beta": 2.0})
    result, damage = update(own), check(own).hotspots.at["mudline", "damage"]
    years = np.arange(1, 61)
    failed = special.ndtr(np.log(damage * years / 20) / np.sqrt(np.log(1.25)))
    assert result.before.pof == pytest.approx(failed[19], rel=1e-6)
    assert result.pof == pytest.approx((failed[19] - failed[11]) / (1 - failed[11]), rel=1e-6)
    last = years[np.argmax(np.diff(failed) / (1 - failed[:-1]) > special.ndtr(-2.0))]
    assert result.remaining_life["after"] == last - 12 > 0
    assert result.damage_used["median"] == pytest.approx(damage * 12 / 20)


def test_frequency_informs_ratio_and_soil_together(designed):
    frequency = {"value": 1.01 * designed, "std": 0.001 * designed}
    own = study({"frequency": frequency}, {"frequency_ratio": RATIO, "soil_stiffness": SOIL})
    result = update(own)
    lives = result.after.samples
    found = modal_values(build_problem(own).setting, lives, [Quantity("frequency")]) / designed
    assert found.mean() == pytest.approx(1.01, abs=3e-4)
    assert found.std() == pytest.approx(0.001, rel=0.2)
    assert result.summary()["posterior_correlations"]["frequency_ratio"]["soil_stiffness"] < -0.8


def test_damping_measured_in_operation_is_not_taken_for_the_structures():
    """With the air's and the soil's parts certain, this is conjugate in the structure's."""
    prior = {"damping": {"dist": "normal", "mean": 0.01, "std": 0.0015}}
    own = study({"survived": 1}, prior, rotor=True).with_values({"soil.damping": 0.05})
    nominal = check(own)
    soil = nominal.modes.loc[nominal.modes["kind"] == "fore-aft", "soil"].iloc[0]
    air = nominal.winds.set_index("wind").at[12.0, "aero_damping"]
    assert air > 0.04
    assert soil > 0.005
    damping = {"value": 0.014 + soil + air, "std": 0.0015, "wind": 12.0, "operating": True}
    result = update(own.with_values({"measurements.damping": damping}))
    assert result.inputs.at["damping", "mean_after"] == pytest.approx(0.012, rel=0.002)


@pytest.mark.parametrize("mode", ["fore-aft", "side-side"])
def test_frequency_measured_in_operation_is_not_taken_for_a_stiffer_structure(mode):
    own = study({"survived": 1}, {"frequency_ratio": RATIO}, rotor=True)
    own = own.with_values({"rotor.turbulence_intensity": 0.02})
    frequency = {"value": running(own, mode, 18.0, 0.97), "std": 1e-4, "mode": mode}
    parked, operating = (
        update(own.with_values({"measurements.frequency": frequency | met}), samples=16).inputs
        for met in ({}, {"wind": 18.0, "operating": True})
    )
    assert operating.at["frequency_ratio", "mean_after"] == pytest.approx(0.97, abs=0.005)
    assert parked.at["frequency_ratio", "mean_after"] > 0.98


def test_a_record_in_an_unknown_wind_carries_the_rotors_scatter():
    setting = build_problem(study({}, rotor=True)).setting
    own = [running(study({}, rotor=True), "fore-aft", wind) for wind in (6.0, 12.0, 18.0)]
    quantity, error = in_unknown_wind(setting, "fore-aft", True)
    assert quantity.conditions.operating
    assert 0.1 * np.ptp(np.log(own)) < error < np.ptp(np.log(own))
    assert in_unknown_wind(setting, "fore-aft", False)[1] < 0.1 * error


def test_the_filter_follows_a_damper_but_its_split_peak_is_no_frequency():
    record = {"wind": 12.0, "operating": False}
    measurements = {"sensors": [TOP, GAUGE], "records": [record], "simulation": {"duration": 900}}
    own = study(measurements, {"frequency_ratio": RATIO}, rotor=True)
    own = own.with_values({"structure.dampers": [{"mass": 1e4}]})
    result = update(own, samples=16)
    assert result.measurements.empty
    assert any("damper splits the resonance" in warning for warning in result.warnings)
    mudline = result.stress.loc["mudline"]
    assert mudline["del"] == pytest.approx(mudline["del_true"], rel=0.1)
    with pytest.raises(InputError, match="damper splits the resonance"):
        update(own.with_values({"measurements.damping": {"value": 0.03, "std": 0.01}}))


def test_a_higher_mode_cannot_be_given_in_a_wind():
    frequency = {"value": 1.3, "std": 0.01, "mode": 3, "wind": 9.0}
    with pytest.raises(InputError, match="blades join in mode 3"):
        update(study({"frequency": frequency}, rotor=True))


def test_quick_predictions_match_the_rebuilt_structure():
    random = {
        "frequency_ratio": RATIO,
        "soil_stiffness": SOIL,
        "soil_damping": SOIL,
        "aero_damping": SOIL,
        "structure.top_mass": {"dist": "normal", "mean": 350e3, "std": 20e3},
        "hydro.cd": {"dist": "uniform", "lower": 0.7, "upper": 1.2},
    }
    problem = build_problem(study({}, random, rotor=True).with_values({"soil.damping": 0.05}))
    quantities = [
        Quantity("frequency"),
        Quantity("frequency", 3),
        Quantity("damping", conditions=Conditions(12.0, True)),
    ]
    model = ModalModel(problem, quantities)
    assert set(model.informed) == set(random) - {"hydro.cd"}
    table = problem.inputs.from_normal(np.random.default_rng(0).standard_normal((4, 7)))
    exact = [
        modal_values(setting_at(problem, row), table.loc[[index]], quantities)[0]
        for index, row in table.iterrows()
    ]
    assert (np.abs(model(table) / exact - 1).max(axis=0) < [2e-4, 2e-3, 3e-3]).all()


def test_contradiction_takes_over_the_verdict(designed):
    frequency = {"value": 0.85 * designed, "std": 0.002 * designed}
    result = update(study({"frequency": frequency}, {"frequency_ratio": RATIO}))
    assert result.contradicted
    assert "contradicts the prior" in result.warnings[0]
    assert result.page().verdict.level == "caution"


def test_measurement_that_no_input_answers_to_is_warned_of(designed):
    result = update(study({"frequency": {"value": designed, "std": 0.001}}))
    assert result.pof == result.before.pof
    assert any("Add frequency_ratio" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("ratio", "sensors", "record"),
    [
        (0.95, [TOP], {"wind": 12.0, "operating": False}),
        (1.05, [*TOWER, SIDE], {"wind": 6.0, "operating": True}),
        (0.95, [TOP, SIDE, GAUGE], {"wind": 6.0, "operating": True}),
    ],
    ids=["idling", "accelerometers", "with a gauge"],
)
def test_structure_five_per_cent_off_is_found_from_noisy_records(ratio, sensors, record):
    simulation = {"truth": {"frequency_ratio": ratio}, "noise": 0.1, "duration": 1800}
    measurements = {"sensors": sensors, "records": [record], "simulation": simulation}
    random = {
        "frequency_ratio": RATIO,
        "soil_stiffness": {"dist": "lognormal", "median": 1.0, "cov": 0.3},
    }
    result = update(study(measurements, random, rotor=True))
    found = result.measurements.query("quantity.str.endswith('frequency')").sort_values("std")
    mode = found["quantity"].iloc[0].removesuffix(" frequency")
    true = running(study({}, rotor=True), mode, ratio=ratio, **record)
    assert found["value"].iloc[0] == pytest.approx(true, rel=0.01)
    assert found["after"].iloc[0] == pytest.approx(true, rel=0.01)
    mudline = result.stress.loc["mudline"]
    assert mudline["del"] == pytest.approx(mudline["del_true"], rel=0.1)
    blind = any("Accelerometers alone cannot see" in warning for warning in result.warnings)
    assert blind == (GAUGE not in sensors)


def test_the_records_damage_has_the_mean_stress_correction():
    """Goodman's line raises each range by 1 / (1 - mean / strength); the mean is the thrust's."""
    record = {"wind": 12.0, "operating": True}
    measurements = {"sensors": [TOP, GAUGE], "records": [record], "simulation": {"duration": 600}}
    plain = study(measurements, rotor=True).with_values({"hotspots.0.curve": {"m": 3, "log_a": 12}})
    plain = plain.with_values({"rotor.turbulence_intensity": 0.03})  # keeps it the steady one
    corrected = plain.with_values({"fatigue": {"mean_stress": "goodman", "strength": 400e6}})
    results = [update(each) for each in (plain, corrected)]
    winds = results[0].before.check.winds
    thrust = winds["thrust"][(winds["wind"] - 12).abs().idxmin()]
    mean = 0.8 * thrust * 110 / (np.pi / 64 * (6**4 - 5.88**4) / 3)
    before, after = (each.stress.at["mudline", "damage"] for each in results)
    assert after / before == pytest.approx((1 - mean / 400e6) ** -3, rel=0.04)
    assert after > 1.15 * before


def test_jacket_is_updated_and_its_joints_are_estimated_from_the_tower():
    sensors = [TOP, TOP | {"channel": "low", "z": 21.0}, GAUGE | {"z": 24.0}]
    simulation = {"truth": {"frequency_ratio": 0.95}, "duration": 900}
    measurements = {"sensors": sensors, "records": [{}], "simulation": simulation}
    own = study(measurements, {"frequency_ratio": RATIO}, example="oc4-jacket")
    result = update(own, samples=16)
    assert result.inputs.at["frequency_ratio", "mean_after"] == pytest.approx(0.95, rel=0.01)
    worst = result.stress.nlargest(4, "damage")
    assert worst["del"].to_numpy() == pytest.approx(worst["del_true"].to_numpy(), rel=0.1)


def test_records_on_file_give_what_their_simulation_gave(tmp_path):
    simulation = {"truth": {"frequency_ratio": 1.04}, "duration": 900}
    measurements = {"survived": 5, "sensors": [TOP, GAUGE], "records": [{}]}
    first = update(study(measurements | {"simulation": simulation}, {"frequency_ratio": RATIO}))
    record = first.tables()["simulated_1"].set_axis(
        ["time", "top [g]", "base [microstrain]"], axis=1
    )
    (record * [1, 1 / 9.80665, 1e6] + [0, 0.01, 80]).to_csv(tmp_path / "tower.csv", index=False)
    measurements["records"] = [{"file": "tower.csv"}]
    path = tmp_path / "study.toml"
    path.write_text(tomli_w.dumps(tables(measurements, {"frequency_ratio": RATIO})))

    run = CliRunner().invoke(app, ["update", str(path), "--json", "--out", str(tmp_path / "out")])
    assert run.exit_code == 0, run.output
    summary = json.loads(run.stdout)
    assert set(first.after.summary()) <= set(summary)
    assert summary["pof"] == summary["after"]["pof"] == pytest.approx(first.pof, rel=1e-3)
    stress = summary["stress"]["mudline"]
    assert stress["del"] == pytest.approx(first.stress.at["mudline", "del_true"], rel=0.03)
    assert stress["damage_so_far"] == pytest.approx(stress["damage"] * 5 * 31_557_600 / 900)
    assert not summary["simulated"]
    assert "Stress from the records" in (tmp_path / "out" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("measurements", "message"),
    [
        ({}, "has no measurements"),
        ({"survived": 20}, "Set life to the age"),
        ({"frequency": {"value": 0.24}}, "std: this key is missing"),
        ({"frequency": {"value": 0.24, "std": 0.01, "mode": 99}}, "no mode 99"),
        ({"damping": {"value": 1.5, "std": 0.1}}, "not per cent"),
        ({"damping": {"value": 0.05, "std": 0.01, "operating": True}}, "give wind"),
        ({"damping": {"value": 0.05, "std": 0.01, "operating": True, "wind": 9}}, r"no \[rotor\]"),
        ({"inputs": {"stress_factor": {"value": 1, "std": 0.1}}}, "no distribution"),
        ({"records": [{"file": "a.csv"}]}, "need sensors"),
        ({"sensors": [TOP], "records": [{}]}, "give every record a file"),
        ({"sensors": [TOP | {"z": 120}], "records": [{"file": "a.csv"}]}, "sensors.0: z = 120"),
        ({"sensors": [TOP], "records": [{}], "simulation": {"truth": {"ratio": 1}}}, "truth"),
    ],
)
def test_bad_measurements_are_refused(measurements, message):
    with pytest.raises(InputError, match=message):
        update(study(measurements))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda table: table.assign(base=1e6 * table["base"]), "unit in the heading"),
        (lambda table: table.assign(base=0.0), "sensor is dead"),
        (lambda table: table.drop(index=range(300, 400)), "uneven"),
        (lambda table: table.head(50), "must last 60"),
        (lambda table: table.rename(columns={"base": "bottom"}), "no channel"),
    ],
    ids=["microstrain", "dead", "gap", "short", "misnamed"],
)
def test_bad_records_are_refused(tmp_path, change, message):
    time = 0.1 * np.arange(1000)
    change(pd.DataFrame({"time": time, "base": 2e-5 * np.sin(time)})).to_csv(
        tmp_path / "a.csv", index=False
    )
    with pytest.raises(InputError, match=message):
        update(study({"sensors": [GAUGE], "records": [{"file": "a.csv"}]}, folder=tmp_path))
