"""Markov matrices as the source of damage, and what holds for any loads from elsewhere."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy import optimize, stats

from studies import InputError, assess, calibrate, check, rank, size, update
from studies.problem.load import load_example
from studies.problem.problem import build_problem
from studies.readers.markov import read_markov
from tests.outside import DIAMETER, LIFE, MODULUS, RANDOM, YEAR, tube_study, write_table

RANGES, CYCLES = np.array([20.0, 60.0, 100.0]), np.array([4e8, 3e6, 5e4])  # MN m
DAMAGE = CYCLES @ (RANGES / MODULUS) ** 4 / 1e14
VARIANCES = {
    "stress_factor": 16 * np.log(1.0225),
    "sn_offset": (0.2 * np.log(10)) ** 2,
    "resistance": np.log(1.09),
}
SEAS = {"depth": 20.0, "states": [{"hs": 2.0, "tp": 5.0, "probability": 1.0}]}


def matrix(folder, factor=1.0, z=-20.0):
    rows = zip(factor * RANGES, (5, 0, -5), CYCLES, strict=True)
    return {"z": z, "markov": write_table(folder / f"{z}.csv", "range [MN m],mean,cycles", rows)}


def pof(year, damage=DAMAGE):
    margin = np.log(damage * year / LIFE / 10**0.4)
    return stats.norm.cdf(margin / np.sqrt(sum(VARIANCES.values())))


@pytest.fixture
def study(tmp_path):
    return tube_study(tmp_path, {"sections": [matrix(tmp_path)]}, random=RANDOM)


@pytest.mark.parametrize("method", ["sobol", "form"])
def test_with_one_slope_the_pof_has_its_closed_form(study, method):
    result = assess(study, method=method, samples=4096)
    assert result.hotspots.at["mudline", "damage"] == pytest.approx(DAMAGE)
    assert result.pof == pytest.approx(pof(LIFE), rel=2e-3)
    assert result.model == "loads"


def test_rank_calibrate_and_update_take_the_loads(study):
    shares = pd.Series(VARIANCES) / sum(VARIANCES.values())
    ranking = rank(study)
    assert ranking.model == "loads"
    assert list(ranking.indices.loc[shares.index, "first"]) == pytest.approx(list(shares), abs=2e-3)
    dff = calibrate(study, beta=3.0, reference="cumulative").dff
    assert pof(LIFE, 1 / dff) == pytest.approx(stats.norm.cdf(-3), rel=0.02)
    after = update(study.with_values({"measurements": {"survived": 15}}), samples=1024).after
    assert after.pof == pytest.approx((pof(LIFE) - pof(15)) / (1 - pof(15)), rel=5e-3)


def test_size_finds_the_wall_and_says_that_the_loads_stay_fixed(tmp_path):
    sections = [matrix(tmp_path), matrix(tmp_path, 1.0, 20.0)]
    result = size(tube_study(tmp_path, {"sections": sections}), dff=3)

    def damage(wall):
        return (
            DAMAGE
            * (MODULUS * 32 * DIAMETER / np.pi / (DIAMETER**4 - (DIAMETER - 2 * wall) ** 4)) ** 4
        )

    wall = optimize.brentq(lambda wall: 3 * damage(wall) - 1, 0.02, 0.2)
    assert result.confirmed
    for station in result.study.structure.stations:
        assert wall <= station.thickness < 1.01 * wall
    assert any("stay fixed" in text for text in result.warnings)


def test_loads_are_interpolated_between_sections_and_never_beyond_unsaid(tmp_path):
    loads = {"sections": [matrix(tmp_path, 0.5, 10.0), matrix(tmp_path, 1.0, -10.0)]}
    study = tube_study(tmp_path, loads, hotspots=[{"name": "weld", "z": 5.0, "scf": 1.2}])
    result = check(study)
    assert result.hotspots.at["weld", "damage"] == pytest.approx(DAMAGE * (1.2 * 0.625) ** 4)
    assert any("interpolated" in text for text in result.notes)
    for z, factor, allowed, refused in (
        (15.0, 0.5, "above", "none"),
        (-15.0, 1.0, "both", "above"),
    ):
        beyond = study.with_values({"hotspots.0.z": z, "loads.extrapolate": refused})
        with pytest.raises(InputError, match=r"not extrapolated to .weld"):
            check(beyond)
        result = check(beyond.with_values({"loads.extrapolate": allowed}))
        assert result.hotspots.at["weld", "damage"] == pytest.approx(DAMAGE * (1.2 * factor) ** 4)
        assert any("extrapolated" in text for text in result.warnings)


def test_unlike_matrices_are_paired_by_how_often_a_range_is_exceeded(tmp_path):
    low = write_table(tmp_path / "low.csv", "range [MN m],cycles", [(40, 3e6), (80, 1e6)])
    high = write_table(tmp_path / "high.csv", "range [MN m],cycles", [(20, 2e6)])
    loads = {"sections": [{"z": -20.0, "markov": low}, {"z": 20.0, "markov": high}]}
    moment = check(tube_study(tmp_path, loads, hotspots=[{"z": 0.0}])).hotspots["del"].iloc[0]
    expected = (1e6 * 50**4 + 1e6 * 30**4 + 2e6 * 20**4) / (LIFE * YEAR)
    assert moment == pytest.approx(1e6 * expected**0.25)


def test_with_no_hot_spots_the_sections_are_checked(tmp_path):
    loads = {"sections": [matrix(tmp_path), matrix(tmp_path, 0.5, 10.0)]}
    damage = check(tube_study(tmp_path, loads, hotspots=[])).hotspots["damage"]
    assert damage.to_dict() == pytest.approx({"mudline": DAMAGE, "z = 10": DAMAGE / 16})


def test_placed_welds_corrode_under_the_loads(tmp_path):
    """Both faces of each weld, on a later curve that is four times worse for 10 of 25 years."""
    later = {"protected": 15, "curve": {"m": 4, "log_a": 14 - np.log10(4)}, "rate": 0.0}
    welds = {"scf": 1.1, "driving_damage": 0.05, "corrosion": later}
    loads = {"sections": [matrix(tmp_path), matrix(tmp_path, 0.5, 20.0)]}
    table = check(tube_study(tmp_path, loads, hotspots=[], welds=welds)).hotspots
    factor = 1.1 * (1 - (table["z"] + 20) / 80) * np.where(table["face"] == "inside", 0.98, 1)
    assert set(table["face"]) == {"inside", "outside"}
    assert list(table["damage"]) == pytest.approx(list(0.05 + 2.2 * DAMAGE * factor**4))


def test_a_years_stress_ranges_are_scaled_to_the_life(tmp_path):
    rows = zip(RANGES / MODULUS, CYCLES / LIFE, strict=True)
    name = write_table(tmp_path / "s.csv", "Stress range (MPa),Cycles per year", rows)
    study = tube_study(tmp_path, {"sections": [{"z": -20.0, "markov": name}]})
    assert check(study).hotspots.at["mudline", "damage"] == pytest.approx(DAMAGE)
    with pytest.raises(InputError, match="holds stresses"):
        size(study, dff=2)


def test_ranges_in_an_unstated_unit_void_the_verdict_if_they_cannot_be_newton_metres(tmp_path):
    name = write_table(tmp_path / "m.csv", "range,cycles", zip(1e3 * RANGES, CYCLES, strict=True))
    study = tube_study(tmp_path, {"sections": [{"z": -20.0, "markov": name}]})
    assert assess(study).verdict == "void"
    stated = check(study.with_values({"loads.sections.0.unit": "kNm"}))
    assert stated.hotspots.at["mudline", "damage"] == pytest.approx(DAMAGE)


@pytest.mark.parametrize("name", ["damping", "structure.damping"])
def test_the_spectral_model_supplies_the_change_with_damping(study, name):
    random = {name: {"dist": "lognormal", "median": 0.01, "cov": 0.3}}
    with pytest.raises(InputError, match=f"cannot follow {name}"):
        check(study.with_values({"random": random}))
    described = {
        "random": random,
        "site": SEAS,
        "structure.top_mass": 8e6,
        "structure.damping": 0.01,
    }
    study = study.with_values(described)
    table = pd.DataFrame({name: [0.01, 0.005], "stress_factor": [1.0, 1.1]})
    own = build_problem(study.with_values({"loads": None, "analysis": {}})).model.evaluate(table)
    spectral = own.damage[:, 0, 0]
    assert spectral[1] > 2 * spectral[0]
    assert build_problem(study).model(table)[:, 0] == pytest.approx(DAMAGE * spectral / spectral[0])


def test_no_other_model_leaves_the_loads_out(study, tmp_path):
    with pytest.raises(InputError, match="would leave them out"):
        assess(study, model="spectral")
    loads = {"sections": [matrix(tmp_path)]}
    result = check(tube_study(tmp_path, loads, analysis={"model": "time-domain"}))
    assert result.hotspots.at["mudline", "damage"] == pytest.approx(DAMAGE)
    assert any("analysis.model" in text for text in result.notes)


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"hotspots.0.multiaxial": True}, "cannot be multiaxial"),
        ({"fatigue.mean_stress": "goodman", "fatigue.strength": 5e8}, "fatigue.mean_stress"),
        ({"random": {"loads.sections.0.z": -20.0}}, "cannot be random"),
        ({"loads.sections.0.my": "My"}, "either the channels"),
        ({"loads.long_cycles": True}, "no effect without cases"),
        (
            {
                "structure": load_example("oc4-jacket").to_dict()["structure"],
                "site.depth": 50.0,
                "hotspots": [],
            },
            "pile and tower only",
        ),
    ],
)
def test_what_such_loads_cannot_serve_is_refused(study, values, message):
    with pytest.raises(InputError, match=message):
        check(study.with_values(values))


LAYOUTS = [
    "range [kN m],mean [kN m],cycles\n1000,-500,30\n1000,500,10\n3000,500,2.5\n5000,0,0\n",
    "Tower base My (kNm)\n\nMean;Range;Number of cycles;Cumulative cycles\n"
    "0;3000;2,5;2,5\n0;1000;40;42,5\n",
    "amplitude_MNm half_cycles\n0.5 80\n1.5 5\n",
    "Range from [MNm],Range to [MNm],n\n0,2,40\n2,4,2.5\nTotal,,42.5\n",
    "range [MN m],count\n0-2,40\n2-4,2.5\n",
    "range \\ mean [kN m],500,1500,Total\n1000,30,10,40\n3000,,2.5,2.5\nTotal,30,12.5,42.5\n",
    "mean / range (kNm);1000;3000\n500;30;0\n1500;10;2,5\n",
    "Markov matrix in MNm\nLevel,-20,Life,25\n,1,3\n-1,30,0\n1,10,2.5\n",
    ",,Mean [kNm]\n,,500,1500\nRange [kNm],1000,30,10\n,3000,-,2.5\n",
    "# MN m\n  -1 0 1\n1 30 0 10\n3 0 2.5 0\n",
    "Range [MNm],-2 to 0,0 to 2\n0-2,30,10\n2-4,0,2.5\n",
    "Example turbine [MNm]\n,-1,1\n1,30,10\n3,0,2.5\n",
    "Half cycles counted as 0.5\nrange \\ mean [MNm],0,1\n1,30,10\n3,0,2.5\n",
    "Range-mean matrix\namplitude \\ mean [MNm],0,1\n0.5,30,10\n1.5,0,2.5\n",
    "Double amplitude [MNm],full and half cycles\n1,40\n3,2.5\n",
    "Half range [MNm],cycles\n0.5,40\n1.5,2.5\n",
]


@pytest.mark.parametrize("text", LAYOUTS)
def test_every_layout_gives_the_same_cycles(text, tmp_path):
    (tmp_path / "m.csv").write_text(text)
    found = read_markov(tmp_path / "m.csv")
    cycles = pd.Series(found.counts).groupby(found.ranges).sum()
    assert cycles.to_dict() == pytest.approx({1e6: 40, 3e6: 2.5})


@pytest.mark.parametrize(
    ("title", "heading", "years"),
    [
        ("Annual mean wind speed 10 m/s", "cycles", LIFE),
        ("Revision N/A; 50-year wave 9 m", "cycles in 25 years", LIFE),
        ("Cycles per year; design life 20 years", "cycles", 1),
        ("Design life 20 years", "cycles", None),
        ("Mudline", "cycles in 20 years", None),
        ("Mudline", "cycles per hour", None),
    ],
)
def test_the_time_that_a_matrix_covers_is_never_guessed(title, heading, years, tmp_path):
    rows = zip(RANGES, CYCLES, strict=True)
    file = write_table(tmp_path / "m.csv", f"# {title}\nrange [MN m],{heading}", rows)
    section = {"z": -20.0, "markov": file}
    if years is None:
        with pytest.raises(InputError, match="Give the section's years"):
            check(tube_study(tmp_path, {"sections": [section]}))
        section["years"] = years = 20
    found = check(tube_study(tmp_path, {"sections": [section]}))
    assert found.hotspots.at["mudline", "damage"] == pytest.approx(DAMAGE * LIFE / years)


def test_a_workbook_has_a_sheet_for_each_matrix(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Issued for design"])
    for title, factor in (("Mudline", 1), ("Interface", 2)):
        sheet = book.create_sheet(title)
        for row in (
            ["Unit: kN-m"],
            [],
            [None, None, 1000 * factor, 3000 * factor],
            [None, 200, 40, 2.5],
        ):
            sheet.append(row)
    book.save(path := tmp_path / "m.xlsx")
    with pytest.raises(InputError, match=r"Mudline.*Interface"):
        read_markov(path)
    with pytest.raises(InputError, match="nothing says"):
        read_markov(path, "interface")
    found = read_markov(path, "interface", rows="mean")
    assert (list(found.ranges), list(found.counts)) == ([2e6, 6e6], [40, 2.5])


@pytest.mark.parametrize(
    ("text", "unit", "message"),
    [
        ("range [kN],cycles\n1,2\n", None, "no unit of a bending moment"),
        ("range [kN m],cycles\n1,2\n", "MN m", "both"),
        ("range,cycles\n1,2\n2,-3\n", None, "line 3: .*negative"),
        ("range,cycles\n1,2\n2,\n3,4\n", None, "line 3"),
        ("range,cycles\n0-1,2\n>1,4\n", None, "no upper end"),
        ("range,cumulative cycles\n1,2\n", None, "not cumulative"),
        ("range,cycles [1e6]\n1,2\n", None, "the cycles are in"),
        ("range,million cycles\n1,2\n", None, "plain number"),
        ("range,log10 cycles\n1,2\n", None, "plain number"),
        ("Cycles x 1000\nrange \\ mean,1,2\n1,0,4\n", None, "plain number"),
        ("Cumulative cycles\nrange \\ mean,1,2\n1,0,4\n", None, "plain number"),
        ("amplitude range,cycles\n1,2\n", None, "both ranges and amplitudes"),
        ("channel,range,cycles\nMx,1,2\nMx,2,1\nMy,1,2\n", None, "more than one"),
        ("z [m],range,cycles\n0,1,2\n0,2,1\n9,1,2\n", None, "more than one"),
        ("from \\ to,1,2\n1,0,4\n2,4,0\n", None, "from-to"),
        ("range \\ mean,1,2\n1,0,x\n", None, "line 2: .*not a number"),
        ("range \\ mean,1,2\n1,0,4\nrange \\ mean,1,2\n1,0,4\n", None, "one matrix"),
        ("range \\ mean,1,2\n1,0,4\n2,3\n", None, "line 3: .*cut short"),
        ("range \\ mean;1;2\n1;4.000;120\n", None, "line 2: .*thousands"),
        ("range,mean,cycles\n,-1,4\n2,3,5\n", None, "line 2"),
        ("1,2,3\n4,5,6\n", None, "needs one column of ranges"),
    ],
)
def test_a_doubtful_matrix_is_refused(text, unit, message, tmp_path):
    (tmp_path / "m.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_markov(tmp_path / "m.csv", unit=unit)
