"""A turbine's rotor, whatever file it came from. Units are SI, and angles are in radians."""

import hashlib
from dataclasses import dataclass, fields, is_dataclass

import numpy as np

from uq.loads.waves import Array
from uq.rotor.controller import Controller


@dataclass(frozen=True, eq=False)
class Polar:
    """Lift and drag coefficients at rising angles of attack, from -pi to pi."""

    angle: Array
    lift: Array
    drag: Array


@dataclass(frozen=True, eq=False)
class BladeShape:
    """The aerodynamic blade at nodes of rising `span`, from 0 at the root to its length.

    `twist` is positive towards feather, and `prebend` downwind. Each node has one of `polars`.
    """

    span: Array
    chord: Array
    twist: Array
    prebend: Array
    polars: tuple[Polar, ...]


@dataclass(frozen=True, eq=False)
class BladeStructure:
    """The elastic blade at nodes of rising `span`, from 0 at the root to its length.

    `mass` is per metre, the stiffnesses are in N m^2, and `twist` is that of the principal axes.
    The modes are the first and second flapwise and the first edgewise, in that order, with
    `damping` ratios. `shapes` (3, 5) are their coefficients of x^2 to x^6, at the share x of the
    length; without them, they are found from the distributions.
    """

    span: Array
    mass: Array
    flap_stiffness: Array
    edge_stiffness: Array
    twist: Array
    damping: tuple[float, float, float] = (0.005, 0.005, 0.005)
    shapes: Array | None = None
    tip_mass: float = 0.0


@dataclass(frozen=True)
class Drivetrain:
    """Inertias are about the shaft, the generator's on its own side of the gearbox.

    The shaft's `stiffness` [N m/rad] and `damping` [N m s/rad] are on the rotor's side. Without a
    stiffness it is rigid. `efficiency` is the gearbox's.
    """

    hub_mass: float
    hub_inertia: float
    generator_inertia: float
    gear_ratio: float = 1.0
    stiffness: float | None = None
    damping: float = 0.0
    efficiency: float = 1.0


@dataclass(frozen=True, eq=False)
class TowerShape:
    """The tower as the blades feel it: its `diameter` at each rising `height` above still water."""

    height: Array
    diameter: Array


@dataclass(frozen=True)
class Induction:
    """What the momentum balance includes."""

    tip_loss: bool = True
    hub_loss: bool = True
    swirl: bool = True
    axial_drag: bool = True
    swirl_drag: bool = True


@dataclass(frozen=True, eq=False)
class Turbine:
    """An upwind rotor with its drivetrain and controller, and the air that it stands in.

    `hub_height` is above still water. `tilt` raises the shaft's upwind end, `precone` is positive
    downwind (so usually negative), and `overhang` is the hub's distance upwind of the tower's
    axis. Without a `tower`, the blades do not feel one. With `unsteady` airfoils, lift lags the
    angle of attack. A turbine needs a `controller` before it can operate.
    """

    shape: BladeShape
    structure: BladeStructure
    drivetrain: Drivetrain
    controller: Controller | None
    hub_radius: float
    hub_height: float
    overhang: float
    tilt: float = 0.0
    precone: float = 0.0
    blades: int = 3
    tower: TowerShape | None = None
    induction: Induction = Induction()
    unsteady: bool = True
    cut_in: float = 3.0
    cut_out: float = 25.0
    air_density: float = 1.225
    shear: float = 0.14

    @property
    def radius(self) -> float:
        """From the rotor's centre to a tip, along the blade."""
        return self.hub_radius + float(self.structure.span[-1])


def digest(value: object) -> str:
    """A hexadecimal digest of every number in a description, or in any part of one."""
    return hashlib.sha256(_spelled(value)).hexdigest()


def _spelled(value: object) -> bytes:
    if is_dataclass(value):
        parts = (type(value).__name__, *(getattr(value, each.name) for each in fields(value)))
        return _spelled(parts)
    if isinstance(value, tuple | list):
        return b"(" + b",".join(map(_spelled, value)) + b")"
    if value is None or isinstance(value, str):
        return repr(value).encode()
    numbers = np.asarray(value, dtype="<f8")
    return repr(numbers.shape).encode() + numbers.tobytes()
