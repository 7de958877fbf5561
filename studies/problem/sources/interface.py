"""A turbine maker's loads or motions as a source: the [interface] table drives a substructure."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from distributions.errors import InputError
from distributions.messages import Message, MessageList, Messages, note, void
from studies.problem.ageing import shares_out_only
from studies.problem.hotspots import Stretch, build_hotspots, hotspot_name, profile_welds
from studies.problem.joints import joint_messages
from studies.problem.setting import build_foundation, calm_states, hydro_of, strength_of
from studies.problem.sources.source import Source
from studies.problem.sources.spectral import given_loads
from studies.readers.loads.record import read_record
from studies.readers.loads.wave_components import read_wave_components
from studies.schema.interface import InterfaceTable, RecordTable
from studies.schema.study import Study
from uq.propagation.model import OFFSET, RESISTANCE
from uq.response.ageing import Twins
from uq.response.external.interface import METHODS, InterfaceRecord, damage_rates
from uq.response.external.tabulated import SCALES, TabulatedModel
from uq.response.model import DamageModel, StressPoints, hotspot_table
from uq.response.setting import YEAR, Damping, Setting
from uq.response.spectral.model import SpectralModel
from uq.structure.frame import Array, Frame, rigid_arm
from uq.structure.hotspots import HotSpot
from uq.structure.substructuring.recovery import DETAILED, receiver
from uq.structure.substructuring.substructure import without_tower

_FOLLOWED = ("stress_factor", OFFSET, RESISTANCE)
MAX_RECORD = 3 * 3600.0
_SHORT_RECORD = 300.0
_COARSE_STEP = 0.11


class Interface(Source):
    """The `setting` is what lies under the tower, in water but in a calm sea."""

    name = "interface"
    own_loads = True

    def __init__(self, study: Study) -> None:
        if study.interface is None:
            raise InputError(
                f"{study.source}: there is no [interface] table. Give it the turbine maker's "
                "records, and the channels of their loads or motions."
            )
        self.study, self.table = study, study.interface
        self.frame = frame = without_tower(build_foundation(study).frame)
        self.level = frame.joints[frame.top, 2]
        self.twins = Twins(self.hotspots(frame, ()), study.life)
        hotspots = tuple(self.twins.both)
        self.receiver = receiver(frame, hotspots, by_motion=self.table.motions is not None)
        damping = Damping(study.structure.damping, study.hydro.damping)
        setting = Setting(
            self.receiver.system, hotspots, hydro_of(study), calm_states(), damping, study.life
        )
        self.setting = replace(setting, strength=strength_of(study))

    def hotspots(self, frame: Frame, chosen: Sequence[Stretch]) -> tuple[HotSpot, ...]:
        study = self.study
        below = tuple(spot for spot in study.hotspots if spot.z is None or spot.z <= self.level)
        hotspots = build_hotspots(study.model_copy(update={"hotspots": below}), frame, ())
        if not below:
            hotspots += profile_welds(study, frame, top=self.level)
        if not hotspots:
            raise InputError(
                f"{study.source}: no hot spot lies under the tower's base at {self.level:g} m."
            )
        return hotspots

    def counted(self, scales: Sequence[float]) -> Iterator[tuple[float, float, Array, Messages]]:
        """Each record's share of the life, counted duration, `damage_rates` and messages."""
        for given in self.table.records:
            record, messages = read_interface(self.table, given, self.frame)
            rates = damage_rates(self.receiver, self.setting, record, scales)
            share = given.share or 1 / len(self.table.records)
            yield share, float(np.ptp(record.time)) - record.start, rates, messages

    @cached_property
    def _total(self) -> tuple[Array, Messages]:
        """The rates (SCALES + 1, points) of all the records, by the table's method."""
        refused = [f"random.{name}" for name in self.study.random if name not in _FOLLOWED]
        refused = [key for key in refused if not shares_out_only(key.removeprefix("random."))]
        if refused := refused + ["fatigue.mean_stress"] * bool(self.setting.strength):
            raise InputError(
                f"{self.study.source}: the loads in [interface] are counted once, so the model "
                f"interface cannot follow {', '.join(refused)}. Remove that, or use `recover`."
            )
        total, messages = np.zeros(()), Messages()
        for share, _, rates, read in self.counted(tuple(SCALES)):
            total, messages = (
                total + share * rates[METHODS.index(self.table.method)],
                messages + read,
            )
        return total, messages

    def model(self, study: Study, spectral: SpectralModel) -> DamageModel:
        points, rates = StressPoints.of(self.setting.hotspots), self._total[0]
        names = [spot.name for spot in self.setting.hotspots]
        columns = [names.index(name) for name in spectral.names]
        damage = points.worst(rates[:-1])[:, columns] * study.life * YEAR
        return TabulatedModel(spectral.names, damage, points.moment(rates[-1])[columns])

    def messages(self) -> Iterator[Message]:
        if ignored := ", ".join(given_loads(self.study)):
            yield void("model", f"The interface model ignores {ignored}. Remove what is not meant.")
        yield from interface_messages(self.study, self.table, self.frame)
        yield from self._total[1]

    def nominal(self, spectral: SpectralModel, table: pd.DataFrame) -> Iterator[Message]:
        damage, rate = self._total[0][[len(SCALES) // 2, -1]]
        table["angle"] = hotspot_table(self.setting.hotspots, damage, rate, 1.0)["angle"]
        yield note("loads", "Damage by sea state and along the height is the spectral model's.")


def _channels(table: InterfaceTable) -> dict[str, str | None]:
    return dict(table.loads or table.motions or ())


def read_interface(
    table: InterfaceTable, given: RecordTable, frame: Frame
) -> tuple[InterfaceRecord, Messages]:
    """One record, moved to the tower's base, and what to beware of in it."""
    record = read_record(given.file)
    if record.duration - table.start < 1.0:
        raise InputError(
            f"{given.file} lasts {record.duration:g} s, so less than a second is left after "
            f"interface.start = {table.start:g} s."
        )
    signals = record.rigid_body(list(_channels(table).values()), not table.loads, MAX_RECORD)
    rise = 0.0 if table.level is None else table.level - frame.joints[frame.top, 2]
    arm = rigid_arm(np.array([0.0, 0.0, rise]))
    signals = (arm.T if table.loads else np.linalg.inv(arm)) @ signals

    waves, messages = None, MessageList("loads", record.messages_on(_channels(table).values()))
    if given.wave_components is not None:
        waves = read_wave_components(given.wave_components)
    if record.duration - table.start < _SHORT_RECORD:
        messages.warn(f"A record is under {_SHORT_RECORD:g} s long: too short to stand for a life.")
    if np.median(np.diff(record.time)) > _COARSE_STEP:
        messages.warn("A record has under 10 samples a second, and may miss the rotor's loads.")
    direction = float(np.radians(given.wave_heading))
    return InterfaceRecord(record.time, signals, table.start, waves, direction), tuple(messages)


def interface_messages(study: Study, table: InterfaceTable, frame: Frame) -> Messages:
    """Notes and warnings on a recovery."""
    messages = MessageList("loads")
    messages.note(
        f"The substructure is all that lies under the tower's base at z = "
        f"{frame.joints[frame.top, 2]:g} m, transition piece included. Its modes up to "
        f"{DETAILED:g} Hz have {study.structure.damping + study.hydro.damping:.1%} damping, with "
        "none from the soil, and the rest respond statically."
    )
    messages.note(
        "Waves act up to still water, with no stretching or relative velocity. The study's sea "
        "states and rotor play no part."
    )
    if absent := [key for key, name in _channels(table).items() if name is None]:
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
    level = frame.joints[frame.top, 2]
    if above := [
        hotspot_name(spot) for spot in study.hotspots if spot.z is not None and spot.z > level
    ]:
        messages.warn(
            f"The hot spots on the tower are left out, as [interface] loads only what lies under "
            f"it: {', '.join(above[:5])}{' and more' * (len(above) > 5)}."
        )
    if study.loads is not None:
        messages.append(void("loads", "The loads in [loads] are not used here."))
    shares = sum(record.share or 0.0 for record in table.records)
    if 0 < shares < 0.99:
        messages.warn(f"The records stand for {shares:.0%} of the life; the rest does no damage.")
    return (*messages, *joint_messages(study, frame), *study.messages)
