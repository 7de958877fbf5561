"""The damping of a whole structure, from a deck's ratio for its bare tower."""

import numpy as np

from distributions.errors import InputError
from distributions.messages import note, warning
from studies.problem.setting import build_foundation
from studies.readers.parts import BareTower
from studies.schema.study import Study
from uq.structure.assembly import assemble
from uq.structure.frame import Frame
from uq.structure.modes import lowest_modes

_LEAST, _MOST = 1e-4, 0.5
_USUAL = 0.005


def with_deck_damping(study: Study, tower: BareTower) -> Study:
    """The study with the ratio that the deck's tower gives the first fore-aft mode."""
    ratio = float(f"{first_mode_damping(build_foundation(study).frame, tower):.3g}")
    found = (
        f"ElastoDyn's damping of {100 * tower.ratio:g} % is that of the bare tower, at "
        f"{tower.frequency:.3g} Hz. It gives the whole structure's first mode {100 * ratio:.3g} %"
    )
    if ratio >= _MOST:
        raise InputError(f"structure.damping: {found}, which no steel has. Give the true ratio.")
    if ratio < _LEAST:
        taken = 100 * study.structure.damping
        text = f"{found}, so {taken:g} % is taken in its place. Give structure.damping."
        return study.telling(warning("structure", text))
    text = f"{found}, as in OpenFAST, and every mode gets that. structure.damping replaces it."
    said = (warning if ratio < _USUAL else note)("structure", text)
    return study.with_found({"structure.damping": ratio}).telling(said)


def first_mode_damping(frame: Frame, tower: BareTower) -> float:
    """ElastoDyn's dashpots are in proportion to the tower's stiffness, and act in it alone.

    So the ratio falls with the frequency, and with the tower's share of the strain energy.
    """
    assembly = assemble(frame)
    mesh, modes = assembly.mesh, lowest_modes(assembly.stiffness, assembly.mass, 2)
    first = np.argmax(np.abs(assembly.motion(frame.top)[0] @ modes.shapes))
    above = mesh.nodes[mesh.ends, 2].min(axis=1) > frame.joints[frame.interface, 2] - 1e-6
    stiffness = assembly.scatter(assembly.element_stiffness * above[:, None, None])
    shape = modes.shapes[:, first]
    share = shape @ (stiffness @ shape) / modes.angular[first] ** 2
    return float(tower.ratio * share * modes.frequencies[first] / tower.frequency)
