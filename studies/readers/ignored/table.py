"""Every key of a turbine file that can change the answer, and that the readers do not use.

A key that is neither read nor listed here only steers a solver or its output, starts a run,
belongs to a switch that is listed, or sizes a part whose mass is given elsewhere.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

Part = Literal["structure", "rotor"]
Away = Callable[[float, Callable[[str], float]], bool]
"""Whether a value is away from neutral. It may ask for any "Module.key", which is NaN if absent."""


def _not(*neutral: float, within: float = 1e-9) -> Away:
    return lambda value, _: not any(abs(value - each) <= within for each in neutral)


def _above(most: float) -> Away:
    return lambda value, _: value > most


def _below(least: float) -> Away:
    return lambda value, _: value < least


def _unlike(key: str) -> Away:
    return lambda value, other: abs(value - other(key)) > 0.01 * abs(value)


def _with(key: str, *values: float, away: Away | None = None) -> Away:
    """Only where another key has one of these values."""
    return lambda value, other: other(key) in values and (away or _ON)(value, other)


def _in_the_run(time: float, other: Callable[[str], float]) -> bool:
    return time < 9999 and not time >= other("Main.TMax")


def _never(time: float, other: Callable[[str], float]) -> bool:
    return time >= other("Main.TMax")


_ON, _OFF = _not(0), _not(1)
_GRAVITY = _not(9.81, within=0.05)


@dataclass(frozen=True)
class Unused:
    """Some `keys`, and what is done `instead`. Without `away`, they are listed and not warned of.

    `of` is what they change; by default both. A study that gives the key `unless` has answered.
    """

    keys: str
    instead: str
    away: Away | None = _ON
    of: Part | None = None
    unless: str = ""


def _structure(keys: str, instead: str, away: Away | None = _ON, unless: str = "") -> Unused:
    return Unused(keys, instead, away, "structure", unless)


def _rotor(keys: str, instead: str, away: Away | None = _ON) -> Unused:
    return Unused(keys, instead, away, "rotor")


_ONE_RATIO = "every mode has one damping ratio"
_TUNED = "a controller is tuned in its place"

# A key that holds several numbers stands for the largest. That of a second or third blade is 1 if
# it differs from the first's. One that repeats what is known from elsewhere is the ratio to that.
UNUSED: dict[str, tuple[Unused, ...]] = {
    "Main": (
        Unused("Gravity", "gravity is 9.81 m/s2", _GRAVITY),
        Unused(
            "CompElast",
            "BeamDyn is not read; the blades are those of ElastoDyn's blade file, and do not twist",
            _not(1),
        ),
        _structure("CompMooring", "no lines or guys hold the structure"),
        _structure("CompIce", "there are no ice loads"),
        _structure("CompInflow", "InflowWind (the wind comes from [site])", None),
        _structure("CompAero", "AeroDyn's blades, unless rotor.file names this file too", None),
        _structure("CompServo", "ServoDyn's control, unless rotor.file names this file too", None),
        _rotor("MirrorRotor", "the rotor turns clockwise, as seen from upwind"),
    ),
    "ElastoDyn": (
        Unused("Gravity", "gravity is 9.81 m/s2", _GRAVITY),
        Unused("BldFile(2) BldFile(3)", "all blades are taken as the first"),
        Unused("PreCone(2) PreCone(3) TipMass(2) TipMass(3)", "all blades are taken as the first"),
        Unused("Furling", "nothing furls"),
        Unused(
            "TeetDOF UndSling HubIner_Teeter",
            "the hub does not teeter, so its moments are too high",
            _with("ElastoDyn.NumBl", 2),
        ),
        _structure("TwFADOF1 TwFADOF2 TwSSDOF1 TwSSDOF2", "the tower bends in every mode", _OFF),
        _structure(
            "PtfmSgDOF PtfmSwDOF PtfmRDOF PtfmPDOF PtfmYDOF",
            "the tower's base moves with the substructure",
            _OFF,
        ),
        _structure("PtfmRefxt PtfmRefyt", "the tower stands at x = y = 0"),
        _structure("PtfmXYIner PtfmYZIner PtfmXZIner", "products of inertia are left out"),
        _rotor("FlapDOF1 FlapDOF2 EdgeDOF", "the blades bend in all three modes", _OFF),
        _rotor("GenDOF", "the rotor's speed follows the wind and the controller", _OFF),
        _rotor("PitchDOF", "the pitch bearings are rigid"),
        _rotor("NacYaw", "the rotor faces the wind"),
        _rotor("YawFrctMod", "the yaw bearing is rigid", _with("ElastoDyn.YawDOF", 1)),
    ),
    "Tower": (
        _structure("TwSSStif", "the tower has its fore-aft stiffness", _not(1, within=0.01)),
        _structure("AdjSSSt", "AdjFASt holds in both directions", _unlike("Tower.AdjFASt")),
        _structure(
            "FAStTunr(2) SSStTunr(1) SSStTunr(2)",
            "FAStTunr(1) holds for every mode",
            _unlike("Tower.FAStTunr(1)"),
        ),
        _structure(
            "TwrFADmp(2) TwrSSDmp(1) TwrSSDmp(2)",
            f"{_ONE_RATIO}, from TwrFADmp(1)",
            _unlike("Tower.TwrFADmp(1)"),
            "structure.damping",
        ),
        _structure("TwFAM1Sh(2)", "the tower's mode shapes (they are found anew)", None),
    ),
    "Blade": (_rotor("FlStTunr(1) FlStTunr(2)", "the blades have their table's stiffness", _OFF),),
    "SubDyn": (
        _structure(
            "RayleighDamp", _ONE_RATIO, _with("SubDyn.GuyanDampMod", 1), "structure.damping"
        ),
        _structure(
            "GuyanDampSize", _ONE_RATIO, _with("SubDyn.GuyanDampMod", 2), "structure.damping"
        ),
        _structure("JMXY JMXZ JMYZ", "products of inertia are left out"),
        _structure(
            "ItfTDXss ItfTDYss ItfTDZss ItfRDXss ItfRDYss ItfRDZss",
            "the interface joints are locked to the tower",
            _OFF,
        ),
        _structure("NDiv", "SubDyn's mesh, its reduction and the damping of its own modes", None),
    ),
    "SSI": (
        _structure(
            "Mxx Myy Mzz Mtxtx Mtyty Mtztz", "the soil has no mass; see structure.point_masses"
        ),
    ),
    "HydroDyn": (
        _structure("PotMod", "no potential-flow files are read; the waves load the tubes alone"),
        _structure("AddF0 AddCLin", "no force or stiffness is added"),
        _structure("AddBLin AddBQuad", "no damping is added", unless="hydro.damping"),
        _structure("WaveDisp", "the waves load the structure where it stands at rest"),
        _structure(
            "PropD",
            "the waves load SubDyn's tubes, so scale hydro.cm to match",
            _not(1, within=0.02),
            "hydro.cm",
        ),
        _structure("AxCd", "the water loads a tube only across its axis"),
        _structure("FillMList", "SubDyn has no member there to flood"),
        _structure("NAxCoef", "buoyancy, and the water's loads along a tube", None),
    ),
    "SeaState": (
        _structure(
            "WaveStMod",
            "waves act up to still water; hydro.stretching goes further, in the time domain",
            unless="hydro.stretching",
        ),
        _structure("WvDiffQTF WvSumQTF ConstWaveMod", "the waves are linear and random"),
        _structure("WaveDirMod", "the waves are long-crested"),
        _structure(
            "WavePkShp",
            "the peak factor follows Hs and Tp, unless site.gamma gives it",
            _with("SeaState.WaveMod", 2, away=_not(3.3)),
            "site.gamma",
        ),
        _structure("CurrMod", "there is no current but site.current", _above(1), "site.current"),
        _structure(
            "CurrSSV0 CurrNSV0 CurrDIV",
            "there is no current but site.current",
            _with("SeaState.CurrMod", 1),
            "site.current",
        ),
        _structure("WaveMod", "the deck's sea state (the seas come from [site])", None),
    ),
    "AeroDyn": (
        _rotor("ADBlFile(2) ADBlFile(3)", "all blades are taken as the first"),
        _rotor(
            "WakeMod Wake_Mod",
            "the wake is in equilibrium; a dynamic wake can raise the tower's loads by a tenth",
            _not(1),
        ),
        _rotor(
            "DBEMT_Mod",
            "the wake is in equilibrium; a dynamic wake can raise the tower's loads by a tenth",
            _with("AeroDyn.Wake_Mod", 1),
        ),
        _rotor("SectAvg", "each blade meets the wind at its own place"),
        _rotor("TwrPotent", "the flow round the tower lacks Bak's correction", _above(1)),
        _rotor("AFTabMod", "an airfoil has its first table only", _not(1)),
        _rotor("NacelleDrag TFinAero Buoyancy", "the air loads the blades and the tower alone"),
        _rotor("BlSwpAC", "the blades are not swept", _above(0.02)),
        _rotor("TipLoss", "skewed wake, stall lag and the airfoils' moments", None),
    ),
    "ServoDyn": (
        Unused(
            "NumNStC NumTStC NumSStC CompNTMD CompTTMD",
            "there are no dampers but those in structure.dampers",
            unless="structure.dampers",
        ),
        _rotor("NumBStC AfCmode CCmode", "there are no blade dampers, flaps or active cables"),
        _rotor("PCMode", _TUNED, _not(5)),
        _rotor("VSContrl", _TUNED, _not(1, 5)),
        _rotor("YCMode", "the rotor faces the wind"),
        _rotor("YawNeut", "the rotor faces the wind", _with("ElastoDyn.YawDOF", 1)),
        _rotor(
            "YawSpr", "the yaw bearing is rigid", _with("ElastoDyn.YawDOF", 1, away=_below(1e8))
        ),
        _rotor(
            "TPitManS(1) TPitManS(2) TPitManS(3) TYawManS TimGenOf",
            "there are no manoeuvres or stops",
            _in_the_run,
        ),
        _rotor(
            "THSSBrDp",
            "the brake stays off",
            _with("ServoDyn.HSSBrMode", 1, 3, 4, 5, away=_in_the_run),
        ),
        _rotor("TPCOn TimGenOn", "the turbine operates from cut-in to cut-out", _never),
        _rotor("BPCutoff", "the pitch is not filtered", _below(10)),
        _rotor("DLL_DT", "the controller acts without delay", _above(0.1)),
    ),
    "windIO": (
        _structure("assembly.lifetime", "the study's life is used", _not(25), "life"),
        Unused("environment.gravity", "gravity is 9.81 m/s2", _GRAVITY),
        _structure(
            "environment.soil_shear_modulus",
            'the pile is clamped; soil.model = "elastic" takes such a modulus',
            _not(0, 140e6),
            "soil.model",
        ),
        _structure(
            "components.monopile.gravity_foundation_mass",
            "give it in structure.point_masses",
            unless="structure.point_masses",
        ),
        _structure(
            "components.tower.structure.elastic_properties.point_mass.mass "
            "components.monopile.structure.elastic_properties.point_mass.mass",
            "give such masses in structure.point_masses",
            unless="structure.point_masses",
        ),
        _structure(
            "components.tower.structure.elastic_properties.structural_damping.mu "
            "components.monopile.structure.elastic_properties.structural_damping.mu",
            "every mode has structure.damping",
            unless="structure.damping",
        ),
        _structure(
            "components.tower.inertia_matrix components.tower.stiffness_matrix",
            "the tower has the mass and stiffness of its wall",
            _not(1, within=0.05),
        ),
        _structure(
            "components.monopile.transition_piece_height components.monopile.suctionpile_depth",
            "the monopile runs along its reference axis, and ends at its transition piece",
        ),
        Unused("TMDs", "there are no dampers but structure.dampers", unless="structure.dampers"),
        Unused(
            "components.blade.structure.elastic_properties.point_mass.mass "
            "components.blade.elastic_properties.point_mass.mass "
            "components.blade.structure.joint.mass "
            "components.blade.internal_structure_2d_fem.joint.mass",
            "a blade has its mass per length, and no point masses",
        ),
        _rotor("components.blade.reference_axis.y", "the blades are not swept", _above(0.02)),
        _rotor("environment.shear_exp", "the shear is site.shear", _not(0.15, within=0.051)),
        _rotor("components.blade.aerodynamic_control", "the blades have no flaps"),
        _rotor(
            "control.gen_actuator_frequency",
            "the torque acts without delay",
            lambda value, _: 0 < value < 10,
        ),
        _rotor(
            "components.hub.cd components.hub.drag_coefficient components.nacelle",
            "the drag of hub and nacelle",
            None,
        ),
        _rotor("control.pitch.PC_omega", "PC_omega and PC_zeta, as the pitch loop is tuned", None),
        _rotor(
            "control.torque control.region2_k control.gen_torque_kp",
            "the torque loop's gains and limits, the set-point smoother and shutdown",
            None,
        ),
    ),
}
