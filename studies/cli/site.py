"""`fatigue-uq site`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from distributions.errors import InputError
from studies.cli import common


def _key(metavar: str | None, text: str, *names: str) -> Any:
    panel = "Keys of the study's site table"
    return typer.Option(
        *names, metavar=metavar, rich_help_panel=panel, help=text, show_default=False
    )


def command(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A record or a scatter table: text or .xlsx.")
    ],
    hub_height: Annotated[
        float | None, typer.Option(metavar="METRES", help="Read the wind too, for a hub this high.")
    ] = None,
    sheet: Annotated[str | None, _key("NAME", "The sheet of a workbook.")] = None,
    column: Annotated[
        list[str] | None, _key("KEY=NAME", "Name a column, as in hs=VHM0 or tz=3. May be repeated.")
    ] = None,
    period: Annotated[
        str | None, _key("tp|tz", "The kind of period, if the file is silent.")
    ] = None,
    rows: Annotated[str | None, _key("hs|period", "What runs down a matrix.")] = None,
    labels: Annotated[
        str | None, _key("centre|lower|upper", "What a matrix's labels mark.")
    ] = None,
    missing: Annotated[list[float] | None, _key("VALUE", "A marker of missing data.")] = None,
    decimal: Annotated[str | None, _key(".|,", "The decimal mark.")] = None,
    date_order: Annotated[
        str | None, _key("ORDER", "day-first, month-first or year-first.")
    ] = None,
    wind_height: Annotated[str | None, _key("METRES|hub", "The height of the file's wind.")] = None,
    wind_weibull: Annotated[
        tuple[float, float] | None,
        _key("SCALE SHAPE", "The wind's distribution, if there is none."),
    ] = None,
    shear: Annotated[float | None, _key("EXPONENT", "Of the wind's power law.")] = None,
    gamma: Annotated[float | None, _key("VALUE", "JONSWAP's peak factor.")] = None,
    balance_seasons: Annotated[
        bool, _key(None, "Give each month its share of the year.", "--balance-seasons")
    ] = False,
    out: common.Out = None,
    as_json: common.Json = False,
) -> None:
    """Read a site's record or scatter table, and show what was understood.

    Where a message asks for a key such as `site.wind_height`, give the option `--wind-height`.
    """
    from studies.analyses.site.run import describe_site

    def keys() -> dict[str, Any]:
        given = {
            "sheet": sheet,
            "columns": dict(map(_column, column or ())),
            "period": period and period.lower(),
            "rows": rows,
            "labels": labels,
            "missing": missing or None,
            "decimal": decimal,
            "date_order": date_order,
            "wind_height": wind_height and _height(wind_height),
            "wind_weibull": wind_weibull and {"scale": wind_weibull[0], "shape": wind_weibull[1]},
            "shear": shear,
            "gamma": gamma,
            "balance_seasons": balance_seasons,
        }
        return {key: value for key, value in given.items() if value is not None}

    common.run(
        lambda _: describe_site(file, hub_height=hub_height, **keys()), out=out, as_json=as_json
    )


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
