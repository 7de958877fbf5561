"""The options that commands share, and how a command declares what it takes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any

import typer

ANALYSIS, _COMPUTING, _OUTPUT = "Analysis (overrides the study)", "Computing", "Output"
Command = Callable[..., None]


@dataclass(frozen=True)
class Option:
    """A value that a command gets as the keyword `name`, which gives its flag unless `flags` do."""

    name: str
    kind: Any
    metavar: str | None
    help: str
    panel: str | None = None
    default: Any = None
    flags: tuple[str, ...] = ()

    def declaration(self) -> Any:
        """What typer needs to know beside the type and the default."""
        flags = self.flags or ("--" + self.name.replace("_", "-"),)
        return typer.Option(
            *flags, metavar=self.metavar, help=self.help, rich_help_panel=self.panel
        )


@dataclass(frozen=True)
class Argument(Option):
    """A value without a flag. It is required unless it has a `default`."""

    default: Any = Parameter.empty

    def declaration(self) -> Any:
        return typer.Argument(metavar=self.metavar, help=self.help)


_STUDY = Argument("study", Path, "STUDY", "The study file (TOML).")
_PRECISION = "Sample until the 95 % interval is within this fraction of the POF, such as 0.05."
_OPTIONS = (
    Option("model", str, "NAME", "The source of damage, such as spectral or two-level.", ANALYSIS),
    Option("method", str, "NAME", "How to propagate the uncertainty.", ANALYSIS),
    Option("samples", int, "N", "Number of samples.", ANALYSIS),
    Option("precision", float, "FRACTION", _PRECISION, ANALYSIS),
    Option("seed", int, "N", "The same seed gives the same numbers.", ANALYSIS),
    Option(
        "target_beta",
        float,
        "BETA",
        "The annual reliability index that the verdict is held against.",
        ANALYSIS,
    ),
    Option("beta", float, "B", "The target reliability index.", ANALYSIS),
    Option("hotspot", str, "NAME", "By default, the one most likely to fail.", ANALYSIS),
    Option("workers", int, "N", "Start a local cluster of N processes.", _COMPUTING),
    Option("scheduler", str, "ADDRESS", "Use a running dask scheduler.", _COMPUTING),
    Option(
        "checkpoint", Path, "DIR", "Keep finished batches here, and resume from them.", _COMPUTING
    ),
    Option("out", Path, "DIR", "Write report.html, results.json and CSV tables here.", _OUTPUT),
    Option(
        "as_json", bool, " ", "Print one JSON object and nothing else.", _OUTPUT, False, ("--json",)
    ),
)
_SHARED = {option.name: option for option in _OPTIONS} | {
    "STUDY": _STUDY,
    "[STUDY]": replace(_STUDY, default=None),
}


def takes(*options: Option | str, **helps: str) -> Callable[[Command], Command]:
    """Give a command its own options and, by names between spaces, shared ones.

    Every command takes `out` and `as_json` too. `helps` replace the help of shared options.
    """
    chosen: list[Option] = []
    for each in (*options, "out as_json"):
        chosen += [_SHARED[name] for name in each.split()] if isinstance(each, str) else [each]
    chosen = [replace(each, help=helps.get(each.name, each.help)) for each in chosen]
    parameters = [
        Parameter(
            each.name,
            Parameter.KEYWORD_ONLY,
            default=each.default,
            annotation=Annotated[each.kind, each.declaration()],
        )
        for each in chosen
    ]

    def declare(command: Command) -> Command:
        command.__signature__ = Signature(parameters)  # type: ignore[attr-defined]
        command.__annotations__ = {each.name: each.annotation for each in parameters}
        return command

    return declare
