"""`example`: run a worked example."""

from collections.abc import Callable

from studies.analyses.assess.run import assess
from studies.examples import bolado, de_valk, soil_damping
from studies.problem.examples import DEFAULT
from studies.problem.load import load_example
from studies.report.result import Result
from uq.propagation.runner import Progress

_RUNS: dict[str, Callable[..., Result]] = {
    "bolado": bolado.four_cases,
    "de-valk": de_valk.compare,
    "soil-damping": soil_damping.with_and_without,
}


def run_example(name: str = DEFAULT, progress: Progress | None = None) -> Result:
    """Run an example's own analysis if it has one, and otherwise assess its study."""
    if name == "monitoring":
        from studies.analyses.update.run import update

        return update(load_example(name), progress=progress)
    return _RUNS.get(name, assess)(load_example(name), progress=progress)
