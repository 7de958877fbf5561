"""The plots of an assessment's probabilities and samples."""

from collections.abc import Mapping
from statistics import NormalDist

import numpy as np
import pandas as pd

from distributions.families import Constant
from studies.analyses.assess.result import Assessment
from studies.report.figures import (
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PURPLE,
    Axes,
    band,
    diagonal,
    dots,
    label,
    reference_line,
)

DAMAGE = "Damage over the life [-]"
CASE_COLOURS = (GREY, BLUE)  # before and after a change; a case alone has the last
_DECADES = 6  # of probability, below the largest on an axis
_UNITS = {
    "m": "scour depth embedment diameter thickness z bottom top hs hub_height",
    "s": "tp tz",
    "m/s": "current wind cut_in cut_out",
    "kg": "mass top_mass",
    "kg/m³": "density water_density air_density",
    "Pa": "youngs_modulus shear_modulus shear_strength strength",
    "N/m": "lateral vertical",
    "N m/rad": "rocking torsion",
    "N/m³": "unit_weight subgrade_modulus",
    "degrees": "friction_angle angle direction wind_direction orientation",
    "-": "cm cd scf availability gamma damping poisson_ratio strain_50 turbulence_intensity",
}


def input_label(name: str) -> str:
    """A random input's name with its unit. The named inputs are all pure numbers."""
    if "." not in name:
        return f"{name} [-]"
    key = name.rpartition(".")[2]
    unit = next((unit for unit, keys in _UNITS.items() if key in keys.split()), "as in the study")
    return f"{label(name, 24)} [{unit}]"


def probabilities(cases: Mapping[str, Assessment], annual: bool, axes: Axes) -> None:
    """The POF over the years: of one case, or of one before and one after a change."""
    prefix, shown = "annual_" * annual, []
    for (name, case), colour in zip(cases.items(), CASE_COLOURS[-len(cases) :], strict=True):
        curve = case.curve[case.curve[f"{prefix}pof"] > 0]
        value, low, high = (curve[prefix + column] for column in ("pof", "low", "high"))
        text, marker = name + " (upper bound)" * case.upper_bound, "o" * (len(curve) < 3)
        band(axes, curve["year"], value, low, high, colour, label=text, marker=marker)
        if len(curve):
            shown += [high.max(), np.interp(case.study.life, curve["year"], value) / 10]
    if case.failure.years[-1] > case.study.life:
        axes.axvline(case.study.life, color=INK, linewidth=0.8, linestyle=":", label="End of life")
    top = max(shown, default=0.0)
    shown = [max(each, 1e-12 * top) for each in shown]
    if annual:
        shown.append(NormalDist().cdf(-case.target_beta))
        if case.worst_annual_pof > 0:
            worst = case.worst_year, case.worst_annual_pof
            axes.plot(*worst, "o", color=INK, markerfacecolor="none", label="Worst year")
        reference_line(axes, f"target, β = {case.target_beta:g}", y=shown[-1], left=True)
    _probability_axis(axes, top, *shown)
    axes.set(xlabel="Time in service [years]", xlim=(0, None))
    axes.set_ylabel("Annual POF [1/year]" if annual else "Cumulative POF [-]")
    axes.legend()


def cumulative_pof(result: Assessment, axes: Axes) -> None:
    """The structure's POF by each year, and that of its worst hot spots."""
    probabilities({"Structure": result}, False, axes)
    names = result.sampled_hotspots
    worst = result.hotspots.loc[list(names), "pof"].nlargest(3).index if len(names) > 1 else []
    for name, colour in zip(worst, (ORANGE, GREEN, PURPLE), strict=False):
        column = names.index(name) + 1
        own = result.failure.table(column).query("pof > 0")
        if not result.failure.is_bound(column) and own["pof"].max() > 1e-4 * result.pof:
            axes.plot(own["year"], own["pof"], "--", color=colour, linewidth=1.2, label=label(name))
    axes.legend()


def pof_against_damage(result: Assessment, axes: Axes) -> None:
    """Each life's POF against its damage."""
    lives = result.samples
    shown = lives[lives["pof"] > lives["pof"].max() * 1e-12] if lives["pof"].any() else lives
    dots(axes, shown["damage"], shown["pof"])
    axes.set(xscale="log", xlabel=DAMAGE, ylabel="POF of that life [-]")
    if shown["pof"].min() > 0:
        _probability_axis(axes, shown["pof"].max(), result.pof, decades=12)
    if result.pof > 0 and not result.upper_bound:
        reference_line(axes, "POF over all lives", y=result.pof)


def damage_density(result: Assessment, axes: Axes) -> None:
    """The densities of the logarithms of damage and of resistance."""
    counts, edges = np.histogram(np.log10(result.samples["damage"]), "rice", density=True)
    axes.stairs(counts, 10**edges, fill=True, color=BLUE, alpha=0.55, label="Damage")
    resistance = result.inputs.marginals.get("resistance", Constant(1.0))
    if isinstance(resistance, Constant):
        reference_line(axes, "failure", x=resistance.median)
    else:
        x = resistance.from_normal(np.linspace(-4.5, 3.5, 200))
        per_decade = resistance.pdf(x) * x * np.log(10)
        axes.plot(x, per_decade, color=ORANGE, label="Miner sum at failure")
    axes.set(xscale="log", xlabel=DAMAGE, ylabel="Probability density [1/decade]", ylim=(0, None))
    axes.legend()


def density(cases: Mapping[str, Assessment], name: str, axes: Axes) -> None:
    """One input's density: in one case, or before and after a change."""
    for (text, case), colour in zip(cases.items(), CASE_COLOURS[-len(cases) :], strict=True):
        marginal = case.inputs.marginals[name]
        x = marginal.from_normal(np.linspace(-3.3, 3.3, 200))
        axes.fill_between(x, marginal.pdf(x), color=colour, alpha=0.55, linewidth=0, label=text)
    axes.set(yticks=[], ylim=(0, None))
    _label_panel(axes, name, "Density")
    if len(cases) > 1:
        axes.legend()


def damage_against_input(lives: pd.DataFrame, name: str, axes: Axes) -> None:
    """Each life's damage against one input, and the running median."""
    dots(axes, lives[name], lives["damage"])
    ordered = lives[[name, "damage"]].sort_values(name).to_numpy()
    groups = np.array_split(ordered, np.clip(len(ordered) // 100, 2, 10))
    axes.semilogy(*np.transpose([np.median(group, axis=0) for group in groups]), color=ORANGE)
    _label_panel(axes, name, "Damage [-]")


def _label_panel(axes: Axes, name: str, shared: str) -> None:
    axes.set(xlabel=input_label(name), ylabel=shared)
    axes.locator_params(axis="x", nbins=4)


def convergence(result: Assessment, axes: Axes) -> None:
    """The estimate and its interval against the number of samples."""
    steps = result.convergence
    band(axes, steps["samples"], steps["pof"], steps["low"], steps["high"], marker="o")
    axes.set(xscale="log", xlabel="Samples [-]", ylabel="POF over the life [-]")
    top = min(steps["high"].max(), 4 * steps["high"].iloc[-1])
    bottom, margin = steps["low"].min(), 0.05 * (top - steps["low"].min())
    if margin > 1e-9 * top:
        axes.set_ylim(max(bottom - margin, 0), top + margin)


def solver_against_surrogate(pairs: pd.DataFrame, axes: Axes) -> None:
    """Time-domain against spectral damage, by hot spot."""
    pairs = pairs[(pairs["spectral"] > 0) & (pairs["time_domain"] > 0)]
    means = pairs.groupby("hotspot")["spectral"].mean()
    worst = means[means > 0.01 * means.max()].nlargest(6).index
    for name in worst:
        own = pairs[pairs["hotspot"] == name]
        axes.scatter(own["spectral"], own["time_domain"], 16, label=label(name))
    diagonal(axes, pairs.loc[pairs["hotspot"].isin(worst), ["spectral", "time_domain"]])
    axes.set(xlabel="Spectral damage [-]", ylabel="Time-domain damage [-]")
    axes.legend()


def solver_ratio(pairs: pd.DataFrame, hotspot: str, axes: Axes) -> None:
    """What the correction took away, and what it left."""
    own = pairs[(pairs["hotspot"] == hotspot) & (pairs["spectral"] > 0)]
    for column, name in (("spectral", "Surrogate"), ("corrected", "Corrected surrogate")):
        axes.scatter(own["spectral"], own["time_domain"] / own[column], 16, label=name)
    axes.legend()
    axes.axhline(1, color=GREY, linestyle="--", linewidth=1)
    axes.set(xscale="log", xlabel="Spectral damage [-]", ylabel="Solver over surrogate [-]")


def _probability_axis(axes: Axes, *shown: float, decades: int = _DECADES) -> None:
    """A log axis that holds the `shown` values, and leaves out what lies far below them."""
    axes.set_yscale("log")
    values = [value for value in shown if value > 1e-290] or [1e-290]
    drawn = axes.dataLim.minposy if np.isfinite(axes.dataLim.minposy) else 0.0
    bottom = min(max(drawn, values[0] / 10**decades), *values) / 2
    axes.set_ylim(bottom, min(4 * max(values), 2.0))
