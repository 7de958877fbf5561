"""A turbine from an OpenFAST or FAST v8 deck, or a substructure from SubDyn's file alone."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from distributions.errors import InputError
from studies.readers.openfast.elastodyn import read_platform, read_top, read_tower
from studies.readers.openfast.format import InputFile
from studies.readers.openfast.hydrodyn import read_hydrodyn
from studies.readers.openfast.subdyn import Substructure, read_subdyn
from studies.readers.parts import SAME_LEVEL, Body, Keys, TurbineFile, merge_steps

_OTHER_MODULES = {
    "CompInflow": "InflowWind",
    "CompAero": "AeroDyn's blades, unless rotor.file names this file too",
    "CompServo": "ServoDyn's structural dampers, if any (give structure.dampers)",
    "CompMooring": "the moorings",
    "CompIce": "ice loads",
}


def read_openfast(path: Path, given: Mapping[str, Any]) -> TurbineFile:
    """Read a main file or a SubDyn file. `given` is the study's own [structure] table."""
    file = InputFile(path)
    if file.has("CompElast") or file.has("EDFile"):
        return _read_deck(file, given)
    if file.has("FEMMod") or file.has("NReact"):
        return _read_alone(file)
    raise InputError(
        f"{path} is not a turbine file that can be read. Give a windIO file (.yaml), the main file "
        "of an OpenFAST or FAST v8 deck (.fst), or a SubDyn file."
    )


def _read_alone(file: InputFile) -> TurbineFile:
    turbine = TurbineFile()
    frame = read_subdyn(file, 0.0, turbine)
    if damping := file.entry("JDampings").non_negative(0):
        turbine.tables["structure"]["damping"] = damping / 100
        turbine.messages.note(
            f"Unless structure.damping is given, every mode has SubDyn's {damping:g} %. In "
            "OpenFAST that damps only the modes with a fixed interface."
        )
    _depth_from_feet(frame, turbine)
    turbine.messages.warn(
        f"{file.path.name} holds the substructure alone, with no tower. For the whole turbine, "
        "give the deck's main file."
    )
    _join(frame, set(), [], None, turbine)
    return turbine


def _read_deck(main: InputFile, given: Mapping[str, Any]) -> TurbineFile:
    turbine = TurbineFile()
    if main.number("CompSub") != 1:
        raise main.entry("CompSub").error("CompSub must be 1: the substructure comes from SubDyn.")
    if main.number("NRotors", 1.0) != 1:
        raise main.entry("NRotors").error("only turbines with one rotor are modelled.")
    elastodyn, subdyn = (
        main.follow(main.entry(n), turbine.messages) for n in ("EDFile", "SubFile")
    )
    hydrodyn, seastate = (
        main.follow(main.entry(name), turbine.messages) if main.number(switch, 0.0) else None
        for switch, name in (("CompHydro", "HydroFile"), ("CompSeaSt", "SeaStFile"))
    )
    aerodyn = main.locate(main.entry("AeroFile")) if main.number("CompAero", 0.0) == 2 else None

    still_water = _read_sea([file for file in (main, hydrodyn, seastate) if file], turbine)
    frame = read_subdyn(subdyn, still_water, turbine)
    if "depth" not in turbine.tables["site"]:
        _depth_from_feet(frame, turbine)
    flooded = read_hydrodyn(hydrodyn, frame, still_water, turbine) if hydrodyn else set()
    outline = InputFile(aerodyn) if aerodyn else None
    tower, bare = read_tower(elastodyn, outline, frame.material, still_water, turbine)
    _join(frame, flooded, tower, read_platform(elastodyn, turbine), turbine)
    read_top(elastodyn, given, still_water, turbine)

    if air := main.number("AirDens", 0.0):
        turbine.tables["rotor"]["air_density"] = air
    if main.number("CompSoil", 0.0):
        turbine.missing["soil.model"] = (
            f"{main.path} stands on SoilDyn, which is not read. Describe the soil in [soil]."
        )
    if main.number("CompElast") == 2:
        turbine.ignored.append("BeamDyn (the blades' mass is that in ElastoDyn's blade file)")
    turbine.ignored.append("SubDyn's damping (that of the first mode holds for every mode)")
    turbine.ignored.extend(name for flag, name in _OTHER_MODULES.items() if main.number(flag, 0.0))
    return replace(turbine, bare_tower=bare)


def _read_sea(files: list[InputFile], turbine: TurbineFile) -> float:
    """Fill in the site, and give still water's height above the deck's zero. Later files win."""
    depth = density = still_water = 0.0
    for file in files:
        depth = file.number("WtrDpth", depth)
        density = file.number("WtrDens", density)
        still_water = file.number("MSL2SWL", still_water)
    if depth:
        turbine.tables["site"]["depth"] = depth + still_water
    if density:
        turbine.tables["site"]["water_density"] = density
    if still_water:
        turbine.messages.note(
            f"Levels are from still water, which is {still_water:g} m above the deck's zero."
        )
    return still_water


def _depth_from_feet(frame: Substructure, turbine: TurbineFile) -> None:
    depth = round(-frame.level(*(support["joint"] for support in frame.supports)), 6)
    if depth > 0:
        turbine.tables["site"]["depth"] = depth
        turbine.messages.note(f"The file has no water depth; its feet are {depth:g} m down.")


def _join(
    frame: Substructure,
    flooded: set[str],
    tower: list[Keys],
    platform: Body | None,
    turbine: TurbineFile,
) -> None:
    """Stand the tower on the substructure: as one column of stations where that is exact."""
    structure = turbine.tables["structure"]
    pile = frame.stations()
    wet = {
        member["name"]
        for member in frame.members
        if min(frame.level(member["start"]), frame.level(member["end"])) < -SAME_LEVEL
    }
    mudline = -turbine.tables["site"].get("depth", np.nan)
    if (
        pile
        and not abs(pile[0]["z"] - mudline) >= SAME_LEVEL
        and (not tower or abs(tower[0]["z"] - pile[-1]["z"]) < SAME_LEVEL)
        and (not flooded or wet <= flooded)
    ):
        structure.update(stations=merge_steps(pile + tower), flooded=bool(flooded))
        levels = np.array([station["z"] for station in structure["stations"]])

        def at(joint: str) -> float:
            return float(levels[np.argmin(np.abs(levels - frame.level(joint)))])

        masses = [
            {"z": at(mass["joint"])} | {key: mass[key] for key in mass if key != "joint"}
            for mass in frame.masses
        ]
        if platform:
            structure["tower_base"] = at(frame.interface[0])
            masses.append({"z": structure["tower_base"]} | platform.keys())
        structure["point_masses"] = masses
        return
    piece: Keys = {"joints": frame.interface}
    if platform:
        structure["stations"] = merge_steps(tower)
        piece |= {"position": [0.0, 0.0, tower[0]["z"]]} | platform.keys()
    structure.update(
        joints=[
            {"name": name} | dict(zip("xyz", place.tolist(), strict=True))
            for name, place in frame.joints.items()
        ],
        members=[member | {"flooded": member["name"] in flooded} for member in frame.members],
        supports=frame.supports,
        transition_piece=piece,
        point_masses=frame.masses,
    )
