"""Distances on the globe, and how a place is written in a message."""

import numpy as np
from numpy.typing import ArrayLike

from distributions.errors import InputError
from distributions.messages import Message, note, warning
from studies.schema.site import Location

NEAR, FARTHEST = 25.0, 100.0  # km, unless a grid is coarser

_EARTH = 6371.0  # km


def distance(latitude: ArrayLike, longitude: ArrayLike, location: Location) -> np.ndarray:
    """In km along a great circle; infinite for what is no place."""
    real = (np.abs(latitude) <= 90) & (np.abs(longitude) <= 720)
    north, east = (np.radians(np.where(real, one, 0.0)) for one in (latitude, longitude))
    own_north, own_east = np.radians([location.latitude, location.longitude])
    across = np.cos(north) * np.cos(own_north) * np.sin((east - own_east) / 2) ** 2
    half = np.sin((north - own_north) / 2) ** 2 + across
    return np.where(real, 2 * _EARTH * np.arcsin(np.sqrt(np.clip(half, 0, 1))), np.inf)


def location_of(latitude: float, longitude: float) -> Location:
    return Location.model_construct(latitude=float(latitude), longitude=float(longitude))


def written(latitude: float, longitude: float) -> str:
    east = (longitude + 180) % 360 - 180
    sides = "S" if latitude < 0 else "N", "W" if east < 0 else "E"
    return f"{abs(latitude):.3f}\u00b0{sides[0]} {abs(east):.3f}\u00b0{sides[1]}"


def chosen(
    source: str, latitude: float, longitude: float, location: Location, step: float = 0.0
) -> Message:
    """Says which of several points was taken, or refuses it. `step` is the grid's, in km."""
    away = float(distance(latitude, longitude, location))
    text = f"nearest point with data is {written(latitude, longitude)}, {away:,.0f} km from"
    if away > max(FARTHEST, step):
        raise InputError(
            f"{source}: the {text} site.location, {written(location.latitude, location.longitude)}"
            ". Give the latitude first and then the longitude, negative to the south and west."
        )
    return (warning if away > max(NEAR, step) else note)("site", f"The {text} the site.")
