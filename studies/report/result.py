"""What the result of every command can do."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import wraps
from pathlib import Path
from typing import Any, ClassVar, ParamSpec, TypeVar

import pandas as pd

from distributions.messages import Messages, Reporting
from studies.readers.seen import Seen, watching
from studies.report.folder import REPORT, check_folder, to_csv, write_folder
from studies.report.html import render_html
from studies.report.page import Page, Verdict
from studies.report.provenance import checksums, files_of, provenance_section, versions
from studies.report.workbook import to_workbook
from studies.schema.study import Study

_NO_VERDICT = "No verdict: the figures below cannot be relied on."


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Reporting, ABC):
    """The base of every result. The run gives it the `layout` that makes its page, so that a page
    can know its result and not the other way round.

    Fields named `study` and `seed`, where a result has them, are recorded in results.json.
    """

    command: ClassVar[str] = ""

    messages: Messages = ()
    layout: Callable[[Any], Page] = field(repr=False)
    opened: Seen = field(default_factory=dict, repr=False, compare=False)
    """Files behind it that its `study` does not know of; see `noting_opened`."""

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

    def files_read(self) -> Seen:
        """The user's files behind it; among them those of its `study`, or of all its `studies`."""
        studies = getattr(self, "studies", [getattr(self, "study", None)])
        found = (files_of(study) for study in studies if isinstance(study, Study))
        return {path: stamp for files in (self.opened, *found) for path, stamp in files.items()}

    def attachments(self) -> dict[str, str]:
        """Further text files for the results folder, by file name."""
        return {}

    def write_report(self, folder: str | Path) -> Path:
        """Write report.html, results.json and the tables; return the report's path."""
        return write_results(self, Path(folder))[0]


_P = ParamSpec("_P")
_R = TypeVar("_R", bound=Result)


def noting_opened(run: Callable[_P, _R]) -> Callable[_P, _R]:
    """Makes a run's result remember the files that it opened, and those of any study given."""

    @wraps(run)
    def noted(*arguments: _P.args, **options: _P.kwargs) -> _R:
        with watching() as seen:
            result = run(*arguments, **options)
        for given in (*arguments, *options.values()):
            seen |= files_of(given) if isinstance(given, Study) else {}
        return replace(result, opened=seen)

    return noted


def write_results(result: Result, folder: Path) -> list[Path]:
    """Write a result's files and return their paths, the report first."""
    check_folder(folder)
    now, study = datetime.now(UTC), getattr(result, "study", None)
    digests, programs = checksums(result.files_read()), versions()
    record = {
        "command": result.command,
        "seed": getattr(result, "seed", None),
        **result.summary(),
        "study": study and study.model_dump(by_alias=True),
        "checksums": digests,
        "versions": programs,
        "written": now.isoformat(timespec="seconds"),
    }
    foot = {"fatigue-uq": programs["fatigue-uq"], "written": f"{now:%Y-%m-%d %H:%M} UTC"}
    if record["seed"] is not None:
        foot["seed"] = str(record["seed"])
    page, revision = result.page().in_full(), getattr(study, "revision", None)
    page = replace(page, sections=[*page.sections, provenance_section(digests, programs | foot)])
    about = {"title": page.title, "report": page.subtitle}
    if page.verdict:
        about["verdict"] = f"{page.verdict.text} {page.verdict.detail}"
    about |= {f"revision.{key}": text for key, text in revision or () if text} | foot
    about |= {f"warning {count}": text for count, text in enumerate(page.warnings, 1)}
    contents: dict[str, str | bytes] = {
        REPORT: render_html(page, foot, revision),
        **{f"{name}.csv": to_csv(table) for name, table in result.tables().items()},
        **{
            f"{table.name}.xlsx": to_workbook(table, about | {"table": table.caption})
            for table in page.named_tables
        },
        **result.attachments(),
    }
    return write_folder(folder, contents, record)
