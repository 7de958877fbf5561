"""An S-N curve in a study: a name, or a table of constants."""

import math
from typing import Annotated

from pydantic import AfterValidator, Discriminator, Tag

from studies.schema.base import NonNegative, Number, Positive, Table
from uq.fatigue.curves import Curve, named_curve


class CurveTable(Table):
    """log10 N = log_a - m log10 S, for stress ranges S in MPa.

    A second slope `m2` starts at `knee_cycles`, or where its line with `log_a2` crosses the
    first. There is a thickness effect only if `thickness_exponent` is given.
    """

    m: Number
    log_a: Number
    m2: Number | None = None
    log_a2: Number | None = None
    knee_cycles: Positive | None = None
    thickness_exponent: NonNegative = 0.0
    reference_thickness: Positive = 0.025

    def _check(self) -> None:
        if (self.m2 is None) != (self.log_a2 is None and self.knee_cycles is None):
            raise ValueError("a second slope needs m2, and either knee_cycles or log_a2")
        curve = build_curve(self)
        if self.knee_cycles is not None and curve.knee_range is not None:
            crossing = float(curve.endurance(curve.knee_range))
            if abs(math.log10(crossing / self.knee_cycles)) > 0.05:
                raise ValueError(
                    f"log_a2 puts the knee at {crossing:.3g} cycles, but knee_cycles is "
                    f"{self.knee_cycles:.3g}; correct one, or leave one out"
                )


CurveSpec = Annotated[
    Annotated[str, AfterValidator(lambda name: named_curve(name).name), Tag("<name>")]
    | Annotated[CurveTable, Tag("<table>")],
    Discriminator(lambda value: "<name>" if isinstance(value, str) else "<table>"),
]


def build_curve(spec: str | CurveTable) -> Curve:
    """The curve that a name or a table describes."""
    if isinstance(spec, str):
        return named_curve(spec)
    name = f"m = {spec.m:g}, log a = {spec.log_a:g}"
    second_log_a = spec.log_a2
    if spec.m2 is not None:
        name += f", then m = {spec.m2:g}"
        if second_log_a is None and spec.knee_cycles is not None and spec.m > 0:
            log_knee = math.log10(spec.knee_cycles)
            second_log_a = log_knee + spec.m2 * (spec.log_a - log_knee) / spec.m
    return Curve(
        name,
        spec.m,
        spec.log_a,
        spec.m2,
        second_log_a,
        spec.thickness_exponent,
        spec.reference_thickness,
    )
