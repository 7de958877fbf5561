"""What was read from a site's file, and what its readers share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from distributions.errors import InputError
from distributions.messages import Message, Messages, Reporting, note, warning
from studies.schema.site import Climate

STEEPEST = 1 / 7  # height over length, at which a wave breaks


@dataclass(frozen=True)
class Dropped:
    """Rows left out for one reason, and the first few of their lines in the file."""

    reason: str
    count: int
    lines: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Reading(Reporting):
    """The usable rows of a site, as arrays of shape (rows,).

    `hs` is in metres, `period` in seconds, and `wind` in m/s at hub height. Directions are compass
    bearings in degrees. `weight` has any scale, and is None where the source gives none.
    `period_kind` is "tp", "tz", "te" or "tm01". `shear` is the factor that took the wind to hub
    height. `columns` says which heading was taken for each quantity.
    """

    source: str
    kind: Literal["record", "state list", "scatter matrix"]
    hs: np.ndarray
    period: np.ndarray
    period_kind: str
    weight: np.ndarray | None
    wind: np.ndarray | None = None
    direction: np.ndarray | None = None
    wind_direction: np.ndarray | None = None
    times: np.ndarray | None = None
    shear: float = 1.0
    columns: Mapping[str, str] = field(default_factory=dict)
    dropped: tuple[Dropped, ...] = ()
    messages: Messages = ()


def breaking_share(hs: np.ndarray, period: np.ndarray, weight: np.ndarray) -> float:
    """The share of the weight in seas too steep to exist."""
    return float(weight @ (hs > STEEPEST * 1.56 * period**2) / weight.sum())


def check_total(source: str, weight: np.ndarray, strict: bool = False) -> Messages:
    """A warning, or if `strict` a refusal, unless the weights are counts or shares of a whole."""
    if not 0 < weight.max() < 1e15:
        raise InputError(f"{source}: the probabilities are all zero, or absurdly large.")
    total = float(weight.sum())
    counts = bool((weight == weight.round()).all())
    if counts or any(abs(total / whole - 1) < 0.02 for whole in (1, 100, 1000, 8766, 100_000)):
        return ()
    text = f"{source}: the probabilities add up to {total:.4g}, not to 1, 100 or 1000."
    if strict:
        raise InputError(text)
    text += " They were scaled to fill the whole life; check that no sea states are missing."
    return (warning("site", text),)


def shear_factor(
    climate: Climate, stated: float | None, hub_height: float, subject: str
) -> tuple[float, Message]:
    """The factor from a wind at height `stated` to the hub's, and a note that says so.

    `wind_height` overrides `stated`. One of them must be known.
    """
    height = hub_height if climate.wind_height == "hub" else climate.wind_height or stated
    if height is None:
        raise InputError(
            f"{subject} does not say at what height it holds. Set site.wind_height to metres above "
            'still water (buoys measure at about 4 m), or to "hub".'
        )
    if height == hub_height:
        return 1.0, note("site", "The wind speeds are taken as those at hub height.")
    factor = float((hub_height / height) ** climate.shear)
    return factor, note(
        "site",
        f"Wind at {height:g} m was scaled by {factor:.3f} to the hub at {hub_height:g} m, with a "
        f"shear exponent of {climate.shear:g}.",
    )
