"""What the readers of turbine files share: their result, stations, and rigid bodies."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Reporting

MAX_TURBINE_BYTES = 20_000_000
# Files write a step in the wall as two levels a millimetre apart. Levels this near [m] are one.
SAME_LEVEL = 0.01
STIFFEST_BLADE = 1e15
"""In N m^2: thousands of times the root of the largest."""

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)

Keys = dict[str, Any]


@dataclass(frozen=True)
class BareTower:
    """The damping `ratio` and `frequency` [Hz] of a tower clamped at its base, with a free top."""

    ratio: float
    frequency: float


@dataclass(frozen=True)
class TurbineFile(Reporting):
    """What a turbine file says, as the tables of a partial study. A reader fills it in.

    `missing` maps each study key that must make up for the file to the sentence that asks for it.
    `ignored` names what such a file always holds and a study never uses. `answers` has the study
    keys of which any one settles a warning or a missing key. A `bare_tower` gives the structure's
    damping once the structure is known.
    """

    tables: dict[str, Keys] = field(
        default_factory=lambda: {name: {} for name in ("structure", "site", "hydro", "rotor")}
    )
    missing: dict[str, str] = field(default_factory=dict)
    ignored: list[str] = field(default_factory=list)
    messages: MessageList = field(default_factory=lambda: MessageList("file"))
    answers: dict[str, tuple[str, ...]] = field(default_factory=dict)
    bare_tower: BareTower | None = None

    def warn(self, text: str, unless: str = "") -> None:
        """Add a warning, which holds `unless` the study gives that key."""
        if text not in self.messages:
            self.messages.warn(text)
        self.answers[text] = (unless,) if unless else ()

    def under(self, study: Mapping[str, Any]) -> "TurbineFile":
        """Without the warnings and requests that a study's own tables answer."""

        def is_open(subject: str) -> bool:
            keys = (key.partition(".") for key in self.answers.get(subject, ()))
            return not any(
                isinstance(own := study.get(table), Mapping) and name in own
                if name
                else table in study
                for table, _, name in keys
            )

        return replace(
            self,
            missing={key: request for key, request in self.missing.items() if is_open(key)},
            messages=MessageList("file", filter(is_open, self.messages)),
        )


def parse_number(text: str) -> float | None:
    """A number in C's or Fortran's spelling, or None.

    So that no sum overflows, one too large to be physical is None, and one too small is zero.
    """
    if not _NUMBER.fullmatch(text):
        return None
    number = float(text.lower().replace("d", "e"))
    if abs(number) >= 1e30:
        return None
    return number if abs(number) > 1e-20 else 0.0


def merge_steps(stations: Iterable[Keys]) -> list[Keys]:
    """Rising stations, with levels that nearly coincide made one step, or one station."""
    levels: list[list[Keys]] = []
    for station in stations:
        if levels and station["z"] - levels[-1][0]["z"] < SAME_LEVEL:
            levels[-1].append(station | {"z": levels[-1][0]["z"]})
        else:
            levels.append([station])
    merged = [levels[0][-1]]
    for index, (below, *others) in enumerate(levels[1:], start=2):
        above = others[-1] if others and index < len(levels) else below
        merged += [below] if _alike(below, above) else [below, above]
    return merged


def _alike(one: Keys, other: Keys) -> bool:
    return all(np.isclose(one[key], other[key], rtol=1e-4, atol=0) for key in one)


def share_material(structure: Keys) -> None:
    """Move the commonest material up to the structure, where a study can override it."""
    tubes = [*structure.get("stations", ()), *structure.get("members", ())]
    for tube in tubes:
        tube["poisson_ratio"] = round(tube["youngs_modulus"] / (2 * tube["shear_modulus"]) - 1, 9)
    for key in ("youngs_modulus", "density", "poisson_ratio"):
        structure[key] = Counter(tube[key] for tube in tubes).most_common(1)[0][0]
    if not 0 <= structure["poisson_ratio"] <= 0.5:
        structure["poisson_ratio"] = 0.3
    for tube in tubes:
        if tube.pop("poisson_ratio") == structure["poisson_ratio"]:
            del tube["shear_modulus"]
        for key in ("youngs_modulus", "density"):
            if tube[key] == structure[key]:
                del tube[key]


@dataclass(frozen=True, eq=False)
class Body:
    """A mass [kg], its centre (3,) [m], and its inertias (3,) about that centre [kg m2]."""

    mass: float
    centre: np.ndarray
    inertia: np.ndarray = field(default_factory=lambda: np.zeros(3))

    def keys(self, prefix: str = "") -> Keys:
        """The body as the keys of a study."""
        return {
            f"{prefix}mass": float(self.mass),
            f"{prefix}offset": self.centre.tolist(),
            f"{prefix}inertia": self.inertia.tolist(),
        }


def combine(bodies: list[Body]) -> Body:
    """Bodies joined rigidly. Products of inertia are left out."""
    masses = np.array([body.mass for body in bodies])
    centres = np.array([body.centre for body in bodies])
    centre = masses @ centres / masses.sum() if masses.any() else np.zeros(3)
    squares = masses @ (centres - centre) ** 2
    inertia = sum((body.inertia for body in bodies), squares.sum() - squares)
    return Body(float(masses.sum()), centre, inertia)


@dataclass(frozen=True, eq=False)
class Shaft:
    """The rotor's apex (3,) from the tower's top [m], and how far its downwind end rises [rad]."""

    apex: np.ndarray
    tilt: float

    def body(self, mass: float, downwind: float, polar: float, across: float) -> Body:
        """An axisymmetric body on the shaft, with its inertias about and across it."""
        axis = np.array([np.cos(self.tilt), 0.0, np.sin(self.tilt)])
        return Body(mass, self.apex + downwind * axis, across + (polar - across) * axis**2)

    def blades(self, count: int, span: np.ndarray, density: np.ndarray, cone: float) -> Body:
        """Blades of mass [kg/m] linear between distances from the apex [m], coned downwind [rad].

        Their inertia is the mean over a turn.
        """
        gauss = 0.5 + np.array([[-0.5], [0.5]]) / np.sqrt(3)  # exact for these cubics
        places = span[:-1] + gauss * np.diff(span)
        masses = (density[:-1] + gauss * np.diff(density)) * np.diff(span) / 2
        mass, first, second = (count * np.sum(masses * places**n) for n in range(3))
        polar = second * np.cos(cone) ** 2
        lengthwise = (second - first**2 / mass) * np.sin(cone) ** 2
        return self.body(mass, first / mass * np.sin(cone), polar, polar / 2 + lengthwise)


def complete_top(
    known: list[Body], given: Mapping[str, Any], centre: np.ndarray, what: str
) -> Body | None:
    """The top mass that the study gives, with what the file lacks of it as a point at `centre`."""
    total, found = given.get("top_mass"), sum(body.mass for body in known)
    if isinstance(total, bool) or not isinstance(total, int | float) or not 0 < total < 1e30:
        return None
    if total < found:
        raise InputError(
            f"structure.top_mass is {total:,.0f} kg, but the file's {what} alone come to "
            f"{found:,.0f} kg. Give the mass of the whole rotor and nacelle, in kg."
        )
    return combine([*known, Body(total - found, centre)])
