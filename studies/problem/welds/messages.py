"""What is assumed about girth welds, and which of it is only a default."""

from distributions.messages import MessageList, Messages
from studies.problem.column import TOUCH, column_of
from studies.problem.welds.cans import LONGEST_TAPER, MISALIGNMENT, Shell
from studies.problem.welds.zones import DFF, INSPECTED_DFF, splash_zone
from studies.schema.hotspots import PlacedWeld, listed
from studies.schema.study import Study
from uq.structure.frame import Frame

_OURS = "a default of this program, and no standard's value"
_NOTICED = 0.002  # a change of wall [m] along one stretch that real cans would make in steps


def weld_messages(study: Study, frame: Frame) -> Messages:
    """Nothing, for a study whose welds have only an SCF and a curve."""
    messages, spots = MessageList("fatigue"), study.hotspots
    _on_placing(study, frame, messages)
    if found := [spot for spot in spots if spot.scf == "weld"]:
        _on_geometry(Shell.of(study, frame), messages)
        if any(spot.misalignment is None for spot in found):
            messages.note(
                f"Where none is given, misalignment is {1e3 * MISALIGNMENT:g} mm: {_OURS}."
            )
    if found or any(spot.face == "inside" for spot in spots):
        messages.note("The nominal stress of an inside face is that at the inner radius.")
    if any(spot.ground for spot in spots):
        messages.note(
            "A face that is ground flush gets no credit for misalignment in the S-N data. Where no "
            f"curve is given, its class is C1: {_OURS}."
        )
    if thinned := [spot for spot in spots if spot.effective_thickness or spot.weld_width]:
        guessed = any(spot.weld_width is None for spot in thinned)
        messages.note(
            "The effective thickness of a weld is 14 mm + 0.66 times its width, at most the wall. "
            f"That it is at least 25 mm{', and the width 0.64 wall + 6 mm' * guessed}, is {_OURS}."
        )
    return tuple(messages)


def _on_geometry(shell: Shell, messages: MessageList) -> None:
    messages.note(
        "SCFs of steps, misalignment and cones follow public quotations of DNV-RP-C203, on the "
        "thinner can, with a taper of 1:4. They may be below 1. Flanges, doors and attachments "
        "add nothing."
    )
    if any(each.is_cone for each in shell.junctions):
        messages.note(
            "A cone raises the stress outside at its narrow end and inside at its wide end, adds "
            "to a step, and relieves no face. These rules are this program's, and no standard's."
        )
    if sloping := [ends for ends in shell.stretches if abs(ends[1].wall - ends[0].wall) > _NOTICED]:
        messages.warn(
            f"The wall changes gradually in places from z = {sloping[0][0].z:g} to "
            f"{sloping[-1][1].z:g} m, so welds there get no SCF for a step. Give real cans as two "
            f"stations at each step, at most {LONGEST_TAPER:g} m apart."
        )


def _on_placing(study: Study, frame: Frame, messages: MessageList) -> None:
    table, placed = study.welds, [spot for spot in study.hotspots if isinstance(spot, PlacedWeld)]
    if table is None or not placed:
        return
    levels = {spot.z for spot in placed if spot.z is not None}
    messages.note(
        f"{len(levels)} girth welds, at the stations, steps and cones of the pile and tower and at "
        f"most {table.can_length:g} m apart, give {len(placed)} hot spots: one for each face."
    )
    bottom, top = splash_zone(study)
    by_zone = ", ".join(f"{dff:g} {zone}" for zone, dff in INSPECTED_DFF.items())
    messages.note(
        f"The splash zone is from z = {bottom:g} to {top:g} m. Where the study gives none, the "
        "curve is class D, in air above that zone and with cathodic protection elsewhere, and the "
        f"DFF is {f'by zone ({by_zone})' if table.inspected else f'{DFF:g}'}. Each of these that "
        f"the study does not give is {_OURS}."
    )
    tables = [table, table.air, table.splash, table.submerged, table.buried, *table.levels]
    faces = [face for both in tables if both for face in (both, both.outside, both.inside) if face]
    if any(face.check is False for face in faces):
        messages.note("As [welds] asks, some welds or faces go unchecked.")
    own = [spot.z for spot in listed(study.hotspots) if spot.z is not None]
    if twice := sum(any(abs(z - other) <= TOUCH for other in levels) for z in own):
        messages.note(
            f"Of the [[hotspots]], {twice} lie at such a weld. Each counts beside it, with its own "
            "curve and SCF. To change a weld itself, use [[welds.levels]]."
        )
    if frame.is_monopile and study.soil.model != "p-y":
        messages.warn(
            f"No weld is checked below z = {column_of(frame).ends.min():g} m, though the moment "
            'in a pile peaks in the soil. Only soil.model = "p-y" has the buried pile.'
        )
