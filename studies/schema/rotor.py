"""The [rotor] table: the turbine and the wind that it meets."""

from typing import Annotated, Literal

from pydantic import Field

from studies.schema.base import DampingRatio, File, Fraction, NonNegative, Positive, Table

Speed = Annotated[NonNegative, Field(le=100)]


class OperatingPoint(Table):
    """The steady rotor at a hub wind [m/s]: thrust [N] and speed [rpm].

    `thrust_slope` [N s/m] is the change of thrust with wind at fixed pitch and rotor speed.
    """

    wind: Speed
    thrust: NonNegative
    rpm: Annotated[NonNegative, Field(le=200)]
    thrust_slope: NonNegative | None = None


class AeroDamping(Table):
    """The first fore-aft mode's aerodynamic damping ratio at a hub wind [m/s]."""

    wind: Speed
    damping: DampingRatio


class RotorTable(Table):
    """The operating curve is given as `curve`, or read from `file`.

    A file without rotor speeds needs `min_rpm` and `rated_rpm`.
    """

    diameter: Annotated[Positive, Field(le=500)]
    hub_height: Annotated[Positive, Field(le=500)]
    curve: Annotated[tuple[OperatingPoint, ...], Field(max_length=5_000)] = ()
    file: File | None = None
    min_rpm: NonNegative | None = None
    rated_rpm: Positive | None = None
    cut_in: Speed | None = None
    cut_out: Speed | None = None
    blades: Annotated[int, Field(strict=True, ge=2, le=3)] = 3
    availability: Fraction = 0.95
    turbulence_class: Literal["A+", "A", "B", "C"] = "B"
    turbulence_intensity: Annotated[NonNegative, Field(le=0.5)] | None = None
    aero_damping: DampingRatio | tuple[AeroDamping, ...] | None = None
    imbalance: NonNegative | None = None
    tower_shadow: Fraction = 0.01
    tower_cd: Annotated[NonNegative, Field(le=5)] = 0.7
    idling_thrust_coefficient: Fraction = 0.01
    air_density: Annotated[Positive, Field(le=2)] = 1.225

    def _check(self) -> None:
        if bool(self.curve) == (self.file is not None):
            raise ValueError(
                "give the thrust against wind speed once: as rotor.file, or as rotor.curve = "
                "[{ wind = ..., thrust = ..., rpm = ... }, ...]"
            )
