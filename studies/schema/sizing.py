"""The [sizing] table: what `size` may change, and within which limits."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from studies.schema.base import NonNegative, Number, Positive, Scf, Table
from studies.schema.curve import CurveSpec
from studies.schema.structure import Diameter


def _rising(pair: tuple[float, ...]) -> tuple[float, ...]:
    if len(pair) != 2 or pair[0] > pair[1]:
        raise ValueError("give two numbers, as [least, most]")
    return pair


def _band(pair: tuple[float, ...]) -> tuple[float, ...]:
    if pair and _rising(pair)[1] <= 1.002 * pair[0]:
        raise ValueError("the band must be wider than 0.2 %; write [] for no band")
    return pair


OWN = "own"
"""In place of a DFF: that of each weld."""

Size = Literal["thickness", "diameter"]
Sizes = Annotated[tuple[Size, ...], BeforeValidator(lambda v: [v] if isinstance(v, str) else v)]
Wall = Annotated[Positive, Field(le=1)]
Ratio = Annotated[Number, Field(gt=2)]


class GroupTable(Table):
    """Which sizes `vary`, and [least, most] of the wall [m], the diameter [m] and their ratio."""

    vary: Sizes | None = None
    thickness: Annotated[tuple[Wall, ...], AfterValidator(_rising)] | None = None
    diameter: Annotated[tuple[Diameter, ...], AfterValidator(_rising)] | None = None
    diameter_to_thickness: Annotated[tuple[Ratio, ...], AfterValidator(_rising)] | None = None


class SizingTable(GroupTable):
    """The target and the limits for every group; one in `groups` may have its own.

    `frequency` [Hz] is the band for the first one. `curve` and `scf` are those of the welds that
    sizing adds. `aggregation` is the exponent of a norm that stands for all damage constraints.
    """

    dff: Annotated[Number, Field(ge=0.01, le=1000)] | Literal["own"] | None = None
    beta: Annotated[Number, Field(ge=1, le=6)] | None = None
    frequency: Annotated[tuple[NonNegative, ...], AfterValidator(_band)] | None = None
    curve: CurveSpec | None = None
    scf: Scf = 1.0
    aggregation: Annotated[Number, Field(ge=2, le=200)] | None = None
    groups: dict[str, GroupTable] = Field(default_factory=dict)

    def _check(self) -> None:
        if self.dff is not None and self.beta is not None:
            raise ValueError("give one target: dff or beta")
