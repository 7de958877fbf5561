"""A drawn study with its reference, kept in a folder between runs."""

import hashlib
import json
import time
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import tomli_w

from benchmarks.interval_coverage.drawing import draft
from benchmarks.interval_coverage.reference import Reference, Tables, aimed, model_of, strengthened
from benchmarks.interval_coverage.surface import weld_log_damage

_PROBES = pd.DataFrame(
    {"damping": [0.01, 0.0005, 0.005], "frequency_ratio": [1.0, 0.9, 1.1], "stress_factor": 1.3}
)
_SAME_DAMAGE = 5e-5


@dataclass(frozen=True)
class Case:
    """`seconds` is the processor time that the reference took when it was found."""

    number: int
    kind: str
    tables: Tables
    reference: Reference
    seconds: float


def case(number: int, folder: Path | None = None) -> Case:
    """A kept reference serves if the study is the same, and so is the damage at a few inputs."""
    drawn = draft(number)
    content = json.dumps([drawn.tables, f"{drawn.pof:.6g}"]).encode()
    path = folder and folder / f"{hashlib.sha256(content).hexdigest()[:20]}.json"
    probes = weld_log_damage(model_of(drawn.tables), _PROBES) if path else np.zeros(0)
    kept = json.loads(path.read_text("utf-8")) if path and path.exists() else None
    if kept is None or not _same(probes, np.array(kept["probes"])):
        start = time.process_time()
        rise, found = aimed(drawn.tables, drawn.pof)
        kept = {"rise": rise, "reference": asdict(found), "probes": probes.tolist()}
        kept["seconds"] = time.process_time() - start
        if path:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.with_suffix(".part").write_text(json.dumps(kept), "utf-8")
            path.with_suffix(".part").replace(path)
    tables = strengthened(drawn.tables, kept["rise"])
    if folder:
        (folder / f"study-{number:03}.toml").write_text(tomli_w.dumps(tables), "utf-8")
    return Case(number, drawn.kind, tables, Reference(**kept["reference"]), kept["seconds"])


def _same(now: np.ndarray, then: np.ndarray) -> bool:
    return now.shape == then.shape and np.allclose(now, then, rtol=0, atol=_SAME_DAMAGE)
