"""The [rotor] table: the turbine and the wind that it meets."""

from typing import Annotated, Literal

from pydantic import Field

from studies.schema.base import (
    DampingRatio,
    File,
    Fraction,
    Name,
    NonNegative,
    Number,
    Positive,
    Table,
)

_TURBINES = (".fst", ".yaml", ".yml")

Speed = Annotated[NonNegative, Field(le=100)]
Intensity = Annotated[NonNegative, Field(le=0.5)]
LoopDamping = Annotated[Number, Field(ge=0.02, le=0.5)]
LoopFrequency = Annotated[Number, Field(ge=0.04, le=2.06)]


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


class TunedLoop(Table):
    """The `frequency` [rad/s] at which the pitch loop was placed, for a `damping` ratio."""

    damping: LoopDamping
    frequency: LoopFrequency


class TurbulenceRow(Table):
    """The mean turbulence `intensity` at a hub wind [m/s], and its standard deviation."""

    wind: Annotated[Positive, Field(le=100)]
    intensity: Annotated[NonNegative, Field(le=1)]
    std: Intensity = 0.0


class RotorTable(Table):
    """`file` is a turbine with its blades, or a thrust table, which `curve` may give in its place.

    `sheet` is that of a thrust table in a workbook.
    `inertia` [kg m2] is the drivetrain's, and `rated_power` [W] is electrical. A rotor without a
    controller gets one whose pitch loop has `pitch_damping`, or lies at `pitch_frequency` [rad/s].
    """

    diameter: Annotated[Positive, Field(le=500)] | None = None
    hub_height: Annotated[Positive, Field(le=500)] | None = None
    curve: Annotated[tuple[OperatingPoint, ...], Field(max_length=5_000)] = ()
    file: File | None = None
    sheet: Name | None = None
    min_rpm: NonNegative | None = None
    rated_rpm: Positive | None = None
    cut_in: Speed | None = None
    cut_out: Speed | None = None
    blades: Annotated[int, Field(strict=True, ge=2, le=3)] = 3
    availability: Fraction = 0.95
    turbulence_class: Literal["A+", "A", "B", "C"] = "B"
    turbulence_intensity: Intensity | None = None
    aero_damping: DampingRatio | tuple[AeroDamping, ...] | None = None
    imbalance: NonNegative | None = None
    tower_shadow: Fraction | None = None
    tower_cd: Annotated[NonNegative, Field(le=5)] = 0.7
    idling_thrust_coefficient: Fraction | None = None
    air_density: Annotated[Positive, Field(le=2)] = 1.225
    inertia: Positive | None = None
    rated_power: Annotated[Number, Field(ge=1e5, le=1e8)] | None = None
    pitch_damping: LoopDamping | None = None
    pitch_frequency: (
        LoopFrequency | Annotated[tuple[TunedLoop, ...], Field(min_length=1, max_length=20)] | None
    ) = None
    turbulence: Literal["design", "weibull", "lognormal"] = "design"
    turbulence_table: Annotated[tuple[TurbulenceRow, ...], Field(max_length=500)] = ()
    turbulence_file: File | None = None

    def _check(self) -> None:
        if bool(self.curve) == (self.file is not None):
            raise ValueError(
                "give the thrust against wind speed once: as rotor.file (an OpenFAST main file, "
                "a windIO turbine or a thrust table), or as rotor.curve = "
                "[{ wind = ..., thrust = ..., rpm = ... }, ...]"
            )
        if self.sheet is not None and (self.file is None or self.file.suffix.lower() in _TURBINES):
            raise ValueError("sheet goes with a rotor.file that is a workbook; leave it out")
        given = {
            "turbulence": self.turbulence != "design",
            "turbulence_intensity": self.turbulence_intensity is not None,
            "turbulence_table": bool(self.turbulence_table),
            "turbulence_file": self.turbulence_file is not None,
        }
        if sum(given.values()) > 1:
            raise ValueError(f"give only one of {', '.join(key for key in given if given[key])}")
        winds = [row.wind for row in self.turbulence_table]
        if len(set(winds)) < len(winds):
            raise ValueError("turbulence_table has a wind speed twice; keep one row")
