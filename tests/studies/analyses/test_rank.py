import math

import pandas as pd
import pytest
from scipy import special

from studies import rank
from studies.analyses.check.run import check
from studies.problem.load import load_example
from tests.studies.analyses.weld import CODE, command, command_json, saved, weld
from uq.propagation.chaos_file import load_expansion

VARIANCES = {
    "resistance": math.log(1.09),
    "sn_offset": (0.2 * math.log(10)) ** 2,
    "stress_factor": 9 * math.log(1.01),
}
SHARES = {name: variance / sum(VARIANCES.values()) for name, variance in VARIANCES.items()}


def nominal_damage():
    return check(weld()).summary()["hotspots"]["mudline"]["damage"]


@pytest.mark.parametrize("method", ["pce", "sampling"])
def test_indices_and_what_if_match_the_lognormal_closed_form(method):
    ranking = rank(weld(), method=method, samples=256)
    for order in ("first", "total"):
        assert ranking.indices[order].to_dict() == pytest.approx(SHARES, abs=0.01)
    median = math.log(nominal_damage() * 1.01**-1.5 * 1.09**0.5 / 10**0.4)
    total = sum(VARIANCES.values())
    assert ranking.pof == pytest.approx(special.ndtr(median / math.sqrt(total)), rel=0.05)
    for case, kept in (("halved", 0.25), ("removed", 0.0)):
        exact = {
            name: special.ndtr(median / math.sqrt(total - (1 - kept) * variance))
            for name, variance in VARIANCES.items()
        }
        assert ranking.what_if[case].to_dict() == pytest.approx(exact, rel=0.1)


def test_on_the_example_chaos_agrees_with_sampling_at_a_twentieth_of_the_runs():
    chaos, sampling = rank(load_example()), rank(load_example(), method="sampling", samples=512)
    assert chaos.method == "pce" and 20 * chaos.runs <= sampling.runs
    difference = (chaos.indices - sampling.indices)[["first", "total"]]
    assert difference.abs().max(axis=None) < 0.02
    assert chaos.pof == pytest.approx(sampling.pof, rel=0.05)


def test_damage_and_del_ignore_what_does_not_reach_them():
    shares = rank(weld(), output="del").indices["total"]
    assert shares.to_dict() == pytest.approx(
        {"stress_factor": 1, "sn_offset": 0, "resistance": 0}, abs=0.01
    )
    # A product of lognormals: each factor alone gives its own squared CoV.
    own = {name: math.expm1(VARIANCES[name]) for name in ("sn_offset", "stress_factor")}
    whole = math.prod(1 + value for value in own.values()) - 1
    exact = {name: value / whole for name, value in own.items()} | {"resistance": 0}
    assert rank(weld(), output="damage").indices["first"].to_dict() == pytest.approx(
        exact, abs=0.01
    )


@pytest.mark.parametrize("options", [{"output": "failure"}, {"method": "morris"}])
def test_other_rankings_keep_the_order_of_the_variances(options):
    ranking = rank(weld(), **options)
    assert list(ranking.indices.index) == sorted(SHARES, key=SHARES.get, reverse=True)
    assert ranking.page().verdict.text.startswith("sn_offset")


@pytest.mark.parametrize("pair", [("stress_factor", "resistance"), ("stress_factor", "sn_offset")])
def test_correlated_inputs_are_ranked_together(pair):
    ranking = rank(weld(correlations=[{"inputs": list(pair), "coefficient": -0.5}]))
    first, second = (VARIANCES[name] for name in pair)
    shared = math.sqrt(first * second)
    exact = (first + second + shared) / (sum(VARIANCES.values()) + shared)
    assert ranking.indices.loc[f"{pair[1]} + {pair[0]}", "first"] == pytest.approx(exact, abs=0.01)


def test_a_resonance_in_the_range_sends_the_ranking_to_sampling():
    site = {"depth": 15.0, "gamma": 7.0, "states": [{"hs": 1.0, "tp": 5.5, "probability": 1.0}]}
    random = {"frequency_ratio": {"dist": "normal", "mean": 1.0, "std": 0.15}}
    structure = weld().to_dict()["structure"] | {"gravity": False}
    ranking = rank(weld(random, site=site, structure=structure))
    assert ranking.method == "sampling" and "fits poorly" in ranking.warnings[0]


def test_the_time_domain_gives_the_same_shares_without_its_seed_noise():
    ranking = rank(weld(), model="time-domain", samples=48)
    assert ranking.indices["total"].to_dict() == pytest.approx(SHARES, abs=0.05)


def test_the_command_writes_a_report_and_an_expansion(tmp_path):
    study = saved(tmp_path / "a.toml")
    group = "--group", "<b>weld=resistance, sn_offset"
    keep = "--save-expansion", tmp_path / "fit.json"
    found = command_json("rank", study, *group, *keep, "--out", tmp_path / "out")
    assert found["first"]["<b>weld"] == pytest.approx(1 - SHARES["stress_factor"], abs=0.01)
    assert "<b>weld" not in (tmp_path / "out" / "report.html").read_text()
    assert list(pd.read_csv(tmp_path / "out" / "what_if.csv")["input"]) == found["ranking"]
    damage = load_expansion(tmp_path / "fit.json")(pd.DataFrame({"stress_factor": [1.1]}))
    assert damage.item() == pytest.approx(nominal_damage() * 1.1**3)


@pytest.mark.parametrize(
    ("random", "options", "cause"),
    [
        ({}, [], "no variance"),
        ({"resistance": CODE["resistance"]}, ["--output", "del"], "no variance"),
        (CODE, ["--method", "form"], "choose from pce"),
        (CODE, ["--hotspot", "mudlin"], "Did you mean mudline"),
        (CODE, ["--group", "weld"], "give a new name"),
        (CODE, ["--samples", "5"], "is 5"),
        (CODE, ["--samples", "0"], "is 0"),
    ],
)
def test_bad_input_is_named(tmp_path, random, options, cause):
    result = command("rank", saved(tmp_path / "a.toml", random), *options)
    assert result.exit_code == 2 and cause in result.stderr
