"""`assess` with its report, on a monopile with 150 welds and on the same with four.

Run `python -m benchmarks.every_weld [example] [real]`. Both faces of each weld count. The second
job needs the public data at ../shared/data. The aim is twice the time at most.
"""

import json
import resource
import sys
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from benchmarks.real_site import REAL, run
from studies import check, parse_study
from studies.problem.examples import example_path

WELDS, REPEATS = 150, {"example": 3, "real": 1}
JOBS = {"example": example_path("oc3-monopile").read_text("utf-8"), "real": REAL}


def studies_of(text: str) -> dict[int, dict[str, Any]]:
    """By the number of welds. The four are spread along the tube, and include the worst."""
    tables = tomllib.loads(text) | {"hotspots": []}
    rough = check(parse_study(tables | {"welds": {"can_length": 1000.0}})).hotspots["z"].unique()
    even = np.linspace(rough.min() - 20 * ("layers" in tables["soil"]), rough.max(), 2 * WELDS)
    free = [z for z in even.round(2).tolist() if np.abs(rough - z).min() > 0.1]
    picked = np.linspace(0, len(free) - 1, WELDS - len(rough)).astype(int)
    many = tables | {"welds": {"can_length": 1000.0, "levels": [{"z": free[i]} for i in picked]}}
    damage = check(parse_study(many)).hotspots.groupby("z")["damage"].max()
    # A stronger curve brings the worst weld to a DFF of 3, and the POF to that of a real design.
    shift = float(np.log10(3 * damage.max()))
    curve = {"m": 3, "log_a": 12.164 + shift, "m2": 5, "log_a2": 15.606 + shift}
    tables["fatigue"] = many["fatigue"] = {"curve": curve | {"thickness_exponent": 0.2}}
    four = [part.idxmax() for _, part in damage.groupby(np.arange(len(damage)) * 4 // len(damage))]
    only = {"check": False, "levels": [{"z": float(z), "check": True} for z in four]}
    return {4: tables | {"welds": only}, len(damage): many}


def assessed(study: str, folder: str) -> tuple[float, float, dict[str, Any]]:
    """Seconds on the clock and of processor time, and the result."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    seconds, _, printed = run(["-m", "studies", "assess", study, "--json", "--out", "out"], folder)
    busy = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    return seconds, busy, json.loads(printed)


def main() -> None:
    for name in sys.argv[1:] or JOBS:
        times = []
        for count, tables in studies_of(JOBS[name]).items():
            with tempfile.TemporaryDirectory() as folder:
                Path(folder, "study.toml").write_text(tomli_w.dumps(tables), "utf-8")
                runs = [assessed("study.toml", folder) for _ in range(REPEATS[name])]
            times.append(np.min([each[:2] for each in runs], axis=0))
            result = runs[0][2]
            print(
                f"{name}, {count} welds ({len(result['hotspots'])} hot spots): "
                f"{times[-1][0]:.1f} s, {times[-1][1]:.1f} s of processor time; "
                f"POF {result['pof']:.3g} from {result['samples']:,} lives",
                flush=True,
            )
        clock, busy = times[1] / times[0]
        print(f"{name}: {clock:.2f} times on the clock, {busy:.2f} in processor time (aim 2)")


if __name__ == "__main__":
    main()
