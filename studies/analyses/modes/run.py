"""`modes`: the natural frequencies of a study, or of a structure's file alone."""

from pathlib import Path

import numpy as np
import pandas as pd

from distributions.messages import Messages, note, warning
from distributions.threads import one_thread
from studies.analyses.modes.page import modes_page
from studies.analyses.modes.result import Modes
from studies.problem.frame import build_frame
from studies.problem.load import as_study
from studies.problem.rotor.turbine import speed_bands
from studies.problem.setting import build_foundation
from studies.problem.soil import found
from studies.readers.turbine import read_turbine
from studies.report.result import noting_opened
from studies.schema.soil import SoilTable
from studies.schema.structure import StructureTable
from studies.schema.study import Study
from studies.schema.validation import validated
from uq.structure.assembly import assemble
from uq.structure.frame import Frame, Water
from uq.structure.modes import modes_below
from uq.structure.system import System, reduce_structure

SHOWN = 12
_KINDS = ("fore-aft", "side-side", "vertical", "torsion")


@noting_opened
@one_thread()
def modes(source: Study | str | Path) -> Modes:
    """The lowest modes of a study; or of a windIO, OpenFAST or SubDyn file, without its water."""
    if not isinstance(source, Study) and Path(source).suffix.lower() != ".toml":
        return _of_bare_file(Path(source))
    study = as_study(source)
    with study.naming_errors():
        foundation = build_foundation(study)
        bands = {} if study.rotor is None else speed_bands(study.rotor, study.site.shear)
        messages = study.messages + foundation.messages
        if study.structure.dampers:
            messages += (note("structure", "These are the modes without the tuned mass dampers."),)
        return _of_frame(foundation.frame, study.title, bands, messages, study)


def mode_table(system: System) -> pd.DataFrame:
    """The frequency of each true mode, and the motion that holds most of its kinetic energy."""
    assembly, shapes = system.assembly, system.shapes[:, : system.converged]
    motion = assembly.expansion @ shapes
    energy = shapes * (assembly.mass @ shapes)
    parts = [(0, 4), (1, 3), (2,), (5,)]
    shares = np.array([energy[np.isin(assembly.free % 6, part)].sum(axis=0) for part in parts])
    kinds = np.array(_KINDS, dtype=object)[shares.argmax(axis=0)]
    if not assembly.mesh.frame.is_monopile:
        top = np.abs(motion[6 * assembly.mesh.frame.top :][:6]) * [[1], [1], [1], [0], [0], [5]]
        sway = np.abs(motion.reshape(-1, 6, len(kinds))[:, :3]).max(axis=(0, 1))
        tower = np.abs(_on_column(system, motion)[1]).max(axis=(0, 1))
        kinds = np.where(top[5] > tower, "torsion", kinds)
        kinds = np.where(np.maximum(tower, top.max(axis=0)) < 0.05 * sway, "local", kinds)
    frequency = system.angular[: system.converged] / (2 * np.pi)
    index = pd.RangeIndex(1, len(kinds) + 1, name="mode")
    return pd.DataFrame({"frequency": frequency, "kind": kinds}, index=index)


def shape_table(system: System, count: int = 6) -> pd.DataFrame:
    """The first modes' sway along the pile and tower, each scaled to a largest value of one."""
    levels, sway = _on_column(system, system.assembly.expansion @ system.shapes[:, :count])
    table = {"z": levels}
    for mode in range(min(count, system.converged)):
        own = sway[:, np.abs(sway[:, :, mode]).max(axis=0).argmax(), mode]
        peak = own[np.abs(own).argmax()]
        # A torsional or vertical mode has no sway to show, only round-off.
        if abs(peak) > 1e-4 * np.abs(sway).max():
            table[f"mode {mode + 1}"] = own / peak
    return pd.DataFrame(table)


def _on_column(system: System, motion: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rising levels of the nodes under the top, and their level motion (nodes, 2, modes)."""
    nodes = system.assembly.mesh.nodes
    offset = np.linalg.norm(nodes[:, :2] - nodes[system.assembly.mesh.frame.top, :2], axis=1)
    column = np.flatnonzero(offset < 1e-6)
    column = column[np.argsort(nodes[column, 2])]
    return nodes[column, 2], motion.reshape(len(nodes), 6, -1)[column, :2]


def _of_frame(
    frame: Frame,
    title: str,
    bands: dict[str, tuple[float, float]],
    messages: Messages,
    study: Study | None = None,
) -> Modes:
    assembly = assemble(frame)
    system = reduce_structure(
        assembly, modes_below(assembly.stiffness, assembly.mass, 0.0, SHOWN).shapes
    )
    tables = mode_table(system), shape_table(system)
    return Modes(
        *tables, bands, frame.steel_mass, title, study, messages=messages, layout=modes_page
    )


def _of_bare_file(path: Path) -> Modes:
    turbine = read_turbine(path, {})
    given = {"gravity": bool(turbine.tables["structure"].get("top_mass")), "marine_growth": []}
    table = validated(StructureTable, turbine.tables["structure"] | given, str(path))
    depth = turbine.tables.get("site", {}).get("depth")
    frame = build_frame(table, None if depth is None else Water(depth, density=0.0))
    footing, said = "clamped", Messages()
    if springs := turbine.tables.get("soil"):
        foundation = found(frame, validated(SoilTable, springs, f"{path}, soil"), depth or 0.0)
        frame, footing, said = foundation.frame, "on its springs", foundation.messages
    top = f"a top mass of {table.top_mass:,.0f} kg" if table.top_mass else "its top free and bare"
    messages = [note("structure", f"The structure stands dry and {footing}, with {top}.")]
    lacking = {
        "structure.top_mass": "lacks some or all of the rotor and nacelle's mass",
        "site.depth": "does not say where the mudline is, so the pile is clamped at its tip",
        "soil.model": "has a soil model that is not read",
    }
    messages += [
        warning(
            "file",
            f"{path.name} {what}. These are not the turbine's frequencies: for those, write a "
            f"study that gives {key}.",
        )
        for key, what in lacking.items()
        if key in turbine.missing
    ]
    return _of_frame(frame, path.name, {}, (*messages, *said, *turbine.messages))
