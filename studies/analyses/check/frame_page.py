"""Report sections for a frame: its worst joints, and how its basis converged."""

from functools import partial

import numpy as np
import pandas as pd

from studies.analyses.check.result import Check
from studies.report.figures import Axes, reference_line
from studies.report.page import Block, Column, Figure, Section, Table, Text, number

_ROUND_OFF = 1e-9


def joint_blocks(joints: pd.DataFrame, hotspots: pd.DataFrame) -> list[Block]:
    """A table of the worst tubular joints, if there are any: by POF, or else by damage."""
    if joints.empty:
        return []
    by = "pof" if "pof" in hotspots else "damage"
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
    return [Table(worst, columns, caption, limit=12)]


def basis_sections(check: Check) -> list[Section]:
    """How the basis converged, where that was checked."""
    convergence, tolerance = check.convergence, check.study.reduction.tolerance
    if convergence is None:
        return []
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
    return [Section("Convergence of the basis", [text, spectral, spatial, table])]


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
