"""The plots of a structure's nominal damage and of its modes."""

import numpy as np
import pandas as pd

from studies.analyses.check.result import Check
from studies.report.figures import BLUE, GREY, INK, LEVEL, ORANGE, Axes, reference_line

_MOST_DOTS = 120
_MOST_BARS = 30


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
        cmap="magma_r",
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
    axes.grid(axis="x", visible=False)
    axes.legend()


def damage_along(check: Check, profile: pd.DataFrame, axes: Axes) -> None:
    """Every hot spot's damage against its level, and that of the `profile`'s plain weld."""
    spots = check.hotspots
    top = max(profile["damage"].max() if len(profile) else 0.0, spots["damage"].max())
    floor = max(top * 1e-4, min(spots["damage"].min(), top / 10) / 2)
    _along(check, profile.assign(value=profile["damage"]), spots["damage"].clip(lower=floor), axes)
    if (limits := spots["dff"].dropna().unique()).size == 1:
        reference_line(axes, "1 / DFF", x=1 / limits[0])
        top = max(top, 1 / limits[0])
    elif top > 0.5:
        reference_line(axes, "", x=1)
    axes.set(xscale="log", xlabel="Damage over the life [-]", xlim=(floor / 1.3, 2.2 * top))


def moment_along(check: Check, profile: pd.DataFrame, axes: Axes) -> None:
    """The same for the DEL; of a frame, only that of its tower."""
    moments = check.hotspots["del"] if check.frame.is_monopile else check.hotspots["del"][:0]
    _along(check, profile.assign(value=profile["del"] / 1e6), moments / 1e6, axes)
    axes.set(xlabel="DEL [MN m]", xlim=(0, 1.03 * axes.get_xlim()[1]))


def _along(check: Check, profile: pd.DataFrame, values: pd.Series, axes: Axes) -> None:
    if len(profile):
        line = profile["value"].where(profile["value"] > 0)
        axes.plot(line, profile["z"], color=GREY, linewidth=1.2, label="Plain weld")
    spots = check.hotspots.loc[values.index]
    for face, marker, colour in (("outside", "o", BLUE), ("inside", "x", ORANGE)):
        if (own := spots["face"] == face).any():
            name = face.capitalize() if spots["face"].nunique() > 1 else "Hot spots"
            size = 5 if len(spots) < 40 else 3.5
            axes.plot(values[own], spots["z"][own], marker, color=colour, ms=size, label=name)
    low, high = axes.get_ylim()
    for level, name in ((0.0, "still water"), (-check.study.site.depth, "seabed")):
        if low < level < high:
            axes.axhline(level, color=GREY, linewidth=0.8, linestyle=":")
            place = axes.get_yaxis_transform()
            axes.text(0.01, level, name, color=GREY, size=8, va="bottom", transform=place)
    axes.set_ylabel(LEVEL)
    axes.legend()


def _centres(values: pd.Series, classes: int) -> pd.Series:
    """Each value's class centre, for at most about that many classes of a round width."""
    wanted = max(np.ptp(values), 1e-3) / classes
    widths = 10 ** np.floor(np.log10(wanted)) * np.array([1, 2, 2.5, 5, 10])
    width = widths[widths >= wanted][0]
    return (np.floor(values / width) + 0.5) * width
