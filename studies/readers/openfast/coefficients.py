"""HydroDyn's coefficients, which vary from place to place, as one set for the whole structure."""

from dataclasses import dataclass

import numpy as np

from studies.readers.openfast.format import InputFile, Row, by_id, referred
from studies.readers.parts import Keys, TurbineFile
from uq.loads.waves import wave_number

_POINTS = (np.arange(200) + 0.5) / 200
_PERIODS, _LEVERS = np.array([6.0, 3.5, 10.0]), np.array([1, 2, 1])
"""Periods [s], each with a power of the height above the seabed: the mudline's moment in an
everyday sea, which the one set keeps; a resonance in short waves; and the moment in long ones."""
_CLOSE = {"cm": 0.01, "cd": 0.1}
"""The error in a load that needs no warning. Drag does little of the damage."""
_EXACT_CYLINDER = 1.0, 1.0, 1.0
"""Ca, Cp and diffraction: potential flow round an upright tube is MacCamy and Fuchs' solution."""


@dataclass(frozen=True, eq=False)
class Wetted:
    """Points along a tube under water: their `share` of its length, and their level `z` [m] from
    still water. Each stands for a `length` [m], which counts half where the tube is level."""

    share: np.ndarray
    z: np.ndarray
    length: float

    @classmethod
    def between(cls, start: np.ndarray, end: np.ndarray, depth: float, top: float) -> "Wetted":
        """From the seabed up to `top`."""
        rise, length = end[2] - start[2], float(np.linalg.norm(end - start))
        if abs(rise) < 1e-6:
            low, high = 0.0, float(-depth <= start[2] < top)
        else:
            low, high = np.sort(np.clip((np.array([-depth, top]) - start[2]) / rise, 0, 1))
        share = low + (high - low) * _POINTS
        across = (1 + (rise / max(length, 1e-6)) ** 2) / 2
        z = np.clip(start[2] + rise * share, -depth, 0.0)
        return cls(share, z, (high - low) * length * across / len(share))

    def flow(self, depth: float) -> np.ndarray:
        """(waves, points): the water's speed, in any unit."""
        number = wave_number(1 / _PERIODS, depth)[:, None]
        return np.asarray(np.exp(number * self.z) + np.exp(-number * (self.z + 2 * depth)))

    def weights(self, depth: float) -> np.ndarray:
        """(waves, points): the flow at each point, times its length and its lever."""
        return np.asarray(self.length * self.flow(depth) * (1 + self.z / depth) ** _LEVERS[:, None])


@dataclass(frozen=True, eq=False)
class Loaded:
    """A member's `row`, and at its wet `points` the diameter [m] and whether there is growth."""

    row: Row
    points: Wetted
    diameter: np.ndarray
    overgrown: np.ndarray


def read_coefficients(
    file: InputFile, members: list[Loaded], still_water: float, one_pile: bool, turbine: TurbineFile
) -> None:
    """Fill in [hydro], or ask for it."""
    depth, tables = turbine.tables["site"]["depth"], _Tables(file, still_water)
    values = []
    for member in members:
        row, own = member.row, tables.along(member)
        if own is None or (row.has("MSecGeom") and row.whole("MSecGeom") != 1):
            return _ask(row, "is not a round tube with coefficients (MSecGeom, MCoefMod)", turbine)
        if row.has("PropPot") and row.logical("PropPot"):
            if not one_pile:
                return _ask(row, "has PropPot, and no potential-flow files are read", turbine)
            own[1:] = np.array(_EXACT_CYLINDER)[:, None]
            turbine.warn(
                f"{file.path.name} has PropPot on the pile, but no potential-flow files are read. "
                "It is loaded as an upright cylinder: cm = 2, with MacCamy-Fuchs diffraction.",
                "hydro.cm",
            )
        values.append(own)
    cd, ca, cp, diffracts = np.hstack(values)
    diameter = np.concatenate([each.diameter for each in members])
    weights = np.hstack([each.points.weights(depth) for each in members])
    inertia = weights * diameter**2
    flows = np.hstack([each.points.flow(depth) for each in members])
    drag = weights * flows * diameter
    # On a diffracting member, Ca sets only the added mass.
    found = {"cd": (cd, drag), "cm": (np.where(diffracts, 2.0, cp + ca), inertia)}
    hydro: Keys = {}
    for key, (own, weight) in found.items():
        means = _mean(own, weight)
        hydro[key] = round(float(means[0]), 4)
        # A frame's member is bent by its own load too, whatever the whole comes to.
        if np.ptp(own) > 1e-9:
            _say_of_mean(file, key, means[0], means if one_pile else own, turbine)
    if abs((added := float(_mean(ca, inertia)[0])) - (hydro["cm"] - 1)) > 1e-3:
        hydro["ca"] = round(added, 4)
    share = _mean(diffracts, inertia)[1]
    turbine.tables["hydro"].update(hydro, diffraction=bool(share > 0.5))
    if 0.05 < share < 0.95:
        turbine.warn(
            f"{file.path.name} has MCF on some members only. Diffraction is taken on "
            f"{'all' if share > 0.5 else 'none'}; hydro.diffraction decides otherwise.",
            "hydro.diffraction",
        )
    elif share <= 0.5:
        turbine.messages.note(
            "The deck has no MacCamy-Fuchs diffraction; hydro.diffraction = true adds it."
        )
    return None


def _mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    weights = weights + 1e-200  # short waves do not reach a member in deep water
    return np.asarray(weights @ values / weights.sum(axis=1))


def _say_of_mean(
    file: InputFile, key: str, used: float, needed: np.ndarray, turbine: TurbineFile
) -> None:
    text = (
        f"The coefficients in {file.path.name} vary with marine growth, depth or member. "
        f"hydro.{key} = {used:.3g} gives the same moment at the mudline in waves of 6 s"
    )
    if np.abs(needed - used).max() > _CLOSE[key] * used:
        others = f"other waves, modes or members need {needed.min():.3g} to {needed.max():.3g}"
        turbine.warn(f"{text}; {others}.", f"hydro.{key}")
    else:
        turbine.messages.note(f"{text}, and is used unless the study gives another.")


def _ask(row: Row, cause: str, turbine: TurbineFile) -> None:
    for key in ("cm", "cd"):
        turbine.missing[f"hydro.{key}"] = (
            f"{row.path}, line {row.line}: member {row.whole(0)} {cause}. Set hydro.{key} to one "
            "value for the wave zone."
        )


class _Tables:
    """HydroDyn's three models. Each row runs Cd, Ca and Cp, without and then with growth."""

    def __init__(self, file: InputFile, still_water: float) -> None:
        self.file, self.still_water = file, still_water
        self.by_depth = sorted(self._rows("NCoefDpth"), key=lambda row: row.number(0))
        self.by_member = by_id(self._rows("NCoefMembers"))
        self._at_depths: tuple[np.ndarray, np.ndarray] | None = None

    def _rows(self, count: str) -> list[Row]:
        names = count, f"{count}Cyl"
        return self.file.table(*names) if any(map(self.file.has, names)) else []

    def along(self, member: Loaded) -> np.ndarray | None:
        """(4, points): Cd, Ca, Cp, and 1 where the member diffracts. None if it has no table."""
        model, points = member.row.whole("MCoefMod"), member.points
        if model == 1:
            at, nodes = points.share, np.zeros(1)
            table = _pairs(self.file.first_row("SimplCd", "CylSimplCd"), 0, 1)[None]
        elif model == 2 and self.by_depth:
            if self._at_depths is None:
                levels = np.array([row.number(0) - self.still_water for row in self.by_depth])
                self._at_depths = levels, np.array([_pairs(row, 1, 1) for row in self.by_depth])
            at, (nodes, table) = points.z, self._at_depths
        elif model == 3 and self.by_member:
            row = referred(member.row, 0, self.by_member, "row of coefficients for member")
            at, nodes = points.share, np.arange(2.0)
            table = np.array([_pairs(row, end, 2) for end in (1, 2)])
        else:
            return None
        return np.array(
            [
                np.where(member.overgrown, np.interp(at, nodes, rough), np.interp(at, nodes, clean))
                for clean, rough in table.transpose(1, 2, 0)
            ]
        )


def _pairs(row: Row, first: int, step: int) -> np.ndarray:
    """(4, 2): Cd, Ca, Cp and diffraction, without and with growth, from six columns of a row."""
    columns = range(first, first + 6 * step, step)
    diffracts = [row.text(column).upper() == "MCF" for column in columns[4:]]
    numbers = [
        1.0 if exact else row.non_negative(column)
        for column, exact in zip(columns, [False] * 4 + diffracts, strict=True)
    ]
    return np.reshape([*numbers, *diffracts], (4, 2))
