"""The [time_domain] table: the length of a simulated life, and the user's own excitation."""

from typing import Annotated

from pydantic import Field

from studies.schema.base import Count, File, NonNegative, Number, Table


class TopLoads(Table):
    """A record of the loads at the tower top, and the channel of each of the six components.

    `includes_inertia` says that they are section loads under the nacelle, as a yaw bearing's are,
    so that the top mass must not be counted again.
    """

    file: File
    fx: str | None = None
    fy: str | None = None
    fz: str | None = None
    mx: str | None = None
    my: str | None = None
    mz: str | None = None
    includes_inertia: bool


class TimeDomainTable(Table):
    """A life is `records` simulations, each of `duration` seconds after its start-up.

    `start` is the number of seconds left out at the beginning of the user's own excitation.
    `wind_field` is a TurbSim file.
    """

    records: Annotated[Count, Field(ge=2, le=100_000)] = 24
    duration: Annotated[Number, Field(ge=60, le=10_800)] = 3600.0
    time_step: Annotated[Number, Field(ge=0.002, le=0.2)] | None = None
    top_loads: TopLoads | None = None
    wave_components: File | None = None
    start: NonNegative | None = None
    wind_field: File | None = None

    def _check(self) -> None:
        if self.top_loads is not None and self.wind_field is not None:
            raise ValueError("top_loads replace the rotor, so no wind_field can drive it")
