"""Every source of damage, by the name that `analysis.model` gives it."""

from studies.problem.sources.interface import Interface
from studies.problem.sources.outside.source import Outside
from studies.problem.sources.source import Source
from studies.problem.sources.spectral import ClosedForm, Spectral
from studies.problem.sources.time_domain import TimeDomain, TwoLevel

SOURCES: dict[str, type[Source]] = {
    "closed-form": ClosedForm,
    "spectral": Spectral,
    "time-domain": TimeDomain,
    "two-level": TwoLevel,
    "interface": Interface,
    "loads": Outside,
}
