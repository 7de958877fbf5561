"""The [[hotspots]] and [fatigue] tables: where and how damage is counted."""

from typing import Annotated, Literal

from pydantic import Field

from studies.schema.base import Fraction, Label, Length, Name, Number, Scf, Table
from studies.schema.curve import CurveSpec


class HotSpotTable(Table):
    """A girth weld at a level of the pile or tower, or at a fraction `at` of a frame's member.

    Without an `angle` [degrees] it is followed round the circumference.
    """

    name: Label | None = None
    z: Length | None = None
    member: Name | None = None
    at: Fraction = 0.0
    angle: Number | None = None
    curve: CurveSpec | None = None
    scf: Scf = 1.0
    multiaxial: bool = False

    def _check(self) -> None:
        self._require_either("z", "member")


class FatigueTable(Table):
    """`curve` serves hot spots that name none. `strength` [Pa] is for the mean-stress rule."""

    method: Literal["dirlik", "tovo-benasciutti", "narrow-band"] = "dirlik"
    curve: CurveSpec | None = None
    mean_stress: Literal["goodman", "morrow"] | None = None
    strength: Annotated[Number, Field(ge=1e7)] | None = None

    def _check(self) -> None:
        if (self.mean_stress is None) != (self.strength is None):
            raise ValueError("mean_stress and strength [Pa] go together")
