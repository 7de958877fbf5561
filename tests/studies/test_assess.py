import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from typer.testing import CliRunner

from distributions.errors import InputError
from distributions.marginals import lognormal
from studies.analyses.assess.run import assess, assess_problem
from studies.cli.main import app
from studies.problem.load import load_study
from studies.problem.problem import build_problem
from tests.monopiles import model_of
from uq.propagation.runner import Runner

DRAG_PILE = Path(__file__).with_name("drag_pile.toml")
LOGNORMAL = {
    "stress_factor": {"dist": "lognormal", "median": 1.0, "cov": 0.1},
    "resistance": {"dist": "lognormal", "median": 1.0, "cov": 0.3},
}
DEVIATION = np.sqrt(16 * np.log(1.01) + np.log(1.09))


def pile(random=LOGNORMAL, **values):
    return load_study(DRAG_PILE).with_values({"random": random, **values})


def exact(damage):
    """With one slope and `LOGNORMAL`, the margin's logarithm is normal."""
    return stats.norm.cdf(np.log(damage) / DEVIATION)


def weld(name, scf):
    return {"name": name, "z": -12.0, "curve": {"m": 4, "log_a": 12.8}, "scf": scf}


@pytest.mark.parametrize("method", ["sobol", "lhs", "Monte Carlo"])
def test_pof_follows_from_the_nominal_damage_in_closed_form(method):
    result = assess(pile(), method=method)
    damage = result.hotspots.at["mudline", "damage"]
    now, before = exact(damage), exact(damage * 19 / 20)
    assert result.pof == pytest.approx(now, rel=0.06)
    assert result.annual_pof == pytest.approx((now - before) / (1 - before), rel=0.06)
    assert result.failure.precision <= 0.05


def test_offset_is_the_same_whether_integrated_or_sampled():
    offset = {"dist": "normal", "mean": -0.2, "std": 0.2}
    for table in offset, offset | {"lower": -9.0}:
        result = assess(pile(LOGNORMAL | {"sn_offset": table}), samples=4096)
        margin = np.log(result.hotspots.at["mudline", "damage"] * 10**0.2)
        expected = stats.norm.cdf(margin / np.hypot(DEVIATION, 0.2 * np.log(10)))
        assert result.pof == pytest.approx(expected, rel=0.02)
        assert np.log(result.samples["damage"]).mean() == pytest.approx(margin, abs=0.01)


def test_every_hot_spot_gets_its_own_pof():
    spots = [weld("worst", 1.3), *(weld(f"weld {k}", 1.25 - 0.03 * k) for k in range(25))]
    result = assess(pile(hotspots=spots), samples=4096)
    table = result.hotspots
    truth = exact(table["damage"])
    assert result.governing == "worst" and len(result.sampled_hotspots) == 26
    assert not table["upper_bound"].any()
    assert table["pof"].iloc[:3].to_numpy() == pytest.approx(truth[:3], rel=0.03)
    assert truth[0] < result.pof < truth.sum()


def test_eighty_lesser_welds_count_as_in_the_series_system():
    spots = [weld("worst", 1.3), *(weld(f"weld {k}", 0.9) for k in range(80))]
    random = LOGNORMAL | {"stress_factor": {"dist": "lognormal", "median": 1.0, "cov": 0.3}}
    resistance = {"dist": "lognormal", "median": 1.0, "cov": 0.6}
    study = pile(random | {"resistance": resistance}, hotspots=spots)
    result, z = assess(study, samples=1024), np.linspace(-8, 8, 801)
    load = np.log(result.hotspots["damage"].to_numpy()) + 4 * np.log(1.09) ** 0.5 * z[:, None]
    failing = 1 - stats.norm.sf(load / np.log(1.36) ** 0.5).prod(axis=1)
    assert result.pof == pytest.approx(np.trapezoid(failing * stats.norm.pdf(z), z), rel=0.03)


def test_a_caller_can_replace_inputs_and_count_years_survived():
    problem = build_problem(pile(**{"analysis.samples": 2048}))
    weaker = problem.inputs.replace("resistance", lognormal(median=0.25, cov=0.3))
    result = assess_problem(replace(problem, inputs=weaker), Runner(), survived=15)
    damage = 4 * result.hotspots.at["mudline", "damage"]
    gone = exact(0.75 * damage)
    assert result.pof == pytest.approx((exact(damage) - gone) / (1 - gone), rel=0.01)


def test_two_level_and_time_domain_mend_a_surrogate_that_misses_the_drag():
    study = pile(**{"time_domain.records": 2})
    seeds = pd.DataFrame({"realisation": np.random.default_rng(5).random(2)})
    long_lives = model_of(pile(**{"time_domain.records": 50}), "time-domain")(seeds)
    truth = exact(long_lives.mean())

    result = assess(study.with_values({"analysis.solver_samples": 32}), model="two-level")
    assert result.two_level.spectral_pof < 0.7 * truth
    assert result.pof_interval[0] < truth < result.pof_interval[1] < 4 * result.pof_interval[0]
    assert len(result.two_level.pairs) == 32 and "solver part" in result.warnings[0]
    low, high = assess(study, model="time-domain", samples=96).pof_interval
    assert low < truth < high < 6 * low


def test_a_checkpoint_resumes_its_own_study_and_refuses_any_other(tmp_path):
    def interrupt(done, total):
        if done > 50:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        assess(pile(), checkpoint=tmp_path, progress=interrupt)
    runner, problem = Runner(checkpoint=tmp_path), build_problem(pile(title="Renamed"))
    resumed = assess_problem(problem, runner)
    assert runner.resumed > 50 and runner.evaluated > 0
    pd.testing.assert_frame_equal(resumed.curve, assess(pile()).curve, check_exact=True)
    for study, seed in (pile(**{"hydro.cd": 1.4}), 0), (pile(), 1):
        with pytest.raises(InputError, match="different study"):
            assess(study, seed=seed, checkpoint=tmp_path)


def test_a_changed_file_makes_it_another_study(tmp_path):
    file = tmp_path / "ratios.csv"
    study = pile({"frequency_ratio": {"dist": "kernel", "file": str(file)}})
    file.write_text("ratio\n1.0\n1.1\n1.05\n")
    assess(study, samples=16, checkpoint=tmp_path / "kept")
    file.write_text("ratio\n1.0\n1.1\n1.07\n")
    with pytest.raises(InputError, match="different study"):
        assess(study, samples=16, checkpoint=tmp_path / "kept")


@pytest.mark.parametrize("name", ["ecbench_A.txt", "ndbc_44005_2012.txt", "k13_deep_69bins.csv"])
def test_assess_runs_on_a_real_site(data, tmp_path, name):
    study = tmp_path / "study.toml"
    study.write_text(
        f"""
        [structure]
        stations = [{{ z = -20.0, diameter = 6.0, thickness = 0.06 }},
                    {{ z = 88.0, diameter = 5.0, thickness = 0.03 }}]
        top_mass = 350e3
        [site]
        depth = 20.0
        file = {json.dumps(str(data / "metocean" / name))}
        [[hotspots]]
        name = "mudline"
        z = -20.0
        curve = {{ m = 4, log_a = 12.9 }}
        [random]
        sea_state = "states"
        stress_factor = {{ dist = "lognormal", median = 1.0, cov = 0.1 }}
        resistance = {{ dist = "lognormal", median = 1.0, cov = 0.3 }}
        """
    )
    done = CliRunner().invoke(app, ["assess", str(study), "--json", "--samples", "512"])
    assert done.exit_code == 0, done.output
    result = json.loads(done.stdout)
    spot = result["hotspots"]["mudline"]
    # The seas of a whole life scatter by a few per cent, which hardly moves the reliability.
    assert result["beta"] == pytest.approx(-np.log(spot["damage"]) / DEVIATION, abs=0.05)
    assert {"del", "pof", "pof_interval", "beta", "annual_pof"} <= set(spot)
    assert result["curve"]["year"] == list(range(1, 26)) and result["frequencies"][0] > 0
    assert result["curve"]["pof"][-1] == result["pof"] > result["annual_pof"] > 0


def test_a_study_with_nothing_random_is_settled_in_one_run():
    result = assess(pile({}))
    assert (result.pof, result.pof_interval, result.runs) == (0, (0, 0), 1)


@pytest.mark.parametrize(
    "option", [{"samples": 0}, {"samples": 10**9}, {"seed": -1}, {"precision": 5}, {"method": "x"}]
)
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=f"{next(iter(option))} is"):
        assess(pile(), **option)
