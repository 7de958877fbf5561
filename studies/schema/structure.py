"""The [structure] table: a monopile with its tower, or a frame under a tower."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from studies.schema.base import (
    ONE_OR_MORE,
    Count,
    DampingRatio,
    Degrees,
    Density,
    File,
    Length,
    Name,
    NonNegative,
    Number,
    Positive,
    Table,
)

MAX_ENTRIES = 5_000
MAX_BAYS = 12
MAX_DAMPERS = 4

Diameter = Annotated[float, Field(strict=True, gt=0, le=50)]
Modulus = Annotated[float, Field(strict=True, ge=1e8, le=1e16)]
DegreeOfFreedom = Literal["x", "y", "z", "rx", "ry", "rz"]

# One number is a height, or an inertia about both level axes.
Offset = Annotated[
    tuple[Length, Length, Length],
    BeforeValidator(lambda z: (0.0, 0.0, z) if isinstance(z, int | float) else z),
]
Inertia = Annotated[
    tuple[NonNegative, NonNegative, NonNegative],
    BeforeValidator(lambda j: (j, j, 0.0) if isinstance(j, int | float) else j),
]


def _require_hollow(diameter: float, thickness: float) -> None:
    """Refuse a wall that is thicker than the tube's radius."""
    if 2 * thickness > diameter:
        raise ValueError(
            f"a wall of {thickness:g} m does not fit in a diameter of {diameter:g} m; "
            "both are in metres"
        )


class Tube(Table):
    """A tube's size, and a material of its own where it differs from the structure's."""

    diameter: Diameter
    thickness: Positive
    youngs_modulus: Modulus | None = None
    shear_modulus: Modulus | None = None
    density: Positive | None = None
    group: Name | None = None

    def _check(self) -> None:
        _require_hollow(self.diameter, self.thickness)


class Station(Tube):
    """The tube at one level. Its material and group hold up to the next station."""

    z: Length


class Joint(Table):
    """A named point of a frame."""

    name: Name
    x: Length
    y: Length
    z: Length


class FrameMember(Tube):
    """A tube between two joints, tapered if it has other sizes at its end."""

    start: Name
    end: Name
    name: Name | None = None
    end_diameter: Diameter | None = None
    end_thickness: Positive | None = None
    flooded: bool = False
    divisions: Annotated[Count, Field(le=100)] | None = None

    def _check(self) -> None:
        super()._check()
        _require_hollow(self.end_diameter or self.diameter, self.end_thickness or self.thickness)


class Foot(Table):
    """A joint on the seabed, held in all degrees of freedom but those left `free`."""

    joint: Name
    free: tuple[DegreeOfFreedom, ...] = ()


Support = Annotated[
    Foot, BeforeValidator(lambda v: {"joint": v} if isinstance(v, str | int) else v)
]
Tubes = Annotated[tuple[Tube, ...], ONE_OR_MORE, Field(min_length=1)]


class JacketTable(Table):
    """Straight legs from `bottom` to `top`, with an X brace in each bay of each face.

    A width is the distance between neighbouring legs. The bays lie between `levels`; or there are
    `bays` of one shape. `leg` and `brace` are one tube for all bays, or one for each, rising.
    `feet` are upright tubes under each leg, rising, each from its `z` up to the next.
    """

    legs: Annotated[Count, Field(ge=3, le=8)] = 4
    bottom: Length
    top: Length
    bottom_width: Annotated[Positive, Field(le=200)]
    top_width: Annotated[Positive, Field(le=200)]
    bays: Annotated[Count, Field(le=MAX_BAYS)] | None = None
    levels: Annotated[tuple[Length, ...], Field(min_length=2, max_length=MAX_BAYS + 1)] | None = (
        None
    )
    leg: Tubes
    brace: Tubes
    horizontals: Annotated[tuple[Station, ...], Field(max_length=MAX_BAYS + 1)] = ()
    feet: Annotated[tuple[Station, ...], Field(max_length=20)] = ()
    flooded_legs: bool = False

    def _check(self) -> None:
        if self.top - self.bottom < 1:
            raise ValueError("top must lie at least 1 m above bottom; z runs up from still water")
        if (self.bays is None) == (self.levels is None):
            raise ValueError("give either bays (their number) or levels (the z of their ends)")
        bays = self.bays or len(self.levels or ()) - 1
        for name, tubes in (("leg", self.leg), ("brace", self.brace)):
            if len(tubes) not in (1, bays):
                raise ValueError(f"{name} has {len(tubes)} tubes for {bays} bays; give 1 or {bays}")
        flat = [tube.z for tube in self.horizontals]
        for name, levels in (("levels", self.levels or ()), ("horizontals", flat)):
            if any(high - low < 0.5 for low, high in pairwise(levels)):
                raise ValueError(f"{name} must rise, by at least 0.5 m each")
            if not all(self.bottom <= z <= self.top for z in levels):
                raise ValueError(f"{name} must lie between bottom and top")
        feet = [*(tube.z for tube in self.feet), self.bottom]
        if any(high - low < 0.05 for low, high in pairwise(feet)):
            raise ValueError("feet must rise, and start below bottom")


class TransitionPiece(Table):
    """Joints tied rigidly to the tower's base at `position`, and the mass that they carry.

    On a `jacket`, the joints are by default the tops of its legs.
    """

    joints: tuple[Name, ...] = ()
    position: tuple[Length, Length, Length] | None = None
    mass: NonNegative = 0.0
    offset: Offset = (0.0, 0.0, 0.0)
    inertia: Inertia = (0.0, 0.0, 0.0)


class Mass(Table):
    """A point mass at a level of the stations, or at a joint."""

    mass: NonNegative
    z: Length | None = None
    joint: Name | None = None
    offset: Offset = (0.0, 0.0, 0.0)
    inertia: Inertia = (0.0, 0.0, 0.0)

    def _check(self) -> None:
        self._require_either("z", "joint")


class Damper(Table):
    """A mass that swings level on a spring and dashpot, at the level `z`; by default the top.

    Its own `frequency` [Hz] and `damping` ratio are by default the best for the first mode. With
    an `angle` [degrees from x to y] it swings along that line alone.
    """

    mass: Positive
    z: Length | None = None
    frequency: Annotated[Number, Field(ge=0.02, le=10)] | None = None
    damping: Annotated[Number, Field(ge=0.005, le=1)] | None = None
    angle: Degrees | None = None


class MarineGrowth(Table):
    """A layer between two levels; by default from the seabed to still water."""

    thickness: Annotated[NonNegative, Field(le=1)]
    bottom: Length = -1000.0
    top: Length = 0.0
    density: Density = 1325.0

    def _check(self) -> None:
        if self.bottom >= self.top:
            raise ValueError("bottom must lie below top; z runs upwards from still water")


class StructureTable(Table):
    """`stations` are the monopile and its tower, or the tower on `members` or a `jacket`."""

    file: File | None = None
    blade_file: File | None = None
    stations: Annotated[tuple[Station, ...], Field(max_length=MAX_ENTRIES)] = ()
    joints: Annotated[tuple[Joint, ...], Field(max_length=MAX_ENTRIES)] = ()
    members: Annotated[tuple[FrameMember, ...], Field(max_length=MAX_ENTRIES)] = ()
    jacket: JacketTable | None = None
    supports: tuple[Support, ...] = ()
    transition_piece: TransitionPiece | None = None
    tower_base: Length | None = None
    youngs_modulus: Modulus = 210e9
    poisson_ratio: Annotated[Number, Field(ge=0, le=0.5)] = 0.3
    density: Density = 7850.0
    top_mass: NonNegative = 0.0
    top_offset: Offset = (0.0, 0.0, 0.0)
    top_inertia: Inertia = (0.0, 0.0, 0.0)
    point_masses: Annotated[tuple[Mass, ...], Field(max_length=MAX_ENTRIES)] = ()
    marine_growth: Annotated[tuple[MarineGrowth, ...], ONE_OR_MORE] = ()
    flooded: bool = False
    damping: Annotated[DampingRatio, Field(ge=1e-4)] = 0.01
    beam: Literal["timoshenko", "bernoulli"] = "timoshenko"
    gravity: bool = True
    element_length: Annotated[Number, Field(ge=0.1)] = 2.5
    dampers: Annotated[tuple[Damper, ...], ONE_OR_MORE, Field(max_length=MAX_DAMPERS)] = ()
