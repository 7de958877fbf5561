"""The [interface] table: a turbine maker's loads or motions at the tower's base."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from studies.schema.base import File, Length, NonNegative, Number, Positive, Table

MAX_RECORDS = 10_000


class LoadChannels(Table):
    """The channels of what the tower exerts on the substructure, in the structure's axes."""

    fx: str | None = None
    fy: str | None = None
    fz: str | None = None
    mx: str | None = None
    my: str | None = None
    mz: str | None = None


class MotionChannels(Table):
    """The channels of the interface's displacements and rotations, in the structure's axes."""

    x: str | None = None
    y: str | None = None
    z: str | None = None
    rx: str | None = None
    ry: str | None = None
    rz: str | None = None


class RecordTable(Table):
    """One simulation, which stands for a `share` of the life.

    `wave_components` are the waves that it met, travelling `wave_heading` degrees from x towards y.
    """

    file: File
    share: Annotated[Positive, Field(le=1)] | None = None
    wave_components: File | None = None
    wave_heading: Number = 0.0


Record = Annotated[RecordTable, BeforeValidator(lambda v: {"file": v} if isinstance(v, str) else v)]


class InterfaceTable(Table):
    """The channels refer to the point on the tower's axis at `level`; by default, to its base.

    The first `start` seconds of each record are not counted.
    """

    records: Annotated[tuple[Record, ...], Field(min_length=1, max_length=MAX_RECORDS)]
    loads: LoadChannels | None = None
    motions: MotionChannels | None = None
    method: Literal["dynamic", "quasi-static"] = "dynamic"
    level: Length | None = None
    start: NonNegative = 0.0

    def _check(self) -> None:
        given = [each for each in (self.loads, self.motions) if each is not None]
        if len(given) != 1 or not given[0].model_dump(exclude_none=True):
            raise ValueError("name the channels of either loads or motions")
        shares = [record.share for record in self.records if record.share is not None]
        if shares and len(shares) < len(self.records):
            raise ValueError("give every record a share of the life, or none for equal shares")
        if sum(shares) > 1.001:
            raise ValueError(f"the records' shares of the life add up to {sum(shares):g}, over 1")
