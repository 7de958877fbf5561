"""Whole commands on a real site, each a fresh process with its report, and its peak memory.

Run `python -m benchmarks.real_site [JOB ...]` on Linux or macOS, with the public data at
../shared/data. Each study is checked beforehand, so that kernels and rotor come from their caches.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from benchmarks.site_reading import hindcast
from studies.problem.examples import example_path

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
TURBINE = (DATA / "structures" / "iea15mw" / "IEA-15-240-RWT.yaml").as_posix()
RECORD = (DATA / "metocean" / "NORA3_wind_wave_lon1.32_lat53.324_2000.csv").as_posix()
REAL = f"""
title = "IEA 15 MW in sand, under the NORA3 record"

[structure]
file = "{TURBINE}"
top_mass = 943652.0

[rotor]
file = "{TURBINE}"

[soil]
model = "p-y"
load = {{ shear = 2.5e6, moment = 400e6 }}
layers = [{{ bottom = 60.0, kind = "sand", unit_weight = 10e3, friction_angle = 36.0 }}]

[site]
depth = 30.0
file = "{RECORD}"

[random]
preset = "jcss-nominal-stress"
frequency_ratio = {{ dist = "normal", mean = 1.0, std = 0.03 }}
damping = {{ dist = "lognormal", mean = 0.01, cov = 0.2 }}
soil_stiffness = {{ dist = "lognormal", mean = 1.0, cov = 0.3 }}
"""
TO_FIVE = ["--precision", "0.05"]
JOBS = {  # the command, and its aim in seconds
    "example": (["assess"], 6),
    "real": (["assess", "real.toml", *TO_FIVE], 15),
    "rank": (["rank", "real.toml"], 20),
    "calibrate": (["calibrate", "real.toml", "--beta", "3.3"], 20),
    "jacket": (["assess", str(example_path("oc4-jacket"))], 20),
    "two-level": (["assess", str(example_path("oc3-monopile")), "--model", "two-level"], 60),
}
BINNING = """
import time
from pathlib import Path
from studies.problem.site.states import build_site
from studies.schema.site import Climate

for _ in range(2):
    Path("record.csv").touch()
    start = time.perf_counter()
    states = build_site(Climate(file=Path("record.csv")), 100.0).states
print(f"{len(states)} states in {time.perf_counter() - start:.1f} s (aim 2)")
"""
COMPILING = """
import sys
from numba.core import event
from studies.cli.main import main

sys.argv[1:] = ["assess", "--out", "out"]
with event.install_timer("numba:compiler_lock", lambda seconds: print(f"\\n{seconds:.1f}")):
    try:
        main()
    except SystemExit:
        pass
"""


def run(words: list[str], folder: str, **variables: str) -> tuple[float, str, str]:
    """Seconds on the clock, a text of what the process took, and what it printed."""
    environment = os.environ | {"PYTHONPATH": str(Path(__file__).resolve().parents[1])} | variables
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as errors:
        start, line = time.perf_counter(), [sys.executable, *words]
        process = subprocess.Popen(line, cwd=folder, env=environment, stdout=out, stderr=errors)
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        out.seek(0)
        errors.seek(0)
        if status:
            sys.exit(errors.read())
        peak = usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
        busy = usage.ru_utime + usage.ru_stime
        return seconds, f"{busy:.1f} s of processor time, {peak:.2f} GB (aim 1.5)", out.read()


def time_job(name: str, folder: str) -> float:
    words, aim = JOBS[name]
    study = words[1] if words[1:] else str(example_path("oc3-monopile"))
    run(["-m", "studies", "check", study, "--json"], folder)
    seconds, taken, printed = run(["-m", "studies", *words, "--json", "--out", name], folder)
    result, found = json.loads(printed), ""
    if words[0] == "assess":
        reached = np.abs(np.array(result["pof_interval"]) / result["pof"] - 1).max()
        found = f"; POF {result['pof']:.3g} ±{reached:.1%} from {result['samples']:,} lives"
    print(f"{name}: {seconds:.1f} s (aim {aim}), {taken}{found}", flush=True)
    return seconds


def main() -> None:
    asked = sys.argv[1:] or [*JOBS, "binning", "first"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "real.toml").write_text(REAL, "utf-8")
        seconds = {name: time_job(name, folder) for name in JOBS if name in asked}
        if {"real", "example"} <= seconds.keys():
            print(f"real over example: {seconds['real'] / seconds['example']:.1f} times (aim 3)")
        if "binning" in asked:
            hindcast(30).to_csv(Path(folder, "record.csv"), index=False)
            _, taken, printed = run(["-c", BINNING], folder)
            print(f"30 years with both directions: {printed.strip()}; twice over, {taken}")
        if "first" in asked:
            empty = {"NUMBA_CACHE_DIR": f"{folder}/kernels", "FATIGUE_UQ_CACHE": f"{folder}/rotors"}
            whole, taken, printed = run(["-c", COMPILING], folder, **empty)
            compiling = printed.split()[-1]
            print(f"first run: {compiling} s of compiling (aim 20) in {whole:.1f} s, {taken}")


if __name__ == "__main__":
    main()
