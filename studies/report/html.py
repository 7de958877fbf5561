"""A page as one HTML file that needs nothing else: no script, font or picture is fetched."""

import base64
from collections.abc import Mapping

import jinja2

from studies.report.figures import render_figure
from studies.report.page import Figure, Page


def render_html(page: Page, provenance: Mapping[str, str]) -> str:
    """The report's HTML. `provenance` is listed at the foot, to say what made it."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("studies.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["kind"] = lambda block: type(block).__name__
    environment.filters["picture"] = _picture
    return environment.get_template("report.html").render(page=page, provenance=provenance)


def _picture(figure: Figure) -> str:
    svg = render_figure(figure).encode(errors="replace")
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
