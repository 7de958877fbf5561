import io
import sys

import numba
import pandas as pd

from distributions.stages import Stage, counted, stage, watched
from studies.cli import display
from tests.propagation.test_cluster import wait_for
from uq.propagation.runner import Runner


def test_the_time_left_is_from_the_pace_after_the_first_step():
    line, stages = display.Line(began=0), [Stage("Sizing"), sampling := Stage("Sampling", 1000)]
    assert line.text(stages[:1], 5, compiling=True) == "Sizing: Compiling  0:05"
    for now, sampling.done in [(6, 0), (20, 100)]:
        assert "left" not in line.text(stages, now)
    sampling.done = 500
    assert line.text(stages, 80) == (
        "Sizing: Sampling  ##########---------- 500 of 1,000  1:20, 1:15 left"
    )
    assert line.text(stages, 90).endswith("1:30, 1:05 left")


def test_stages_open_count_and_close():
    seen = []

    def model(table):
        seen.append([(each.name, each.done, each.total) for each in stages])
        return table.x

    model.batch_size = 2
    with watched() as stages:
        for _ in counted("Sites", "a"):
            Runner().evaluate(model, pd.DataFrame({"x": [1.0, 2.0, 3.0]}))
    assert seen == [[("Sites", 0, 1), ("Sampling", done, 3)] for done in (0, 2)]
    assert stages == []


def test_compiling_is_noticed():
    seen = []

    def probe():
        raise NotImplementedError

    @numba.extending.overload(probe)
    def _():
        seen.append(display._compiling())
        return lambda: 1

    assert numba.njit(lambda: probe())() == 1
    assert seen[0] and not display._compiling()


def test_a_terminal_shows_the_stage_and_gets_its_cursor_back(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(display, "_QUIET_SECONDS", 0.0)
    monkeypatch.setattr(display, "_TICK_SECONDS", 0.01)
    with display.showing_stages() as progress, stage("Reading [the] site"):
        progress(1, 4)
        wait_for(lambda: "Reading [the] site  #####--------------- 1 of 4" in terminal.getvalue())
    assert terminal.getvalue().rfind("\x1b[?25h") > terminal.getvalue().rfind("Reading")
