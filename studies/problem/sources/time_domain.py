"""The time-domain solver as a source, from the [time_domain] table and the user's records."""

from collections.abc import Iterator

import pandas as pd

from distributions.errors import InputError
from distributions.messages import Message, Messages, note, void, warning
from studies.problem.setting import build_setting, hub_of
from studies.problem.sources.source import Source
from studies.readers.loads.record import read_record
from studies.readers.loads.turbsim import TurbSimFile, read_wind_field
from studies.readers.loads.wave_components import read_wave_components
from studies.schema.solver import TopLoads as TopLoadsTable
from studies.schema.study import Study
from uq.propagation.choice import CORRECTION_RUNS, NOISY_RUNS
from uq.propagation.model import OFFSET, RESISTANCE
from uq.response.model import DamageModel
from uq.response.spectral.model import SpectralModel
from uq.response.time_domain.model import TimeDomainModel, is_replay
from uq.response.time_domain.simulation import Simulation, TopLoads

MAX_RECORD = 12 * 3600.0
_FIELD_START = 60.0
"""Seconds in which the rotor forgets the jump from a field's end to its start."""
_WAVES = ("hs_factor", "tp_factor")
_COMPONENTS = ("fx", "fy", "fz", "mx", "my", "mz")


class TimeDomain(Source):
    """Rainflow counts of simulated records."""

    name = "time-domain"
    solver_runs = NOISY_RUNS

    def __init__(self, study: Study) -> None:
        field = _wind_field(study)
        given = study.time_domain.top_loads
        top, read = (None, ()) if given is None else _top_loads(given)
        self.study, self.simulation = study, _simulation(study, field, top)
        self.read = (*read, *(() if field is None else _field_messages(study, field)))

    def model(self, study: Study, spectral: SpectralModel) -> DamageModel:
        loads = self.simulation.top_loads
        if loads is not None and loads.includes_inertia:
            setting = spectral.setting
            bare = build_setting(study, setting.states, hub_of(setting), bare_top=True)
            spectral = SpectralModel(bare.setting.watching(spectral.hotspots))
        varied = [name for name, table in study.random.items() if table.dist != "constant"]
        return TimeDomainModel(spectral, self.simulation, once=set(varied) <= {OFFSET, RESISTANCE})

    @property
    def every_point(self) -> bool:
        return self.simulation.top_loads is not None or self.simulation.wind is not None

    def messages(self) -> Iterator[Message]:
        yield from super().messages()
        yield from self.read
        study, top = self.study, self.simulation.top_loads
        replaced = {"aero_damping": "top_loads"} | dict.fromkeys(_WAVES, "wave_components")
        for name, key in replaced.items():
            if name in study.random and getattr(study.time_domain, key):
                yield warning(
                    "inputs",
                    f"random.{name} has no effect, since time_domain.{key} replaces what it "
                    "acts on.",
                )
        if top and not study.hotspots:
            yield warning(
                "model",
                "Hot spots on the pile and tower are chosen by the spectral model, which does not "
                "see the tower-top loads, so the worst may be missed. List them in [[hotspots]].",
            )
        if top and top.includes_inertia and self.simulation.waves is None and _has_waves(study):
            yield void(
                "loads",
                "The tower-top loads include the inertia, so the top mass is removed. They hold "
                "the resonance only to the waves of their own run. The site's seas meet a bare "
                "tower, whose damage may be many times too low. Give that run's waves in "
                "time_domain.wave_components, or loads without the inertia.",
            )
        structural = {"frequency_ratio", "damping", "soil_stiffness"} & set(study.random)
        if top and top.includes_inertia and structural:
            yield warning(
                "model",
                "The tower-top loads already hold the turbine's resonance, so the random "
                f"{', '.join(sorted(structural))} act on the bare tower alone. The uncertainty, "
                "and with it the POF, is understated.",
            )

    def nominal(self, spectral: SpectralModel, table: pd.DataFrame) -> Iterator[Message]:
        if is_replay(spectral.setting, self.simulation):
            return
        yield note(
            "sampling",
            "The nominal damage is of one simulated life, so it carries seed noise: try another "
            "seed, or more time_domain.records, to see how much."
            + " With a rotor it is 10 to 15 % over 24 hours."
            * (self.study.rotor is not None),
        )


class TwoLevel(TimeDomain):
    """The spectral model, corrected by a few simulated lives."""

    solver_runs = CORRECTION_RUNS
    two_level = True


def _has_waves(study: Study) -> bool:
    return not study.site.states or any(state.hs > 0 for state in study.site.states)


def _wind_field(study: Study) -> TurbSimFile | None:
    if study.time_domain.wind_field is None:
        return None
    if study.rotor is None:
        raise InputError("time_domain.wind_field: the study has no [rotor] for it to turn.")
    return read_wind_field(study.time_domain.wind_field)


def _field_messages(study: Study, field: TurbSimFile) -> Iterator[Message]:
    yield from field.messages
    yield warning(
        "loads",
        f"time_domain.wind_field, of {field.wind:.3g} m/s, replaces the site's winds, shear and "
        "turbulence in every sea state: the damage is that of a life spent in this one wind.",
    )
    height = study.rotor.hub_height if study.rotor else None
    if height is not None and abs(field.hub_height - height) > 1.0:
        yield warning(
            "loads",
            f"The wind field was made for a hub at {field.hub_height:.4g} m, and this one is at "
            f"{height:.4g} m. The rotor meets the wind at its own height.",
        )


def _simulation(study: Study, field: TurbSimFile | None, top: TopLoads | None) -> Simulation:
    table = study.time_domain
    waves = None
    if table.wave_components is not None:
        waves = read_wave_components(table.wave_components)
    length = table.duration if top is None else top.time[-1] - top.time[0]
    start = table.start
    if field is not None:
        if waves is None:  # under the user's waves, the field repeats
            length = field.field.velocity.shape[1] * field.field.step
        if start is None and not field.periodic:
            start = _FIELD_START
    if start is not None and start > 0.9 * length:
        raise InputError(
            f"time_domain.start: leaving out {start:g} s of a {length:g} s record leaves "
            "too little. It counts from the record's first time."
        )
    return Simulation(
        records=table.records,
        duration=table.duration,
        time_step=table.time_step,
        waves=waves,
        top_loads=top,
        start=start,
        wind=None if field is None else field.field,
    )


def _top_loads(table: TopLoadsTable) -> tuple[TopLoads, Messages]:
    record, names = read_record(table.file), [getattr(table, name) for name in _COMPONENTS]
    if all(name is None for name in names):
        raise InputError(
            f"time_domain.top_loads: name the channel of at least one of {', '.join(_COMPONENTS)}."
        )
    loads = record.rigid_body(names, False, MAX_RECORD)
    return TopLoads(record.time, loads, table.includes_inertia), record.messages_on(names)
