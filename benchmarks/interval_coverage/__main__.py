"""The intervals of `assess` against quadrature, on 200 seeded studies.

Run `python -m benchmarks.interval_coverage`; `--help` lists the options. The exit status is 1 if
a target is missed. The shares that the targets name mean little for a handful of studies.
"""

import argparse
import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.interval_coverage.drawing import example_rotor
from benchmarks.interval_coverage.scoring import details, examine, targets

STUDIES, SHORT_LIST = 200, 50
_WORST_REFERENCE = 0.01


def numbers(text: str) -> list[int]:
    """From such as 0-9,17, with both ends of a range."""
    ranges = [part.split("-") for part in text.split(",")]
    return sorted({n for ends in ranges for n in range(int(ends[0]), int(ends[-1]) + 1)})


def options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add(
        "--studies",
        type=numbers,
        help=f"such as 0-9,17; else {STUDIES} for the default method and {SHORT_LIST} for others",
    )
    add(
        "--methods",
        nargs="*",
        default=["default", "importance", "subset"],
        help="name none to find the references alone",
    )
    add("--processes", type=int, default=2)
    add("--seed", type=int, default=0, help="the product's; the study's number is added to it")
    add("--folder", type=Path, help="keeps the references, and each study as TOML")
    return parser.parse_args()


def main() -> int:
    asked = options()
    studies, work = asked.studies or range(STUDIES), partial(examine, asked.folder, asked.seed)
    usual = [each for each in asked.methods if each == "default"]
    methods = [asked.methods if asked.studies or n < SHORT_LIST else usual for n in studies]
    example_rotor()  # built here, and not by every process at once
    if asked.processes == 1:
        found = list(map(work, studies, methods))
    else:
        with ProcessPoolExecutor(asked.processes, multiprocessing.get_context("spawn")) as pool:
            found = list(pool.map(work, studies, methods))
    references = [own.reference for own, _ in found]
    pofs, errors = [each.pof for each in references], [each.error / each.pof for each in references]
    met = max(errors) < _WORST_REFERENCE
    print(
        f"{len(found)} references, POFs from {min(pofs):.1e} to {max(pofs):.1e}, in a mean of "
        f"{np.mean([own.seconds for own, _ in found]):.1f} s\n"
        f"{'' if met else 'MISS':4} Their error: median {np.median(errors):.3%}, at most "
        f"{max(errors):.2%} in study {studies[np.argmax(errors)]} (under {_WORST_REFERENCE:.0%})"
    )
    for method in asked.methods:
        runs = [by_method[method] for _, by_method in found if method in by_method]
        print(f"\n{method}, {len(runs)} studies")
        for text, good in targets(runs):
            print(f"{'' if good else 'MISS':4} {text}")
            met &= good
        print("\n".join(f"     {line}" for line in details(runs)))
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
