"""The [hydro] table: how the sea loads the structure."""

from typing import Annotated

from pydantic import Field

from studies.schema.base import DampingRatio, NonNegative, Table

Coefficient = Annotated[NonNegative, Field(le=10)]


class HydroTable(Table):
    """Morison coefficients. `ca` is that of the added mass, by default `cm` less one.

    `damping` is water's damping ratio, added to every mode.
    """

    cm: Coefficient = 2.0
    cd: Coefficient = 1.0
    ca: Coefficient | None = None
    diffraction: bool = True
    added_mass: bool = True
    damping: DampingRatio = 0.0
    relative_velocity: bool = False
    stretching: bool = False
