"""The plots of a structure's nominal damage and of its modes."""

import numpy as np
import pandas as pd

from studies.analyses.check.result import Check
from studies.report.figures import BLUE, GREY, INK, LEVEL, ORANGE, Axes, label, reference_line

_MOST_DOTS = 120
_MOST_BARS = 30
_NAMED_HOTSPOTS = 6


def damage_over_scatter(shares: pd.DataFrame, axes: Axes) -> None:
    """`shares` has each load case's `probability` and `damage`, in per cent."""
    cells = shares.groupby(["tp", "hs"], as_index=False)[["probability", "damage"]].sum()
    if len(cells) > _MOST_DOTS:
        classes = [_centres(cells["tp"], 16), _centres(cells["hs"], 12)]
        cells = cells.groupby(classes)[["probability", "damage"]].sum().reset_index()
    largest = 260 if len(cells) < 30 else 150
    drawn = axes.scatter(
        cells["tp"],
        cells["hs"],
        s=np.maximum(largest * cells["probability"] / cells["probability"].max(), 10),
        c=cells["damage"],
        cmap="rocket_r",
        vmin=0,
        edgecolors=GREY,
        linewidths=0.4,
    )
    axes.figure.colorbar(drawn, label="Share of the damage [%]", aspect=30).outline.set(lw=0)  # type: ignore[operator]
    axes.margins(0.08, 0.12)
    axes.set(xlabel="Peak period Tp [s]", ylabel="Significant wave height Hs [m]", ylim=(0, None))


def damage_by_wind(shares: pd.DataFrame, axes: Axes) -> None:
    """Stacked bars of damage, operating and idling, with the share of the time as a line."""
    wind = shares["wind"]
    if wind.nunique() > _MOST_BARS or np.diff(np.unique(wind)).min(initial=1) < 0.5:
        wind = _centres(wind, 20)
    damage = shares.groupby([wind, "operating"])["damage"].sum().unstack(fill_value=0.0)
    damage = damage.reindex(columns=[True, False], fill_value=0.0)
    width = 0.8 * np.diff(damage.index).min(initial=2)
    operating, idling = damage.to_numpy().T
    axes.bar(damage.index, operating, width, color=BLUE, label="Damage, operating")
    axes.bar(damage.index, idling, width, bottom=operating, color=ORANGE, label="Damage, idling")
    time = shares.groupby(wind)["probability"].sum()
    axes.plot(time.index, time, "o-", color=INK, linewidth=1, markersize=3, label="Time")
    axes.set(xlabel="Wind speed at the hub [m/s]", ylabel="Share [%]")
    axes.set_ylim(0, 1.25 * max(time.max(), (operating + idling).max()))
    axes.grid(axis="x", visible=False)
    axes.legend(loc="upper center", ncols=3, columnspacing=1, handlelength=1.3)


def along_structure(check: Check, panels: list[Axes]) -> None:
    """DEL and damage against height, with the hot spots that lie on that line."""
    profile, spots = check.profile, check.hotspots
    on_line = spots["z"].between(profile["z"].min() - 1e-6, profile["z"].max() + 1e-6)
    spots = spots[on_line & (spots["damage"] > 0)]
    moment, damage = panels
    moment.plot(profile["del"] / 1e6, profile["z"])
    moment.set(xlabel="DEL [MN m]", ylabel=LEVEL, xlim=(0, None))
    damage.sharey(moment)
    damage.semilogx(profile["damage"].where(profile["damage"] > 0), profile["z"])
    damage.plot(spots["damage"], spots["z"], "o", color=ORANGE, markersize=5)
    gap, named = 0.05 * np.ptp(profile["z"]), list[float]()
    for name, spot in spots.nlargest(_NAMED_HOTSPOTS, "damage").iterrows():
        if all(abs(spot["z"] - z) > gap for z in named):
            named.append(spot["z"])
            place = (spot["damage"], spot["z"])
            damage.annotate(label(name), place, (6, -3), textcoords="offset points", fontsize=8)
    top = max(profile["damage"].max(), spots["damage"].max() if len(spots) else 0)
    bottom = max(damage.get_xlim()[0], top * 1e-4)
    damage.set(xlabel="Damage over the life [-]", xlim=(bottom, top * (top / bottom) ** 0.25))
    damage.tick_params(labelleft=False)
    if bottom < 1 < damage.get_xlim()[1]:
        reference_line(damage, "", x=1)
    for level, name in ((0.0, "still water"), (-check.study.site.depth, "seabed")):
        if profile["z"].min() - 1e-6 <= level <= profile["z"].max():
            for axes in panels:
                axes.axhline(level, color=GREY, linewidth=0.8, linestyle=":")
            transform = moment.get_yaxis_transform()
            moment.text(0.01, level, name, color=GREY, size=8, va="bottom", transform=transform)


def _centres(values: pd.Series, classes: int) -> pd.Series:
    """Each value's class centre, for at most about that many classes of a round width."""
    wanted = max(np.ptp(values), 1e-3) / classes
    widths = 10 ** np.floor(np.log10(wanted)) * np.array([1, 2, 2.5, 5, 10])
    width = widths[widths >= wanted][0]
    return (np.floor(values / width) + 0.5) * width
