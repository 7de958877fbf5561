"""From the [interface] table to a substructure, and to the records that drive it."""

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages
from distributions.metocean.seastates import SeaStates
from studies.problem.hotspots import build_hotspots, profile_welds
from studies.problem.joints import joint_messages
from studies.problem.setting import build_foundation, hydro_of
from studies.readers.loads.record import read_record
from studies.schema.interface import InterfaceTable, RecordTable
from studies.schema.study import Study
from uq.response.external.interface import InterfaceRecord
from uq.response.setting import Damping, Setting
from uq.structure.frame import Frame, rigid_arm
from uq.structure.substructuring.recovery import DETAILED, Receiver, receiver
from uq.structure.substructuring.substructure import without_tower

MAX_RECORD = 3 * 3600.0
_SHORT_RECORD = 300.0
_COARSE_STEP = 0.11


def substructure_setting(study: Study, table: InterfaceTable) -> tuple[Receiver, Setting]:
    """What is under the tower, with its hot spots. The setting has water, but a calm sea."""
    frame = without_tower(build_foundation(study).frame)
    level = frame.joints[frame.top, 2]
    below = tuple(spot for spot in study.hotspots if spot.z is None or spot.z <= level)
    hotspots = build_hotspots(study.model_copy(update={"hotspots": below}), frame, ())
    if not below:
        hotspots += profile_welds(study, frame)
    if not hotspots:
        raise InputError(f"{study.source}: no hot spot lies under the tower's base at {level:g} m.")
    driven = receiver(frame, hotspots, by_motion=table.motions is not None)
    calm = SeaStates(np.zeros(1), np.full(1, 10.0), np.ones(1))
    damping = Damping(study.structure.damping, study.hydro.damping)
    return driven, Setting(driven.system, hotspots, hydro_of(study), calm, damping, study.life)


def read_interface(
    table: InterfaceTable, given: RecordTable, frame: Frame
) -> tuple[InterfaceRecord, Messages]:
    """One record, moved to the tower's base, and what to beware of in it."""
    record = read_record(given.file)
    if record.duration > MAX_RECORD:
        raise InputError(
            f"{given.file} lasts {record.duration:,.0f} s; the limit for an interface record is "
            f"{MAX_RECORD:,.0f} s. Its time is in seconds; split a longer one."
        )
    if record.duration - table.start < 1.0:
        raise InputError(
            f"{given.file} lasts {record.duration:g} s, so less than a second is left after "
            f"interface.start = {table.start:g} s."
        )
    channels = table.loads or table.motions
    assert channels is not None
    quantities = ("force", "moment") if table.loads else ("length", "angle")
    signals = np.zeros((6, len(record.time)))
    for row, name in enumerate(channels.model_dump().values()):
        if name is not None:
            signals[row] = record.si(name, quantities[row // 3])
    rise = 0.0 if table.level is None else table.level - frame.joints[frame.top, 2]
    arm = rigid_arm(np.array([0.0, 0.0, rise]))
    signals = (arm.T if table.loads else np.linalg.inv(arm)) @ signals

    waves, messages = None, MessageList("loads", record.messages)
    if given.wave_components is not None:
        from studies.readers.loads.wave_components import read_wave_components

        waves = read_wave_components(given.wave_components)
    if record.duration - table.start < _SHORT_RECORD:
        messages.warn(f"A record is under {_SHORT_RECORD:g} s long: too short to stand for a life.")
    if np.median(np.diff(record.time)) > _COARSE_STEP:
        messages.warn("A record has under 10 samples a second, and may miss the rotor's loads.")
    direction = float(np.radians(given.wave_heading))
    return InterfaceRecord(record.time, signals, table.start, waves, direction), tuple(messages)


def interface_messages(study: Study, table: InterfaceTable, frame: Frame) -> Messages:
    """Notes and warnings on a recovery."""
    channels = table.loads or table.motions
    assert channels is not None
    messages = MessageList("loads")
    messages.note(
        f"The substructure is all that lies under the tower's base at z = "
        f"{frame.joints[frame.top, 2]:g} m, transition piece included. Its modes up to "
        f"{DETAILED:g} Hz have {study.structure.damping + study.hydro.damping:.1%} damping, with "
        "none from the soil, and the rest respond statically."
    )
    messages.note(
        "Waves act up to still water, with no stretching or relative velocity. The study's sea "
        "states, rotor and random inputs play no part."
    )
    if absent := [key for key, name in channels.model_dump().items() if name is None]:
        effect = "taken as zero" if table.loads else "held at zero, which adds false stress if not"
        messages.warn(f"No channel is given for {', '.join(absent)}: {effect}.")
    if table.motions:
        messages.note(
            "Motions give the right stress only on a substructure as stiff as the turbine maker's, "
            "soil included."
        )
    if calm := sum(record.wave_components is None for record in table.records):
        messages.warn(
            f"There are no wave_components for {calm} of {len(table.records)} records, so no waves "
            "load the members there. If the simulation had waves, the damage is wrong."
        )
    shares = sum(record.share or 0.0 for record in table.records)
    if 0 < shares < 0.99:
        messages.warn(f"The records stand for {shares:.0%} of the life; the rest does no damage.")
    return (*messages, *joint_messages(study, frame), *study.messages)
