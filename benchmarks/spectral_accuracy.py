"""The spectral model against rainflow counts on linear cases, and the rotor against FAST."""

from pathlib import Path

from studies.problem.load import load_example, parse_study
from studies.problem.problem import build_problem
from studies.readers.loads.record import read_record
from uq.fatigue.damage import equivalent_range
from uq.fatigue.rainflow import count_cycles
from uq.response.draws import nominal_table

LOADS = Path(__file__).resolve().parents[2] / "shared" / "data" / "loads"


def moments(tables: dict, kind: str = "spectral") -> dict[str, float]:
    """The nominal DEL [N m] of each hot spot."""
    model = build_problem(parse_study(tables).with_values({"analysis.model": kind})).model
    return dict(
        zip(model.names, model.evaluate(nominal_table(), moments=True).moment[0], strict=True)
    )


def against_rainflow() -> None:
    """The example with no drag, over 480 simulated hours."""
    windy = load_example().with_values({"hydro.cd": 0.0, "time_domain.records": 480}).to_dict()
    calm = {name: table for name, table in windy.items() if name != "rotor"}
    for label, tables in (("Waves alone", calm), ("With wind", windy)):
        counted = moments(tables, "time-domain")
        errors = [f"{name} {own / counted[name] - 1:+.1%}" for name, own in moments(tables).items()]
        print(f"{label}, spectral over time-domain DEL (target 2 %): {', '.join(errors)}")


def against_fast() -> None:
    """The clamped example operating at 12 m/s, in the sea of FAST's run of it."""
    state = {"hs": 6.0, "tp": 10.0, "wind": 12.0, "probability": 1.0}
    values = {"soil": {}, "site.states": [state], "rotor.availability": 1.0, "random": {}}
    own = moments(load_example().with_values(values).to_dict())
    for name, file, channel, start in (
        ("mudline", "fast8_Test19.outb", "-ReactMYss", 20.0),
        ("tower top", "pcrunch_Test2.outb", "YawBrMyp", None),
    ):
        record = read_record(LOADS / file).between(start)
        fast = equivalent_range(count_cycles(record.si(channel, "moment")), 4, record.duration)
        print(
            f"DEL at the {name} over that of FAST's {record.duration:.0f} s: {own[name] / fast:.2f}"
        )


if __name__ == "__main__":
    against_rainflow()
    against_fast()
