"""The rotor in a report: its steady curves, the Campbell diagram and the damping at each wind."""

from functools import partial

import pandas as pd

from studies.analyses.check.result import Check
from studies.report.figures import BLUE, GREEN, GREY, INK, ORANGE, PURPLE, Axes
from studies.report.page import Block, Column, Figure, Section, Table

_WIND = "Wind speed at the hub [m/s]"
_CURVES = {
    "thrust": Column("Thrust [kN]", ",.0f", 1e-3),
    "rpm": Column("Rotor speed [rpm]", ".2f"),
    "pitch": Column("Pitch [deg]", ".1f"),
    "power": Column("Power [MW]", ".2f", 1e-6),
}
_MODES = {
    "frequency": Column("Fore-aft [Hz]", ".3f"),
    "damping": Column("Its damping [%]", ".1f", 100),
    "aero_damping": Column("Of that, air [%]", ".1f", 100),
    "side_frequency": Column("Side-side [Hz]", ".3f"),
    "side_damping": Column("Its damping [%]", ".1f", 100),
}
_RESONANT = 0.2
"""A mode with more damping than this does not ring."""


def rotor_sections(check: Check) -> list[Section]:
    """None without a rotor."""
    if check.operation.empty:
        return []
    steady = "The rotor in a steady, sheared wind. Thrust is aerodynamic, and power electrical."
    campbell = (
        f"Campbell diagram: the modes of structure and rotor together that have under "
        f"{_RESONANT:.0%} damping, as the tower feels them, against multiples of the rotor's speed."
    )
    damping = (
        "The whole damping of the first modes, averaged over the gusts of each wind; and that of "
        "the pitch loop's own mode in a steady wind, dotted."
    )
    columns = {"wind": Column("Wind [m/s]", ".1f")} | _CURVES | _MODES
    blocks: list[Block] = [
        Figure(partial(_steady_curves, check), steady, wide=True, height=2.5, panels=(1, 4)),
        Figure(partial(_campbell, check), campbell, height=3.8),
        Figure(partial(_damping, check), damping, height=3.8),
        Table(check.winds, columns, "The operating rotor at the site's wind speeds.", limit=30),
    ]
    return [Section("Rotor", blocks[: 3 if check.winds.empty else 4])]


def _steady_curves(check: Check, panels: list[Axes]) -> None:
    table, given = check.operation, check.study.rotor.curve if check.study.rotor else ()
    points = pd.DataFrame([dict(point) for point in given])
    for axes, (name, column) in zip(panels, _CURVES.items(), strict=True):
        axes.plot(table["wind"], column.scale * table[name], label="Model")
        if name in points:
            values = column.scale * points[name]
            axes.plot(points["wind"], values, "o", color=ORANGE, markersize=3, label="Given")
        axes.set(xlabel="Wind [m/s]", ylabel=column.heading, xlim=(0, None))
        axes.set_ylim(bottom=min(0.0, axes.get_ylim()[0]))
        if name in points:
            axes.legend()


def _campbell(check: Check, axes: Axes) -> None:
    modes = check.campbell[check.campbell["damping"] < _RESONANT]
    slowest, fastest = check.operation["rpm"].agg(["min", "max"])
    passing = max(int(name[:-1]) for name in check.bands)
    right = 1.2 * fastest
    top = max(3 * passing * right / 60 * 1.05, 1.5 * check.frequencies[0])
    axes.axvspan(slowest, fastest, color=GREY, alpha=0.12, linewidth=0, label="Operating speeds")
    for count in (1, passing, 2 * passing, 3 * passing):
        axes.plot([0, right], [0, count * right / 60], color=INK, linewidth=0.8, linestyle="--")
        axes.annotate(f"{count}P", (right, count * right / 60), (3, -3), textcoords="offset points")
    for part, name, colour in (
        ("rotor", "Blades and drivetrain", ORANGE),
        ("controller", "Controller", PURPLE),
        ("structure", "Structure", BLUE),
    ):
        own = modes[(modes["part"] == part) & (modes["frequency"] < top)]
        if len(own):
            axes.plot(own["rpm"], own["frequency"], "o", color=colour, markersize=3, label=name)
    axes.set(xlabel="Rotor speed [rpm]", ylabel="Frequency [Hz]", xlim=(0, right), ylim=(0, top))
    axes.legend()


def _damping(check: Check, axes: Axes) -> None:
    table, modes = check.operation, check.campbell
    for column, name, colour in (
        ("damping", "Fore-aft", BLUE),
        ("side_damping", "Side-side", GREEN),
        ("idling_damping", "Fore-aft, idling", ORANGE),
    ):
        axes.plot(table["wind"], 100 * table[column], color=colour, label=name)
    axes.set(xlabel=_WIND, ylabel="Damping [% of critical]", xlim=(0, None))
    axes.set_ylim(min(axes.get_ylim()[0], 0.0), None)
    axes.legend()
    pitching = modes["wind"] >= table.loc[table["thrust"].idxmax(), "wind"]
    loop = modes[pitching & (modes["part"] == "controller")]
    if len(loop):
        # Before its least damping, the pitch is still at its limit and the torque regulates.
        loop, right = loop.loc[loop["damping"].idxmin() :], axes.twinx()
        right.plot(loop["wind"], 100 * loop["damping"], "o:", color=PURPLE, markersize=3)
        right.set_ylim(min(right.get_ylim()[0], 0.0), None)
        right.set_ylabel("Pitch loop's damping [%]", color=PURPLE)
        right.tick_params(length=0, labelcolor=PURPLE)
        right.grid(visible=False)
