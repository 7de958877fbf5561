"""The tower, the platform, the rotor and the nacelle in an ElastoDyn file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy.linalg import eigh

from studies.readers.openfast.format import InputFile, Row
from studies.readers.openfast.settings import DeckSettings
from studies.readers.parts import BareTower, Body, Keys, Shaft, TurbineFile, combine, complete_top
from uq.structure.frame import tube_area

_LIGHTEST, _HEAVIEST = 6_500.0, 12_000.0
"""In kg/m3, for steel with its flanges and fittings."""


def read_tower(
    file: InputFile,
    aerodyn: InputFile | None,
    material: Keys,
    still_water: float,
    settings: DeckSettings,
    turbine: TurbineFile,
) -> tuple[list[Keys], BareTower]:
    """The stations of a tube with the tower's mass and bending stiffness, and its damping.

    ElastoDyn holds no diameter. It comes from AeroDyn's tower if there is one, and is otherwise
    that at which a tube of `material` has both the mass and the stiffness.
    """
    settings.files["Tower"] = tower = file.follow(file.entry("TwrFile"), turbine.messages)
    base, top = file.number("TowerBsHt"), file.number("TowerHt")
    if top - base < 1:
        raise file.entry("TowerHt").error("the tower's top must lie above TowerBsHt.")
    rows = tower.table("NTwInpSt", first_column="HtFract")
    z = base + (top - base) * _fractions(tower, "NTwInpSt", rows)
    mass, fore_aft, sideways = np.array([[row.positive(at) for row in rows] for at in (1, 2, 3)])
    uneven = float(max(sideways / fore_aft, key=lambda each: abs(each - 1)))
    settings.measure(tower, "TwSSStif", uneven, f"TwSSStif is {uneven:.3g} times TwFAStif")
    tuner = tower.entry("FAStTunr(1)").positive(0) if tower.has("FAStTunr(1)") else 1.0
    mass *= tower.entry("AdjTwMa").positive(0)
    fore_aft *= tuner * tower.entry("AdjFASt").positive(0)
    inertia = fore_aft / material["youngs_modulus"]
    density = np.full(len(z), material["density"])
    diameter = _aerodyn_diameters(aerodyn, z)
    if inferred := diameter is None:
        diameter = np.sqrt(8 * inertia * density / mass + 2 * mass / density / np.pi)
    assert diameter is not None
    bore = diameter**4 - 64 / np.pi * inertia
    solid = inferred and np.any(np.pi / 4 * diameter**2 * density < mass)
    if solid or np.any((bore <= 0) | (bore > (1 - 1e-9) * diameter**4)):
        raise rows[int(np.argmin(bore))].error(
            "no steel tube has this mass and stiffness. Check that they are in kg/m and N m2."
        )
    wall = (diameter - bore**0.25) / 2
    if inferred:
        turbine.messages.warn(
            f"ElastoDyn gives no tower diameter. That of a tube of {material['density']:g} kg/m3 "
            f"with the same mass and stiffness is used: {diameter[0]:.3g} m at the base and "
            f"{diameter[-1]:.3g} m at the top. Stress in the tower is off in proportion if the "
            "drawings differ. AeroDyn's table gives the true diameters, if its file is there "
            "and TwrPotent, TwrShadow or TwrAero is on."
        )
    else:
        # A station's density holds up to the next, so it is the mean over that stretch.
        area = tube_area(diameter, wall)
        density[:-1] = (mass[:-1] + mass[1:]) / (area[:-1] + area[1:])
        density[-1] = density[-2]
        turbine.messages.note(
            "The tower has AeroDyn's diameters and ElastoDyn's mass and stiffness."
        )
        if not _LIGHTEST < (implied := float(np.median(density))) < _HEAVIEST:
            turbine.messages.warn(
                f"With AeroDyn's tower diameters (TwrDiam), ElastoDyn's mass and stiffness are "
                f"those of a tube of {implied:,.0f} kg/m3, which is not steel. Check that both "
                "files are of the same tower: its stress is in proportion to its diameter."
            )
    if aerodyn is not None and not aerodyn.flag("TwrAero", True):
        turbine.tables["rotor"]["tower_cd"] = 0.0
        turbine.messages.note("As TwrAero is off, the tower has no drag but rotor.tower_cd.")
    elif aerodyn is not None and aerodyn.has("NumTwrNds"):
        drag = [row.non_negative("TwrCd") for row in aerodyn.table("NumTwrNds") if row.has("TwrCd")]
        if drag:
            turbine.tables["rotor"]["tower_cd"] = float(np.mean(drag))
    ratio = tower.entry("TwrFADmp(1)").non_negative(0) / 100
    stations = [
        {"z": level, "diameter": outer, "thickness": thickness} | material | {"density": steel}
        for level, outer, thickness, steel in np.c_[
            z - still_water, diameter, wall, density
        ].tolist()
    ]
    return stations, BareTower(ratio, _bare_frequency(tower, z - base, mass, fore_aft))


def _bare_frequency(
    tower: InputFile, height: np.ndarray, mass: np.ndarray, stiffness: np.ndarray
) -> float:
    """In Hz, by Rayleigh's quotient: of the file's first shape, or else of the best such one."""
    share, weights = np.polynomial.legendre.leggauss(200)
    share, powers = (share + 1) / 2, np.arange(2, 7)[:, None]
    given = np.array([tower.number(f"TwFAM1Sh({power})", 0.0) for power in powers.ravel()])
    mixing = given[None] if abs(given.sum() - 1) < 0.01 else np.eye(len(powers))
    shapes = mixing @ share**powers
    bends = mixing @ (powers * (powers - 1) * share ** (powers - 2)) / height[-1] ** 2
    spring, inertia = (
        form * (weights * np.interp(share * height[-1], height, values)) @ form.T
        for form, values in ((bends, stiffness), (shapes, mass))
    )
    return float(eigh(inertia, spring, eigvals_only=True)[-1] ** -0.5 / (2 * np.pi))


def _fractions(file: InputFile, count: str, rows: list[Row]) -> np.ndarray:
    fractions = np.array([row.number(0) for row in rows])
    if len(rows) < 2 or fractions[0] != 0 or fractions[-1] != 1 or np.any(np.diff(fractions) < 0):
        raise file.entry(count).error("the first column of its table must rise from 0 to 1.")
    return fractions


def _aerodyn_diameters(aerodyn: InputFile | None, z: np.ndarray) -> np.ndarray | None:
    if aerodyn is None or not aerodyn.has("NumTwrNds"):
        return None
    # With all three off, AeroDyn does not use its table, which may then hold anything.
    if not any(aerodyn.flag(name, True) for name in ("TwrPotent", "TwrShadow", "TwrAero")):
        return None
    rows = aerodyn.table("NumTwrNds")
    levels, diameters = (np.array([row.number(column) for row in rows]) for column in (0, 1))
    reach = 0.05 * (z[-1] - z[0])
    if (
        len(rows) < 2
        or np.any(np.diff(levels) < 0)
        or np.any(diameters <= 0)
        or diameters.max() > 50
    ):
        return None
    if levels[0] > z[0] + reach or levels[-1] < z[-1] - reach:
        return None
    return np.interp(z, levels, diameters)


def read_platform(file: InputFile) -> Body:
    """The transition piece, placed from the tower's base."""
    centre = [file.number(f"PtfmCM{axis}t") for axis in "xyz"]
    inertia = [file.entry(f"Ptfm{name}Iner").non_negative(0) for name in "RPY"]
    offset = np.array(centre) - [0.0, 0.0, file.number("TowerBsHt")]
    return Body(file.entry("PtfmMass").non_negative(0), offset, np.array(inertia))


def read_top(
    file: InputFile, given: Mapping[str, Any], still_water: float, turbine: TurbineFile
) -> None:
    """Join the nacelle, the hub and the blades into one rigid top mass."""
    tilt, overhang = np.radians(file.number("ShftTilt")), file.number("OverHang")
    apex = [overhang * np.cos(tilt), 0.0, file.number("Twr2Shft") + overhang * np.sin(tilt)]
    shaft = Shaft(np.array(apex), tilt)
    mass, hub, hub_inertia, bearing, yaw_inertia = (
        file.entry(name).non_negative(0)
        for name in ("NacMass", "HubMass", "HubIner", "YawBrMass", "NacYIner")
    )
    centre = np.array([file.number(f"NacCM{axis}n") for axis in "xyz"])
    own_inertia = max(yaw_inertia - mass * centre[:2] @ centre[:2], 0.0)
    known = [
        Body(mass, centre, np.array([0.0, 0.0, own_inertia])),
        Body(bearing, np.zeros(3)),
        shaft.body(hub, file.number("HubCM"), hub_inertia, 0.0),
    ]
    count = file.entry("NumBl").whole(0)
    if count not in (2, 3):
        raise file.entry("NumBl").error("a rotor has 2 or 3 blades.")
    turbine.tables["rotor"].update(
        diameter=2 * file.entry("TipRad").positive(0),
        hub_height=float(file.number("TowerHt") + apex[2] - still_water),
        blades=count,
    )

    named, structure = file.entry("BldFile(1)"), turbine.tables["structure"]
    if isinstance(own := given.get("blade_file"), str | Path):
        blade = InputFile(Path(own))
    elif file.locate(named):
        blade = file.follow(named, turbine.messages)
    else:
        turbine.missing["structure.top_mass"] = (
            f'{file.path}, line {named.line}: there is no blade file "{named.text(0)}". Set '
            "structure.blade_file to where it is, or structure.top_mass to the mass of the whole "
            "rotor and nacelle, in kg."
        )
        if top := complete_top(known, given, shaft.apex, "nacelle and hub"):
            structure.update(top.keys("top_"))
            if "top_inertia" not in given:
                turbine.messages.warn(
                    "Without the blade file the blades are a point at the hub, with no inertia of "
                    "their own, so the second modes come out too high. Set structure.blade_file "
                    "or structure.top_inertia."
                )
        return
    structure.update(combine(known + _blades(file, blade, shaft, count)).keys("top_"))


def _blades(file: InputFile, blade: InputFile, shaft: Shaft, count: int) -> list[Body]:
    root, tip = file.entry("HubRad").non_negative(0), file.number("TipRad")
    if tip - root < 1:
        raise file.entry("TipRad").error("the blade's tip must lie beyond HubRad.")
    rows = blade.table("NBlInpSt", first_column="BlFract")
    span = root + (tip - root) * _fractions(blade, "NBlInpSt", rows)
    density = blade.entry("AdjBlMs").positive(0) * np.array([r.positive("BMassDen") for r in rows])
    cone = np.radians(file.number("PreCone(1)"))
    brakes = count * file.entry("TipMass(1)").non_negative(0)
    polar = brakes * (tip * np.cos(cone)) ** 2
    return [
        shaft.blades(count, span, density, cone),
        shaft.body(brakes, tip * np.sin(cone), polar, polar / 2),
    ]
