"""The [welds] table: a girth weld at every joint of the pile and tower."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from studies.schema.base import Label, Length, Number
from studies.schema.curve import CurveSpec
from studies.schema.hotspots import MAX_HOTSPOTS, WeldKeys, WeldScf

SPLASH_ZONE = (-3.0, 5.0)
"""Its bottom and top [m], unless the study gives them."""


class FaceTable(WeldKeys):
    """What holds for some welds' faces. Without `check` they are no hot spots."""

    curve: CurveSpec | None = None
    scf: WeldScf | None = None
    check: bool | None = None


class FacesTable(FaceTable):
    """The same for both faces, and what differs for either."""

    outside: FaceTable | None = None
    inside: FaceTable | None = None


class SplashTable(FacesTable):
    """For the splash zone, which lies between two levels [m]."""

    bottom: Length = SPLASH_ZONE[0]
    top: Length = SPLASH_ZONE[1]

    def _check(self) -> None:
        super()._check()
        if self.bottom > self.top:
            raise ValueError(f"bottom ({self.bottom:g} m) must lie below top ({self.top:g} m)")


class LevelTable(FacesTable):
    """For the weld at `z`, which is placed if there is none; or for all from `bottom` to `top`."""

    z: Length | None = None
    name: Annotated[Label, Field(max_length=90)] | None = None
    bottom: Length | None = None
    top: Length | None = None

    def _check(self) -> None:
        super()._check()
        if (self.z is None) == (self.bottom is None and self.top is None):
            raise ValueError("give either z, or one or both of bottom and top")
        if self.name is not None and self.z is None:
            raise ValueError("a name is for one weld: give its z")
        if self.bottom is not None and self.top is not None and self.bottom > self.top:
            raise ValueError("bottom must lie below top; z runs upwards from still water")


class WeldsTable(FacesTable):
    """Its own keys hold for all welds. A zone's overrule them, and `levels` overrule both.

    No can is longer than `can_length` [m]. `inspected` lowers the default DFFs.
    """

    can_length: Annotated[Number, Field(ge=0.5, le=1000)] = 4.0
    inspected: bool = False
    air: FacesTable | None = None
    splash: SplashTable | None = None
    submerged: FacesTable | None = None
    buried: FacesTable | None = None
    levels: Annotated[tuple[LevelTable, ...], Field(max_length=MAX_HOTSPOTS)] = ()


def _switched(given: object) -> object:
    return ({} if given else None) if isinstance(given, bool) else given


Welds = Annotated[WeldsTable | None, BeforeValidator(_switched)]
"""`welds = true` is the table with all its defaults."""
