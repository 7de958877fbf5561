"""The commands: what each takes, and the function that it runs."""

import json
import shlex
from functools import partial
from pathlib import Path
from typing import Any

import typer

import studies
from distributions.errors import InputError
from studies.cli.common import Progress, exit_status, run, show_examples
from studies.cli.options import Argument, Option, setting, takes

_EXAMPLE_FOLDER = Path("out")
_key = partial(Option, panel="Keys of the study's site table")


@takes(
    Argument("name", Path, "NAME", "An example's name, or a name for the new file.", default=None),
    Option("example", str, "NAME", "The example to copy."),
    Option(
        "turbine", Path, "FILE", "Start from a windIO, OpenFAST or SubDyn file.", flags=("--from",)
    ),
    Option("site", Path, "FILE", "With --from: the site's record or scatter table."),
    out="The folder to write the study in.",
)
def new(out: Path | None, as_json: bool, **options: Any) -> None:
    """Write a commented study to edit; with no name, list the examples. Never overwrites."""
    if all(value is None for value in options.values()):
        show_examples(as_json)
        return
    with exit_status():
        made = studies.new_study(**options, folder=out or Path())
    if as_json:
        typer.echo(json.dumps(vars(made), default=str, indent=2))
        return
    typer.echo(f"Wrote {made.study} from {made.source}.")
    lists = {"Still to give": made.missing, "Ignored": made.ignored, "Warnings": made.warnings}
    for heading, lines in lists.items():
        if lines:
            typer.echo("\n  - ".join([f"\n{heading}:", *lines]))
    typer.echo(f"\nEdit it, then run: fatigue-uq check {shlex.quote(str(made.study))}")


@takes("STUDY model workers scheduler")
def check(**options: Any) -> None:
    """Validate a study, and find its modes and nominal damage without sampling."""
    run(studies.check, **options)


@takes(Argument("source", Path, "FILE", "A study, or a windIO, OpenFAST or SubDyn file."))
def modes(**options: Any) -> None:
    """Find the natural frequencies of a study, or of a bare structure file."""
    run(studies.modes, **options)


@takes(
    "[STUDY] model method samples precision seed target_beta workers scheduler checkpoint",
    method="sobol, latin-hypercube, monte-carlo, pce, form, importance or subset.",
)
def assess(study: Path | None, out: Path | None, **options: Any) -> None:
    """Find the probability of fatigue failure (POF), year by year.

    With no study, run the built-in example and write its report to the folder `out`.
    """
    folder = _EXAMPLE_FOLDER if study is None and out is None else out
    run(studies.assess, study=study, out=folder, **options)


@takes(
    "[STUDY]",
    setting("output", str, "NAME", "margin, damage, del or failure.", "margin"),
    "hotspot",
    setting("group", list[str], "NAME=A,B", "Rank these inputs as one. May be repeated."),
    "model method samples seed",
    setting(
        "save_expansion", Path, "FILE", "Keep the chaos expansion of damage in this JSON file."
    ),
    "workers scheduler checkpoint",
    method="pce (the default), sampling or morris.",
    samples="Model runs for pce, base samples for sampling, trajectories for morris.",
)
def rank(**options: Any) -> None:
    """Rank the random inputs, and show what reducing each would do to the POF.

    With no study, rank those of the built-in example.
    """
    run(_rank, **options)


def _rank(
    group: list[str] | None, save_expansion: Path | None, progress: Progress, **options: Any
) -> Any:
    from uq.propagation import chaos_file

    if save_expansion is not None:
        chaos_file.FORMAT.check_target(save_expansion)
    ranking = studies.rank(groups=_groups(group or []), progress=progress, **options)
    if save_expansion is not None:
        if ranking.expansion is None:
            poor = (m for m in ranking.messages if m.kind == "surrogate" and m.weight != "note")
            reason = next(poor, "Use --method pce.")
            raise InputError(f"--save-expansion: this ranking used no expansion. {reason}")
        chaos_file.save_expansion(ranking.expansion, save_expansion)
    return ranking


def _groups(options: list[str]) -> dict[str, list[str]]:
    groups: dict[str, list[str]] = {}
    for option in options:
        name, _, members = (part.strip() for part in option.partition("="))
        if not name or not members or name in groups:
            raise InputError(
                f"--group {option}: give a new name and its inputs, such as "
                "--group dynamics=frequency_ratio,damping"
            )
        groups[name] = [member.strip() for member in members.split(",")]
    return groups


@takes(
    Argument(
        "study", list[Path], "[STUDY]...", "One study file, or several for a set.", default=None
    ),
    "beta",
    setting(
        "reference",
        str,
        "NAME",
        "annual (the worst year) or cumulative (the whole life).",
        "annual",
    ),
    setting("weight", list[float], "W", "A study's weight. Give one for each, in order."),
    "hotspot",
    setting("max_dff", float, "DFF", "The largest DFF to try.", 100.0),
    "model method samples seed workers scheduler checkpoint",
    hotspot="By default, the one most at risk.",
    method="importance (the default) or pce.",
)
def calibrate(study: list[Path] | None, weight: list[float] | None, **options: Any) -> None:
    """Find the design fatigue factor (DFF) that meets a target reliability.

    With no study, calibrate the built-in example.
    """
    run(studies.calibrate, study=study or None, weights=weight or None, **options)


@takes(
    "[STUDY]",
    setting("dff", str, "F", "Size until no nominal damage exceeds 1 / F; own for each weld's."),
    "beta model method samples seed workers scheduler",
    beta="Size to this annual reliability index instead.",
)
def size(**options: Any) -> None:
    """Find the least steel that meets a DFF or a target reliability.

    The sized study is written to `--out` as study.toml. With no study, size the built-in example.
    Strength and buckling are not checked.
    """
    run(studies.size, **options)


@takes(
    "STUDY model method samples precision seed target_beta workers scheduler",
    method="sobol, latin-hypercube or monte-carlo.",
    target_beta="The annual reliability index at which the remaining life ends.",
)
def update(**options: Any) -> None:
    """Find the POF and the remaining life after measurements on the built structure.

    The study's `measurements` table holds sensor records, measured values or years survived.
    """
    run(studies.update, **options)


@takes("STUDY", Option("depth", float, "METRES", "The crack's depth, in place of the study's."))
def detect(**options: Any) -> None:
    """Find whether the sensors would notice a crack in the structure's modes.

    The crack is the study's `detection` table, and the sensors are in `measurements`.
    """
    run(studies.detect, **options)


@takes(Argument("name", str, "NAME", "An example.", default=None))
def example(name: str | None, out: Path | None, **options: Any) -> None:
    """Run a worked example and write its report to the folder `out`; with no name, list them."""
    if name is None:
        show_examples(options["as_json"])
    else:
        run(studies.run_example, name, out=out or _EXAMPLE_FOLDER, **options)


@takes(
    Argument("file", list[Path], "FILE...", "A scatter table, or records: text, .xlsx or NetCDF."),
    Option("hub_height", float, "METRES", "Read the wind too, for a hub this high."),
    _key("location", tuple[float, float], "LAT LON", "The site in a grid, in degrees."),
    _key("sheet", str, "NAME", "The sheet of a workbook."),
    _key("column", list[str], "KEY=NAME", "Name a column, as in hs=VHM0 or tz=3. May be repeated."),
    _key("period", str, "tp|tz|te|tm01", "The kind of period, if the file is silent."),
    _key("rows", str, "hs|period", "What runs down a matrix."),
    _key("labels", str, "centre|lower|upper", "What a matrix's labels mark."),
    _key("missing", list[float], "VALUE", "A marker of missing data."),
    _key("good_flags", list[int], "VALUE", "A quality flag's value to keep. May be repeated."),
    _key("wave_convention", str, "from|to", "What the waves' directions mean."),
    _key("wind_convention", str, "from|to", "What the wind's directions mean."),
    _key("decimal", str, ".|,", "The decimal mark."),
    _key("date_order", str, "ORDER", "day-first, month-first or year-first."),
    _key("wind_height", str, "METRES|hub", "The height of the file's wind."),
    _key(
        "wind_weibull",
        tuple[float, float],
        "SCALE SHAPE",
        "The wind's distribution, if there is none.",
    ),
    _key("shear", float, "EXPONENT", "Of the wind's power law."),
    _key("gamma", float, "VALUE", "JONSWAP's peak factor."),
    _key("balance_seasons", bool, None, "Give each month its share of the year.", False),
)
def site(**options: Any) -> None:
    """Read a site's record or scatter table, and show what was understood.

    Where a message asks for a key such as `site.wind_height`, give the option `--wind-height`.
    """
    run(_describe, **options)


def _describe(file: list[Path], column: list[str] | None, **keys: Any) -> Any:
    period, height, weibull = keys["period"], keys["wind_height"], keys["wind_weibull"]
    keys |= {
        "columns": dict(map(_column, column or ())),
        "period": period and period.lower(),
        "missing": keys["missing"] or None,
        "good_flags": keys["good_flags"] or None,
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


@takes("STUDY", Option("method", str, "NAME", "dynamic or quasi-static."))
def recover(**options: Any) -> None:
    """Fatigue under the tower, from a turbine maker's interface loads or motions."""
    run(studies.recover, **options)


@takes(
    Argument("file", Path, "FILE", "A table with a time column, or OpenFAST output."),
    Option("channel", str, "NAME", "The channel to count.", flags=("--channel", "-c")),
    Option(
        "slope", float, "M", "The slope of the S-N curve.", default=4.0, flags=("--slope", "-m")
    ),
    Option("start", float, "SECONDS", "Leave out what comes before this time."),
    Option("end", float, "SECONDS", "Leave out what comes after this time."),
    Option(
        "residue",
        str,
        "RULE",
        "Cycles that do not close: half, repeat, full, discard.",
        default="half",
    ),
    Option("goodman", float, "STRENGTH", "Correct for the mean: the ultimate strength."),
    Option("morrow", float, "STRENGTH", "Correct for the mean: the true fracture strength."),
    Option("symmetric", bool, None, "Correct negative means too, as for a moment.", default=False),
)
def equivalent_load(file: Path, **options: Any) -> None:
    """The 1 Hz damage-equivalent range of a load record.

    The result, and any strength, is in the channel's own unit.
    """
    run(studies.equivalent_load, file, **options)


_ALL = new, check, modes, assess, rank, calibrate, size, update, detect, example, site, recover
COMMANDS = {command.__name__: command for command in _ALL} | {"del": equivalent_load}
