"""The rotor, drivetrain and controller of an OpenFAST or FAST v8 deck."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from distributions.errors import InputError
from distributions.messages import MessageList, Messages, merged
from studies.readers.ignored.report import unused_of_rotor
from studies.readers.openfast.aerodyn import (
    is_unsteady,
    read_induction,
    read_outline,
    read_shape,
    rising,
)
from studies.readers.openfast.deck import require_modelled
from studies.readers.openfast.format import InputFile
from studies.readers.openfast.rosco import RoscoFile, operating_winds, read_controller
from studies.readers.openfast.settings import DeckSettings
from studies.readers.parts import STIFFEST_BLADE
from uq.rotor.controller import Controller, TorqueCurve
from uq.rotor.description import BladeStructure, Drivetrain, Turbine

_DEFAULT_WINDS = 3.0, 25.0
_DEFAULT_AIR = 1.225
_RPM = np.pi / 30
_STEEPEST = 30.0
"""Of shaft and cone, in degrees."""


@dataclass(frozen=True, eq=False)
class SimpleGenerator:
    """ServoDyn's own torque law, on the rotor's side of the gearbox. It comes with no pitch loop.

    The `curve` ends at rated speed and torque.
    """

    curve: TorqueCurve
    efficiency: float


@dataclass(frozen=True, eq=False)
class DeckRotor:
    """The `turbine` has no controller unless the deck has ROSCO's input file."""

    turbine: Turbine
    messages: Messages
    generator: SimpleGenerator | None = None


def read_deck_rotor(path: Path) -> DeckRotor:
    """Follow a main file to AeroDyn, ElastoDyn and ServoDyn. No controller library is loaded."""
    main = InputFile(path)
    messages = MessageList("rotor")
    _check_modules(main, messages)
    elastodyn, aerodyn = (
        main.follow(main.entry(name), messages) for name in ("EDFile", "AeroFile")
    )
    blades, root = elastodyn.entry("NumBl").whole(0), elastodyn.entry("HubRad").non_negative(0)
    length = elastodyn.number("TipRad") - root
    tilt, cone = (np.radians(elastodyn.number(name)) for name in ("ShftTilt", "PreCone(1)"))
    overhang, shaft = elastodyn.number("OverHang"), elastodyn.number("Twr2Shft")
    still_water = main.number("MSL2SWL", 0.0)
    hub_height = elastodyn.number("TowerHt") + shaft + overhang * np.sin(tilt) - still_water
    for name, wrong, text in (
        ("NumBl", blades not in (2, 3), "a rotor has 2 or 3 blades."),
        ("TipRad", length < 1, "the blade's tip must lie beyond HubRad."),
        (
            "TipRad",
            root + length >= hub_height,
            f"on a hub at {hub_height:.4g} m, the blades would reach the water.",
        ),
        ("OverHang", overhang >= 0, "OverHang must be negative: only upwind rotors are modelled."),
        (
            "ShftTilt",
            abs(tilt) > np.radians(_STEEPEST),
            f"ShftTilt must be within {_STEEPEST:g} degrees.",
        ),
        (
            "PreCone(1)",
            abs(cone) > np.radians(_STEEPEST),
            f"PreCone must be within {_STEEPEST:g} degrees.",
        ),
    ):
        if wrong:
            raise elastodyn.entry(name).error(text)

    drivetrain = _drivetrain(elastodyn)
    servodyn = _servodyn(main, messages)
    blade = elastodyn.follow(elastodyn.entry("BldFile(1)"), messages)
    files = {"Main": main, "ElastoDyn": elastodyn, "Blade": blade, "AeroDyn": aerodyn}
    settings = DeckSettings({"ServoDyn": servodyn} | files)
    controller, winds = _controller(servodyn, drivetrain.gear_ratio, shaft, messages)
    cut_in, cut_out = winds or _DEFAULT_WINDS
    source = "the ends of the controller's tables" if winds else "as is usual"
    messages.note(
        f"A deck has no cut-in and cut-out winds. Unless the study gives them, they are "
        f"{cut_in:g} and {cut_out:g} m/s, {source}."
    )
    density = aerodyn.number("AirDens", main.number("AirDens", _DEFAULT_AIR))
    if not 0.5 < density < 2:
        file = (
            aerodyn
            if aerodyn.number("AirDens", 0.0) == density and aerodyn.has("AirDens")
            else main
        )
        raise file.entry("AirDens").error(f"AirDens is {density:g}; air has about 1.2 kg/m3.")
    turbine = Turbine(
        shape=read_shape(aerodyn, length, settings, messages),
        structure=_blade(blade, length, elastodyn.entry("TipMass(1)").non_negative(0)),
        drivetrain=drivetrain,
        controller=controller,
        hub_radius=root,
        hub_height=float(hub_height),
        overhang=float(-overhang * np.cos(tilt)),
        tilt=float(-tilt),
        precone=float(cone),
        blades=blades,
        tower=read_outline(aerodyn, still_water, messages),
        induction=read_induction(aerodyn),
        unsteady=is_unsteady(aerodyn),
        cut_in=cut_in,
        cut_out=cut_out,
        air_density=density,
    )
    generator = _simple_generator(servodyn, drivetrain.gear_ratio) if servodyn else None
    return DeckRotor(turbine, merged(messages, unused_of_rotor(settings, path)), generator)


def _check_modules(main: InputFile, messages: MessageList) -> None:
    if not main.has("EDFile"):
        raise InputError(f"{main.path} is not the main file (.fst) of an OpenFAST or FAST v8 deck.")
    require_modelled(main)
    if (aero := main.number("CompAero")) != 2:
        found = {0: "no aerodynamics", 1: "AeroDyn 14 or AeroDisk"}.get(int(aero), "outside loads")
        raise main.entry("CompAero").error(
            f"CompAero is {aero:g}, for {found}. The blades are read only from AeroDyn 15 or later "
            "(CompAero 2). Convert the deck, or give the rotor as a thrust curve."
        )


def _blade(file: InputFile, length: float, tip_mass: float) -> BladeStructure:
    rows = file.table("NBlInpSt", first_column="BlFract")
    share = rising(rows, 0, "BlFract")
    if len(rows) < 2 or share[0] != 0 or abs(share[-1] - 1) > 1e-4:
        raise file.entry("NBlInpSt").error("the first column of its table must rise from 0 to 1.")
    mass, flap, edge = (
        file.entry(factor).positive(0) * np.array([row.positive(column) for row in rows])
        for column, factor in (
            ("BMassDen", "AdjBlMs"),
            ("FlpStff", "AdjFlSt"),
            ("EdgStff", "AdjEdSt"),
        )
    )
    if (stiffness := np.maximum(flap, edge)).max() > STIFFEST_BLADE:
        raise rows[int(stiffness.argmax())].error(
            f"no blade has a stiffness of {stiffness.max():.3g}; give it in N m^2."
        )
    names = ("BldFl1Sh", "BldFl2Sh", "BldEdgSh")
    shapes = np.array(
        [[file.number(f"{name}({power})") for power in range(2, 7)] for name in names]
    )
    for name, total in zip(names, shapes.sum(axis=1), strict=True):
        if abs(total - 1) > 0.01:
            raise file.entry(f"{name}(2)").error(
                f"the coefficients of {name} sum to {total:.4g}; they must sum to 1."
            )
    if np.linalg.matrix_rank(shapes[:2], tol=1e-3) < 2:
        raise file.entry("BldFl2Sh(2)").error("the second flap mode has the shape of the first.")
    ratios = []
    for name in ("BldFlDmp(1)", "BldFlDmp(2)", "BldEdDmp(1)"):
        ratios.append(file.entry(name).non_negative(0) / 100)
        if ratios[-1] > 1:
            raise file.entry(name).error(f"{name} is a percentage of critical, at most 100.")
    return BladeStructure(
        span=length * share / share[-1],
        mass=mass,
        flap_stiffness=flap,
        edge_stiffness=edge,
        twist=np.radians([row.number("StrcTwst") for row in rows]),
        damping=(ratios[0], ratios[1], ratios[2]),
        shapes=shapes,
        tip_mass=tip_mass,
    )


def _drivetrain(file: InputFile) -> Drivetrain:
    flexible = file.flag("DrTrDOF")
    return Drivetrain(
        hub_mass=file.entry("HubMass").non_negative(0),
        hub_inertia=file.entry("HubIner").non_negative(0),
        generator_inertia=file.entry("GenIner").non_negative(0),
        gear_ratio=file.entry("GBRatio").positive(0),
        stiffness=file.entry("DTTorSpr").positive(0) if flexible else None,
        damping=file.entry("DTTorDmp").non_negative(0) if flexible else 0.0,
        efficiency=_efficiency(file, "GBoxEff"),
    )


def _efficiency(file: InputFile, name: str) -> float:
    if not 50 <= file.number(name) <= 100:
        raise file.entry(name).error(f"{name} must be a percentage between 50 and 100.")
    return file.number(name) / 100


def _servodyn(main: InputFile, messages: MessageList) -> InputFile | None:
    if not main.number("CompServo", 0.0):
        return None
    named = main.entry("ServoFile")
    if main.locate(named) is None:
        messages.warn(f'"{named.text(0)}", which {main.path.name} names, is missing.')
        return None
    return main.follow(named, messages)


def _controller(
    servodyn: InputFile | None, gear: float, shaft: float, messages: MessageList
) -> tuple[Controller | None, tuple[float, float] | None]:
    """ROSCO's settings, and the winds that they cover."""
    if servodyn is None:
        return None, None
    if servodyn.number("PCMode") != 5 or servodyn.number("VSContrl") != 5:
        messages.note(f"{servodyn.path.name} holds no pitch controller that can be read.")
        return None, None
    named = servodyn.entry("DLL_InFile")
    path = servodyn.locate(named)
    if path is None or not (file := RoscoFile(path)).is_rosco:
        cause = "is not ROSCO's" if path else "is missing"
        text = (
            f'A controller library is never loaded, and its input file "{named.text(0)}" {cause}.'
        )
        messages.warn(text)
        return None, None
    if abs(file.number("WE_GearboxRatio", gear) / gear - 1) > 0.01:
        raise file.entry("WE_GearboxRatio").error(
            f"WE_GearboxRatio is not ElastoDyn's GBRatio of {gear:g}. Check that both files are of "
            "the same turbine."
        )
    return read_controller(file, gear, shaft, messages), operating_winds(file)


def _simple_generator(file: InputFile, gear: float) -> SimpleGenerator | None:
    if file.number("VSContrl") != 1:
        return None
    speed, torque = file.entry("VS_RtGnSp").positive(0), file.entry("VS_RtTq").positive(0)
    constant, slip = file.entry("VS_Rgn2K").non_negative(0), file.entry("VS_SlPc").positive(0) / 100
    if constant * speed**2 > 1.001 * torque:
        raise file.entry("VS_Rgn2K").error("VS_Rgn2K x VS_RtGnSp^2 cannot be above VS_RtTq.")
    speeds = np.linspace(0.0, speed, 400)
    torques = np.maximum(constant * speeds**2, torque * (speeds * (1 + slip) / speed - 1) / slip)
    return SimpleGenerator(
        TorqueCurve(speeds * _RPM / gear, torques * gear), _efficiency(file, "GenEff")
    )
