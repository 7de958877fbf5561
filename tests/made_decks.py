"""A small OpenFAST deck to vary: a uniform tower on a 7 m pile in 25 m of water."""

from studies.problem.load import parse_study

DEPTH, DIAMETER, WALL, MODULUS = 25.0, 7.0, 0.07, 2.1e11
TOWER_LENGTH, TOWER_STIFFNESS, TOP_MASS = 85.0, 5.2e11, 4.2e5
_ZEROS = """HubCM OverHang ShftTilt NacCMxn NacCMyn NacCMzn Twr2Shft PtfmCMxt PtfmCMyt PtfmCMzt
HubMass HubIner NacYIner YawBrMass PtfmMass PtfmRIner PtfmPIner PtfmYIner PreCone(1) TipMass(1)"""
_SIMPLE = "SimplCd SimplCdMG SimplCa SimplCaMG SimplCp SimplCpMG"
_MEMBERS = "MemberID MJointID1 MJointID2 MPropSetID1 MPropSetID2 MDivSize MCoefMod PropPot"


def entries(values):
    return "".join(f"{value} {name} - \n" for name, value in values.items())


def table(count, header, *rows):
    return "\n".join([f"{len(rows)} {count} - ", header, "(units)", *rows, "----\n"])


def subdyn(
    joints=("1 0 0 -25", "2 0 0 12"),
    members=("1 1 2 1 1",),
    feet=("1 1 1 1 1 1 1",),
    top=2,
    sections=((DIAMETER, WALL),),
    masses=(),
):
    tubes = [f"{n} {MODULUS} 8.1e10 7850 {d} {t}" for n, (d, t) in enumerate(sections, start=1)]
    return (
        entries({"FEMMod": 1, "JDampings": 1, "NDiv": 1})
        + table("NJoints", "JointID X Y Z", *joints)
        + table("NReact", "RJointID X Y Z RX RY RZ", *feet)
        + table("NInterf", "IJointID ItfTDXss Y Z RX RY RZ", f"{top} 1 1 1 1 1 1")
        + table("NMembers", "MemberID J1 J2 P1 P2", *members)
        + table("NPropSets", "PropSetID E G Density D T", *tubes)
        + table("NCmass", "CMJointID JMass", *masses)
    )


def hydrodyn(
    simple="1 1 1 1 1 1",
    members=("1 1 2 1 1 0.5 1 False",),
    growth=(),
    by_depth=(),
    by_member=(),
    diameter=DIAMETER,
):
    return (
        table("NJoints", "JointID X Y Z", "1 0 0 -25.01", "2 0 0 12", "3 0 0 -12")
        + table("NPropSets", "PropSetID PropD PropThck", f"1 {diameter} {WALL}")
        + f"{_SIMPLE}\n(-)\n{simple}\n----\n"
        + table("NCoefDpth", "Dpth Cd", *by_depth)
        + table("NCoefMembers", "MemberID Cd", *by_member)
        + table("NMembers", _MEMBERS, *members)
        + table("NFillGroups", "FillNumM FillMList")
        + table("NMGDepths", "MGDpth MGThck MGDens", *growth)
    )


def write_deck(folder, keys=None, **files):
    """`keys` go at the top of a file, where they overrule its own. `files` replace or add some."""
    sizes = {"NumBl": 3, "TipRad": 70, "HubRad": 2, "TowerBsHt": 12, "TowerHt": 12 + TOWER_LENGTH}
    rows = [f"{share} 4380 {TOWER_STIFFNESS} {TOWER_STIFFNESS}" for share in (0, 1)]
    switches = dict.fromkeys(("CompElast", "CompSub", "CompHydro", "CompServo"), 1)
    names = {"EDFile": "ed", "SubFile": "sub", "HydroFile": "hydro", "AeroFile": "aero"}
    texts = {
        "main": entries(
            switches | names | {"CompAero": 2, "ServoFile": "servo", "WtrDpth": DEPTH, "TMax": 600}
        ),
        "ed": entries(
            sizes
            | dict.fromkeys(_ZEROS.split(), 0)
            | {"NacMass": TOP_MASS, "BldFile(1)": "blade", "TwrFile": "tower"}
        ),
        "blade": entries({"AdjBlMs": 1})
        + table("NBlInpSt", "BlFract BMassDen", "0 1e-6", "1 1e-6"),
        "tower": entries({"TwrFADmp(1)": 5, "FAStTunr(1)": 1})
        + entries(dict.fromkeys(("AdjTwMa", "AdjFASt", "AdjSSSt"), 1))
        + table("NTwInpSt", "HtFract TMassDen FA SS", *rows),
        "aero": entries({"TwrAero": True})
        + table("NumTwrNds", "TwrElev TwrDiam TwrCd", "12 6 0.6", "97 6 0.6"),
        "sub": subdyn(),
        "hydro": hydrodyn(),
        "servo": "",
    }
    for name, text in (texts | files).items():
        own = (keys or {}).get(name, "")
        opening = "title\ncomment\n" + (own if isinstance(own, str) else entries(own))
        (folder / ("deck.fst" if name == "main" else name)).write_text(opening + text)
    return folder / "deck.fst"


def study_of(path, **tables):
    structure = {"file": str(path)} | tables.pop("structure", {})
    site = {"states": [{"hs": 1.8, "tp": 6.0}]} | tables.pop("site", {})
    return parse_study({"structure": structure, "site": site} | tables)
