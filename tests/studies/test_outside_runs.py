"""A table of runs as the source of damage."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import rainflow
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from studies import InputError, assess, check, rank, size
from studies.problem.digest import study_digest
from studies.problem.sources.outside import runs as counting
from studies.problem.sources.outside.bins import bin_runs
from studies.readers.cases import Case, read_cases
from studies.schema.loads import LoadsTable
from tests.outside import (
    CHANNELS,
    LIFE,
    MODULUS,
    RANDOM,
    YEAR,
    swings,
    tube_study,
    write_run,
    write_table,
)
from tests.studies.readers.test_solver_results import BASE, hawc2
from uq.response.external.seeds import seed_error

WIND = {"scale": 11.0, "shape": 2.0}


def runs_study(folder, heading, rows, loads=(), **tables):
    cases = write_table(folder / "cases.csv", heading, rows)
    return tube_study(folder, {"cases": cases, "sections": CHANNELS, **dict(loads)}, **tables)


def steady(folder, size, cycles=20):
    """A run whose 1 Hz DEL is `size`, at any slope."""
    return write_run(folder / f"run {size} {cycles}.csv", swings(size, cycles))


def between(low, high):
    return np.diff(stats.weibull_min(2, scale=11).cdf([low, high]))[0]


def test_producing_idling_and_events_give_the_worked_lifetime_del(tmp_path):
    producing = zip((7, 11, 15, 19, 23), (10, 16, 18, 21, 25), strict=True)
    idling = zip((3, 7, 11, 15, 19, 23, 28), (6, 9, 14, 20, 27, 35, 44), strict=True)
    rows = [(steady(tmp_path, 30, 1), "", "", 25_000)]
    rows += [(steady(tmp_path, size), "producing", wind, "") for wind, size in producing]
    rows += [(steady(tmp_path, size), "idling", wind, "") for wind, size in idling]
    loads = {"wind": WIND, "availability": 0.95}
    result = check(runs_study(tmp_path, "file,kind,wind,count", rows, loads))
    moment = result.hotspots.at["mudline", "del"] / 1e6
    assert moment == pytest.approx(16.889, abs=5e-4)
    assert moment * (LIFE * YEAR / 1e7) ** 0.25 == pytest.approx(50.335, abs=5e-4)
    shares = 100 * result.source_tables["bins"].groupby("kind")["share"].sum()
    assert list(shares[["producing", "idling", "event"]]) == pytest.approx(
        [67.06, 32.91, 0.03], abs=5e-3
    )
    assert not any("no run" in message for message in result.messages)
    assert result.model == "loads"
    assert result.states.empty
    assert result.winds.empty


@pytest.mark.parametrize(
    ("turbine", "edges"),
    [("nrel5mw", [4, 8, 11, 13, 16, 21, 27]), ("iea15mw", [4, 8, 12, 17, 23])],
)
def test_openfast_runs_give_the_dels_that_another_counter_found(turbine, edges, data, tmp_path):
    folder = data / "aeroelastic"
    cases = pd.read_csv(folder / "cases.csv").query(
        f"turbine == '{turbine}' and model == 'beam' and controller == 'rosco' "
        "and state == 'operating'"
    )
    listed = cases.assign(file=[folder / name for name in cases["file"]])
    listed.to_csv(tmp_path / "cases.csv", index=False)
    sections = [{"z": -20.0, "mx": "TwrBsMxt", "my": "TwrBsMyt"}]
    loads = {"cases": "cases.csv", "wind": {"mean": 10.0}, "sections": sections}
    spots = [
        {"name": name, "z": -20.0, "angle": at} for name, at in (("TwrBsMyt", 0), ("TwrBsMxt", 90))
    ]
    result = assess(tube_study(tmp_path, loads, hotspots=spots, random=RANDOM), samples=64)
    dels = pd.read_csv(folder / "dels.csv").merge(cases, on="file")
    shares = np.diff(stats.rayleigh(scale=10 / np.sqrt(np.pi / 2)).cdf(edges))
    for name, own in dels[dels["channel"].isin(result.hotspots.index)].groupby("channel"):
        expected = 1e3 * (shares @ (own["del_m4"] ** 4).groupby(own["wind"]).mean()) ** 0.25
        assert result.hotspots.at[name, "del"] == pytest.approx(expected, rel=1e-4)
    assert result.pof_interval[0] < result.pof < result.pof_interval[1]


def test_moments_are_projected_before_they_are_counted(tmp_path):
    mx, my = np.random.default_rng(1).normal(size=(2, 400)).cumsum(axis=1).round(6)
    mx = mx + my
    rows = [(write_run(tmp_path / "run.csv", my, mx), 1)]
    spots = [{"name": "round", "z": -20.0}, {"name": "own", "z": -20.0, "angle": 213.0}]
    table = check(
        runs_study(tmp_path, "file,probability", rows, hotspots=spots, curve="DNV-D-air")
    ).hotspots

    def damage(angle):
        """Tension is Mx y - My x, and the curve has two slopes."""
        history = (mx * np.sin(np.radians(angle)) - my * np.cos(np.radians(angle))) / MODULUS
        ranges, counts = np.transpose(rainflow.count_cycles(history * (60 / 25) ** 0.2))
        return (
            counts
            @ np.minimum(ranges**3 / 10**12.164, ranges**5 / 10**15.606)
            * LIFE
            * YEAR
            / 199.5
        )

    round_the_wall = {angle: damage(angle) for angle in range(0, 180, 5)}
    worst = max(round_the_wall, key=round_the_wall.get)
    assert table.at["round", "angle"] == pytest.approx(worst)
    assert list(table["damage"]) == pytest.approx([round_the_wall[worst], damage(213)], rel=3e-4)


def test_a_bin_with_no_run_is_reported_and_not_shared_out(tmp_path):
    rows = [(steady(tmp_path, 20), wind) for wind in (6, 8, 12, 14)]
    result = check(runs_study(tmp_path, "file,wind", rows, {"wind": WIND}))
    covered = between(5, 9) + between(11, 15)
    assert result.hotspots.at["mudline", "del"] == pytest.approx(20e6 * covered**0.25)
    (said,) = [text for text in result.warnings if "not renormalised" in text]
    assert f"{100 * (1 - covered):.3g} %" in said
    assert "producing 9 to 11 m/s" in said
    assert result.source_tables["bins"]["probability"].sum() == pytest.approx(1)


@pytest.mark.parametrize(
    ("keys", "producing", "idling", "expected"),
    [
        ({"cut_in": 3.0, "cut_out": 25.0}, [4, 12, 20], [], [(3, 8, 1), (8, 16, 1), (16, 25, 1)]),
        ({"cut_out": 25.0}, [6, 8], [], [(5, 7, 1), (7, 9, 1)]),
        ({"edges": [0.0, 9.0, 30.0], "cut_in": 4.0}, [5, 8, 9], [], [(4, 9, 1), (9, 30, 1)]),
        ({}, [10, 20], [2, 30], [(5, 15, 1), (15, 25, 1), (0, 5, 1), (25, np.inf, 1)]),
        ({}, [10, 20], [30], [(5, 15, 1), (15, 25, 1), (29, np.inf, 1)]),
        (
            {"availability": 0.9},
            [10, 20],
            [10, 20],
            [(5, 15, 0.9), (15, 25, 0.9), (5, 15, 0.1), (15, 25, 0.1)],
        ),
    ],
)
def test_bins_end_at_cut_in_and_cut_out(keys, producing, idling, expected, tmp_path):
    rows = [("a", "producing", wind) for wind in producing] + [
        ("a", "idling", wind) for wind in idling
    ]
    cases = read_cases(tmp_path / write_table(tmp_path / "c.csv", "file,kind,wind", rows), LIFE)[0]
    bins = bin_runs(LoadsTable(cases="c.csv", sections=CHANNELS, wind=WIND, **keys), cases).bins
    found = [(each.low, each.high, each.probability) for each in bins if each.runs]
    np.testing.assert_allclose(found, [(a, b, share * between(a, b)) for a, b, share in expected])
    assert sum(each.probability for each in bins) == pytest.approx(1)


@given(
    st.sets(st.integers(4, 24), max_size=5),
    st.sets(st.integers(0, 35), min_size=1, max_size=5),
    st.fixed_dictionaries({}, optional={"cut_in": st.just(4.0), "cut_out": st.just(24.0)}),
)
def test_every_run_has_a_bin_and_the_bins_fill_the_life(producing, idling, keys):
    kinds = [("producing", wind) for wind in producing] + [("idling", wind) for wind in idling]
    cases = [Case("", "", Path(), kind, float(wind)) for kind, wind in kinds]
    table = LoadsTable(cases="c.csv", sections=CHANNELS, wind=WIND, availability=0.9, **keys)
    bins = bin_runs(table, cases).bins
    assert sorted(run for each in bins for run in each.runs) == list(range(len(cases)))
    assert all(each.low <= cases[run].wind <= each.high for each in bins for run in each.runs)
    assert sum(each.probability for each in bins) == pytest.approx(1)


def test_runs_of_a_bin_count_by_their_duration_and_weight(tmp_path):
    rows = [(steady(tmp_path, 10, 30), 10, 2, ""), (steady(tmp_path, 20, 30), 10, 1, 20)]
    result = check(runs_study(tmp_path, "file,wind,weight,start", rows, {"wind": WIND}))
    expected = (between(9, 11) * (60 * 10**4 + 10 * 20**4) / 70) ** 0.25
    assert result.hotspots.at["mudline", "del"] == pytest.approx(1e6 * expected)


@pytest.mark.parametrize("driving", [None, 0.5])
def test_the_scatter_of_seeds_widens_the_interval_and_leaves_the_pof(driving, tmp_path):
    sizes = np.array([28.0, 30.0, 31.0, 33.0])
    rows = [(steady(tmp_path, size), 10, 0.25) for size in sizes]
    spots = [{"name": "mudline", "z": -20.0, "driving_damage": driving}]
    random = {name: RANDOM[name] for name in ("sn_offset", "resistance")}
    result = assess(
        runs_study(tmp_path, "file,wind,probability", rows, random=random, hotspots=spots)
    )
    damage = (sizes / MODULUS) ** 4 * LIFE * YEAR / 1e14
    error = stats.sem(damage) / damage.mean()
    ends = damage.mean() * np.exp(np.array([-1, 0, 1]) * stats.t(3).ppf(0.975) * error)
    margins = np.log((ends + (driving or 0)) / 10**0.4)
    low, pof, high = stats.norm.cdf(margins / np.sqrt(np.log(1.09) + (0.2 * np.log(10)) ** 2))
    assert result.hotspots.at["mudline", "seed_error"] == pytest.approx(error)
    assert [result.pof, *result.pof_interval] == pytest.approx([pof, low, high], rel=1e-3)


@pytest.mark.parametrize("sizes", [(28.0, 33.0), (30.0,)])
def test_rank_says_which_intervals_leave_out_the_seeds(sizes, tmp_path):
    rows = [(steady(tmp_path, each), 10, 0.5) for each in sizes]
    result = rank(runs_study(tmp_path, "file,wind,probability", rows, random=RANDOM), samples=64)
    assert any("leave out the scatter" in text for text in result.warnings) == (len(sizes) > 1)


def test_size_says_how_far_the_seeds_raise_the_reliability_that_it_asks_for(tmp_path):
    rows = [(steady(tmp_path, each), 10, 0.25) for each in (14.0, 15.0, 16.0, 17.0)]
    random = {name: RANDOM[name] for name in ("sn_offset", "resistance")}
    study = runs_study(tmp_path, "file,wind,probability", rows, random=random)
    result = size(study, beta=3.0, samples=64)
    best = -stats.norm.ppf(result.after.curve["annual_pof"].max())
    assert best > 3.5
    assert any(f"index of {best:.2f} reaches down to 3.0" in text for text in result.warnings)
    thin = study.with_values({"sizing.thickness": [0.02, 0.9 * _thickest(result.study)]})
    with pytest.raises(InputError, match="More seeds"):
        size(thin, beta=3.0, samples=64)


def _thickest(study):
    return max(station.thickness for station in study.structure.stations)


def test_runs_with_their_own_probability_are_said_to_come_on_top_of_the_bins(tmp_path):
    rows = [(steady(tmp_path, 30.0), 8, 0.5), (steady(tmp_path, 31.0), 10, "")]
    loads = {"cases": write_table(tmp_path / "c.csv", "file,wind,probability", rows)}
    loads |= {"wind": {"scale": 11.0}, "sections": CHANNELS}
    assert any("stand for 50 %" in text for text in check(tube_study(tmp_path, loads)).warnings)


def test_no_heading_of_a_table_of_runs_is_half_understood(tmp_path):
    (path := tmp_path / "c.csv").write_text("file,probability %\na.out,0.5\nb.out,60\n")
    assert [case.probability for case in read_cases(path, LIFE)[0]] == pytest.approx([0.005, 0.6])
    path.write_text("file,wind,type\na.out,8,producing\nb.out,30,parked\n")
    with pytest.raises(InputError, match='Head it "kind"'):
        read_cases(path, LIFE)


def test_the_seeds_interval_holds_the_true_damage_19_times_in_20():
    groups, exposure = np.array([0, 0, 0, 1, 1, 1, 1, 2]), np.array([1, 2, 1, 1, 1, 1, 1, 2.0])
    means = np.array([1.0, 2.0, 1.5])[groups] * exposure
    drawn = means * np.random.default_rng(0).normal(1, 0.2, (1500, 8))
    halves = [seed_error(each, exposure, groups, np.ones(8, bool))[1] for each in drawn]
    assert 0.93 < np.mean(np.abs(np.log(drawn.sum(axis=1) / means.sum())) < halves) < 0.98


def test_long_cycles_are_those_of_the_whole_history(tmp_path):
    whole = (0.3 * np.random.default_rng(2).normal(size=401).cumsum()).round(6)
    name = write_run(tmp_path / "whole.csv", whole)
    rows = [(name, 0.25, start, start + 50) for start in range(0, 200, 50)]
    study = runs_study(tmp_path, "file,probability,start,end", rows, {"long_cycles": True})
    study = study.with_values({"hotspots.0.angle": 0.0})
    ranges, counts = np.transpose(rainflow.count_cycles(whole))
    expected = 1e6 * (counts @ ranges**4 / 200) ** 0.25
    assert check(study).hotspots.at["mudline", "del"] == pytest.approx(expected)
    apart = check(study.with_values({"loads.long_cycles": False}))
    assert apart.hotspots.at["mudline", "del"] < 0.99 * expected


def test_a_wind_record_orders_the_runs(tmp_path):
    """Each run is a ramp of 1 MN m, about a mean of 0 or 30. The wind turns every hour."""
    ramps = [np.array([mean, mean + 1.0]) for mean in (0.0, 30.0)]
    rows = [(write_run(tmp_path / f"{n}.csv", ramps[n], step=600), 5 + 10 * n) for n in (0, 1)]
    hours = [(3600 * hour, 5 + 10 * (hour % 2)) for hour in range(48)]
    record = write_table(tmp_path / "wind.csv", "time [s],wind [m/s]", hours)
    loads = {"wind": {"scale": 12.0}, "long_cycles": True, "wind_record": record}
    result = check(runs_study(tmp_path, "file,wind", rows, loads))
    expected = 31e6 * (23.5 / (48 * 3600)) ** 0.25
    assert result.hotspots.at["mudline", "del"] == pytest.approx(expected, rel=1e-5)


def test_files_are_read_once_until_they_change(tmp_path, monkeypatch):
    opened, read = [], counting.read_record
    monkeypatch.setattr(counting, "read_record", lambda path: opened.append(path) or read(path))
    name = steady(tmp_path, 20)
    study = runs_study(tmp_path, "file,probability", [(name, 1)], random=RANDOM)
    before = study_digest(study)
    assess(study, samples=64)
    assert tmp_path / name in check(study).study.files_read
    assert len(opened) == 1
    write_run(tmp_path / name, swings(25.0, 21))
    assert check(study).hotspots.at["mudline", "del"] == pytest.approx(25e6)
    assert study_digest(study) != before


def test_a_cluster_counts_the_same(tmp_path):
    from distributed import LocalCluster

    rows = [(steady(tmp_path, size), wind) for size, wind in ((20, 8), (22, 8), (30, 12))]
    study = runs_study(tmp_path, "file,wind", rows, {"wind": WIND}, random=RANDOM)
    options = {"processes": False, "n_workers": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(protocol="tcp", **options) as client:
        there = assess(study, samples=64, scheduler=client)
        counting._counted.clear()
        here = assess(study, samples=64)
        (tmp_path / rows[1][0]).write_text("time,My\n0,1\n1,2\n")
        with pytest.raises(InputError, match=r"cases.csv, line 3: .* no channel"):
            assess(study, samples=64, scheduler=client)
    assert (there.pof, there.pof_interval) == (here.pof, here.pof_interval)


@pytest.mark.parametrize(
    "text",
    [
        "File;Probability [%];Count [1/year]\nb.csv;;2\nruns\\a.csv;12,5;\nTotal;12,5;\n",
        '\ufeff# DLCs\r\nfile , probability,count\r\nb.csv,0,50\r\n"runs/a.csv",12.5%,0\r\n,,\r\n',
        "file\tprobability\tcount\n\t[-]\t[-]\nb.csv\tn/a\t5E1\nruns/a.csv\t0.125\n",
    ],
)
def test_a_table_of_runs_is_read_as_people_save_it(text, tmp_path):
    (tmp_path / "cases.csv").write_text(text, "utf-8", newline="")
    cases, _ = read_cases(tmp_path / "cases.csv", LIFE)
    found = [(case.file, case.probability, case.count) for case in cases]
    assert found == [(tmp_path / "b.csv", None, 50), (tmp_path / "runs" / "a.csv", 0.125, None)]


@pytest.mark.parametrize(
    ("heading", "rows", "loads", "message"),
    [
        ("file,wind", [("a.csv", 10)], {}, "line 2: .*loads.wind"),
        ("file,probability", [("a.csv", 0.7), ("a.csv", 0.7)], {}, "140 % of the life"),
        ("file,probability", [("a.csv", 40)], {}, "line 2: .*per cent"),
        ("file,probability", [("b.csv", 1)], {}, "line 2: there is no file"),
        ("file,probability,end", [("a.csv", 1, 600)], {}, "line 2: .*ends at 20 s"),
        ("file,probability,count", [("a.csv", 1, 3)], {}, "not both"),
        ("file,probability", [("a.csv", 0, 5)], {}, "line 2: the row has 3 cells"),
        ("file,wind,kind", [("a.csv", 9, "decay")], {"wind": WIND}, "the kind is"),
        ("file,wind,kind", [("a.csv", 9, "event")], {"wind": WIND}, "needs its count"),
        ("file,wind,kind", [("a.csv", 9, ""), ("a.csv", 9, "idling")], {"wind": WIND}, "availab"),
        ("file,wind", [("a.csv", 9), ("a.csv", 19)], {"wind": WIND, "long_cycles": True}, "record"),
        ("file,seed", [("a.csv", 1)], {}, "needs a column"),
    ],
)
def test_a_bad_table_of_runs_is_refused(heading, rows, loads, message, tmp_path):
    write_run(tmp_path / "a.csv", swings(20.0, 20))
    with pytest.raises(InputError, match=message):
        check(runs_study(tmp_path, heading, rows, loads))


@pytest.mark.parametrize("binary", [False, True])
def test_a_run_of_hawc2_gives_the_del_that_another_counter_finds(tmp_path, binary):
    path = hawc2(tmp_path, binary, time=np.arange(1, 402) / 2)
    sections = [{"z": -20.0, "mx": "2"}]
    study = runs_study(tmp_path, "file,probability", [(path.name, 1)], {"sections": sections})
    ranges, counts = np.transpose(rainflow.count_cycles(1e3 * np.resize(BASE, 401)))
    expected = (counts @ ranges**4 / 200) ** 0.25
    assert check(study).hotspots.at["mudline", "del"] == pytest.approx(expected, rel=1e-4)
