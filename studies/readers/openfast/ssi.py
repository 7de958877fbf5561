"""The pile-head springs in SubDyn's file of soil-structure interaction (SSI)."""

from itertools import combinations_with_replacement

import numpy as np

from studies.readers.openfast.format import InputFile, Row
from studies.readers.parts import Keys, TurbineFile

FREEDOMS = {"x": "x", "y": "y", "z": "z", "rx": "tx", "ry": "ty", "rz": "tz"}
"""A study's names, and the file's."""
_RIGID = {"lateral": 1e15, "rocking": 1e18}
"""In N/m and N m/rad: some hundred thousand times a large pile's own stiffness."""


def read_springs(file: InputFile, foot: Row, free: list[str], turbine: TurbineFile) -> Keys:
    """The study's [soil] keys. A fixed freedom needs no spring, and loses any that it has."""
    axes = [FREEDOMS[name] for name in free]
    own = {a: file.entry(f"K{a}{a}").positive(0) for a in axes if file.has(f"K{a}{a}")}
    if not own:
        file.entry(f"K{axes[0]}{axes[0]}")
    if lacking := [f"K{axis}{axis}" for axis in axes if axis not in own]:
        turbine.warn(
            f"{file.path.name} has no {' or '.join(lacking)}, though the foot is free to move so. "
            "It is held there, as SubDyn's manual has it."
        )
    coupling = file.number("Kxty", 0.0) if {"x", "ty"} <= set(own) else 0.0
    expected = {"Kxty": coupling, "Kytx": -coupling}
    for one, other in (("x", "y"), ("ty", "tx")):
        if (one in own) != (other in own):
            raise _uneven(foot, f"only one of K{one}{one} and K{other}{other} acts")
        expected |= {f"K{axis}{axis}": own.get(one, 0.0) for axis in (one, other)}
    for one, other in combinations_with_replacement(own, 2):
        name = f"K{one}{other}"
        if one != other and file.has(f"K{other}{one}"):
            raise file.entry(f"K{other}{one}").error(f"SubDyn calls this term {name}.")
        wanted = expected.get(name, own[one] if one == other else 0.0)
        if abs(file.number(name, 0.0) - wanted) > 0.01 * np.sqrt(own[one] * own[other]):
            raise _uneven(foot, f"{name} in {file.path.name} differs from that")
    if coupling > 0 or (coupling and coupling**2 >= own["x"] * own["ty"]):
        raise file.entry("Kxty").error(
            "Kxty must be negative, as a pile head that is pushed along x leans that way, and its "
            "square below Kxx times Ktyty."
        )
    keys = {"lateral": "x", "rocking": "ty", "vertical": "z", "torsion": "tz"}
    springs = {key: own[axis] for key, axis in keys.items() if axis in own}
    return {"model": "springs", "coupling": coupling} | _RIGID | springs


def _uneven(foot: Row, cause: str) -> Exception:
    return foot.error(
        f"the springs must be the same in every direction, but {cause}. Fix the joint here, and "
        "give the springs in the study's [soil] table."
    )
