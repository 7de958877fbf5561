import base64
import io
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from rich.console import Console

from distributions.messages import note, warning
from studies.report.figures import label, render_figure
from studies.report.html import render_html
from studies.report.page import (
    MISSING,
    Column,
    Fact,
    Figure,
    Items,
    Page,
    Section,
    Table,
    Text,
    Verdict,
    number,
)
from studies.report.terminal import print_page

NAME = "<b>$\\x$ & [/red]"


def words(svg):
    return [node.text.strip() for node in ElementTree.fromstring(svg).findall(".//{*}text")]


def named_page():
    table = Table(pd.DataFrame({NAME: [NAME]}), caption=NAME, terminal=True)
    figure = Figure(lambda axes: axes.set(xlabel=NAME), NAME)
    section = Section(NAME, [Text(NAME, True), Items([NAME], True), table, figure])
    fact = Fact(NAME, NAME, NAME)
    return Page(
        NAME,
        NAME,
        Verdict(NAME, NAME),
        [fact],
        [section],
        (warning("file", NAME), note("file", NAME)),
    )


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (4.707e-5, "4.71e-5"),
        (0.25, "0.250"),
        (999.7, "1,000"),
        (120.2, "120"),
        (5.64e6, "5.64e6"),
        (np.int64(2_000_000), "2,000,000"),
        (0.0, "0"),
        (np.nan, MISSING),
        (None, MISSING),
        (np.True_, "yes"),
        ("e-0", "e-0"),
    ],
)
def test_numbers_show_three_figures(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("value", "spec", "text"),
    [(-0.004, ".2f", "0.00"), (-0.0, "g", "0"), (-1e-9, "+.3f", "0.000"), (-0.006, ".2f", "-0.01")],
)
def test_what_rounds_to_nothing_has_no_sign(value, spec, text):
    assert number(value, spec) == text


def test_ticks_stand_where_their_values_are_drawn():
    def draw(axes):
        axes.semilogx([10.0], [3.0], "o", color="#123456")
        axes.set(xlim=(0.1, 1e4), ylim=(4, 0))

    root = ElementTree.fromstring(render_figure(Figure(draw, "")))
    dot = next(use for use in root.findall(".//{*}use") if "#123456" in use.get("style"))
    ticks = {text.text: text for text in root.findall(".//{*}text")}
    assert float(ticks["10"].get("x")) == pytest.approx(float(dot.get("x")), abs=0.1)
    assert float(ticks["3.0"].get("y")) == pytest.approx(float(dot.get("y")) + 3.15, abs=0.1)


def test_a_table_shows_its_index_and_converts_units():
    frame = pd.DataFrame({"moment": [2e6, 3e6], "other": 1}, pd.Index(["a", "b"], name="name"))
    columns = {"name": "Name", "moment": Column("MN m", ".1f", 1e-6), "absent": "Absent"}
    assert Table(frame, columns, limit=1).cells() == (
        ["Name", "MN m"],
        [False, True],
        [["a", "2.0"]],
    )


def test_users_text_stays_text_in_a_report_that_fetches_nothing():
    html = render_html(named_page(), {})
    assert "<b>" not in html
    assert "&lt;b&gt;$\\x$ &amp; [/red]" in html
    assert not re.search(r'<script|<link|url\(|(src|href)="(?!data:|#)', html)
    assert NAME in words(base64.b64decode(re.search(r'base64,([^"]+)', html)[1]))


def test_users_text_stays_text_in_the_terminal():
    console = Console(file=io.StringIO(), width=120)
    print_page(named_page(), console)
    print_page(Page("\x1b[2J"), console)
    assert console.file.getvalue().count(NAME) == 11
    assert "\x1b" not in console.file.getvalue()


def test_log_axes_and_odd_names_are_labelled():
    def draw(axes):
        axes.semilogy([0, 1], [1e-6, 1e-3], label=label("_weld\x01 溶接"))
        axes.legend()

    assert {"10⁻⁶", "10⁻³", "_weld  溶接"} <= set(words(render_figure(Figure(draw, ""))))


def test_a_value_beyond_a_columns_span_is_shown_as_a_bound():
    shown = map(Column("", span=(1e-12, 7)).show, [2e-43, 0.5, np.inf, np.nan])
    assert list(shown) == ["< 1e-12", "0.500", "> 7", MISSING]
