"""A p-y pile in layered sand, against openpile.

    python -m benchmarks.pile_on_sand PYTHON

openpile is under the GPL and needs numpy 1, so it lives in an environment of its own
(`pip install openpile "pandas<2.3"`), whose interpreter is PYTHON.
"""

import json
import subprocess
import sys
import time

DIAMETER, WALL, LENGTH, UNIT_WEIGHT = 6.0, 0.06, 36.0, 10e3
LAYERS = [(5.0, 33.0, 16e6), (14.0, 35.0, 24e6), (36.0, 38.5, 35e6)]  # bottom, angle, modulus
CASES = [
    ("cyclic", 1e6, 30e6),
    ("cyclic", 4e6, 120e6),
    ("cyclic", 12e6, 360e6),
    ("static", 12e6, 360e6),
]
QUANTITIES = ("head deflection [m]", "head rotation [rad]", "largest moment [N m]")


def peer(loading: str, shear: float, moment: float) -> list[float]:
    from openpile.construct import Layer, Model, Pile, SoilProfile
    from openpile.soilmodels import API_sand
    from openpile.winkler import winkler

    tops = [0.0] + [bottom for bottom, _, _ in LAYERS]
    layers = [
        Layer(
            name="sand",
            top=-top,
            bottom=-bottom,
            weight=UNIT_WEIGHT / 1e3 + 10,  # total weight in kN/m3, of which water is 10
            lateral_model=API_sand(phi=angle, kind=loading, initial_subgrade_modulus=modulus / 1e3),
        )
        for top, (bottom, angle, modulus) in zip(tops, LAYERS, strict=False)
    ]
    model = Model(
        name="pile",
        pile=Pile.create_tubular("pile", 0.0, -LENGTH, DIAMETER, WALL),
        soil=SoilProfile(name="sand", top_elevation=0.0, water_line=20.0, layers=layers),
        element_type="EulerBernoulli",
        coarseness=0.25,
    )
    model.set_support(elevation=-LENGTH, Tz=True)
    model.set_pointload(elevation=0.0, Py=shear / 1e3, Mx=-moment / 1e3)
    result = winkler(model)
    return [
        abs(float(result.deflection["Deflection [m]"].iloc[0])),
        abs(float(result.rotation["Rotation [rad]"].iloc[0])),
        1e3 * float(result.forces["M [kNm]"].abs().max()),
    ]


def ours(loading: str, shear: float, moment: float) -> tuple[list[float], float]:
    """The same quantities, and the seconds that it takes to find the springs."""
    import numpy as np

    from studies.problem.soil import found
    from studies.schema.soil import SoilTable
    from uq.structure.assembly import assemble
    from uq.structure.frame import Frame, Member, Support

    keys = ("bottom", "friction_angle", "subgrade_modulus")
    sand = {"kind": "sand", "unit_weight": UNIT_WEIGHT}
    table = SoilTable(
        model="p-y",
        embedment=LENGTH,
        loading=loading,
        load={"shear": shear, "moment": moment},
        layers=[sand | dict(zip(keys, layer, strict=True)) for layer in LAYERS],
    )
    stub = Member(0, 1, (DIAMETER,) * 2, (WALL,) * 2)
    joints = np.array([[0.0, 0.0, -20.0], [0.0, 0.0, -19.0]])
    frame = Frame(joints, (stub,), (Support(0),), 1, beam="bernoulli", gravity=False)
    start = time.process_time()
    founded = found(frame, table, 20.0).frame
    seconds = time.process_time() - start
    assembly = assemble(founded)
    motion = assembly.expansion @ assembly.solve(assembly.motion(0).T @ [shear, 0, 0, 0, moment, 0])
    local = assembly.mesh.rotation @ motion[assembly.mesh.dofs][:, :, None]
    moments = (assembly.element_stiffness @ local)[:, [4, 10]]
    return [motion[0], motion[4], np.abs(moments).max()], seconds


def main() -> None:
    if sys.argv[1:] == ["--peer"]:
        print(json.dumps([peer(*case) for case in CASES]))
        return
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    run = subprocess.run([sys.argv[1], __file__, "--peer"], stdout=subprocess.PIPE, check=True)
    for case, expected in zip(CASES, json.loads(run.stdout.splitlines()[-1]), strict=True):
        values, seconds = ours(*case)
        load = f"{case[1] / 1e6:g} MN, {case[2] / 1e6:g} MN m"
        print(f"{case[0]}, {load}: springs in {1e3 * seconds:.1f} ms")
        for name, value, reference in zip(QUANTITIES, values, expected, strict=True):
            error = 100 * (value / reference - 1)
            print(f"  {name}: {value:.5g}, openpile {reference:.5g}: {error:+.2f} % (target 5 %)")


if __name__ == "__main__":
    main()
