"""Fatigue reliability of offshore wind structures: one function for each command.

Each name is imported on first use, so a script pays only for what it calls.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from distributions.errors import InputError as InputError
    from studies.analyses.assess.run import assess as assess
    from studies.analyses.calibrate.run import calibrate as calibrate
    from studies.analyses.check.run import check as check
    from studies.analyses.detect.run import detect as detect
    from studies.analyses.equivalent_load.run import equivalent_load as equivalent_load
    from studies.analyses.modes.run import modes as modes
    from studies.analyses.rank.run import rank as rank
    from studies.analyses.recover.run import recover as recover
    from studies.analyses.site.run import describe_site as describe_site
    from studies.analyses.size.run import size as size
    from studies.analyses.update.run import update as update
    from studies.examples.new import new_study as new_study
    from studies.examples.run import run_example as run_example
    from studies.problem.load import load_example as load_example
    from studies.problem.load import load_study as load_study
    from studies.problem.load import parse_study as parse_study
    from studies.report.folder import load_results as load_results
    from studies.schema.study import Study as Study

_HOMES = {
    "InputError": "distributions.errors",
    "Study": "studies.schema.study",
    "assess": "studies.analyses.assess.run",
    "calibrate": "studies.analyses.calibrate.run",
    "detect": "studies.analyses.detect.run",
    "update": "studies.analyses.update.run",
    "check": "studies.analyses.check.run",
    "describe_site": "studies.analyses.site.run",
    "equivalent_load": "studies.analyses.equivalent_load.run",
    "load_example": "studies.problem.load",
    "load_results": "studies.report.folder",
    "load_study": "studies.problem.load",
    "modes": "studies.analyses.modes.run",
    "new_study": "studies.examples.new",
    "parse_study": "studies.problem.load",
    "rank": "studies.analyses.rank.run",
    "size": "studies.analyses.size.run",
    "recover": "studies.analyses.recover.run",
    "run_example": "studies.examples.run",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
