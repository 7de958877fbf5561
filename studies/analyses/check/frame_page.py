"""Report sections for a frame: where it is weak, its worst joints, and how its basis converged."""

from functools import partial

import numpy as np
import pandas as pd

from studies.analyses.check.result import Check
from studies.report.figures import GREY, INK, LEVEL, Axes, label, reference_line
from studies.report.page import Column, Figure, Section, Table, Text, number
from uq.response.convergence import Convergence
from uq.structure.frame import Frame

_DECADES = 4
_LEAST_SHOWN = 1e-30  # matplotlib cannot draw a logarithmic scale that lies near underflow
_ROUND_OFF = 1e-9
# Each view's title, and the angles [degrees] by which it is turned about z and tipped forwards.
_VIEWS = (("From -y", 0.0, 0.0), ("From +x", 90.0, 0.0), ("Oblique", 28.0, 16.0))


def jacket_sections(check: Check, hotspots: pd.DataFrame) -> list[Section]:
    """`hotspots` has `pof` in an assessment. A monopile has at most the section on its basis."""
    sections = frame_sections(check.frame, check.joints, hotspots)
    if check.convergence is not None:
        sections.append(_convergence_section(check.convergence, check.study.reduction.tolerance))
    return sections


def frame_sections(frame: Frame, joints: pd.DataFrame, hotspots: pd.DataFrame) -> list[Section]:
    """The frame drawn and coloured by POF, or else by damage, and a table of its worst joints."""
    if frame.is_monopile:
        return []
    by, meaning = ("pof", "POF") if "pof" in hotspots else ("damage", "Damage")
    bounded = " A hollow mark is an upper bound." if "upper_bound" in hotspots else ""
    figure = Figure(
        partial(_draw_frame, frame, hotspots, by, f"{meaning} over the life [-]"),
        f"Each joint is coloured by its worst hot spot; in a side view, by the worst of those that "
        f"lie behind each other. The tower is not drawn.{bounded}",
        wide=True,
        height=6.2,
        panels=(1, len(_VIEWS)),
    )
    if joints.empty:
        return [Section("The frame", [figure])]
    worst = hotspots.join(joints.drop(columns="beta"), how="inner").sort_values(
        [by, "damage"], ascending=False
    )
    worst = worst.drop_duplicates("joint").rename_axis("name")
    if "upper_bound" in worst:
        signs = np.where(worst["upper_bound"].astype(bool), "< ", "")
        worst["pof"] = [sign + number(pof) for sign, pof in zip(signs, worst["pof"], strict=True)]
    columns = {
        "joint": Column("Joint"),
        "kind": Column("Type"),
        "name": Column("Worst hot spot"),
        "z": Column("z [m]", ".1f"),
        "angle": Column("At [°]", ".0f"),
        "axial_saddle": Column("AS", ".2f"),
        "axial_crown": Column("AC", ".2f"),
        "in_plane": Column("IPB", ".2f"),
        "out_of_plane": Column("OPB", ".2f"),
        "from": Column("SCFs from"),
        "damage": Column("Damage"),
        "pof": Column("POF"),
    }
    caption = (
        "The worst joints, each by its worst hot spot. The angle runs round the brace from the "
        "heel; 90° and 270° are the saddles. The SCFs are for axial load at the saddle (AS) and "
        "crown (AC), and for bending in (IPB) and out of the plane (OPB)."
    )
    return [
        Section("The jacket and its joints", [figure, Table(worst, columns, caption, limit=12)])
    ]


def _draw_frame(
    frame: Frame, hotspots: pd.DataFrame, by: str, meaning: str, panels: list[Axes]
) -> None:
    from matplotlib.cm import ScalarMappable
    from matplotlib.collections import LineCollection
    from matplotlib.colors import LogNorm

    top = frame.joints[frame.top if frame.interface is None else frame.interface, 2] + 0.01
    members = [
        each for each in frame.members if frame.joints[[each.start, each.end], 2].max() < top
    ]
    lines = [(each.start, each.end) for each in members]
    widths = [float(np.clip(1.6 * each.diameter[0], 0.6, 5.0)) for each in members]
    ties = [(link.leader, joint) for link in frame.links for joint in link.followers]
    spots = hotspots[hotspots["z"] < top].sort_values(by, kind="stable")
    spots = spots.drop_duplicates(["x", "y", "z"], keep="last")
    low, high = np.quantile(spots[by] if len(spots) else [0.0], [0.15, 1.0])
    high = max(high, _LEAST_SHOWN)
    scale = LogNorm(np.clip(low, high / 10**_DECADES, high / 10), high, clip=True)
    shades = ScalarMappable(scale, "flare")
    colours = shades.to_rgba(np.maximum(spots[by].to_numpy(float), 1e-300))
    hollow = spots.get("upper_bound", pd.Series(False, spots.index)).to_numpy(bool)

    for axes, (title, turn, tip) in zip(panels, _VIEWS, strict=True):
        view = _view(turn, tip)
        joints, places = frame.joints @ view, spots[["x", "y", "z"]].to_numpy() @ view
        axes.add_collection(LineCollection(list(joints[lines]), colors="#aab3bb", lw=widths))
        for tie in ties:
            axes.plot(*joints[list(tie)].T, color=GREY, linestyle=":", linewidth=1)
        faces = np.where(hollow[:, None], 1.0, colours)
        edges = [tuple(colour) for colour in colours]
        axes.scatter(places[:, 0], places[:, 1], 46, faces, edgecolors=edges, lw=1.8, zorder=3)
        axes.set(title=title, xlabel="", aspect="equal", adjustable="datalim")
        axes.grid(visible=False)
        if tip:
            axes.set_axis_off()
            if len(spots):
                _point_at(axes, f"Worst: {label(spots.index[-1])}", places[-1])
        else:
            axes.set(xlabel=f"{'y' if turn else 'x'} [m]", ylabel=LEVEL)
            axes.axhline(0.0, color="#7fb2d6", linewidth=1, zorder=0)
    panels[0].figure.colorbar(shades, ax=panels, label=meaning, shrink=0.6, extend="min")


def _point_at(axes: Axes, text: str, place: np.ndarray) -> None:
    line = {"arrowstyle": "-", "color": INK, "linewidth": 0.7, "shrinkB": 5}
    below = {"xytext": (0.5, -0.03), "textcoords": "axes fraction", "ha": "center"}
    axes.annotate(text, (place[0], place[1]), arrowprops=line, fontsize=8, **below)  # type: ignore[arg-type]


def _view(turn: float, tip: float) -> np.ndarray:
    """(3, 2): from a point to its place on the paper."""
    turn, tip = np.radians([turn, tip])
    depth = np.array([-np.sin(turn), np.cos(turn), 0.0])
    up = np.cos(tip) * np.array([0.0, 0.0, 1.0]) + np.sin(tip) * depth
    return np.column_stack([[np.cos(turn), np.sin(turn), 0.0], up])


def _convergence_section(convergence: Convergence, tolerance: float) -> Section:
    verdict = "within" if convergence.error <= tolerance else "outside"
    text = Text(
        f"The {convergence.dofs:,} degrees of freedom are reduced to {convergence.vectors}. At the "
        f"governing hot spots, the nominal spectral damage is within {convergence.error:.2%} of "
        f"the unreduced model's, which is {verdict} the tolerance of {100 * tolerance:g}%."
    )
    columns = {
        "name": Column("Hot spot"),
        "reduced": Column("Damage, reduced", "#.5g"),
        "unreduced": Column("Damage, unreduced", "#.5g"),
        "error": Column("Error [%]", "+.3f", 100),
    }
    spectral = Figure(
        partial(_draw_frequencies, convergence.frequencies),
        "Spectral convergence: the error of each natural frequency. Marks on the floor are exact.",
    )
    spatial = Figure(
        partial(_draw_residuals, convergence.residuals),
        "Spatial convergence: the load out of balance, over the elastic force. A small ratio "
        "implies accuracy; a large one does not rule it out.",
    )
    table = Table(convergence.damage, columns, "The governing hot spots on both models.")
    return Section("Convergence of the basis", [text, spectral, spatial, table])


def _draw_frequencies(frequencies: pd.DataFrame, axes: Axes) -> None:
    errors = np.maximum(frequencies["error"].abs(), _ROUND_OFF)
    axes.semilogy(frequencies["unreduced"], errors, "o", markersize=4)
    reference_line(axes, "1 %", y=0.01)
    axes.set(xlabel="Natural frequency [Hz]", ylabel="Relative error [-]")
    axes.set(xlim=(0, None), ylim=(_ROUND_OFF / 3, max(1.0, 2 * errors.max())))


def _draw_residuals(residuals: pd.DataFrame, axes: Axes) -> None:
    for column, name in (("waves", "Waves"), ("thrust", "Force at the hub")):
        axes.loglog(residuals["frequency"], np.maximum(residuals[column], _ROUND_OFF), label=name)
    axes.set(xlabel="Load frequency [Hz]", ylabel="Residual ratio [-]")
    axes.legend()
