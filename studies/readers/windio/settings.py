"""A windIO file's keys, as the table of unused keys judges them."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from distributions.errors import InputError
from studies.readers.ignored.report import Setting
from studies.readers.parts import Keys, parse_number
from studies.readers.windio.document import Node
from uq.structure.frame import tube_area, tube_inertia

_OF_THE_WALL = {
    "components.tower.inertia_matrix": ("inertia_matrix", "inertia_matrix", "mass", 0),
    "components.tower.stiffness_matrix": ("stiffness_matrix", "stiff_matrix", "K44", 15),
}
"""A matrix in versions 2 and 1; and its term, by name and by its place in a row."""
_SWEEP = "components.blade.reference_axis.y"


@dataclass(frozen=True)
class WindioSettings:
    """`structure` holds the stations that were read, each with its material."""

    root: Node
    second: bool
    structure: Keys | None = None

    def __call__(self, module: str, key: str) -> Setting | None:
        if module != "windIO":
            return None
        if key in _OF_THE_WALL or key == _SWEEP:
            # What is not used need not be in order.
            with suppress(InputError):
                return self._sweep() if key == _SWEEP else self._against_wall(*_OF_THE_WALL[key])
            return None
        if not (value := self.root[key].value):
            return None
        entries = value if isinstance(value, list) else [value]
        numbers = [parse_number(each) if isinstance(each, str) else None for each in entries]
        if None in numbers:
            return Setting(self.root.path, 1.0, key)
        largest = max(abs(number or 0.0) for number in numbers)
        return Setting(
            self.root.path, largest, f"{key} {'reaches' if numbers[1:] else 'is'} {largest:g}"
        )

    def _sweep(self) -> Setting:
        axis = self.root["components.blade"].first(
            "reference_axis", "outer_shape_bem.reference_axis"
        )
        sweep, length = (float(np.abs(axis[f"{name}.values"].numbers()).max()) for name in "yz")
        said = f"{'.'.join(axis.keys)}.y is a sweep of {sweep:.3g} m"
        return Setting(self.root.path, sweep / max(length, 1.0), said)

    def _against_wall(self, newer: str, older: str, term: str, place: int) -> Setting | None:
        """The tower's own matrix over that of its wall, in the mean along it."""
        places = f"structure.elastic_properties.{newer}", f"elastic_properties_mb.six_x_six.{older}"
        matrix = self.root["components.tower"].first(*places)
        if not matrix or self.structure is None:
            return None
        grid = matrix.grid()
        if self.second:
            given = matrix[term].numbers(len(grid))
        else:
            given = np.array([row.numbers(21)[place] for row in matrix["values"].items()])
        tower = [at for at in self.structure["stations"] if at["z"] >= self.structure["tower_base"]]
        z, diameter, wall, density, modulus = (
            np.array([at[key] for at in tower])
            for key in ("z", "diameter", "thickness", "density", "youngs_modulus")
        )
        own = (
            modulus * tube_inertia(diameter, wall) if place else density * tube_area(diameter, wall)
        )
        if len(given) != len(grid) or not given.any() or (whole := np.trapezoid(own, z)) <= 0:
            return None
        ratio = float(np.trapezoid(given, grid) * np.ptp(z) / whole)
        return Setting(
            self.root.path, ratio, f"{'.'.join(matrix.keys)} is {ratio:.3g} times the wall's"
        )
