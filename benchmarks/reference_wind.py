"""The turbulent winds of the OpenFAST reference runs, rebuilt from their TurbSim seeds.

    python -m benchmarks.reference_wind

compares each field's wind at the hub with that in its run. The fields take a second or two each
to make, and are kept in the system's temporary folder.
"""

import os
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from numba import njit

from studies.readers.loads.record import read_record
from uq.loads.wind import REFERENCE_INTENSITY, kaimal, length_scale, normal_turbulence
from uq.rotor.hub import WindField

DATA = Path(__file__).resolve().parents[2] / "shared" / "data" / "aeroelastic"
GRIDS = {"nrel5mw": (90.0, 145.0, 1), "iea15mw": (150.0, 272.0, 0)}
"""Hub height, the grid's side, and the points on the tower below the grid."""
POINTS, STEP, DURATION, SHEAR = 15, 0.1, 600.0, 0.14
LINES = round(DURATION / STEP / 2)
FOLDER = Path(tempfile.gettempdir()) / "fatigue-uq-reference-winds"


def turbulent_runs() -> pd.DataFrame:
    """The rows of cases.csv that have a turbulent wind."""
    return pd.read_csv(DATA / "cases.csv").dropna(subset="random_seed")


def reference_field(turbine: str, wind: float, random_seed: int) -> WindField:
    """The field of a row of cases.csv. Its time 0 is the run's, and it repeats after 600 s."""
    height, side, _ = GRIDS[turbine]
    y = np.linspace(-side / 2, side / 2, POINTS)
    path = FOLDER / f"{turbine}-{wind:g}-{int(random_seed)}.npy"
    try:
        velocity = np.load(path)
    except (OSError, ValueError, EOFError):
        velocity = _velocity(turbine, float(wind), int(random_seed), y, y + height)
        FOLDER.mkdir(exist_ok=True)
        np.save(own := path.with_suffix(f".{os.getpid()}.npy"), velocity)
        own.replace(path)
    return WindField(y, y + height, STEP, velocity)


def _velocity(turbine: str, wind: float, seed: int, y: np.ndarray, z: np.ndarray) -> np.ndarray:
    """Veers's method, with TurbSim's order of the random phases."""
    height, _, on_tower = GRIDS[turbine]
    count = POINTS**2
    draws = ranlux(seed, 3 * (count + on_tower) * LINES).reshape(3, -1, LINES)[:, :count]
    lines = np.exp(2j * np.pi * draws).transpose(0, 2, 1).copy()
    frequency = np.arange(1, LINES + 1) / DURATION
    places = (y + 1j * z[:, None]).ravel()
    distances, pair = np.unique(np.abs(places - places[:, None]).round(9), return_inverse=True)
    for line, decay in enumerate(12 * np.hypot(frequency / wind, 0.12 / length_scale(height))):
        coherence = np.where(decay * distances < 20, np.exp(-decay * distances), 0.0)
        if coherence[1] > 1e-6:
            root = np.linalg.cholesky(coherence[pair].reshape(count, count))
            lines[0, line] = root @ lines[0, line].real + 1j * (root @ lines[0, line].imag)
    deviation = normal_turbulence(wind, REFERENCE_INTENSITY["B"])
    for component, (share, length) in enumerate(((1, 8.1), (0.8, 2.7), (0.5, 0.66))):
        spectrum = kaimal(frequency, wind * 8.1 / length, share * deviation, height)
        lines[component] *= np.sqrt(spectrum / (2 * DURATION))[:, None]
    lines = np.pad(lines[:, :-1], ((0, 0), (1, 1), (0, 0)))
    velocity = np.fft.irfft(lines, axis=1, norm="forward").reshape(3, -1, POINTS, POINTS)
    velocity[0] += wind * (z[:, None] / height) ** SHEAR
    return velocity.astype(np.float32)


@njit
def ranlux(seed: int, count: int) -> np.ndarray:
    """Luescher's generator at luxury level 3, seeded as in James, Comput. Phys. Commun. 79, 1994.

    It subtracts with borrow in 24 bits, and keeps 24 numbers in every 223.
    """
    base, state = 1 << 24, np.empty(24, np.int64)
    for index in range(24):
        seed = 40014 * seed % 2147483563
        state[index] = seed % base
    numbers, made = np.empty(count), 0
    long, short, borrow = 23, 9, int(state[23] == 0)
    while made < count:
        for index in range(223):
            value = state[short] - state[long] - borrow
            borrow = int(value < 0)
            state[long] = value = value + borrow * base
            long, short = long - 1 if long else 23, short - 1 if short else 23
            if index < 24 and made < count:
                numbers[made] = (value + (value < 1 << 12) * state[short] / base) / base
                made += 1
    return numbers


def main() -> None:
    print("| Run | Error of the hub's wind along, across and up, % of its deviation |\n|---|---|")
    for run in turbulent_runs().drop_duplicates("random_seed").itertuples():
        record = read_record(DATA / run.file)
        velocity = reference_field(run.turbine, run.wind, run.random_seed).velocity
        ours = velocity[
            :, np.rint(record.time / STEP).astype(int) % (2 * LINES), POINTS // 2, POINTS // 2
        ]
        theirs = np.array([record.channel(f"Wind1Vel{axis}").values for axis in "XYZ"])
        errors = 100 * np.sqrt(np.mean((ours - theirs) ** 2, axis=1)) / theirs.std(axis=1)
        print(
            f"| {Path(run.file).stem} | {', '.join(f'{each:.3f}' for each in errors)} |", flush=True
        )


if __name__ == "__main__":
    main()
