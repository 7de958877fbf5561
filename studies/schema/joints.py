"""The [joints] table: how the welds of a frame are checked."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from studies.schema.base import Count, Name, NonNegative, Number, Scf, Table
from studies.schema.curve import CurveSpec
from studies.schema.structure import MAX_ENTRIES


class SideTable(Table):
    """The four SCFs on one side of a weld. One number stands for all four."""

    axial_saddle: Scf
    axial_crown: Scf
    in_plane: Scf
    out_of_plane: Scf


def _as_side(value: object) -> object:
    return dict.fromkeys(SideTable.model_fields, value) if isinstance(value, int | float) else value


OwnSide = Annotated[SideTable, BeforeValidator(_as_side)]


class WeldTable(Table):
    """What differs for the brace that runs from `joint` `to` another; without `to`, for all."""

    joint: Name
    to: Name | None = None
    chord: OwnSide | None = None
    brace: OwnSide | None = None
    curve: CurveSpec | None = None
    multiaxial: bool = False
    check: bool = True

    def _check(self) -> None:
        if self.model_fields_set <= {"joint", "to"}:
            raise ValueError("give the SCFs of chord or brace, a curve, multiaxial or check")


class JointsTable(Table):
    """`curve` is for tubular joints; the girth welds of legs and piles have `girth_scf`.

    No factor from the formulas is taken below `min_scf`. `chord_scf` multiplies the chord's own
    axial stress at the crown, and `fixity` is that of the chord's ends. At every tubular joint,
    the chord's wall is `can` times that of its member. `sampled` is the number of hot spots that
    the time-domain solver counts in a life, in place of the automatic choice.
    """

    check: bool = True
    curve: CurveSpec | None = None
    fixity: Annotated[Number, Field(ge=0.5, le=1)] = 0.7
    can: Annotated[Number, Field(ge=1, le=5)] = 1.0
    min_scf: Annotated[NonNegative, Field(le=100)] = 1.5
    chord_scf: Annotated[NonNegative, Field(le=100)] = 1.2
    girth_scf: Scf = 1.0
    sampled: Count | None = None
    welds: Annotated[tuple[WeldTable, ...], Field(max_length=MAX_ENTRIES)] = ()
