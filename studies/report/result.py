"""What the result of every command can do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

if TYPE_CHECKING:
    import pandas as pd

    from studies.report.page import Page


class Result(ABC):
    """The base of every result, which is a frozen dataclass.

    Fields named `study` and `seed`, where a result has them, are recorded in results.json.
    """

    command: ClassVar[str] = ""

    @abstractmethod
    def summary(self) -> dict[str, Any]:
        """The headline numbers: what `--json` prints. Numpy values are allowed."""

    @abstractmethod
    def tables(self) -> dict[str, pd.DataFrame]:
        """The tables, each written as NAME.csv. A named index is written too."""

    @abstractmethod
    def page(self) -> Page:
        """What the report and the terminal show."""

    def attachments(self) -> dict[str, str]:
        """Further text files for the results folder, by file name."""
        return {}

    def write_report(self, folder: str | Path) -> Path:
        """Write report.html, results.json and the CSV tables; return the report's path."""
        from studies.report.folder import write_results

        return write_results(self, Path(folder))[0]
