"""Pile driving and corrosion, against hand sums, closed forms and quadrature."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats

from distributions.families import Lognormal
from studies import InputError, assess, calibrate, check, parse_study, rank, recover, size, update
from studies.problem.problem import build_problem
from studies.problem.sources.source import Source
from studies.problem.sources.table import SOURCES
from tests.studies.analyses.weld import CODE, tables
from uq.fatigue.ageing import thinning_factor
from uq.propagation.reliability.capacity import Capacity
from uq.propagation.reliability.timeline import PHASES, Timeline, in_phases
from uq.response.draws import positive_column
from uq.response.model import DamageModel, Response

LIFE = 25.0
STRESS, RESISTANCE = np.sqrt(np.log([1.01, 1.09]))
SCATTER = np.hypot(RESISTANCE, 0.2 * np.log(10))
NODES, SHARES = np.polynomial.hermite_e.hermegauss(40)
SHARES /= SHARES.sum()
PROTECTION = {"dist": "lognormal", "median": 1.0, "cov": 0.3}


class WeibullModel(DamageModel):
    """5e6 ranges a year, which in a tube of 8 m by 80 mm have a scale of 6 MPa and shape 0.8."""

    def __init__(self, spectral):
        self.names, self.hotspots = spectral.names, spectral.hotspots

    def evaluate(self, table, scales=(1.0,), moments=False):
        stress = np.outer(positive_column(table, "stress_factor"), scales)
        modulus = np.pi / 32 * (8.0**4 - 7.84**4) / 8.0
        damage = [
            LIFE * yearly(stress * modulus * np.abs(spot.weights).max(), spot.curve)
            for spot in self.hotspots
        ]
        return Response(np.stack(damage, axis=-1), np.ones((len(table), len(self.names))))


def yearly(stress, curve):
    def branch(slope, log_a, share):
        order, knee = 1 + slope / 0.8, ((curve.knee_range or 0.0) / (6 * stress)) ** 0.8
        return 5e6 * (6 * stress) ** slope * special.gamma(order) * share(order, knee) / 10**log_a

    upper = branch(curve.slope, curve.log_a, special.gammaincc)
    if curve.second_slope is None:
        return upper
    return upper + branch(curve.second_slope, curve.second_log_a, special.gammainc)


class Weibull(Source):
    name = "weibull"

    def model(self, study, spectral):
        return WeibullModel(spectral)


@pytest.fixture(autouse=True)
def _source(monkeypatch):
    monkeypatch.setitem(SOURCES, "weibull", Weibull)


def pile(*hotspots, random=CODE, model="weibull", **others):
    given = tables(random, **others) | {"analysis": {"model": model}}
    given["structure"]["stations"] = [
        {"z": z, "diameter": 8.0, "thickness": 0.08} for z in (-15.0, 97.6)
    ]
    given["hotspots"] = [
        {"name": f"weld {number}", "z": -15.0, "angle": 0.0} | keys
        for number, keys in enumerate(hotspots)
    ]
    return parse_study(given)


def weld(protected=15.5, driving=0.06, rate=0.0003):
    """Slope 5 while it is protected, and 3 afterwards."""
    later = {"protected": protected, "curve": {"m": 3, "log_a": 11.9}, "rate": rate}
    return {"curve": {"m": 5, "log_a": 15.9}, "driving_damage": driving, "corrosion": later}


def damage(year, stress=1.0, protected=15.5, driving=0.06, rate=0.0003):
    """Of that weld, by hand."""
    outer = 8.0 - rate * np.maximum(LIFE - protected, 0)
    thinned = (8.0**4 - 7.84**4) / 8.0 / ((outer**4 - 7.84**4) / outer)
    first = 5e6 * (6 * stress) ** 5 * special.gamma(1 + 5 / 0.8) / 10**15.9
    later = 5e6 * (6 * stress * thinned) ** 3 * special.gamma(1 + 3 / 0.8) / 10**11.9
    return driving + first * np.minimum(year, protected) + later * np.maximum(year - protected, 0)


def failing(damage):
    return special.ndtr((np.log(damage) + RESISTANCE**2 / 2 - 0.4 * np.log(10)) / SCATTER)


def pof(year, scale=1.0, cov=0.0, **options):
    """By quadrature over the stress, and over years of protection with a `cov`."""
    stress = scale * np.exp(STRESS * NODES - STRESS**2 / 2)[:, None]
    scores = np.linspace(-7, 7, 1401 if cov else 1)
    protected = options.pop("protected", 15.5) * np.exp(np.sqrt(np.log1p(cov**2)) * scores)
    each = SHARES @ failing(damage(year, stress, protected, **options))
    return np.average(each, weights=stats.norm.pdf(scores)) * (year > 0)


def annual(year, **options):
    return (pof(year, **options) - pof(year - 1, **options)) / (1 - pof(year - 1, **options))


def test_corrosion_gives_the_hand_sum():
    protected = {"curve": {"m": 3, "log_a": 11.764, "m2": 5, "log_a2": 15.606}}
    later = {"protected": 15, "curve": {"m": 3, "log_a": 11.687}, "rate": 0.0003}
    outlasting = protected | {"corrosion": later | {"protected": 30}}
    table = check(pile(protected | {"corrosion": later}, protected, outlasting)).hotspots
    assert table["damage"].tolist() == pytest.approx([0.5369, 0.2447, 0.2447], rel=1e-3)
    lives = [15 + (1 - 15 * 0.009789) / (0.036827 * 1.01931**3), 1 / 0.009789]
    lives.append(30 + (1 - 30 * 0.009789) / 0.036827)
    assert table["life"].tolist() == pytest.approx(lives, rel=1e-3)


def test_thinning_raises_the_stress_at_either_face():
    assert thinning_factor(8.0, 0.08, 0.0015) == pytest.approx(1.01931, abs=1e-5)
    inside = 7.843 / (8.0**4 - 7.843**4) / (7.84 / (8.0**4 - 7.84**4))
    assert thinning_factor(8.0, 0.08, 0.0015, inside=True) == pytest.approx(inside)


def test_driving_ranges_are_summed_in_air_with_the_scf_and_the_thickness(tmp_path):
    (tmp_path / "blow.csv").write_text("Stress range [kPa];Cycles\n120000,0;1\n60000,0;2\n")
    given = (
        {"ranges": [120, 60], "cycles": [3000, 6000]},
        {"file": str(tmp_path / "blow.csv"), "blows": 3000},
    )
    study = pile(*({"scf": 1.1, "curve": "DNV-D-cp", "driving_damage": each} for each in given))
    table = check(study).hotspots
    assert table["driving_damage"].tolist() == pytest.approx([0.01188] * 2, rel=1e-3)
    service = table["service_damage"]
    assert table["damage"].tolist() == pytest.approx((service + 0.01188).tolist(), rel=1e-4)
    assert table["life"].tolist() == pytest.approx((LIFE * 0.98812 / service).tolist(), rel=1e-4)


@pytest.mark.parametrize("model", ["spectral", "closed-form", "time-domain"])
def test_each_source_ages_as_its_own_plain_welds_say(model):
    later = {"protected": 10, "rate": 0.0004}
    thinned = (8.0**4 - 7.84**4) / 8.0 / ((7.994**4 - 7.84**4) / 7.994)
    welds = {"driving_damage": 0.1, "corrosion": later}, {}, {"curve": "DNV-D-free", "scf": thinned}
    found = check(pile(*welds, model=model))
    aged, protected, free = found.hotspots["service_damage"]
    assert aged == pytest.approx(0.4 * protected + 0.6 * free, rel=1e-6)
    assert found.hotspots["del"].iloc[0] == pytest.approx(found.hotspots["del"].iloc[1])


def test_the_sea_states_add_up_to_the_service_damage_though_the_worst_point_moves():
    seas = [
        {"hs": 1.3, "tp": 6.0, "probability": 0.95, "direction": 0.0},
        {"hs": 2.6, "tp": 6.0, "probability": 0.05, "direction": 70.0},
    ]
    study = pile(weld() | {"angle": None}, model="spectral").with_values({"site.states": seas})
    found = check(study)
    assert found.states["damage"].sum() == pytest.approx(found.hotspots["service_damage"].item())


def test_interface_loads_age_too(tmp_path):
    time = np.arange(401) / 10
    record = pd.DataFrame({"time": time, "shear (kN)": 500 * np.cos(2 * np.pi * time / 20)})
    record.to_csv(tmp_path / "loads.csv", index=False)
    given = pile(weld(rate=0.0), model="interface", random={"protection_factor": PROTECTION})
    loads = {"records": [{"file": str(tmp_path / "loads.csv")}], "loads": {"fx": "shear"}}
    changes = {"interface": loads | {"method": "quasi-static"}, "structure.tower_base": 10.0}
    study = given.with_values(changes | {"structure.gravity": False})
    stress, cycles = 25 / (np.pi / 32 * (8.0**4 - 7.84**4) / 8.0), 365.25 * 86400 / 20
    service = cycles * (15.5 * stress**5 / 10**15.9 + 9.5 * stress**3 / 10**11.9)
    recovered = recover(study)
    assert recovered.records["damage"].item() == pytest.approx(service, rel=0.005)
    for table in (check(study).hotspots, recovered.hotspots):
        assert table["damage"].item() - 0.06 == pytest.approx(service, rel=0.005)


@pytest.mark.parametrize("method", ["sobol", "pce"])
def test_the_curve_follows_the_damage_and_counts_driving_in_the_first_year(method):
    curve, near = (
        assess(pile(weld()), method=method, samples=4096 if method == "sobol" else 64).curve,
        0.01,
    )
    assert curve["pof"].tolist() == pytest.approx([pof(y) for y in curve["year"]], rel=near)
    expected = [annual(year) for year in curve["year"]]
    assert curve["annual_pof"].tolist() == pytest.approx(expected, rel=near)


def test_form_finds_the_nearest_failure_of_each_year():
    def distance(score, year):
        stress = np.exp(STRESS * score - STRESS**2 / 2)
        return np.hypot(score, special.ndtri(failing(damage(year, stress))))

    curve = assess(pile(weld()), method="form").curve.set_index("year").loc[[1, 10, 16, 25]]
    nearest = [distance(np.linspace(0, 6, 601), year).min() for year in curve.index]
    assert curve["beta"].tolist() == pytest.approx(nearest, abs=0.005)
    assert all(row.low < pof(row.Index) < row.high for row in curve.itertuples())


def test_the_worst_year_is_the_first_where_driving_outweighs_the_service():
    found = assess(pile(weld(driving=0.9, protected=30)))
    assert found.worst_year == 1
    assert found.worst_annual_pof == pytest.approx(pof(1, driving=0.9, protected=30), rel=0.005)


@pytest.mark.parametrize(
    "random",
    [
        {"protection_factor": PROTECTION},
        {"hotspots.0.corrosion.protected": PROTECTION | {"median": 15.5}},
    ],
)
def test_protection_may_end_in_any_year(random):
    curve = assess(pile(weld(), random=CODE | random), samples=8192).curve.iloc[9:]
    expected = [annual(year, cov=0.3) for year in curve["year"]]
    assert curve["annual_pof"].tolist() == pytest.approx(expected, rel=0.03)


def test_a_life_has_its_own_wall_loss_on_a_curve_of_two_slopes():
    later = {"protected": 15.0, "curve": "DNV-D-cp", "rate": 0.0008}
    random = {"protection_factor": PROTECTION, "structure.top_mass": 314520.0}
    model = build_problem(pile({"corrosion": later}, random=random)).output(final=True)
    expected = check(pile({"corrosion": later | {"protected": 7.5}})).hotspots["damage"].item()
    life = pd.DataFrame({"protection_factor": [0.5], "structure.top_mass": [314520.0]})
    assert model(life).item() == pytest.approx(expected, rel=1e-3)


def test_many_welds_fail_as_a_direct_quadrature_says():
    random = np.random.default_rng(0)
    rates = np.exp(random.normal(-2, 0.5, (3, 2, 40)) + np.array([[-2.0], [1.0]]))
    change, years = random.uniform(0, 1, (2, 40)), np.array([1.0, 12.0, 25.0])
    capacity = Capacity(Lognormal(0.0, 0.3), (0.9, 0.46))
    parts = in_phases(0.2 * rates[0], rates[1], rates[2], change)
    found = capacity.through(Timeline.of(LIFE, PHASES), parts, years, np.zeros((2, 0)))
    scores = np.linspace(-14, 8, 2001)
    for column, share in enumerate(years / LIFE):
        own = 0.2 * rates[0] + rates[1] * share + (rates[2] - rates[1]) * (share - change).clip(0)
        room = (0.9 + 0.46 * scores - np.log(own)[..., None]) / 0.3
        any_one = -np.expm1(special.log_ndtr(room).sum(axis=1))
        expected = np.average(any_one, axis=1, weights=stats.norm.pdf(scores))
        assert found[:, 0, column] == pytest.approx(expected, rel=1e-4)


def test_welds_with_stress_factors_of_their_own_fail_apart():
    apart = {name: each | {"between": 0.0} for name, each in CODE.items()}
    welds, late = (weld(), weld(protected=20.0, driving=0.2)), {"protected": 20.0, "driving": 0.2}
    expected = [1 - (1 - pof(year)) * (1 - pof(year, **late)) for year in (5, 18, 25)]
    curve = assess(pile(*welds, random=apart), samples=64).curve.set_index("year")
    assert curve.loc[[5, 18, 25], "pof"].tolist() == pytest.approx(expected, rel=0.01)
    shared = assess(pile(*welds), samples=256)
    assert shared.independent_pof == pytest.approx(expected[-1], rel=0.02)


def test_welds_with_stress_factors_of_their_own_may_share_the_offset():
    random = CODE | {"stress_factor": CODE["stress_factor"] | {"between": 0.0}}
    curve = assess(pile(weld(), weld(), random=random), samples=64).curve.set_index("year")
    for year in (1, 16, 25):
        own = np.log(damage(year, np.exp(STRESS * NODES - STRESS**2 / 2)))[:, None]
        scores = np.linspace(-12, 6, 361)
        margin = own + RESISTANCE**2 / 2 - (0.4 + 0.2 * scores) * np.log(10)
        one = SHARES @ special.ndtr(margin / RESISTANCE)
        expected = np.average(one * (2 - one), weights=stats.norm.pdf(scores))
        assert curve.at[year, "pof"] == pytest.approx(expected, rel=0.002, abs=0)


def test_calibration_scales_the_service_stress_and_keeps_the_driving():
    def scale(dff):
        return optimize.brentq(lambda stress: dff * damage(LIFE, stress) - 1, 0.01, 10)

    dff = optimize.brentq(lambda f: annual(LIFE, scale=scale(f)) - stats.norm.sf(3.719), 1, 15)
    found = calibrate(pile(weld()), beta=3.719)
    assert found.dff == pytest.approx(dff, rel=0.005)
    assert found.partial_factor == pytest.approx(scale(1) / scale(dff), rel=0.005)
    assert found.designs["nominal_damage"].item() == pytest.approx(damage(LIFE))
    assert found.curve["dff"].max() < 1 / 0.06


def test_rank_and_update_follow_the_damage():
    study = pile(weld(), random=CODE | {"protection_factor": PROTECTION})
    assert rank(study).pof == pytest.approx(pof(LIFE, cov=0.3), rel=0.02)
    known = {"survived": 12.5, "inputs": {"protection_factor": {"value": 0.6, "std": 1e-3}}}
    before, after = (pof(year, protected=0.6 * 15.5) for year in (12.5, LIFE))
    found = update(study.with_values({"measurements": known}), samples=1024)
    assert found.pof == pytest.approx((after - before) / (1 - before), rel=0.02)


def stub(*hotspots, **others):
    """A short pile under a heavy top, whose whole wall is sized as one."""
    stations = [
        {"z": z, "diameter": 8.0, "thickness": 0.08, "group": "pile"} for z in (-15.0, -12.0)
    ]
    given = pile(*hotspots, model="spectral", **others).to_dict()
    given["structure"] |= {"stations": [*stations, {**stations[0], "z": 60.0, "group": "top"}]}
    given["structure"]["stations"][1]["group"] = "top"
    given["sizing"] = {"groups": {"top": {"vary": []}}, "curve": {"m": 3, "log_a": 18}}
    return parse_study(given)


def by_hand(study, wall, index=0):
    """Driving, and a year's damage before and after year 15.5, from plain welds in that wall."""
    given, outer = study.to_dict(), 8.0 - 0.0003 * 9.5
    for station in given["structure"]["stations"]:
        station["thickness"] = wall if station["group"] == "pile" else 0.08
    inner, own = 8.0 - 2 * wall, given["hotspots"][index]
    thinned = (8.0**4 - inner**4) / 8.0 / ((outer**4 - inner**4) / outer)
    later = {"name": "later", "scf": own["scf"] * thinned, "curve": own.pop("corrosion")["curve"]}
    driving, given["hotspots"] = own.pop("driving_damage"), [own, own | later]
    first, second = check(parse_study(given)).hotspots["damage"] / LIFE
    return lambda year: driving + first * min(year, 15.5) + second * max(year - 15.5, 0)


def test_a_wall_is_sized_to_the_dff_of_driving_and_service_together():
    study = stub(weld(driving=0.15) | {"scf": 3.0})
    found = size(study, dff=3, samples=128)
    used = 3 * by_hand(study, found.groups.at["pile", "thickness_min"])(LIFE)
    assert found.confirmed and 0.98 < used <= 1
    with pytest.raises(InputError, match=r"driving damage of 0\.15 alone uses up a DFF of 7"):
        size(study, dff=7)


def test_a_wall_is_sized_to_the_weld_whose_own_dff_governs():
    study = stub(weld(driving=0.15) | {"scf": 3.2, "dff": 1}, weld() | {"scf": 3.0, "dff": 3})
    found = size(study, dff="own", samples=128)
    wall = found.groups.at["pile", "thickness_min"]
    assert 1 / 3 < by_hand(study, wall)(LIFE) < 1
    assert found.confirmed and 0.98 < 3 * by_hand(study, wall, 1)(LIFE) <= 1


def test_a_wall_is_sized_to_the_reliability_of_its_worst_year():
    study = stub(
        weld(driving=0.15) | {"scf": 3.0}, random={k: CODE[k] for k in ("resistance", "sn_offset")}
    )
    found = size(study, beta=3.719)
    grown = by_hand(study, found.groups.at["pile", "thickness_min"])
    failed = np.array([0.0] + [failing(grown(year)) for year in range(1, 26)])
    assert found.confirmed
    assert 3.719 < stats.norm.isf((np.diff(failed) / (1 - failed[:-1])).max()) < 3.8


@pytest.mark.parametrize(
    ("keys", "random", "words"),
    [
        ({"corrosion": {"protected": 15, "rate": 0.3}}, {}, "looks like mm a year"),
        ({"corrosion": {"protected": 0, "rate": 0.003}}, {}, "takes 75 mm of a wall of 80 mm"),
        ({"curve": {"m": 3, "log_a": 12}, "corrosion": {"protected": 5}}, {}, "corrosion.curve"),
        ({"driving_damage": 6}, {}, "fractions, not per cent"),
        ({"driving_damage": {"ranges": [1.2e8], "cycles": [1]}}, {}, "give it in MPa"),
        ({"driving_damage": {"ranges": [120, 60], "cycles": [1]}}, {}, "as many numbers"),
        ({"driving_damage": {"file": "levels.csv"}}, {}, 'the column "z" would be ignored'),
        (weld(), {"protection_factor": PROTECTION | {"median": 15}}, "not a number of years"),
        ({}, {"hotspots.0.driving_damage": 0.1}, "a nominal driving_damage"),
    ],
)
def test_slips_are_refused(keys, random, words, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "levels.csv").write_text("z,Range,Cycles\n-15,120,3000\n-20,110,3000\n")
    with pytest.raises(InputError, match=words):
        check(pile(keys, random=random))
