"""A page as one HTML file that needs nothing else: no script, font or picture is fetched."""

import base64
import math
from collections.abc import Mapping
from dataclasses import replace

import jinja2

from studies.report.figures import render_figure
from studies.report.page import Drawing, Figure, Page, Table
from studies.schema.revision import RevisionTable

_LONGEST_UNBROKEN = 22  # letters in a cell


def render_html(
    page: Page, provenance: Mapping[str, str], revision: RevisionTable | None = None
) -> str:
    """The report's HTML. `provenance` is listed at the foot, to say what made it."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("studies.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["pictures"] = _pictures
    environment.filters["narrowed"] = lambda figure: replace(figure, wide=False)
    environment.filters["laid_out"] = _laid_out
    template = environment.get_template("report.html")
    return template.render(page=page.in_full(), provenance=provenance, revision=revision)


def _pictures(block: Figure | Drawing) -> list[str]:
    if isinstance(block, Figure):
        documents = render_figure(block).split("\n")
    else:
        documents = [sketch.svg() for sketch in block.sketches]
    encoded = (base64.b64encode(each.encode(errors="replace")).decode() for each in documents)
    return [f"data:image/svg+xml;base64,{each}" for each in encoded]


def _laid_out(table: Table) -> tuple[list[tuple[str, str]], list[list[tuple[str, str, str]]]]:
    """Headings as (text, class), and rows of cells as (text, class, the number to sort by)."""
    (headings, numeric, rows), (frame, columns) = table.cells(), table.picked()
    long = [any(len(row[at]) > _LONGEST_UNBROKEN for row in rows) for at in range(len(columns))]
    classes = ["number" if n else "long" * each for n, each in zip(numeric, long, strict=True)]
    keys = [
        list(map(_sort_key, frame[name])) if table.name and is_number else [""] * len(rows)
        for name, is_number in zip(columns, numeric, strict=True)
    ]
    cells = [
        list(zip(row, classes, own, strict=True))
        for row, own in zip(rows, zip(*keys, strict=True), strict=True)
    ]
    return list(zip(headings, classes, strict=True)), cells


def _sort_key(value: float) -> str:
    return "" if math.isnan(value) else f"{value:.8g}".replace("inf", "Infinity")
