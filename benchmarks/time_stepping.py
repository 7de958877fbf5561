"""Steps a second on a 40-element monopile, beside openseespy."""

import time
import tracemalloc

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.opensees import sway_of_monopile
from studies.problem.load import load_example
from studies.problem.problem import build_problem
from tests.monopiles import UNIFORM, variant
from uq.response.draws import draw, nominal_table
from uq.response.time_domain.stepping import step_exactly

STEPS, STEP = 36_000, 0.02


def against_opensees() -> None:
    """Both get the same force at the top, and the same Rayleigh damping."""
    system = build_problem(variant(UNIFORM, structure__element_length=112.6 / 40)).setting.system
    mesh, angular = system.assembly.mesh, system.angular
    rayleigh = 0.02 * np.array([angular[0] * angular[2], 1.0]) / (angular[0] + angular[2])
    times, random = STEP * np.arange(STEPS), np.random.default_rng(0)
    force = 2e4 * np.sin(np.outer(times, random.uniform(0.1, 3.0, 50))).sum(axis=1)
    top = system.assembly.motion(mesh.frame.top)[0] @ system.shapes
    damping, output = np.diag(rayleigh[0] + rayleigh[1] * angular**2), np.r_[top, 0 * top][None]
    seconds = []
    for _ in range(6):
        began = time.perf_counter()
        ours = step_exactly(np.diag(angular**2), damping, np.outer(top, force), STEP, output)[0]
        seconds.append(time.perf_counter() - began)
    theirs, peer = sway_of_monopile(mesh, force, STEP, tuple(rayleigh))
    own = float(np.median(seconds[1:]))
    print(f"Stepping: {STEPS / own:,.0f} steps/s; openseespy {STEPS / peer:,.0f}")
    print(f"  ratio {peer / own:,.0f} (target 100)")
    print(f"  the top's sway differs by {np.std(ours - theirs) / np.std(theirs):.2%} r.m.s.")
    whole_life(STEPS / peer)


def whole_life(peer: float) -> None:
    """With everything: waves, wind, quadratic drag and rainflow at three hot spots."""
    for records in (24, 240):
        study = load_example().with_values({"time_domain.records": records})
        problem = build_problem(study.with_values({"analysis.model": "time-domain"}))
        model, table = problem.model, nominal_table()
        whole = problem.source.model(problem.solved, problem.full)
        draws = draw(whole.setting, table)
        steps = records * whole.clock(draws, 0, *whole.spectral.by_case(draws)).count
        tracemalloc.start()
        model(table)
        memory = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        began = time.perf_counter()
        model(table)
        seconds = time.perf_counter() - began
        print(
            f"The example, {records} hours, loads and counting included: {seconds:.2f} s, "
            f"{steps / seconds:,.0f} steps/s ({steps / seconds / peer:,.0f} times openseespy's "
            f"bare stepping), peak memory {memory / 1e6:.0f} MB"
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        against_opensees()
