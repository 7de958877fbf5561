"""From the [site] table to the sea states that the solvers use."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages, Reporting
from distributions.metocean.seastates import MAX_STATES, Seas, SeaStates, pair_by_rank
from distributions.stages import stage
from studies.problem.site.periods import peak_period
from studies.problem.site.weights import weibull_classes, weigh_record
from studies.readers.seen import saw
from studies.readers.site.file import read_site
from studies.readers.site.reading import Reading, check_total, shear_factor
from studies.readers.site.vocabulary import PERIODS
from studies.schema.site import Climate, Misalignment, Sector

LONGEST_TABLE = 300  # states; a longer table from a file is binned, as a record is
MAX_COMBINATIONS = 5_000_000  # of states, years, sectors and misalignments

_USUAL_BREAKS = (3.0, 11.4, 25.0)  # m/s
_SHORTEST_BINNED = 40  # rows of a record
_MOST_DIRECTIONS = 36
_WORST_ERROR = 0.03


@dataclass(frozen=True, eq=False)
class Site(Reporting):
    """The sea states, with what was assumed and what to beware of.

    `reading` is what the source held and `seas` its weighted rows. `binning_error` is the error in
    damage that 19 in 20 test structures stay within, or None where every row is a state.
    `unfolded` are the `seas` before opposite directions were taken together.
    """

    states: SeaStates
    reading: Reading
    seas: Seas
    binning_error: float | None
    messages: Messages
    unfolded: Seas


@stage("Reading the site")
def build_site(
    table: Climate, hub_height: float | None, wind_breaks: Sequence[float] = (), pile: bool = False
) -> Site:
    """The sea states of a site.

    `hub_height` is in metres above still water, or None where there is no rotor. `wind_breaks`
    are the speeds in m/s at which the rotor changes its behaviour: cut-in, rated and cut-out.
    Weather from opposite sides stresses a single `pile` alike, so it is then taken together.
    """
    climate = Climate.model_construct(**{key: getattr(table, key) for key in Climate.model_fields})
    for path in table.files:
        saw(path)  # also where the site is built already
    try:
        stamp = tuple((s.st_mtime_ns, s.st_ctime_ns, s.st_size) for s in map(os.stat, table.files))
    except (OSError, ValueError):
        stamp = None  # the reader says what is wrong
    return _build(climate, hub_height, tuple(wind_breaks), 180 if pile else 360, stamp)


# Sizing, and random study keys, build the same site again and again.
@lru_cache(maxsize=2)
def _build(
    climate: Climate, hub_height: float | None, breaks: tuple[float, ...], turn: int, stamp: object
) -> Site:
    files = climate.files
    reading = read_site(files, climate, hub_height) if files else _listed(climate, hub_height)
    messages = MessageList("site", reading.messages)
    seas = _weighted(reading, climate, messages)
    if hub_height is None:
        seas = replace(seas, wind=None, wind_direction=None)
    elif seas.wind is None:
        seas = _with_wind(seas, reading.source, climate, hub_height, messages)
    elif climate.wind_weibull and reading.weight is not None:
        raise InputError(
            f"{reading.source} has its own winds and their probabilities. Remove site.wind_weibull"
            ", or leave out the file's wind with site.columns.wind = false."
        )
    seas = unfolded = _with_own_directions(seas, climate, hub_height is not None, messages)
    directed = seas.direction is not None and climate.file is not None
    if directed:
        messages.note("The file's directions are compass bearings.")
        seas = _within(seas, turn)

    most = _SHORTEST_BINNED if reading.kind == "record" else LONGEST_TABLE
    if climate.file is None:
        most = max(most, len(reading.hs))  # what was typed is used as typed
    elif seas.direction is not None and len(np.unique(seas.direction)) > _MOST_DIRECTIONS:
        most = 0
    states, error = _reduced(seas, climate, breaks, turn, most)
    turned = _with_roses(states, climate, turn, messages)
    if turned is not None:
        states, further = _reduced(turned, climate, breaks, turn, max(most, LONGEST_TABLE))
        error = error if further is None else further + (error or 0.0)
    if turn == 180 and (directed or turned is not None):
        messages.note("Opposite directions do the same damage to a pile, and are taken together.")
    if error is not None:
        messages.note(
            f"The site's {len(reading.hs):,} rows are represented by {len(states)} weighted sea "
            f"states, which keep the damage of 19 in 20 test structures within {error:.1%}."
        )
        if error > _WORST_ERROR:
            messages.warn(f"{messages.pop()} With site.binning = false, every row is used.")
    return Site(states, reading, seas, error, tuple(messages), unfolded)


def _listed(climate: Climate, hub_height: float | None) -> Reading:
    """The states typed in the study."""
    states = climate.states
    if not states:
        raise InputError("site: there are no sea states. Give site.states or site.file.")

    def column(name: str) -> np.ndarray | None:
        values = [getattr(state, name) for state in states]
        if all(value is None for value in values):
            return None
        if hub_height is None and (name == "wind_direction" or (name == "wind" and None in values)):
            return None
        if None in values:
            raise InputError(
                f"site.states.{values.index(None)} has no {name}, but other states do. "
                "Give it for all or for none."
            )
        return np.array(values, dtype=float)

    hs = np.array([state.hs for state in states])
    period = np.array([state.tp or state.tz for state in states])
    crossing = np.array([state.tp is None for state in states])
    period[crossing] = peak_period(hs[crossing], period[crossing], "tz", climate.gamma)
    weight, wind = column("probability"), column("wind")
    if weight is None and len(states) == 1:
        weight = np.ones(1)
    if weight is None and (wind is None or climate.wind_weibull is None):
        raise InputError("site.states: give each state a probability.")
    factor, messages = 1.0, () if weight is None else check_total("site.states", weight)
    if wind is not None and hub_height is not None and climate.wind_height is not None:
        factor, message = shear_factor(climate, hub_height, hub_height, "site.states")
        wind, messages = wind * factor, (*messages, message)
    return Reading(
        "site.states",
        "state list",
        hs,
        period,
        "tp",
        weight,
        wind,
        column("direction"),
        column("wind_direction"),
        shear=factor,
        messages=messages,
    )


def _weighted(reading: Reading, climate: Climate, messages: MessageList) -> Seas:
    weight, year, tp = reading.weight, None, reading.period
    if reading.times is not None:
        weight, year = weigh_record(reading.times, reading.hs, climate.balance_seasons, messages)
    elif weight is None:
        assert reading.wind is not None and climate.wind_weibull is not None
        weibull = climate.wind_weibull
        weight = weibull_classes(reading.wind / reading.shear, weibull)
        messages.note(
            f"The states' probabilities follow a Weibull wind of scale {weibull.scale:g} m/s and "
            f"shape {weibull.shape:g}; the first and last states take its tails."
        )
        messages.warn(
            "One sea for each wind speed leaves out the scatter of heights and periods, and does "
            "too little damage unless those seas were chosen to be damage-equivalent."
        )
    if (kind := reading.period_kind) != "tp":
        tp = peak_period(reading.hs, reading.period, kind, climate.gamma)
        ratio = np.average(tp / reading.period, weights=weight)
        messages.note(
            f"Each {PERIODS[kind]} was converted to the peak period of its JONSWAP spectrum "
            f"(Tp/{kind.capitalize()} is {ratio:.2f} on average)."
        )
    waves, wind = (
        None if bearing is None else np.radians((climate.orientation - bearing) % 360)
        for bearing in (reading.direction, reading.wind_direction)
    )
    seas = Seas(reading.hs, tp, weight, reading.wind, waves, wind, year)
    return seas if weight.all() else seas.take(weight > 0)


def _with_wind(
    seas: Seas, source: str, climate: Climate, hub_height: float, messages: MessageList
) -> Seas:
    weibull = climate.wind_weibull
    if weibull is None:
        raise InputError(
            f"{source} has no wind speeds, and the rotor needs them. Give the states their wind "
            "(site.columns.wind names a column); or set site.wind_weibull = { scale = ..., shape = "
            "... } to pair a wind distribution with the waves; or remove [rotor] for waves alone."
        )
    factor, message = shear_factor(climate, hub_height, hub_height, "site.wind_weibull")
    speeds = np.arange(0.5, 40.0)
    paired, kind = pair_by_rank(seas, weibull_classes(speeds / factor, weibull))
    messages.append(message)
    messages.warn(
        f"The site has no wind of its own. A Weibull wind (scale {weibull.scale:g} m/s, shape "
        f"{weibull.shape:g}) was paired with the waves by rank, the strongest wind with the "
        "highest sea. Real sites also have swell in light wind, when the rotor damps little; a "
        "joint record is better."
    )
    return replace(paired, wind=speeds[kind])


def _with_own_directions(seas: Seas, climate: Climate, rotor: bool, messages: MessageList) -> Seas:
    own = sum(values is not None for values in (seas.direction, seas.wind_direction))
    for key, clash in (("rose", own > 0), ("misalignment", own == 2)):
        if getattr(climate, key) and clash:
            raise InputError(
                f"site.{key}: the sea states have directions of their own. Remove site.{key}, or "
                "leave out a file's with site.columns.direction = false and "
                "site.columns.wind_direction = false."
            )
    if rotor and own < 2 and not climate.misalignment:
        messages.note("Wind and waves are taken as aligned; site.misalignment spreads them.")
    if not own and not climate.rose:
        messages.note("The weather always comes from one direction; site.rose spreads it.")
    if seas.direction is None:
        seas = replace(seas, direction=seas.wind_direction)
    return seas


def _within(seas: Seas, turn: int) -> Seas:
    """With directions from 0 up to `turn` degrees."""
    waves, wind = (
        None if angle is None else np.radians(np.degrees(angle).round(6) % turn)
        for angle in (seas.direction, seas.wind_direction)
    )
    return replace(seas, direction=waves, wind_direction=wind)


def _with_roses(
    states: SeaStates, climate: Climate, turn: int, messages: MessageList
) -> Seas | None:
    """Every state from every direction of the rose, and at every misalignment."""
    misalignment = climate.misalignment if states.wind is not None else ()
    if not climate.rose and not misalignment:
        return None
    seas = states.as_seas()
    if len(seas) * max(len(climate.rose), 1) * max(len(misalignment), 1) > MAX_COMBINATIONS:
        raise InputError(
            f"site: the states, site.rose and site.misalignment make more than "
            f"{MAX_COMBINATIONS:,} combinations, which is the limit. Use wider sectors."
        )
    if climate.rose:
        bearings = [sector.direction for sector in climate.rose]
        seas, angle = _spread(
            seas, "rose", climate.rose, (climate.orientation - np.array(bearings)) % turn
        )
        seas = replace(seas, direction=angle)
    if misalignment:
        clockwise = np.array([entry.angle for entry in misalignment])
        seas, angle = _spread(seas, "misalignment", misalignment, -clockwise % turn)
        given = np.zeros(len(seas)) if seas.direction is None else seas.direction
        if states.direction is not None and states.wind_direction is None:
            seas = replace(seas, wind_direction=given - angle)
        else:
            seas = replace(seas, direction=given + angle, wind_direction=given)
    messages.note("The site's rose and misalignment are taken as independent of the sea state.")
    return _within(seas, turn)


def _spread(
    seas: Seas, key: str, entries: Sequence[Sector | Misalignment], degrees: np.ndarray
) -> tuple[Seas, np.ndarray]:
    """Each row once for each of the entries' angles, and the angle of each new row in radians."""
    shares = np.array([entry.probability for entry in entries])
    check_total(f"site.{key}", shares, strict=True)
    angles, kind = np.unique(degrees[shares > 0].round(6), return_inverse=True)
    shares = np.bincount(kind, shares[shares > 0])
    row, kind = np.divmod(np.arange(len(seas) * len(shares)), len(shares))
    weight = seas.weight[row] * (shares / shares.sum())[kind]
    return replace(seas.take(row), weight=weight), np.radians(angles)[kind]


def _reduced(
    seas: Seas, climate: Climate, breaks: Sequence[float], turn: int, most: int
) -> tuple[SeaStates, float | None]:
    if len(seas) <= most or not climate.binning:
        if len(seas) > MAX_STATES:
            raise InputError(
                f"site.binning = false would make {len(seas):,} sea states; the limit is "
                f"{MAX_STATES:,}. Remove the key."
            )
        return seas.as_states(), None
    from distributions.metocean.binning import bin_seas
    from studies.problem.site.gauges import gauge_family

    cut_in, rated, cut_out = sorted(breaks) or _USUAL_BREAKS
    speeds = (cut_in, max(rated, 1.0), max(cut_out, 1.0))
    seas = _within(seas, turn)
    return bin_seas(seas, gauge_family(seas, climate.gamma, speeds), speeds)
