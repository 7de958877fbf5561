"""A report as its reader sees it, and a reviewer who follows its worked calculation."""

import math
import re
from dataclasses import replace
from html import unescape
from statistics import NormalDist

import pandas as pd
import pytest

from studies.report.html import render_html

_SIGNS = {"\u00d7": "*", "\u2212": "-", "^": "**", "π": "pi", "√": "sqrt", "Φ⁻¹": "inverse"}
_KEYS = {"pi": math.pi, "sqrt": math.sqrt, "ln": math.log, "inverse": NormalDist().inv_cdf}
_LINE = re.compile(r'<div class="line"><span>(.*?)</span><span>(.*?)</span><b>(.*?)</b>')


def section_html(result, title):
    page = result.page()
    return render_html(replace(page, sections=[s for s in page.sections if s.title == title]), {})


def tables_in(html):
    """As printed, with numbers where a cell is one."""

    def value(text):
        try:
            return float(text.replace(",", ""))
        except ValueError:
            return unescape(text)

    found = []
    for table in re.findall(r"<table.*?</table>", html, re.S):
        head, *rows = (
            re.findall(r"<t[hd]\b[^>]*>(.*?)</t", row) for row in table.split("<tr>")[1:]
        )
        found.append(pd.DataFrame([map(value, row) for row in rows], columns=map(unescape, head)))
    return found


def calculated(text):
    """The value of a printed formula; None for words."""
    for sign, key in (_SIGNS | {" mm": ""}).items():
        text = text.replace(sign, key)
    plain = re.fullmatch(r"([-+*/(),\d. e]|pi|sqrt|ln|inverse|max)+", text)
    return eval(text, dict(_KEYS)) if plain else None


def follow(result):
    """Check every printed sum, to 0.05 %. Returns the named values, and how many were checked."""
    html = section_html(result, "Worked calculation")
    values, checked, factors, curves = {}, 0, [], []
    for what, how, printed in (map(unescape, line) for line in _LINE.findall(html)):
        if found := re.fullmatch(r"N = 10\^(\S+) / S\^(\S+)", how):
            curves += [{}] * (what != "Below it")
            curves[-1] = curves[-1] | {float(found[2]): float(found[1])}
        if printed:
            values[what] = float(printed)
            factors += [values[what]] * what.startswith("Factor c")
            if (value := calculated(how)) is not None:
                assert value == pytest.approx(values[what], rel=5e-4, abs=1e-4 * (what == "λ")), (
                    what
                )
                checked += 1
    for table in tables_in(html):
        rows, total = table[:-1], table.iloc[-1]
        assert total.iloc[0] == "Sum"
        assert rows.iloc[:, -1].sum() == pytest.approx(total.iloc[-1], rel=5e-4)
        if "n / N" in table:
            factor, curve = factors.pop(0), curves.pop(0)
            values.setdefault("Miner sums", []).append(total["n / N"])
            for _, cycles, load, stress, slope, endurance, damage in rows.to_numpy():
                assert factor * load == pytest.approx(stress, rel=5e-4)
                lines = {m: 10**log_a / stress**m for m, log_a in curve.items()}
                assert max(lines.values()) == pytest.approx(endurance, rel=5e-4)
                assert lines[slope] == pytest.approx(endurance, rel=5e-4)
                assert cycles / endurance == pytest.approx(damage, rel=5e-4)
        if "POF of the class" in table:
            values["POF sum"] = total.iloc[-1]
            for _, row in rows.iterrows():
                pof = row["POF of the class"]
                assert row.iloc[1] * pof == pytest.approx(row.iloc[-1], rel=5e-4)
                if "z" in table:
                    score = (math.log(row["D"]) - values["λ"]) / values["ζ"]
                    assert score == pytest.approx(row["z"], abs=1e-3)
                    assert math.erfc(-row["z"] / 2**0.5) / 2 == pytest.approx(pof, rel=2e-3)
    return values, checked
