"""The plots of `update`."""

import numpy as np
import pandas as pd

from studies.analyses.assess.plots import input_label
from studies.analyses.update.result import Update
from studies.report.figures import BLUE, GREY, ORANGE, Axes, dots, label
from uq.monitoring.first_modes import Finding

_POINTS = 120  # of a spectrum, into which its bins are averaged


def spectrum(finding: Finding, axes: Axes) -> None:
    """One resonance, and its fit."""
    resonance = finding.resonance
    assert resonance is not None
    frequency, power, fitted = resonance.spectrum
    groups = np.array_split(np.arange(len(power)), min(len(power), _POINTS))
    x, y, used = (
        np.array([row[group].mean() for group in groups])
        for row in (frequency, power, resonance.used)
    )
    axes.plot(x, y, color=GREY, linewidth=0.8, alpha=0.6)
    axes.plot(x, np.where(used > 0.5, y, np.nan), color=BLUE, linewidth=1, label="Record")
    axes.plot(frequency, np.where(resonance.used, fitted, np.nan), color=ORANGE, label="Fit")
    unit = "m²/s⁴" if finding.kind == "acceleration" else "strain²"
    axes.set(yscale="log", xlabel="Frequency [Hz]", ylabel=f"Spectrum [{unit}/Hz]")
    axes.set_title(f"{label(finding.record, 24)}, {finding.mode}")
    axes.legend()


def pair(result: Update, first: str, second: str, axes: Axes) -> None:
    """Two inputs together, before and after."""
    prior, posterior = result.before.inputs, result.posterior
    drawn = prior.from_normal(np.random.default_rng(0).standard_normal((2000, len(prior.names))))
    for text, table, colour in (("Prior", drawn, GREY), ("Posterior", posterior, BLUE)):
        dots(axes, table[first], table[second], colour)
        axes.plot([], [], "o", color=colour, markersize=4, label=text)
    axes.set(xlabel=input_label(first), ylabel=input_label(second))
    axes.legend()


def history(table: pd.DataFrame, axes: Axes) -> None:
    """The estimated stress, over the true one if that is known."""
    if "true" in table:
        axes.plot(table["time"], table["true"], color=ORANGE, linewidth=1.8, label="True")
    axes.plot(table["time"], table["seen"], color=BLUE, linewidth=0.9, label="Seen by the sensors")
    axes.set(xlabel="Time [s]", xlim=(0, table["time"].max()))
    axes.set_ylabel(f"Stress at {label(table['hotspot'].iloc[0], 18)} [MPa]")
    axes.legend()
