"""The [[hotspots]] and [fatigue] tables: where and how damage is counted."""

from collections.abc import Callable, Iterable
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Discriminator, Field, Tag, WrapSerializer

from studies.schema.ageing import AgeingKeys
from studies.schema.base import (
    Fraction,
    Label,
    Length,
    Name,
    NonNegative,
    Number,
    Positive,
    Scf,
    Table,
)
from studies.schema.curve import CurveSpec

MAX_HOTSPOTS = 2_000


def _only_weld(word: str) -> str:
    if word != "weld":
        raise ValueError(f'give a number, or "weld" for the SCF of the geometry; not {word!r}')
    return word


WeldScf = Annotated[
    Annotated[Scf, Tag("<number>")] | Annotated[str, AfterValidator(_only_weld), Tag("<word>")],
    Discriminator(lambda value: "<word>" if isinstance(value, str) else "<number>"),
]


class WeldKeys(AgeingKeys):
    """How a girth weld is made, with lengths in metres, and its design fatigue factor.

    A `ground` face is flush. A `weld_width` implies the `effective_thickness`.
    """

    misalignment: Annotated[NonNegative, Field(le=0.05)] | None = None
    ground: bool | None = None
    effective_thickness: bool | None = None
    weld_width: Annotated[Positive, Field(le=0.5)] | None = None
    dff: Annotated[Number, Field(ge=0.01, le=1000)] | None = None


class HotSpotTable(WeldKeys):
    """A girth weld at a level of the pile or tower, or at a fraction `at` of a frame's member.

    Without an `angle` [degrees] it is followed round the circumference. Without a `face` it is the
    outside; or, if the `scf` is that of the "weld", the face with the higher stress.
    """

    name: Label | None = None
    z: Length | None = None
    member: Name | None = None
    at: Fraction = 0.0
    angle: Number | None = None
    curve: CurveSpec | None = None
    scf: WeldScf = 1.0
    face: Literal["outside", "inside"] | None = None
    multiaxial: bool = False

    def _check(self) -> None:
        super()._check()
        self._require_either("z", "member")
        if self.misalignment is not None and self.scf != "weld":
            raise ValueError('misalignment counts only with scf = "weld"; a number includes it')
        if self.weld_width is not None and self.effective_thickness is False:
            raise ValueError("weld_width counts only for the effective thickness")


class PlacedWeld(HotSpotTable):
    """One that the [welds] table stands for. It is never written out, but placed anew."""


class WeldSide(PlacedWeld):
    """For sizing: the inside of a step, on its `upper` or lower can, be that the thinner or not."""

    upper: bool


def listed(hotspots: Iterable[HotSpotTable]) -> tuple[HotSpotTable, ...]:
    """Those that the study lists itself."""
    return tuple(spot for spot in hotspots if not isinstance(spot, PlacedWeld))


def _as_listed(hotspots: Iterable[HotSpotTable], write: Callable[[Any], Any]) -> Any:
    return write(listed(hotspots))


HotSpots = Annotated[
    tuple[HotSpotTable, ...], Field(max_length=MAX_HOTSPOTS), WrapSerializer(_as_listed)
]


class FatigueTable(Table):
    """`curve` serves hot spots that name none. `strength` [Pa] is for the mean-stress rule."""

    method: Literal["dirlik", "tovo-benasciutti", "narrow-band"] = "dirlik"
    curve: CurveSpec | None = None
    mean_stress: Literal["goodman", "morrow"] | None = None
    strength: Annotated[Number, Field(ge=1e7)] | None = None

    def _check(self) -> None:
        if (self.mean_stress is None) != (self.strength is None):
            raise ValueError("mean_stress and strength [Pa] go together")
