"""1,000 ten-minute runs at three sections, to a POF, beside a loop over the rainflow package.

Run `python -m benchmarks.outside_loads [binary] [text]` on Linux or macOS, with the public data at
../shared/data. The runs are those of the NREL 5 MW, each with its own gains and noise.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import rainflow

from benchmarks.real_site import DATA, run
from studies import check, load_study
from studies.readers.loads.record import read_record

RUNS, COMPARED, START, END = 1000, 20, 60, 660
SECTIONS = {
    -20.0: ("TwrBsMxt", "TwrBsMyt"),
    10.0: ("TwHt1MLxt", "TwHt1MLyt"),
    87.6: ("YawBrMxp", "YawBrMyp"),
}
STUDY = """
[structure]
stations = [
  {{ z = -20.0, diameter = 6.0, thickness = 0.06 }},
  {{ z = 10.0, diameter = 6.0, thickness = 0.06 }},
  {{ z = 87.6, diameter = 3.87, thickness = 0.03 }},
]
[site]
depth = 20.0
[random]
preset = "jcss-nominal-stress"
[loads]
cases = "cases.csv"
wind = {{ mean = 10.0 }}
start = {START}
end = {END}
angle_step = {step}
sections = [{sections}]
"""


def write_runs(folder: Path, text: bool) -> pd.DataFrame:
    """OpenFAST's binary files with all their channels, or tables of the six that are used."""
    cases = pd.read_csv(DATA / "aeroelastic" / "cases.csv").query(
        "turbine == 'nrel5mw' and model == 'beam' and controller == 'rosco' "
        "and state == 'operating'"
    )
    random, rows = np.random.default_rng(0), []
    for number in range(RUNS):
        case = cases.iloc[number % len(cases)]
        source, path = DATA / "aeroelastic" / case["file"], folder / f"run{number}.outb"
        record, content = read_record(source), source.read_bytes()
        size = 2 * len(record.time) * len(record.names)
        packed = np.frombuffer(content[-size:], "<i2").reshape(len(record.time), -1)
        varied = packed * random.uniform(0.85, 0.99, packed.shape[1])
        varied += random.uniform(-100, 100, packed.shape)
        path.write_bytes(content[:-size] + varied.astype("<i2").tobytes())
        if text:
            record, names = read_record(path), [name for pair in SECTIONS.values() for name in pair]
            columns = np.column_stack([record.time, *(record.channel(n).values for n in names)])
            heading = ",".join(["time [s]", *(f"{name} [kN m]" for name in names)])
            path.unlink()
            path = path.with_suffix(".csv")
            np.savetxt(path, columns, "%.7g", ",", header=heading, comments="")
        rows.append((path.name, case["wind"]))
    return pd.DataFrame(rows, columns=["file", "wind"])


def write_study(folder: Path, cases: pd.DataFrame, step: int) -> Path:
    cases.to_csv(folder / "cases.csv", index=False)
    sections = ", ".join(f'{{ z = {z}, mx = "{x}", my = "{y}" }}' for z, (x, y) in SECTIONS.items())
    path = folder / "study.toml"
    path.write_text(STUDY.format(START=START, END=END, step=step, sections=sections), "utf-8")
    return path


def peer_dels(folder: Path, names: list[str]) -> np.ndarray:
    """(sections,): of equally likely runs, the worst 1 Hz DEL of every 10 degrees."""
    sums = np.zeros((len(SECTIONS), 18))
    for name in names:
        record = read_record(folder / name).between(START, END)
        for section, channels in enumerate(SECTIONS.values()):
            mx, my = (record.si(channel, "moment") for channel in channels)
            for at, angle in enumerate(np.radians(np.arange(0, 180, 10))):
                history = (mx * np.sin(angle) - my * np.cos(angle)).tolist()
                sums[section, at] += sum(c[2] * c[0] ** 4 for c in rainflow.extract_cycles(history))
    return (sums.max(axis=1) / len(names) / (END - START)) ** 0.25


def compare(folder: Path, cases: pd.DataFrame) -> None:
    """Our whole `check`, once its kernels are loaded, against the peer's counting alone."""
    names = list(cases["file"][:COMPARED])
    for own in (list(cases["file"][-2:]), names):
        listed = pd.DataFrame({"file": own, "probability": 1 / len(own)})
        study = load_study(write_study(folder, listed, 10))
        start = time.process_time()
        found = check(study).source_tables["sections"]["del"]
    middle = time.process_time()
    np.testing.assert_allclose(found, peer_dels(folder, names), rtol=1e-9)
    ours, theirs = middle - start, time.process_time() - middle
    print(
        f"  {COMPARED} runs, with the same DELs: {ours:.2f} s of processor time, the rainflow "
        f"package {theirs:.2f} s: {theirs / ours:.1f} times (aim 5)"
    )


def main() -> None:
    for kind in sys.argv[1:] or ["binary", "text"]:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            cases = write_runs(folder, kind == "text")
            print(f"{RUNS:,} {kind} files (aim 30 s and 1 GB):")
            compare(folder, cases)
            for step in (10, 5):
                write_study(folder, cases, step)
                words = ["-m", "studies", "assess", "study.toml", "--json", "--out", "out"]
                seconds, taken, printed = run(words, name)
                pof = json.loads(printed)["pof"]
                taken = taken.partition(" (")[0]
                print(
                    f"  every {step} degrees: {seconds:.1f} s, {taken}; POF {pof:.3g}", flush=True
                )


if __name__ == "__main__":
    main()
