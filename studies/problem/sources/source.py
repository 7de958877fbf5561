"""What every source of damage offers. Analyses ask it, and never test its name."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import partial
from typing import ClassVar

import pandas as pd

from distributions.messages import Message, void
from studies.problem.hotspots import Stretch, build_hotspots, hotspot_name
from studies.schema.study import Study
from uq.response.ageing import AgeingModel, ages
from uq.response.guided import ALWAYS_COUNTED, GuidedModel
from uq.response.model import DamageModel
from uq.response.spectral.model import SpectralModel
from uq.structure.frame import Frame
from uq.structure.hotspots import HotSpot


class Source(ABC):
    """A way to find one study's damage. It reads its files once, and goes to every worker."""

    name: ClassVar[str]
    """As results and checkpoints know its model."""
    solver_runs: ClassVar[int | None] = None
    """If the model is too slow to sample, the runs of it that correct the spectral one."""
    two_level: ClassVar[bool] = False
    """Whether even plain sampling is of the spectral model, so corrected."""
    own_loads: ClassVar[bool] = False
    """Whether its loads are fixed, so that neither the site nor the structure changes them."""

    def __init__(self, study: Study) -> None:
        self.study = study

    @abstractmethod
    def model(self, study: Study, spectral: SpectralModel) -> DamageModel:
        """The model at the hot spots and points of a spectral one, for this study or a variant."""

    def sampled(self, study: Study, spectral: SpectralModel) -> DamageModel:
        """That of all its hot spots, as they age."""
        most = study.joints.sampled
        if not ages(spectral.hotspots):
            return self._counting(study, most, spectral)
        # A corroded twin is counted as a hot spot of its own.
        most = most or ALWAYS_COUNTED * (len(spectral.names) <= ALWAYS_COUNTED)
        keys = {hotspot_name(each): f"hotspots.{i}" for i, each in enumerate(study.hotspots)}
        return AgeingModel(partial(self._counting, study, 2 * most or None), spectral, keys)

    def _counting(self, study: Study, most: int | None, spectral: SpectralModel) -> DamageModel:
        """A slow model counts only the points that matter in each life."""
        if not self.guided:
            return self.model(study, spectral)
        return GuidedModel(partial(self.model, study), spectral, most)

    def hotspots(self, frame: Frame, chosen: Sequence[Stretch]) -> tuple[HotSpot, ...]:
        """Those at which it can give damage."""
        return build_hotspots(self.study, frame, chosen)

    @property
    def every_point(self) -> bool:
        """Whether the spectral model cannot tell which points round a weld are the worst."""
        return self.own_loads

    @property
    def guided(self) -> bool:
        """Whether the spectral model picks the points that it counts."""
        return self.solver_runs is not None and not self.every_point

    def messages(self) -> Iterator[Message]:
        """What it assumes, and what it leaves out of the study."""
        if self.study.interface is not None:
            yield void(
                "loads",
                "The loads in [interface] are not used here. `recover` takes them in, and so does "
                "the model interface.",
            )

    def nominal(self, spectral: SpectralModel, table: pd.DataFrame) -> Iterator[Message]:
        """Notes on the nominal damage in a `hotspot_table`, which it may correct."""
        yield from ()
