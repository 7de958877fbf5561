"""The options that commands share, and how a command declares what it takes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from inspect import Parameter, Signature
from pathlib import Path
from typing import Annotated, Any

import typer

Command = Callable[..., None]


@dataclass(frozen=True)
class Option:
    """A value that a command gets as the keyword `name`, which gives its flag unless `flags` do."""

    name: str
    kind: Any
    metavar: str | None
    help: str
    default: Any = None
    flags: tuple[str, ...] = ()
    panel: str | None = None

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


setting = partial(Option, panel="Analysis (overrides the study)")
_computing, _output = partial(Option, panel="Computing"), partial(Option, panel="Output")
_STUDY = Argument("study", Path, "STUDY", "The study file (TOML).")
_PRECISION = "Sample until the 95 % interval is within this fraction of the POF, such as 0.05."
_OPTIONS = (
    setting("model", str, "NAME", "The source of damage, such as spectral or two-level."),
    setting("method", str, "NAME", "How to propagate the uncertainty."),
    setting("samples", int, "N", "Number of samples."),
    setting("precision", float, "FRACTION", _PRECISION),
    setting("seed", int, "N", "The same seed gives the same numbers."),
    setting(
        "target_beta",
        float,
        "BETA",
        "The annual reliability index that the verdict is held against.",
    ),
    setting("beta", float, "B", "The target reliability index."),
    setting("hotspot", str, "NAME", "By default, the one most likely to fail."),
    _computing("workers", int, "N", "Start a local cluster of N processes."),
    _computing("scheduler", str, "ADDRESS", "Use a running dask scheduler."),
    _computing("checkpoint", Path, "DIR", "Keep finished batches here, and resume from them."),
    _output("out", Path, "DIR", "Write report.html, results.json and CSV tables here."),
    _output("as_json", bool, " ", "Print one JSON object and nothing else.", False, ("--json",)),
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
