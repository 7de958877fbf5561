"""The `[soil]` table: what holds the structure up, and the damping that it gives."""

from itertools import pairwise
from typing import Annotated, Literal

from pydantic import Field

from studies.schema.base import NonNegative, Number, Positive, Table

MAX_LAYERS = 500

SoilDamping = Annotated[float, Field(strict=True, ge=0, lt=1)]


def _check_keys(
    table: Table, what: str, needs: set[str], takes: set[str], common: set[str]
) -> None:
    """Refuse a table that lacks a key of its kind, or holds one of another kind."""
    given = {key for key, value in table if value not in (None, ())} - common
    if missing := sorted(needs - given):
        raise ValueError(f"{what} needs {', '.join(missing)}")
    if unused := sorted(given - needs - takes):
        raise ValueError(f"{what} does not use {', '.join(unused)}; remove it or change the model")


class Dashpots(Table):
    """Viscous dashpots at each foot, laid out like the springs: N s/m, N s/rad and N m s/rad."""

    lateral: NonNegative = 0.0
    coupling: Number = 0.0
    rocking: NonNegative = 0.0
    vertical: NonNegative = 0.0
    torsion: NonNegative = 0.0

    def _check(self) -> None:
        if self.coupling > 0:
            raise ValueError("coupling must be negative, as for the springs; change its sign")
        if self.coupling * self.coupling > self.lateral * self.rocking:
            raise ValueError("coupling squared exceeds lateral times rocking, which feeds motion")


class LoadLevel(Table):
    """Shear [N] and moment [N m] on one pile at the mudline, both pushing it the same way."""

    shear: NonNegative = 0.0
    moment: NonNegative = 0.0

    def _check(self) -> None:
        if self.shear == 0 and self.moment == 0:
            raise ValueError("give a shear or a moment above zero")


class Layer(Table):
    """One layer of soil, down to `bottom` metres below the original mudline."""

    bottom: Positive
    kind: Literal["sand", "clay", "curve", "linear"]
    # Submerged, in N/m3. The lower bound catches kN/m3.
    unit_weight: Annotated[float, Field(strict=True, ge=1e3, le=3e4)] | None = None
    friction_angle: Annotated[float, Field(strict=True, ge=15, le=50)] | None = None  # degrees
    subgrade_modulus: Annotated[float, Field(strict=True, ge=1e5)] | None = None  # N/m3
    shear_strength: Annotated[float, Field(strict=True, ge=500)] | None = None  # Pa, undrained
    strength_gradient: NonNegative | None = None  # Pa a metre below the layer's top
    strain_50: Annotated[float, Field(strict=True, gt=0, le=0.1)] | None = None
    j: Positive | None = None
    y: tuple[NonNegative, ...] = ()  # m
    p: tuple[NonNegative, ...] = ()  # N/m
    stiffness: Positive | None = None  # N/m a metre of pile

    def _check(self) -> None:
        needs, takes = {
            "sand": ({"unit_weight", "friction_angle"}, {"subgrade_modulus"}),
            "clay": ({"unit_weight", "shear_strength", "strain_50"}, {"strength_gradient", "j"}),
            "curve": ({"y", "p"}, {"unit_weight"}),
            "linear": ({"stiffness"}, {"unit_weight"}),
        }[self.kind]
        _check_keys(self, f'a layer of kind "{self.kind}"', needs, takes, {"bottom", "kind"})
        if self.kind == "curve":
            if len(self.y) != len(self.p) or len(self.y) < 2:
                raise ValueError("y and p must be lists of the same length, two or more")
            if self.y[0] != 0 or self.p[0] != 0 or self.p[1] == 0:
                raise ValueError("a p-y curve starts at y = 0, p = 0 and rises from there")
            if any(later <= earlier for earlier, later in pairwise(self.y)):
                raise ValueError("y must rise from each point to the next")


class RadiationPoint(Table):
    """The foundation's radiation damping ratio at one frequency [Hz]."""

    frequency: NonNegative
    damping: SoilDamping


_PILE = {"embedment", "pile_diameter", "pile_thickness"}
_DAMPING = {"damping", "cyclic_strain", "radiation"}
_MODEL_KEYS: dict[str, tuple[set[str], set[str]]] = {
    "clamped": (set(), set()),
    "springs": ({"lateral", "coupling", "rocking"}, {"vertical", "torsion", "dashpots"} | _DAMPING),
    "elastic": ({"shear_modulus"}, {"poisson_ratio", "dashpots"} | _PILE | _DAMPING),
    "p-y": ({"layers"}, {"load", "loading", "vertical", "torsion"} | _PILE | _DAMPING),
}


class SoilTable(Table):
    """The foundation under every foot of the structure."""

    model: Literal["clamped", "springs", "elastic", "p-y"] = "clamped"
    scour: NonNegative = 0.0  # m of soil lost round the pile

    lateral: Positive | None = None  # N/m
    coupling: Number | None = None  # N/rad
    rocking: Positive | None = None  # N m/rad
    vertical: Positive | None = None  # N/m; rigid when absent
    torsion: Positive | None = None  # N m/rad; rigid when absent
    dashpots: Dashpots | None = None

    shear_modulus: Annotated[float, Field(strict=True, ge=1e5)] | None = None  # Pa
    poisson_ratio: Annotated[float, Field(strict=True, ge=0, le=0.5)] | None = None

    embedment: Annotated[float, Field(strict=True, gt=0, le=300)] | None = None  # m
    pile_diameter: Positive | None = None  # m
    pile_thickness: Positive | None = None  # m

    layers: Annotated[tuple[Layer, ...], Field(max_length=MAX_LAYERS)] = ()
    load: LoadLevel | None = None
    loading: Literal["static", "cyclic"] | None = None

    damping: SoilDamping | Literal["seed-idriss"] | None = None
    cyclic_strain: Annotated[float, Field(strict=True, gt=0, le=0.1)] | None = None
    radiation: tuple[RadiationPoint, ...] = ()

    def _check(self) -> None:
        _check_keys(self, f'model = "{self.model}"', *_MODEL_KEYS[self.model], {"model", "scour"})
        self._check_springs()
        self._check_layers()
        self._check_damping()

    def _check_springs(self) -> None:
        if self.lateral is None or self.coupling is None or self.rocking is None:
            return
        if self.coupling > 0:
            raise ValueError(
                "coupling must be negative: with z upwards, a pile head that is pushed along x "
                "also leans towards x. Change its sign"
            )
        if self.coupling * self.coupling >= self.lateral * self.rocking:
            raise ValueError(
                "coupling squared must be less than lateral times rocking, or the structure "
                "falls over. Check the units: N/m, N/rad and N m/rad"
            )

    def _check_layers(self) -> None:
        for index, (upper, lower) in enumerate(pairwise(self.layers), start=1):
            if lower.bottom <= upper.bottom:
                raise ValueError(f"layers.{index}.bottom must lie below that of the layer above")
            if upper.unit_weight is None and lower.unit_weight is not None:
                raise ValueError(
                    f"layers.{index - 1} needs unit_weight, since it presses on the layers below"
                )
        if self.load is None and any(layer.kind != "linear" for layer in self.layers):
            raise ValueError(
                "p-y curves are linearised at a load level: give a typical one at the mudline, "
                "as load = { shear = ..., moment = ... } in N and N m"
            )

    def _check_damping(self) -> None:
        from_curve = self.damping == "seed-idriss"
        if self.cyclic_strain is not None and not from_curve:
            raise ValueError('cyclic_strain is used only with damping = "seed-idriss"')
        if from_curve and self.cyclic_strain is None and self.load is None:
            raise ValueError(
                'damping = "seed-idriss" needs cyclic_strain, the amplitude of shear strain in '
                "the soil (0.0001 is 0.01 %), or p-y layers with a load"
            )
        if any(b.frequency <= a.frequency for a, b in pairwise(self.radiation)):
            raise ValueError("the frequencies of radiation must rise")
