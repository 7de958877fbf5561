"""A turbine file of any kind that can be read, as a partial study."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from studies.readers.openfast.deck import read_openfast
from studies.readers.parts import TurbineFile, share_material
from studies.readers.windio.turbine import read_windio

_USUAL_TOP, _TOP_POWER = 150.0, 1.6
"""In kg, times this power of the rotor's diameter in m. The reference turbines of 5 to 22 MW lie
at 0.96 to 1.22 times that, and light geared ones near a half."""
_LIGHTEST, _HEAVIEST = 0.4, 1.4


def is_deck(path: Path) -> bool:
    """Whether a file is named as the main file of an OpenFAST or FAST v8 deck."""
    return path.suffix.lower() == ".fst"


def is_windio(path: Path) -> bool:
    """Whether a file is named as a windIO turbine."""
    return path.suffix.lower() in (".yaml", ".yml")


def holds_blades(path: Path | None) -> bool:
    """Whether a rotor's file describes the turbine itself, and not just its thrust."""
    return path is not None and (is_deck(path) or is_windio(path))


def read_turbine(path: str | Path, given: Mapping[str, Any] | None = None) -> TurbineFile:
    """Read a windIO file, an OpenFAST or FAST v8 main file, or a SubDyn file.

    `given` is the study's own [structure] table, whose `top_mass` or `blade_file` (a path that
    can be opened as it stands) makes up for masses that the file lacks.
    """
    path, given = Path(path), given or {}
    turbine = (read_windio if is_windio(path) else read_openfast)(path, given)
    structure = turbine.tables["structure"]
    share_material(structure)
    if "top_mass" in structure and "top_mass" not in given:
        turbine.messages.note(
            f"The rotor and nacelle in {path.name} come to {structure['top_mass'] / 1e3:,.1f} t, "
            "and move as one rigid body."
        )
    tubes = [*structure.get("stations", ()), *structure.get("members", ())]
    for key in ("youngs_modulus", "density"):
        if key in given and (others := sum(key in tube for tube in tubes)):
            turbine.messages.warn(
                f"structure.{key} replaces the file's {structure[key]:g} only; {others} of its "
                f"{len(tubes)} stations and members have other values, which they keep."
            )
    _check_top_mass(turbine, given)
    return turbine


def _check_top_mass(turbine: TurbineFile, given: Mapping[str, Any]) -> None:
    mass = given.get("top_mass", turbine.tables["structure"].get("top_mass"))
    diameter = turbine.tables["rotor"].get("diameter", 0.0)
    if not isinstance(mass, int | float) or not 0 < mass < 1e30 or diameter <= 0:
        return
    usual = _USUAL_TOP * diameter**_TOP_POWER
    if not _LIGHTEST < mass / usual < _HEAVIEST:
        turbine.warn(
            f"The top mass of {mass / 1e3:,.1f} t is far from the {usual / 1e3:,.0f} t or so that "
            f"a rotor of {diameter:.4g} m has with its nacelle. The frequencies hang on it: check "
            f"{'structure.top_mass' if 'top_mass' in given else 'the masses in the file'}.",
            "rotor.diameter" if "top_mass" in given else "",
        )
