"""What the result of every command can do."""

import platform
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any, ClassVar

import pandas as pd

from distributions.messages import Messages, Reporting
from studies.report.folder import REPORT, check_folder, to_csv, write_folder
from studies.report.html import render_html
from studies.report.page import Page, Verdict

_NO_VERDICT = "No verdict: the figures below cannot be relied on."
_PACKAGES = ("fatigue-uq", "numpy", "scipy", "numba", "pandas", "SALib", "dask")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Reporting, ABC):
    """The base of every result. The run gives it the `layout` that makes its page, so that a page
    can know its result and not the other way round.

    Fields named `study` and `seed`, where a result has them, are recorded in results.json.
    """

    command: ClassVar[str] = ""

    messages: Messages = ()
    read_files: tuple[Path, ...] = ()
    """Input files that no study names. They are never replaced by results."""
    layout: Callable[[Any], Page] = field(repr=False)

    @property
    def method_notes(self) -> tuple[str, ...]:
        """Those of the notes that say how a surrogate was made and checked."""
        notes = (each for each in self.messages if each.weight == "note")
        return tuple(str(each) for each in notes if each.kind == "surrogate")

    @property
    def voided(self) -> tuple[str, ...]:
        """Those of the warnings under which the figures cannot be relied on."""
        return tuple(str(each) for each in self.messages if each.weight == "void")

    @abstractmethod
    def figures(self) -> dict[str, Any]:
        """The headline numbers. Numpy values are allowed."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables, each written as NAME.csv. A named index is written too."""

    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        messages = {"voided": self.voided, "warnings": self.warnings, "notes": self.notes}
        return self.figures() | {key: list(texts) for key, texts in messages.items()}

    def page(self) -> Page:
        """What the report and the terminal show.

        A message that voids the verdict takes its place, and one on its accuracy moves there.
        """
        page = replace(self.layout(self), messages=self.messages)
        if page.verdict is None:
            return page
        verdict = page.verdict
        if self.voided:
            verdict = Verdict(_NO_VERDICT, " ".join(self.voided), "caution")
        errors = [message for message in self.messages if message.kind == "accuracy"]
        verdict = replace(verdict, detail=" ".join([verdict.detail, *errors]).strip())
        others = tuple(message for message in self.messages if message not in errors)
        return replace(page, verdict=verdict, messages=others)

    def attachments(self) -> dict[str, str]:
        """Further text files for the results folder, by file name."""
        return {}

    def write_report(self, folder: str | Path) -> Path:
        """Write report.html, results.json and the CSV tables; return the report's path."""
        return write_results(self, Path(folder))[0]


def write_results(result: Result, folder: Path) -> list[Path]:
    """Write a result's files and return their paths, the report first."""
    check_folder(folder)
    now, study = datetime.now(UTC), getattr(result, "study", None)
    versions = {name: metadata.version(name) for name in _PACKAGES}
    versions["chaospy"] = next((d.version for d in metadata.distributions(name="chaospy")), "none")
    versions["python"] = platform.python_version()
    record = {
        "command": result.command,
        "seed": getattr(result, "seed", None),
        **result.summary(),
        "study": study and study.model_dump(by_alias=True),
        "versions": versions,
        "written": now.isoformat(timespec="seconds"),
    }
    provenance = {"Written": f"{now:%Y-%m-%d %H:%M} UTC", **versions}
    if record["seed"] is not None:
        provenance["seed"] = str(record["seed"])
    texts = {
        REPORT: render_html(result.page(), provenance),
        **{f"{name}.csv": to_csv(table) for name, table in result.tables().items()},
        **result.attachments(),
    }
    return write_folder(folder, texts, record, result.read_files)
