"""What a sizing assumes, and what to beware of in its design."""

import numpy as np

from distributions.messages import Message, note, warning
from studies.analyses.size.groups import STOCKIEST
from studies.analyses.size.limits import SLENDEREST_COLUMN, SLENDEREST_MEMBER, WALL
from studies.analyses.size.search import Found, Search
from studies.analyses.size.targets import DamageTarget
from studies.analyses.size.welds import SPACING
from studies.schema.hotspots import listed
from studies.schema.sizing import OWN
from uq.response.ageing import ages

_FREQUENCY_SHIFT = 0.15
_STEP_RATIO = 1.25  # of two walls that meet, from which the step is warned of


def sizing_notes(search: Search, found: Found, given: int) -> list[Message]:
    """`given` is the number of hot spots that the study listed."""
    layout = found.bench.layout
    table = layout.study.sizing
    sizes = {"thickness": "walls", "diameter": "diameters"}
    varied = " and ".join(dict.fromkeys(sizes[each.size] for each in layout.variables))
    model = "the spectral model" if layout.study.loads is None else "the loads in [loads]"
    groups = {each.group for each in layout.variables}
    notes = [
        f"Sizing: the {varied} of {len(groups)} group{'s' * (len(groups) > 1)}, each scaled by one "
        f"factor, by sequential linear programming on {model}. The optimum is a local "
        "one, and its sizes are not rounded to stock plates.",
        f"Unless [sizing] says otherwise, a wall is {1e3 * WALL[0]:g} to {1e3 * WALL[1]:g} mm, and "
        f"D/t is from {STOCKIEST:g} to {SLENDEREST_COLUMN:g} in a pile or tower and to "
        f"{SLENDEREST_MEMBER:g} in a frame. Each of these gives way to a group that "
        "was outside it.",
        "The first frequency is free."
        if search.band is None
        else f"The first frequency is kept to {search.band}, {search.band.origin}.",
    ]
    if added := len(listed(found.bench.welds)) - given:
        curve = "the study's default S-N curve" if table.curve is None else "sizing.curve"
        notes.append(
            f"{added} girth welds were added to the hot spots, with {curve} and an SCF of "
            f"{table.scf:g}: at most {SPACING:g} m apart along the pile and tower, and at the "
            "worst places of other members."
        )
    own = found.survey.dffs
    lacking = len(set(found.survey.owners) - set(own))
    if isinstance(search.target, DamageTarget) and search.target.dff is None and lacking:
        notes.append(
            f"The hot spots with no dff of their own ({lacking}) take the largest that is given, "
            f"{max(own.values()):g}."
        )
    if not isinstance(search.target, DamageTarget):
        notes.append(
            "The target holds for the whole structure, which fails when any one weld does. The "
            "search drew other samples than the assessment that confirms it."
        )
    return [note("sizing", text) for text in notes]


def sizing_warnings(search: Search, found: Found, first: float, given: int) -> list[Message]:
    """What the optimum leans on that the model leaves out. `first` [Hz] is as given, and so is
    the number of hot spots."""
    bench, frame = found.bench, found.survey.frame
    study = bench.layout.study
    warnings = [
        "Strength and buckling are not checked, nor is pile driving. Check them before use."
    ]
    if found.survey.twins.driving.any():
        warnings.append(
            "The driving damage, or its stress ranges, are kept as given though the walls change. "
            "Analyse the driving of the sized pile anew."
        )
    if len(listed(bench.welds)) > given and ages(found.survey.hotspots):
        warnings.append(
            "The welds that were added have no driving damage and do not corrode. "
            "Where that is not so, place them by a [welds] table."
        )
    target, largest = search.target, max(found.survey.dffs.values(), default=0.0)
    if isinstance(target, DamageTarget) and largest > (target.dff or np.inf):
        warnings.append(
            f"The welds' own DFFs, of up to {largest:g}, were not sized to. For that, give the DFF "
            f"as {OWN}."
        )
    if not found.converged:
        warnings.append("The search stopped before it had settled, so a lighter design may exist.")
    if search.band is None and abs(found.survey.frequency / first - 1) > _FREQUENCY_SHIFT:
        warnings.append(
            f"The first frequency was free, and has moved from {first:.3f} to "
            f"{found.survey.frequency:.3f} Hz. Give the band that the turbine needs, as "
            "sizing.frequency."
        )
    if study.soil.model == "springs":
        warnings.append("The soil's springs are kept as given, though the pile's sizes change.")
    if study.sizing.scf == 1 and study.welds is None:
        walls: dict[int, list[float]] = {}
        for index in bench.sized_members:
            member = frame.members[index]
            for joint, wall in zip((member.start, member.end), member.thickness, strict=True):
                walls.setdefault(joint, []).append(wall)
        steps = {joint: max(pair) / min(pair) for joint, pair in walls.items() if len(pair) == 2}
        if max(steps.values(), default=1.0) > _STEP_RATIO:
            joint = max(steps, key=steps.__getitem__)
            warnings.append(
                f"The wall steps by a factor of {steps[joint]:.2f} at "
                f"z = {frame.joints[joint, 2]:g} m. The added welds have no stress concentration "
                "for steps: give sizing.scf."
            )
    if np.any(bench.rates[:, 0]) and study.welds is None:
        warnings.append("Cones and steps in diameter get no stress concentration of their own.")
    return [warning("sizing", text) for text in warnings]
