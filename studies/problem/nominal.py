"""What is settled once, on the nominal structure, and then holds for every sample and design."""

from dataclasses import dataclass
from typing import Any

from distributions.errors import InputError
from distributions.inputs import Inputs
from distributions.messages import MessageList, Messages, merged, note, warning
from studies.problem.dampers import damper_tuning
from studies.problem.rotor.curve import with_curve
from studies.problem.rotor.levels import Levels, combinations, rotor_levels, value_at
from studies.problem.rotor.mounting import given_slopes
from studies.problem.rotor.turbine import controlled, describe, loop_frequency
from studies.problem.setting import calm_setting, require_on_top
from studies.readers.turbulence import read_turbulence
from studies.schema.rotor import RotorTable, TurbulenceRow
from studies.schema.study import Study
from uq.response.coupled_modes import hub_modes
from uq.response.setting import Setting
from uq.rotor.cache import rotor_of
from uq.rotor.description import Turbine
from uq.rotor.hub import Rotor
from uq.rotor.operation import Untuned
from uq.rotor.tuning import DEFAULT_DAMPING, tune_pitch_loop

_USUAL = {"rotor.tower_shadow": 0.01, "rotor.idling_thrust_coefficient": 0.01}
"""The nominal values of keys that overrule the blades' loads, where they are only random."""


@dataclass(frozen=True)
class Nominal:
    """The `study` holds all that was tuned, and what its rotor's file gave. `solved` is the same
    with its tables read in. `levels` are those of the inputs that change the `turbine`."""

    study: Study
    solved: Study
    turbine: Turbine | None
    levels: Levels
    messages: Messages


def settle(study: Study, inputs: Inputs) -> Nominal:
    """Read the rotor's files, and tune its controller and the dampers."""
    messages, levels = MessageList("structure"), rotor_levels(study, inputs)
    untuned = any(None in (each.frequency, each.damping) for each in study.structure.dampers)
    if study.rotor is None and not untuned:
        return Nominal(study, study, None, levels, ())
    bare = calm_setting(study)
    if untuned:
        study = study.with_found(damper_tuning(study.structure.dampers, bare.system, messages))
    if study.rotor is None:
        return Nominal(study, study, None, levels, tuple(messages))

    # A key that is random and not given has its median as its nominal value.
    middles = {key: values[len(values) // 2] for key, values in levels.items()}
    middles |= {key: value for key, value in _USUAL.items() if key in study.random}
    study = study.with_found({k: v for k, v in middles.items() if value_at(study, k) is None})
    assert study.rotor is not None
    table, read = _with_tables(study.rotor)
    given_slopes(table)
    rotor, described = describe(table, study.site.shear)
    turbine = rotor if isinstance(rotor, Turbine) else rotor.turbine
    require_on_top(turbine.hub_height, bare.system.assembly.mesh.frame)
    found: dict[str, Any] = {}
    if table.file is not None:
        found = {"diameter": 2 * turbine.radius, "hub_height": turbine.hub_height}
        found |= {"blades": turbine.blades, "air_density": turbine.air_density}
    if isinstance(rotor, Untuned):
        dampings = levels.get("rotor.pitch_damping", ())
        found["pitch_frequency"] = _gains(rotor, table, dampings, bare, messages)
    study = study.with_found({f"rotor.{key}": value for key, value in found.items()})
    table = table.model_copy(update={key: getattr(study.rotor, key) for key in found})
    solved = study.model_copy(update={"rotor": table})
    return Nominal(
        study, solved, controlled(rotor, table), levels, merged(read, described, messages)
    )


def levelled_rotors(nominal: Nominal) -> list[tuple[Study, Rotor]]:
    """The study and its rotor for each of the levels' `combinations`."""
    found = []
    for values in combinations(nominal.levels) if nominal.levels else ():
        try:
            study = nominal.study.with_found(values)
            assert study.rotor is not None
            table = _with_tables(study.rotor)[0]
            turbine = controlled(describe(table, study.site.shear)[0], table)
            solved = nominal.solved.with_found(values)
            found.append((solved, rotor_of(turbine)))
        except InputError as error:
            shown = ", ".join(f"{key} = {value:.4g}" for key, value in values.items())
            raise InputError(
                f"random: a rotor is built for {shown}, which gives: {error} Bound the "
                "distribution with lower and upper."
            ) from None
    return found


def _with_tables(table: RotorTable) -> tuple[RotorTable, Messages]:
    if table.turbulence_file is not None:
        rows = tuple(
            TurbulenceRow(wind=wind, intensity=intensity, std=std)
            for wind, intensity, std in read_turbulence(table.turbulence_file).tolist()
        )
        table = table.model_copy(update={"turbulence_file": None, "turbulence_table": rows})
    return with_curve(table)


def _gains(
    rotor: Untuned,
    table: RotorTable,
    levels: tuple[float, ...],
    bare: Setting,
    messages: MessageList,
) -> Any:
    """The value of `pitch_frequency`: as given, or else as tuned for each damping in use."""
    if isinstance(table.pitch_frequency, float) and table.pitch_damping is not None:
        if levels:
            raise InputError(
                "rotor.pitch_frequency: it fixes the gains, so rotor.pitch_damping cannot be "
                "random. Leave one of them out."
            )
        text = "rotor.pitch_damping is not used: rotor.pitch_frequency fixes the gains."
        messages.append(warning("rotor", text))
    if table.pitch_frequency is not None:
        text = (
            f"The rotor has no controller of its own. Its pitch loop is placed at "
            f"{loop_frequency(table):g} rad/s, as rotor.pitch_frequency says."
        )
        messages.append(note("rotor", text))
        return table.model_dump(mode="json")["pitch_frequency"]
    structure, own = hub_modes(bare, rotor.turbine), table.pitch_damping or DEFAULT_DAMPING
    tunings = {each: tune_pitch_loop(rotor, structure, each) for each in sorted({own, *levels})}
    for damping, tuning in tunings.items():
        messages += [each for each in tuning.messages if damping == own or each.weight != "note"]
    if table.pitch_damping is None:
        return tunings[own].frequency
    return [{"damping": each, "frequency": tuning.frequency} for each, tuning in tunings.items()]
