"""The [reduction] table: the basis on which the structure is solved."""

from typing import Annotated, Literal

from pydantic import Field

from studies.schema.base import Count, Number, Table

MOST_MODES = 200


class ReductionTable(Table):
    """The "modal" basis has modes of the whole structure; the others reduce the substructure.

    Unless `modes` is given, there are as many as bring the damage within `tolerance` of the
    unreduced model's. With `corrected`, what the basis leaves out responds statically.
    """

    method: Literal["modal", "guyan", "craig-bampton", "augmented"] = "modal"
    modes: Annotated[Count, Field(le=MOST_MODES)] | None = None
    load_shapes: Annotated[Count, Field(le=100)] = 10
    corrected: bool = True
    tolerance: Annotated[Number, Field(ge=1e-4, le=0.5)] = 0.01

    def _check(self) -> None:
        if self.method == "guyan" and self.modes is not None:
            raise ValueError('a Guyan basis has no modes; use method = "craig-bampton"')
        if self.method != "augmented" and "load_shapes" in self.model_fields_set:
            raise ValueError('load_shapes belongs to method = "augmented"')
