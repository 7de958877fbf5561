"""The [revision] table: who stands behind a report. It changes no number."""

from datetime import date
from typing import Annotated

from pydantic import BeforeValidator, Field

from studies.schema.base import Table


def _as_text(given: object) -> object:
    if isinstance(given, float):
        raise ValueError("write it in quotes, so that it is printed as you wrote it")
    return str(given) if type(given) is int or isinstance(given, date) else given


Line = Annotated[str, BeforeValidator(_as_text), Field(max_length=500)]


class RevisionTable(Table):
    """Printed at the head of a report, with room for signatures."""

    project: Line = ""
    document: Line = ""
    number: Line = ""
    date: Line = ""
    description: Line = ""
    prepared: Line = ""
    checked: Line = ""
    approved: Line = ""
