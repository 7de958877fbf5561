"""What loads from elsewhere assume, and where their numbers cannot be trusted."""

from collections.abc import Iterator, Sequence

import numpy as np

from distributions.messages import Message, note, void, warning
from studies.problem.hotspots import TOUCH
from studies.problem.sources.outside.limits import beyond, changing_loads, has_seas, some
from studies.problem.sources.outside.runs import Runs
from studies.problem.sources.spectral import given_loads
from studies.schema.loads import LoadsTable
from studies.schema.study import Study
from uq.propagation.reliability.curves import governing
from uq.structure.frame import Array, Frame
from uq.structure.hotspots import HotSpot

_UNLIKE = 3.0  # factor between the spectral DEL and the loads' own


def of_the_study(study: Study, table: LoadsTable, runs: Runs | None) -> Iterator[Message]:
    """What the loads are, and what else in the study they use or leave aside."""
    if ignored := ", ".join(given_loads(study)):
        yield void("model", f"With [loads], {ignored} is ignored. Remove what is not meant.")
    levels = ", ".join(f"{each.z:g}" for each in table.rising)
    yield note(
        "loads",
        f"The loads are the bending moments in [loads], at z = {levels} m. Axial force, shear and "
        "torque are left out.",
    )
    if runs is not None:
        yield note(
            "loads",
            f"The moments of {len(runs.table):,} runs are projected every {table.angle_step} "
            "degrees round the wall and then counted. Their axes are the structure's: no wind rose "
            "spreads them.",
        )
    if changing := ", ".join(changing_loads(study)):
        yield note(
            "model",
            f"The loads follow {changing} by a ratio: each hot spot's ranges are multiplied by the "
            "spectral model's DEL (m = 4) over its DEL with nominal inputs, for which the loads in "
            "[loads] are taken to hold.",
        )
        if study.rotor is None:
            yield warning("model", f"With no [rotor], the ratio for {changing} is that of waves.")
    elif has_seas(study) or study.rotor is not None:
        yield note("model", "The study's own sea states and rotor add nothing to these loads.")
    if not study.structure.top_mass:
        yield (note if study.sizing.frequency is None else warning)(
            "structure", "With no top mass, the frequencies are those of the bare structure."
        )


def of_the_levels(
    table: LoadsTable, hotspots: Sequence[HotSpot], frame: Frame
) -> Iterator[Message]:
    """How hot spots that lie at no section get their loads."""
    below, above = beyond(table, hotspots, frame)
    levels = np.array([section.z for section in table.rising])
    between = [
        spot.name
        for spot in hotspots
        if levels[0] < spot.position[2] < levels[-1]
        and np.abs(levels - spot.position[2]).min() > TOUCH
    ]
    if between:
        yield note(
            "loads",
            f"The loads at {some(between)} are interpolated between sections: the range that is "
            "exceeded equally often runs straight from one to the next. That takes their moments "
            "to swing together, and misses any peak between them.",
        )
    for names, z, effect in (
        (above, levels[-1], "Moments usually fall with height, so that overstates the damage."),
        (below, levels[0], "Moments grow down to a peak in the soil, so that may be unsafe."),
    ):
        if names:
            yield warning(
                "loads",
                f"The loads are extrapolated to {some(names)}, by keeping those of the section at "
                f"z = {z:g} m. {effect}",
            )


def of_the_seeds(names: Sequence[str], damage: Array, errors: Array) -> Message:
    """The `seed_error` (hot spots, 2) of the most damaged hot spot that has one."""
    if np.isnan(errors).all():
        return warning(
            "sampling",
            "No two runs are seeds of one wind or group, so the scatter between seeds is unknown, "
            "and is in no interval.",
        )
    worst = governing(np.where(np.isnan(errors[:, 0]), -1.0, damage))
    error, half = errors[worst]
    return note(
        "sampling",
        f"The scatter between seeds leaves a sampling error of {100 * error:.3g} % in the damage "
        f"at {some([names[worst]])}, or a factor of {np.exp(half):.3g} at 95 %. It widens the "
        "POF's interval, and is no part of the POF.",
    )


def of_the_ratio(names: Sequence[str], spectral: Array, own: Array) -> Iterator[Message]:
    """Where the `spectral` DELs are too unlike the loads' `own` to tell how those would change."""
    far = (spectral > _UNLIKE * own) | (own > _UNLIKE * spectral)
    if far.any():
        yield warning(
            "model",
            f"At {some(np.array(names)[far].tolist())}, the spectral DEL differs from that of "
            f"[loads] by more than a factor of {_UNLIKE:g}. The study then hardly describes those "
            "loads, and its ratio says little of how they would change.",
        )
