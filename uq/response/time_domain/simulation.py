"""How a life is simulated in time, and the excitation that a user can bring."""

from dataclasses import dataclass

import numpy as np

from uq.loads.waves import Complex
from uq.rotor.hub import WindField
from uq.structure.frame import Array


@dataclass(frozen=True, eq=False)
class Waves:
    """The elevation at the origin is Re sum `amplitude` exp(2 pi i `frequency` t), in m and Hz."""

    frequency: Array
    amplitude: Complex


@dataclass(frozen=True, eq=False)
class TopLoads:
    """Forces and moments (6, times) [N, N m] at the tower top, in the structure's axes.

    With `includes_inertia` they were taken below the top mass, which the structure must then lack.
    """

    time: Array
    loads: Array
    includes_inertia: bool = False


@dataclass(frozen=True, eq=False)
class Simulation:
    """A life is `records` simulations of `duration` seconds, in steps of at most `time_step`.

    The user's `waves` replace the site's seas, their `wind` its winds, and their `top_loads` the
    rotor with its wind. The first `start` seconds of any of these are left out.
    """

    records: int = 24
    duration: float = 3600.0
    time_step: float | None = None
    waves: Waves | None = None
    top_loads: TopLoads | None = None
    start: float | None = None
    wind: WindField | None = None

    @property
    def replays(self) -> bool:
        """Whether some of the excitation is the user's."""
        return self.waves is not None or self.top_loads is not None or self.wind is not None

    @property
    def repeats(self) -> bool:
        """Whether all loads do, as a wind field's are taken to. If not, motion starts at rest."""
        return self.waves is None and self.top_loads is None

    @property
    def closes(self) -> bool:
        """Whether the record that is counted ends as it began."""
        return self.repeats and not (self.replays and self.start)


@dataclass(frozen=True)
class Clock:
    """`count` steps of `step` seconds from `origin`. Drag is sampled at every `stride`-th.

    Loads that are drawn at random repeat after exactly that time, and never within it.
    """

    count: int
    step: float
    stride: int = 1
    origin: float = 0.0

    @property
    def duration(self) -> float:
        """In seconds."""
        return self.count * self.step

    @property
    def time(self) -> Array:
        """(count,) in seconds."""
        return self.origin + self.step * np.arange(self.count)

    def harmonics(self, highest: float) -> Array:
        """The frequencies [Hz] that fit a whole number of times, from the first up to `highest`."""
        return (
            np.arange(1, min(int(highest * self.duration), self.count // 2 - 1) + 1) / self.duration
        )
