"""`fatigue-uq site`."""

from pathlib import Path
from typing import Any

import studies
from distributions.errors import InputError
from studies.cli.common import run
from studies.cli.options import Argument, Option, takes

_KEYS = "Keys of the study's site table"


@takes(
    Argument("file", Path, "FILE", "A record or a scatter table: text or .xlsx."),
    Option("hub_height", float, "METRES", "Read the wind too, for a hub this high."),
    Option("sheet", str, "NAME", "The sheet of a workbook.", _KEYS),
    Option(
        "column",
        list[str],
        "KEY=NAME",
        "Name a column, as in hs=VHM0 or tz=3. May be repeated.",
        _KEYS,
    ),
    Option("period", str, "tp|tz", "The kind of period, if the file is silent.", _KEYS),
    Option("rows", str, "hs|period", "What runs down a matrix.", _KEYS),
    Option("labels", str, "centre|lower|upper", "What a matrix's labels mark.", _KEYS),
    Option("missing", list[float], "VALUE", "A marker of missing data.", _KEYS),
    Option("decimal", str, ".|,", "The decimal mark.", _KEYS),
    Option("date_order", str, "ORDER", "day-first, month-first or year-first.", _KEYS),
    Option("wind_height", str, "METRES|hub", "The height of the file's wind.", _KEYS),
    Option(
        "wind_weibull",
        tuple[float, float],
        "SCALE SHAPE",
        "The wind's distribution, if there is none.",
        _KEYS,
    ),
    Option("shear", float, "EXPONENT", "Of the wind's power law.", _KEYS),
    Option("gamma", float, "VALUE", "JONSWAP's peak factor.", _KEYS),
    Option("balance_seasons", bool, None, "Give each month its share of the year.", _KEYS, False),
)
def command(**options: Any) -> None:
    """Read a site's record or scatter table, and show what was understood.

    Where a message asks for a key such as `site.wind_height`, give the option `--wind-height`.
    """
    run(_describe, **options)


def _describe(file: Path, column: list[str] | None, **keys: Any) -> Any:
    period, height, weibull = keys["period"], keys["wind_height"], keys["wind_weibull"]
    keys |= {
        "columns": dict(map(_column, column or ())),
        "period": period and period.lower(),
        "missing": keys["missing"] or None,
        "wind_height": height and _height(height),
        "wind_weibull": weibull and {"scale": weibull[0], "shape": weibull[1]},
    }
    given = {key: value for key, value in keys.items() if value is not None}
    return studies.describe_site(file, **given)


def _column(pair: str) -> tuple[str, str | int | bool]:
    key, _, name = pair.partition("=")
    if not name:
        raise InputError(f"--column {pair}: write the quantity and its column, as in hs=VHM0.")
    return key, int(name) if name.isdecimal() else name != "false" and name


def _height(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
