"""The OC4 jacket's time stepping, beside openseespy's."""

import time
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.opensees import opensees
from studies.problem.frame import build_frame
from studies.problem.load import load_example
from studies.problem.problem import build_problem
from uq.response.draws import draw, nominal_table
from uq.response.time_domain.stepping import step_exactly
from uq.structure.assembly import assemble
from uq.structure.frame import tube_area, tube_inertia
from uq.structure.mesh import Mesh
from uq.structure.system import reduce_structure

STEPS, PEER_STEPS, STEP = 36_000, 3_000, 0.02


def sway_in_opensees(
    mesh: Mesh, force: np.ndarray, rayleigh: np.ndarray
) -> tuple[np.ndarray, float]:
    """The top's sway [m] under a force there, and the seconds that the stepping took."""
    ops, frame = opensees(), mesh.frame
    ops.wipe()
    ops.model("basic", "-ndm", 3, "-ndf", 6)
    lumped = np.zeros((len(mesh.nodes), 6))
    for body in frame.masses:
        lumped[body.joint] += [body.mass] * 3 + list(body.inertia)
    for node, place in enumerate(mesh.nodes):
        ops.node(node + 1, *place.tolist(), "-mass", *lumped[node].tolist())
    for support in frame.supports:
        ops.fix(support.joint + 1, *[1] * 6)
    for link in frame.links:
        for follower in link.followers:
            ops.rigidLink("beam", link.leader + 1, follower + 1)
    for element, ends in enumerate(mesh.ends + 1):
        tube = mesh.diameter[element].mean(), mesh.thickness[element].mean()
        area, inertia = float(tube_area(*tube)), float(tube_inertia(*tube))
        steel, tag = frame.members[mesh.member[element]].material, element + 1
        ops.geomTransf("Linear", tag, *mesh.axes[element, 2].tolist())
        section = (area, steel.youngs_modulus, steel.shear_modulus, 2 * inertia, inertia, inertia)
        mass = ("-mass", area * steel.density, "-cMass")
        ops.element("elasticBeamColumn", tag, *ends.tolist(), *section, tag, *mass)
    ops.rayleigh(rayleigh[0], 0.0, rayleigh[1], 0.0)
    ops.timeSeries("Path", 1, "-dt", STEP, "-values", *force.tolist())
    ops.pattern("Plain", 1, 1)
    ops.load(frame.top + 1, 1.0, *[0.0] * 5)
    ops.constraints("Transformation")
    ops.numberer("RCM")
    ops.system("ProfileSPD")
    ops.algorithm("Linear", "-factorOnce")
    ops.integrator("Newmark", 0.5, 0.25)
    ops.analysis("Transient")
    ops.analyze(1, STEP)  # factorises
    sway, began = np.zeros(len(force)), time.perf_counter()
    for index in range(2, len(force)):
        ops.analyze(1, STEP)
        sway[index] = ops.nodeDisp(frame.top + 1, 1)
    return sway, time.perf_counter() - began


def stepping() -> float:
    """The same dry frame, force and Rayleigh damping in both. Returns the peer's steps a second."""
    frame = build_frame(load_example("oc4-jacket").structure, None)
    masses = tuple(replace(body, offset=(0.0, 0.0, 0.0)) for body in frame.masses)
    assembly = assemble(replace(frame, masses=masses, beam="bernoulli", gravity=False))
    system = reduce_structure(assembly)
    angular, top = system.angular, assembly.motion(frame.top)[0] @ system.shapes
    rayleigh = 0.02 * np.array([angular[0] * angular[2], 1.0]) / (angular[0] + angular[2])
    speeds = np.random.default_rng(0).uniform(0.1, 3.0, 50)
    force = 2e4 * np.sin(np.outer(STEP * np.arange(STEPS), speeds)).sum(axis=1)
    damping, output = np.diag(rayleigh[0] + rayleigh[1] * angular**2), np.r_[top, 0 * top][None]
    seconds = []
    for _ in range(6):
        began = time.perf_counter()
        ours = step_exactly(np.diag(angular**2), damping, np.outer(top, force), STEP, output)[0]
        seconds.append(time.perf_counter() - began)
    theirs, spent = sway_in_opensees(assembly.mesh, force[:PEER_STEPS], rayleigh)
    own, peer = STEPS / float(np.median(seconds[1:])), PEER_STEPS / spent
    difference = np.std(ours[:PEER_STEPS] - theirs) / np.std(theirs)
    print(f"Stepping {len(assembly.free):,} dofs: {own:,.0f} steps/s; openseespy {peer:,.0f}")
    print(f"  ratio {own / peer:,.0f} (target 50); the top's sway differs by {difference:.2%}")
    return peer


def whole_life(peer: float) -> None:
    """With waves, wind, quadratic drag and rainflow at every hot spot."""
    study = load_example("oc4-jacket").with_values({"analysis.model": "time-domain"})
    problem, table = build_problem(study), nominal_table()
    model = problem.source.model(problem.solved, problem.full)
    draws = draw(model.setting, table)
    steps = model.simulation.records * model.clock(draws, 0, *model.spectral.by_case(draws)).count
    began = time.perf_counter()
    simulated = problem.model.evaluate(table, moments=True).moment[0]
    seconds = time.perf_counter() - began
    apart = np.abs(problem.surrogate.model.evaluate(table, moments=True).moment[0] / simulated - 1)
    print(
        f"A life, loads and counting included: {seconds:.1f} s, {steps / seconds:,.0f} steps/s, "
        f"{steps / seconds / peer:,.0f} times openseespy's bare stepping (target 50)"
    )
    print(f"  spectral DELs at {len(apart)} hot spots are within {apart.max():.1%} (target 10%)")


def main() -> None:
    with threadpool_limits(1):
        whole_life(stepping())


if __name__ == "__main__":
    main()
