"""Tower loads, modes and steady curves beside the OpenFAST reference runs, misses included.

    python -m benchmarks.openfast_loads [PART ...]

The parts are decks, waves, modes, steady, generic, switches and speed; all take some ten minutes.
Each study is read from its turbine's `subdyn.fst`, with 1 % damping, no imbalance and full
availability. A figure is our 1 Hz DEL of slope 4 over OpenFAST's; one outside its aim is in bold.
A life is a Rayleigh wind of mean 10 m/s from 3 to 25 m/s, in bins round the winds that were run.
"""

import re
import shutil
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.reference_wind import DATA, reference_field, turbulent_runs
from studies import assess, check, parse_study
from studies.problem.problem import build_problem
from studies.readers.loads.record import read_record
from studies.schema.study import Study
from uq.propagation.model import REALISATION
from uq.response.coupled_modes import first_mode, hub_modes
from uq.response.draws import nominal_table
from uq.response.spectral.model import SpectralModel
from uq.response.time_domain.model import TimeDomainModel
from uq.response.time_domain.simulation import Simulation, Waves
from uq.response.wind_loads import HUB_X, HUB_Y
from uq.rotor.hub import Inflow
from uq.rotor.stability import coupled_modes
from uq.rotor.steady import steady_curves

NAMES = {"nrel5mw": "5 MW", "iea15mw": "15 MW"}
LEVELS = {"nrel5mw": (-20.0, 10.0, 87.6), "iea15mw": (-30.0, 15.0, 144.386)}
PLACES = [
    f"{level} {way}"
    for way in ("fore-aft", "side-side")
    for level in ("mudline", "tower base", "tower top")
]
SWITCHES = {
    "Constant power": ({"VS_ConstPower": "1"}, (8, 23)),
    "Pitch actuator": ({"PA_Mode": "2", "PA_CornerFreq": "6.283185"}, (28, 4)),
    "Nacelle feedback": ({"Fl_Mode": "1", "Fl_Kp": "-0.1", "F_FlCornerFreq": "0.3 1"}, (-3, -6)),
}
"""Each one's entries in DISCON.IN, and its change [%] in an independent model of both turbines."""

Aim = tuple[float, float] | None


def within(share: float) -> Aim:
    return 1 - share, 1 + share


def runs_of(turbine: str) -> pd.DataFrame:
    """Those that make up the reference's life."""
    return turbulent_runs().query(
        "turbine == @turbine and model == 'beam' and controller == 'rosco' and state == 'operating'"
    )


def shares(turbine: str) -> pd.Series:
    """Of the life, by wind."""
    winds = np.unique(runs_of(turbine)["wind"])
    edges = np.r_[3.0, (winds[1:] + winds[:-1]) / 2, 25.0]
    share = -np.diff(np.exp(-np.pi / 4 * (edges / 10) ** 2))
    return pd.Series(share / share.sum(), winds)


def over_life(turbine: str, dels: Iterable[np.ndarray]) -> np.ndarray:
    """From the DELs of each of `runs_of`."""
    powers = (pd.DataFrame(list(dels)) ** 4).groupby(runs_of(turbine)["wind"].to_numpy()).mean()
    return (shares(turbine) @ powers).to_numpy() ** 0.25


def openfast(file: str) -> np.ndarray:
    """A run's DELs [N m] at the PLACES."""
    rows = pd.read_csv(DATA / "dels.csv").query("file == @file").set_index("moment_at").loc[PLACES]
    return (rows["del_m4"] * np.where(rows["unit"] == "kN-m", 1e3, 1.0)).to_numpy()


def openfast_life(turbine: str) -> np.ndarray:
    return over_life(turbine, map(openfast, runs_of(turbine)["file"]))


def study_of(turbine: str, states: list[dict[str, float]] | None = None, **tables: Any) -> Study:
    """By default in the life's winds, on a calm sea. `tables` add to the deck, or replace it."""
    deck = str(DATA / turbine / "deck" / "subdyn.fst")
    calm = [{"wind": u, "hs": 0.0, "tp": 6.0, "probability": p} for u, p in shares(turbine).items()]
    places = [(z, angle) for angle in (0, 90) for z in LEVELS[turbine]]
    rotor = tables.pop("rotor", {"file": deck})
    return parse_study(
        {
            "structure": {"file": deck, "damping": 0.01},
            "site": {"states": states or calm},
            "rotor": rotor | {"imbalance": 0.0, "availability": 1.0, "turbulence_class": "B"},
            "hotspots": [
                {"name": name, "z": z, "angle": angle, "curve": {"m": 4, "log_a": 12.0}}
                for name, (z, angle) in zip(PLACES, places, strict=True)
            ],
        }
        | tables
    )


def spectral(study: Study) -> np.ndarray:
    return check(study).hotspots.loc[PLACES, "del"].to_numpy()


def replayed(model: SpectralModel, run: Any, **more: Any) -> np.ndarray:
    """The time domain's DELs in a run's own wind."""
    field = reference_field(run.turbine, run.wind, run.random_seed)
    simulated = TimeDomainModel(model, Simulation(records=2, wind=field, **more))
    return simulated.evaluate(nominal_table(), moments=True).moment[0]


def same_winds(turbine: str, study: Study) -> np.ndarray:
    """(runs, PLACES)."""
    model = build_problem(study).full
    return np.array([replayed(model, run) for run in runs_of(turbine).itertuples()])


@cache
def deck_in_same_winds(turbine: str) -> np.ndarray:
    return same_winds(turbine, study_of(turbine))


def with_waves(run: Any) -> np.ndarray:
    """In a run's own wind and waves, which are linear and repeat with the wind."""
    # A study's directions run clockwise, and OpenFAST's the other way.
    sea = {
        "hs": run.hs,
        "tp": run.tp,
        "direction": -run.wave_direction % 360,
        "wind_direction": 0.0,
    }
    hydro = {"cm": 2.0, "cd": 1.0, "diffraction": False, "relative_velocity": True}
    study = study_of(run.turbine, [sea | {"wind": run.wind, "probability": 1.0}], hydro=hydro)
    elevation = read_record(DATA / run.file).between(run.start, run.end).si("Wave1Elev", "length")
    frequency = np.arange(1, 0.6 * (run.end - run.start)) / (run.end - run.start)
    lines = 2 * np.fft.rfft(elevation[:-1], norm="forward")[1 : len(frequency) + 1]
    waves = Waves(frequency, lines * np.exp(-2j * np.pi * frequency * run.start))
    return replayed(build_problem(study).full, run, waves=waves, duration=run.end, start=run.start)


def heading(*names: str) -> None:
    print(f"\n| {' | '.join(names)} |\n|{'---|' * len(names)}")


def row(label: str, ratios: Iterable[float], aims: Sequence[Aim] = (None,) * 6) -> None:
    cells = [
        f"{ratio:.2f}" if aim is None or aim[0] <= ratio <= aim[1] else f"**{ratio:.3f}**"
        for ratio, aim in zip(ratios, aims, strict=True)
    ]
    print(f"| {label} | {' | '.join(cells)} |", flush=True)


def side_side(turbine: str, share: float) -> list[Aim]:
    """The 15 MW's two reference models are nearly a quarter apart."""
    return [within(0.25 if turbine == "iea15mw" else share)] * 3


def decks() -> None:
    heading("Life", *PLACES)
    for turbine, name in NAMES.items():
        study, reference = study_of(turbine), openfast_life(turbine)
        ours = over_life(turbine, deck_in_same_winds(turbine))
        aims = [within(0.07)] * 3 + side_side(turbine, 0.1)
        row(f"{name}, time domain, same winds", ours / reference, aims)
        dirlik, aims = spectral(study), [within(0.1), within(0.1), (0.9, 1.2)]
        row(f"{name}, spectral", dirlik / reference, aims + side_side(turbine, 0.2))
        pairs = assess(study, model="two-level", samples=64).two_level.pairs.groupby("hotspot")
        ratio = (pairs["time_domain"].sum() / pairs["spectral"].sum())[PLACES].to_numpy() ** 0.25
        row(f"{name}, two-level", dirlik * ratio / reference)
    heading("Time domain, same winds", *PLACES)
    for turbine, name in NAMES.items():
        runs = runs_of(turbine)
        ours, theirs = deck_in_same_winds(turbine), np.array([*map(openfast, runs["file"])])
        for wind in np.unique(runs["wind"]):
            own = (runs["wind"] == wind).to_numpy()
            powers = [(each[own] ** 4).sum(axis=0) for each in (ours, theirs)]
            row(f"{name}, {wind:g} m/s", (powers[0] / powers[1]) ** 0.25)


def waves() -> None:
    heading("One run, same wind and waves", *PLACES)
    for run in turbulent_runs().query("hs > 0").itertuples():
        label = f"{NAMES[run.turbine]}, {run.state} at {run.wind:g} m/s, Hs {run.hs:g} m"
        label += f" at {run.wave_direction:g}°" * bool(run.wave_direction)
        row(label, with_waves(run) / openfast(run.file), [within(0.1)] * 3 + [None] * 3)


def modes() -> None:
    heading("First mode", "Hz", "damping", "Hz, in the loads", "damping, in the loads")
    for run in pd.read_csv(DATA / "decay.csv").query("controller == 'rosco'").itertuples():
        setting = build_problem(study_of(run.turbine)).setting
        turbine, axis = setting.rotor.hub.turbine, HUB_X if run.direction == "fore-aft" else HUB_Y
        structure = hub_modes(setting, turbine)
        exact = coupled_modes(turbine, structure, run.wind)
        mode = exact.following(int(np.argmax(np.abs(structure.shapes[axis, :2]))))
        quick = first_mode(setting, Inflow(run.wind, 0.0), axis)
        ours = np.r_[exact.frequency[mode], exact.damping[mode], quick.frequency, quick.damping]
        label = f"{NAMES[run.turbine]}, {run.direction} at {run.wind:g} m/s"
        row(
            label,
            ours / ([run.frequency_hz, run.damping_ratio] * 2),
            [within(0.03), within(0.15)] * 2,
        )


def steady() -> None:
    heading("Steady", "speed, least", "most", "thrust, least", "most")
    for turbine, table in pd.read_csv(DATA / "steady.csv").groupby("turbine", sort=False):
        rotor = build_problem(study_of(turbine)).setting.rotor
        curves = steady_curves(rotor.hub.turbine, table["Wind [m/s]"])
        speed = curves.speed * 30 / np.pi / table["RotSpeed [rpm]"]
        thrust = curves.thrust / 1e3 / table["Thrust [kN]"]
        ends = [speed.min(), speed.max(), thrust.min(), thrust.max()]
        row(NAMES[turbine], ends, [within(0.03)] * 2 + [within(0.06)] * 2)


def generic() -> None:
    heading("Life", *PLACES)
    studies = []
    for turbine, table in pd.read_csv(DATA / "steady.csv").groupby("turbine", sort=False):
        hub = build_problem(study_of(turbine)).setting.rotor.hub
        own, train = hub.turbine, hub.turbine.drivetrain
        points = table[["Wind [m/s]", "Thrust [kN]", "RotSpeed [rpm]"]].to_numpy().tolist()
        curve = [{"wind": wind, "thrust": 1e3 * thrust, "rpm": rpm} for wind, thrust, rpm in points]
        rotor = {"diameter": 2 * own.radius, "hub_height": own.hub_height, "curve": curve}
        inertia = {"inertia": hub.inertia.polar + train.gear_ratio**2 * train.generator_inertia}
        studies += [
            (turbine, "thrust curve", study_of(turbine, rotor=rotor), 0.25),
            (turbine, "curve and inertia", study_of(turbine, rotor=rotor | inertia), 0.15),
        ]
    windio = {"file": str(DATA.parent / "structures" / "iea15mw" / "IEA-15-240-RWT.yaml")}
    studies.append(("iea15mw", "windIO rotor", study_of("iea15mw", rotor=windio), 0.25))
    for turbine, label, study, share in studies:
        reference, aims = openfast_life(turbine), [within(share)] * 2 + [None] * 4
        row(f"{NAMES[turbine]}, {label}, spectral", spectral(study) / reference, aims)
        ours = over_life(turbine, same_winds(turbine, study))
        row(f"{NAMES[turbine]}, {label}, same winds", ours / reference, aims)


def switches() -> None:
    heading("Change at the tower base, fore-aft, %", "Expected", "Same winds", "Spectral")
    for label, (entries, changes) in SWITCHES.items():
        for turbine, expected in zip(NAMES, changes, strict=True):
            with tempfile.TemporaryDirectory() as folder:
                deck = Path(shutil.copytree(DATA / turbine / "deck", Path(folder) / "deck"))
                text = (deck / "DISCON.IN").read_text("utf-8")
                for key, value in entries.items():
                    text = re.sub(rf"(?m)^[^!\n]*(! {key}\s)", rf"{value} \1", text)
                (deck / "DISCON.IN").chmod(0o644)
                (deck / "DISCON.IN").write_text(text, "utf-8")
                study = study_of(turbine, rotor={"file": str(deck / "subdyn.fst")})
                found = [over_life(turbine, same_winds(turbine, study)), spectral(study)]
            usual = [over_life(turbine, deck_in_same_winds(turbine)), spectral(study_of(turbine))]
            room = max(abs(expected) / 3, 2)
            aims = [None] + [(expected - room, expected + room)] * 2
            row(
                f"{label}, {NAMES[turbine]}",
                [expected, *100 * (np.divide(found, usual) - 1)[:, 1]],
                aims,
            )


def speed() -> None:
    """Ten minutes of new wind, rotor, tower and rainflow at the six places."""
    print()
    for turbine, name in NAMES.items():
        study = study_of(turbine, [{"wind": 14.0, "hs": 0.0, "tp": 6.0, "probability": 1.0}])
        model = TimeDomainModel(build_problem(study).full, Simulation(records=2, duration=600.0))
        seconds = []
        for seed in np.linspace(0.1, 0.9, 12):
            began = time.process_time()
            model(pd.DataFrame({REALISATION: [seed]}))
            seconds.append((time.process_time() - began) / 2)
        print(f"{name}: ten minutes take {np.median(seconds):.3f} s (target 0.04 s)")


if __name__ == "__main__":
    parts = [decks, waves, modes, steady, generic, switches, speed]
    with threadpool_limits(1):
        for part in parts:
            if part.__name__ in (sys.argv[1:] or [part.__name__]):
                part()
