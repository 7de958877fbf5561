"""The plots of an assessment's probabilities and samples."""

from collections.abc import Sequence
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
    dots,
    label,
    reference_line,
)

DAMAGE = "Damage over the life [-]"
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


def cumulative_pof(result: Assessment, axes: Axes) -> None:
    """The structure's POF by each year, and that of its worst hot spots."""
    curve = result.curve
    _band(axes, curve["year"], curve["pof"], curve["low"], curve["high"], _name(result))
    names = result.sampled_hotspots
    worst = result.hotspots.loc[list(names), "pof"].nlargest(3).index if len(names) > 1 else []
    for name, colour in zip(worst, (ORANGE, GREEN, PURPLE), strict=False):
        column = names.index(name) + 1
        own = result.failure.table(column)["pof"]
        if not result.failure.is_bound(column) and own.max() > 1e-4 * result.pof:
            style = {"color": colour, "linewidth": 1.2, "linestyle": "--"}
            axes.plot(curve["year"], own.where(own > 0), label=label(name), **style)  # type: ignore[arg-type]
    _probability_axis(axes, curve["high"].max())
    axes.set(xlabel="Time in service [years]", ylabel="Cumulative POF [-]", xlim=(0, None))
    axes.legend(loc="lower right")


def annual_pof(result: Assessment, axes: Axes) -> None:
    """The POF in each year, and the target."""
    curve, target = result.curve, NormalDist().cdf(-result.target_beta)
    values = [curve[f"annual_{name}"] for name in ("pof", "low", "high")]
    _band(axes, curve["year"], values[0], values[1], values[2], _name(result))
    reference_line(axes, f"target, β = {result.target_beta:g}", y=target)
    _probability_axis(axes, values[2].max(), target)
    axes.set(xlabel="Time in service [years]", ylabel="Annual POF [1/year]", xlim=(0, None))
    if result.upper_bound:
        axes.legend(loc="lower right")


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
    import seaborn

    counts, edges = np.histogram(np.log10(result.samples["damage"]), "rice", density=True)
    axes.stairs(counts, 10**edges, fill=True, color=BLUE, alpha=0.55, label="Damage")
    resistance = result.inputs.marginals.get("resistance", Constant(1.0))
    if isinstance(resistance, Constant):
        reference_line(axes, "failure", x=resistance.median)
    else:
        x = resistance.from_normal(np.linspace(-4.5, 3.5, 200))
        density = resistance.pdf(x) * x * np.log(10)
        seaborn.lineplot(
            x=x, y=density, estimator=None, color=ORANGE, label="Miner sum at failure", ax=axes
        )
    axes.set(xscale="log", xlabel=DAMAGE, ylabel="Probability density [1/decade]", ylim=(0, None))
    axes.legend(loc="upper left")


def input_densities(result: Assessment, names: Sequence[str], panels: list[Axes]) -> None:
    """One density a panel."""
    for name, axes in zip(names, _first(panels, len(names)), strict=True):
        marginal = result.inputs.marginals[name]
        low, high = marginal.from_normal(np.array([-3.3, 3.3]))
        x = np.linspace(low, high, 200)
        axes.fill_between(x, marginal.pdf(x), color=BLUE, alpha=0.55, linewidth=0)
        axes.set(xlabel=input_label(name), yticks=[], ylim=(0, None))
        axes.locator_params(axis="x", nbins=4)
        if axes.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            axes.set_ylabel("Relative density [-]")


def damage_against_inputs(result: Assessment, names: Sequence[str], panels: list[Axes]) -> None:
    """One input a panel, on a common scale of damage."""
    lives = result.samples
    for name, axes in zip(names, _first(panels, len(names)), strict=True):
        dots(axes, lives[name], lives["damage"])
        ordered = lives[[name, "damage"]].sort_values(name).to_numpy()
        groups = np.array_split(ordered, np.clip(len(ordered) // 100, 2, 10))
        axes.plot(*np.transpose([np.median(group, axis=0) for group in groups]), color=ORANGE)
        axes.set(xlabel=input_label(name), yscale="log")
        axes.locator_params(axis="x", nbins=4)
        if axes.get_subplotspec().is_first_col():  # type: ignore[union-attr]
            axes.set_ylabel(DAMAGE)
        else:
            axes.tick_params(labelleft=False)


def convergence(result: Assessment, axes: Axes) -> None:
    """The estimate and its interval against the number of samples."""
    steps = result.convergence
    _band(axes, steps["samples"], steps["pof"], steps["low"], steps["high"], "Estimate", "o")
    axes.set(xscale="log", xlabel="Samples [-]", ylabel="POF over the life [-]")
    top = min(steps["high"].max(), 4 * steps["high"].iloc[-1])
    bottom, margin = steps["low"].min(), 0.05 * (top - steps["low"].min())
    if margin > 1e-9 * top:
        axes.set_ylim(max(bottom - margin, 0), top + margin)


def solver_against_surrogate(pairs: pd.DataFrame, axes: Axes) -> None:
    """Time-domain against spectral damage, by hot spot."""
    import seaborn

    pairs = pairs[(pairs["spectral"] > 0) & (pairs["time_domain"] > 0)]
    means = pairs.groupby("hotspot")["spectral"].mean()
    worst = means[means > 0.01 * means.max()].nlargest(6).index
    for name in worst:
        own = pairs[pairs["hotspot"] == name]
        seaborn.scatterplot(own, x="spectral", y="time_domain", s=22, label=label(name), ax=axes)
    shown = pairs.loc[pairs["hotspot"].isin(worst), ["spectral", "time_domain"]].to_numpy()
    ends = [shown.min(), shown.max()]
    axes.plot(ends, ends, color=GREY, linestyle="--", linewidth=1)
    axes.set(xscale="log", yscale="log")
    axes.set(xlabel="Spectral damage [-]", ylabel="Time-domain damage [-]")


def solver_ratio(pairs: pd.DataFrame, hotspot: str, axes: Axes) -> None:
    """What the correction took away, and what it left."""
    import seaborn

    own = pairs[(pairs["hotspot"] == hotspot) & (pairs["spectral"] > 0)]
    for column, name in (("spectral", "Surrogate"), ("corrected", "Corrected surrogate")):
        ratio = own["time_domain"] / own[column]
        seaborn.scatterplot(x=own["spectral"], y=ratio, s=22, label=name, ax=axes)
    axes.axhline(1, color=GREY, linestyle="--", linewidth=1)
    axes.set(xscale="log", xlabel="Spectral damage [-]", ylabel="Solver over surrogate [-]")


def _name(result: Assessment) -> str:
    return "Structure (upper bound)" if result.upper_bound else "Structure"


def _band(
    axes: Axes,
    x: pd.Series,
    value: pd.Series,
    low: pd.Series,
    high: pd.Series,
    name: str,
    marker: str = "",
) -> None:
    import seaborn

    axes.fill_between(x, low, high, color=BLUE, alpha=0.2, linewidth=0)
    seaborn.lineplot(
        x=x,
        y=value.where(value > 0),
        estimator=None,
        color=INK,
        marker=marker or ("o" if len(x) < 3 else ""),
        label=name,
        legend=False,
        ax=axes,
    )


def _probability_axis(axes: Axes, *shown: float, decades: int = _DECADES) -> None:
    """A log axis that holds the `shown` values, and leaves out what lies far below them."""
    axes.set_yscale("log")
    values = [value for value in shown if value > 1e-290] or [1e-290]
    drawn = axes.dataLim.minposy if np.isfinite(axes.dataLim.minposy) else 0.0
    bottom = min(max(drawn, values[0] / 10**decades), *values) / 2
    axes.set_ylim(bottom, min(4 * max(values), 2.0))


def _first(panels: list[Axes], count: int) -> list[Axes]:
    for axes in panels[count:]:
        axes.set_visible(False)
    return panels[:count]
