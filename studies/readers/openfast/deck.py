"""A turbine from an OpenFAST or FAST v8 deck, or a substructure from SubDyn's file alone."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from distributions.errors import InputError
from studies.readers.ignored.report import name_unused
from studies.readers.openfast.elastodyn import read_platform, read_top, read_tower
from studies.readers.openfast.format import InputFile
from studies.readers.openfast.hydrodyn import read_hydrodyn
from studies.readers.openfast.settings import DeckSettings
from studies.readers.openfast.subdyn import Substructure, read_subdyn
from studies.readers.parts import SAME_LEVEL, Body, Keys, TurbineFile, merge_steps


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
    turbine, settings = TurbineFile(), DeckSettings({"SubDyn": file})
    frame = read_subdyn(file, 0.0, settings, turbine)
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
    name_unused(settings, "structure", turbine)
    return turbine


def _read_deck(main: InputFile, given: Mapping[str, Any]) -> TurbineFile:
    turbine = TurbineFile()
    if main.number("CompSub") != 1:
        raise main.entry("CompSub").error("CompSub must be 1: the substructure comes from SubDyn.")
    require_modelled(main)
    elastodyn, subdyn = (
        main.follow(main.entry(n), turbine.messages) for n in ("EDFile", "SubFile")
    )
    hydrodyn, seastate = (
        main.follow(main.entry(name), turbine.messages) if main.number(switch, 0.0) else None
        for switch, name in (("CompHydro", "HydroFile"), ("CompSeaSt", "SeaStFile"))
    )
    aerodyn = main.module("CompAero", "AeroFile") if main.number("CompAero", 0.0) == 2 else None
    files = {"Main": main, "ElastoDyn": elastodyn, "SubDyn": subdyn, "HydroDyn": hydrodyn}
    # Before SeaState, HydroDyn's file held its keys.
    others = {"SeaState": seastate or hydrodyn, "ServoDyn": main.module("CompServo", "ServoFile")}
    settings = DeckSettings(files | others)

    still_water = _read_sea([file for file in (main, hydrodyn, seastate) if file], turbine)
    frame = read_subdyn(subdyn, still_water, settings, turbine)
    if "depth" not in turbine.tables["site"]:
        _depth_from_feet(frame, turbine)
    flooded = read_hydrodyn(hydrodyn, frame, still_water, settings, turbine) if hydrodyn else set()
    tower, bare = read_tower(elastodyn, aerodyn, frame.material, still_water, settings, turbine)
    _join(frame, flooded, tower, read_platform(elastodyn), turbine)
    read_top(elastodyn, given, still_water, turbine)

    air = main.number("AirDens", 0.0)
    if air := aerodyn.number("AirDens", air) if aerodyn else air:
        turbine.tables["rotor"]["air_density"] = air
    if main.number("CompSoil", 0.0):
        turbine.missing["soil.model"] = (
            f"{main.path} stands on SoilDyn, which is not read. Describe the soil in [soil]."
        )
    name_unused(settings, "structure", turbine)
    return replace(turbine, bare_tower=bare)


def require_modelled(main: InputFile) -> None:
    """Refuse a main file of a machine that neither the structure nor the rotor can stand for."""
    if main.number("NRotors", 1.0) != 1:
        raise main.entry("NRotors").error("only turbines with one rotor are modelled.")
    if main.number("MHK", 0.0):
        raise main.entry("MHK").error("MHK must be 0: tidal turbines are not modelled.")
    if main.number("CompElast") not in (1, 2):
        raise main.entry("CompElast").error(
            "CompElast must be 1 or 2: Simplified ElastoDyn has no tower or blades to read."
        )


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
