"""From a hot spot's `driving_damage` and `corrosion` to its ageing, and what that assumes."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from distributions.errors import InputError, located
from distributions.messages import Message, note, warning
from studies.readers.driving import read_driving
from studies.schema.ageing import LARGEST_RANGE, AgeingKeys, CorrosionTable, DrivingTable
from studies.schema.curve import build_curve
from studies.schema.study import Study
from uq.fatigue.ageing import Ageing, Corrosion, allowance
from uq.fatigue.curves import Curve, named_curve
from uq.response.ageing import DRIVING, MOST_LOSS, PROTECTED, PROTECTION, RATE
from uq.structure.hotspots import HotSpot

_NAMED_CURVE = re.compile(r"(DNV-\w+)-(?:air|cp|free)(.*)")
_MUCH_LOSS = 0.25  # share of the wall


def aged(spot: HotSpot, keys: AgeingKeys, life: float, place: str) -> HotSpot:
    """The hot spot with the ageing that its keys give it. A refusal starts with their `place`."""
    driving, corrosion = keys.driving_damage, keys.corrosion
    if driving is None and corrosion is None:
        return spot
    if isinstance(driving, DrivingTable):
        with located(f"{place}: driving_damage:"):
            driving = _driving_damage(spot, driving)
    with located(f"{place}: corrosion:"):
        later = None if corrosion is None else _corrosion(spot, corrosion, life)
    return replace(spot, ageing=Ageing(driving or 0.0, later))


def shares_out_only(name: str) -> bool:
    """Whether a random input acts through the ageing alone, so that it needs no new response."""
    parts = name.split(".", 2)
    own = parts[0] == "hotspots" and parts[-1] in (DRIVING, PROTECTED, RATE)
    return own or name == PROTECTION


def ageing_messages(study: Study, hotspots: Sequence[HotSpot]) -> Iterator[Message]:
    """What driving and corrosion assume, and what to beware of."""
    driven = [spot for spot in hotspots if spot.ageing and spot.ageing.driving]
    corroding = [(s, s.ageing.corrosion) for s in hotspots if s.ageing and s.ageing.corrosion]
    if driven:
        yield note(
            "fatigue",
            "Driving damage is there from year 0, and a failure by it counts in year 1. sn_offset "
            "and any DFF act on it, but no factor on stress does.",
        )
    if corroding:
        yield note(
            "fatigue",
            "Once a weld's protection ends, its later curve holds, on the stress of a wall that "
            f"has lost half of what it loses by year {study.life:g}, also in any year after that. "
            "Stiffness, mass, SCFs, thickness effect, DELs and the damage of measured records are "
            "those of the protected weld as built.",
        )
    elif PROTECTION in study.random:
        yield warning("inputs", f"random.{PROTECTION} has no effect, since no hot spot corrodes.")
    if any(spot.face == "inside" and each.rate for spot, each in corroding):
        yield note(
            "fatigue",
            "Each face's corrosion.rate is taken as the whole loss of its wall. The other face's "
            "is not added to it.",
        )
    for name, source in {each.curve.name: each.curve.source for _, each in corroding}.items():
        yield note("fatigue", f"S-N curve {name}: {source}.")
    for spot, each in corroding:
        if (loss := allowance(each.rate, each.protected, study.life)) > _MUCH_LOSS * spot.wall:
            yield warning(
                "fatigue",
                f"{spot.name} loses {loss / spot.wall:.0%} of its wall. Taking half of that "
                "throughout understates the damage, most of all in the last years.",
            )
            break


def _driving_damage(spot: HotSpot, table: DrivingTable) -> float:
    curve = build_curve(table.curve) if table.curve else _in("air", spot.curve) or spot.curve
    if table.file is None:
        ranges, cycles = np.array(table.ranges), np.array(table.cycles)
    else:
        stamp = table.file.stat().st_mtime_ns if table.file.is_file() else 0
        ranges, cycles = _read(table.file, stamp)
    stress = ranges * spot.scf * curve.thickness_factor(spot.thickness)
    return table.blows * float(np.sum(cycles / curve.endurance(stress)))


@lru_cache(maxsize=512)
def _read(path: Path, stamp: int) -> tuple[np.ndarray, np.ndarray]:
    """Once for all the welds and rebuilt studies that name a file, until its `stamp` changes."""
    return read_driving(path, LARGEST_RANGE)


def _corrosion(spot: HotSpot, table: CorrosionTable, life: float) -> Corrosion:
    curve = build_curve(table.curve) if table.curve else _in("free", spot.curve)
    if curve is None:
        raise InputError(
            "the weld's S-N curve is your own, so give the one that holds after the "
            "protection too, as corrosion.curve."
        )
    if (loss := allowance(table.rate, table.protected, life)) > MOST_LOSS * spot.wall:
        raise InputError(
            f"{table.rate:g} m a year takes {1e3 * loss:.3g} mm of a wall of "
            f"{1e3 * spot.wall:.3g} mm within the life."
        )
    return Corrosion(table.protected, curve, table.rate)


def _in(surroundings: str, curve: Curve) -> Curve | None:
    """A named curve's class and edition in other surroundings."""
    found = _NAMED_CURVE.fullmatch(curve.name)
    return named_curve(f"{found[1]}-{surroundings}{found[2]}") if found else None
