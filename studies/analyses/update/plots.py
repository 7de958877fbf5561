"""The plots of `update`."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
import pandas as pd

from studies.analyses.assess.plots import input_label
from studies.analyses.update.result import Identified, Update
from studies.report.figures import BLUE, GREY, INK, ORANGE, Axes, dots, label, reference_line

_DECADES = 6
_POINTS = 120  # of a spectrum, into which its bins are averaged


def probability(result: Update, annual: bool, axes: Axes) -> None:
    """The cumulative or the annual POF, before and after."""
    prefix, target = "annual_" * annual, NormalDist().cdf(-result.after.target_beta)
    tops, ends = [target] * annual, [target] * annual
    for name, own, colour in (("Before", result.before, GREY), ("After", result.after, BLUE)):
        curve = own.curve[own.curve[f"{prefix}pof"] > 0]
        value, low, high = (curve[prefix + column] for column in ("pof", "low", "high"))
        axes.fill_between(curve["year"], low, high, color=colour, alpha=0.2, linewidth=0)
        axes.plot(curve["year"], value, color=colour, label=name + " (bound)" * own.upper_bound)
        if len(curve):
            tops.append(high.max())
            ends.append(float(np.interp(result.study.life, curve["year"], value)))
    axes.axvline(result.study.life, color=INK, linewidth=0.8, linestyle=":", label="End of life")
    if annual:
        reference_line(axes, f"target, β = {result.after.target_beta:g}", y=target)
    axes.set(yscale="log", xlim=(0, result.horizon), xlabel="Time in service [years]")
    axes.set_ylim(max(min(ends) / 100, max(tops) / 100**_DECADES), min(3 * max(tops), 2.0))
    axes.set_ylabel("Annual POF [1/year]" if annual else "Cumulative POF [-]")
    axes.legend(loc="lower right")


def spectra(found: Sequence[Identified], panels: list[Axes]) -> None:
    """One resonance a panel."""
    for each, axes in zip(found, _first(panels, len(found)), strict=True):
        resonance = each.finding.resonance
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
        unit = "m²/s⁴" if each.finding.kind == "acceleration" else "strain²"
        axes.set(yscale="log", xlabel="Frequency [Hz]", ylabel=f"Spectrum [{unit}/Hz]")
        axes.set_title(f"{label(each.record, 24)}, {each.finding.mode}")
    panels[0].legend(loc="best")


def densities(result: Update, panels: list[Axes]) -> None:
    """One input a panel."""
    names = result.updated_inputs
    for name, axes in zip(names, _first(panels, len(names)), strict=True):
        for text, own, colour in (
            ("Prior", result.before, GREY),
            ("Posterior", result.after, BLUE),
        ):
            marginal = own.inputs.marginals[name]
            x = marginal.from_normal(np.linspace(-3.2, 3.2, 200))
            axes.fill_between(x, marginal.pdf(x), color=colour, alpha=0.5, linewidth=0, label=text)
        axes.set(xlabel=input_label(name), yticks=[], ylim=(0, None))
        axes.locator_params(axis="x", nbins=4)
    panels[0].set_ylabel("Relative density [-]")
    panels[0].legend(loc="best")


def pair(result: Update, first: str, second: str, axes: Axes) -> None:
    """Two inputs together, before and after."""
    prior, posterior = result.before.inputs, result.posterior
    drawn = prior.from_normal(np.random.default_rng(0).standard_normal((2000, len(prior.names))))
    for text, table, colour in (("Prior", drawn, GREY), ("Posterior", posterior, BLUE)):
        dots(axes, table[first], table[second], colour)
        axes.plot([], [], "o", color=colour, markersize=4, label=text)
    axes.set(xlabel=input_label(first), ylabel=input_label(second))
    axes.legend(loc="upper right")


def history(table: pd.DataFrame, axes: Axes) -> None:
    """The estimated stress, over the true one if that is known."""
    if "true" in table:
        axes.plot(table["time"], table["true"], color=ORANGE, linewidth=1.8, label="True")
    axes.plot(table["time"], table["seen"], color=BLUE, linewidth=0.9, label="Seen by the sensors")
    axes.set(xlabel="Time [s]", xlim=(0, table["time"].max()))
    axes.set_ylabel(f"Stress at {label(table['hotspot'].iloc[0], 18)} [MPa]")
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=2)


def _first(panels: list[Axes], count: int) -> list[Axes]:
    for axes in panels[count:]:
        axes.set_visible(False)
    return panels[:count]
