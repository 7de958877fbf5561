"""The [site] table: the water, and the seas and winds that occur in it."""

import glob
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from distributions.metocean.seastates import MAX_STATES
from studies.schema.base import Count, Degrees, Density, File, NonNegative, Number, Positive, Table

HIGHEST_HS = 25.0  # m
SHORTEST_PERIOD = 0.5  # s
LONGEST_PERIOD = 40.0  # s
HIGHEST_WIND = 80.0  # m/s
MAX_FILES = 500

Period = Annotated[float, Field(strict=True, ge=SHORTEST_PERIOD, le=LONGEST_PERIOD)]
Column = str | Count  # a heading, or a position counted from 1


class State(Table):
    """One sea state. Directions are compass bearings in degrees: where waves and wind come from."""

    hs: Annotated[float, Field(strict=True, ge=0, le=HIGHEST_HS)]
    tp: Period | None = None
    tz: Period | None = None
    probability: NonNegative | None = None
    wind: Annotated[float, Field(strict=True, ge=0, le=HIGHEST_WIND)] | None = None
    direction: Degrees | None = None
    wind_direction: Degrees | None = None

    def _check(self) -> None:
        if (self.tp is None) == (self.tz is None):
            raise ValueError("give one period: tp (spectral peak) or tz (zero-crossing)")


class Sector(Table):
    """How often the weather comes from one compass bearing."""

    direction: Degrees
    probability: NonNegative


class Misalignment(Table):
    """How often the waves' bearing lies `angle` degrees clockwise of the wind's."""

    angle: Degrees
    probability: NonNegative


class WindWeibull(Table):
    """The long-term distribution of the mean wind speed; `scale` is in m/s."""

    scale: Annotated[float, Field(strict=True, ge=1, le=30)]
    shape: Annotated[float, Field(strict=True, ge=1, le=10)]


class Location(Table):
    """A place, in degrees north and east."""

    latitude: Annotated[float, Field(strict=True, ge=-90, le=90)]
    longitude: Annotated[float, Field(strict=True, ge=-180, le=360)]


def _as_location(given: object) -> object:
    if isinstance(given, list | tuple) and len(given) == 2:
        return {"latitude": given[0], "longitude": given[1]}
    if isinstance(given, dict):
        return {{"lat": "latitude", "lon": "longitude"}.get(k, k): v for k, v in given.items()}
    if given is None or isinstance(given, Location):
        return given
    raise ValueError("write it as [latitude, longitude] in degrees, such as [54.0, 6.5]")


def _matching(given: Path | tuple[Path, ...]) -> Path | tuple[Path, ...]:
    """The files themselves, for names with a star."""
    files: list[Path] = []
    for path in given if isinstance(given, tuple) else (given,):
        pattern = glob.escape(str(path)).replace("[*]", "*")
        files += sorted(map(Path, glob.glob(pattern) if "*" in str(path) else ())) or [path]
    if not 0 < len(files) <= MAX_FILES:
        raise ValueError(f"it names {len(files):,} files; the limit is from 1 to {MAX_FILES:,}")
    return files[0] if len(files) == 1 else tuple(files)


class Columns(Table):
    """Which column holds what, where the headings do not say. `false` leaves a column out."""

    time: Column | Literal[False] | None = None
    hs: Column | None = None
    tp: Column | None = None
    tz: Column | None = None
    te: Column | None = None
    tm01: Column | None = None
    probability: Column | None = None
    wind: Column | Literal[False] | None = None
    direction: Column | Literal[False] | None = None
    wind_direction: Column | Literal[False] | None = None
    misalignment: Column | Literal[False] | None = None
    flag: Column | Literal[False] | None = None

    def _check(self) -> None:
        if sum(name is not None for name in (self.tp, self.tz, self.te, self.tm01)) > 1:
            raise ValueError("name one period column: tp, tz, te or tm01")


class Climate(Table):
    """The keys of [site] that describe the long-term weather, and how to read it from a file."""

    states: Annotated[tuple[State, ...], Field(max_length=MAX_STATES)] | None = None
    file: Annotated[File | tuple[File, ...], AfterValidator(_matching)] | None = None
    gamma: Annotated[float, Field(strict=True, ge=1, le=10)] | None = None
    shear: Annotated[float, Field(strict=True, ge=0, le=1)] = 0.14

    location: Annotated[Location | None, BeforeValidator(_as_location)] = None
    sheet: str | None = None
    columns: Columns = Columns()
    period: Literal["tp", "tz", "te", "tm01"] | None = None
    rows: Literal["hs", "period"] | None = None
    labels: Literal["centre", "lower", "upper"] | None = None
    missing: Number | tuple[Number, ...] = ()
    decimal: Literal[".", ","] | None = None
    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    good_flags: tuple[Annotated[int, Field(strict=True)], ...] | None = None
    wave_convention: Literal["from", "to"] | None = None
    wind_convention: Literal["from", "to"] | None = None
    balance_seasons: bool = False
    binning: bool = True

    wind_height: Positive | Literal["hub"] | None = None
    wind_weibull: WindWeibull | None = None
    orientation: Degrees = 0.0
    rose: Annotated[tuple[Sector, ...], Field(max_length=360)] = ()
    misalignment: Annotated[tuple[Misalignment, ...], Field(max_length=360)] = ()

    @property
    def files(self) -> tuple[Path, ...]:
        return (self.file,) if isinstance(self.file, Path) else self.file or ()

    def _check(self) -> None:
        if self.states is not None and self.file is not None:
            raise ValueError("give the sea states once: as `states` or as `file`")


class SiteTable(Climate):
    """The [site] table. `depth` is in metres, and `current`, uniform over it, in m/s."""

    depth: Annotated[float, Field(strict=True, gt=0, le=1000)]
    water_density: Density = 1025.0
    spectrum: Literal["jonswap", "goda"] = "jonswap"
    current: Annotated[float, Field(strict=True, ge=0, le=10)] = 0.0
