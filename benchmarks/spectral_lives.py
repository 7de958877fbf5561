"""Spectral lives a second on one core, beside FLife: `python -m benchmarks.spectral_lives`."""

import time

import numpy as np
from threadpoolctl import threadpool_limits

from studies.problem.load import load_example, parse_study
from studies.problem.problem import Problem, build_problem
from uq.fatigue.curves import Curve
from uq.fatigue.spectral import spectral_damage
from uq.loads.waves import jonswap

STATES = [
    {"hs": float(hs), "tp": float(tp), "probability": float(np.exp(-hs))}
    for hs in np.linspace(0.5, 5.0, 10)
    for tp in np.linspace(4.0, 13.0, 10)
]


def lives_a_second(problem: Problem, count: int) -> float:
    """From drawing the inputs to the damage; the median of nine runs, in CPU time."""
    model, random, rates = problem.model, np.random.default_rng(0), []
    for _ in range(10):
        began = time.process_time()
        model(problem.inputs.from_uniform(random.random((count, len(problem.inputs.names)))))
        rates.append(count / (time.process_time() - began))
    return float(np.median(rates[1:]))


def flife_lives_a_second() -> tuple[float, float]:
    """FLife's damage sums alone, on ready spectra and one slope; and its damage over ours."""
    import FLife

    frequency = np.linspace(0.005, 1.0, 400)
    gain = 1 / ((1 - (frequency / 0.24) ** 2) ** 2 + (0.02 * frequency / 0.24) ** 2)
    spectra = np.array([gain * jonswap(frequency, each["hs"], each["tp"]) for each in STATES])
    began = time.process_time()
    for _ in range(5):
        models = [FLife.Dirlik(FLife.SpectralData({"PSD": row, "f": frequency})) for row in spectra]
        damage = sum(1 / model.get_life(C=1e12 / 2**3, k=3) for model in models)  # on amplitudes
    rate = 5 / (time.process_time() - began)
    moments = [np.trapezoid(spectra * frequency**order, frequency) for order in (0, 1, 2, 4)]
    return rate, damage / spectral_damage(moments, Curve("m = 3", 3.0, 12.0)).sum()


def main() -> None:
    """The example's pile: at 100 sea states under waves alone, and as it is with its rotor."""
    tables = load_example().to_dict()
    del tables["rotor"], tables["random"]["sea_state"]
    tables["site"]["states"], spots = STATES, tables["hotspots"]
    waves = lives_a_second(build_problem(parse_study(tables | {"hotspots": spots[:1]})), 4096)
    three = lives_a_second(build_problem(parse_study(tables)), 4096)
    peer, agreement = flife_lives_a_second()
    print(f"Waves, 100 states, random soil, two slopes: {waves:,.0f} lives/s (target 10,000)")
    print(f"  at three hot spots: {three:,.0f} lives/s")
    print(f"  FLife, damage sums alone: {peer:,.1f} lives/s; its damage over ours {agreement:.4f}")
    wind = lives_a_second(build_problem(load_example()), 1024)
    print(f"The example, with wind, at three hot spots: {wind:,.0f} lives/s (target 1,500)")


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
