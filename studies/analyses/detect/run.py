"""`detect`: whether a set of sensors would notice a crack in the structure's modes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from distributions.errors import InputError, located
from distributions.messages import MessageList
from distributions.threads import one_thread
from studies.analyses.detect.page import detect_page
from studies.analyses.detect.result import Detectability
from studies.problem.hotspots import column, section_of
from studies.problem.load import StudyLike, as_study
from studies.problem.records import build_sensors
from studies.problem.setting import build_foundation
from studies.schema.measurements import DetectionTable
from studies.schema.study import Study
from uq.monitoring.detection import NEEDED, Scatter, Survey
from uq.structure.assembly import assemble
from uq.structure.cracks import THINNEST, Crack
from uq.structure.frame import Frame

_DEPTHS = (0.05, 0.1, 0.2, 0.3, 0.4, 0.5)  # in diameters


@one_thread()
def detect(study: StudyLike, *, depth: float | None = None) -> Detectability:
    """The study's [detection] crack, or one of another `depth` [m], as its sensors would see it."""
    study = as_study(study)
    if study.detection is None or study.measurements is None or not study.measurements.sensors:
        raise InputError(
            f"{study.source} needs a [detection] table with the crack's depth and its z or member, "
            "and sensors in [measurements]."
        )
    if depth is not None:
        study = study.with_values({"detection.depth": float(depth)})
    with located(f"{study.source},"):
        return _detect(study)


def _detect(study: Study) -> Detectability:
    table, foundation = study.detection, build_foundation(study)
    assert table is not None and study.measurements is not None
    frame, sensors = foundation.frame, build_sensors(study.measurements, foundation.frame)
    section = section_of(frame, table, "detection")
    crack = Crack(section, table.depth, np.radians(table.angle), table.model)
    diameter, thickness = section.tube(frame)
    tower = column(frame)
    if table.depth >= diameter and section.member in tower:
        raise InputError(
            f"detection.depth: {table.depth:g} m would sever the pile or tower, which is "
            f"{diameter:g} m across there. The depth is in metres."
        )
    scatter = Scatter(
        soil=table.soil_scatter,
        frequency=table.frequency_scatter,
        shape=table.shape_scatter,
        noise=table.noise,
        duration=table.duration,
        damping=study.structure.damping,
    )
    survey = Survey(assemble(frame), sensors, scatter, table.highest)
    with located("detection.depth: with this crack,"):
        effect = survey.effect(crack)

    rows = []
    ladder = [thickness / 2, thickness, *(diameter * share for share in _DEPTHS), diameter]
    others = [x for x in ladder if not np.isclose(x, min(table.depth, diameter))]
    for depth in sorted([table.depth, *others[: -1 if section.member in tower else None]]):
        try:
            own = effect if depth == table.depth else survey.effect(replace(crack, depth=depth))
        except InputError:  # So deep a crack brings the structure down.
            continue
        largest = np.abs(own.shift * survey.visible).max()
        rows.append((depth, depth >= diameter, largest, own.distance, own.probability))
    depths = pd.DataFrame(rows, columns=["depth", "severed", "shift", "distance", "probability"])
    modes = pd.DataFrame(
        {
            "frequency": survey.modes.frequencies,
            "shift": effect.shift,
            "soil": survey.soil_scatter,
            "other": survey.own_scatter,
            "shape_change": effect.change,
            "shape_scatter": survey.shape_scatter,
            "visibility": survey.visibility,
            "seen": survey.visible,
        },
        index=pd.RangeIndex(1, len(effect.shift) + 1, name="mode"),
    )
    on_tower = all(sensor.section.member in tower for sensor in sensors)
    messages = _messages(table, frame, crack, survey)
    if study.structure.dampers:
        messages.warn("structure.dampers are left out: the surveys are taken with them removed.")
    if study.rotor is not None:
        messages.note("The rotor is a rigid mass here: the surveys are taken with it parked.")
    return Detectability(
        study=study,
        place=f"member {table.member}" if table.z is None else f"z = {table.z:g} m",
        depth=table.depth,
        thickness=thickness,
        distance=effect.distance,
        probability=effect.probability,
        modes=modes,
        depths=depths.assign(detectable=depths["distance"] >= NEEDED),
        brace_from_tower=on_tower and section.member not in tower,
        messages=(*messages, *study.messages, *foundation.messages),
        layout=detect_page,
    )


def _messages(table: DetectionTable, frame: Frame, crack: Crack, survey: Survey) -> MessageList:
    diameter, thickness = crack.section.tube(frame)
    messages = MessageList("measurements")
    if not survey.visible.any():
        messages.warn(f"The sensors see none of the modes up to {table.highest:g} Hz.")
    if not survey.assembly.soil.count_nonzero():
        messages.warn(
            "The feet are clamped, so the soil adds no scatter, and a crack looks easier to find "
            "than it is. Give the study a [soil]."
        )
    if table.model == "strips" and table.depth > thickness:
        messages.warn(
            "The strips make a crack through the wall many times too stiff, and give it no axial "
            'opening. They serve to repeat Brauer (2014); otherwise use model = "shell".'
        )
    elif (diameter - thickness) / 2 > THINNEST * thickness:
        messages.warn(
            f"The tube's radius is {(diameter - thickness) / 2 / thickness:.0f} walls, and the "
            f"crack's formulas end at {THINNEST:g}. A crack through so thin a wall is softer, and "
            "easier to find, than shown."
        )
    if table.model != "strips" and thickness < table.depth < diameter:
        messages.warn(
            "The coefficients for a crack through the wall are unverified but for the limit of a "
            "short crack. Take the size of its effect as an estimate."
        )
    messages.note(
        f"Two surveys of {table.duration:,.0f} s are compared, one before the crack and one after, "
        f"with {100 * table.noise:g} % of noise. Between them the soil's stiffness scatters by "
        f"{100 * table.soil_scatter:g} %, and from other causes each frequency by "
        f"{100 * table.frequency_scatter:g} % and each shape by {100 * table.shape_scatter:g} %."
    )
    messages.note(
        f"Every mode up to {table.highest:g} Hz that the sensors see is taken to be excited and "
        "identified, the crack to stay open, and the test to look for this very crack. All three "
        "favour detection, so a yes is the best that can be hoped for."
    )
    messages.note(
        "Only the modes are watched. Flooding of a cracked member, or the strain next to the "
        "crack, may reveal it sooner."
    )
    return messages
