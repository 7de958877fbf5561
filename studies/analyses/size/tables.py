"""The tables that describe a sized design."""

import numpy as np
import pandas as pd

from studies.analyses.size.search import Found, Search
from uq.design.sizing.gradients import member_sizes

_GOVERNS = 0.25  # share of a group's steel that a constraint must account for, to be named


def group_table(search: Search, found: Found) -> pd.DataFrame:
    """By group: least and most of each size before and after, its steel, and what holds it."""
    layout, x = found.bench.layout, found.survey.x
    sized = layout.sizes(x)
    ends = pd.DataFrame(
        {"group": end.group}
        | {f"{size}_before": value for size, value in end.sizes.items()}
        | {size: sized.get(end.keys[size], value) for size, value in end.sizes.items()}
        for end in layout.ends
    )
    table = ends.groupby("group", sort=False).agg(["min", "max"])
    table.columns = ["_".join(parts) for parts in table.columns]
    for column, frame in (("mass_before", found.bench.frame), ("mass", found.survey.frame)):
        masses = pd.Series([frame.member_mass(member) for member in frame.members])
        table[column] = masses.groupby(_member_groups(found)).sum()
    table["held_by"] = [_held_by(search, found, group) for group in table.index]
    return table.dropna(subset="mass")


def weld_table(found: Found) -> pd.DataFrame:
    """By hot spot: its level `z`, and its spectral damage with the sizes as given and as found."""
    survey = found.survey
    counts = np.diff(survey.points.edges)
    levels = np.repeat([spot.position[2] for spot in survey.hotspots], counts)
    z = pd.Series(levels, survey.owners).groupby(level=0, sort=False).first()
    before = found.bench.trial(np.zeros_like(survey.x)).damage
    return z.to_frame("z").assign(damage_before=before, damage=survey.damage).rename_axis("name")


def _member_groups(found: Found) -> np.ndarray:
    """A pile that the soil added counts with the group whose sizes it follows."""
    bench, names = found.bench, {end.group for end in found.bench.layout.ends}
    follows = (bench.rates / member_sizes(bench.frame)).sum(axis=(1, 3))
    return np.array(
        [
            bench.layout.variables[follows[:, index].argmax()].group
            if not member.name.startswith("z ")
            and member.group not in names
            and follows[:, index].any()
            else member.group
            for index, member in enumerate(bench.frame.members)
        ]
    )


def _held_by(search: Search, found: Found, group: str) -> str:
    """What keeps a group from being lighter: at the optimum, those prices pay for its steel."""
    optimum, region = found.optimum, search.region
    own = [i for i, each in enumerate(found.bench.layout.variables) if each.group == group]
    if not own:
        return "not sized"
    pulls = -optimum.prices[:, None] * optimum.at.jacobian[:, own] / optimum.at.gradient[own]
    limits = -optimum.region_prices[:, None] * region.rows[:, own] / optimum.at.gradient[own]
    shares = {"fatigue": pulls[:-2].sum(axis=0).max(), "frequency": pulls[-2:].sum(axis=0).max()}
    for name, share in zip(region.names, np.abs(limits).max(axis=1), strict=True):
        limit = name.rpartition(" (")[0].replace(f" of group {group!r}", "")
        shares[limit] = shares.get(limit, 0.0) + share
    return "; ".join(name for name, share in shares.items() if share > _GOVERNS)
