"""The user's own loads: no verdict leaves them out, and a record is solved once."""

import numpy as np
import pytest
from scipy import stats

from studies import assess, calibrate, check
from tests.studies.analyses.weld import weld
from uq.response.time_domain.solver import Solver

RESISTANCE = {"resistance": {"dist": "lognormal", "median": 1.0, "cov": 0.5}}


@pytest.fixture
def loads(tmp_path):
    time = np.arange(0.0, 121.0, 4.0)
    rows = "".join(f"{t},{300 + 25 * (-1) ** n}\n" for n, t in enumerate(time))
    (tmp_path / "top.csv").write_text(f"time [s],Fx [kN]\n{rows}")
    (tmp_path / "sea.csv").write_text("frequency [Hz],amplitude [m],phase [deg]\n0.15,0.5,20\n")
    top = {"file": str(tmp_path / "top.csv"), "fx": "Fx", "includes_inertia": False}
    return {"top_loads": top, "wave_components": str(tmp_path / "sea.csv")}


@pytest.mark.parametrize("key", ["top_loads", "wave_components"])
def test_loads_that_the_model_ignores_void_the_verdict(loads, key):
    study = weld(RESISTANCE, log_a=16.0, time_domain={key: loads[key]})
    found, factors = assess(study), calibrate(study, samples=256)
    assert (found.summary()["verdict"], factors.summary()["reached"]) == ("void", False)
    for verdict in (found.page().verdict, factors.page().verdict):
        assert verdict.text.startswith("No verdict") and key in verdict.detail


def test_loads_with_the_inertia_need_the_waves_of_their_own_run(loads):
    loads["top_loads"]["includes_inertia"] = True
    assert not check(weld(time_domain=loads), model="time-domain").voided
    other_waves = weld(time_domain={"top_loads": loads["top_loads"], "records": 2})
    assert "wave_components" in check(other_waves, model="time-domain").voided[0]


@pytest.mark.parametrize("scatter", [0.0, 0.1])
def test_a_replay_is_solved_once_and_gives_the_lognormal_pof(loads, monkeypatch, scatter):
    solved, run = [], Solver.run
    monkeypatch.setattr(Solver, "run", lambda *given: solved.append(1) or run(*given))
    stress = {"stress_factor": {"dist": "lognormal", "median": 1.0, "cov": scatter}}
    study = weld(RESISTANCE | (stress if scatter else {}), time_domain=loads)
    found = assess(study, model="time-domain", samples=128)
    spread = np.sqrt(np.log(1.25) + 9 * np.log1p(scatter**2))
    exact = stats.norm.cdf(np.log(found.hotspots["damage"].iloc[0]) / spread)
    assert 1e-6 < exact < 0.9 and found.pof == pytest.approx(exact, rel=0.05 if scatter else 1e-9)
    assert (len(solved), found.runs) == (1, 128 if scatter else 1)


def test_a_replay_from_two_directions_is_the_mean_of_both(loads):
    def damage(*shares):
        states = [
            {"hs": 1.0, "tp": 6.0, "probability": share, "direction": bearing}
            for share, bearing in shares
        ]
        study = weld(time_domain=loads).with_values({"site.states": states, "hotspots.0.angle": 0})
        return check(study, model="time-domain").hotspots["damage"].iloc[0]

    both = 0.3 * damage((1.0, 0.0)) + 0.7 * damage((1.0, 70.0))
    assert damage((0.3, 0.0), (0.7, 70.0)) == pytest.approx(both, rel=1e-6)


@pytest.mark.parametrize(
    ("rows", "value", "doubt"),
    [(1, -4321, "reaches -4321 at 20 s"), (40, 310, "from 20 to 39.5 s")],
)
def test_a_fault_in_the_top_loads_is_warned_of(loads, tmp_path, rows, value, doubt):
    time = np.arange(0.0, 121.0, 0.5)
    force = 300 + 25 * np.sin(time)
    force[40 : 40 + rows] = value
    np.savetxt(tmp_path / "top.csv", np.c_[time, force], "%g", ",", header="time,Fx [kN]")
    assert doubt in " ".join(check(weld(time_domain=loads), model="time-domain").warnings)
