"""The blade's shape, its polars and the tower's outline in AeroDyn's files."""

from collections.abc import Sequence

import numpy as np

from distributions.messages import MessageList
from studies.readers.openfast.format import MAX_ROWS, InputFile, Row
from studies.readers.openfast.settings import DeckSettings
from uq.loads.waves import Array
from uq.rotor.description import BladeShape, Induction, Polar, TowerShape

_LARGEST_COEFFICIENT = 5.0
_LENGTH_TOLERANCE = 0.02
_ATTACHED = np.radians(30.0)


def rising(rows: Sequence[Row], column: int | str, what: str) -> Array:
    """A column that must rise from each row to the next."""
    values = np.array([row.number(column) for row in rows])
    for row, step in zip(rows[1:], np.diff(values), strict=True):
        if step <= 0:
            raise row.error(f"{what} is {row.number(column):g}; it must be above the last row's.")
    return values


def read_shape(
    file: InputFile, length: float, settings: DeckSettings, messages: MessageList
) -> BladeShape:
    """The first blade, which must be as long as ElastoDyn's."""
    polars = _polars(file, settings, messages)
    blade = file.follow(file.entry("ADBlFile(1)"), messages)
    rows = blade.table("NumBlNds")
    if len(rows) < 2:
        raise blade.entry("NumBlNds").error("a blade needs at least two nodes.")
    span = rising(rows, "BlSpn", "BlSpn")
    for row, place, end in ((rows[0], span[0], 0.0), (rows[-1], span[-1], length)):
        if abs(place - end) > _LENGTH_TOLERANCE * length:
            raise row.error(
                f"BlSpn is {place:g} m, but ElastoDyn's blade runs from 0 to {length:g} m "
                "(TipRad less HubRad). Check that both files are of the same rotor."
            )
    for row in rows:
        if not 1 <= row.whole("BlAFID") <= len(polars):
            raise row.error(
                f"BlAFID is {row.whole('BlAFID')}, but {file.path.name} names {len(polars)} polars."
            )
        for name, most, unit in (
            ("BlChord", length / 2, "m"),
            ("BlCrvAC", length / 2, "m"),
            ("BlTwist", 90, "degrees"),
        ):
            if abs(row.number(name)) > most:
                raise row.error(f"{name} is {row.number(name):g}; check that it is in {unit}.")
    sweep = max(abs(row.number("BlSwpAC")) for row in rows)
    settings.measure(blade, "BlSwpAC", sweep / length, f"BlSwpAC is a sweep of {sweep:.3g} m")
    return BladeShape(
        span=span,
        chord=np.array([row.positive("BlChord") for row in rows]),
        twist=np.radians([row.number("BlTwist") for row in rows]),
        prebend=np.array([row.number("BlCrvAC") for row in rows]),
        polars=tuple(polars[row.whole("BlAFID") - 1] for row in rows),
    )


def read_induction(file: InputFile) -> Induction:
    """The switches of the momentum balance."""
    names = ("TipLoss", "HubLoss", "TanInd", "AIDrag", "TIDrag")
    return Induction(*(file.flag(name, default=True) for name in names))


def is_unsteady(file: InputFile) -> bool:
    """Whether lift lags the angle of attack."""
    if file.has("AFAeroMod"):
        return file.entry("AFAeroMod").whole(0) == 2
    return file.flag("UA_Mod", default=True)


def read_outline(file: InputFile, still_water: float, messages: MessageList) -> TowerShape | None:
    """The tower, if the deck lets the blades feel it."""
    if not file.flag("TwrPotent"):
        messages.note(f"As {file.path.name} has TwrPotent 0, the blades do not feel the tower.")
        return None
    rows = file.table("NumTwrNds")
    if len(rows) < 2:
        raise file.entry("NumTwrNds").error("TwrPotent needs a tower of at least two nodes.")
    return TowerShape(
        rising(rows, 0, "TwrElev") - still_water, np.array([row.positive(1) for row in rows])
    )


def _polars(file: InputFile, settings: DeckSettings, messages: MessageList) -> list[Polar]:
    counted = file.entry("NumAFfiles")
    count = counted.whole(0)
    if not 1 <= count <= MAX_ROWS:
        raise counted.error(f"NumAFfiles is {count}; it must be between 1 and {MAX_ROWS:,}.")
    rows = file.rows_from("NumAFfiles", count + 1)[1:]
    named = [row for row in rows if not row.words[0].startswith(("==", "--"))]
    if len(named) < count:
        raise counted.error(f"NumAFfiles is {count}, but fewer files are named under it.")
    columns = []
    for name in ("InCol_Alfa", "InCol_Cl", "InCol_Cd"):
        if file.entry(name).whole(0) < 1:
            raise file.entry(name).error(f"{name} must be 1 or more.")
        columns.append(file.entry(name).whole(0) - 1)
    tables = [file.follow(row, messages) for row in named]
    if all(each.number("NumTabs", 1.0) == 1 for each in tables):
        settings.measure(file, "AFTabMod", 1.0, "each airfoil has one table")
    polars = [_polar(table, *columns) for table in tables]
    if is_unsteady(file) and file.number("UAMod" if file.has("UAMod") else "UA_Mod", 3.0) <= 3:
        return [_attached(*each) for each in zip(polars, tables, strict=True)]
    return polars


def _attached(polar: Polar, file: InputFile) -> Polar:
    """In Leishman and Beddoes's model, no flow lifts more than the fully attached one.

    That lies on the line that the file gives by `C_nalpha` and `alpha0`.
    """
    if not file.flag("InclUAdata") or not file.has("alpha0") or file.number("C_nalpha", 0.0) <= 0:
        return polar
    line = file.number("C_nalpha") * (polar.angle - np.radians(file.number("alpha0", 0.0)))
    line -= (polar.drag - file.number("Cd0", 0.0)) * np.sin(polar.angle)
    near = np.abs(polar.angle) < _ATTACHED
    line[near] /= np.cos(polar.angle[near])
    capped = near & (polar.lift * np.sign(line) > np.abs(line))
    return Polar(polar.angle, np.where(capped, line, polar.lift), polar.drag)


def _polar(file: InputFile, angle: int, lift: int, drag: int) -> Polar:
    counted = file.entry("NumAlf")
    count = counted.whole(0)
    if not 1 <= count <= MAX_ROWS:
        raise counted.error(f"NumAlf is {count}; it must be between 1 and {MAX_ROWS:,}.")
    rows = file.rows_from("NumAlf", count + 1)[1:]
    if len(rows) < count:
        raise counted.error(f"NumAlf is {count}, but its table has only {len(rows)} rows.")
    angles = rising(rows, angle, "the angle of attack")
    for row, end in ((rows[0], -180), (rows[-1], 180)):
        if count > 1 and abs(row.number(angle) - end) > 1:
            raise row.error(
                f"the angle of attack is {row.number(angle):g}, but a polar must run from -180 to "
                "180 degrees. Check NumAlf and the unit, or extend the table."
            )
    for row in rows:
        if (
            max(abs(row.number(lift)), row.number(drag)) > _LARGEST_COEFFICIENT
            or row.number(drag) < 0
        ):
            raise row.error(
                f"no airfoil has a lift coefficient of {row.number(lift):g} with a drag "
                f"coefficient of {row.number(drag):g}. Check the row, and "
                "AeroDyn's InCol_Cl and InCol_Cd."
            )
    return Polar(
        np.radians(angles), *(np.array([row.number(at) for row in rows]) for at in (lift, drag))
    )
