"""The rotor's speed, for both reference turbines: `python -m benchmarks.rotor_speed`."""

import os
import pickle
import tempfile
import time
from collections.abc import Callable

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.reference_wind import DATA
from studies.readers.openfast.rotor import read_deck_rotor
from uq.rotor.cache import FOLDER_VARIABLE, forget_rotors, rotor_of
from uq.rotor.description import Turbine
from uq.rotor.hub import Inflow
from uq.rotor.steady import steady_curves
from uq.rotor.tabulating import build_rotor

INFLOW = Inflow(11.3, 1.9)


def timed(job: Callable[[], object], repeats: int) -> str:
    """The medians of the processor's time and of the clock's."""
    times = []
    for _ in range(repeats):
        began = time.process_time(), time.perf_counter()
        job()
        times.append((time.process_time() - began[0], time.perf_counter() - began[1]))
    return "{:.3g} s of processor, {:.3g} s by the clock".format(*np.median(times, axis=0))


def measure(turbine: Turbine) -> None:
    steady_curves(turbine, [10.0])
    rotor = rotor_of(turbine)
    for label, job, repeats in (
        ("All winds on two threads (target 6 s)", lambda: build_rotor(turbine, 2), 1),
        ("The same from the cache", lambda: (forget_rotors(), rotor_of(turbine)), 5),
        ("600 s in a new wind (target 0.04 s)", lambda: rotor.fresh_record(INFLOW, 1), 21),
        ("An inflow's spectra", lambda: rotor.spectra(INFLOW), 21),
        ("Its impedance", lambda: rotor.impedance(INFLOW), 21),
    ):
        print(f"  {label}: {timed(job, repeats)}")
    print(f"  Sent to a worker: {len(pickle.dumps(rotor)) / 1e6:.1f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        os.environ[FOLDER_VARIABLE] = folder
        for name in ("nrel5mw", "iea15mw"):
            print(name)
            measure(read_deck_rotor(DATA / name / "deck" / "subdyn.fst").turbine)
